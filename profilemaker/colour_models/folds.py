"""Which patches cross-validation holds out together."""

import numpy as np

from profilemaker.aliases import Array, Indices
from profilemaker.colorimetry.lab import xyz_to_lab

_FOLDS = 10
_SATURATED_SHARE = 0.25


def random_folds(colours: Array | Indices) -> list[Indices]:
    """Return folds that hold out every row once, the same on every run.

    Rows with the very same colour, or number, are copies of one patch. They stay together, or each
    would vouch for the others.
    """
    numbers: dict[bytes, int] = {}
    patches = np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in colours])
    places = np.random.default_rng(0).permutation(len(numbers)).argsort()[patches]
    order = places.argsort(kind="stable")
    return [order[places[order] % _FOLDS == fold] for fold in range(min(_FOLDS, len(numbers)))]


def saturated_block(xyz: Array) -> Indices:
    """Return the most saturated patches. To predict them from the rest is to extrapolate."""
    chroma = np.linalg.norm(xyz_to_lab(xyz)[:, 1:], axis=1)
    order = np.argsort(-chroma)
    least = chroma[order[max(1, int(_SATURATED_SHARE * len(xyz))) - 1]]
    block: Indices = order[chroma[order] >= least]  # with every copy of the last
    return block


def others(rows: Indices, count: int) -> Indices:
    """Return the patches that are not in `rows`."""
    return np.delete(np.arange(count), rows)
