"""A film or paper as a base and a few dyes (Sharma 2000, eq. 5)."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from profilemaker.aliases import Array
from profilemaker.colorimetry.grid import WAVELENGTHS
from profilemaker.colorimetry.viewing import STANDARD_VIEWING

Kind: TypeAlias = Literal["film", "print", "unknown"]
Origin: TypeAlias = Literal["measured spectra", "status densities", "data sheet", "samples"]

# Cyan, magenta and yellow. Further dyes are minor components with no natural zero or maximum.
MAIN_DYES = 3
# Their standard deviation, chosen so that they move about as far as the main amounts do.
MINOR_SPREAD = 0.15
# At a doubt of 1, the standard deviations of a dye's shift (nm), its relative width, its grey
# content, and its relative density at 730 nm, which neither the eye nor a densitometer sees.
_DEVIATIONS = np.array([3.0, 0.06, 0.02, 0.15])
_FAR_RED = np.clip((WAVELENGTHS - 660) / 70, 0, 1)
# Each built-in medium has a doubt of its own. These are typical of them.
_DOUBT_BY_ORIGIN = {"data sheet": 1.0, "status densities": 0.5}
_MEASURED_DOUBT = 1 / 3
# Centre, width below, width above (nm) and height of the main band of a usual photographic dye.
GENERIC_DYES: Array = np.array(
    [[650.0, 50.0, 55.0, 1.0], [545.0, 40.0, 32.0, 1.0], [445.0, 38.0, 36.0, 1.0]]
)


@dataclass(frozen=True, eq=False)
class Medium:
    """A film or paper: the spectra floor + base * exp(-dyes @ amounts). `load_medium` gives one.

    The first three amounts are cyan, magenta and yellow, and run from 0 to about 1. Any further
    ones have zero mean and MINOR_SPREAD at every colour. Bands are 380 to 730 nm in steps of 10.

    Attributes:
        name: What profiles call it.
        kind: `film`, `print` or `unknown`.
        origin: What its dyes were found from.
        base: (bands,) the reflectance or transmittance with no dye, 0-1.
        dyes: (bands, dyes) natural-log densities.
        floor: The light that the surface returns before any dye can absorb it.
        white: (bands,) the lightest neutral.
        samples: (samples, bands) the spectra that it was fitted to, if they are kept.
        doubt: How far its dyes may be off, or None if that follows from their origin.

    Example:
        >>> load_medium("kodachrome").spectra(np.array([[0.1, 0.2, 0.3]])).shape
        (1, 36)
    """

    name: str
    kind: Kind
    origin: Origin
    base: Array
    dyes: Array
    floor: float
    white: Array
    samples: Array | None = None
    doubt: float | None = None

    def spectra(self, amounts: Array) -> Array:
        """Return the spectra of (n, dyes) amounts."""
        return self.floor + self.base * np.exp(-amounts @ self.dyes.T)

    def typical_spectra(self, count: int = 500) -> Array:
        """Return spectra that cover the medium as pictures do: its samples if there are many."""
        if self.samples is not None and len(self.samples) >= count // 4:
            return self.samples[:: max(1, len(self.samples) // count)]
        # Squaring favours light colours; mixing in a common grey favours muted ones.
        draws = np.random.default_rng(0).random((count, MAIN_DYES + 1))
        amounts = np.zeros((count, self.dyes.shape[1]))
        amounts[:, :MAIN_DYES] = 0.9 * (0.65 * draws[:, :MAIN_DYES] + 0.35 * draws[:, -1:]) ** 2
        return self.spectra(amounts)


def usual_black(medium: Medium) -> Array:
    """Return the XYZ under D50 of a medium's darkest sample, or else of all its dyes in full."""
    spectra = medium.samples
    if spectra is None:
        spectra = medium.spectra(1.0 * (np.arange(medium.dyes.shape[1]) < MAIN_DYES)[None])
    xyz = STANDARD_VIEWING.xyz(spectra)
    black: Array = xyz[xyz.max(axis=1).argmin()]
    return black


def varied(medium: Medium, seed: int) -> Medium:
    """Return the medium with its dyes moved at random, as far as they are in doubt."""
    doubt = medium.doubt
    if doubt is None:
        doubt = _DOUBT_BY_ORIGIN.get(medium.origin, _MEASURED_DOUBT)
    # Seeds come in opposite pairs, so that a few draws have no common drift.
    draws = np.random.default_rng(seed // 2).standard_normal((medium.dyes.shape[1], 4))
    dyes = []
    for dye, (shift, stretch, grey, far_red) in zip(
        medium.dyes.T, draws * _DEVIATIONS * doubt * (-1) ** seed, strict=True
    ):
        peak = WAVELENGTHS[dye.argmax()]
        moved = np.interp(peak + (WAVELENGTHS - peak - shift) * np.exp(stretch), WAVELENGTHS, dye)
        dyes.append(moved * np.exp(far_red * _FAR_RED) + grey * dye.max())
    return replace(medium, dyes=np.stack(dyes, axis=1))


def band_density(bands: Array, wavelengths: Array = WAVELENGTHS) -> Array:
    """Sum (n, 4) bands: centre, standard deviation below and above it in nm, and height."""
    centre, below, above, height = bands.T
    distance = wavelengths[:, None] - centre
    density: Array = np.exp(-0.5 * (distance / np.where(distance < 0, below, above)) ** 2) @ height
    return density
