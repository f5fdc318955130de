"""Files on the command line. A name means itself, unless no file has it and it is a pattern.

Windows' shells leave patterns and `~` to the program. Typer would expand them in every argument,
outputs included, and take brackets for a pattern too.
"""

import glob
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from profilemaker.errors import UsageError

_OUTPUTS = ("--output", "--report", "--overlay", "--contact-sheet")
# Every positional argument is an input too.
_INPUTS = (
    *("--chart", "--chart-base", "--colour-signals", "--film-base", "--illuminant", "--lamp"),
    *("--medium", "--scanner", "--sensitivity", "--sensors", "--stray-light", "--target"),
    *("--flat", "--glare", "--target-medium", "--template", "--to"),
    *("--faded-black", "--faded-grey", "--faded-white"),
)


def expand(parameters: Sequence[Any], values: dict[str, Any]) -> None:
    """Put the files that they stand for in place of the values of Click's parameters."""
    arguments = [each for each in parameters if each.param_type_name == "argument"]
    for each in parameters:
        if each.name in values and (len(arguments) != 2 or each not in arguments):
            values[each.name] = _expanded(each, values[each.name])
    if len(arguments) == 2:  # one file and then any number, as in `check *.tif reference.txt`
        first, rest = (each.name for each in arguments)
        given = values[first], *values[rest]
        values[first], *values[rest] = (name for each in given for name in _matches(each))


def _expanded(parameter: Any, value: Any) -> Any:
    is_input = parameter.param_type_name == "argument" or any(
        flag in _INPUTS for flag in parameter.opts
    )
    if not value or not (is_input or any(flag in _OUTPUTS for flag in parameter.opts)):
        return value
    if not is_input:
        return _at_home(value)
    if parameter.multiple or parameter.nargs == -1:
        return tuple(name for each in value for name in _matches(each))
    return _only_match(value) if parameter.nargs == 1 else tuple(map(_only_match, value))


def _at_home(name: str) -> str:
    is_short = name.replace(os.sep, "/").partition("/")[0] == "~" and not os.path.lexists("~")
    return os.path.expanduser(name) if is_short else name  # noqa: PTH111


def _matches(given: str) -> list[str]:
    name = _at_home(given)
    drive, rest = os.path.splitdrive(name)  # which may be \\?\C:
    if not re.search(r"[*?]", rest) or os.path.lexists(name):
        return [name]
    from profilemaker.formats.system import is_hidden

    # The folders before the first wildcard are named outright, so they may be hidden.
    named = len(Path(drive + re.split(r"[*?]", rest)[0] + "_").parts) - 1
    found = glob.glob(drive + rest.replace("[", "[[]"), recursive=True)  # noqa: PTH207
    return sorted(
        each
        for each in found
        if not any(
            len(part.parts) > named and is_hidden(part)
            for part in (Path(each), *Path(each).parents)
        )
    ) or [name]


def _only_match(given: str) -> str:
    first, *others = _matches(given)
    if others:
        raise UsageError(f"{given}: {len(others) + 1} files match, and one is wanted. Name it.")
    return first
