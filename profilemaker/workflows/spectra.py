"""Spectra for device values, or for every pixel of an image."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from profilemaker.aliases import Array, Mask, Progress, StrPath
from profilemaker.charts.readings import Readings, shot_of
from profilemaker.charts.target import Target
from profilemaker.colorimetry.difference import delta_e_2000
from profilemaker.colorimetry.grid import WAVELENGTHS
from profilemaker.colorimetry.lab import xyz_to_lab
from profilemaker.colorimetry.viewing import STANDARD_VIEWING
from profilemaker.colour_models.interface import PositiveModel, ProfileSpec
from profilemaker.errors import InputError, Notice, UsageError, Warned
from profilemaker.formats.images.page import Page
from profilemaker.formats.images.reading import is_image
from profilemaker.formats.images.shot import Shot
from profilemaker.formats.images.strips import open_strips, upright_page
from profilemaker.formats.tables.references import read_measurements
from profilemaker.formats.tables.spectra_output import csv_content, envi_contents, envi_paths
from profilemaker.icc.templates import load_template
from profilemaker.media.inversion import metamer_set
from profilemaker.media.medium import MAIN_DYES, Medium
from profilemaker.optics.light import LightCurve, Picture
from profilemaker.options import DEFAULT_PROFILE, one_or_more
from profilemaker.outputs.kinds import TABLE, Kind, cube_outputs
from profilemaker.outputs.writing import Outputs, check_outputs
from profilemaker.pictures.optics import Corrections, corrections_for
from profilemaker.pipeline import positive_model, scanner_model
from profilemaker.progress import DONE, no_progress, within
from profilemaker.scanner.encoding import own_curves
from profilemaker.table.grid import lay_grid
from profilemaker.workflows.characterise import ScannerInput, characterise, scanner_of
from profilemaker.workflows.inputs.medium import load_medium_with_warnings

# Pixels are looked up in a table of this many nodes a side: on average within 0.1 ΔE00.
_TABLE_SIZE = 49
_PIXELS_AT_ONCE = 20_000
_CUBE_SUFFIXES = (".hdr", ".img", ".dat", ".raw", ".bip", ".envi", "")
# About 300 bytes a pixel, and more rows than a spreadsheet holds.
_MOST_CSV_PIXELS = 4_000_000
# ΔE00 beyond the medium's dyes. Real targets' own blacks read up to 1 beyond.
_HARMLESS_EXCESS = 2.0
# Noise and dust put a few of any scan's pixels beyond its medium.
_HARMLESS_SHARE = 0.01
_NAMES_SHOWN = 6


@dataclass(frozen=True, eq=False)
class SpectraResult(Warned):
    """Estimated reflectances or transmittances, 0-1."""

    wavelengths: Array  # nm
    names: tuple[str, ...]
    spectra: Array | None  # (values, wavelengths); an image's are only written, never held
    files: tuple[str, ...]
    warnings: tuple[Notice, ...]
    replaced: tuple[str, ...] = ()  # the files that took the place of earlier ones


def spectra(
    values: StrPath | ArrayLike,
    *,
    output: StrPath | None = None,
    scanner: ScannerInput | None = None,
    target: StrPath | Readings | Target | Sequence[StrPath] = (),
    medium: StrPath | Medium | None = None,
    gamma: float | None = None,
    glare: bool = True,
    flat: Picture | None = None,
    overwrite: bool = False,
    progress: Progress = no_progress,
) -> SpectraResult:
    """Estimate the spectra behind device values.

    Args:
        values: (n, 3) values from 0 to 1, a table of them, or an image.
        output: A .csv file or, for an image, the .hdr or .img of an ENVI cube.
        target: A scan and its reference, a .ti3, or readings.
        scanner, gamma: In place of a target, as for `characterise`.
        medium: What was scanned. By default the target's own medium.
        glare, flat: As for `apply`, with the glare that the scanner holds. Only for an image.
        overwrite: Replace an output even if that loses work.
        progress: Called with each step's name and the share that is done.

    Example:
        >>> scanner = characterise("sample_targets/slide.png", "sample_targets/slide.txt")
        >>> spectra([[0.5, 0.4, 0.3]], scanner=scanner).spectra.shape
        (1, 36)
    """
    path = values if isinstance(values, str | Path) else None
    image = path if path is not None and is_image(path) else None
    as_cube = output is not None and Path(output).suffix.lower() != ".csv"
    if image is not None and output is None:
        raise UsageError(
            f"{image}: an image's spectra need a file. Give -o cube.hdr or -o table.csv."
        )
    if flat is not None and image is None:
        raise UsageError("--flat is for an image. Values do not say where they were.")
    if as_cube and image is None:
        raise UsageError(
            f"{output}: a cube needs an image. For values, give a name ending in .csv."
        )
    if output is not None and Path(output).suffix.lower() not in (".csv", *_CUBE_SUFFIXES):
        raise UsageError(f"{output}: give a name ending in .hdr, for an ENVI cube, or in .csv.")
    given = one_or_more(target)
    files: Sequence[tuple[StrPath, Kind]]
    files = [] if output is None else cube_outputs(output) if as_cube else [(output, TABLE)]
    outputs = check_outputs(files, [path, scanner, medium, flat, *given], overwrite=overwrite)

    wanted, warnings = load_medium_with_warnings(medium) if medium else (None, ())
    if len(given) > 2:
        raise UsageError(f"Give a scan and its reference, or one .ti3, not {len(given)} files.")
    known = characterise(*given, scanner=scanner, gamma=gamma, progress=within(progress, 0, 0.1))
    spec = ProfileSpec(wanted, [STANDARD_VIEWING], load_template(DEFAULT_PROFILE.template))
    model = positive_model(core := scanner_of(known), spec)
    is_derived = model.basis(STANDARD_VIEWING).derived_from is not None
    warnings += known.warnings + (scanner_model(core).warnings if is_derived else ())
    written = tuple(str(file) for file, _ in files)
    if image is not None and output is not None:
        shot = shot_of(core.own.readings) if core.targets else None
        kept = core.own.readings._optics if core.targets else None
        corrections = corrections_for(
            kept, lambda: LightCurve.of(own_curves(model.scanner).decode), glare, flat
        )
        replaced, noticed = _write_image(
            image, output, outputs, model, corrections, shot, within(progress, 0.1, 1)
        )
        progress(*DONE)
        return SpectraResult(WAVELENGTHS.copy(), (), None, written, warnings + noticed, replaced)

    names, rgb = _table_values(path) if path is not None else _given_values(values)
    found, is_beyond = _spectra_of(model, rgb)
    if len(rows := np.flatnonzero(is_beyond)):
        some = ", ".join(names[row] for row in rows[:_NAMES_SHOWN]) + " …" * (
            len(rows) > _NAMES_SHOWN
        )
        warnings += (_beyond(f"{len(rows)} of the {len(names)} values ({some})", model),)
    replaced = outputs.write({} if output is None else {output: csv_content([(names, found)])})
    progress(*DONE)
    return SpectraResult(WAVELENGTHS.copy(), names, found, written, warnings, replaced)


def _spectra_of(model: PositiveModel, rgb: Array) -> tuple[Array, Mask]:
    """Return spectra with the colours that the profile gives, and which the medium cannot make."""
    prediction = model.predict(rgb, [STANDARD_VIEWING])
    assert prediction.inversion is not None
    metamers = metamer_set(model.medium, STANDARD_VIEWING.weights, prediction.xyz[0])
    spectra = np.maximum(metamers.project(prediction.inversion.spectra), 0)
    inversion, medium = prediction.inversion, model.medium
    nearest = medium.spectra(
        np.pad(inversion.amounts, ((0, 0), (0, medium.dyes.shape[1] - MAIN_DYES)))
    )
    labs = (xyz_to_lab(each @ STANDARD_VIEWING.weights) for each in (nearest, inversion.spectra))
    return spectra, ~inversion.met & (delta_e_2000(*labs) > _HARMLESS_EXCESS)


def _beyond(values: str, model: PositiveModel) -> Notice:
    return Notice(
        "beyond-medium",
        f"No amounts of {model.medium.name}'s dyes give {values}, so those spectra are only "
        "extrapolated. Check the medium, and that the scan has the target's exposure and settings.",
    )


def _table_values(path: StrPath) -> tuple[tuple[str, ...], Array]:
    table = read_measurements(path)
    if table.rgb is None:
        raise InputError(
            f"{path}: this file has no RGB values. Give columns named R, G and B.",
            code="not-readings",
        )
    return table.names, table.rgb


def _given_values(values: object) -> tuple[tuple[str, ...], Array]:
    rgb = np.atleast_2d(np.asarray(values, dtype=np.float64))
    if rgb.shape[1:] != (3,) or not len(rgb) or not ((rgb >= 0) & (rgb <= 1)).all():
        raise UsageError("Give device values as rows of red, green and blue, from 0 to 1.")
    return tuple(str(number + 1) for number in range(len(rgb))), rgb


def _write_image(
    image: StrPath,
    output: StrPath,
    outputs: Outputs,
    model: PositiveModel,
    corrections: Corrections | None,
    like: Shot | None,
    progress: Progress,
) -> tuple[tuple[str, ...], tuple[Notice, ...]]:
    """Return the files that were replaced, and the warnings."""
    as_cube = outputs.kinds.get(Path(output)) is not TABLE
    beyond: list[int] = []
    with open_strips(image, like) as stored:
        if not as_cube and stored.width * stored.height > _MOST_CSV_PIXELS:
            raise InputError(
                f"{image}: {stored.width * stored.height:,} pixels are too many for a CSV file. "
                "Give an output ending in .hdr, for an ENVI cube.",
                code="format-cannot-hold",
            )
        page = upright_page(
            corrections.applied_to(str(image), stored, None) if corrections else stored
        )
        blocks = _pixel_spectra(page, model, progress, beyond)
        if as_cube:
            header_path, data_path = envi_paths(output)
            data, header = envi_contents(page.width, page.height, (block for _, block in blocks))
            replaced = outputs.write({data_path: data, header_path: header})
        else:
            named = (
                ([f"x{at % page.width}y{at // page.width}" for at in places], block)
                for places, block in blocks
            )
            replaced = outputs.write({output: csv_content(named)})
    if (share := sum(beyond) / (page.width * page.height)) <= _HARMLESS_SHARE:
        return replaced, page.warnings
    pixels = f"{100 * share:.0f} % of the pixels of {image}"
    return replaced, (*page.warnings, _beyond(pixels, model))


def _pixel_spectra(
    page: Page, model: PositiveModel, progress: Progress, beyond: list[int]
) -> Iterator[tuple[range, Array]]:
    """Yield some pixels' numbers and spectra at a time, and count those `beyond` the medium."""
    grid = lay_grid(model.scanner, _TABLE_SIZE, np.empty((0, 3)))
    table = np.column_stack(_spectra_of(model, grid.rgb)).astype(np.float32)
    done = 0
    for strip in page.strips():
        pixels = strip.reshape(-1, 3)
        for first in range(0, len(pixels), _PIXELS_AT_ONCE):
            rgb = np.nan_to_num(pixels[first : first + _PIXELS_AT_ONCE] / page.full_scale)
            found = grid.look_up(table, rgb)
            beyond.append(int((found[:, -1] > 0.5).sum()))
            yield range(done, done + len(rgb)), found[:, :-1]
            done += len(rgb)
        progress("Writing spectra", done / (page.width * page.height))
