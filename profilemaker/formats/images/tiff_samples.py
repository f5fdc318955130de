"""A TIFF page's samples as they are stored, in bands of (rows, width, samples)."""

import io
import mmap
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import BinaryIO

import imagecodecs
import numpy as np
from tifffile import COMPRESSION, PHOTOMETRIC, TIFF, TiffPage

from profilemaker.formats.images.metadata import ORIENTATION
from profilemaker.formats.images.scan import Pixels, read_rows
from profilemaker.parallel import in_parallel
from profilemaker.quiet import libraries_silenced

# Uncompressed images above this are mapped, so that only the parts in use need memory.
_MAPPED_BYTES = 200_000_000
# Strips are often one row, which is too little work to hand to a thread.
_PIXELS_PER_TASK = 100_000


def sample_bands(file: BinaryIO, page: TiffPage, rows: int) -> Iterator[Pixels]:
    """Yield about `rows` rows at a time, with any subsampled chroma at full size."""
    if _needs_libtiff(page):
        return iter([_through_libtiff(file, page)])
    if page.is_final:
        return stored_bands(file, page, rows, range(0, page.imagelength, rows))
    return _decoded_bands(file, page, rows)


def gives_ycbcr(page: TiffPage) -> bool:
    """Whether the samples come as YCbCr. A JPEG decoder with all three planes gives RGB."""
    is_jpeg = page.compression in TIFF.IMAGE_COMPRESSIONS and page.planarconfig == 1
    return page.photometric == PHOTOMETRIC.YCBCR and not is_jpeg and not _needs_libtiff(page)


def mapped_samples(file: BinaryIO, page: TiffPage) -> Pixels | None:
    """Return a large uncompressed page as a private view of the file, if it can be had."""
    dtype = np.dtype(page.dtype).newbyteorder(page.parent.byteorder)
    is_on_disk = isinstance(getattr(file, "raw", None), io.FileIO)
    if is_on_disk and page.nbytes > _MAPPED_BYTES and page.is_memmappable and dtype.isnative:
        with suppress(OSError):  # some network drives cannot
            mapped = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY)
            planes = np.ndarray(page.shaped, dtype, mapped, page.dataoffsets[0])[:, 0]
            return planes[0] if len(planes) == 1 else np.moveaxis(planes[..., 0], 0, -1)
    return None


def stored_bands(
    file: BinaryIO, page: TiffPage, rows: int, tops: Iterable[int]
) -> Iterator[Pixels]:
    """Read rows straight from the file: scanners often write the whole image as one strip."""
    planes, _, height, width, samples = page.shaped
    stored = np.dtype(page.dtype).newbyteorder(page.parent.byteorder)
    row_bytes = width * samples * stored.itemsize
    for top in tops:
        shape = (min(rows, height - top), width, samples)
        parts = [
            read_rows(file, page.dataoffsets[0] + (plane * height + top) * row_bytes, shape, stored)
            for plane in range(planes)
        ]
        yield parts[0] if planes == 1 else np.concatenate(parts, axis=-1)


def _decoded_bands(file: BinaryIO, page: TiffPage, rows: int) -> Iterator[Pixels]:
    """Decode strips or tiles, here called pieces, on every core."""
    planes, _, height, width, samples = page.shaped
    piece_rows = page.tilelength or min(page.rowsperstrip or height, height)
    piece_width = page.tilewidth or width
    across, down = -(-width // piece_width), -(-height // piece_rows)
    step = max(rows // piece_rows, 1)
    per_task = max(_PIXELS_PER_TASK // (piece_rows * piece_width), 1)
    is_subsampled = gives_ycbcr(page) and page.is_subsampled
    decode = partial(page.decode, jpegtables=page.jpegtables, jpegheader=page.jpegheader)

    def read(index: int) -> tuple[int, bytes]:
        file.seek(page.dataoffsets[index])
        return index, file.read(page.databytecounts[index])

    @libraries_silenced()
    def place(band: Pixels, first: int, pieces: list[tuple[int, bytes]]) -> None:
        for index, data in pieces:
            if not data:
                continue  # a tile that is left out is black
            plane, y = index // across // down, (index // across % down - first) * piece_rows
            x = index % across * piece_width
            room = band[y : y + piece_rows, x : x + piece_width, plane : plane + samples]
            if is_subsampled:
                piece = _upsampled(page, data, plane, len(room), piece_width)
            elif planes > 1 and page.compression == COMPRESSION.JPEG:
                # tifffile would ask the decoder for the colour space of all three planes.
                piece = imagecodecs.jpeg_decode(data, tables=page.jpegtables)
            else:
                piece = np.asarray(decode(data, index)[0])[0]
            room[:] = piece[: room.shape[0], : room.shape[1]].reshape(room.shape)

    for first in range(0, down, step):
        last = min(first + step, down)
        shape = (min(last * piece_rows, height) - first * piece_rows, width, planes * samples)
        band = np.zeros(shape, page.dtype)
        indices = [
            index
            for plane in range(planes)
            for index in range((plane * down + first) * across, (plane * down + last) * across)
        ]
        tasks = (
            list(map(read, indices[at : at + per_task])) for at in range(0, len(indices), per_task)
        )
        list(in_parallel(partial(place, band, first), tasks))
        yield band


def _upsampled(page: TiffPage, data: bytes, plane: int, rows: int, width: int) -> Pixels:
    """Decode a piece of subsampled YCbCr (TIFF 6.0, section 21), which tifffile does not."""
    # The default is 2 × 2, but a writer that never subsamples may leave the tag out too.
    is_full = page.compression == COMPRESSION.NONE and sum(page.databytecounts) >= page.nbytes
    wide, tall = page.subsampling or ((1, 1) if is_full else (2, 2))
    if page.planarconfig == 2 and plane == 0:
        wide = tall = 1
    down, across = -(-rows // tall), -(-width // wide)
    decompress = TIFF.DECOMPRESSORS[page.compression]
    if page.compression == COMPRESSION.JPEG:
        values = np.asarray(decompress(data, tables=page.jpegtables))[:down, :across]
    else:
        count = down * across * (wide * tall + 2 if page.planarconfig == 1 else 1)
        stored = np.dtype(page.dtype).newbyteorder(page.parent.byteorder)
        values = np.frombuffer(decompress(data), stored, count)
    blocks = values.reshape(down, across, -1)
    if page.predictor == 2:
        blocks = blocks.cumsum(axis=1, dtype=page.dtype)
    chroma = blocks[..., -2:].repeat(tall, axis=0).repeat(wide, axis=1)
    if page.planarconfig == 2:
        return chroma
    luma = blocks[..., :-2].reshape(down, across, tall, wide).swapaxes(1, 2)
    return np.dstack([luma.reshape(chroma.shape[:2]), chroma])


def _needs_libtiff(page: TiffPage) -> bool:
    """Whether this is old-style JPEG or differenced blocks of YCbCr, which no standard defines."""
    is_differenced = page.is_subsampled and page.planarconfig == 1 and page.predictor != 1
    is_ycbcr = page.photometric == PHOTOMETRIC.YCBCR
    return is_ycbcr and (page.compression == COMPRESSION.OJPEG or is_differenced)


def _through_libtiff(file: BinaryIO, page: TiffPage) -> Pixels:
    from PIL.TiffImagePlugin import TiffImageFile

    file.seek(0)
    image = TiffImageFile(file)
    image.seek(page.treeindex[0])
    image.getexif().pop(ORIENTATION, None)  # or Pillow would apply it
    return np.asarray(image.convert("RGB"))
