"""The films that a fit may choose from, and the ways in which a bracket's frames may differ.

Every unknown is a multiple of its prior's standard deviation, away from a typical film.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from profilemaker.aliases import Array
from profilemaker.colour_models.correction import to_uniform
from profilemaker.colour_models.negative.film import STOP, Film, densities
from profilemaker.colour_models.negative.frames import (
    TYPICAL_FLARE,
    TYPICAL_LAYERS,
    Frames,
    straight_line,
)

# In logarithms of exposure: the toe's width, the base's distance from the thinnest patches, and
# the distance between bends.
_TYPICAL_TOE, _TYPICAL_MARGIN, _BEND_SPACING = 1.0, 0.4, 1.0
_BEND_LENGTH = 4.0  # in logarithms of exposure: how far bends go together
_STEEPEST_BEND = 0.55  # so that a curve always rises

# The priors' standard deviations: of what the layers share, and of what each has of its own.
# Layers that are alike keep greys neutral beyond the chart.
_CURVE_SPREADS = {
    "base": (0.6, 0.3),  # in logarithms of exposure
    "speed": (1.0, 0.2),
    "contrast": (0.3, 0.1),  # of the logarithm, as are the next two
    "toe": (0.3, 0.05),
    "flare": (0.7, 0.15),
    "bends": (0.1, 0.02),
}
_CROSSTALK_SPREADS = {"leak": 0.1, "unmixing": 0.15, "layers": 0.2}
# Between frames: the shutter's error in stops, the light's colour, the scan's level (in logarithms
# of exposure), and the flare.
_STOPS_SPREAD, _LIGHT_SPREAD, _SCAN_SPREAD, _FLARE_SPREAD = 0.5, 0.02, 0.02, 0.003
_FRAME_UNKNOWNS = 8
_SCAN_CORRELATION = 0.3 * np.eye(3) + 0.5

# Each moves a share of one channel into another, and leaves greys as they are.
_EXCHANGES = np.array(
    [np.outer(one, other - one) for one in np.eye(3) for other in np.eye(3) if one @ other == 0]
)


@dataclass(frozen=True, eq=False)
class Family:
    """Films as functions of (..., count) unknowns."""

    frames: Frames

    @property
    def count(self) -> int:
        """How many unknowns there are."""
        return sum(self._sizes.values())

    def film(self, unknowns: Array) -> Film:
        """Return the film, which in a bracket is that of the average frame."""

        def change(name: str) -> Array:
            values = self._part(unknowns, name).reshape(*unknowns.shape[:-1], -1, 4)
            shared, own = _CURVE_SPREADS[name]
            return shared * values[..., :1] + own * values[..., 1:]

        def crosstalk(name: str) -> Array:
            return _CROSSTALK_SPREADS[name] * np.tensordot(
                self._part(unknowns, name), _EXCHANGES, 1
            )

        typical = self._typical
        level = 10 ** -typical.base[0]
        return Film(
            crosstalk("leak") * (1 - np.eye(3)) * level[:, None] / level,
            typical.base + typical.contrast * change("base"),
            np.eye(3) + crosstalk("unmixing"),
            typical.contrast * np.exp(change("contrast")),
            # A denser base alone leaves the straight part where it is.
            typical.speed + change("speed") + change("base"),
            typical.toe * np.exp(change("toe").clip(-1.2, 1.2)),
            _STEEPEST_BEND * np.tanh(self._bend_root @ change("bends") / _STEEPEST_BEND),
            typical.bend_places,
            typical.flare * np.exp(change("flare")),
            typical.to_xyz @ (np.eye(3) + crosstalk("layers")),
        )

    def colours(self, unknowns: Array) -> Array:
        """Return the patches' colours in `to_uniform` units, each by its own frame's departures."""
        frames, film = self.frames, self.film(unknowns)
        others = self._part(unknowns, "frames").reshape(
            *unknowns.shape[:-1], len(frames.stops) - 1, _FRAME_UNKNOWNS
        )
        shutter, light, scan, flare = np.split(self._centring @ others, [1, 4, 7], axis=-1)
        gains = 10 ** (self._typical.contrast * _SCAN_SPREAD * scan @ _SCAN_CORRELATION)
        logs = STOP * (frames.stops[:, None] + _STOPS_SPREAD * shutter) + _LIGHT_SPREAD * light
        rows = (..., frames.frame, slice(None))
        exposures = film.exposures(frames.rgb * gains[rows]) * np.exp(-logs)[rows]
        return to_uniform(film.xyz(exposures - _FLARE_SPREAD * flare[rows]))

    @cached_property
    def _bend_root(self) -> Array:
        """A root of the bends' correlations: a curve's slope changes gradually."""
        places = self._typical.bend_places
        correlations = np.exp(-0.5 * ((places[:, None] - places) / _BEND_LENGTH) ** 2)
        return np.linalg.cholesky(correlations + 1e-3 * np.eye(len(places)))

    @cached_property
    def _centring(self) -> Array:
        """(frames, frames - 1) an orthonormal basis of departures that sum to zero."""
        count = len(self.frames.stops)
        return np.linalg.svd(np.eye(count) - 1 / count).U[:, :-1]

    @cached_property
    def _sizes(self) -> dict[str, int]:
        return {
            **dict.fromkeys(_CURVE_SPREADS, 4),
            **dict.fromkeys(_CROSSTALK_SPREADS, len(_EXCHANGES)),
            "bends": 4 * len(self._typical.bends),
            "frames": _FRAME_UNKNOWNS * (len(self.frames.stops) - 1),
        }

    def _part(self, unknowns: Array, name: str) -> Array:
        first = sum(list(self._sizes.values())[: list(self._sizes).index(name)])
        return unknowns[..., first : first + self._sizes[name]]

    @cached_property
    def _typical(self) -> Film:
        """A film with straight curves through the patches, and its base just under the thinnest."""
        frames = self.frames
        gains = 2 ** frames.stops[frames.frame, None]
        contrast, at_white = straight_line(frames.rgb, frames.xyz * gains)
        base = np.quantile(densities(frames.rgb), 0.01, axis=0) - _TYPICAL_MARGIN * contrast
        logs = np.log((np.maximum(frames.xyz, 0) + 2 * TYPICAL_FLARE) * gains)[:, 1]
        places = np.arange(logs.max() - _BEND_SPACING / 2, logs.min() - 0.5, -_BEND_SPACING)
        return Film(
            np.zeros((3, 3)),
            base[None],
            np.eye(3),
            contrast[None],
            ((base - at_white) / contrast)[None],
            np.full((1, 3), _TYPICAL_TOE),
            np.zeros((len(places), 3)),
            places,
            np.full((1, 3), TYPICAL_FLARE),
            np.linalg.inv(TYPICAL_LAYERS),
        )
