"""The files of `apply`: which image goes to which output, pipes, and leftovers."""

import os
import re
import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from profilemaker.aliases import StrPath
from profilemaker.errors import InputError, Notice, UsageError
from profilemaker.formats.images.writing import FORMATS, output_format
from profilemaker.formats.signatures import IMAGE_KINDS, file_kind
from profilemaker.formats.text import opened

STDIN = "-"

# In a folder, these are images even if they cannot be read. Other files are told by their content.
_IMAGE_SUFFIXES = (*FORMATS, ".ppm", ".pnm", ".dng", ".jp2", ".bmp", ".webp", ".gif")
_MOST_NAMED = 20
# What `atomic_path` and `as_file` leave when the process is killed.
_UNFINISHED = re.compile(r"\.(.+)\.[0-9a-f]{8}\.part")
_NAME_LENGTH = 50


@dataclass(frozen=True)
class Job:
    """One image to write, or the reason why it cannot be."""

    image: str
    output: Path
    problem: str | None = None
    warnings: tuple[Notice, ...] = ()  # of the folder that it is the last image in


@dataclass(frozen=True)
class _Copy:
    """A temporary file that messages call by the name of the pipe it came from."""

    path: Path
    name: str

    def __fspath__(self) -> str:
        return str(self.path)

    def __str__(self) -> str:
        return self.name


def is_batch(images: Sequence[StrPath], output: StrPath) -> bool:
    """Whether the output is a folder; refuse outputs that cannot suit these images."""
    names, path = [os.fspath(image) for image in images], Path(output)
    if not names:
        raise UsageError("No image is given. Name a file or a folder, or - for standard input.")
    if os.fspath(output) == STDIN:
        raise UsageError("-: images are not written to standard output. Give a file name.")
    several = len(names) > 1 or (names != [STDIN] and os.path.isdir(names[0]))  # noqa: PTH112
    named_folder = os.path.isdir(path) or os.fspath(output).endswith(("/", os.sep))  # noqa: PTH112
    if STDIN in names and (several or named_folder):
        raise UsageError("-: standard input is one image. Give it alone, with -o FILE.tif.")
    if named_folder or (names != [STDIN] and not path.suffix):
        return True
    if several and path.suffix.lower() in FORMATS:
        raise UsageError(f"{output}: several images cannot go in one file. Give a folder.")
    if not several:
        output_format(path)
    return several


def plan_batch(images: Sequence[StrPath], folder: Path, suffix: str | None) -> list[Job]:
    """Return a job for each image, and each image under a folder, keeping the subfolders."""
    jobs: list[Job] = []
    claims: dict[str, Path] = {}
    for given in map(Path, images):
        passed_over: dict[str, list[str]] = {}
        for image, relative, problem in _images_in(given, folder, passed_over):
            own = suffix or (relative.suffix if relative.suffix.lower() in FORMATS else ".tif")
            output = folder / (relative.with_suffix(own) if relative.name else "")
            # Windows and macOS take A.tif and a.tif for one file.
            owner = image if problem else claims.get(str(output).casefold())
            if owner and not problem and os.path.realpath(owner) == os.path.realpath(image):
                continue
            is_rare = not problem and image != given and not _has_image_suffix(image.name)
            if is_rare and (owner or relative.suffix[1:].isdigit()):  # a.nef by a.tif; scan.001
                output = folder / f"{relative}{own}"
                owner = claims.get(str(output).casefold())
            if owner is None:
                claims[str(output).casefold()] = image
            elif not problem:
                problem = f"{image}: {output} is already the output for {owner}. Rename one."
            jobs.append(Job(str(image), output, problem))
        if passed_over:
            warnings = tuple(_passed_over(given, *each) for each in passed_over.items())
            jobs[-1] = replace(jobs[-1], warnings=jobs[-1].warnings + warnings)
    return jobs


@contextmanager
def as_file(job: Job) -> Iterator[StrPath]:
    """Yield the image's path. A pipe is first copied to the output's folder, which has room."""
    is_stdin = job.image == STDIN
    if is_stdin and (sys.stdin is None or sys.stdin.isatty()):
        raise UsageError("-: nothing is piped in. Pipe an image in, or name a file.")
    if is_stdin and _is_redirected_from(job.output):
        raise InputError(
            f"{job.output}: this is also the input. Choose another output name.",
            code="output-is-input",
        )
    with nullcontext(sys.stdin.buffer) if is_stdin else opened(job.image) as pipe:
        if not is_stdin and pipe.seekable():
            yield job.image
            return
        path = job.output.with_name(f".{job.output.name[:_NAME_LENGTH]}.{os.urandom(4).hex()}.part")
        try:
            with path.open("xb") as copy:
                shutil.copyfileobj(pipe, copy)
            yield _Copy(path, "standard input" if is_stdin else job.image)
        except OSError as error:
            raise InputError(
                f"{job.output}: cannot write ({error.strerror}). Choose another place.",
                code="cannot-write",
            ) from error
        finally:
            with suppress(OSError):
                path.unlink()


def remove_unfinished(jobs: Sequence[Job]) -> None:
    """Delete the hidden, partly written files that a killed run left for these outputs."""
    starts = {(job.output.parent, job.output.name[:_NAME_LENGTH]) for job in jobs}
    for folder in {folder for folder, _ in starts}:
        with suppress(OSError):
            for path in folder.iterdir():
                if (match := _UNFINISHED.fullmatch(path.name)) and (folder, match[1]) in starts:
                    path.unlink()


def _is_redirected_from(path: Path) -> bool:
    with suppress(OSError, ValueError, AttributeError):
        return os.path.samestat(os.fstat(sys.stdin.fileno()), path.stat())
    return False


def _images_in(
    given: Path, output: Path, passed_over: dict[str, list[str]]
) -> Iterator[tuple[Path, Path, str | None]]:
    """Yield each image, its place under the output, and any problem; list the rest by cause."""
    if not os.path.isdir(given):  # noqa: PTH112
        yield given, Path(given.name), None
        return
    failures: list[OSError] = []
    found, outputs = False, os.path.realpath(output)

    def taken(parent: str, names: list[str], are_folders: bool) -> Iterator[str]:
        for name in names:
            path = Path(parent, name)
            if os.path.realpath(path) == outputs or _UNFINISHED.fullmatch(name):
                continue
            if cause := _why_passed_over(path, are_folders):
                passed_over.setdefault(cause, []).append(str(path.relative_to(given)))
            else:
                yield name

    for parent, folders, files in os.walk(given, onerror=failures.append):
        folders[:] = taken(parent, sorted(folders), True)
        # The usual kinds have the first claim to an output's name.
        files.sort(key=lambda name: (not _has_image_suffix(name), name))
        for image in (Path(parent, name) for name in taken(parent, files, False)):
            found = True
            yield image, image.relative_to(given), None
    for error in failures:
        yield Path(error.filename), Path(), f"{error.filename}: cannot read ({error.strerror})."
    if not found and not failures:
        yield given, Path(), f"{given}: there is no TIFF, PNG, JPEG or PPM image in this folder."


def _has_image_suffix(name: str) -> bool:
    return Path(name).suffix.lower() in _IMAGE_SUFFIXES


def _why_passed_over(path: Path, is_folder: bool) -> str | None:
    if path.name.startswith("."):
        return "hidden"
    if is_folder:
        return "links to folders" if os.path.islink(path) else None  # noqa: PTH114
    if _has_image_suffix(path.name):
        return None
    try:
        kind = file_kind(path) if os.path.isfile(path) else ""  # noqa: PTH113
    except InputError:
        return "unreadable"
    if kind in ("PDF", "Photoshop", "HEIF", "camera raw"):
        return f"{kind} files, which must first be saved as TIFF"
    return None if kind in IMAGE_KINDS else "not images of a kind that is read"


def _passed_over(folder: Path, cause: str, names: list[str]) -> Notice:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    listed = ", ".join(names[:_MOST_NAMED])
    return Notice("files-passed-over", f"{folder}: passed over {listed}{more} ({cause}).")
