"""A picture as linear light, small enough to blur."""

import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from profilemaker.aliases import Array, StrPath
from profilemaker.errors import check_type
from profilemaker.formats.images.page import Page
from profilemaker.formats.images.reading import scan_from_array
from profilemaker.formats.images.scan import Pixels, Scan, as_stored, rescaled
from profilemaker.formats.images.shot import AS_SENSED
from profilemaker.formats.images.strips import open_strips

# The device values at which a curve is kept. They lie closer in the shadows, where it bends.
KNOTS: Array = np.linspace(0, 1, 129) ** 2
TOP = 65535
CLIPPED = round(0.998 * TOP)
# Samples along a picture's long side, at least. A blur averages many, so more add only time.
_SAMPLES = 768
_MM_PER_INCH = 25.4
# No scanner is longer. Cameras and editors write 72 dpi when they do not know.
_LONGEST_BED_MM = 1200

Picture: TypeAlias = StrPath | NDArray[Any]  # a file, or (h, w, 3) pixels


@dataclass(frozen=True, eq=False)
class LightCurve:
    """The light behind each device value, where 0 is darkness and about 1 is full scale."""

    light: Array  # (knots, 3), rising

    @classmethod
    def of(cls, decode: Callable[[Array], Array]) -> Self:
        """Sample a function of (n, 3) device values."""
        light = decode(np.column_stack([KNOTS] * 3))
        return cls(np.maximum.accumulate(light) + 1e-6 * KNOTS[:, None])

    def decode(self, rgb: Array) -> Array:
        """Return the light of (..., 3) device values."""
        return _through([KNOTS] * 3, self.light.T, rgb)

    def encode(self, light: Array) -> Array:
        """Return the device values of (..., 3) light. They may pass full scale."""
        return _through(self.light.T, [KNOTS] * 3, light)

    @cached_property
    def table(self) -> Array:
        """(3, 65536) the light of every 16-bit value."""
        codes = np.linspace(0, 1, TOP + 1)
        return np.array([np.interp(codes, KNOTS, each) for each in self.light.T], np.float32)


def _through(inputs: Iterable[Array], outputs: Iterable[Array], values: Array) -> Array:
    channels = []
    for knots, levels, wanted in zip(inputs, outputs, np.moveaxis(values, -1, 0), strict=True):
        slope = (levels[-1] - levels[-2]) / (knots[-1] - knots[-2])
        channels.append(
            np.interp(wanted, knots, levels) + slope * np.maximum(wanted - knots[-1], 0)
        )
    return np.stack(channels, axis=-1)


@dataclass(frozen=True)
class Frame:
    """A picture's size, as it is stored: the scanner's light does not turn with its orientation."""

    source: str
    width: int
    height: int
    dpi: tuple[float, float] | None = None

    @classmethod
    def of_scan(cls, scan: Scan) -> Self:
        height, width = as_stored(scan.pixels, scan.orientation).shape[:2]
        dpi = scan.dpi[::-1] if scan.dpi and scan.orientation > 4 else scan.dpi
        return cls(scan.source, width, height, dpi)

    def __str__(self) -> str:
        resolution = f" at {self.dpi[0]:.0f} dpi" if self.dpi else ""
        return f"{self.width} × {self.height} pixels{resolution}"

    @property
    def millimetres(self) -> Array | None:
        """Its height and width, if it has a resolution that can be believed."""
        if not self.dpi or min(self.dpi) <= 0:
            return None
        size: Array = _MM_PER_INCH * np.array([self.height, self.width]) / self.dpi[::-1]
        return size if size.max() <= _LONGEST_BED_MM else None

    @property
    def proportions(self) -> Array:
        """Its height and width, as shares of the longer."""
        size = np.array([self.height, self.width]) if self.millimetres is None else self.millimetres
        shares: Array = size / size.max()
        return shares


@dataclass(frozen=True, eq=False)
class Overview:
    """Evenly spaced pixels from the whole of a picture."""

    frame: Frame
    samples: NDArray[np.uint16]  # (rows, columns, 3)

    @classmethod
    def of_page(cls, source: str, page: Page) -> Self:
        """Read the page as it is in its file."""
        frame = Frame(source, page.width, page.height, page.metadata.dpi)
        rows, columns = _spaced(frame)
        bands = page.rows_at(rows.tolist()) if page.rows_at else _picked(page, rows)
        parts = [band.take(columns, axis=1)[..., :3] for band in bands]
        return cls(frame, _words(np.concatenate(parts), page.full_scale))

    @classmethod
    def of_scan(cls, scan: Scan) -> Self:
        frame = Frame.of_scan(scan)
        pixels = as_stored(scan.pixels, scan.orientation)[np.ix_(*_spaced(frame))]
        return cls(frame, _words(pixels, scan.full_scale))

    def light(self, curve: LightCurve, cells: int) -> Array:
        """Return (3, rows, columns) mean light, in about square cells, so many on the long side."""
        planes = [table.take(self.samples[..., at]) for at, table in enumerate(curve.table)]
        return self._reduced(np.stack(planes), cells)

    def means(self, values: NDArray[Any], cells: int) -> Array:
        """Return the mean, in each of `light`'s cells, of values that are shaped as the samples."""
        return self._reduced(np.moveaxis(values, -1, 0), cells)

    def _reduced(self, planes: NDArray[Any], cells: int) -> Array:
        counts = np.clip(np.rint(cells * self.frame.proportions), 1, self.samples.shape[:2])
        down, across = map(_cell_weights, self.samples.shape[:2], counts.astype(int))
        return down @ planes.astype(np.float32, copy=False) @ across.T


def load_overview(picture: Picture, flag: str) -> Overview:
    """Read the sheet or the blank that an option gives."""
    check_type(flag, picture, str | os.PathLike | np.ndarray, "a path or an array of pixels")
    if isinstance(picture, np.ndarray):
        return Overview.of_scan(
            scan_from_array(picture, f"the array for {flag[2:]}", allow_neutral=True)
        )
    with open_strips(picture, AS_SENSED) as page:
        return Overview.of_page(str(picture), page)


def _spaced(frame: Frame) -> list[NDArray[np.intp]]:
    """The rows and the columns to take, each at the middle of an equal share of the picture."""
    step = max(max(frame.height, frame.width) // _SAMPLES, 1)
    counts = ((length, max(length // step, 1)) for length in (frame.height, frame.width))
    return [((np.arange(count) + 0.5) * length / count).astype(np.intp) for length, count in counts]


def _picked(page: Page, rows: NDArray[np.intp]) -> Iterator[Pixels]:
    top = 0
    for band in page.bands(page.rows_for()):
        yield band[rows[(rows >= top) & (rows < top + len(band))] - top]
        top += len(band)


def _words(pixels: Pixels, full_scale: float) -> NDArray[np.uint16]:
    return rescaled(pixels, full_scale, np.dtype(np.uint16))


def _cell_weights(samples: int, cells: int) -> Array:
    """(cells, samples) the share of each cell that each sample covers."""
    edges = np.linspace(0, samples, cells + 1)
    covered = np.diff(np.clip(edges[:, None] - np.arange(samples), 0, 1), axis=0)
    return (covered * cells / samples).astype(np.float32)


def between_cells(shares: Array, cells: int) -> tuple[NDArray[np.intp], NDArray[np.intp], Array]:
    """Return the cells on either side of places from 0 to 1, and how far each is between them.

    Beyond the outer cells' middles it carries straight on, as light falls off fastest there.
    """
    at = np.clip(shares, 0, 1) * cells - 0.5
    first = np.clip(np.floor(at), 0, max(cells - 2, 0)).astype(np.intp)
    return first, np.minimum(first + 1, cells - 1), (at - first).astype(np.float32)


def resampled(planes: Array, length: int, axis: int) -> Array:
    """Interpolate cells along one axis, to so many."""
    first, second, along = between_cells((np.arange(length) + 0.5) / length, planes.shape[axis])
    start = planes.take(first, axis)
    along = along.reshape(-1, *[1] * (planes.ndim - 1 - axis % planes.ndim))
    values: Array = start + along * (planes.take(second, axis) - start)
    return values


def at_places(cells: Array, places: Array) -> Array:
    """Return the (..., 3) values of a map at (..., 2) places: x and y as shares of the frame."""
    left, right, across = between_cells(places[..., 0], cells.shape[2])
    upper, lower, down = between_cells(places[..., 1], cells.shape[1])
    above, below = (
        cells[:, row, left] * (1 - across) + cells[:, row, right] * across for row in (upper, lower)
    )
    return np.moveaxis(above * (1 - down) + below * down, 0, -1)
