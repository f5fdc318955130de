"""The film that best explains one or more frames of a chart: a maximum a posteriori fit."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from profilemaker.aliases import Array, Indices
from profilemaker.colour_models.correction import to_uniform
from profilemaker.colour_models.negative.family import Family
from profilemaker.colour_models.negative.film import Film, densities
from profilemaker.colour_models.negative.frames import Frames
from profilemaker.convex.gauss_newton import Quadratic, minimise

# In `to_uniform` units: what the film misses of real frames, and the scale of the Cauchy loss.
_MISFIT, _OUTLIER = 2.0, 5.0
_CLIPPED_TRUST = 0.1
_MOST_ROUNDS, _SETTLED, _STEP = 40, 0.01, 1e-4


@dataclass(frozen=True, eq=False)
class FilmFit:
    """A fitted film, linearised so as to tell how sure it is."""

    family: Family
    unknowns: Array
    errors: Array  # (patches, 3) the chart's colours less the film's, in `to_uniform` units
    slopes: Array  # (patches, 3, unknowns)
    weights: Array  # (patches,)

    @cached_property
    def film(self) -> Film:
        """The likeliest film."""
        return self.family.film(self.unknowns)

    def base(self) -> tuple[Array, Array]:
        """Return the densities that unexposed film would scan at, and their covariance."""

        def scanned(unknowns: Array) -> Array:
            base: Array = densities(self.family.film(unknowns).scan(np.zeros((1, 3))))[0]
            return base

        base, steps = scanned(self.unknowns), 0.01 * np.eye(len(self.unknowns))
        slopes = np.array([scanned(self.unknowns + step) - base for step in steps]) / 0.01
        return base, slopes.T @ np.linalg.solve(self.normal_equations()[0], slopes)

    def shift_without(self, rows: Indices) -> Array:
        """Return how all the patches' colours move if some are left out: one Gauss-Newton step."""
        step = np.linalg.solve(*self.normal_equations(rows)) - self._last_step
        shift: Array = self.slopes @ step
        return shift

    def normal_equations(self, without: Indices | None = None) -> tuple[Array, Array]:
        """Return the cost's curvature and its downhill gradient."""
        weights = self.weights.copy()
        if without is not None:
            weights[without] = 0
        slopes = self.slopes.reshape(-1, len(self.unknowns))
        weighted = slopes.T * np.repeat(weights, 3)
        curvature = weighted @ slopes + np.eye(len(self.unknowns))
        return curvature, weighted @ self.errors.ravel() - self.unknowns

    @cached_property
    def _last_step(self) -> Array:
        return np.linalg.solve(*self.normal_equations())


def fit_film(frames: Frames) -> FilmFit:
    """Fit by Levenberg-Marquardt, with a Cauchy loss on each patch's colour difference."""
    family, truth = Family(frames), to_uniform(frames.xyz)
    trust = np.where(frames.clipped, _CLIPPED_TRUST, 1.0) / _MISFIT**2

    def misses(colours: Array) -> Array:
        squares: Array = ((colours - truth) ** 2).sum(axis=-1) / _OUTLIER**2
        return squares

    def cost(unknowns: Array) -> float:
        loss = _OUTLIER**2 * np.log1p(misses(family.colours(unknowns))) @ trust
        return float(loss + unknowns @ unknowns)

    def fit_at(unknowns: Array) -> FilmFit:
        colours, moved = family.colours(unknowns), unknowns + _STEP * np.eye(family.count)
        slopes = np.moveaxis(family.colours(moved) - colours, 0, -1) / _STEP
        return FilmFit(family, unknowns, truth - colours, slopes, trust / (1 + misses(colours)))

    def about(unknowns: Array) -> Quadratic:
        curvature, downhill = fit_at(unknowns).normal_equations()
        return Quadratic(cost(unknowns), -downhill, curvature, cost)

    start = np.zeros(family.count)
    try:
        return fit_at(minimise(start, about, _MOST_ROUNDS, _SETTLED * len(frames.stops)))
    except np.linalg.LinAlgError:  # values that no film gives, which their errors will show
        return fit_at(start)
