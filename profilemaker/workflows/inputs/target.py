"""A target from what a user gives: scans and their reference, or readings."""

from collections.abc import Sequence
from dataclasses import replace

from profilemaker.aliases import StrPath
from profilemaker.charts.combining import combine
from profilemaker.charts.readings import SCAN_SHOT, Readings, shot_of
from profilemaker.charts.target import Target
from profilemaker.errors import InputError, OnFailure, UsageError, give_up
from profilemaker.formats.images.shot import Shot
from profilemaker.formats.signatures import file_kind
from profilemaker.formats.tables.provenance import scanner_values_problem
from profilemaker.optics.known import Optics
from profilemaker.workflows.inputs.chart import check_count
from profilemaker.workflows.inputs.scans import read_scans
from profilemaker.workflows.inputs.target_files import (
    ChartInput,
    ReferenceInput,
    ScanInput,
    input_files,
    name_of,
    read_readings,
    sort_files,
)

__all__ = ["ChartInput", "ReferenceInput", "ScanInput", "input_files", "load_each", "load_target"]

_RANGES = {
    "rgb": (-0.02, 1.02, "device values from 0 to 1"),
    "xyz": (-0.1, 3.0, "XYZ in which the perfect white has Y = 1"),
    "spectra": (-0.1, 3.0, "reflectances or transmittances from 0 to 1"),
}


def load_target(
    given: Sequence[ScanInput | ReferenceInput | None],
    *,
    chart: ChartInput | None = None,
    corners: Sequence[float] | None = None,
) -> Target:
    """Return `load_each`'s scans, pages or readings as one target."""
    return combine(load_each(given, chart=chart, corners=corners))


def load_each(
    given: Sequence[ScanInput | ReferenceInput | None],
    *,
    chart: ChartInput | None = None,
    corners: Sequence[float] | None = None,
    on_failure: OnFailure = give_up,
    like: Shot | None = None,
) -> list[Target]:
    """Read scans and their reference, or tables of readings, or `Readings`: a target for each.

    `chart` is a built-in chart's name, or a .cht file for each page. `corners` is x and y, in
    pixels, of the four outer corners of the block of patches or of the fiducial marks, in any
    order: once for all the scans, or once for each.
    """
    files = sort_files(given, needs_all=on_failure is give_up)
    if files.reference is not None:
        return read_scans(files.scans, files.reference, chart, corners, on_failure, like)
    if chart or corners is not None:
        raise UsageError(
            f"{name_of(files.readings[0])}: --chart and --corners are for a scan, not for readings."
        )
    targets = []
    for each in files.readings:
        try:
            target = _checked(each) if isinstance(each, Target) else Target(_from_table(each))
            like = like or shot_of(target.readings)
            targets.append(_brought(target, like) if like else target)
        except InputError as error:
            on_failure(name_of(each), error)
    return targets


def _brought(target: Target, like: Shot) -> Target:
    """Readings from a raw file are brought to other settings, as the file itself would be."""
    readings = target.readings
    if (shot := shot_of(readings)) is None or shot == like:
        return target
    factors = shot.gains_to_be_like(like) / shot.gains
    brought = replace(
        readings,
        rgb=(readings.rgb * factors).clip(max=1),
        spread=None if readings.spread is None else readings.spread * factors,
        header={**readings.header, SCAN_SHOT: like.text},
        warnings=readings.warnings + shot.unmatched(like, readings.source),
    )
    return replace(target, readings=brought)


def _checked(target: Target) -> Target:
    """A file's reader does this; readings from arrays have been through none."""
    readings = target.readings
    check_count(readings)
    for name, (low, high, scale) in _RANGES.items():
        values = getattr(readings, name)
        if values is not None and not ((values >= low) & (values <= high)).all():
            raise InputError(
                f"{readings.source}: `{name}` runs from {values.min():g} to {values.max():g}. "
                f"Give {scale}.",
                code="bad-array",
            )
    return target


def _from_table(path: StrPath) -> Readings:
    table = read_readings(path)
    if problem := scanner_values_problem(table):
        raise InputError(
            f"{table.source}: this file {problem}. Give a scan of a target with its reference, "
            "or a scanner's .ti3.",
            code="not-readings",
        )
    assert table.rgb is not None and table.xyz is not None
    check_count(table)
    return Readings(
        table.source,
        table.names,
        table.rgb,
        table.xyz,
        table.spectra,
        table.spread,
        table.header,
        warnings=table.warnings,
        densities=table.densities,
        reference=table.source,
        _optics=_optics_in(path),
    )


def _optics_in(path: StrPath) -> Optics | None:
    """A profile that is built again from its readings keeps its glare."""
    if file_kind(path) != "ICC profile":
        return None
    from profilemaker.icc.reader import describe_profile, read_profile
    from profilemaker.labels import recorded_optics

    return recorded_optics(describe_profile(read_profile(path), str(path))["metadata"], str(path))
