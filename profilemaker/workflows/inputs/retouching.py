"""`apply`'s options for faded and unevenly exposed pictures: checked, and their files loaded."""

from collections.abc import Mapping
from dataclasses import replace
from io import BytesIO
from typing import Any

import numpy as np

from profilemaker import labels
from profilemaker.aliases import Array, SampleInput, StrPath
from profilemaker.colorimetry.viewing import STANDARD_VIEWING
from profilemaker.colour_models.known_dyes import KnownDyes, dyes_from_text
from profilemaker.colour_models.negative.greys import FilmGreys, greys_from_text
from profilemaker.errors import InputError, Notice, UsageError, either
from profilemaker.icc.editing import relative_xyz
from profilemaker.icc.reader import describe_profile
from profilemaker.media.fading.layers import DyeLayers
from profilemaker.media.fading.samples import Measurement, measure_fading
from profilemaker.media.library import builtin_medium, find_builtin
from profilemaker.media.medium import Medium
from profilemaker.pictures.retouch import Retoucher, medium_scale
from profilemaker.pictures.samples import load_samples
from profilemaker.pictures.treatment import Treatment
from profilemaker.stops import scene_stops

AUTO = "auto"


def with_retoucher(
    treatment: Treatment,
    *,
    samples: Mapping[str, SampleInput],
    restore: bool,
    medium: StrPath | Medium | None,
    scene_exposure: float | str | None,
) -> Treatment:
    """Return the treatment with what the options ask for, and any doubts about them."""
    profile, name = treatment.profile, treatment.name
    restoring = "--restore" if restore else next((f"--faded-{each}" for each in samples), None)
    if restore and samples:
        raise UsageError(
            "--restore guesses the fading that --faded-black, --faded-white and --faded-grey "
            "measure. Leave out --restore: the samples are better."
        )
    if medium is not None and not restoring:
        raise UsageError(
            "--medium names the dyes to restore, so it goes with --restore or a --faded- sample. "
            "For the colours of another medium, `build` a profile with --medium."
        )
    is_metered = isinstance(scene_exposure, str) and scene_exposure.strip().lower() == AUTO
    stops = None if is_metered or scene_exposure is None else _stops(scene_exposure)
    facts = describe_profile(profile, name)
    of_low, of_high = relative_xyz(profile, np.array([[0.1] * 3, [0.9] * 3]))[:, 1]
    if of_high < of_low:
        if restoring:
            raise UsageError(
                f"{restoring} restores slides and prints, but {name} is for colour negatives. "
                "Leave the option out. For an old roll, `build` a profile with --film-base."
            )
        return replace(
            treatment, retoucher=Retoucher(profile, stops, is_metered, _greys(profile, name, facts))
        )
    if not restoring:
        return replace(treatment, retoucher=Retoucher(profile, stops, is_metered))

    if labels.FADING in facts["metadata"]:
        raise UsageError(
            f"{name} already restores a fading. Leave out {restoring}, or give the scanner's "
            "ordinary profile."
        )
    dyes, warnings = _dyes(facts["metadata"], name, medium)
    viewing = labels.recorded_viewing(facts["metadata"]) or STANDARD_VIEWING
    layers = replace(dyes.layers(), viewing=viewing)
    measured = _measured(treatment, dyes, layers, samples) if samples else None
    warnings += measured.warnings if measured else ()
    retoucher = Retoucher(profile, stops, is_metered, layers=layers, measured=measured)
    return replace(treatment, retoucher=retoucher, warnings=treatment.warnings + warnings)


def _stops(given: float | str) -> float:
    try:
        return scene_stops(given)
    except UsageError as error:
        raise UsageError(f"{error.template} Or give {AUTO}.") from None


def _dyes(
    metadata: Mapping[str, str], name: str, medium: StrPath | Medium | None
) -> tuple[KnownDyes, tuple[Notice, ...]]:
    kept = dyes_from_text(metadata[labels.DYES], name) if labels.DYES in metadata else None
    if medium is not None:
        from profilemaker.workflows.inputs.medium import load_medium_with_warnings

        given, warnings = load_medium_with_warnings(medium)
        if kept and kept.medium.name == given.name and find_builtin(given.name):
            return kept, warnings
        return KnownDyes(given, scanner=kept.scanner if kept else None), warnings
    if kept:
        return kept, ()
    if find_builtin(metadata.get(labels.MEDIUM, "")):
        return KnownDyes(builtin_medium(metadata[labels.MEDIUM])), ()
    raise UsageError(
        f"{name} does not say which film or paper it is for, and restoring needs its dyes. "
        + either(
            "Give --medium, such as ektachrome for most slides or endura for most prints; "
            "`profilemaker media` lists them all.",
            page="Make a profile here from your target.",
        )
    )


def _measured(
    treatment: Treatment,
    dyes: KnownDyes,
    layers: DyeLayers,
    given: Mapping[str, SampleInput],
) -> Measurement:
    profile = treatment.profile

    def colours(rgb: Array) -> Array:
        return relative_xyz(profile, rgb) * medium_scale(profile, layers)

    samples = load_samples(given, treatment.corrections, treatment.shot)
    return measure_fading(layers, samples, colours, dyes.black_colours(layers, colours))


def _greys(profile: bytes, name: str, facts: Mapping[str, Any]) -> FilmGreys:
    """A profile of 0.2.0 has no curves, but its chart's readings give them."""
    metadata = facts["metadata"]
    if labels.FILM_CURVES not in metadata and labels.GAMMA in metadata and "targ" in facts["tags"]:
        from profilemaker.formats.text import OpenFile
        from profilemaker.options import ProfileOptions
        from profilemaker.workflows.characterise import characterise

        options = ProfileOptions(
            grid=5,
            exposure=labels.recorded_stops(metadata),
            scene_exposure=metadata.get(labels.SCENE_EXPOSURE, 0),
        )
        film = characterise(OpenFile(BytesIO(profile), name), gamma=float(metadata[labels.GAMMA]))
        metadata = describe_profile(film.profile(options=options).data)["metadata"]
    if labels.FILM_CURVES not in metadata:
        raise InputError(
            f"{name}: this negative's profile does not hold the film's curves, which "
            "--scene-exposure needs. Build it again with the default template.",
            code="unsuitable-profile",
        )
    return greys_from_text(metadata[labels.FILM_CURVES], name)
