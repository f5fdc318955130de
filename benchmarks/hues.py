"""A negative's hues beyond its chart."""

from collections.abc import Sequence

import numpy as np

from profilemaker import Readings
from profilemaker.aliases import Array
from profilemaker.icc.engine import profile_lab

_DIRECTIONS, _STEPS, _LEAST_CHROMA = 24, 200, 10.0


def hue_drifts(profile: bytes, chart: Readings, base: Sequence[float], lean: float) -> Array:
    """Return how far, in degrees, each straight ramp in density turns after it leaves the chart.

    The ramps start at the film base. With a `lean` of 1, their weakest channel gains nothing.
    """
    angles = np.radians(np.arange(_DIRECTIONS) * 360 / _DIRECTIONS)[:, None] - np.radians(
        [0, 120, 240]
    )
    tints = np.cos(angles) - np.cos(angles).max(axis=1, keepdims=True)
    directions = 1 + lean * tints / np.abs(tints).max(axis=1, keepdims=True)
    above = np.log10(np.array(base) / chart.rgb)
    drifts = []
    for direction in directions:
        steps = np.linspace(0, 3, _STEPS)
        lab = profile_lab(profile, base * 10 ** -np.outer(steps, direction), source="negative")
        hues = np.degrees(np.arctan2(lab[:, 2], lab[:, 1]))
        # The chart's edge is where the ramp's densest channel passes the chart's.
        edge = steps > (above.max(axis=0) / np.maximum(direction, 1e-9)).min()
        beyond = hues[edge & (np.hypot(lab[:, 1], lab[:, 2]) > _LEAST_CHROMA)]
        drifts.append(np.abs((beyond - beyond[:1] + 180) % 360 - 180).max(initial=0))
    return np.array(drifts)
