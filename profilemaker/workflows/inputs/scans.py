"""Scans read one at a time, so that many take no more memory than one."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from math import ceil

import numpy as np

from profilemaker.aliases import Array, StrPath
from profilemaker.charts.batches import match_warnings
from profilemaker.charts.channels import check_channels
from profilemaker.charts.finding.corners import quadrilateral
from profilemaker.charts.finding.locate import LEAST_PATCHES, Placement, locate, locate_any
from profilemaker.charts.from_scan import readings_from_scan, unplaced_warning
from profilemaker.charts.layouts import Layout
from profilemaker.charts.overlay import draw_overlay
from profilemaker.charts.provenance import ReferenceMatch
from profilemaker.charts.readings import SCAN_SPACE, Readings
from profilemaker.charts.target import Embedded, Placing, Target
from profilemaker.colorimetry.lab import xyz_to_lab
from profilemaker.errors import ChartNotFoundError, InputError, Notice, OnFailure, codes_of, give_up
from profilemaker.formats.images.reading import read_image
from profilemaker.formats.images.scan import Scan
from profilemaker.formats.images.shot import Shot
from profilemaker.formats.tables.table import Measurements
from profilemaker.formats.text import OpenFile
from profilemaker.workflows.inputs.chart import Page, named_charts, pages_of
from profilemaker.workflows.inputs.target_files import (
    ChartInput,
    holds_references,
    name_of,
    read_readings,
)

# Pixels: enough for the overlay and the report, even of a slide on a large bed.
_KEPT_CHART_SIDE, _KEPT_LONG_SIDE = 1100, 3000
_COLOURFUL = 60.0  # the range of a chart's a* and b*
_NEAR_FULL_SCALE = 0.98
_SMALL_PAGE = 60  # patches: a chart's last page may be a strip or two, and too little to find


def read_scans(
    scans: Sequence[StrPath | Scan],
    reference_path: StrPath,
    chart: ChartInput | None,
    corners: Sequence[float] | None,
    on_failure: OnFailure = give_up,
    like: Shot | None = None,
) -> list[Target]:
    """Return a target for each scan, or for each page that is found in it.

    Raw files are brought to the settings that they are to be `like`, or else to the first one's.
    """
    waiting = list(zip(scans, _outlines(corners, len(scans)), strict=True))
    charts = named_charts(chart)
    reference, match = _reference(reference_path, charts, waiting, on_failure)
    pages = pages_of(reference, charts)
    layouts = [each for page in pages for each in page if _count(each, reference) >= LEAST_PATCHES]
    reader = _Reader(reference, pages, layouts, is_alone=len(scans) == 1, like=like)
    small_pages = sum(_count(page[0], reference) < _SMALL_PAGE for page in pages)
    failures: dict[str, InputError] = {}  # of scans that may be those small pages
    for given, outline in waiting:
        try:
            reader.read(given, outline)
        except InputError as error:
            may_be_small = len(failures) < min(small_pages, len(pages) - 1)
            if isinstance(error, ChartNotFoundError) and may_be_small:
                failures[name_of(given)] = error
            else:
                on_failure(name_of(given), error)
    while failures and (not reader.targets or len(failures) > len(reader.missing)):
        on_failure(first := next(iter(failures)), failures.pop(first))
    if corners is None and len(scans) < len(pages):
        found = {each.readings.source for each in reader.targets} | failures.keys()
        for given in scans:
            if name_of(given) in found:
                reader.read_further_pages(given)

    warnings = [
        *_page_warnings(reader, failures.values()),
        *(match_warnings(match) if match else ()),
    ]
    return [
        replace(
            each,
            readings=replace(
                each.readings, warnings=(*each.readings.warnings, *warnings), reference_match=match
            ),
        )
        for each in reader.targets
    ]


def _reference(
    path: StrPath,
    charts: Sequence[Page],
    scans: Sequence[tuple[StrPath | Scan, Array | None]],
    on_failure: OnFailure,
) -> tuple[Measurements, ReferenceMatch | None]:
    """Read the reference, or choose it by the first scan that can be read."""
    if not holds_references(path):
        return read_readings(path), None
    from profilemaker.workflows.inputs.batches import load_batches

    batches = load_batches(path, charts)
    *others, (last, last_corners) = scans
    for given, corners in others:
        try:
            return batches.best_for(_loaded(given), corners)
        except InputError as error:
            on_failure(name_of(given), error)
    return batches.best_for(_loaded(last), last_corners)


def _loaded(given: StrPath | Scan, like: Shot | None = None) -> Scan:
    return given if isinstance(given, Scan) else read_image(given, like=like)


def _count(layout: Layout, reference: Measurements) -> int:
    return len(layout.boxes.keys() & set(reference.names))


def _outlines(corners: Sequence[float] | None, count: int) -> Sequence[Array | None]:
    if corners is not None and count > 1 and np.size(corners) == 8 * count:
        return [quadrilateral(each) for each in np.reshape(corners, (count, 8)).tolist()]
    return [None if corners is None else quadrilateral(corners)] * count


@dataclass(eq=False)
class _Reader:
    """The pages of one chart, and those that have been found."""

    reference: Measurements
    pages: Sequence[Page]
    layouts: Sequence[Layout]  # those with patches enough to be found
    is_alone: bool  # whether there is one scan, which may then stay in memory
    like: Shot | None
    targets: list[Target] = field(default_factory=list)
    found: list[Layout] = field(default_factory=list)

    @property
    def missing(self) -> list[Page]:
        return [page for page in self.pages if not any(each in self.found for each in page)]

    def read(self, given: StrPath | Scan, corners: Array | None) -> None:
        scan = _loaded(given, self.like)
        likeliest = sorted(
            self.layouts, key=lambda each: len(self.pages) > 1 and each in self.found
        )
        try:
            placement = locate(scan, self.reference, likeliest, corners)
        except ChartNotFoundError:
            step = max(min(scan.pixels.shape[:2]) // 100, 1)
            rgb = scan.pixels[::step, ::step].reshape(-1, 3) / scan.full_scale
            try:
                check_channels(scan.source, rgb)
            except InputError as cause:  # programs know a missing chart by its class
                raise ChartNotFoundError(cause.template) from None
            raise
        if self.like is None and not isinstance(given, Scan):
            scan = self._unclipped(given, scan, placement)
        self._add(given, scan, placement)

    def _unclipped(self, given: StrPath, scan: Scan, placement: Placement) -> Scan:
        """A white balance far from the light's can clip a chart that the sensor did not."""
        shot = scan.shot
        if not shot or max(shot.gains) == 1 or "sensor-clipped" in codes_of(scan.warnings):
            return scan
        if readings_from_scan(scan, self.reference, placement).rgb.max() < _NEAR_FULL_SCALE:
            return scan
        scan = _loaded(given, shot.at_exposure((-np.log2(max(shot.gains)),) * 3))
        text = (
            f"{scan.source}: the camera's white balance is far from the light's. The profile is "
            "right for profilemaker's conversions, but not for a raw converter. For that, set "
            "the white balance on the bare light, and photograph the target again."
        )
        return replace(scan, warnings=(*scan.warnings, Notice("white-balance-off", text)))

    def read_further_pages(self, given: StrPath | Scan) -> None:
        """Slides in a holder, or small pages, may have been scanned together."""
        scan = _loaded(given, self.like)
        with suppress(ChartNotFoundError):
            while wanted := [
                each for page in self.missing for each in page if each in self.layouts
            ]:
                own = (each for each in self.targets if each.readings.source == scan.source)
                taken = [np.reshape(each.corners or (), (4, 2)) for each in own]
                choices = [(self.reference, each) for each in wanted]
                self._add(given, scan, locate_any(scan, choices, taken=taken))

    def _add(self, given: StrPath | Scan, scan: Scan, placement: Placement) -> None:
        readings, names = readings_from_scan(scan, self.reference, placement), self.reference.names
        if len(self.pages) == 1 and np.ptp(xyz_to_lab(readings.xyz)[:, 1:]) > _COLOURFUL:
            check_channels(scan.source, readings.rgb)
        again, shown = _for_pictures(scan if self.is_alone else given, scan, placement)
        self.like = self.like or scan.shot
        self.found.append(placement.layout)
        self.targets.append(
            Target(
                _with_tag(readings, scan.embedded_profile),
                placement.layout.title,
                placement.description,
                partial(_overlay, again, shown, names),
                again,
                tuple(placement.corners.ravel().tolist()),
                _reference_names=names,
                _embedded=Embedded(scan.embedded_profile, scan.xmp),
                _placing=Placing.of(scan, placement.homography),
            )
        )


def _page_warnings(reader: _Reader, failures: Iterable[InputError]) -> Iterator[Notice]:
    missing = [page[0] for page in reader.missing]
    if unplaced := unplaced_warning(reader.reference, [*reader.found, *missing]):
        yield unplaced
    for page in missing:
        count = _count(page, reader.reference)
        advice = "So few may be too few to find" if count < _SMALL_PAGE else "Add its scan"
        yield Notice(
            "chart-page-missing",
            f"Page {page.title} is in none of the scans, so its {count} patches are left out. "
            f"{advice}.",
        )
    for error in failures:
        yield Notice("chart-page-missing", f"Passed over {error.with_flags}")


def _for_pictures(
    given: StrPath | Scan, scan: Scan, placement: Placement
) -> tuple[Callable[[], Scan], Placement]:
    """Return a way to see the scan again that holds little of it, and the chart's place there."""
    # An open file's owner may close it, and Windows cannot delete a file that is mapped.
    if isinstance(given, OpenFile) or (given is scan and scan.is_mapped):
        chart_side = np.ptp(placement.corners, axis=0).max()
        step = ceil(max(chart_side / _KEPT_CHART_SIDE, max(scan.pixels.shape) / _KEPT_LONG_SIDE))
        given = replace(scan, pixels=scan.pixels[step // 2 :: step, step // 2 :: step].copy())
        reduction = np.diag([1 / step, 1 / step, 1])
        placement = replace(placement, homography=reduction @ placement.homography)
    return partial(_loaded, given, scan.shot), placement


def _overlay(scan: Callable[[], Scan], placement: Placement, names: Sequence[str]) -> bytes:
    return draw_overlay(scan(), placement, names)


def _with_tag(readings: Readings, profile: bytes | None) -> Readings:
    if not profile:
        return readings
    from profilemaker.icc.reader import describe_profile, working_space

    try:
        name = str(describe_profile(profile)["description"] or "unnamed")
    except InputError:
        name = "unreadable"  # it is never applied, so the scan is as good as any
    tags = {SCAN_SPACE: space} if (space := working_space(profile)) else {}
    return replace(readings, embedded_profile=name, header={**readings.header, **tags})
