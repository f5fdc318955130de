"""A negative film as a scanner sees it: from device values back to the light in the scene.

    densities = -log10(rgb - leak @ rgb)
    dyes      = unmixing @ (densities - base)
    exposures = the inverse of each layer's characteristic curve, at its dye
    XYZ       = to_xyz @ (exposures - flare)

Exposures are 1 for a perfect white. A scan's gamma does little but scale the densities.
"""

from dataclasses import dataclass

import numpy as np

from profilemaker.aliases import Array

STOP = float(np.log(2))
# Half a step of a 16-bit scan: a value of 0 has no density.
_LEAST_VALUE = 0.5 / 65535
# No film gives a channel less than leaks into it, but the corners of a profile's table do. Below
# this share of the channel, what is left of it tails off.
_LEAST_SHARE = 0.3
# The toe is straight within this share of its own width from the base, and so carries on past it.
_FOOT = 0.08
# Dye over contrast, at which a curve is tabulated to turn it round.
_TABULATED = np.sinh(np.linspace(-3.5, 5.5, 2001))[:, None] / 5
# Far beyond any film, and short of overflow.
_MOST_LOG = 30.0
# The slopes are those of this many stops below the last grey.
_SLOPE_STOPS = 2.0
_INVERTING_ROUNDS = 12


def densities(rgb: Array) -> Array:
    """Return -log10 of device values."""
    return -np.log10(np.maximum(rgb, _LEAST_VALUE))


def tail(values: Array, knee: Array | float) -> Array:
    """Keep values above a knee. Below it they fall ever more slowly, and never reach 0."""
    return np.where(values > knee, values, knee**2 / (2 * knee - np.minimum(values, knee)))


def own_band(rgb: Array, leak: Array) -> Array:
    """Return device values less the light that leaks into each channel from the others' bands."""
    values = np.maximum(rgb, _LEAST_VALUE)
    return values * tail(1 - values @ leak.mT / values, _LEAST_SHARE)


@dataclass(frozen=True, eq=False)
class Film:
    """One stock, developed and scanned one way. Leading axes, if any, hold several at once.

    Logarithms of exposure are natural ones.
    """

    leak: Array  # (3, 3) the light that each of the scanner's channels gets from the others' bands
    base: Array  # (1, 3) the densities of unexposed film
    unmixing: Array  # (3, 3) undoes the crosstalk of the dyes and the layers; its rows sum to 1
    contrast: Array  # (1, 3) density against the logarithm of exposure, on the straight part
    speed: Array  # (1, 3) the logarithm of exposure at which that line meets the base
    toe: Array  # (1, 3) the toe's width, in logarithms of exposure
    bends: Array  # (bends, 3) changes of slope, each about a stop wide
    bend_places: Array  # (bends,) their logarithms of exposure
    flare: Array  # (1, 3) the camera's, and the chart's gloss, as a share of white
    to_xyz: Array  # (3, 3)

    def exposures(self, rgb: Array) -> Array:
        """Return the light that reached each layer, flare and all. It is 0 at the film base."""
        dyes = (-np.log10(own_band(rgb, self.leak)) - self.base) @ self.unmixing.mT
        return self._inverse_curves(dyes / self.contrast)

    def xyz(self, exposures: Array) -> Array:
        """Return the scene's colours."""
        return (exposures - self.flare) @ self.to_xyz.mT

    def scan(self, exposures: Array) -> Array:
        """Return the device values of (n, 3) exposures: the inverse of `exposures`."""
        dyes = [
            np.interp(np.arcsinh(1e3 * wanted), np.arcsinh(1e3 * curve), _TABULATED[:, 0])
            for wanted, curve in zip(exposures.T, self._inverse_curves(_TABULATED).T, strict=True)
        ]
        mixed = (np.transpose(dyes) * self.contrast) @ np.linalg.inv(self.unmixing).T
        rgb: Array = 10 ** -(self.base + mixed) @ np.linalg.inv(np.eye(3) - self.leak).T
        return rgb

    def _inverse_curves(self, dyes: Array) -> Array:
        """Solve dye = toe ln(1 + (exposure / e^speed)^(1 / toe)), once the bends are taken out."""

        def bent(logs: Array) -> Array:
            steps = np.tanh((logs[..., None, :] - self.bend_places[:, None]) / STOP)
            total: Array = STOP * (steps * self.bends[..., None, :, :]).sum(axis=-2)
            return total

        straight = dyes + bent(dyes + self.speed) - bent(self.speed)
        power = np.expm1(np.minimum(straight, _MOST_LOG) / self.toe)
        exposures: Array = np.exp(self.speed) * power * np.hypot(power, _FOOT) ** (self.toe - 1)
        return exposures


@dataclass(frozen=True, eq=False)
class ExtendedFilm:
    """Any colour beyond the last grey is taken for a measured one that had more light."""

    film: Film
    last: Array  # (3,) the densities of the last grey
    slopes: Array  # (3,) of the greys' densities there, against the logarithm of exposure

    def exposures(self, rgb: Array) -> Array:
        """As the film's."""
        excess = np.maximum(self._excess(rgb), 0)
        nearer = 10 ** -(densities(rgb) - excess * self.slopes)
        exposures: Array = self.film.exposures(nearer) * np.exp(excess)
        return exposures

    def scan(self, exposures: Array) -> Array:
        """The inverse of `exposures`."""
        top = self.film.exposures(10 ** -self.last[None])
        excess = np.log(np.maximum(exposures / top, 1e-9)).mean(axis=1, keepdims=True).clip(0)
        for _ in range(_INVERTING_ROUNDS):
            nearer = self.film.scan(exposures * np.exp(-excess))
            excess = np.maximum(excess + 0.7 * self._excess(nearer), 0)
        rgb: Array = self.film.scan(exposures * np.exp(-excess)) * 10 ** -(excess * self.slopes)
        return rgb

    def _excess(self, rgb: Array) -> Array:
        excess: Array = ((densities(rgb) - self.last) / self.slopes).mean(axis=1, keepdims=True)
        return excess


def extend(film: Film, exposure: float) -> ExtendedFilm:
    """Carry a film on from the grey that has this exposure."""
    lower, last = densities(film.scan(exposure * np.outer([2**-_SLOPE_STOPS, 1.0], np.ones(3))))
    slopes = np.maximum((last - lower) / (_SLOPE_STOPS * STOP), film.contrast[0] / 10)
    return ExtendedFilm(film, last, slopes)
