"""--glare and --flat: reading the sheet and the blank, and correcting a target's readings."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from profilemaker.aliases import Array
from profilemaker.assessment.drift import light_curve_of
from profilemaker.charts.colour_fit import is_negative
from profilemaker.charts.geometry import lattice
from profilemaker.charts.readings import Readings
from profilemaker.charts.target import Target, overview_of
from profilemaker.errors import Notice, UsageError
from profilemaker.optics.correction import Correction
from profilemaker.optics.flat import Flat, fit_flat
from profilemaker.optics.glare import Glare
from profilemaker.optics.known import Evening, Optics
from profilemaker.optics.light import Overview, Picture, at_places, load_overview
from profilemaker.scanner.target.medium_prior import likely_kind

# Places in the part of a patch that is read, from its centre, in pitches.
_IN_PATCH = lattice(np.array([-0.3, -0.3, 0.6, 0.6]), 3, 3).reshape(-1, 2)
_HIGHEST = 0.99  # device value that a corrected patch may reach


def with_optics(
    targets: Sequence[Target],
    sheet: Picture | None,
    blank: Picture | None,
    gamma: float | None = None,
) -> list[Target]:
    """Return scans of targets as under even light and their own average glare.

    The readings keep the optics, for the profiles. Those that have no places stay as they are.
    """
    if done := next((each.readings for each in targets if each.readings._optics), None):
        raise UsageError(
            f"{done.source}: these readings were already corrected with --glare or --flat. Leave "
            "those options out, or give the scan itself."
        )
    sheet_scan = None if sheet is None else load_overview(sheet, "--glare")
    blank_scan = None if blank is None else load_overview(blank, "--flat")
    corrected = list(targets)
    # The tone curves come from the target, and are surer once its light has been evened.
    for _ in range(2 if blank_scan else 1):
        optics, flat = Optics(light_curve_of(corrected[0].readings, gamma)), None
        warnings: tuple[Notice, ...] = ()
        if sheet_scan:
            glare, warnings = _glare(sheet_scan, optics, targets[0])
            optics = replace(optics, glare=glare)
        if blank_scan:
            flat = fit_flat(blank_scan, optics.curve, optics.glare)
            evening = Evening(Path(flat.frame.source).name, flat.falloff)
            optics = replace(optics, evening=evening)
            optics = replace(optics, evening=replace(evening, level=_level(targets, optics, flat)))
        corrected = [corrected_target(each, optics, flat) for each in targets]
    return [
        replace(
            each,
            readings=replace(
                each.readings, warnings=each.readings.warnings + warnings, _optics=optics
            ),
        )
        for each in corrected
    ]


def corrected_target(target: Target, optics: Optics, flat: Flat | None) -> Target:
    """Return one scan's readings, and what lies around them, as `apply` would correct them."""
    readings, placing, around = target.readings, target._placing, target.readings.surroundings
    if readings._optics:  # `read` has corrected them
        return target
    if placing:
        readings = replace(
            readings, warnings=readings.warnings + optics.doubts(placing.frame, flat)
        )
    if (correction := _correction(target, optics, flat)) is None:
        return replace(target, readings=readings)
    assert placing and around

    def corrected(places: Array, rgb: Array) -> Array:
        return correction.at(placing.in_frame(places[..., None, :] + _IN_PATCH), rgb).clip(0, 1)

    # A clipped value is only a bound, and must still be known as one.
    rgb = np.where(readings.clipped, readings.rgb, corrected(around.centres, readings.rgb))
    around = replace(
        around,
        picture=corrected(around.picture_places, around.picture),
        frame_rgb=corrected(around.frame_places, around.frame_rgb),
    )
    return replace(target, readings=replace(readings, rgb=rgb, surroundings=around))


def _correction(target: Target, optics: Optics, flat: Flat | None) -> Correction | None:
    if target._placing is None:
        if flat:
            raise UsageError(
                f"{target.readings.source}: --flat needs the target's scan, as these readings do "
                "not say where the patches lay. Give the scan, or leave the option out."
            )
        return None
    return optics.correction(target._placing.frame, partial(overview_of, target), flat)


def _patch_places(target: Target) -> Array:
    assert target._placing and target.readings.surroundings
    return target._placing.in_frame(target.readings.surroundings.centres[:, None] + _IN_PATCH)


def _level(targets: Sequence[Target], optics: Optics, flat: Flat) -> float:
    """A white patch in a dim corner may be near full scale as it is."""
    most = optics.curve.decode(np.full(3, _HIGHEST))
    level = 1.0
    for each in targets:
        correction = _correction(each, optics, flat)
        assert correction is not None
        light = optics.curve.decode(correction.at(_patch_places(each), each.readings.rgb))
        level = min(level, 1 / np.max(light / most, where=~each.readings.clipped, initial=1))
    return float(level)


def _glare(scan: Overview, optics: Optics, target: Target) -> tuple[Glare, tuple[Notice, ...]]:
    from profilemaker.optics import sheet as sheets  # imports SciPy

    readings = target.readings
    sheet, warnings = sheets.read_sheet(scan, optics.curve)
    light = optics.curve.decode(readings.rgb)
    glare = sheets.fit_glare(sheet, is_film=_is_film(readings))
    glare = sheets.at_exposure_of(glare, sheet, light.max(axis=0))
    if target._placing:
        maps = glare.on(overview_of(target), optics.curve)
        gains, flares = (at_places(each, _patch_places(target)).mean(axis=1) for each in maps)
        # Flare shows in the dark patches, so theirs counts: by its effect on lightness, squared.
        darkness = np.maximum(light, 0.01 * light.max(axis=0)) ** (-4 / 3)
        gain, flare = gains.mean(axis=0), np.average(flares, axis=0, weights=darkness)
    else:  # each patch lay among the others
        gain, flare = (
            each.sum(axis=0) * light.mean(axis=0) for each in (glare.multiplying, glare.adding)
        )
        gain += 1
    name = Path(glare.sheet).name
    return replace(
        glare, sheet=name, usual_gain=gain.astype(float), usual_flare=flare.astype(float)
    ), warnings


def _is_film(readings: Readings) -> bool:
    return likely_kind(readings) == "film" or is_negative(readings.rgb, readings.xyz)
