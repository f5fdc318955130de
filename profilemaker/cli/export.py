"""The `export` command."""

from dataclasses import asdict
from typing import Annotated

import typer

from profilemaker.cli.options import JsonOption, OverwriteOption
from profilemaker.cli.printing import print_json, print_line, print_replaced, print_warnings
from profilemaker.cli.summary import errors_text
from profilemaker.icc.engine import Intent


def command(
    profile: Annotated[str, typer.Argument(help="The ICC profile.")],
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="FILE", help="A .dcp or a .cube to write.")
    ],
    to: Annotated[
        str | None,
        typer.Option(metavar="SPACE", help="A cube's output space, as for apply; srgb by default."),
    ] = None,
    intent: Annotated[
        Intent | None,
        typer.Option(help="By default relative for a cube, and absolute for a DCP."),
    ] = None,
    grid: Annotated[
        int | None,
        typer.Option(metavar="N", help="Write a plain cube of this size, which any program reads."),
    ] = None,
    camera: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The camera's name in Lightroom, if ours is not that."),
    ] = None,
    overwrite: OverwriteOption = False,
    as_json: JsonOption = False,
) -> None:
    """Write a profile for Lightroom (.dcp), or for video editors (.cube).

    \b
    profilemaker export camera.icc -o slides.dcp
    profilemaker export scanner.icc -o slides.cube --to display-p3
    """
    from profilemaker.workflows.export import export

    result = export(
        profile, output, to=to, intent=intent, grid=grid, camera=camera, overwrite=overwrite
    )
    print_warnings(result.warnings)
    if as_json:
        print_json(asdict(result))
        return
    print_line(f"Wrote {result.output} ({result.description})")
    print_line(f"  ΔE00 from the profile: {errors_text(result.delta_e_2000)}")
    if result.camera:
        print_line(f"  For the {result.camera}, at the target's exposure and white balance")
    print_replaced(result.replaced)
