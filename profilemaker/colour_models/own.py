"""The colour model for originals on the target's own medium."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from profilemaker.aliases import Array
from profilemaker.colorimetry.viewing import Viewing
from profilemaker.colour_models.blend import Blend, blend_of
from profilemaker.colour_models.evidence import HeldOut, TargetEvidence
from profilemaker.colour_models.interface import Basis, ProfileSpec, positive_basis
from profilemaker.errors import Notice, either
from profilemaker.media.medium import Medium
from profilemaker.options import no_effect
from profilemaker.scanner.known import KnownScanner
from profilemaker.scanner.model import Scanner
from profilemaker.scanner.target.scan_faults import UNRELIABLE
from profilemaker.table.grid import Grid, lay_grid
from profilemaker.table.tabulation import Prediction

if TYPE_CHECKING:
    from profilemaker.colour_models.regressions import Regressed

# An error this share of another adds a tenth to it, in quadrature; 0.2 ΔE00 is invisible.
_NOTABLE_SHARE, _NOTABLE_ERROR = 0.5, 0.2
# Those of a saved scanner's warnings that hold on the target's own medium too.
_OF_ANY_MEDIUM = UNRELIABLE, "other-batch", "batch-not-found", "reference-contradicted"
_EVENED_RATIO = 1.1  # a refit of the same readings is within this


@dataclass(frozen=True, eq=False)
class OwnMedium:
    """POCS, corrected by the target's patches; or one of the papers' regressions on them."""

    known: KnownScanner
    spec: ProfileSpec

    @property
    def scanner(self) -> Scanner:
        """The estimate that follows the target most closely."""
        return self.known.closest

    @property
    def medium(self) -> Medium:
        """The target's."""
        return self.known.own.medium

    @cached_property
    def grid(self) -> Grid:
        own = self.known.own
        return lay_grid(self.scanner, self.spec.options.grid, own.readings.rgb, own)

    def predict(self, rgb: Array, viewings: Sequence[Viewing]) -> Prediction:
        return self._fitted.predict(rgb, viewings, self.spec.options.solver)

    def white(self, viewing: Viewing) -> Array:
        return self.medium.white @ viewing.pcs_weights

    def basis(self, viewing: Viewing) -> Basis:
        basis = positive_basis(self.known, self, viewing)
        return replace(basis, physical_share=self._fitted.physical_share)

    def evidence(self, viewing: Viewing) -> TargetEvidence:
        own, fitted = self.known.own, self._fitted
        seen = fitted.predict(own.readings.rgb, [viewing]).xyz[0]
        patches = replace(self.known.scanned, xyz=own.pcs_xyz(viewing))
        return TargetEvidence(patches, HeldOut(seen, fitted.held_out(viewing)))

    def notices(self, viewing: Viewing) -> Iterator[Notice]:
        known, error = self.known, float(blend_of(self.known).errors.mean())
        yield from known.warnings
        if known.saved:
            yield from (each for each in known.saved.warnings if each.code in _OF_ANY_MEDIUM)
            yield from _saved_without_scan(known, error)
        if not viewing.is_standard:
            from profilemaker.colour_models.doubt import doubt_under

            doubt = doubt_under(viewing, known.own)
            if doubt >= max(_NOTABLE_SHARE * error, _NOTABLE_ERROR):
                yield Notice(
                    "assumed-dyes",
                    f"The reference has no spectra, so its colours under {viewing.illuminant} rest "
                    f"on assumed dyes. That may add about {doubt:.1f} ΔE00 to the stated errors; a "
                    "spectral reference would not.",
                )
        if (design := known.methods.design) and not self.spec.is_set:
            yield no_effect(
                either(f"--lamp {design.name}", page="--lamp"),
                "the target itself measures its own medium",
            )

    @cached_property
    def _fitted(self) -> "Blend | Regressed":
        options, known = self.spec.options, self.known
        if options.method == "pocs":
            return blend_of(known) if options.correction else blend_of(known).uncorrected()
        from profilemaker.colour_models.regressions import Regressed

        readings = known.own.readings
        return Regressed(
            options.method, self.scanner, readings.rgb, known.own.spectra, readings.xyz, known
        )


def _saved_without_scan(known: KnownScanner, found: float) -> Iterator[Notice]:
    """0.1.0 saved readings with the light evened out, but the errors of those as scanned."""
    record = known.saved.target if known.saved else None
    if record and not record.is_as_scanned and record.cross_validated.mean > _EVENED_RATIO * found:
        yield Notice(
            "old-model",
            f"{known.name} was saved by 0.1.0, with uneven and stray light taken out of its "
            "readings, so these errors are too low: it then stated "
            f"{record.cross_validated.mean:.2f}. Save the scanner again from its scan.",
        )
