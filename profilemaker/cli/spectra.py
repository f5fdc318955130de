"""The `spectra` command."""

from typing import Annotated

import typer

from profilemaker.cli import options
from profilemaker.cli.picture_options import FlatOption, NoGlareOption
from profilemaker.cli.printing import print_line, print_replaced, print_warnings, showing_progress
from profilemaker.errors import UsageError


def command(
    source: Annotated[
        str | None,
        typer.Argument(
            metavar="[IMAGE|TABLE]",
            help="An image, or a table with RGB columns.",
            show_default=False,
        ),
    ] = None,
    rgb: Annotated[
        list[str] | None,
        typer.Option(
            "--rgb", metavar="R,G,B", help="A device value, in place of a file. Repeat it."
        ),
    ] = None,
    full_scale: Annotated[
        float, typer.Option("--full-scale", help="The largest value of --rgb.")
    ] = 255,
    output: Annotated[
        str | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="A .csv file, or an ENVI cube's .hdr for an image. By default CSV is printed.",
        ),
    ] = None,
    scanner: options.ScannerOption = None,
    target: Annotated[
        list[str] | None,
        typer.Option(
            "--target",
            metavar="FILE",
            help="In place of --scanner: a .ti3, or twice for scan and reference.",
        ),
    ] = None,
    medium: options.MediumOption = None,
    gamma: options.GammaOption = None,
    overwrite: options.OverwriteOption = False,
    no_glare: NoGlareOption = False,
    flat: FlatOption = None,
) -> None:
    """Estimate the spectra behind RGB values, or behind every pixel of a scan.

    \b
    profilemaker spectra --scanner v850.json --rgb 200,120,90 --rgb 40,60,130
    profilemaker spectra slide.tif --scanner v850.json --medium kodachrome -o slide.hdr
    """
    from profilemaker.formats.tables.spectra_output import csv_text
    from profilemaker.workflows.spectra import spectra

    if (source is None) == (not rgb):
        raise UsageError("Give either an image or a table, or values with --rgb.")
    if not full_scale > 0:
        raise UsageError(f"--full-scale {full_scale:g}: give a positive number, such as 65535.")
    values = source or [_device_value(text, full_scale) for text in rgb or ()]
    with showing_progress() as progress:
        result = spectra(
            values,
            output=output,
            scanner=scanner,
            target=target or (),
            medium=medium,
            gamma=gamma,
            glare=not no_glare,
            flat=flat,
            overwrite=overwrite,
            progress=progress,
        )
    print_warnings(result.warnings)
    if result.files or result.spectra is None:
        print_line(f"Wrote {' and '.join(result.files)}")
        print_replaced(result.replaced)
    else:
        for line in csv_text(result.names, result.spectra).splitlines():
            print_line(line)


def _device_value(text: str, full_scale: float) -> list[float]:
    try:
        red, green, blue = (float(part) / full_scale for part in text.replace(",", " ").split())
    except ValueError:
        raise UsageError(f"--rgb {text}: give three numbers, as in 200,120,90.") from None
    if (
        full_scale > 1
        and all(0 <= value * full_scale <= 1 for value in (red, green, blue))
        and "." in text
    ):
        raise UsageError(f"--rgb {text}: these look like fractions. If so, add --full-scale 1.")
    if not all(0 <= value <= 1 for value in (red, green, blue)):
        raise UsageError(f"--rgb {text}: give 0 to {full_scale:g}, or another --full-scale.")
    return [red, green, blue]
