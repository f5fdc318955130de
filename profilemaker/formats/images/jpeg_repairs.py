"""JPEGs as scanners' drivers write them, before they know where the page will end."""

import re

import imagecodecs
import numpy as np

from profilemaker.errors import InputError, Notice
from profilemaker.formats.images.scan import Pixels, mended, short_page
from profilemaker.formats.text import cut_short

_END = b"\xff\xd9"
_SEGMENT = re.compile(rb"\xff([\xc0-\xcf\xda-\xfe])(..)", re.DOTALL)
_FRAMES, _PROGRESSIVE, _SCAN, _RESTARTS = b"\xc0\xc1\xc2\xc3\xc9\xca", b"\xc2\xca", 0xDA, 0xDD
# What ends a scan's data. The number of lines (DNL) may follow the first scan.
_AFTER_DATA = re.compile(rb"\xff[^\0\xd0-\xd7\xff]")
_LINES = b"\xff\xdc\0\4"
_RESTART = re.compile(rb"\xff[\xd0-\xd7]")
_PADDING = 128  # the grey that libjpeg gives blocks for which there is no data
_JUNK = bytes(range(1, 255))


def repaired(source: str, content: bytes) -> tuple[bytes, tuple[Notice, ...]]:
    """Return a JPEG with its true height in its header, and with an end mark."""
    places = _places(content)
    frame, data = _frame(places), places[_SCAN]
    after = _AFTER_DATA.search(content, data)
    if after and content.startswith(_LINES, at := after.start()):
        height = content[at + 4 : at + 6]
        content = content[: frame + 1] + height + content[frame + 3 : at] + content[at + 6 :]
    if content[frame + 1 : frame + 3] in (b"\0\0", b"\xff\xff"):
        raise InputError(
            f"{source}: the scanner never wrote this JPEG's height into it. Scan to TIFF or PNG, "
            "or with a fixed page size.",
            code="damaged-file",
        )
    if content.find(_END, data) >= 0:
        return content, ()
    # Zeros would pass for data, where a copy was broken off. One may follow a byte of all ones.
    content = content[: len(content.rstrip(b"\0")) + 1].removesuffix(b"\xff") + _END
    if content[frame - 3] in _PROGRESSIVE or _lacks_data(content, imagecodecs.jpeg_decode(content)):
        raise cut_short(source, "the JPEG has no end mark")
    return content, (mended(source, "it has no end mark"),)


def decoded(source: str, content: bytes) -> Pixels:
    """Return the pixels, unless the decoder has had to make up the last rows."""
    pixels: Pixels = imagecodecs.jpeg_decode(content)
    if (pixels[-1, -1] == _PADDING).all() and _lacks_data(content, pixels):
        is_picture = (pixels[:, -1] != _PADDING).any(axis=-1)
        rows = int(np.flatnonzero(is_picture).max(initial=-1)) + 1
        raise short_page(source, rows, len(pixels), "Crop the grey off in an editor")
    return pixels


def _lacks_data(content: bytes, pixels: Pixels) -> bool:
    """libjpeg says nothing of it. But it reads on into junk only if it is short of data."""
    places = _places(content)
    end = content.index(_END, places[_SCAN])
    if _RESTARTS in places and (each := int.from_bytes(content[places[_RESTARTS] :][:2])):
        sampling = content[_frame(places) + 7]
        blocks = np.ceil(np.divide(pixels.shape[:2], [8 * (sampling & 15), 8 * (sampling >> 4)]))
        if (len(_RESTART.findall(content, places[_SCAN], end)) + 1) * each < blocks.prod():
            return True
    return not np.array_equal(imagecodecs.jpeg_decode(content[:end] + _JUNK + _END), pixels)


def _places(content: bytes) -> dict[int, int]:
    """Where the content of each kind of segment starts, up to the first scan's."""
    places, at = {}, 2
    while _SCAN not in places:
        if not (found := _SEGMENT.search(content, at)):
            raise EOFError("the JPEG has no picture data")
        places[found[1][0]], at = found.end(), found.end() + max(int.from_bytes(found[2]) - 2, 0)
    return places


def _frame(places: dict[int, int]) -> int:
    if not (found := [at for marker, at in places.items() if marker in _FRAMES]):
        raise NotImplementedError("this kind of JPEG")
    return found[0]
