"""The colour model for a negative: the scene behind its device values, with room for highlights."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from profilemaker.aliases import Array, Mask
from profilemaker.charts.readings import Readings
from profilemaker.colorimetry.lab import D50, compress, xyz_to_lab
from profilemaker.colorimetry.viewing import Viewing
from profilemaker.colour_models.evidence import TargetEvidence, clipping_notice, still_in_range
from profilemaker.colour_models.interface import NEGATIVE, Basis, ProfileSpec
from profilemaker.colour_models.negative.calibration import NegativeCalibration
from profilemaker.colour_models.negative.film import densities
from profilemaker.colour_models.negative.rendering import (
    SHOULDER_STOPS,
    Rendering,
    is_real,
    linear_rendering,
)
from profilemaker.colour_models.negative.result import NegativeResult
from profilemaker.errors import Notice
from profilemaker.stops import stops_text
from profilemaker.table.grid import CURVE_ENTRIES, Grid, to_unit
from profilemaker.table.tabulation import Prediction

# The shoulder's knee is at most this share of the profile's white (L* 93); a shoulder with less
# room than the second share would be a clip.
_HIGHEST_KNEE, _NO_ROOM = 0.83, 0.97
# A linear table's white, in perfect whites. XYZ holds twice that: four stops.
_LINEAR_WHITE, _XYZ_RANGE = 8.0, 2.0
# A matrix profile is fitted to greys too, at these stops from the chart's white.
_GREY_STOPS = np.linspace(-9, 6, 46)
_GREY_CHROMA = 3.0
_PALE = 0.7  # of the knee, in all of X, Y and Z
# Further than this from every frame, in stops, the error grows past what is stated.
_NEAR_A_FRAME = 0.5

# Where the scene's black, the shoulder's knee and the last highlight lie along the grid.
_BLACK, _KNEE, _HIGHLIGHT = 1.5 / 32, 25 / 32, 31 / 32
# The steps widen from the knee, where the shoulder bends most.
_HIGHLIGHT_STOPS = np.array([0.25, 0.55, 1.0, 1.7, 2.8, 4.1])
# Flare lifts a scene's black off the film base; this grey lies between the two.
_UNDER_BLACK = -0.003
# Stops' worth of density below that grey: the grid's end, and its thinnest node, which lies at this
# place. A node far under the base would have its channels' crosstalk show as colour.
_STOPS_UNDER, _THINNEST = np.array([8.0, 0.5]), 0.5 / 32
_GREYS = 40
# How far the nodes move towards even steps of lightness, which a toe crowds into little density.
_EVEN_TO_EYE = 0.5


@dataclass(frozen=True, eq=False)
class NegativeModel:
    """For frames with the spec's scene exposure, which scan at `gains` times the chart's values."""

    name: str
    calibration: NegativeCalibration
    gamma: float
    gains: Array
    warnings: tuple[Notice, ...]
    spec: ProfileSpec

    @cached_property
    def grid(self) -> Grid:
        calibration, size = self.calibration, self.spec.options.grid
        # The correction moves the grey that comes out at the knee.
        knee = np.array([self._rendering.knee])
        knee *= (knee / self._scene(self._grey(knee))[:, 1]).clip(0.7, 1.4)
        curves = _density_curves(self._grey, float(knee[0]), size)
        samples = np.vstack([self._patches, self._grey(calibration.white * 2**_GREY_STOPS)])
        chroma = np.linalg.norm(xyz_to_lab(self._chart.xyz)[:, 1:], axis=1)
        return Grid(
            curves,
            _levels(curves, size),
            None if self._is_linear else np.linspace(0, 1, size),
            samples.clip(0, 1),
            np.flatnonzero(chroma < _GREY_CHROMA).tolist(),
            falling=True,
        )

    def predict(self, rgb: Array, viewings: Sequence[Viewing]) -> Prediction:
        scene, rendering = self._scene(rgb), self._rendering
        xyz = rendering(scene)
        levels = xyz / D50
        flat = (levels.min(axis=1) > rendering.knee) | (levels.max(axis=1) < rendering.black)
        # Smoothing would carry a paling colour on through white, to the opposite hue.
        is_pale = levels.min(axis=1) > _PALE * rendering.knee
        return Prediction(
            np.stack([xyz] * len(viewings)),
            producible=is_real(scene),
            exact=None if self._is_linear else np.stack([is_pale] * len(viewings)),
            flat=flat,
        )

    def white(self, viewing: Viewing) -> Array:
        return self._white

    def basis(self, viewing: Viewing) -> Basis:
        options, frames, white = self.spec.options, self.calibration.frames, float(self._white[1])
        parts = (
            "colour negative",
            f"scene {stops_text([self._stops])}" if self._stops else "",
            f"scan {stops_text(options.stops)}" if any(options.stops) else "",
            "another roll" if self.spec.film_base else "",
        )
        has_shoulder = self._rendering.peak == white
        room = white * (_XYZ_RANGE if self._is_linear else 1) / self._chart.xyz[:, 1].max()
        result = NegativeResult(
            self._stops,
            tuple(self.calibration.stops.tolist()),
            frames.stops_from if len(frames.stops) > 1 else None,
            SHOULDER_STOPS if has_shoulder else float(np.log2(room).clip(0, _HIGHLIGHT_STOPS[-1])),
            has_shoulder,
            white,
            self.gamma,
            tuple(self.gains.tolist()),
        )
        return Basis(
            scanner_name=self.name,
            title=", ".join(filter(None, parts)),
            medium_name=NEGATIVE,
            kind="film",
            readings=self._chart,
            target_medium=NEGATIVE,
            target_medium_reason="its light patches are dark",
            gamma=self.gamma,
            negative=result,
            film_greys=self.calibration.film_greys(self._stops, self.gains),
        )

    def evidence(self, viewing: Viewing) -> TargetEvidence:
        """It is the nearest frame, had that been exposed and scanned as asked."""
        patches = self._patches.clip(0, 1)
        around, shares = self.grid.tetrahedra(patches)
        nodes = self.grid.rgb[around] / self.gains
        held_out = self.calibration.held_out(self._frame, self._stops, nodes, shares)
        return TargetEvidence(replace(self._chart, rgb=patches), held_out, self._in_range)

    def notices(self, viewing: Viewing) -> Iterator[Notice]:
        yield from self.warnings
        remedy = "They are the negative's thin shadows, so use the profile for dense frames"
        yield from clipping_notice(self._in_range, "this exposure", remedy)
        stops, template = self.calibration.stops, self.spec.template
        if max(stops.min() - self._stops, self._stops - stops.max()) > _NEAR_A_FRAME:
            yield Notice(
                "extrapolated-exposure",
                f"No frame of the chart had {stops_text([self._stops])}, so the film's curves are "
                "extrapolated. That may add 1 to 3 ΔE00 for each stop to the stated errors; a "
                "bracket that spans this exposure would not.",
            )
        if template.table == "matrix" or template.version[0] < 4:
            yield Notice(
                "black-point",
                f"Convert from a negative's {template.name} profile with the relative intent, and "
                "with black point compensation off. Otherwise some programs take RGB 0 for black, "
                "and lose the darker half of the picture. The default template needs no such care.",
            )

    @property
    def _stops(self) -> float:
        return self.spec.options.scene_exposure

    @property
    def _frame(self) -> int:
        return int(np.abs(self.calibration.stops - self._stops).argmin())

    @property
    def _chart(self) -> Readings:
        return self.calibration.frames.readings[self._frame]

    @cached_property
    def _patches(self) -> Array:
        """The chart's device values in such a frame, before any clipping."""
        return self.gains * self.calibration.patches(self._frame, self._stops)

    @property
    def _in_range(self) -> Mask:
        return still_in_range(self._patches / self.gains, self._patches)

    @property
    def _is_linear(self) -> bool:
        """An XYZ table has room for the highlights as they are."""
        return self.spec.template.pcs == "XYZ" and self.spec.template.table != "matrix"

    def _scene(self, rgb: Array) -> Array:
        return self.calibration.xyz(rgb / self.gains, self._stops)

    def _grey(self, luminance: Array) -> Array:
        return self.gains * self.calibration.grey(luminance, self._stops)

    @cached_property
    def _unbounded(self) -> Rendering:
        return linear_rendering(self._chart.xyz, self._scene(self._patches.clip(0, 1)))

    @cached_property
    def _white(self) -> Array:
        chart, above_knee = self._chart.xyz, max(self._unbounded.knee / _HIGHEST_KNEE, 1.0)
        whites: dict[str, Array] = {
            "headroom": D50 * (_LINEAR_WHITE if self._is_linear else above_knee),
            "paper": chart[chart[:, 1].argmax()],
            "absolute": D50,
        }
        return whites[self.spec.options.white]

    @cached_property
    def _rendering(self) -> Rendering:
        # With no room under the white, a shoulder above it still keeps what is clipped neutral.
        peak = max(float(self._white[1]), self._unbounded.knee / _NO_ROOM)
        return self._unbounded if self._is_linear else replace(self._unbounded, peak=peak)


def _density_curves(grey: Callable[[Array], Array], knee: float, size: int) -> Array:
    """Return the curves of a grid with even steps of density, and the greys on its diagonal.

    `grey` gives the device values of luminances. The knee falls on a node, so that the shoulder
    does not bend the colours below it.
    """
    luminances = np.geomspace(0.001, knee - _UNDER_BLACK + 0.001, _GREYS) + _UNDER_BLACK - 0.001
    greys = np.maximum.accumulate(densities(grey(luminances)))
    per_stop = np.maximum(greys[-1] - densities(grey(np.array([knee / 2])))[0], 0.01)
    values = densities(np.linspace(0, 1, CURVE_ENTRIES))
    above = np.r_[_HIGHLIGHT_STOPS, SHOULDER_STOPS][:, None] * per_stop
    knots = np.vstack([greys[0] - _STOPS_UNDER[:, None] * per_stop, greys, greys[-1] + above])

    level = (1 - _EVEN_TO_EYE) * to_unit(greys.mean(axis=1))
    level += _EVEN_TO_EYE * to_unit(compress(luminances))
    at_knee = np.floor(_KNEE * (size - 1)) / (size - 1)
    highlights = np.linspace(at_knee, _HIGHLIGHT, len(_HIGHLIGHT_STOPS) + 1)[1:]
    places = np.r_[0, _THINNEST, _BLACK + level * (at_knee - _BLACK), highlights, 1]
    return np.column_stack([1 - np.interp(values, channel, places) for channel in knots.T])


def _levels(curves: Array, size: int) -> Array:
    entries, places = np.linspace(0, 1, len(curves)), np.linspace(0, 1, size).clip(0, 1 - _THINNEST)
    levels = [np.interp(places, curve, entries) for curve in curves.T]
    for level, curve in zip(levels, curves.T, strict=True):
        # A scale may end between two nodes. The one beyond is placed so that the end comes right.
        beyond = places > curve[-1]
        level[beyond] = 1 + (places[beyond] - curve[-1]) * entries[1] / (curve[-1] - curve[-2])
    return np.column_stack(levels)
