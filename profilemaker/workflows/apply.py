"""Converting scans with their profile, or only embedding it."""

import os
from collections import deque
from collections.abc import Callable, Hashable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from profilemaker.aliases import Progress, SampleInput, StrPath
from profilemaker.errors import InputError, UsageError, check_type
from profilemaker.formats.claims import ClaimedError, give_way, remove_unfinished
from profilemaker.formats.images.stamps import read_stamp
from profilemaker.formats.output import check_name, check_output, claiming, make_folder
from profilemaker.formats.samples import given_samples, split_spot
from profilemaker.formats.system import identity
from profilemaker.icc.engine import Intent
from profilemaker.icc.spaces import space_name, space_profile
from profilemaker.media.medium import Medium
from profilemaker.optics.light import Picture
from profilemaker.options import one_or_more
from profilemaker.outputs.images import (
    check_is_from,
    check_no_work_is_lost,
    check_unchanged,
    file_state,
)
from profilemaker.outputs.kinds import REPORT
from profilemaker.outputs.writing import Outputs, check_outputs
from profilemaker.parallel import in_parallel
from profilemaker.pictures.treatment import ALONE, Treatment, fingerprint, treatment_for
from profilemaker.profile import Profile, load_profile
from profilemaker.progress import no_progress, within
from profilemaker.workflows.batch import Job, is_batch, plan_batch
from profilemaker.workflows.one_picture import AppliedImage, result_of, write_picture
from profilemaker.workflows.pipes import PIPE, as_file, to_standard_output

if TYPE_CHECKING:  # a plain `apply` starts sooner without these
    from profilemaker.pictures.retouch import Retouch, Survey
    from profilemaker.report.contact_sheet import ContactSheet

_SURVEY_SHARE = 0.15  # of the progress
_FILE_FORMATS = ("tif", "png", "jpg")
_WAITING = "Waiting for another run to write {}"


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
    restore: bool = False,
    faded_black: SampleInput | None = None,
    faded_white: SampleInput | None = None,
    faded_grey: SampleInput | None = None,
    medium: StrPath | Medium | None = None,
    scene_exposure: float | str | None = None,
    contact_sheet: StrPath | None = None,
    file_format: Literal["tif", "png", "jpg"] | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> list[AppliedImage]:
    """Convert images with their scanner's profile, or only embed it. No input is ever replaced.

    Args:
        profile: The scanner's profile or its file; or, for scans that have none, a name from `to`.
        images: Files, folders, or "-" for standard input.
        output: A .tif, .png or .jpg file, for which a failure raises InputError. Or a folder: then
            failures are in the result, and finished outputs are skipped. Or "-" for
            standard output.
        to: `srgb` (the default), `adobe-rgb`, `prophoto`, `display-p3`, `ecirgb-v2`,
            `linear-srgb`, `linear-prophoto` or a file.
        intent: `relative` (the default), `absolute`, `perceptual` or `saturation`.
        assign: Embed the profile, and leave the pixels as they are.
        glare: Whether to take out the glare that the profile holds, if any.
        flat: A scan of the bare light or of plain paper, framed as the images are, to even them by.
        restore: Estimate whether and how each picture has faded, from it and the others that are
            given from its folder, and undo that.
        faded_black, faded_white, faded_grey: Or measure it, as for `ProfileOptions`.
        medium: The film or paper to restore, if the profile names none.
        scene_exposure: The stops of light that the pictures had over the normal, to undo; or
            "auto", to judge each one.
        contact_sheet: An HTML page to write, of every picture before and after.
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
        *_source_profile(profile), to, intent, assign=assign, glare=glare, flat=flat
    )
    samples = given_samples(faded_black, faded_white, faded_grey)
    if restore or samples or medium is not None or scene_exposure is not None:
        from profilemaker.workflows.inputs.retouching import with_retoucher

        treatment = with_retoucher(
            treatment,
            samples=samples,
            restore=restore,
            medium=medium,
            scene_exposure=scene_exposure,
        )
    others = profile, to, flat, medium, *(split_spot(each)[0] for each in samples.values())
    inputs = [each for each in others if isinstance(each, str | os.PathLike)]
    if batch:
        check_name(output)
        jobs = plan_batch(names, Path(output), file_format and f".{file_format}")
    else:
        image = os.fspath(names[0])
        jobs = [Job(image, Path(PIPE) if is_piped else check_output(output, [image, *inputs]))]
    page, sheet = None, None
    if contact_sheet is not None:
        from profilemaker.report.contact_sheet import ContactSheet

        sources = [*inputs, *(job.image for job in jobs)]
        page = _checked_sheet(contact_sheet, Path(output) if batch else None, sources, overwrite)
        sheet = ContactSheet(treatment)

    report = progress or no_progress
    if batch:
        results = _write_batch(jobs, treatment, inputs, overwrite, sheet, report)
    elif is_piped:
        with to_standard_output(f".{file_format}") as path:
            result = _write_alone(Job(image, path), treatment, overwrite, sheet, report)
        results = [replace(result, output=Path(PIPE))]
    else:
        results = [_write_alone(jobs[0], treatment, overwrite, sheet, report)]
    if page and sheet and contact_sheet is not None:
        page.write({contact_sheet: sheet.page(results)})
    return results


def _source_profile(profile: StrPath | Profile) -> tuple[bytes, str]:
    is_name = isinstance(profile, str | os.PathLike) and not os.path.lexists(profile)
    if is_name and (space := space_name(str(profile))):
        return space_profile(space), str(profile)
    return load_profile(profile)


def _checked_sheet(
    path: StrPath, folder: Path | None, inputs: Sequence[StrPath], overwrite: bool
) -> Outputs:
    check_type("--contact-sheet", path, str | os.PathLike, "a path")
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise UsageError(f"{path}: a contact sheet is a web page. Give a name ending in .html.")
    if folder and Path(path).absolute().parent == folder.absolute():
        make_folder(folder)
    return check_outputs([(path, REPORT)], inputs, overwrite=overwrite)


def _write_alone(
    job: Job, treatment: Treatment, overwrite: bool, sheet: "ContactSheet | None", report: Progress
) -> AppliedImage:
    found = file_state(job.output)
    remove_unfinished([job.output])
    with claiming([job.output], lambda: report(_WAITING.format(job.output), 0)):
        if not overwrite:
            check_unchanged(job.output, found)
            check_no_work_is_lost(job.output, treatment)
        found = file_state(job.output)
        is_file = job.image != PIPE and os.path.isfile(job.image)  # noqa: PTH113
        original = ALONE + (fingerprint(job.image) if is_file else b"")
        report(job.image, 0)
        with as_file(job.image, job.output) as image:
            if treatment.retoucher:
                treatment = treatment.with_retouch(
                    *treatment.retoucher.decide([treatment.survey(image)])
                )
            share = partial(report, job.image)
            result = write_picture(job, image, treatment, original, found, overwrite, share)
            if sheet:
                sheet.add(job.image, image, treatment)
    report(job.image, 1)
    return result


def _retouches(
    jobs: Sequence[Job], treatment: Treatment, report: Progress
) -> "dict[Job, Retouch | InputError]":
    """Look through every picture first, finished or not, so that a resumed batch decides alike."""
    assert treatment.retoucher is not None

    def surveyed(job: Job) -> "Survey | InputError":
        try:
            fingerprint(job.image)  # refuses a pipe, which could be read only once
            return treatment.survey(job.image)
        except InputError as error:
            return error

    found: dict[Job, Retouch | InputError] = {}
    folders: dict[Path, dict[Job, Survey]] = {}
    wanted = sorted((job for job in jobs if not job.problem), key=lambda job: Path(job.image).name)
    for number, (job, survey) in enumerate(zip(wanted, in_parallel(surveyed, wanted), strict=True)):
        report(f"Looking at {job.image}", number / len(wanted))
        if isinstance(survey, InputError):
            found[job] = survey
        else:
            folders.setdefault(Path(job.image).parent.resolve(), {})[job] = survey
    with ThreadPoolExecutor(1) as other_core:
        other_core.submit(treatment.retoucher.prepare)
        for surveys in folders.values():
            found.update(zip(surveys, treatment.retoucher.decide([*surveys.values()]), strict=True))
    return found


@dataclass(eq=False)
class _Treatments:
    """Each picture's. One's own profile takes a single core, so the next is made meanwhile."""

    shared: Treatment
    retouches: "dict[Job, Retouch | InputError]"
    _ahead: dict[Job, Treatment] = field(default_factory=dict)
    _pool: ThreadPoolExecutor = field(init=False)

    @contextmanager
    def of(self, job: Job) -> Iterator[Treatment]:
        with ThreadPoolExecutor(1) as self._pool:
            yield self._ahead.pop(job) if job in self._ahead else self._made(job)

    def prepare(self, job: Job) -> None:
        if self.retouches and job not in self._ahead:
            with suppress(InputError):
                self._ahead[job] = self._made(job)
                self._pool.submit(self._ahead[job].prepare)

    def _made(self, job: Job) -> Treatment:
        if isinstance(retouch := self.retouches.get(job), InputError):
            raise retouch
        return self.shared.with_retouch(retouch) if retouch else self.shared


def _write_batch(
    jobs: Sequence[Job],
    treatment: Treatment,
    inputs: Sequence[StrPath],
    overwrite: bool,
    sheet: "ContactSheet | None",
    report: Progress,
) -> list[AppliedImage]:
    """An output that another run is writing is put off until last, so runs share out the work."""
    originals = {identity(path) for path in (*inputs, *(job.image for job in jobs)) if path}
    remove_unfinished(job.output for job in jobs)
    retouches = {}
    if treatment.retoucher:
        retouches = _retouches(jobs, treatment, within(report, 0, _SURVEY_SHARE))
        report = within(report, _SURVEY_SHARE, 1)
    treatments = _Treatments(treatment, retouches)
    results: dict[Job, AppliedImage] = {}
    waiting = deque((job, False) for job in jobs)
    while waiting:
        job, is_last_try = waiting.popleft()

        def report_share(done: float, job: Job = job, number: int = len(results)) -> None:
            report(f"{number + 1}/{len(jobs)} {job.image}", (number + done) / len(jobs))
            if 0 < done < 1 and waiting:  # so this picture is being written, and not skipped
                treatments.prepare(waiting[0][0])

        note_wait = partial(report, _WAITING.format(job.output), len(results) / len(jobs))
        try:
            with treatments.of(job) as own:
                on_wait = note_wait if is_last_try else give_way
                result = _write_in_batch(job, own, originals, overwrite, report_share, on_wait)
            if sheet:
                sheet.add(job.image, job.image, own)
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
                    check_is_from(job.image, job.output, original)
                    check_no_work_is_lost(job.output, treatment)
                found = file_state(job.output)
                report(0)
                return write_picture(job, job.image, treatment, original, found, overwrite, report)
    return result_of(job, treatment, "skipped")
