"""What the report shows of a negative: its profiles on their frames, and the film's curves."""

from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from profilemaker.colorimetry.difference import ErrorSummary
from profilemaker.colorimetry.lab import xyz_to_lab
from profilemaker.colour_models.negative.film import densities
from profilemaker.colour_models.negative.known import KnownFilm
from profilemaker.profile import Profile, provenance_of
from profilemaker.report.canvas import CHANNELS, INK, inline_svg, new_axes
from profilemaker.report.comparison import Comparison, on_its_patches

# The curves are drawn this many stops beyond the frames' greys.
_BELOW, _ABOVE = 2.0, 4.0
_GREY_CHROMA = 5.0


@dataclass(frozen=True, eq=False)
class TestedProfile:
    """A profile, on the frame that is nearest to its exposure."""

    profile: Profile
    errors: ErrorSummary
    comparison: Comparison
    suits_scan: bool  # whether it is for the normal frame as that was scanned


def tested(known: KnownFilm, profile: Profile) -> TestedProfile:
    """Compare a profile's colours with its chart's."""
    errors = provenance_of(profile).errors
    assert errors.patches and errors.cross_validated
    normal = known.calibration.frames.readings[known.normal_frame]
    suits_scan = np.array_equal(errors.patches.rgb, normal.rgb.clip(0, 1))
    return TestedProfile(profile, errors.cross_validated, on_its_patches(profile), suits_scan)


def characteristic_curves(known: KnownFilm) -> Markup:
    """Draw each channel's density against the light from a grey, with the chart's greys as dots."""
    calibration = known.calibration
    frames, film = calibration.frames, calibration.film
    light = frames.xyz[:, 1].clip(0) + film.flare.mean()
    stops = np.log2(light / calibration.white) + calibration.stops[frames.frame]
    is_grey = np.linalg.norm(xyz_to_lab(frames.xyz)[:, 1:], axis=1) < _GREY_CHROMA
    shown = np.linspace(stops.min() - _BELOW, stops.max() + _ABOVE, 120)
    greys = calibration.grey(calibration.white * 2**shown - film.flare.mean(), 0)
    curves, dots = (known.gamma * densities(rgb).T for rgb in (greys, frames.rgb[is_grey]))
    is_measured = (shown >= stops.min()) & (shown <= stops.max())

    axes = new_axes("Exposure (stops from the chart's white)", "Density in the scan")
    axes.axvline(0, color=INK, linewidth=0.6)
    for curve, measured, colour in zip(curves, dots, CHANNELS, strict=True):
        axes.plot(shown, curve, color=colour, linewidth=1, linestyle="--")
        axes.plot(shown[is_measured], curve[is_measured], color=colour, linewidth=1.4)
        axes.plot(stops[is_grey], measured, ".", color=colour, markersize=2.5, alpha=0.7)
    axes.set(xlim=(shown[0], shown[-1]), ylim=(0, None))
    return inline_svg(axes)
