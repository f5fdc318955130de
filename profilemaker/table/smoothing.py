"""Keeping a table's colours smooth where the data end."""

import numpy as np

from profilemaker.aliases import Array, Mask
from profilemaker.colorimetry.lab import D50, lab_to_xyz, xyz_to_lab
from profilemaker.table.grid import Grid

# Lengths as shares of the cube's side: of the smoothing, and of the margin round known colours.
_SMOOTHING_LENGTH = 0.08
_MARGIN = 0.028
# The weight of a node's own colour: anywhere, inside the medium's gamut, and beside a patch.
_LOOSE, _FIRM, _FIXED = 0.3, 60.0, 8000.0
_EDGE = 1.0
_ADMM_ROUNDS, _PENALTY, _RELAXATION = 10, 60.0, 1.6
_LAB_LIMIT = 127.0
_GREY_REACH = 0.07  # as a share of the grid's side
# The purest known colours are this percentile of those above the shadows. Compression starts at a
# part of their least share, as the medium may be a poor guess and real colours purer.
_PUREST_PERCENTILE, _SHADOWS, _BEYOND = 0.5, 0.03, 0.8


def smoothed(
    grid: Grid, xyz: Array, producible: Mask, exact: Mask | None = None, flat: Mask | None = None
) -> Array:
    """Return the nodes' colours as a cube, with the creases outside the gamut ironed out.

    Nodes round the grid's samples and the `exact` ones keep their colours, and so nearly do all
    that the medium can produce. No original of it is further out, but noise and other media are.
    """
    shape, read = (grid.size,) * 3, grid.holding(grid.samples)
    if grid.spacing is None:
        return xyz.reshape(*shape, 3)
    if exact is not None:
        read |= exact
    near = _closeness(read.reshape(shape))
    inside = _closeness(producible.reshape(shape), _EDGE) ** 8
    weights = _LOOSE + _FIRM * inside + _FIXED * near**4
    lab = xyz_to_lab(_kept_positive(xyz, producible | read)).clip(-_LAB_LIMIT, _LAB_LIMIT)
    smooth = _least_bent(lab.T.reshape(3, *shape).astype(np.float32), weights, grid.spacing)
    lab = np.moveaxis(smooth, 0, -1).astype(np.float64)
    rising = -1 if grid.falling else 1
    lab[..., 0] += rising * _grey_axis_repair(rising * lab[..., 0])
    cube = lab_to_xyz(lab)
    if flat is not None:
        # A toe or a shoulder rises so slowly that the least ripple would undo its order. So those
        # keep their colours near the greys, where a node's three indices are alike.
        off_grey = np.indices(shape).std(axis=0) / (_GREY_REACH * grid.size)
        kept = flat.reshape(shape) * np.exp(-(off_grey**4))
        cube += kept[..., None] * (xyz.reshape(cube.shape) - cube)
    return cube


def _kept_positive(xyz: Array, known: Mask) -> Array:
    """Let X, Y or Z level off above zero where it is a smaller share of a colour than is known.

    Colours with a negative one do not exist, and cutting it off would crease the table: Lab is
    steepest there. A value u times the least known one, with u < 1, becomes 1 / (2 − u) times it.
    """
    relative = np.ascontiguousarray((xyz / D50).T)
    largest = np.maximum(relative.max(axis=0), 1e-9)
    light = known & (largest > _SHADOWS)
    if not light.any():
        return np.maximum(xyz, 0)
    shares = np.sort(relative[:, light] / largest[light], axis=1)
    purest = np.maximum(shares[:, int(_PUREST_PERCENTILE / 100 * light.sum())], 1e-3)
    least = _BEYOND * purest[:, None] * largest
    kept: Array = np.where(
        relative < least, least / (2 - np.minimum(relative / least, 1)), relative
    )
    return kept.T * D50


def _closeness(marked: Mask, reach: float = 6.0) -> Array:
    """Near 1 at and beside marked nodes, falling smoothly to 0."""
    steps = np.arange(len(marked))
    width = max(_MARGIN * (len(marked) - 1), 0.8)
    kernel = np.exp(-0.5 * ((steps[:, None] - steps) / width) ** 2).astype(np.float32)
    closeness: Array = -np.expm1(-reach * _along_each_axis(kernel, marked.astype(np.float32)))
    return closeness


def _least_bent(wanted: Array, weights: Array, places: Array) -> Array:
    """Approach the minimum of Σ weights (cube − wanted)² + length⁴ Σ (second derivatives)².

    It is the over-relaxed ADMM: the bending is minimised in its own eigenvectors, the misfit node
    by node, and a scaled dual variable draws the two answers together.
    """
    widths = np.gradient(places)
    slopes = np.diff(np.eye(len(places)), axis=0) / np.diff(places)[:, None]
    bends = np.diff(slopes, axis=0) / np.sqrt(widths[1:-1, None] * widths)
    energies, modes = np.linalg.eigh(_SMOOTHING_LENGTH**4 * bends.T @ bends)
    to_modes = (modes.T * np.sqrt(widths)).astype(np.float32)
    from_modes = (modes / np.sqrt(widths)[:, None]).astype(np.float32)
    total = np.add.outer(np.add.outer(energies, energies), energies)
    mode_gains = (_PENALTY / (_PENALTY + total)).astype(np.float32)
    node_gains = (_PENALTY / (_PENALTY + weights)).astype(np.float32)

    cube, dual = wanted, np.zeros_like(wanted)
    for _ in range(_ADMM_ROUNDS):
        smooth = _along_each_axis(from_modes, mode_gains * _along_each_axis(to_modes, cube - dual))
        dual += _RELAXATION * smooth + (1 - _RELAXATION) * cube
        cube = wanted + node_gains * (dual - wanted)
        dual -= cube
    return cube


def _along_each_axis(matrix: Array, cube: Array) -> Array:
    size = len(matrix)
    across = matrix @ (cube.reshape(-1, size) @ matrix.T).reshape(-1, size, size)
    return (matrix @ across.reshape(-1, size, size * size)).reshape(cube.shape)


def _grey_axis_repair(lightness: Array) -> Array:
    """Return the least change, fading away from the grey axis, that makes L* rise along it."""
    steps = np.arange(len(lightness))
    grey = lightness[steps, steps, steps]
    rising = (np.maximum.accumulate(grey) + np.minimum.accumulate(grey[::-1])[::-1]) / 2
    if np.array_equal(rising, grey):
        return np.zeros_like(lightness)
    nodes = np.indices(lightness.shape)
    along = np.interp(nodes.mean(axis=0), steps, rising - grey)
    repair: Array = along * np.exp(-nodes.var(axis=0) / (0.1 * len(steps)) ** 2)
    return repair
