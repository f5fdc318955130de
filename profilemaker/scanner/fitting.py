"""Tone curves, flare and sensitivities of a scanner, fitted together to known spectra.

Gauss-Newton steps find the likeliest scanner of the family in `response`. How much the scanner
bends its tones or mixes its channels, and how noisy it is, are learnt from the same data.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from profilemaker.aliases import Array, Indices
from profilemaker.colorimetry.lab import lightness_weights
from profilemaker.convex.cholesky import inverse_root
from profilemaker.convex.gauss_newton import Quadratic, gauss_newton_step, minimise
from profilemaker.scanner import noise
from profilemaker.scanner.least_squares import Linearised, Patches, State, linearise, times
from profilemaker.scanner.model import Scanner
from profilemaker.scanner.response import AT, EXPOSURE_SPREAD, GROUPS, OWN_PARAMETERS, Family
from profilemaker.scanner.sensors import FreeForm

STEPS = 12
# Groups whose size the evidence sets (MacKay 1992): they vanish for a well-behaved scanner.
_LEARNT_GROUPS = ("matrix", "saturation", "bends", "own_bends")
_ENVELOPE_STEPS = 5
# A matrix must lower chi-squared by this much to be believed: p < 0.001 for six parameters.
_MIXING_EVIDENCE = 22.5
_SWITCHED_OFF = 1e-8


@dataclass(frozen=True, eq=False)
class ScannerFit:
    """A scanner, and enough of its fit to say how it would move with other data."""

    scanner: Scanner
    state: State
    problem: Linearised
    patches: Patches

    @property
    def precision(self) -> Array:
        """The inverse covariance of parameters / spreads."""
        return self.problem.precision

    @property
    def log_evidence(self) -> float:
        """How well the spectra explain the device values, up to a constant (Laplace's method)."""
        problem, state = self.problem, self.state
        squares = np.sum(problem.errors**2) + np.sum(state.point**2)
        sharpness = np.log(
            np.diagonal(problem.whiten, axis1=1, axis2=2)[~self.patches.clipped]
        ).sum()
        return float(
            self.patches.trust * sharpness - (squares + np.linalg.slogdet(self.precision)[1]) / 2
        )

    def without(self, rows: Indices) -> Scanner:
        """Return, to first order, the scanner that the other patches alone would have given."""
        slopes = self.problem.slopes[rows].reshape(-1, len(self.precision))
        gradient = slopes.T @ self.problem.errors[rows].ravel()
        return self._moved(np.linalg.solve(self.precision - slopes.T @ slopes, gradient))

    def room_for(self, slopes: Array) -> tuple[Array, Array]:
        """Return the normal equations of further effects, with the scanner free to give way.

        `slopes` (n, 3, effects) are the changes that they would make to the first n patches.
        """
        rows = slice(len(slopes))
        new = np.concatenate(self.problem.whiten[rows] @ slopes)
        shared = np.concatenate(self.problem.slopes[rows]).T @ new
        curvature = new.T @ new - shared.T @ np.linalg.solve(self.precision, shared)
        return curvature, -new.T @ self.problem.errors[rows].ravel()

    def alternatives(self, count: int, seed: int = 0) -> list[Scanner]:
        """Return other scanners that explain the patches about as well."""
        draws = np.random.default_rng(seed).standard_normal((len(self.precision), count))
        steps = np.linalg.solve(np.linalg.cholesky(self.precision).T, draws)
        return [self._moved(step) for step in steps.T]

    @cached_property
    def _sensitivity_slopes(self) -> Array:
        return self.state.family.sensitivities(self.state.of_scanner)[1]

    def _moved(self, step: Array) -> Scanner:
        state = self.state
        moved = state.family.scanner(state.at(state.point + step).of_scanner)
        # Peaks move nonlinearly, and only their first-order change keeps to the data.
        slopes = self._sensitivity_slopes
        change = (slopes @ (step * state.spreads)[: slopes.shape[2]]).T
        return replace(moved, sensitivities=self.scanner.sensitivities + change)


def fit_scanner(
    patches: Patches, *, like: ScannerFit | None = None, steps: int = STEPS
) -> ScannerFit:
    """Fit a scanner of free form. Starting from one `like` it, a few steps are enough."""
    state = like.state if like else _first_guess(patches)
    for number in range(steps):
        if like is None and number < _ENVELOPE_STEPS:
            anchored = FreeForm(state.parameters[AT["sensors"]])
            state = replace(state, family=replace(state.family, sensors=anchored))
        state, problem = learning_step(state, patches)
        if like is None and number == steps - 3:
            state = kept_if_needed(state, problem, "matrix")
    return fit_at(state, patches)


def learning_step(state: State, patches: Patches) -> tuple[State, Linearised]:
    """Take one step, and learn the noise and the priors' sizes. Return the problem before it."""
    problem = linearise(state, patches)
    point = gauss_newton_step(state.point, _quadratic(state, problem, patches))[0]
    state = state.at(point)
    return _learn(state, times(problem.whiten, state.errors(patches)), problem), problem


def converged(state: State, patches: Patches, steps: int, settled: float = 0.0) -> State:
    """Return the estimate after some steps, with the noise and the priors as they are."""

    def about(point: Array) -> Quadratic:
        return _quadratic(state.at(point), linearise(state.at(point), patches), patches)

    return state.at(minimise(state.point, about, steps, settled))


def kept_if_needed(
    state: State, problem: Linearised, group: str, bar: float = _MIXING_EVIDENCE
) -> State:
    """Switch a mixing of the channels off, unless the data demand it (a Wald test)."""
    at = AT[group]
    standard = state.point[at]
    if standard @ np.linalg.solve(np.linalg.inv(problem.precision)[at, at], standard) > bar:
        return state
    parameters, spreads = state.parameters.copy(), state.spreads.copy()
    parameters[at], spreads[at] = 0, _SWITCHED_OFF
    return replace(state, parameters=parameters, spreads=spreads)


def fit_at(state: State, patches: Patches) -> ScannerFit:
    """Return the fit at this estimate."""
    scanner = state.family.scanner(state.of_scanner)
    if state.negativity().size and not state.parameters[AT["matrix"]].round(5).any():
        clipped = np.maximum(scanner.sensitivities, 0)
        clipped *= scanner.sensitivities.sum(axis=0) / clipped.sum(axis=0)  # greys read as before
        scanner = replace(scanner, sensitivities=clipped)
    return ScannerFit(scanner, state, linearise(state, patches), patches)


def _first_guess(patches: Patches) -> State:
    """Try gammas on the first target with usual sensors, where the rest of the fit is linear."""
    spreads = np.concatenate(
        [np.full(size, spread) for size, spread in GROUPS.values()]
        + [np.array(EXPOSURE_SPREAD)] * int(patches.targets.max())
    )
    parameters = np.zeros(len(spreads))
    family = Family(1.0, np.ones(3), FreeForm())
    usual = patches.spectra @ family.mixed(parameters).T
    weights = lightness_weights(patches.xyz[:, 1])
    trust = np.where(patches.clipped, 0.01, 1.0) * weights[:, None]

    def linear_fit(gamma: float, target: int) -> tuple[float, Array]:
        rows, misfit = np.zeros((3, 4)), 0.0
        for channel in range(3):
            weight = trust[:, channel] * (patches.targets == target)
            design = np.c_[usual, np.ones(len(usual))] * weight[:, None]
            wanted = np.maximum(patches.rgb[:, channel], 0) ** gamma * weight
            rows[channel] = np.linalg.lstsq(design, wanted)[0]
            misfit += np.abs(design @ rows[channel] - wanted).sum() / (wanted.sum() + 1e-12)
        return misfit, rows

    gamma = min(np.geomspace(0.8, 3.6, 11), key=lambda each: linear_fit(each, 0)[0])
    rows = linear_fit(gamma, 0)[1]
    exposure = np.maximum(rows[:, :3].sum(axis=1), 1e-9)
    parameters[AT["matrix"]] = (0.5 * rows[:, :3] / exposure[:, None] * (1 - np.eye(3))).ravel()
    parameters[AT["flare"]] = rows[:, 3] / exposure
    for target, own in enumerate(parameters[OWN_PARAMETERS:].reshape(-1, 6), start=1):
        own[:3] = np.log(
            np.maximum(linear_fit(gamma, target)[1][:, :3].sum(axis=1), 1e-9) / exposure
        )
    family = replace(family, power=1 / gamma, gain=exposure ** (1 / gamma))
    return State(
        family, np.clip(parameters, -3 * spreads, 3 * spreads), spreads, noise.START_VARIANCES
    )


def _quadratic(state: State, problem: Linearised, patches: Patches) -> Quadratic:
    def total(trial: State, errors: Array) -> float:
        return float(sum(np.sum(part**2) for part in (errors, trial.point, trial.negativity())))

    def cost(point: Array) -> float:
        return total(state.at(point), times(problem.whiten, state.at(point).errors(patches)))

    return Quadratic(
        total(state, problem.errors),
        np.tensordot(problem.errors, problem.slopes) + state.point,
        problem.curvature + np.eye(len(state.point)),
        cost,
        (problem.constraints, problem.constraint_slopes),
    )


def _learn(state: State, standard: Array, problem: Linearised) -> State:
    """Re-estimate the noise, and the size of each learnt group."""
    determined = 1 - (inverse_root(problem.precision) ** 2).sum(axis=0)
    spreads = state.spreads.copy()
    for group in _LEARNT_GROUPS:
        at = AT[group]
        if spreads[at.start] > _SWITCHED_OFF:
            size = np.sqrt(np.sum(state.parameters[at] ** 2) / (determined[at].sum() + 1e-3))
            spreads[at] = np.clip(size, 0.005 * GROUPS[group][1], 5 * GROUPS[group][1])
    variances = noise.reestimate(
        problem.sources, state.variances, problem.whiten, standard, determined.sum() / standard.size
    )
    return replace(state, spreads=spreads, variances=variances)
