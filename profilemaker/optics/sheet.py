"""Glare from a scan of any black and white shapes.

No geometry is needed. Away from the edges, whatever differs among the white cells is the glare that
multiplies, and among the black ones the flare that adds.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import binary_dilation, binary_erosion
from scipy.optimize import nnls

from profilemaker.aliases import Array, Mask
from profilemaker.errors import InputError, Notice, either
from profilemaker.optics.glare import CELLS, Glare, blurred
from profilemaker.optics.light import CLIPPED, LightCurve, Overview

WIDTHS: Array = 2.0 ** np.arange(-7, 0)
# Those that may multiply. The whites cannot tell a narrower one from their own level, nor a wider
# one from uneven light.
_MULTIPLYING = (WIDTHS[0] < WIDTHS) & (WIDTHS <= 1 / 8)
_WIDEST_MULTIPLYING_MM = 20  # a flatbed's lamp is nearer than this to the print
# Shares of the sheet's white. Matte black ink with strong flare reads about 0.1.
_LIGHTEST_BLACK, _DARKEST_WHITE = 0.16, 0.4
# Left out on either side of an edge, for the lens's own blur and any sharpening: at least so many
# cells, and three deviations of that blur. The greys between the classes are 0.74 of one wide.
_EDGE_CELLS, _EDGE_PER_GREY, _WIDEST_MARGIN = 2, 3 / 0.74, 8
# Shares of the sheet: each class's inside, and what lies well inside neither.
_LEAST_INSIDE, _MOST_GREY = 0.02, 0.1
_MOST_CLIPPED = 0.5  # of a class's cells in a channel
# Of white, once the fit is made and besides the noise. Paper and ink vary by a fifth of this.
_ROUGHEST_WHITE, _ROUGHEST_BLACK = 0.025, 0.0025
_PRINT_GAIN, _MOST_GAIN = 0.1, 1.0  # a V850's is 0.2
_PASSES, _ROUNDS = 3, 4
_UNEVEN_BLACK, _USUAL_FLARE = 0.02, 0.01  # as shares of that black, and of white
_LAG = 3  # cells between those whose difference is taken
_ENOUGH_STEPS = 5000
_LEAST_KIND = 0.2  # of a class: less is left to the outlier test
_GAP = 25  # between two kinds, a percentile is this many times as wide as most are
# Whites are weighed by how rare their surround is, in so many steps. On a V850's sheet, a power
# of 0 overcorrects small shapes, and one of 0.5 follows their noise.
_STEPS, _FEWEST_CELLS, _RARITY_POWER = 10, 20, 0.25
_OUTLIER = 4.685 * 1.4826  # Tukey's limit, in median deviations: for dust, tape edges and the lid
# The sheet overrules what is usual beyond the frame if the other choice leaves this share.
_CLEARLY_BETTER = 0.8

_WHAT_IS_WANTED = "Scan a sheet of large black and white shapes, such as " + either(
    "`profilemaker glare-sheet` makes", page="the one that this page offers"
)


@dataclass(frozen=True, eq=False)
class Sheet:
    """A sheet's (3, rows, columns) light, and which cells lie well inside its shapes."""

    overview: Overview
    light: Array
    white: Mask
    black: Mask
    margin: int  # the cells that are left out beside an edge

    @property
    def white_level(self) -> Array:
        """(3,) the light of its whites."""
        return np.array(
            [np.median(each[mask]) for each, mask in zip(self.light, self.white, strict=True)]
        )


def read_sheet(overview: Overview, curve: LightCurve) -> tuple[Sheet, tuple[Notice, ...]]:
    """Class a sheet's cells, or refuse a scan that is no such sheet."""
    source, light = overview.frame.source, overview.light(curve, CELLS)
    level = light.mean(axis=0) / max(float(np.quantile(light.mean(axis=0), 0.98)), 1e-9)
    classes = level > _DARKEST_WHITE, level < _LIGHTEST_BLACK
    square = np.ones((3, 3), bool)
    grey = ~(classes[0] | classes[1])
    if (solid_grey := binary_erosion(grey, square)).mean() > _MOST_GREY:
        raise _no_sheet(source, "much of it is neither black nor white")
    edges = sum(int(np.diff(classes[1], axis=axis).sum()) for axis in (0, 1))
    softness = (grey & ~binary_dilation(solid_grey, square)).sum() / max(edges, 1)
    margin = max(round(_EDGE_PER_GREY * softness), _EDGE_CELLS)
    if margin > _WIDEST_MARGIN:
        raise _no_sheet(source, "its shapes have no sharp edges")
    white, black = (binary_erosion(each, square, margin, border_value=1) for each in classes)
    for name, mask in (("white", white), ("black", black)):
        if mask.mean() < _LEAST_INSIDE:
            raise _no_sheet(source, f"it has next to no solid {name}")

    unclipped = overview.means(overview.samples >= CLIPPED, CELLS) < 0.05
    if unclipped[:, white].mean(axis=1).min() < 1 - _MOST_CLIPPED:
        raise InputError(
            f"{source}: the sheet's white is clipped, so the glare cannot be measured. Scan it "
            "with less exposure, and with automatic exposure and levels off.",
            code="bad-glare-sheet",
        )
    warnings = tuple(_warnings(overview, overview.means(overview.samples == 0, CELLS)[:, black]))
    return Sheet(overview, light, white & unclipped, np.stack([black] * 3), margin), warnings


def _warnings(overview: Overview, share_at_zero: Array) -> Iterator[Notice]:
    source = overview.frame.source
    if (share_at_zero > 0.9).mean() > _MOST_CLIPPED:
        yield Notice(
            "sheet-clipped",
            f"{source}: most of the sheet's black reads 0, so some flare may be missed. Unless the "
            "scanner has none, scan it again in 16 bits with levels off.",
        )
    if overview.frame.millimetres is None:
        yield Notice(
            "resolution-unknown",
            f"{source} has no resolution, so the glare's reach is kept as a share of the frame. "
            "That is right for pictures that are framed as the sheet was, and not for crops.",
        )


def fit_glare(sheet: Sheet, *, is_film: bool) -> Glare:
    """Return the glare that a sheet shows. Around a film's frame there is usually a dark mount."""
    fits = _fitted(sheet, is_dark_beyond=False), _fitted(sheet, is_dark_beyond=True)
    # A print with deep blacks can pass for a film, but only a print's glare multiplies so much.
    is_film = (
        is_film and (fits[0][0].multiplying.sum(axis=0) * sheet.white_level).mean() < _PRINT_GAIN
    )
    (usual, left), (other, others_left) = fits[::-1] if is_film else fits
    glare = other if others_left.prod() < _CLEARLY_BETTER * left.prod() else usual
    steps = np.abs(np.diff(sheet.light)) / sheet.white_level[:, None, None]
    noise = [0.7 * np.median(steps[each[..., 1:]]) for each in (sheet.white, sheet.black)]
    is_rough = (np.minimum(left, others_left) - noise > (_ROUGHEST_WHITE, _ROUGHEST_BLACK)).any()
    # A smooth picture is much like its own blur, so it fits well, as enormous glare.
    if is_rough or (glare.multiplying.sum(axis=0) * sheet.white_level).max() > _MOST_GAIN:
        raise _no_sheet(glare.sheet, "its whites or its blacks differ by more than glare explains")
    return glare


def _fitted(sheet: Sheet, is_dark_beyond: bool) -> tuple[Glare, Array]:
    """Return the glare, and how far the whites and the blacks typically are from it."""
    frame = sheet.overview.frame
    around = np.stack(
        [blurred(sheet.light.clip(0), frame.proportions, each, is_dark_beyond) for each in WIDTHS],
        axis=-1,
    )
    length = None if (size := frame.millimetres) is None else float(size.max())
    may_multiply = _MULTIPLYING & (WIDTHS * (length or 0) <= _WIDEST_MULTIPLYING_MM)
    may_add = 0.7 * sheet.margin <= WIDTHS * CELLS  # a narrower one dies away within the margin
    y, x = np.meshgrid(*(np.linspace(-1, 1, n) for n in sheet.light.shape[1:]), indexing="ij")
    # Uneven light must not pass for glare.
    shading = np.stack([np.ones_like(x), x, y, x * x, x * y, y * y], axis=-1)
    a, b, left = np.zeros((len(WIDTHS), 3)), np.zeros((len(WIDTHS), 3)), np.zeros((2, 3))
    for channel, (seen, near, white, black) in enumerate(
        zip(sheet.light, around, sheet.white, sheet.black, strict=True)
    ):
        worth = _rarity(near[white][:, 2])
        darkest = float(np.quantile(seen[black], 0.05))
        for _ in range(_PASSES):  # each effect is slight in the other's cells
            unflared = seen - near @ b[:, channel]
            sizes, left[0, channel] = _fit_class(
                unflared, white, shading, near[..., may_multiply], worth
            )
            lamp = shading @ sizes[: shading.shape[-1]]
            level = max(float(lamp[white].mean()), 1e-9)
            a[may_multiply, channel] = sizes[shading.shape[-1] :] / level
            ink = (lamp / level * (1 + near @ a[:, channel]))[..., None]
            # Where the black is not opaque, its own unevenness may be all that a wide blur sees.
            doubt = _UNEVEN_BLACK * darkest * WIDTHS[may_add] / _USUAL_FLARE
            sizes, left[1, channel] = _fit_class(
                seen, black, ink, near[..., may_add], np.ones(black.sum()), doubt
            )
            darkest, b[may_add, channel] = max(sizes[0], 0), sizes[1:]
    glare = Glare(frame.source, length, WIDTHS, a, b, is_dark_beyond)
    return glare, (left / sheet.white_level).mean(axis=1)


def _fit_class(
    seen: Array, cells: Mask, free: Array, near: Array, worth: Array, doubt: Array | float = 0.0
) -> tuple[Array, float]:
    """As `_regression`, on the white or the black cells of (rows, columns) light."""
    # A lid or a mount is another white or black than the sheet's. A fit to the differences between
    # nearby cells is not misled by that, and leaves each kind at a level of its own.
    terms = np.dstack([seen, free, near])
    steps = np.vstack(
        [
            (each[_LAG:] - each[:-_LAG])[mask[_LAG:] & mask[:-_LAG]]
            for each, mask in ((terms, cells), (terms.swapaxes(0, 1), cells.T))
        ]
    )
    steps = steps[:: len(steps) // _ENOUGH_STEPS + 1]
    own, first = free.shape[-1], np.zeros(terms.shape[-1] - 1)
    if len(steps) > len(first):
        first, _ = _regression(steps[:, 0], steps[:, 1 : own + 1], steps[:, own + 1 :])
    seen, free, near = seen[cells], free[cells], near[cells]
    kinds = _kinds(seen - terms[cells][:, 1:] @ first)
    # The sheet's own is the one that is seen in the most different surroundings.
    kinds = [each for each in kinds if each.mean() > _LEAST_KIND] or [np.ones(len(seen), bool)]
    kept = max(kinds, key=lambda kind: kind.sum() * near[kind].var(axis=0)[:3].sum())
    return _regression(seen[kept], free[kept], near[kept], worth[kept], doubt)


def _kinds(levels: Array) -> list[Mask]:
    """Split values wherever they fall into clearly separate groups."""
    ordered = np.sort(levels)
    marks = ordered[:: max(len(ordered) // 100, 1)]
    widths = np.diff(marks)
    if len(widths) < 20:
        return [np.ones(len(levels), bool)]
    is_gap = widths > _GAP * np.median(widths)
    is_gap[:3] = is_gap[-3:] = False  # dust
    kinds = np.digitize(levels, ((marks[1:] + marks[:-1]) / 2)[is_gap])
    return [kinds == each for each in np.unique(kinds)]


def _rarity(surround: Array) -> Array:
    """Return weights by which the few cells of small shapes are not lost among the large ones'."""
    steps = (_STEPS * surround / surround.max()).astype(int).clip(0, _STEPS - 1)
    counts = np.bincount(steps)[steps]
    return np.asarray(np.maximum(counts, _FEWEST_CELLS) ** -_RARITY_POWER)


def _regression(
    seen: Array, free: Array, near: Array, worth: Array | float = 1.0, doubt: Array | float = 0.0
) -> tuple[Array, float]:
    """Fit `free` terms of either sign and `near` ones of one, past outliers.

    Return their sizes, in that order, and the typical residual. `doubt` holds each `near` one
    towards 0: it is the error that a size of 1 is as bad as, in every cell.
    """
    ridge = (
        np.sqrt(len(seen)) * np.eye(near.shape[1], near.shape[1] + 1) * np.reshape(doubt, (-1, 1))
    )
    weights = np.ones(len(seen)) * worth
    columns = np.column_stack([near, seen]).astype(float)
    for _ in range(_ROUNDS):
        by_free = np.linalg.lstsq(free * weights[:, None], columns * weights[:, None])[0]
        rest = columns - free @ by_free
        triangle = np.asarray(np.linalg.qr(np.vstack([rest * weights[:, None], ridge]), mode="r"))
        sizes = nnls(triangle[:, :-1], triangle[:, -1])[0]
        residuals = rest[:, -1] - rest[:, :-1] @ sizes
        typical = float(np.median(np.abs(residuals)))
        weights = worth * np.maximum(1 - (residuals / (_OUTLIER * typical + 1e-7)) ** 2, 0)
    return np.r_[by_free[:, -1] - by_free[:, :-1] @ sizes, sizes], typical


def at_exposure_of(glare: Glare, sheet: Sheet, target_white: Array) -> Glare:
    """Return the glare at the target's exposure, if the sheet plainly had another."""
    ratio = sheet.white_level / target_white
    return (
        glare
        if abs(np.log2(ratio.mean())) < 0.6
        else replace(glare, multiplying=glare.multiplying * ratio)
    )


def _no_sheet(source: str, cause: str) -> InputError:
    return InputError(
        f"{source}: this is not a glare sheet, as {cause}. {_WHAT_IS_WANTED}, with the "
        "target's settings, and crop the scan to it.",
        code="bad-glare-sheet",
    )
