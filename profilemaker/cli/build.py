"""The `build` command."""

from contextlib import nullcontext
from dataclasses import asdict
from typing import Annotated, Any

import typer

from profilemaker.cli import options
from profilemaker.cli.printing import print_json, print_replaced, print_warnings, showing_progress
from profilemaker.cli.summary import print_build, target_files
from profilemaker.errors import UsageError


@options.with_profiling_options
def command(
    output: Annotated[
        str,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE.icc",
            help="The profile to write, or - for standard output.",
        ),
    ],
    target: options.TargetArgument = None,
    medium: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME|FILE", help=f"{options.MEDIUM_HELP} By default the target's own."
        ),
    ] = None,
    illuminant: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME|FILE", help=f"{options.ILLUMINANT_HELP} By default D50."),
    ] = None,
    exposure: Annotated[
        list[str] | None, typer.Option(metavar="STOPS|R,G,B", help=options.EXPOSURE_HELP)
    ] = None,
    scene_exposure: Annotated[
        list[str] | None, typer.Option(metavar="STOPS", help=options.SCENE_EXPOSURE_HELP)
    ] = None,
    **shared: Any,
) -> None:
    """Make an ICC profile from a scanned target.

    \b
    profilemaker build scan.tif reference.txt -o scanner.icc --report report.html
    profilemaker build scan.tif reference.txt --medium kodachrome -o kodachrome.icc
    profilemaker build --scanner v850.json --medium prints.csv --illuminant A -o prints.icc
    scanimage --mode Color --depth 16 | profilemaker build - reference.txt -o scanner.icc
    """
    from profilemaker.workflows.build import build
    from profilemaker.workflows.pipes import PIPE, to_standard_output

    if (stops := _single("--exposure", exposure)) is not None:
        shared["exposure"] = stops
    if scene_exposure and (len(scene_exposure) > 1 or scene_exposure[0].count(",") > 1):
        raise UsageError(
            "--scene-exposure: `build` takes one. For the stops of a bracket's frames, give "
            f"--bracket={','.join(scene_exposure)}. For several profiles, use `profilemaker set`."
        )
    if scene_exposure:
        shared["scene_exposure"] = scene_exposure[0]
    if output == PIPE and shared["as_json"]:
        raise UsageError(
            "--json: standard output carries the profile. Leave it out, or name a file."
        )
    with (
        to_standard_output(".icc") if output == PIPE else nullcontext(output) as path,
        showing_progress() as progress,
    ):
        result = build(
            target_files(target),
            output=path,
            medium=_single("--medium", medium),
            illuminant=_single("--illuminant", illuminant) or "D50",
            progress=progress,
            **options.profiling_arguments(shared),
        )
    print_warnings(result.warnings)
    if shared["as_json"]:
        print_json(asdict(result))
    elif output != PIPE:
        print_build(result)
        print_replaced(result.replaced)


def _single(option: str, values: list[str] | None) -> str | None:
    """`set` repeats these options; here the last would win without a word."""
    if values and len(values) > 1:
        raise UsageError(f"{option}: `build` takes one. For several, use `profilemaker set`.")
    return values[0] if values else None
