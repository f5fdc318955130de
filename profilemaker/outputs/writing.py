"""A job's outputs: checked before any work is done, and then written together."""

import hashlib
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, TypeAlias

from profilemaker.aliases import StrPath
from profilemaker.charts.readings import Readings
from profilemaker.charts.target import Target
from profilemaker.errors import InputError, UsageError, check_type
from profilemaker.formats.claims import remove_unfinished
from profilemaker.formats.output import atomic_paths, check_output, claiming, writing
from profilemaker.formats.seals import attach_digest
from profilemaker.formats.system import folded, is_write_protected
from profilemaker.formats.text import OpenFile
from profilemaker.outputs.kinds import OVERLAY, Kind

Content: TypeAlias = bytes | str | Iterable[bytes]

_OTHER_IMAGE_SUFFIXES = (".tif", ".tiff", ".jpg", ".jpeg")


@dataclass(frozen=True)
class Outputs:
    """The files that a job may write."""

    kinds: Mapping[Path, Kind]
    overwrite: bool

    def write(self, contents: Mapping[StrPath, Content]) -> tuple[str, ...]:
        """Write all of these files or none, and return the names of those that were replaced."""

        def last_look() -> None:
            for name in contents:  # the work took time, in which a file may have changed
                _check_replacement(name, self.kinds[Path(name)], self.overwrite)
            replaced.extend(str(name) for name in contents if Path(name).exists())

        replaced: list[str] = []
        remove_unfinished(map(Path, contents))
        with claiming(list(contents)), atomic_paths(list(contents), last_look) as temporaries:
            for (name, content), temporary in zip(contents.items(), temporaries, strict=True):
                with writing(name):
                    _fill(temporary, content, self.kinds[Path(name)])
        return tuple(replaced)


def check_outputs(
    outputs: Sequence[tuple[StrPath | None, Kind]],
    inputs: Sequence[object] = (),
    *,
    overwrite: bool,
) -> Outputs:
    """Refuse an output that is an input or another output, has no place, or would lose work."""
    sources: list[StrPath | IO[Any]] = [*files_behind(inputs)]
    sources += [each.given for each in inputs if isinstance(each, OpenFile)]
    kinds: dict[Path, Kind] = {}
    seen: set[str] = set()
    for output, kind in outputs:
        if output is None:
            continue
        check_type("--output", output, str | os.PathLike, "a path")
        if output == "-":
            raise UsageError("-: this output cannot go to standard output. Give a file name.")
        path = check_output(output, sources)
        if folded(path.resolve()) in seen:
            raise UsageError(f"{output}: this is given for two outputs. Choose another name.")
        seen.add(folded(path.resolve()))
        _check_replacement(output, kind, overwrite)
        if kind is OVERLAY and path.suffix.lower() in _OTHER_IMAGE_SUFFIXES:
            raise UsageError(f"{output}: an overlay is a PNG. Give a name ending in .png.")
        kinds[path] = kind
    return Outputs(kinds, overwrite)


def files_behind(inputs: Iterable[object]) -> tuple[Path, ...]:
    """Return the files behind some arguments: paths, open files, readings, and lists of those."""
    files: list[Path] = []
    for each in inputs:
        if isinstance(each, str | os.PathLike):
            files.append(Path(each).absolute())
        elif isinstance(each, list | tuple):
            files += files_behind(each)
        elif isinstance(each, Target | Readings):
            readings = each.readings if isinstance(each, Target) else each
            files += files_behind([readings.source, readings.reference])
        elif hasattr(each, "read"):
            files += files_behind([getattr(each, "name", None)])
    return tuple(files)


def would_lose_work(output: StrPath, objection: str, code: str) -> InputError:
    """Return the error for a file that is replaced only if the user insists."""
    return InputError(
        f"{output}: this file {objection}. Choose another output name, or give --overwrite.",
        code=code,
    )


def _check_replacement(name: StrPath, kind: Kind, overwrite: bool) -> None:
    """The usual way to lose a scan is to forget the output's name: `-o scan.tif readings.ti3`."""
    path = Path(name)
    if overwrite:
        return
    if is_write_protected(path):
        raise would_lose_work(name, "is write-protected", code="output-protected")
    if not path.exists() or not path.stat().st_size:
        return
    if not kind.recognises(path):
        raise would_lose_work(name, f"exists and is not {kind.title}", code="output-exists")
    if kind.is_edited(path):
        raise would_lose_work(name, "was edited after it was written", code="output-edited")


def _fill(path: Path, content: Content, kind: Kind) -> None:
    content = content.encode(errors="replace") if isinstance(content, str) else content
    blocks = [content] if isinstance(content, bytes) else content
    digest = hashlib.sha256()
    with path.open("wb") as file:
        for block in [kind.seal(b"".join(blocks))] if kind.seal else blocks:
            file.write(block)
            digest.update(block)
    attach_digest(path, digest.hexdigest())


def overlay_file(path: StrPath | None, target: Target | None) -> dict[StrPath, Content]:
    """Return the file's contents under its name, or nothing if it was not asked for."""
    if path is None:
        return {}
    if target is None or (picture := target.overlay_png()) is None:
        raise UsageError(f"{path}: an overlay needs a scan. Give the scan and its reference.")
    return {path: picture}
