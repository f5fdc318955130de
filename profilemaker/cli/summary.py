"""Results in words, for a person."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from profilemaker.aliases import StrPath
from profilemaker.cli.printing import print_line, print_table
from profilemaker.errors import UsageError

if TYPE_CHECKING:
    from profilemaker.assessment.result import BuildResult
    from profilemaker.colorimetry.difference import ErrorSummary
    from profilemaker.workflows.build_set import SetResult

_NOTABLE_LOSS = 0.2  # ΔE00


def target_files(target: Sequence[str] | None) -> list[StrPath]:
    """Return a TARGET's files, among which the reference is found. `-` is standard input."""
    if "-" not in (files := list(target or ())):
        return [*files]
    from profilemaker.formats.text import OpenFile
    from profilemaker.workflows.pipes import PIPE, STANDARD_INPUT, standard_input

    if files.count(PIPE) > 1:
        raise UsageError("-: standard input is one file. Give it once.")
    return [OpenFile(standard_input(), STANDARD_INPUT) if each == PIPE else each for each in files]


def errors_text(errors: "ErrorSummary") -> str:
    """Return a summary of errors in a line."""
    return f"mean {errors.mean:.2f}, 95th percentile {errors.p95:.2f}, max {errors.max:.2f}"


def print_build(result: "BuildResult") -> None:
    """Print what was built and how good it is."""
    from profilemaker.assessment.result import verdict_on

    print_line(f"Wrote {result.profile} ({result.description})")
    print_line(str(verdict_on(result)))
    rows = []
    if result.expected_error is not None:
        gain = ""
        if result.has_gain:
            gain = f"; the target's own profile would be {result.gain:.1f} off"
        elif result.gain is not None:
            gain = "; no gain over the target's own profile"
            if result.expected_error - result.gain > _NOTABLE_LOSS:
                gain += f", which would be {result.gain:.1f} off"
        medium = "faded " * bool(result.fading) + result.medium
        rows.append(["Expected ΔE00", f"about {result.expected_error:.1f} on {medium}{gain}"])
    if result.cross_validated and result.fit:
        where = "" if result.expected_error is None else " on the target"
        rows.append([f"Cross-validated ΔE00{where}", errors_text(result.cross_validated)])
        rows.append([f"Fit ΔE00{where}", errors_text(result.fit)])
    rows += _fading_rows([result]) + target_rows(result)
    if result.negative:
        rows.append(["For frames with", result.negative.exposure_text])
    if pocs := result.pocs:
        rounds = f"{pocs.mean_iterations:.1f} rounds on average, {pocs.max_iterations} at most"
        share = f"the physical model is {result.physical_share:.0%} of the blend"
        rows.append(["POCS", f"{pocs.nodes:,} nodes in {rounds}; {share}"])
    print_table([["", *row] for row in rows])
    _print_limit(result)


def _fading_rows(results: Sequence["BuildResult"]) -> list[list[str]]:
    found = {each.medium: each.fading for each in results if each.fading}
    return [
        ["Fading" + f" on {medium}" * (len(found) > 1), f"{fading} ({fading.basis})"]
        for medium, fading in found.items()
    ]


def _print_limit(result: "BuildResult") -> None:
    if result.glare is None:
        print_line(
            "These figures are for the chart. Glare adds more in pictures: see `glare-sheet`."
        )


def target_rows(result: "BuildResult") -> list[list[str]]:
    """Return what was learnt of the target."""
    rows = []
    if negative := result.negative:
        rows.append(["Target", f"{result.patches} patches on a colour negative"])
        if negative.bracket_text:
            rows.append(["Bracket", negative.bracket_text])
        rows.append(["Highlights", negative.highlights_text])
        if any(result.exposure):
            rows.append(["Scans' gamma", f"{negative.gamma:g} (--gamma sets it)"])
    elif result.target_medium is not None:
        medium = f"{result.target_medium} ({result.target_medium_reason})"
        rows.append(["Target", f"{result.patches} patches on {medium}"])
    if result.camera:
        rows.append(["Camera", result.camera])
    if result.reference_match:
        rows.append(["Reference", str(result.reference_match)])
    if result.repeatability:
        rows.append(["Repeatability", str(result.repeatability)])
    if result.glare:
        rows.append(["Glare", f"{result.glare}. `apply` takes it out"])
    if result.falloff is not None:
        rows.append(
            ["Flat field", f"the light falls off by {result.falloff:.0%}. Give `apply` --flat too"]
        )
    if result.uneven_light is not None:
        effects = f"{result.uneven_light:.1%} uneven light and {result.stray_light:.1%} stray light"
        evened = "; the unevenness is kept out of the profile" * result.light_evened
        rows.append(["Lighting", f"{effects}, counted in the errors{evened}"])
    return rows


def print_set(result: "SetResult") -> None:
    """Print a line for each profile of a set."""
    from profilemaker.assessment.result import verdict_on

    count = len(result.profiles)
    print_line(f"Wrote {count} profile{'s' * (count != 1)} and {result.index}")
    rows = [["", "Profile", "Description", "Mean ΔE00", "Verdict"]]
    for each in result.profiles:
        if each.expected_error is None and each.cross_validated:
            error = f"{each.cross_validated.mean:.2f} cross-validated"
        else:
            error = f"{each.expected_error:.1f} expected"
        rows.append(
            ["", Path(each.profile).name, each.description, error, verdict_on(each).heading]
        )
    print_table(rows)
    print_table(
        [["", *row] for row in _fading_rows(result.profiles) + target_rows(result.profiles[0])]
    )
    _print_limit(result.profiles[0])
