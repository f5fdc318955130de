"""profilemaker inspect"""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

import typer

from profilemaker.cli.printing import (
    error_keys,
    print_error,
    print_json,
    print_line,
    print_table,
    print_warnings,
)
from profilemaker.errors import InputError
from profilemaker.workflows.inspect import inspect

# The keywords that tell one target from another; --json has them all.
_SHOWN_KEYWORDS = ("DESCRIPTOR", "MATERIAL", "MEDIA_", "SERIAL", "PROD_DATE", "ORIGINATOR")
_LONGEST_VALUE = 200  # a profile's glare is thousands of figures
_NOT_IN_THE_TABLE = ("file", "kind", "warnings", "warning_codes", "first", "last")


def command(
    files: Annotated[
        list[str],
        typer.Argument(metavar="FILE...", help="References, spectra, images, profiles or models."),
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print one object a line.")] = False,
) -> None:
    """Say what files hold, or why they cannot be used.

    \b
    Examples:
      profilemaker inspect reference.txt scan.tif scanner.icc
      profilemaker inspect --json references/*.txt
    """
    failed = False
    for file in files:
        try:
            facts = inspect(file)
        except InputError as error:
            failed = True
            print_error(error.with_flags)
            if as_json:
                print_json({"file": file, **error_keys(error.with_flags, error.code)})
            continue
        if as_json:
            print_json(facts)
        else:
            print_line(f"{file}: {facts['kind']}")
            print_table(("", label, text) for label, text in _rows(facts))
        print_warnings(facts["warnings"])
    if failed:
        raise typer.Exit(1)


def _rows(facts: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for key, value in facts.items():
        if key in _NOT_IN_THE_TABLE or not value:
            continue
        if key == "patches":
            yield key, f"{value} ({facts['first']} to {facts['last']})" if value > 1 else "1"
        elif key == "wavelengths":
            yield key, f"{value['first']:g}–{value['last']:g} nm in {value['bands']} bands"
        elif isinstance(value, dict):
            for name, text in value.items():
                if key != "header" or name.startswith(_SHOWN_KEYWORDS):
                    yield (
                        name.lower().replace("_", " "),
                        text if len(str(text)) <= _LONGEST_VALUE else "(see --json)",
                    )
        else:
            parts = value if isinstance(value, list) else [value]
            yield key.replace("_", " "), ", ".join(map(str, parts))
