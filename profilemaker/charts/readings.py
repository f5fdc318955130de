"""A target as the scanner saw it, beside what it really is."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from profilemaker.aliases import Array, Indices, Mask
from profilemaker.charts.clipping import ceilings, clipped_values
from profilemaker.charts.provenance import ReferenceMatch, Repeatability
from profilemaker.colorimetry.grid import BANDS
from profilemaker.colorimetry.viewing import STANDARD_VIEWING
from profilemaker.errors import InputError, Notice, UsageError
from profilemaker.formats.images.shot import Shot
from profilemaker.optics.known import Optics

# What a scan's tags say, as keywords in the header, so that a .ti3 keeps it.
SCANNER_MAKE, SCANNER_MODEL, SCANNED_AT = "SCANNER_MAKE", "SCANNER_MODEL", "SCANNED_AT"
SCAN_BITS, SCAN_SPACE = "SCAN_BITS", "SCAN_SPACE"  # its depth, and the space that it is tagged with
SCAN_SHOT = "SCAN_SHOT"  # a raw file's exposure and white balance
_COLUMNS = {"rgb": 3, "xyz": 3, "spectra": BANDS, "spread": 3, "densities": 3}
# A fit takes about 0.1 MB a patch. More patches than this add next to nothing to its accuracy.
MOST_PATCHES = 4000


@dataclass(frozen=True, eq=False)
class Surroundings:
    """What the image shows besides the patches. Places are in patch pitches on the chart."""

    centres: Array  # (patches, 2) x and y
    # A coarse upright picture of the chart and its margin, in device values, for stray light.
    picture: Array  # (rows, columns, 3)
    picture_places: Array  # (rows, columns, 2)
    # Spots on the chart's plain frame, which differ only by uneven light. There may be none.
    frame_rgb: Array  # (spots, 3)
    frame_places: Array  # (spots, 2)
    # One pitch along the chart's x and along its y, as columns, in the image.
    axes: Array = field(default_factory=lambda: np.eye(2))


@dataclass(frozen=True, eq=False)
class Readings:
    """Device values and reference colours of a target's patches, one to a row.

    Only `rgb` and one of `xyz` and `spectra` are needed. Give them by keyword.

    Attributes:
        source: What messages call these readings; its stem names the scanner.
        names: The patches'. By default they are numbered.
        rgb: (patches, 3) device values, 0-1.
        xyz: (patches, 3) colours under D50 for the 2° observer. The perfect white has Y = 1.
        spectra: (patches, 36) reflectances or transmittances, 0-1, from 380 to 730 nm.
        spread: (patches, 3) the standard deviation of each patch's pixels.
        header: The reference's keywords, such as `MATERIAL`, and the scan's: `SCANNER_MAKE`,
            `SCANNER_MODEL`, `SCANNED_AT`, `SCAN_BITS`, `SCAN_SPACE` and `SCAN_SHOT`.
        surroundings: What else the scan showed.
        embedded_profile: The description of the scan's own profile.
        warnings: From reading them.
        densities: (patches, 3) the reference's Status A or T densities.
        reference: The file that the colours came from.
        repeatability: What the scans showed, if there were several.
        reference_match: How the reference was chosen, if it was one of several.

    Example:
        >>> chart = read("sample_targets/slide.png", "sample_targets/slide.txt").readings
        >>> characterise(Readings(rgb=chart.rgb, xyz=chart.xyz)).profile().result.patches
        288
    """

    source: str = "readings"
    names: tuple[str, ...] = ()
    rgb: Array = field(default_factory=lambda: np.empty((0, 3)))
    xyz: Array = field(default_factory=lambda: np.empty((0, 3)))
    spectra: Array | None = None
    spread: Array | None = None
    header: Mapping[str, str] = field(default_factory=dict)
    surroundings: Surroundings | None = None
    embedded_profile: str | None = None
    warnings: tuple[Notice, ...] = ()
    densities: Array | None = None
    reference: str | None = None
    repeatability: Repeatability | None = None
    reference_match: ReferenceMatch | None = None
    _optics: Optics | None = field(default=None, repr=False)  # what was taken out of them

    def __post_init__(self) -> None:
        if not isinstance(self.source, str):
            raise UsageError("Give the arrays by keyword, as in Readings(rgb=..., xyz=...).")
        for name, width in _COLUMNS.items():
            if (values := getattr(self, name)) is not None:
                object.__setattr__(self, name, _rows(self.source, name, values, width))
        if self.spectra is not None and not len(self.xyz):
            object.__setattr__(self, "xyz", STANDARD_VIEWING.xyz(self.spectra))
        numbers = (str(row + 1) for row in range(len(self.rgb)))
        object.__setattr__(self, "names", tuple(map(str, self.names)) or tuple(numbers))
        for name in ("names", *_COLUMNS):
            if (values := getattr(self, name)) is not None and len(values) != len(self.rgb):
                raise InputError(
                    f"{self.source}: `rgb` has {len(self.rgb)} patches and `{name}` has "
                    f"{len(values)}. Give one row for each patch.",
                    code="bad-array",
                )

    @property
    def make_and_model(self) -> tuple[str, str]:
        """The scanner's, as the scan's tags give them; each may be empty."""
        return self.header.get(SCANNER_MAKE, ""), self.header.get(SCANNER_MODEL, "")

    @property
    def scanned_at(self) -> datetime | None:
        """When the scan was made, by its computer's clock, if its tags say."""
        try:
            return datetime.fromisoformat(self.header.get(SCANNED_AT, "")).replace(tzinfo=None)
        except ValueError:
            return None

    @cached_property
    def clipped(self) -> Mask:
        """(patches, 3) which values are at an end of the scanner's range, and so only bounds."""
        return clipped_values(self.rgb, self.xyz, self.spread)

    @property
    def limits_reached(self) -> Array:
        """The device values at which patches are clipped: 0, and the channels' ceilings."""
        top = ceilings(self.rgb, self.xyz)
        limits = np.where(self.rgb > top / 2, top, 0)[self.clipped]
        return np.array(sorted(set(limits.tolist())))

    def take(self, rows: ArrayLike) -> "Readings":
        """Return some of the patches, by their numbers or a mask."""
        rows = np.asarray(rows)
        kept = rows.nonzero()[0] if rows.dtype == bool else rows
        around = self.surroundings
        return replace(
            self,
            names=tuple(self.names[row] for row in kept),
            rgb=self.rgb[kept],
            xyz=self.xyz[kept],
            spectra=None if self.spectra is None else self.spectra[kept],
            spread=None if self.spread is None else self.spread[kept],
            densities=None if self.densities is None else self.densities[kept],
            surroundings=None if around is None else replace(around, centres=around.centres[kept]),
        )


def shot_of(readings: Readings) -> Shot | None:
    """Return the camera's settings, if the readings are from a raw file."""
    return Shot.from_text(readings.header.get(SCAN_SHOT), readings.source)


def scanner_title(make: str, model: str) -> str:
    """Return, say, "EPSON Perfection V850", whether or not the model repeats the make."""
    brand = make.casefold().replace(",", " ").split()[:1]
    return model if brand and brand[0] in model.casefold().split() else f"{make} {model}".strip()


def may_be_one_scanner(scanner: str, other: str) -> bool:
    """Programs spell one scanner's name differently, but keep its number."""
    numbers = [set(re.findall(r"\d+", name)) for name in (scanner, other)]
    if all(numbers):
        return bool(numbers[0] & numbers[1] and words_in(scanner) & words_in(other))
    return (
        not (scanner and other)
        or words_in(scanner) <= words_in(other)
        or words_in(other) <= words_in(scanner)
    )


def words_in(text: str) -> set[str]:
    """Return a name's words, in lower case."""
    return set(re.findall(r"[^\W_]+", text.lower()))


def joined(parts: Sequence[Readings], *, same_chart: bool) -> Readings:
    """Return the first readings with the rows of all. What some lack is dropped.

    Places on a chart, and so the surroundings, hold only for scans of the same one.
    """
    columns: dict[str, Any] = {}
    for name in _COLUMNS:
        blocks = [getattr(each, name) for each in parts]
        columns[name] = None if any(each is None for each in blocks) else np.vstack(blocks)
    arounds = [each.surroundings for each in parts if each.surroundings]
    around = None
    if same_chart and len(arounds) == len(parts):
        around = replace(arounds[0], centres=np.vstack([each.centres for each in arounds]))
    names = tuple(name for each in parts for name in each.names)
    return replace(parts[0], names=names, surroundings=around, **columns)


def _rows(source: str, name: str, values: object, width: int) -> Array:
    try:
        rows = np.array(values, dtype=np.float64)  # a copy: the caller may reuse its buffer
    except (TypeError, ValueError):
        rows = np.empty(0)
    if rows.shape[1:] != (width,):
        raise InputError(
            f"{source}: `{name}` has the wrong shape. Give rows of {width} numbers.",
            code="bad-array",
        )
    return rows


def spread_out(count: int, most: int) -> Indices:
    """Return at most so many rows: a fixed random choice, as charts put their colours in order."""
    if count <= most:
        return np.arange(count)
    return np.sort(np.random.default_rng(0).permutation(count)[:most])


def thinned(readings: Readings, most: int = MOST_PATCHES) -> Readings:
    """Return the readings or, with a warning, as many as can be fitted. The extremes are kept."""
    if (count := len(readings.rgb)) <= most:
        return readings
    values = np.c_[readings.rgb, readings.xyz]
    extremes = np.union1d(values.argmin(axis=0), values.argmax(axis=0))
    others = np.delete(np.arange(count), extremes)
    rows = np.union1d(extremes, others[spread_out(len(others), most - len(extremes))])
    warning = Notice(
        "many-patches",
        f"{readings.source}: {most:,} of its {count:,} patches are used, chosen at random, and the "
        "stated errors are theirs. `check` measures the profile on all.",
    )
    return replace(readings.take(rows), warnings=(*readings.warnings, warning))
