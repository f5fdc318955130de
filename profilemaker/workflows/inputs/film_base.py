"""A negative's unexposed film, from a scan of it or from its RGB."""

from collections.abc import Sequence
from math import ceil
from typing import cast

import numpy as np

from profilemaker.aliases import Array, Mask, StrPath
from profilemaker.colour_models.negative.film import densities
from profilemaker.colour_models.negative.film_base import FilmBase
from profilemaker.errors import InputError, UsageError
from profilemaker.formats.images.reading import read_image
from profilemaker.formats.images.shot import Shot
from profilemaker.formats.samples import is_typed, typed_values

_SAMPLED_SIDE = 300
# An even area is within this density of one colour, and is at least this share of the scan.
_EVENNESS, _LEAST_AREA = 0.05, 0.1
# Of clear film, and not a picture: the share in the largest such area, or else in all of them.
_LEAST_SHARE, _LEAST_TOGETHER = 0.5, 0.85
_SEEDS = 60
_CLIPPED = 0.995


def load_film_base(
    given: StrPath | Sequence[float] | None, flag: str, like: Shot | None
) -> FilmBase | None:
    """Numbers are on 0-1, in percent as in a .ti3, or whole ones of 8 or 16 bits."""
    if given is None:
        return None
    if not is_typed(given):
        return FilmBase(str(given), _scanned(cast(StrPath, given), like))
    values, scales = typed_values(given, flag, "a scan of unexposed film")
    if not values.all():
        raise UsageError(f"{flag}: clear film cannot read 0. Give three numbers above 0.")
    may_be_8_bit = scales[0] == 100 and (values == values.round()).all()
    return FilmBase(flag, np.array([values / scale for scale in scales[: 1 + may_be_8_bit]]))


def _scanned(path: StrPath, like: Shot | None) -> Array:
    """The (areas, 3) means of the even areas: clear film, and any bare light or exposed leader."""
    scan = read_image(path, allow_neutral=True, like=like)
    down, across = (ceil(side / _SAMPLED_SIDE) for side in scan.pixels.shape[:2])
    rgb = scan.pixels[::down, ::across].reshape(-1, 3) / scan.full_scale
    areas, shares, left = [], [], rgb
    while len(left) >= _LEAST_AREA * len(rgb):
        seeds = left[np.random.default_rng(0).integers(len(left), size=_SEEDS)]
        commonest = max(seeds, key=lambda seed: _are_near(left[::16], seed).sum())
        is_in = _are_near(left, np.median(left[_are_near(left, commonest)], axis=0))
        if is_in.sum() < _LEAST_AREA * len(rgb):
            break
        areas.append(left[is_in].mean(axis=0))
        shares.append(is_in.sum() / len(rgb))
        left = left[~is_in]
    if max(shares, default=0) < _LEAST_SHARE and sum(shares) < _LEAST_TOGETHER:
        raise InputError(
            f"{path}: this is not an even scan of unexposed film. Crop it to the clear film "
            "between two frames, or give that film's R,G,B.",
            code="bad-film-base",
        )
    if not (unclipped := [each for each in areas if each.max() <= _CLIPPED]):
        raise InputError(
            f"{path}: this is bare light, or a film base that is clipped at white. Give clear "
            "film, and scan it and the frames with less exposure.",
            code="bad-film-base",
        )
    return np.array(unclipped)


def _are_near(rgb: Array, colour: Array) -> Mask:
    near: Mask = np.abs(densities(rgb) - densities(colour)).max(axis=1) < _EVENNESS
    return near
