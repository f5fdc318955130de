"""A negative's unexposed film, from a scan of it or from its RGB."""

from collections.abc import Sequence
from math import ceil
from typing import cast

import numpy as np

from profilemaker.aliases import Array, StrPath
from profilemaker.colour_models.negative.film import densities
from profilemaker.colour_models.negative.film_base import FilmBase
from profilemaker.errors import InputError, UsageError
from profilemaker.formats.images.reading import read_image
from profilemaker.formats.samples import is_typed, typed_values

_SAMPLED_SIDE = 300
# Clear film is one colour: this share of the scan is within this density of its median.
_LEAST_SHARE, _EVENNESS = 0.5, 0.05
_CLIPPED = 0.995


def load_film_base(given: StrPath | Sequence[float] | None, flag: str) -> FilmBase | None:
    """Numbers are on 0-1, in percent as in a .ti3, or whole ones of 8 or 16 bits."""
    if given is None:
        return None
    if not is_typed(given):
        return FilmBase(str(given), _scanned(cast(StrPath, given))[None])
    values, scales = typed_values(given, flag, "a scan of unexposed film")
    if not values.all():
        raise UsageError(f"{flag}: clear film cannot read 0. Give three numbers above 0.")
    may_be_8_bit = scales[0] == 100 and (values == values.round()).all()
    return FilmBase(flag, np.array([values / scale for scale in scales[: 1 + may_be_8_bit]]))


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
