"""The `read` command."""

from dataclasses import asdict
from typing import Annotated

import typer

from profilemaker.cli.options import (
    ChartOption,
    CornersOption,
    GlareOption,
    OverlayOption,
    OverwriteOption,
    parse_corners,
)
from profilemaker.cli.picture_options import FlatOption
from profilemaker.cli.printing import print_json, print_line, print_replaced, print_warnings
from profilemaker.cli.summary import target_files


def command(
    files: Annotated[
        list[str],
        typer.Argument(metavar="TARGET", help="Scans and their reference, or .ti3 files."),
    ],
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="FILE.ti3", help="The file to write.")
    ],
    glare: GlareOption = None,
    flat: FlatOption = None,
    chart: ChartOption = None,
    corners: CornersOption = None,
    overlay: OverlayOption = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the summary as JSON.")] = False,
    overwrite: OverwriteOption = False,
) -> None:
    """Read a target's patches into an ArgyllCMS .ti3 file.

    \b
    profilemaker read scan.tif reference.txt -o scan.ti3 --overlay grid.png
    profilemaker read first.tif turned.tif references.zip -o both.ti3
    profilemaker read photo.tif passport.cie -o photo.ti3 --chart ColorCheckerPassport.cht
    """
    from profilemaker.workflows.read import read

    target = read(
        target_files(files),
        output=output,
        chart=chart,
        corners=parse_corners(corners),
        overlay=overlay,
        overwrite=overwrite,
        glare=glare,
        flat=flat,
    )
    readings = target.readings
    print_warnings(readings.warnings)
    if as_json:
        print_json(
            {
                "readings": output,
                "chart": target.chart,
                "placement": target.placement,
                "corners": target.corners,
                "patches": len(readings.names),
                "clipped": int(readings.clipped.any(axis=1).sum()),
                "reference": readings.reference,
                "repeatability": readings.repeatability and asdict(readings.repeatability),
                "reference_match": readings.reference_match and asdict(readings.reference_match),
                "warnings": readings.warnings,
                "replaced": target.replaced,
            }
        )
    else:
        if target.chart:
            print_line(f"{readings.source}: {target.chart} chart, {target.placement}")
        if readings.repeatability:
            print_line(f"Repeatability: {readings.repeatability}")
        if readings.reference_match:
            print_line(f"Reference: {readings.reference_match}")
        print_line(f"Wrote {len(readings.names)} patches to {output}")
        print_replaced(target.replaced)
