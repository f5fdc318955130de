"""Putting profiles where the system's colour management finds them."""

import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TypeAlias

import platformdirs

from profilemaker.aliases import StrPath
from profilemaker.errors import InputError, UsageError
from profilemaker.formats.output import (
    check_name,
    check_output,
    make_folder,
    slug,
    write_atomically,
    writing,
)
from profilemaker.formats.system import folded, is_write_protected, remove_file
from profilemaker.icc import tags
from profilemaker.icc.container import join_profile, split_profile, timeless
from profilemaker.icc.reader import describe_profile, read_profile
from profilemaker.options import one_or_more
from profilemaker.profile import Profile

Action: TypeAlias = Literal["installed", "replaced", "unchanged", "removed", "absent"]

_DEVICE_KEY = "MAPPING_device_id"  # colord pairs a profile with the device that this names


@dataclass(frozen=True)
class Installation:
    """What was done with one profile, or in a dry run would be."""

    profile: str
    destination: Path
    action: Action


def install(
    profiles: StrPath | Profile | Sequence[StrPath | Profile],
    *,
    device: str | None = None,
    remove: bool = False,
    overwrite: bool = False,
    dry_run: bool = False,
) -> list[Installation]:
    """Copy profiles into the user's profile folder. If any is refused, nothing changes.

    Args:
        profiles: Files, or `Profile`s, which are named after their descriptions.
        device: A colord device ID, which is written into the copies.
        remove: Take their copies out of the folder instead.
        overwrite: Replace or remove a different or write-protected file of the same name.
        dry_run: Only say what would be done.

    Example:
        >>> profile = characterise("sample_targets/slide.png", "sample_targets/slide.txt").profile()
        >>> install(profile, dry_run=True)[0].destination.suffix
        '.icc'
    """
    if device is not None and (remove or not device.strip()):
        raise UsageError("--device takes a colord device ID, and does not go with --remove.")
    folder = profile_folder()
    plan: dict[str, tuple[Installation, bytes]] = {}
    for given in one_or_more(profiles):
        source = given if isinstance(given, Profile) else Path(given)
        destination = folder / _installed_name(source)
        check_name(destination)
        if remove:
            action, content = _removal(source, destination, overwrite), b""
        else:
            action, content = _placement(source, destination, device, overwrite)
        changes_a_file = action in ("replaced", "removed") and not destination.is_symlink()
        if changes_a_file and not overwrite and is_write_protected(destination):
            raise InputError(
                f"{destination}: this file is write-protected. Give --overwrite.",
                code="output-protected",
            )
        step = (Installation(_title(source), destination, action), content)
        earlier, earlier_content = plan.setdefault(folded(destination.name), step)
        if earlier_content != content:
            raise InputError(
                f"{_title(source)}: {earlier.profile} has the same name. Rename one of them.",
                code="name-clash",
            )

    if not dry_run:
        for installation, content in plan.values():
            _carry_out(installation, content)
    return [installation for installation, _ in plan.values()]


def profile_folder() -> Path:
    """Return the folder for this user's profiles. On Windows all users share one."""
    system: str = sys.platform
    if system == "win32":
        return Path(os.environ.get("SYSTEMROOT", "C:\\Windows"), "System32/spool/drivers/color")
    if system == "darwin":
        return Path.home() / "Library/ColorSync/Profiles"
    return platformdirs.user_data_path() / "icc"


def _title(source: Path | Profile) -> str:
    return source.result.description if isinstance(source, Profile) else str(source)


def _installed_name(source: Path | Profile) -> str:
    if isinstance(source, Profile):
        return f"{slug(source.result.description, 200)}.icc"
    return source.name if source.suffix.lower() in (".icc", ".icm") else f"{source.name}.icc"


def _content(source: Path | Profile) -> bytes:
    return source.data if isinstance(source, Profile) else read_profile(source)


def _placement(
    source: Path | Profile, destination: Path, device: str | None, overwrite: bool
) -> tuple[Action, bytes]:
    content = _paired(source, device) if device else _content(source)
    describe_profile(content, _title(source))  # refuses damaged tags
    if not os.path.lexists(destination):
        return "installed", content
    check_output(destination)
    if _is_same_profile(source, destination):
        paired_with = describe_profile(read_profile(destination))["metadata"].get(_DEVICE_KEY)
        return "unchanged" if device in (None, paired_with) else "replaced", content
    if not overwrite:
        raise InputError(
            f"{destination}: a different file has this name. Rename {_title(source)}, or give "
            "--overwrite.",
            code="output-exists",
        )
    return "replaced", content


def _removal(source: Path | Profile, destination: Path, overwrite: bool) -> Action:
    if not os.path.lexists(destination):
        return "absent"
    only_a_name = (
        isinstance(source, Path) and len(source.parts) == 1 and not os.path.lexists(source)
    )
    if overwrite or _is_same_profile(destination if only_a_name else source, destination):
        return "removed"
    raise InputError(
        f"{destination}: this is not {_title(source)}. Give --overwrite to remove it anyway.",
        code="output-exists",
    )


def _is_same_profile(source: Path | Profile, installed: Path) -> bool:
    """Whether two profiles differ at most in their time, and the device they are paired with."""
    unpaired = timeless(_paired(source, ""))
    try:
        return unpaired == timeless(_paired(installed, ""))
    except InputError:
        return False


def _paired(source: Path | Profile, device: str) -> bytes:
    """The profile, with a device in its metadata."""
    content = _content(source)
    header, contents = split_profile(content, _title(source))
    metadata = describe_profile(content, _title(source))["metadata"] | {_DEVICE_KEY: device}
    return join_profile(header, contents | {"meta": tags.dictionary(metadata)})


def _carry_out(installation: Installation, content: bytes) -> None:
    destination = installation.destination
    if installation.action in ("unchanged", "absent"):
        return
    if installation.action == "removed" or destination.is_symlink():
        with writing(destination, "remove"):
            remove_file(destination)  # a link is replaced, and not the file that it points to
    if installation.action != "removed":
        make_folder(destination.parent)
        write_atomically(destination, content)
