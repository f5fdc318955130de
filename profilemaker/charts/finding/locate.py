"""Finding a chart in a scan: guess, align, and accept only what agrees with the reference."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from profilemaker.aliases import Array, Indices, Mask
from profilemaker.charts.colour_fit import colour_errors, is_negative, strays
from profilemaker.charts.finding.agreement import agreement, is_amid_patches
from profilemaker.charts.finding.alignment import align
from profilemaker.charts.finding.corners import corner_guesses
from profilemaker.charts.finding.grey_strip import place_strip
from profilemaker.charts.finding.search import SWEEPS, guesses
from profilemaker.charts.geometry import affine, bounds, corners_of, local_axes, project
from profilemaker.charts.layouts import Layout
from profilemaker.charts.pattern import FEW_PATCHES, Pattern
from profilemaker.charts.sampling import are_inside, glance
from profilemaker.errors import ChartNotFoundError, either
from profilemaker.formats.images.reading import Scan
from profilemaker.formats.tables.table import Measurements

# Fewer patches than this cannot tell a right grid from a wrong one, nor describe a scanner.
LEAST_PATCHES = 18
# A crop may cost an IT8 its grey strip or one column, but no more.
_LEAST_SHARE_INSIDE = 0.9
# Once a chart this large is found wanting, its search ends: no better one lies beside it.
_ROOM_FOR_NO_OTHER = 0.4
_STRIP_NAME = re.compile(r"GS\d+")
_LEAST_STRIP_STEPS = 12


@dataclass(frozen=True, eq=False)
class Placement:
    """A chart in a scan. Arrays have a row for each patch that both layout and reference name."""

    layout: Layout
    reference: Measurements
    homography: Array  # from pitches on the upright chart to pixels
    rows: Indices  # in the reference
    boxes: Array  # with the grey strip as it was found
    inside: Mask
    lost: Mask  # a grey strip that is not where it should be
    strays: Mask  # unlike their reference colour: covered or damaged
    is_negative: bool
    block: Array  # the box round the patches, without the grey strip

    @property
    def readable(self) -> Mask:
        """The patches whose values can be trusted."""
        return self.inside & ~self.lost & ~self.strays

    @property
    def corners(self) -> Array:
        """(4, 2) the block's corners in pixels, clockwise from the upright chart's top left."""
        return project(self.homography, corners_of(self.block))

    @property
    def axes(self) -> Array:
        """One pitch along the chart's x and along its y, as columns, in pixels."""
        return local_axes(self.homography, self.boxes[:, :2].mean(axis=0))

    @property
    def description(self) -> str:
        """A few words on how the chart lies, such as "mirrored, upside down, skewed 2°"."""
        axes = self.axes
        mirrored = np.linalg.det(axes) < 0
        if mirrored:
            axes = axes * [-1, 1]
        angle = np.degrees(np.arctan2(axes[1, 0] - axes[0, 1], axes[0, 0] + axes[1, 1]))
        quarters = round(angle / 90)
        skew = abs(angle - 90 * quarters)
        words = (
            "negative" if self.is_negative else "",
            "mirrored" if mirrored else "",
            ("upright", "turned right", "upside down", "turned left")[quarters % 4],
            f"skewed {skew:.0f}°" if skew > 0.5 else "",
        )
        return ", ".join(filter(None, words))


@dataclass(frozen=True, eq=False)
class _Chart:
    """A layout with a reference's colours."""

    layout: Layout
    reference: Measurements
    rows: Indices
    pattern: Pattern
    in_strip: Mask

    @property
    def rigid(self) -> Pattern:
        """The patches whose places are fixed."""
        return self.pattern.take(~self.in_strip)


def locate(
    scan: Scan, reference: Measurements, layouts: Sequence[Layout], corners: Array | None = None
) -> Placement:
    """Find one of the layouts in the scan, or at (4, 2) corners, or refuse with the cause."""
    return locate_any(scan, [(reference, layout) for layout in layouts], corners)


def locate_any(
    scan: Scan,
    choices: Sequence[tuple[Measurements, Layout]],
    corners: Array | None = None,
    taken: Sequence[Array] = (),
) -> Placement:
    """Find any of these layouts in its reference's colours: a page, or a kind of target.

    `taken` has the (4, 2) corners of pages that have been found in this scan already.
    """
    charts = [_chart(layout, reference) for reference, layout in choices]
    try:
        placement = _locate(scan, charts, corners, taken)
    except ChartNotFoundError:
        if not taken and (smooth := _locate_descreened(scan, charts, corners)):
            return smooth
        raise
    if not taken and (placement.lost | placement.strays).any():
        smooth = _locate_descreened(scan, charts, corners)
        if smooth and smooth.readable.sum() > placement.readable.sum():
            return smooth
    return placement


def _locate_descreened(
    scan: Scan, charts: Sequence[_Chart], corners: Array | None
) -> Placement | None:
    """The search glances at single pixels, which in a halftone are ink or paper."""
    from profilemaker.charts.halftones import descreened

    if found := descreened(scan):
        smooth, factor = found
        with suppress(ChartNotFoundError):
            placement = _locate(smooth, charts, None if corners is None else corners / factor)
            scale = np.diag([factor, factor, 1])
            return replace(placement, homography=scale @ placement.homography)
    return None


def _locate(
    scan: Scan, charts: Sequence[_Chart], corners: Array | None, taken: Sequence[Array] = ()
) -> Placement:
    near_miss, ruled_out = None, set[_Chart]()
    for chart, homography in _candidates(scan, charts, corners, ruled_out):
        middle = project(homography, chart.rigid.centre)
        if any(
            (each.min(axis=0) < middle).all() and (middle < each.max(axis=0)).all()
            for each in taken
        ):
            continue
        inside = are_inside(scan, homography, chart.pattern.boxes)
        judged = inside & ~chart.in_strip
        if judged.sum() < LEAST_PATCHES * 2 / 3:
            continue
        verdict = agreement(scan, chart.pattern.take(judged), homography)
        if not verdict.is_on_patches:
            continue
        if verdict.is_right and not is_amid_patches(scan, chart.rigid, homography):
            placement = _placement(scan, chart, homography, judged)
            if placement.inside.mean() >= _LEAST_SHARE_INSIDE:
                return _likest(scan, charts, chart, placement)
            near_miss = (
                f"only {placement.inside.sum()} of {len(inside)} patches are inside the image. "
                "Scan the whole chart."
            )
        else:
            near_miss = near_miss or (
                f"it shows a chart like the {chart.layout.title}, but not with the colours of "
                f"{chart.reference.source}. Use this target's own reference, and check that no "
                "glare or object hides the chart."
            )
        # A few patches may resemble something else by chance.
        is_sure = len(inside) >= FEW_PATCHES
        if is_sure and _share_of_image(scan, chart, homography) > _ROOM_FOR_NO_OTHER:
            ruled_out.add(chart)
    advice = (
        "Most likely the reference is another target's. If it is this one's, "
        + either("give --corners or --chart.", page="place the chart’s corners yourself.")
        if corners is None
        else either("Give", page="Put them on")
        + " the outer corners of the block of patches, and use this target's own reference."
    )
    titles = " or ".join(dict.fromkeys(chart.layout.title for chart in charts))
    nothing = (
        f"found no {titles} chart with the colours of {charts[0].reference.source}"
        f"{'' if corners is None else ' at those corners'}. {advice}"
    )
    raise ChartNotFoundError(f"{scan.source}: {near_miss or nothing}")


def _likest(scan: Scan, charts: Sequence[_Chart], found: _Chart, placement: Placement) -> Placement:
    """Pages of one size may differ only smoothly, so that one passes for another. Take the best."""

    def error(chart: _Chart, flip: tuple[int, ...] = (1, 1)) -> float:
        pattern = chart.rigid
        flipped = affine(np.diag(flip), pattern.centre - flip * pattern.centre)
        seen, _ = glance(scan, placement.homography @ flipped, pattern.boxes)
        return float(np.minimum(colour_errors(seen, pattern), 1).mean())

    rivals = [
        each
        for each in charts
        if each is not found and np.allclose(each.rigid.extent, placement.block, atol=0.1)
    ]
    errors = [min(error(each, flip) for flip in product((1, -1), repeat=2)) for each in rivals]
    if rivals and min(errors) < error(found):
        with suppress(ChartNotFoundError):
            return _locate(scan, [rivals[int(np.argmin(errors))]], placement.corners)
    return placement


def _share_of_image(scan: Scan, chart: _Chart, homography: Array) -> float:
    patch_area = abs(np.linalg.det(local_axes(homography, chart.pattern.centre)))
    return float(patch_area * chart.rigid.extent[2:].prod() / scan.pixels[..., 0].size)


def _chart(layout: Layout, reference: Measurements) -> _Chart:
    assert reference.xyz is not None
    row_of = {name: row for row, name in enumerate(reference.names) if name in layout.boxes}
    rows = np.array(list(row_of.values()))
    blanks = [box for name, box in layout.boxes.items() if name not in row_of]
    boxes = np.array([layout.boxes[name] for name in row_of])
    greys = np.array([_STRIP_NAME.fullmatch(name) is not None for name in row_of])
    is_strip = (
        greys.sum() >= _LEAST_STRIP_STEPS
        and (~greys).sum() >= LEAST_PATCHES
        and np.ptp(boxes[greys, 1]) == 0
    )
    pattern = Pattern(boxes, reference.xyz[rows], np.reshape(blanks, (-1, 4)))
    return _Chart(layout, reference, rows, pattern, greys & is_strip)


def _candidates(
    scan: Scan, charts: Sequence[_Chart], corners: Array | None, ruled_out: set[_Chart]
) -> Iterator[tuple[_Chart, Array]]:
    """Yield aligned grids, the cheapest to find first, but none of a chart once it is ruled out."""
    if corners is None:
        rough = (
            (chart, guess)
            for sweep in SWEEPS
            for chart in _still_possible(charts, ruled_out)
            if chart not in ruled_out
            for guess in guesses(scan, chart.rigid, sweep)
        )
    else:
        rough = (
            (chart, guess)
            for chart in charts
            for guess in corner_guesses(scan, chart.rigid, corners, _outlines(chart.layout))
        )
    for chart, guess in rough:
        if chart not in ruled_out and (aligned := align(scan, chart.rigid, guess)) is not None:
            yield chart, aligned
        if chart not in ruled_out and corners is not None:
            yield chart, guess


def _still_possible(charts: Sequence[_Chart], ruled_out: set[_Chart]) -> list[_Chart]:
    """The sweep that showed a layout in wrong colours would have shown it in the right ones."""
    return [each for each in charts if all(each.layout is not out.layout for out in ruled_out)]


def _outlines(layout: Layout) -> list[Array]:
    """What else a user may take for a chart's corners: of all its patches, its rim or its marks."""
    boxes = np.array(list(layout.boxes.values()))
    outlines = [corners_of(bounds(boxes, margin)) for margin in (0, 0.5, 1)]
    return outlines if layout.marks is None else [*outlines, layout.marks]


def _placement(scan: Scan, chart: _Chart, homography: Array, judged: Mask) -> Placement:
    boxes = chart.pattern.boxes.copy()
    lost, odd = np.zeros((2, len(boxes)), dtype=bool)
    if chart.in_strip.any():
        colours, strip = chart.pattern.take(judged), chart.pattern.take(chart.in_strip)
        if (found := place_strip(scan, homography, colours, strip)) is None:
            lost = chart.in_strip
        else:
            boxes[chart.in_strip] = found
    inside = are_inside(scan, homography, boxes)
    present = replace(chart.pattern, boxes=boxes).take(inside & ~lost)
    seen, _ = glance(scan, homography, present.boxes)
    odd[inside & ~lost] = strays(colour_errors(seen, present))
    negative = is_negative(seen, present.xyz)
    return Placement(
        chart.layout,
        chart.reference,
        homography,
        chart.rows,
        boxes,
        inside,
        lost,
        odd,
        negative,
        chart.rigid.extent,
    )
