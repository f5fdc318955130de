"""Uneven light and stray light (Farrell and Wandell 1993), found in a scan.

Uneven light belongs to where a patch lies and not to its colour, so a profile must not learn it.
Stray light is fitted so as not to pass for uneven light, but stays in the readings: originals go
through the same optics, and taking it out made dark ones worse (benchmarks/stray_light.py).
"""

from dataclasses import dataclass

import numpy as np

from profilemaker.aliases import Array
from profilemaker.charts.clipping import ceilings
from profilemaker.charts.pattern import FEW_PATCHES
from profilemaker.charts.readings import Readings, Surroundings, spread_out
from profilemaker.scanner.fitting import ScannerFit
from profilemaker.scanner.model import Scanner
from profilemaker.scanner.target.identification import KnownTarget

# Stray light's reach, as standard deviations in patch pitches.
_REACHES = (1.0, 3.0)
_SHADES = 5  # x, y, x², xy, y²
# What we expect before looking: shading across half the chart, light from the surround that is
# added, and light from the surround that falls on the patch again.
_EXPECTED = np.array([0.03] * _SHADES + [0.01] * len(_REACHES) + [0.05] * len(_REACHES))
# A print's frame is not quite even itself. Its errors run together, so many spots count as few.
_FRAME_NOISE, _FRAME_WORTH = 0.005, 12
# The effects count as found if each term lowers chi-squared by this much on average, and all
# together by this share of it.
_EVIDENCE_PER_TERM, _FOUND_SHARE = 6.0, 1 / 8
# Evening out is worth trying if uneven light alone lowers it by this share.
_EVENING_SHARE = 0.1
_STEP = 1e-3
# A reflection adds light to one part of the chart. These are its possible widths, in pitches.
_SPOT_WIDTHS, _MOST_SPOTS = (0.7, 1.2, 2.0, 3.2), 300
# It leaves under this share of the squared misfit that the other effects leave, and is this bright.
_SPOT_LEAVES, _LEAST_SPOT = 0.5, 0.01


@dataclass(frozen=True, eq=False)
class Lighting:
    """How large the effects were."""

    rgb: Array | None  # the patches' device values under even light, if it was uneven enough
    unevenness: float  # from the dimmest patch to the brightest, as a share
    stray_light: (
        float  # the most that the surround changed a patch from the others, as a share of white
    )


def estimate_lighting(target: KnownTarget, fit: ScannerFit) -> Lighting | None:
    """Fit the effects together with the scanner. Return None if they are too slight."""
    readings, scanner = target.readings, fit.scanner
    around = readings.surroundings
    if around is None:
        return None
    linear = target.spectra @ scanner.sensitivities
    light = np.maximum(scanner.linearise(around.picture.reshape(-1, 3)), 0)
    terms = _terms(around, light, around.centres, linear)
    plain = scanner.encode(linear)
    slopes = [(scanner.encode(linear + _STEP * term) - plain) / _STEP for term in terms]
    curvature, moments = fit.room_for(np.stack(slopes, axis=2))
    frame_curvature, frame_moments = _frame_evidence(around, light, scanner)
    precision = curvature + frame_curvature + np.eye(len(terms))

    def explained(used: slice) -> tuple[Array, float]:
        """Some terms' sizes, and how far they lower the patches' chi-squared."""
        sizes = np.linalg.solve(precision[used, used], (moments + frame_moments)[used])
        return sizes, float(2 * sizes @ moments[used] - sizes @ curvature[used, used] @ sizes)

    # The noise was estimated from these residuals, so chi-squared is about their number.
    (sizes, by_both), chi_squared = explained(slice(None)), readings.rgb.size
    by_shading = by_both - explained(slice(_SHADES, None))[1]
    if by_both < max(_EVIDENCE_PER_TERM * len(terms), _FOUND_SHARE * chi_squared):
        return None

    effects, evened = terms * sizes[:, None, None], None
    if by_shading > _EVENING_SHARE * chi_squared:
        seen = scanner.linearise(readings.rgb)
        change = scanner.encode(seen - effects[:_SHADES].sum(axis=0)) - scanner.encode(seen)
        within_range = np.clip(readings.rgb + change, 0, ceilings(readings.rgb, readings.xyz))
        evened = np.where(readings.clipped, readings.rgb, within_range)
    shading = _shades(around, around.centres) @ (sizes * _EXPECTED)[:_SHADES]
    stray = effects[_SHADES:].sum(axis=0)
    return Lighting(evened, float(np.ptp(shading)), float(np.abs(stray - stray.mean(axis=0)).max()))


def find_reflection(readings: Readings, scanner: Scanner) -> tuple[str, float] | None:
    """Return the patch at the middle of a bright spot, and the share of white that it adds."""
    if (around := readings.surroundings) is None or len(readings.rgb) < FEW_PATCHES:
        return None
    # The scanner's own fit has bent its curves to the spot, and has set the worst patches aside.
    usable, gammas = ~readings.clipped.any(axis=1), scanner.gamma_and_flare()[0].clip(0.8, 3)
    seen, places = (readings.rgb.clip(0) ** gammas).mean(axis=1), around.centres
    x, y, z = readings.xyz.clip(0).T
    light = around.picture.reshape(-1, 3).clip(0) ** gammas
    others = _terms(around, light, places, np.column_stack([seen] * 3)).mean(axis=2)
    weights = usable / (seen / seen.max() + 0.01) ** (2 / 3)  # as the eye has it
    plain = np.array([np.ones_like(y), x, y, z, y**0.5, y**2, (x * y) ** 0.5, (y * z) ** 0.5])
    basis = np.linalg.qr((np.vstack([plain, others]) * weights).T).Q

    middles = spread_out(len(places), _MOST_SPOTS)
    distances = ((places[:, None] - places[middles]) ** 2).sum(axis=-1)
    spots = np.hstack([np.exp(-distances / (2 * width**2)) for width in _SPOT_WIDTHS])
    columns = np.c_[seen / seen.max(), spots] * weights[:, None]
    misfit, *_ = (left := columns - basis @ (basis.T @ columns)).T
    moments = misfit @ left[:, 1:]
    sizes = moments / ((left[:, 1:] ** 2).sum(axis=0) + 1e-9)
    best = int((sizes.clip(0) * moments).argmax())
    if (
        sizes[best] * moments[best] < (1 - _SPOT_LEAVES) * misfit @ misfit
        or sizes[best] < _LEAST_SPOT
    ):
        return None
    return readings.names[middles[best % len(middles)]], float(sizes[best])


def _terms(around: Surroundings, light: Array, places: Array, linear: Array) -> Array:
    """Return each effect's (terms, n, 3) change to linear responses, at its expected size."""
    cells = around.picture_places
    offsets = places[:, :1] - cells[0, :, 0], places[:, 1:] - cells[:, 0, 1]
    contrasts = []
    for reach in _REACHES:
        across, down = (np.exp(-0.5 * (each / reach) ** 2) for each in offsets)
        lines = (down @ light.reshape(len(cells), -1)).reshape(len(places), -1, 3)
        total = across.sum(axis=1, keepdims=True) * down.sum(axis=1, keepdims=True) + 1e-12
        contrasts.append((across[:, None] @ lines)[:, 0] / total - light.mean(axis=0))
    shades = _shades(around, places).T[..., None] * linear
    terms: Array = (
        np.concatenate([shades, contrasts, contrasts * linear]) * _EXPECTED[:, None, None]
    )
    return terms


def _shades(around: Surroundings, places: Array) -> Array:
    """A quadratic surface whose mean over the patches is zero."""

    def powers(at: Array) -> Array:
        x, y = ((at - around.centres.mean(axis=0)) / (np.ptp(around.centres, axis=0).max() / 2)).T
        return np.stack([x, y, x * x, x * y, y * y], axis=1)

    shades: Array = powers(places) - powers(around.centres).mean(axis=0)
    return shades


def _frame_evidence(around: Surroundings, light: Array, scanner: Scanner) -> tuple[Array, Array]:
    """Return the normal equations from the frame, which is one grey all round."""
    if len(around.frame_rgb) < _FRAME_WORTH:
        return np.zeros((len(_EXPECTED),) * 2), np.zeros(len(_EXPECTED))
    frame = scanner.linearise(around.frame_rgb)
    level = max(float(np.median(frame)), 1e-3)
    design = _terms(around, light, around.frame_places, frame).mean(axis=2).T / level
    design -= design.mean(axis=0)
    seen = (frame.mean(axis=1) - frame.mean()) / level
    scatter = np.std(seen - design @ np.linalg.lstsq(design, seen)[0])
    weight = _FRAME_WORTH / len(frame) / (scatter**2 + _FRAME_NOISE**2)
    return weight * design.T @ design, weight * design.T @ seen
