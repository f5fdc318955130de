"""Every figure and warning of a new profile, worked out from its bytes as Little CMS reads them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from profilemaker import labels
from profilemaker.assessment.glare import GlareResult, glare_figures
from profilemaker.assessment.verdict import (
    Verdict,
    Word,
    doubts_first,
    judge,
    narrow_target,
    poor_profile,
)
from profilemaker.charts.provenance import ReferenceMatch, Repeatability
from profilemaker.charts.readings import shot_of
from profilemaker.colorimetry.difference import ErrorSummary
from profilemaker.colorimetry.viewing import Viewing
from profilemaker.colour_models.evidence import StatedErrors
from profilemaker.colour_models.interface import Basis, ColourModel, ProfileSpec
from profilemaker.colour_models.negative.result import NegativeResult
from profilemaker.errors import Notice, Warned, either
from profilemaker.icc.engine import profile_lab
from profilemaker.icc.profile import size_warnings
from profilemaker.media.fading.result import FadingResult
from profilemaker.optics.known import Optics
from profilemaker.options import idle_options
from profilemaker.stops import AS_TARGET, Stops
from profilemaker.table.tabulation import PocsRounds, Table


@dataclass(frozen=True)
class BuildResult(Warned):
    """What was built. Errors are ΔE00, through the profile's own bytes.

    Attributes:
        profile: The file, or "" if none was written.
        description: The name in profile menus.
        medium: What the profile is for.
        illuminant: The light that its colours are seen in.
        patches: How many the target had.
        fit: The error on the target's patches as scanned. For another medium, this and
            `cross_validated` are those of the target's default profile.
        cross_validated: The error on patches that the model was not shown.
        expected_error: Only for another medium, or a faded one: the mean error to expect.
        gain: Likewise: how far the target's own profile would be off. It is no more than
            `expected_error` if there is no gain to be had.
        target_medium: What the target is taken to be made of.
        target_medium_reason: Why.
        unmet_share: Of the nodes, where no spectrum on the medium gives their RGB.
        uneven_light: As a share, if it was found in the scan.
        stray_light: Likewise.
        warnings: Sentences, each with a stable `code`; `warning_codes` lists those.
        pocs: The rounds that the nodes took; None for a regression.
        physical_share: The physical model's weight in the colours, 0-1; None for a regression.
        reference: The file that gave the target's colours.
        light_evened: Whether the uneven light was taken out of the readings.
        replaced: The outputs that took the place of earlier files.
        exposure: The stops above the target's exposure that it is for, in R, G and B.
        negative: Only if the target is a colour negative: its exposures and headroom.
        repeatability: What the scans showed, if there were several.
        reference_match: How the reference was chosen, if it was one of several.
        glare: What a sheet showed, if one was given.
        falloff: How much dimmer a blank's dimmest part was, as a share, if one was given.
        fading: What the samples of a faded original showed, if any were given.
        verdict: `excellent`, `good`, `fair`, `rough` or `poor`; or `doubtful`, if the first warning
            means that the figures cannot be trusted. None for a loaded profile.
        camera: The camera and its settings, in words, if the target was a raw file.
    """

    profile: str
    description: str
    medium: str
    illuminant: str
    patches: int
    fit: ErrorSummary | None
    cross_validated: ErrorSummary | None
    expected_error: float | None
    gain: float | None
    target_medium: str | None
    target_medium_reason: str | None
    unmet_share: float | None
    uneven_light: float | None
    stray_light: float | None
    warnings: tuple[Notice, ...]
    pocs: PocsRounds | None = None
    physical_share: float | None = None
    reference: str | None = None
    light_evened: bool = False
    replaced: tuple[str, ...] = ()
    exposure: Stops = AS_TARGET
    negative: NegativeResult | None = None
    repeatability: Repeatability | None = None
    reference_match: ReferenceMatch | None = None
    glare: GlareResult | None = None
    falloff: float | None = None
    fading: FadingResult | None = None
    verdict: Word | None = None
    camera: str | None = None

    @property
    def has_gain(self) -> bool:
        """Whether this derived profile is expected to beat the target's own, beyond the doubt."""
        return self.gain is not None and self.gain > (self.expected_error or 0)


@dataclass(frozen=True, eq=False)
class Provenance:
    """What a profile was made from and tested on, as far as a report shows it."""

    basis: Basis
    viewing: Viewing
    method: str
    errors: StatedErrors


def assess(
    data: bytes, description: str, model: ColourModel, table: Table, spec: ProfileSpec
) -> tuple[BuildResult, Provenance]:
    """Measure a profile against its model's evidence, and gather what is to be said of it."""
    viewing = table.viewing
    basis, evidence = model.basis(viewing), model.evidence(viewing)
    errors = evidence.errors(profile_lab(data, evidence.rgb, source="the new profile"))
    readings, lighting = basis.readings, basis.lighting
    patches = len(readings.rgb) if readings else 0
    optics = readings._optics if readings else None
    warnings = (
        *model.notices(viewing),
        *spec.warnings,
        *idle_options(spec.options, spec.template),
        *size_warnings(data, description),
        *_glare_not_kept(optics, spec),
        *(narrow_target(readings.xyz) if readings else ()),
    )
    result = BuildResult(
        profile="",
        description=description,
        medium=basis.medium_name,
        illuminant=viewing.illuminant,
        patches=patches,
        fit=errors.fit,
        cross_validated=errors.cross_validated,
        expected_error=errors.expected,
        gain=errors.gain,
        target_medium=basis.target_medium,
        target_medium_reason=basis.target_medium_reason,
        unmet_share=table.unmet_share,
        uneven_light=lighting.unevenness if lighting else None,
        stray_light=lighting.stray_light if lighting else None,
        warnings=doubts_first((*warnings, *poor_profile(errors, patches, spec, warnings))),
        pocs=table.pocs,
        physical_share=basis.physical_share,
        reference=readings.reference if readings else None,
        light_evened=lighting is not None and lighting.rgb is not None,
        exposure=spec.options.stops,
        negative=basis.negative,
        repeatability=readings.repeatability if readings else None,
        reference_match=readings.reference_match if readings else None,
        glare=glare_figures(readings, spec.options.stops, data),
        falloff=optics.evening.falloff if optics and optics.evening else None,
        fading=basis.fading,
        camera=str(shot) if readings and (shot := shot_of(readings)) else None,
    )
    result = replace(result, verdict=verdict_on(result).word)
    return result, Provenance(basis, viewing, spec.options.method, errors)


def verdict_on(result: BuildResult) -> Verdict:
    """Return the verdict on a profile that has just been built."""
    if result.expected_error is not None:
        return judge(result.expected_error, None, result.warnings)
    assert result.cross_validated is not None
    return judge(result.cross_validated.mean, result.cross_validated.p90, result.warnings)


def _glare_not_kept(optics: Optics | None, spec: ProfileSpec) -> Iterator[Notice]:
    if optics and optics.glare and "meta" not in spec.template.tags:
        yield Notice(
            "glare-not-kept",
            f"The {spec.template.name} template has no room for the glare, so "
            + either(
                "`apply` cannot take it out of pictures with this profile. For `apply`, use the "
                "default template.",
                page="it is taken out only of the pictures that you convert here.",
            ),
        )


def recorded_result(facts: Mapping[str, Any], path: str) -> BuildResult:
    """Return what `describe_profile` tells of a saved profile, which keeps none of its figures."""
    return BuildResult(
        profile=path,
        description=facts["description"],
        medium=facts["metadata"].get(labels.MEDIUM, ""),
        illuminant=facts["metadata"].get(labels.ILLUMINANT, "D50"),
        patches=0,
        fit=None,
        cross_validated=None,
        expected_error=None,
        gain=None,
        target_medium=None,
        target_medium_reason=None,
        unmet_share=None,
        uneven_light=None,
        stray_light=None,
        warnings=(),
        exposure=labels.recorded_stops(facts["metadata"]),
    )
