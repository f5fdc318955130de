"""The generic convex sets of Sharma 2000 (Color Res. Appl. 25), and their projections.

Points are in rows, and a projection keeps their floating-point type.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from profilemaker.aliases import Array
from profilemaker.convex.cholesky import solve_each

# Newton's method on eq. 34 converges quadratically; this only bounds the loop.
_MAX_NEWTON_STEPS = 100


class ConvexSet(Protocol):
    """A closed convex set, known by its projection."""

    def project(self, points: Array) -> Array:
        """Return the nearest member of the set for each of (n, bands) points."""
        ...


@dataclass(frozen=True, eq=False)
class AffineSet:
    """Points with `points @ matrix == targets`: metamers, or what a scanner reads alike (eq. 35).

    With (n, k) targets, each of n points has a set of its own.
    """

    matrix: Array  # (bands, k)
    targets: Array  # (k,) or (n, k)

    def project(self, points: Array) -> Array:
        """Return the nearest points that give the targets."""
        matrix = self.matrix.astype(points.dtype)
        inverse = self._inverse.astype(points.dtype)
        moved: Array = (self.targets.astype(points.dtype, copy=False) - points @ matrix) @ inverse
        moved += points
        return moved

    @cached_property
    def _inverse(self) -> Array:
        return np.linalg.pinv(self.matrix.astype(float))


@dataclass(frozen=True, eq=False)
class WeightedAffineSet(AffineSet):
    """An `AffineSet` under a norm in which it is cheap to change a spectrum's dyes.

    With S the matrix, v the targets, D the dyes and B the smooth spectra, the point nearest r is

        r + W S (Sᵀ W S)⁻¹ (v − Sᵀ r),  where  W = diag(r) D Dᵀ diag(r) + ε B Bᵀ.

    The product space lets every set have a norm of its own. The smooth term
    takes over where the dyes have no light left to act on.
    """

    dyes: Array  # (bands, dyes), natural-log density
    smooth: Array  # (bands, k), with smooth.T @ matrix the identity
    # ε is the first plus the second times the mean square of the targets.
    smooth_variances: tuple[float, float]

    def project(self, points: Array) -> Array:
        """Return the nearest points that give the targets."""
        matrix, dyes, smooth = (
            each.astype(points.dtype) for each in (self.matrix, self.dyes, self.smooth)
        )
        # Samples run along the last axis, so that each small solve is a few long operations.
        targets = np.atleast_2d(self.targets).T.astype(points.dtype, order="C")
        residuals = targets - matrix.T @ points.T
        slopes = (column_products(matrix, dyes) @ points.T).reshape(len(targets), dyes.shape[1], -1)
        least, relative = self.smooth_variances
        epsilon = least + relative * np.mean(targets * targets, axis=0)

        gram = np.einsum("cdn,edn->cen", slopes, slopes)
        for channel in range(len(gram)):
            gram[channel, channel] += epsilon
        multipliers = solve_each(gram, residuals)

        moved: Array = np.einsum("cdn,cn->dn", slopes, multipliers).T @ dyes.T
        moved += 1
        moved *= points
        moved += (epsilon * multipliers).T @ smooth.T
        return moved


@dataclass(frozen=True, eq=False)
class ResidualBall:
    """Points with `|points @ matrix - targets| <= radius` (eq. 13).

    It holds the spectra within the noise of a reading, the smooth spectra (a difference matrix and
    no target), and those near a subspace. With (n, k) targets, each point has a set of its own.
    """

    matrix: Array  # (bands, k)
    targets: Array  # (k,) or (n, k)
    radius: float

    def project(self, points: Array) -> Array:
        """Return the nearest points within the radius (eqs. 33 and 34)."""
        left, singular, right = self._decomposition
        errors = self.targets - points @ self.matrix
        reachable = errors @ right.T
        unreachable = np.sum((errors - reachable @ right) ** 2, axis=1, keepdims=True)
        room = self.radius**2 - unreachable
        if np.any(room < -1e-10 * np.sum(errors**2, axis=1, keepdims=True)):
            raise ValueError("The set is empty: no point comes within the radius of the targets.")
        left_over = _shrunk(reachable, singular**2, np.sqrt(np.maximum(room, 0)))
        moved: Array = points + ((reachable - left_over) / singular) @ left.T
        return moved.astype(points.dtype, copy=False)

    @cached_property
    def _decomposition(self) -> tuple[Array, Array, Array]:
        return significant_svd(self.matrix)


@dataclass(frozen=True, eq=False)
class Box:
    """Points between bounds, band by band: the non-negative and the passive spectra."""

    lower: Array | float = -np.inf
    upper: Array | float = np.inf

    def project(self, points: Array) -> Array:
        """Return the points, clipped."""
        return np.clip(points, self.lower, self.upper).astype(points.dtype, copy=False)


@dataclass(frozen=True, eq=False)
class HalfSpace:
    """Points with `points @ normal <= bound` (eq. 36)."""

    normal: Array  # (bands,)
    bound: float

    def project(self, points: Array) -> Array:
        """Return the points, those outside moved along the normal (eq. 37)."""
        excess = np.maximum(points @ self.normal - self.bound, 0)
        moved: Array = points - np.outer(excess, self.normal / (self.normal @ self.normal))
        return moved.astype(points.dtype, copy=False)


@dataclass(frozen=True, eq=False)
class Polyhedron:
    """Points with `points @ normals <= bounds` (eq. 14): many half-spaces as one set.

    The paper visits the half-spaces in turn. Meeting them all at once takes far fewer rounds.
    """

    normals: Array  # (bands, k)
    bounds: Array  # (k,)

    def project(self, points: Array) -> Array:
        """Return the nearest points, by Lawson and Hanson's least-distance programming."""
        from scipy.optimize import nnls

        lengths = np.maximum(np.linalg.norm(self.normals, axis=0), np.finfo(float).tiny ** 0.5)
        inward = -self.normals / lengths
        excesses = (points @ self.normals - self.bounds) / lengths
        goal = np.append(np.zeros(len(inward)), 1)
        moved = points.copy()
        for row in np.flatnonzero(excesses.max(axis=1, initial=0) > 0):
            scale = excesses[row].max()
            system = np.vstack([inward, excesses[row] / scale])
            multipliers, shortfall = nnls(system, goal, maxiter=50 * max(system.shape))
            if shortfall < 1e-7:
                raise ValueError("The set is empty: the half-spaces have no point in common.")
            moved[row] += scale * (inward @ multipliers) / shortfall**2
        return moved


@dataclass(frozen=True, eq=False)
class Subspace:
    """The linear combinations of some columns, such as the colour-mixture curves (eq. 38)."""

    basis: Array  # (bands, k), not necessarily orthogonal or independent

    def project(self, points: Array) -> Array:
        """Return the orthogonal projections (eq. 39)."""
        orthonormal = self._orthonormal.astype(points.dtype)
        return points @ orthonormal @ orthonormal.T

    @cached_property
    def _orthonormal(self) -> Array:
        return significant_svd(self.basis)[0]


def significant_svd(matrix: Array) -> tuple[Array, Array, Array]:
    """Return the singular value decomposition, less the components that are rounding error."""
    left, singular, right = np.linalg.svd(matrix.astype(float), full_matrices=False)
    rank = np.sum(singular > singular[0] * max(matrix.shape) * np.finfo(float).eps)
    return left[:, :rank], singular[:rank], right[:rank]


def column_products(first: Array, second: Array) -> Array:
    """Return the products of every pair of columns, one to a row."""
    return (first.T[:, None] * second.T).reshape(-1, len(first))


def _shrunk(errors: Array, gains: Array, radii: Array) -> Array:
    """Return `errors / (1 + t * gains)`, with the least t >= 0 that brings each row in its radius.

    The reciprocal of the length is concave in t, so Newton's method on it never overshoots.
    """
    shrunk = np.where(radii > 0, errors, 0)
    multiplier = np.zeros_like(radii)
    for _ in range(_MAX_NEWTON_STEPS):
        length = np.linalg.norm(shrunk, axis=1, keepdims=True)
        rows = np.flatnonzero(length > radii * (1 + 1e-12))
        if not len(rows):
            break
        damping = 1 + multiplier[rows] * gains
        slope = np.sum((shrunk[rows] / length[rows]) ** 2 * gains / damping, axis=1, keepdims=True)
        multiplier[rows] += (length[rows] / radii[rows] - 1) / slope
        shrunk[rows] = errors[rows] / (1 + multiplier[rows] * gains)
    return shrunk
