"""A negative's characteristic curves, as its profile keeps them for frames at other exposures."""

from dataclasses import dataclass

import numpy as np

from profilemaker.aliases import Array
from profilemaker.colour_models.negative.film import densities
from profilemaker.formats.saved import read_record, record_text

_VERSION, _DIGITS = 1, 5
# No light, and then every half stop. A perfect white in the profile's own frames has 1.
EXPOSURES: Array = np.r_[0, np.exp2(np.arange(-11, 14.1, 0.5))]
_LOGS = np.arcsinh(EXPOSURES / EXPOSURES[1])


@dataclass(frozen=True, eq=False)
class FilmGreys:
    """The densities at which greys scan, from the film base up."""

    density: Array  # (exposures, 3), rising

    @classmethod
    def of(cls, density: Array) -> "FilmGreys":
        """Make sure that they rise."""
        return cls(np.maximum.accumulate(density) + 1e-6 * _LOGS[:, None])

    def exposures(self, rgb: Array) -> Array:
        """Return the light behind (..., 3) device values, each channel by its own curve."""
        channels = zip(np.moveaxis(densities(rgb), -1, 0), self.density.T, strict=True)
        logs = np.stack([np.interp(wanted, curve, _LOGS) for wanted, curve in channels], axis=-1)
        light: Array = EXPOSURES[1] * np.sinh(logs)
        return light

    def as_normal(self, rgb: Array, stops: float) -> Array:
        """Return what (n, 3) device values would be, had their frame not had so many more stops."""
        logs = np.arcsinh(EXPOSURES / EXPOSURES[1] * 2.0**-stops)
        channels = []
        for wanted, curve in zip(densities(rgb).T, self.density.T, strict=True):
            change = np.interp(logs, _LOGS, curve) - curve
            channels.append(10 ** -(wanted + np.interp(wanted, curve, change)))
        return np.column_stack(channels)


def greys_text(greys: FilmGreys) -> str:
    """Return the curves as they stand in a profile's metadata."""
    return record_text({"version": _VERSION, "densities": greys.density.T}, _DIGITS)


def greys_from_text(text: str, source: str) -> FilmGreys:
    """Read what `greys_text` gave."""
    saved = read_record(text, source, "film curves", _VERSION)
    return FilmGreys.of(saved.array("densities", (3, len(EXPOSURES)), -10, 100).T)
