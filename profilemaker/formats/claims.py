"""Runs side by side: a claim on an output's name, and sweeping up after runs that were killed.

A claim is the system's lock on a hidden file, so it ends with its process, however that ends.
Lock libraries leave their files behind, which will not do in a folder of pictures.
"""

import errno
import os
import re
import sys
import time
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from profilemaker.formats.system import folded, is_open_as, remove_file

_NAME_LETTERS = 50  # of up to 4 bytes each, where file systems allow 255
_UNFINISHED = re.compile(r"\.(.+)\.[0-9a-f]{8}\.part")
_LOCK = re.compile(r"\.profilemaker-[0-9a-f]{8}\.lock")
_POLL_SECONDS = 0.02
_BUSY = errno.EACCES if sys.platform == "win32" else errno.EAGAIN
_OPENING_TRIES = 10  # Windows refuses to open a file while another program is deleting it


class ClaimedError(Exception):
    """Another run is writing this output."""


def give_way() -> None:
    """What a run does while waiting, if it is not to wait."""
    raise ClaimedError


@contextmanager
def claimed(outputs: Iterable[Path], waiting: Callable[[], None]) -> Iterator[None]:
    """Keep other runs from these names, in other threads and processes, until the block ends.

    While another run has one, `waiting` is called again and again. It may raise.
    """
    with ExitStack() as held:
        # In one order, so that two runs never wait for each other.
        for lock in sorted({_lock_for(Path(os.path.realpath(each))) for each in outputs}):
            held.enter_context(_holding(lock, waiting))
        yield


@contextmanager
def claimed_folder(folder: Path) -> Iterator[None]:
    """Mark an existing folder as in use, or raise ClaimedError. Windows cannot lock one itself."""
    with _holding(_lock_for(folder) if sys.platform == "win32" else folder, give_way):
        folder.stat()
        yield


def unfinished_path(output: Path) -> Path:
    """Return a new hidden name beside an output. It is safe while that output is claimed."""
    return output.with_name(f".{_shortened(output.name)}.{os.urandom(4).hex()}.part")


def is_unfinished(name: str) -> bool:
    """Whether this is one of the hidden files that a run has while it writes."""
    return bool(_UNFINISHED.fullmatch(name) or _LOCK.fullmatch(name))


def remove_unfinished(outputs: Iterable[Path]) -> None:
    """Delete what killed runs left for these outputs. What live runs are writing stays."""
    places = (Path(os.path.realpath(each)) for each in outputs)
    owners = {(each.parent, folded(_shortened(each.name))): each for each in places}
    for folder in {folder for folder, _ in owners}:
        for path in _listed(folder):
            with suppress(OSError, ClaimedError):
                part = _UNFINISHED.fullmatch(path.name)
                if part and (owner := owners.get((folder, folded(part[1])))):
                    with claimed([owner], give_way):
                        remove_file(path)
                elif _LOCK.fullmatch(path.name):
                    with _holding(path, give_way):
                        pass  # letting go removes it


def _listed(folder: Path) -> list[Path]:
    with suppress(OSError):
        return list(folder.iterdir())
    return []


def _checksum(name: str) -> str:
    return f"{zlib.crc32(os.fsencode(folded(name))):08x}"


def _shortened(name: str) -> str:
    return name if len(name) <= _NAME_LETTERS else f"{name[: _NAME_LETTERS - 9]}~{_checksum(name)}"


def _lock_for(output: Path) -> Path:
    # A folder's profiles share one, as a large set would pass macOS's limit of 256 open files.
    name = ".icc" if folded(output.suffix) == ".icc" else output.name
    return output.with_name(f".profilemaker-{_checksum(name)}.lock")


@contextmanager
def _holding(lock: Path, waiting: Callable[[], None]) -> Iterator[None]:
    while (descriptor := _locked(lock)) is None:
        waiting()
        time.sleep(_POLL_SECONDS)
    try:
        yield
    finally:
        # Elsewhere the name must go first. Windows keeps it for any run that has it open.
        if sys.platform == "win32":
            os.close(descriptor)
        with suppress(OSError):
            lock.unlink()
        if sys.platform != "win32":
            os.close(descriptor)


def _locked(lock: Path) -> int | None:
    """Return a descriptor that holds the lock, or None if another run has it."""
    for tries_left in reversed(range(_OPENING_TRIES)):
        descriptor = _opened(lock)
        try:
            _lock(descriptor)
        except OSError as error:
            if error.errno != _BUSY:
                return descriptor  # the drive has no locks
            os.close(descriptor)
            return None
        # Its holder may have removed it meanwhile. If it never matches, the drive cannot tell.
        if is_open_as(descriptor, lock) or not tries_left:
            break
        os.close(descriptor)
    return descriptor


def _opened(lock: Path) -> int:
    to_read = os.O_RDONLY | getattr(os, "O_NOFOLLOW", 0)
    if not _LOCK.fullmatch(lock.name):  # a folder
        return os.open(lock, to_read)
    for _ in range(_OPENING_TRIES):
        with suppress(PermissionError):
            return os.open(lock, to_read | os.O_RDWR | os.O_CREAT, 0o666)
        with suppress(PermissionError, FileNotFoundError):
            return os.open(lock, to_read)  # another user's, in a shared folder
        time.sleep(_POLL_SECONDS)
    raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
