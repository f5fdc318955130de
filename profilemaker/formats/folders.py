"""The tables in a folder or a zip file, among whatever else it holds."""

import os
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from io import BytesIO
from itertools import filterfalse, islice
from pathlib import Path, PurePosixPath

from profilemaker.aliases import StrPath
from profilemaker.errors import InputError
from profilemaker.formats.limits import MAX_COLLECTION_BYTES, MAX_COLLECTION_FILES, check_limit
from profilemaker.formats.signatures import SIGNATURE_BYTES, content_kind, file_kind
from profilemaker.formats.system import is_hidden, is_link
from profilemaker.formats.tables.archives import is_document, open_member
from profilemaker.formats.text import cut_short, is_folder, opened

_TABLE_KINDS = ("", "gzip", "zip")
_LARGEST_REFERENCE = 10_000_000  # bytes: 2,871 spectra as CxF
_MOST_NESTED = 2  # vendors zip each batch, and users zip those


def is_collection(path: StrPath) -> bool:
    """Whether this is a folder, or a zip file that is no workbook."""
    if is_folder(path):
        return True
    if file_kind(path) != "zip":
        return False
    with opened(path) as file, suppress(Exception), zipfile.ZipFile(file) as archive:
        return not _is_workbook(archive)
    return False  # reading it as a table will say what is wrong


def table_paths(folder: StrPath) -> list[Path]:
    """Return the files in a folder and below that may hold a table. Hidden ones are passed over."""
    paths = list(islice(_walk(Path(folder)), MAX_COLLECTION_FILES + 1))
    check_limit(str(folder), len(paths), MAX_COLLECTION_FILES, "files")
    return [path for path in paths if _may_be_table(path)]


def table_contents(path: StrPath) -> Iterator[tuple[str, bytes]]:
    """Yield the name and the bytes of each file that may hold a table."""
    total = 0
    for count, (name, content) in enumerate(_contents(path), 1):
        total += len(content)
        check_limit(str(path), total, MAX_COLLECTION_BYTES, "bytes of tables")
        check_limit(str(path), count, MAX_COLLECTION_FILES, "files")
        if content_kind(content) in _TABLE_KINDS:
            yield name, content


def _is_workbook(archive: zipfile.ZipFile) -> bool:
    return "xl/workbook.xml" in archive.namelist()


def _walk(folder: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(folder):
        inside = (Path(parent, name) for name in sorted(folders))
        folders[:] = [each.name for each in inside if not is_hidden(each) and not is_link(each)]
        yield from filterfalse(is_hidden, (Path(parent, name) for name in sorted(names)))


def _may_be_table(path: Path) -> bool:
    with suppress(OSError, InputError):
        if path.is_file() and (kind := file_kind(path)) in _TABLE_KINDS:
            return kind == "zip" or path.stat().st_size <= _LARGEST_REFERENCE
    return False


def _contents(path: StrPath) -> Iterator[tuple[str, bytes]]:
    if not is_folder(path):
        with opened(path) as file:
            try:
                archive = zipfile.ZipFile(file)
            except Exception as error:  # zipfile raises a dozen kinds on a damaged file
                raise cut_short(str(path), f"zip: {error}") from error
            yield from _members(str(path), archive, _MOST_NESTED)
        return
    for each in table_paths(path):
        with suppress(OSError, InputError):
            if is_collection(each):
                yield from _contents(each)
            elif each.stat().st_size <= _LARGEST_REFERENCE:
                yield str(each), each.read_bytes()


def _members(source: str, archive: zipfile.ZipFile, depth: int) -> Iterator[tuple[str, bytes]]:
    """Yield every member, so that all count towards the limits; one that is no table, in part."""
    for entry in filter(is_document, archive.infolist()):
        name, content, inner = f"{source}/{PurePosixPath(entry.filename)}", b"", None
        with suppress(Exception), open_member(source, archive, entry) as file:
            start = file.read(SIGNATURE_BYTES)
            is_table = content_kind(start) in _TABLE_KINDS and entry.file_size <= _LARGEST_REFERENCE
            content = start + file.read(entry.file_size) if is_table else b""
            if depth and content_kind(content) == "zip":
                inner = zipfile.ZipFile(BytesIO(content))
        if inner is None or _is_workbook(inner):
            yield name, content
        else:
            yield from _members(name, inner, depth - 1)
