"""The frames of a photographed chart, and how much light each one had."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np

from profilemaker.aliases import Array, Indices, Mask
from profilemaker.charts.readings import Readings
from profilemaker.colorimetry.lab import D50, XYZ_TO_SRGB
from profilemaker.colour_models.negative.film import STOP, densities
from profilemaker.errors import InputError, UsageError

StopsFrom: TypeAlias = Literal["given", "file names", "estimated"]

# A film's layers see much as sRGB's primaries do, but less purely.
_PRIMARIES = (0.7 * np.eye(3) + 0.1) @ XYZ_TO_SRGB
TYPICAL_LAYERS: Array = _PRIMARIES / (_PRIMARIES @ D50)[:, None]
TYPICAL_FLARE = 0.006
# The share of the patches that may lie on the toe.
_SHADOWS = 0.3
# Real frames were up to 0.7 stops from their nominal ones, and a rough estimate adds to that.
_MOST_DISAGREEMENT = 1.5
# Negative films have gammas of 0.5 to 0.75, so a linear scan shows at least this, and one encoded
# for a display (1.8 or 2.2) at most.
_LEAST_LINEAR_GAMMA, _DISPLAY_GAMMA = 0.42, 2.2
# A bare number other than 0 counts frames, and so does one after a hyphen alone.
_STOPS_IN_NAME = re.compile(r"(?:[_ ](-[\d.]+|0)|(\+[\d.]+))(?: ?ev)?$", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Frames:
    """Frames of one chart on one film. Their patches are joined, one to a row."""

    readings: Sequence[Readings]
    stops: Array  # (frames,)
    stops_from: StopsFrom

    @cached_property
    def rgb(self) -> Array:
        """The patches' device values."""
        return np.vstack([each.rgb for each in self.readings])

    @cached_property
    def xyz(self) -> Array:
        """The patches' colours."""
        return np.vstack([each.xyz for each in self.readings])

    @cached_property
    def clipped(self) -> Mask:
        """Which rows have a value at an end of the scanner's range."""
        return np.concatenate([each.clipped.any(axis=1) for each in self.readings])

    @cached_property
    def frame(self) -> Indices:
        """Which frame each row is from."""
        return np.repeat(np.arange(len(self.stops)), [len(each.rgb) for each in self.readings])

    @cached_property
    def patch(self) -> Indices:
        """Which patch of the chart each row is."""
        numbers: dict[tuple[float, ...], int] = {}
        return np.array([numbers.setdefault(tuple(xyz), len(numbers)) for xyz in self.xyz])


def gather_frames(readings: Sequence[Readings], stops: Sequence[float] | None = None) -> Frames:
    """Take the stops as given, or from the files' names, or else count from the middle frame."""
    if stops is not None and len(stops) != len(readings):
        raise UsageError(
            f"--bracket: {len(stops)} stops for {len(readings)} frames. Give one for each frame, "
            "in their order."
        )
    levels = np.array([np.median(densities(each.rgb)) for each in readings])
    contrast = np.median([straight_line(each.rgb, each.xyz)[0] for each in readings])
    rough = (levels - np.sort(levels)[(len(levels) - 1) // 2]) / contrast / STOP
    stated = _named_stops(readings) if stops is None else stops
    if stated is None:
        return Frames(readings, rough, "estimated")
    frames = Frames(readings, np.array(stated, float), "file names" if stops is None else "given")
    offsets = frames.stops - rough
    if np.ptp(offsets) > _MOST_DISAGREEMENT + 0.1 * np.ptp(rough):
        raise InputError(
            f"{', '.join(each.source for each in readings)}: the frames' stops are said to be "
            f"{listed(frames.stops)}, but their densities suggest "
            f"{listed((rough + np.median(offsets)).round(1))}. Give --bracket in the order of "
            "the frames, and scan them all at one exposure.",
            code="bad-bracket",
        )
    return frames


def listed(stops: Sequence[float] | Array) -> str:
    """Return, say, "-1, 0, +1.5"."""
    return ", ".join(f"{round(each, 2):+g}" if round(each, 2) else "0" for each in stops)


def likely_gamma(readings: Sequence[Readings]) -> float:
    """Return the scans' gamma, 1 or 2.2, by the contrast that the film seems to have."""
    contrast = np.median([straight_line(each.rgb, each.xyz)[0] for each in readings]) * np.log(10)
    return 1.0 if contrast > _LEAST_LINEAR_GAMMA else _DISPLAY_GAMMA


def straight_line(rgb: Array, xyz: Array) -> tuple[Array, Array]:
    """Return the channels' slopes against log exposure above the shadows, and white's densities."""
    logs = np.log(np.maximum(xyz @ TYPICAL_LAYERS.T, 0) + TYPICAL_FLARE)
    light = logs.mean(axis=1) >= np.quantile(logs.mean(axis=1), _SHADOWS)
    design = np.c_[logs[light], np.ones(light.sum())]
    solution = np.linalg.lstsq(design, densities(rgb[light]))[0]
    return np.maximum(solution[:3].sum(axis=0), 1e-3), solution[3]


def _named_stops(readings: Sequence[Readings]) -> list[float] | None:
    found = [_STOPS_IN_NAME.search(Path(each.source).stem) for each in readings]
    try:
        stops = [float(each[1] or each[2]) for each in found if each]
    except ValueError:
        return None
    return stops if len(stops) == len(readings) > 1 else None
