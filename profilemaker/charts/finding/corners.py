"""Guesses at where a chart lies, from four corners that the user gives."""

from collections.abc import Iterator, Sequence

import numpy as np

from profilemaker.aliases import Array
from profilemaker.charts.geometry import corners_of, homography_between
from profilemaker.charts.pattern import Pattern, typical_rgb
from profilemaker.charts.sampling import glance
from profilemaker.charts.tones import Tones
from profilemaker.errors import UsageError, either
from profilemaker.formats.images.reading import Scan

_GUESSES = 4


def quadrilateral(corners: Sequence[float]) -> Array:
    """Return eight numbers as (4, 2) points in clockwise order."""
    numbers = np.asarray(corners, dtype=float)
    if numbers.size != 8 or not (np.abs(numbers) < 1e9).all():
        raise UsageError("--corners takes eight numbers: x1,y1,x2,y2,x3,y3,x4,y4, in pixels.")
    points = numbers.reshape(4, 2)
    x, y = (points - points.mean(axis=0)).T
    points = points[np.argsort(np.arctan2(y, x))]
    sides = np.roll(points, -1, axis=0) - points
    if (np.linalg.det(np.stack([sides, np.roll(sides, -1, axis=0)], axis=1)) < 1).any():
        raise UsageError(
            either("--corners: these", page="These")
            + " four points are not the corners of a chart."
        )
    return points


def corner_guesses(
    scan: Scan, pattern: Pattern, points: Array, outlines: Sequence[Array]
) -> Iterator[Array]:
    """Yield the best few ways to lay any of the chart's (4, 2) outlines on the points."""
    orders = [np.roll(order, turn, axis=0) for order in (points, points[::-1]) for turn in range(4)]
    ways = [
        homography_between(outline, order)
        for outline in (corners_of(pattern.extent), *outlines)
        for order in orders
    ]
    terms = np.column_stack([typical_rgb(pattern.xyz), np.ones(len(pattern.xyz))])

    def unexplained(homography: Array) -> float:
        seen = glance(scan, homography, pattern.boxes)[0]
        seen = Tones.of(seen)(seen)
        misses = seen - terms @ np.linalg.lstsq(terms, seen)[0]
        return float((misses.var(axis=0).sum() + 1e-9) / (seen.var(axis=0).sum() + 1e-9))

    yield from sorted(ways, key=unexplained)[:_GUESSES]
