"""Media from names, saved models, measured spectra and references with densities."""

import os
from dataclasses import replace
from pathlib import Path

from profilemaker.aliases import Array, StrPath
from profilemaker.charts.readings import MOST_PATCHES, spread_out
from profilemaker.errors import InputError, Notice, UsageError, either
from profilemaker.formats.saved import is_json
from profilemaker.formats.tables.table import Measurements
from profilemaker.media.densities.recovery import UNUSABLE, recover
from profilemaker.media.library import (
    builtin_medium,
    kind_in_header,
    name_warnings,
)
from profilemaker.media.medium import MAIN_DYES, Medium
from profilemaker.media.principal import (
    FEWEST_SAMPLES,
    missing_colours,
    principal_medium,
    variance_explained,
)
from profilemaker.media.storage import read_medium
from profilemaker.workflows.inputs.target_files import read_readings

# Photographic targets reach 99.9 %; below this, the samples are not all of one simple medium.
_WELL_EXPLAINED = 0.99
# Densities that are read as percent stay under 5 %; as fractions, they pass any brightened paper.
_LIGHTEST_SAMPLE = 0.05, 1.5
_FRACTION_AS_PERCENT, _MOST_BLACK = 0.01, 0.2  # a slide target has a few samples this dark


def load_medium(medium: StrPath | Medium) -> Medium:
    """Return a medium, to use wherever one is asked for.

    Args:
        medium: A built-in name, a saved medium, a file of a dozen or more spectra, or a
            target's reference that has status densities.

    Example:
        >>> load_medium("Kodachrome").dyes.shape
        (36, 3)
    """
    return load_medium_with_warnings(medium)[0]


def load_medium_with_warnings(medium: StrPath | Medium) -> tuple[Medium, tuple[Notice, ...]]:
    """Return `load_medium`'s medium, and any doubts about its samples."""
    if isinstance(medium, Medium):
        return medium, ()
    if not isinstance(medium, str | os.PathLike):
        raise UsageError(f"--medium: give a name, a file or a Medium, not {type(medium).__name__}.")
    if not Path(medium).is_file():
        return builtin_medium(str(medium)), name_warnings(str(medium))
    if is_json(medium):
        return read_medium(medium), ()
    fitted, _, warnings = medium_from_samples(medium, None)
    return fitted, warnings


def medium_from_samples(
    path: StrPath, dyes: int | None
) -> tuple[Medium, Array, tuple[Notice, ...]]:
    """Return the dyes of a file's samples, the samples' spectra, and any doubts about them."""
    table = read_readings(path)
    if table.are_lights:
        raise InputError(
            f"{path}: these are the spectra of lamps or a display, not of a medium. Give "
            "reflectances or transmittances"
            + either("; a lamp goes with --illuminant or --lamp.", page="."),
            code="unusable-medium",
        )
    if (spectra := table.spectra) is None:
        return *_from_densities(path, table, dyes), table.warnings
    fewest = max(FEWEST_SAMPLES, 3 * (dyes or 0))
    if len(spectra) < fewest:
        raise InputError(
            f"{path}: {len(spectra)} spectra are too few. Measure at least {fewest} areas, in as "
            "many different colours as the originals have.",
            code="unusable-medium",
        )
    _check_levels(path, spectra)
    spectra = spectra[spread_out(len(spectra), MOST_PATCHES)]
    _check_span(path, spectra)
    medium = principal_medium(
        spectra, name=Path(path).stem, dyes=dyes, kind=kind_in_header(table.header)
    )
    explained = variance_explained(medium, spectra)
    if explained >= _WELL_EXPLAINED:
        return medium, spectra, table.warnings
    return (
        medium,
        spectra,
        (
            *table.warnings,
            Notice(
                "poor-dyes",
                f"{path}: {medium.dyes.shape[1]} dyes explain only {explained:.1%} of the "
                "variance. Check that every sample is on the same medium; if it is inkjet or "
                "litho, measure more areas.",
            ),
        ),
    )


def _from_densities(path: StrPath, table: Measurements, dyes: int | None) -> tuple[Medium, Array]:
    remedy = "Measure with a spectrophotometer, or " + either(
        "name a built-in medium (see `profilemaker media`).", page="choose one from the list."
    )
    if table.xyz is None or table.densities is None:
        raise InputError(
            f"{path}: this file has no spectra, nor usable Status A or T densities, and dyes "
            f"cannot be found from colours alone. {remedy}",
            code="unusable-medium",
        )
    if dyes not in (None, MAIN_DYES):
        raise InputError(
            f"{path}: densities can show only {MAIN_DYES} dyes. Leave out --dyes.",
            code="unusable-medium",
        )
    if (found := recover(table.xyz, table.densities, table.header)) is None:
        raise InputError(f"{path}: {UNUSABLE} {remedy}", code="unusable-medium")
    _check_span(path, found.spectra)
    return replace(found.medium, name=Path(path).stem), found.spectra


def _check_span(path: StrPath, spectra: Array) -> None:
    if missing := missing_colours(spectra):
        raise InputError(
            f"{path}: these samples do not span the medium's dyes. Also measure {missing}.",
            code="unusable-medium",
        )


def _check_levels(path: StrPath, spectra: Array) -> None:
    """Refuse what only reads as reflectances: densities, or fractions among percentages."""
    peaks = spectra.max(axis=1)
    if not _LIGHTEST_SAMPLE[0] < peaks.max() < _LIGHTEST_SAMPLE[1]:
        raise InputError(
            f"{path}: the lightest sample peaks at {peaks.max():.1%}; are these densities? Give "
            "reflectances or transmittances, of light areas too.",
            code="unusable-medium",
        )
    black = peaks < _FRACTION_AS_PERCENT
    if black.mean() > _MOST_BLACK:
        raise InputError(
            f"{path}: {black.sum()} of {len(black)} samples are under 1% throughout. If they are "
            "fractions among percentages, give all in one unit; if they are black, leave them out.",
            code="unusable-medium",
        )
