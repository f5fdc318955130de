"""Reading PNG at full depth, a band at a time so that the file is never all in memory."""

import os
import struct
import zlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import BinaryIO, NamedTuple

import imagecodecs

from profilemaker.errors import Notice
from profilemaker.formats.images import metadata as tags
from profilemaker.formats.images.metadata import STAMP_PREFIX, Chunk, Metadata
from profilemaker.formats.images.scan import ALPHA, Pixels, StoredImage, check_size, not_rgb
from profilemaker.formats.limits import MAX_UNPACKED_BYTES
from profilemaker.formats.text import cut_short

SIGNATURE = b"\x89PNG\r\n\x1a\n"
XMP_KEYWORD = b"XML:com.adobe.xmp"
# ImageMagick and ExifTool keep what PNG has no chunk for as text, in hexadecimal.
RAW = b"Raw profile type "
RAW_EXIF, RAW_RESOURCES = (RAW + b"exif", RAW + b"APP1"), (RAW + b"8bim", RAW + b"iptc")
RAW_XMP = RAW + b"xmp"
PROFILE_NAME = b"ICC profile\0"
INCHES_PER_METRE = 1 / 0.0254

_CHANNELS = {2: 3, 6: 4}  # by colour type; 3 is a palette
_GREY = (0, 4)
_BAND_BYTES = 1_000_000
_TEXT_CHUNKS = (b"tEXt", b"zTXt", b"iTXt")
_TEXT_TAGS = {
    b"Description": tags.DESCRIPTION,
    b"Comment": tags.DESCRIPTION,
    b"Software": tags.SOFTWARE,
    b"Author": tags.ARTIST,
    b"Copyright": tags.COPYRIGHT,
    b"Make": tags.MAKE,
    b"Model": tags.MODEL,
    b"Source": tags.MODEL,
}


class Place(NamedTuple):
    """A chunk's name, and the offset and length of its content."""

    name: bytes
    at: int
    length: int


def open_png(source: str, file: BinaryIO) -> StoredImage:
    """Return the image, once its chunks are found to be all there."""
    places = chunk_places(file)
    if places[0].name != b"IHDR":
        raise cut_short(source, "the PNG has no header")
    header = chunk_content(file, places[0])
    width, height, depth, colour_type, interlaced = struct.unpack(">IIBBxxB", header)
    if colour_type in _GREY:
        raise not_rgb(source, "greyscale")
    channels, bits = _CHANNELS.get(colour_type, 3), 16 if depth == 16 else 8
    check_size(source, width, height, channels * bits // 8)
    # libpng turns a transparent colour into alpha, which a conversion keeps.
    has_transparent = channels == 3 and any(place.name == b"tRNS" for place in places)

    def bands(_: int) -> Iterator[Pixels]:
        if interlaced or has_transparent or colour_type not in _CHANNELS:
            file.seek(0)
            return iter([imagecodecs.png_decode(file.read())])
        row_bytes = 1 + width * channels * bits // 8
        filtered = _inflated(source, _pieces(file, places), row_bytes, height)
        return _unfiltered(header, filtered, row_bytes)

    chunks, warnings = [], []
    for place in places:
        if place.name == b"iCCP" or _stays_true(place.name):
            try:
                chunks.append((place.name, chunk_content(file, place)))
            except ValueError as error:
                warnings.append(Notice("damaged-metadata", f"{source}: {error}, and is not used."))
    named = dict(chunks)
    return StoredImage(
        "PNG",
        width,
        height,
        channels,
        bits,
        2**bits - 1,
        bands,
        _unpacked(named.get(b"iCCP", b"").partition(b"\0")[2][1:]) or None,
        _dpi(named.get(b"pHYs", b"")),
        tuple(warnings[:1]),
        _metadata([chunk for chunk in chunks if chunk[0] != b"iCCP"]),
        (ALPHA,) * (channels - 3 + has_transparent),
    )


def chunk_places(file: BinaryIO) -> list[Place]:
    """Return where each chunk is."""
    places = []
    file.seek(len(SIGNATURE))
    while len(start := file.read(8)) == 8:
        length, name = struct.unpack(">I4s", start)
        places.append(Place(name, file.tell(), length))
        if name == b"IEND":
            return places
        file.seek(length + 4, os.SEEK_CUR)
    raise EOFError("the PNG has no end mark")


def chunk_content(file: BinaryIO, place: Place) -> bytes:
    """Return what a chunk holds, if its checksum is right."""
    file.seek(place.at)
    content = file.read(place.length)
    if _checksum(place.name, content) != file.read(4):
        raise ValueError(f"its {place.name.decode('ascii', 'ignore')!r} chunk has a wrong checksum")
    return content


def packed_chunk(name: bytes, content: bytes) -> bytes:
    """Return a chunk as it stands in a file."""
    return b"".join((len(content).to_bytes(4), name, content, _checksum(name, content)))


def keyword_of(chunk: Chunk) -> bytes:
    """Return a text chunk's keyword; nothing for any other."""
    return chunk[1][:80].partition(b"\0")[0] if chunk[0] in _TEXT_CHUNKS else b""


def is_stamp(chunk: Chunk) -> bool:
    """Whether a chunk holds the stamp that `apply` leaves."""
    return keyword_of(chunk) == STAMP_PREFIX[:-1]


def text_of(chunk: Chunk) -> bytes:
    """Return a text chunk's text in UTF-8."""
    name, rest = chunk[0], chunk[1].partition(b"\0")[2]
    if name == b"iTXt":
        text = rest[2:].split(b"\0", 2)[-1]
        return _unpacked(text) if rest.startswith(b"\1") else text
    return (_unpacked(rest[1:]) if name == b"zTXt" else rest).decode("latin-1").encode()


def raw_content(chunk: Chunk) -> bytes:
    """Return what a raw profile holds, after its name and its length; nothing if it is broken."""
    with suppress(ValueError, IndexError):
        return bytes.fromhex(text_of(chunk).lstrip().split(b"\n", 2)[2].decode())
    return b""


def raw_chunk(keyword: bytes, content: bytes) -> Chunk:
    """The reverse of `raw_content`."""
    name = keyword.removeprefix(RAW).decode("latin-1")
    text = f"\n{name}\n{len(content):8}\n{content.hex(chr(10), -36)}\n".encode()
    return b"zTXt", keyword + b"\0\0" + zlib.compress(text)


def _checksum(name: bytes, content: bytes) -> bytes:
    return zlib.crc32(content, zlib.crc32(name)).to_bytes(4)


def _pieces(file: BinaryIO, places: list[Place]) -> Iterator[bytes]:
    for name, at, length in places:
        for done in range(0, length if name == b"IDAT" else 0, _BAND_BYTES):
            file.seek(at + done)
            yield file.read(min(_BAND_BYTES, length - done))


def _inflated(source: str, pieces: Iterator[bytes], row_bytes: int, height: int) -> Iterator[bytes]:
    """Yield whole rows that still have their filters."""
    rows, inflater = max(_BAND_BYTES // row_bytes, 1), zlib.decompressobj()
    for top in range(0, height, rows):
        parts, missing = [], min(rows, height - top) * row_bytes
        while missing:
            piece = inflater.unconsumed_tail or next(pieces, b"")
            parts.append(inflater.decompress(piece, missing))
            if not piece and not parts[-1]:
                raise cut_short(source, f"the pixels end soon after row {top}")
            missing -= len(parts[-1])
        yield b"".join(parts)
    for piece in chain([inflater.unconsumed_tail], pieces):
        inflater.decompress(piece, _BAND_BYTES)  # up to the checksum, which raises if it is wrong


def _unfiltered(header: bytes, bands: Iterator[bytes], row_bytes: int) -> Iterator[Pixels]:
    """Undo each band's filters on a second thread, while this one inflates the next."""

    def unfilter(above: bytes, band: bytes) -> Pixels:
        # libpng reads it as a small PNG, led by the finished row that its filters refer to.
        height = (len(band) // row_bytes + 1).to_bytes(4)
        chunks = (
            packed_chunk(b"IHDR", header[:4] + height + header[8:]),
            packed_chunk(b"IDAT", zlib.compress(above + band, 0)),
            packed_chunk(b"IEND", b""),
        )
        return imagecodecs.png_decode(b"".join((SIGNATURE, *chunks)))[1:]

    with ThreadPoolExecutor(1) as worker:
        work = worker.submit(unfilter, bytes(row_bytes), next(bands))
        for band in bands:
            done = work.result()
            above = b"\0" + done[-1].astype(done.dtype.newbyteorder(">")).tobytes()
            work = worker.submit(unfilter, above, band)
            yield done
        yield work.result()


def _stays_true(name: bytes) -> bool:
    """PNG marks the chunks that do not depend on the pixels with a small last letter."""
    return name == b"tIME" or (name[:1].islower() and name[3:].islower())


def _metadata(chunks: list[Chunk]) -> Metadata:
    texts = {keyword_of(chunk): chunk for chunk in reversed(chunks)}

    def text(keyword: bytes) -> bytes:
        return text_of(texts[keyword]) if keyword in texts else b""

    def raw(*keywords: bytes) -> bytes:
        return next((raw_content(texts[each]) for each in keywords if each in texts), b"")

    metadata = tags.from_exif(dict(chunks).get(b"eXIf") or raw(*RAW_EXIF))
    for content in map(raw, RAW_RESOURCES):  # either may hold either
        is_bare = content.startswith(b"\x1c")
        metadata = metadata.with_iptc(content) if is_bare else metadata.with_resources(content)
    for keyword, tag in _TEXT_TAGS.items():
        metadata = metadata.with_value(tag, text(keyword))
    metadata = metadata.with_xmp(text(XMP_KEYWORD) or raw(RAW_XMP))
    metadata = metadata.with_value(
        tags.DATE_TIME, _exif_time(text(b"Creation Time").decode(errors="replace"))
    )
    return replace(metadata, format="PNG", chunks=tuple(chunks), stamp=text(STAMP_PREFIX[:-1]))


def _exif_time(text: str) -> bytes:
    """PNG suggests the date format of e-mail, and most programs write ISO's or Exif's."""
    time = tags.parsed_time(text)
    if text and time is None:
        from email.utils import parsedate_to_datetime

        with suppress(ValueError, OverflowError):
            time = parsedate_to_datetime(text)
    return f"{time:%Y:%m:%d %H:%M:%S}".encode() if time else b""


def _unpacked(packed: bytes) -> bytes:
    with suppress(zlib.error):
        return zlib.decompressobj().decompress(packed, MAX_UNPACKED_BYTES)
    return b""


def _dpi(chunk: bytes) -> tuple[float, float] | None:
    across, down, in_metres = struct.unpack(">IIB", chunk) if len(chunk) == 9 else (0, 0, 0)
    return (across / INCHES_PER_METRE, down / INCHES_PER_METRE) if in_metres else None
