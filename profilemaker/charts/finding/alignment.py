"""From a rough guess to the exact homography, by Gauss-Newton steps from blurred to sharp.

The scan is straightened by the guess and compared with a painting of the chart. While the two
are blurred, the paint is the reference's colours. At the end it is each patch's own mean, so
that only the edges decide.
"""

import numpy as np

from profilemaker.aliases import Array, Indices, Mask
from profilemaker.charts.finding.search import cells_per_pitch
from profilemaker.charts.geometry import (
    affine,
    blur,
    bounds,
    corners_of,
    lattice,
    project,
    running_median,
)
from profilemaker.charts.pattern import FEW_PATCHES, UNKNOWN, Pattern, typical_rgb
from profilemaker.charts.sampling import glance, values_at
from profilemaker.charts.tones import Tones
from profilemaker.formats.images.reading import Scan

# Lengths are in pitches. The rim is wide enough to take in the gaps of a ColorChecker.
_RIM = 0.125
_SHARP_BLUR = 0.11
_OWN_COLOURS_BELOW = 0.2
_MOST_STEPS = 12
# A level is done when no corner moves more than this share of its blur.
_SETTLED = 0.12
# Shares of the blurred picture's variance that show there is no chart: at the end, and early on.
_MOST_UNEXPLAINED = 0.45
_HOPELESS = 0.6
_LEAST_SHARE_INSIDE = 0.25


def align(scan: Scan, pattern: Pattern, guess: Array) -> Array | None:
    """Return the homography near a guess that fits the scan best, or None if nothing fits there."""
    widest = 0.9 / cells_per_pitch(pattern)
    levels = int(np.ceil(np.log2(widest / _SHARP_BLUR))) + 1
    seen, inside = glance(scan, guess, pattern.boxes)
    if inside.mean() < _LEAST_SHARE_INSIDE:
        return None
    tones = Tones.of(seen[inside])
    homography: Array | None = guess
    for sigma in np.geomspace(widest, _SHARP_BLUR, levels).tolist():
        if homography is not None:
            homography = _settle(scan, pattern, tones, homography, sigma)
    return homography


def _settle(
    scan: Scan, pattern: Pattern, tones: Tones, homography: Array, sigma: float
) -> Array | None:
    """Step at one blur until the corners stop moving."""
    resolution = 4 if sigma > _OWN_COLOURS_BELOW else 8
    if len(pattern.boxes) < FEW_PATCHES or np.median(pattern.boxes[:, 2:]) < 0.95:
        resolution = 12  # to show the gaps between patches
    area = bounds(pattern.boxes, 0.5)
    columns, rows = np.rint(area[2:] * resolution).astype(int)
    places = lattice(area, columns, rows)
    labels = pattern.labels(area, columns, rows, rim=_RIM)
    expected = typical_rgb(pattern.xyz) if sigma > _OWN_COLOURS_BELOW else None
    skip = 1.6 * sigma * resolution

    def smooth(planes: Array) -> Array:
        return blur(planes, sigma * resolution, skip).reshape(*planes.shape[:-2], -1)

    radius = pattern.extent[2:].max() / 2
    from_unit = affine(np.eye(2) * radius, pattern.centre)
    to_unit = np.linalg.inv(from_unit)
    x, y = smooth(np.moveaxis(project(to_unit, places), 2, 0))
    corners = corners_of(pattern.extent)
    for count in range(_MOST_STEPS):
        values, inside = values_at(scan, homography, places)
        known = inside & (labels != UNKNOWN)
        if known.sum() < _LEAST_SHARE_INSIDE * (labels != UNKNOWN).sum():
            return None
        picture = np.ascontiguousarray(np.moveaxis(tones(values), 2, 0))
        if expected is None:
            # Specks have steep slopes too, and would shorten every step.
            picture = running_median(picture, 3, axis=2)
        paint = _paint(picture, labels, known, expected)
        residual = smooth((picture - paint) * known)
        contrast = smooth((picture - picture[:, known].mean(axis=1)[:, None, None]) * known)
        unexplained = (residual**2).sum() / ((contrast**2).sum() + 1e-12)
        if count >= 3 and unexplained > _HOPELESS:
            return None
        # The mean of both pictures' slopes leads home from further away than the scan's alone.
        both = np.where(known, (picture + paint) / 2, picture)
        down, across = smooth(np.array(np.gradient(both, axis=(1, 2))) * known)
        step = _step(residual, across * resolution * radius, down * resolution * radius, x, y)
        update = from_unit @ step @ to_unit
        moved = np.abs(project(update, corners) - corners).max()
        homography = homography @ update
        if not _is_plausible(homography, area):
            return None
        if moved < _SETTLED * sigma:
            break
    return homography if unexplained < _MOST_UNEXPLAINED else None


def _paint(picture: Array, labels: Indices, known: Mask, expected: Array | None) -> Array:
    """Paint each patch in its mean, or in the linear map of `expected` that is nearest to it."""
    owners = labels[known]
    count = labels.max() + 1 if expected is None else len(expected) + 1
    areas = np.bincount(owners, minlength=count)
    sums = np.array([np.bincount(owners, plane[known], count) for plane in picture])
    colours = sums / np.maximum(areas, 1)
    if expected is not None:
        terms = np.column_stack([expected, np.ones(len(expected))])
        weights = np.sqrt(areas[:-1, None])
        mapping = np.linalg.lstsq(terms * weights, colours.T[:-1] * weights)[0]
        colours[:, :-1] = (terms @ mapping).T
    painted: Array = colours.astype(np.float32)[:, labels]
    return painted


def _step(residual: Array, across: Array, down: Array, x: Array, y: Array) -> Array:
    """Return the small homography, on a chart of radius 1, that best cancels the residual."""
    outward = across * x + down * y
    slopes = [across * x, across * y, across, down * x, down * y, down, -outward * x, -outward * y]
    jacobian = np.reshape(slopes, (8, -1))
    # Cauchy weights: dust, lettering and a badly predicted patch must not pull the grid.
    energy = (residual**2).sum(axis=0)
    weighted = jacobian * np.tile(1 / (1 + energy / (4 * energy.mean() + 1e-12)), 3)
    normal = (weighted @ jacobian.T).astype(float)
    normal += np.eye(8) * (1e-4 * np.trace(normal) / 8 + 1e-9)
    change = np.linalg.solve(normal, -weighted @ residual.ravel())
    step: Array = np.eye(3) + np.append(change, 0.0).reshape(3, 3)
    return step


def _is_plausible(homography: Array, area: Array) -> bool:
    """Whether no corner of the chart is twice as far from the camera as another."""
    depths = corners_of(area) @ homography[2, :2] + homography[2, 2]
    return bool(depths.min() > depths.max() / 2)
