"""Colour errors against the colour-accuracy limits of FADGI."""

from dataclasses import dataclass

from profilemaker.colorimetry.difference import ErrorSummary


@dataclass(frozen=True)
class Level:
    """The mean and the 90th percentile of ΔE00 that a number of stars must stay under."""

    stars: int
    mean: float
    p90: float


# FADGI's Technical Guidelines, third edition (2023); docs/report.md gives the source.
FADGI = (Level(4, 2, 4), Level(3, 3.5, 7), Level(2, 5, 10), Level(1, 6.5, 13))


def stars(errors: ErrorSummary) -> int:
    """Return the highest level whose two colour limits are both met, or 0."""
    met = (each.stars for each in FADGI if errors.mean < each.mean and errors.p90 < each.p90)
    return max(met, default=0)
