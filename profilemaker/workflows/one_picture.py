"""One picture of `apply`, from its file to its output, and what is said of it."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np

from profilemaker.aliases import StrPath
from profilemaker.errors import InputError, Notice, Warned, codes_of
from profilemaker.formats.images.page import Page
from profilemaker.formats.images.reading import open_image
from profilemaker.formats.images.scan import Pixels
from profilemaker.formats.images.strips import open_pages
from profilemaker.formats.images.writing import (
    copy_with_profile,
    fitted_to,
    output_format,
    write_image,
)
from profilemaker.media.fading.result import FadingResult
from profilemaker.outputs.images import (
    check_unchanged,
)
from profilemaker.pictures.recolour import watched
from profilemaker.pictures.treatment import Treatment
from profilemaker.workflows.batch import Job

if TYPE_CHECKING:  # a plain `apply` starts sooner without these
    pass

_SURVEY_SHARE = 0.15  # of the progress
_SEEN_SIDE = 64  # of the pixels that are looked at for signs of another gamma
_SEEN_SIDE = 64  # of the pixels that are looked at for signs of another gamma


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
        fading: The fading that was undone, if any.
        scene_exposure: The stops of too much light that were undone, if that was asked for.
        notes: What was done to its exposure, fading and lightness, or why not, in words.
    """

    image: str
    output: Path
    status: Literal["written", "skipped", "failed"]
    error: str | None = None
    warnings: tuple[Notice, ...] = ()
    replaced: bool = False
    error_code: str | None = None
    corrections: tuple[str, ...] = ()
    fading: FadingResult | None = None
    scene_exposure: float | None = None
    notes: tuple[str, ...] = ()


def write_picture(
    job: Job,
    image: StrPath,
    treatment: Treatment,
    original: bytes,
    found: Hashable,
    overwrite: bool,
    report: Callable[[float], None],
) -> AppliedImage:
    """Write a job's output. `original` is for its stamp, and `found` is what had its name."""
    stamp = treatment.stamp(original)

    def last_look() -> None:
        """An editor respects no claim, and nor does a run on a drive that has no locks."""
        if not overwrite:
            check_unchanged(job.output, found)

    replaced = found is not None
    with open_pages(image, treatment.shot) as pages:
        kind = output_format(job.output)
        warnings = treatment.warnings_for(str(image), pages, kind)
        with open_image(image) as stored:
            can_copy = stored.format == kind and stored.can_be_copied
        if treatment.conversion is None and can_copy:
            copy_with_profile(image, job.output, treatment.embedded, stamp, last_look)
            return replace(
                result_of(job, treatment, "written"), warnings=warnings, replaced=replaced
            )
        seen: list[Pixels] = []
        pages[0] = watched(pages[0], partial(_keep_some, seen, pages[0]))
        pages = [
            treatment.applied_to(str(image), fitted_to(str(image), page, kind)) for page in pages
        ]
        is_lossy = kind == "JPEG" or (kind == "PNG" and pages[0].dtype.kind == "f")
        if treatment.conversion is None and is_lossy:
            raise InputError(
                f"{image}: as a {kind} its pixels would change. Write a TIFF.",
                code="format-cannot-hold",
            )

        done, total = 0, sum(page.height for page in pages)

        def advance(band: Pixels) -> None:
            nonlocal done
            done += len(band)
            report(done / total)

        watched_pages = [watched(page, advance) for page in pages]
        write_image(job.output, watched_pages, treatment.embedded, stamp, last_look)
    warnings += tuple(warning for page in pages for warning in page.warnings)
    if not treatment.retoucher and not {"scanned-otherwise", "already-converted"} & {
        *codes_of(warnings)
    }:
        rgb = np.vstack(seen) / pages[0].full_scale
        warnings += (*treatment.traits.of_pixels(str(image), rgb, 8 * pages[0].dtype.itemsize),)
    result = replace(result_of(job, treatment, "written"), warnings=warnings, replaced=replaced)
    notes = treatment.exposure_note(pages[0]) + result.notes
    return replace(result, corrections=treatment.correction_names, notes=notes)


def _keep_some(seen: list[Pixels], page: Page, band: Pixels) -> None:
    step = max(page.width, page.height) // _SEEN_SIDE + 1
    seen.append(band[::step, ::step, :3].reshape(-1, 3).copy())


def result_of(
    job: Job, treatment: Treatment, status: Literal["written", "skipped"]
) -> AppliedImage:
    """Return what is known of a picture without reading it."""
    result = AppliedImage(job.image, job.output, status)
    if (own := treatment.retouch) is None:
        return result
    result = replace(result, warnings=treatment.warnings + own.warnings)
    return replace(result, fading=own.found, scene_exposure=own.stops, notes=own.notes)
