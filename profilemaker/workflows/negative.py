"""What `characterise` and its profiles do when the target is a colour negative."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from profilemaker.charts.readings import scanner_title, shot_of, thinned
from profilemaker.charts.target import Target
from profilemaker.colour_models.interface import ProfileSpec
from profilemaker.colour_models.negative.frames import gather_frames
from profilemaker.colour_models.negative.known import KnownFilm, characterise_film
from profilemaker.options import DEFAULT_PROFILE, DEFAULT_TARGET, TargetOptions
from profilemaker.scanner.gamma import check_gamma
from profilemaker.scanner.target.diagnosis import check_variety
from profilemaker.workflows.inputs.film_base import load_film_base
from profilemaker.workflows.inputs.polarity import refuse_options
from profilemaker.workflows.inputs.request import Request

_FRAME_SUFFIX = re.compile(r"(?<=.)[-+_ ]+[\d.]+$")
# In all the frames together: the fit holds each one's slope by every unknown.
_MOST_PATCHES = 4000


def characterise_negative(
    targets: Sequence[Target], options: TargetOptions, gamma: float | None
) -> KnownFilm:
    """Fit a film to one frame of a chart, or to a bracket."""
    readings = [thinned(each.readings, _MOST_PATCHES // len(targets)) for each in targets]
    refuse_options(
        readings[0].source,
        "is a colour negative, whose profile needs no spectral model of the scanner",
        {
            "--target-medium": options.medium is not None,
            "--sensitivity": options.sensitivity is not None,
            "--lamp": options.lamp is not None,
            "--tone": options.tone != DEFAULT_TARGET.tone,
        },
    )
    if gamma is not None:
        check_gamma(gamma)
    chart_base = load_film_base(options.chart_base, "--chart-base", shot_of(readings[0]))
    stems = [Path(each.source).stem for each in readings]
    shared = {_FRAME_SUFFIX.sub("", stem) for stem in stems}
    name = shared.pop() if len(shared) == 1 < len(stems) else stems[0]
    if scanner := scanner_title(*readings[0].make_and_model):
        name = f"{scanner}, {name}"  # only the file's name tells one film's profile from another's
    for each in readings:
        check_variety(each)
    frames = gather_frames(readings, options.bracket)
    return characterise_film(name, frames, chart_base, gamma)


def negative_specs(film: KnownFilm, request: Request) -> list[ProfileSpec]:
    """Return what is asked of a negative, with its roll's film base."""
    options = request.options
    refuse_options(
        film.calibration.frames.readings[0].source,
        "is a colour negative. Its profile holds for this film alone, and gives the scene's "
        "colours as the chart's reference does",
        {
            "--medium": any(medium is not None for medium, _ in request.media),
            "--observer": options.observer != DEFAULT_PROFILE.observer,
            "--illuminant": not all(viewing.is_standard for viewing in request.viewings),
            "--method": options.method != DEFAULT_PROFILE.method,
            "--solver": options.solver != DEFAULT_PROFILE.solver,
            **{f"--faded-{name}": True for name in options._samples},
        },
    )
    shot = shot_of(film.calibration.frames.readings[0])
    base = load_film_base(
        options.film_base, "--film-base", shot and shot.at_exposure(options.stops)
    )
    return [replace(spec, film_base=base) for spec in request.specs()]
