"""The files of `apply`: which image goes to which output."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from profilemaker.aliases import StrPath
from profilemaker.errors import InputError, Notice, UsageError
from profilemaker.formats.claims import is_unfinished
from profilemaker.formats.images.reading import open_image
from profilemaker.formats.images.writing import FORMATS, output_format
from profilemaker.formats.signatures import IMAGE_KINDS, UNREAD_IMAGES, file_kind
from profilemaker.formats.system import folded, is_hidden, is_link, is_same_file
from profilemaker.pictures.treatment import own_outputs
from profilemaker.workflows.pipes import PIPE

# In a folder, these are images even if they cannot be read. Other files are told by their content.
_IMAGE_SUFFIXES = (*FORMATS, ".ppm", ".pnm", ".dng", ".jp2", ".bmp", ".webp", ".gif")
_MOST_NAMED = 20
_INFRARED_CAUSE = "infrared passes, which have no colours to convert"
_INFRARED = re.compile(r"(?<![a-z])(?:ir|infra[-_ ]?red)(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Job:
    """One image to write, or the reason why it cannot be."""

    image: str
    output: Path
    problem: InputError | None = None
    warnings: tuple[Notice, ...] = ()  # of the folder that it is the last image in


def is_batch(images: Sequence[StrPath], output: StrPath) -> bool:
    """Whether the output is a folder; refuse outputs that cannot suit these images."""
    names, path = [os.fspath(image) for image in images], Path(output)
    if not names:
        raise UsageError("No image is given. Name a file or a folder, or - for standard input.")
    several = len(names) > 1 or (names != [PIPE] and os.path.isdir(names[0]))  # noqa: PTH112
    if os.fspath(output) == PIPE:
        if several:
            raise UsageError("-: standard output takes one image. For several, give a folder.")
        return False
    named_folder = os.path.isdir(path) or os.fspath(output).endswith(("/", os.sep))  # noqa: PTH112
    if PIPE in names and (several or named_folder):
        raise UsageError("-: standard input is one image. Give it alone, with -o FILE.tif.")
    if named_folder or (names != [PIPE] and not path.suffix):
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
    infrared = _infrared_passes([*map(Path, images)])
    for given in (each for each in map(Path, images) if each not in infrared):
        passed_over: dict[str, list[str]] = {}
        for image, relative, problem in _images_in(given, folder, passed_over):
            own = suffix or (relative.suffix if relative.suffix.lower() in FORMATS else ".tif")
            output = folder / (relative.with_suffix(own) if relative.name else "")
            # Windows and macOS take A.tif and a.tif for one file.
            owner = image if problem else claims.get(folded(output))
            if owner and not problem and _is_given_twice(owner, image):
                continue
            is_rare = not problem and image != given and not has_image_suffix(image.name)
            is_namesake = owner and not problem and owner.suffix.lower() != image.suffix.lower()
            if is_namesake or (is_rare and relative.suffix[1:].isdigit()):  # a.bmp, a.tif; scan.001
                output = folder / f"{relative}{own}"
                owner = claims.get(folded(output))
            if owner is None:
                claims[folded(output)] = image
            elif not problem:
                problem = InputError(
                    f"{image}: {output} is already the output for {owner}. Rename one.",
                    code="name-clash",
                )
            jobs.append(Job(str(image), output, problem))
        if passed_over:
            warnings = tuple(_passed_over(given, *each) for each in passed_over.items())
            jobs[-1] = replace(jobs[-1], warnings=jobs[-1].warnings + warnings)
    if infrared:
        warning = _passed_over(
            infrared[0].parent, _INFRARED_CAUSE, [each.name for each in infrared]
        )
        jobs[-1] = replace(jobs[-1], warnings=(*jobs[-1].warnings, warning))
    return jobs


def _infrared_passes(images: Sequence[Path]) -> list[Path]:
    """Return the greyscale files that are named as infrared, unless there are no others."""
    found = []
    for image in images:
        is_named = _INFRARED.search(image.name) or _INFRARED.fullmatch(image.parent.name)
        try:
            if is_named and image.is_file():
                with open_image(image):
                    pass
        except InputError as error:
            found += [image] * (error.code == "not-rgb")
    return found if len(found) < len(images) else []


def _is_given_twice(one: Path, other: Path) -> bool:
    return one == other or is_same_file(one, other)


def _images_in(
    given: Path, output: Path, passed_over: dict[str, list[str]]
) -> Iterator[tuple[Path, Path, InputError | None]]:
    """Yield each image, its place under the output, and any problem; list the rest by cause."""
    if not os.path.isdir(given):  # noqa: PTH112
        yield given, Path(given.name), None
        return

    def taken(paths: list[Path], why_not: Callable[[Path], str | None]) -> Iterator[Path]:
        for path in paths:
            if cause := why_not(path):
                passed_over.setdefault(cause, []).append(str(path.relative_to(given)))
            else:
                yield path

    images: list[Path] = []
    failures: list[OSError] = []
    for parent, folders, files in os.walk(given, onerror=failures.append):
        inside = [Path(parent, name) for name in sorted(folders)]
        inside = [each for each in inside if not is_same_file(each, output)]
        folders[:] = [each.name for each in taken(inside, _why_not_searched)]
        files.sort(key=claim_order)
        whole = [Path(parent, name) for name in files if not is_unfinished(name)]
        images += taken(whole, _why_not_read)
    earlier = dict.fromkeys(own_outputs(images), "earlier outputs of `apply`")
    earlier |= dict.fromkeys(_infrared_passes(images), _INFRARED_CAUSE)
    for image in taken(images, earlier.get):
        yield image, image.relative_to(given), None
    for error in failures:
        text = f"{error.filename}: cannot read ({error.strerror}). Check its permissions."
        yield Path(error.filename), Path(), InputError(text, code="cannot-read")
    if not images and not failures:
        text = f"{given}: there is no TIFF, PNG, JPEG or PPM image in this folder."
        yield given, Path(), InputError(text, code="no-images")


def claim_order(name: str) -> tuple[bool, bool, str]:
    """Sorts files so that the usual kinds have the first claim to an output's name."""
    return Path(name).suffix.lower() not in FORMATS, not has_image_suffix(name), name


def has_image_suffix(name: StrPath) -> bool:
    """Whether a file is named as an image, whatever it holds."""
    return Path(name).suffix.lower() in _IMAGE_SUFFIXES


def _why_not_searched(folder: Path) -> str | None:
    if is_hidden(folder):
        return "hidden"
    return "links to folders" if is_link(folder) else None


def _why_not_read(path: Path) -> str | None:
    if is_hidden(path):
        return "hidden"
    if has_image_suffix(path.name):
        return None
    try:
        kind = file_kind(path) if os.path.isfile(path) else ""  # noqa: PTH113
    except InputError:
        return "unreadable"
    if kind in UNREAD_IMAGES:
        return f"{kind} files, which must first be saved as TIFF"
    return None if kind in IMAGE_KINDS else "not images of a kind that is read"


def _passed_over(folder: Path, cause: str, names: list[str]) -> Notice:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    listed = ", ".join(names[:_MOST_NAMED])
    return Notice("files-passed-over", f"{folder}: passed over {listed}{more} ({cause}).")
