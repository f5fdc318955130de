"""What a profile says of itself, and reading that back."""

from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from profilemaker import __version__
from profilemaker.charts import readings as keywords
from profilemaker.charts.readings import Readings, scanner_title
from profilemaker.colorimetry.grid import BANDS
from profilemaker.colorimetry.illuminants import named_viewing
from profilemaker.colorimetry.viewing import TABULATED, Viewing
from profilemaker.errors import InputError
from profilemaker.formats.images.shot import Shot
from profilemaker.formats.seals import BLANK_SEAL
from profilemaker.formats.tables.ti3 import ti3_text
from profilemaker.icc.profile import ProfileText
from profilemaker.optics.known import Optics, optics_from_text, optics_text
from profilemaker.stops import AS_TARGET, Stops, as_stops, stops_figures

if TYPE_CHECKING:
    from profilemaker.colour_models.interface import Basis, ProfileSpec
    from profilemaker.media.fading.result import FadingResult

MEDIUM = "PROFILEMAKER_medium"
# Only in a profile for another medium than its target's.
DERIVED_FROM = "PROFILEMAKER_derived_from"
ILLUMINANT, OBSERVER = "PROFILEMAKER_illuminant", "PROFILEMAKER_observer"
GAMMA = "PROFILEMAKER_gamma"  # that of a negative's scans
SCENE_EXPOSURE = "PROFILEMAKER_scene_exposure"  # only if it is not 0
EXPOSURE = "PROFILEMAKER_exposure"  # as --exposure takes it; only if it is not 0
OPTICS = "PROFILEMAKER_optics"  # JSON; only after --glare or --flat
DYES = "PROFILEMAKER_dyes"  # JSON; a positive's, for restoring pictures
FILM_CURVES = "PROFILEMAKER_film_curves"  # JSON; a negative's, for frames at other exposures
FADING = "PROFILEMAKER_fading"  # in words; only in a profile that restores
# How the target was scanned: by what, at what depth, into which space, and what its black read.
SCANNER, SCAN_BITS = "PROFILEMAKER_scanner", "PROFILEMAKER_scan_bits"
SCAN_SPACE, SCAN_BLACK = "PROFILEMAKER_scan_space", "PROFILEMAKER_scan_black"
SHOT = "PROFILEMAKER_shot"  # only from a raw file: the exposure and the balance of its values
# What a converted picture repeats of its profile, by the name of the property in its XMP.
IN_XMP = {"Medium": MEDIUM, "Illuminant": ILLUMINANT, "Observer": OBSERVER}
IN_XMP |= {"Exposure": EXPOSURE, "SceneExposure": SCENE_EXPOSURE, "Fading": FADING}
# For the rarer lights, whose name may be that of a file that is long gone.
_WEIGHTS = "PROFILEMAKER_weights"
_SEAL = "PROFILEMAKER_seal"  # filled in as the profile is put together
_MOST_SPECTRA = 1000  # in `targ`: 0.25 MB, which keeps a profile small enough to embed in a PNG


def profile_text(basis: "Basis", viewing: Viewing, spec: "ProfileSpec") -> ProfileText:
    """Return a profile's texts, its target's readings and its metadata."""
    from profilemaker.colour_models.known_dyes import dyes_text  # `apply` seldom needs it

    options, readings = spec.options, basis.readings
    make, model = readings.make_and_model if readings else ("", "")
    make, model = options.manufacturer or make, options.model or model
    is_named = options.manufacturer or options.model
    scanner = scanner_title(make, model) if is_named else basis.scanner_name
    # Say, "Epson V850: Kodachrome, D50", so that a menu groups a scanner's profiles.
    description = f"{options.description or scanner}: {basis.title}"
    if options.description and not spec.is_set:
        is_unsaid = basis.fading and "restored" not in options.description.lower()
        description = options.description + ", restored" * bool(is_unsaid)

    metadata = {
        "CMF_product": "profilemaker",
        "CMF_version": __version__,
        MEDIUM: basis.medium_name,
        ILLUMINANT: viewing.illuminant,
        OBSERVER: viewing.observer,
        _SEAL: BLANK_SEAL,
    }
    if readings:
        metadata |= _scan_traits(readings, spec.options.stops)
    if basis.derived_from is not None:
        metadata[DERIVED_FROM] = basis.derived_from
    if any(options.stops):
        metadata[EXPOSURE] = stops_figures(options.stops)
    if options.scene_exposure:
        metadata[SCENE_EXPOSURE] = stops_figures([options.scene_exposure])
    if basis.gamma is not None:
        metadata[GAMMA] = f"{basis.gamma:g}"
    if basis.fading:
        metadata[FADING] = _fading_text(basis.fading)
    elif basis.dyes:
        metadata[DYES] = dyes_text(basis.dyes)
    if basis.film_greys:
        from profilemaker.colour_models.negative.greys import greys_text

        metadata[FILM_CURVES] = greys_text(basis.film_greys)
    if readings and readings._optics:
        metadata[OPTICS] = optics_text(readings._optics.at_exposure(options.stops))
    if viewing not in TABULATED.values():
        metadata[_WEIGHTS] = " ".join(f"{weight:.6g}" for weight in viewing.weights.flat)
    return ProfileText(
        description,
        make,
        model,
        options.copyright,
        film=basis.kind == "film",
        target_data=_target_data(readings) if readings else None,
        metadata=metadata,
    )


def _scan_traits(readings: Readings, stops: Stops) -> dict[str, str]:
    traits = {
        SCANNER: scanner_title(*readings.make_and_model),
        SCAN_BITS: readings.header.get(keywords.SCAN_BITS),
        SCAN_SPACE: readings.header.get(keywords.SCAN_SPACE),
        SHOT: (shot := keywords.shot_of(readings)) and shot.at_exposure(stops).text,
        SCAN_BLACK: min(stops) >= 0 and f"{max(readings.rgb.mean(axis=1).min(), 1e-4):.4f}",
    }
    return {key: text for key, text in traits.items() if text}


def retouched(
    metadata: Mapping[str, str], fading: "FadingResult | None", stops: float | None
) -> dict[str, str]:
    """Return the metadata of one picture's own profile, given that of the profile behind it."""
    kept = {key: text for key, text in metadata.items() if key not in (DYES, FILM_CURVES)}
    if fading:
        kept[FADING] = _fading_text(fading)
    if stops:
        with suppress(ValueError):
            stops += float(kept.get(SCENE_EXPOSURE, 0))
        kept[SCENE_EXPOSURE] = stops_figures([round(stops, 6)])
    return kept | {_SEAL: BLANK_SEAL}


def _fading_text(fading: "FadingResult") -> str:
    return f"{fading.basis}: {fading}"


def _target_data(readings: Readings) -> str:
    return ti3_text(
        readings.names,
        readings.rgb,
        readings.xyz,
        spectra=readings.spectra if len(readings.names) <= _MOST_SPECTRA else None,
        densities=readings.densities,
        header=readings.header,
    )


def recorded_viewing(metadata: Mapping[str, str]) -> Viewing | None:
    """Return the light and the observer that a profile was made for, if it says enough of them."""
    with suppress(KeyError, ValueError, InputError):
        name, observer = metadata[ILLUMINANT], metadata.get(OBSERVER, "2")
        if _WEIGHTS not in metadata:
            return named_viewing(name, observer)
        weights = np.array(metadata[_WEIGHTS].split(), dtype=float).reshape(BANDS, 3)
        if np.abs(weights).max() < 100 and weights.sum(axis=0).min() > 1e-4:
            return Viewing(name, observer, weights)
    return None


def recorded_stops(metadata: Mapping[str, str]) -> Stops:
    """Return the exposure that a profile was made for."""
    with suppress(KeyError, InputError):
        return as_stops(metadata[EXPOSURE])
    return AS_TARGET


def recorded_optics(metadata: Mapping[str, str], source: str) -> Optics | None:
    """Return what a profile keeps of glare and uneven light."""
    return optics_from_text(metadata[OPTICS], source) if OPTICS in metadata else None


def recorded_shot(metadata: Mapping[str, str], source: str) -> Shot | None:
    """Return the camera's settings that a profile is for, if it is for raw files."""
    return Shot.from_text(metadata.get(SHOT), source)
