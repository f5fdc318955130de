"""The `set` command."""

from dataclasses import asdict
from typing import Annotated, Any

import typer

from profilemaker.cli import options
from profilemaker.cli.printing import print_json, print_replaced, print_warnings, showing_progress
from profilemaker.cli.summary import print_set, target_files


@options.with_profiling_options
def command(
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="FOLDER", help="The folder to write to.")
    ],
    target: options.TargetArgument = None,
    medium: Annotated[
        list[str] | None,
        typer.Option("--medium", metavar="NAME|FILE", help=f"{options.MEDIUM_HELP} Repeat it."),
    ] = None,
    illuminant: Annotated[
        list[str] | None,
        typer.Option(
            "--illuminant", metavar="NAME|FILE", help=f"{options.ILLUMINANT_HELP} Repeat it."
        ),
    ] = None,
    exposure: Annotated[
        list[str] | None,
        typer.Option(
            "--exposure", metavar="STOPS|R,G,B", help=f"{options.EXPOSURE_HELP} Repeat it."
        ),
    ] = None,
    scene_exposure: Annotated[
        list[str] | None,
        typer.Option(metavar="STOPS", help=f"{options.SCENE_EXPOSURE_HELP} Repeat it."),
    ] = None,
    **shared: Any,
) -> None:
    """Make a profile for every medium under every illuminant, and an index.

    \b
    profilemaker set scan.tif reference.txt --medium ektachrome --medium kodachrome -o profiles
    profilemaker set --scanner v850.json --illuminant D50 --illuminant A -o profiles
    profilemaker set scan.tif reference.txt --exposure -1 --exposure 0 --exposure 1 -o profiles
    """
    from profilemaker.workflows.build_set import build_set

    with showing_progress() as progress:
        result = build_set(
            target_files(target),
            output=output,
            media=medium or (),
            illuminants=illuminant or ("D50",),
            exposures=exposure or (),
            scene_exposures=scene_exposure or (),
            progress=progress,
            **options.profiling_arguments(shared),
        )
    print_warnings(dict.fromkeys(line for each in result.profiles for line in each.warnings))
    if shared["as_json"]:
        print_json(asdict(result))
    else:
        print_set(result)
        print_replaced(result.replaced)
