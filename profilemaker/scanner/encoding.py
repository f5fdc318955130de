"""A scanner's tone curves, split into what exposure multiplies and what it leaves alone.

Exposure multiplies the signal: the light from the original, and the flare. It does not move black.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from profilemaker.aliases import Array
from profilemaker.charts.from_scan import RESCAN
from profilemaker.errors import Notice
from profilemaker.scanner.model import Scanner, ToneCurves
from profilemaker.scanner.standard_curves import standard_curves, toed_power
from profilemaker.scanner.target.identification import KnownTarget
from profilemaker.scanner.target.scan_faults import UNRELIABLE, processing_sign


@dataclass(frozen=True, eq=False)
class Encoding:
    """How a scanner writes its signal, which is 0 in the dark and grows with the exposure."""

    scanner: Scanner
    curves: ToneCurves  # from the signal to the encoded value

    def at_exposure(self, stops: Sequence[float]) -> Scanner:
        """Return the scanner with so many stops more exposure in R, G and B."""
        as_before = self.curves.encode(self.curves.linear / np.exp2(stops))
        tone = ToneCurves(self.scanner.tone.decode(as_before), self.curves.encoded)
        return replace(self.scanner, tone=tone)

    def exposed(self, rgb: Array, stops: Array) -> Array:
        """Return (n, 3) device values as they would be with so many stops more exposure."""
        mixing = self.scanner.saturation
        signal = self.curves.decode(rgb @ np.linalg.inv(mixing).T)
        return self.curves.encode(signal * np.exp2(stops)) @ mixing.T

    def with_gamma(self, encoded: Array, gamma: float) -> Array:
        """Return what (n, 3) encoded values become under a plain gamma. Both ends stay put."""
        black, top = self.curves.encode(np.zeros((1, 3))).clip(0), np.ones((1, 3))
        zero = self.curves.decode(black)
        signal = (self.curves.decode(encoded) - zero) / (self.curves.decode(top) - zero)
        values: Array = black + (top - black) * toed_power(signal, 1 / gamma)
        return values


def own_curves(scanner: Scanner) -> ToneCurves:
    """Return a scanner's tone curves from the signal, with any light at value 0 taken for flare."""
    flare = np.maximum(scanner.gamma_and_flare()[1], 0)
    return ToneCurves(scanner.tone.linear + flare, scanner.tone.encoded)


def find_encoding(scanner: Scanner, target: KnownTarget | None) -> Encoding:
    """Return a standard encoding if one explains the target, and else the scanner's own curves.

    Those say little below the target's darkest patch, where less exposure puts the shadows.
    """
    if target is None:
        return Encoding(scanner, own_curves(scanner))
    curves = standard_curves(scanner, target.patches, measured=target.readings.spectra is not None)
    return Encoding(scanner, curves or own_curves(scanner))


def processed_warnings(option: str, target: KnownTarget, encoding: Encoding) -> Iterator[Notice]:
    """Yield a warning if a scan's processing hides how its values follow the light."""
    if sign := processing_sign(target.readings, encoding.scanner):
        yield Notice(
            UNRELIABLE,
            f"The target's scan looks {sign}, so {option} may be well off, and the stated errors "
            f"do not show it. {RESCAN}, or scan the target as the originals will be.",
        )
