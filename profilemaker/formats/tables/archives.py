"""Tables inside gzip files, zip files and Excel workbooks."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import IO

from profilemaker.errors import InputError
from profilemaker.formats.limits import (
    MAX_ARCHIVE_MEMBERS,
    MAX_TABLE_CELLS,
    MAX_UNPACKED_BYTES,
    check_limit,
)
from profilemaker.formats.signatures import content_kind
from profilemaker.formats.text import cut_short, decode
from profilemaker.quiet import libraries_silenced

_GZIP_WINDOW = 16 + zlib.MAX_WBITS
_EXCEL_ROWS = 1_048_576  # a sheet may be formatted down to the last of them


def gunzip(source: str, content: bytes, already: int = 0) -> bytes:
    """Return what a gzip file holds, or other content as it is. Padding at the end is ignored.

    `already` is how much of the limit on unpacked bytes has been used.
    """
    parts: list[bytes] = []
    while content_kind(content) == "gzip":
        inflater = zlib.decompressobj(_GZIP_WINDOW)
        try:
            parts.append(inflater.decompress(content, max(MAX_UNPACKED_BYTES - already, 0) + 1))
        except zlib.error as error:
            raise cut_short(source, f"gzip: {error}") from error
        already += len(parts[-1])
        _check_unpacked(source, already, len(parts))
        if not inflater.eof:
            raise cut_short(source, "the gzip data has no end")
        content = inflater.unused_data
    return b"".join(parts) if parts else content


def unzip(source: str, content: bytes) -> dict[str, bytes]:
    """Return a zip file's members by name, or a workbook's sheets as tab-separated text."""
    members = {}
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            entries = archive.infolist()
            size = sum(entry.file_size for entry in entries)
            _check_unpacked(source, size, len(entries))
            for entry in filter(is_document, entries):
                members[entry.filename] = gunzip(source, _member(source, archive, entry), size)
                size += len(members[entry.filename]) - entry.file_size
        if "xl/workbook.xml" in members:
            return dict(_sheets(source, content, members))
    except InputError:
        raise
    except Exception as error:  # zipfile and openpyxl raise a dozen kinds on a damaged file
        raise cut_short(source, f"zip: {error}") from error
    return members


def _check_unpacked(source: str, size: int, members: int) -> None:
    check_limit(source, size, MAX_UNPACKED_BYTES, "bytes when unpacked")
    check_limit(source, members, MAX_ARCHIVE_MEMBERS, "files in an archive")


def is_document(entry: zipfile.ZipInfo) -> bool:
    """Leave out folders, and the resource forks that macOS adds."""
    return not entry.is_dir() and not PurePosixPath(entry.filename).name.startswith("._")


def open_member(source: str, archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> IO[bytes]:
    """Open a file in a zip file, if it can be read safely."""
    # Only these two are unpacked piece by piece, so that a false size cannot fill the memory.
    if entry.flag_bits & 1 or entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(
            f"{source}: this zip file has a password or an unusual compression. Unpack it first.",
            code="unsupported-format",
        )
    return archive.open(entry)


def _member(source: str, archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    with open_member(source, archive, entry) as file:
        return file.read(entry.file_size + 1)


def _sheets(source: str, content: bytes, members: dict[str, bytes]) -> Iterator[tuple[str, bytes]]:
    import openpyxl

    from profilemaker.formats.tables.markup import parse_xml

    for name, member in members.items():
        if name.endswith((".xml", ".rels")):
            parse_xml(source, decode(member))  # for its limits
    with libraries_silenced():  # about styles and extensions, which hold no values
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        cells = 0
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # writers often misstate them
            lines = []
            for row in sheet.iter_rows(values_only=True):
                line = "\t".join(map(_cell_text, row))
                lines.append(line if line.strip() else "")
                cells += len(row)
                check_limit(source, cells, MAX_TABLE_CELLS, "cells")
                check_limit(source, len(lines), _EXCEL_ROWS, "rows")
            yield sheet.title, "\n".join(lines).rstrip("\n").encode() + b"\n"


def _cell_text(value: object) -> str:
    return "" if value is None else " ".join(str(value).split())
