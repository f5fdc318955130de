"""Templates: small TOML files that say what kind of profile to write."""

import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from profilemaker.aliases import StrPath
from profilemaker.errors import InputError, UsageError
from profilemaker.formats.text import decode

BUILT_IN = ("v4-lab", "v4-xyz", "v2", "matrix", "vuescan")

_FORMAT = 1
_CHOICES = {
    "version": ("2.1", "2.2", "2.3", "2.4", "4.0", "4.1", "4.2", "4.3", "4.4"),
    "pcs": ("Lab", "XYZ"),
    "table": ("mAB", "lut16", "matrix"),
    "curves": ("sampled", "parametric"),
}
_DEFAULTS: dict[str, Any] = {"curves": "sampled", "tags": [], "max_bytes": None}
_OPTIONAL_TAGS = ("A2B1", "A2B2", "dmnd", "dmdd", "tech", "targ", "meta")
_MAX_BYTES = 65536  # the built-in ones are about 200


@dataclass(frozen=True)
class Template:
    """A kind of profile."""

    name: str
    version: tuple[int, int]
    pcs: str  # "Lab" or "XYZ"
    table: str  # "mAB", "lut16" or "matrix"
    tags: tuple[str, ...]  # those to write beyond what the ICC requires
    curves: str = "sampled"  # or "parametric", for a matrix
    max_bytes: int | None = None  # the texts are shortened to keep within it


def load_template(name_or_path: StrPath) -> Template:
    """Return a built-in template by name, or read a user's own file."""
    if name_or_path in BUILT_IN:
        path = _built_in_folder() / f"{name_or_path}.toml"
    else:
        path = Path(name_or_path)
    fields = _DEFAULTS | _read_fields(path)
    if problem := _field_problem(fields) or _combination_problem(fields):
        raise InputError(f"{name_or_path}: {problem}", code="bad-template")
    major, minor = map(int, fields["version"].split("."))
    return Template(
        path.stem,
        (major, minor),
        fields["pcs"],
        fields["table"],
        tuple(fields["tags"]),
        fields["curves"],
        fields["max_bytes"],
    )


def _built_in_folder() -> Path:
    package = Path(__file__).resolve().parent.parent
    in_wheel = package / "icc_templates"
    return in_wheel if in_wheel.is_dir() else package.parent / "icc_templates"


def _read_fields(path: Path) -> dict[str, Any]:
    way_out = f"Give one of {', '.join(BUILT_IN)}, or a TOML file."
    try:
        with path.open("rb") as file:
            content = file.read(_MAX_BYTES + 1)
    except OSError as error:
        if isinstance(error, FileNotFoundError) and str(path) == path.stem:
            raise UsageError(f"{path}: there is no such template. {way_out}") from error
        raise InputError(
            f"{path}: cannot read ({error.strerror}). {way_out}", code="bad-template"
        ) from error
    if len(content) > _MAX_BYTES:
        raise InputError(f"{path}: too large to be a template. {way_out}", code="bad-template")
    try:
        return tomllib.loads(decode(content))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path}: not valid TOML ({error}). {way_out}", code="bad-template"
        ) from error


def _field_problem(fields: dict[str, Any]) -> str | None:
    if "format" not in fields:
        return f"the template states no format. Add the line: format = {_FORMAT}"
    if fields["format"] != _FORMAT:
        return (
            f"the template has format {fields['format']!r}, and this release reads {_FORMAT}. "
            "Correct it, or upgrade profilemaker."
        )
    known = ("format", *_CHOICES, "tags", "max_bytes")
    if unknown := sorted(fields.keys() - set(known)):
        return f"unknown field {unknown[0]!r}. The fields are {', '.join(known)}."
    for name, choices in _CHOICES.items():
        if fields.get(name) not in choices:
            found = f"is {fields[name]!r}" if name in fields else "is missing"
            return f"{name} {found}. Give one of {', '.join(map(repr, choices))}."
    tags = fields["tags"]
    if not isinstance(tags, list) or any(tag not in _OPTIONAL_TAGS for tag in tags):
        return f"tags is {tags!r}. Give a list drawn from {', '.join(map(repr, _OPTIONAL_TAGS))}."
    if (size := fields["max_bytes"]) is not None and (type(size) is not int or size < 1):
        return f"max_bytes is {size!r}. Give a whole number of bytes."
    return None


def _combination_problem(fields: dict[str, Any]) -> str | None:
    if fields["table"] == "mAB" and fields["version"].startswith("2"):
        return "ICC version 2 has no mAB table. Use table = 'lut16', or version 4."
    if fields["table"] == "matrix" and fields["pcs"] != "XYZ":
        return "a matrix can only give XYZ. Use pcs = 'XYZ'."
    if fields["table"] == "matrix" and {"A2B1", "A2B2"} & set(fields["tags"]):
        return "a matrix profile has no table for A2B1 or A2B2 to share. Take them out of tags."
    if fields["curves"] == "parametric" and fields["table"] != "matrix":
        return "only a matrix takes parametric curves. Use table = 'matrix', or leave curves out."
    if fields["curves"] == "parametric" and fields["version"].startswith("2"):
        return "ICC version 2 has no parametric curves. Use version 4, or leave curves out."
    return None
