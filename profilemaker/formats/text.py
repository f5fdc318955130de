"""Reading a file's bytes, and its text whatever the encoding."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import IO, Any, BinaryIO, TypeGuard, cast

from profilemaker.aliases import StrPath
from profilemaker.errors import InputError
from profilemaker.formats.limits import MAX_FILE_BYTES, check_limit
from profilemaker.formats.system import is_device, is_in_use, is_seekable, name_problem

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNMARKED = (
    (re.compile(rb"(?:[^\0]\0){8}"), "utf-16-le"),
    (re.compile(rb"(?:\0[^\0]){8}"), "utf-16-be"),
)
# For bytes that are not UTF-8, which Python's decoder marks as lone surrogates.
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)
}


class OpenFile(os.PathLike[str]):
    """A caller's open file, which stands for a path in every reader. It is read from its start."""

    def __init__(self, file: IO[Any], unnamed: str) -> None:
        name = getattr(file, "name", None)
        self.given = file
        self._name = name if isinstance(name, str) and name != "<stdin>" else unnamed
        try:
            file = getattr(file, "buffer", file)  # we decode text ourselves
            if is_seekable(file):
                file.seek(0)
            if not (is_seekable(file) and isinstance(file.read(0), bytes)):
                content = file.read()
                file = BytesIO(content.encode() if isinstance(content, str) else content)
        except (OSError, ValueError) as error:
            raise InputError(
                f'{self}: cannot read ({error}). Open it with mode "rb".', code="cannot-read"
            ) from error
        self.file = cast(BinaryIO, file)

    def __fspath__(self) -> str:
        return self._name

    __str__ = __fspath__


@contextmanager
def opened(path: StrPath) -> Iterator[BinaryIO]:
    """Open a file to read; the system's errors, then or later, become InputError."""
    try:
        if isinstance(path, OpenFile):
            path.file.seek(0)
            yield path.file
            return
        if is_device(path):
            raise FileNotFoundError
        if Path(path).is_dir():
            raise InputError(f"{path}: this is a folder. Give a file.", code="not-a-file")
        with Path(path).open("rb") as file:
            yield file
    except OSError as error:
        # Windows calls a pattern that matched nothing an invalid argument.
        if isinstance(error, FileNotFoundError) or (name_problem(path) and not Path(path).exists()):
            raise InputError(
                f"{path}: no such file. Check the name and the folder.", code="file-not-found"
            ) from error
        if is_in_use(path, error):
            raise in_use(path) from error
        raise InputError(
            f"{path}: cannot read ({error.strerror or error}). Check the file and its permissions.",
            code="cannot-read",
        ) from error


def in_use(path: StrPath) -> InputError:
    """Return the error for a file that another program keeps to itself."""
    return InputError(
        f"{path}: this file is open in another program. Close it there, and try again.",
        code="file-in-use",
    )


def is_folder(given: object) -> TypeGuard[StrPath]:
    """Whether this is the path of a folder."""
    if not isinstance(given, str | os.PathLike) or isinstance(given, OpenFile):
        return False
    try:
        return Path(given).is_dir()
    except OSError:
        return False


def read_bytes(path: StrPath, *, limit: int = MAX_FILE_BYTES) -> bytes:
    """Return the whole of a file that is neither empty nor longer than `limit`."""
    with opened(path) as file:
        if not isinstance(path, OpenFile):
            check_limit(str(path), os.fstat(file.fileno()).st_size, limit, "bytes")
        content = file.read(limit + 1)  # a pipe has no size
    check_limit(str(path), len(content), limit, "bytes")
    if not content:
        raise InputError(
            f"{path}: the file is empty. Save or download it again.", code="empty-file"
        )
    return content


def read_text(path: StrPath) -> str:
    """Return a file's text, with "\\n" line ends."""
    return decode(read_bytes(path))


def cut_short(source: str, evidence: str) -> InputError:
    """Return the error for a file that ends too soon, or that a decoder gives up on."""
    return InputError(
        f"{source}: the file is cut short or damaged ({' '.join(evidence.split())[:120]}). "
        "Get a fresh copy of it.",
        code="damaged-file",
    )


def decode(content: bytes) -> str:
    """Decode UTF-8, UTF-16 or UTF-32, or else Windows-1252, and make every line end "\\n".

    Numbers and keywords are ASCII, so a wrong guess of code page can only misspell a label.
    """
    text = _characters(content).replace("\ufeff", "")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _characters(content: bytes) -> str:
    encodings = [encoding for mark, encoding in _MARKS if content.startswith(mark)]
    encodings += [encoding for pattern, encoding in _UNMARKED if pattern.match(content)]
    if encodings:
        return content.decode(encodings[0], errors="replace")
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.decode(errors="surrogateescape").translate(_WINDOWS_1252)


def is_unicode(content: bytes) -> bool:
    """Whether `decode` has no code page to guess."""
    return b"\0" in content[:4] or _characters(content) == content.decode(errors="ignore")
