"""The `apply` command."""

from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Literal

import typer

from profilemaker.cli.picture_options import (
    FadedBlackOption,
    FadedGreyOption,
    FadedWhiteOption,
    FlatOption,
    NoGlareOption,
)
from profilemaker.cli.printing import (
    print_error,
    print_json,
    print_line,
    print_warnings,
    showing_progress,
)
from profilemaker.errors import UsageError


def command(
    profile: Annotated[
        Path,
        typer.Argument(
            help="The scanner's profile, or a space's name such as srgb.", readable=False
        ),
    ],
    images: Annotated[list[str], typer.Argument(help="Files, folders, or - for standard input.")],
    output: Annotated[
        str,
        typer.Option(
            "--output",
            "-o",
            metavar="PATH",
            help="A .tif, .png or .jpg, a folder, or - for standard output.",
        ),
    ],
    to: Annotated[
        str | None,
        typer.Option(
            metavar="SPACE",
            help="srgb (the default), adobe-rgb, prophoto, display-p3, ecirgb-v2, "
            "linear-srgb, linear-prophoto or X.icc.",
        ),
    ] = None,
    intent: Annotated[
        Literal["relative", "absolute", "perceptual", "saturation"] | None,
        typer.Option(
            help="Relative (the default) makes paper white; absolute keeps the measured colours, "
            "as an archive needs."
        ),
    ] = None,
    assign: Annotated[
        bool, typer.Option("--assign", help="Only embed the profile; leave the pixels untouched.")
    ] = False,
    no_glare: NoGlareOption = False,
    flat: FlatOption = None,
    restore: Annotated[
        bool,
        typer.Option(
            "--restore",
            help="Estimate each picture's fading, from it and the others given from its folder, "
            "and undo it. Pictures that have not faded are left as they are.",
        ),
    ] = False,
    faded_black: FadedBlackOption = None,
    faded_white: FadedWhiteOption = None,
    faded_grey: FadedGreyOption = None,
    medium: Annotated[
        str | None,
        typer.Option(
            metavar="NAME|FILE", help="The film or paper to restore, if the profile names none."
        ),
    ] = None,
    scene_exposure: Annotated[
        str | None,
        typer.Option(
            metavar="STOPS|auto",
            help="Undo so many stops of overexposure (-1 lightens), or with auto what each needs.",
        ),
    ] = None,
    contact_sheet: Annotated[
        str | None,
        typer.Option(metavar="FILE.html", help="Write a page of every picture before and after."),
    ] = None,
    file_format: Annotated[
        Literal["tif", "png", "jpg"] | None,
        typer.Option(
            "--format",
            help="The format for standard output, or of a folder's images (by default, their own).",
        ),
    ] = None,
    overwrite: Annotated[
        bool,
        typer.Option("--overwrite", help="Replace any file of an output's name, even if edited."),
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print one object an image.")] = False,
) -> None:
    """Convert scans with their profile, or only embed it.

    Depth, resolution and metadata are kept, and originals are never replaced. Run an interrupted
    batch again to resume it: finished images are skipped.

    \b
    Examples:
      profilemaker apply scanner.icc photo.tif -o photo-srgb.tif
      profilemaker apply scanner.icc scans/ -o masters/ --to ecirgb-v2 --intent absolute
      profilemaker apply scanner.icc scans/ -o tagged/ --assign
      profilemaker apply scanner.icc box/ -o restored/ --restore --contact-sheet box.html
      profilemaker apply portra.icc roll/ -o positives/ --scene-exposure auto
      scanimage --mode Color | profilemaker apply scanner.icc - -o photo.tif
    """
    from profilemaker.workflows.apply import apply

    if as_json and output == "-":
        raise UsageError("--json: standard output carries the image. Leave it out, or name a file.")
    with showing_progress() as progress:
        results = apply(
            profile,
            images,
            output,
            to=to,
            intent=intent,
            assign=assign,
            glare=not no_glare,
            flat=flat,
            restore=restore,
            faded_black=faded_black,
            faded_white=faded_white,
            faded_grey=faded_grey,
            medium=medium,
            scene_exposure=scene_exposure,
            contact_sheet=contact_sheet,
            file_format=file_format,
            overwrite=overwrite,
            progress=progress,
        )
    said: set[str] = set()  # a warning about the profile comes with every picture
    for result in results:
        print_warnings(each for each in result.warnings if each not in said)
        said.update(result.warnings)
        if result.error:
            print_error(result.error)
        if as_json:
            print_json({**asdict(result), "output": str(result.output)})
        elif result.status == "written" and output != "-":
            taken_out = f"; took out {' and '.join(result.corrections)}" * bool(result.corrections)
            print_line(f"Wrote {result.output}" + " (replaced)" * result.replaced + taken_out)
            for note in result.notes:
                print_line(f"  {note}")
    counts = Counter(result.status for result in results)
    if not as_json and (len(results) > 1 or counts["skipped"]):
        print_line(
            f"{counts['written']} written, {counts['skipped']} skipped as already done, "
            f"{counts['failed']} failed"
        )
    if contact_sheet and not as_json and output != "-":
        print_line(f"Wrote {contact_sheet}")
    if counts["failed"]:
        raise typer.Exit(1)
