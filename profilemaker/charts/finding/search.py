"""Rough guesses at where a chart lies, the cheap and likely ones first.

A thumbnail of the chart, painted from the reference, is correlated with the scan at every size,
turn and mirroring. Both are first reduced to the directions of their lightness and colour
gradients, which gamma, exposure and casts hardly change, and which a negative only reverses.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from profilemaker.aliases import Array
from profilemaker.charts.finding.correlation import WINDOW, best_matches, window_spectra
from profilemaker.charts.geometry import affine, blur, lattice, project, rotation
from profilemaker.charts.pattern import UNKNOWN, Pattern, typical_rgb
from profilemaker.formats.images.reading import Scan

# The thumbnail's long side in cells. At 24, half a step in size or angle moves its ends 0.6 cell.
_THUMBNAIL_CELLS = 24
_MOST_CELLS_PER_PITCH = 2.7
_SIZE_STEP = 1.1
_BLUR_CELLS = 0.6
_POINTS_PER_CELL = 2
_LEAST_PIXELS_PER_PITCH = 3.0
_OPPONENTS = np.array([[1, 1, 1], [1, -1, 0], [0.5, 0.5, -1]], dtype=np.float32)
# Added to device values before the logarithm, as a share of white, to keep shadow noise down.
_SHADOW_FLOOR = 0.03
_MIRRORED = np.array([-1, -1, -1, 1, 1, 1], dtype=np.float32)[:, None, None]
# A perfect match scores 1. Lower scores are not worth aligning.
_LEAST_SCORE = 0.2
_GUESSES_PER_SWEEP = 5


@dataclass(frozen=True)
class Sweep:
    """One round of the search. Sizes are the chart's long side over the image's."""

    largest: float
    smallest: float
    skews: tuple[float, ...]  # degrees, on top of each quarter turn
    stretches: tuple[float, ...] = (1.0,)


_SKEWS = (0.0, -6.0, 6.0, -12.0, 12.0)
SWEEPS = (
    Sweep(1.05, 0.4, (0.0,)),
    Sweep(1.05, 0.25, _SKEWS),
    Sweep(2.4, 1.05, _SKEWS),  # a tight crop, or part of a chart
    Sweep(0.25, 0.11, _SKEWS),
    Sweep(0.11, 0.05, _SKEWS),
    Sweep(1.05, 0.25, tuple(range(18, 73, 6))),
    Sweep(1.05, 0.25, _SKEWS, (0.72, 0.85, 1.18, 1.39)),  # tilted, or pixels that are not square
)


def cells_per_pitch(pattern: Pattern) -> float:
    """Return the thumbnail's resolution. A guess is good to about one cell."""
    return float(min(_THUMBNAIL_CELLS / pattern.extent[2:].max(), _MOST_CELLS_PER_PITCH))


def guesses(scan: Scan, pattern: Pattern, sweep: Sweep) -> Iterator[Array]:
    """Yield the best few homographies from the chart to the image."""
    resolution = cells_per_pitch(pattern)
    cells = resolution * pattern.extent[2:].max()
    longest = max(scan.pixels.shape[:2])
    steps = np.arange(np.log(sweep.largest / sweep.smallest) / np.log(_SIZE_STEP))
    cell_sizes = longest * sweep.largest / _SIZE_STEP**steps / cells  # in pixels
    cell_sizes = cell_sizes[cell_sizes * resolution >= _LEAST_PIXELS_PER_PITCH]
    if not len(cell_sizes):
        return
    poses, thumbnails = _thumbnails(pattern, resolution, sweep)
    spectra = window_spectra(thumbnails)
    skip = max(int(cell_sizes.min() / _POINTS_PER_CELL), 1)
    overview = np.moveaxis(scan.pixels[skip // 2 :: skip, skip // 2 :: skip], 2, 0)
    if min(overview.shape[1:]) < _POINTS_PER_CELL:
        return
    planes = _opponent_logs(overview)
    found = []
    for size in cell_sizes.tolist():
        features = _directions(blur(planes, _BLUR_CELLS * size / skip, size / skip))
        for score, pose, place in best_matches(features, spectra, _GUESSES_PER_SWEEP):
            linear = poses[pose] * size
            found.append((score, affine(linear, place * size - linear @ pattern.centre)))
    found.sort(key=lambda guess: -guess[0])
    yield from _distinct([guess for score, guess in found if score >= _LEAST_SCORE], pattern)


def _distinct(ranked: list[Array], pattern: Pattern) -> Iterator[Array]:
    """Skip guesses so close to a better one that aligning would take them to the same place."""
    probes = lattice(pattern.extent, 2, 2)
    taken: list[Array] = []
    for guess in ranked:
        on_chart = (project(np.linalg.solve(other, guess), probes) for other in taken)
        if all(np.abs(moved - probes).max() * cells_per_pitch(pattern) > 1 for moved in on_chart):
            taken.append(guess)
            yield guess
            if len(taken) == _GUESSES_PER_SWEEP:
                return


def _opponent_logs(planes: NDArray[np.generic]) -> Array:
    """Lightness and two colour differences from (3, ...) device values. A cast only shifts them."""
    values = np.clip(np.nan_to_num(planes.astype(np.float32, order="C")), 0, 1e12).reshape(3, -1)
    white = np.sort(values[:, ::7])[:, -1 - values.shape[1] // 700, None]
    logs: Array = _OPPONENTS @ np.log(values + _SHADOW_FLOOR * white + 1e-9)
    return logs.reshape(planes.shape)


def _directions(planes: Array, weight: Array | float = 1.0) -> Array:
    """Turn (..., 3, rows, columns) planes into 6 planes of gradients, each of length under 1."""
    down, across = (slope * weight for slope in np.gradient(planes, axis=(-2, -1)))
    energy = np.square(down) + np.square(across)
    length = np.sqrt(energy + blur(energy, 2.0) + 1e-5)
    return np.concatenate([across / length, down / length], axis=-3)


def _thumbnails(pattern: Pattern, resolution: float, sweep: Sweep) -> tuple[Array, Array]:
    """Return each pose (chart to cells, 2×2) and the features of the chart in that pose."""
    fine = 8  # cells per pitch of the painting that the thumbnails are taken from
    area = pattern.extent
    columns, rows = np.ceil(area[2:] * fine).astype(int)
    labels = np.pad(pattern.labels(area, columns, rows), 1, constant_values=UNKNOWN)
    colours = np.vstack([_opponent_logs(typical_rgb(pattern.xyz).T), np.ones(len(pattern.xyz))])
    colours = np.pad(colours, ((0, 0), (0, 1))).astype(np.float32)  # UNKNOWN picks these zeros
    window = np.array([-0.5, -0.5, 1, 1]) * WINDOW
    points = lattice(window, WINDOW * _POINTS_PER_CELL, WINDOW * _POINTS_PER_CELL)
    poses, thumbnails = [], []
    for skew, stretch in product(sweep.skews, sweep.stretches):
        pose = rotation(skew) @ np.diag([min(stretch, 1), min(1 / stretch, 1)]) * resolution
        places = (points @ np.linalg.inv(pose).T / area[2:] + 0.5) * (columns, rows) + 1
        x, y = np.clip(places, 0, (columns + 1, rows + 1)).astype(int).transpose(2, 0, 1)
        painted = blur(colours[:, labels[y, x]], _BLUR_CELLS * _POINTS_PER_CELL, _POINTS_PER_CELL)
        cover = painted[3] / (painted[3].max() + 1e-9)
        # What lies around the patches is unknown, so gradients at their rim do not count.
        weight = np.clip(2 * cover - 0.8, 0, 1)
        features = _directions(painted[:3] / (painted[3] + 1e-4), weight) * weight
        features /= (features**2).sum() + 1e-9
        for _ in range(4):
            mirrored = features[..., ::-1] * _MIRRORED
            poses += [pose, np.diag([-1.0, 1.0]) @ pose]
            thumbnails += [features, mirrored]
            pose = rotation(90) @ pose
            features = np.rot90(np.concatenate([-features[3:], features[:3]]), -1, axes=(1, 2))
    return np.array(poses), np.array(thumbnails)
