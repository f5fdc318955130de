"""Profiles for the standard RGB spaces, made from their published definitions."""

import re
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from profilemaker.aliases import Array
from profilemaker.colorimetry.lab import D50, bradford
from profilemaker.icc import tags
from profilemaker.icc.container import join_profile, make_header
from profilemaker.icc.profile import matrix_tags


@dataclass(frozen=True)
class _Space:
    title: str
    primaries: tuple[tuple[float, float], ...]  # xy of red, green and blue
    white: tuple[float, float]
    curve: bytes


_D65 = (0.3127, 0.3290)
_SRGB_CURVE = tags.power_curve(2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045)
SPACES = {
    "srgb": _Space("sRGB", ((0.64, 0.33), (0.30, 0.60), (0.15, 0.06)), _D65, _SRGB_CURVE),
    "adobe-rgb": _Space(
        "Compatible with Adobe RGB (1998)",
        ((0.64, 0.33), (0.21, 0.71), (0.15, 0.06)),
        _D65,
        tags.gamma_curve(563 / 256),
    ),
    "prophoto": _Space(
        "ProPhoto RGB",
        ((0.7347, 0.2653), (0.1596, 0.8404), (0.0366, 0.0001)),
        (0.3457, 0.3585),
        tags.gamma_curve(1.8),
    ),
    "display-p3": _Space(
        "Display P3", ((0.680, 0.320), (0.265, 0.690), (0.150, 0.060)), _D65, _SRGB_CURVE
    ),
    # ISO/TS 22028-4. Its values are L* / 100.
    "ecirgb-v2": _Space(
        "Compatible with eciRGB v2",
        ((0.67, 0.33), (0.21, 0.71), (0.14, 0.08)),
        (0.3457, 0.3585),
        tags.power_curve(3, 1 / 1.16, 0.16 / 1.16, 2700 / 24389, 0.08),
    ),
}
SPACES |= {
    f"linear-{name}": replace(
        SPACES[name], title=f"Linear {SPACES[name].title}", curve=tags.gamma_curve(1)
    )
    for name in ("srgb", "prophoto")
}
_OTHER_NAMES = {
    "adobe": "adobe-rgb",
    "prophotorgb": "prophoto",
    "p3": "display-p3",
    "ecirgb": "ecirgb-v2",
    "eci": "ecirgb-v2",
}
# A fixed date, so that a space's profile is always the same file. The first release's differs,
# which tells its images, some of which never had a stamp, from those that have lost theirs.
_CREATED, FIRST_CREATED = datetime(2026, 1, 2), datetime(2026, 1, 1)


def space_name(text: str) -> str | None:
    """Return the key in SPACES that a name such as "Adobe RGB" or "P3" stands for."""
    spellings = {name.replace("-", ""): name for name in SPACES} | _OTHER_NAMES
    return spellings.get(re.sub(r"[-_ ]", "", text.lower()))


def space_profile(name: str, created: datetime = _CREATED) -> bytes:
    """Return the version 4 display profile of one of SPACES."""
    space = SPACES[name]
    primaries, white = _xyz(np.array(space.primaries)).T, _xyz(np.array(space.white))
    adaptation = bradford(white)
    matrix = adaptation @ primaries * np.linalg.solve(primaries, white)
    contents = {
        "desc": tags.unicode_text(space.title),
        "cprt": tags.unicode_text("No copyright claimed"),
        "wtpt": tags.xyz(D50),
        "chad": tags.fixed_array(adaptation),
        **matrix_tags(matrix, [space.curve] * 3),
    }
    return join_profile(make_header((4, 3), "mntr", "XYZ", created), contents)


def space_of(profile: bytes | None) -> str | None:
    """Return the key in SPACES whose profile this is, byte for byte."""
    return next((name for name in SPACES if space_profile(name) == profile), None)


def _xyz(xy: Array) -> Array:
    x, y = xy.T
    return np.stack([x / y, np.ones_like(y), (1 - x - y) / y], axis=-1)
