"""What a profile says of itself, and reading that back."""

from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from profilemaker import __version__
from profilemaker.charts.readings import Readings, scanner_title
from profilemaker.colorimetry.grid import BANDS
from profilemaker.colorimetry.illuminants import named_viewing
from profilemaker.colorimetry.viewing import TABULATED, Viewing
from profilemaker.errors import InputError
from profilemaker.formats.seals import BLANK_SEAL
from profilemaker.formats.tables.ti3 import ti3_text
from profilemaker.icc.profile import ProfileText
from profilemaker.optics.known import Optics, optics_from_text, optics_text
from profilemaker.stops import AS_TARGET, Stops, as_stops, stops_figures

if TYPE_CHECKING:
    from profilemaker.colour_models.interface import Basis, ProfileSpec

MEDIUM = "PROFILEMAKER_medium"
# Only in a profile for another medium than its target's.
DERIVED_FROM = "PROFILEMAKER_derived_from"
ILLUMINANT, OBSERVER = "PROFILEMAKER_illuminant", "PROFILEMAKER_observer"
GAMMA = "PROFILEMAKER_gamma"  # that of a negative's scans
SCENE_EXPOSURE = "PROFILEMAKER_scene_exposure"  # a negative's; only if it is not 0
EXPOSURE = "PROFILEMAKER_exposure"  # as --exposure takes it; only if it is not 0
OPTICS = "PROFILEMAKER_optics"  # JSON; only after --glare or --flat
# What a converted picture repeats of its profile, by the name of the property in its XMP.
IN_XMP = {"Medium": MEDIUM, "Illuminant": ILLUMINANT, "Observer": OBSERVER}
IN_XMP |= {"Exposure": EXPOSURE, "SceneExposure": SCENE_EXPOSURE}
# For the rarer lights, whose name may be that of a file that is long gone.
_WEIGHTS = "PROFILEMAKER_weights"
_SEAL = "PROFILEMAKER_seal"  # filled in as the profile is put together
_MOST_SPECTRA = 1000  # in `targ`: 0.25 MB, which keeps a profile small enough to embed in a PNG


def profile_text(basis: "Basis", viewing: Viewing, spec: "ProfileSpec") -> ProfileText:
    """Return a profile's texts, its target's readings and its metadata."""
    options, readings = spec.options, basis.readings
    make, model = readings.make_and_model if readings else ("", "")
    make, model = options.manufacturer or make, options.model or model
    is_named = options.manufacturer or options.model
    scanner = scanner_title(make, model) if is_named else basis.scanner_name
    # Say, "Epson V850: Kodachrome, D50", so that a menu groups a scanner's profiles.
    description = f"{options.description or scanner}: {basis.title}"
    if options.description and not spec.is_set:
        description = options.description

    metadata = {
        "CMF_product": "profilemaker",
        "CMF_version": __version__,
        MEDIUM: basis.medium_name,
        ILLUMINANT: viewing.illuminant,
        OBSERVER: viewing.observer,
        _SEAL: BLANK_SEAL,
    }
    if basis.derived_from is not None:
        metadata[DERIVED_FROM] = basis.derived_from
    if any(options.stops):
        metadata[EXPOSURE] = stops_figures(options.stops)
    if options.scene_exposure:
        metadata[SCENE_EXPOSURE] = stops_figures([options.scene_exposure])
    if basis.gamma is not None:
        metadata[GAMMA] = f"{basis.gamma:g}"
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
