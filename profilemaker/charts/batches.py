"""Which of many references is that of a scanned target.

A scanner's values are a smooth function of colour. Every batch has small irregularities of its own,
so with another batch's reference the best smooth function leaves more unexplained.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from profilemaker.aliases import Array
from profilemaker.charts.pattern import FEW_PATCHES
from profilemaker.charts.polynomials import affordable_degree, cauchy_weights, powers, shades
from profilemaker.charts.provenance import ReferenceMatch
from profilemaker.charts.readings import Readings
from profilemaker.charts.tones import Tones
from profilemaker.colorimetry.lab import xyz_to_lab
from profilemaker.errors import Notice
from profilemaker.formats.tables.table import Measurements

# Mean ΔE76 between references. Two forms of one file are closer than the first, and the nearest two
# of Kodak's batches 0.24 apart. Its batches of one film are within the second of a middling one.
_SAME_BATCH, _SAME_PRODUCT = 0.15, 5.0
_LEAST_SHARE_NAMED = 0.9
# With the right batch taken away, the best of Kodak's seldom leads the next by this factor.
_CLEAR_LEAD = 1.5
# Real scans leave 0.4 to 0.5 with their own batch, and 0.7 if colour-managed. Above the first limit
# no match is clear, and it is poor if what is left looks like a difference between batches: if the
# nearest rivals, mixed, leave under this share of it.
_DOUBTFUL_ERROR, _POOR_ERROR, _MIXED_SHARE = 0.6, 0.9, 0.92
_RIVALS = 20
_CHROMA_ALLOWANCE = 0.03  # between ΔE94's for chroma and for hue


def distinct_batches(references: Sequence[Measurements]) -> list[Measurements]:
    """Return the references without later copies of the same batch."""
    return [group[0] for group in _grouped(references, _SAME_BATCH)]


def products(references: Sequence[Measurements]) -> list[Measurements]:
    """Return one reference for each kind of target, the commonest first, to find the chart by."""
    groups = sorted(_grouped(references, _SAME_PRODUCT), key=len, reverse=True)
    return [group[0] for group in groups]


def best_batch(
    readings: Readings, references: Sequence[Measurements]
) -> tuple[Measurements, ReferenceMatch]:
    """Return the reference that explains the readings best, among those that name their patches."""
    unclipped = ~readings.clipped.max(axis=1)
    patches = readings.take(unclipped) if unclipped.mean() > 0.5 else readings
    names = set(patches.names)
    rivals = [
        each
        for each in references
        if len(names & set(each.names)) >= _LEAST_SHARE_NAMED * len(names)
    ]
    common = names.intersection(*(each.names for each in rivals))
    patches = patches.take(np.array([name in common for name in patches.names]))
    residuals = _residuals(patches, np.stack([_lab(each, patches.names) for each in rivals]))
    errors = np.linalg.norm(residuals, axis=2).mean(axis=1)
    order = errors.argsort(kind="stable").tolist()
    best = rivals[order[0]]
    match = ReferenceMatch(best.source, len(rivals), float(errors[order[0]]), "only")
    if len(rivals) > 1:
        second = float(errors[order[1]])
        is_clear = second > _CLEAR_LEAD * match.error and match.error < _DOUBTFUL_ERROR
        match = replace(
            match,
            verdict="clear" if is_clear else "close",
            runner_up=rivals[order[1]].source,
            runner_up_error=second,
        )
    # Few patches allow only a coarse function, which leaves much whatever the reference.
    if len(common) >= FEW_PATCHES and _is_poor(match.error, residuals[order[: 1 + _RIVALS]]):
        match = replace(match, verdict="poor")
    return best, match


def match_warnings(match: ReferenceMatch) -> tuple[Notice, ...]:
    """Return a warning unless the match is clear."""
    advice = "Look for the date or batch number on the target"
    if match.verdict == "poor":
        text = (
            f"The target's batch is probably not among the references: even the best, "
            f"{match.reference}, leaves {match.error:.2f} ΔE00 unexplained. {advice}, and get that "
            "file from its maker. A faded target or a noisy scan looks the same."
        )
        return (Notice("batch-not-found", text),)
    if match.verdict == "close":
        text = (
            f"The batch is not certain: {match.reference} leaves {match.error:.2f} ΔE00 "
            f"unexplained, and the runner-up, {match.runner_up}, {match.runner_up_error:.2f}. It "
            f"may be either, or one that is not there. {advice}."
        )
        return (Notice("batch-uncertain", text),)
    return ()


def _lab(reference: Measurements, names: Sequence[str]) -> Array:
    assert reference.xyz is not None
    rows = {name: row for row, name in enumerate(reference.names)}
    return xyz_to_lab(reference.xyz[[rows[name] for name in names]])


def _grouped(references: Sequence[Measurements], reach: float) -> list[list[Measurements]]:
    """Put each with the first that has the same patches in about the same colours."""
    groups: list[list[Measurements]] = []
    leaders: dict[tuple[str, ...], list[tuple[Array, list[Measurements]]]] = {}
    for each in references:
        names = tuple(sorted(each.names))
        lab, alike = _lab(each, names), leaders.setdefault(names, [])
        for colours, group in alike:
            if np.linalg.norm(colours - lab, axis=1).mean() < reach:
                group.append(each)
                break
        else:
            groups.append([each])
            alike.append((lab, groups[-1]))
    return groups


def _residuals(patches: Readings, lab: Array) -> Array:
    """Return what a smooth function of the values leaves of (references, patches, 3) colours."""
    toned = Tones.of(patches.rgb)(patches.rgb)
    terms = powers(toned - 0.5, affordable_degree(len(toned), 5))
    if patches.surroundings is not None and len(toned) >= FEW_PATCHES:
        uneven_light = shades(patches.surroundings.centres) * toned.mean(axis=1)[:, None]
        terms = np.hstack([terms, uneven_light])
    allowance = 1 + _CHROMA_ALLOWANCE * np.linalg.norm(lab[..., 1:], axis=2).mean(axis=0)
    scale = np.column_stack([np.ones_like(allowance), allowance, allowance])

    def left(weights: Array) -> Array:
        fitted = terms @ (np.linalg.pinv(terms * weights[:, None]) * weights @ lab)
        return np.asarray((lab - fitted) / scale / np.sqrt(1 - terms.shape[1] / len(terms)))

    # A patch that misses in all the best references is damaged, and says nothing of the batch.
    misses = np.linalg.norm(left(np.ones(len(terms))), axis=2)
    weights = cauchy_weights(np.median(misses[misses.mean(axis=1).argsort()[:5]], axis=0))
    residuals: Array = left(weights) * weights[:, None] / weights.mean()
    return residuals


def _is_poor(error: float, ranked: Array) -> bool:
    if error > _POOR_ERROR or error < _DOUBTFUL_ERROR or len(ranked) == 1:
        return error > _POOR_ERROR
    own, towards = ranked[0].ravel(), (ranked[1:] - ranked[0]).reshape(len(ranked) - 1, -1).T
    mixed = own - towards @ np.linalg.lstsq(towards, own)[0]
    return bool(np.linalg.norm(mixed) < _MIXED_SHARE * np.linalg.norm(own))
