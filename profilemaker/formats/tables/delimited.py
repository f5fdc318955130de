"""CSV, TSV and space-separated tables, with samples in rows, in columns or in the long form."""

import csv
import io
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from profilemaker.errors import InputError, Notice
from profilemaker.formats.limits import MAX_TABLE_CELLS, check_limit
from profilemaker.formats.tables.fields import (
    NAME_KEYS,
    WORD_NAME_KEYS,
    keywords,
    labels_wavelengths,
    triple,
    wavelength,
)
from profilemaker.formats.tables.names import is_summary, patch_name
from profilemaker.formats.tables.table import Table, field_key, number
from profilemaker.formats.text import cut_short

# With their weights: spaces also occur within names, so they must do clearly better.
_SEPARATORS = {"\t": 1.0, ";": 1.0, ",": 1.0, "|": 1.0, " ": 0.7}
# How much of a file is looked at to tell its layout.
_SAMPLED_ROWS = 100
_SAMPLED_CHARACTERS = 200
# How far down the header may be, and how far across the wavelengths.
_TITLE_LINES = 200
_LEADING_COLUMNS = 3
_HEADER_ROWS = 2  # labels and units
# Fewer or closer numbers than this are more likely names or data than a spectrum's wavelengths.
_FEWEST_BANDS = 3
_NARROWEST_NANOMETRES = 50
_LINES_NAMED = 3
_SPACES = ("XYZ", "LAB", "RGB")


class _Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def width(self) -> int:
        return max(column + 1 for column, cell in enumerate(self.cells) if cell)

    @property
    def has_numbers(self) -> bool:
        return any(number(cell) is not None for cell in self.cells)


def parse_delimited(source: str, text: str) -> Table:
    """Find the table in the text, below any title, and return it with its samples in rows."""
    rows = _split(text, _separator(text))
    for index, row in enumerate(rows[:_TITLE_LINES]):
        axis = _wavelength_column(rows, index)
        if axis is not None:
            return _by_wavelength(source, rows[:index], rows[index:], axis)
        if _heads_samples(rows, index):
            return _by_sample(source, rows[:index], row, rows[index + 1 :])
    raise InputError(
        f"{source}: no table of measurements found. Give a CGATS, IT8, .ti3 or CxF3 file, or a "
        "table with wavelengths in nm, X Y Z or L a b in its header.",
        code="not-a-table",
    )


def _split(text: str, separator: str) -> list[_Row]:
    """Return the rows that are not empty, without any columns that are empty at the left."""
    if separator == " ":
        text = "\n".join(" ".join(line.split()) for line in text.split("\n"))
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows = [_Row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    rows = [row for row in rows if any(row.cells)]
    margin = min((next(at for at, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    return [_Row(line, cells[margin:]) for line, cells in rows] if margin else rows


def _separator(text: str) -> str:
    """Return the mark that yields the most numbers from the last lines, past any title."""
    lines = text.rstrip().rsplit("\n", _SAMPLED_ROWS)[-_SAMPLED_ROWS:]
    starts = [line[:_SAMPLED_CHARACTERS] for line in lines if line.strip()]

    def merit(mark: str) -> float:
        cells = (cell for line in starts for row in _split(line, mark) for cell in row.cells)
        numeric = (number(cell) is not None or bool(wavelength(cell)) for cell in cells)
        return _SEPARATORS[mark] * sum(numeric)

    return max(_SEPARATORS, key=merit)


def _is_spectral_axis(cells: Sequence[str]) -> bool:
    bands = [band for band in map(wavelength, cells) if band is not None]
    steps = [after - before for before, after in pairwise(bands)]
    in_order = max(sum(step > 0 for step in steps), sum(step < 0 for step in steps))
    return (
        len(bands) >= _FEWEST_BANDS
        and max(bands) - min(bands) >= _NARROWEST_NANOMETRES
        and in_order >= 0.8 * len(steps)
    )


def _heads_samples(rows: Sequence[_Row], index: int) -> bool:
    """Whether a row names the values of the samples below it. R, G and B may also name curves."""
    cells = rows[index].cells
    labelled = any(map(labels_wavelengths, cells))
    over_wavelengths = index + 1 < len(rows) and _wavelength_column(rows, index + 1) is not None
    if _is_spectral_axis(cells):
        return not (labelled and over_wavelengths)
    keys = [field_key(cell) for cell in cells]
    has_colours = any(triple(keys, space) for space in _SPACES)
    paired = sum(map(labels_wavelengths, cells)) >= _FEWEST_BANDS and keys[0] in NAME_KEYS
    return paired or (has_colours and not (labelled or over_wavelengths))


def _wavelength_column(rows: Sequence[_Row], index: int) -> int | None:
    """Return the column, if any, where wavelengths run down from the given row."""
    labelled = [
        column
        for row in rows[max(index - _HEADER_ROWS, 0) : index]
        for column, label in enumerate(row.cells)
        if labels_wavelengths(label)
    ]
    for column in (*labelled[:1], *range(_LEADING_COLUMNS)):
        above = rows[index - 1].cell(column) if index else ""
        if wavelength(rows[index].cell(column)) is None:
            continue
        sampled = rows[index :: max((len(rows) - index) // _SAMPLED_ROWS, 1)]
        cells = [row.cell(column) for row in sampled]
        mostly = sum(wavelength(cell) is not None for cell in cells) >= 0.6 * len(cells)
        if mostly and column in labelled:
            return column
        # Running numbers also pass through the range of wavelengths, and so does a title's year.
        numbered = number(above) is not None or field_key(above) in NAME_KEYS
        goes_on = all(wavelength(row.cell(column)) for row in rows[index : index + _FEWEST_BANDS])
        if mostly and goes_on and not numbered and _is_spectral_axis(cells):
            return column
    return None


def _is_comment(row: _Row, head: _Row, *, named: bool) -> bool:
    """A # starts a comment, unless it is where rows are `named` and the values follow it."""
    if not row.cells[0].startswith("#"):
        return False
    values = sum(number(cell) is not None for cell in row.cells[1 : head.width])
    is_header = row.cells[1 : head.width] == head.cells[1 : head.width]
    return not named or is_header or row.width > head.width or 2 * values < head.width - 1


def _data(
    source: str, rows: Sequence[_Row], head: _Row, *, named: bool
) -> tuple[list[_Row], tuple[Notice, ...]]:
    """Return the rows of data, as wide as the header, and a warning of any left out among them."""
    width = head.width
    check_limit(source, width * len(rows), MAX_TABLE_CELLS, "cells")
    rows = [row for row in rows if row.cells != head.cells]
    numeric = [row for row in rows if row.has_numbers]
    data = [row for row in numeric if not _is_comment(row, head, named=named)] or numeric
    if not data:
        return [], ()
    if len(data[-1].cells) < min(width, *(len(row.cells) for row in data[:-1] or [head])):
        raise cut_short(source, f"line {data[-1].line} has {data[-1].width} of {width} values")
    for row in data:
        if any(number(cell) is not None for cell in row.cells[width:]):
            raise InputError(
                f"{source}: line {row.line} has more values than the {width} columns of the "
                "header. If commas mark decimals, separate the values with semicolons or tabs.",
                code="bad-table",
            )
    kept = {row.line for row in data}
    among = range(data[0].line, data[-1].line)
    skipped = [row.line for row in rows if row.line in among and row.line not in kept]
    texts = [f"line {line} is not data, and is left out" for line in skipped[:_LINES_NAMED]]
    if more := skipped[_LINES_NAMED:]:
        texts[-1] += f", as are {len(more)} more up to line {more[-1]}"
    warnings = tuple(Notice("line-left-out", f"{source}: {text}.") for text in texts)
    return [_Row(line, [*cells, *[""] * width][:width]) for line, cells in data], warnings


def _header(titles: Sequence[_Row]) -> dict[str, str]:
    return keywords([" ".join(row.cells).lstrip("# ") for row in titles])


def _by_sample(source: str, titles: Sequence[_Row], head: _Row, rows: Sequence[_Row]) -> Table:
    first = next((row for row in rows if row.has_numbers), head)
    if first.width == head.width + 1 and wavelength(head.cells[0]) and not number(first.cells[0]):
        head = _Row(head.line, ["", *head.cells])  # as R writes it, with no label over the names
    keys = [field_key(cell) for cell in head.cells]
    valued = wavelength(head.cells[0]) or any(0 in (triple(keys, space) or ()) for space in _SPACES)
    data, warnings = _data(source, rows, head, named=not valued)
    fields = [head.cells[0].lstrip("# "), *head.cells[1 : head.width]]
    places = [f"line {row.line}" for row in data]
    comments = "; ".join(" ".join(row.cells) for row in titles if row.cells[0].startswith("#"))
    cells = [row.cells for row in data]
    return Table(source, fields, cells, places, _header(titles), warnings, comments=comments)


def _by_wavelength(source: str, titles: Sequence[_Row], rows: Sequence[_Row], axis: int) -> Table:
    """Turn a table with one wavelength to a line."""
    width = max(row.width for row in rows[:_SAMPLED_ROWS] if wavelength(row.cell(axis)))
    labelled = [row for row in titles if labels_wavelengths(row.cell(axis))]
    wide = [row for row in titles[-1:] if row.width >= width]
    head = (labelled or wide or [_Row(0, [str(column) for column in range(width)])])[-1]
    if head.cells[0] == "#":
        head = _Row(head.line, head.cells[1:])
    below = [row for row in titles if labelled and row.line > head.line]
    rows = [row for row in rows if not is_summary(row.cell(axis))]
    data, warnings = _data(source, [*below, *rows], head, named=axis > 0)
    for row in data:
        if wavelength(row.cell(axis)) is None:
            raise InputError(
                f"{source}: line {row.line}: {row.cell(axis)[:30]!r} is not a wavelength in nm. "
                "Correct or remove the line.",
                code="bad-table",
            )
    header = _header([row for row in titles if row.line < head.line or not head.line])
    bands = [row.cell(axis) for row in data]
    name, columns = _roles(source, head, data, axis)
    if name is not None:
        header["QUANTITY"] = head.cells[columns[0]]
        fields, curves = _from_long_form(source, data, name, axis, columns[0])
        places = [f"curve {curve[0][:30]}" for curve in curves]
        return Table(source, fields, curves, places, header, warnings, scattered=True)
    samples = [[head.cells[column], *(row.cells[column] for row in data)] for column in columns]
    places = [f"column {column + 1}" for column in columns]
    units = "; ".join(cell for row in titles if row.line > head.line > 0 for cell in row.cells)
    return Table(source, ["NAME", *bands], samples, places, header, warnings, comments=units)


def _roles(
    source: str, head: _Row, data: Sequence[_Row], axis: int
) -> tuple[int | None, list[int]]:
    """Return the column of names, if this is the long form, and the columns of values."""
    labels: list[int] = []
    values: list[int] = []
    for column in range(head.width):
        cells = [row.cells[column] for row in data if row.cells[column]]
        if column == axis or not cells:
            continue
        if labels_wavelengths(head.cells[column]):
            if cells == [row.cells[axis] for row in data]:
                continue
            raise InputError(
                f"{source}: column {column + 1} has other wavelengths than column {axis + 1}. "
                "Give one column of wavelengths, or lines of curve,nm,value.",
                code="bad-table",
            )
        counts = column < axis and all(cell.isdigit() for cell in cells)
        words = not any(number(cell) is not None for cell in cells)
        named = field_key(head.cells[column]) in NAME_KEYS and (counts or words or column < axis)
        if named:
            labels.insert(0, column)
        else:
            (labels if counts or words else values).append(column)
    repeats = len({row.cells[axis] for row in data}) < len(data)
    if len(values) != 1 or not labels:
        return None, values
    is_long = repeats or field_key(head.cells[labels[0]]) in WORD_NAME_KEYS
    return labels[0] if is_long else None, values


def _from_long_form(
    source: str, data: Sequence[_Row], name: int, axis: int, value: int
) -> tuple[list[str], list[list[str]]]:
    """Return the fields and rows for lines of `curve,nm,value`."""
    curves: dict[str, dict[float | None, str]] = {}
    spellings: dict[str, str] = {}
    for line, cells in data:
        label = spellings.setdefault(patch_name(cells[name]).casefold().rstrip("."), cells[name])
        curve = curves.setdefault(label, {})
        if curve.setdefault(wavelength(cells[axis]), cells[value]) != cells[value]:
            raise InputError(
                f"{source}: line {line} gives {cells[name][:30]} a second value at "
                f"{cells[axis]} nm. Keep one value for each wavelength.",
                code="bad-table",
            )
    bands = list({band: None for curve in curves.values() for band in curve})
    check_limit(source, len(curves) * len(bands), MAX_TABLE_CELLS, "cells")
    rows = [[label, *(curve.get(band, "") for band in bands)] for label, curve in curves.items()]
    return ["NAME", *map(str, bands)], rows
