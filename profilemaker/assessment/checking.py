"""Any RGB input profile's error on a target's readings."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from profilemaker import labels
from profilemaker.aliases import Array
from profilemaker.assessment.drift import PowerLaw, encoding_of, separate_drift
from profilemaker.assessment.traits import TargetTraits
from profilemaker.assessment.verdict import Verdict, Word, judge
from profilemaker.charts.colour_fit import is_negative
from profilemaker.charts.from_scan import clipping_warning
from profilemaker.charts.pages import date_of
from profilemaker.charts.readings import Readings
from profilemaker.colorimetry.difference import ErrorSummary, delta_e_76, delta_e_2000, summarise
from profilemaker.colorimetry.lab import xyz_to_lab
from profilemaker.colorimetry.viewing import Viewing
from profilemaker.colour_models.interface import NEGATIVE
from profilemaker.errors import InputError, Notice, Warned
from profilemaker.icc.engine import profile_lab
from profilemaker.icc.reader import describe_profile
from profilemaker.media.library import builtin_medium, find_builtin, medium_in_header, title_of
from profilemaker.scanner.encoding import Encoding
from profilemaker.scanner.target.identification import identify
from profilemaker.scanner.target.scan_faults import UNRELIABLE, processing_sign
from profilemaker.stops import Stops

_WORST_SHOWN = 10
_NOTABLE_STOPS = 0.1


@dataclass(frozen=True)
class PatchError:
    """How far a profile is off on one patch."""

    name: str
    delta_e_2000: float
    delta_e_76: float
    reference_lab: tuple[float, ...]
    profile_lab: tuple[float, ...]


@dataclass(frozen=True)
class ScanCheck:
    """A profile's errors on one scan of a target.

    Attributes:
        scan: Its file.
        date: When it was made, in ISO 8601: by its tags, or else its file's time.
        patches: How many were read.
        delta_e_2000: The errors as it was scanned.
        exposure: Its stops above what the profile was made for, in R, G and B. None if too few
            different colours are unclipped to tell.
        without_exposure: The ΔE00 that remains on unclipped patches once that is taken out.
        patch_errors: Every patch's, in the order of the readings.
    """

    scan: str
    date: str | None
    patches: int
    delta_e_2000: ErrorSummary
    exposure: Stops | None
    without_exposure: ErrorSummary | None
    patch_errors: tuple[PatchError, ...] = field(default=(), repr=False)


@dataclass(frozen=True)
class FailedScan:
    """One of a series of scans that could not be checked, and its error's message and code."""

    scan: str
    error: str
    error_code: str


@dataclass(frozen=True)
class CheckResult(Warned):
    """A profile's errors on a target, by the absolute colorimetric intent in Little CMS.

    Of several scans, the figures are the latest one's, and the warnings are those of all.

    Attributes:
        exposure, without_exposure, patch_errors: As in `ScanCheck`.
        scans: Every scan, the earliest first.
        max_error: The limit that was given for each scan's mean ΔE00, as scanned.
        passed: Whether every scan is within that limit; None if there is none.
        failed: The scans of a series that could not be checked. They do not pass.
        verdict: As a build's. It is `poor` unless they `passed`, and on the scan that the profile
            was made from, no better than cross-validation finds.
    """

    profile: str
    description: str
    illuminant: str
    patches: int
    delta_e_2000: ErrorSummary
    delta_e_76: ErrorSummary
    worst: tuple[PatchError, ...]
    warnings: tuple[Notice, ...]
    observer: str = "2"
    replaced: tuple[str, ...] = ()  # outputs that took the place of earlier files
    exposure: Stops | None = None
    without_exposure: ErrorSummary | None = None
    scans: tuple[ScanCheck, ...] = ()
    max_error: float | None = None
    passed: bool | None = None
    patch_errors: tuple[PatchError, ...] = field(default=(), repr=False)
    failed: tuple[FailedScan, ...] = ()
    verdict: Word | None = None


def verdict_on_check(result: CheckResult) -> Verdict:
    """Return the verdict on a check. One that the result has already is never raised."""
    verdict = judge(result.delta_e_2000.mean, result.delta_e_2000.p90, result.warnings)
    if result.passed is not False:
        return verdict.at_best(result.verdict)
    largest = max(each.delta_e_2000.mean for each in result.scans)
    if largest > (result.max_error or 0):
        sentence = f"The mean ΔE00 reaches {largest:.2f}, and may be {result.max_error:g} at most."
        return Verdict("poor", "Over the limit", sentence)
    return Verdict("poor", "Not passed", "Not every scan could be checked.")


@dataclass(frozen=True, eq=False)
class Check:
    """A result, and every patch's L*a*b* behind it."""

    result: CheckResult
    reference_lab: Array
    profile_lab: Array


@dataclass(frozen=True, eq=False)
class Trial:
    """A scan, and the profile to check on it."""

    readings: Readings
    profile: bytes
    source: str  # what messages call the profile
    viewing: Viewing
    is_embedded: bool = False
    intent: str | None = None  # by which `apply` converted the scan
    tagged_with: bytes | None = None  # the scan's own profile

    @property
    def is_converted(self) -> bool:
        """Whether the values are a working space's, and no longer the scanner's."""
        return self.is_embedded and describe_profile(self.profile)["class"] != "input"


def check_profiles(trials: Sequence[Trial], max_error: float | None = None) -> Check:
    """Compare each profile's colours with its target's, on scans in order of date."""
    encodings: dict[bytes, Encoding | PowerLaw | None] = {}
    # Exposure may drift, but not the encoding; the scan that clips least shows that best.
    for each in sorted(trials, key=lambda each: -(~each.readings.clipped).sum()):
        if each.profile not in encodings and not each.is_converted:
            metadata = describe_profile(each.profile, each.source)["metadata"]
            encodings[each.profile] = encoding_of(each.readings, metadata)
    checks = [_check_scan(each, encodings.get(each.profile)) for each in trials]
    results, scans = [each.result for each in checks], [each.readings for each in trials]
    summaries = tuple(
        ScanCheck(
            readings.source,
            date.isoformat(timespec="seconds") if (date := date_of(readings)) else None,
            each.patches,
            each.delta_e_2000,
            each.exposure,
            each.without_exposure,
            each.patch_errors,
        )
        for readings, each in zip(scans, results, strict=True)
    )
    largest = max(each.delta_e_2000.mean for each in results)
    result = replace(
        results[-1],
        warnings=_warnings_of([each.source for each in scans], [each.warnings for each in results]),
        scans=summaries,
        max_error=max_error,
        passed=None if max_error is None else bool(largest <= max_error),
    )
    return replace(checks[-1], result=result)


def _warnings_of(
    sources: Sequence[str], warnings: Sequence[Sequence[Notice]]
) -> tuple[Notice, ...]:
    """Return every scan's warnings once. One that is not common to all names its scan."""
    named = (
        line
        if source in line or all(line in each for each in warnings)
        else Notice(line.code, f"{source}: {line.template}")
        for source, own in zip(sources, warnings, strict=True)
        for line in own
    )
    return tuple(dict.fromkeys(named))


def _check_scan(trial: Trial, encoding: Encoding | PowerLaw | None) -> Check:
    profile, source, readings, viewing = trial.profile, trial.source, trial.readings, trial.viewing
    facts = describe_profile(profile, source)
    truth = xyz_to_lab(_colours(readings, viewing, facts["metadata"]))
    to_lab = partial(profile_lab, profile, source=source)
    found = to_lab(readings.rgb)
    errors, distances = delta_e_2000(truth, found), delta_e_76(truth, found)
    patch_errors = tuple(
        PatchError(
            readings.names[row],
            float(errors[row]),
            float(distances[row]),
            tuple(truth[row].tolist()),
            tuple(found[row].tolist()),
        )
        for row in range(len(errors))
    )
    warnings = (
        *readings.warnings,
        *(
            _conversion_losses(trial)
            if trial.is_converted
            else filter(None, [clipping_warning(readings)])
        ),
        *(
            ()
            if trial.is_converted
            else TargetTraits(profile, source).of_readings(readings, trial.tagged_with)
        ),
        *_other_viewing(source, facts["metadata"], viewing),
        *_other_medium(source, facts["metadata"], readings),
        *_estimated_colours(readings, viewing),
    )
    result = CheckResult(
        source,
        facts["description"] or "",
        viewing.illuminant,
        len(errors),
        summarise(errors),
        summarise(distances),
        tuple(patch_errors[row] for row in np.argsort(-errors)[:_WORST_SHOWN]),
        tuple(dict.fromkeys(warnings)),
        viewing.observer,
        patch_errors=patch_errors,
    )
    if encoding and (drift := separate_drift(readings, truth, to_lab, encoding)):
        result = replace(result, exposure=drift[0], without_exposure=drift[1])
        if (
            isinstance(encoding, Encoding)
            and max(map(abs, drift[0])) > _NOTABLE_STOPS
            and (sign := processing_sign(readings, encoding.scanner))
        ):
            doubt = Notice(
                UNRELIABLE,
                f"{readings.source}: the scan looks {sign}, so its exposure in stops is only a "
                "rough guide.",
            )
            result = replace(result, warnings=(*result.warnings, doubt))
    return Check(result, truth, found)


def _colours(readings: Readings, viewing: Viewing, metadata: Mapping[str, str]) -> Array:
    """A target that does not show its medium is taken to be on that of the profile's own target."""
    if viewing.is_standard:
        return readings.xyz
    name = metadata.get(labels.DERIVED_FROM) or metadata.get(labels.MEDIUM, "")
    shows_medium = medium_in_header(readings.header) or readings.densities is not None
    medium = builtin_medium(name) if find_builtin(name) and not shows_medium else None
    return identify(readings, medium).pcs_xyz(viewing)


def check_polarity(trial: Trial) -> None:
    """Refuse a negative with a positive's profile, and the reverse."""
    source, readings = trial.source, trial.readings
    metadata = describe_profile(trial.profile, source)["metadata"]
    if labels.MEDIUM not in metadata:
        return
    for_negatives = metadata[labels.MEDIUM] == NEGATIVE
    if for_negatives != is_negative(readings.rgb, readings.xyz):
        wanted = "colour negatives" if for_negatives else "slides or prints"
        found = "a positive" if for_negatives else "a colour negative"
        raise InputError(
            f"{readings.source}: this is {found}, and {source} is for {wanted}. Check it on a "
            "target of that kind.",
            code="wrong-polarity",
        )


def _conversion_losses(trial: Trial) -> Iterator[Notice]:
    readings = trial.readings
    if trial.intent not in (None, "absolute"):
        yield Notice(
            "not-absolute",
            f"{readings.source} was converted with the {trial.intent} intent, which lightens every "
            "colour so that the medium's white becomes white. The errors include that change. To "
            "keep the measured colours, convert it with `--intent absolute`.",
        )
    if clipping_warning(readings):
        yield Notice(
            "out-of-gamut",
            f"{readings.source}: {readings.clipped.any(axis=1).sum()} of {len(readings.names)} "
            "patches are at the limit of its colour space, which adds to their errors. A wider "
            "space, such as ProPhoto RGB, holds more, unless they were clipped in the scan.",
        )


def _other_viewing(source: str, metadata: Mapping[str, str], viewing: Viewing) -> Iterator[Notice]:
    checked = viewing.illuminant, viewing.observer
    made = metadata.get(labels.ILLUMINANT, checked[0]), metadata.get(labels.OBSERVER, checked[1])
    if made != checked:
        yield Notice(
            "other-viewing",
            f"{source} was made for {made[0]} and the {made[1]}° observer, but is checked under "
            f"{checked[0]} and {checked[1]}°, so the errors include that difference. See "
            "--illuminant and --observer.",
        )


def _other_medium(source: str, metadata: Mapping[str, str], readings: Readings) -> Iterator[Notice]:
    if labels.FADING in metadata:
        yield Notice(
            "other-medium",
            f"{source} restores faded originals, so on a target that has not faded in the same way "
            "its errors are large, and no fault of the profile. Check the scanner's ordinary one.",
        )
        return
    made_for, is_derived = metadata.get(labels.MEDIUM), labels.DERIVED_FROM in metadata
    if made_for in (None, NEGATIVE, Path(readings.reference or "").stem):
        return  # it does not say, the header is of the photographed chart, or it is this target's
    assert made_for is not None
    if named := medium_in_header(readings.header):
        if named[0] == made_for:
            return
        sure = "The" if is_derived or find_builtin(made_for) else "If those differ, the"
        contrast = f"the target is on {title_of(named[0])}. {sure} errors are"
    elif is_derived:
        contrast = "the target does not name its medium. If that is another, the errors are"
    else:
        return
    yield Notice(
        "other-medium",
        f"{source} is for {title_of(made_for)}, but {contrast} those of using it on the wrong "
        "medium, and no fault of the profile. Check it on a target on its own medium.",
    )


def _estimated_colours(readings: Readings, viewing: Viewing) -> Iterator[Notice]:
    if not viewing.is_standard and readings.spectra is None:
        yield Notice(
            "assumed-dyes",
            f"The reference has no spectra, so its colours under {viewing.illuminant} and the "
            f"{viewing.observer}° observer are estimates.",
        )
