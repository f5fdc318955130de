"""Files from the browser: streamed to disk, and told apart by their content."""

import re
from collections.abc import AsyncIterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TypeAlias

from profilemaker import InputError, Profile, load_medium
from profilemaker.formats.images.reading import open_image
from profilemaker.formats.signatures import IMAGE_KINDS, UNREAD_IMAGES, file_kind
from profilemaker.formats.system import IS_WINDOWS, allowed_name
from profilemaker.formats.tables.provenance import scanner_values_problem
from profilemaker.workflows.inputs.target_files import holds_references, read_readings

MAX_UPLOAD_BYTES = 4_000_000_000
MAX_UPLOADS = 200  # in one tab: so many pictures, and so many other files
LOOK_FILE = "look"  # beside a picture: what it looks like
_MOST_FOLDERS = 6

Kind: TypeAlias = Literal[
    "scan", "readings", "reference", "chart", "photograph", "medium", "glare", "blank", "profile"
]

_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_MOST_NAME_BYTES = 100 if IS_WINDOWS else 240  # there, a whole path has 259 characters
_PICTURES: dict[str, Kind] = {"photograph": "photograph", "glare": "glare", "blank": "blank"}


class TooLargeError(InputError):
    """A request is past a limit, and the rest of it is not read."""

    code = "too-large"


@dataclass(frozen=True)
class Upload:
    """A file in a workspace. It has a folder to itself, so that it can keep its name."""

    number: str
    kind: Kind
    path: Path
    folder: tuple[str, ...] = ()  # those that a picture was in, within what was dropped


def safe_name(given: str) -> str:
    """Return a name for a file within one folder, as near to the given one as may be."""
    name = _UNPRINTABLE.sub(" ", re.split(r"[/\\]", given)[-1])
    name = name.encode()[-_MOST_NAME_BYTES:].decode(errors="ignore")
    return allowed_name(name) if name.strip(". ").lower() not in ("", LOOK_FILE) else "unnamed"


def safe_folder(given: str) -> tuple[str, ...]:
    """Return the innermost folders of a path from the browser."""
    return tuple(safe_name(each) for each in re.split(r"[/\\]", given) if each)[-_MOST_FOLDERS:]


async def store(chunks: AsyncIterator[bytes], path: Path, declared_size: int) -> None:
    """Write a request's body to a new file, a piece at a time."""
    _check_size(path, declared_size)
    try:
        path.parent.mkdir(parents=True)
        with path.open("xb") as file:
            async for chunk in chunks:
                _check_size(path, file.tell() + len(chunk))
                file.write(chunk)
    except OSError as error:
        raise InputError(
            f"{path}: cannot keep a working copy ({error.strerror}). Free some disk space.",
            code="cannot-write",
        ) from error


def kind_of(path: Path, purpose: str) -> Kind:
    """Return what a file is, or refuse it.

    Its purpose is `target`, `photograph`, `glare`, `blank`, `medium`, or `reference` if a scan is
    waiting for one.
    """
    if purpose == "medium":
        load_medium(path)
        return "medium"
    content = file_kind(path)
    if purpose in _PICTURES or content in IMAGE_KINDS | UNREAD_IMAGES:
        with open_image(path):
            return _PICTURES.get(purpose, "scan")
    if content == "ICC profile" and purpose != "reference":
        Profile.load(path)
        return "profile"
    if path.suffix.lower() == ".cht":
        return "chart"
    if holds_references(path):
        return "reference"
    is_reference = scanner_values_problem(read_readings(path)) or purpose == "reference"
    return "reference" if is_reference else "readings"


def _check_size(path: Path, size: int) -> None:
    if size > MAX_UPLOAD_BYTES:
        raise TooLargeError(
            f"{path}: larger than the limit of {MAX_UPLOAD_BYTES / 1e9:g} GB. Crop the scan, or "
            "lower its resolution."
        )
