"""The user's choices: how a target is read, and how a profile is computed and written."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Literal, TypeAlias, get_args

from numpy.typing import NDArray

from profilemaker.aliases import SampleInput, StrPath
from profilemaker.errors import Notice, UsageError, check_choice
from profilemaker.formats.samples import given_samples, split_spot
from profilemaker.icc.profile import White
from profilemaker.icc.templates import Template
from profilemaker.media.inversion import Solver
from profilemaker.media.medium import Medium
from profilemaker.stops import AS_TARGET, Exposure, Stops, as_stops, scene_stops

RegressionMethod = Literal["linear", "polynomial", "local-polynomial", "wiener", "local-wiener"]
Method: TypeAlias = Literal["pocs", RegressionMethod]
Tone: TypeAlias = Literal["fitted", "grey-scale"]

# Engines are sure to accept no more nodes, and a table with fewer is no better than a matrix.
GRID_SIZES = range(5, 130)


@dataclass(frozen=True, kw_only=True)
class ProfileOptions:
    """How a profile's table is computed and written, and what the profile says of itself.

    Attributes:
        template: `v4-lab`, `v4-xyz`, `v2`, `matrix`, `vuescan`, or a TOML file.
        white: What becomes L* 100: `headroom` (the lightest that can be scanned), `paper` (the
            medium's white) or `absolute` (the perfect white).
        grid: Nodes along each side of the table, 5 to 129.
        observer: The CIE observer, "2" or "10" degrees.
        method: `pocs`, or a regression: `linear`, `polynomial`, `local-polynomial`, `wiener` or
            `local-wiener`.
        solver: `accelerated`, or `plain` for POCS as the papers print it.
        correction: Whether what the physical model misses is learnt and corrected.
        description: The name in profile menus. By default the scanner, the medium and the light.
        manufacturer: The scanner's maker.
        model: The scanner's model.
        copyright: The copyright line.
        exposure: How many stops more exposure the originals get than the target had: one number,
            or three for R, G and B. It is kept as three.
        scene_exposure: For a negative: how many stops more light the frames had in the camera than
            the chart had, or than a bracket's 0.
        film_base: For a negative: a scan of another roll's unexposed film, or its R, G and B.
        faded_black: To restore a faded slide or print: a sample of what was its own black. That is
            a scan, a spot in one as "FILE@X,Y", an array of pixels, or R, G and B.
        faded_white: Likewise, its clear base or its white border.
        faded_grey: Likewise, anything that was a middle grey.

    Example:
        >>> ProfileOptions(template="v2", description="My scanner").grid
        33
    """

    template: StrPath = "v4-lab"
    white: White = "headroom"
    grid: int = 33
    observer: str = "2"
    method: Method = "pocs"
    solver: Solver = "accelerated"
    correction: bool = True
    description: str | None = None
    manufacturer: str = ""
    model: str = ""
    copyright: str = "No copyright; use freely."
    exposure: Exposure = AS_TARGET
    scene_exposure: float = 0.0
    film_base: StrPath | Sequence[float] | None = None
    faded_black: SampleInput | None = None
    faded_white: SampleInput | None = None
    faded_grey: SampleInput | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "observer", str(self.observer))  # 10 is as natural as "10"
        object.__setattr__(self, "exposure", as_stops(self.exposure))
        object.__setattr__(self, "scene_exposure", scene_stops(self.scene_exposure))
        check_choice("--white", self.white, get_args(White))
        check_choice("--method", self.method, get_args(Method))
        check_choice("--solver", self.solver, get_args(Solver))
        if not isinstance(self.grid, Integral) or self.grid not in GRID_SIZES:
            raise UsageError(
                f"--grid: {self.grid!r} is out of range. Give {GRID_SIZES[0]} to {GRID_SIZES[-1]}."
            )

    @property
    def stops(self) -> Stops:
        """The exposure of R, G and B."""
        return as_stops(self.exposure)

    @property
    def _samples(self) -> dict[str, SampleInput]:
        return given_samples(self.faded_black, self.faded_white, self.faded_grey)

    @property
    def _files(self) -> tuple[object, ...]:
        spots = map(split_spot, self._samples.values())
        return self.template, self.film_base, *(file for file, _ in spots)


DEFAULT_PROFILE = ProfileOptions()


def idle_options(options: ProfileOptions, template: Template) -> Iterator[Notice]:
    """Yield a warning for each option that the others leave with no effect."""
    if options.method != "pocs":
        because = f"--method {options.method} is a regression, with no POCS and no correction"
        if options.solver != DEFAULT_PROFILE.solver:
            yield no_effect("--solver", because)
        if not options.correction:
            yield no_effect("--no-correction", because)
    if template.table == "matrix" and options.grid != DEFAULT_PROFILE.grid:
        yield no_effect("--grid", f"the {template.name} template has no table")


def no_effect(option: str, because: str) -> Notice:
    """Return the warning for an option that changes nothing."""
    return Notice("no-effect", f"{option} has no effect, as {because}.")


@dataclass(frozen=True, kw_only=True)
class TargetOptions:
    """How a target is read, and how the scanner is estimated from it.

    Attributes:
        chart: A built-in chart's name or a .cht file, or a list with one for each page. By default
            the patch names decide.
        corners: x and y, in pixels, of the chart's four corners, if it is not found unaided.
        medium: What the target is made of, if its reference does not say.
        sensitivity: An estimator's name, or a file of measured curves.
        lamp: What is known of the scanner's lamp, such as "white-led" or "leds:653,527,466".
        tone: `fitted` to all the patches, or from the `grey-scale` alone.
        bracket: For frames of a negative: each one's stops of light in the camera, in their order.
            By default from their files' names, or else estimated.
        chart_base: For a negative: the chart's own roll's unexposed film, given as
            `ProfileOptions.film_base` is, which it makes exact.
        glare: A scan of a black-and-white sheet, as a path or an array. The profile keeps the glare
            that it shows, for `apply` to take out of pictures.
        flat: A scan of the bare light or of plain paper, framed as the target is.

    Example:
        >>> TargetOptions(medium="ektachrome").tone
        'fitted'
    """

    chart: StrPath | Sequence[StrPath] | None = None
    corners: Sequence[float] | None = None
    medium: StrPath | Medium | None = None
    sensitivity: StrPath | None = None
    lamp: StrPath | None = None
    tone: Tone = "fitted"
    bracket: Sequence[float] | None = None
    chart_base: StrPath | Sequence[float] | None = None
    glare: StrPath | NDArray[Any] | None = None
    flat: StrPath | NDArray[Any] | None = None

    def __post_init__(self) -> None:
        check_choice("--tone", self.tone, get_args(Tone))
        if (given := self.bracket) is not None:
            each = given.split(",") if isinstance(given, str) else one_or_more(given)
            object.__setattr__(self, "bracket", tuple(scene_stops(s, "--bracket") for s in each))

    @property
    def files(self) -> tuple[object, ...]:
        """The options that may name input files."""
        others = self.medium, self.sensitivity, self.lamp, self.chart_base, self.glare, self.flat
        return *one_or_more(self.chart), *others


DEFAULT_TARGET = TargetOptions()


def one_or_more(given: object) -> list[Any]:
    """Return one thing or several as a list, so that a name is not taken for its letters."""
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
