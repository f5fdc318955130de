"""Scans in which a channel is dead, or that show only one colour."""

import numpy as np

from profilemaker.aliases import Array
from profilemaker.errors import InputError

_NAMES = np.array(["red", "green", "blue"])
# A live channel varies by more than this, and by more than this share of the liveliest. A linear
# scan of a negative has a sixth as much in blue as in red.
_LEAST_RANGE, _LEAST_SHARE = 1e-3, 0.01
_LEAST_COLOUR = 0.03  # the spread of the values' roots across their main line, over that along it
_UNRELATED = 0.1  # the share of a channel's variance that the reference's colours explain


def check_channels(source: str, rgb: Array, xyz: Array | None = None) -> None:
    """Refuse (n, 3) device values that cannot show colours. `xyz` are theirs, if known."""
    spread = np.ptp(np.quantile(rgb, [0.02, 0.98], axis=0), axis=0)
    is_dead = np.ptp(rgb, axis=0) < _LEAST_RANGE
    is_dead |= spread < _LEAST_SHARE * spread.max()
    roots = np.sqrt(rgb.clip(0)) - np.sqrt(rgb.clip(0)).mean(axis=0)
    if xyz is not None and not is_dead.any():
        terms = np.c_[np.cbrt(xyz), np.ones(len(xyz))]
        explained = (terms @ np.linalg.lstsq(terms, roots)[0]).var(axis=0) / roots.var(axis=0)
        is_dead = (explained < _UNRELATED) & (explained.max() > 1 - _UNRELATED)
    along, across, _ = np.linalg.svd(roots, compute_uv=False)
    if is_dead.sum() == 1:
        cause = (
            f"its {_NAMES[is_dead][0]} channel is dead: it shows nothing of the chart. Check the "
            "scanner's lamp and that channel's exposure, and scan again"
        )
    elif is_dead.sum() == 2 or across < _LEAST_COLOUR * along:
        cause = (
            f"this scan has only one colour{_main_colour(rgb)}, lighter or darker. If you lit the "
            "chart red, green and blue in turn, each scan has one colour: join them as the three "
            "channels of one image first. Otherwise scan again in RGB colour"
        )
    elif is_dead.all() and xyz is not None:
        cause = "every patch reads the same. Scan the target in colour"
    else:
        return
    raise InputError(f"{source}: {cause}.", code="unusable-target")


def _main_colour(rgb: Array) -> str:
    levels = rgb.mean(axis=0)
    return f" ({_NAMES[levels.argmax()]})" if levels.max() > 1.5 * np.median(levels) else ""
