"""What a profile says about itself. Any file may be damaged, so every offset is checked."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from profilemaker.aliases import Array, StrPath
from profilemaker.errors import InputError
from profilemaker.formats.text import decode, opened
from profilemaker.icc.container import HEADER_BYTES, ID_BYTES, damaged, split_profile

_CLASSES = {
    "scnr": "input",
    "mntr": "display",
    "prtr": "output",
    "link": "device link",
    "spac": "colour space",
    "abst": "abstract",
    "nmcl": "named colour",
}
_TEXTS = {"description": "desc", "manufacturer": "dmnd", "model": "dmdd", "copyright": "cprt"}
_MAX_BYTES = 256 * 2**20  # a 255³ table, the largest there is for RGB, is 100 MB


def read_profile(path: StrPath) -> bytes:
    """Return the bytes of a profile whose header and tag table are whole."""
    with opened(path) as file:
        data = file.read(HEADER_BYTES)
        if data[36:40] == b"acsp":
            data += file.read(min(int.from_bytes(data[:4]), _MAX_BYTES))
    split_profile(data, str(path))
    return as_standard(data[: int.from_bytes(data[:4])])


def describe_profile(data: bytes, source: str = "profile") -> dict[str, Any]:
    """Return the header's fields, the texts, the tags' names and the metadata, ready for JSON."""
    header, contents = split_profile(data, source)
    kind, space, pcs = (header[at : at + 4].decode("latin-1").strip() for at in (12, 16, 20))
    with _parsing(source):
        table = contents.get("A2B1") or contents.get("A2B0")
        white = contents.get("wtpt")
        return {
            **{field: _text(contents.get(tag)) for field, tag in _TEXTS.items()},
            "version": f"{header[8]}.{header[9] >> 4}",
            "class": _CLASSES.get(kind, kind),
            "colour_space": space,
            "pcs": pcs,
            "created": "{:04}-{:02}-{:02}T{:02}:{:02}:{:02}Z".format(
                *struct.unpack_from(">6H", header, 24)
            ),
            "id": header[ID_BYTES].hex() if any(header[ID_BYTES]) else None,
            "film": bool(header[63] & 1),
            "white": white and (np.frombuffer(white, ">i4", 3, 8) / 65536).round(5).tolist(),
            "table": _table_kind(table) if table else "matrix" if "rXYZ" in contents else None,
            "grid": _grid_size(contents.get("A2B0") or table) if table else None,
            "tags": list(contents),
            "metadata": _dictionary(contents.get("meta", b"")),
            "bytes": int.from_bytes(header[:4]),
        }


def working_space(embedded: bytes | None) -> str:
    """Return the name of the space that an image is in. A scanner's own profile names none."""
    with suppress(InputError):
        if embedded and (facts := describe_profile(as_standard(embedded)))["class"] != "input":
            return str(facts["description"] or "unnamed")
    return ""


def as_standard(data: bytes) -> bytes:
    """Return a profile of a scanning program's private class, such as Nikon's, as an input one."""
    if data[12:16].decode("latin-1") in _CLASSES or data[16:20] != b"RGB ":
        return data
    return data[:12] + b"scnr" + data[16 : ID_BYTES.start] + bytes(16) + data[ID_BYTES.stop :]


def target_text(data: bytes, source: str = "profile", name: str = "targ") -> str | None:
    """Return the CGATS text of the readings that a profile was made from, if it keeps them."""
    contents = split_profile(data, source)[1]
    tag = contents.get(name, b"")
    text = decode(tag[8:].partition(b"\0")[0]) if tag[:4] == b"text" else ""
    # In place of the data, the tag may give their name in the ICC's registry.
    return text if text.strip() and not text.startswith("ICCHDAT") else None


def input_curves(table: bytes) -> list[Array] | None:
    """Return the three sampled curves before a 16-bit table's grid, if it has such curves."""
    places = []
    with suppress(struct.error, ValueError):
        if table[:4] == b"mft2":
            (entries,) = struct.unpack_from(">H", table, 48)
            places = [(entries, 52 + 2 * entries * channel) for channel in range(3)]
        elif table[:4] == b"mAB ":
            (at,) = struct.unpack_from(">I", table, 28)
            while len(places) < 3 and table[at : at + 4] == b"curv":
                (entries,) = struct.unpack_from(">I", table, at + 8)
                places.append((entries, at + 12))
                at += 12 + 2 * (entries + entries % 2)
        if len(places) == 3 and min(places)[0] > 1:
            return [np.frombuffer(table, ">u2", *place) / 65535 for place in places]
    return None


@contextmanager
def _parsing(source: str) -> Iterator[None]:
    """Report a read past the end of a tag as damage to the profile."""
    try:
        yield
    except (struct.error, ValueError, IndexError) as error:
        raise damaged(source, "a tag is cut short or malformed") from error


def _table_kind(tag: bytes) -> str:
    return {b"mft1": "lut8", b"mft2": "lut16"}.get(tag[:4], tag[:4].decode("latin-1").strip())


def _grid_size(tag: bytes) -> int | None:
    if tag[:3] == b"mft":
        return tag[10]
    offset = struct.unpack_from(">I", tag, 24)[0] if tag[:4] == b"mAB " else 0
    return tag[offset] if offset else None


def _text(tag: bytes | None) -> str:
    if tag is None:
        return ""
    if tag[:4] == b"mluc":
        count, size = struct.unpack_from(">II", tag, 8)
        if size < 12:
            raise ValueError("records overlap")
        records = [struct.unpack_from(">2s2xII", tag, 16 + size * i) for i in range(count)]
        _, length, offset = min(records, key=lambda r: r[0] != b"en", default=(b"", 0, 0))
        return _utf16(tag, offset, length)
    if tag[:4] == b"desc":
        end = 12 + struct.unpack_from(">I", tag, 8)[0]
        length = 2 * int.from_bytes(tag[end + 4 : end + 8])
        # Many version 2 writers leave the Unicode part out, or wrong.
        wide = _utf16(tag, end + 8, length) if end + 8 + length <= len(tag) else ""
        return wide or _narrow(tag[12:end])
    return _narrow(tag[8:]) if tag[:4] == b"text" else ""


def _dictionary(tag: bytes) -> dict[str, str]:
    if tag[:4] != b"dict":
        return {}
    count, size = struct.unpack_from(">II", tag, 8)
    if size not in (16, 24, 32):
        raise ValueError("no such record size")
    records = [struct.unpack_from(">4I", tag, 16 + size * i) for i in range(count)]
    if sum(record[1] + record[3] for record in records) > 16 * len(tag):
        raise ValueError("strings overlap")
    return {_utf16(tag, *record[:2]): _utf16(tag, *record[2:]) for record in records}


def _utf16(tag: bytes, offset: int, length: int) -> str:
    (encoded,) = struct.unpack_from(f"{length}s", tag, offset)
    return str(encoded, "utf-16-be", errors="replace").lstrip("\ufeff").partition("\0")[0]


def _narrow(encoded: bytes) -> str:
    return encoded.partition(b"\0")[0].decode(errors="replace")
