"""A sample of one colour, as users give it: R,G,B, a scan of it, or a spot in a scan."""

import os
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from profilemaker.aliases import Array, SampleInput
from profilemaker.errors import UsageError

_NUMBERS = re.compile(r"[-+\d.,;%\s]+")
_SPOT = re.compile(r"(.+)@\s*(-?\d+(?:\.\d*)?)\s*,\s*(-?\d+(?:\.\d*)?)\s*", re.DOTALL)
_SCALES = 1, 100, 255, 65535


def given_samples(
    black: SampleInput | None, white: SampleInput | None, grey: SampleInput | None
) -> dict[str, SampleInput]:
    """Return those of a faded original's samples that were given, by their names."""
    named = {"black": black, "white": white, "grey": grey}
    return {name: sample for name, sample in named.items() if sample is not None}


def split_spot(given: SampleInput) -> tuple[Any, tuple[float, float] | None]:
    """Return the file and the place of FILE@X,Y. Anything else has no place."""
    is_name = isinstance(given, str | os.PathLike) and not os.path.lexists(given)
    if is_name and (spot := _SPOT.fullmatch(str(given))):
        return spot[1], (float(spot[2]), float(spot[3]))
    return given, None


def is_typed(given: SampleInput) -> bool:
    """Whether a sample is given by its numbers."""
    if isinstance(given, str):
        return bool(_NUMBERS.fullmatch(given))
    return not isinstance(given, os.PathLike) and getattr(given, "ndim", 1) == 1


def typed_values(given: Any, flag: str, what: str) -> tuple[Array, Sequence[int]]:
    """Return typed R, G and B, and the full scales that they may be on, the least first.

    Those are 0-1, percent as in a .ti3, 8 bits and 16 bits. `what` is the scan to give instead.
    """
    is_percent = isinstance(given, str) and "%" in given
    try:
        values = np.array(
            re.findall(r"[^,;%\s]+", given) if isinstance(given, str) else given, float
        )
    except (TypeError, ValueError):
        values = np.empty(0)
    scales = [100] if is_percent else _SCALES
    if values.shape != (3,) or not ((values >= 0) & (values <= scales[-1])).all():
        raise UsageError(
            f"{flag}: give {what}, or its R,G,B: three numbers on 0-1, in percent, or of 8 or 16 "
            "bits."
        )
    return values, [scale for scale in scales if values.max() <= scale]
