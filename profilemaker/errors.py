"""What callers are told when something is wrong: exceptions to catch, and warnings with codes."""

import re
from collections.abc import Callable, Iterable, Sequence
from types import UnionType
from typing import Self, TypeAlias

# A message names each option by its command-line flag, and may hold some `either`.
_PART = re.compile(
    r"(?P<file>\A(?!--)(?:(?![:.] )[^\x02])*\.\w+(?=: ))"  # whose name may look like a flag
    r"|(?<![^\s(])(?P<flag>--[a-z]+(?:-[a-z]+)*|-o(?= ))(?![\w/\\-]|\.\w)"
    "|\x02(?P<typed>[^\x03]*)\x1f(?P<page>[^\x03]*)\x03"
)
# Any other flag is the argument of the same name.
_ARGUMENTS = {
    "-o": "output",
    "--format": "file_format",
    "--no-correction": "correction=False",
    "--no-glare": "glare=False",
    "--target-medium": "TargetOptions.medium",
}


def either(typed: str, *, page: str) -> str:
    """Return a part of a message that the page in the browser must put otherwise."""
    return f"\x02{typed}\x1f{page}\x03"


class Message:
    """Text with options in it, which each interface names in its own way."""

    template: str

    def worded(self, name: Callable[[str], str], *, on_page: bool = False) -> str:
        """Return the text, given what to call each flag."""

        def words(part: re.Match[str]) -> str:
            if part["file"] or part["flag"]:
                return part["file"] or name(part["flag"])
            return _PART.sub(words, part["page" if on_page else "typed"])

        return _PART.sub(words, self.template)

    @property
    def flags(self) -> tuple[str, ...]:
        """The options that it names, as on the command line."""
        return tuple(part["flag"] for part in _PART.finditer(self.with_flags) if part["flag"])

    @property
    def with_flags(self) -> str:
        """The text for the command line."""
        return self.worded(str)


def _argument(flag: str) -> str:
    return f"`{_ARGUMENTS.get(flag, flag[2:].replace('-', '_'))}`"


class InputError(Message, Exception):
    """A file or value cannot be used. The message is one line: the file, the cause, the way out.

    Its wording may change between releases, but its `code` will not.
    """

    code = "bad-input"

    def __init__(self, *message: object, code: str = "") -> None:
        super().__init__(*message)
        self.code, self.template = code or self.code, super().__str__()

    def __str__(self) -> str:
        """The message, naming options by Python's arguments."""
        return self.worded(_argument)


class UsageError(InputError):
    """The options are out of range or contradict each other, whatever the files hold."""

    code = "usage"


class ChartNotFoundError(InputError):
    """The scan and the reference can be read, but the chart is not found. Its corners may help."""

    code = "chart-not-found"


class Notice(Message, str):
    """The text of a warning. Its wording may change between releases, but its `code` will not."""

    code: str

    def __new__(cls, code: str, text: str) -> Self:
        message = Message()
        message.template = text.template if isinstance(text, Message) else text
        notice = super().__new__(cls, message.worded(_argument))
        notice.code, notice.template = code, message.template
        return notice

    def __reduce__(self) -> tuple[type[Self], tuple[str, str]]:
        return type(self), (self.code, self.template)


def with_flags(text: str) -> str:
    """Return a warning, or any other text, as the command line and its files have it."""
    return text.with_flags if isinstance(text, Message) else text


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
        return value.with_flags if isinstance(value, Notice) else value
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
