"""A quick look at a picture: small, corrected for the optics, and with its surround marked."""

from dataclasses import dataclass

import numpy as np

from profilemaker.aliases import Array, Mask, StrPath
from profilemaker.formats.images.shot import Shot
from profilemaker.formats.images.strips import open_strips
from profilemaker.optics.light import CLIPPED, TOP, Overview
from profilemaker.pictures.optics import Corrections

_CELLS = 128  # on the long side: each averages out grain, and highlights still fill some
# A side is flat if this share of it is within this much of one device value.
_FLAT_SHARE, _TOLERANCE = 0.75, 0.02
_DARKER = 0.7  # a mount that shows on one side only reads under this share of the picture's black
_LAYERS = 4  # such as the scanner's bed, the mount, the film's edge, and a bar between frames
# What is opaque is within this factor of its darkest cell, and so many times darker than any film.
_SAME_DARK, _GAP, _FILM_QUANTILE = 1.3, 2.0, 0.01
_BLURRED_EDGE = 2  # cells


@dataclass(frozen=True, eq=False)
class Glance:
    """A picture in cells."""

    rgb: Array  # (rows, columns, 3) device values
    is_burnt_out: Mask  # (rows, columns) where every channel is clipped
    orientation: int = 1  # the file's tag, which is not applied

    def picture(self, not_picture: Mask) -> Array:
        """Return the (n, 3) cells inside any mount, holder or border, and clear of those marked."""
        outside = not_picture
        for _ in range(_LAYERS):
            found = self._surround(outside)
            if not (found := found if found.any() else self._opaque(outside)).any():
                break
            outside = outside | _widened(found, 1)
        return self.rgb[~_widened(outside, _BLURRED_EDGE - 1)]

    def _opaque(self, outside: Mask) -> Mask:
        """A mount's rounded corner, a sliver of it, or a holder's bar: each reaches the edge."""
        level = self.rgb.mean(axis=-1)
        at_edge = _widened(np.pad(outside, 1, constant_values=True), 1)[1:-1, 1:-1] & ~outside
        darkest = level[at_edge].min(initial=1) + 0.5 / 255
        found: Mask = (level < _SAME_DARK * darkest) & ~outside
        rest = level[~_widened(found, 1) & ~outside]
        is_apart = len(rest) > found.sum() and _GAP * darkest < np.quantile(rest, _FILM_QUANTILE)
        return found if is_apart else np.zeros_like(found)

    def _surround(self, outside: Mask) -> Mask:
        """A surround is flat along a side, and is the same on the far side or far the darkest."""
        views = [(np.rot90(self.rgb, turn), np.rot90(outside, turn)) for turn in range(4)]
        colours = [_colour_of_left_side(*view) for view in views]
        found = np.zeros_like(outside)
        for turn, colour in enumerate(colours):
            if colour is None:
                continue
            is_like = np.abs(self.rgb - colour).max(axis=-1) < _TOLERANCE
            if not len(rest := self.rgb[~is_like & ~outside]):
                continue
            opposite = colours[turn - 2]
            is_framing = opposite is not None and np.abs(opposite - colour).max() < 2 * _TOLERANCE
            if is_framing or colour.mean() < _DARKER * np.quantile(rest.mean(axis=1), 0.03):
                runs = np.logical_and.accumulate(np.rot90(is_like | outside, turn), axis=1)
                found |= np.rot90(runs, -turn) & ~outside
        return found


def glance_at(
    image: StrPath, corrections: Corrections | None, like: Shot | None, cells: int = _CELLS
) -> Glance:
    """Read a picture into so many cells along its long side."""
    with open_strips(image, like) as page:
        overview = Overview.of_page(str(image), page)
    return glance_of(overview, page.metadata.orientation, corrections, cells)


def glance_of(
    overview: Overview, orientation: int, corrections: Corrections | None, cells: int = _CELLS
) -> Glance:
    """The same, of a picture that has been read."""
    rgb: Array = np.moveaxis(overview.means(overview.samples, cells), 0, -1) / TOP
    is_burnt_out = rgb.min(axis=-1) >= CLIPPED / TOP
    if corrections and (
        correction := corrections.optics.correction(
            overview.frame, lambda: overview, corrections.flat
        )
    ):
        down, across = ((np.arange(count) + 0.5) / count for count in rgb.shape[:2])
        rgb = correction.at(np.stack(np.meshgrid(across, down), axis=-1)[..., None, :], rgb)
    return Glance(rgb.clip(0, 1), is_burnt_out, orientation)


def _colour_of_left_side(rgb: Array, outside: Mask) -> Array | None:
    rows = np.flatnonzero(~outside.all(axis=1))
    if not len(rows):
        return None
    side = rgb[rows, outside[rows].argmin(axis=1)]
    colour: Array = np.median(side, axis=0)
    is_flat = np.mean(np.abs(side - colour).max(axis=1) < _TOLERANCE) >= _FLAT_SHARE
    return colour if is_flat else None


def _widened(marked: Mask, cells: int) -> Mask:
    for _ in range(cells):
        padded = np.pad(marked, 1)
        down = padded[:-2] | padded[1:-1] | padded[2:]
        marked = down[:, :-2] | down[:, 1:-1] | down[:, 2:]
    return marked
