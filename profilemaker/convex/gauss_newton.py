"""Nonlinear least squares by damped Gauss-Newton steps (Levenberg and Marquardt)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from profilemaker.aliases import Array

# For unknowns that are scaled to a usual size of 1.
_DAMPINGS = (0.0, 10.0, 300.0, 1e4, 1e6)


@dataclass(frozen=True, eq=False)
class Quadratic:
    """A cost about one point: value + 2 gradient·step + step·curvature·step.

    It may also count the squares of some `floors` where those fall below zero.
    """

    value: float
    gradient: Array
    curvature: Array
    cost: Callable[[Array], float]  # the real one, at any point
    floors: tuple[Array, Array] | None = None  # their values, and their slopes
    reach: float = np.inf  # how far from the point it holds, along any axis

    def step(self, damping: float = 0.0) -> Array:
        """Return the step to the minimum, which damping shortens."""
        damped = self.curvature + damping * np.eye(len(self.gradient))
        if self.floors is None:
            return -np.linalg.solve(damped, self.gradient)
        floors, slopes = self.floors
        active = floors < 0
        for _ in range(3):  # the step changes which floors are reached
            held = slopes[active]
            step = -np.linalg.solve(damped + held.T @ held, self.gradient + held.T @ floors[active])
            active, earlier = floors + slopes @ step < 0, active
            if np.array_equal(active, earlier):
                break
        return step


def gauss_newton_step(point: Array, local: Quadratic) -> tuple[Array, float]:
    """Take the least damped step that lowers the cost, if any does. Return by how much, too."""
    for damping in _DAMPINGS:
        step = local.step(damping)
        trial = point + step / max(1.0, np.abs(step).max() / local.reach)
        with np.errstate(all="ignore"):  # a wild step may overflow
            fall = local.value - local.cost(trial)
        if fall > 0:
            return trial, fall
    return point, 0.0


def minimise(
    start: Array, about: Callable[[Array], Quadratic], steps: int, settled: float = 0.0
) -> Array:
    """Take up to so many steps, until one lowers the cost by no more than `settled`."""
    point = start
    for _ in range(steps):
        point, fall = gauss_newton_step(point, about(point))
        if fall <= settled:
            break
    return point
