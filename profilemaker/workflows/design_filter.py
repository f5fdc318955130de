"""Design a colour-mixture filter from a file of glasses."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from profilemaker.aliases import Array, Mask, StrPath
from profilemaker.colorimetry.illuminants import FINE_WAVELENGTHS, matching_functions
from profilemaker.convex.dyes import DyeSet
from profilemaker.convex.sets import Box
from profilemaker.errors import InputError, Notice, UsageError
from profilemaker.formats.tables.curves import Curves, read_curves
from profilemaker.media.filter_design import best_filter, neugebauer_factor

# From and to in nm, and a transmittance from 0 to 1.
Band = tuple[float, float, float]

_VISIBLE: Array = np.arange(380.0, 781.0, 5.0)
_NEEDED = 400, 700
# Catalogues stop at about this transmittance, and a zero would have no density.
_OPAQUE = 1e-5
# No transmittance is above this unless the file is in percent.
_PERCENT_ABOVE = 1.5
# A black filter is a colour-mixture curve too. With no pass band given, one of these must hold.
_DEFAULT_PASS_BANDS = (450, 450, 0.25), (550, 550, 0.25), (600, 600, 0.25)
# A thinner slice than this is the optimiser's rounding.
_THINNEST = 1e-6


@dataclass(frozen=True, eq=False)
class FilterDesign:
    """A stack of glasses, and how near it is to a linear mix of the colour-matching functions."""

    thicknesses: dict[str, float]  # of the glasses used, as multiples of the thickness tabulated
    neugebauer: float  # 1 for a colour-mixture curve
    wavelengths: Array  # nm
    transmittance: Array  # 0-1, less the surfaces' reflections if the file leaves those out
    warnings: tuple[Notice, ...]


def design_filter(
    glasses: StrPath,
    *,
    only: str | Sequence[str] = (),
    total: float = 2.0,
    at_least: Sequence[Band] = (),
    at_most: Sequence[Band] = (),
    observer: str = "2",
) -> FilterDesign:
    """Return the stack of glasses with the best Neugebauer factor.

    Args:
        glasses: A file of transmittances, a column for each glass.
        only: The glasses to choose from. By default all.
        total: The most glass in all, where 1 is a glass as thick as tabulated. None is thicker.
        at_least, at_most: Bounds on the transmittance over bands, each (from nm, to nm, 0-1).
        observer: "2" or "10" degrees.

    Example:
        >>> nm = np.arange(380, 781, 10)[:, None]
        >>> table = np.c_[nm, np.exp(-(((nm - [530, 570]) / 90) ** 2))]
        >>> np.savetxt("glasses.csv", table, delimiter=",", header="nm,green,yellow", comments="")
        >>> design_filter("glasses.csv").neugebauer > 0.9
        True
    """
    if not 0 < total < np.inf:
        raise UsageError(f"The total thickness must be a number above 0, not {total:g}.")
    only = [only] if isinstance(only, str) else only
    names, wavelengths, transmittances, warnings = _usable(read_curves(glasses), only)
    densities = -np.log(np.clip(transmittances, _OPAQUE, 1))
    stacks = DyeSet(np.ones(len(wavelengths)), densities.T, lower=0, upper=1, total=total)
    functions = matching_functions(observer)[np.isin(FINE_WAVELENGTHS, wavelengths)]

    choices = [at_least] if at_least else [[band] for band in _DEFAULT_PASS_BANDS]
    found = [
        best_filter(stacks, functions, _limits(wavelengths, each, at_most)) for each in choices
    ]
    designs = [
        np.where(amounts < _THINNEST, 0, amounts) for amounts in found if amounts is not None
    ]
    if not designs:
        raise InputError(
            f"{glasses}: no stack of these glasses keeps within the transmittance limits. "
            "Ease the limits, raise the total thickness, or add glasses.",
            code="no-solution",
        )
    best = max(designs, key=lambda amounts: neugebauer_factor(stacks.spectra(amounts), functions))
    curve = stacks.spectra(best)
    used = {name: float(amount) for name, amount in zip(names, best, strict=True) if amount}
    return FilterDesign(used, neugebauer_factor(curve, functions), wavelengths, curve, warnings)


def _usable(
    curves: Curves, only: Sequence[str]
) -> tuple[list[str], Array, Array, tuple[Notice, ...]]:
    """Return the glasses' names, common wavelengths and transmittances, and any warning."""
    for name in only or curves.names:
        if name not in curves.names:
            raise InputError(
                f"{curves.source}: has no glass {name}. Choose from {', '.join(curves.names)}.",
                code="unknown-name",
            )
        if curves.names.count(name) > 1:
            raise InputError(
                f"{curves.source}: two glasses are named {name}. Rename one.", code="bad-table"
            )
    scale = 100 if np.nanmax(curves.values) > _PERCENT_ABOVE else 1
    sampled = {
        name: _sampled(curves.wavelengths, values / scale)
        for name, values in zip(curves.names, curves.values, strict=True)
        if name in only or not only
    }
    needed = _within(_VISIBLE, *_NEEDED)
    short = [name for name, values in sampled.items() if np.isnan(values[needed]).any()]
    lacking = (
        f"{curves.source}: no data from {_NEEDED[0]} to {_NEEDED[1]} nm for {', '.join(short)}"
    )
    if short and (only or len(short) == len(sampled)):
        raise InputError(
            f"{lacking}. Give transmittances over that whole range.", code="unusable-curves"
        )
    names = [name for name in sampled if name not in short]
    table = np.array([sampled[name] for name in names])
    common = ~np.isnan(table).any(axis=0)
    return (
        names,
        _VISIBLE[common],
        table[:, common],
        (Notice("glass-left-out", f"{lacking}; left out."),) if short else (),
    )


def _sampled(wavelengths: Array, values: Array) -> Array:
    known = np.isfinite(values)
    if not known.any():
        return np.full(len(_VISIBLE), np.nan)
    return np.interp(_VISIBLE, wavelengths[known], values[known], left=np.nan, right=np.nan)


def _limits(wavelengths: Array, at_least: Sequence[Band], at_most: Sequence[Band]) -> Box:
    for first, last, level in [*at_least, *at_most]:
        if not (first <= last and _within(wavelengths, first, last).any() and 0 < level <= 1):
            raise UsageError(
                f"The limit of {100 * level:g}% from {first:g} to {last:g} nm cannot be used. Give "
                f"over 0% and up to 100%, in a rising band within {wavelengths[0]:g}-"
                f"{wavelengths[-1]:g} nm."
            )
    lower, upper = np.zeros(len(wavelengths)), np.ones(len(wavelengths))
    for first, last, level in at_least:
        lower[_within(wavelengths, first, last) & (lower < level)] = level
    for first, last, level in at_most:
        upper[_within(wavelengths, first, last) & (upper > level)] = level
    return Box(lower, upper)


def _within(wavelengths: Array, first: float, last: float) -> Mask:
    """The samples in a band, or the nearest to one that falls between them."""
    half_step = (wavelengths[1] - wavelengths[0]) / 2
    within: Mask = (wavelengths >= first - half_step) & (wavelengths < last + half_step)
    return within
