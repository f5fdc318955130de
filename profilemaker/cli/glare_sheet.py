"""The `glare-sheet` command."""

from typing import Annotated

import typer

from profilemaker.cli.options import OverwriteOption
from profilemaker.cli.printing import print_line, print_replaced

_DIRECTIONS = """\
For prints: print it on photo paper, in its deepest black. Scan the whole sheet with the
target's settings, and crop the scan to it.
For film: you need no print. Put strips and squares of opaque tape, 2 to 10 mm wide, over half of an
empty mount. Scan it like a slide, with little enough exposure that its clear parts do not clip.
Then give that scan to `profilemaker build` as --glare."""


def command(
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="FILE.pdf", help="A .pdf or .png to write.")
    ],
    overwrite: OverwriteOption = False,
) -> None:
    """Make a sheet to print and scan, so that glare can be taken out of your pictures.

    \b
    profilemaker glare-sheet -o sheet.pdf
    profilemaker build scan.tif reference.txt --glare sheet-scan.tif -o scanner.icc
    """
    from profilemaker.workflows.glare_sheet import glare_sheet

    replaced = glare_sheet(output, overwrite=overwrite)
    print_line(f"Wrote {output}")
    print_replaced(replaced)
    for line in _DIRECTIONS.splitlines():
        print_line(line)
