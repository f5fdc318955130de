"""The spectra of a subtractive medium: a set that is convex in density (Sharma 2000, eq. 16)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from profilemaker.aliases import Array
from profilemaker.convex.cholesky import solve_each
from profilemaker.convex.quadratic import bounded_least_squares
from profilemaker.convex.sets import column_products

# Table I's "small positive value": density 6, darker than any film.
_SMALL_POSITIVE = 1e-6
# Where a spectrum is darker than this it has no density to speak of, and next to no weight.
_BLACK = 1e-7
# Draws weighted amounts towards their upper bound, to settle those that black leaves open.
_RIDGE = 1e-5


def positive(spectra: Array) -> Array:
    """Return spectra that have a density: zero and negative values become small ones."""
    return (
        spectra if spectra.min(initial=1) > 0 else np.where(spectra > 0, spectra, _SMALL_POSITIVE)
    )


@dataclass(frozen=True, eq=False)
class DyeSet:
    """Spectra that a medium can produce: `base * exp(-amounts @ dyes.T)`.

    Convex in density, not in reflectance, so nearness is measured in density. If it is `weighted`,
    each band counts by the square root of its light, since the density of one that is black or
    below zero says nothing. POCS then closes in far sooner. Each amount is then bounded on its own.
    """

    base: Array  # (bands,), 0-1
    dyes: Array  # (bands, k), natural-log density; need not be orthonormal
    lower: Array | float | None = None  # bounds on the amounts, one for all or (k,)
    upper: Array | float | None = None
    total: float | None = None  # bound on the sum of the amounts (eq. 26)
    weighted: bool = False

    def __post_init__(self) -> None:
        lower, upper, total = self.bounds
        if np.any(lower > upper) or lower.sum() > total:
            raise ValueError("The set is empty: no dye amounts meet the bounds.")
        if self.weighted and self.total is not None:
            raise ValueError("A weighted set takes no bound on the total.")

    @cached_property
    def bounds(self) -> tuple[Array, Array, float]:
        """The (k,) lower and upper bounds and that on the sum, infinite where there is none."""
        count = self.dyes.shape[1]
        return (
            np.full(count, -np.inf if self.lower is None else self.lower, dtype=float),
            np.full(count, np.inf if self.upper is None else self.upper, dtype=float),
            np.inf if self.total is None else self.total,
        )

    def spectra(self, amounts: Array) -> Array:
        """Return the (n, bands) spectra of (n, k) amounts."""
        spectra: Array = amounts @ -self.dyes.T.astype(amounts.dtype)
        np.exp(spectra, out=spectra)
        spectra *= self.base.astype(amounts.dtype)
        return spectra

    def amounts(self, spectra: Array) -> Array:
        """Return the (n, k) amounts, within the bounds, that come nearest in density."""
        if self.weighted:
            return self._weighted_amounts(spectra)
        density = np.log(positive(self.base).astype(spectra.dtype) / positive(spectra))
        amounts: Array = density @ self._unmixing.astype(spectra.dtype)
        if self.lower is None and self.upper is None and self.total is None:
            return amounts
        lower, upper, total = self.bounds
        outside = np.any((amounts < lower) | (amounts > upper), axis=1)
        outside |= amounts.sum(axis=1) > total
        dyes = self.dyes.astype(float)
        amounts[outside] = bounded_least_squares(
            dyes.T @ dyes, density[outside] @ dyes, *self.bounds
        )
        return amounts

    def project(self, points: Array) -> Array:
        """Return the producible spectra that are nearest in density (eqs. 41 and 42)."""
        return self.spectra(self.amounts(points))

    def _weighted_amounts(self, spectra: Array) -> Array:
        """Solve Dᵀ diag(w) D amounts = Dᵀ diag(w) (log base − log light), and clip."""
        dyes, count = self.dyes.astype(spectra.dtype), self.dyes.shape[1]
        lower, upper = (each.astype(spectra.dtype)[:, None] for each in self.bounds[:2])
        light = np.maximum(spectra, _BLACK)
        weights = np.sqrt(light)
        log_base = np.log(self.base).astype(spectra.dtype)
        terms = np.vstack([column_products(dyes, dyes), dyes.T * log_base, np.ones_like(log_base)])
        sums = terms @ weights.T
        gram, ridge = sums[: count**2].reshape(count, count, -1), _RIDGE * sums[-1]
        for dye in range(count):
            gram[dye, dye] += ridge
        weighted_logs = np.log(light, out=light)
        weighted_logs *= weights
        moments = sums[count**2 : -1] - dyes.T @ weighted_logs.T
        moments += ridge * np.where(np.isfinite(upper), upper, 0)
        return np.minimum(np.maximum(solve_each(gram, moments), lower), upper).T

    @cached_property
    def _unmixing(self) -> Array:
        return np.linalg.pinv(self.dyes.astype(float)).T
