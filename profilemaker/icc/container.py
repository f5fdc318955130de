"""A profile's header and tag table, put together and taken apart (ICC.1:2022 clause 7)."""

import hashlib
import os
import struct
from collections.abc import Mapping
from datetime import UTC, datetime

from profilemaker.colorimetry.lab import D50
from profilemaker.errors import InputError, UsageError
from profilemaker.formats.seals import BLANK_SEAL, is_broken, seal_of
from profilemaker.icc import tags

HEADER_BYTES = 128
ID_BYTES = slice(84, 100)
ATTRIBUTES_AT, NEGATIVE_BIT = 63, 4

_ENTRY = struct.Struct(">4sII")  # signature, offset, size
_TABLE_START = HEADER_BYTES + 4
_CREATED, _FLAGS, _INTENT = slice(24, 36), slice(44, 48), slice(64, 68)
_MAX_TAGS = 1000  # real profiles have a few dozen; lcms2 stops at 100


def make_header(
    version: tuple[int, int],
    kind: str,
    pcs: str,
    created: datetime,
    *,
    film: bool = False,
    negative: bool = False,
) -> bytes:
    """Return an RGB profile's header; `join_profile` fills in the size and the ID."""
    return struct.pack(
        ">8xBB2x4s4s4s6H4s16xQ4x12s48x",
        version[0],
        version[1] << 4,
        kind.encode(),
        b"RGB ",
        pcs.ljust(4).encode(),
        *created.timetuple()[:6],
        b"acsp",
        film + NEGATIVE_BIT * negative,  # the lowest attribute bit is transparency
        tags.fixed(D50),
    )


def creation_time() -> datetime:
    """Return the present, or the time that SOURCE_DATE_EPOCH fixes for reproducible files."""
    epoch = os.environ.get("SOURCE_DATE_EPOCH")
    try:
        return datetime.fromtimestamp(int(epoch), UTC) if epoch else datetime.now(UTC)
    except (ValueError, OverflowError, OSError) as error:
        raise UsageError(
            f"SOURCE_DATE_EPOCH: {epoch!r} is not a time. Give whole seconds since 1970."
        ) from error


def join_profile(header: bytes, contents: Mapping[str, bytes]) -> bytes:
    """Lay the tags out after the header. Tags with the same bytes share them.

    A blank seal in the metadata is filled in. Unlike the ID, no editor brings it up to date.
    """
    offsets: dict[bytes, int] = {}
    end = _TABLE_START + _ENTRY.size * len(contents)
    table = struct.pack(">I", len(contents))
    for name, content in contents.items():
        if content not in offsets:
            offsets[content] = end
            end += len(tags.padded(content))
        table += _ENTRY.pack(name.encode("latin-1"), offsets[content], len(content))

    profile = bytearray(struct.pack(">I", end) + header[4:HEADER_BYTES] + table)
    profile += b"".join(map(tags.padded, offsets))
    if (at := profile.find(blank := BLANK_SEAL.encode("utf-16-be"))) >= 0:
        seal = seal_of(_without(profile, _CREATED, ID_BYTES))
        profile[at : at + len(blank)] = seal.encode("utf-16-be")
    # In version 2 the ID's place is reserved, and must be zero.
    profile[ID_BYTES] = _profile_id(profile) if profile[8] >= 4 else bytes(16)
    return bytes(profile)


def split_profile(data: bytes, source: str) -> tuple[bytes, dict[str, bytes]]:
    """Return the header and the tags by name, or refuse what is not a whole profile."""
    if len(data) < _TABLE_START or data[36:40] != b"acsp":
        raise InputError(
            f"{source}: not an ICC profile. Give an .icc or .icm file.", code="not-a-profile"
        )
    size, count = int.from_bytes(data[:4]), int.from_bytes(data[HEADER_BYTES:_TABLE_START])
    if size > len(data):
        raise damaged(source, f"cut short at {len(data)} of {size} bytes")
    table_end = _TABLE_START + _ENTRY.size * count
    if count > _MAX_TAGS or table_end > size:
        raise damaged(source, f"it claims {count} tags")

    contents: dict[str, bytes] = {}
    spans: dict[tuple[int, int], bytes] = {}
    for signature, offset, length in _ENTRY.iter_unpack(data[_TABLE_START:table_end]):
        name = signature.decode("latin-1")
        if offset == 0 or length == 0:  # a deleted tag, which some editors leave behind
            continue
        if offset < table_end or offset + length > size:
            raise damaged(source, f"the tag {name!r} lies outside its place")
        if (offset, length) not in spans:
            spans[offset, length] = data[offset : offset + length]
            if sum(map(len, spans.values())) > 2 * size:
                raise damaged(source, "its tags overlap")
        contents.setdefault(name, spans[offset, length])
    return data[:HEADER_BYTES], contents


def damaged(source: str, cause: str) -> InputError:
    """The error for a profile that is broken inside."""
    return InputError(
        f"{source}: the profile is damaged ({cause}). Copy or build it again.", code="damaged-file"
    )


def was_edited(data: bytes) -> bool | None:
    """Whether a profile no longer fits its ID or its seal; None if nothing tells."""
    if data[36:40] == b"acsp" and any(data[ID_BYTES]) and data[ID_BYTES] != _profile_id(data):
        return True
    return is_broken(timeless(data), "utf-16-be")


def timeless(data: bytes) -> bytes:
    """Return a profile without what depends on when it was made."""
    return _without(data, _CREATED, ID_BYTES)


def _profile_id(profile: bytes | bytearray) -> bytes:
    return hashlib.md5(_without(profile, _FLAGS, _INTENT, ID_BYTES), usedforsecurity=False).digest()


def _without(profile: bytes | bytearray, *fields: slice) -> bytes:
    blanked = bytearray(profile)
    for field in fields:
        blanked[field] = bytes(field.stop - field.start)
    return bytes(blanked)
