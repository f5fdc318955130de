"""Carrying a calibration to another roll of its film, by the two rolls' unexposed film."""

from dataclasses import dataclass

import numpy as np

from profilemaker.aliases import Array
from profilemaker.colour_models.negative.calibration import NegativeCalibration
from profilemaker.colour_models.negative.film import densities
from profilemaker.errors import InputError, Notice

# In logarithms of exposure. Most rolls of a stock are much alike; some are old, or were developed
# or scanned otherwise. These are the two kinds' standard deviations, and they are equally likely.
_ROLL_SPREADS = 0.04, 0.3
# The colour of the chart's own base is this unsure, and more by a share of its distance from the
# thinnest patches.
_COLOUR_DOUBT, _DOUBT_SHARE, _LEAST_LEVEL_DOUBT = 0.025, 0.25, 0.1
# Base densities further apart than this are of another stock, another scan or another scale.
_MOST_DIFFERENT = 0.9
# What lacks this share of the orange (blue's density over red's) is not film. Rolls differ by
# less than the first limit; the second serves where the scanner's exposure cancels the orange.
_MASK_SHARE, _MASKS = 0.7, (0.12, 0.25)


@dataclass(frozen=True, eq=False)
class FilmBase:
    """Unexposed film, as the user gave it."""

    source: str
    readings: Array  # (n, 3) the device values that it may have: in a scan's areas, or on any scale

    def nearest(self, density: Array) -> Array:
        """Return its densities: of those that it may have, the nearest to those expected."""
        candidates = densities(self.readings)
        found: Array = candidates[np.linalg.norm(candidates - density, axis=1).argmin()]
        thinner, mask = density - found, density[2] - density[0]
        if thinner[2] - thinner[0] > np.clip(_MASK_SHARE * mask, *_MASKS) and thinner.min() > 0:
            raise InputError(
                f"{self.source}: this ({_percent(found)}) looks like bare light: it lacks the "
                f"orange of the chart's film (about {_percent(density)}). Give the clear film "
                "between two frames.",
                code="bad-film-base",
            )
        if np.abs(found - density).max() > _MOST_DIFFERENT:
            raise InputError(
                f"{self.source}: this film base ({_percent(found)}) is far from that of the "
                f"chart's film (about {_percent(density)}). Give clear film of the same stock, "
                "scanned as a positive with the same settings.",
                code="bad-film-base",
            )
        return found


def roll_gains(
    calibration: NegativeCalibration, base: FilmBase, chart_base: FilmBase | None, gains: Array
) -> tuple[Array, tuple[Notice, ...]]:
    """Return how many times the chart's device values the other roll's are.

    `gains` are what is expected of it from the scanner's exposure. A chart shows its own base only
    roughly, so without `chart_base` a difference is believed only as far as it exceeds that doubt.
    """
    estimate, doubt = estimate_base(calibration)
    own = estimate if chart_base is None else chart_base.nearest(estimate)
    expected = own - np.log10(gains)
    difference = base.nearest(expected) - expected
    if chart_base is not None:
        return gains * 10**-difference, ()
    believed = _believed(difference, doubt, calibration.film.contrast[0])
    unsure = float(np.sqrt(np.diag(doubt)).max())
    share = np.clip(np.linalg.norm(believed) / (np.linalg.norm(difference) + 1e-9), 0, 1)
    warning = Notice(
        "estimated-base",
        f"The base of the chart's own roll is estimated from its shadows, as {_percent(own)}, and "
        f"may be {unsure:.2f} off in density. So only {share:.0%} of the rolls' apparent "
        "difference is taken out, which can leave a cast. Give --chart-base too.",
    )
    return gains * 10**-believed, (warning,)


def estimate_base(calibration: NegativeCalibration) -> tuple[Array, Array]:
    """Return the densities of the chart's own unexposed film, and their covariance.

    The film's toe says how far the base is from the thinnest patches. Those patches say better than
    the toe what colour it is.
    """
    fitted, covariance = calibration.fit.base()
    thinnest, contrast = densities(calibration.frames.rgb).min(axis=0), calibration.film.contrast[0]
    margin = max(float(((thinnest - fitted) / contrast).mean()), 0.0)
    level_doubt = max((covariance / np.outer(contrast, contrast)).mean(), _LEAST_LEVEL_DOUBT**2)
    doubt = level_doubt + (_COLOUR_DOUBT + _DOUBT_SHARE * margin) ** 2 * np.eye(3)
    return thinnest - margin * contrast, doubt * np.outer(contrast, contrast)


def _believed(difference: Array, doubt: Array, contrast: Array) -> Array:
    """The posterior mean of the difference between two rolls, given a doubtful measure of it."""
    means, logs = [], []
    for spread in _ROLL_SPREADS:
        rolls = spread**2 * (1 + np.eye(3)) * np.outer(contrast, contrast)
        scaled = np.linalg.solve(rolls + doubt, difference)
        means.append(rolls @ scaled)
        logs.append(-(difference @ scaled + np.linalg.slogdet(rolls + doubt).logabsdet) / 2)
    mean: Array = np.average(means, axis=0, weights=np.exp(np.array(logs) - max(logs)))
    return mean


def _percent(density: Array) -> str:
    return ", ".join(f"{value:.1f}" for value in 100 * 10**-density) + " %"
