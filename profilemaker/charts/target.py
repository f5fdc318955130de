"""A target as it was read."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from profilemaker.aliases import Array
from profilemaker.charts.geometry import homography_between, project
from profilemaker.charts.readings import Readings
from profilemaker.formats.images.scan import Scan, upright
from profilemaker.optics.light import Frame, Overview


class Embedded(NamedTuple):
    """What a scan's file says of its own colours."""

    profile: bytes | None = None
    xmp: bytes = b""


@dataclass(frozen=True, eq=False)
class Placing:
    """Where a chart lay in its scan."""

    frame: Frame
    to_shares: Array  # the homography from the chart to x and y as shares of the stored frame

    @classmethod
    def of(cls, scan: Scan, homography: Array) -> Self:
        """Given the homography from the chart to the upright scan's pixels."""
        square = np.array([[[0, 0], [1, 0]], [[0, 1], [1, 1]]], float)
        shown = square.reshape(4, 2) * scan.pixels.shape[1::-1]
        stored = upright(square, scan.orientation).reshape(4, 2)
        return cls(Frame.of_scan(scan), homography_between(shown, stored) @ homography)

    def in_frame(self, places: Array) -> Array:
        """Return (..., 2) places on the chart as shares of the frame."""
        return project(self.to_shares, places)


@dataclass(frozen=True, eq=False)
class Target:
    """A target's readings and, if they come from a scan, how its chart lay.

    It holds on to the scan for pictures of it: keep only `readings` to free that memory.

    Attributes:
        readings: The patches.
        chart: Such as "IT8.7".
        placement: Such as "mirrored, upright, skewed 2°".
        replaced: The outputs of `read` that took the place of earlier files.
        corners: x and y, in pixels, of the four outer corners of the block of patches, clockwise
            from the upright chart's top left. `TargetOptions.corners` takes them.

    Example:
        >>> read("sample_targets/slide.png", "sample_targets/slide.txt").chart
        'IT8.7'
    """

    readings: Readings
    chart: str | None = None
    placement: str | None = None
    _draw: Callable[[], bytes] | None = field(default=None, repr=False)
    _scan: Callable[[], Scan] | None = field(default=None, repr=False)
    corners: tuple[float, ...] | None = None
    replaced: tuple[str, ...] = ()
    _reference_names: tuple[str, ...] = field(default=(), repr=False)
    _embedded: Embedded = field(default_factory=Embedded, repr=False)
    _placing: Placing | None = field(default=None, repr=False)  # only of a single scan

    def overlay_png(self) -> bytes | None:
        """Return the scan with the grid drawn on it, or None if there was no scan."""
        return None if self._draw is None else self._draw()


def overview_of(target: Target) -> Overview:
    """Return the whole of a single scan, for its glare."""
    assert target._scan and target._placing
    return replace(Overview.of_scan(target._scan()), frame=target._placing.frame)
