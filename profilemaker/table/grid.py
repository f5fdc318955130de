"""The grid of a profile: where its nodes lie."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from profilemaker.aliases import Array, Indices, Mask
from profilemaker.charts.clipping import CLIP_DEPTHS
from profilemaker.scanner.model import Scanner
from profilemaker.scanner.target.identification import KnownTarget

CURVE_ENTRIES = 4096
# How far the nodes move from even steps in device value towards even steps in lightness.
_PERCEPTUAL_SHARE = 0.6
_TOE = 0.01  # as a share of white: below this, lightness is taken as linear
_BRIGHTEST = 2.0  # as a share of white: lighter values get nodes only by their even share
# If a brightened paper would read under this share of full scale, the grid ends there.
_LIGHTEST_ORIGINAL, _LEAST_USED = 1.15, 0.5
# The share of the nodes spent on an end of the scale at which patches are clipped.
_CLIPPING_SHARE = 0.05
_USUAL_GAMMA = 1.6  # and above, a scan's own values are even enough


@dataclass(frozen=True, eq=False)
class Grid:
    """A cube of nodes, with the greys on or near its diagonal."""

    curves: Array  # (entries, 3) each device value's place along a side, 0-1
    levels: Array  # (size, 3) the nodes' device values along each side
    # (size,) their places on the scale on which a smooth table looks smooth. None: no smoothing.
    spacing: Array | None
    samples: Array  # (n, 3) device values that originals have. The nodes round them are not moved.
    greys: list[int] = field(default_factory=list)  # the samples whose tint must come out exactly
    falling: bool = False  # whether higher device values are darker, as on a negative

    @property
    def size(self) -> int:
        """The nodes along a side."""
        return len(self.levels)

    @cached_property
    def rgb(self) -> Array:
        """The nodes' (size ** 3, 3) device values, blue changing fastest."""
        return np.stack(np.meshgrid(*self.levels.T, indexing="ij"), axis=-1).reshape(-1, 3)

    def holding(self, rgb: Array) -> Mask:
        """Return which nodes are nearest to some of the device values."""
        held = np.zeros((self.size,) * 3, dtype=bool)
        held[tuple(self._places(rgb).round().astype(int).T)] = True
        return held.ravel()

    def tetrahedra(self, rgb: Array) -> tuple[Indices, Array]:
        """Return the (n, 4) nodes that ICC engines mix for some device values, and their shares."""
        places = self._places(rgb)
        corner = np.minimum(places.astype(int), self.size - 2)
        fractions, strides = places - corner, self.size ** np.array([2, 1, 0])
        order = np.argsort(-fractions, axis=1)
        shares = -np.diff(np.take_along_axis(fractions, order, 1), prepend=1, append=0)
        return np.cumsum(np.c_[corner @ strides, strides[order]], axis=1), shares

    def look_up(self, table: Array, rgb: Array) -> Array:
        """Interpolate a (size ** 3, k) table at device values."""
        nodes, shares = self.tetrahedra(rgb)
        values: Array = (shares[:, None].astype(table.dtype) @ table[nodes])[:, 0]
        return values

    def _places(self, rgb: Array) -> Array:
        entries = np.linspace(0, 1, len(self.curves))
        places = [np.interp(rgb[:, c], entries, self.curves[:, c]) for c in range(3)]
        return np.column_stack(places) * (self.size - 1)


def lay_grid(
    scanner: Scanner, size: int, samples: Array, target: KnownTarget | None = None
) -> Grid:
    """Space the nodes evenly to the eye, and closer at the values where a target clips.

    The channels share one curve, so that R=G=B runs through nodes.
    """
    entries = np.linspace(0, 1, CURVE_ENTRIES)
    limits = target.readings.limits_reached if target else np.empty(0)
    responses = scanner.linearise(np.repeat(entries[:, None], 3, axis=1))
    # An underexposed scan, or one of fewer bits than its file, leaves most of the scale unused.
    top = entries[min(np.sum(responses.min(axis=1) < _LIGHTEST_ORIGINAL), len(entries) - 1)]
    top = max(top, limits.max(initial=entries[size])) if top < _LEAST_USED else 1.0
    light = np.minimum(responses.mean(axis=1), _BRIGHTEST)
    light, limits = np.where(entries <= top, light, light[entries <= top][-1]), limits / top
    values = np.minimum(entries / top, 1)
    # Steepest where there is no light, which flare puts well above a device value of 0.
    lightness = np.maximum.accumulate(light * (light**2 + _TOE**2) ** ((1 / 2.4 - 1) / 2))
    curve = _PERCEPTUAL_SHARE * to_unit(lightness) + (1 - _PERCEPTUAL_SHARE) * values
    if (limits == 0).any():
        curve -= _CLIPPING_SHARE * np.exp(-values / (2 * CLIP_DEPTHS[0]))
    ceilings = limits[limits > 0]
    for ceiling in ceilings:
        depth = np.maximum(1 - values / ceiling, 0)
        curve += _CLIPPING_SHARE / len(ceilings) * np.exp(-depth / (2 * CLIP_DEPTHS[0]))

    curve = to_unit(curve)
    rising = slice(int(curve.argmax()) + 1)
    levels = np.interp(np.linspace(0, 1, size), curve[rising], entries[rising])
    evenness = np.clip(float(np.median(scanner.gamma_and_flare()[0])) / _USUAL_GAMMA, 0.5, 1.0)
    curves, each = (np.repeat(one[:, None], 3, axis=1) for one in (curve, levels))
    return Grid(curves, each, (levels / levels[-1]) ** evenness, samples.clip(0, 1))


def to_unit(rising: Array) -> Array:
    """Return rising values, moved and scaled to run from 0 to 1."""
    unit: Array = (rising - rising[0]) / max(rising[-1] - rising[0], 1e-12)
    return unit
