"""A colour model for the same scanner at another exposure than its target had."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from profilemaker.aliases import Array, Mask
from profilemaker.charts.clipping import ceilings
from profilemaker.colorimetry.viewing import Viewing
from profilemaker.colour_models.evidence import Evidence, clipping_notice, still_in_range
from profilemaker.colour_models.interface import Basis, PositiveModel
from profilemaker.errors import Notice
from profilemaker.media.medium import Medium
from profilemaker.scanner.encoding import Encoding, find_encoding, processed_warnings
from profilemaker.scanner.model import Scanner
from profilemaker.scanner.standard_curves import NEARLY_LINEAR
from profilemaker.scanner.target.identification import KnownTarget
from profilemaker.scanner.target.scan_faults import UNRELIABLE
from profilemaker.stops import Stops, stops_text
from profilemaker.table.grid import Grid, lay_grid
from profilemaker.table.tabulation import Prediction

_MORE_THAN_FLARE = 0.01  # of white


@dataclass(frozen=True, eq=False)
class Exposed:
    """Gives device values the colours of those that the target's exposure would have given."""

    model: PositiveModel
    target: KnownTarget | None
    stops: Stops

    @cached_property
    def scanner(self) -> Scanner:
        """The model's, with other tone curves."""
        return self._encoding.at_exposure(self.stops)

    @property
    def medium(self) -> Medium:
        """The model's."""
        return self.model.medium

    @cached_property
    def grid(self) -> Grid:
        plain = self.model.grid
        return lay_grid(self.scanner, plain.size, self._exposed(plain.samples), self.target)

    def predict(self, rgb: Array, viewings: Sequence[Viewing]) -> Prediction:
        return self.model.predict(self.model.scanner.encode(self.scanner.linearise(rgb)), viewings)

    def white(self, viewing: Viewing) -> Array:
        return self.model.white(viewing)

    def basis(self, viewing: Viewing) -> Basis:
        basis = self.model.basis(viewing)
        title = f"{basis.title}, {stops_text(self.stops)}"
        dyes = basis.dyes and basis.dyes.exposed(self.scanner, self._exposed)
        return replace(basis, title=title, scanner=self.scanner, dyes=dyes)

    def evidence(self, viewing: Viewing) -> Evidence:
        evidence = self.model.evidence(viewing)
        return evidence.scanned_as(*self._as_scanned(evidence.rgb))

    def notices(self, viewing: Viewing) -> Iterator[Notice]:
        yield from self.model.notices(viewing)
        if self.target:
            yield from processed_warnings("--exposure", self.target, self._encoding)
            gammas, flare = self.model.scanner.gamma_and_flare()
            if gammas.mean() < NEARLY_LINEAR and flare.mean() > _MORE_THAN_FLARE:
                yield Notice(
                    UNRELIABLE,
                    f"Black reads {flare.mean():.1%} of white in the target's scan. That is taken "
                    "for flare, which grows with the exposure, but in a linear scan a fixed black "
                    "offset looks the same, and would spoil the shadows. Check this profile on a "
                    "scan of the target at its exposure.",
                )
        in_range = self._as_scanned(self.model.evidence(viewing).rgb)[1]
        suited = "dense" if max(self.stops) > 0 else "light"
        remedy = f"Use this profile for originals {suited} enough not to"
        yield from clipping_notice(in_range, stops_text(self.stops), remedy)

    @cached_property
    def _encoding(self) -> Encoding:
        return find_encoding(self.model.scanner, self.target)

    def _exposed(self, rgb: Array) -> Array:
        """What device values at the target's exposure become, before any clipping."""
        return self.scanner.encode(self.model.scanner.linearise(rgb))

    def _as_scanned(self, rgb: Array) -> tuple[Array, Mask]:
        """Return them after clipping, and which of them that leaves alone."""
        top: Array = np.ones(3)
        if self.target and self.target.readings.limits_reached.any():  # a dark scan's may go on
            top = ceilings(self.target.readings.rgb, self.target.readings.xyz)
        exposed = self._exposed(rgb)
        return exposed.clip(0, np.maximum(top, rgb)), still_in_range(rgb, exposed, top)
