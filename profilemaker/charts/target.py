"""A target as it was read."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from profilemaker.charts.readings import Readings
from profilemaker.formats.images.scan import Scan


class Embedded(NamedTuple):
    """What a scan's file says of its own colours."""

    profile: bytes | None = None
    xmp: bytes = b""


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

    def overlay_png(self) -> bytes | None:
        """Return the scan with the grid drawn on it, or None if there was no scan."""
        return None if self._draw is None else self._draw()
