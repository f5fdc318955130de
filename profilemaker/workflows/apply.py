"""Converting scans with their profile, or only embedding it."""

import hashlib
import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import imagecodecs
import numpy as np

from profilemaker.aliases import Progress, StrPath
from profilemaker.errors import InputError, Notice, UsageError, Warned
from profilemaker.formats.images.page import COLOUR_CHANNELS, Page
from profilemaker.formats.images.reading import open_image
from profilemaker.formats.images.stamps import could_be_unstamped_output, is_edited, read_stamp
from profilemaker.formats.images.strips import open_pages
from profilemaker.formats.images.writing import (
    copy_with_profile,
    output_format,
    without_infrared,
    write_image,
)
from profilemaker.formats.output import check_output, is_write_protected, make_folder
from profilemaker.formats.seals import is_broken
from profilemaker.formats.text import opened
from profilemaker.icc.engine import DEVICE_CLASSES, INTENTS, Intent, profile_lab
from profilemaker.icc.reader import describe_profile, read_profile
from profilemaker.icc.spaces import FIRST_CREATED, SPACES, space_name, space_of, space_profile
from profilemaker.options import one_or_more
from profilemaker.pictures.conversion import Conversion
from profilemaker.pictures.recolour import converted, watched
from profilemaker.profile import Profile, load_profile
from profilemaker.progress import no_progress
from profilemaker.workflows.batch import (
    Job,
    as_file,
    is_batch,
    plan_batch,
    remove_unfinished,
)

_FILE_FORMATS = ("tif", "png", "jpg")
_CONVERTED = b"converted"
# In a stamp, in place of the original's fingerprint: a pipe has none, and no batch will ask.
_ALONE = b"single"


@dataclass(frozen=True)
class AppliedImage(Warned):
    """What became of one image.

    Attributes:
        image: The input.
        output: The file that was written, or would have been.
        status: An image is skipped when an earlier run has written the same output.
        error: Why it failed.
        warnings: Sentences, each with a stable `code`; `warning_codes` lists those.
        replaced: Whether the output took the place of an earlier file.
    """

    image: str
    output: Path
    status: Literal["written", "skipped", "failed"]
    error: str | None = None
    warnings: tuple[Notice, ...] = ()
    replaced: bool = False


@dataclass(frozen=True)
class _Treatment:
    embedded: bytes
    conversion: Conversion | None  # none: leave the pixels as they are
    fingerprint: bytes

    def stamp(self, original: bytes) -> bytes:
        """Return what marks an output as this treatment of the original with that fingerprint."""
        action = b"assigned" if self.conversion is None else _CONVERTED
        return b" ".join([original, action, self.fingerprint])


def apply(
    profile: StrPath | Profile,
    images: StrPath | Sequence[StrPath],
    output: StrPath,
    *,
    to: StrPath | None = None,
    intent: Intent | None = None,
    assign: bool = False,
    file_format: Literal["tif", "png", "jpg"] | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> list[AppliedImage]:
    """Convert images with their scanner's profile, or only embed it. No input is ever replaced.

    Args:
        profile: The scanner's profile, or its file.
        images: Files, folders, or "-" for standard input.
        output: A .tif, .png or .jpg file, for which a failure raises InputError. Or a folder: then
            failures are in the result, and finished outputs are skipped.
        to: `srgb` (the default), `adobe-rgb`, `prophoto`, `display-p3` or a profile's file.
        intent: `relative` (the default), `absolute`, `perceptual` or `saturation`.
        assign: Embed the profile, and leave the pixels as they are.
        file_format: Of the images in an output folder. By default, their own.
        overwrite: Also replace files that are write-protected or were edited since `apply` wrote
            them and, in a folder, files that were made from anything else.
        progress: Called with the image's name and the share of all the work that is done.

    Example:
        >>> from tempfile import TemporaryDirectory
        >>> profile = characterise("sample_targets/slide.png", "sample_targets/slide.txt").profile()
        >>> with TemporaryDirectory() as folder:
        ...     apply(profile, "sample_targets/slide.png", folder)[0].status
        'written'
    """
    names = list(one_or_more(images))
    batch = is_batch(names, output)
    if file_format and (file_format not in _FILE_FORMATS or not batch):
        raise UsageError("--format is tif, png or jpg, for a folder. A file's name sets its own.")
    treatment = _treatment(profile, to, intent, assign)
    report = progress or no_progress
    profiles = [None if isinstance(profile, Profile) else profile, to]

    if not batch:
        job = Job(os.fspath(names[0]), check_output(output, [*names, *profiles]))
        if not overwrite:
            _check_no_work_is_lost(job.output, treatment)
        remove_unfinished([job])
        result = _write(job, treatment, _ALONE, lambda done: report(job.image, done))
        report(job.image, 1)
        return [result]

    jobs = plan_batch(names, Path(output), file_format and f".{file_format}")
    originals = {_identity(path) for path in (*profiles, *(job.image for job in jobs)) if path}
    remove_unfinished(jobs)
    results = []
    for number, job in enumerate(jobs):

        def report_share(done: float, number: int = number) -> None:
            report(f"{number + 1}/{len(jobs)} {jobs[number].image}", (number + done) / len(jobs))

        try:
            result = _write_in_batch(job, treatment, originals, overwrite, report_share)
        except InputError as error:
            result = AppliedImage(job.image, job.output, "failed", error.with_flags)
        results.append(replace(result, warnings=result.warnings + job.warnings))
        report_share(1)
    return results


def _treatment(
    profile: StrPath | Profile, to: StrPath | None, intent: Intent | None, assign: bool
) -> _Treatment:
    if assign and (to is not None or intent is not None):
        raise UsageError("--assign converts nothing. Leave out --to and --intent, or --assign.")
    if intent not in (None, *INTENTS):
        raise UsageError(f"--intent: {intent!r} is not known. Give one of {', '.join(INTENTS)}.")
    source, name = load_profile(profile)
    profile_lab(source, np.eye(3), source=name)
    if assign:
        return _Treatment(source, None, _digest(source))

    target = _target_profile("srgb" if to is None else to)
    conversion = Conversion(source, target, intent or "relative")
    try:
        conversion.exact(np.eye(3))
    except imagecodecs.CmsError as error:
        raise InputError(
            f"{to}: colours cannot be converted into this profile, only out of it. "
            "Give a working-space, display or printer profile.",
            code="unsuitable-profile",
        ) from error
    # So that batches which the first release finished are still skipped.
    dated = space_profile(space, FIRST_CREATED) if (space := space_of(target)) else target
    return _Treatment(target, conversion, _digest(source + dated + conversion.intent.encode()))


def _target_profile(to: StrPath) -> bytes:
    if isinstance(to, str) and (name := space_name(to)):
        return space_profile(name)
    if str(to) == Path(to).stem and not os.path.lexists(to):
        raise UsageError(f"--to: {to} is not known. Give {', '.join(SPACES)} or a profile.")
    target = read_profile(to)
    facts = describe_profile(target, str(to))
    if facts["colour_space"] not in COLOUR_CHANNELS or facts["class"] not in DEVICE_CLASSES:
        raise InputError(
            f"{to}: this is a {facts['colour_space']} {facts['class']} profile. "
            "Give an RGB, grey or CMYK one.",
            code="unsuitable-profile",
        )
    return target


def _write_in_batch(
    job: Job,
    treatment: _Treatment,
    originals: set[tuple[int, int] | None],
    overwrite: bool,
    report: Callable[[float], None],
) -> AppliedImage:
    if job.problem:
        raise InputError(job.problem, code="name-clash")
    original = _fingerprint(job.image)
    if existing := _identity(job.output):
        if existing in originals:
            raise InputError(
                f"{job.output}: this is also an input. Choose another output folder.",
                code="output-is-input",
            )
        if not overwrite:
            found = read_stamp(job.output)
            if found == treatment.stamp(original):
                return AppliedImage(job.image, job.output, "skipped")
            if not found or found.startswith(_ALONE):
                raise InputError(
                    f"{job.output}: another file has this name. Move it, or give --overwrite.",
                    code="output-exists",
                )
            if not found.startswith(original):
                raise InputError(
                    f"{job.output}: this was made from another image, or from {job.image} before "
                    "it changed. Choose another output folder, or give --overwrite.",
                    code="output-exists",
                )
            _check_no_work_is_lost(job.output, treatment)
    make_folder(job.output.parent)
    return _write(job, treatment, original, report)


def _check_no_work_is_lost(output: Path, treatment: _Treatment) -> None:
    if is_write_protected(output):
        cause = "is write-protected"
    elif is_edited(output) or _has_lost_its_stamp(output, treatment):
        cause = "has been edited since `apply` wrote it"
    else:
        return
    raise InputError(
        f"{output}: this file {cause}. Choose another output, or give --overwrite.",
        code="output-edited",
    )


def _has_lost_its_stamp(output: Path, treatment: _Treatment) -> bool:
    """Editors drop a stamp that they do not know, but they keep the profile."""
    with suppress(InputError), open_image(output) as stored:
        if not (profile := stored.embedded_profile) or read_stamp(output):
            return False
        if space_of(profile) or is_broken(profile, "utf-16-be") is not None:
            return True  # no such profile is older than stamps in every output
        return profile == treatment.embedded and not could_be_unstamped_output(
            output, is_converted=treatment.conversion is not None
        )
    return False


def _write(
    job: Job, treatment: _Treatment, original: bytes, report: Callable[[float], None]
) -> AppliedImage:
    report(0)
    stamp, replaced = treatment.stamp(original), _identity(job.output) is not None
    with as_file(job) as image, open_pages(image) as pages:
        kind, warnings = output_format(job.output), _converted_before(job.image, pages[0])
        with open_image(image) as stored:
            can_copy = stored.format == kind and stored.can_be_copied
        if treatment.conversion is None and can_copy:
            copy_with_profile(image, job.output, treatment.embedded, stamp)
            return AppliedImage(job.image, job.output, "written", None, warnings, replaced)
        pages = [without_infrared(str(image), page, kind) for page in pages]
        if treatment.conversion is not None:
            pages = [converted(page, treatment.conversion) for page in pages]
        elif kind == "JPEG" or (kind == "PNG" and pages[0].dtype.kind == "f"):
            raise InputError(
                f"{image}: as a {kind} its pixels would change. Write a TIFF.",
                code="format-cannot-hold",
            )

        done, total = 0, sum(page.height for page in pages)

        def advance(rows: int) -> None:
            nonlocal done
            done += rows
            report(done / total)

        watched_pages = [watched(page, advance) for page in pages]
        write_image(job.output, watched_pages, treatment.embedded, stamp)
    warnings += tuple(warning for page in pages for warning in page.warnings)
    return AppliedImage(job.image, job.output, "written", None, warnings, replaced)


def _converted_before(image: str, page: Page) -> tuple[Notice, ...]:
    if _CONVERTED not in page.metadata.stamp.split():
        return ()
    return (
        Notice(
            "already-converted",
            f"{image}: `apply` has already converted this image, so a scanner's profile no longer "
            "describes it. Use the original scan.",
        ),
    )


def _identity(path: StrPath) -> tuple[int, int] | None:
    """What is the same under every name of a file; none if there is no such file."""
    with suppress(OSError):
        state = Path(path).stat()
        return state.st_dev, state.st_ino
    return None


def _fingerprint(image: str) -> bytes:
    """The size, the time and some bytes from the middle: hashing all would slow a resumed batch."""
    if os.path.exists(image) and not os.path.isfile(image):  # noqa: PTH110, PTH113
        raise InputError(
            f"{image}: this is not a regular file. Give it alone, with -o FILE.tif.",
            code="not-a-file",
        )
    with opened(image) as file:
        state = os.fstat(file.fileno())
        file.seek(state.st_size // 2)
        return _digest(f"{state.st_size} {state.st_mtime_ns} ".encode() + file.read(65536))


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest()[:32].encode()
