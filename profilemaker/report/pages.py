"""The three reports, each one page that needs no other file, no script and no network."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby

import numpy as np

from profilemaker.aliases import Array
from profilemaker.assessment.checking import Check, verdict_on_check
from profilemaker.assessment.result import BuildResult, verdict_on
from profilemaker.assessment.scanner_figures import ScannerResult
from profilemaker.assessment.verdict import Verdict, judge
from profilemaker.charts.target import Target
from profilemaker.colorimetry.difference import delta_e_2000
from profilemaker.colorimetry.lab import xyz_to_lab
from profilemaker.colorimetry.viewing import STANDARD_VIEWING, Viewing
from profilemaker.colour_models.negative.known import KnownFilm
from profilemaker.icc.engine import profile_lab as lab_through
from profilemaker.media.medium import Medium
from profilemaker.pipeline import scanner_model
from profilemaker.profile import Profile, provenance_of
from profilemaker.report import grading, pictures, rendering
from profilemaker.report.arrangement import by_colour
from profilemaker.report.comparison import ERROR_STEPS, Comparison, compare, on_its_patches
from profilemaker.report.rendering import DRAWING
from profilemaker.scanner.known import KnownScanner
from profilemaker.scanner.saved import ScannerModel
from profilemaker.scanner.target.medium_prior import likely_kind

_TYPICAL_COLOURS = 160
_render = partial(
    rendering.render,
    FADGI=grading.FADGI,
    ERROR_STEPS=ERROR_STEPS,
    judge=judge,
    verdict_on=verdict_on,
    stars=grading.stars,
)


@dataclass(frozen=True, eq=False)
class _Entry:
    """One profile. Only one that was tested on the target has a comparison."""

    profile: Profile
    comparison: Comparison | None
    simulated: pictures.Picture | None  # typical colours of its medium, through it

    @property
    def result(self) -> BuildResult:
        return self.profile.result

    @property
    def viewing(self) -> Viewing:
        return provenance_of(self.profile).viewing

    @property
    def is_film(self) -> bool:
        return provenance_of(self.profile).basis.kind == "film"

    @property
    def suits_scan(self) -> bool:
        """Whether it is for the target's own medium and exposure."""
        return self.comparison is not None and not any(self.result.exposure)

    @property
    def mean_error(self) -> float:
        return provenance_of(self.profile).errors.mean

    @property
    def verdict(self) -> Verdict:
        return verdict_on(self.result)


@dataclass(frozen=True, eq=False)
class _Group:
    """The profiles of one medium."""

    medium: Medium
    is_own: bool
    unprofiled: pictures.Picture | None  # a simulated scan of its typical colours
    profiles: list[_Entry]


def profiles_page(known: KnownScanner, target: Target | None, profiles: Sequence[Profile]) -> str:
    """Return the report of `build`, or of a whole `set`."""
    # Only these pages have graphs, and Matplotlib is slow to load.
    from profilemaker.report import plots

    first = provenance_of(profiles[0])
    by_medium = groupby(profiles, key=lambda profile: profile.result.medium)
    groups = [_group(list(same)) for _, same in by_medium]
    entries = [entry for group in groups for entry in group.profiles]
    tested = next((entry.profile for entry in entries if entry.suits_scan), None)
    return _render(
        "profiles.html",
        plots=plots,
        name=known.name,
        known=known.target,
        fit=None if known.saved else known,
        target=target,
        groups=groups,
        entries=entries,
        warnings=[line for profile in profiles for line in profile.result.warnings],
        scanner=first.basis.scanner,
        # The scanner's uncertainty takes time to find, and only derived profiles depend on it.
        alternatives=()
        if all(provenance_of(each).basis.derived_from is None for each in profiles)
        else scanner_model(known).alternatives,
        regression=None if first.method == "pocs" else first.method,
        located=target and pictures.located_chart(target),
        photographs=target and tested and pictures.scan_before_and_after(target, tested.data),
    )


def negative_page(known: KnownFilm, target: Target, profiles: Sequence[Profile]) -> str:
    """Return the report of a negative's profiles. `target` is its normal frame."""
    from profilemaker.report import negative

    entries, film = (
        [negative.tested(known, each) for each in profiles],
        known.calibration.film,
    )
    photographed = next((each for each in entries if each.suits_scan), None)
    with DRAWING:
        curves = negative.characteristic_curves(known)
    return _render(
        "negative.html",
        name=known.name,
        sources=[each.source for each in known.calibration.frames.readings],
        target=target,
        entries=entries,
        warnings=[line for profile in profiles for line in profile.result.warnings],
        curves=curves,
        gammas=(film.contrast[0] * np.log(10) * known.gamma).tolist(),
        flare=film.flare.mean(),
        is_gamma_stated=known.stated_gamma is not None,
        located=pictures.located_chart(target),
        photographed=photographed,
        photographs=photographed
        and pictures.scan_before_and_after(target, photographed.profile.data),
    )


def check_page(check: Check, target: Target, profile: bytes) -> str:
    """Return the report of `check`."""
    errors = delta_e_2000(check.reference_lab, check.profile_lab)
    return _render(
        "check.html",
        result=check.result,
        rating=verdict_on_check(check.result),
        target=target,
        profile=profile,
        warnings=check.result.warnings,
        is_film=likely_kind(target.readings) == "film",
        is_standard=np.allclose(check.reference_lab, xyz_to_lab(target.readings.xyz)),
        comparison=compare(target.readings, check.reference_lab, check.profile_lab, errors),
        located=pictures.located_chart(target),
        photographs=pictures.scan_before_and_after(target, profile),
    )


def scanner_page(
    result: ScannerResult, fit: KnownScanner, model: ScannerModel, target: Target
) -> str:
    """Return the report of `scanner`."""
    from profilemaker.report import plots

    return _render(
        "scanner.html",
        plots=plots,
        result=result,
        fit=fit,
        target=target,
        model=model,
        warnings=result.warnings,
        located=pictures.located_chart(target),
    )


def _group(profiles: Sequence[Profile]) -> _Group:
    first = provenance_of(profiles[0]).basis
    assert first.medium and first.scanner
    if first.derived_from is None and first.fading is None:
        tested = [_Entry(each, on_its_patches(each), None) for each in profiles]
        return _Group(first.medium, True, None, tested)
    # The target's scan would look wrong through a profile for another medium.
    typical = (first.faded_medium or first.medium).typical_spectra(_TYPICAL_COLOURS)
    arrangement = by_colour(STANDARD_VIEWING.pcs_lab(typical))
    rgb = first.scanner.scan(typical)
    simulated = [
        _Entry(each, None, pictures.swatches(arrangement, pictures.srgb(_lab(each, rgb))))
        for each in profiles
    ]
    return _Group(first.medium, False, pictures.swatches(arrangement, rgb), simulated)


def _lab(profile: Profile, rgb: Array) -> Array:
    return lab_through(profile.data, rgb, source=profile.result.description)
