"""How scanners are built: three LEDs in turn, or a white lamp behind a sensor's colour filters.

A target fixes only some six to nine numbers of each sensitivity, and the kind of scanner has to
supply the rest. The figures here are round ones for each technology, with spreads wide enough to
take in its products; none is fitted to a scanner. Only a camera's filters are measured ones.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np

from profilemaker.aliases import Array
from profilemaker.colorimetry.grid import WAVELENGTHS, interpolation_matrix
from profilemaker.scanner.lamps import MERCURY_LINES
from profilemaker.scanner.sensors import SENSOR_PARAMETERS, smooth_basis

# Fine enough for an LED or a phosphor's line.
DESIGN_WAVELENGTHS: Array = np.arange(380.0, 750.0, 4.0)
_NM = DESIGN_WAVELENGTHS
_TO_GRID = interpolation_matrix(WAVELENGTHS, _NM)
_STEP = 1e-6

# Red (AlInGaP), green and blue (InGaN) LEDs: their peaks and standard deviations in nm.
_LED_PEAKS, _LED_PEAK_SPREADS = (638.0, 530.0, 463.0), (15.0, 13.0, 9.0)
_LED_WIDTHS = (9.5, 15.5, 11.0)
# A data sheet's peak is good to this, between bins and with the LED's temperature.
_STATED_PEAK_SPREAD = 3.0
# A tube's rare-earth phosphors: each line's wavelength, and its power beside the strongest.
_TERBIUM_LINES = {488.0: 0.3, 544.0: 1.0, 586.0: 0.2, 622.0: 0.1}
_EUROPIUM_LINES = {590.0: 0.15, 612.0: 1.0, 629.0: 0.2, 655.0: 0.05, 708.0: 0.12}
_MERCURY_POWERS = (0.3, 1.0, 0.6, 0.15)
_LINE_WIDTH = 3.5
# Real filters depart from clean edges by a smooth factor, and leak outside their bands.
_RIPPLE = 0.2 * smooth_basis(_NM, 40.0, 6)
_LEAK = smooth_basis(_NM, 80.0, 4)
_TEXTURE = 0.5 * smooth_basis(_NM, 20.0, 14)
_VISIBLE = np.exp(-(((_NM - 560) / 150) ** 6))
# A camera's red, green and blue, in percent: the geometric mean of six Canon, Panasonic and Sony
# cameras that Weta Digital and others measured (the Academy's rawtoaces-data).
CAMERA_WAVELENGTHS: Array = np.arange(400.0, 701.0, 15.0)
_CAMERA_FILTERS = np.array(
    [
        [1, 3, 5, 4, 4, 5, 6, 9, 15, 17, 16, 20, 71, 100, 86, 63, 45, 30, 18, 4, 1],
        [1, 4, 10, 15, 21, 48, 67, 85, 99, 100, 94, 79, 60, 37, 17, 8, 4, 3, 2, 1, 1],
        [3, 25, 78, 95, 100, 96, 78, 53, 29, 15, 9, 5, 3, 2, 2, 1, 2, 2, 1, 1, 1],
    ],
    float,
)
# Cameras differ most where a filter leaks: by this factor's logarithm there, and that in its band.
_CAMERA_SPREADS, _CAMERA_SHIFT = (0.6, 0.08), 4.0
_CAMERA_MODES = smooth_basis(_NM, 40.0, 9)


class _Draws:
    """Deals out the columns of (n, parameters) standard normal values as a design's quantities."""

    def __init__(self, parameters: Array) -> None:
        self._columns: Iterator[Array] = iter(parameters.T[..., None])

    def normal(self, mean: float, spread: float) -> Array:
        return mean + spread * next(self._columns)

    def lognormal(self, median: float, spread: float) -> Array:
        return median * np.exp(self.normal(0.0, spread))

    def smooth_factor(self, basis: Array) -> Array:
        return np.exp(np.hstack([next(self._columns) for _ in basis.T]) @ basis.T)


_Light: TypeAlias = Callable[[_Draws], Array]  # gives (n, wavelengths) power
_Channels: TypeAlias = Callable[[_Draws], Sequence[Array]]  # gives red, green and blue


@dataclass(frozen=True, eq=False)
class Design:
    """The sensitivities of one kind of scanner. They are `Sensors`."""

    name: str  # as `--lamp` spells it
    channels: _Channels
    light: _Light

    @property
    def usual_power(self) -> Array:
        """The spectrum of a usual lamp of this kind, at DESIGN_WAVELENGTHS."""
        power: Array = self.light(_Draws(np.zeros((1, SENSOR_PARAMETERS))))[0]
        return power

    def curves(self, parameters: Array) -> Array:
        """Return the (3, bands) curves."""
        curves: Array = self._curves(parameters[None])[0]
        return curves

    def curves_and_slopes(self, parameters: Array) -> tuple[Array, Array]:
        """Return the curves and their (3, bands, parameters) derivatives."""
        curves = self._curves(np.vstack([parameters, parameters + _STEP * np.eye(len(parameters))]))
        return curves[0], ((curves[1:] - curves[0]) / _STEP).transpose(1, 2, 0)

    def _curves(self, parameters: Array) -> Array:
        curves = np.stack(self.channels(_Draws(parameters)), axis=1) @ _TO_GRID
        unit: Array = curves / (curves.sum(axis=2, keepdims=True) + 1e-30)
        return unit


def three_leds(peaks: Sequence[float] | None = None) -> Design:
    """Return the design with red, green and blue LEDs, at these peaks in nm if they are known."""
    spreads = _LED_PEAK_SPREADS if peaks is None else (_STATED_PEAK_SPREAD,) * 3

    def channels(draws: _Draws) -> list[Array]:
        return [
            _led(draws, draws.normal(peak, spread), width)
            for peak, spread, width in zip(peaks or _LED_PEAKS, spreads, _LED_WIDTHS, strict=True)
        ]

    name = "leds" if peaks is None else "leds:" + ",".join(f"{peak:g}" for peak in peaks)

    def light(draws: _Draws) -> Array:
        power: Array = np.sum([draws.lognormal(1, 0.6) * each for each in channels(draws)], axis=0)
        return power

    return Design(name, channels, light)


def in_camera(design: Design, filters: Array = _CAMERA_FILTERS) -> Design:
    """Return a design's light behind a camera's broad filters, each of which sees all of it."""
    if design is OTHER:
        return design
    usual = np.array([np.interp(_NM, CAMERA_WAVELENGTHS, each, 0, 0) for each in filters]) / 100
    slopes = np.gradient(np.log(usual + 0.02), _NM, axis=1)
    spreads = np.interp(np.sqrt(usual), (0.2, 1), _CAMERA_SPREADS)

    def channels(draws: _Draws) -> list[Array]:
        lit = design.light(draws)
        return [
            lit
            * band
            * np.exp(draws.normal(0, _CAMERA_SHIFT) * slope)
            * draws.smooth_factor(_CAMERA_MODES * spread[:, None])
            for band, slope, spread in zip(usual, slopes, spreads, strict=True)
        ]

    return Design(design.name, channels, design.light)


def known_lamp(name: str, wavelengths: Array, power: Array) -> Design:
    """Return the design with colour filters under a measured lamp."""
    fine = np.arange(_NM[0] - 2, _NM[-1] + 2, 0.5) + 0.25
    binned = np.interp(fine, wavelengths, np.maximum(power, 0)).reshape(1, len(_NM), -1).sum(axis=2)
    return _filtered(name, lambda _: binned / binned.max())


def _filtered(name: str, light: _Light) -> Design:
    return Design(name, partial(_behind_filters, light), light)


def _behind_filters(light: _Light, draws: _Draws) -> list[Array]:
    """A lamp, the glass that cuts ultraviolet and infrared, and a sensor's dyed filters."""

    def rising(place: float, spread: float, width: float) -> Array:
        edge = (_NM - draws.normal(place, spread)) / draws.lognormal(width, 0.3)
        return 0.5 + 0.5 * np.tanh(edge / 2)

    lit = light(draws) * rising(410, 12, 10) * (1 - rising(700, 35, 12))
    passbands = (
        rising(587, 10, 7),
        rising(490, 12, 10) * (1 - rising(580, 12, 11)),
        1 - rising(500, 12, 11),
    )
    return [
        lit * (band * draws.smooth_factor(_RIPPLE) + 0.025 * draws.smooth_factor(_LEAK))
        for band in passbands
    ]


def _led(draws: _Draws, peak: Array, width: float) -> Array:
    """A peak with exponential sides, and a faint wide skirt."""
    width_here, skew = draws.lognormal(width, 0.3), draws.lognormal(1.0, 0.2)
    core = _band(peak, width_here * skew, width_here / skew)
    return core + draws.lognormal(0.02, 1.0) * _band(peak, 2.5 * width_here, 2.5 * width_here)


def _white_led(draws: _Draws) -> Array:
    """A blue LED, and the broad yellow phosphor that it excites."""
    pump = draws.lognormal(1.8, 0.5) * _led(draws, draws.normal(452, 7), 10.0)
    peak = draws.normal(565, 22)
    return pump + _band(peak, draws.lognormal(42, 0.2), draws.lognormal(58, 0.2))


def _fluorescent(draws: _Draws) -> Array:
    """Mercury's lines, three narrow phosphors, and more or less of a broad one."""

    def lines(powers: dict[float, float]) -> Array:
        summed: Array = _band(np.c_[list(powers)], _LINE_WIDTH, _LINE_WIDTH).T @ list(
            powers.values()
        )
        return summed

    return (
        lines(_TERBIUM_LINES)
        + draws.lognormal(0.9, 0.4) * lines(_EUROPIUM_LINES)
        + draws.lognormal(0.4, 0.6) * lines(dict(zip(MERCURY_LINES, _MERCURY_POWERS, strict=True)))
        + draws.lognormal(0.18, 0.6) * _band(draws.normal(450, 6), 18.0, 30.0)
        + draws.lognormal(0.04, 1.3) * _band(draws.normal(570, 30), 65.0, 55.0)
    )


def _any_bands(draws: _Draws) -> list[Array]:
    """One band a channel, of any place, width and texture, on a faint floor."""
    return [
        _band(draws.normal(peak, 20), draws.lognormal(24, 0.5), draws.lognormal(24, 0.5))
        * draws.smooth_factor(_TEXTURE)
        + _VISIBLE * draws.lognormal(0.005, 1.2) * draws.smooth_factor(_LEAK)
        for peak in (615.0, 540.0, 455.0)
    ]


def _band(peak: Array | float, below: Array | float, above: Array | float) -> Array:
    distance = _NM - peak
    band: Array = np.exp(-0.5 * (distance / np.where(distance < 0, below, above)) ** 2)
    return band


# For scanners that are built in some other way, such as with halogen and glass filters.
OTHER = Design("other", _any_bands, lambda _: np.ones((1, len(_NM))))
DESIGNS = (
    three_leds(),
    _filtered("white-led", _white_led),
    _filtered("fluorescent", _fluorescent),
    OTHER,
)
