"""An image as a stream of bands of rows, so that it need never be in memory all at once."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from profilemaker.errors import Notice
from profilemaker.formats.images.metadata import Metadata
from profilemaker.formats.images.scan import Pixels, full_scale_of
from profilemaker.formats.images.shot import Shot

COLOUR_CHANNELS = {"RGB": 3, "GRAY": 1, "CMYK": 4}

_BAND_PIXELS = 250_000


@dataclass(frozen=True, eq=False)
class Page:
    """One image in a file, as it is stored: an orientation tag is kept, and not applied."""

    width: int
    height: int
    dtype: np.dtype[Any]  # uint8, uint16 or float32, each at its full scale
    # Given a number of rows, yields (about that many, width, channels) arrays from the top.
    bands: Callable[[int], Iterator[Pixels]]
    metadata: Metadata = field(default_factory=Metadata)
    space: str = "RGB"
    extra: tuple[int, ...] = ()  # the kind of each channel after the colours
    compression: str = "deflate"  # what a TIFF of it should use: "none", "lzw" or "deflate"
    warnings: tuple[Notice, ...] = ()
    # Some of the file's rows, if they can be read alone. It does not follow a change of `bands`.
    rows_at: Callable[[Iterable[int]], Iterator[Pixels]] | None = None
    embedded_profile: bytes | None = None  # the file's own, which is never applied
    shot: Shot | None = None  # a raw file's own settings

    @property
    def channels(self) -> int:
        """The colour channels and the extra ones."""
        return COLOUR_CHANNELS[self.space] + len(self.extra)

    @property
    def full_scale(self) -> float:
        """The value that stands for 1."""
        return full_scale_of(self.dtype)

    def rows_for(self, pixels: int = _BAND_PIXELS) -> int:
        """How many rows hold about this many pixels."""
        return max(pixels // self.width, 1)

    def even_bands(self) -> Iterator[Pixels]:
        """Yield all the channels, a few megabytes at a time."""
        return regrouped(self.bands(self.rows_for()), self.rows_for())

    def strips(self) -> Iterator[Pixels]:
        """Yield only the colours, (rows, width, 3), a few megabytes at a time."""
        return (band[..., : COLOUR_CHANNELS[self.space]] for band in self.even_bands())


def page_of(pixels: Pixels, dpi: tuple[float, float] | None = None) -> Page:
    """Return (height, width, 3) pixels that are in memory as a page."""
    dtype = pixels.dtype.newbyteorder("=")

    def bands(rows: int) -> Iterator[Pixels]:
        return (band.astype(dtype, copy=False) for band in regrouped([pixels], rows))

    metadata = Metadata().with_dpi(*dpi) if dpi else Metadata()
    return Page(pixels.shape[1], len(pixels), dtype, bands, metadata)


def regrouped(bands: Iterable[Pixels], rows: int) -> Iterator[Pixels]:
    """Cut and join bands so that all but the last have exactly `rows` rows."""
    held: list[Pixels] = []
    missing = rows
    for band in bands:
        while len(band) >= missing:
            yield np.concatenate([*held, band[:missing]]) if held else band[:missing]
            band, held, missing = band[missing:], [], rows
        if len(band):
            held.append(band)
            missing -= len(band)
    if held:
        yield np.concatenate(held)
