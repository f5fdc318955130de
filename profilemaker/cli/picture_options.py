"""Options of the commands that take pictures. `apply` is spared the import of all the others."""

from typing import Annotated

import typer

FlatOption = Annotated[
    str | None,
    typer.Option(
        "--flat",
        metavar="BLANK",
        help="A scan of the bare light or of plain paper, framed the same, to even the light by.",
    ),
]
NoGlareOption = Annotated[
    bool, typer.Option("--no-glare", help="Leave in the glare that was measured with --glare.")
]
