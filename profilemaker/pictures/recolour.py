"""A page's pixels through a conversion, on every core and in bounded memory."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from profilemaker.formats.images.page import Page, regrouped
from profilemaker.formats.images.scan import PREMULTIPLIED_ALPHA, Pixels, full_scale_of, rescaled
from profilemaker.icc.engine import space_of
from profilemaker.optics.correction import Correction
from profilemaker.parallel import CORES, in_parallel
from profilemaker.pictures.conversion import Conversion

# Bands this small stay in the processor's cache from reading to writing.
_BAND_PIXELS = 400_000


def converted(
    page: Page, conversion: Conversion | None, correction: Correction | None = None
) -> Page:
    """Return the page as it will be after the correction and then the conversion.

    The work is done as it is read.
    """
    recoloured = _recolouring(page, conversion, correction)
    rows = min(page.rows_for(_BAND_PIXELS), -(-page.height // CORES))

    def convert_band(numbered: tuple[int, Pixels]) -> Pixels:
        top, band = numbered[0] * rows, numbered[1]
        if not page.extra:
            return recoloured(band, top)
        colours, extra = band[..., :3], band[..., 3:]
        if page.extra[0] != PREMULTIPLIED_ALPHA:
            return np.concatenate([recoloured(colours, top), extra], axis=-1)
        alpha = extra[..., :1] / np.float32(page.full_scale)
        straight = rescaled(colours / np.maximum(alpha, 1e-6), page.full_scale, page.dtype)
        colours = rescaled(recoloured(straight, top) * alpha, page.full_scale, page.dtype)
        return np.concatenate([colours, extra], axis=-1)

    def bands(_: int) -> Iterator[Pixels]:
        return in_parallel(convert_band, enumerate(regrouped(page.bands(rows), rows)))

    return replace(
        page, bands=bands, space=space_of(conversion.target) if conversion else page.space
    )


def _recolouring(
    page: Page, conversion: Conversion | None, correction: Correction | None
) -> Callable[[Pixels, int], Pixels]:
    """Return the quickest function from a band's colours, and its first row, to their new ones."""
    shortcut = conversion and conversion.shortcut_for(page.width * page.height, page.dtype)
    if shortcut and correction:
        joined = shortcut.following(correction.values)
        return lambda colours, top: joined.convert(correction.roots(colours, top), page.dtype)
    if shortcut:
        return lambda colours, _: shortcut.convert(colours)

    def exactly(colours: Pixels, top: int) -> Pixels:
        if correction:
            colours = correction.values(correction.roots(colours, top)).astype(np.float32)
        colours = conversion.exact(colours) if conversion else colours
        return rescaled(colours, full_scale_of(colours.dtype), page.dtype)

    return exactly


def watched(page: Page, on_band: Callable[[Pixels], None]) -> Page:
    """Return the page, made to report each band that is read."""

    def bands(rows: int) -> Iterator[Pixels]:
        for band in page.bands(rows):
            yield band
            on_band(band)

    return replace(page, bands=bands)
