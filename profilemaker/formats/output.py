"""Writing files atomically, one or several together, and never over an input."""

import os
import re
import stat
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from profilemaker.aliases import StrPath
from profilemaker.errors import InputError

_NAME_BYTES = 240  # file systems allow 255


def check_output(path: StrPath, inputs: Iterable[StrPath | None] = ()) -> Path:
    """Refuse, before any work is done, an output that is an input or has no place to go."""
    output = Path(path)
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
    for source in inputs:
        with suppress(OSError):
            if source is not None and output.samefile(source):
                raise InputError(
                    f"{path}: this is also an input. Choose another output name.",
                    code="output-is-input",
                )
    return output


def make_folder(folder: Path) -> None:
    """Create a folder for outputs, with its parents."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot make this folder ({error.strerror}). Choose another place.",
            code="cannot-write",
        ) from error


def slug(name: str, length: int = 80) -> str:
    """Return a name as part of a file's name that any system takes."""
    whole = re.sub(r"[\W_]+", "-", name).strip("-")[:length]
    return whole.encode()[:_NAME_BYTES].decode(errors="ignore") or "unnamed"


def is_write_protected(path: Path) -> bool:
    """Whether a file exists and is marked read-only, which stops neither a rename nor root."""
    with suppress(OSError):
        return not (path.stat().st_mode & stat.S_IWUSR and os.access(path, os.W_OK))
    return False


@contextmanager
def atomic_path(path: StrPath) -> Iterator[Path]:
    """Yield a hidden temporary path, which takes the final name if the block ends well."""
    with atomic_paths([path]) as (temporary,), writing(path):
        yield temporary


@contextmanager
def atomic_paths(paths: Sequence[StrPath]) -> Iterator[list[Path]]:
    """As `atomic_path`, for files that take their names together or not at all."""
    outputs = [check_output(path).resolve() for path in paths]
    temporaries = [_hidden_name(output) for output in outputs]
    earlier: dict[Path, Path | None] = {}  # where each replaced file is kept meanwhile
    try:
        yield temporaries
        for path, temporary in zip(paths, temporaries, strict=True):
            with writing(path), temporary.open("rb+") as written:
                os.fsync(written.fileno())
        for path, temporary, output in zip(paths, temporaries, outputs, strict=True):
            with writing(path):
                if len(outputs) > 1:
                    kept = earlier[output] = _hidden_name(output) if output.exists() else None
                    if kept:
                        _keep(output, kept)
                temporary.replace(output)
    except BaseException:
        for output in list(earlier):
            _put_back(earlier.pop(output), output)
        raise
    finally:
        for leftover in filter(None, (*temporaries, *earlier.values())):
            with suppress(OSError):
                leftover.unlink()


@contextmanager
def writing(path: StrPath) -> Iterator[None]:
    """Report the system's errors as a failure to write this output."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path}: cannot write ({error.strerror or error}). Choose another place.",
            code="cannot-write",
        ) from error


def write_atomically(path: StrPath, content: bytes | str) -> None:
    """Write bytes, or text as UTF-8, so that the file is either whole or as it was."""
    with atomic_path(path) as temporary:
        temporary.write_bytes(
            content.encode(errors="replace") if isinstance(content, str) else content
        )


def _hidden_name(output: Path) -> Path:
    return output.with_name(f".{output.name[:50]}.{os.urandom(4).hex()}.part")


def _keep(output: Path, kept: Path) -> None:
    try:
        kept.hardlink_to(output)
    except OSError:  # a file system without links
        output.replace(kept)


def _put_back(kept: Path | None, output: Path) -> None:
    with suppress(OSError):
        if kept is None:
            output.unlink()
        else:
            kept.replace(output)
            kept.unlink()  # a rename between two links to one file leaves both
