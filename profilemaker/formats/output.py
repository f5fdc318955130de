"""Writing files atomically, one or several together, and never over an input."""

import errno
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from profilemaker.aliases import StrPath
from profilemaker.errors import InputError
from profilemaker.formats import system
from profilemaker.formats.claims import claimed, remove_unfinished, unfinished_path
from profilemaker.formats.text import in_use

_NAME_BYTES = 240  # file systems allow 255
# Windows' limit of 259 for a file, less what the hidden names add to the output's.
_LONG_PATH = 230
_LARGE = 10_000_000  # bytes


def check_output(path: StrPath, inputs: Iterable[StrPath | IO[Any] | None] = ()) -> Path:
    """Refuse, before any work is done, an output that is an input or has no place to go."""
    output = Path(path)
    check_name(path)
    with writing(path):
        if output.is_dir():
            raise InputError(
                f"{path}: this is a folder. Give a file name for the output.",
                code="bad-output-name",
            )
        if not output.parent.is_dir():
            raise InputError(
                f"{path}: the folder {output.parent} does not exist. Create it first.",
                code="no-output-folder",
            )
        if output.exists() and not output.is_file():
            raise InputError(
                f"{path}: this is not a regular file. Choose another output name.",
                code="bad-output-name",
            )
    if any(_is_output(source, output) for source in inputs if source is not None):
        raise InputError(
            f"{path}: this is also an input. Choose another output name.", code="output-is-input"
        )
    return output


def _is_output(source: StrPath | IO[Any], output: Path) -> bool:
    if isinstance(source, str | os.PathLike):
        return system.is_same_file(output, source)
    return system.is_open_as(source, output)


def check_name(path: StrPath) -> None:
    """Refuse a name that this system cannot give a file or a folder."""
    if problem := system.name_problem(path):
        raise InputError(f"{path}: {problem}. Choose another name.", code="bad-output-name")


def make_folder(folder: Path) -> None:
    """Create a folder for outputs, with its parents."""
    check_name(folder)
    with writing(folder, "make this folder"):
        folder.mkdir(parents=True, exist_ok=True)


def slug(name: str, length: int = 80) -> str:
    """Return a name as part of a file's name that any system takes."""
    whole = re.sub(r"[\W_]+", "-", name).strip("-")[:length]
    return whole.encode()[:_NAME_BYTES].decode(errors="ignore") or "unnamed"


@contextmanager
def claiming(
    outputs: Sequence[StrPath], waiting: Callable[[], None] = lambda: None
) -> Iterator[None]:
    """Have these outputs to oneself, from looking at what has their names until they are written.

    `waiting` is as for `claimed`.
    """
    with ExitStack() as held:
        with writing(", ".join(map(str, outputs[-1:]))):
            held.enter_context(claimed(map(Path, outputs), waiting))
        yield


@contextmanager
def atomic_path(
    path: StrPath, last_look: Callable[[], None] = lambda: None, *, flush: bool = True
) -> Iterator[Path]:
    """Yield a hidden temporary path, which takes the final name if the block ends well."""
    with atomic_paths([path], last_look, flush=flush) as (temporary,), writing(path):
        yield temporary


@contextmanager
def atomic_paths(
    paths: Sequence[StrPath], last_look: Callable[[], None], *, flush: bool = True
) -> Iterator[list[Path]]:
    """As `atomic_path`, for files that take their names together or not at all.

    Call it while `claiming` them. `last_look` may raise, just before the first takes its name.
    With `flush`, they are on the disk by then, and so outlast a power cut.
    """
    outputs = [check_output(path).resolve() for path in paths]
    temporaries = [unfinished_path(output) for output in outputs]
    earlier: dict[Path, Path | None] = {}  # where each replaced file is kept meanwhile
    try:
        yield temporaries
        for path, temporary in zip(paths, temporaries, strict=True):
            if flush:
                with writing(path):
                    _flush(temporary)
        last_look()
        for path, temporary, output in zip(paths, temporaries, outputs, strict=True):
            with writing(path):
                if len(outputs) > 1:
                    kept = earlier[output] = unfinished_path(output) if output.exists() else None
                    if kept:
                        _keep(output, kept)
                # ext4 would flush a file that replaces another: half a second for a large scan.
                is_hurried = not flush and output.is_file() and output.stat().st_size > _LARGE
                if not (is_hurried and system.swapped(temporary, output)):
                    system.replace_file(temporary, output)
    except BaseException:
        for output in list(earlier):
            _put_back(earlier.pop(output), output)
        raise
    finally:
        for leftover in filter(None, (*temporaries, *earlier.values())):
            with suppress(OSError):
                system.remove_file(leftover)


@contextmanager
def writing(path: StrPath, action: str = "write") -> Iterator[None]:
    """Report the system's errors as a failure to write this output."""
    try:
        yield
    except OSError as error:
        raise cannot_write(path, error, action) from error


def cannot_write(path: StrPath, error: OSError, action: str = "write") -> InputError:
    """Return the error for one of the system's, with the way out that suits its cause."""
    if system.is_in_use(path, error):
        return in_use(path)
    failure = f"{path}: cannot {action} ({error.strerror or error})."
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return InputError(f"{failure} Free some space, or choose another place.", code="disk-full")
    is_too_long = system.IS_WINDOWS and len(os.path.abspath(path)) > _LONG_PATH  # noqa: PTH100
    if error.errno == errno.ENAMETOOLONG or (error.errno == errno.ENOENT and is_too_long):
        return InputError(
            f"{path}: cannot {action}, as the name is too long. Choose a shorter name or folder.",
            code="bad-output-name",
        )
    return InputError(f"{failure} Choose another place.", code="cannot-write")


def write_atomically(path: StrPath, content: bytes | str) -> None:
    """Write bytes, or text as UTF-8, so that the file is either whole or as it was."""
    remove_unfinished([check_output(path)])
    with claiming([path]), atomic_path(path) as temporary:
        temporary.write_bytes(
            content.encode(errors="replace") if isinstance(content, str) else content
        )


def _flush(path: Path) -> None:
    with path.open("rb+") as written:
        try:
            os.fsync(written.fileno())
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # as on some network drives
                raise


def _keep(output: Path, kept: Path) -> None:
    # Windows cannot remove a second link to a file that is open or read-only.
    if not system.IS_WINDOWS:
        with suppress(OSError):  # a file system without links
            kept.hardlink_to(output)
            return
    system.replace_file(output, kept)


def _put_back(kept: Path | None, output: Path) -> None:
    with suppress(OSError):
        if kept is None:
            output.unlink()
        elif kept.exists():
            system.replace_file(kept, output)
            kept.unlink()  # a rename between two links to one file leaves both
