"""Measuring a fading from what was once black, white or grey: the likeliest one that fits them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from profilemaker.aliases import Array
from profilemaker.colorimetry.lab import D50, lab_to_xyz, xyz_to_lab
from profilemaker.convex.gauss_newton import Quadratic, minimise
from profilemaker.errors import InputError, Notice
from profilemaker.media.fading.layers import LEAST_SHARE, DyeLayers, Fading
from profilemaker.media.fading.result import FadingResult, fading_result

BLACK, WHITE, GREY = "black", "white", "grey"
DOUBTFUL = "doubtful-sample"

# Standard deviations of each sample's L*, a* and b*. Few greys in a picture are exactly grey.
_MISFIT = {BLACK: 0.15, WHITE: 0.15, GREY: 0.5}
# The priors' standard deviations. Shares are logarithms, and no dye grows.
_LOSS, _GROWTH, _OTHER_BLACK = 0.5, 0.01, 0.03
_USUAL_STAIN, _STAIN = np.array([0.0, 0.005, 0.025]), np.array([0.006, 0.008, 0.02])
# Light bends each dye's line about in proportion to its loss.
_BEND_PER_LOSS, _OWN_BEND, _BACKWARD_BEND = 5.0, 0.08, 0.3
_UNKNOWNS, _STEP = 12, 1e-4

# In L*a*b*: a black this near to new film's has not faded, and noise above this is hard to miss.
_SAME_BLACK, _NOISY = 1.0, 6.0
_LIGHTEST_BLACK, _DARKEST_WHITE, _USEFUL_GREYS = 65.0, 45.0, (15.0, 88.0)  # L*
_BARE_LIGHT, _LIGHTER_BASE = 98.0, 2.0  # L*; and L* above the new medium's own base
_LEAST_RANGE = 15.0  # L*, from the black to the white
_EVEN = 0.5  # dyes that differ by under this share of their loss have not lost it by fading
_NOT_GREY = 2.0  # in L*a*b*: what the fit still misses of it
_CLIPPED, _CLIPPED_SHARE = 0.002, 0.25  # of full scale from either end; of a sample's pixels
# Raising a dye may bring its noise to this amount, about 0.06 in density. A third is always raised.
_MOST_NOISE, _ALWAYS_RAISED = 0.02, 0.3
_WHAT_IT_IS = {
    BLACK: "the unexposed edge of the film, or the deepest black of a print",
    WHITE: "the clearest part of the film, such as a burnt-out highlight, or a print's border",
    GREY: "something that was a middle grey",
}


@dataclass(frozen=True, eq=False)
class Sample:
    """An area of a faded original, as it was scanned."""

    source: str
    rgb: Array  # (3,) its mean, corrected for glare as a picture would be
    pixels: Array  # (n, 3) some of its pixels as they are in the file


@dataclass(frozen=True, eq=False)
class Measurement:
    """A fading, and how sure it is."""

    fading: Fading
    others: list[Fading]  # each differs from it by one standard deviation, in its own way
    result: FadingResult
    warnings: tuple[Notice, ...]


def measure_fading(
    layers: DyeLayers,
    samples: Mapping[str, Sample],
    colours: Callable[[Array], Array],
    of_black: Callable[[Array], Array],
) -> Measurement:
    """Fit a fading to named samples. The functions give the XYZ of (n, 3) device values."""
    lab = {name: xyz_to_lab(colours(each.rgb[None]))[0] for name, each in samples.items()}
    new_white, new_black = xyz_to_lab(layers.xyz(np.array([[0.0] * 3, [1.0] * 3])))
    warnings: list[Notice] = []
    for name, sample in samples.items():
        _refuse_impossible(name, sample, lab[name], new_white)
        warnings += _doubts(name, sample, lab[name], new_white, colours)
    if BLACK in lab and WHITE in lab and lab[WHITE][0] - lab[BLACK][0] < _LEAST_RANGE:
        raise InputError(
            f"{samples[BLACK].source}: this black is about as light as the white. For "
            f"--faded-black, give {_WHAT_IT_IS[BLACK]}.",
            code="bad-sample",
        )
    if BLACK in lab:
        lab[BLACK] = xyz_to_lab(of_black(samples[BLACK].rgb[None]))[0]
    if BLACK in lab and _has_not_faded(lab[BLACK], new_black, GREY in lab):
        lab[BLACK] = new_black
        warnings.append(
            Notice(
                DOUBTFUL,
                f"{samples[BLACK].source}: this black is as dense as new film's, so it shows no "
                "loss of dye. If the pictures have faded, it is the slide's mount or the holder. "
                f"Give {_WHAT_IT_IS[BLACK]}.",
            )
        )
    fading, others, misses = _fit(layers, lab)
    if (
        BLACK in lab
        and GREY not in lab
        and np.ptp(fading.left) < _EVEN * (0.95 - fading.left.max())
    ):
        warnings.append(
            Notice(
                DOUBTFUL,
                f"{samples[BLACK].source}: this black is neutral, though dyes seldom fade evenly. "
                "If it is the slide's mount, the pictures get more contrast and keep their cast. "
                f"Give {_WHAT_IT_IS[BLACK]}.",
            )
        )
    if misses.get(GREY, 0) > _NOT_GREY:
        warnings.append(
            Notice(
                DOUBTFUL,
                f"{samples[GREY].source}: no fading that fits the other samples makes a grey look "
                "like this, so the pictures may get a cast. Choose another grey, or leave it out.",
            )
        )
    least = _least_shares(layers, samples, colours)
    fading, *others = (replace(each, least=least) for each in (fading, *others))
    result = fading_result(fading, layers, tuple(samples))
    source = next(iter(samples.values())).source
    return Measurement(fading, others, result, (*warnings, *result.notices(source)))


def _fit(
    layers: DyeLayers, lab: Mapping[str, Array]
) -> tuple[Fading, list[Fading], dict[str, float]]:
    """Return the likeliest fading, those a standard deviation off, and its miss on each sample."""
    # Only a grey between two known ends can show a bend.
    can_bend = BLACK in lab and GREY in lab
    grey_lightness = lab[GREY][0] if GREY in lab else 50.0
    neutrals = np.geomspace(0.7, 0.003, 40)
    greys = layers.split(neutrals[:, None] * D50).amounts

    def fading_at(unknowns: Array) -> Fading:
        left = np.exp(_LOSS * unknowns[:3])
        lost = np.maximum(1 - left, 0)
        stain = _USUAL_STAIN * lost.max() * (BLACK in lab) + _STAIN * unknowns[3:6]
        bend = _BEND_PER_LOSS * unknowns[6] * lost + _OWN_BEND * unknowns[7:10]
        return Fading(left, stain, bend * can_bend)

    def misses(unknowns: Array) -> dict[str, Array]:
        fading = fading_at(unknowns)
        luminance = lab_to_xyz(np.array([grey_lightness + 50 * unknowns[11], 0, 0]))[1]
        level = -np.log(max(luminance, 1e-9))
        grey = [np.interp(level, -np.log(neutrals), each) for each in greys.T]
        white, grey_now, black = fading.faded(np.array([np.zeros(3), grey, np.ones(3)]))
        black = white + (black - white) * np.exp(_OTHER_BLACK * unknowns[10])
        found = xyz_to_lab(layers.xyz(np.array([white, grey_now, black])))
        return {name: found[(WHITE, GREY, BLACK).index(name)] - lab[name] for name in lab}

    def residuals(unknowns: Array) -> Array:
        grown = np.maximum(unknowns[:3], 0) * _LOSS / _GROWTH
        backward = min(unknowns[6], 0) * _BEND_PER_LOSS / _BACKWARD_BEND
        seen = [miss / _MISFIT[name] for name, miss in misses(unknowns).items()]
        return np.concatenate([*seen, unknowns, grown, [backward]])

    def cost(unknowns: Array) -> float:
        return float(np.sum(residuals(unknowns) ** 2))

    def about(unknowns: Array) -> Quadratic:
        here = residuals(unknowns)
        slopes = np.array([residuals(unknowns - step) for step in _STEP * np.eye(_UNKNOWNS)])
        slopes = (here - slopes) / _STEP
        return Quadratic(cost(unknowns), slopes @ here, slopes @ slopes.T, cost)

    start = np.zeros(_UNKNOWNS)
    if BLACK in lab:
        dense = layers.split(lab_to_xyz(lab[BLACK][None])).amounts[0]
        start[:3] = np.log(dense.clip(0.02, 1)) / _LOSS
    best = minimise(start, about, 60, 1e-4)
    curvature = about(best).curvature
    if BLACK not in lab:  # no dye grows, so the doubt lies on one side: that of further loss
        curvature[:3, :3] += np.eye(3) * (_LOSS / 0.1) ** 2
    variances, axes = np.linalg.eigh(np.linalg.inv(curvature))
    others = [fading_at(best + step) for step in (axes * np.sqrt(variances.clip(0))).T]
    return fading_at(best), others, {k: float(np.linalg.norm(v)) for k, v in misses(best).items()}


def _has_not_faded(black: Array, new: Array, has_grey: bool) -> bool:
    """Light can fade the middle tones far, and hardly touch the black. A grey shows that."""
    return bool(black[0] < new[0] or (not has_grey and np.linalg.norm(black - new) < _SAME_BLACK))


def _clipped(sample: Sample) -> Array:
    """(2, 3) whether each channel is clipped at black, and at white."""
    ends = np.array([sample.pixels < _CLIPPED, sample.pixels > 1 - _CLIPPED])
    clipped: Array = ends.mean(axis=1) > _CLIPPED_SHARE
    return clipped


def _refuse_impossible(name: str, sample: Sample, lab: Array, new_white: Array) -> None:
    at_black, at_white = _clipped(sample)
    cause = None
    if at_black.all():
        cause = "is clipped at 0: it is the slide's mount, or the scan has lost its shadows"
    elif at_white.all() or lab[0] > max(_BARE_LIGHT, new_white[0] + _LIGHTER_BASE):
        cause = "is lighter than any film or paper: it is bare light, or the scan is overexposed"
    elif name == BLACK and lab[0] > _LIGHTEST_BLACK:
        cause = f"is too light to have been black (L* {lab[0]:.0f})"
    elif name == WHITE and lab[0] < _DARKEST_WHITE:
        cause = f"is too dark to have been white (L* {lab[0]:.0f})"
    elif name == GREY and not _USEFUL_GREYS[0] < lab[0] < _USEFUL_GREYS[1]:
        cause = f"is too near to black or white to serve as a grey (L* {lab[0]:.0f})"
    if cause:
        raise InputError(
            f"{sample.source}: this sample {cause}. For --faded-{name}, give {_WHAT_IT_IS[name]}, "
            "scanned with the pictures' settings.",
            code="bad-sample",
        )


def _doubts(
    name: str, sample: Sample, lab: Array, new_white: Array, colours: Callable[[Array], Array]
) -> Iterator[Notice]:
    if channels := np.compress(_clipped(sample).any(axis=0), ("red", "green", "blue")).tolist():
        yield Notice(
            DOUBTFUL,
            f"{sample.source}: this {name} is clipped in {' and '.join(channels)}, so its dyes "
            "cannot all be measured, and the pictures may keep a cast. Scan with automatic "
            "levels off, and at the target's exposure.",
        )
    if np.sqrt(xyz_to_lab(colours(sample.pixels)).var(axis=0).sum()) > _NOISY:
        yield Notice(
            DOUBTFUL,
            f"{sample.source}: this {name} is noisy or uneven, so the fading is less sure than "
            "it seems. Scan it at 16 bits with several passes, or choose a more even area.",
        )
    if name == WHITE and lab[0] > new_white[0] + _LIGHTER_BASE:
        yield Notice(
            DOUBTFUL,
            f"{sample.source}: this white is lighter than the medium was when new (L* {lab[0]:.0f} "
            f"against {new_white[0]:.0f}). If it is bare light or the scanner's lid, the pictures "
            f"will be too dark and keep their stain. Give {_WHAT_IT_IS[WHITE]}.",
        )


def _least_shares(
    layers: DyeLayers, samples: Mapping[str, Sample], colours: Callable[[Array], Array]
) -> Array:
    """A weak dye is thin even at black, so any sample shows the noise that it has in pictures."""
    noise = [layers.split(colours(each.pixels)).amounts.std(axis=0) for each in samples.values()]
    least: Array = (np.max(noise, axis=0) / _MOST_NOISE).clip(LEAST_SHARE, _ALWAYS_RAISED)
    return least
