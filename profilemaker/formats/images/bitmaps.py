"""Reading JPEG, JPEG 2000, PPM, BMP, WebP and GIF."""

import os
import re
from collections.abc import Iterator
from importlib import import_module
from io import BytesIO
from typing import BinaryIO

import numpy as np

from profilemaker.errors import Notice
from profilemaker.formats.images.metadata import ORIENTATION, Metadata, from_exif
from profilemaker.formats.images.scan import (
    ALPHA,
    Pixels,
    StoredImage,
    check_size,
    not_rgb,
    read_rows,
    short_page,
)
from profilemaker.formats.images.tiff_tags import SHORT
from profilemaker.formats.text import cut_short

# Used without Image.open, whose own limit on pixels is far below ours.
_PLUGINS = {"JPEG": "Jpeg", "JPEG 2000": "Jpeg2K", "BMP": "Bmp", "WebP": "WebP", "GIF": "Gif"}
_OTHER_MODES = {"CMYK": "CMYK"} | dict.fromkeys(("1", "L", "LA", "I;16"), "greyscale")
_JPEG_END = b"\xff\xd9"
# A JPEG spends at least one bit on each 8 × 8 block.
_MOST_PIXELS_PER_JPEG_BYTE = 512
_CODESTREAM, _CODESTREAM_DEPTH = b"\xff\x4f\xff\x51", 42
# JPEG 2000 keeps metadata in boxes that are known by a UUID.
_JP2_EXIF, _JP2_XMP, _JP2_IPTC, _JP2_RESOURCES = (
    b"JpgTiffExif->JP2",
    bytes.fromhex("be7acfcb97a942e89c71999491e3afac"),
    bytes.fromhex("33c7a4d2b81d4723a0baf1a3e097ad38"),
    bytes.fromhex("2c4c0100850440b9a03e562148d6dfeb"),
)
_GIF_XMP = re.compile(rb"\x0bXMP DataXMP(.*?)\x01\xff\xfe", re.DOTALL)
_PPM_HEADER = re.compile(rb"P([36])" + rb"(?:\s|#[^\r\n]*[\r\n])+(\d{1,12})" * 3 + rb"\s")


def open_bitmap(source: str, file: BinaryIO, kind: str) -> StoredImage:
    """Return an image whose header Pillow can read."""
    plugin, content, bits = _PLUGINS[kind], file.read() if kind != "BMP" else b"", 8
    warnings: tuple[Notice, ...] = ()
    if kind == "JPEG":
        from profilemaker.formats.images import jpeg, jpeg_repairs

        content, warnings = jpeg_repairs.repaired(source, content)
    file = BytesIO(content) if content else file
    image = getattr(import_module(f"PIL.{plugin}ImagePlugin"), f"{plugin}ImageFile")(file)
    if image.mode in _OTHER_MODES:
        raise not_rgb(source, _OTHER_MODES[image.mode])
    check_size(source, image.width, image.height, 4)
    if kind == "JPEG 2000" and content.find(_JPEG_END, file.tell()) < 0:
        raise cut_short(source, "the JPEG 2000 has no end mark")
    if kind == "JPEG" and image.width * image.height > _MOST_PIXELS_PER_JPEG_BYTE * len(content):
        raise cut_short(source, f"it is too short for {image.width} × {image.height} pixels")
    if kind == "JPEG 2000":
        bits = (content[content.index(_CODESTREAM) + _CODESTREAM_DEPTH] & 0x7F) + 1

    has_alpha = image.mode == "RGBA"

    def bands(_: int) -> Iterator[Pixels]:
        if kind == "JPEG":  # Pillow would copy it twice, and cut JPEG 2000 to 8 bits
            yield jpeg_repairs.decoded(source, content)
        elif kind == "JPEG 2000":
            from imagecodecs import jpeg2k_decode

            yield jpeg2k_decode(content)
        else:
            yield np.asarray(image.convert("RGBA" if has_alpha else "RGB"))

    if kind == "JPEG":
        metadata = jpeg.read_metadata(file)
    elif kind == "JPEG 2000":
        metadata = _jp2_metadata(content)
    else:
        in_gif = _GIF_XMP.search(content) if kind == "GIF" else None
        xmp = in_gif[1] if in_gif else image.info.get("xmp", b"")
        metadata = from_exif(image.info.get("exif", b"")).with_xmp(xmp)
    if (turn := image.getexif().get(ORIENTATION)) in range(2, 9):  # Pillow looks in XMP too
        metadata = metadata.with_value(
            ORIENTATION, metadata.layout.entry(SHORT, [int(turn)]).data, SHORT
        )
    across, down = map(float, image.info.get("dpi", (0, 0)))
    return StoredImage(
        kind,
        image.width,
        image.height,
        max(len(image.mode), 3),
        bits,
        2**bits - 1,
        bands,
        image.info.get("icc_profile"),
        (across, down) if 0 < across * down < np.inf else None,
        warnings,
        metadata,
        extra=(ALPHA,) * has_alpha,
    )


def _jp2_metadata(content: bytes) -> Metadata:
    boxes, at = {}, 0
    while at < len(content):
        size, name = int.from_bytes(content[at : at + 4]), content[at + 4 : at + 8]
        if name == b"uuid":
            boxes[content[at + 8 : at + 24]] = content[at + 24 : at + size]
        elif name == b"xml " and b"adobe:ns:meta/" in content[at : at + size]:
            boxes[_JP2_XMP] = content[at + 8 : at + size]
        at += (int.from_bytes(content[at + 8 : at + 16]) if size == 1 else size) or len(content)
    metadata = from_exif(boxes.get(_JP2_EXIF, b"")).with_xmp(boxes.get(_JP2_XMP, b""))
    return metadata.with_iptc(boxes.get(_JP2_IPTC, b"")).with_resources(
        boxes.get(_JP2_RESOURCES, b"")
    )


def open_ppm(source: str, file: BinaryIO) -> StoredImage:
    """Return a binary or plain PPM, as SANE's scanimage writes."""
    start = file.read(65536)
    if start[1:2] not in b"36":
        raise not_rgb(source, "greyscale")
    header = _PPM_HEADER.match(start)
    if header is None or not 0 < int(header[4]) < 65536:
        raise cut_short(source, "its PPM header is incomplete")
    variant, width, height, full_scale = map(int, header.groups())
    binary, depth = variant == 6, 1 if full_scale < 256 else 2
    check_size(source, width, height, 3 * depth)
    count = width * height * 3
    stored = file.seek(0, os.SEEK_END) - header.end()
    if binary and 0 < (rows := stored // (3 * width * depth)) < height:
        raise short_page(source, rows, height, "Run it through Netpbm's `pamfix -truncate`")
    if count * (depth if binary else 1) > stored:
        raise cut_short(source, "its last rows are missing")

    def bands(rows: int) -> Iterator[Pixels]:
        if not binary:
            file.seek(header.end())
            values = np.fromstring(file.read(), f"u{depth}", sep=" ")
            yield values[:count].reshape(height, width, 3)
            return
        for top in range(0, height, rows):
            shape, dtype = (min(rows, height - top), width, 3), np.dtype(f">u{depth}")
            yield read_rows(file, header.end() + top * width * 3 * depth, shape, dtype)

    bits = full_scale.bit_length()
    return StoredImage("PPM", width, height, 3, bits, full_scale, bands, compression="none")
