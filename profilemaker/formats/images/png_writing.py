"""Writing PNG in bands, and embedding a profile in a copy of one."""

import re
import struct
import zlib
from collections.abc import Callable
from functools import partial
from typing import BinaryIO

import numpy as np

from profilemaker.formats.images import metadata as tags
from profilemaker.formats.images import png
from profilemaker.formats.images.metadata import STAMP_PREFIX, Chunk, Metadata
from profilemaker.formats.images.page import Page
from profilemaker.formats.images.photoshop import without_profile
from profilemaker.formats.images.png import packed_chunk
from profilemaker.formats.images.scan import Pixels, rescaled
from profilemaker.formats.images.xmp import without_colour_claims
from profilemaker.parallel import in_parallel

_COLOUR_CHUNKS = (b"iCCP", b"sRGB", b"gAMA", b"cHRM", b"cICP", b"mDCV", b"cLLI")
_COLOUR_TYPES = {1: 0, 2: 4, 3: 2, 4: 6}  # by number of channels
# ImageMagick keeps profiles as text too, and repeats Exif's and XMP's properties there.
_COLOUR_TEXTS = re.compile(
    rb"Raw profile type ic[cm]|icc:.*|photoshop:ICCProfile|exif:(?:thumbnail:|Interoperability).*"
    rb"|(?:exif|tiff):(?:ColorSpace|Gamma|WhitePoint|PrimaryChromaticities|TransferFunction)"
)
_SUB_FILTER = 1  # needs no row above, so bands are compressed side by side


def write_page(output: BinaryIO, page: Page, profile: bytes) -> None:
    """Write the image. Floating-point values become 16 bits."""
    dtype = np.dtype("u1" if page.dtype == np.uint8 else "u2")

    def compress(band: Pixels) -> tuple[bytes, bytes]:
        values = rescaled(band, page.full_scale, dtype)
        stored = np.ascontiguousarray(values, dtype.newbyteorder(">")).view("u1")
        steps = np.diff(stored, axis=1, prepend=np.zeros_like(stored[:, :1]))
        rows = np.insert(steps.reshape(len(band), -1), 0, _SUB_FILTER, axis=1).tobytes()
        # A scan's noise leaves no long matches, and not looking for them is four times as fast.
        deflater = zlib.compressobj(wbits=-15, strategy=zlib.Z_RLE)
        return rows, deflater.compress(rows) + deflater.flush(zlib.Z_SYNC_FLUSH)

    kind = (8 * dtype.itemsize, _COLOUR_TYPES[page.channels])
    output.write(
        png.SIGNATURE
        + packed_chunk(b"IHDR", struct.pack(">IIBB3x", page.width, page.height, *kind))
    )
    for chunk in _marks(profile, page.metadata.stamp) + _chunks_for(page.metadata):
        output.write(packed_chunk(*chunk))
    start, checksum = b"\x78\x9c", zlib.adler32(b"")
    for rows, deflated in in_parallel(compress, page.even_bands()):
        output.write(packed_chunk(b"IDAT", start + deflated))
        start, checksum = b"", zlib.adler32(rows, checksum)
    last_block = b"\x03\x00"
    output.write(
        packed_chunk(b"IDAT", last_block + checksum.to_bytes(4)) + packed_chunk(b"IEND", b"")
    )


def embed_profile(file: BinaryIO, output: BinaryIO, profile: bytes, stamp: bytes) -> None:
    """Copy every chunk but those that give the colours another meaning."""
    output.write(png.SIGNATURE)
    for place in png.chunk_places(file):
        chunk = (place.name, png.chunk_content(file, place))
        output.writelines(packed_chunk(*kept) for kept in _deferring(chunk, keep_thumbnail=True))
        if place.name == b"IHDR":
            output.writelines(packed_chunk(*mark) for mark in _marks(profile, stamp))


def _deferring(chunk: Chunk, *, keep_thumbnail: bool) -> list[Chunk]:
    """Return what is left of a chunk once it says nothing against a new profile."""
    name, keyword = chunk[0], png.keyword_of(chunk)
    if name in _COLOUR_CHUNKS or _COLOUR_TEXTS.fullmatch(keyword) or png.is_stamp(chunk):
        return []
    exif = partial(tags.deferring_exif, keep_thumbnail=keep_thumbnail)
    changes: dict[bytes, Callable[[bytes], bytes]] = {
        **dict.fromkeys(png.RAW_RESOURCES, without_profile),
        **dict.fromkeys(png.RAW_EXIF, exif),
        png.RAW_XMP: without_colour_claims,
    }
    if keyword in changes and (content := png.raw_content(chunk)):
        kept = changes[keyword](content)
        return [png.raw_chunk(keyword, kept)] if kept else []
    if keyword == png.XMP_KEYWORD:
        return [_xmp_chunk(without_colour_claims(png.text_of(chunk)))]
    return [(name, exif(chunk[1])) if name == b"eXIf" else chunk]


def _xmp_chunk(packet: bytes) -> Chunk:
    return b"iTXt", png.XMP_KEYWORD + bytes(5) + packet


def _marks(profile: bytes, stamp: bytes) -> list[Chunk]:
    marks = [(b"iCCP", png.PROFILE_NAME + b"\0" + zlib.compress(profile))]
    return [*marks, (b"tEXt", STAMP_PREFIX + stamp)] if stamp else marks


def _chunks_for(metadata: Metadata) -> list[Chunk]:
    chunks = []
    if metadata.format == "PNG":
        written_anew = png.XMP_KEYWORD, png.RAW_XMP, *png.RAW_RESOURCES
        others = (chunk for chunk in metadata.chunks if png.keyword_of(chunk) not in written_anew)
        chunks += [kept for chunk in others for kept in _deferring(chunk, keep_thumbnail=False)]
    else:
        if metadata.dpi:
            per_metre = [min(round(dpi * png.INCHES_PER_METRE), 2**31 - 1) for dpi in metadata.dpi]
            chunks.append((b"pHYs", struct.pack(">IIB", *per_metre, 1)))
        if exif := metadata.exif:
            chunks.append((b"eXIf", exif))
    if xmp := metadata.value(tags.XMP):
        chunks.append(_xmp_chunk(xmp))
    if resources := metadata.resources:
        chunks.append(png.raw_chunk(png.RAW_RESOURCES[0], resources))
    return chunks
