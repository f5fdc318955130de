"""Which readings are only bounds, because the scanner ran out of range."""

import numpy as np

from profilemaker.aliases import Array, Mask

# Patch means this close to 0 or full scale are mostly clipped pixels: 1.5 steps of an 8-bit scan.
_MARGIN = 1.5 / 255
_FINEST_MARGIN = _MARGIN / 100
# How near an end of the scale, as a share of it, a patch mean is wholly and partly clipped.
CLIP_DEPTHS = (0.005, 0.03)
# Log value over log luminance, above the shadows: 1 if linear, and 0.5 to 0.75 on real gamma scans.
_LINEAR_SLOPE = 0.85
_SHADOWS_BELOW = 0.15  # of the white's luminance
# In the logarithms of X, Y and Z: no tint this slight can cancel a step this large.
_LEAST_STEP, _MOST_TINT = 0.1, 0.04
_MOST_COMPARED = 500
_SHORT_SCALES = tuple(2**bits / 65535 for bits in (8, 10, 12, 14))


def clipped_values(rgb: Array, xyz: Array, spread: Array | None) -> Mask:
    """Return (patches, 3) which values are at 0, at full scale, or where their channel tops out."""
    scale = full_scale(rgb)
    if spread is None:
        floor: Array | float = _FINEST_MARGIN if _nears_zero(rgb, xyz) else _MARGIN
    else:
        # The shadows of a linear 16-bit scan lie close to 0, yet clear of it by their own noise.
        floor = (2 * spread / scale + _FINEST_MARGIN).clip(max=_MARGIN)
    return (rgb <= floor * scale) | (rgb >= (1 - _MARGIN) * ceilings(rgb, xyz))


def full_scale(rgb: Array) -> float:
    """Return 1, or where data of 14, 12, 10 or 8 bits end if they lie unscaled in a 16-bit file."""
    highest = rgb.max(initial=0)
    return next((scale for scale in _SHORT_SCALES if 0 < highest <= scale), 1.0)


def _nears_zero(rgb: Array, xyz: Array) -> bool:
    """Whether sound values may lie close to 0: in a linear scan, or under a negative's mask."""
    light = (xyz[:, 1] > _SHADOWS_BELOW * xyz[:, 1].max()) & (rgb[:, 1] > 0)
    if light.sum() < 3:
        return False
    covariance = np.cov(np.log(xyz[light, 1]), np.log(rgb[light, 1]))
    return not 0 <= covariance[0, 1] <= _LINEAR_SLOPE * covariance[0, 0]


def ceilings(rgb: Array, xyz: Array) -> Array:
    """Return each channel's limit, which in raw and levelled scans can be below full scale."""
    limits = np.full(3, full_scale(rgb))
    for channel, values in enumerate(rgb.T):
        highest = values.max()
        if 0 < highest < (1 - _MARGIN) * limits[channel] and _hides_a_step(
            xyz[values >= (1 - _MARGIN) * highest]
        ):
            limits[channel] = highest
    return limits


def _hides_a_step(xyz: Array) -> bool:
    """Whether two of these differ in lightness alone, as no channel in its range can miss."""
    logs = np.log(np.maximum(xyz[:_MOST_COMPARED], 1e-9))
    steps = logs[:, None] - logs
    return bool(((steps.min(axis=2) > _LEAST_STEP) & (np.ptp(steps, axis=2) < _MOST_TINT)).any())
