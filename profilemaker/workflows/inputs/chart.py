"""The chart to look for: the one that is named, or the one that a reference's patches make."""

from collections.abc import Sequence
from pathlib import Path
from typing import TypeAlias

from profilemaker.charts.cht import read_cht
from profilemaker.charts.finding.locate import LEAST_PATCHES
from profilemaker.charts.layouts import BUILT_IN, THREE_SLIDES, Layout, built_in, layouts_for
from profilemaker.charts.readings import Readings
from profilemaker.errors import InputError, UsageError, either
from profilemaker.formats.tables.provenance import aims_problem, scanner_values_problem
from profilemaker.formats.tables.table import Measurements
from profilemaker.options import one_or_more
from profilemaker.workflows.inputs.target_files import ChartInput

_AS_CHART = either(" with --chart", page=" too")

Page: TypeAlias = Sequence[Layout]  # the ways in which one sheet or slide may be laid out


def named_charts(chart: ChartInput | None) -> list[Page]:
    """Return the pages that `--chart` names, each once."""
    pages: list[Page] = []
    for page in (_named_chart(str(each)) for each in one_or_more(chart or ())):
        if same := next(
            (each for each in pages if each[0].boxes.keys() & page[0].boxes.keys()), None
        ):
            if same[0].boxes == page[0].boxes:
                continue
            raise UsageError(
                f"--chart: {same[0].title} and {page[0].title} name the same patches. Give the "
                "pages of one chart."
            )
        pages.append(page)
    return pages


def pages_of(reference: Measurements, charts: Sequence[Page]) -> list[Page]:
    """Return the pages to look for, if this is a reference for a chart at all."""
    names = set(reference.names)
    may_be_iso = not charts or charts == [built_in("iso12641-2")]
    if may_be_iso and names == {name for slide in THREE_SLIDES for name in slide.boxes}:
        charts = [[slide] for slide in THREE_SLIDES]
    if len(charts) < 2:
        return [_layouts(reference, charts[0] if charts else None)]
    # The last page may hold a few patches, and more that only fill up a strip.
    _layouts(reference, max(charts, key=lambda page: len(names & page[0].boxes.keys())))
    for page in charts:
        if names.isdisjoint(page[0].boxes):
            raise InputError(
                f"{reference.source}: it has no patch of {page[0].title}. Give the measurements "
                "of all the pages in one file.",
                code="wrong-reference",
            )
    return list(charts)


def _named_chart(chart: str) -> Sequence[Layout]:
    if layouts := built_in(chart):
        return layouts
    if Path(chart).suffix.lower() == ".cht" or Path(chart).parent != Path() or Path(chart).exists():
        return [read_cht(chart)]
    raise UsageError(
        f"--chart {chart}: give a .cht file, columns and rows such as 6x5, or one of "
        f"{', '.join(BUILT_IN)}."
    )


def _layouts(reference: Measurements, among: Sequence[Layout] | None) -> list[Layout]:
    source, names = reference.source, reference.names
    if reference.xyz is None:
        raise InputError(
            f"{source}: this file has no XYZ, Lab or spectral values. "
            "Give the reference file that came with the target.",
            code="not-a-reference",
        )
    if problem := aims_problem(reference):
        raise InputError(
            f"{source}: this file {problem}. Measure the printed chart (as with chartread) and "
            "give that .ti3, or give the reference file that came with the target.",
            code="not-a-reference",
        )
    device = reference.header.get("DEVICE_CLASS", "").upper()
    layouts = layouts_for(names, among)
    # A chart that one has printed and measured oneself is a fair target, if it can be laid out.
    if device == "DISPLAY" or (device == "OUTPUT" and not layouts):
        printed = f", or the printed chart's own .cht files{_AS_CHART}" * (device == "OUTPUT")
        raise InputError(
            f"{source}: this file {scanner_values_problem(reference)}. "
            f"Give the reference file that came with the target{printed}.",
            code="not-a-reference",
        )
    check_count(reference)
    if not layouts:
        chart = f"the {among[0].title} chart" if among else "any built-in chart"
        raise InputError(
            f"{source}: its {len(names)} patches ({names[0]} to {names[-1]}) are not those of "
            f"{chart}. Give this target's own reference, or its .cht file{_AS_CHART}. For a "
            "plain grid, give its columns and rows in --chart, such as 6x5.",
            code="wrong-reference",
        )
    return layouts


def check_count(table: Measurements | Readings) -> None:
    """Refuse too few patches to find or to fit."""
    if len(table.names) < LEAST_PATCHES:
        raise InputError(
            f"{table.source}: too few patches ({len(table.names)}; at least {LEAST_PATCHES} are "
            "needed). Give the file of a whole target.",
            code="too-few-patches",
        )
