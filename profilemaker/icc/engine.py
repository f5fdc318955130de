"""Colours through a profile, by Little CMS (lcms2)."""

from typing import Any, Literal, TypeAlias, get_args

import imagecodecs
import numpy as np
from numpy.typing import NDArray

from profilemaker.aliases import Array
from profilemaker.errors import InputError
from profilemaker.icc.container import ATTRIBUTES_AT, NEGATIVE_BIT, damaged
from profilemaker.icc.reader import describe_profile

Intent: TypeAlias = Literal["perceptual", "relative", "saturation", "absolute"]
INTENTS = get_args(Intent)  # in the ICC's order
LAB = imagecodecs.cms_profile("lab4")
DEVICE_CLASSES = ("input", "display", "output", "colour space")
_NEAR_ZERO = 1 / 4000  # just past the first step of a table's curves


def profile_lab(data: bytes, rgb: Array, *, source: str) -> Array:
    """Return the absolute-colorimetric L*a*b* that an RGB profile gives (n, 3) 0-1 values."""
    check_rgb_profile(data, source)
    try:
        lab = transform(np.clip(rgb, 0, 1).astype(np.float64), data, LAB, "absolute")
    except imagecodecs.CmsError as error:
        raise damaged(source, "lcms2 finds no usable table or matrix in it") from error
    if not np.isfinite(lab).all():
        raise damaged(source, "it gives colours that are not numbers")
    return lab


def transform(
    rgb: NDArray[Any], source: bytes, target: bytes, intent: Intent, flags: int = 0
) -> NDArray[Any]:
    """Take (..., 3) values through two profiles. Floats take lcms2's exact, unclipped path."""
    if source[ATTRIBUTES_AT] & NEGATIVE_BIT and rgb.dtype.kind == "f":
        # A negative's table has black at 0, 0, 0 for other engines' sake. It is really white.
        rgb = np.where(rgb.max(axis=-1, keepdims=True) < _NEAR_ZERO, _NEAR_ZERO, rgb)
    result = imagecodecs.cms_transform(
        rgb.reshape(1, -1, 3),
        source,
        target,
        colorspace="rgb",
        outcolorspace=space_of(target).lower(),
        intent=INTENTS.index(intent),
        flags=flags,
    )
    return result.reshape(*rgb.shape[:-1], -1)


def space_of(profile: bytes) -> str:
    """Return the name of a profile's device space, such as RGB, GRAY or CMYK."""
    return profile[16:20].decode("latin-1").strip()


def check_rgb_profile(data: bytes, source: str) -> None:
    """Refuse a profile that does not give RGB values their colours."""
    facts = describe_profile(data, source)
    if facts["colour_space"] != "RGB" or facts["class"] not in DEVICE_CLASSES:
        raise InputError(
            f"{source}: this is a {facts['colour_space']} {facts['class']} profile. "
            "Give the profile of an RGB device.",
            code="unsuitable-profile",
        )
