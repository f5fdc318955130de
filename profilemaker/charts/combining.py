"""Several scans of one target, and the pages of one chart, as one."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from profilemaker.charts.pages import by_page, given_twice, shown_together, whole_chart
from profilemaker.charts.provenance import Repeatability
from profilemaker.charts.readings import may_be_one_scanner, scanner_title
from profilemaker.charts.repeats.averaging import Average, average
from profilemaker.charts.target import Target
from profilemaker.colorimetry.difference import summarise
from profilemaker.errors import Notice

# How a table's reader tells apart rows of one name.
_REPEATED_NAME = re.compile(r"(.+) \((\d+)\)")


def combine(targets: Sequence[Target]) -> Target:
    """Average each page's scans, and join the pages."""
    scans = [each for target in targets for each in _scans_in(target)]
    if len(scans) == 1:
        return scans[0]
    pages = by_page(scans)
    averages = [average([each.readings for each in page]) for page in pages]
    whole = whole_chart(
        [
            shown_together(mean.readings, [each for each in page if each.readings in mean.used])
            for page, mean in zip(pages, averages, strict=True)
        ]
    )
    readings = replace(
        whole.readings,
        warnings=(
            *whole.readings.warnings,
            *given_twice(pages, "are combined"),
            *_other_scanners(scans),
        ),
        repeatability=_repeatability(averages),
    )
    return replace(whole, readings=readings)


def _other_scanners(scans: Sequence[Target]) -> Iterator[Notice]:
    (first, own), *others = (
        (each.readings.source, scanner_title(*each.readings.make_and_model)) for each in scans
    )
    for source, scanner in others:
        if not may_be_one_scanner(scanner, own):
            yield Notice(
                "scanned-otherwise",
                f'{source} is from "{scanner}", and {first} from "{own}". A profile is for one '
                "scanner or camera, so make one from each.",
            )


def _scans_in(target: Target) -> list[Target]:
    """Split a table that lists the whole of its target again, under the same names and colours."""
    readings = target.readings
    names, seen, copies = [], Counter[tuple[str, bytes]](), []
    for name, xyz in zip(readings.names, readings.xyz, strict=True):
        names.append(match[1] if (match := _REPEATED_NAME.fullmatch(name)) else name)
        seen[names[-1], xyz.tobytes()] += 1
        copies.append(seen[names[-1], xyz.tobytes()])
    if (
        max(copies) == 1
        or copies.count(max(copies)) < 0.9 * len(seen)
        or len(seen) > len(set(names))
    ):
        return [target]
    warnings = tuple(each for each in readings.warnings if each.code != "repeated-names")
    plain = replace(readings, names=tuple(names), warnings=warnings)
    return [
        Target(
            replace(
                plain.take(np.equal(copies, copy)),
                source=readings.source if copy == 1 else f"{readings.source} (scan {copy})",
            )
        )
        for copy in range(1, max(copies) + 1)
    ]


def _repeatability(pages: Sequence[Average]) -> Repeatability | None:
    deviations = np.concatenate([page.deviations for page in pages])
    left_out = tuple(each.source for page in pages for each in page.left_out)
    if not len(deviations) and not left_out:
        return None
    return Repeatability(
        tuple(each.source for page in pages for each in page.used),
        left_out,
        summarise(deviations) if len(deviations) else None,
        max((page.uneven_light for page in pages if page.uneven_light), default=None),
    )
