"""A scanner's fit to a target as a least-squares problem, linearised about one estimate."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from profilemaker.aliases import Array, Indices, Mask
from profilemaker.colorimetry.difference import tolerance_axes
from profilemaker.colorimetry.viewing import STANDARD_VIEWING
from profilemaker.scanner import noise
from profilemaker.scanner.response import AT, Family
from profilemaker.scanner.sensors import FreeForm

# A sensor this far below zero (of a unit sum) costs as much as one standard error.
_NEGATIVE_TOLERANCE = 1e-3


@dataclass(frozen=True, eq=False)
class Patches:
    """What a scanner is fitted to."""

    rgb: Array
    spectra: Array
    clipped: Mask  # (n, 3) values that are only bounds
    targets: Indices  # which target each patch is on, from 0; their exposures may differ
    # (n, bands, modes) ways in which the spectra may all be wrong, one standard deviation each.
    deviations: Array | None = None
    trust: float = 1.0  # the power to which their likelihood is raised

    def take(self, rows: Indices) -> "Patches":
        """Return some of the patches."""
        deviations = None if self.deviations is None else self.deviations[rows]
        return Patches(
            self.rgb[rows],
            self.spectra[rows],
            self.clipped[rows],
            self.targets[rows],
            deviations,
            self.trust,
        )

    @cached_property
    def xyz(self) -> Array:
        """The colours under D50."""
        return STANDARD_VIEWING.xyz(self.spectra)

    @cached_property
    def tolerances(self) -> Array:
        """Each colour's steps of 1 ΔE00."""
        return tolerance_axes(self.xyz)


@dataclass(frozen=True, eq=False)
class State:
    """One estimate. The family's parameters come first, then the weights of any deviations."""

    family: Family
    parameters: Array
    spreads: Array  # each parameter's prior standard deviation
    variances: Array  # of the noise's sources
    modes: int = 0  # how many deviations

    @property
    def of_scanner(self) -> Array:
        """The family's parameters."""
        return self.parameters[: len(self.parameters) - self.modes]

    @property
    def point(self) -> Array:
        """The parameters, in their standard deviations."""
        return self.parameters / self.spreads

    def at(self, point: Array) -> "State":
        """Return the estimate at another point."""
        return replace(self, parameters=point * self.spreads)

    def spectra(self, patches: Patches) -> Array:
        """Return the patches' spectra as this estimate has them."""
        if patches.deviations is None:
            return patches.spectra
        return patches.spectra + patches.deviations @ self.parameters[len(self.of_scanner) :]

    def errors(self, patches: Patches) -> Array:
        """Return the predicted device values less the scanned ones."""
        predicted = self.family.predict(self.of_scanner, self.spectra(patches), patches.targets)
        return predicted - patches.rgb

    def negativity(self) -> Array:
        """Return how far the sensors are below zero, in standard errors."""
        sensors = self.family.sensors
        if not isinstance(sensors, FreeForm):
            return np.zeros(0)
        return np.minimum(sensors.curves(self.parameters[AT["sensors"]]), 0) / _NEGATIVE_TOLERANCE


@dataclass(frozen=True, eq=False)
class Linearised:
    """The problem in parameters / spreads."""

    sources: Array  # of noise, larger for a patch that is far out
    whiten: Array  # (n, 3, 3), with each patch's robust weight in it
    errors: Array  # (n, 3), standard
    slopes: Array  # (n, 3, parameters)
    constraints: Array  # values that are penalised below zero, in standard errors
    constraint_slopes: Array

    @cached_property
    def curvature(self) -> Array:
        """The data's part of the precision."""
        rows = self.slopes.reshape(self.errors.size, -1)
        curvature: Array = rows.T @ rows
        return curvature

    @cached_property
    def precision(self) -> Array:
        """The inverse covariance: from the data, the active constraints and the prior."""
        active = self.constraint_slopes[self.constraints < 0]
        precision: Array = self.curvature + active.T @ active + np.eye(len(self.curvature))
        return precision


def linearise(state: State, patches: Patches) -> Linearised:
    """Return the problem about this estimate."""
    family, own = state.family, state.of_scanner
    linear, by_linear, slopes = family.derivatives(own, state.spectra(patches), patches.targets)
    if patches.deviations is not None:
        slopes = np.dstack([slopes, by_linear @ (family.mixed(own) @ patches.deviations)])
    errors = state.errors(patches)
    sources = noise.noise_sources(patches.xyz, patches.tolerances, linear, by_linear)
    # A clipped value is a bound: a model that goes beyond it agrees with it.
    beyond = patches.clipped & (errors * (patches.rgb - patches.rgb.max(axis=0) / 2) > 0)
    whiten = noise.whitening(sources, state.variances, beyond)
    weights = noise.robust_weights(times(whiten, errors))
    whiten *= np.sqrt(weights * patches.trust)[:, None, None]
    return Linearised(
        sources / weights[:, None, None],
        whiten,
        times(whiten, errors),
        whiten @ slopes * state.spreads,
        *_non_negativity(state),
    )


def times(matrices: Array, vectors: Array) -> Array:
    """Return each matrix times its vector."""
    return (matrices @ vectors[..., None])[..., 0]


def _non_negativity(state: State) -> tuple[Array, Array]:
    """Return the sensors and their slopes, if they are of a form that can go negative."""
    sensors, at = state.family.sensors, AT["sensors"]
    if not isinstance(sensors, FreeForm):
        return np.zeros(0), np.zeros((0, len(state.spreads)))
    curves, slopes = sensors.curves_and_slopes(state.parameters[at])
    padded = np.zeros((curves.size, len(state.spreads)))
    padded[:, at] = slopes.reshape(curves.size, -1)
    return curves.ravel() / _NEGATIVE_TOLERANCE, padded / _NEGATIVE_TOLERANCE
