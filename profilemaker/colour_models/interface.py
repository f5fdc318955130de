"""What a colour model is asked for, and what every kind of one offers."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

from profilemaker.charts.readings import Readings
from profilemaker.colorimetry.viewing import Viewing
from profilemaker.colour_models.evidence import Evidence
from profilemaker.colour_models.known_dyes import KnownDyes
from profilemaker.colour_models.negative.result import NegativeResult
from profilemaker.errors import Notice
from profilemaker.icc.templates import Template
from profilemaker.media.fading.result import FadingResult
from profilemaker.media.library import title_of
from profilemaker.media.medium import Kind, Medium
from profilemaker.options import DEFAULT_PROFILE, ProfileOptions
from profilemaker.scanner.known import KnownScanner
from profilemaker.scanner.model import Scanner
from profilemaker.scanner.target.lighting import Lighting
from profilemaker.table.grid import Grid
from profilemaker.table.tabulation import Predictor

if TYPE_CHECKING:
    from profilemaker.colour_models.negative.film_base import FilmBase
    from profilemaker.colour_models.negative.greys import FilmGreys
    from profilemaker.media.fading.samples import Sample

NEGATIVE = "negative"  # what a colour negative's profile calls its medium


@dataclass(frozen=True, eq=False)
class ProfileSpec:
    """Profiles for one kind of original at one exposure, with the files that they name loaded."""

    medium: Medium | None  # None is the target's own
    viewings: Sequence[Viewing]
    template: Template
    options: ProfileOptions = DEFAULT_PROFILE
    warnings: tuple[Notice, ...] = ()  # about the medium's samples
    film_base: "FilmBase | None" = None
    samples: "Mapping[str, Sample] | None" = None  # of a faded original
    is_set: bool = False  # in a set, `options.description` only starts each description


@dataclass(frozen=True, eq=False)
class Basis:
    """What a colour model is for and was made from, as its profile, result and report say."""

    scanner_name: str
    title: str  # follows that in the description, such as "Kodachrome, D50"
    medium_name: str
    kind: Kind
    readings: Readings | None  # the target's
    target_medium: str | None
    target_medium_reason: str | None
    lighting: Lighting | None = None
    scanner: Scanner | None = None
    medium: Medium | None = None
    physical_share: float | None = None
    derived_from: str | None = None
    gamma: float | None = None  # of the scans, where the profile's exposure rests on it
    negative: NegativeResult | None = None
    film_greys: "FilmGreys | None" = None
    fading: FadingResult | None = None
    faded_medium: Medium | None = None
    dyes: KnownDyes | None = None  # a positive's


class ColourModel(Predictor, Protocol):
    """Gives device values their colours on one kind of original, and says how surely."""

    @property
    def grid(self) -> Grid:
        """The nodes that suit it."""
        ...

    def basis(self, viewing: Viewing) -> Basis:
        """Return what it is for, and what it was made from."""
        ...

    def evidence(self, viewing: Viewing) -> Evidence:
        """Return what a profile's errors are measured against."""
        ...

    def notices(self, viewing: Viewing) -> Iterator[Notice]:
        """Yield the warnings about it, and about what it was made from."""
        ...


class PositiveModel(ColourModel, Protocol):
    """One for slides or prints, which rests on a scanner's spectral model and a medium's dyes."""

    @property
    def scanner(self) -> Scanner: ...

    @property
    def medium(self) -> Medium: ...


def positive_basis(known: KnownScanner, model: PositiveModel, viewing: Viewing) -> Basis:
    """Return the part of a basis that all models for slides and prints share."""
    target, medium = known.target, model.medium
    observer = "" if viewing.observer == "2" else f" {viewing.observer}°"
    own = target.readings if target and target.medium is medium else None
    return Basis(
        scanner_name=known.name,
        title=f"{title_of(medium)}, {viewing.illuminant}{observer}",
        medium_name=medium.name,
        kind=medium.kind,
        readings=target.readings if target else None,
        target_medium=target.medium.name if target else None,
        target_medium_reason=target.reason if target else None,
        lighting=known.lighting,
        scanner=model.scanner,
        medium=medium,
        dyes=KnownDyes.of(medium, model.scanner, own),
    )
