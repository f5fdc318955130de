"""Principal dyes from measured spectra (Sharma, "Targetless Scanner Color Calibration")."""

from dataclasses import dataclass

import numpy as np

from profilemaker.aliases import Array
from profilemaker.colorimetry.grid import BANDS, WAVELENGTHS
from profilemaker.colorimetry.viewing import STANDARD_VIEWING
from profilemaker.media.medium import (
    GENERIC_DYES,
    MAIN_DYES,
    MINOR_SPREAD,
    Kind,
    Medium,
    band_density,
)

MAX_DYES = 8
FEWEST_SAMPLES = 12
# Shares of the darkest measured value to try as the surface's own reflection.
_FLOOR_SHARES = (0.0, 0.3, 0.6, 0.8, 0.9, 0.97)
# Below this reflectance the eye's cube root turns straight, as Lab's does.
_TOE = 0.005
_SMALLEST = 1e-4
# Three dyes leave 0.1 to 0.3 on photographic targets, and about 1 on inkjet prints.
_GOOD_ENOUGH_MISFIT = 0.45
_SAMPLES_PER_DYE = 4
_REFITS = 5
# A dye that varies less than this in density is lost among the other dyes' small nonlinearities.
_LEAST_SPREAD = 0.04
# Bands count as the eye weighs them; the least keeps the ends, which scanners still see.
_VISIBILITY = STANDARD_VIEWING.weights.sum(axis=1) / STANDARD_VIEWING.weights.sum(axis=1).max()
_BAND_WEIGHTS = np.sqrt(_VISIBILITY + 0.02)
_VISIBLE = (WAVELENGTHS >= 410) & (WAVELENGTHS <= 690)
# A sample this light and this neutral is taken for the bare paper or film.
_WHITE_LIGHTNESS, _WHITE_CHROMA = 85.0, 12.0
_ASSUMED_WHITE = 0.85


@dataclass(frozen=True)
class _Factors:
    """density = mean + amounts @ dyes.T"""

    floor: float
    mean: Array
    dyes: Array
    amounts: Array
    misfit: float  # rms over the bands, in units of L*


def principal_medium(
    spectra: Array, *, name: str, dyes: int | None = None, kind: Kind = "unknown"
) -> Medium:
    """Fit a medium to (n, bands) spectra, with three dyes or as many more as they need."""
    darkest = max(float(spectra[:, _VISIBLE].min()), 0.0)
    few = spectra[:: max(1, len(spectra) // 200)]
    floor = min(
        (_factorise(few, share * darkest, MAIN_DYES, refits=1) for share in _FLOOR_SHARES),
        key=lambda factors: factors.misfit,
    ).floor

    count = dyes or MAIN_DYES
    most = dyes or min(MAX_DYES, len(spectra) // _SAMPLES_PER_DYE)
    while count < most and _factorise(few, floor, count, refits=1).misfit > _GOOD_ENOUGH_MISFIT:
        count += 1
    base, rotated = _as_cyan_magenta_yellow(_factorise(spectra, floor, count), spectra)
    return Medium(name, kind, "samples", base, rotated, floor, _white(spectra), spectra)


def variance_explained(medium: Medium, spectra: Array) -> float:
    """Return the share of the spectra's density variance that the dyes span, weighted as fitted."""
    density, weights = _weighted_density(spectra, medium.floor)
    relative = density + np.log(medium.base)
    left = relative - _least_squares(medium.dyes, relative, weights) @ medium.dyes.T
    spread = density - np.average(density, axis=0, weights=weights)
    return float(1 - np.sum(weights * left**2) / np.sum(weights * spread**2))


def missing_colours(spectra: Array) -> str | None:
    """Return what to measure if the samples do not vary in all three dyes, or else None."""
    density = -np.log10(np.maximum(spectra, _TOE)) @ _dye_probes().T
    variances, axes = np.linalg.eigh(np.cov(density.T))
    if variances[1] < _LEAST_SPREAD**2:
        return "strong reds, greens, blues, cyans, magentas and yellows, light and dark"
    if variances[0] >= _LEAST_SPREAD**2:
        return None
    if abs(axes[:, 0].sum()) > 1.5:
        return "some much lighter and some much darker areas"
    pairs = ("cyans and reds", "magentas and greens", "yellows and blues")
    return " and ".join(
        f"strong {pair}" for pair, part in zip(pairs, axes[:, 0], strict=True) if abs(part) > 0.55
    )


def _dye_probes() -> Array:
    """The (3, bands) weights that read rough cyan, magenta and yellow off a density spectrum."""
    generic = np.stack([band_density(band[None]) for band in GENERIC_DYES], axis=1)
    probes: Array = np.linalg.pinv(generic * _BAND_WEIGHTS[:, None]) * _BAND_WEIGHTS
    return probes


def _weighted_density(spectra: Array, floor: float) -> tuple[Array, Array]:
    """Return densities, and the weights that make their errors count as lightness errors do."""
    dyed = np.maximum(spectra - floor, _SMALLEST)
    slope = dyed / (np.maximum(spectra, 0) + _TOE) ** (2 / 3)
    return -np.log(dyed), (slope * _BAND_WEIGHTS) ** 2


def _factorise(spectra: Array, floor: float, count: int, refits: int = _REFITS) -> _Factors:
    """A mean-centred PCA, refined by alternating least squares with a weight for every value."""
    density, weights = _weighted_density(spectra, floor)
    sample_weights = weights.mean(axis=1)
    mean = np.average(density, axis=0, weights=sample_weights)
    centred = (density - mean) * _BAND_WEIGHTS
    _, axes = np.linalg.eigh((centred.T * sample_weights) @ centred)
    dyes = axes[:, ::-1][:, :count] / _BAND_WEIGHTS[:, None]
    amounts = _least_squares(dyes, density - mean, weights)
    for _ in range(refits):
        solved = _least_squares(np.c_[np.ones(len(amounts)), amounts], density.T, weights.T)
        mean, dyes = solved[:, 0], solved[:, 1:]
        amounts = _least_squares(dyes, density - mean, weights)

    fitted = floor + np.exp(-mean - amounts @ dyes.T)
    errors = (np.cbrt(fitted + _TOE) - np.cbrt(spectra + _TOE)) * _BAND_WEIGHTS
    return _Factors(floor, mean, dyes, amounts, 116 * float(np.sqrt(np.mean(errors**2))))


def _least_squares(basis: Array, rows: Array, weights: Array) -> Array:
    """Fit each row by the basis's columns, under its own weights."""
    count = basis.shape[1]
    products = (basis[:, :, None] * basis[:, None, :]).reshape(len(basis), -1)
    normal = (weights @ products).reshape(-1, count, count)
    normal += np.eye(count) * (1e-10 * np.trace(normal, axis1=1, axis2=2)[:, None, None] + 1e-30)
    solved: Array = np.linalg.solve(normal, ((weights * rows) @ basis)[..., None])[..., 0]
    return solved


def _as_cyan_magenta_yellow(factors: _Factors, spectra: Array) -> tuple[Array, Array]:
    """Return the base and dyes of the same model, in the coordinates that `Medium` promises.

    The bounds on dye amounts, which principal components lose, are then a plain box again.
    """
    density = factors.amounts @ factors.dyes.T
    main = density @ _dye_probes().T
    main = (main - main.min(axis=0)) / np.maximum(np.ptp(main, axis=0), 1e-9)

    weights = _weighted_density(spectra, factors.floor)[1].mean(axis=1)
    design = np.c_[np.ones(len(main)), main]
    solved = _least_squares(design, density.T, np.tile(weights, (BANDS, 1)))
    left = density - design @ solved.T
    variances, axes = np.linalg.eigh((left.T * weights) @ left / weights.sum())
    minor = factors.dyes.shape[1] - MAIN_DYES
    minor_dyes = (axes * np.sqrt(np.maximum(variances, 1e-12)))[:, ::-1][:, :minor] / MINOR_SPREAD
    return np.exp(-factors.mean - solved[:, 0]), np.c_[solved[:, 1:], minor_dyes]


def _white(spectra: Array) -> Array:
    lab = STANDARD_VIEWING.pcs_lab(spectra)
    chroma = np.hypot(lab[:, 1], lab[:, 2])
    lightness = np.where(chroma < _WHITE_CHROMA, lab[:, 0], 0)
    if lightness.max() < _WHITE_LIGHTNESS:
        return np.full(BANDS, _ASSUMED_WHITE)
    white: Array = spectra[lightness.argmax()]
    return white
