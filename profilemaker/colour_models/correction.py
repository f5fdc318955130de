"""Corrections of a model's colours, in a space where equal errors look about equal."""

from collections.abc import Callable

import numpy as np

from profilemaker.aliases import Array
from profilemaker.charts.clipping import CLIP_DEPTHS
from profilemaker.colorimetry.lab import lab_to_xyz, xyz_to_lab
from profilemaker.colour_models.gaussian_process import Process, Sites, learn_process
from profilemaker.colour_models.matrix_model import MatrixModel

# Chroma is compressed as CIEDE2000 does for hue differences.
_CHROMA_COMPRESSION = 0.015
# No reference is better than its last decimal.
_LEAST_NOISE = 0.02**2


def to_uniform(xyz: Array) -> Array:
    """Return L*a*b* with its chroma compressed."""
    lab = xyz_to_lab(xyz)
    chroma = _scaled_chroma(lab)
    return _with_chroma_times(lab, np.log1p(chroma) / chroma)


def from_uniform(uniform: Array) -> Array:
    """Return the XYZ of `to_uniform`'s values."""
    chroma = _scaled_chroma(uniform)
    return lab_to_xyz(_with_chroma_times(uniform, np.expm1(np.minimum(chroma, 2)) / chroma))


def _scaled_chroma(lab: Array) -> Array:
    return _CHROMA_COMPRESSION * np.sqrt(lab[..., 1] ** 2 + lab[..., 2] ** 2) + 1e-9


def _with_chroma_times(lab: Array, factor: Array) -> Array:
    return np.stack([lab[..., 0], lab[..., 1] * factor, lab[..., 2] * factor], axis=-1)


def sites_of(guide: MatrixModel, rgb: Array) -> Sites:
    """Place device values by their rough colour, which unlike RGB is the same for any gamma."""
    return Sites(to_uniform(guide.xyz(rgb)) / 100, rgb / guide.ceilings)


def learn_correction(
    guide: MatrixModel,
    rgb: Array,
    residuals: Array,
    like: Process | None = None,
    scale: Callable[[Array], Array] | None = None,
) -> Process:
    """Learn how residuals vary with colour, and how noisy each one is.

    They are in `to_uniform` values, or else in what `scale` makes of device values.
    """
    sites = sites_of(guide, rgb)
    measure = scale or (lambda values: sites_of(guide, values).places)
    # Noise, in the device values or in the light, matters most where the result changes fastest.
    inside, plain = np.clip(rgb / guide.scale, 0, 1), measure(rgb)
    steps = 0.004, (inside**guide.gamma + 0.001) ** (1 / guide.gamma) - inside
    steepness = np.array(
        [
            sum(
                np.sum((measure(rgb + step * one) - plain) ** 2, axis=1)
                for one in guide.scale * np.eye(3)
            )
            for step in steps
        ]
    )
    steepness /= steepness.mean(axis=1, keepdims=True) + 1e-30
    ends = np.clip([sites.rgb, 1 - sites.rgb], 0, 1)
    clipping = np.exp(-ends / (1.5 * CLIP_DEPTHS[0])).sum(axis=2)
    shapes = np.stack([np.ones(len(rgb)), *steepness, *clipping])
    return learn_process(sites, residuals, shapes, _LEAST_NOISE, like)
