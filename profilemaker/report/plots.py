"""The report's graphs of a scanner, a medium and spectra."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes

from profilemaker.aliases import Array
from profilemaker.colorimetry.grid import WAVELENGTHS, interpolation_matrix
from profilemaker.colorimetry.lab import xyz_to_lab
from profilemaker.media.inversion import nearest_spectra
from profilemaker.media.medium import MAIN_DYES, Medium
from profilemaker.report.canvas import CHANNELS, DYES, INK, inline_svg, new_axes
from profilemaker.scanner.known import KnownScanner
from profilemaker.scanner.linearity import linearity
from profilemaker.scanner.model import Scanner

# Beyond these the eye sees next to nothing, and many instruments measure nothing.
_SHOWN = np.arange(400.0, 701.0, 5.0)
_SMOOTHLY = interpolation_matrix(WAVELENGTHS, _SHOWN)
# The patches nearest these L*a*b* are shown, so that the choice owes nothing to their errors.
_EXAMPLES = {
    "red": (45, 55, 30),
    "yellow": (80, 0, 70),
    "green": (50, -45, 25),
    "blue": (35, 15, -45),
    "muted": (55, 0, 0),
}
# More dots add only bytes.
_MOST_DOTS = 300


@dataclass(frozen=True)
class SpectraPlot:
    """Some patches' spectra as recovered from the scan, beside measured ones if there are any."""

    svg: Markup
    patches: list[tuple[str, str]]  # the name of a colour in the style sheet, and the patch's
    rms: float | None  # over all patches; None if the reference has no spectra


def tone_curves(scanner: Scanner) -> Markup:
    """Draw each channel's value against the light that reaches it."""
    axes = new_axes("Light (% of a perfect white)", "Value in the scan (%)")
    light = np.linspace(0, 1, 80)[:, None] ** 2.2 * np.ones(3)
    for values, colour in zip(scanner.tone.encode(light).clip(0, 1).T, CHANNELS, strict=True):
        axes.plot(100 * light[:, 0], 100 * values, color=colour, linewidth=1.6)
    axes.set(xlim=(0, 100), ylim=(0, 102))
    return inline_svg(axes)


def sensitivities(scanner: Scanner, alternatives: Sequence[Scanner] = ()) -> Markup:
    """Draw the sensitivities, in a band that holds all the alternatives."""
    axes, peak = _spectral_axes("Relative sensitivity"), scanner.sensitivities.max()
    if alternatives:
        every = _SMOOTHLY @ [each.sensitivities / peak for each in (scanner, *alternatives)]
        for low, high, colour in zip(every.min(0).T, every.max(0).T, CHANNELS, strict=True):
            axes.fill_between(_SHOWN, low, high, color=colour, alpha=0.22, linewidth=0)
    _curves(axes, scanner.sensitivities.T / peak, CHANNELS)
    return inline_svg(axes)


def dyes(medium: Medium, other: Medium | None = None) -> Markup:
    """Draw a medium's three dyes, and another's dashed, each with a peak of 1."""
    axes = _spectral_axes("Relative density")
    for each, dashed in ((other, True), (medium, False)):
        if each is not None:
            densities = each.dyes[:, :MAIN_DYES]
            peaks = np.abs(_SMOOTHLY @ densities).max(axis=0)
            _curves(axes, (densities / peaks).T, DYES, dashed=dashed)
    return inline_svg(axes)


def spectra(target: KnownScanner) -> SpectraPlot:
    """Draw what the physical model recovers from the patches' RGB, and what was measured."""
    known, scanner = target.own, target.closest
    readings, measured = known.readings, known.readings.spectra
    recovered = nearest_spectra(
        known.medium, scanner.sensitivities, scanner.linearise(readings.rgb)
    )
    lab = xyz_to_lab(readings.xyz)
    rows = [int(np.linalg.norm(lab - near, axis=1).argmin()) for near in _EXAMPLES.values()]
    colours = CHANNELS[0], DYES[2], *CHANNELS[1:], INK
    axes = _spectral_axes("Transmitted (%)" if known.medium.kind == "film" else "Reflected (%)")
    _curves(axes, 100 * recovered[rows], colours, dashed=True)
    rms = None
    if measured is not None:
        _curves(axes, 100 * measured[rows], colours)
        rms = float(np.sqrt(np.mean(((recovered - measured) @ _SMOOTHLY.T) ** 2)))
    names = [readings.names[row] for row in rows]
    return SpectraPlot(inline_svg(axes), list(zip(_EXAMPLES, names, strict=True)), rms)


def linear_model(target: KnownScanner) -> tuple[Markup, Markup]:
    """Draw the patches' departures from the best linear model, and what a target can determine."""
    scanner = target.closest
    _, spectra, responses = target.unclipped()
    fit = linearity(spectra, responses)
    some = slice(None, None, 1 + len(responses) // _MOST_DOTS)
    predicted = 100 * spectra[some] @ fit.transfer
    departures = 100 * responses[some] - predicted

    dots = new_axes("Predicted response (% of white)", "Departure (% of white)")
    for across, up, colour in zip(predicted.T, departures.T, CHANNELS, strict=True):
        # One path of very short strokes is a quarter of the size of as many markers.
        strokes = np.column_stack([across, up])[:, None] + [[0, 0], [0.05, 0], [np.nan, np.nan]]
        x, y = strokes.reshape(-1, 2).T
        dots.plot(x, y, color=colour, linewidth=2.6, solid_capstyle="round", alpha=0.7, snap=False)
    reach = max(1.1 * float(np.abs(departures).max()), 1.0)
    dots.set_ylim(-reach, reach)

    part = _spectral_axes("Relative sensitivity")
    whole = scanner.sensitivities / scanner.sensitivities.max()
    _curves(part, whole.T, CHANNELS, dashed=True)
    _curves(part, fit.determinable(whole).T, CHANNELS)
    return inline_svg(dots), inline_svg(part)


def _spectral_axes(quantity: str) -> Axes:
    axes = new_axes("Wavelength (nm)", quantity)
    axes.set(xlim=(_SHOWN[0], _SHOWN[-1]), xticks=_SHOWN[::10])
    return axes


def _curves(axes: Axes, curves: Array, colours: Sequence[str], *, dashed: bool = False) -> None:
    style, width = ("--", 1.2) if dashed else ("-", 1.6)
    for curve, colour in zip(curves, colours, strict=False):
        axes.plot(_SHOWN, _SMOOTHLY @ curve, color=colour, linestyle=style, linewidth=width)
