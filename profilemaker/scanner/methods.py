"""The user's say in how a scanner is estimated. The joint fit supplies whatever is left open."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from profilemaker.aliases import Array
from profilemaker.colorimetry.lab import lightness_weights
from profilemaker.scanner.least_squares import Patches
from profilemaker.scanner.model import Scanner, ToneCurves

if TYPE_CHECKING:
    from profilemaker.scanner.designs import Design
    from profilemaker.scanner.estimators import Estimator
    from profilemaker.scanner.lamps import Lamp

_FEWEST_UNCLIPPED = 8


@dataclass(frozen=True, eq=False)
class ScannerMethods:
    """What `--sensitivity`, `--lamp` and `--tone` ask for."""

    method: "Estimator | None" = None
    measured: Array | None = None  # (bands, 3) sensitivities, in place of an estimate
    lamp: "Lamp | None" = None
    grey_scale: bool = False  # whether the tone curves come from the grey patches alone
    design: "Design | None" = None  # the kind of scanner, if the lamp tells

    @property
    def sees_one_target(self) -> bool:
        """Whether the sensitivities owe nothing to any target but the first."""
        return self.method is not None or self.measured is not None

    def estimate(self, scanner: Scanner, patches: Patches) -> Scanner:
        """Return the estimate from one target's patches, with what is left open from `scanner`."""
        if not (self.sees_one_target or self.grey_scale):
            return scanner
        from profilemaker.scanner.estimators import estimate_sensitivities
        from profilemaker.scanner.grey_scale import grey_scale_curves

        if self.grey_scale:
            knots, linear = grey_scale_curves(patches.rgb, patches.xyz)
            tone = ToneCurves(linear, np.repeat(knots[:, None], 3, axis=1))
            scanner = Scanner(scanner.sensitivities, tone)
        if len(unclipped := np.flatnonzero(~patches.clipped.any(axis=1))) >= _FEWEST_UNCLIPPED:
            patches = patches.take(unclipped)
        spectra, responses = patches.spectra, scanner.linearise(patches.rgb)
        if self.method is not None:
            found = estimate_sensitivities(spectra, responses, method=self.method, lamp=self.lamp)
            sensitivities, bias = found.sensitivities, found.bias
        else:
            # Known curves still need the scanner's gains, its internal matrix and its flare.
            curves = scanner.sensitivities if self.measured is None else self.measured
            weights = lightness_weights(spectra.mean(axis=1, keepdims=True))
            design = np.c_[spectra @ curves, np.ones(len(spectra))]
            solved = np.linalg.lstsq(design * weights, responses * weights)[0]
            sensitivities, bias = curves @ solved[:3], solved[3]
        tone = replace(scanner.tone, linear=scanner.tone.linear - bias)
        return replace(scanner, sensitivities=sensitivities, tone=tone)
