"""Files and their names, where Windows, macOS, Linux and network drives differ."""

import errno
import os
import re
import stat
import sys
import time
import unicodedata
from collections.abc import Callable, Hashable
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import IO, Any

from profilemaker.aliases import StrPath

IS_WINDOWS = sys.platform == "win32"

# What a drive gives every file if it does not number them.
_NO_INODE = (0, 2**64 - 1)
# Hidden by the system that made them, but not when the drive is plugged into another.
_SYSTEM_FOLDERS = {
    *("$recycle.bin", "recycler", "system volume information", "__macosx", "lost+found"),
    *("@eadir", "#recycle", "#snapshot", "@recycle", "@recently-snapshot"),  # on a NAS
}
_JUNCTION = 0xA0000003  # IO_REPARSE_TAG_MOUNT_POINT
_SHARING_VIOLATION, _LOCK_VIOLATION, _MAPPED_FILE = 32, 33, 1224  # Windows' error numbers
_DEVICE = re.compile(r"(con|conin\$|conout\$|prn|aux|nul|(com|lpt)[1-9¹²³]) *(\.|$)", re.IGNORECASE)
_NOT_ON_WINDOWS = re.compile(r'[<>:"|?*\x00-\x1f]')
# Virus scanners and indexers open every new file for a moment. These add up to 1.3 s.
_RETRY_SECONDS = (0.02, 0.05, 0.1, 0.3, 0.8)


def folded(name: StrPath) -> str:
    """Return what is the same for all the spellings that Windows or macOS take for one name."""
    return unicodedata.normalize("NFC", os.fspath(name)).casefold()


def identity(path: StrPath) -> Hashable | None:
    """Return what is the same under every name of a file; None if there is no such file."""
    try:
        state = Path(path).stat()
    except (OSError, ValueError):
        return None
    if state.st_ino in _NO_INODE:
        return folded(os.path.realpath(path))
    return state.st_dev, state.st_ino


def is_same_file(one: StrPath, other: StrPath) -> bool:
    """Whether two names lead to one file that exists."""
    return (found := identity(one)) is not None and found == identity(other)


def is_open_as(file: IO[Any] | int, path: StrPath) -> bool:
    """Whether an open file, or a descriptor, is the one of this name."""
    with suppress(OSError, ValueError, AttributeError):
        opened, named = (
            os.fstat(file if isinstance(file, int) else file.fileno()),
            Path(path).stat(),
        )
        if named.st_ino in _NO_INODE:
            return (opened.st_size, opened.st_mtime_ns) == (named.st_size, named.st_mtime_ns)
        return os.path.samestat(opened, named)
    return False


def is_seekable(file: IO[Any]) -> bool:
    """Whether a file can be read twice. Windows says so of pipes too."""
    if IS_WINDOWS:
        with suppress(OSError, AttributeError):  # it is in memory
            return stat.S_ISREG(os.fstat(file.fileno()).st_mode) and file.seekable()
    return file.seekable()


def is_hidden(path: Path) -> bool:
    """Whether a file or folder is hidden, or belongs to the system."""
    if path.name.startswith(".") or folded(path.name) in _SYSTEM_FOLDERS:
        return True
    with suppress(OSError):
        state = path.lstat()
        on_windows = stat.FILE_ATTRIBUTE_HIDDEN | stat.FILE_ATTRIBUTE_SYSTEM
        return bool(
            getattr(state, "st_file_attributes", 0) & on_windows
            or getattr(state, "st_flags", 0) & stat.UF_HIDDEN
        )
    return False


def is_link(path: Path) -> bool:
    """Whether this is a symbolic link or one of Windows' junctions, which `os.walk` would enter."""
    with suppress(OSError):
        return path.is_symlink() or getattr(path.lstat(), "st_reparse_tag", 0) == _JUNCTION
    return False


def is_device(path: StrPath) -> bool:
    """Whether Windows would take a file's name for a device's."""
    return IS_WINDOWS and bool(_DEVICE.match(PureWindowsPath(path).name))


def name_problem(path: StrPath) -> str | None:
    """Return why this system cannot have a file of this name, if it cannot."""
    if not IS_WINDOWS:
        return None
    whole = PureWindowsPath(path)
    for name in whole.parts[bool(whole.anchor) :]:
        if device := _DEVICE.match(name):
            return f"Windows keeps the name {device[1].upper()} for a device"
        if character := _NOT_ON_WINDOWS.search(name):
            return f"Windows does not allow {character[0]!r} in a name"
        if name != ".." and name.endswith((".", " ")):
            return "Windows does not allow a name to end in a dot or a space"
    return None


def allowed_name(name: str) -> str:
    """Return a name that this system allows a file, as near to the given one as may be."""
    if not IS_WINDOWS:
        return name
    return "_" * bool(_DEVICE.match(name)) + re.sub(r"[. ]$", "_", _NOT_ON_WINDOWS.sub("_", name))


def is_write_protected(path: Path) -> bool:
    """Whether a file exists and is marked read-only, which stops neither a rename nor root."""
    with suppress(OSError):
        return not (path.stat().st_mode & stat.S_IWUSR and os.access(path, os.W_OK))
    return False


def is_in_use(path: StrPath, error: OSError) -> bool:
    """Whether a failure came of another program's having the file open."""
    if getattr(error, "winerror", 0) in (_SHARING_VIOLATION, _LOCK_VIOLATION, _MAPPED_FILE):
        return True
    # For `open` and for a rename, Windows gives the same error as for want of permission.
    if sys.platform == "win32" and isinstance(error, PermissionError):
        import ctypes

        system = ctypes.WinDLL("kernel32", use_last_error=True)
        system.CreateFileW.restype = ctypes.c_ssize_t
        to_read, unshared, existing = 1, 0, 3
        handle = system.CreateFileW(os.fspath(path), to_read, unshared, None, existing, 0, None)
        if handle == -1:
            return ctypes.get_last_error() == _SHARING_VIOLATION
        system.CloseHandle(ctypes.c_ssize_t(handle))
    return error.errno in (errno.EBUSY, errno.ETXTBSY)


def is_closed_pipe(error: OSError) -> bool:
    """Whether a write failed because its reader has gone."""
    return isinstance(error, BrokenPipeError) or (IS_WINDOWS and error.errno == errno.EINVAL)


def replace_file(new: Path, old: Path) -> None:
    """Give a file another's name, even if that one is write-protected."""
    _insistently(lambda: new.replace(old), old)


def swapped(one: Path, other: Path) -> bool:
    """Exchange two files' names in one step, if the system can."""
    if sys.platform != "linux":
        return False
    import ctypes

    here, exchange = -100, 2  # AT_FDCWD, RENAME_EXCHANGE
    rename = getattr(ctypes.CDLL(None), "renameat2", None)
    return rename is not None and rename(here, bytes(one), here, bytes(other), exchange) == 0


def remove_file(path: Path) -> None:
    """Delete a file, even if it is write-protected."""
    _insistently(path.unlink, path)


def _insistently(action: Callable[[], object], path: Path) -> None:
    """Windows refuses to remove a read-only file or an open one, and macOS a locked one."""
    try:
        action()
        return
    except PermissionError:
        if not IS_WINDOWS and not is_write_protected(path):
            raise
    state = path.lstat() if os.path.lexists(path) and not path.is_symlink() else None
    flags = getattr(state, "st_flags", 0)
    if state:
        _protect(path, state.st_mode | stat.S_IWUSR, flags & ~stat.UF_IMMUTABLE)
    try:
        for pause in _RETRY_SECONDS if IS_WINDOWS else ():
            with suppress(PermissionError):
                action()
                return
            time.sleep(pause)
        action()
    except BaseException:
        if state:
            _protect(path, state.st_mode, flags)
        raise


def _protect(path: Path, mode: int, flags: int) -> None:
    with suppress(OSError):
        path.chmod(mode)
    if sys.platform == "darwin":
        with suppress(OSError):
            os.chflags(path, flags)
