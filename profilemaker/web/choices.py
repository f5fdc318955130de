"""The page's choices, checked, as the API's options and as a command line.

The API would take any unknown name for a path, so only what the page offers gets through.
"""

import os
import re
import shlex
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeAlias, cast

from profilemaker import ProfileOptions, TargetOptions, UsageError
from profilemaker.icc.profile import White
from profilemaker.stops import scene_stops, typed_numbers
from profilemaker.web.controls import CONTROLS, FILE_FORMATS, LIGHTROOM, MEDIA, PROGRAMS, SPACES

Corners: TypeAlias = tuple[float, ...]

MOST_NAME_LETTERS = 60
_MOST_LETTERS = 60
_GRID = re.compile(r"([1-9]\d?)\s*[x×*, ]\s*([1-9]\d?)", re.ASCII | re.IGNORECASE)
_SPOTS = "black", "white", "grey"


@dataclass(frozen=True)
class Edit:
    """What is to be done to a picture besides converting it."""

    restore: bool = False
    # What a spot once was, its picture's number, and its place as shares of the width and height.
    spots: tuple[tuple[str, str, float, float], ...] = ()
    scene_exposure: float | str | None = None

    @property
    def is_estimated(self) -> bool:
        """Whether its fading is guessed. Spots measure it instead."""
        return self.restore and not self.spots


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
    chart: str = ""
    space: str = ""
    file_format: str = ""
    rebuild: bool = False  # whether a given profile only stands for its target

    @property
    def only_tag(self) -> bool:
        """Whether the pictures' pixels are to stay as they are."""
        return self.space == "tag"

    @property
    def of_target(self) -> "Choices":
        """Only the choices that the target's fit depends on."""
        fitting = {name: getattr(self, name) for name, each in CONTROLS.items() if each.refits}
        return Choices(corners=self.corners, rebuild=self.rebuild, **fitting)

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
            medium=self.target_medium or None,
            lamp=lamp or None,
            chart=self.chart or None,
            bracket=bracket or None,
        )

    @property
    def flags(self) -> list[str]:
        """The command's options for all but the files, the corners and the medium."""
        values = {each.flag: getattr(self, name) for name, each in CONTROLS.items()}
        del values["--leds"]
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
        "space": SPACES,
        "file_format": FILE_FORMATS,
    }
    values = {name: str(given.get(name, "")).strip() for name in offered}
    for name, allowed in offered.items():
        if allowed is None and values[name]:
            values[name] = _typed(name, values[name])
        if allowed is not None and values[name] not in allowed:
            raise UsageError("That is not one of this page's choices. Reload the page.")
    name = "".join(filter(str.isprintable, str(given.get("name", "")))).strip()
    corners, rebuild = _corners(given.get("corners")), given.get("rebuild") is True
    return Choices(**values, name=name[:MOST_NAME_LETTERS], corners=corners, rebuild=rebuild)


def parse_edit(given: Mapping[str, Any], number: str, pictures: Collection[str]) -> Edit:
    """Return a picture's edit in a request: that for all, less what it has of its own."""
    try:
        edits = given.get("edits", {})
        edit = {**edits.get("all", {}), **edits.get(number, {})}
        spots = tuple(
            (name, str(spot[0]), _share(spot[1]), _share(spot[2]))
            for name in _SPOTS
            if (spot := edit.get(name)) and spot[0] in pictures
        )
        lighter = edit.get("lighter") or None
        stops = lighter if lighter in (None, "auto") else scene_stops(-float(lighter))
    except (AttributeError, TypeError, ValueError, LookupError) as error:
        raise UsageError("That is not one of this page's choices. Reload the page.") from error
    return Edit(edit.get("restore") is True, spots, stops)


def conflicts(choices: Choices, target_kind: str, is_raw: bool) -> dict[str, str]:
    """Return, by its control's name, what is to be said of a choice that works against another."""
    program, template, found = PROGRAMS[choices.program], choices.profile_options.template, {}
    if program.takes and template not in program.takes:
        found["template"] = found["program"] = (
            f"{program.title} may not use this kind of profile. Under More options, set “Kind of "
            "profile” back to “What the program needs”."
        )
    elif template == "v4-xyz" and target_kind == "negative":
        found["template"] = (
            "On a negative this kind keeps four stops of highlights, so its pictures come out "
            "three stops dark."
        )
    if choices.program == LIGHTROOM and (not is_raw or target_kind == "negative"):
        found["program"] = (
            "Lightroom takes a profile only for a camera’s raw files of slides or prints. Convert "
            "your pictures below, and import those."
        )
    kind = MEDIA[choices.medium].kind if choices.medium in MEDIA else target_kind
    if {kind, target_kind} == {"film", "print"}:
        found["medium"] = (
            f"Your target is a {target_kind}, and scanners light a {kind} differently. This "
            f"profile may be far off; a target that is a {kind} would be better."
        )
    if choices.only_tag and choices.file_format == "jpg":
        found["file_format"] = "A JPEG changes the pixels, so only JPEGs can be tagged as JPEGs."
    return found


def _typed(name: str, text: str) -> str:
    """Return numbers as the command line has them."""
    control = CONTROLS[name]
    with suppress(ValueError):
        if name == "chart" and (size := _GRID.fullmatch(text)):
            return f"{size[1]}x{size[2]}"
        if name != "chart" and len(text) <= _MOST_LETTERS:
            numbers = typed_numbers(text, is_list=name in ("bracket", "leds"))
            return ",".join(f"{each:g}" for each in numbers)
    raise UsageError(f"{control.flag} takes only numbers. {control.hint}")


def _share(given: Any) -> float:
    if not 0 <= (share := float(given)) <= 1:
        raise ValueError(given)
    return share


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
