"""From a TIFF page's samples to device RGB: palettes, YCbCr, and a linear DNG's levels."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from tifffile import DATATYPE, PHOTOMETRIC, TiffPage

from profilemaker.aliases import Array
from profilemaker.formats.images.dng_opcodes import read_opcodes
from profilemaker.formats.images.scan import Pixels, rescaled
from profilemaker.formats.images.tiff_samples import gives_ycbcr

_LUMA_WEIGHTS = (0.299, 0.587, 0.114)  # TIFF's default, from ITU-R BT.601
_LEVEL_TAGS = ("LinearizationTable", "BlackLevel", "BlackLevelDeltaH", "BlackLevelDeltaV")
_OPCODE_LISTS = (51008, 51009, 51022)
# The arithmetic is in floating point, on this many pixels at a time.
_PIXELS_AT_ONCE = 100_000


class ColourCoding(NamedTuple):
    """The part of a page that is the picture, and what its samples stand for."""

    width: int
    height: int
    full_scale: float
    # Given samples and the number of their first row in the picture; none if they are RGB.
    convert: Callable[[Pixels, int], Pixels] | None = None
    top: int = 0
    left: int = 0
    has_corrections: bool = False  # that the file asks for, and that are not made

    def decoded(self, bands: Iterator[Pixels]) -> Iterator[Pixels]:
        """Yield the picture's RGB and any further channels, from all the page's samples."""
        if self.convert is None:
            yield from bands
            return
        row, step = -self.top, max(_PIXELS_AT_ONCE // self.width, 1)
        for band in bands:
            end = min(len(band), self.height - row)
            for at in range(max(-row, 0), end, step):
                part = band[at : min(at + step, end), self.left : self.left + self.width]
                yield self.convert(part, row + at)
            row += len(band)


def colour_coding(page: TiffPage) -> ColourCoding:
    """Return how a page of RGB, palette, YCbCr or linear raw samples is read."""
    kind = np.dtype(page.dtype).kind
    most = 1.0 if kind == "f" else 2 ** (page.bitspersample - (kind == "i")) - 1
    plain = ColourCoding(page.imagewidth, page.imagelength, most)
    if page.photometric == PHOTOMETRIC.PALETTE:
        return _palette(page, plain)
    if page.photometric == PHOTOMETRIC.LINEAR_RAW:
        return _linear_raw(page, plain)
    return _ycbcr(page, plain) if gives_ycbcr(page) else plain


def tag_numbers(page: TiffPage, name: str, default: ArrayLike) -> Array:
    """Return a tag's values, of whatever type, as a row of floats."""
    tag = page.tags.get(name)
    value = default if tag is None else tag.value
    values = np.array(list(value) if isinstance(value, bytes) else value, float).ravel()
    if tag is None or tag.dtype not in (DATATYPE.RATIONAL, DATATYPE.SRATIONAL):
        return values
    if len(values) < 2 * tag.count:  # tifffile reads only half of a long list of fractions
        handle, code = page.parent.filehandle, "u4" if tag.dtype == DATATYPE.RATIONAL else "i4"
        handle.seek(tag.valueoffset)
        values = np.frombuffer(handle.read(8 * tag.count), page.parent.byteorder + code)
    return np.asarray(values[::2] / np.where(values[1::2], values[1::2], 1))


def _palette(page: TiffPage, plain: ColourCoding) -> ColourCoding:
    colours = np.asarray(page.colormap).T
    # The standard's entries have 16 bits, but old programs wrote 8; libtiff tells them so too.
    colours = colours.astype(np.uint8 if colours.max() < 256 else np.uint16)

    def convert(samples: Pixels, _: int) -> Pixels:
        extra = rescaled(samples[..., 1:], plain.full_scale, colours.dtype)
        return np.dstack([colours.take(samples[..., 0], axis=0), extra])

    return plain._replace(full_scale=np.iinfo(colours.dtype).max, convert=convert)


def _ycbcr(page: TiffPage, plain: ColourCoding) -> ColourCoding:
    """TIFF 6.0, sections 20 and 21: R = Y + (2 − 2 w_R) Cr, B alike, and G from Y = w · RGB."""
    most, middle = plain.full_scale, (plain.full_scale + 1) // 2
    red, green, blue = tag_numbers(page, "YCbCrCoefficients", _LUMA_WEIGHTS)
    codes = tag_numbers(page, "ReferenceBlackWhite", (0, most, middle, most, middle, most))
    black, white = codes.reshape(3, 2).T
    to_rgb = np.array([[1, 0, 2 - 2 * red], [0, 0, 0], [1, 2 - 2 * blue, 0]])
    to_rgb[1] = ([1, 0, 0] - red * to_rgb[0] - blue * to_rgb[2]) / green
    to_rgb *= np.array([most, most - middle, most - middle]) / (white - black)
    if not np.isfinite(to_rgb).all():
        raise ValueError("its YCbCr tags are impossible")

    def convert(samples: Pixels, _: int) -> Pixels:
        rgb = ((samples[..., :3] - black) @ to_rgb.T).clip(0, most)
        samples[..., :3] = rgb if samples.dtype.kind == "f" else np.rint(rgb)
        return samples

    return plain._replace(convert=convert)


def _linear_raw(page: TiffPage, plain: ColourCoding) -> ColourCoding:
    """DNG's mapping: (table[sample] − black) / (white − the channel's highest black)."""
    lists = zip(_OPCODE_LISTS, (65535, 1, 1), strict=True)  # the first is for the stored values
    opcodes = [read_opcodes(bytes(page.tags.valueof(tag, b"")), top) for tag, top in lists]
    before, after = opcodes[0][0], opcodes[1][0] + opcodes[2][0]
    plain = plain._replace(has_corrections=any(has_others for _, has_others in opcodes))
    has_levels = any(name in page.tags for name in (*_LEVEL_TAGS, "WhiteLevel", "ActiveArea"))
    if not (has_levels or before or after):
        return plain
    area = tag_numbers(page, "ActiveArea", (0, 0, plain.height, plain.width))
    top, left, bottom, right = map(int, np.minimum(area, (plain.height, plain.width) * 2))
    width, height, channels = right - left, bottom - top, page.samplesperpixel
    if min(width, height) < 1 or min(top, left) < 0:
        raise ValueError("its active area is empty")
    table = tag_numbers(page, "LinearizationTable", ()).astype(np.float32)
    repeat = tag_numbers(page, "BlackLevelRepeatDim", (1, 1)).astype(int)
    levels = tag_numbers(page, "BlackLevel", 0)
    pattern = _per_channel(
        levels.reshape(*(repeat if len(levels) > 1 else (1, 1)), -1), channels, 0
    )
    by_row, by_column = (tag_numbers(page, f"BlackLevelDelta{axis}", 0) for axis in "VH")
    # The highest black at each place of the pattern, which starts at the active area's corner.
    highest = pattern + _highest_of_each(by_row, len(pattern))[:, None, None]
    highest += _highest_of_each(by_column, pattern.shape[1])[:, None]
    most = max(plain.full_scale, 65535 * (table.max(initial=0) > plain.full_scale))
    white = _per_channel(tag_numbers(page, "WhiteLevel", most), channels, most)
    span = (white - highest.max(axis=(0, 1))).astype(np.float32)
    if not (span > 0).all():
        raise ValueError("its white level is not above its black level")
    dtype = np.dtype("f4" if np.dtype(page.dtype).kind == "f" else "u2")

    @np.errstate(invalid="ignore", over="ignore")  # floats that are not numbers are cleared later
    def convert(samples: Pixels, first: int) -> Pixels:
        rows, columns = np.arange(first, first + len(samples)), np.arange(width)
        values = samples.astype(np.float32)
        for mapping in before:
            mapping.apply(values, top + first)
        if len(table):
            values = table.take(values.astype(int), mode="clip")
        values -= pattern[rows % len(pattern)].take(columns % pattern.shape[1], 1)
        values -= (by_row[rows % len(by_row), None] + np.resize(by_column, width))[..., None]
        values /= span
        for mapping in after:
            mapping.apply(values, first)
        return rescaled(values, 1, dtype)

    full_scale = 1 if dtype.kind == "f" else 65535
    return ColourCoding(width, height, full_scale, convert, top, left, plain.has_corrections)


def _per_channel(levels: Array, channels: int, default: float) -> Array:
    """Some writers give one level for all channels, or none for the infrared."""
    every = np.full((*levels.shape[:-1], channels), default, float)
    every[..., : channels if levels.shape[-1] == 1 else levels.shape[-1]] = levels[..., :channels]
    return every


def _highest_of_each(deltas: Array, period: int) -> Array:
    return np.array([deltas[at % len(deltas) :: period].max() for at in range(period)])
