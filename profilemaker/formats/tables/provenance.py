"""Whether a table's values were measured, or are aims, a printer's input or computed."""

import re
from collections.abc import Callable

import numpy as np

from profilemaker.aliases import Array
from profilemaker.colorimetry.lab import D50, compress, expand
from profilemaker.colorimetry.viewing import TABULATED
from profilemaker.errors import Notice
from profilemaker.formats.tables.table import Measurements

# Rounding and float scans pass the ends a little.
RGB_RANGE = (-0.02, 1.02)
# In 8-bit levels. Rounding leaves three values in four within 0.4, and a real scanner's are
# several levels from any matrix.
_EXACT_LEVELS = 0.6
_FEWEST_UNCLIPPED = 10
_Curve = Callable[[Array], Array]


def aims_problem(measurements: Measurements) -> str | None:
    """Return a clause to follow the file's name if its colours are only aims, or else None."""
    header = measurements.header
    form = header.get("FORMAT", "").upper()
    by_argyll = form != "CTI3" and re.search("(?i)targen|printtarg", header.get("ORIGINATOR", ""))
    if form in ("CTI1", "CTI2") or by_argyll:
        return "defines a chart to print (a .ti1 or .ti2), and holds aims, not measurements"
    scanned = header.get("DEVICE_CLASS", "").upper() == "INPUT"
    if not scanned and _has_primaries(measurements.rgb) and _is_working_space(measurements):
        return "holds aims that were computed from a chart's RGB values, not measurements"
    return None


def scanner_values_problem(measurements: Measurements) -> str | None:
    """Return why these cannot be a scanner's readings of a target, or None if they can.

    The answer is a clause to follow the file's name, such as "holds no RGB values".
    """
    header, rgb = measurements.header, measurements.rgb
    device_class = header.get("DEVICE_CLASS", "").upper()
    if device := {"DISPLAY": "display", "OUTPUT": "printer"}.get(device_class):
        return f"holds a {device}'s measurements, not a scanner's"
    if problem := aims_problem(measurements):
        return problem
    if rgb is None:
        return "holds no RGB values from a scanner"
    if not np.ptp(rgb, axis=0).any():
        return "holds no RGB values from a scanner, only a constant in their place"
    if measurements.xyz is None:
        return "holds RGB values but no reference colours"
    if (rgb == rgb[:, :1]).all():
        return "holds the values of a greyscale scan"
    for row in np.flatnonzero(((rgb < RGB_RANGE[0]) | (rgb > RGB_RANGE[1])).any(axis=1))[:1]:
        return f"has RGB values out of any scanner's range, first at {measurements.names[row]}"
    if device_class == "INPUT":
        return None
    if _has_primaries(rgb):
        return "holds the RGB values sent to a printer or a display, not a scanner's"
    if _is_working_space(measurements) or "RGB_PROFILE_INTENT" in header:
        return "holds RGB values that were computed from its colours, not scanned"
    return None


def computed_rgb_warnings(measurements: Measurements) -> tuple[Notice, ...]:
    """Doubt a file that says it is a scan, if its RGB is exactly a working space's."""
    scanned = measurements.header.get("DEVICE_CLASS", "").upper() == "INPUT"
    if not (scanned and _is_working_space(measurements)):
        return ()
    return (
        Notice(
            "computed-rgb",
            f"{measurements.source}: its RGB values follow from its colours more exactly than any "
            "scanner's, so they seem computed, not scanned. A profile from them describes an RGB "
            "working space. To profile a scanner, give a scan of the target.",
        ),
    )


def _has_primaries(rgb: Array | None) -> bool:
    """Values that were sent to a device include its pure primaries; no scanner sees all three."""
    return rgb is not None and all((rgb == primary).all(axis=1).any() for primary in np.eye(3))


def _power(gamma: float, offset: float = 0, knee: float = 0) -> tuple[_Curve, _Curve]:
    """Return the decoding and encoding for a power law that is straight below a `knee` value."""
    light_at_knee = ((knee + offset) / (1 + offset)) ** gamma
    slope = knee / light_at_knee if knee else 1.0

    def decode(value: Array) -> Array:
        return np.where(value < knee, value / slope, ((value + offset) / (1 + offset)) ** gamma)

    def encode(light: Array) -> Array:
        curved = (1 + offset) * np.maximum(light, 0) ** (1 / gamma) - offset
        return np.where(light < light_at_knee, light * slope, curved)

    return decode, encode


# sRGB, Rec. 709, L* (eciRGB v2), and the plain powers of Adobe RGB, ProPhoto and others.
_TRANSFER_CURVES: tuple[tuple[_Curve, _Curve], ...] = (
    _power(2.4, 0.055, 0.04045),
    _power(1 / 0.45, 0.099, 0.081),
    (lambda value: expand((value + 0.16) / 1.16), lambda light: 1.16 * compress(light) - 0.16),
    *(_power(gamma) for gamma in (1.0, 1.8, 2.2, 2.4, 2.6)),
)


def _is_working_space(measurements: Measurements) -> bool:
    """Whether RGB is, to its rounding, a usual curve of a matrix of XYZ that takes white to 1."""
    rgb, xyz = measurements.rgb, measurements.xyz
    if rgb is None or xyz is None:
        return False
    unclipped = ((rgb > 0.02) & (rgb < 0.995)).all(axis=1)
    rgb, xyz = rgb[unclipped], xyz[unclipped]
    if len(rgb) < _FEWEST_UNCLIPPED:
        return False
    whites = np.array([D50, TABULATED["D65"].white])
    for decode, encode in _TRANSFER_CURVES:
        matrix = np.linalg.lstsq(xyz, decode(rgb))[0]
        exact = np.mean(255 * np.abs(encode(xyz @ matrix) - rgb) < _EXACT_LEVELS) >= 0.75
        if exact and np.abs(whites @ matrix - 1).max(axis=1).min() < 0.02:
            return True
    return False
