"""Options that several commands share."""

import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Annotated, Any

import typer

from profilemaker.charts.layouts import BUILT_IN
from profilemaker.cli.picture_options import (
    FadedBlackOption,
    FadedGreyOption,
    FadedWhiteOption,
    FlatOption,
)
from profilemaker.errors import UsageError
from profilemaker.icc.profile import White
from profilemaker.media.inversion import Solver
from profilemaker.options import Method, ProfileOptions, TargetOptions, Tone

TargetArgument = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="TARGET", help="Scans and their reference, or .ti3 files.", show_default=False
    ),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
OverwriteOption = Annotated[
    bool,
    typer.Option(
        "--overwrite", help="Replace an output that is write-protected, edited or of another kind."
    ),
]
ReportOption = Annotated[
    str | None,
    typer.Option("--report", metavar="FILE.html", help="Write a page that shows the result."),
]
MEDIUM_HELP = (
    "What will be scanned: a name from `media`, a file of spectra or densities, or a saved medium."
)
MediumOption = Annotated[
    str | None,
    typer.Option(
        "--medium", metavar="NAME|FILE", help=f"{MEDIUM_HELP} By default the target's own."
    ),
]
ILLUMINANT_HELP = (
    "The viewing light: a CIE name (D65, A, F11), a temperature (3200K) or a lamp's file."
)
IlluminantOption = Annotated[
    str, typer.Option("--illuminant", metavar="NAME|FILE", help=ILLUMINANT_HELP)
]
EXPOSURE_HELP = "Stops more exposure that the originals get than the target had, such as -1 or 0.5."
SCENE_EXPOSURE_HELP = "Negatives: stops more light that the frames had than the chart had."
BracketOption = Annotated[
    str | None,
    typer.Option(
        "--bracket",
        metavar="STOPS,STOPS,…",
        help="Negatives: the stops of each frame of the chart, in order, such as -2,0,+2.",
    ),
]
FilmBaseOption = Annotated[
    str | None,
    typer.Option(
        "--film-base",
        metavar="SCAN|R,G,B",
        help="Negatives: the unexposed film of another roll, to carry the profile to.",
    ),
]
ChartBaseOption = Annotated[
    str | None,
    typer.Option(
        "--chart-base",
        metavar="SCAN|R,G,B",
        help="Negatives: that of the chart's own roll. By default it is estimated.",
    ),
]
GlareOption = Annotated[
    str | None,
    typer.Option(
        "--glare",
        metavar="SHEET",
        help="A scan of a black-and-white sheet (see `glare-sheet`), so that `apply` can take the "
        "glare out of pictures.",
    ),
]
ObserverOption = Annotated[
    str, typer.Option("--observer", metavar="2|10", help="The CIE observer.")
]
ScannerOption = Annotated[
    str | None,
    typer.Option(
        "--scanner",
        metavar="FILE",
        help="In place of a target: a model saved by `scanner`, or a CSV file of sensitivities.",
    ),
]
GammaOption = Annotated[
    float | None,
    typer.Option(
        "--gamma",
        help="The scans' gamma, 1 if linear: with --scanner (2.2 for a CSV file), or a negative's.",
    ),
]
TargetMediumOption = Annotated[
    str | None,
    typer.Option(
        "--target-medium",
        metavar="NAME|FILE",
        help="What the target is made of, if its reference does not say.",
    ),
]
SensitivityOption = Annotated[
    str | None,
    typer.Option(
        "--sensitivity",
        metavar="METHOD|FILE",
        help="How to estimate the sensitivities: joint (the default), pocs, constrained, "
        "principal-eigenvector or least-squares; or a CSV file of measured ones.",
    ),
]
LampOption = Annotated[
    str | None,
    typer.Option(
        "--lamp",
        metavar="NAME|FILE",
        help="The scanner's lamp: leds, leds:653,527,466, white-led or fluorescent. For the "
        "papers' estimators also a CIE name, a file, mercury, lines:436,546, or unknown.",
    ),
]
ToneOption = Annotated[
    Tone, typer.Option("--tone", help="Tone curves from all the patches, or from the greys alone.")
]
TemplateOption = Annotated[
    str,
    typer.Option(
        "--template",
        metavar="NAME|FILE",
        help="v4-lab, v4-xyz, v2, matrix, vuescan, or a TOML file.",
    ),
]
WhiteOption = Annotated[
    White,
    typer.Option(
        "--white", help="What becomes L* 100: the lightest scannable, the target's white, or D50."
    ),
]
GridOption = Annotated[int, typer.Option("--grid", help="Nodes along each side of the table.")]
MethodOption = Annotated[Method, typer.Option("--method", help="How device values become colours.")]
SolverOption = Annotated[
    Solver, typer.Option("--solver", help="POCS with weighted norms, or as the papers print it.")
]
NoCorrectionOption = Annotated[
    bool, typer.Option("--no-correction", help="Use the physical model alone.")
]
DescriptionOption = Annotated[
    str | None,
    typer.Option("--description", metavar="TEXT", help="The name shown in profile menus."),
]
ManufacturerOption = Annotated[
    str,
    typer.Option(
        "--manufacturer", "--maker", metavar="TEXT", help="The scanner's maker.", show_default=False
    ),
]
ModelOption = Annotated[
    str, typer.Option("--model", metavar="TEXT", help="The scanner's model.", show_default=False)
]
CopyrightOption = Annotated[
    str, typer.Option("--copyright", metavar="TEXT", help="The copyright line.")
]
ChartOption = Annotated[
    list[str] | None,
    typer.Option(
        "--chart",
        metavar="NAME|FILE.cht",
        help=f"The chart: {', '.join(BUILT_IN)}, columns and rows such as 6x5, "
        "or an ArgyllCMS .cht file. "
        "Repeat it for a chart's pages. By default it follows from the reference's patch names.",
    ),
]
CornersOption = Annotated[
    str | None,
    typer.Option(
        "--corners",
        metavar="X1,Y1,...,X4,Y4",
        help="Where the chart is, if it is not found: the four outer corners of the block of "
        "patches, or the fiducial marks as for scanin -F. In pixels, in any order.",
    ),
]
OverlayOption = Annotated[
    str | None,
    typer.Option("--overlay", metavar="FILE.png", help="Write the scan with the grid drawn on it."),
]


def parse_corners(text: str | None) -> tuple[float, ...] | None:
    """Return the numbers in the value of --corners. `load_each` checks what they describe."""
    if text is None:
        return None
    try:
        return tuple(float(word) for word in re.findall(r"[^\s,;()]+", text))
    except ValueError:
        raise UsageError(f"--corners {text}: give numbers, as x1,y1,x2,y2,x3,y3,x4,y4.") from None


def _profiling_options(
    report: ReportOption = None,
    as_json: JsonOption = False,
    overwrite: OverwriteOption = False,
    glare: GlareOption = None,
    flat: FlatOption = None,
    scanner: ScannerOption = None,
    gamma: GammaOption = None,
    template: TemplateOption = "v4-lab",
    white: WhiteOption = "headroom",
    description: DescriptionOption = None,
    manufacturer: ManufacturerOption = "",
    model: ModelOption = "",
    copyright: CopyrightOption = ProfileOptions.copyright,
    target_medium: TargetMediumOption = None,
    chart: ChartOption = None,
    corners: CornersOption = None,
    overlay: OverlayOption = None,
    observer: ObserverOption = "2",
    grid: GridOption = ProfileOptions.grid,
    method: MethodOption = "pocs",
    solver: SolverOption = "accelerated",
    no_correction: NoCorrectionOption = False,
    sensitivity: SensitivityOption = None,
    lamp: LampOption = None,
    tone: ToneOption = "fitted",
    bracket: BracketOption = None,
    film_base: FilmBaseOption = None,
    chart_base: ChartBaseOption = None,
    faded_black: FadedBlackOption = None,
    faded_white: FadedWhiteOption = None,
    faded_grey: FadedGreyOption = None,
) -> None:
    """What `build` and `set` both take."""


def with_profiling_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer those options in place of a command's last parameter, which gathers them."""
    *own, _ = inspect.signature(command).parameters.values()
    shared = inspect.signature(_profiling_options).parameters.values()
    vars(command)["__signature__"] = inspect.Signature([*own, *shared])
    command.__annotations__ = {each.name: each.annotation for each in (*own, *shared)}
    return command


def profiling_arguments(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return those options as the arguments of `build` and `build_set`."""
    as_given = ("scanner", "gamma", "overlay", "report", "overwrite")
    return {
        **{name: values[name] for name in as_given},
        "target": target_options(values),
        "profile": _profile_options(values),
    }


def target_options(values: Mapping[str, Any]) -> TargetOptions:
    """Gather a command's options for reading and fitting a target."""
    return TargetOptions(
        chart=values["chart"] or None,
        corners=parse_corners(values["corners"]),
        medium=values.get("target_medium"),
        sensitivity=values["sensitivity"],
        lamp=values["lamp"],
        tone=values["tone"],
        bracket=values.get("bracket"),
        chart_base=values.get("chart_base"),
        glare=values["glare"],
        flat=values["flat"],
    )


def _profile_options(values: Mapping[str, Any]) -> ProfileOptions:
    same_name = {
        each.name: values[each.name] for each in fields(ProfileOptions) if each.name in values
    }
    return ProfileOptions(**same_name, correction=not values["no_correction"])
