"""Checking any RGB input profile on a target."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from io import BytesIO
from math import inf
from typing import cast

import numpy as np

from profilemaker.aliases import StrPath
from profilemaker.assessment.checking import (
    CheckResult,
    FailedScan,
    Trial,
    check_polarity,
    check_profiles,
    verdict_on_check,
)
from profilemaker.assessment.verdict import DOUBTS, doubts_first
from profilemaker.charts.pages import by_date, shown_together, sittings
from profilemaker.charts.target import Target
from profilemaker.colorimetry.illuminants import observer_degrees
from profilemaker.colorimetry.viewing import Viewing
from profilemaker.errors import InputError, Notice, UsageError
from profilemaker.formats.images.reading import is_image
from profilemaker.formats.images.xmp import read_record
from profilemaker.formats.text import OpenFile
from profilemaker.icc.engine import profile_lab
from profilemaker.icc.reader import as_standard, describe_profile
from profilemaker.labels import (
    DERIVED_FROM,
    FADING,
    ILLUMINANT,
    IN_XMP,
    MEDIUM,
    OBSERVER,
    recorded_shot,
    recorded_viewing,
)
from profilemaker.media.library import find_builtin
from profilemaker.optics.light import Picture
from profilemaker.options import TargetOptions
from profilemaker.outputs.kinds import OVERLAY, REPORT
from profilemaker.outputs.writing import check_outputs, overlay_file
from profilemaker.pictures.optics import Corrections, profile_corrections
from profilemaker.profile import Profile, load_profile
from profilemaker.workflows.batch import has_image_suffix
from profilemaker.workflows.inputs.optics import corrected_target
from profilemaker.workflows.inputs.request import load_viewing
from profilemaker.workflows.inputs.target import (
    ChartInput,
    ReferenceInput,
    ScanInput,
    input_files,
    load_each,
)
from profilemaker.workflows.inputs.target_files import read_readings

# Of full scale. Two scans' patches differ by more, from noise and the lamp alone.
_SAME_SCAN = 1e-4


def check(
    profile: StrPath | Profile | None,
    scan: ScanInput,
    reference: ReferenceInput | None = None,
    *,
    illuminant: StrPath | None = None,
    observer: str | None = None,
    chart: ChartInput | None = None,
    corners: Sequence[float] | None = None,
    overlay: StrPath | None = None,
    report: StrPath | None = None,
    overwrite: bool = False,
    max_error: float | None = None,
    glare: bool = True,
    flat: Picture | None = None,
) -> CheckResult:
    """Compare a profile's colours with a target's.

    Args:
        profile: Any RGB input profile's file, or a `Profile`. With None, each scan is judged by the
            profile that is embedded in it; `check(image, reference)` is short for that.
        scan, reference: The target, as for `characterise`. Several scans are checked one by one,
            and the pages of a chart together. One that cannot be is in the result's `failed`,
            unless none can.
        illuminant, observer: By default those that the profile records, or else D50 and "2".
        chart, corners: As in `TargetOptions`.
        overlay, report, overwrite: As for `build`.
        max_error: The most that any scan's mean ΔE00 may be, as scanned. The result says whether
            they `passed`; nothing is raised.
        glare, flat: As for `apply`. An embedded profile's glare stays in, as its readers see it.

    Example:
        >>> target = read("sample_targets/slide.png", "sample_targets/slide.txt")
        >>> check(characterise(target).profile(), target).delta_e_2000.mean < 0.5
        True
    """
    if max_error is not None and not 0 <= max_error < inf:
        raise UsageError(
            f"--max-error: {max_error:g} is out of range. Give a mean ΔE00, such as 2."
        )
    outputs = check_outputs(
        [(overlay, OVERLAY), (report, REPORT)],
        [profile, *input_files(scan, reference, chart), illuminant, flat],
        overwrite=overwrite,
    )
    if isinstance(profile, str | os.PathLike) and (has_image_suffix(profile) or is_image(profile)):
        profile, scan = None, cast(ScanInput, [profile, scan])
    given = None if profile is None else _usable(*load_profile(profile))

    @cache
    def viewing(*recorded: tuple[str, str]) -> Viewing:
        return _viewing(dict(recorded), illuminant, observer)

    def trial_on(target: Target) -> Trial:
        data, source = given or _embedded_profile(target)
        record = {} if given else read_record(target._embedded.xmp)
        metadata = {key: record[name] for name, key in IN_XMP.items() if name in record}
        metadata |= describe_profile(data, source)["metadata"]
        intent = record.get("Intent")
        light = viewing(*metadata.items())
        return Trial(
            target.readings, data, source, light, not given, intent, target._embedded.profile
        )

    if given is None and flat is not None:
        raise UsageError("--flat goes with a named profile. A delivered file is judged as it is.")
    corrections = given and profile_corrections(*given, glare, flat)
    shot = recorded_shot(describe_profile(*given)["metadata"], given[1]) if given else None
    viewing()  # a mistake in these options is no scan's fault
    failures: dict[str, InputError] = {}
    trials: dict[Target, Trial] = {}
    read = load_each(
        (scan, reference), chart=chart, corners=corners, on_failure=failures.__setitem__, like=shot
    )
    if corrections:
        read = list(_corrected(read, corrections, failures))
    for each in by_date(sittings(read)):
        try:
            check_polarity(trial := trial_on(each))
            trials[each] = trial
        except InputError as error:
            failures[each.readings.source] = error
    if not trials:
        raise next(iter(failures.values()))

    checked = check_profiles(list(trials.values()), max_error)
    target = (targets := list(trials))[-1]
    result = _unflattered(_with_failures(checked.result, failures), trials[target])
    checked = replace(checked, result=replace(result, verdict=verdict_on_check(result).word))
    files = overlay_file(overlay, shown_together(target.readings, targets))
    if report is not None:
        from profilemaker.report.pages import check_page

        files[report] = check_page(checked, target, trials[target].profile)
    return replace(checked.result, replaced=outputs.write(files))


def _unflattered(result: CheckResult, trial: Trial) -> CheckResult:
    """On the scan that a profile was made from, only cross-validation tells how good it is."""
    from profilemaker.workflows.characterise import characterise

    kept = describe_profile(trial.profile)["metadata"]
    if DERIVED_FROM in kept or FADING in kept or "other-viewing" in result.warning_codes:
        return result  # the errors are not those that the profile was fitted to
    is_named = "other-medium" in result.warning_codes and find_builtin(kept[MEDIUM])
    with suppress(InputError):
        own, readings = read_readings(OpenFile(BytesIO(trial.profile), "")), trial.readings
        rows = {name: row for row, name in enumerate(readings.names)}
        pairs = np.array([(at, rows[name]) for at, name in enumerate(own.names) if name in rows])
        if own.rgb is None or 2 * len(pairs) < len(own.names):
            return result
        if np.median(np.abs(own.rgb[pairs[:, 0]] - readings.rgb[pairs[:, 1]])) > _SAME_SCAN:
            return result
        options = TargetOptions(medium=kept[MEDIUM] if is_named else None)
        built = characterise(readings, target=options).profile().result
        assert built.cross_validated is not None
        flattered = Notice(
            "own-scan",
            f"{trial.source} was made from this very scan, so these errors flatter it. On patches "
            f"that a profile has not seen, the mean is about {built.cross_validated.mean:.2f} "
            "ΔE00, and the verdict goes by that. Another target is the fairer test.",
        )
        doubts = (each for each in built.warnings if each.code in DOUBTS)
        warnings = doubts_first((*doubts, *result.warnings, flattered))
        return replace(result, warnings=warnings, verdict=built.verdict)
    return result


def _usable(profile: bytes, source: str) -> tuple[bytes, str]:
    profile_lab(profile, np.eye(3), source=source)
    return profile, source


def _corrected(
    targets: Sequence[Target], corrections: Corrections, failures: dict[str, InputError]
) -> Iterator[Target]:
    for each in targets:
        try:
            yield corrected_target(each, corrections.optics, corrections.flat)
        except InputError as error:
            failures[each.readings.source] = error


def _embedded_profile(target: Target) -> tuple[bytes, str]:
    name = target.readings.source
    if not target._embedded.profile:
        raise InputError(
            f"{name}: there is no profile in this file to judge it by. Name the profile first, "
            "or give a file that was converted or tagged.",
            code="no-embedded-profile",
        )
    return _usable(as_standard(target._embedded.profile), name)


def _with_failures(result: CheckResult, failures: Mapping[str, InputError]) -> CheckResult:
    if not failures:
        return result
    failed = tuple(FailedScan(name, each.with_flags, each.code) for name, each in failures.items())
    warnings = (Notice("scan-not-checked", f"Not checked: {each.error}") for each in failed)
    passed = None if result.max_error is None else False
    return replace(result, failed=failed, passed=passed, warnings=(*result.warnings, *warnings))


def _viewing(metadata: dict[str, str], illuminant: StrPath | None, observer: str | None) -> Viewing:
    """What the user leaves open is as the profile records it, if that is still known."""
    recorded = recorded_viewing(metadata)
    degrees = observer_degrees(str(observer or ("10" if metadata.get(OBSERVER) == "10" else "2")))
    if illuminant is not None:
        return load_viewing(illuminant, degrees)
    if recorded is not None and recorded.observer == degrees:
        return recorded
    by_name = recorded and recorded_viewing({ILLUMINANT: recorded.illuminant, OBSERVER: degrees})
    return by_name or load_viewing("D50", degrees)
