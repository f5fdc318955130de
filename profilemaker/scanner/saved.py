"""All that a target teaches about a scanner, so that other media need none, and its file."""

from dataclasses import asdict, dataclass, fields, replace

import numpy as np

from profilemaker.aliases import Array, StrPath
from profilemaker.charts.readings import (
    SCAN_BITS,
    SCAN_SHOT,
    SCAN_SPACE,
    SCANNER_MAKE,
    SCANNER_MODEL,
    Readings,
)
from profilemaker.colorimetry.difference import ErrorSummary
from profilemaker.colorimetry.grid import BANDS
from profilemaker.colorimetry.viewing import STANDARD_VIEWING
from profilemaker.errors import Notice, codes_of, with_flags
from profilemaker.formats.saved import Fields, read_saved, saved_text
from profilemaker.media.storage import medium_fields, medium_from_fields
from profilemaker.optics.known import optics_fields, optics_from_fields
from profilemaker.scanner.model import Scanner, scanner_fields, scanner_from_fields
from profilemaker.scanner.target.identification import KnownTarget, on_medium

_SCAN_KEYS = SCAN_BITS, SCAN_SPACE, SCAN_SHOT
VERSION = 1
_LIMIT = 1e6
_SAME_COLOUR = 0.005  # in XYZ: a reference's spectra and its stated colours agree this well


@dataclass(frozen=True, eq=False)
class TargetRecord:
    """What is kept of the target that a scanner's model came from."""

    known: KnownTarget
    scanned_rgb: Array  # before any uneven light was taken out
    # (patches, 3) what the spectra should give less what the scan gave, in the cube root of each.
    offsets: Array
    scanner_share: float  # how much of them carries over: all, but for models that 0.1.0 saved
    fit: ErrorSummary  # of the target's default profile
    cross_validated: ErrorSummary
    own_scanner: Scanner | None = None  # the closer fit that the target's own profile is made with
    is_as_scanned: bool = True  # whether `scanned_rgb` is known to be


@dataclass(frozen=True, eq=False)
class LampFit:
    """The scanner as it would be with one kind of lamp."""

    lamp: str
    probability: float
    scanner: Scanner


@dataclass(frozen=True, eq=False)
class ScannerModel:
    """What carries a scanner to other media, and what `profilemaker scanner` saves.

    It is `Characterisation.model`, and serves wherever a `scanner` is asked for.

    Attributes:
        name: What profiles call the scanner.
        scanner: Its tone curves, and its (36, 3) `sensitivities` from 380 to 730 nm.
        alternatives: Other scanners that the data allow.
        target: What is kept of the target; None for measured sensitivities.
        warnings: Those that hold for every profile derived from it.
        lamps: The kinds of lamp that were weighed, if none was given.

    Example:
        >>> scanner = characterise("sample_targets/slide.png", "sample_targets/slide.txt")
        >>> scanner.model.scanner.sensitivities.shape
        (36, 3)
    """

    name: str
    scanner: Scanner
    alternatives: tuple[Scanner, ...]
    target: TargetRecord | None
    warnings: tuple[Notice, ...]
    lamps: tuple[LampFit, ...] = ()


def scanner_text(model: ScannerModel) -> str:
    """Return the contents of a scanner's file."""
    return saved_text(
        "scanner",
        VERSION,
        {
            "name": model.name,
            "warnings": [*map(with_flags, model.warnings)],
            "warning_codes": codes_of(model.warnings),
            **scanner_fields(model.scanner),
            "alternatives": [scanner_fields(each) for each in model.alternatives],
            "lamps": [
                {
                    "lamp": each.lamp,
                    "probability": each.probability,
                    **scanner_fields(each.scanner),
                }
                for each in model.lamps
            ],
            "target": model.target and _target_fields(model.target),
        },
    )


def read_scanner(path: StrPath) -> ScannerModel:
    """Read a scanner's file."""
    saved = read_saved(path, "scanner", VERSION)
    return ScannerModel(
        saved.text("name"),
        scanner_from_fields(saved),
        tuple(map(scanner_from_fields, saved.parts("alternatives"))),
        _target(saved.part("target")) if saved.has("target") else None,
        _warnings(saved),
        tuple(
            LampFit(each.text("lamp"), each.number("probability", 0, 1), scanner_from_fields(each))
            for each in (saved.parts("lamps") if saved.has("lamps") else ())
        ),
    )


def _warnings(saved: Fields) -> tuple[Notice, ...]:
    texts = saved.texts("warnings")
    if not saved.has("warning_codes"):  # 0.1.0 saved two kinds of warning, with no codes
        return tuple(
            Notice("too-processed" if "too processed" in text else "wrong-target-medium", text)
            for text in texts
        )
    if len(codes := saved.texts("warning_codes")) != len(texts):
        raise saved.damaged("warning_codes", "one code for each warning")
    return tuple(map(Notice, codes, texts))


def _target_fields(target: TargetRecord) -> dict[str, object]:
    known = target.known
    return {
        "medium": medium_fields(known.medium),
        "reason": known.reason,
        "is_guess": known.is_guess,
        "spectra_from_densities": known.spectra if known.from_densities else None,
        "fit": asdict(target.fit),
        "cross_validated": asdict(target.cross_validated),
        "scanner_share": target.scanner_share,
        "make_and_model": known.readings.make_and_model,
        "scan": [known.readings.header.get(key, "") for key in _SCAN_KEYS],
        "names": known.readings.names,
        "rgb": known.readings.rgb,
        "scanned_rgb": target.scanned_rgb if target.is_as_scanned else None,
        "spread": known.readings.spread,
        "xyz": known.readings.xyz,
        "offsets": target.offsets,
        "own_scanner": target.own_scanner and scanner_fields(target.own_scanner),
        "optics": known.readings._optics and optics_fields(known.readings._optics),
    }


def _known_target(saved: Fields, rgb: Array) -> KnownTarget:
    """0.1.0 saved no names, spread, make and model, or `is_guess`."""
    medium, reason = medium_from_fields(saved.part("medium")), saved.text("reason")
    names = saved.texts("names") if saved.has("names") else ()
    if len(names) not in (0, len(rgb)):
        raise saved.damaged("names", "one name for each patch")
    xyz = saved.array("xyz", rgb.shape, -10, 10)
    spread = saved.array("spread", rgb.shape, -10, 10) if saved.has("spread") else None
    tags = saved.texts("make_and_model") if saved.has("make_and_model") else ()
    header = dict(zip((SCANNER_MAKE, SCANNER_MODEL), tags, strict=False))
    header |= zip(_SCAN_KEYS, saved.texts("scan") if saved.has("scan") else (), strict=False)
    optics = optics_from_fields(saved.part("optics")) if saved.has("optics") else None
    readings = Readings(saved.source, names, rgb, xyz, spread=spread, header=header, _optics=optics)
    is_guess = bool(saved.values.get("is_guess", reason.startswith("the best fit")))
    if saved.has("spectra_from_densities"):
        spectra = saved.array("spectra_from_densities", (len(rgb), BANDS), -10, 10)
        return KnownTarget(readings, spectra, medium, reason, from_densities=True)
    # A spectral reference is saved as its medium's samples.
    samples = medium.samples
    if (
        samples is not None
        and len(samples) == len(xyz)
        and np.median(np.abs(STANDARD_VIEWING.xyz(samples) - xyz)) < _SAME_COLOUR
    ):
        return KnownTarget(replace(readings, spectra=samples), samples, medium, reason)
    return replace(on_medium(readings, medium, reason), is_guess=is_guess)


def _target(saved: Fields) -> TargetRecord:
    rgb = saved.array("rgb", (range(8, 10**6), 3), -10, 10)
    fit, cross_validated = (
        ErrorSummary(
            *(saved.part(key).number(each.name, 0, _LIMIT) for each in fields(ErrorSummary))
        )
        for key in ("fit", "cross_validated")
    )
    return TargetRecord(
        _known_target(saved, rgb),
        saved.array("scanned_rgb", rgb.shape, -10, 10) if saved.has("scanned_rgb") else rgb,
        saved.array("offsets", rgb.shape, -100, 100),
        saved.number("scanner_share", 0, 1),
        fit,
        cross_validated,
        scanner_from_fields(saved.part("own_scanner")) if saved.has("own_scanner") else None,
        saved.has("scanned_rgb"),
    )
