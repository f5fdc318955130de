"""The `check` command."""

from collections.abc import Sequence
from dataclasses import asdict, astuple
from typing import TYPE_CHECKING, Annotated

import typer

from profilemaker.cli import options
from profilemaker.cli.options import ChartOption, CornersOption, OverlayOption, parse_corners
from profilemaker.cli.picture_options import FlatOption, NoGlareOption
from profilemaker.cli.printing import (
    error_keys,
    print_error,
    print_json,
    print_line,
    print_replaced,
    print_table,
    print_warnings,
)
from profilemaker.cli.summary import errors_text, target_files
from profilemaker.errors import InputError
from profilemaker.stops import channel_stops

if TYPE_CHECKING:
    from profilemaker.assessment.checking import CheckResult, ScanCheck

_AS_RECORDED = "By default the profile's own."


def command(
    profile: Annotated[
        str,
        typer.Argument(
            help="Any RGB input profile. Leave it out to judge images by the profiles in them."
        ),
    ],
    target: Annotated[list[str], typer.Argument(help="Scans and their reference, or .ti3 files.")],
    max_error: Annotated[
        float | None,
        typer.Option(
            metavar="ΔE00",
            help="Exit with 1 if any scan's mean ΔE00, as scanned, is above this.",
        ),
    ] = None,
    report: options.ReportOption = None,
    as_json: options.JsonOption = False,
    overwrite: options.OverwriteOption = False,
    illuminant: Annotated[
        str | None,
        typer.Option(metavar="NAME|FILE", help=f"{options.ILLUMINANT_HELP} {_AS_RECORDED}"),
    ] = None,
    observer: Annotated[
        str | None, typer.Option(metavar="2|10", help=f"The CIE observer. {_AS_RECORDED}")
    ] = None,
    no_glare: NoGlareOption = False,
    flat: FlatOption = None,
    chart: ChartOption = None,
    corners: CornersOption = None,
    overlay: OverlayOption = None,
) -> None:
    """Measure a profile's error on a target, and how much of that is a change of exposure.

    \b
    profilemaker check scanner.icc scan.tif reference.txt
    profilemaker check argyll.icc readings.ti3 --report check.html
    profilemaker check scanner.icc daily/*.tif reference.txt --max-error 2
    profilemaker check delivered.tif reference.txt
    """
    from profilemaker.workflows.check import check
    from profilemaker.workflows.pipes import PIPE

    is_profile = profile != PIPE
    result = check(
        profile if is_profile else None,
        target_files(target if is_profile else [profile, *target]),
        illuminant=illuminant,
        observer=observer,
        chart=chart,
        corners=parse_corners(corners),
        overlay=overlay,
        report=report,
        overwrite=overwrite,
        max_error=max_error,
        glare=not no_glare,
        flat=flat,
    )
    print_warnings(each for each in result.warnings if each.code != "scan-not-checked")
    errors = [(each.error, each.error_code) for each in result.failed]
    if max_error is not None and (
        over := [s for s in result.scans if s.delta_e_2000.mean > max_error]
    ):
        figures = ", ".join(f"{each.scan} ({each.delta_e_2000.mean:.2f})" for each in over)
        above = InputError(
            f"The mean ΔE00 is above --max-error {max_error:g} on {figures}.", code="over-limit"
        )
        errors.append((above.with_flags, above.code))
    if as_json:
        print_json(asdict(result) | (error_keys(*errors[0]) if errors else {}))
    else:
        _print_errors(result)
        print_replaced(result.replaced)
    for message, _ in errors:
        print_error(message)
    if errors:
        raise typer.Exit(1)


def _print_errors(result: "CheckResult") -> None:
    from profilemaker.assessment.checking import verdict_on_check

    if len(result.scans) > 1:
        heads = ["Date", "Scan", "Mean ΔE00", "Exposure, stops", "Mean ΔE00 without it"]
        print_table([heads, *map(_scan_row, result.scans)])
        print_line()
    where = f" of the latest scan, {result.scans[-1].scan}" * (len(result.scans) > 1)
    print_line(f"{result.profile} ({result.description}) on {result.patches} patches{where}")
    print_line(str(verdict_on_check(result)))
    print_table(
        [
            ["", "mean", "90 %", "95 %", "max"],
            ["ΔE00", *(f"{value:.2f}" for value in astuple(result.delta_e_2000))],
            ["ΔE76", *(f"{value:.2f}" for value in astuple(result.delta_e_76))],
        ]
    )
    if result.exposure and (left := result.without_exposure):
        print_line(f"Exposure, in stops above the profile's: {channel_stops(result.exposure)}")
        print_line(f"ΔE00 without it, on unclipped patches: {errors_text(left)}")
    print_line()
    rows = [
        [
            each.name,
            f"{each.delta_e_2000:.2f}",
            f"{each.delta_e_76:.2f}",
            _lab(each.reference_lab),
            _lab(each.profile_lab),
        ]
        for each in result.worst
    ]
    print_table([["Worst", "ΔE00", "ΔE76", "Reference L*a*b*", "Profile L*a*b*"], *rows])


def _scan_row(scan: "ScanCheck") -> list[str]:
    return [
        (scan.date or "unknown").replace("T", " "),
        scan.scan,
        f"{scan.delta_e_2000.mean:.2f}",
        channel_stops(scan.exposure) if scan.exposure else "unknown",
        f"{scan.without_exposure.mean:.2f}" if scan.without_exposure else "",
    ]


def _lab(values: Sequence[float]) -> str:
    return " ".join(f"{value:z6.1f}" for value in values)
