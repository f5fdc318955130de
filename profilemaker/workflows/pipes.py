"""Standard input and output, in the place of files."""

import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from profilemaker.aliases import StrPath
from profilemaker.errors import InputError, UsageError
from profilemaker.formats.claims import unfinished_path
from profilemaker.formats.output import check_output, writing
from profilemaker.formats.system import is_seekable
from profilemaker.formats.text import opened

PIPE = "-"
STANDARD_INPUT, STANDARD_OUTPUT = "standard input", "standard output"


@dataclass(frozen=True)
class _Copy:
    """A temporary file that messages call by the name of the pipe it came from."""

    path: Path
    name: str

    def __fspath__(self) -> str:
        return str(self.path)

    def __str__(self) -> str:
        return self.name


def standard_input() -> BinaryIO:
    """Return standard input, if something is piped or redirected to it."""
    if sys.stdin is None or sys.stdin.isatty():
        raise UsageError("-: nothing is piped in. Pipe an image in, or name a file.")
    return sys.stdin.buffer


@contextmanager
def as_file(image: str, output: Path) -> Iterator[StrPath]:
    """Yield an image's path. A pipe is first copied beside its output, where there is room."""
    with nullcontext(standard_input()) if image == PIPE else opened(image) as pipe:
        if image != PIPE and is_seekable(pipe):
            yield image
            return
        path = unfinished_path(check_output(output, [pipe]).resolve())
        try:
            with writing(output), path.open("xb") as copy:
                shutil.copyfileobj(pipe, copy)
            yield _Copy(path, STANDARD_INPUT if image == PIPE else image)
        finally:
            with suppress(OSError):
                path.unlink()


@contextmanager
def to_standard_output(suffix: str) -> Iterator[Path]:
    """Yield a path to write. Its bytes go to standard output if the block ends well."""
    if sys.stdout is None or sys.stdout.isatty():
        raise UsageError("-: standard output is a terminal. Pipe it to a program, or name a file.")
    from profilemaker.formats.scratch import scratch_folder

    with scratch_folder() as folder:
        path = folder / f"output{suffix}"
        try:
            yield path
        except InputError as error:
            error.template = error.template.replace(str(path), STANDARD_OUTPUT)
            error.args = (error.template,)
            raise
        with writing(STANDARD_OUTPUT), path.open("rb") as file:
            sys.stdout.flush()
            shutil.copyfileobj(file, sys.stdout.buffer)
            sys.stdout.buffer.flush()
