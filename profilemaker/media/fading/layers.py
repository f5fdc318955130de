"""Fading as a loss of dyes, and its reversal.

A colour becomes amounts of cyan, magenta and yellow by the one inversion, with the eye's
responsivities. Each amount is put back along its own curve, and the spectrum is dyed to match.
Amounts here run from 0 at the new medium's clear base to 1 at its black.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from profilemaker.aliases import Array
from profilemaker.colorimetry.grid import WAVELENGTHS
from profilemaker.colorimetry.viewing import STANDARD_VIEWING, Viewing
from profilemaker.media.inversion import Inversion, invert
from profilemaker.media.library import builtin_medium, catalogue
from profilemaker.media.medium import MAIN_DYES, Medium, usual_black

# A dye is raised from no less than this share. Film grain alone, 0.01 in density, then shows.
LEAST_SHARE = 0.15
# A working space's colours lie well beyond any medium's.
_BOUNDS = (-0.25, 1.3)
# Light fades the dye that absorbs it, so a dense area shields itself. This is the natural-log
# density that does so at black. It is less than a dye's peak, as its flanks absorb too.
_SHIELDING = 4.0
_SEEN = (WAVELENGTHS >= 410) & (WAVELENGTHS <= 700)


@dataclass(frozen=True, eq=False)
class Fading:
    """faded = stain + left × bent(new), for each dye. Each field is (3,)."""

    left: Array = field(default_factory=lambda: np.ones(3))  # the share that is left at black
    stain: Array = field(default_factory=lambda: np.zeros(3))
    bend: Array = field(default_factory=lambda: np.zeros(3))  # above 0, highlights lose more
    least: Array = field(default_factory=lambda: np.full(3, LEAST_SHARE))  # that noise allows

    def faded(self, amounts: Array) -> Array:
        """Return what (..., 3) new amounts have become."""
        return self.stain + self.left * bent(amounts, self.bend)

    def restored(self, amounts: Array) -> Array:
        """Return what (..., 3) faded amounts were. Beyond white and black they are only shifted."""
        within = (amounts - self.stain).clip(0, self.left)
        new = bent(within / self.left, -self.bend)
        # What noise forbids is borrowed from the other dyes, so that greys still come out grey.
        trust = np.minimum(self.left / self.least, 1)
        grey = np.average(new, axis=-1, weights=trust**4, keepdims=True)
        restored: Array = grey + trust * (new - grey) + (amounts - self.stain - within)
        return restored


def bent(amounts: Array, bend: Array) -> Array:
    """Bend 0 to 1 as light does: e^density − 1 shrinks by one factor. A negative bend undoes it."""
    whole, factor = float(np.expm1(_SHIELDING)), np.exp(-np.abs(bend))
    at_black = np.log1p(whole * factor)
    lost = np.log1p(np.expm1(_SHIELDING * amounts) * factor) / at_black
    regained = np.log1p(np.expm1(at_black * amounts) / factor) / _SHIELDING
    curve: Array = np.where(bend >= 0, lost, regained)
    return curve


@dataclass(frozen=True, eq=False)
class DyeLayers:
    """A medium as it was made, with its three dyes apart. `dye_layers` gives one."""

    medium: Medium
    viewing: Viewing = STANDARD_VIEWING

    @cached_property
    def white(self) -> Array:
        """The clear base's XYZ."""
        return self.medium.white @ self.viewing.pcs_weights

    @cached_property
    def densities(self) -> Array:
        """Each dye's peak density at black."""
        peaks: Array = self.medium.dyes[_SEEN].max(axis=0) / np.log(10)
        return peaks

    def xyz(self, amounts: Array) -> Array:
        """Return the colours of (n, 3) amounts."""
        return self.medium.spectra(amounts) @ self.viewing.pcs_weights

    def split(self, xyz: Array) -> Inversion:
        """Return the amounts and the spectra of (n, 3) colours."""
        return invert(self.medium, self.viewing.pcs_weights, xyz, bounds=_BOUNDS)

    def restored(self, faded: Inversion, fading: Fading) -> Array:
        """Return the colours that `split`'s had when new. With no fading they stay as they are."""
        medium, dtype = self.medium, faded.spectra.dtype
        added = (fading.restored(faded.amounts) - faded.amounts).astype(dtype)
        spectra = (faded.spectra - medium.floor) * np.exp(added @ -medium.dyes.T.astype(dtype))
        xyz: Array = (spectra + medium.floor) @ self.viewing.pcs_weights.astype(dtype)
        return xyz.astype(float)

    def faded_medium(self, fading: Fading) -> Medium:
        """Return what the medium has become."""
        medium = self.medium
        base = medium.base * np.exp(-medium.dyes @ fading.stain)
        samples = medium.spectra(fading.faded(self.typical_amounts))
        return replace(
            medium,
            base=base,
            dyes=medium.dyes * fading.left,
            white=base + medium.floor,
            samples=samples,
        )

    @cached_property
    def typical_amounts(self) -> Array:
        """(n, 3) amounts that cover the new medium as pictures do."""
        return self.split(self.medium.typical_spectra() @ self.viewing.pcs_weights).amounts.clip(0)


def dye_layers(medium: Medium, white: Array | None = None, black: Array | None = None) -> DyeLayers:
    """Separate a medium's dyes, between the XYZ under D50 of its own white and black if known."""
    dyes = medium.dyes[:, :MAIN_DYES]
    if black is None:
        black = usual_black(medium)
    if white is None:
        white = STANDARD_VIEWING.xyz(medium.white)
    floor = min(medium.floor, 0.9 * max(float(black.min()), 0))
    pure = _unmixed(dyes) if medium.origin == "samples" else dyes
    medium = replace(medium, dyes=pure, floor=floor, samples=None)
    clear, dense = invert(
        medium, STANDARD_VIEWING.weights, np.array([white, black]), bounds=(-2, 3), tolerance=1e-6
    ).amounts
    base = medium.base * np.exp(-pure @ clear)
    # A reference's black has one or two digits, and may even be 0.
    span = (dense - clear).clip(0.5, 1.2)
    return DyeLayers(replace(medium, base=base, dyes=pure * span, white=base + floor))


def _unmixed(dyes: Array) -> Array:
    """Principal dyes are mixtures of the real ones. Take those most like a built-in medium's."""
    fits = []
    for entry in catalogue():
        known = builtin_medium(entry.name).dyes
        mixed = dyes @ np.linalg.lstsq(dyes[_SEEN], known[_SEEN])[0]
        fits.append((float(np.linalg.norm(((mixed - known) / known.max(axis=0))[_SEEN])), mixed))
    return min(fits, key=lambda fit: fit[0])[1]
