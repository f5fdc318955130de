"""What a file holds, whatever its kind."""

import json
import os
from io import BytesIO
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from profilemaker.aliases import StrPath
from profilemaker.charts.readings import scanner_title
from profilemaker.errors import InputError, Notice, check_type, codes_of
from profilemaker.formats.images.metadata import MAKE, MODEL
from profilemaker.formats.images.reading import open_image
from profilemaker.formats.signatures import IMAGE_KINDS, file_kind
from profilemaker.formats.tables.curves import Curves, table_curves
from profilemaker.formats.tables.fields import triple
from profilemaker.formats.tables.provenance import aims_problem, scanner_values_problem
from profilemaker.formats.tables.reading import read_table
from profilemaker.formats.tables.references import table_measurements
from profilemaker.formats.tables.table import Table
from profilemaker.formats.text import OpenFile, cut_short, read_text
from profilemaker.icc.reader import describe_profile, read_profile

if TYPE_CHECKING:
    from profilemaker.profile import Profile


def inspect(path: "StrPath | Profile") -> dict[str, Any]:
    """Describe a reference, spectral table, image, ICC profile or saved model, ready for JSON.

    Args:
        path: The file, or a `Profile`. One that cannot be used raises InputError.

    Returns:
        Facts that depend on its kind, and always `file`, `kind`, `patches` (the number of samples
        or curves, or 0), `warnings` and `warning_codes`.

    Example:
        >>> inspect("sample_targets/slide.txt")["patches"]
        288
    """
    if isinstance(data := getattr(path, "data", None), bytes):
        path = OpenFile(BytesIO(data), "the profile")
    check_type("`path`", path, str | os.PathLike, "a file or a Profile")
    path = cast(StrPath, path)
    kind = file_kind(path)
    if kind in IMAGE_KINDS:
        facts = _image(path)
    elif kind == "ICC profile":
        facts = {"kind": "profile", **describe_profile(read_profile(path), str(path))}
    elif kind == "JSON":
        facts = _model(path)
    else:
        facts = _table(read_table(path))
    warnings = list(facts.pop("warnings", ()))
    return {
        "file": str(path),
        "kind": "",
        "patches": 0,
        **facts,
        "warnings": warnings,
        "warning_codes": list(codes_of(warnings)),
    }


def _image(path: StrPath) -> dict[str, Any]:
    """Only the header and the file's structure are read, so any size is quick."""
    with open_image(path) as image:
        profile, warnings = None, image.warnings
    if image.embedded_profile:
        try:
            profile = describe_profile(image.embedded_profile)["description"]
        except InputError:
            warnings += (Notice("damaged-profile", f"{path}: its embedded profile is damaged."),)
    return {
        "kind": "image",
        "format": image.format,
        "width": image.width,
        "height": image.height,
        "channels": image.channels,
        "bits": image.bits,
        "dpi": image.dpi and [round(dots, 1) for dots in image.dpi],
        "orientation": image.orientation,
        "embedded_profile": profile,
        "scanner": scanner_title(*map(image.metadata.text, (MAKE, MODEL))) or None,
        **({"camera": str(image.shot)} if image.shot else {}),
        "warnings": warnings,
    }


def _model(path: StrPath) -> dict[str, Any]:
    try:
        saved = json.loads(read_text(path), parse_constant=str)
    except (ValueError, RecursionError) as error:
        raise cut_short(str(path), f"JSON: {error}") from error
    if not isinstance(saved.get("format"), str) or not isinstance(saved.get("version"), int):
        raise InputError(
            f"{path}: this JSON is not a saved model. Make one with the scanner or medium command.",
            code="bad-model",
        )
    return {
        "kind": "model",
        "format": saved["format"],
        "version": saved["version"],
        "about": {
            key: text for key, text in saved.items() if isinstance(text, str) and key != "format"
        },
    }


def _table(table: Table) -> dict[str, Any]:
    curves = table_curves(table)
    only_spectra = curves is not None and not {"XYZ", "Lab"} & set(_spaces(table))
    try:
        measured = table_measurements(table)
    except InputError as error:
        # Lamps, sensitivities and dyes are sound files, though they make no reflectances.
        if curves is None or not only_spectra or _has_holes(curves):
            raise
        warning = Notice(
            "spectra-unusable",
            f"{error} As they are, these curves serve only as lamps or sensitivities.",
        )
        return {"kind": "spectra", **_samples(table, curves.names, curves), "warnings": [warning]}
    problem = scanner_values_problem(measured)
    misleads = measured.rgb is not None or aims_problem(measured)
    kind = "spectra" if only_spectra else "reference"
    return {
        "kind": kind if problem else "readings",
        **_samples(table, measured.names, curves),
        "note": f"This file {problem}." if problem and misleads else None,
        "warnings": measured.warnings,
    }


def _has_holes(curves: Curves) -> bool:
    """Whether a curve stops and starts again; curves may well differ in range."""
    starts = np.diff(np.isfinite(curves.values).astype(int), prepend=0) > 0
    return bool((starts.sum(axis=1) > 1).any())


def _spaces(table: Table) -> list[str]:
    return [space for space in ("XYZ", "Lab", "RGB") if triple(table.keys, space.upper())]


def _samples(table: Table, names: tuple[str, ...], curves: Curves | None) -> dict[str, Any]:
    return {
        "patches": len(names),
        "format": table.header.get("FORMAT"),
        "first": names[0],
        "last": names[-1],
        "values": _spaces(table) + (["spectra"] if curves else []),
        "wavelengths": curves
        and {
            "first": round(float(curves.wavelengths[0]), 2),
            "last": round(float(curves.wavelengths[-1]), 2),
            "bands": len(curves.wavelengths),
        },
        "header": dict(table.header),
    }
