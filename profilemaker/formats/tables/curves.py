"""Spectral curves at a file's own wavelengths and scale: lamps, sensitivities, filters, dyes."""

import re
from dataclasses import dataclass

import numpy as np

from profilemaker.aliases import Array, StrPath
from profilemaker.errors import InputError
from profilemaker.formats.tables.fields import NAME_KEYS, labels_wavelengths, wavelength
from profilemaker.formats.tables.reading import read_table
from profilemaker.formats.tables.table import Table, number

# Labels that are a spoilt wavelength rather than the name of some other value.
_LOST_BAND = re.compile(r"(?i)|#.{1,9}|n/?a|nan|-?inf\w{0,5}|[\w ]{0,20}\b\d{3}\b.{0,20}")


@dataclass(frozen=True, eq=False)
class Curves:
    """Named curves, one to a row."""

    source: str
    names: tuple[str, ...]
    wavelengths: Array  # nm, rising, maybe irregular
    values: Array  # (curves, wavelengths); NaN where a curve has no value


def read_curves(path: StrPath) -> Curves:
    """Return the curves in any spectral file, neither resampled nor rescaled."""
    curves = table_curves(read_table(path))
    if curves is None:
        raise InputError(
            f"{path}: holds no spectra. Give an Argyll .sp file, or a table with wavelengths in "
            "nm down its first column or along its header.",
            code="unusable-curves",
        )
    return curves


def table_curves(table: Table) -> Curves | None:
    """Return a table's spectra, if it has any."""
    wavelengths, columns = _paired_bands(table) or _named_bands(table)
    values = table.numbers(columns)
    order = np.argsort(wavelengths, kind="stable")
    order = order[~np.isnan(values[:, order]).all(axis=0)]
    wavelengths, values = wavelengths[order], values[:, order]
    if len(wavelengths) < 2:
        return None
    if (repeated := np.diff(wavelengths) == 0).any():
        raise InputError(
            f"{table.source}: {wavelengths[1:][repeated][0]:g} nm is listed twice. "
            "Keep one value for each wavelength.",
            code="bad-table",
        )
    if table.scattered:
        values = np.array([_filled(wavelengths, curve) for curve in values])
    labels = next((table.text(column) for column in name_columns(table)), [""] * len(values))
    names = tuple(label or str(row + 1) for row, label in enumerate(labels))
    return Curves(table.source, names, wavelengths, values)


def name_columns(table: Table) -> list[int]:
    """Return the columns that may name the samples, the likeliest first."""
    columns = [table.keys.index(key) for key in NAME_KEYS if key in table.keys]
    first_text = (
        column
        for column, cell in enumerate(table.rows[0][:3])
        if cell and number(cell) is None and wavelength(table.fields[column]) is None
    )
    return columns or list(first_text)[:1]


def _paired_bands(table: Table) -> tuple[Array, list[int]] | None:
    """Return the bands where each value follows its own wavelength in the row."""
    labels = [column for column, name in enumerate(table.fields[:-1]) if labels_wavelengths(name)]
    if len(labels) < 2:
        return None
    wavelengths = table.numbers(labels)
    odd = (wavelengths != wavelengths[0]) | ~(wavelengths > 0)
    table.refuse_any(odd, labels, "but all samples must have the same wavelengths")
    return wavelengths[0], [column + 1 for column in labels]


def _named_bands(table: Table) -> tuple[Array, list[int]]:
    bands = {column: nm for column, name in enumerate(table.fields) if (nm := wavelength(name))}
    wavelengths = np.array(list(bands.values()))
    beside = {column + side for column in bands for side in (-1, 1)} - bands.keys()
    for column in sorted(beside & set(range(len(table.fields)))):
        cell = table.rows[0][column]
        if _LOST_BAND.fullmatch(table.fields[column]) and number(cell) and not cell.isdigit():
            raise InputError(
                f"{table.source}: column {column + 1} has values, but {table.fields[column]!r} "
                "is not a wavelength in nm. Correct the header, or remove the column.",
                code="bad-table",
            )
    # Argyll rounds the names of its 3⅓ nm bands.
    if len(bands) > 2 and table.keys[next(iter(bands))].startswith("SPEC"):
        even = np.linspace(wavelengths[0], wavelengths[-1], len(bands))
        if np.abs(even - wavelengths).max() < 0.7:
            wavelengths = even
    return wavelengths, list(bands)


def _filled(wavelengths: Array, curve: Array) -> Array:
    known = ~np.isnan(curve)
    if not known.any():
        return curve
    return np.interp(wavelengths, wavelengths[known], curve[known], left=np.nan, right=np.nan)
