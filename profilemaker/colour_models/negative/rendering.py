"""Fitting a scene, which has no bounds, into a profile. The chart's own range is left as it is."""

from dataclasses import dataclass

import numpy as np

from profilemaker.aliases import Array, Mask
from profilemaker.colour_models.negative.film import STOP, tail

# From XYZ to ROMM RGB (ISO 22028-2), in which real colours are positive.
_TO_WIDE = np.array([[1.3460, -0.2556, -0.0511], [-0.5446, 1.5082, 0.0205], [0.0, 0.0, 1.2123]])
# The shoulder reaches the profile's white this far above its knee.
SHOULDER_STOPS = 6.0
# The knee's height over the chart's lightest patch, and so clear of that patch's noise.
_KNEE_MARGIN = 1.05
# This far above the knee a colour is mixed half and half with grey, so that all end in white.
_PALING_STOPS = 2.5
# As shares of white (L* 10 and 5): colour fades under the first, and lightness tails off under the
# second, unless the chart shows darker ones.
_HIGHEST_BLACK, _HIGHEST_TOE, _LOWEST_BLACK = 0.0113, 0.0055, 0.001
_FADING_POWER = 3
# No channel of a surface's colour is under this share of their mean.
_PUREST = 0.04


@dataclass(frozen=True)
class Rendering:
    """A toe below the chart's black and a shoulder above its white, as shares of perfect white."""

    black: float
    knee: float
    peak: float | None  # where the shoulder ends; None leaves the highlights linear

    def __call__(self, xyz: Array) -> Array:
        """Return the colours to put in a profile. Greys stay grey and in order."""
        wide = xyz @ _TO_WIDE.T
        level = np.maximum(wide.mean(axis=1, keepdims=True), wide.max(axis=1, keepdims=True) / 3)
        lifted = tail(level, min(self.black, _HIGHEST_TOE))
        # Next to the film base a layer's exposure is all but unknown, and so is colour.
        wide = lifted + (wide - level) * np.minimum(lifted / self.black, 1) ** _FADING_POWER
        wide = tail(wide, _PUREST * lifted)
        if self.peak is not None:
            over = np.log2(np.maximum(lifted / self.knee, 1)) ** 2
            wide += (lifted - wide) * over / (over + _PALING_STOPS**2)
            ends = np.column_stack([wide.min(axis=1), wide.max(axis=1)])
            bent = np.where(ends > self.knee, self._shoulder(ends, self.peak), ends)
            # The middle channel keeps its place between the others, and so the hue stays.
            place = (wide - ends[:, :1]) / np.maximum(np.diff(ends), 1e-12)
            wide = bent[:, :1] + place * np.diff(bent)
        rendered: Array = wide @ np.linalg.inv(_TO_WIDE).T
        return rendered

    def _shoulder(self, wide: Array, peak: float) -> Array:
        """Lightness rises as ln(1 + rate * stops), with no break in its slope at the knee.

        The highest and lowest channels bend apart, so that bright colours pale towards white.
        """
        start, room = np.cbrt(self.knee), np.cbrt(peak) - np.cbrt(self.knee)
        rate = slope = start * STOP / 3 / room
        for _ in range(20):
            rate = slope * np.log1p(rate * SHOULDER_STOPS)
        stops = np.log2(np.maximum(wide / self.knee, 1))
        share = np.log1p(rate * stops) / np.log1p(rate * SHOULDER_STOPS)
        shouldered: Array = (start + room * np.minimum(share, 1)) ** 3
        return shouldered


def is_real(xyz: Array) -> Mask:
    """Return which colours a scene can have, give or take the flare."""
    wide = xyz @ _TO_WIDE.T
    real: Mask = wide.min(axis=1) > _PUREST * wide.mean(axis=1) - _HIGHEST_BLACK
    return real


def linear_rendering(chart: Array, shown: Array) -> Rendering:
    """Return a rendering with no shoulder, for a chart's XYZ and those that its negative shows."""
    black = float(np.clip(shown[chart[:, 1].argmin(), 1], _LOWEST_BLACK, _HIGHEST_BLACK))
    return Rendering(black, _KNEE_MARGIN * float((chart @ _TO_WIDE.T).max()), None)
