"""What an IT8's cyan, magenta and yellow scales say of its medium, with no scanner involved.

Columns 13 to 15 are steps of one dye each. Read with fixed, generic dyes, each shows some of the
other two, and those six shares are nearly the same in every batch of a film or paper.
"""

import json
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np

from profilemaker.aliases import Array
from profilemaker.colorimetry.grid import BANDS
from profilemaker.colorimetry.viewing import STANDARD_VIEWING
from profilemaker.media.inversion import invert
from profilemaker.media.medium import GENERIC_DYES, Medium, band_density

SCALES_FILE = Path(__file__).with_name("dye_scales.json")
# The darkest steps are left out, as there makers run out of dye. A chart may lack a few others.
_SCALES = [[f"{row}{column}" for row in "ABCDEFGHI"] for column in (13, 14, 15)]
_FEWEST_STEPS = 4
# Each scale must show its own dye rise by this much density, and the others by less than that one.
_LEAST_RISE = 0.2
# Student's t, as a batch from another maker or decade can lie far from those that we know.
_TAIL = 6.0


def unwanted_shares(names: Sequence[str], xyz: Array) -> Array | None:
    """Return the six shares, or None for a chart without those scales."""
    scales = [[names.index(name) for name in scale if name in names] for scale in _SCALES]
    if min(map(len, scales)) < _FEWEST_STEPS:
        return None
    dyes = np.log(10) * np.stack([band_density(band[None]) for band in GENERIC_DYES], axis=1)
    generic = Medium("generic", "unknown", "data sheet", np.ones(BANDS), dyes, 0.0, np.ones(BANDS))
    shares = []
    for dye, rows in enumerate(scales):
        amounts = invert(generic, STANDARD_VIEWING.weights, xyz[rows], bounds=(-1, 4)).amounts
        rises = np.ptp(amounts, axis=0)
        if rises.argmax() != dye or rises[dye] < _LEAST_RISE:
            return None
        shares += list(np.polyfit(amounts[:, dye], np.delete(amounts, dye, axis=1), 1)[0])
    return np.array(shares)


def log_likelihood(shares: Array, mean: Array, covariance: Array) -> float:
    """Return how likely the shares are among batches with this mean and covariance."""
    squares = (shares - mean) @ np.linalg.solve(covariance, shares - mean)
    spread = np.linalg.slogdet(covariance)[1]
    return float(-(spread + (_TAIL + len(mean)) * np.log1p(squares / _TAIL)) / 2)


def likelihoods(shares: Array) -> dict[str, float]:
    """Return the log likelihood of each built-in medium that targets are made on."""
    return {
        name: log_likelihood(shares, np.array(entry["mean"]), np.array(entry["covariance"]))
        for name, entry in _batches().items()
    }


@cache
def _batches() -> dict[str, dict[str, list[float]]]:
    batches: dict[str, dict[str, list[float]]] = json.loads(SCALES_FILE.read_text(encoding="utf-8"))
    return batches
