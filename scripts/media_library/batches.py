"""Media from many batches of targets whose references have status densities.

Each batch is fitted alone: in one joint fit their like errors add up, and bend the dyes. Six
broad measurements leave the ends of the spectrum to the fit's start, so each batch is fitted from
several, and the results are averaged by how well each start explains the batches.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from profilemaker.aliases import Array
from profilemaker.formats.tables.references import read_measurements
from profilemaker.formats.tables.table import Measurements
from profilemaker.media.densities.fit import DensityFit, fit_densities, with_colours
from profilemaker.media.densities.prior import Freedom
from profilemaker.media.densities.status import STATUS_WEIGHTS, Status
from profilemaker.media.medium import Medium
from scripts.media_library.recipes import RECIPES, Recipe
from scripts.media_library.sources import (
    PLAIN_BASE,
    measured_medium,
    sheet_medium,
    target_medium,
)

# The model's errors are not independent, so differences in log evidence count only a tenth.
_TEMPERATURE = 10.0
# A medium's own sheet or spectra know its ends, which the evidence cannot judge.
_OWN_SHARE = 0.4
# A medium with no sheet starts only from other media, which are further off.
_WITHOUT_OWN = Freedom(dyes=1.5)
_NEGLIGIBLE_SHARE = 0.03
_BATCHES_TO_JUDGE = 2
_STATUS: dict[str, Status] = {"film": "A", "print": "T"}


@dataclass(frozen=True, eq=False)
class Batches:
    """The spectra of a medium's batches, as recovered from each start."""

    by_start: Array  # (starts, batches, patches, bands)
    shares: Array  # (starts,)
    spectra: Array  # (batches, patches, bands), their weighted mean


def medium_without(data: Path, name: str) -> Medium:
    """Return a medium from its batches' densities alone, with its measured spectra in no fit."""
    return batch_medium(data, name, without=name)


def from_other_media(data: Path, name: str) -> Medium:
    """Return a medium as it would be fitted if it had neither spectra nor a data sheet."""
    recipe = RECIPES[name]
    starts = [each for each in starts_for(data, recipe, name) if each.name != name]
    batches = fit_batches(references_of(data, recipe), _STATUS[recipe.kind], starts, name)
    return target_medium(np.vstack(batches.spectra), name, recipe.kind)


@cache
def batch_medium(data: Path, name: str, without: str | None = None) -> Medium:
    """Return the base and dyes that suit all of a medium's batches."""
    spectra = np.vstack(recovered_batches(data, name, without).spectra)
    return replace(target_medium(spectra, name, RECIPES[name].kind), origin="status densities")


@cache
def recovered_batches(data: Path, name: str, without: str | None) -> Batches:
    """Return a medium's batches. `without` names a medium whose measured spectra are not used."""
    recipe = RECIPES[name]
    starts = starts_for(data, recipe, without)
    return fit_batches(references_of(data, recipe), _STATUS[recipe.kind], starts, name)


def fit_batches(
    references: Sequence[Measurements], status: Status, starts: list[Medium], name: str
) -> Batches:
    """Recover the batches' spectra. Starts with this name are the medium's own, the best last."""
    own = [at for at, start in enumerate(starts) if start.name == name]
    freedom = Freedom() if own else _WITHOUT_OWN

    def fits(some: Sequence[Measurements], start: Medium) -> list[DensityFit]:
        weights = STATUS_WEIGHTS[status]
        return [fit_densities(each.xyz, each.densities, weights, start, freedom) for each in some]

    def spectra(start: Medium) -> Array:
        return np.array([fit.spectra for fit in fits(references, start)])

    judged = references[1 :: len(references) // _BATCHES_TO_JUDGE]
    evidence = [np.mean([fit.log_evidence for fit in fits(judged, start)]) for start in starts]
    shares = _shares(np.array(evidence))
    if own:
        shares *= 1 - _OWN_SHARE
        shares[own[-1]] += _OWN_SHARE
    kept = np.flatnonzero(shares > _NEGLIGIBLE_SHARE)
    return _averaged(references, [spectra(starts[at]) for at in kept], shares[kept])


def _averaged(references: Sequence[Measurements], by_start: list[Array], shares: Array) -> Batches:
    shares = shares / shares.sum()
    mean = np.exp(np.tensordot(shares, np.log(by_start), 1))
    spectra = [with_colours(each, r.xyz) for each, r in zip(mean, references, strict=True)]
    return Batches(np.array(by_start), shares, np.array(spectra))


def references_of(data: Path, recipe: Recipe) -> list[Measurements]:
    """Return the references of a medium's batches, the oldest first."""
    return [r for r in _references(data) if re.search(str(recipe.batches), r.header["MATERIAL"])]


@cache
def _references(data: Path) -> list[Measurements]:
    folder = data / "references" / "faust-densities"
    return [read_measurements(path) for path in sorted(folder.iterdir())]


def _shares(log_evidence: Array) -> Array:
    odds = np.exp((log_evidence - log_evidence.max()) / _TEMPERATURE)
    return odds / odds.sum()


def starts_for(data: Path, recipe: Recipe, without: str | None) -> list[Medium]:
    """Return the sheets of the like media that targets are made on, then the measured ones."""
    # A paper's cyan falls off sooner than a film's, out where the evidence cannot object.
    recipes = [each for each in RECIPES.values() if each.has_targets and each.kind == recipe.kind]
    measured = {
        each.name: measured_medium(data, each)
        for each in recipes
        if each.spectra and each.name != without
    }
    # A film's base has its own dyes' stains, but papers' brighteners and absorbers are alike.
    paper = measured.get("crystal-archive")
    base = PLAIN_BASE if paper is None else paper.base
    return [
        *(sheet_medium(data, each, base) for each in recipes if each.sheet),
        *(m if m.name == recipe.name else replace(m, base=base) for m in measured.values()),
    ]
