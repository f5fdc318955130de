"""The standard curve, such as gamma 2.2 or sRGB's, that best explains a target's device values.

    value = black + (1 − black) · curve(gain · (response + flare))

Slightly wrong dyes or sensitivities look like a slightly different gamma. So the fit is by
generalised least squares, with those errors in its covariance, and free parameters must pay.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from profilemaker.aliases import Array
from profilemaker.colorimetry.lab import compress
from profilemaker.scanner.least_squares import Patches
from profilemaker.scanner.model import Scanner, ToneCurves

# Signals at which curves are tabulated, where 1 is full scale: from below black to far beyond.
_POSITIVE = np.geomspace(1e-9, 1e3, 1400)
_SIGNALS = np.repeat(np.r_[-_POSITIVE[1000::-10], 0, _POSITIVE][:, None], 3, axis=1)
# How far the model's densities may be off, as shares, with measured and with recovered spectra.
_MEASURED_DOUBT, _RECOVERED_DOUBT = 0.01, 0.03
_CROSSTALK_DOUBT = 0.05
_CURVATURE = 0.03  # of that doubt, for each unit of natural-log density
_USUAL_FLARE, _USUAL_OFFSET = 0.02, 0.04
# A flare further below 0 is no error of the reference, but a black level that was taken off.
_CUT_BLACK = -0.003
# Below this gamma, a black offset and flare look alike.
NEARLY_LINEAR = 1.25
# No other gamma is this near 1, and a linear film scanner's seemed to be 0.92.
_ONLY_LINEAR = 0.15
# Patches' errors are far from independent, so together they count as about this many.
_INDEPENDENT_VALUES = 200
# What each free parameter must gain in chi-squared: about its Occam factor.
_PARAMETER_COST = 6.0
# No curve is standard if the best leaves this many times the errors of the scanner's own.
_NOT_STANDARD = 1.4
_FEWEST_VALUES = 30
_LEAST_NOISE, _USUAL_NOISE = 1e-4, 0.002  # in the cube root of the response, L* / 116
_WAVES = 4


@dataclass(frozen=True)
class _Shape:
    """(1 + offset) x ** power − offset, on a straight toe from 0. None is to be fitted."""

    power: float | None
    offset: float | None = 0.0
    powers: int = 0  # how many are fitted: one for all the channels, or one each
    rarity: float = 0.0  # in parameters: by how much it must beat the curves that are in wider use


_SHAPES = (
    *(_Shape(1 / gamma) for gamma in (1.0, 1.8, 2.2)),
    _Shape(1 / 2.4, 0.055),  # IEC 61966-2-1, sRGB
    _Shape(0.45, 0.099),  # ITU-R BT.709
    _Shape(1 / 3, 0.16, rarity=0.5),  # CIE L*, which few drivers offer
    _Shape(None, powers=1),
    _Shape(None, powers=3),
    _Shape(None, None, powers=1),
)


def toed_power(signal: Array, power: Array | float, offset: float = 0.0) -> Array:
    """Return (1 + offset) signal ** power − offset, and below that its tangent through 0."""
    size = np.abs(signal)
    if not offset or np.any(power >= 1):
        plain: Array = np.sign(signal) * size**power
        return plain
    above = np.maximum(size, (offset / ((1 + offset) * (1 - power))) ** (1 / power))
    toed: Array = signal * ((1 + offset) * above**power - offset) / above
    return toed


def standard_curves(scanner: Scanner, patches: Patches, *, measured: bool) -> ToneCurves | None:
    """Return curves from the signal to the encoded values, unless no standard one fits.

    `measured` says whether the patches' spectra were, or were only recovered.
    """
    from scipy.optimize import least_squares

    if (~patches.clipped).sum() < _FEWEST_VALUES:
        return None
    responses = patches.spectra @ scanner.sensitivities
    values = patches.rgb @ np.linalg.inv(scanner.saturation).T
    own_errors = scanner.tone.encode(responses) - values
    whiten = _whitening(scanner, patches, own_errors, measured)
    gammas, flare = scanner.gamma_and_flare()
    middle = np.maximum(scanner.tone.encode(np.full((1, 3), 0.3))[0], 1e-6)

    def fitted(shape: _Shape, has_black: bool) -> tuple[float, float, ToneCurves]:
        """Return chi², the number of unknowns that it must pay for, and the curves.

        The unknowns are three log gains, three flares, and any log powers, toe or black.
        """

        def encode(unknowns: Array, signal: Array) -> Array:
            power = shape.power or np.exp(unknowns[6 : 6 + shape.powers])
            offset = abs(unknowns[6 + shape.powers]) if shape.offset is None else shape.offset
            black = unknowns[-1] if has_black else 0.0
            return black + (1 - black) * toed_power(signal, power, offset)

        def errors(unknowns: Array) -> Array:
            signal = np.exp(unknowns[:3]) * (responses + unknowns[3:6])
            priors = np.r_[
                unknowns[3:6] / _USUAL_FLARE, unknowns[6 + shape.powers :] / _USUAL_OFFSET
            ]
            return np.concatenate([whiten(encode(unknowns, signal) - values), priors])

        start = np.r_[
            gammas * np.log(middle) - np.log(0.3),
            flare.clip(0),
            np.full(shape.powers, -np.log(gammas.mean())),
            [0.05] * (shape.offset is None),
            [0.0] * has_black,
        ]
        found = least_squares(errors, start, method="lm", ftol=1e-3, max_nfev=15 * len(start))
        cut = np.exp(found.x[:3]) * np.where(found.x[3:6] < _CUT_BLACK, found.x[3:6], 0)
        curves = ToneCurves(_SIGNALS - cut, encode(found.x, _SIGNALS))
        return 2 * found.cost, len(start) + shape.rarity, curves

    kinds = [(shape, False) for shape in _SHAPES]
    if gammas.mean() >= NEARLY_LINEAR:  # a free toe can stand in for a black offset too
        kinds += [(shape, True) for shape in _SHAPES if shape.offset is not None]
    with np.errstate(all="ignore"):
        fits = [fitted(*each) for each in kinds]
        fits = [fit for fit in fits if (np.diff(fit[2].encoded, axis=0) > 0).all()]
    least = min((squares for squares, _, _ in fits), default=np.inf)
    unit = max(least / min(_INDEPENDENT_VALUES, values.size), 1e-9)
    if not least < _NOT_STANDARD**2 * max(float(np.sum(whiten(own_errors) ** 2)), 1):
        return None
    if abs(gammas.mean() - 1) < _ONLY_LINEAR:
        return fitted(_SHAPES[0], False)[2]
    return min(fits, key=lambda fit: fit[0] / unit + _PARAMETER_COST * fit[1])[2]


def _whitening(
    scanner: Scanner, patches: Patches, own_errors: Array, measured: bool
) -> Callable[[Array], Array]:
    """Return what turns (n, 3) errors of value into independent ones whose squares are chi²."""
    usable, responses = ~patches.clipped, patches.spectra @ scanner.sensitivities
    lower, upper = responses - 0.001, responses + 0.001
    lightening = compress(upper) - compress(lower)
    weights = lightening / (scanner.tone.encode(upper) - scanner.tone.encode(lower))
    changes = _spectral_errors(responses, _MEASURED_DOUBT if measured else _RECOVERED_DOUBT)
    changes = (changes * (lightening / 0.002)[..., None])[usable]

    errors = (own_errors * weights)[usable]
    left = errors - changes @ np.linalg.lstsq(changes, errors)[0]
    noise = max(1.5 * float(np.median(np.abs(left))), _LEAST_NOISE)
    # Student's weights, for damaged patches.
    trust = 1 / np.hypot(3 * noise, left) * 3 * min(1, _INDEPENDENT_VALUES / len(left)) ** 0.5
    # Scatter beyond a scanner's noise is the model's misfit, and as much may lie along the greys.
    waves = np.cos(np.pi * compress(responses)[usable][:, None] * np.arange(1, _WAVES + 1))
    changes = np.c_[changes, waves * np.sqrt(max(noise**2 - _USUAL_NOISE**2, 0))]
    modes, sizes, _ = np.linalg.svd(changes * trust[:, None], full_matrices=False)
    discounted = modes * (1 - 1 / np.hypot(1, sizes))

    def whiten(value_errors: Array) -> Array:
        standard: Array = np.nan_to_num((value_errors * weights)[usable] * trust).clip(-1e6, 1e6)
        standard -= discounted @ (standard @ modes)
        return standard

    return whiten


def _spectral_errors(responses: Array, doubt: float) -> Array:
    """Return (n, 3, ways) changes of the responses, each of one standard deviation."""
    light = np.maximum(responses, 1e-4)
    logs = np.log(light)
    first, second = (np.roll(logs, shift, axis=1) - logs for shift in (1, 2))
    steeper = doubt * light * logs
    each_channel = [
        steeper,
        _CURVATURE * steeper * logs,
        *(_CROSSTALK_DOUBT * light * ratio for ratio in (first, second)),
        *(doubt * light * ratio for ratio in (first**2, first * second, second**2)),
        *(_CROSSTALK_DOUBT * (np.roll(light, shift, axis=1) - light) for shift in (1, 2)),
    ]
    own = [change[..., None] * np.eye(3) for change in each_channel]
    shared = np.stack([0.7 * steeper, _CURVATURE * steeper * logs], axis=2)
    return np.concatenate([shared, *own], axis=2)
