"""Which earlier files the images of `apply` may replace."""

from collections.abc import Hashable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from profilemaker.errors import InputError
from profilemaker.formats.images.reading import open_image
from profilemaker.formats.images.stamps import could_be_unstamped_output, is_edited, read_stamp
from profilemaker.formats.seals import is_broken
from profilemaker.formats.system import is_write_protected
from profilemaker.icc.spaces import space_of
from profilemaker.outputs.writing import would_lose_work
from profilemaker.pictures.treatment import ALONE, Treatment

_LARGE = 50_000_000  # bytes


def check_is_from(image: str, output: Path, original: bytes) -> None:
    """Refuse to replace a file that a batch did not make from the image with that fingerprint."""
    found = read_stamp(output)
    if not found or found.startswith(ALONE):
        raise InputError(
            f"{output}: another file has this name. Move it, or give --overwrite.",
            code="output-exists",
        )
    if not found.startswith(original):
        raise InputError(
            f"{output}: this was made from another image, or from {image} before it "
            "changed. Choose another output folder, or give --overwrite.",
            code="output-exists",
        )


def check_no_work_is_lost(output: Path, treatment: Treatment) -> None:
    """Refuse to replace a file that is write-protected, or has been edited."""
    if is_write_protected(output):
        raise would_lose_work(output, "is write-protected", code="output-protected")
    with ThreadPoolExecutor(1) as other_core:
        # Reading a large output through takes as long as preparing the shortcut that it will need.
        if (
            (conversion := treatment.conversion)
            and output.is_file()
            and output.stat().st_size > _LARGE
        ):
            other_core.submit(lambda: conversion.shortcut)
        has_changed = is_edited(output)
    if has_changed or _has_lost_its_stamp(output, treatment):
        raise would_lose_work(
            output, "has been edited since `apply` wrote it", code="output-edited"
        )


def check_unchanged(output: Path, found: Hashable) -> None:
    """Refuse to replace a file whose `file_state` is no longer the one that was found."""
    if file_state(output) not in (found, None):
        raise would_lose_work(
            output, "was just written by another run or program", code="output-exists"
        )


def file_state(path: Path) -> Hashable:
    """Return what changes when a file is written; None if there is no such file."""
    with suppress(OSError):
        state = path.stat()
        return state.st_ino, state.st_size, state.st_mtime_ns
    return None


def _has_lost_its_stamp(output: Path, treatment: Treatment) -> bool:
    """Editors drop a stamp that they do not know, but they keep the profile."""
    with suppress(InputError), open_image(output) as stored:
        if not (profile := stored.embedded_profile) or read_stamp(output):
            return False
        if space_of(profile) or is_broken(profile, "utf-16-be") is not None:
            return True  # no such profile is older than stamps in every output
        return profile == treatment.embedded and not could_be_unstamped_output(
            output, is_converted=treatment.conversion is not None
        )
    return False
