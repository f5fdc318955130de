"""The `scanner` command."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Annotated

import typer

from profilemaker.cli import options
from profilemaker.cli.options import ChartOption, CornersOption
from profilemaker.cli.picture_options import FlatOption
from profilemaker.cli.printing import (
    print_json,
    print_line,
    print_replaced,
    print_table,
    print_warnings,
    showing_progress,
)
from profilemaker.cli.summary import errors_text, target_files


def command(
    context: typer.Context,
    targets: Annotated[
        list[str],
        typer.Argument(
            metavar="TARGET...",
            help="One target or more: scans with their references, or .ti3 files.",
        ),
    ],
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="FILE.json", help="The model to write.")
    ],
    name: Annotated[
        str | None,
        typer.Option("--name", metavar="TEXT", help="What profiles will call the scanner."),
    ] = None,
    target_media: Annotated[
        list[str] | None,
        typer.Option(
            "--target-medium", metavar="NAME|FILE", help="What each target is made of, in order."
        ),
    ] = None,
    report: options.ReportOption = None,
    as_json: options.JsonOption = False,
    overwrite: options.OverwriteOption = False,
    glare: options.GlareOption = None,
    flat: FlatOption = None,
    chart: ChartOption = None,
    corners: CornersOption = None,
    sensitivity: options.SensitivityOption = None,
    lamp: options.LampOption = None,
    tone: options.ToneOption = "fitted",
    sensors: Annotated[
        str | None,
        typer.Option(
            "--sensors", metavar="FILE", help="Raw sensor curves, to recover the internal matrix."
        ),
    ] = None,
    stray_light: Annotated[
        tuple[str, str] | None,
        typer.Option(
            "--stray-light",
            metavar="ON_BLACK ON_WHITE",
            help="Two scans with the same grey in the middle, on a black and on a white surround.",
        ),
    ] = None,
    colour_signals: Annotated[
        str | None,
        typer.Option(
            "--colour-signals",
            metavar="FILE",
            help="Each patch's light under the scanner's lamp, for fluorescent targets.",
        ),
    ] = None,
) -> None:
    """Save a scanner's tone curves and sensitivities, and test its linearity.

    \b
    profilemaker scanner scan.tif reference.txt -o v850.json --name "Epson V850"
    profilemaker scanner ektachrome.ti3 velvia.ti3 -o v850.json
    profilemaker scanner readings.ti3 -o v850.json --sensitivity pocs --lamp F11
    """
    from profilemaker.workflows.scanner import fit_scanner

    with showing_progress() as progress:
        result = fit_scanner(
            *target_files(targets),
            output=output,
            name=name,
            target=options.target_options(context.params),
            target_media=target_media or (),
            sensors=sensors,
            stray_light=stray_light,
            colour_signals=colour_signals,
            report=report,
            overwrite=overwrite,
            progress=progress,
        )
    print_warnings(result.warnings)
    if as_json:
        print_json(asdict(result))
        return
    print_line(
        f"Wrote {result.scanner} from {result.patches} patches on {'; '.join(result.target_media)}"
    )
    print_line(f"Cross-validated ΔE00: {errors_text(result.cross_validated)}")
    if result.reference_match:
        print_line(f"Reference: {result.reference_match}")
    if result.repeatability:
        print_line(f"Repeatability: {result.repeatability}")
    sign = "signed (the scanner mixes its channels)" if result.signed else "non-negative"
    print_line(f"Sensitivities: {sign}")
    if result.lamps:
        kinds = sorted(result.lamps, key=lambda kind: -kind[1])
        print_line("Lamp: " + ", ".join(f"{name} {chance:.0%}" for name, chance in kinds))
    figures: list[tuple[str, Sequence[float] | None, str]] = [
        ("Gamma", result.gamma, ".2f"),
        ("Flare", result.flare, ".2%"),
        ("Peak, nm", result.peaks, ".0f"),
        ("Departure from linear, rms", result.linearity_rms, ".2%"),
        ("The same in colour signals", result.fluorescence_rms, ".2%"),
        (f"Determined by {result.components} components", result.determinable_share, ".0%"),
        ("Stray light from a white surround", result.stray_light, ".2%"),
    ]
    for sensor, row in zip("RGB", result.internal_matrix or (), strict=False):
        figures.append((f"Output {sensor} from the sensors", row, ".3f"))
    rows = [
        [label, *(format(value, style) for value in values)]
        for label, values, style in figures
        if values
    ]
    print_table([["", "red", "green", "blue"], *rows])
    print_replaced(result.replaced)
