"""A file's cells as text, whatever its format, and the numbers in them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from unicodedata import normalize

import numpy as np

from profilemaker.aliases import Array, Mask
from profilemaker.errors import InputError, Notice

_NUMBER = re.compile(
    r"[-+]?(?:\d{1,20}(?:[.,]\d{0,40})?|[.,]\d{1,40})(?:[eE][-+]?\d{1,3})?", re.ASCII
)
# Thousands are beyond doubt only beside a decimal mark of the other kind: 1,234.5 or 1.234,5.
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3}){0,4}(?!\1)[.,]\d{1,40}", re.ASCII)
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u2019", "--'")
_MISSING = {"", "-", "NA", "N/A", "#N/A", "NAN", "NULL"}
# Far above any lamp's counts, and low enough that no later product overflows.
_LARGEST = 1e20


def _plain_number(cell: str) -> str | None:
    """Return a number's text without its typography or percent sign, or None for other text."""
    if _NUMBER.fullmatch(cell):
        return cell
    text = (
        normalize("NFKC", cell[:100]).translate(_TYPOGRAPHY).strip(" '").removesuffix("%").rstrip()
    )
    if grouped := _GROUPED.fullmatch(text):
        return text.replace(grouped[1], "")
    return text if _NUMBER.fullmatch(text) else None


def number(cell: str) -> float | None:
    """Return a cell's value, with a point or a comma for its decimal mark, or None."""
    text = _plain_number(cell)
    value = np.inf if text is None else float(text.replace(",", "."))
    return value if abs(value) < _LARGEST else None


@dataclass(frozen=True, eq=False)
class Table:
    """Samples in rows, each with one cell for every field."""

    source: str
    fields: Sequence[str]
    rows: Sequence[Sequence[str]]
    places: Sequence[str]  # where each row is in the file, such as "line 12"
    header: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()
    scattered: bool = False  # each row has its own wavelengths, and empty cells at the others
    comments: str = ""  # the remarks above the data

    @cached_property
    def keys(self) -> list[str]:
        """The field names as `field_key` spells them."""
        return [field_key(name) for name in self.fields]

    def text(self, column: int) -> list[str]:
        """Return one column's cells."""
        return [row[column] for row in self.rows]

    def numbers(self, columns: Sequence[int]) -> Array:
        """Return (rows, columns) values, with NaN for empty cells. Other text is refused."""
        cells = [row[column] for row in self.rows for column in columns]
        joined = "".join(cells)
        if not re.search(r"[^-+.\deE]", joined, re.ASCII):
            try:  # the usual file, at many times the speed
                values = np.array([float(cell) for cell in cells])
                if (np.abs(values) < _LARGEST).all():
                    return values.reshape(len(self.rows), len(columns))
            except ValueError:
                pass
        return np.array(self._careful_numbers(columns)).reshape(len(self.rows), len(columns))

    def refuse_any(self, wrong: Mask, columns: Sequence[int], cause: str) -> None:
        """Refuse the table if any cell of (rows, columns) is marked, and name the first."""
        for row, column in np.argwhere(wrong)[:1]:
            raise self._error(row, columns[column], cause)

    def _error(self, row: int, column: int, cause: str) -> InputError:
        cell = self.rows[row][column]
        value = f"is {cell[:30]!r}" if cell else "is empty"
        return InputError(
            f"{self.source}: {self.places[row]}: {self.fields[column][:30]} {value}, {cause}. "
            "Correct it, or get a fresh copy of the file.",
            code="bad-table",
        )

    def _careful_numbers(self, columns: Sequence[int]) -> list[float]:
        values = []
        first_with: dict[str, tuple[int, int]] = {}
        for index, row in enumerate(self.rows):
            for column in columns:
                cell = row[column]
                value = np.nan if cell.upper() in _MISSING else number(cell)
                if value is None:
                    raise self._error(index, column, "which is not a number")
                values.append(value)
                if "." in cell and "," not in cell:
                    first_with.setdefault(".", (index, column))
                elif re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", cell):
                    first_with.setdefault(",", (index, column))
        if len(first_with) == 2:
            raise self._error(
                *first_with[","],
                "which is ambiguous: other numbers have a decimal point, so this comma may mark "
                "decimals or thousands",
            )
        return values


def field_key(name: str) -> str:
    """Return a field's name in capitals and digits alone: SampleID and SAMPLE_ID are the same."""
    return re.sub(r"[^A-Z0-9]", "", re.sub(r"[(\[][^()\[\]]*[)\]]", "", name).upper())


@dataclass(frozen=True, eq=False)
class Measurements:
    """Named samples, one to a row. All values but densities are on a 0-1 scale."""

    source: str  # the file, as the user gave it
    names: tuple[str, ...]  # in the one spelling: A1, GS0
    xyz: Array | None = None  # D50, 2° observer; present whenever the file has any colour data
    spectra: Array | None = None  # on colorimetry.grid.WAVELENGTHS
    rgb: Array | None = None  # device values
    header: Mapping[str, str] = field(default_factory=dict)  # upper-case keywords
    warnings: tuple[Notice, ...] = ()
    spread: Array | None = None  # the standard deviation of the device values in each patch
    densities: Array | None = None  # (samples, 3) red, green and blue, Status A or T, base 10
    are_lights: bool = False  # the samples give light, rather than reflect or pass it
