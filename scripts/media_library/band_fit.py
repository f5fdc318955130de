"""Curves as the library keeps them: a few bands each."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from profilemaker.aliases import Array
from profilemaker.colorimetry.grid import WAVELENGTHS
from profilemaker.colorimetry.viewing import STANDARD_VIEWING
from profilemaker.media.medium import Medium, band_density

BANDS_PER_DYE = 5
BANDS_PER_BASE = 6
# Usual maximum densities, which an amount of 1 of each dye gives.
MAX_DENSITY = {"film": 3.2, "print": 2.3}

Curve = tuple[Array, Array, Array]  # wavelengths, densities, and the trust in each


def ground_fields(medium: Medium) -> dict[str, Any]:
    """Return a library entry's base and floor."""
    bands = fit_bands(
        WAVELENGTHS, -np.log10(medium.base), np.ones(len(WAVELENGTHS)), BANDS_PER_BASE
    )
    return {"base": bands.round(3).tolist(), "floor": round(medium.floor, 5)}


def dye_fields(curves: list[Curve], kind: str, strength: float = 1.0) -> dict[str, Any]:
    """Return a library entry's dyes, and how far they are from the curves."""
    curves = [(nm, density / density.max(), trust) for nm, density, trust in curves]
    dyes = [fit_bands(*curve, BANDS_PER_DYE) for curve in curves]
    misfit = np.concatenate(
        [
            (band_density(bands, nm) - density)[(trust == 1) & (nm >= 400) & (nm <= 700)]
            for bands, (nm, density, trust) in zip(dyes, curves, strict=True)
        ]
    )
    strengths = strength * _neutral_strengths(
        np.array([band_density(bands) for bands in dyes]), kind
    )
    return {
        "fit_error": round(float(np.sqrt(np.mean(misfit**2))), 4),
        "dyes": [
            np.c_[bands[:, :3].round(1), (bands[:, 3] * each).round(4)].tolist()
            for bands, each in zip(dyes, strengths, strict=True)
        ],
    }


def at_full_strength(medium: Medium) -> Medium:
    """Return the medium with its dyes scaled so that an amount of 1 of each makes its black."""
    dyes = medium.dyes / medium.dyes.max(axis=0)
    return replace(medium, dyes=dyes * _neutral_strengths(dyes.T, medium.kind) * np.log(10))


def fit_bands(wavelengths: Array, density: Array, trust: Array, count: int) -> Array:
    """Add bands one by one, each from several starts, refitting them all."""
    visible = np.interp(wavelengths, WAVELENGTHS, STANDARD_VIEWING.weights.sum(axis=1))
    # An error shows most where the dye lets light through.
    weights = trust * np.sqrt(visible / visible.max() + 0.1) / (0.3 + np.maximum(density, 0))

    def errors(figures: Array) -> Array:
        return (band_density(figures.reshape(-1, 4), wavelengths) - density) * weights

    bands = np.empty((0, 4))
    for size in range(1, count + 1):
        left = density - band_density(bands, wavelengths)
        places = (wavelengths[np.abs(left * weights).argmax()], 400, 480, 560, 640, 700)
        bounds = np.tile([[330, 10, 10, -0.5], [800, 900, 900, 4]], size)
        fits = [
            least_squares(
                errors,
                np.append(bands, [at, 30, 30, np.clip(np.interp(at, wavelengths, left), -0.4, 3)]),
                bounds=bounds,
                x_scale=np.tile([10, 10, 10, 0.1], size),
                max_nfev=60,
            )
            for at in places
        ]
        bands = min(fits, key=lambda fit: fit.cost).x.reshape(-1, 4)
    return bands


def _neutral_strengths(curves: Array, kind: str) -> Array:
    """Return the dye strengths that together make a grey, scaled up to the maximum density."""
    grey = STANDARD_VIEWING.white * 0.1
    fit = least_squares(lambda at: STANDARD_VIEWING.xyz(10 ** -(at @ curves)) - grey, np.ones(3))
    return fit.x * MAX_DENSITY[kind]
