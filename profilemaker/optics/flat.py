"""Uneven light, vignetting and a light pad's colour patches, from a scan of nothing."""

from dataclasses import dataclass

import numpy as np

from profilemaker.aliases import Array, Mask
from profilemaker.errors import InputError, Notice
from profilemaker.optics.glare import Glare
from profilemaker.optics.light import CLIPPED, Frame, LightCurve, Overview, resampled

_CELLS = 128
_SPANS = 20  # of the spline along the long side: it follows a patch a tenth of the frame across
_STIFFNESSES = 10.0 ** np.arange(-3, 4.1, 0.5)
_ROUNDS = 3
_OUTLIER = 4.685 * 1.4826  # Tukey's limit, in median deviations
_LEAST_OUTLIER = 0.004  # or a blank with no noise would have its own bends taken for dust
# A cell darker than this share of the brightest is the holder or the mount. Lenses keep more.
_HOLDER = 0.2
_MOST_HOLDER, _MOST_DUST, _MOST_CLIPPED = 0.6, 0.02, 0.005  # shares of the cells
_DARKEST = 0.004  # of full scale's light
# Nine in ten cells of a blank are this near the smooth surface, besides their noise.
_ROUGHEST = 0.05
_SAME_SHAPE, _SAME_SIZE = 0.01, 0.02


@dataclass(frozen=True, eq=False)
class Flat:
    """How the light falls on a frame."""

    frame: Frame
    light: Array  # (3, rows, columns): of the frame's average colour, and 1 where it is brightest
    falloff: float  # how much dimmer the dimmest part is, as a share

    def check_framing(self, picture: Frame) -> tuple[Notice, ...]:
        """Refuse a picture that covers another area. Warn if that cannot be told."""
        own, pixels = self.frame, (picture.width, picture.height)
        if (own.width, own.height) == pixels and (own.dpi == picture.dpi or not picture.dpi):
            return ()
        is_alike = np.allclose(own.proportions, picture.proportions, atol=_SAME_SHAPE)
        sizes = own.millimetres, picture.millimetres
        if sizes[0] is not None and sizes[1] is not None:
            if np.allclose(sizes[0], sizes[1], rtol=_SAME_SIZE):
                return ()
        elif is_alike:
            text = (
                f"{own.source} has other pixels than {picture.source}, and they do not both have a "
                "resolution. It is taken to cover the same area; if not, the light is evened "
                "wrongly."
            )
            return (Notice("resolution-unknown", text),) * ((own.width, own.height) != pixels)
        raise InputError(
            f"{own.source}: this blank ({own}) is not framed as {picture.source} is ({picture}), "
            "so it cannot show the light there. Scan both with the same area, and crop or turn "
            "them only afterwards.",
            code="blank-framed-otherwise",
        )

    def on_cells(self, rows: int, columns: int) -> Array:
        """Return its light at another number of cells."""
        return resampled(resampled(self.light, rows, -2), columns, -1)


def fit_flat(blank: Overview, curve: LightCurve, glare: Glare | None) -> Flat:
    """Return a blank's light without its noise and dust, or refuse a scan that is no blank."""
    source, light = blank.frame.source, blank.light(curve, _CELLS)
    if (blank.means(blank.samples >= CLIPPED, _CELLS) > 0.25).mean(
        axis=(1, 2)
    ).max() > _MOST_CLIPPED:
        raise _no_blank(
            source, "is clipped at white, which hides the unevenness", "with less exposure"
        )
    if glare:
        gain, flare = glare.on_light(light, glare.size_of(blank.frame))
        light = (light - flare) / gain
    brightest = np.quantile(light, 0.99, axis=(1, 2), keepdims=True)
    if brightest.min() < _DARKEST:
        raise _no_blank(source, "is too dark to show the light", "with more exposure")
    is_lit = (light / brightest).min(axis=0) > _HOLDER
    lit = _inside(is_lit)
    if 1 - lit.mean() > _MOST_HOLDER:
        raise _no_blank(source, "is mostly dark, so it is no blank", "with nothing in the frame")

    if _enclosed(is_lit).mean() > _MOST_DUST:
        raise _no_blank(
            source, "has dark shapes in it, so it is no blank", "with nothing in the frame"
        )

    logs = np.log(np.maximum(light / brightest, _HOLDER))
    smooth = _smoothed(logs, lit)
    misfit = (logs - smooth).mean(axis=0)
    noise = np.median(np.abs(np.diff(misfit))[lit[:, 1:]])
    if np.quantile(np.abs(misfit[lit]), 0.9) > _ROUGHEST + 2 * noise:
        raise _no_blank(
            source, "has a picture in it, so it is no blank", "with nothing in the frame"
        )
    smooth -= smooth[:, lit].mean(axis=1)[:, None, None]
    level = smooth.mean(axis=0)[lit]
    # Under the holder the surface is a guess, so it is kept within what was seen.
    seen = smooth[:, lit].min(axis=1)[:, None, None], smooth[:, lit].max(axis=1)[:, None, None]
    even = np.exp(smooth.clip(*seen) - level.max()).astype(np.float32)
    return Flat(blank.frame, even, float(1 - np.exp(-np.ptp(level))))


def _enclosed(lit: Mask) -> Mask:
    """Return the dark cells that have light on both sides, as no holder has."""
    between = [
        np.logical_or.accumulate(lit, axis)
        & np.flip(np.logical_or.accumulate(np.flip(lit, axis), axis), axis)
        for axis in (0, 1)
    ]
    return np.asarray(~lit & (between[0] | between[1]))


def _inside(mask: Mask) -> Mask:
    """Return a mask less two cells all round, as a holder's edge is soft."""
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(mask, 2, mode="edge"), (5, 5))
    inside: Mask = np.asarray(windows.all(axis=(2, 3)))
    return inside


def _smoothed(planes: Array, usable: Mask) -> Array:
    """Fit a penalised spline (Eilers and Marx 1996) that passes over dust."""
    down, across = (
        _splines(cells, max(round(_SPANS * cells / max(usable.shape)), 1)) for cells in usable.shape
    )
    m, n = down.shape[1], across.shape[1]
    bends = [np.diff(np.eye(size), 3, axis=0) for size in (m, n)]
    penalty = np.kron(bends[0].T @ bends[0], np.eye(n)) + np.kron(np.eye(m), bends[1].T @ bends[1])
    pairs = [(each[:, :, None] * each[:, None]).reshape(len(each), -1) for each in (down, across)]
    penalty += 1e-9 * np.eye(m * n)
    # The first round is stiff, so that it cannot bend into a blot of dust.
    weights, stiffness = usable.astype(float), 1.0
    for turn in range(_ROUNDS):
        gram = (
            (pairs[0].T @ weights @ pairs[1]).reshape(m, m, n, n).swapaxes(1, 2).reshape(m * n, -1)
        )
        moments = (down.T @ (weights * planes) @ across).reshape(3, -1)
        if turn == 1:
            stiffness = _best_stiffness(gram, penalty, moments, weights, planes)
        solved = np.linalg.solve(gram + stiffness * penalty, moments.T).T
        smooth: Array = down @ solved.reshape(3, m, n) @ across.T
        misfit = (planes - smooth).mean(axis=0)
        limit = max(_OUTLIER * np.median(np.abs(misfit[usable])), _LEAST_OUTLIER)
        # Dust only darkens.
        weights = usable * np.maximum(1 - (np.minimum(misfit, 0) / limit) ** 2, 0) ** 2
    return smooth


def _best_stiffness(
    gram: Array, penalty: Array, moments: Array, weights: Array, planes: Array
) -> float:
    """Return the one that predicts best, by generalised cross-validation."""
    # In this basis both matrices are diagonal, so each costs next to nothing.
    whiten = np.linalg.inv(np.linalg.cholesky(gram + penalty))
    shares, basis = np.linalg.eigh(whiten @ gram @ whiten.T)
    scales = 1 / (shares + _STIFFNESSES[:, None] * (1 - shares) + 1e-12)
    squares = np.sum((moments @ whiten.T @ basis) ** 2, axis=0)
    left = np.sum(weights * planes**2) - (2 * scales - shares * scales**2) @ squares
    freedom = np.maximum(1 - scales @ shares / weights.sum(), 1e-3)
    return float(_STIFFNESSES[np.argmin(left / freedom**2)])


def _splines(cells: int, spans: int) -> Array:
    """(cells, spans + 3) cubic B-splines at the cells' middles."""
    distance = np.abs((np.arange(cells)[:, None] + 0.5) * spans / cells - np.arange(-1, spans + 2))
    splines: Array = (np.maximum(2 - distance, 0) ** 3 - 4 * np.maximum(1 - distance, 0) ** 3) / 6
    return splines


def _no_blank(source: str, problem: str, how: str) -> InputError:
    return InputError(
        f"{source}: this scan {problem}. Scan the bare light, or plain white paper, {how}.",
        code="bad-blank",
    )
