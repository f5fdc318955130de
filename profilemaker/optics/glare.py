"""Light that reaches a pixel from its surroundings. With G a Gaussian blur, in linear light:

    seen = true × (1 + Σ aₖ Gₖ(seen)) + Σ bₖ Gₖ(seen)

On a flatbed, light bounces from a print to the lamp's housing and back, which multiplies
(IEC 61966-8's large-area spatial crosstalk). A lens's flare adds.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from profilemaker.aliases import Array
from profilemaker.errors import Notice
from profilemaker.optics.light import Frame, LightCurve, Overview

# Cells along the long side of a frame as large as the sheet. The narrowest blur spans two.
CELLS = 256
_MOST_CELLS = 512
# A resolution that makes a picture this many times as long as the sheet is not the scanner's.
# Programs that know none write a screen's, so that is doubted sooner.
_LARGEST_FRAME, _LARGEST_AT_SCREEN_DPI, _SCREEN_DPI = 10, 3, 96.5
_DARK_DETAIL = 0.05


@dataclass(frozen=True, eq=False)
class Glare:
    """A scanner's glare, as a sheet showed it. Lengths are shares of that sheet's long side."""

    sheet: str
    sheet_mm: float | None  # that side, if the sheet had a resolution
    widths: Array  # (blurs,) standard deviations
    multiplying: Array  # (blurs, 3) a
    adding: Array  # (blurs, 3) b
    is_dark_beyond: bool  # outside the frame; or else the picture's edge is taken to carry on
    # The glare on the target, which pictures are brought to. So the profile also suits a scan that
    # is not corrected, as well as any profile can.
    usual_gain: Array = field(default_factory=lambda: np.ones(3))
    usual_flare: Array = field(default_factory=lambda: np.zeros(3))

    @property
    def reach(self) -> float:
        """The distance within which nine tenths of it arises."""
        # Light that adds matters far more to a dark detail than the same share that multiplies.
        shares = (_DARK_DETAIL * self.multiplying + self.adding).sum(axis=1)
        distances = np.geomspace(self.widths[0], 3 * self.widths[-1], 200)
        beyond = np.exp(-0.5 * (distances[:, None] / self.widths) ** 2) @ shares
        return float(distances[np.argmax(beyond <= 0.1 * shares.sum())])

    def size_of(self, frame: Frame) -> Array:
        """Return a frame's height and width. With no resolution, it is as long as the sheet."""
        return frame.proportions * (self._scale_of(frame) or 1)

    def _scale_of(self, frame: Frame) -> float | None:
        if self.sheet_mm is None or (size := frame.millimetres) is None:
            return None
        scale = float(size.max()) / self.sheet_mm
        is_screens = max(frame.dpi or (0,)) <= _SCREEN_DPI
        return (
            scale if scale <= (_LARGEST_AT_SCREEN_DPI if is_screens else _LARGEST_FRAME) else None
        )

    def on(self, picture: Overview, curve: LightCurve) -> tuple[Array, Array]:
        """Return the (3, rows, columns) gain and flare that glare gave a picture."""
        size = self.size_of(picture.frame)
        cells = int(np.clip(CELLS * size.max(), CELLS, _MOST_CELLS))
        return self.on_light(picture.light(curve, cells), size)

    def on_light(self, light: Array, size: Array) -> tuple[Array, Array]:
        """As `on`, given the picture's light and its height and width."""
        gain, flare = np.ones_like(light), np.zeros_like(light)
        for width, a, b in zip(self.widths, self.multiplying, self.adding, strict=True):
            if a.any() or b.any():
                around = blurred(light.clip(0), size, width, self.is_dark_beyond)
                gain += a[:, None, None] * around
                flare += b[:, None, None] * around
        return gain, flare

    def doubts(self, frame: Frame) -> Iterator[Notice]:
        """Yield a warning if a picture's size, or most of its surround, has to be assumed."""
        if self.sheet_mm is None:
            return
        if (scale := self._scale_of(frame)) is None:
            yield Notice(
                "resolution-unknown",
                f"{frame.source} has no resolution that can be believed, so for its glare it is "
                f"taken to be as long as the sheet was ({self.sheet_mm:.0f} mm). If it is far from "
                "that, halos will remain. Scan it to a file that keeps its resolution.",
            )
        elif scale < 0.5 and self.size_of(frame).min() < 2 * self.reach:
            beyond = "dark" if self.is_dark_beyond else "like the picture's own edges"
            yield Notice(
                "surroundings-assumed",
                f"{frame.source} is small beside the glare's reach, so much of its glare came from "
                f"outside it. That is taken to be {beyond}. If this is a crop, convert the whole "
                "scan and crop afterwards.",
            )


def blurred(planes: Array, size: Array, width: float, is_dark_beyond: bool) -> Array:
    """Blur (..., rows, columns) planes that are `size` high and wide."""
    down, across = (
        _gaussian(cells, width * cells / length, is_dark_beyond)
        for cells, length in zip(planes.shape[-2:], size, strict=True)
    )
    result: Array = down @ planes @ across.T
    return result


def _gaussian(cells: int, width: float, is_dark_beyond: bool) -> Array:
    """(cells, cells) how much of a Gaussian about each cell's middle falls in each cell."""
    offsets = (np.arange(-cells, cells + 1) - 0.5) / (width * math.sqrt(2))
    below = np.array([0.5 + math.erf(each) / 2 for each in offsets.tolist()])
    edges = below[cells + np.arange(cells + 1) - np.arange(cells)[:, None]]
    if not is_dark_beyond:
        edges[:, 0], edges[:, -1] = 0, 1
    return np.asarray(np.diff(edges), np.float32)
