"""The profiles that are asked for, loaded before any fit so that a mistake shows at once."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import TypeGuard

from profilemaker.aliases import StrPath
from profilemaker.colorimetry.illuminants import lamp_viewing, named_viewing
from profilemaker.colorimetry.viewing import Viewing
from profilemaker.colour_models.interface import ProfileSpec
from profilemaker.errors import Notice, UsageError, check_type
from profilemaker.icc.templates import Template, load_template
from profilemaker.media.medium import Medium
from profilemaker.options import ProfileOptions
from profilemaker.outputs.writing import files_behind
from profilemaker.stops import Exposure, Stops, as_stops, scene_stops
from profilemaker.workflows.inputs.medium import load_medium_with_warnings


@dataclass(frozen=True, eq=False)
class Request:
    """A profile for each medium, at each exposure, under each light."""

    media: Sequence[tuple[Medium | None, tuple[Notice, ...]]]  # None is the target's own
    viewings: list[Viewing]
    exposures: list[Stops]
    options: ProfileOptions
    template: Template
    is_set: bool
    inputs: tuple[Path, ...]  # the files that these may have come from
    scene_exposures: list[float]  # a negative has a profile at each

    def specs(self) -> list[ProfileSpec]:
        """Return one for each medium at each exposure. The lights of one share their work."""
        specs = []
        for (medium, warnings), scene, stops in product(
            self.media, self.scene_exposures, self.exposures
        ):
            options = replace(self.options, exposure=stops, scene_exposure=scene)
            specs.append(
                ProfileSpec(
                    medium, self.viewings, self.template, options, warnings, is_set=self.is_set
                )
            )
        return specs


def is_given(medium: StrPath | Medium | None) -> TypeGuard[StrPath | Medium]:
    """An empty name means the target's own medium, as None does."""
    return medium is not None and not (isinstance(medium, str) and not medium)


def load_request(
    media: Sequence[StrPath | Medium | None],
    illuminants: Sequence[StrPath],
    options: ProfileOptions,
    *,
    is_set: bool,
    exposures: Sequence[Exposure] = (),
    scene_exposures: Sequence[float | str] = (),
) -> Request:
    """With no media the target's own is meant, and with no illuminants D50."""
    check_type("The profile's options", options, ProfileOptions, "ProfileOptions")
    if exposures and any(options.stops):
        raise UsageError("Give either `exposures` or the options' `exposure`.")
    stops = [as_stops(each) for each in exposures or [options.exposure]]
    if scene_exposures and options.scene_exposure:
        raise UsageError("Give either `scene_exposures` or the options' `scene_exposure`.")
    scenes = [scene_stops(each) for each in scene_exposures or [options.scene_exposure]]
    template = load_template(options.template)
    viewings = [load_viewing(each, options.observer) for each in illuminants or ["D50"]]
    loaded = [
        load_medium_with_warnings(each) if is_given(each) else (None, ())
        for each in media or [None]
    ]
    inputs = files_behind([media, illuminants, options._files])
    return Request(loaded, viewings, stops, options, template, is_set, inputs, scenes)


def load_viewing(illuminant: StrPath = "D50", observer: str = "2") -> Viewing:
    """Return the viewing for a CIE name, a temperature such as `5500K`, or a lamp's file."""
    check_type("--illuminant", illuminant, str | os.PathLike, 'a name, such as "3200K", or a file')
    if Path(illuminant).is_file():
        from profilemaker.workflows.inputs.lamps import light_power

        return lamp_viewing(*light_power(illuminant), observer)
    return named_viewing(str(illuminant), observer)
