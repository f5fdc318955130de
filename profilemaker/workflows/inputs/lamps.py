"""A scanner's lamp from what the user knows of it: a name, a file, or its emission lines."""

import re
from pathlib import Path

import numpy as np

from profilemaker.aliases import Array, StrPath
from profilemaker.colorimetry.grid import WAVELENGTHS
from profilemaker.colorimetry.illuminants import FINE_WAVELENGTHS, illuminant_power
from profilemaker.errors import InputError, UsageError, either
from profilemaker.formats.tables.curves import read_curves
from profilemaker.scanner.designs import DESIGN_WAVELENGTHS, DESIGNS, OTHER, Design, three_leds
from profilemaker.scanner.lamps import MERCURY_LINES, Lamp, measured_lamp

_LINES, _LEDS = "lines:", "leds:"
# Where a red, a green and a blue LED may peak, in nm.
_LED_RANGES = (590, 720), (495, 589), (400, 494)
# The least that a measured lamp must cover, in nm.
_NEEDED = 420, 680


def load_design(text: StrPath) -> Design | None:
    """Return the kind of scanner for `leds`, `leds:653,527,466`, `white-led` or `fluorescent`."""
    word = re.sub(r"[\s_]+", "-", str(text).strip().lower())
    if Path(text).is_file():
        return None
    if word.startswith((_LEDS, "led:")):
        return three_leds(_peaks(str(text).partition(":")[2]))
    return next((each for each in DESIGNS if each.name == word and each is not OTHER), None)


def load_lamp(text: StrPath) -> Lamp:
    """Return the lamp for `unknown`, `mercury`, `lines:436,546`, a CIE name, or a spectral file."""
    word = str(text).strip().lower()
    if word == "unknown":
        return Lamp()
    if word == "mercury":
        return Lamp(word, lines=MERCURY_LINES)
    if word.startswith(_LINES):
        return Lamp(word, lines=_lines(word.removeprefix(_LINES)))
    return measured_lamp(*lamp_power(text))


def lamp_power(text: StrPath) -> tuple[str, Array, Array]:
    """Return `light_power`'s answer, or for a kind of lamp that of a usual one."""
    if design := load_design(text):
        return design.name, DESIGN_WAVELENGTHS, design.usual_power
    try:
        return light_power(text)
    except (InputError, UsageError):
        if Path(text).is_file():
            raise
        raise InputError(
            f"{text}: no such lamp or file. Give --lamp as leds, leds:653,527,466, white-led, "
            "fluorescent, mercury, lines:436,546, a CIE name such as F11, or a spectral file.",
            code="unknown-name",
        ) from None


def light_power(text: StrPath) -> tuple[str, Array, Array]:
    """Return the name, wavelengths and power of a light that is given by name or as a file."""
    if not Path(text).is_file():
        name, power = illuminant_power(str(text))
        return name, FINE_WAVELENGTHS, power
    curves = read_curves(text)
    if len(curves.names) > 1:
        raise InputError(
            f"{text}: holds {len(curves.names)} spectra. Give a file with one lamp.",
            code="unusable-curves",
        )
    known = np.isfinite(curves.values[0])
    wavelengths, power = curves.wavelengths[known], curves.values[0, known]
    if wavelengths[0] > _NEEDED[0] or wavelengths[-1] < _NEEDED[1] or not power.max() > 0:
        raise InputError(
            f"{text}: a lamp needs some power, measured from {_NEEDED[0]} to {_NEEDED[1]} nm at "
            "least. Give its whole visible spectrum.",
            code="unusable-curves",
        )
    return Path(text).stem, wavelengths, power


def _peaks(text: str) -> list[float]:
    try:
        peaks = sorted(map(float, text.split(",")), reverse=True)
    except ValueError:
        peaks = []
    if len(peaks) != len(_LED_RANGES) or not all(
        low <= peak < high + 1 for peak, (low, high) in zip(peaks, _LED_RANGES, strict=True)
    ):
        raise UsageError(
            either(
                f"{_LEDS}{text}: give the peaks of a red, a green and a blue LED in nm, as in "
                "leds:653,527,466, or just leds.",
                page="--leds takes the red, green and blue peaks in nm, such as 653, 527, 466.",
            )
        )
    return peaks


def _lines(text: str) -> tuple[float, ...]:
    try:
        lines = sorted({float(part) for part in text.split(",")})
    except ValueError:
        lines = []
    if not lines or not all(WAVELENGTHS[0] <= line <= WAVELENGTHS[-1] for line in lines):
        raise UsageError(
            f"{_LINES}{text}: give wavelengths from {WAVELENGTHS[0]:g} to {WAVELENGTHS[-1]:g} nm, "
            "as in lines:436,546,578."
        )
    return tuple(lines)
