"""Checking any RGB input profile on a target."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf

from profilemaker.aliases import StrPath
from profilemaker.assessment.checking import CheckResult, check_profile
from profilemaker.charts.pages import by_date, date_of, shown_together, sittings
from profilemaker.colorimetry.illuminants import observer_degrees
from profilemaker.colorimetry.viewing import Viewing
from profilemaker.errors import UsageError
from profilemaker.icc.reader import describe_profile
from profilemaker.labels import ILLUMINANT, OBSERVER, recorded_viewing
from profilemaker.outputs.kinds import OVERLAY, REPORT
from profilemaker.outputs.writing import check_outputs, overlay_file
from profilemaker.profile import Profile, load_profile
from profilemaker.workflows.inputs.request import load_viewing
from profilemaker.workflows.inputs.target import (
    ChartInput,
    ReferenceInput,
    ScanInput,
    input_files,
    load_each,
)


def check(
    profile: StrPath | Profile,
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
) -> CheckResult:
    """Compare a profile's colours with a target's.

    Args:
        profile: Any RGB input profile's file, or a `Profile`.
        scan, reference: The target, as for `characterise`. Several scans are checked one by one,
            and the pages of a chart together.
        illuminant, observer: By default those that the profile records, or else D50 and "2".
        chart, corners: As in `TargetOptions`.
        overlay, report, overwrite: As for `build`.
        max_error: The most that any scan's mean ΔE00 may be, as scanned. The result says whether
            they `passed`; nothing is raised.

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
        [profile, *input_files(scan, reference, chart), illuminant],
        overwrite=overwrite,
    )
    data, source = load_profile(profile)
    viewing = _viewing(describe_profile(data, source)["metadata"], illuminant, observer)
    targets = by_date(sittings(load_each((scan, reference), chart=chart, corners=corners)))
    scans = [(each.readings, date_of(each.readings)) for each in targets]
    checked = check_profile(data, source, scans, viewing, max_error)
    target = targets[-1]
    files = overlay_file(overlay, shown_together(target.readings, targets))
    if report is not None:
        from profilemaker.report.pages import check_page

        files[report] = check_page(checked, target, data)
    return replace(checked.result, replaced=outputs.write(files))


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
