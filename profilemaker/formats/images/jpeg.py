"""JPEG: its metadata, writing, and embedding a profile. The pixels are coded all at once."""

import io
import shutil
import struct
from dataclasses import replace
from itertools import takewhile
from typing import BinaryIO

import imagecodecs
import numpy as np

from profilemaker.formats.images import extended_xmp
from profilemaker.formats.images import metadata as tags
from profilemaker.formats.images.jpeg_repairs import repaired
from profilemaker.formats.images.metadata import STAMP_PREFIX, Chunk, Metadata
from profilemaker.formats.images.page import Page
from profilemaker.formats.images.photoshop import without_profile
from profilemaker.formats.images.scan import rescaled
from profilemaker.formats.images.xmp import without_colour_claims

MAX_SIDE = 65500  # libjpeg's limit
MAX_EXIF_BYTES = 65527

_QUALITY = 95
_START, _COMMENT = b"\xff\xd8", b"\xfe"
# Each kind of segment is a marker and the first bytes of its content.
_JFIF = (b"\xe0", b"JFIF\0")
_EXIF = (b"\xe1", b"Exif\0\0")
_XMP = (b"\xe1", b"http://ns.adobe.com/xap/1.0/\0")
_MORE_XMP = (b"\xe1", b"http://ns.adobe.com/xmp/extension/\0")
_OLD_THUMBNAIL = (b"\xe0", b"JFXX\0")
_PROFILE = (b"\xe2", b"ICC_PROFILE\0")
_FURTHER_PICTURES = (b"\xe2", b"MPF\0")
_PHOTOSHOP = (b"\xed", b"Photoshop 3.0\0")
_ADOBE_CODING = (b"\xee", b"Adobe")
_STAMP = (b"\xef", STAMP_PREFIX)
_SEGMENT_BYTES = 65533
_PROFILE_PIECE = _SEGMENT_BYTES - len(_PROFILE[1]) - 2
_XMP_PIECE = 65400


def read_metadata(file: BinaryIO) -> Metadata:
    """Return what the segments before the picture say."""
    segments = _leading_segments(file)
    metadata = (
        tags.from_exif(_find(segments, _EXIF))
        .with_xmp(_whole_xmp(segments))
        .with_resources(_resources(segments))
        .with_value(tags.DESCRIPTION, _find(segments, (_COMMENT, b"")))
    )
    stale = _FURTHER_PICTURES, _ADOBE_CODING, _OLD_THUMBNAIL, _XMP, _MORE_XMP, _PHOTOSHOP
    kept = _without(list(filter(_is_metadata, segments)), *stale, keep_thumbnail=False)
    return replace(metadata, format="JPEG", chunks=tuple(kept), stamp=_find(segments, _STAMP))


def write_page(output: BinaryIO, page: Page, profile: bytes) -> None:
    """Write the image in 8 bits, with its colour at full resolution."""
    start = _start(_segments_for(page.metadata), profile, page.metadata.stamp)
    pixels, top = np.empty((page.height, page.width, page.channels), np.uint8), 0
    for band in page.even_bands():
        pixels[top : top + len(band)] = rescaled(band, page.full_scale, pixels.dtype)
        top += len(band)
    coded = io.BytesIO(imagecodecs.jpeg_encode(pixels, _QUALITY, subsampling="444"))
    tables = _without(_leading_segments(coded), _JFIF)
    output.writelines([start, *map(_segment, tables)])
    shutil.copyfileobj(coded, output)


def has_our_coding(file: BinaryIO) -> bool:
    """Whether the quantisation tables are those that `write_page` uses."""
    ours = io.BytesIO(imagecodecs.jpeg_encode(np.zeros((8, 8, 3), np.uint8), _QUALITY))
    tables = [part for part in _leading_segments(file) if part[0] == b"\xdb"]
    return set(tables) <= set(_leading_segments(ours))


def embed_profile(file: BinaryIO, output: BinaryIO, profile: bytes, stamp: bytes) -> None:
    """Copy the file with another profile. The picture is not coded again."""
    file.seek(0)
    file = io.BytesIO(repaired("image", file.read())[0])
    output.write(_start(_without(_leading_segments(file)), profile, stamp))
    shutil.copyfileobj(file, output)


def _leading_segments(file: BinaryIO) -> list[Chunk]:
    """Read up to the first scan of the picture, and leave the file there."""
    file.seek(len(_START))
    segments: list[Chunk] = []
    while True:
        previous = b""
        while (marker := file.read(1)) and not (previous == b"\xff" and marker not in b"\xff\0"):
            previous = marker  # padding and stray bytes, which libjpeg skips too
        if marker == b"\xda":
            file.seek(-2, io.SEEK_CUR)
            return segments
        (length,) = struct.unpack(">H", file.read(2))
        segments.append((marker, file.read(max(length - 2, 0))))


def _is_metadata(segment: Chunk) -> bool:
    return segment[0] >= _JFIF[0]


def _is(segment: Chunk, kind: Chunk) -> bool:
    return segment[0] == kind[0] and segment[1].startswith(kind[1])


def _find(segments: list[Chunk], kind: Chunk) -> bytes:
    return next((segment[1][len(kind[1]) :] for segment in segments if _is(segment, kind)), b"")


def _whole_xmp(segments: list[Chunk]) -> bytes:
    """Each piece of an extension has its name, its whole length and the piece's place."""
    standard = _find(segments, _XMP)
    pieces = sorted(filter(None, (_find([segment], _MORE_XMP) for segment in segments)))
    return extended_xmp.joined(standard, b"".join(p[40:] for p in pieces if p[:32] in standard))


def _xmp_segments(packet: bytes) -> list[Chunk]:
    standard, more = extended_xmp.split(packet, _SEGMENT_BYTES - len(_XMP[1]))
    start = _MORE_XMP[1] + extended_xmp.digest(more) + len(more).to_bytes(4)
    return [(_XMP[0], _XMP[1] + standard)] * bool(standard) + [
        (_MORE_XMP[0], start + at.to_bytes(4) + more[at : at + _XMP_PIECE])
        for at in range(0, len(more), _XMP_PIECE)
    ]


def _resources(segments: list[Chunk]) -> bytes:
    """Photoshop's resources run on from one segment to the next."""
    pieces = (_find([segment], _PHOTOSHOP) for segment in segments)
    return without_profile(b"".join(pieces))


def _resource_segments(resources: bytes) -> list[Chunk]:
    marker, start = _PHOTOSHOP
    size = _SEGMENT_BYTES - len(start)
    return [(marker, start + resources[at : at + size]) for at in range(0, len(resources), size)]


def _without(segments: list[Chunk], *kinds: Chunk, keep_thumbnail: bool = True) -> list[Chunk]:
    """Leave out these kinds, and whatever belongs to the old profile."""
    kept: list[Chunk] = []
    resources = _resource_segments(_resources(segments))
    for segment in segments:
        marker, data = segment
        if any(_is(segment, kind) for kind in (*kinds, _PROFILE, _STAMP)):
            continue
        if _is(segment, _PHOTOSHOP):
            kept, resources = kept + resources, []
        elif _is(segment, _EXIF):
            kept.append((marker, tags.deferring_exif(data, keep_thumbnail=keep_thumbnail)))
        else:
            kept.append((marker, without_colour_claims(data)) if _is(segment, _XMP) else segment)
    return kept


def _segments_for(metadata: Metadata) -> list[Chunk]:
    own = list(metadata.chunks)
    if metadata.format != "JPEG":
        density = [min(max(round(dpi), 1), 0xFFFF) for dpi in metadata.dpi or (1, 1)]
        jfif = struct.pack(">BBBHH2x", 1, 1, metadata.dpi is not None, *density)
        contents = {_JFIF: jfif, _EXIF: metadata.exif}
        own = [(marker, start + data) for (marker, start), data in contents.items() if data]
    first = list(takewhile(lambda each: each[0] == _JFIF[0] or _is(each, _EXIF), own))
    xmp, resources = _xmp_segments(metadata.value(tags.XMP)), _resource_segments(metadata.resources)
    return first + xmp + own[len(first) :] + resources


def _start(segments: list[Chunk], profile: bytes, stamp: bytes) -> bytes:
    """The file's first bytes. JFIF and Exif must come first, and the profile follows them."""
    pieces = [profile[at : at + _PROFILE_PIECE] for at in range(0, len(profile), _PROFILE_PIECE)]
    if len(pieces) > 255 or any(len(data) > _SEGMENT_BYTES for _, data in segments):
        raise OSError("the profile or the metadata is too large for a JPEG; a TIFF can hold it")
    marks = [
        (_PROFILE[0], _PROFILE[1] + bytes([number, len(pieces)]) + piece)
        for number, piece in enumerate(pieces, 1)
    ]
    if stamp:
        marks.append((_STAMP[0], _STAMP[1] + stamp))
    first = list(takewhile(lambda segment: segment[0] in (_JFIF[0], _EXIF[0]), segments))
    return _START + b"".join(map(_segment, [*first, *marks, *segments[len(first) :]]))


def _segment(segment: Chunk) -> bytes:
    marker, data = segment
    return b"\xff" + marker + (len(data) + 2).to_bytes(2) + data
