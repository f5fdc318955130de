"""Whether what a grid reads from a scan is the reference's chart, patch for patch.

A grid is right if the reference's colours explain what it reads, if the same grid moved by one
patch does clearly worse, and if no patch lies across an edge.
"""

from dataclasses import dataclass

import numpy as np

from profilemaker.aliases import Array
from profilemaker.charts.colour_fit import STRAY_ERROR, colour_errors, is_negative, strays
from profilemaker.charts.geometry import centres, lattice, running_median, shrunk
from profilemaker.charts.pattern import FEW_PATCHES, Pattern
from profilemaker.charts.sampling import CENTRE_SHARE, glance, values_at
from profilemaker.charts.tones import Tones
from profilemaker.formats.images.reading import Scan

# The real scans have a median error under 0.04, and a mirrored grid over 0.35.
_MOST_ERROR = 0.3
_MOST_STRAYS = 0.03  # another maker's columns 20-22 are 5 % of a Q60
_STRAY_COUNTS = 1, 10  # always allowed, and never passed: a large chart's column is under 3 %
# On the real scans, a wrong grid leads by at most 1.05, a film's reference on a print (or the
# reverse) by 2.3, another batch's by over 4, and the scan's own by over 6.
_LEAST_LEAD = 1.15
_DEGRADED_LEAD = 1.6
_CLEAR_LEAD = 3.0
_NOISE_MULTIPLE = 2.5  # with a wrong reference the median error is 7 times the noise
# Right grids score under 1, and those that are 0.3 patch out over 5.
_MOST_STRADDLE = 2.0
_SLIGHT_SCATTER = 0.002  # half a level of an 8-bit scan
_IN_PLACE = 5  # among the 11 positions of `_scatter`
_SHIFTS = np.array([[1, 0, 0, 0], [-1, 0, 0, 0], [0, 1, 0, 0], [0, -1, 0, 0]], dtype=float)


@dataclass(frozen=True, eq=False)
class Agreement:
    """How well a grid's patches match the reference."""

    errors: Array  # (patches,)
    lead: float  # the mean error of the best grid one patch away, over this grid's
    straddle: float  # in the worst part of the chart, the scatter in patches over the least nearby
    noise: float  # the scatter in a patch, on the scale of the errors
    negative: bool

    @property
    def is_on_patches(self) -> bool:
        """Whether the grid lies squarely on a chart that is at least like the reference's."""
        return bool(
            np.median(self.errors) < _MOST_ERROR
            and self.lead > _LEAST_LEAD
            and self.straddle < _MOST_STRADDLE
        )

    @property
    def is_right(self) -> bool:
        """Whether the grid is on the reference's chart, but for a few damaged patches."""
        # Noise, few levels or a negative's own dyes make all patches miss a little, which cuts
        # the lead. Another target's reference makes some of them miss by much.
        is_degraded = (
            self.negative
            or np.median(self.errors) < _NOISE_MULTIPLE * self.noise
            or np.sort(self.errors)[-1 - len(self.errors) // 250] < STRAY_ERROR
        )
        return bool(
            self.is_on_patches
            and self.lead > (_DEGRADED_LEAD if is_degraded else _CLEAR_LEAD)
            and strays(self.errors).sum()
            <= np.clip(_MOST_STRAYS * len(self.errors), *_STRAY_COUNTS)
        )


def agreement(scan: Scan, pattern: Pattern, homography: Array) -> Agreement:
    """Judge a grid whose patches are all in the image."""
    seen, _ = glance(scan, homography, pattern.boxes)
    errors = colour_errors(seen, pattern)

    def lead_over(shift: Array) -> float:
        moved, inside = glance(scan, homography, pattern.boxes + shift)
        # Beside a single row there is only the plain ground, which any colours explain.
        if inside.mean() < 0.5 or moved[inside].std(axis=0).sum() < 0.1 * seen.std(axis=0).sum():
            return np.inf
        rival = colour_errors(moved[inside], pattern.take(inside))
        return float(np.minimum(rival, 1).mean() / (np.minimum(errors[inside], 1).mean() + 1e-9))

    tones = Tones.of(seen)
    scatter = _scatter(scan, pattern.boxes, homography, tones)
    noise = scatter[..., _IN_PLACE].mean() / np.sqrt(tones(seen).var(axis=0).mean() + 1e-9)
    lead = min(map(lead_over, _SHIFTS))
    negative = is_negative(seen, pattern.xyz)
    return Agreement(errors, lead, _straddle(scatter, pattern), noise, negative)


def is_amid_patches(scan: Scan, pattern: Pattern, homography: Array) -> bool:
    """Whether patches go on all round a small chart, as round the 24 classic colours of an SG."""
    if len(pattern.boxes) >= FEW_PATCHES or len(pattern.blanks):
        return False
    tones = Tones.of(glance(scan, homography, pattern.boxes)[0])
    for shift in _SHIFTS:
        outwards = pattern.boxes @ shift
        beyond = pattern.boxes[outwards > outwards.max() - 0.5] + shift
        along_side = _scatter(scan, beyond, homography, tones)[int(shift[0] != 0)]
        on_edges = along_side[:, [0, -1]].mean(axis=1)
        if (on_edges > 2 * along_side[:, _IN_PLACE] + 5 * _SLIGHT_SCATTER).mean() < 0.5:
            return False
    return True


def _scatter(scan: Scan, boxes: Array, homography: Array, tones: Tones) -> Array:
    """(2, patches, 11) how uneven each patch is when moved by -5 to 5 tenths, across and down."""
    scatter = []
    for axis in (0, 1):
        # A line of 17 levels through each patch, of which 7 span the part that is read.
        spans = shrunk(boxes, np.roll([1.7, CENTRE_SHARE], axis))
        values, _ = values_at(scan, homography, lattice(spans, *np.roll([17, 5], axis)))
        lines = tones(np.sort(values.swapaxes(1, 1 + axis), axis=1)[:, 2])
        lines = running_median(lines, 3, axis=1)  # a hair or a sensor's streak is not an edge
        windows = np.array([lines[:, first : first + 11] for first in range(7)])
        scatter.append(np.abs(windows - windows.mean(axis=0)).mean(axis=0).mean(axis=2))
    return np.array(scatter)


def _straddle(scatter: Array, pattern: Pattern) -> float:
    """Patches that lie across edges become more even when they are moved a little."""
    across = 2 if len(pattern.boxes) < FEW_PATCHES else 3
    column, row = ((centres(pattern.boxes) - pattern.extent[:2]) / pattern.extent[2:] * across).T
    part = np.floor(row) * across + np.floor(column)
    members = part == np.array([*set(part.tolist())])[:, None]
    by_part = members @ scatter / members.sum(axis=1, keepdims=True)
    elsewhere = np.delete(by_part, np.s_[_IN_PLACE - 1 : _IN_PLACE + 2], axis=2).min(axis=2)
    return float((by_part[..., _IN_PLACE] / (elsewhere + _SLIGHT_SCATTER)).max())
