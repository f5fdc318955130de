"""A negative's characteristic curves, as its profile keeps them for frames at other exposures."""

from dataclasses import asdict, dataclass
from functools import cached_property

import numpy as np

from profilemaker.aliases import Array
from profilemaker.colour_models.negative.film import densities, own_band
from profilemaker.formats.saved import read_record, record_text

_VERSION, _DIGITS = 1, 5
# No light, and then every half stop. A perfect white in the profile's own frames has 1.
EXPOSURES: Array = np.r_[0, np.exp2(np.arange(-11, 14.1, 0.5))]
_LOGS = np.arcsinh(EXPOSURES / EXPOSURES[1])


@dataclass(frozen=True, eq=False)
class FilmGreys:
    """How a film's greys scan, from its base up, and how to tell its three layers apart."""

    density: Array  # (exposures, 3)
    leak: Array  # (3, 3) as a `Film`'s
    unmixing: Array

    def exposures(self, rgb: Array) -> Array:
        """Return the light that reached each layer, for (..., 3) device values."""
        layers = zip(np.moveaxis(self._dyes(rgb), -1, 0), self._curves.T, strict=True)
        logs = np.stack([np.interp(dye, curve, _LOGS) for dye, curve in layers], axis=-1)
        light: Array = EXPOSURES[1] * np.sinh(logs)
        return light

    def as_normal(self, rgb: Array, stops: float) -> Array:
        """Return what (n, 3) device values would be, had their frame not had so many more stops."""
        change = _change(self._curves, self._dyes(rgb), stops) @ np.linalg.inv(self.unmixing).T
        light, leaking = own_band(rgb, self.leak), np.linalg.inv(np.eye(3) - self.leak).T
        before, after = (
            np.maximum(each @ leaking, each / 4) for each in (light, light * 10**-change)
        )
        normal: Array = rgb * after / before
        return normal

    def as_normal_greys(self, rgb: Array, stops: float) -> Array:
        """The same by a curve for each channel, which is right for greys alone."""
        normal: Array = rgb * 10 ** -_change(_rising(self.density), densities(rgb), stops)
        return normal

    def _dyes(self, rgb: Array) -> Array:
        dyes: Array = -np.log10(own_band(rgb, self.leak)) @ self.unmixing.T
        return dyes

    @cached_property
    def _curves(self) -> Array:
        return _rising(self._dyes(10**-self.density))


def _rising(curves: Array) -> Array:
    rising: Array = np.maximum.accumulate(curves) + 1e-6 * _LOGS[:, None]
    return rising


def _change(curves: Array, values: Array, stops: float) -> Array:
    """How far (n, 3) values move down their curves with so many stops less light."""
    logs = np.arcsinh(EXPOSURES / EXPOSURES[1] * 2.0**-stops)
    pairs = zip(values.T, curves.T, strict=True)
    return np.column_stack([np.interp(v, c, np.interp(logs, _LOGS, c) - c) for v, c in pairs])


def greys_text(greys: FilmGreys) -> str:
    """Return the curves as they stand in a profile's metadata."""
    return record_text({"version": _VERSION, **asdict(greys)}, _DIGITS)


def greys_from_text(text: str, source: str) -> FilmGreys:
    """Read what `greys_text` gave."""
    saved = read_record(text, source, "film curves", _VERSION)
    leak, unmixing = (saved.array(name, (3, 3), -100, 100) for name in ("leak", "unmixing"))
    if min(abs(np.linalg.det(np.eye(3) - leak)), abs(np.linalg.det(unmixing))) < 1e-6:
        raise saved.damaged("unmixing", "three independent rows")
    return FilmGreys(saved.array("density", (len(EXPOSURES), 3), -10, 100), leak, unmixing)
