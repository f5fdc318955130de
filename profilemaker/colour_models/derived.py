"""The colour model for a medium that has no target.

It starts from the target's own colours, and moves towards those that the scanner's model and the
medium's dyes give as far as the doubt about them allows.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from profilemaker.aliases import Array
from profilemaker.colorimetry.difference import delta_e_2000
from profilemaker.colorimetry.lab import xyz_to_lab
from profilemaker.colorimetry.viewing import STANDARD_VIEWING, Viewing
from profilemaker.colour_models.blend import blend_of
from profilemaker.colour_models.correction import from_uniform, to_uniform
from profilemaker.colour_models.doubt import Doubts, supported_share
from profilemaker.colour_models.evidence import ModelEvidence
from profilemaker.colour_models.interface import Basis, positive_basis
from profilemaker.colour_models.regressions import Regressed
from profilemaker.colour_models.transferred import (
    FEWEST_SAMPLES_TO_CORRECT,
    ScannerCorrection,
    Transferred,
    scanner_correction,
)
from profilemaker.errors import Notice, either
from profilemaker.media.library import PIGMENTS, title_of
from profilemaker.media.medium import Medium
from profilemaker.options import ProfileOptions, no_effect
from profilemaker.scanner.known import KnownScanner
from profilemaker.scanner.model import Scanner
from profilemaker.scanner.saved import ScannerModel
from profilemaker.table.grid import Grid, lay_grid
from profilemaker.table.tabulation import Prediction

# Below this share of the modelled change, the doubt is over half of that change.
_MOSTLY = 0.7
# A move under this share of the expected error adds a tenth to it, in quadrature. Of simulated
# profiles that fail either test, nine in ten gain under a seventh.
_CLEAR_GAIN = 0.5
# In ΔE00: about what can be seen side by side.
_LAMP_MATTERS = 0.8
_WORTH_NAMING = 0.1  # probability


@dataclass(frozen=True, eq=False)
class DerivedMedium:
    """Gives device values their colours on another medium than the target's."""

    known: KnownScanner
    model: ScannerModel
    medium: Medium
    options: ProfileOptions
    _evidence: dict[Viewing, ModelEvidence] = field(default_factory=dict, init=False)

    @property
    def scanner(self) -> Scanner:
        """The estimate that carries over to other media."""
        return self.model.scanner

    @cached_property
    def grid(self) -> Grid:
        """The target's clipping holds on any medium."""
        typical = self.scanner.scan(self.medium.typical_spectra())
        return lay_grid(self.scanner, self.options.grid, typical, self.known.target)

    def predict(self, rgb: Array, viewings: Sequence[Viewing]) -> Prediction:
        modelled = self._modelled.predict(rgb, viewings, self.options.solver)
        shares = [self._share(each) for each in viewings]
        if modelled.inversion and self.medium.samples is not None:
            # No patches hold the table in place, and smoothing costs more than measured dyes err.
            # Assumed dyes would gain a twentieth too, but with half as much roughness again.
            in_gamut = (np.abs(modelled.inversion.amounts - 0.5) < 0.5).all(axis=1)
            modelled = replace(modelled, exact=np.outer(np.greater(shares, _MOSTLY), in_gamut))
        if min(shares) == 1:
            return modelled
        if rgb is self.grid.rgb:  # which the media of a set have in common
            own = self.known.shared(_own_colours, rgb, viewings)
        else:
            own = _own_colours(self.known, rgb, viewings)
        return replace(modelled, xyz=np.stack(list(map(_part_way, own, modelled.xyz, shares))))

    def white(self, viewing: Viewing) -> Array:
        return self.medium.white @ viewing.pcs_weights

    def basis(self, viewing: Viewing) -> Basis:
        basis = positive_basis(self.known, self, viewing)
        origin = basis.target_medium or "sensitivities"
        physical = self._modelled.physical_share
        if physical is not None and (share := self._share(viewing)) < 1:
            physical = share * physical + (1 - share) * blend_of(self.known).physical_share
        return replace(basis, derived_from=origin, physical_share=physical)

    def evidence(self, viewing: Viewing) -> ModelEvidence:
        """It is the best that we know, so that a lesser method's loss counts against it."""
        if viewing not in self._evidence:
            self._evidence[viewing] = self._weighed(viewing)
        return self._evidence[viewing]

    def notices(self, viewing: Viewing) -> Iterator[Notice]:
        yield from (*self.known.warnings, *self.model.warnings)
        if self.known.targets:
            evidence = replace(self.evidence(viewing), share=self._share(viewing))
            yield from _limits(self.model, self.medium, viewing, evidence)
        elif self.options.method == "pocs" and not self.options.correction:
            samples = self.medium.samples
            if samples is None or len(samples) < FEWEST_SAMPLES_TO_CORRECT:
                yield no_effect("--no-correction", "there is no target to learn a correction from")

    def _weighed(self, viewing: Viewing) -> ModelEvidence:
        """Weigh the change from the target's own colours against the doubt about it.

        The stated error is that doubt and the error that was measured on the target, in quadrature.
        """
        rgb, doubt = self._doubts.rgb, self._doubts.under(viewing)
        modelled = self._best.predict(rgb, [viewing]).xyz[0]
        if (record := self.model.target) is None:
            return ModelEvidence(rgb, modelled, doubt.likely)
        own = _own_colours(self.known, rgb, [viewing])[0]
        change = float(delta_e_2000(xyz_to_lab(modelled), xyz_to_lab(own)).mean())
        share = supported_share(change, doubt.of_change)
        mean = float(np.hypot(doubt.likely, record.cross_validated.mean))
        is_clear = share > _MOSTLY and share * change > _CLEAR_GAIN * mean
        gain = float(np.hypot(share * change, mean)) if is_clear else mean
        xyz, on_target = _part_way(own, modelled, share), (record.fit, record.cross_validated)
        return ModelEvidence(rgb, xyz, mean, gain, share, doubt.lamp, on_target)

    def _share(self, viewing: Viewing) -> float:
        """The papers' methods, unlike ours, go all the way."""
        return self.evidence(viewing).share if self._modelled is self._best else 1.0

    @cached_property
    def _best(self) -> Transferred:
        correction = self.known.shared(_scanner_correction, self.model)
        return Transferred(self.model, self.medium, correction)

    @cached_property
    def _doubts(self) -> Doubts:
        return Doubts(self._best)

    @cached_property
    def _modelled(self) -> Transferred | Regressed:
        if (method := self.options.method) != "pocs":
            spectra = self.medium.typical_spectra()
            rgb, xyz = self.scanner.scan(spectra), STANDARD_VIEWING.xyz(spectra)
            return Regressed(method, self.scanner, rgb, spectra, xyz)
        if self.options.correction:
            return self._best
        return Transferred(self.model, self.medium, None, corrects_samples=False)


def _scanner_correction(_: KnownScanner, model: ScannerModel) -> ScannerCorrection | None:
    return scanner_correction(model)


def _own_colours(known: KnownScanner, rgb: Array, viewings: Sequence[Viewing]) -> Array:
    return blend_of(known).predict(rgb, viewings).xyz


def _part_way(own: Array, modelled: Array, share: float) -> Array:
    return from_uniform((1 - share) * to_uniform(own) + share * to_uniform(modelled))


def _limits(
    model: ScannerModel, medium: Medium, viewing: Viewing, evidence: ModelEvidence
) -> Iterator[Notice]:
    """Yield what limits a derived profile, and what would help."""
    assert model.target is not None
    title, own = title_of(medium), model.target.known.medium
    if evidence.gain == evidence.mean:
        yield Notice(
            "small-gain",
            f"There is no gain to be had over the target's own profile: under "
            f"{viewing.illuminant}, this target cannot show reliably how {title} scans otherwise "
            f"than its own medium. This profile makes {evidence.share:.0%} of the modelled change, "
            "and the target's own may serve as well. An unprocessed scan and measured "
            "spectra of both media would settle it.",
        )
    if own.name == PIGMENTS:
        yield Notice(
            "not-photographic",
            "The target is taken to be inkjet or pigments, whose spectra cannot be told from their "
            "colours, so it says little about other media. Use its spectral reference; or, if it "
            "is a photograph, give --target-medium.",
        )
    elif evidence.from_lamp > _LAMP_MATTERS:
        likely = sorted(model.lamps, key=lambda each: -each.probability)
        kinds = ", ".join(
            f"{each.lamp} {each.probability:.0%}"
            for each in likely
            if each.probability >= _WORTH_NAMING
        )
        yield Notice(
            "lamp-matters",
            f"The scanner's lamp could move {title}'s colours by about {evidence.from_lamp:.1f} "
            f"ΔE00, and the target cannot settle it ({kinds}). "
            + either(
                "Give --lamp with the target: white-led, fluorescent, or three LEDs' wavelengths "
                "as in leds:653,527,466.",
                page="If you know it, set --lamp.",
            ),
        )
    if {own.kind, medium.kind} == {"film", "print"}:
        yield Notice(
            "film-and-print",
            f"The target is a {own.kind} but {title} is a {medium.kind}. Scanners light and expose "
            f"the two differently, which the expected error leaves out. Use a {medium.kind} "
            "target.",
        )
