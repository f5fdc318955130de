"""A negative's unexposed film, from a scan of it or from its RGB."""

import os
import re
from collections.abc import Sequence
from math import ceil

import numpy as np

from profilemaker.aliases import Array, StrPath
from profilemaker.colour_models.negative.film import densities
from profilemaker.colour_models.negative.film_base import FilmBase
from profilemaker.errors import InputError, UsageError
from profilemaker.formats.images.reading import read_image

_NUMBERS = re.compile(r"[-+\d.,;%\s]+")
_SAMPLED_SIDE = 300
# Clear film is one colour: this share of the scan is within this density of its median.
_LEAST_SHARE, _EVENNESS = 0.5, 0.05
_CLIPPED = 0.995


def load_film_base(given: StrPath | Sequence[float] | None, flag: str) -> FilmBase | None:
    """Numbers are on 0-1, in percent as in a .ti3, or whole ones of 8 or 16 bits."""
    if given is None:
        return None
    if isinstance(given, str) and _NUMBERS.fullmatch(given):
        words = re.findall(r"[^,;%\s]+", given)
        return FilmBase(flag, _on_each_scale(words, flag, is_percent="%" in given))
    if isinstance(given, str | os.PathLike):
        return FilmBase(str(given), _scanned(given)[None])
    return FilmBase(flag, _on_each_scale(given, flag, is_percent=False))


def _on_each_scale(given: Sequence[float | str], flag: str, *, is_percent: bool) -> Array:
    try:
        values = np.array(given, dtype=float)
    except (TypeError, ValueError):
        values = np.empty(0)
    if (
        values.shape != (3,)
        or not ((values > 0) & (values <= (100 if is_percent else 65535))).all()
    ):
        raise UsageError(
            f"{flag}: give a scan of unexposed film, or its R,G,B: three numbers above 0, on 0-1, "
            "in percent, or of 8 or 16 bits."
        )
    scales = [100] if is_percent else [s for s in (1, 100, 255, 65535) if values.max() <= s]
    may_be_8_bit = scales[0] == 100 and (values == values.round()).all()
    return np.array([values / scale for scale in scales[: 1 + may_be_8_bit]])


def _scanned(path: StrPath) -> Array:
    """The mean of the pixels near the median, which leaves out dust, holes and lettering."""
    scan = read_image(path, allow_neutral=True)
    down, across = (ceil(side / _SAMPLED_SIDE) for side in scan.pixels.shape[:2])
    rgb = scan.pixels[::down, ::across].reshape(-1, 3) / scan.full_scale
    middle = np.median(rgb, axis=0)
    clear = np.abs(densities(rgb) - densities(middle)).max(axis=1) < _EVENNESS
    if clear.mean() < _LEAST_SHARE:
        raise InputError(
            f"{path}: this is not an even scan of unexposed film. Crop it to the clear film "
            "between two frames, or give that film's R,G,B.",
            code="bad-film-base",
        )
    if middle.max() > _CLIPPED:
        raise InputError(
            f"{path}: the film base is clipped at white. Scan it and the frames with less "
            "exposure.",
            code="bad-film-base",
        )
    mean: Array = rgb[clear].mean(axis=0)
    return mean
