"""Each design of scanner fitted to a target, and all of them averaged by their evidence.

A free-form fit follows its target closely, errors in the assumed spectra included, and so carries
over poorly to other dyes. Here those errors are unknowns too, and the designs supply what the
target then leaves open.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from profilemaker.aliases import Array
from profilemaker.convex.gauss_newton import Quadratic, minimise
from profilemaker.scanner.designs import OTHER, Design
from profilemaker.scanner.fitting import (
    ScannerFit,
    converged,
    fit_at,
    kept_if_needed,
    learning_step,
)
from profilemaker.scanner.least_squares import Patches, State, linearise
from profilemaker.scanner.model import Scanner, ToneCurves
from profilemaker.scanner.response import AT
from profilemaker.scanner.sensors import SENSOR_PARAMETERS

_START_STEPS, _LEARNING_STEPS, _DESIGN_STEPS = 4, 3, 4
# More patches only take longer.
_MOST_PATCHES = 400
# Differences in log evidence count only this much, so that no near rival is dropped.
_EVIDENCE_SHARE = 0.25
# A design starts where it sees the patches within about this share of the last fit's responses.
_START_TOLERANCE = 0.01
# A matrix or a saturation can stand in for imperfect dyes, so it must lower chi-squared by this.
_MIXING_EVIDENCE = 12.0


@dataclass(frozen=True, eq=False)
class Mixture:
    """Fits of several designs to one target."""

    designs: tuple[Design, ...]
    fits: tuple[ScannerFit, ...]
    weights: Array  # how probable each is

    @cached_property
    def scanner(self) -> Scanner:
        """The posterior mean. Responses are linear in it, so it fits as well as its parts do."""
        parts = [
            (each.sensitivities, each.tone.linear, each.tone.encoded, each.saturation)
            for each in (fit.scanner for fit in self.fits)
        ]
        sensitivities, linear, encoded, saturation = (
            np.tensordot(self.weights, part, 1) for part in zip(*parts, strict=True)
        )
        return Scanner(sensitivities, ToneCurves(linear, encoded), saturation)

    @property
    def deviation_weights(self) -> Array:
        """The posterior mean weights of the patches' deviations."""
        weights = [fit.state.parameters[len(fit.state.of_scanner) :] for fit in self.fits]
        return np.tensordot(self.weights, weights, 1)

    def alternatives(self, count: int) -> list[Scanner]:
        """Return scanners from the posterior, with each design as often as it is probable."""
        edges = np.rint(np.cumsum(np.r_[0, self.weights]) * count).astype(int)
        return [
            scanner
            for seed, (fit, share) in enumerate(zip(self.fits, np.diff(edges), strict=True))
            for scanner in fit.alternatives(share, seed)
        ]


def weigh_designs(
    patches: Patches, like: ScannerFit, designs: Sequence[Design], independent: float
) -> Mixture:
    """Fit the designs, starting from a free-form fit to the same patches.

    What a model misses repeats from patch to patch, so they count as only so many `independent`
    ones. At full weight they bend any design as far as they bend the free form.
    """
    patches = patches.take(np.random.default_rng(0).permutation(len(patches.rgb))[:_MOST_PATCHES])
    modes = 0 if patches.deviations is None else patches.deviations.shape[2]
    state = replace(
        like.state,
        parameters=np.r_[like.state.parameters, np.zeros(modes)],
        spreads=np.r_[like.state.spreads, np.ones(modes)],
        modes=modes,
    )
    # The noise is learnt once, with a design that suits any scanner, so that evidences compare.
    state = _with_design(state, OTHER, patches)
    for _ in range(_LEARNING_STEPS):
        state = learning_step(state, patches)[0]
    patches = replace(patches, trust=min(1.0, independent / len(patches.rgb)))
    problem, state = linearise(state, patches), converged(state, patches, 1)
    for group in ("matrix", "saturation"):
        state = kept_if_needed(state, problem, group, _MIXING_EVIDENCE)

    fits = []
    for design in designs:
        own = state if design is OTHER else _with_design(state, design, patches)
        own = converged(own, patches, _DESIGN_STEPS // 2 if design is OTHER else _DESIGN_STEPS)
        fits.append(fit_at(own, patches))
    evidence = _EVIDENCE_SHARE * np.array([fit.log_evidence for fit in fits])
    weights = np.exp(evidence - evidence.max())
    return Mixture(tuple(designs), tuple(fits), weights / weights.sum())


def _with_design(state: State, design: Design, patches: Patches) -> State:
    """Swap the sensors for those of the design that see the patches most nearly alike."""
    relative = patches.spectra / (patches.spectra.mean(axis=1, keepdims=True) + 0.01)
    root = np.linalg.qr(relative, mode="r") / np.sqrt(len(relative)) / _START_TOLERANCE
    wanted = state.family.sensors.curves(state.parameters[AT["sensors"]])

    def misses(curves: Array) -> Array:
        return np.ravel((curves - wanted) @ root.T)

    def cost(found: Array) -> float:
        return float(np.sum(misses(design.curves(found)) ** 2) + found @ found)

    def about(found: Array) -> Quadratic:
        curves, slopes = design.curves_and_slopes(found)
        rows = np.concatenate(root @ slopes)
        gradient, curvature = rows.T @ misses(curves) + found, rows.T @ rows + np.eye(len(found))
        return Quadratic(cost(found), gradient, curvature, cost, reach=1.0)

    parameters = state.parameters.copy()
    parameters[AT["sensors"]] = minimise(np.zeros(SENSOR_PARAMETERS), about, _START_STEPS)
    return replace(state, parameters=parameters, family=replace(state.family, sensors=design))
