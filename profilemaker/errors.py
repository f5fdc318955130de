"""What callers are told when something is wrong: exceptions to catch, and warnings with codes."""

import re
from collections.abc import Callable, Iterable, Sequence
from types import UnionType
from typing import Self, TypeAlias

_FLAG = re.compile(r"(?<![^\s(])(--[a-z]+(?:-[a-z]+)*|-o(?= ))(?![\w/\\-]|\.\w)")
# Any other flag is the argument of the same name.
_ARGUMENTS = {
    "-o": "output",
    "--format": "file_format",
    "--no-correction": "correction=False",
    "--target-medium": "TargetOptions.medium",
}


class InputError(Exception):
    """A file or value cannot be used. The message is one line: the file, the cause, the way out.

    Its wording may change between releases, but its `code` will not.
    """

    code = "bad-input"

    def __init__(self, *message: object, code: str = "") -> None:
        super().__init__(*message)
        self.code = code or self.code

    @property
    def with_flags(self) -> str:
        """The message as it was raised, naming options by their command-line flags."""
        return super().__str__()

    def __str__(self) -> str:
        """The message, naming options by Python's arguments."""
        return _FLAG.sub(
            lambda flag: f"`{_ARGUMENTS.get(flag[0], flag[0][2:].replace('-', '_'))}`",
            self.with_flags,
        )


class UsageError(InputError):
    """The options are out of range or contradict each other, whatever the files hold."""

    code = "usage"


class ChartNotFoundError(InputError):
    """The scan and the reference can be read, but the chart is not found. Its corners may help."""

    code = "chart-not-found"


class Notice(str):
    """The text of a warning. Its wording may change between releases, but its `code` will not."""

    code: str

    def __new__(cls, code: str, text: str) -> Self:
        notice = super().__new__(cls, text)
        notice.code = code
        return notice

    def __reduce__(self) -> tuple[type[Self], tuple[str, str]]:
        return type(self), (self.code, str(self))


# Given an input's name and its error. It raises that, unless the job is to go on with the others.
OnFailure: TypeAlias = Callable[[str, InputError], None]


def give_up(name: str, error: InputError) -> None:
    """The `OnFailure` of a job that needs all its inputs."""
    raise error


def codes_of(warnings: Iterable[str]) -> tuple[str, ...]:
    """Return each warning's code, in the same order."""
    return tuple(getattr(warning, "code", "") for warning in warnings)


class Warned:
    """A result with `warnings`."""

    @property
    def warning_codes(self) -> tuple[str, ...]:
        """The stable code of each warning."""
        return codes_of(vars(self)["warnings"])


def with_codes(value: object) -> object:
    """Return plain data for JSON, with `warning_codes` beside every list of `warnings`."""
    if isinstance(value, list | tuple):
        return [with_codes(each) for each in value]
    if not isinstance(value, dict):
        return value
    plain = {key: with_codes(each) for key, each in value.items()}
    if isinstance(value.get("warnings"), list | tuple):
        plain["warning_codes"] = codes_of(value["warnings"])
    return plain


def check_type(flag: str, value: object, types: type | UnionType, wanted: str) -> None:
    """Refuse an argument of the wrong type, saying in words what is `wanted`."""
    if not isinstance(value, types):
        raise UsageError(f"{flag} is of type {type(value).__name__}. Give {wanted}.")


def check_choice(flag: str, value: object, choices: Sequence[str]) -> None:
    """Refuse an option's value unless it is one of the choices."""
    if value not in choices:
        raise UsageError(f"{flag}: {value!r} is not known. Give {' or '.join(choices)}.")
