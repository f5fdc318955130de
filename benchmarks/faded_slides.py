"""Simulated slides and prints that fade. Their dyes come straight from makers' data sheets.

Nothing here uses the product's model of fading.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from PIL import Image

from benchmarks import simulated
from profilemaker import Readings
from profilemaker.aliases import Array
from profilemaker.colorimetry.grid import WAVELENGTHS
from profilemaker.colorimetry.lab import D50, XYZ_TO_SRGB
from profilemaker.colorimetry.viewing import STANDARD_VIEWING
from profilemaker.media.inversion import invert
from profilemaker.media.library import builtin_medium, medium_from_bands
from profilemaker.media.medium import Medium
from sample_targets.simulate import BANDS_NM, LAYOUT, MEDIA, it8_amounts

Loss = Callable[[Array], Array]  # from new dye amounts, which are 1 at black, to faded ones
_BLUE_STAIN = np.exp(-(WAVELENGTHS - 440) / 70).clip(max=1.6)  # density, 1 at 440 nm


@dataclass(frozen=True)
class Ageing:
    """A loss of dyes, and a yellow-brown stain that is no dye's colour."""

    loss: Loss = lambda amounts: amounts
    stain: float = 0.0  # density at 440 nm


def in_the_dark(left: tuple[float, float, float] | Array, stain: float = 0.0) -> Ageing:
    """Each dye keeps a share of itself."""
    return Ageing(lambda amounts: amounts * left, stain)


def by_light(lost: tuple[float, float, float], law: str, stain: float = 0.0) -> Ageing:
    """Black loses these shares of its dyes, and highlights more, by one of three laws."""
    most = np.array(lost)
    laws: dict[str, Loss] = {
        "self-shielding": lambda a: np.log1p(np.expm1(7 * a) * np.exp(-7 * most)) / 7,
        "a power": lambda a: (1 - most) * a ** (1 + 1.5 * most),
        "a parabola": lambda a: a * (1 - most * (2 - a)),
    }
    return Ageing(laws[law], stain)


@dataclass(frozen=True, eq=False)
class Stock:
    """A film or paper, a scanner, and the library's name for the nearest medium."""

    medium: Medium
    sensitivities: Array
    name: str

    @cached_property
    def target(self) -> Readings:
        """An IT8 on it, with no spectra."""
        spectra = self.medium.spectra(it8_amounts(self.medium))
        rgb = simulated.scan(spectra, self.sensitivities, 0)
        xyz, header = STANDARD_VIEWING.xyz(spectra), {"MATERIAL": self.name}
        return Readings("simulated", tuple(LAYOUT.boxes), rgb, xyz, header=header)

    def amounts(self, srgb: Array) -> Array:
        """Return the dyes that show an (h, w, 3) photograph, with its white on the clear base."""
        linear = np.where(srgb > 0.04045, ((srgb + 0.055) / 1.055) ** 2.4, srgb / 12.92)
        black, white = self.xyz(np.array([[1.0] * 3, [0.0] * 3]))
        xyz = black + linear.reshape(-1, 3) @ np.linalg.inv(XYZ_TO_SRGB).T / D50 * (white - black)
        found = invert(self.medium, STANDARD_VIEWING.weights, xyz, bounds=(0, 1)).amounts
        return found.reshape(srgb.shape)

    def grey(self, luminance: float) -> Array:
        """Return the dyes of a neutral."""
        return invert(self.medium, STANDARD_VIEWING.weights, luminance * D50[None]).amounts[0]

    def spectra(self, amounts: Array, ageing: Ageing) -> Array:
        dyed = self.medium.spectra(ageing.loss(amounts.reshape(-1, 3))) - self.medium.floor
        return self.medium.floor + dyed * 10 ** -(ageing.stain * _BLUE_STAIN)

    def xyz(self, amounts: Array, ageing: Ageing = Ageing()) -> Array:
        """Return the true colours of (..., 3) amounts."""
        return STANDARD_VIEWING.xyz(self.spectra(amounts, ageing)).reshape(amounts.shape)

    def scan(self, amounts: Array, ageing: Ageing, seed: int | None = 0) -> Array:
        """Return the device values of (..., 3) amounts."""
        rgb = simulated.scan(self.spectra(amounts, ageing), self.sensitivities, seed)
        return rgb.reshape(amounts.shape)


def stock(data: Path, sheet: str, name: str, sensitivities: Array) -> Stock:
    """Return a data sheet's dyes on the base of a built-in medium, with about its black."""
    like = builtin_medium(name)
    path = data / "spectra" / "dyes" / f"{sheet}.spectral_density.csv"
    dyes = simulated.curves(path, ("cyan", "magenta", "yellow"), WAVELENGTHS).clip(0)
    medium = replace(like, dyes=dyes / dyes.max(axis=0) * like.dyes.max(axis=0))
    black = STANDARD_VIEWING.xyz(like.spectra(np.ones((1, 3))))
    full = invert(medium, STANDARD_VIEWING.weights, black, bounds=(0, 2)).amounts
    return Stock(replace(medium, dyes=medium.dyes * full), sensitivities, name)


def drawn_stock() -> Stock:
    """Return the sample slide's film and a scanner, which need no data."""
    bands = np.exp(-0.5 * ((WAVELENGTHS[:, None] - BANDS_NM[:, 0]) / BANDS_NM[:, 1]) ** 2)
    medium = medium_from_bands("ektachrome", MEDIA["ektachrome"])
    return Stock(medium, bands / bands.sum(axis=0), "ektachrome")


def photographs(data: Path) -> list[Array]:
    """Return the twelve photographs as sRGB from 0 to 1."""
    paths = sorted((data / "photos").glob("*.png"))
    return [np.asarray(Image.open(path).convert("RGB")) / 255 for path in paths]
