"""What a profile keeps of its medium's dyes, so that faded pictures can be restored through it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from profilemaker.aliases import Array
from profilemaker.colorimetry.viewing import STANDARD_VIEWING
from profilemaker.formats.saved import read_record, record_text
from profilemaker.media.inversion import invert
from profilemaker.media.library import builtin_medium, is_builtin
from profilemaker.media.medium import MAIN_DYES, Medium
from profilemaker.media.storage import medium_fields, medium_from_fields
from profilemaker.scanner.model import Scanner, ToneCurves, scanner_fields, scanner_from_fields

if TYPE_CHECKING:  # every build imports this module, and few need these
    from profilemaker.media.fading.layers import DyeLayers

_VERSION, _DIGITS = 1, 5
_TONE_KNOTS = 72
# Below this share of a profile's blend, the scan is too processed for the scanner's model to help.
_MOSTLY_PHYSICAL = 0.5
_NEAR_BLACK = 3.0  # a target's darkest patch is the medium's black, unless so many times as light


@dataclass(frozen=True, eq=False)
class KnownDyes:
    """A medium, its white and black as XYZ under D50 if they are known, and its scanner."""

    medium: Medium
    white: Array | None = None
    black: Array | None = None
    scanner: Scanner | None = None

    @classmethod
    def of(
        cls, medium: Medium, scanner: Scanner, physical_share: float | None, target: Array | None
    ) -> "KnownDyes":
        """`target` has the colours of a target on this very medium, if there is one."""
        black = None
        colours = target if medium.samples is None else STANDARD_VIEWING.xyz(medium.samples)
        if colours is not None:
            black = colours[colours.max(axis=1).argmin()]
            densest = medium.floor + medium.base * np.exp(-medium.dyes[:, :MAIN_DYES].sum(axis=1))
            if medium.samples is None and black[1] > _NEAR_BLACK * STANDARD_VIEWING.xyz(densest)[1]:
                black = None
        is_plain = (physical_share or 0) >= _MOSTLY_PHYSICAL
        return cls(medium, STANDARD_VIEWING.xyz(medium.white), black, scanner if is_plain else None)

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

        def from_dyes(rgb: Array) -> Array:
            found = invert(layers.medium, scanner.sensitivities, scanner.linearise(rgb))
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
    )
