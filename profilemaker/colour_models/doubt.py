"""The error to expect of a derived profile, which no target can measure."""

from dataclasses import dataclass
from functools import cached_property
from math import hypot

import numpy as np

from profilemaker.aliases import Array
from profilemaker.colorimetry.difference import delta_e_2000
from profilemaker.colorimetry.viewing import STANDARD_VIEWING, Viewing
from profilemaker.colour_models.folds import others, random_folds
from profilemaker.colour_models.transferred import Transferred
from profilemaker.media.inversion import invert, nearest_spectra
from profilemaker.media.library import PIGMENTS
from profilemaker.media.medium import Medium, varied
from profilemaker.media.principal import principal_medium
from profilemaker.scanner.model import Scanner
from profilemaker.scanner.target.identification import KnownTarget, on_medium

_COLOURS = 200
_DYE_DRAWS = 8
_SAMPLE_FOLDS = 4
# A driver that bends colours bends the fitted sensitivities too, further than their posterior
# shows. In simulation their error grew by √2 at this misfit in ΔE00, and at worst as its square.
_BENDING_MISFIT = 0.9
# Even a well-determined fit takes up part of the bending, and errs by up to this many misfits.
_BENDING_ABSORBED = 1.3
_NEGLIGIBLE = 0.01  # probability
# An estimate that has already been drawn towards its prior errs mostly by what it leaves out, which
# is no reason to move less far. These shares of the doubt are errors in the change that is made:
# of the scanner, a posterior mean; and of a film's dyes, whose fit starts from other films'.
_SCANNER_IN_CHANGE, _FILM_IN_CHANGE = 0.5, 0.3
# The scanner takes up this share of the error in the target's dyes, and its posterior hides that.
_TARGET_DYES_CARRIED = 0.75
# Two media are never taken to differ by less than this share of what their models do.
_LEAST_REAL_SHARE = 0.5
# From this share on, the target's own colours are not worth evaluating.
_ALL = 0.95


@dataclass(frozen=True)
class Doubt:
    """Mean ΔE00 under one light."""

    likely: float  # of the modelled colours
    of_change: float  # to allow for in the change from the target's own colours
    lamp: float  # the part that knowing the lamp might remove


class Doubts:
    """Spectra that a medium's typical scans may stand for, by each source of doubt in turn."""

    def __init__(self, derived: Transferred) -> None:
        model, medium, sensitivities = derived.model, derived.medium, derived.scanner.sensitivities
        rgb = derived.scanner.scan(medium.typical_spectra(_COLOURS))
        central = invert(medium, sensitivities, derived.scanner.linearise(rgb))

        def seen_by(scanner: Scanner) -> Array:
            linear = scanner.linearise(rgb)
            return nearest_spectra(medium, scanner.sensitivities, linear, central.amounts)

        self.rgb = rgb.clip(0, 1)
        self._derived, self._central, self._misfit = derived, central.spectra, _misfit(derived)
        self._by_scanner = np.array(list(map(seen_by, model.alternatives or [model.scanner])))
        self._by_lamp = [
            (each, seen_by(each.scanner)) for each in model.lamps if each.probability > _NEGLIGIBLE
        ]
        self._of_target: tuple[Array, Array] | None = None
        self._is_pigments = False  # which no three dyes describe, so no fit can mend their spectra
        if model.target and model.target.known.readings.spectra is None:
            self._of_target = _unseen_spectra(model.target.known.medium, sensitivities)
            self._is_pigments = model.target.known.medium.name == PIGMENTS

    def under(self, viewing: Viewing) -> Doubt:
        """Return the doubt about the colours under a light."""
        scanner = _distance(self._by_scanner, self._central, viewing)
        # To know that there are three LEDs is not to know their wavelengths.
        lamp = sum(
            each.probability
            * max(_distance(spectra, self._central, viewing), scanner * (each.lamp == "leds"))
            for each, spectra in self._by_lamp
        )
        target = _distance(*self._of_target, viewing) if self._of_target else 0.0
        if not self._is_pigments:
            target *= _TARGET_DYES_CARRIED
        medium, dyes = self._derived.medium, self._from_dyes(viewing)
        is_assumed_film = medium.kind == "film" and medium.samples is None
        bending = hypot(1, self._misfit / _BENDING_MISFIT)
        of_change = hypot(
            _SCANNER_IN_CHANGE * bending**2 * scanner,
            _BENDING_ABSORBED * self._misfit,
            dyes * (_FILM_IN_CHANGE if is_assumed_film else 1),
            target * self._is_pigments,
        )
        return Doubt(hypot(bending * scanner, dyes, target), of_change, lamp)

    def _from_dyes(self, viewing: Viewing) -> float:
        """The error that the medium's model would leave with a perfect model of the scanner."""
        if (samples := self._derived.sample_correction) is None:
            return _distance(*self._of_medium, viewing)
        residuals = samples.residuals(viewing)
        left = [samples.process.held_out(residuals, rows) for rows in random_folds(samples.samples)]
        return float(np.linalg.norm(np.vstack(left), axis=1).mean())

    @cached_property
    def _of_medium(self) -> tuple[Array, Array]:
        return _unseen_spectra(self._derived.medium, self._derived.scanner.sensitivities)


def supported_share(change: float, doubt: float) -> float:
    """Return how much of a modelled change to make, given the doubt about it, both in ΔE00.

    The change is the real one plus an independent error, so the real one's variance is about
    change² − doubt². Its share of the two is the factor with the least squared error
    (James and Stein's estimator).
    """
    real = max(change**2 - doubt**2, (_LEAST_REAL_SHARE * change) ** 2)
    share = real / (real + doubt**2 + 1e-12)
    return 1.0 if share > _ALL else share


def doubt_under(viewing: Viewing, target: KnownTarget) -> float:
    """Return the mean ΔE00 by which other dyes would move a target's colours in this light."""
    if viewing.is_standard or target.readings.spectra is not None:
        return 0.0
    rivals = [
        on_medium(target.readings, varied(target.medium, seed)).spectra
        for seed in range(0, _DYE_DRAWS, 2)
    ]
    return _distance(np.array(rivals), target.spectra, viewing)


def _misfit(derived: Transferred) -> float:
    """The mean ΔE00 of the smooth part of what the scanner's model misses on its target."""
    if derived.correction is None or derived.model.target is None:
        return 0.0
    known, scanner = derived.model.target.known, derived.scanner
    clean = ~known.readings.clipped.any(axis=1)
    rgb = known.readings.rgb[clean if clean.any() else ~clean]
    rgb = rgb[:: 1 + len(rgb) // _COLOURS]
    plain, corrected = (
        nearest_spectra(known.medium, scanner.sensitivities, linear)
        for linear in (scanner.linearise(rgb), derived.correction.responses(scanner, rgb))
    )
    return _distance(plain, corrected, STANDARD_VIEWING)


def _distance(first: Array, second: Array, viewing: Viewing) -> float:
    """The mean ΔE00 between spectra."""
    return float(delta_e_2000(viewing.pcs_lab(first), viewing.pcs_lab(second)).mean())


def _unseen_spectra(medium: Medium, sensitivities: Array) -> tuple[Array, Array]:
    """Return spectra that the medium may really have, and what its model recovers of them."""
    if (samples := medium.samples) is None:
        true = np.vstack(
            [varied(medium, seed).typical_spectra(_COLOURS) for seed in range(_DYE_DRAWS)]
        )
        return true, nearest_spectra(medium, sensitivities, true @ sensitivities)
    recovered = np.empty_like(samples)
    for first in range(_SAMPLE_FOLDS):
        rows = np.arange(first, len(samples), _SAMPLE_FOLDS)
        rest = samples[others(rows, len(samples))]
        partial = principal_medium(rest, name=medium.name, dyes=medium.dyes.shape[1])
        recovered[rows] = nearest_spectra(partial, sensitivities, samples[rows] @ sensitivities)
    return samples, recovered
