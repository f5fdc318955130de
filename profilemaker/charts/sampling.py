"""Device values from places on a chart. The cost does not grow with the size of the scan."""

from dataclasses import dataclass

import numpy as np

from profilemaker.aliases import Array, Mask
from profilemaker.charts.geometry import corners_of, lattice, project, shrunk
from profilemaker.formats.images.reading import Scan

# The share of a patch's width and height that is read. The rest allows for blur and distortion.
CENTRE_SHARE = 0.6
# 40 × 40 pixels bring the noise of the mean to 1/40 of a pixel's: more would add only time.
_MOST_POINTS_ACROSS = 40
_POINTS_AT_ONCE = 40_000
# A pixel this many standard deviations from the rest of its patch, in any channel, is dirt.
_DIRT_DEVIATIONS = 4.0
# Processed 8-bit shadows have few levels, up to this share of white apart. Most pixels may share
# one of them, so that the median deviation is zero, and yet the others are not dirt.
_WIDEST_STEP = 0.08
_POINTS_FOR_MEDIAN = 200
_MAD_TO_DEVIATION = 1.4826
# Of a patch at the edge of the image, this much of the centre must be there.
_LEAST_SHARE_INSIDE = 0.4
# A halftone's pixels differ by as much as ink and paper, so its mean takes more of them.
_HALFTONE_POINTS_ACROSS = 200
_LEAST_HALFTONE_POINTS_ACROSS = 8
# Shares of white: a patch this rough may be a halftone, or one whose dirt moves its mean this far.
_ROUGH, _NOTICEABLE = 0.08, 0.002
# No dust covers this share of a patch, in this share of the patches: the chart is a halftone.
_MOST_DUST, _MOST_DUSTY_PATCHES = 0.25, 0.25


@dataclass(frozen=True, eq=False)
class Samples:
    """Patches in rows, 0-1."""

    rgb: Array
    spread: Array


def values_at(scan: Scan, homography: Array, places: Array) -> tuple[Array, Mask]:
    """Return the (..., 3) pixels at (..., 2) places on the chart, and which are in the image.

    Places outside take the value at the image's edge.
    """
    height, width = scan.pixels.shape[:2]
    x, y = places[..., 0], places[..., 1]
    across, down, depth = (a * x + b * y + c for a, b, c in homography.tolist())
    is_finite = depth != 0  # a strongly slanted guess may put a place on its horizon
    depth = np.where(is_finite, depth, 1)
    across, down = across / depth, down / depth
    inside = is_finite & (across >= 0) & (across < width) & (down >= 0) & (down < height)
    columns = np.clip(across, 0, width - 1).astype(np.intp)
    rows = np.clip(down, 0, height - 1).astype(np.intp)
    if scan.pixels.flags.c_contiguous:  # several times as fast
        pixels = scan.pixels.reshape(-1, 3).take(rows * width + columns, axis=0)
    else:
        pixels = scan.pixels[rows, columns]
    values = pixels.astype(np.float32) / np.float32(scan.full_scale)
    if pixels.dtype.kind == "f":
        values = np.nan_to_num(values, posinf=1.0, neginf=0.0)
    return values, inside


def rectified(
    scan: Scan, homography: Array, area: Array, columns: int, rows: int, each: int
) -> Array:
    """Return an upright (rows, columns, 3) picture of an area, from each² points to a cell."""
    values, _ = values_at(scan, homography, lattice(area, columns * each, rows * each))
    picture: Array = values.reshape(rows, each, columns, each, 3).mean(axis=1).mean(axis=2)
    return picture


def are_inside(scan: Scan, homography: Array, boxes: Array) -> Mask:
    """Return which patches have enough of their centre in the image to be read."""
    _, inside = values_at(scan, homography, lattice(shrunk(boxes, CENTRE_SHARE), 5, 5))
    enough: Mask = inside.mean(axis=(1, 2)) >= _LEAST_SHARE_INSIDE
    return enough


def glance(scan: Scan, homography: Array, boxes: Array) -> tuple[Array, Mask]:
    """Return rough (..., 3) values of patches, and which have their middle in the image."""
    values, inside = values_at(scan, homography, lattice(shrunk(boxes, CENTRE_SHARE), 5, 5))
    ordered = np.sort(values.reshape(*boxes.shape[:-1], 25, 3), axis=-2)
    # Dust does not reach the middle half.
    return ordered[..., 6:-6, :].mean(axis=-2, dtype=float), inside[..., 2, 2]


def sample_patches(scan: Scan, homography: Array, boxes: Array) -> Samples:
    """Return the mean and spread of each patch's centre: with a halftone's dots, without dirt."""
    centres = shrunk(boxes, CENTRE_SHARE)
    outlines = project(homography, corners_of(centres))
    sides = np.linalg.norm(outlines[:, [1, 3]] - outlines[:, :1], axis=2)
    pixels_across = np.ceil(np.median(sides, axis=0))
    points = _points(pixels_across, _MOST_POINTS_ACROSS)
    white = float(glance(scan, homography, boxes)[0].max())
    results = []
    for batch in np.array_split(centres, 1 + len(boxes) * points[0].size // _POINTS_AT_ONCE):
        channels, inside = _sampled(scan, homography, batch, points)
        flat, within = channels.reshape(len(batch), 3, -1), inside.reshape(len(batch), 1, -1)
        mean, deviation, clean = _clean_statistics(flat, within, _WIDEST_STEP * white)
        dirt = inside & ~clean.reshape(inside.shape)
        moved = np.vecdot(flat, within.astype(np.float32)) / within.sum(axis=2).clip(1) - mean
        is_dotted = (np.abs(moved).max(axis=1) > _NOTICEABLE * white) & _is_all_over(dirt)
        is_rough = (deviation.max(axis=1) > _ROUGH * white) | (dirt.mean(axis=(1, 2)) > _MOST_DUST)
        results.append((mean, deviation, is_dotted, is_rough))
    mean, deviation, is_dotted, is_rough = map(np.concatenate, zip(*results, strict=True))

    suspects = np.flatnonzero(is_dotted | is_rough)
    if len(suspects) and pixels_across.min() >= _LEAST_HALFTONE_POINTS_ACROSS:
        from profilemaker.charts.halftones import halftone_statistics

        points = _points(pixels_across, _HALFTONE_POINTS_ACROSS)
        is_printed = bool(is_rough.sum() > 1 + _MOST_DUSTY_PATCHES * len(boxes))
        for at in suspects:
            channels, inside = _sampled(scan, homography, centres[[at]], points)
            if found := halftone_statistics(channels[0], inside[0], is_known=is_printed):
                mean[at], deviation[at] = found
    return Samples(mean.astype(float), deviation.astype(float))


def _points(pixels_across: Array, most: int) -> Array:
    """Return (2, rows, columns) places in a unit square: one to a pixel, or `most` a side."""
    counts = np.clip(pixels_across, 2, most).astype(int)
    cells = np.indices(counts[::-1].tolist())[::-1]
    # Points that skip pixels at an even pace can fall in step with a screen. The squares of whole
    # numbers times an irrational one scatter as random numbers do, and need no generator.
    numbers = np.arange(cells.size, dtype=float).reshape(cells.shape)
    within = np.where((pixels_across > 1.5 * most)[:, None, None], numbers**2 * np.sqrt(2) % 1, 0.5)
    return np.asarray((cells + within) / counts[:, None, None], np.float32)


def _sampled(scan: Scan, homography: Array, boxes: Array, points: Array) -> tuple[Array, Mask]:
    """Return (boxes, 3, rows, columns) values at these points in each box, and which are inside."""
    corner, size = boxes.T.astype(np.float32).reshape(2, 2, -1, 1, 1)
    places = corner + size * points[:, None]
    values, inside = values_at(scan, homography, np.moveaxis(places, 0, -1))
    return np.ascontiguousarray(np.moveaxis(values, -1, 1)), inside


def _is_all_over(marks: Mask) -> Mask:
    """Whether (patches, rows, columns) marks are in three quarters of each patch, or all four."""
    halves = (slice(None, marks.shape[1] // 2), slice(marks.shape[1] // 2, None))
    sides = (slice(None, marks.shape[2] // 2), slice(marks.shape[2] // 2, None))
    quarters = [marks[:, half, side].any(axis=(1, 2)) for half in halves for side in sides]
    return np.asarray(np.sum(quarters, axis=0) >= 3)


def _clean_statistics(channels: Array, inside: Mask, step: float) -> tuple[Array, Array, Mask]:
    """Mean, deviation and clean points of (patches, 3, points). Gross dirt goes, then slight."""
    count = channels.shape[2]
    some = np.linspace(0, count - 1, min(count, _POINTS_FOR_MEDIAN)).astype(int)
    middle = np.maximum(inside[..., some].sum(axis=2, keepdims=True) - 1, 0) // 2

    def median(numbers: Array) -> Array:
        ordered = np.sort(np.where(inside[..., some], numbers, np.inf))
        return np.take_along_axis(ordered, middle, axis=2)

    centre = median(channels[..., some])
    deviation = _MAD_TO_DEVIATION * median(np.abs(channels[..., some] - centre))
    for least_reach in (float(step), 1e-6):
        offsets = channels - centre
        reach = np.maximum(_DIRT_DEVIATIONS * deviation, least_reach)
        clean = inside & (np.abs(offsets) <= reach).all(axis=1, keepdims=True)
        kept = np.maximum(clean.sum(axis=2, keepdims=True, dtype=np.float32), 1)
        offsets *= clean
        shift = offsets.sum(axis=2, keepdims=True) / kept
        variance = np.vecdot(offsets, offsets)[..., None] / kept - shift**2
        centre, deviation = centre + shift, np.sqrt(np.maximum(variance, 0))
    return centre[..., 0], deviation[..., 0], clean
