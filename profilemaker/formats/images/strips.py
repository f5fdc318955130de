"""Images read in strips, with their metadata, for work that touches every pixel."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np

from profilemaker.aliases import StrPath
from profilemaker.errors import Notice
from profilemaker.formats.images.metadata import Metadata
from profilemaker.formats.images.page import Page, regrouped
from profilemaker.formats.images.reading import (
    checked_bands,
    decoding,
    developed,
    float_scale,
    open_header,
)
from profilemaker.formats.images.scan import Pixels, StoredImage, rescaled, upright
from profilemaker.formats.images.shot import Shot
from profilemaker.formats.text import opened

_GLANCE_PIXELS = 1_000_000


@contextmanager
def open_strips(path: StrPath, like: Shot | None = None) -> Iterator[Page]:
    """Yield the image that `read_image` reads, as it is stored: its orientation is not applied."""
    with opened(path) as file:
        with decoding(str(path)):
            page = _page(str(path), developed(str(path), open_header(str(path), file), like))
        yield page


@contextmanager
def open_pages(path: StrPath, like: Shot | None = None) -> Iterator[list[Page]]:
    """Yield a file's RGB images, whose pixels can be read until the block ends."""
    with opened(path) as file:
        with decoding(str(path)):
            main = open_header(str(path), file)
            images = main.pages() if main.pages else [main]
            pages = [_page(str(path), developed(str(path), image, like)) for image in images]
        yield pages


def upright_page(page: Page) -> Page:
    """Return the page as it is shown, less its tags. One that must be turned is held in memory."""
    orientation = page.metadata.orientation
    if orientation == 1:
        return page
    pixels, top = np.empty((page.height, page.width, page.channels), page.dtype), 0
    for band in page.even_bands():
        pixels[top : top + len(band)] = band
        top += len(band)
    shown = upright(pixels, orientation)
    return replace(
        page,
        width=shown.shape[1],
        height=len(shown),
        bands=partial(regrouped, [shown]),
        metadata=Metadata(),
    )


def _page(source: str, image: StoredImage) -> Page:
    dtype = np.dtype("f4" if image.is_float else "u1" if image.full_scale < 256 else "u2")
    stored_bands = partial(checked_bands, source, image)
    full_scale, warnings = image.full_scale, image.warnings
    if image.is_float:
        rows = max(_GLANCE_PIXELS // image.width, 1)
        full_scale, guessed = float_scale(source, image, stored_bands(rows))
        warnings += guessed
    if image.has_layers:
        text = f"{source}: its layers are left out; the merged image is kept."
        warnings += (Notice("layers-left-out", text),)

    def cleaned(stored: Iterable[Pixels]) -> Iterator[Pixels]:
        with decoding(source):
            for band in stored:
                if image.is_float:
                    band = np.nan_to_num(band, posinf=full_scale, neginf=0)
                yield rescaled(band, full_scale, dtype)

    rows_at = image.rows_at
    metadata = image.metadata
    if image.dpi and not np.allclose(image.dpi, metadata.dpi or 0):
        metadata = metadata.with_dpi(*image.dpi)
    return Page(
        image.width,
        image.height,
        dtype,
        lambda rows: cleaned(regrouped(stored_bands(rows), rows)),
        metadata,
        extra=image.extra,
        compression=image.compression,
        warnings=warnings,
        rows_at=None if rows_at is None else lambda tops: cleaned(rows_at(tops)),
        embedded_profile=image.embedded_profile,
        shot=image.shot,
    )
