"""From three responses to a spectrum on a medium, by product-space POCS (Sharma 2000).

The responses may be a scanner's or the eye's. One set holds the spectra that give them, and the
other those that the medium's dyes can make.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Literal, TypeAlias

import numpy as np

from profilemaker.aliases import Array, Indices, Mask
from profilemaker.colorimetry.grid import WAVELENGTHS
from profilemaker.colorimetry.lab import compress, expand
from profilemaker.colorimetry.viewing import Viewing
from profilemaker.convex.dyes import DyeSet
from profilemaker.convex.pocs import Solution, product_space_pocs, pseudo_inverse_start
from profilemaker.convex.sets import AffineSet, WeightedAffineSet
from profilemaker.media.medium import MAIN_DYES, MINOR_SPREAD, Medium
from profilemaker.parallel import in_parallel

Solver: TypeAlias = Literal["accelerated", "plain"]

# Originals go somewhat beyond a target's lightest and densest patches.
AMOUNT_BOUNDS = (-0.08, 1.15)
_AT_BOUND = 1e-3
# As a share of a spectrum's length. The last projection leaves about the square of this.
_TOLERANCE, _WARM_TOLERANCE = 3e-4, 1.5e-3
# About one node in a hundred, far outside the gamut, swings between two near answers for ever.
_MOST_ROUNDS = 20
# Table I takes tens to hundreds of rounds, each of them a short step.
_PLAIN_TOLERANCE, _PLAIN_STALL, _MOST_PLAIN_ROUNDS = 2e-5, 2e-6, 1000
# Red, green and blue bumps that add up to a flat spectrum.
_BUMPS = np.exp(-0.5 * ((WAVELENGTHS[:, None] - [620, 540, 460]) / 35) ** 2)
_SMOOTH = _BUMPS / _BUMPS.sum(axis=1, keepdims=True)
# Larger ones give smoother colours beyond the densest dyes, and take more rounds.
_SMOOTH_VARIANCES = (5e-4, 0.03)
_GREY_AMOUNT = 0.15
# Many responses start from the answers on a grid of this many nodes a side.
_COARSE_SIZE, _MANY = 8, 4000
_BLOCK_ROWS = 10_000  # enough that NumPy works, and lets other threads run, for long at a time


@dataclass(frozen=True, eq=False)
class Inversion:
    """Spectra that give the responses exactly. Where the sets do not meet they may dip below 0."""

    spectra: Array  # (n, bands)
    amounts: Array  # (n, 3) of cyan, magenta and yellow, within the bounds
    met: Mask  # (n,) whether the medium can produce the spectrum
    iterations: Indices  # (n,) rounds of POCS

    def xyz(self, viewings: Sequence[Viewing]) -> Array:
        """Return the (viewings, n, 3) colours, adapted to D50."""
        weights = np.stack([viewing.pcs_weights for viewing in viewings])
        return (self.spectra @ weights.astype(self.spectra.dtype)).astype(np.float64)


def invert(
    medium: Medium,
    responsivities: Array,
    responses: Array,
    solver: Solver = "accelerated",
    *,
    start: Array | None = None,
    bounds: tuple[float, float] = AMOUNT_BOUNDS,
    tolerance: float = _TOLERANCE,
) -> Inversion:
    """Return the spectra on a medium that give (n, 3) responses through (bands, 3) responsivities.

    The answer is POCS's point on the set that gives the responses, in their precision. Dye amounts
    near it, as `start`, save rounds. The plain solver has the papers' own start and tolerance.
    """
    dye_set = DyeSet(medium.base, medium.dyes[:, :MAIN_DYES], *bounds, weighted=True)
    # With the surface's reflection taken off both, these are the papers' two sets.
    dyed = (responses - medium.floor * responsivities.sum(axis=0)).astype(responses.dtype)
    if start is None and solver != "plain" and len(responses) > _MANY:
        start = _coarse_start(medium, responsivities, responses)
    amounts = np.full_like(responses, _GREY_AMOUNT) if start is None else start

    def solved(rows: slice) -> tuple[Array, Array, Mask, Indices]:
        metamers = metamer_set(medium, responsivities, dyed[rows])
        if solver == "plain":
            solution = _table_one(dye_set, responsivities, dyed[rows])
        else:
            # With two sets and a start on one, a relaxation of 2 projects onto each in turn.
            solution = product_space_pocs(
                dye_set.spectra(amounts[rows]),
                [metamers, dye_set],
                max_iterations=_MOST_ROUNDS,
                tolerance=tolerance,
                relaxation=2,
                stall=tolerance,
                start_in=1,
            )
        nearest = dye_set.amounts(solution.points)
        inside = (nearest > bounds[0] + _AT_BOUND) & (nearest < bounds[1] - _AT_BOUND)
        met: Mask = inside[:, 0] & inside[:, 1] & inside[:, 2]
        if solver == "plain":
            met &= solution.converged
        spectra = metamers.project(solution.points) + medium.floor
        return spectra, nearest, met, solution.iterations

    if len(responses) <= _BLOCK_ROWS:
        return Inversion(*solved(slice(None)))
    size = len(responses) // (1 + len(responses) // _BLOCK_ROWS) + 1
    blocks = [slice(first, first + size) for first in range(0, len(responses), size)]
    return Inversion(*map(np.concatenate, zip(*in_parallel(solved, blocks), strict=True)))


def nearest_spectra(
    medium: Medium, responsivities: Array, responses: Array, start: Array | None = None
) -> Array:
    """Return `invert`'s spectra. From a near `start`, as in cross-validation, few rounds serve."""
    tolerance = _TOLERANCE if start is None else _WARM_TOLERANCE
    return invert(medium, responsivities, responses, start=start, tolerance=tolerance).spectra


def metamer_set(medium: Medium, responsivities: Array, responses: Array) -> WeightedAffineSet:
    """Return the spectra that give the responses. It is cheapest to reach by the medium's dyes."""
    smooth = _SMOOTH @ np.linalg.pinv(responsivities.T @ _SMOOTH)
    is_minor = np.arange(medium.dyes.shape[1]) >= MAIN_DYES
    dyes = medium.dyes * np.where(is_minor, MINOR_SPREAD, 1)
    return WeightedAffineSet(responsivities, responses, dyes, smooth, _SMOOTH_VARIANCES)


def _table_one(medium: DyeSet, responsivities: Array, responses: Array) -> Solution:
    """The papers' loop: plain norms, no bounds on the dyes, and no relaxation."""
    return product_space_pocs(
        pseudo_inverse_start(responsivities, responses),
        [AffineSet(responsivities, responses), DyeSet(medium.base, medium.dyes)],
        max_iterations=_MOST_PLAIN_ROUNDS,
        tolerance=_PLAIN_TOLERANCE,
        stall=_PLAIN_STALL,
    )


def _coarse_start(medium: Medium, responsivities: Array, responses: Array) -> Array:
    """Invert a small grid that is even in the responses' cube roots, and interpolate its dyes."""
    roots = compress(np.ascontiguousarray(responses.T))
    low = roots.min(axis=1, keepdims=True)
    step = np.maximum(roots.max(axis=1, keepdims=True) - low, 1e-6) / (_COARSE_SIZE - 1)
    nodes = np.indices((_COARSE_SIZE,) * 3, dtype=roots.dtype).reshape(3, -1)
    table = invert(medium, responsivities, expand(low + step * nodes).T).amounts.T.copy()

    places = (roots - low) / step
    below = np.minimum(np.floor(places), _COARSE_SIZE - 2)
    shares = 1 - (places - below), places - below
    strides = _COARSE_SIZE ** np.array([2, 1, 0])
    first = (strides @ below).astype(np.intp)
    amounts = np.zeros_like(roots)
    for red, green, blue in product((0, 1), repeat=3):
        corner = table.take(first + strides @ (red, green, blue), axis=1)
        amounts += shares[red][0] * shares[green][1] * shares[blue][2] * corner
    return amounts.T
