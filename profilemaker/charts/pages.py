"""Readings sorted into the pages of one chart, and pages joined into a whole."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import partial
from itertools import zip_longest
from pathlib import Path

import numpy as np

from profilemaker.charts.overlay import contact_sheet
from profilemaker.charts.polynomials import affordable_degree, powers, robust_fit
from profilemaker.charts.readings import Readings, joined
from profilemaker.charts.target import Target
from profilemaker.charts.tones import Tones
from profilemaker.colorimetry.lab import xyz_to_lab
from profilemaker.errors import InputError, Notice, either

# Median ΔE76. Programs read one reference alike to 0.1, and few batches are as close as this.
_SAME_COLOURS = 0.2
# A page's shift in L*a*b* is named from this size, if it is this many standard errors too.
_NOTABLE_SHIFT, _LEAST_STANDARD_ERRORS = 1.0, 5.0


def by_page(targets: Sequence[Target]) -> list[list[Target]]:
    """Group the scans that have the same patches, or refuse those that are of another target."""
    pages: list[list[Target]] = []
    for target in targets:
        for page in pages:
            if _shared_names(page[0].readings, target.readings):
                _check_same_target(page[0].readings, target.readings)
                page.append(target)
                break
        else:
            pages.append([target])
    return pages


def date_of(readings: Readings) -> datetime | None:
    """Return when a scan was made: by its tags, or else its file's time."""
    with suppress(OSError, OverflowError, ValueError):  # Windows takes no time before 1970
        if readings.scanned_at is None and Path(readings.source).is_file():
            return datetime.fromtimestamp(Path(readings.source).stat().st_mtime)
    return readings.scanned_at


def by_date(targets: Sequence[Target]) -> list[Target]:
    """Return the earliest first, and those with no date last."""
    return sorted(targets, key=lambda each: date_of(each.readings) or datetime.max)


def sittings(targets: Sequence[Target]) -> list[Target]:
    """Join pages into whole charts: the earliest scan of each page, then the next, and so on."""
    names = [set(each.readings.names) for each in targets]
    if all(names[0] & each for each in names):
        return list(targets)
    pages = by_page(by_date(targets))
    charts = [whole_chart(list(filter(None, each))) for each in zip_longest(*pages)]
    last = charts.pop()
    warnings = (*last.readings.warnings, *given_twice(pages, "make separate, partial charts"))
    return [*charts, replace(last, readings=replace(last.readings, warnings=warnings))]


def given_twice(pages: Sequence[Sequence[Target]], outcome: str) -> Iterator[Notice]:
    """Warn of a page that is scanned more often than another: it may stand where a third should."""
    for page in pages:
        if len(page) > min(map(len, pages)):
            yield Notice(
                "chart-page-repeated",
                f"{f'Page {page[0].chart}' if page[0].chart else 'One page'} is given "
                f"{'twice' if len(page) == 2 else f'{len(page)} times'} "
                f"({', '.join(each.readings.source for each in page)}), and its scans "
                f"{outcome}. Check that none was meant to be another page.",
            )


def whole_chart(pages: Sequence[Target]) -> Target:
    """Return different pages as one target. Their order makes no difference."""
    if len(pages) == 1:
        return pages[0]
    pages = sorted(pages, key=lambda page: min((len(each), each) for each in page.readings.names))
    readings = joined([page.readings for page in pages], same_chart=False)
    # In the reference's order, as one page would be, cross-validation draws the same folds.
    rows = {name: row for row, name in enumerate(pages[0]._reference_names)}
    readings = readings.take(
        np.argsort([rows.get(name, 0) for name in readings.names], kind="stable")
    )
    warnings = (*(line for page in pages for line in page.readings.warnings), *_shifted(pages))
    whole = shown_together(replace(readings, warnings=tuple(dict.fromkeys(warnings))), pages)
    titles = " + ".join(dict.fromkeys(page.chart for page in pages if page.chart))
    return replace(whole, chart=titles or None)


def shown_together(readings: Readings, parts: Sequence[Target]) -> Target:
    """Return the first part with these readings, and with the overlays and placements of all."""
    drawn = [(each.readings.source, each._draw) for each in parts if each._draw]
    placements = "; ".join(dict.fromkeys(each.placement for each in parts if each.placement))
    target = replace(parts[0], readings=readings, placement=placements or None)
    if len(drawn) < 2:
        return target
    return replace(target, _draw=partial(_all_overlays, drawn), _placing=None)


def _all_overlays(drawn: Sequence[tuple[str, Callable[[], bytes]]]) -> bytes:
    return contact_sheet([(name, draw()) for name, draw in drawn])


def are_one_page(one: Readings, other: Readings) -> bool:
    """Whether these are readings of the same patches of the same target."""
    names = _shared_names(one, other)
    most = max(len(one.names), len(other.names))
    return len(names) > most / 2 and _colours_apart(one, other, names) < _SAME_COLOURS


def _shared_names(one: Readings, other: Readings) -> list[str]:
    return sorted(set(one.names) & set(other.names))


def _colours_apart(one: Readings, other: Readings, names: Sequence[str]) -> float:
    tables = [dict(zip(each.names, xyz_to_lab(each.xyz), strict=True)) for each in (one, other)]
    return float(np.median([np.linalg.norm(tables[0][name] - tables[1][name]) for name in names]))


def _check_same_target(first: Readings, other: Readings) -> None:
    if not are_one_page(first, other):
        raise InputError(
            f"{other.source}: its patches are neither those of {first.source}, with the same "
            "reference colours, nor a page with names of its own. Give readings of one target"
            + either("; for several targets, use `profilemaker scanner`.", page="."),
            code="different-targets",
        )


def _shifted(pages: Sequence[Target]) -> Iterator[Notice]:
    """Warn of a page whose values give other colours than the same values on the other pages."""
    rgb = np.vstack([page.readings.rgb for page in pages])
    lab = xyz_to_lab(np.vstack([page.readings.xyz for page in pages]))
    numbers = np.repeat(np.arange(len(pages)), [len(page.readings.rgb) for page in pages])
    toned = Tones.of(rgb)(rgb)
    smooth = powers(toned, affordable_degree(len(rgb), 4))
    exposures = (numbers[:, None] == np.arange(1, len(pages))) * toned.mean(axis=1)[:, None]
    terms = np.hstack([exposures / toned.mean(), smooth])
    sizes = robust_fit(terms, lab)
    shifts = np.vstack([np.zeros(3), sizes[: len(pages) - 1]])
    scatter = np.median(np.linalg.norm(lab - terms @ sizes, axis=1))
    error = scatter * np.linalg.norm(np.linalg.pinv(terms)[: len(pages) - 1], axis=1).max()
    apart = np.linalg.norm(shifts[:, None] - shifts, axis=2)
    usual = int(apart.sum(axis=1).argmin())
    for page, shift in zip(pages, apart[usual], strict=True):
        if shift > max(_NOTABLE_SHIFT, _LEAST_STANDARD_ERRORS * error):
            yield Notice(
                "chart-pages-differ",
                f"{page.readings.source}: this page's colours are shifted by {shift:.1f} ΔE from "
                f"those of {pages[usual].readings.source}, which spoils the profile. Scan every "
                "page with a warm lamp and the same manual exposure.",
            )
