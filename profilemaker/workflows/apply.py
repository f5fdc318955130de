"""Converting scans with their profile, or only embedding it."""

import os
from collections import deque
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Literal

from profilemaker.aliases import Progress, StrPath
from profilemaker.errors import InputError, Notice, UsageError, Warned
from profilemaker.formats.claims import ClaimedError, give_way, remove_unfinished
from profilemaker.formats.images.page import Page
from profilemaker.formats.images.reading import open_image
from profilemaker.formats.images.stamps import could_be_unstamped_output, is_edited, read_stamp
from profilemaker.formats.images.strips import open_pages
from profilemaker.formats.images.writing import (
    copy_with_profile,
    output_format,
    without_infrared,
    write_image,
)
from profilemaker.formats.output import check_name, check_output, claiming, make_folder
from profilemaker.formats.seals import is_broken
from profilemaker.formats.system import identity, is_write_protected
from profilemaker.icc.engine import Intent
from profilemaker.icc.spaces import space_of
from profilemaker.optics.light import Picture
from profilemaker.options import one_or_more
from profilemaker.outputs.writing import would_lose_work
from profilemaker.pictures.recolour import watched
from profilemaker.pictures.treatment import ALONE, CONVERTED, Treatment, fingerprint, treatment_for
from profilemaker.profile import Profile, load_profile
from profilemaker.progress import no_progress
from profilemaker.workflows.batch import Job, is_batch, plan_batch
from profilemaker.workflows.pipes import PIPE, as_file, to_standard_output

_FILE_FORMATS = ("tif", "png", "jpg")
_LARGE = 50_000_000  # bytes
_WAITING = "Waiting for another run to write {}"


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
        error_code: The stable code of `error`.
        corrections: What was taken out of the pixels, such as "glare (sheet.tif)".
    """

    image: str
    output: Path
    status: Literal["written", "skipped", "failed"]
    error: str | None = None
    warnings: tuple[Notice, ...] = ()
    replaced: bool = False
    error_code: str | None = None
    corrections: tuple[str, ...] = ()


def apply(
    profile: StrPath | Profile,
    images: StrPath | Sequence[StrPath],
    output: StrPath,
    *,
    to: StrPath | None = None,
    intent: Intent | None = None,
    assign: bool = False,
    glare: bool = True,
    flat: Picture | None = None,
    file_format: Literal["tif", "png", "jpg"] | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> list[AppliedImage]:
    """Convert images with their scanner's profile, or only embed it. No input is ever replaced.

    Args:
        profile: The scanner's profile, or its file.
        images: Files, folders, or "-" for standard input.
        output: A .tif, .png or .jpg file, for which a failure raises InputError. Or a folder: then
            failures are in the result, and finished outputs are skipped. Or "-" for
            standard output.
        to: `srgb` (the default), `adobe-rgb`, `prophoto`, `display-p3`, `ecirgb-v2` or a file.
        intent: `relative` (the default), `absolute`, `perceptual` or `saturation`.
        assign: Embed the profile, and leave the pixels as they are.
        glare: Whether to take out the glare that the profile holds, if any.
        flat: A scan of the bare light or of plain paper, framed as the images are, to even them by.
        file_format: Of the images in an output folder, by default their own; or of standard output.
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
    batch, is_piped = is_batch(names, output), os.fspath(output) == PIPE
    if file_format and (file_format not in _FILE_FORMATS or not (batch or is_piped)):
        raise UsageError("--format is tif, png or jpg, for a folder. A file's name sets its own.")
    if is_piped and not file_format:
        raise UsageError("-: standard output has no name to set its format. Give --format.")
    treatment = treatment_for(
        *load_profile(profile), to, intent, assign=assign, glare=glare, flat=flat
    )
    report = progress or no_progress
    profiles = [each for each in (profile, to, flat) if isinstance(each, str | os.PathLike)]

    if batch:
        check_name(output)
        jobs = plan_batch(names, Path(output), file_format and f".{file_format}")
        return _write_batch(jobs, treatment, profiles, overwrite, report)
    image = os.fspath(names[0])
    if is_piped:
        with to_standard_output(f".{file_format}") as path:
            result = _write_alone(Job(image, path), treatment, overwrite, report)
        return [replace(result, output=Path(PIPE))]
    job = Job(image, check_output(output, [image, *profiles]))
    return [_write_alone(job, treatment, overwrite, report)]


def _write_alone(job: Job, treatment: Treatment, overwrite: bool, report: Progress) -> AppliedImage:
    found = _state(job.output)
    remove_unfinished([job.output])
    with claiming([job.output], lambda: report(_WAITING.format(job.output), 0)):
        if not overwrite:
            _check_unchanged(job.output, found)
            _check_no_work_is_lost(job.output, treatment)
        is_file = job.image != PIPE and os.path.isfile(job.image)  # noqa: PTH113
        original = ALONE + (fingerprint(job.image) if is_file else b"")
        result = _write(job, treatment, original, overwrite, lambda done: report(job.image, done))
    report(job.image, 1)
    return result


def _write_batch(
    jobs: Sequence[Job],
    treatment: Treatment,
    profiles: Sequence[StrPath | None],
    overwrite: bool,
    report: Progress,
) -> list[AppliedImage]:
    """An output that another run is writing is put off until last, so runs share out the work."""
    originals = {identity(path) for path in (*profiles, *(job.image for job in jobs)) if path}
    remove_unfinished(job.output for job in jobs)
    results: dict[Job, AppliedImage] = {}
    waiting = deque((job, False) for job in jobs)
    while waiting:
        job, is_last_try = waiting.popleft()

        def report_share(done: float, job: Job = job, number: int = len(results)) -> None:
            report(f"{number + 1}/{len(jobs)} {job.image}", (number + done) / len(jobs))

        note_wait = partial(report, _WAITING.format(job.output), len(results) / len(jobs))
        try:
            result = _write_in_batch(
                job,
                treatment,
                originals,
                overwrite,
                report_share,
                note_wait if is_last_try else give_way,
            )
        except ClaimedError:
            waiting.append((job, True))
            continue
        except InputError as error:
            result = AppliedImage(
                job.image, job.output, "failed", error.with_flags, error_code=error.code
            )
        results[job] = replace(result, warnings=result.warnings + job.warnings)
        report_share(1)
    return [results[job] for job in jobs]


def _write_in_batch(
    job: Job,
    treatment: Treatment,
    originals: set[Hashable],
    overwrite: bool,
    report: Callable[[float], None],
    waiting: Callable[[], None],
) -> AppliedImage:
    if job.problem:
        raise job.problem
    original = fingerprint(job.image)
    if (existing := identity(job.output)) and existing in originals:
        raise InputError(
            f"{job.output}: this is also an input. Choose another output folder.",
            code="output-is-input",
        )

    def is_done() -> bool:
        return not overwrite and read_stamp(job.output) == treatment.stamp(original)

    if not is_done():
        make_folder(job.output.parent)
        with claiming([job.output], waiting):
            if not is_done():  # by another run, meanwhile
                if not overwrite and identity(job.output):
                    _check_is_from(job, original)
                    _check_no_work_is_lost(job.output, treatment)
                return _write(job, treatment, original, overwrite, report)
    return AppliedImage(job.image, job.output, "skipped")


def _check_is_from(job: Job, original: bytes) -> None:
    found = read_stamp(job.output)
    if not found or found.startswith(ALONE):
        raise InputError(
            f"{job.output}: another file has this name. Move it, or give --overwrite.",
            code="output-exists",
        )
    if not found.startswith(original):
        raise InputError(
            f"{job.output}: this was made from another image, or from {job.image} before it "
            "changed. Choose another output folder, or give --overwrite.",
            code="output-exists",
        )


def _check_no_work_is_lost(output: Path, treatment: Treatment) -> None:
    if is_write_protected(output):
        raise would_lose_work(output, "is write-protected", code="output-protected")
    with ThreadPoolExecutor(1) as other_core:
        # Reading a large output through takes as long as preparing the shortcut that it will need.
        if (
            (conversion := treatment.conversion)
            and output.is_file()
            and output.stat().st_size > _LARGE
        ):
            other_core.submit(lambda: conversion.shortcut)
        has_changed = is_edited(output)
    if has_changed or _has_lost_its_stamp(output, treatment):
        raise would_lose_work(
            output, "has been edited since `apply` wrote it", code="output-edited"
        )


def _check_unchanged(output: Path, found: Hashable) -> None:
    if _state(output) not in (found, None):
        raise would_lose_work(
            output, "was just written by another run or program", code="output-exists"
        )


def _state(path: Path) -> Hashable:
    with suppress(OSError):
        state = path.stat()
        return state.st_ino, state.st_size, state.st_mtime_ns
    return None


def _has_lost_its_stamp(output: Path, treatment: Treatment) -> bool:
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
    job: Job,
    treatment: Treatment,
    original: bytes,
    overwrite: bool,
    report: Callable[[float], None],
) -> AppliedImage:
    stamp, found = treatment.stamp(original), _state(job.output)

    def last_look() -> None:
        """An editor respects no claim, and nor does a run on a drive that has no locks."""
        if not overwrite:
            _check_unchanged(job.output, found)

    report(0)
    replaced = found is not None
    with as_file(job.image, job.output) as image, open_pages(image) as pages:
        kind = output_format(job.output)
        warnings = treatment.warnings + _converted_before(str(image), pages[0])
        with open_image(image) as stored:
            can_copy = stored.format == kind and stored.can_be_copied
        if treatment.conversion is None and can_copy:
            copy_with_profile(image, job.output, treatment.embedded, stamp, last_look)
            return AppliedImage(job.image, job.output, "written", None, warnings, replaced)
        pages = [
            treatment.applied_to(str(image), without_infrared(str(image), page, kind))
            for page in pages
        ]
        is_lossy = kind == "JPEG" or (kind == "PNG" and pages[0].dtype.kind == "f")
        if treatment.conversion is None and is_lossy:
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
        write_image(job.output, watched_pages, treatment.embedded, stamp, last_look)
    warnings += tuple(warning for page in pages for warning in page.warnings)
    done_besides = treatment.correction_names
    return AppliedImage(
        job.image, job.output, "written", None, warnings, replaced, None, done_besides
    )


def _converted_before(image: str, page: Page) -> tuple[Notice, ...]:
    if CONVERTED not in page.metadata.stamp.split():
        return ()
    return (
        Notice(
            "already-converted",
            f"{image}: `apply` has already converted this image, so a scanner's profile no longer "
            "describes it. Use the original scan.",
        ),
    )
