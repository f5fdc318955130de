"""The scene's colours from a negative's device values: the film, and a correction of the rest.

What the film's model misses is mostly that its layers do not see as the eye does. That goes with
a colour, whatever its exposure, so the correction is a function of the scene's colour. Only a
bracket can show how it changes with exposure.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from profilemaker.aliases import Array, Indices, Mask
from profilemaker.colorimetry.lab import D50
from profilemaker.colour_models.correction import from_uniform, to_uniform
from profilemaker.colour_models.evidence import HeldOut
from profilemaker.colour_models.folds import random_folds
from profilemaker.colour_models.gaussian_process import Field, Process, Sites, learn_process
from profilemaker.colour_models.negative.film import ExtendedFilm, Film, extend
from profilemaker.colour_models.negative.fitting import FilmFit
from profilemaker.colour_models.negative.frames import Frames
from profilemaker.colour_models.negative.greys import EXPOSURES, FilmGreys

# Distances between the process's sites: for a unit of `to_uniform`, and for a stop.
_PER_UNIT, _PER_STOP = 1 / 70, 0.2
# The correction is followed to this many times the chart's white.
_PAST_WHITE = 1.15
# Grain and flare matter most in the shadows, within about this L*.
_NOISY_LIGHTNESS = 12.0
_LEAST_NOISE = 0.02**2
# A frame's exposure is judged by its patches above this luminance, which are clear of the toe.
_WELL_LIT = 0.05


@dataclass(frozen=True, eq=False)
class NegativeCalibration:
    """A calibration for one film stock. Stops are the scene's light, over that of 0 stops."""

    frames: Frames
    fit: FilmFit
    stops: Array  # each frame's, as its densities show them
    origin: float  # where 0 stops is for the film
    process: Process | None = None  # None: no correction

    @property
    def film(self) -> Film:
        """The film's model."""
        return self.fit.film

    @cached_property
    def white(self) -> float:
        """The luminance of the chart's lightest patch."""
        return float(self.frames.xyz[:, 1].max())

    @property
    def damaged(self) -> Mask:
        """Which rows are so far from what the others predict that they lost their weight."""
        return (
            np.zeros(len(self.frames.rgb), bool) if self.process is None else self.process.damaged
        )

    def xyz(self, rgb: Array, stops: float) -> Array:
        """Return the colours of (n, 3) device values. White and black do not bound them."""
        if self.process is None:
            return self._plain(rgb, stops)
        colours, excess, sites = self._within_chart(rgb, stops)
        corrected: Array = from_uniform(colours + self._field.at(sites)) * excess
        return corrected

    def grey(self, luminance: Array, stops: float) -> Array:
        """Return the device values of the film's greys."""
        exposures = luminance[:, None] + self.film.flare
        return self._extended.scan(exposures * 2 ** (stops + self.origin))

    def film_greys(self, stops: float, gains: Array) -> FilmGreys:
        """Return the curves for frames with this exposure that scan at `gains` times the chart."""
        light = np.outer(EXPOSURES, np.ones(3)) * 2 ** (stops + self.origin)
        density = -np.log10(gains * self._extended.scan(light).clip(1e-30))
        return FilmGreys(density, self.film.leak * gains[:, None] / gains, self.film.unmixing)

    def patches(self, frame: int, stops: float) -> Array:
        """Return the device values that a frame's patches would have had at another exposure."""
        rgb = self.frames.readings[frame].rgb
        if stops == self.stops[frame]:
            return rgb
        return self._extended.scan(self._extended.exposures(rgb) * 2 ** (stops - self.stops[frame]))

    def held_out(self, frame: int, stops: float, nodes: Array, shares: Array) -> HeldOut:
        """Return a frame's colours with each patch's readings, and with none of them in any frame.

        A table has only its nodes' colours, and so follows one reading less than the correction
        does. `nodes` are the (patches, k, 3) device values that it mixes in `shares`, (patches, k).
        """
        rows = np.flatnonzero(self.frames.frame == frame)
        sites = self._within_chart(nodes.reshape(-1, 3), stops)[2]
        corners = np.arange(shares.size).reshape(shares.shape)

        def correction(field: Field | None, among: Mask) -> Array | float:
            if field is None:
                return 0.0
            values = field.at(sites.take(corners[among].ravel())).reshape(among.sum(), -1, 3)
            mixed: Array = (shares[among, None] @ values)[:, 0]
            return mixed

        seen, unseen = self._colours[rows], self._colours[rows]
        seen += correction(self._field if self.process else None, np.ones(len(rows), dtype=bool))
        for left_out, shift, field in self._folds:
            if (among := np.isin(rows, left_out)).any():
                unseen[among] += shift[rows[among]] + correction(field, among)
        return HeldOut(from_uniform(seen), from_uniform(unseen))

    @cached_property
    def _folds(self) -> list[tuple[Indices, Array, Field | None]]:
        """The rows that are left out, how the film's colours then move, and the correction."""
        folds = []
        for rows in random_folds(self.frames.patch):
            shift, field = self.fit.shift_without(rows), None
            if self.process is not None:
                # Readings that are just what the others predict are as good as none.
                residuals = to_uniform(self.frames.xyz) - self._colours - shift
                residuals[rows] -= self.process.held_out(residuals, rows)
                field = self.process.field(residuals)
            folds.append((rows, shift, field))
        return folds

    def uncorrected(self) -> "NegativeCalibration":
        """Return the film's model alone."""
        return replace(self, process=None)

    def corrected(self) -> "NegativeCalibration":
        """Learn how what the model misses varies with colour, and how noisy it is."""
        colours = self._colours
        shadows = np.exp(-np.maximum(colours[:, 0], 0) / _NOISY_LIGHTNESS)
        process = learn_process(
            self._sites(colours, self.stops[self.frames.frame]),
            to_uniform(self.frames.xyz) - colours,
            np.stack([np.ones(len(colours)), shadows / shadows.mean()]),
            _LEAST_NOISE,
        )
        return replace(self, process=process)

    def _within_chart(self, rgb: Array, stops: float) -> tuple[Array, Array, Sites]:
        """A highlight is corrected as the chart's white would be in a frame with more light."""
        plain = self._plain(rgb, stops)
        excess = np.maximum(
            (plain / D50).max(axis=1, keepdims=True) / (_PAST_WHITE * self.white), 1
        )
        colours = to_uniform(plain / excess)
        return colours, excess, self._sites(colours, stops + np.log2(excess[:, 0]))

    def _plain(self, rgb: Array, stops: Array | float) -> Array:
        return self.film.xyz(self._extended.exposures(rgb) / 2 ** (stops + self.origin))

    @cached_property
    def _extended(self) -> ExtendedFilm:
        lightest = self.white + float(self.film.flare.mean())
        return extend(self.film, lightest * 2 ** float(self.stops.max() + self.origin))

    @cached_property
    def _colours(self) -> Array:
        return to_uniform(self._plain(self.frames.rgb, self.stops[self.frames.frame, None]))

    @cached_property
    def _field(self) -> Field:
        assert self.process is not None
        return self.process.field(to_uniform(self.frames.xyz) - self._colours)

    def _sites(self, colours: Array, stops: Array) -> Sites:
        known = stops.clip(self.stops.min(), self.stops.max())
        # Mid-scale device values leave out the process's terms for clipping.
        return Sites(np.c_[_PER_UNIT * colours, _PER_STOP * known], np.full_like(colours, 0.5))


def calibrate_negative(fit: FilmFit) -> NegativeCalibration:
    """Place the frames of a fitted film, and correct it.

    0 stops is the exposure of the frame that is said to have it. If none is, it is where the
    frames' stated stops put it, by their median.
    """
    frames = fit.family.frames
    found = frames.stops if len(frames.stops) == 1 else _found_stops(frames, fit.film)
    offsets, normal = found - frames.stops, frames.stops == 0
    origin = float(np.median(offsets[normal] if normal.any() else offsets))
    return NegativeCalibration(frames, fit, found - origin, origin).corrected()


def _found_stops(frames: Frames, film: Film) -> Array:
    def stops(rgb: Array, xyz: Array) -> float:
        lit = xyz[:, 1] >= min(_WELL_LIT, float(np.median(xyz[:, 1])))
        seen, wanted = film.exposures(rgb[lit]) @ film.to_xyz[1], film.flare @ film.to_xyz[1]
        return float(np.log2(max(np.median(seen / (xyz[lit, 1] + wanted)), 1e-6)))

    return np.array([stops(each.rgb, each.xyz) for each in frames.readings])
