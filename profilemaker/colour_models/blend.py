"""The target's own colours: POCS and a matrix, each corrected, and blended by cross-validation.

The physical model extrapolates best on a plain scan; the matrix model does on a processed one.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from profilemaker.aliases import Array, Indices, Mask
from profilemaker.colorimetry.difference import delta_e_2000
from profilemaker.colorimetry.lab import xyz_to_lab
from profilemaker.colorimetry.viewing import STANDARD_VIEWING, Viewing
from profilemaker.colour_models.correction import (
    from_uniform,
    learn_correction,
    sites_of,
    to_uniform,
)
from profilemaker.colour_models.folds import random_folds, saturated_block
from profilemaker.colour_models.gaussian_process import Field, Process
from profilemaker.colour_models.matrix_model import MatrixModel, fit_matrix_model
from profilemaker.media.inversion import Solver, invert, nearest_spectra
from profilemaker.media.medium import Medium
from profilemaker.parallel import in_parallel
from profilemaker.scanner.known import KnownScanner
from profilemaker.scanner.model import Scanner
from profilemaker.scanner.target.identification import KnownTarget
from profilemaker.table.tabulation import Prediction

_SHARES = np.linspace(0, 1, 11)
# How much the saturated block counts beside the random folds.
_EXTRAPOLATION_WEIGHT = 0.3
_CLIPPED_TRUST = 0.1


@dataclass(frozen=True, eq=False)
class _Fold:
    """The physical model's spectra for all patches, when the scanner has not seen `rows`."""

    rows: Indices
    spectra: Array


@dataclass(frozen=True, eq=False)
class _Models:
    """The two models, and what is learnt of their residuals."""

    target: KnownTarget
    spectra: Array  # the physical model's, for the patches
    guide: MatrixModel
    processes: tuple[Process, Process] | None  # None: no correction

    def matrix_model(self, viewing: Viewing) -> MatrixModel:
        if viewing.is_standard:
            return self.guide
        xyz, trust = self.target.pcs_xyz(viewing), _trust(self.target)
        return fit_matrix_model(self.target.readings.rgb, xyz, trust, self.guide.gamma)

    def held_out(self, folds: Sequence[_Fold], viewing: Viewing) -> Array:
        """Return each corrected model's uniform colours for the folds' rows, (2, rows, 3)."""
        physical = to_uniform(np.stack([fold.spectra for fold in folds]) @ viewing.pcs_weights)
        if self.processes is None:
            return np.stack(
                [np.vstack([own[fold.rows] for own, fold in zip(physical, folds, strict=True)])] * 2
            )
        rgb, truth = self.target.readings.rgb, to_uniform(self.target.pcs_xyz(viewing))
        matrix = self.matrix_model(viewing)
        empirical = to_uniform(np.stack([matrix.without(fold.rows).xyz(rgb) for fold in folds]))

        def corrected(process: Process, colours: Array) -> Array:
            pairs = zip(colours, folds, strict=True)
            return np.vstack(
                [truth[fold.rows] - process.held_out(truth - own, fold.rows) for own, fold in pairs]
            )

        return np.stack(list(map(corrected, self.processes, (physical, empirical))))


@dataclass(frozen=True, eq=False)
class Blend:
    """Colours fitted to a target, for originals on the target's medium."""

    scanner: Scanner
    physical_share: float
    models: _Models
    folds: list[_Fold]
    standard_held_out: Array  # `models.held_out` of those folds under D50

    @property
    def medium(self) -> Medium:
        """The target's medium."""
        return self.models.target.medium

    @property
    def damaged(self) -> Mask:
        """Which patches are so far from what the others predict that they lost their weight."""
        if self.models.processes is None:
            return np.zeros(len(self.models.spectra), dtype=bool)
        return self.models.processes[0].damaged

    def predict(
        self, rgb: Array, viewings: Sequence[Viewing], solver: Solver = "accelerated"
    ) -> Prediction:
        """Return the colours of (n, 3) device values under each viewing."""
        linear = self.scanner.linearise(rgb).astype(np.float32)
        inversion = invert(self.medium, self.scanner.sensitivities, linear, solver)
        xyz = inversion.xyz(viewings)
        models, share = self.models, self.physical_share
        if models.processes is None:
            return Prediction(xyz, inversion, inversion.met)

        weights = np.stack([viewing.pcs_weights for viewing in viewings])
        matrices = [models.matrix_model(viewing) for viewing in viewings]
        truth = to_uniform(np.stack([models.target.pcs_xyz(viewing) for viewing in viewings]))
        patches = np.stack([matrix.xyz(models.target.readings.rgb) for matrix in matrices])
        physical, empirical = (
            process.field(np.hstack(list(truth - to_uniform(own))))
            for process, own in zip(
                models.processes, (models.spectra @ weights, patches), strict=True
            )
        )
        field = Field(physical.centres, share * physical.weights + (1 - share) * empirical.weights)
        correction = field.at(sites_of(models.guide, rgb)).reshape(len(rgb), -1, 3)
        plain = np.stack([matrix.xyz(rgb) for matrix in matrices])
        blended = share * to_uniform(xyz) + (1 - share) * to_uniform(plain)
        xyz = from_uniform(blended + correction.transpose(1, 0, 2))
        return Prediction(xyz, inversion, inversion.met)

    def uncorrected(self) -> "Blend":
        """Return the physical model alone."""
        models = replace(self.models, processes=None)
        held_out = models.held_out(self.folds, STANDARD_VIEWING)
        return Blend(self.scanner, 1.0, models, self.folds, held_out)

    @cached_property
    def errors(self) -> Array:
        """The held-out ΔE00 under D50, for choices and diagnosis. No profile states these."""
        pair = self.held_out(STANDARD_VIEWING), self.models.target.readings.xyz
        return delta_e_2000(*map(xyz_to_lab, pair))

    def held_out(self, viewing: Viewing) -> Array:
        """Return each patch's colour as predicted by a blend that did not see it."""
        physical, empirical = (
            self.standard_held_out
            if viewing.is_standard
            else self.models.held_out(self.folds, viewing)
        )
        order = np.argsort(np.concatenate([fold.rows for fold in self.folds]))
        return from_uniform(empirical + self.physical_share * (physical - empirical))[order]


def blend_of(known: KnownScanner, *, like: Blend | None = None) -> Blend:
    """Return a scanner's blend. One of nearly the same readings, as `like`, shortens the search."""
    return known.shared(_fit_blend, like=like)


def _fit_blend(known: KnownScanner, like: Blend | None) -> Blend:
    target, closest = known.own, known.closest
    rgb, xyz = target.readings.rgb, target.readings.xyz
    fitted = invert(target.medium, closest.sensitivities, closest.linearise(rgb))

    def seen_by(scanner: Scanner) -> Array:
        linear = scanner.linearise(rgb)
        return nearest_spectra(target.medium, scanner.sensitivities, linear, fitted.amounts)

    spectra = fitted.spectra
    guide = fit_matrix_model(rgb, xyz, _trust(target), like.models.guide.gamma if like else None)
    folds = [_Fold(rows, seen_by(known.without(rows))) for rows in random_folds(xyz)]

    starts = (like.models.processes if like else None) or (None, None)
    residuals = to_uniform(xyz) - to_uniform(
        np.stack([STANDARD_VIEWING.xyz(spectra), guide.xyz(rgb)])
    )
    physical, empirical = in_parallel(
        lambda which: learn_correction(guide, rgb, residuals[which], starts[which]), range(2)
    )
    models = _Models(target, spectra, guide, (physical, empirical))
    held_out, block = models.held_out(folds, STANDARD_VIEWING), saturated_block(xyz)
    beyond = models.held_out([_Fold(block, seen_by(known.without(block)))], STANDARD_VIEWING)
    errors = np.log(_errors_by_share(held_out, xyz[np.concatenate([fold.rows for fold in folds])]))
    errors += _EXTRAPOLATION_WEIGHT * np.log(_errors_by_share(beyond, xyz[block]))
    return Blend(closest, float(_SHARES[errors.argmin()]), models, folds, held_out)


def _errors_by_share(held_out: Array, truth: Array) -> Array:
    """Return the mean held-out ΔE00 for each of the physical model's possible shares."""
    physical, empirical = held_out
    blends = from_uniform(empirical + _SHARES[:, None, None] * (physical - empirical))
    errors: Array = delta_e_2000(xyz_to_lab(blends), xyz_to_lab(truth)).mean(axis=1) + 1e-6
    return errors


def _trust(target: KnownTarget) -> Array:
    return np.where(target.readings.clipped.any(axis=1), _CLIPPED_TRUST, 1.0)
