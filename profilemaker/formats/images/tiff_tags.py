"""TIFF directories as raw bytes, so that tags survive a copy whatever they mean. Exif is TIFF too.

tifffile reads these directories, but cannot write the Exif and GPS ones.
"""

import os
import struct
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import BinaryIO, Literal, TypeAlias

from profilemaker.formats.limits import MAX_UNPACKED_BYTES

BYTE, ASCII, SHORT, LONG, RATIONAL, UNDEFINED, LONG8 = 1, 2, 3, 4, 5, 7, 16
EXIF, GPS, INTEROPERABILITY = 34665, 34853, 40965

_SIZES = dict(enumerate((1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4), 1)) | {16: 8, 17: 8, 18: 8}
_CODES = {BYTE: "B", SHORT: "H", LONG: "I", RATIONAL: "I", 13: "I", LONG8: "Q", 18: "Q"}


@dataclass(frozen=True)
class Entry:
    """A tag's value, in its file's byte order."""

    kind: int
    data: bytes


Directory: TypeAlias = dict[int, "Entry | Directory"]


@dataclass(frozen=True)
class Layout:
    """The byte order and the width of offsets."""

    order: Literal["<", ">"] = "<"
    big: bool = False

    @classmethod
    def of(cls, file: BinaryIO) -> tuple["Layout", int]:
        """Return a file's layout and the offset of its first directory."""
        file.seek(0)
        start = file.read(16)
        layout = cls("<" if start[:2] == b"II" else ">", b"+" in start[2:4])
        return layout, struct.unpack_from(layout._offset, start, 8 if layout.big else 4)[0]

    def header(self, first: int) -> bytes:
        """The start of a file whose first directory is at `first`."""
        version = (43, 8, 0) if self.big else (42,)
        mark = b"II" if self.order == "<" else b"MM"
        return mark + self.entry(SHORT, version).data + struct.pack(self._offset, first)

    def entry(self, kind: int, values: Sequence[int]) -> Entry:
        """An entry of whole numbers; a rational takes two."""
        return Entry(kind, struct.pack(f"{self.order}{len(values)}{_CODES[kind]}", *values))

    def offsets(self, values: Sequence[int]) -> Entry:
        """An entry of places or sizes in the file."""
        return self.entry(LONG8 if self.big else LONG, values)

    def numbers(self, entry: "Entry | Directory | None") -> list[int]:
        """The whole numbers in an entry, or none if it holds something else."""
        if not isinstance(entry, Entry) or entry.kind not in _CODES:
            return []
        return [n for (n,) in struct.iter_unpack(self.order + _CODES[entry.kind], entry.data)]

    def read(self, file: BinaryIO, offset: int) -> Directory:
        """Read one directory, leaving out entries that are broken."""
        end = file.seek(0, os.SEEK_END)
        file.seek(offset)
        (count,) = struct.unpack(self._count, file.read(struct.calcsize(self._count)))
        records = file.read(min(count, 0xFFFF) * struct.calcsize(self._record))
        directory: Directory = {}
        room = end + MAX_UNPACKED_BYTES  # entries may overlap, but not without end
        for tag, kind, length, field in struct.iter_unpack(self._record, records):
            size = length * _SIZES.get(kind, 0)
            (at,) = struct.unpack(self._offset, field)
            if 0 < size <= len(field):
                directory[tag] = Entry(kind, field[:size])
            elif 0 < size <= min(end - at, room):
                file.seek(at)
                directory[tag], room = Entry(kind, file.read(size)), room - size
        return directory

    def read_tree(self, file: BinaryIO, offset: int) -> Directory:
        """Read a directory with the Exif and GPS directories in place of their offsets."""
        directory = self.read(file, offset)
        for tag in (EXIF, GPS):
            for at in self.numbers(directory.pop(tag, None))[:1]:
                with suppress(struct.error, OverflowError):
                    below = self.read(file, at)
                    below.pop(INTEROPERABILITY, None)  # it only names a colour space
                    directory[tag] = below
        return directory

    def edit(
        self,
        file: BinaryIO,
        offset: int,
        dropped: Collection[int],
        changed: Mapping[int, Entry],
        *,
        is_last: bool = False,
    ) -> int:
        """Drop tags and change single numbers, moving no value. Return where the next one is."""
        file.seek(offset)
        (count,) = struct.unpack(self._count, file.read(struct.calcsize(self._count)))
        records = file.read(min(count, 0xFFFF) * struct.calcsize(self._record))
        (following,) = struct.unpack(self._offset, file.read(struct.calcsize(self._offset)))
        kept = [
            (tag, changed[tag].kind, 1, changed[tag].data) if tag in changed else (tag, *rest)
            for tag, *rest in struct.iter_unpack(self._record, records)
            if tag not in dropped
        ]
        file.seek(offset)
        file.write(struct.pack(self._count, len(kept)))
        file.writelines(struct.pack(self._record, *each) for each in kept)
        file.write(struct.pack(self._offset, 0 if is_last else following))
        return int(following)

    def pack(self, directory: Directory, offset: int, following: int = 0) -> bytes:
        """Return a directory and its values, of even length, to be put at an even `offset`."""
        width = struct.calcsize(self._offset)
        records = struct.pack(self._count, len(directory))
        start = offset + len(records) + len(directory) * struct.calcsize(self._record) + width
        values = bytearray()
        for tag, entry in sorted(directory.items()):
            if not isinstance(entry, Entry):
                at = start + len(values)
                values += self.pack(entry, at)
                entry = self.offsets([at])
            field = entry.data
            if len(field) > width:
                field = struct.pack(self._offset, start + len(values))
                values += entry.data + bytes(len(entry.data) % 2)
            count = len(entry.data) // _SIZES[entry.kind]
            records += struct.pack(self._record, tag, entry.kind, count, field)
        return records + struct.pack(self._offset, following) + values

    @property
    def _offset(self) -> str:
        return self.order + ("Q" if self.big else "I")

    @property
    def _count(self) -> str:
        return self.order + ("Q" if self.big else "H")

    @property
    def _record(self) -> str:
        return self.order + ("HHQ8s" if self.big else "HHI4s")
