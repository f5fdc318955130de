"""The IT8's strip of greys, which makers place and size differently from the grid above it."""

from dataclasses import dataclass

import numpy as np

from profilemaker.aliases import Array, Mask
from profilemaker.charts.geometry import bounds, centres, lattice, running_median
from profilemaker.charts.pattern import Pattern, typical_rgb
from profilemaker.charts.sampling import glance, rectified, values_at
from profilemaker.charts.tones import Tones
from profilemaker.formats.images.reading import Scan

# In pitches: how far from its usual place the strip, and each of its ends, is looked for.
_REACH = 1.5
_END_REACH = 1.25
_LEAST_HEIGHT = 0.5
_ACROSS, _DOWN = 16, 8  # cells per pitch
# Misfits are shares of the strip's spread. A plain row has 0.6, the least gain that is allowed.
_GAINS = 0.6, 1.5
_MOST_MISFIT = 0.25
_ROW_MARGIN = 0.2  # rows this close to the best are on the strip
_WRONG_END = 0.6  # the frame in place of white or black misses by over 1
_COST_PER_PITCH = 0.15  # of sharpness, for lying away from the usual place
_HAIR_CELLS = _ACROSS // 2 + 1  # a median this wide takes out a hair across the strip
_NEUTRAL_CHROMA = 0.12  # patches whose channels differ by less count as grey


@dataclass(frozen=True, eq=False)
class _Ramp:
    """The strip that is expected, and the band of the chart in which it is looked for.

    A place for the strip is a pair of ends: the x of its left and of its right side.
    """

    strip: Pattern
    levels: Array  # (steps,)
    left: float  # of the band
    present: Mask  # (columns,) of the band: which are in the image

    def places(self, step: float) -> Array:
        """Return (places, 2) ends around the usual ones."""
        x, _, width, _ = self.strip.extent
        moves = np.arange(-_END_REACH, _END_REACH + step / 2, step)
        return np.reshape(np.meshgrid(moves + x, moves + x + width), (2, -1)).T

    def columns(self, usual_x: Array, places: Array) -> Array:
        """Return (places, points) columns of the band, for points along the strip."""
        shares = (usual_x - self.strip.extent[0]) / self.strip.extent[2]
        columns: Array = (places[:, :1] + shares * np.diff(places) - self.left) * _ACROSS
        return columns

    def misses(self, lines: Array, places: Array) -> Array:
        """Return (..., places, steps) how far (..., columns) lines are from the ramp.

        Uneven light may change the gain a little, and stray light the offset. The two end steps
        take no part in fitting those: a slide's mount may cover them.
        """
        at = self.columns(centres(self.strip.boxes)[:, 0], places).astype(int)
        at = at.clip(0, len(self.present) - 1)
        counted = self.present[at] & (np.arange(at.shape[1]) % (at.shape[1] - 1) > 0)
        weights = counted / np.maximum(counted.sum(axis=1, keepdims=True), 1)

        def mean(values: Array) -> Array:
            result: Array = np.vecdot(values, weights)[..., None]
            return result

        seen = running_median(lines, _HAIR_CELLS)[..., at]
        seen, ramp = seen - mean(seen), self.levels - mean(self.levels)
        variance = mean(ramp**2) + 1e-9
        gain = np.clip(mean(seen * ramp) / variance, *_GAINS)
        misses: Array = np.abs(seen - gain * ramp) * self.present[at] / np.sqrt(variance)
        return misses

    def misfit(self, lines: Array, places: Array) -> Array:
        """Return (..., places) the RMS miss of the inner steps."""
        misfit: Array = np.sqrt((self.misses(lines, places)[..., 1:-1] ** 2).mean(axis=-1))
        return misfit


def place_strip(scan: Scan, homography: Array, colours: Pattern, strip: Pattern) -> Array | None:
    """Return the boxes of the strip's patches as they lie in the scan, or None if it is not there.

    `colours` are the other patches, which the homography is known to fit.
    """
    band = bounds(strip.boxes, _REACH)
    columns, rows = np.rint(band[2:] * (_ACROSS, _DOWN)).astype(int)
    tones, levels = _expected_greys(scan, homography, colours, strip)
    picture = tones(rectified(scan, homography, band, columns, rows, 2)).mean(axis=2)
    _, inside = values_at(scan, homography, lattice(band, columns, rows))
    ramp = _Ramp(strip, levels, band[0], inside.max(axis=0))

    by_row = ramp.misfit(running_median(picture, 3, axis=0), ramp.places(0.25)).min(axis=1)
    top, bottom = _longest_run(np.where(inside.mean(axis=1) > 0.5, by_row, np.inf))
    if bottom - top < _LEAST_HEIGHT * _DOWN:
        return None
    trim = (bottom - top) // 6
    ends = _ends(ramp, np.median(picture[top + trim : bottom - trim], axis=0))
    if ends is None:
        return None
    usual = strip.extent
    scale = np.array([ends[1] - ends[0], (bottom - top) / _DOWN]) / usual[2:]
    origins = (strip.boxes[:, :2] - usual[:2]) * scale + [ends[0], band[1] + top / _DOWN]
    return np.hstack([origins, strip.boxes[:, 2:] * scale])


def _ends(ramp: _Ramp, line: Array) -> Array | None:
    """The steps' edges fix the strip but for whole steps; its white and black ends fix those."""
    places = ramp.places(1 / _ACROSS)
    usual = places.mean(axis=0)
    misfit = ramp.misfit(line, places)
    if misfit.min() > _MOST_MISFIT:
        return None
    # Where the steps are too faint to tell, the usual place wins.
    sharpness = _sharpness(ramp, line, places)
    sharpness *= 1 - _COST_PER_PITCH * np.abs(places - usual).mean(axis=1)
    start = int(np.where(misfit <= 2 * misfit.min() + 0.02, sharpness, -1).argmax())
    best = places[_climb(places, sharpness, start)]
    rivals = best + np.array([[-1], [0], [1]]) * np.diff(best) / len(ramp.levels)
    wrong_ends = (ramp.misses(line, rivals)[:, [0, -1]] > _WRONG_END).sum(axis=1)
    ends: Array = rivals[np.argmin(wrong_ends + 0.75 * np.abs(rivals - usual).mean(axis=1))]
    return ends


def _sharpness(ramp: _Ramp, line: Array, places: Array) -> Array:
    """Return (places,) how strong the edges are at each place's borders.

    Edges between steps go the ramp's way; the two against the grey frame go the other way.
    """
    line = running_median(line, _HAIR_CELLS)
    slopes = (line[2:] - line[:-2]) * np.sign(ramp.levels[-1] - ramp.levels[0])
    edges = np.sign(slopes) * np.sqrt(np.abs(slopes) + np.abs(np.diff(line, 2)))
    left, _, width, _ = ramp.strip.extent
    borders = ramp.columns(np.append(ramp.strip.boxes[:, 0], left + width), places)
    strengths = np.interp(borders, np.arange(len(edges)) + 1.5, edges)
    strengths[:, [0, -1]] *= -2  # surer than steps that JPEG may have moved
    sharpness: Array = np.maximum(strengths, 0).sum(axis=1)
    return sharpness


def _climb(places: Array, scores: Array, at: int) -> int:
    """Go uphill to the nearest peak: badly predicted levels can hold the start short of it."""
    while True:
        close = np.abs(places - places[at]).max(axis=1) <= 0.25
        higher = int(np.where(close, scores, -np.inf).argmax())
        if not scores[higher] > scores[at]:
            return at
        at = higher


def _expected_greys(
    scan: Scan, homography: Array, colours: Pattern, strip: Pattern
) -> tuple[Tones, Array]:
    """The strip's levels, as the scanner renders the greyest of the other patches."""
    seen, _ = glance(scan, homography, colours.boxes)
    tones = Tones.of(seen)
    levels = tones(seen).mean(axis=1)
    rgb = typical_rgb(np.vstack([colours.xyz, strip.xyz]))
    known, wanted = np.split(rgb.mean(axis=1), [len(levels)])
    greyness = 1 / (1 + (np.ptp(rgb[: len(levels)], axis=1) / _NEUTRAL_CHROMA) ** 4)
    # A local straight line through the greys near each level follows clipping too.
    offsets = known - wanted[:, None]
    weights = greyness / (1 + (offsets / 0.08) ** 2) ** 3
    s0, s1, s2 = ((weights * offsets**power).sum(axis=1) for power in range(3))
    fitted = s2 * (weights @ levels) - s1 * ((weights * offsets) @ levels)
    return tones, _one_way(fitted / (s0 * s2 - s1**2 + 1e-30))


def _one_way(levels: Array) -> Array:
    """Keep a ramp from turning back at its ends, where one dusty patch can sway the prediction."""
    middle = len(levels) // 2
    way = np.sign(levels[middle:].mean() - levels[:middle].mean())
    before = np.minimum.accumulate(way * levels[middle::-1])[:0:-1]
    ramp: Array = way * np.append(before, np.maximum.accumulate(way * levels[middle:]))
    return ramp


def _longest_run(misfits: Array) -> tuple[int, int]:
    """The first row and the end of the longest stretch of rows that fit about as well as any."""
    good = misfits < min(misfits.min(), _MOST_MISFIT) + _ROW_MARGIN
    # A scratch along the strip spoils one row.
    good[1:-1] |= good[:-2] & good[2:]
    runs = np.flatnonzero(np.diff(good, prepend=False, append=False)).reshape(-1, 2).tolist()
    first, end = max(runs, key=lambda run: run[1] - run[0], default=(0, 0))
    return first, end
