"""A target's readings from its scan and its reference."""

from collections.abc import Iterator, Sequence

import numpy as np

from profilemaker.aliases import Array, Mask
from profilemaker.charts.finding.locate import Placement
from profilemaker.charts.geometry import bounds, centres, lattice
from profilemaker.charts.layouts import Layout
from profilemaker.charts.readings import (
    SCAN_BITS,
    SCAN_SHOT,
    SCAN_SPACE,
    SCANNED_AT,
    SCANNER_MAKE,
    SCANNER_MODEL,
    Readings,
    Surroundings,
)
from profilemaker.charts.sampling import rectified, sample_patches, values_at
from profilemaker.errors import Notice
from profilemaker.formats.images.reading import Scan
from profilemaker.formats.tables.table import Measurements

# Below this a patch's centre is under 5 pixels wide, and blur from its neighbours reaches it.
_SMALL_PITCH = 8.0
_NAMES_SHOWN = 6
RESCAN = "Scan again with colour correction, automatic exposure and levels off"
# A target's bare white or its black alone may touch an end of the scale with no harm done.
_HARMLESS_CLIPPED_SHARE = 0.01
_MARGIN_PITCHES = 3.0
_CELLS_PER_PITCH = 2
_POINTS_PER_CELL = 6
_POINTS_PER_SPOT = 14
# Lettering and its blur may cover most of a spot: the frame is the most uniform third.
_PLAIN_SHARE = 1 / 3
# Light falls off by less than this over a chart; a spot further from the median is not frame.
_MOST_DEPARTURE = 0.3


def readings_from_scan(scan: Scan, reference: Measurements, placement: Placement) -> Readings:
    """Sample the patches that can be read, and warn of those that cannot."""
    assert reference.xyz is not None
    rows = placement.rows[placement.readable]
    samples = sample_patches(scan, placement.homography, placement.boxes[placement.readable])
    return Readings(
        scan.source,
        tuple(reference.names[row] for row in rows),
        np.clip(samples.rgb, 0, 1),
        reference.xyz[rows],
        None if reference.spectra is None else reference.spectra[rows],
        samples.spread,
        _header(scan, reference),
        surroundings(scan, placement),
        warnings=(*scan.warnings, *reference.warnings, *_warnings(scan, reference, placement)),
        densities=None if reference.densities is None else reference.densities[rows],
        reference=reference.source,
    )


def unplaced_warning(reference: Measurements, layouts: Sequence[Layout]) -> Notice | None:
    """Return a warning if the reference has patches that are on none of the chart's pages."""
    unplaced = np.array(
        [all(name not in each.boxes for each in layouts) for name in reference.names]
    )
    if not unplaced.any():
        return None
    return Notice(
        "patches-left-out",
        f"{reference.source}: left out {_some_names(reference.names, unplaced)} "
        f"(not on the {' or '.join(dict.fromkeys(each.title for each in layouts))} chart).",
    )


def _header(scan: Scan, reference: Measurements) -> dict[str, str]:
    """A reference that is another scan's .ti3 must not lend this one its tags."""
    tags = {
        SCANNER_MAKE: scan.make,
        SCANNER_MODEL: scan.model,
        SCANNED_AT: scan.scanned_at.isoformat() if scan.scanned_at else "",
        SCAN_BITS: str(scan.bits or ""),
        SCAN_SHOT: scan.shot.text if scan.shot else "",
        SCAN_SPACE: "",  # known only to those who can read a profile
    }
    return {key: text for key, text in {**reference.header, **tags}.items() if text}


def clipping_warning(readings: Readings) -> Notice | None:
    """Return a warning if enough patches are clipped to matter."""
    clipped = readings.clipped.max(axis=1)
    if clipped.mean() <= _HARMLESS_CLIPPED_SHARE:
        return None
    return Notice(
        "clipped",
        f"{clipped.sum()} of {len(clipped)} patches are clipped at black or white "
        f"({_some_names(readings.names, clipped)}), and no profile can bring such colours back. "
        f"{RESCAN}, or with less exposure.",
    )


def _some_names(names: Sequence[str], chosen: Mask) -> str:
    """Return the first few chosen names, such as "A1, A2 and 7 more"."""
    rows = np.flatnonzero(chosen)
    shown = ", ".join(names[row] for row in rows[:_NAMES_SHOWN])
    return shown if len(rows) <= _NAMES_SHOWN else f"{shown} and {len(rows) - _NAMES_SHOWN} more"


def _warnings(scan: Scan, reference: Measurements, placement: Placement) -> Iterator[Notice]:
    names = [reference.names[row] for row in placement.rows]
    for left_out, cause in (
        (~placement.inside, "outside the image"),
        (placement.lost & placement.inside, "the grey strip was not found"),
        (placement.strays, "nothing like the reference; covered or damaged?"),
    ):
        if left_out.any():
            yield Notice(
                "patches-left-out",
                f"{scan.source}: left out {_some_names(names, left_out)} ({cause}).",
            )
    if (pitch := np.linalg.norm(placement.axes, axis=0).min()) < _SMALL_PITCH:
        yield (
            Notice(
                "small-patches",
                f"{scan.source}: the patches are only {pitch:.0f} pixels wide, so neighbours may "
                "blur into each other. Scan at a higher resolution.",
            )
        )


def surroundings(scan: Scan, placement: Placement) -> Surroundings:
    """Return the surroundings of the patches that can be read."""
    area = bounds(placement.boxes, _MARGIN_PITCHES)
    columns, rows = np.rint(area[2:] * _CELLS_PER_PITCH).astype(int)
    picture = rectified(scan, placement.homography, area, columns, rows, _POINTS_PER_CELL)
    return Surroundings(
        centres(placement.boxes[placement.readable]),
        picture.astype(float),
        lattice(area, columns, rows),
        *_frame(scan, placement),
        placement.axes,
    )


def _frame(scan: Scan, placement: Placement) -> tuple[Array, Array]:
    """The colours and places of the spots on the frame that are in the image and plain."""
    spots = placement.layout.frame
    places = lattice(spots, _POINTS_PER_SPOT, _POINTS_PER_SPOT)
    values, inside = values_at(scan, placement.homography, places)
    whole = inside.all(axis=(1, 2))
    if not whole.any():
        return np.empty((0, 3)), np.empty((0, 2))
    points = values[whole].reshape(whole.sum(), -1, 3).astype(float)
    levels = points.mean(axis=2)
    ordered = np.sort(levels, axis=1)
    span = round(_PLAIN_SHARE * ordered.shape[1])
    widths = ordered[:, span:] - ordered[:, :-span]
    first = widths.argmin(axis=1)[:, None]
    mode = np.take_along_axis(ordered, first + span // 2, axis=1)
    # A third of a normal distribution spans 0.86 deviations: this takes in about 2.5 either side.
    reach = np.maximum(3 * np.median(widths.min(axis=1)), 0.01 * mode)
    plain = np.abs(levels - mode) <= reach
    rgb = (points * plain[..., None]).sum(axis=1) / plain.sum(axis=1, keepdims=True)
    usual = np.median(mode)
    kept = (np.abs(mode[:, 0] - usual) <= _MOST_DEPARTURE * usual) & (plain.mean(axis=1) > 0.25)
    return rgb[kept], centres(spots[whole])[kept]
