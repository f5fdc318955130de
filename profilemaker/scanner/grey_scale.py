"""Tone curves from the neutral patches alone: the inverse OECF of the 2004 paper (eq. 9)."""

import numpy as np

from profilemaker.aliases import Array, Mask
from profilemaker.colorimetry.lab import D50, XYZ_TO_SRGB, xyz_to_lab
from profilemaker.errors import InputError

# Chroma, about the chart's white, up to which a patch is a grey. The limit widens only until the
# greys span the chart: a film's grey scale drifts by several units towards its black.
_NEUTRAL_CHROMAS = (3.0, 5.0, 8.0)
_FEWEST_GREYS = 4
_SPAN_OF_GREYS = 0.9
# Nearer than this to 0 or 1, a patch's mean holds clipped pixels.
_CLIPPED = 1e-4, 0.995
_SEGMENTS = 32
_KNOTS = 257
# Curvature against misfit: enough to bridge gaps between greys, and to average near-duplicates.
_STIFFNESS = 1.0
# The least rise over a segment, in the cube root: keeps the curve invertible.
_LEAST_RISE = 1e-4


def grey_scale_curves(rgb: Array, xyz: Array) -> tuple[Array, Array]:
    """Return (knots,) device values from 0 to 1, and the (knots, 3) rising linear values there.

    Interpolate linearly between them. The perfect white is 1 in each channel.
    """
    greys = _greys(xyz)
    # Greys are never quite neutral, so each channel is set against the like part of the colour.
    linear = (xyz @ XYZ_TO_SRGB.T) / (XYZ_TO_SRGB @ D50)
    knots = np.linspace(0, 1, _KNOTS) ** 2
    curves = []
    for device, light in zip(rgb[greys].T, linear[greys].T, strict=True):
        usable = (device > _CLIPPED[0]) & (device < _CLIPPED[1]) & (light > 0)
        if len(set(device[usable])) < _FEWEST_GREYS:
            raise InputError(
                f"The target has fewer than {_FEWEST_GREYS} distinct greys that are not clipped, "
                "so its grey scale cannot give the tone curves. Fit them to all the patches.",
                code="too-few-patches",
            )
        curves.append(_rising_curve(device[usable], light[usable], knots))
    return knots, np.column_stack(curves)


def _greys(xyz: Array) -> Mask:
    lab = xyz_to_lab(xyz)
    white = xyz[np.argmax(lab[:, 0] - np.hypot(lab[:, 1], lab[:, 2]))]
    # A grey scale is neutral either to the illuminant or to its own paper.
    chroma = np.minimum(
        np.linalg.norm(lab[:, 1:], axis=1), np.linalg.norm(xyz_to_lab(xyz, white)[:, 1:], axis=1)
    )
    for limit in _NEUTRAL_CHROMAS:
        greys: Mask = chroma <= limit
        spans = greys.any() and np.ptp(lab[greys, 0]) >= _SPAN_OF_GREYS * np.ptp(lab[:, 0])
        if spans and greys.sum() >= 2 * _FEWEST_GREYS:
            break
    return greys


def _rising_curve(device: Array, light: Array, knots: Array) -> Array:
    """Fit on axes where a pure gamma is a straight line, so that the ends carry on as one."""
    from scipy.optimize import nnls

    gamma = np.polyfit(np.log(device), np.log(light), 1, w=np.sqrt(light))[0]
    gamma = np.clip(gamma, 0.5, 4)

    def ramps(values: Array) -> Array:
        passed: Array = values[:, None] ** (gamma / 3) * _SEGMENTS - np.arange(_SEGMENTS)
        return np.clip(passed, 0, 1)

    # The unknowns are each segment's rise; centring takes the offset out.
    design, roots = ramps(device), np.cbrt(light)
    centred = design - design.mean(axis=0)
    system = np.vstack([centred, _STIFFNESS * np.diff(np.eye(_SEGMENTS), axis=0)])
    goal = np.append(
        roots - roots.mean() - _LEAST_RISE * centred.sum(axis=1), [0] * (_SEGMENTS - 1)
    )
    rises = nnls(system, goal, maxiter=100 * _SEGMENTS)[0] + _LEAST_RISE
    curve: Array = ((ramps(knots) - design.mean(axis=0)) @ rises + roots.mean()) ** 3

    # Below the darkest grey, carry on as a gamma with flare: the cube would level off at zero.
    darkest, powers = np.searchsorted(knots, device.min()), knots**gamma
    slope = np.gradient(curve, powers)[darkest]
    curve[:darkest] = curve[darkest] + slope * (powers[:darkest] - powers[darkest])
    return curve
