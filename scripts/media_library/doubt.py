"""How far each built-in medium's dyes may be from a real original's."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks import simulated
from profilemaker.aliases import Array
from profilemaker.colorimetry.difference import delta_e_2000
from profilemaker.colorimetry.viewing import STANDARD_VIEWING
from profilemaker.media.inversion import nearest_spectra
from profilemaker.media.medium import Kind, Medium, varied
from scripts.media_library.batches import medium_without, recovered_batches
from scripts.media_library.recipes import RECIPES, Recipe
from scripts.media_library.sources import measured_medium, measured_spectra, sheet_medium

# The media that have both batches and measured spectra.
_KNOWN = {"film": "ektachrome", "print": "crystal-archive"}
_DRAWS, _COLOURS = 24, 100
_scanners = cache(simulated.scanners)


def colour_error(data: Path, medium: Medium, spectra: Array) -> float:
    """Return the mean ΔE00 of taking spectra to be on a medium, over the simulated scanners."""
    found = [nearest_spectra(medium, each, spectra @ each) for each in _scanners(data).values()]
    return float(delta_e_2000(*map(STANDARD_VIEWING.pcs_lab, (np.array(found), spectra))).mean())


def dye_error(data: Path, recipe: Recipe, medium: Medium) -> float:
    """Return the mean ΔE00 to expect of a built-in medium on a batch that it has not seen."""
    if not recipe.batches:
        if not recipe.spectra:
            return _sheet_error(data, recipe.kind)
        like = RECIPES[_KNOWN[recipe.kind]]
        return dye_error(data, like, measured_medium(data, like))
    batches = recovered_batches(data, recipe.name, None)
    if recipe.spectra:
        return colour_error(data, medium, np.vstack(batches.spectra))
    by_start = [colour_error(data, medium, np.vstack(each)[::5]) for each in batches.by_start]
    return float(np.hypot(batches.shares @ by_start, _method_error(data, recipe.kind)))


def doubt_for(data: Path, medium: Medium, error: float) -> float:
    """Return the doubt at which `varied` moves a medium's colours by this mean ΔE00."""
    trial = replace(medium, doubt=0.5)
    spectra = np.vstack([varied(trial, seed).typical_spectra(_COLOURS) for seed in range(_DRAWS)])
    return 0.5 * error / colour_error(data, medium, spectra)


@cache
def _method_error(data: Path, kind: Kind) -> float:
    known = RECIPES[_KNOWN[kind]]
    return colour_error(data, medium_without(data, known.name), measured_spectra(data, known))


@cache
def _sheet_error(data: Path, kind: Kind) -> float:
    """What the data sheets of media with batches miss of those, which have their own error."""
    errors = [
        colour_error(
            data,
            sheet_medium(data, each),
            np.vstack(recovered_batches(data, each.name, None).spectra)[::5],
        )
        for each in RECIPES.values()
        if each.kind == kind and each.sheet and each.batches
    ]
    return float(np.hypot(np.mean(errors), _method_error(data, kind)))
