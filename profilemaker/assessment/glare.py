"""A scanner's glare in figures: its size, its reach, and what it costs a picture."""

from dataclasses import dataclass

import numpy as np

from profilemaker.charts.readings import Readings
from profilemaker.colorimetry.difference import delta_e_2000
from profilemaker.icc.engine import profile_lab
from profilemaker.stops import Stops

# Shares of the medium's white: about L* 25 on L* 85.
_DETAIL, _GROUND = 0.05, 0.75


@dataclass(frozen=True)
class GlareResult:
    """The glare that a sheet showed.

    Attributes:
        sheet: Its file's name.
        multiplying: By what share a white surround lightens a detail, in R, G and B.
        adding: What a white surround adds to a detail besides, as a share of white.
        reach: The distance within which nine tenths of it arises, as a share of the sheet's length.
        reach_mm: The same, if the sheet had a resolution.
        cost: The ΔE00 of a small dark detail on a light ground, if the glare is left in.
        is_dark_beyond: Whether darkness is assumed outside a picture, or else more of its edge.
    """

    sheet: str
    multiplying: tuple[float, ...]
    adding: tuple[float, ...]
    reach: float
    reach_mm: float | None
    cost: float
    is_dark_beyond: bool

    @property
    def reach_text(self) -> str:
        """Such as "17 mm"."""
        return (
            f"{self.reach:.0%} of the frame" if self.reach_mm is None else f"{self.reach_mm:.0f} mm"
        )

    def __str__(self) -> str:
        gained, added = np.mean(self.multiplying), np.mean(self.adding)
        lighten = f"lighten a detail by {gained:.0%} and " if gained >= 0.005 else ""
        return (
            f"white surroundings {lighten}add {added:.1%} of white, from up to {self.reach_text} "
            f"away; left in, that costs a dark detail on a light ground {self.cost:.1f} ΔE00"
        )


def glare_figures(readings: Readings | None, stops: Stops, profile: bytes) -> GlareResult | None:
    """Return the figures of the glare that was taken out of a target, for one of its profiles."""
    optics = readings._optics.at_exposure(stops) if readings and readings._optics else None
    if readings is None or optics is None or (glare := optics.glare) is None:
        return None
    curve = optics.curve
    white = np.maximum(curve.decode(readings.rgb.max(axis=0)), 1e-6) * np.exp2(stops)
    gained, added = (each.sum(axis=0) * white for each in (glare.multiplying, glare.adding))
    detail = _DETAIL * white
    seen = detail / glare.usual_gain * (1 + _GROUND * gained) + _GROUND * added
    rgb = curve.encode(np.array([seen, detail + glare.usual_flare]))
    return GlareResult(
        glare.sheet,
        tuple(gained.tolist()),
        tuple((added / white).tolist()),
        glare.reach,
        glare.sheet_mm and glare.reach * glare.sheet_mm,
        float(delta_e_2000(*profile_lab(profile, rgb, source="the new profile"))),
        glare.is_dark_beyond,
    )
