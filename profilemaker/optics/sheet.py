"""Glare from a scan of any black and white shapes, and a sheet of them to print.

No geometry is needed. Away from the edges, whatever differs among the white cells is the glare that
multiplies, and among the black ones the flare that adds.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import binary_erosion
from scipy.optimize import nnls

from profilemaker.aliases import Array, Mask
from profilemaker.errors import InputError, Notice
from profilemaker.optics.glare import CELLS, Glare, blurred
from profilemaker.optics.light import CLIPPED, LightCurve, Overview

WIDTHS: Array = 2.0 ** np.arange(-7, 0)
# Those that may multiply. The whites cannot tell a narrower one from their own level, nor a wider
# one from uneven light.
_MULTIPLYING = (WIDTHS[0] < WIDTHS) & (WIDTHS <= 1 / 8)
_WIDEST_MULTIPLYING_MM = 20  # a flatbed's lamp is nearer than this to the print
# Shares of the sheet's white. Matte black ink with strong flare reads about 0.1.
_LIGHTEST_BLACK, _DARKEST_WHITE = 0.16, 0.4
_EDGE_CELLS = 2  # left out on either side, for the lens's own blur and any sharpening
# Shares of the sheet: each class's inside, and what lies well inside neither.
_LEAST_INSIDE, _MOST_GREY = 0.02, 0.1
_MOST_CLIPPED = 0.5  # of a class's cells in a channel
# Of white, once the fit is made: paper and ink vary by a fifth of this, and a photograph by more.
_ROUGHEST_WHITE, _ROUGHEST_BLACK = 0.04, 0.008
_ROUNDS = 3
# Whites are weighed by how rare their surround is, in so many steps. On a V850's sheet, a power
# of 0 overcorrects small shapes, and one of 0.5 follows their noise.
_STEPS, _FEWEST_CELLS, _RARITY_POWER = 10, 20, 0.25
_OUTLIER = 4.685 * 1.4826  # Tukey's limit, in median deviations: for dust, tape edges and the lid
# The sheet overrules what is usual beyond the frame if the other choice leaves this share.
_CLEARLY_BETTER = 0.8

_WHAT_IS_WANTED = (
    "Scan a sheet of large black and white shapes, such as `profilemaker glare-sheet` makes"
)


@dataclass(frozen=True, eq=False)
class Sheet:
    """A sheet's (3, rows, columns) light, and which cells lie well inside its shapes."""

    overview: Overview
    light: Array
    white: Mask
    black: Mask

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
    white, black = (binary_erosion(each, square, _EDGE_CELLS, border_value=1) for each in classes)
    if binary_erosion(~(classes[0] | classes[1]), square).mean() > _MOST_GREY:
        raise _no_sheet(source, "much of it is neither black nor white")
    for name, mask in (("white", white), ("black", black)):
        if mask.mean() < _LEAST_INSIDE:
            raise _no_sheet(source, f"it has next to no solid {name}")

    unclipped = overview.share_of(overview.samples >= CLIPPED, CELLS) < 0.05
    if unclipped[:, white].mean(axis=1).min() < 1 - _MOST_CLIPPED:
        raise InputError(
            f"{source}: the sheet's white is clipped, so the glare cannot be measured. Scan it "
            "with less exposure, and with automatic exposure and levels off.",
            code="bad-glare-sheet",
        )
    warnings = tuple(_warnings(overview, overview.share_of(overview.samples == 0, CELLS)[:, black]))
    return Sheet(overview, light, white & unclipped, np.stack([black] * 3)), warnings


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
    (usual, left), (other, others_left) = _fitted(sheet, is_film), _fitted(sheet, not is_film)
    glare = other if others_left.prod() < _CLEARLY_BETTER * left.prod() else usual
    if (np.minimum(left, others_left) > (_ROUGHEST_WHITE, _ROUGHEST_BLACK)).any():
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
    y, x = np.meshgrid(*(np.linspace(-1, 1, n) for n in sheet.light.shape[1:]), indexing="ij")
    # Uneven light must not pass for glare.
    shading = np.stack([np.ones_like(x), x, y, x * x, x * y, y * y], axis=-1)
    a, b, left = np.zeros((len(WIDTHS), 3)), np.zeros((len(WIDTHS), 3)), np.zeros((2, 3))
    for channel, (seen, near, white, black) in enumerate(
        zip(sheet.light, around, sheet.white, sheet.black, strict=True)
    ):
        for _ in range(2):  # each effect is slight in the other's cells
            unflared = seen[white] - near[white] @ b[:, channel]
            level, sizes, left[0, channel] = _regression(
                unflared, shading[white], near[white][:, may_multiply], _rarity(near[white][:, 2])
            )
            a[may_multiply, channel] = sizes / max(level, 1e-9)
            ink = 1 + near[black] @ a[:, channel]
            _, b[:, channel], left[1, channel] = _regression(seen[black], ink[:, None], near[black])
    glare = Glare(frame.source, length, WIDTHS, a, b, is_dark_beyond)
    return glare, (left / sheet.white_level).mean(axis=1)


def _rarity(surround: Array) -> Array:
    """Return weights by which the few cells of small shapes are not lost among the large ones'."""
    steps = (_STEPS * surround / surround.max()).astype(int).clip(0, _STEPS - 1)
    counts = np.bincount(steps)[steps]
    return np.asarray(np.maximum(counts, _FEWEST_CELLS) ** -_RARITY_POWER)


def _regression(
    seen: Array, free: Array, near: Array, worth: Array | float = 1.0
) -> tuple[float, Array, float]:
    """Fit `free` terms of either sign and `near` ones of one, past outliers.

    Return the mean of the first part, the sizes of the second, and the typical residual.
    """
    weights = np.ones(len(seen)) * worth
    columns = np.column_stack([near, seen]).astype(float)
    for _ in range(_ROUNDS):
        by_free = np.linalg.lstsq(free * weights[:, None], columns * weights[:, None])[0]
        rest = columns - free @ by_free
        triangle = np.asarray(np.linalg.qr(rest * weights[:, None], mode="r"))
        sizes = nnls(triangle[:, :-1], triangle[:, -1])[0]
        residuals = rest[:, -1] - rest[:, :-1] @ sizes
        typical = float(np.median(np.abs(residuals)))
        weights = worth * np.maximum(1 - (residuals / (_OUTLIER * typical + 1e-7)) ** 2, 0)
    return float(np.mean(free @ (by_free[:, -1] - by_free[:, :-1] @ sizes))), sizes, typical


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
        f"{source}: this is not a glare sheet, as {cause}. {_WHAT_IS_WANTED}, and crop the scan "
        "to it.",
        code="bad-glare-sheet",
    )
