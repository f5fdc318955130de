"""The page's choices, checked, as the API's options and as a command line.

The API would take any unknown name for a path, so only what the page offers gets through.
"""

import os
import re
import shlex
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias, cast

from profilemaker import ProfileOptions, TargetOptions, UsageError
from profilemaker.icc.profile import White
from profilemaker.stops import scene_stops
from profilemaker.web.controls import CONTROLS, MEDIA, PROGRAMS

Corners: TypeAlias = tuple[float, ...]

MOST_NAME_LETTERS = 60
_NUMBERS = re.compile(r"[-+−0-9., ]{0,60}")


@dataclass(frozen=True)
class Choices:
    """The state of the page's controls. Empty stands for the default."""

    medium: str = ""  # a built-in name, or an upload's number
    program: str = ""
    name: str = ""  # the scanner's
    corners: tuple[tuple[str, Corners], ...] = ()  # with the number of their scan
    illuminant: str = ""
    white: str = ""
    target_medium: str = ""
    template: str = ""
    exposure: str = ""
    lamp: str = ""
    leds: str = ""
    scene_exposure: str = ""
    bracket: str = ""

    @property
    def of_target(self) -> "Choices":
        """Only the choices that the target's fit depends on."""
        fitting = {name: getattr(self, name) for name, each in CONTROLS.items() if each.refits}
        return Choices(corners=self.corners, **fitting)

    @property
    def profile_options(self) -> ProfileOptions:
        """How the profile is written."""
        return ProfileOptions(
            template=self.template or PROGRAMS[self.program].template,
            white=cast(White, self.white or ProfileOptions.white),
            model=self.name,
            exposure=self.exposure or 0,
            scene_exposure=scene_stops(self.scene_exposure or 0),
        )

    @property
    def target_options(self) -> TargetOptions:
        """How the target is fitted, apart from what depends on the uploads."""
        lamp = f"leds:{self.leds}" if self.lamp == "leds" and self.leds else self.lamp
        bracket = [scene_stops(each, "--bracket") for each in self.bracket.split(",") if each]
        return TargetOptions(
            medium=self.target_medium or None, lamp=lamp or None, bracket=bracket or None
        )

    @property
    def flags(self) -> list[str]:
        """The command's options for all but the files, the corners and the medium."""
        values = {each.flag: getattr(self, name) for name, each in CONTROLS.items() if each.flag}
        values["--lamp"] = self.target_options.lamp
        template = self.profile_options.template
        values["--template"] = "" if template == ProfileOptions.template else template
        values["--model"] = self.name
        return [word for flag, value in values.items() if value for word in option(flag, value)]


def parse_choices(given: Mapping[str, Any], own_media: Collection[str]) -> Choices:
    """Return the choices in a request. `own_media` are the numbers of uploaded media."""
    offered: dict[str, Collection[str] | None] = {
        **{name: control.values for name, control in CONTROLS.items()},
        "medium": ["", *MEDIA, *own_media],
        "program": PROGRAMS,
    }
    values = {name: str(given.get(name, "")).strip() for name in offered}
    for name, allowed in offered.items():
        if allowed is None and not _NUMBERS.fullmatch(values[name]):
            control = CONTROLS[name]
            raise UsageError(f"“{control.label}” takes only numbers. {control.hint}")
        if allowed is not None and values[name] not in allowed:
            raise UsageError("That is not one of this page's choices. Reload the page.")
    name = "".join(filter(str.isprintable, str(given.get("name", "")))).strip()
    return Choices(**values, name=name[:MOST_NAME_LETTERS], corners=_corners(given.get("corners")))


def option(flag: str, value: str) -> list[str]:
    """Return an option's words, such that its value cannot be taken for another option."""
    return [f"{flag}={value}"] if value.startswith("-") else [flag, value]


def command_line(words: Sequence[str]) -> str:
    """Return a command for this computer's shell."""
    if os.name != "nt":
        return shlex.join(words)
    return " ".join(word if re.fullmatch(r"[\w./=:-]+", word) else _quoted(word) for word in words)


def _quoted(word: str) -> str:
    """Command Prompt takes %NAME% for a variable even inside quotes, but not %"NAME"%."""
    parts = (re.sub(r'(\\*)("|$)', r"\1\1\2\2", part) for part in word.split("%"))
    return "%".join(f'"{part}"' for part in parts)


def _corners(given: Any) -> tuple[tuple[str, Corners], ...]:
    try:
        return tuple(
            (number, tuple(float(round(each)) for each in points))
            for number, points in sorted((given or {}).items())
        )
    except (AttributeError, TypeError, ValueError, OverflowError) as error:
        raise UsageError("The corners could not be understood. Place them again.") from error
