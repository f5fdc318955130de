"""How far a scan's exposure is from the one that a profile was made for."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from profilemaker.aliases import Array
from profilemaker.charts.colour_fit import is_negative
from profilemaker.charts.readings import Readings, thinned
from profilemaker.colorimetry.difference import ErrorSummary, delta_e_2000, local_metric, summarise
from profilemaker.colour_models.negative.frames import likely_gamma
from profilemaker.convex.gauss_newton import Quadratic, minimise
from profilemaker.errors import InputError, UsageError
from profilemaker.labels import GAMMA
from profilemaker.optics.light import LightCurve
from profilemaker.scanner.encoding import Encoding, find_encoding
from profilemaker.scanner.fitting import fit_scanner
from profilemaker.scanner.gamma import check_gamma
from profilemaker.scanner.target.identification import identify
from profilemaker.stops import MOST_STOPS, Stops

_FEWEST_UNCLIPPED = 6
_ENOUGH_PATCHES = 300
_STARTS = np.arange(-MOST_STOPS, MOST_STOPS + 0.1, 0.5)
_ROUNDS, _SETTLED = 20, 1e-4  # of the mean ΔE00
_PROBE = 0.03  # stops: wide enough to see past a table's rounding
# Below this ΔE00 errors count by their squares, and above it by their sizes.
_SMALL_ERROR = 0.3


@dataclass(frozen=True)
class PowerLaw:
    """The encoding of a negative's scan. The film's curves hide anything finer than its gamma."""

    gamma: float

    def exposed(self, rgb: Array, stops: Array) -> Array:
        """As `Encoding.exposed`."""
        values: Array = rgb * np.exp2(stops / self.gamma)
        return values


def encoding_of(readings: Readings, metadata: Mapping[str, str]) -> Encoding | PowerLaw | None:
    """Return how a scan is encoded, by its own patches, as a profile may not say or be right."""
    if is_negative(readings.rgb, readings.xyz):
        with suppress(KeyError, ValueError, UsageError):
            check_gamma(gamma := float(metadata[GAMMA]))
            return PowerLaw(gamma)
        return PowerLaw(likely_gamma([readings]))
    try:
        with np.errstate(all="ignore"):
            target = identify(thinned(readings, _ENOUGH_PATCHES))
            return find_encoding(fit_scanner(target.patches).scanner, target)
    except (np.linalg.LinAlgError, InputError):
        return None  # too few different colours


def light_curve_of(readings: Readings, gamma: float | None = None) -> LightCurve:
    """Return the light behind a scan's values. `gamma` is what a negative's is said to be."""
    encoding = encoding_of(readings, {} if gamma is None else {GAMMA: str(gamma)})
    if isinstance(encoding, Encoding):
        return LightCurve.of(encoding.curves.decode)
    return LightCurve.of(lambda rgb: rgb ** (encoding.gamma if encoding else 2.2))


def separate_drift(
    readings: Readings, lab: Array, to_lab: Callable[[Array], Array], encoding: Encoding | PowerLaw
) -> tuple[Stops, ErrorSummary] | None:
    """Return a scan's exposure, and the ΔE00 that remains without it.

    Patches count if they clip neither in the scan nor at the profile's exposure.
    """
    unclipped = ~readings.clipped.any(axis=1)
    if unclipped.sum() < _FEWEST_UNCLIPPED:
        return None
    rgb, lab = readings.rgb[unclipped], lab[unclipped]
    stops = _exposure(rgb, lab, to_lab, encoding)
    in_range = (encoding.exposed(rgb, -stops) <= 1).all(axis=1)
    if _FEWEST_UNCLIPPED <= in_range.sum() < len(rgb):
        rgb, lab = rgb[in_range], lab[in_range]
        stops = _exposure(rgb, lab, to_lab, encoding)
    red, green, blue = (stops.round(3) + 0.0).tolist()
    return (red, green, blue), summarise(delta_e_2000(lab, to_lab(encoding.exposed(rgb, -stops))))


def _exposure(
    rgb: Array, lab: Array, to_lab: Callable[[Array], Array], encoding: Encoding | PowerLaw
) -> Array:
    """Return the stops in R, G and B without which a profile best gives unclipped values' colours.

    The values are taken back to the profile's exposure, so that the profile is read only where it
    was fitted. The mean error is minimised, by reweighted Gauss-Newton steps.
    """
    metric = local_metric(lab)

    def errors(trials: Array) -> Array:
        found = to_lab(np.vstack([encoding.exposed(rgb, -stops) for stops in trials]))
        return (metric @ (found.reshape(len(trials), -1, 3) - lab)[..., None])[..., 0]

    def cost(stops: Array) -> float:
        return 2 * float(np.linalg.norm(errors(stops[None])[0], axis=1).sum())

    def about(stops: Array) -> Quadratic:
        probed = errors(stops + _PROBE * np.vstack([np.zeros(3), np.eye(3), -np.eye(3)]))
        weights = np.maximum(np.linalg.norm(probed[0], axis=1, keepdims=True), _SMALL_ERROR) ** -0.5
        slopes = ((probed[1:4] - probed[4:]) * weights / (2 * _PROBE)).reshape(3, -1)
        # The ridge holds a channel that a profile ignores.
        curvature = slopes @ slopes.T + 1e-6 * np.eye(3)
        gradient = slopes @ (probed[0] * weights).ravel()
        return Quadratic(cost(stops), gradient, curvature, cost, reach=1.0)

    starts = np.outer(_STARTS, np.ones(3))
    start = starts[np.linalg.norm(errors(starts), axis=2).mean(axis=1).argmin()]
    return minimise(start, about, _ROUNDS, _SETTLED * len(rgb))
