"""Reference files and other measurements, brought to one scale, one grid and one spelling."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from profilemaker.aliases import Array, Mask, StrPath
from profilemaker.colorimetry.grid import resample
from profilemaker.colorimetry.lab import D50, lab_to_xyz
from profilemaker.colorimetry.viewing import STANDARD_VIEWING
from profilemaker.errors import InputError, Notice
from profilemaker.formats.tables.curves import Curves, name_columns, table_curves
from profilemaker.formats.tables.densities import stated_densities
from profilemaker.formats.tables.fields import named, triple
from profilemaker.formats.tables.names import best_names
from profilemaker.formats.tables.provenance import RGB_RANGE, computed_rgb_warnings
from profilemaker.formats.tables.reading import read_table
from profilemaker.formats.tables.reconcile import Stated, choose_xyz
from profilemaker.formats.tables.spikes import look_like_lamps, mend_slips
from profilemaker.formats.tables.table import Measurements, Table
from profilemaker.formats.tables.whites import other_white

# Outside this span the eye sees so little that holding a spectrum's ends does no harm.
_NEEDED_NANOMETRES = (420, 680)
# Abridged instruments sample every 20 nm; dyes' bands are lost at much more.
_WIDEST_STEP = 40
# Fluorescent samples reach about twice the perfect white, and noise a little below zero.
_FACTOR_RANGE = (-0.1, 3.0)
_LAB_RANGE = (np.array([-1.0, -250, -250]), np.array([160.0, 250, 250]))
_LIGHT_CLASSES = ("DISPLAY", "EMISINPUT")
_MODE_KEYWORDS = ("MEAS_TYPE", "MEASUREMENT_TYPE", "MEASUREMENT_MODE", "QUANTITY")
_EMITTED = re.compile("EMISS|AMBIENT|RADIANCE|POWER")
# In a sample's name. A neutral density filter is named for its density, whatever was measured.
_ABSORBANCE = re.compile(
    r"(?i)absorba[nz]|absorption|extin[ck]tion|log(?:10)? ?\(?(?:1/)?[RT]\b|\bK/S\b"
    r"|(?<![a-z])(?:abs|o\.?d|au|(?<!neutral )density(?! \d\.))(?![a-z])"
)
# In a header, where it must be the start of a statement, or leave no doubt.
_STATED_ABSORBANCE = re.compile(
    r"(?i)(?:^|; |: ?|\(|mode )(?:abs\b|absorption|(?:optical |spectral )?densit)|absorba[nz]"
)
_SLIPS_NAMED = 10


def read_measurements(path: StrPath) -> Measurements:
    """Read a CGATS, IT8, .ti3, CxF3, CSV, TSV or Excel file, gzipped, zipped or plain."""
    return table_measurements(read_table(path))


def table_measurements(table: Table) -> Measurements:
    """Return what a table's columns mean."""
    names, warnings = _names(table)
    stated = _stated(table)
    accounts = stated.accounts(D50)
    luminance = accounts[0].xyz[:, 1] if accounts else None
    spectra, are_lights, spectral_warnings = _spectra(table, luminance)
    try:
        white = other_white(table, stated.xyz) if accounts and not _holds_lights(table) else None
    except InputError:
        if spectra is None:
            raise
        white, stated = None, Stated(None, None)  # spectra need no white
    xyz, colour_warnings = choose_xyz(table.source, names, stated, white, spectra)
    rgb, spread, rgb_warnings = _device_values(table)
    if xyz is None and rgb is None:
        raise InputError(
            f"{table.source}: holds no XYZ, Lab, spectral or RGB values. "
            "Give the target's reference file.",
            code="not-a-reference",
        )
    warnings += [*table.warnings, *spectral_warnings, *colour_warnings, *rgb_warnings]
    densities, density_warnings = stated_densities(table, xyz)
    if spectra is None:  # or else nothing needs the densities
        warnings += density_warnings
    measured = Measurements(
        table.source,
        names,
        xyz,
        spectra,
        rgb,
        table.header,
        tuple(warnings),
        spread,
        densities,
        are_lights,
    )
    return replace(measured, warnings=measured.warnings + computed_rgb_warnings(measured))


def _holds_lights(table: Table) -> bool:
    """Whether the header says that the samples give light, rather than reflect or pass it."""
    return (
        table.header.get("FORMAT", "").upper() == "SPECT"
        or table.header.get("DEVICE_CLASS", "").upper() in _LIGHT_CLASSES
        or any(_EMITTED.search(table.header.get(key, "").upper()) for key in _MODE_KEYWORDS)
    )


def _names(table: Table) -> tuple[tuple[str, ...], list[Notice]]:
    """Return distinct names: a second A1 becomes "A1 (2)"."""
    seen: Counter[str] = Counter()
    names = []
    for name in best_names([table.text(each) for each in name_columns(table)], len(table.rows)):
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    repeated = [name for name, count in seen.items() if count > 1]
    warning = Notice(
        "repeated-names",
        f"{table.source}: several rows are named {', '.join(repeated[:5])}"
        f"{' and so on' * (len(repeated) > 5)}. On a chart, the first of each is used.",
    )
    return tuple(names), [warning] if repeated else []


def _values(table: Table, columns: Sequence[int] | None) -> Array | None:
    """Return columns that have every value, or None if they have none."""
    values = table.numbers(columns or ())
    missing = np.isnan(values)
    if not columns or missing.all():
        return None
    table.refuse_any(missing, columns, "but other rows have a value")
    return values


def _stated(table: Table) -> Stated:
    """Return XYZ and Lab. Columns of zeros only hold the place."""
    xyz_columns, lab_columns = triple(table.keys, "XYZ"), triple(table.keys, "LAB")
    xyz, lab = (
        values if values is not None and values.any() else None
        for values in (_values(table, xyz_columns), _values(table, lab_columns))
    )
    if lab_columns and lab is not None:
        table.refuse_any(_outside(lab, *_LAB_RANGE), lab_columns, "which is out of range")
    if xyz_columns and xyz is not None:
        xyz = xyz / _scale(xyz, xyz[:, 1], None if lab is None else lab_to_xyz(lab)[:, 1])
        if not _holds_lights(table):
            table.refuse_any(_outside(xyz, *_FACTOR_RANGE), xyz_columns, "which is out of range")
    return Stated(xyz, lab)


def _outside(values: Array, low: float | Array, high: float | Array) -> Mask:
    return (values < low) | (values > high)


def _scale(values: Array, own_luminance: Array, luminance: Array | None) -> float:
    """Return 100 for percent or 1 for fractions: by another account, or else by size."""
    if luminance is not None:
        return 100.0 if (own_luminance > 10 * luminance).mean() > 0.5 else 1.0
    # Not the maximum, so that one slip of the pen is refused and does not rescale the rest.
    return 100.0 if (values > _FACTOR_RANGE[1]).mean() > 0.05 else 1.0


def _measured(curves: Curves) -> slice:
    """Return the bands left when zeros that only pad an instrument's range are cut off."""
    used = np.flatnonzero((curves.values != 0).any(axis=0))
    if len(used) < 2:
        return slice(None)
    first, last = (
        int(band) if (curves.values[:, band] > 0).all() and len(curves.names) > 1 else end
        for band, end in ((used[0], 0), (used[-1], len(curves.wavelengths) - 1))
    )
    low, high = _NEEDED_NANOMETRES
    inside = curves.wavelengths[first] > low or curves.wavelengths[last] < high
    return slice(None) if inside else slice(first, last + 1)


def _are_absorbances(table: Table, curves: Curves) -> bool:
    """Whether most samples' names say so, or the lines above them do."""
    if np.mean([bool(_ABSORBANCE.search(name)) for name in curves.names]) > 0.5:
        return True
    about = *table.header, *table.header.values(), *table.comments.split(";"), *table.fields[:2]
    return any(
        _STATED_ABSORBANCE.search(text.strip("# "))
        and not re.search("(?i)reflecta|transmitta", text)
        for text in about
        if "_" not in text or text not in table.header  # a keyword such as DENSITY_STATUS
    )


def _problem(table: Table, curves: Curves, is_alone: bool) -> str | None:
    if re.search("DENSIT|ABSORB", table.header.get("QUANTITY", "").upper()) or (
        is_alone and _are_absorbances(table, curves)
    ):
        return "its spectra are absorbances (densities), where a value A stands for 10^−A"
    low, high = _NEEDED_NANOMETRES
    wavelengths = curves.wavelengths
    if wavelengths[0] > low + 0.5 or wavelengths[-1] < high - 0.5:
        return f"its spectra cover only {wavelengths[0]:g}–{wavelengths[-1]:g} nm"
    step = np.diff(np.clip(wavelengths, low, high)).max()
    return f"its spectra have a gap of {step:g} nm" if step > _WIDEST_STEP else None


def _spectra(table: Table, luminance: Array | None) -> tuple[Array | None, bool, list[Notice]]:
    """Return usable spectra, and whether they are lights'. Beside colours, others are left out."""
    curves = table_curves(table)
    if curves is None or not np.nan_to_num(curves.values).any():
        return None, _holds_lights(table), []
    problem = _problem(table, curves, is_alone=luminance is None)
    if problem is None:
        return _on_grid(table, curves, luminance)
    if luminance is None:
        raise InputError(
            f"{table.source}: {problem}. Give reflectances or transmittances for 400–700 nm.",
            code="unusable-curves",
        )
    left_out = f"{table.source}: {problem}, so only its XYZ or Lab values are used."
    return None, _holds_lights(table), [Notice("spectra-unusable", left_out)]


def _on_grid(
    table: Table, curves: Curves, luminance: Array | None
) -> tuple[Array, bool, list[Notice]]:
    """Return spectra on 0-1, whether they are lights' (whose peak is at most 1), and warnings."""

    def refuse_any(wrong: Mask, cause: str) -> None:
        for row, band in np.argwhere(wrong)[:1]:
            raise InputError(
                f"{table.source}: {table.places[row]} ({curves.names[row][:30]}) {cause} at "
                f"{wavelengths[band]:g} nm. Correct it, or remove the sample.",
                code="bad-table",
            )

    measured = _measured(curves)
    wavelengths, values = curves.wavelengths[measured], curves.values[:, measured]
    refuse_any(np.isnan(values), "has no value")
    spectra = resample(wavelengths, values)
    scale = _scale(values, STANDARD_VIEWING.xyz(spectra)[:, 1], luminance)
    if _holds_lights(table):
        return spectra / max(scale, float(values.max())), True, []
    mended, slipped = values / scale, np.zeros(values.shape, bool)
    if not (are_lamps := look_like_lamps(wavelengths, values)):
        mended, slipped = mend_slips(wavelengths, mended)
    unit = "percent" if scale > 1 else "fractions"
    refuse_any(_outside(mended, *_FACTOR_RANGE), f"is out of range for {unit}")
    if not slipped.any():
        return spectra / scale, are_lamps, []
    slips = [
        f"{curves.names[row][:30]} at {wavelengths[band]:g} nm is {values[row, band]:g}, not "
        f"about {scale * mended[row, band]:.3g}"
        for row, band in np.argwhere(slipped)[:_SLIPS_NAMED]
    ]
    more = slipped.sum() - len(slips)
    warning = Notice(
        "spectral-slip",
        f"{table.source}: {'; '.join(slips)}{f'; and {more} more' * bool(more)}. Such a value is "
        "interpolated from its neighbours. Correct it, or measure the sample again.",
    )
    return resample(wavelengths, mended), False, [warning]


def _device_values(table: Table) -> tuple[Array | None, Array | None, list[Notice]]:
    """Return RGB and its standard deviation, on 0-1."""
    rgb = _values(table, triple(table.keys, "RGB"))
    if rgb is None:
        return None, None, []
    argyll = table.header.get("FORMAT", "").upper().startswith("CTI") or "COLOR_REP" in table.header
    # Argyll's are percent; other programs' are fractions or the image's own numbers.
    scales = (100, 255, 65535) if argyll else (1, 255, 65535)
    highest = np.sort(rgb, axis=None)[-1 - rgb.size // 100]  # past the odd slip of the pen
    scale = next((scale for scale in scales if highest <= RGB_RANGE[1] * scale), scales[-1])
    warnings = []
    if scale == 255 and highest <= 100:
        warnings.append(
            Notice(
                "scale-guessed",
                f"{table.source}: its RGB values end near {highest:.0f}, and are taken as 0–255. "
                "If they are percent, divide them by 100.",
            )
        )
    spread = _values(table, named(table.keys, "STDEVR", "STDEVG", "STDEVB"))
    return rgb / scale, None if spread is None else spread / scale, warnings
