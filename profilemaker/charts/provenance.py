"""How readings came about, where there were several scans or a choice of references."""

from dataclasses import dataclass
from pathlib import PurePath
from typing import Literal

from profilemaker.colorimetry.difference import ErrorSummary


@dataclass(frozen=True)
class Repeatability:
    """What several scans of the same patches showed.

    Attributes:
        scans: Those that were combined.
        left_out: Those that disagreed with them.
        delta_e_2000: How far a patch in one scan is from the mean of very many. None if no two
            scans agreed.
        uneven_light: From the dimmest patch to the brightest, as a share, as far as scans in
            different orientations showed it. It is in neither the readings nor `delta_e_2000`.
    """

    scans: tuple[str, ...]
    left_out: tuple[str, ...]
    delta_e_2000: ErrorSummary | None
    uneven_light: float | None = None

    def __str__(self) -> str:
        count, errors = len(self.scans), self.delta_e_2000
        words = [f"{count} scan{'s' * (count > 1)} used"]
        if errors:
            words.append(f"a patch varies by {errors.mean:.2f} ΔE00 on average")
        if self.uneven_light:
            words.append(f"turning showed {self.uneven_light:.1%} uneven light, now removed")
        if self.left_out:
            words.append(f"left out {', '.join(PurePath(each).name for each in self.left_out)}")
        return "; ".join(words)


@dataclass(frozen=True)
class ReferenceMatch:
    """How a reference was chosen from a folder or a zip file.

    Attributes:
        reference: The one that explains the scan best.
        candidates: How many different references of this chart there were.
        error: The mean colour difference that it leaves unexplained, in about ΔE00.
        verdict: `clear`; `close`, if it may as well be another; `poor`, if the target's batch is
            probably not there; or `only`, if there was no other.
        runner_up: The next best.
        runner_up_error: What that one leaves.
    """

    reference: str
    candidates: int
    error: float
    verdict: Literal["clear", "close", "poor", "only"]
    runner_up: str | None = None
    runner_up_error: float | None = None

    def __str__(self) -> str:
        name = PurePath(self.reference).name
        doubt = {"close": ", but not by much", "poor": ", but a poor fit"}.get(self.verdict, "")
        if self.runner_up is None:
            return f"{name}, the only one of this chart{doubt} (error {self.error:.2f} ΔE00)"
        return (
            f"{name}, the best of {self.candidates}{doubt} (error {self.error:.2f} ΔE00; the next "
            f"best, {PurePath(self.runner_up).name}, {self.runner_up_error:.2f})"
        )
