"""Projections onto convex sets: in turn (eq. 9 of Sharma 2000), and in a product space (Table I).

Both iterate many points at once, and only those that have not yet met the test.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from profilemaker.aliases import Array, Indices, Mask
from profilemaker.convex.dyes import DyeSet, positive
from profilemaker.convex.sets import AffineSet, ConvexSet, ResidualBall

Diagonal = Literal["average", "exact"]

# Rows iterated together: their arrays stay in cache, and there are few calls for each.
_BLOCK_ROWS = 10_000
# Eq. 48 takes about five steps for reflectances; this only bounds the loop.
_MAX_NEWTON_STEPS = 50


@dataclass(frozen=True, eq=False)
class Solution:
    """Where each point ended. One that has not converged is a compromise between the sets."""

    points: Array  # (n, bands)
    converged: Mask  # (n,)
    iterations: Indices  # (n,); 0 if the start met the test


def pocs(
    start: Array, sets: Sequence[ConvexSet], *, max_iterations: int = 1000, tolerance: float = 1e-5
) -> Solution:
    """Project (n, bands) points onto each set in turn, until none of the sets moves them.

    A point has converged when every move of a round is within `tolerance` times its length.
    """

    def one_round(points: Array, sets: Sequence[ConvexSet], _: int) -> tuple[Array, Mask]:
        settled = np.ones(len(points), dtype=bool)
        for convex_set in sets:
            previous, points = points, convex_set.project(points)
            settled &= _are_short(previous, [points - previous], tolerance)
        return points, settled

    return _iterate(one_round, start, sets, max_iterations)


def product_space_pocs(
    start: Array,
    sets: Sequence[ConvexSet],
    *,
    max_iterations: int = 1000,
    tolerance: float = 1e-5,
    diagonal: Diagonal = "average",
    relaxation: float = 1.0,
    stall: float = 0.0,
    start_in: int | None = None,
) -> Solution:
    """Project (n, bands) points onto all the sets side by side, merge the results, and repeat.

    With an `AffineSet`, a `DyeSet` and averaging, this is steps 3 to 7 of Table I. A point has
    converged when every projection is within `tolerance` times its length, however dark it is.

    Each round goes `relaxation` times as far as the merged point. Where the sets do not meet, a
    point stops once two rounds together move it by less than `stall` times its length.

    With two sets and a relaxation of 2, a point in one set lands in the other. If `start_in` says
    which holds the start, each round skips the projection that would not move it.
    """
    if diagonal not in ("average", "exact"):
        raise ValueError(f"Unknown diagonal {diagonal!r}. Use 'average' or 'exact'.")
    in_density = [isinstance(convex_set, DyeSet) for convex_set in sets]
    needs_light = any(isinstance(each, DyeSet) and not each.weighted for each in sets)

    if start_in is not None and (relaxation, len(sets), diagonal) != (2, 2, "average"):
        raise ValueError("start_in needs two sets, averaging and a relaxation of 2.")

    def one_round(points: Array, sets: Sequence[ConvexSet], number: int) -> tuple[Array, Mask]:
        holder = None if start_in is None else (start_in + number) % 2
        projections = [each.project(points) for at, each in enumerate(sets) if at != holder]
        moves = [projection - points for projection in projections]
        merged: Array
        if diagonal == "exact":
            merged = points + relaxation * (project_onto_diagonal(projections, in_density) - points)
        elif holder is None:
            merged = points + sum(moves[1:], moves[0]) * (relaxation / len(sets))
        else:
            merged = projections[0]  # twice the average of its move and no move
        settled = _are_short(points, moves, tolerance)
        return positive(merged) if needs_light else merged, settled

    return _iterate(one_round, start, sets, max_iterations, stall)


def pseudo_inverse_start(matrix: Array, targets: Array) -> Array:
    """Step 2 of Table I: the shortest spectra that give (n, k) targets, clipped to (0, 1]."""
    return positive(np.minimum(targets @ np.linalg.pinv(matrix).astype(targets.dtype), 1))


def project_onto_diagonal(points: Sequence[Array], in_density: Sequence[bool]) -> Array:
    """Return the spectra nearest to several at once, each measured in its own space (eq. 44)."""
    plain = [part for part, logged in zip(points, in_density, strict=True) if not logged]
    logs = [
        np.log(positive(part)) for part, logged in zip(points, in_density, strict=True) if logged
    ]
    if not logs:
        return _mean(plain)
    if not plain:
        return np.exp(_mean(logs))

    # Eq. 48, solved for the logarithm. Far above 1 it has two minima, so start from either side.
    weight, value, log = len(plain) / len(logs), _mean(plain), _mean(logs)
    ceiling = np.log(np.maximum(value, np.exp(log)))
    roots = np.stack([log, ceiling])
    for _ in range(_MAX_NEWTON_STEPS):
        at = np.exp(roots)
        slope = np.maximum(1 + weight * at * (2 * at - value), 0.1)
        step = (weight * at * (at - value) + roots - log) / slope
        roots = np.minimum(roots - np.clip(step, -1, 1), ceiling)
        if np.abs(step).max(initial=0) < np.finfo(roots.dtype).eps ** 0.5:
            break
    at = np.exp(roots)
    cost = weight * (at - value) ** 2 + (roots - log) ** 2
    best: Array = np.where(cost[0] <= cost[1], at[0], at[1])
    return best


def _iterate(
    one_round: Callable[[Array, Sequence[ConvexSet], int], tuple[Array, Mask]],
    start: Array,
    sets: Sequence[ConvexSet],
    max_iterations: int,
    stall: float = 0.0,
) -> Solution:
    points = start.astype(np.result_type(start, np.float32))
    converged = np.zeros(len(points), dtype=bool)
    iterations = np.full(len(points), max_iterations)
    for first in range(0, len(points), _BLOCK_ROWS):
        rows = np.arange(first, min(first + _BLOCK_ROWS, len(points)))
        current, own_sets = points[rows], _for_rows(sets, rows)
        previous = None
        for iteration in range(max_iterations + 1):
            moved, settled = one_round(current, own_sets, iteration)
            ended = settled | (iteration == max_iterations)
            if stall and previous is not None:
                ended |= _are_short(previous, [moved - previous], stall)
            if ended.any():
                points[rows[ended]], iterations[rows[ended]] = current[ended], iteration
                converged[rows[settled]] = True
                if ended.all():
                    break
                rows, current, moved = rows[~ended], current[~ended], moved[~ended]
                own_sets = _for_rows(sets, rows)
            previous, current = current, moved
    return Solution(points, converged, iterations)


def _for_rows(sets: Sequence[ConvexSet], rows: Indices) -> list[ConvexSet]:
    """Narrow the sets that have a target for each point to some of the points."""
    return [
        replace(each, targets=each.targets[rows])
        if isinstance(each, AffineSet | ResidualBall) and each.targets.ndim == 2
        else each
        for each in sets
    ]


def _are_short(points: Array, moves: Sequence[Array], tolerance: float) -> Mask:
    limit = tolerance**2 * _squared_length(points)
    near: Mask = np.all([_squared_length(move) <= limit for move in moves], axis=0)
    return near


def _squared_length(points: Array) -> Array:
    length: Array = np.einsum("ij,ij->i", points, points)
    return length


def _mean(arrays: Sequence[Array]) -> Array:
    return sum(arrays[1:], arrays[0]) * (1 / len(arrays))
