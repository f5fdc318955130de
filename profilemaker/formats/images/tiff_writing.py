"""Writing TIFF in bands, and embedding a profile in a copy of one."""

import os
import shutil
from collections.abc import Sequence
from itertools import accumulate
from typing import Any, BinaryIO

import imagecodecs
import numpy as np
from tifffile import TiffFile

from profilemaker.formats.images.metadata import PROFILE, STAMP, from_directory, without_old_colours
from profilemaker.formats.images.page import Page, regrouped
from profilemaker.formats.images.scan import Pixels
from profilemaker.formats.images.tiff import is_colour, page_families
from profilemaker.formats.images.tiff_tags import (
    ASCII,
    EXIF,
    LONG,
    SHORT,
    UNDEFINED,
    Directory,
    Entry,
    Layout,
)
from profilemaker.parallel import in_parallel

_PHOTOMETRIC = {"GRAY": 1, "RGB": 2, "CMYK": 5}
_COMPRESSION = {"none": 1, "lzw": 5, "deflate": 8}
_STRIP_PIXELS = 100_000
# Offsets have 32 bits. LZW can grow noise by half, and tags need room too.
_CLASSIC_BYTES = {"none": 4_200_000_000, "deflate": 4_200_000_000, "lzw": 2_800_000_000}


def write_pages(output: BinaryIO, pages: Sequence[Page], profile: bytes) -> None:
    """Write the pixels as they come, and the directories after them."""
    size = sum(page.width * page.height * page.channels * page.dtype.itemsize for page in pages)
    big = size > min(_CLASSIC_BYTES[page.compression] for page in pages)
    layout = Layout(pages[0].metadata.layout.order, big)
    output.write(layout.header(0))
    directories = [
        page.metadata.tags
        | _write_pixels(output, page, layout)
        | _marks(profile, page.metadata.stamp)
        for page in pages
    ]
    _append_directories(output, layout, directories)


def embed_profile(file: BinaryIO, output: BinaryIO, profile: bytes, stamp: bytes) -> None:
    """Copy the whole file, and add new directories that point to the same pixels."""
    layout, _ = Layout.of(file)
    directories = []
    file.seek(0)
    for page, *_ in page_families("image", TiffFile(file, name="scan")):
        directory = layout.read(file, page.offset)
        directory.pop(STAMP, None)
        if is_colour(page):
            directory = without_old_colours(directory) | _marks(profile, stamp)
            if exif := from_directory(layout, layout.read_tree(file, page.offset)).tags.get(EXIF):
                directory[EXIF] = exif  # which no longer claims sRGB
        directories.append(directory)
    file.seek(0)
    shutil.copyfileobj(file, output)
    _append_directories(output, layout, directories)


def _write_pixels(output: BinaryIO, page: Page, layout: Layout) -> Directory:
    """Write the strips, and return the tags that describe them."""
    rows = min(page.rows_for(_STRIP_PIXELS), page.height)
    differenced = page.compression != "none" and page.dtype.kind == "u"

    def encode(strip: Pixels) -> Any:
        if differenced:
            strip = np.diff(strip, axis=1, prepend=np.zeros_like(strip[:, :1]))
        data: Any = (
            np.ascontiguousarray(strip, page.dtype.newbyteorder(layout.order))
            .view("u1")
            .ravel()
            .data
        )
        if page.compression == "lzw":
            return imagecodecs.lzw_encode(data)
        return imagecodecs.deflate_encode(data) if page.compression == "deflate" else data

    start, sizes = output.tell(), []
    strips = regrouped(page.bands(page.rows_for()), rows)
    for data in map(encode, strips) if page.compression == "none" else in_parallel(encode, strips):
        sizes.append(output.write(data))

    shorts = {
        258: [8 * page.dtype.itemsize] * page.channels,  # BitsPerSample
        259: [_COMPRESSION[page.compression]],
        262: [_PHOTOMETRIC[page.space]],
        277: [page.channels],  # SamplesPerPixel
        284: [1],  # PlanarConfiguration: interleaved
        317: [2] if differenced else [],  # Predictor
        338: list(page.extra),  # ExtraSamples
        339: [3] * page.channels if page.dtype.kind == "f" else [],  # SampleFormat
    }
    return {
        **{tag: layout.entry(SHORT, values) for tag, values in shorts.items() if values},
        256: layout.entry(LONG, [page.width]),
        257: layout.entry(LONG, [page.height]),
        273: layout.offsets(list(accumulate(sizes[:-1], initial=start))),
        278: layout.entry(LONG, [rows]),
        279: layout.offsets(sizes),
    }


def _marks(profile: bytes, stamp: bytes) -> Directory:
    marks: Directory = {PROFILE: Entry(UNDEFINED, profile)}
    return marks | {STAMP: Entry(ASCII, stamp + b"\0")} if stamp else marks


def _append_directories(output: BinaryIO, layout: Layout, directories: list[Directory]) -> None:
    output.write(bytes(output.seek(0, os.SEEK_END) % 2))
    first = output.tell()
    for number, directory in enumerate(directories, 1):
        at = output.tell()
        following = at + len(layout.pack(directory, at)) if number < len(directories) else 0
        output.write(layout.pack(directory, at, following))
    output.seek(0)
    output.write(layout.header(first))
