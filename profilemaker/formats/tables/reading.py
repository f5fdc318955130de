"""Any file of measurements as a table. The content decides the format, never the name."""

import csv
import re
from collections.abc import Mapping
from dataclasses import replace

from profilemaker.aliases import StrPath
from profilemaker.errors import InputError, Notice
from profilemaker.formats.limits import MAX_TABLE_CELLS, MAX_TABLE_LINES, check_limit
from profilemaker.formats.signatures import content_kind
from profilemaker.formats.tables.cgats import is_cgats, parse_cgats
from profilemaker.formats.tables.delimited import parse_delimited
from profilemaker.formats.tables.names import is_summary
from profilemaker.formats.tables.table import Table
from profilemaker.formats.text import cut_short, decode, is_unicode, read_bytes

_NOT_TABLES = {
    "ICC profile": "this is an ICC profile, not a table of measurements. Give the reference file",
    "PDF": "this is a PDF, not a table of measurements. Give the reference as a text file",
    "xls": "this is an old Excel or Word file. Save it as .xlsx or CSV",
    "JSON": "this is JSON, not a table of measurements. Give the reference file",
    "zip": "this holds another zip file or a workbook. Unpack it first",
    "RTF": "this is rich text. Save it as plain text",
    "HTML": "this is a web page, not a table of measurements. Download the file itself",
}
_COUNTED_AT_ONCE = 2**20
# A comma for any separator, a space for any other white space, an x for the rest.
_CHARACTER_CLASSES = b"".join(
    b"," if byte in b"\t;,|" else b" " if chr(byte).isspace() else b"x" for byte in range(256)
)


def read_table(path: StrPath) -> Table:
    """Return the table in a CGATS, CxF3, delimited or Excel file, packed or not."""
    return parse_table(str(path), read_bytes(path))


def parse_table(source: str, content: bytes) -> Table:
    """Return the table in a file's bytes. It has at least one row."""
    if content_kind(content) in ("gzip", "zip"):
        from profilemaker.formats.tables.archives import gunzip, unzip

        content = gunzip(source, content)
        if content_kind(content) == "zip":
            return _only_table(source, unzip(source, content))
    return _parse_unpacked(source, content)


def _parse_unpacked(source: str, content: bytes) -> Table:
    kind = content_kind(content)
    if kind:
        cause = f"this is a {kind} file, not a table of measurements. Give the reference file"
        raise InputError(f"{source}: {_NOT_TABLES.get(kind, cause)}.", code="not-a-table")
    try:
        table = _parse_text(source, decode(content))
    except csv.Error as error:
        raise cut_short(source, str(error)) from error
    if not table.rows:
        raise InputError(
            f"{source}: the table has no rows of data. Get a fresh copy of the file.",
            code="bad-table",
        )
    table = _without_summaries(table)
    if not all(cell.isascii() for row in table.rows for cell in row[:2]) and not is_unicode(
        content
    ):
        guess = Notice(
            "code-page-guessed",
            f"{source}: not UTF-8, so its names are read as Windows-1252 and may be misspelt.",
        )
        return replace(table, warnings=(*table.warnings, guess))
    return table


def _without_summaries(table: Table) -> Table:
    names = [next(filter(is_summary, row[:2]), "") for row in table.rows]
    kept = [row for row, name in enumerate(names) if not name]
    if not 0 < len(kept) < len(names):
        return table
    named = ", ".join([*filter(None, names)][:5])
    text = f"{table.source}: left out what only sums up the samples: {named}."
    return replace(
        table,
        rows=[table.rows[row] for row in kept],
        places=[table.places[row] for row in kept],
        warnings=(*table.warnings, Notice("line-left-out", text)),
    )


def _parse_text(source: str, text: str) -> Table:
    if re.match(r"\s*<(?:[?!]|(?:\w+:)?CxF\b)", text):
        from profilemaker.formats.tables.cxf import parse_cxf

        return parse_cxf(source, text)
    _check_size(source, text)
    return parse_cgats(source, text) if is_cgats(text) else parse_delimited(source, text)


def _check_size(source: str, text: str) -> None:
    """Count lines, and cells under any separator, without splitting and only as far as a limit."""
    lines = cells = 0
    for start in range(0, len(text), _COUNTED_AT_ONCE):
        part = text[start : start + _COUNTED_AT_ONCE].encode("ascii", errors="replace")
        classes = part.translate(_CHARACTER_CLASSES)
        lines += part.count(b"\n")
        cells += classes.count(b",") + classes.count(b" x")
        check_limit(source, lines, MAX_TABLE_LINES, "lines")
        check_limit(source, cells, MAX_TABLE_CELLS, "cells")


def _only_table(source: str, members: Mapping[str, bytes]) -> Table:
    """Return the one table among an archive's files or a workbook's sheets."""
    tables, errors = {}, []
    for name, content in members.items():
        try:
            tables[name] = _parse_unpacked(source, content)
        except InputError as error:
            errors.append((len(content), error))
    # Vendors put the reference at the top, and other forms of it in folders below.
    top = min((name.count("/") for name in tables), default=0)
    chosen = [name for name in tables if name.count("/") == top]
    if len(chosen) > 1:
        raise InputError(
            f"{source}: holds {len(chosen)} tables ({', '.join(chosen[:5])}). "
            "Save the one that you mean as a file of its own.",
            code="bad-table",
        )
    if chosen:
        table = tables[chosen[0]]
        note = Notice(
            "several-tables", f"{source}: of its {len(tables)} tables, {chosen[0]} is read."
        )
        return replace(table, warnings=(note, *table.warnings)) if len(tables) > 1 else table
    if errors:
        raise max(errors, key=lambda pair: pair[0])[1]
    raise InputError(f"{source}: the archive is empty. Get a fresh copy of it.", code="empty-file")
