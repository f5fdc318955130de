"""CGATS and IT8 text, as vendors and instruments really write it."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from profilemaker.colorimetry.difference import delta_e_76
from profilemaker.colorimetry.lab import xyz_to_lab
from profilemaker.errors import InputError, Notice
from profilemaker.formats.limits import MAX_TABLE_CELLS, check_limit
from profilemaker.formats.tables.fields import NAME_KEYS, keywords, triple
from profilemaker.formats.tables.table import Table, field_key, number
from profilemaker.formats.text import cut_short

_MARKER = re.compile(r"(?i)\b(BEGIN|END)[_ ]DATA(?:[_ ](FORMAT))?\b")
_COUNT = re.compile(r"(?i)NUMBER_OF_(?:SETS|FIELDS)\b")
_WORD = re.compile(r'"((?:[^"]|""){0,500})"(?!\S)|(#.*)|(\S+)')
# Fixed-width writers leave no gap after a long name, or before a long negative number.
_FUSED_NAMES = re.compile(r"(?i)(?:(?<=_[A-Z])|(?<=_DE))(?=(?:STDEV|MEAN|XYZ|LAB|RGB)_)")
_FUSED_NUMBERS = re.compile(r"(?<=\d)(?=-\d{1,3}[.,]\d)")
_BINARY = re.compile(r"[\x00-\x08\x0e-\x19]")
# Spreadsheets pad and quote every line; DOS ends a file with Ctrl-Z.
_PADDING = ' \t\xa0",;|\x1a'
_STATISTIC = re.compile(r"(?:STDEV|STDDEV|SD|MEAN|CHISQ)\w*")
# No statistic of a batch comes to this share of its colours' values.
_STATISTIC_SHARE = 0.15
_COMMENTED_CHARACTERS = 20_000  # how far down comments are looked for
# Fields that the colours do not depend on.
_SPARE = re.compile(r"STDEV(?![RG]$)\w+|MEANDE|CHISQD(?:PAR)?|LAB[CH]|D(?:RED|GREEN|BLUE|VIS)")
# ΔE76 between a row's XYZ and its Lab: rounding stays below this, a shifted column does not.
_SELF_AGREEMENT = 1.5


class _Line(NamedTuple):
    number: int
    text: str


@dataclass
class _Sections:
    heading: list[_Line] = field(default_factory=list)
    listing: list[_Line] = field(default_factory=list)  # of the fields
    body: list[_Line] = field(default_factory=list)
    hashed: list[_Line] = field(default_factory=list)  # in the body: comments, or names with a #
    ended: bool = False  # by END_DATA


def is_cgats(text: str) -> bool:
    """Whether the text has CGATS's list of fields."""
    return re.search("BEGIN[_ ]DATA[_ ]FORMAT", text[:1_000_000].upper()) is not None


def parse_cgats(source: str, text: str) -> Table:
    """Return the file's first table; those after it hold calibration curves and the like."""
    sections = _sections(text)
    header = keywords([line.text for line in sections.heading])
    listing = [line.text.partition("#")[0] for line in sections.listing]
    separator = next((mark for mark in ";,|" if mark in "".join(listing).strip(_PADDING)), "")
    fields = [name for line in listing for name in _field_names(line, separator)]
    stated = number(header.get("NUMBER_OF_SETS", header.get("PATCHES_ACTIVE", "")))
    sections.body = sorted(
        sections.body + _rows_named_with_hash(sections, fields, separator, stated)
    )
    _check_whole(source, sections, stated, text.endswith("\n"))
    if not fields:
        raise InputError(
            f"{source}: the list of fields is empty. Get a fresh copy of the file.",
            code="bad-table",
        )

    last = field_key(fields[-1])
    if (
        len(fields) > 1
        and _STATISTIC.fullmatch(field_key(fields[-2]))
        and any(name.startswith(last) for name in ("STDEV", "STDDEV", "MEANDE"))
    ):
        fields[-1] = "STDEV_DE"  # lines that are cut at one column lose the end of the last name
    fields = _without_absent_statistics(sections.body, fields, separator)
    rows, places = _rows(source, sections.body, fields, separator)
    warnings = []
    if stated and len(rows) != stated:
        if len(rows) < stated and not sections.ended:
            raise cut_short(source, f"it has {len(rows)} of its {stated:.0f} rows, and no END_DATA")
        warnings.append(
            Notice(
                "row-count", f"{source}: its header says {stated:.0f} rows, but it has {len(rows)}."
            )
        )
    above = text[:_COMMENTED_CHARACTERS].split("\n")[: sections.body[0].number - 1 if rows else 0]
    comments = "; ".join(line for line in above if line.lstrip(_PADDING).startswith("#"))
    return Table(source, fields, rows, places, header, tuple(warnings), comments=comments)


def _sections(text: str) -> _Sections:
    sections = _Sections()
    section = sections.heading
    for count, line in enumerate(text.split("\n"), 1):
        bare = line.strip(_PADDING)
        if bare.startswith("#") and section is sections.body:
            sections.hashed.append(_Line(count, line))
        if not bare or bare.startswith("#"):
            continue
        # A marker may share its line with the fields, but a word in a value or comment is none.
        marked = _MARKER.match(bare) or (section is sections.listing and "#" not in bare)
        parts = _MARKER.split(line) if marked else [line]
        for index in range(0, len(parts), 3):
            if index:
                begins, is_listing = parts[index - 2].upper() == "BEGIN", parts[index - 1]
                if section is sections.body and not begins:
                    sections.ended = True
                    return sections
                within = sections.listing if is_listing else sections.body
                section = within if begins else sections.heading
            if parts[index].strip(_PADDING):
                home = sections.heading if _COUNT.match(bare) else section
                home.append(_Line(count, parts[index]))
    return sections


def _rows_named_with_hash(
    sections: _Sections, fields: Sequence[str], separator: str, stated: float | None
) -> list[_Line]:
    """Return the lines that start with # and are rows, with that name in quotes.

    Unquoted, they need the header to count them, and must not be other rows commented out.
    """

    def form(text: str) -> str:
        name = "".join(_cells(text.lstrip("# \t"), separator)[:1])
        return re.sub(r"\d+", "0", re.sub(r"[^\W\d]+", "a", name))

    keys = [field_key(name) for name in fields]
    forms = {form(line.text) for line in sections.body} if sections.hashed else set()
    quoted, bare = [], []
    for line in sections.hashed:
        cells = _row(line.text.replace("#", "_", 1), keys, separator)
        if len(cells) != len(keys) or not cells or number(cells[-1]) is None:
            continue
        if line.text.lstrip().startswith('"'):
            quoted.append(line)
        elif form(line.text) not in forms:
            name = "#" + cells[0][1:]
            text = (separator or " ").join(f'"{cell}"' for cell in (name, *cells[1:]))
            bare.append(_Line(line.number, text))
    return quoted + bare if stated == len(sections.body + quoted + bare) else quoted


def _without_absent_statistics(
    body: Sequence[_Line], fields: list[str], separator: str
) -> list[str]:
    """Return the fields without any statistics at their end that no row has."""
    keys = [field_key(name) for name in fields]
    width = len(_cells(body[0].text, separator)) if body else 0
    if not 0 < width < len(keys) or not all(_STATISTIC.fullmatch(key) for key in keys[width:]):
        return fields
    rows = [_row(line.text, keys[:width], separator) for line in body]
    colours = [triple(keys, space) for space in ("XYZ", "LAB", "RGB")]
    last = max(filter(None, colours), key=max, default=None)
    if last is None or any(len(row) != width for row in rows):
        return fields
    # Were an earlier column the missing one, a statistic would stand in the last colour's place.
    values = np.abs(np.array([[number(row[column]) or 0 for column in last] for row in rows]))
    in_place = values[:, 2].max() > _STATISTIC_SHARE * values.max()
    return fields[:width] if in_place else fields


def _check_whole(source: str, sections: _Sections, stated: float | None, line_ended: bool) -> None:
    """Refuse damage. A file with no END_DATA passes if its count of rows and last value do."""
    body = sections.body
    for line in body:
        if _BINARY.search(line.text):
            raise cut_short(source, f"the data turns to binary rubbish at line {line.number}")
    if sections.ended:
        return
    if body and "END_DATA".startswith(body[-1].text.strip(_PADDING).upper()):
        body.pop()
        line_ended = True
    if not body:
        raise cut_short(source, "it has no rows after a BEGIN_DATA")
    decimals = {len(re.split(r"[.,\s;]", line.text.rstrip(_PADDING))[-1]) for line in body}
    if not stated or len(body) < stated or not (line_ended or len(decimals) == 1):
        raise cut_short(source, f"it ends after {len(body)} lines of data, with no END_DATA")


def _field_names(line: str, separator: str) -> list[str]:
    """Between tabs, "Sample Name" is one field and "LAB_L LAB_A" is two."""
    names = []
    for cell in _cells(line, separator or ("\t" if "\t" in line.strip() else "")):
        words = cell.split()
        names += words if all("_" in word for word in words) else [cell]
    return [part for name in names for part in _FUSED_NAMES.split(name)]


def _cells(text: str, separator: str = "") -> list[str]:
    """Split a line at a separator, or else at white space; quotes hold a cell together."""
    if separator:
        reader = csv.reader([text], delimiter=separator, skipinitialspace=True)
        cells = [cell.strip() for cell in next(reader)]
        while cells and not cells[-1]:
            cells.pop()
        return cells
    text = text.rstrip(",; \t")
    if '"' not in text and "#" not in text:
        return text.split()
    return [
        bare or quoted.replace('""', '"').strip()
        for quoted, comment, bare in _WORD.findall(text)
        if not comment
    ]


def _rows(
    source: str, body: Sequence[_Line], fields: Sequence[str], separator: str
) -> tuple[list[list[str]], list[str]]:
    """Return the rows, and the line where each starts. A row may run over several lines."""
    keys = [field_key(name) for name in fields]
    width = len(fields)
    rows: list[list[str]] = []
    places = []
    lines = list(reversed(body))
    while lines:
        line = lines.pop()
        row = _row(line.text, keys, separator)
        while len(row) < width and lines:
            more = _cells(lines[-1].text, separator)
            if len(row) + len(more) > width or (more and _starts_like(more, row)):
                break
            row += more
            lines.pop()
        if len(row) != width and not _proves_itself(row, keys):
            raise InputError(
                f"{source}: line {line.number} has {len(row)} values for {width} fields. "
                "Correct the line, or get a fresh copy of the file.",
                code="bad-table",
            )
        check_limit(source, (len(rows) + 1) * width, MAX_TABLE_CELLS, "cells")
        if len(row) != width:  # which of its spare values is which cannot be told
            row = [
                "" if _SPARE.fullmatch(key) else cell
                for key, cell in zip(keys, row + [""] * width, strict=False)
            ]
        rows.append(row)
        places.append(f"line {line.number}")
    return rows, places


def _starts_like(cells: Sequence[str], row: Sequence[str]) -> bool:
    """Whether both begin with a name, so that the one cannot carry on the other."""
    return bool(row) and number(cells[0]) is None and number(row[0]) is None


def _row(text: str, keys: Sequence[str], separator: str) -> list[str]:
    """Split a line in the first way that gives one cell for every field."""
    words = _cells(text, separator)
    if separator or len(words) == len(keys):
        return words
    tabbed = _cells(text, "\t")
    for cells in (tabbed, [cell for cell in tabbed if cell], _cells(_FUSED_NUMBERS.sub(" ", text))):
        if len(cells) == len(keys):
            return cells
    return _with_name_rejoined(words, keys)


def _with_name_rejoined(words: list[str], keys: Sequence[str]) -> list[str]:
    """Mend a line whose name has spaces and no quotes."""
    extra = len(words) - len(keys)
    named = [column for column, key in enumerate(keys) if key in NAME_KEYS]
    if extra <= 0 or not named:
        return words
    start = named[-1]
    name = words[start : start + extra + 1]
    if any(number(word) is not None for word in name):
        return words  # the number might as well be a stray value
    return [*words[:start], " ".join(name), *words[start + extra + 1 :]]


def _proves_itself(row: Sequence[str], keys: Sequence[str]) -> bool:
    """Whether a row of the wrong length is wrong only in spare fields, as its XYZ and Lab show."""
    xyz, lab = triple(keys, "XYZ"), triple(keys, "LAB")
    if xyz is None or lab is None:
        return False
    end = max(*xyz, *lab) + 1
    if len(row) < end or not all(_SPARE.fullmatch(key) for key in keys[end:]):
        return False
    values = np.array([number(row[column]) for column in (*xyz, *lab)], float)
    return bool(delta_e_76(xyz_to_lab(values[:3] / 100), values[3:]) < _SELF_AGREEMENT)
