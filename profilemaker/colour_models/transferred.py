"""Colours on a medium that has no target: POCS with the scanner's model and that medium's dyes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from profilemaker.aliases import Array
from profilemaker.colorimetry.lab import compress, expand
from profilemaker.colorimetry.viewing import STANDARD_VIEWING, Viewing
from profilemaker.colour_models.correction import (
    from_uniform,
    learn_correction,
    sites_of,
    to_uniform,
)
from profilemaker.colour_models.gaussian_process import Field, Process
from profilemaker.colour_models.matrix_model import MatrixModel, fit_matrix_model
from profilemaker.media.inversion import Solver, invert, nearest_spectra
from profilemaker.media.medium import Medium
from profilemaker.scanner.model import Scanner
from profilemaker.scanner.saved import ScannerModel
from profilemaker.table.tabulation import Prediction

# Cube roots times this are in L* units, which `learn_correction` expects.
_LIGHTNESS = 116.0
# With fewer samples the dyes have already taken up all that the samples can say.
FEWEST_SAMPLES_TO_CORRECT = 40


@dataclass(frozen=True, eq=False)
class ScannerCorrection:
    """The smooth part of what the scanner's spectral model misses, as a change of its responses."""

    guide: MatrixModel
    field: Field
    scanner_share: float

    def responses(self, scanner: Scanner, rgb: Array) -> Array:
        """Return corrected linear responses. Only the scanner's share of it carries over."""
        change = self.field.at(sites_of(self.guide, rgb)) / _LIGHTNESS
        return expand(compress(scanner.linearise(rgb)) + change * self.scanner_share)


@dataclass(frozen=True, eq=False)
class SampleCorrection:
    """What a medium's dyes miss of its own samples, seen through a simulated scan of them."""

    guide: MatrixModel
    process: Process
    samples: Array
    recovered: Array

    def residuals(self, viewing: Viewing) -> Array:
        """Return the samples' errors in uniform colour."""
        weights = viewing.pcs_weights
        return to_uniform(self.samples @ weights) - to_uniform(self.recovered @ weights)


@dataclass(frozen=True, eq=False)
class Transferred:
    """Gives device values the colours that they have on `medium`."""

    model: ScannerModel
    medium: Medium
    correction: ScannerCorrection | None
    corrects_samples: bool = True
    physical_share: float = 1.0

    @property
    def scanner(self) -> Scanner:
        """The scanner."""
        return self.model.scanner

    @cached_property
    def sample_correction(self) -> SampleCorrection | None:
        """The correction from the medium's samples, if it has enough of them."""
        samples, sensitivities = self.medium.samples, self.scanner.sensitivities
        if samples is None or len(samples) < FEWEST_SAMPLES_TO_CORRECT or not self.corrects_samples:
            return None
        rgb, xyz = self.scanner.scan(samples), STANDARD_VIEWING.xyz(samples)
        recovered = nearest_spectra(self.medium, sensitivities, samples @ sensitivities)
        guide = fit_matrix_model(rgb, xyz, np.ones(len(rgb)))
        residuals = to_uniform(xyz) - to_uniform(STANDARD_VIEWING.xyz(recovered))
        return SampleCorrection(guide, learn_correction(guide, rgb, residuals), samples, recovered)

    def predict(
        self, rgb: Array, viewings: Sequence[Viewing], solver: Solver = "accelerated"
    ) -> Prediction:
        """Return the colours of (n, 3) device values under each viewing."""
        if self.correction is None:
            linear = self.scanner.linearise(rgb)
        else:
            linear = self.correction.responses(self.scanner, rgb)
        inversion = invert(
            self.medium, self.scanner.sensitivities, linear.astype(np.float32), solver
        )
        xyz = inversion.xyz(viewings)
        if (own := self.sample_correction) is not None:
            field = own.process.field(np.hstack([own.residuals(viewing) for viewing in viewings]))
            change = field.at(sites_of(own.guide, rgb)).reshape(len(rgb), -1, 3)
            xyz = from_uniform(to_uniform(xyz) + change.transpose(1, 0, 2))
        return Prediction(xyz, inversion, inversion.met)


def scanner_correction(model: ScannerModel) -> ScannerCorrection | None:
    """Learn the correction from the target that the model kept, if it came from one."""
    if (target := model.target) is None:
        return None
    rgb, xyz = target.known.readings.rgb, target.known.readings.xyz
    guide = fit_matrix_model(rgb, xyz, np.ones(len(rgb)))
    offsets = _LIGHTNESS * target.offsets
    process = learn_correction(
        guide, rgb, offsets, scale=lambda values: compress(model.scanner.linearise(values))
    )
    return ScannerCorrection(guide, process.field(offsets), target.scanner_share)
