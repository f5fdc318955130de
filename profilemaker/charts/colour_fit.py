"""How well a smooth function of the reference's colours explains a scan's values.

Any scanner, however it is exposed, tinted, clipped or inverted, gives values that are such a
function. Errors are shares of the spread of all the patches' values.
"""

from itertools import combinations_with_replacement

import numpy as np

from profilemaker.aliases import Array, Mask
from profilemaker.charts.geometry import centres
from profilemaker.charts.pattern import FEW_PATCHES, Pattern, typical_rgb
from profilemaker.charts.tones import Tones
from profilemaker.colorimetry.lab import XYZ_TO_SRGB

# No patch of the real scans misses by more than 0.2.
STRAY_ERROR = 0.45
_STRAY_MULTIPLE = 6.0  # of the median error
_PATCHES_PER_TERM = 5  # with fewer, the fit would explain a wrong grid too
_CLIPPED = 0.01  # of a channel's range, from either end


def colour_errors(rgb: Array, pattern: Pattern) -> Array:
    """Return how far each patch's device values are from what the other patches imply."""
    seen = Tones.of(rgb)(rgb)
    # A negative may come from film, or from a program that inverted a positive.
    kinds = (False, True) if is_negative(seen, pattern.xyz) else (False,)
    return min((_errors(_terms(pattern, on_film), seen) for on_film in kinds), key=np.mean)


def strays(errors: Array) -> Mask:
    """Return which patches are nothing like their reference colour."""
    least = STRAY_ERROR * (2 if len(errors) < FEW_PATCHES else 1)  # few patches, a coarse fit
    return errors > max(least, _STRAY_MULTIPLE * float(np.median(errors)))


def is_negative(rgb: Array, xyz: Array) -> bool:
    """Whether device values fall as the patches get lighter."""
    return bool((xyz[:, 1] - xyz[:, 1].mean()) @ (rgb - rgb[0]).mean(axis=1) < 0)


def _terms(pattern: Pattern, on_negative_film: bool) -> Array:
    """Functions of colour and place that a scan's values are sums of; fewer for a small chart."""
    rgb = typical_rgb(pattern.xyz).T
    srgb = np.sqrt(np.maximum(XYZ_TO_SRGB @ pattern.xyz.T / (pattern.xyz.max() + 1e-9), 0) + 0.001)
    if on_negative_film:
        rgb, srgb = 0.1 / rgb, 0.1 / (srgb + 0.05)
    grey = rgb.mean(axis=0)
    x, y = ((centres(pattern.boxes) - pattern.centre) / pattern.extent[2:]).T
    products = [one * other for one, other in combinations_with_replacement(rgb, 2)]
    uneven_light = [grey * x, grey * y, grey * (x * x + y * y)]
    terms = [np.ones_like(grey), *rgb, grey**3, *srgb, *products, *uneven_light]
    return np.transpose(terms[: max(round(len(grey) / _PATCHES_PER_TERM), 4)])


def _errors(terms: Array, seen: Array) -> Array:
    misses = np.linalg.norm(seen - _explained(terms, seen), axis=1)
    # Less is known of a colour that lies far from all the others, so it may miss by more.
    leverage = (np.linalg.qr(terms).Q ** 2).sum(axis=1)
    scale = seen.var(axis=0).sum() * np.maximum(leverage / leverage.mean(), 1)
    errors: Array = misses / np.sqrt(scale + 1e-9)
    return errors


def _explained(terms: Array, seen: Array) -> Array:
    """Fit the terms to each channel robustly. A value at an end of the range is only a bound."""
    low, high = seen.min(axis=0), seen.max(axis=0)
    ends = np.minimum(seen - low, high - seen) < _CLIPPED * (high - low)
    weights = np.where(ends, 0.1, 1.0)
    for _ in range(4):
        weighted = terms.T * weights.T[:, None]
        normal = weighted @ terms + 1e-6 * np.eye(terms.shape[1])
        fitted = terms @ np.linalg.solve(normal, weighted @ seen.T[..., None])[..., 0].T
        bounded: Array = np.clip(fitted, low, high)
        misses = np.linalg.norm(seen - bounded, axis=1, keepdims=True)
        robust = 1 / (1 + (misses / (3 * np.median(misses) + 1e-6)) ** 2)
        weights = robust * np.where(ends & (bounded != fitted), 0.01, 1.0)
    return bounded
