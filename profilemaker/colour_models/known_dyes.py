"""What a profile keeps of its medium's dyes, so that faded pictures can be restored through it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from profilemaker.aliases import Array
from profilemaker.charts.readings import Readings
from profilemaker.colorimetry.viewing import STANDARD_VIEWING
from profilemaker.formats.saved import read_record, record_text
from profilemaker.media.inversion import invert
from profilemaker.media.library import builtin_medium, is_builtin
from profilemaker.media.medium import MAIN_DYES, Medium, usual_black
from profilemaker.media.storage import medium_fields, medium_from_fields
from profilemaker.scanner.model import Scanner, ToneCurves, scanner_fields, scanner_from_fields

if TYPE_CHECKING:  # every build imports this module, and few need these
    from profilemaker.media.fading.layers import DyeLayers

_VERSION, _DIGITS = 1, 5
_TONE_KNOTS = 72
# A scanner that mixes its channels by more than this no longer sees each dye apart.
_MOST_MIXING = 0.1
_NEAR_BLACK = 3.0  # a target's darkest patch is the medium's black, unless so many times as light


@dataclass(frozen=True, eq=False)
class KnownDyes:
    """A medium, its white and black as XYZ under D50 if they are known, and its scanner."""

    medium: Medium
    white: Array | None = None
    black: Array | None = None
    scanner: Scanner | None = None
    black_rgb: Array | None = None  # what the target's black read

    @classmethod
    def of(cls, medium: Medium, scanner: Scanner, target: Readings | None) -> "KnownDyes":
        """`target` is one on this very medium, if there is any."""
        is_mixed = scanner.is_signed or np.abs(scanner.saturation - np.eye(3)).max() > _MOST_MIXING
        dyes = cls(medium, STANDARD_VIEWING.xyz(medium.white), None, None if is_mixed else scanner)
        if target is None:
            return replace(dyes, black=None if medium.samples is None else usual_black(medium))
        darkest = target.xyz.max(axis=1).argmin()
        if target.xyz[darkest, 1] > _NEAR_BLACK * usual_black(medium)[1]:
            return dyes
        rgb = None if target.clipped[darkest].any() else target.rgb[darkest]
        return replace(dyes, black=target.xyz[darkest], black_rgb=rgb)

    def exposed(self, scanner: Scanner, new_values: Callable[[Array], Array]) -> "KnownDyes":
        """Return them for that scanner, which turns the target's (n, 3) values into new ones."""
        rgb = None if self.black_rgb is None else new_values(self.black_rgb[None])[0]
        return replace(self, scanner=scanner if self.scanner else None, black_rgb=rgb)

    def layers(self) -> "DyeLayers":
        """Return the medium with its dyes apart."""
        from profilemaker.media.fading.layers import dye_layers

        return dye_layers(self.medium, self.white, self.black)

    def black_colours(
        self, layers: "DyeLayers", colours: Callable[[Array], Array]
    ) -> Callable[[Array], Array]:
        """Return the best way from a faded black's device values to XYZ, given the usual one.

        The weakest dye's light outshines the others', so half a ΔE00 there is a tenth of those. A
        table is no closer than that, but the scanner's own channels see each dye apart.
        """
        if (scanner := self.scanner) is None:
            return colours

        flare: Array = np.zeros((1, 3))
        if self.black_rgb is not None:  # what the scanner's fit misses of it outweighs a dense dye
            black = layers.medium.spectra(np.ones((1, 3))) @ scanner.sensitivities
            flare = scanner.linearise(self.black_rgb[None]) - black

        def from_dyes(rgb: Array) -> Array:
            found = invert(layers.medium, scanner.sensitivities, scanner.linearise(rgb) - flare)
            return layers.xyz(found.amounts)

        return from_dyes


def dyes_text(dyes: KnownDyes) -> str:
    """Return the dyes as they stand in a profile's metadata."""
    medium, scanner = dyes.medium, dyes.scanner
    if scanner:
        knots = slice(None, None, max(len(scanner.tone.linear) // _TONE_KNOTS, 1))
        tone = ToneCurves(scanner.tone.linear[knots], scanner.tone.encoded[knots])
        scanner = replace(scanner, tone=tone)
    plain = replace(medium, dyes=medium.dyes[:, :MAIN_DYES], samples=None)
    fields: Mapping[str, object] = {
        "version": _VERSION,
        "medium": medium.name if is_builtin(medium) else medium_fields(plain),
        "white": dyes.white,
        "black": dyes.black,
        "black_rgb": dyes.black_rgb,
        "scanner": scanner and scanner_fields(scanner),
    }
    return record_text(fields, _DIGITS)


def dyes_from_text(text: str, source: str) -> KnownDyes:
    """Read what `dyes_text` gave."""
    saved = read_record(text, source, "dyes", _VERSION)
    is_named = isinstance(saved.values.get("medium"), str)
    return KnownDyes(
        builtin_medium(saved.text("medium"))
        if is_named
        else medium_from_fields(saved.part("medium")),
        saved.array("white", (3,), 0.01, 10),
        saved.array("black", (3,), -1, 1) if saved.has("black") else None,
        scanner_from_fields(saved.part("scanner")) if saved.has("scanner") else None,
        saved.array("black_rgb", (3,), -1, 2) if saved.has("black_rgb") else None,
    )
