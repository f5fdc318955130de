"""Saving a scanner's model, and the tests of Farrell and Wandell (1993) that go with it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from profilemaker.aliases import Array, Progress, StrPath
from profilemaker.assessment.scanner_figures import ScannerResult, scanner_figures
from profilemaker.charts.combining import combine
from profilemaker.charts.pages import are_one_page
from profilemaker.charts.target import Target
from profilemaker.colorimetry.grid import resample
from profilemaker.errors import InputError, UsageError
from profilemaker.formats.images.reading import read_image
from profilemaker.formats.tables.curves import read_curves
from profilemaker.formats.tables.names import patch_name
from profilemaker.media.medium import Medium
from profilemaker.options import DEFAULT_TARGET, TargetOptions, one_or_more
from profilemaker.outputs.kinds import REPORT, SCANNER
from profilemaker.outputs.writing import Content, check_outputs
from profilemaker.progress import DONE, no_progress, within
from profilemaker.scanner.model import Scanner
from profilemaker.scanner.saved import scanner_text
from profilemaker.workflows.characterise import characterise_targets, scanner_of
from profilemaker.workflows.inputs.sensitivity import read_sensitivities
from profilemaker.workflows.inputs.target import ScanInput, input_files, load_each
from profilemaker.workflows.inputs.target_files import Part, is_scan, parts_of

# The middle of a stray-light scan that is read, as a share of each side.
_GREY_SHARE = 0.1
_Medium = TypeVar("_Medium")


def fit_scanner(
    *files: ScanInput,
    output: StrPath | None,
    name: str | None = None,
    target: TargetOptions = DEFAULT_TARGET,
    target_media: StrPath | Medium | Sequence[StrPath | Medium] = (),
    sensors: StrPath | None = None,
    stray_light: tuple[StrPath, StrPath] | None = None,
    colour_signals: StrPath | None = None,
    report: StrPath | None = None,
    overwrite: bool = False,
    progress: Progress = no_progress,
) -> ScannerResult:
    """Estimate a scanner from one target or more, test its linearity, and save its model as JSON.

    Args:
        files: Each target's scans beside its reference; .ti3 files; or readings. The model is for
            the first target's exposure.
        output: The model's file; None writes none.
        name: What profiles will call the scanner.
        target: How the targets are read, and the scanner estimated from them.
        target_media: What each target is made of, in order.
        sensors: A file of raw sensor curves, to recover the internal matrix.
        stray_light: Two scans of one grey, on black and on white.
        colour_signals: A file of each patch's light under the scanner's own lamp.
        report, overwrite, progress: As for `build`.

    Example:
        >>> target = "sample_targets/slide.png", "sample_targets/slide.txt"
        >>> fit_scanner(*target, output="scanner.json").signed
        False
    """
    media = one_or_more(target_media)
    outputs = check_outputs(
        [(output, SCANNER), (report, REPORT)],
        [*input_files(files), *target.files, *media, sensors, colour_signals, *(stray_light or ())],
        overwrite=overwrite,
    )
    groups = group_files(files)
    if media and len(media) != len(groups):
        raise UsageError(
            f"Give --target-medium once for each of the {len(groups)} targets, in order."
        )
    progress("Reading the target", 0.0)
    targets, media = load_groups(groups, media or [target.medium] * len(groups), target)
    read = replace(target, chart=None, corners=None)
    known = characterise_targets(targets, read, media, within(progress, 0.2, 0.6), name)
    progress("Weighing the uncertainty", 0.6)
    scanner, model = scanner_of(known), known.model
    names = [scanner.scanned.names[row] for row in scanner.unclipped()[0]]
    result = scanner_figures(
        scanner,
        model,
        sensors=None if sensors is None else read_sensitivities(sensors, target.lamp),
        greys=[_grey(path, model.scanner) for path in stray_light or ()],
        signals=None if colour_signals is None else _signals(colour_signals, names),
    )
    result = replace(
        result,
        scanner=str(output or ""),
        repeatability=scanner.scanned.repeatability,
        reference_match=scanner.scanned.reference_match,
    )
    contents: dict[StrPath, Content] = {} if output is None else {output: scanner_text(model)}
    if report is not None:
        from profilemaker.report.pages import scanner_page

        assert known.target is not None
        contents[report] = scanner_page(result, scanner, model, known.target)
    replaced = outputs.write(contents)
    progress(*DONE)
    return replace(result, replaced=replaced)


def _grey(path: StrPath, scanner: Scanner) -> Array:
    """Return the linear response in the middle of a scan."""
    scan = read_image(path)
    middle = tuple(
        slice(int(size * (1 - _GREY_SHARE) / 2), int(size * (1 + _GREY_SHARE) / 2) + 1)
        for size in scan.pixels.shape[:2]
    )
    return scanner.linearise(scan.pixels[middle].mean(axis=(0, 1))[None] / scan.full_scale)


def _signals(path: StrPath, names: Sequence[str]) -> Array:
    curves = read_curves(path)
    rows = {patch_name(name): row for row, name in enumerate(curves.names)}
    for name in names:
        if name not in rows or not np.isfinite(curves.values[rows[name]]).all():
            raise InputError(
                f"{path}: there is no whole spectrum for patch {name}. Measure every patch.",
                code="unusable-curves",
            )
    return resample(curves.wavelengths, curves.values[[rows[name] for name in names]])


def group_files(files: Sequence[object]) -> list[list[Part]]:
    """Put scans with the file after them or, if the last is a scan, with the one before."""
    parts = list(parts_of([files]))
    if not parts:
        raise UsageError("Give a target: a scan and its reference, or a .ti3.")
    step = -1 if is_scan(parts[-1]) else 1
    groups: list[list[Part]] = [[]]
    for part in parts[::step]:
        groups[-1].append(part)
        if not is_scan(part):
            groups.append([])
    return [group[::step] for group in groups[::step] if group]


def load_groups(
    groups: Sequence[Sequence[Part]], media: Sequence[_Medium], options: TargetOptions
) -> tuple[list[list[Target]], list[_Medium]]:
    """Return each target's scans, and its medium. Like scans of one target come together."""
    targets, kept = list[list[Target]](), list[_Medium]()
    for group, medium in zip(groups, media, strict=True):
        scans = load_each([group], chart=options.chart, corners=options.corners)
        for earlier, earlier_medium in zip(targets, kept, strict=True):
            if medium == earlier_medium and _agree(earlier, scans):
                earlier += scans
                break
        else:
            targets.append(scans)
            kept.append(medium)
    return targets, kept


def _agree(some: Sequence[Target], others: Sequence[Target]) -> bool:
    """A scan at another exposure stays a target of its own: it shows more of the tone curves."""
    if not are_one_page(some[0].readings, others[0].readings):
        return False
    found = combine([*some, *others]).readings.repeatability
    return found is None or not found.left_out
