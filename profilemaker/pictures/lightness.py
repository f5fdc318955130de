"""How much light a picture had, and making a slide or print lighter or darker."""

import numpy as np

from profilemaker.aliases import Array, Mask
from profilemaker.colorimetry.lab import XYZ_TO_SRGB
from profilemaker.colour_models.negative.film import densities
from profilemaker.colour_models.negative.greys import FilmGreys

# A well exposed picture, as shares of white: its highlights, and the cube of its mean cube root.
_HIGHLIGHTS, _HIGHLIGHT_QUANTILE, _MIDDLE = 0.75, 0.98, 0.2
# The most that `auto` believes. A slide that is darker still is of a dark subject.
_NEGATIVE_STOPS, _SLIDE_STOPS = (-3.0, 5.0), (-2.0, 0.5)
_LUMINANCE = np.array([0.25, 0.65, 0.1])  # of a film's three layers
_CLEAR_FILM = 0.04  # in density above the base: grain and an uneven light reach about this
_OPAQUE = 2.0**9  # in perfect whites
_SHOULDER_POWER = 3


def negative_stops(exposures: Array) -> float:
    """Return the stops that a frame had over the normal, from its (n, 3) exposures."""
    return _metered(exposures @ _LUMINANCE, _NEGATIVE_STOPS)


def slide_stops(xyz: Array) -> float:
    """Likewise for a slide or print, from its (n, 3) colours relative to its white."""
    return _metered(xyz[:, 1], _SLIDE_STOPS)


def _metered(luminance: Array, limits: tuple[float, float]) -> float:
    """Halfway between what the highlights and the middle tones ask for: either alone is fooled."""
    light = np.maximum(luminance, 1e-5)
    highlights = np.quantile(light, _HIGHLIGHT_QUANTILE) / _HIGHLIGHTS
    middle = np.mean(np.cbrt(light)) ** 3 / _MIDDLE
    return round(float(np.clip(np.log2(highlights * middle) / 2, *limits)), 2) + 0.0


def holds_no_picture(greys: FilmGreys, rgb: Array) -> Mask:
    """Return which of a negative's (..., 3) device values are clear film, a hole or the holder."""
    is_clear = (densities(rgb) - greys.density[0]).mean(axis=-1) < _CLEAR_FILM
    marked: Mask = is_clear | (greys.exposures(rgb).min(axis=-1) > _OPAQUE)
    return marked


def as_normally_exposed(xyz: Array, stops: float) -> Array:
    """Undo so many stops in (n, 3) colours relative to white. Each keeps its chromaticity.

    When it lightens, a shoulder holds the highlights under white, where a clip would tint them.
    """
    gain = 2.0**-stops
    peak = (xyz @ XYZ_TO_SRGB.T).max(axis=-1, keepdims=True).clip(0, 1)
    excess = max(gain**_SHOULDER_POWER - 1, 0)
    lit: Array = xyz * gain / (1 + excess * peak**_SHOULDER_POWER) ** (1 / _SHOULDER_POWER)
    return lit
