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
_SAMPLE = "SCAN|FILE@X,Y|R,G,B"
FadedBlackOption = Annotated[
    str | None,
    typer.Option(
        "--faded-black",
        metavar=_SAMPLE,
        help="Restore a faded slide or print from what was its black: the film's unexposed edge, "
        "not the mount. Give a scan of it, a spot in a scan, or its values.",
    ),
]
FadedWhiteOption = Annotated[
    str | None,
    typer.Option(
        "--faded-white", metavar=_SAMPLE, help="Likewise its clear base or its white border."
    ),
]
FadedGreyOption = Annotated[
    str | None,
    typer.Option(
        "--faded-grey",
        "--faded-gray",
        metavar=_SAMPLE,
        help="Likewise anything that was a middle grey. Fading by light needs it.",
    ),
]
