"""Exposures in stops: as users give them, and as names and sentences show them."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from profilemaker.errors import UsageError

Stops: TypeAlias = tuple[float, float, float]  # for R, G and B
Exposure: TypeAlias = float | Sequence[float] | str

AS_TARGET: Stops = (0.0, 0.0, 0.0)
# Eight stops leave a 16-bit linear file with 8 bits, and a target's range has nothing to say.
MOST_STOPS = 8


def typed_numbers(text: str, *, is_list: bool = False) -> list[float]:
    """Read numbers as people type them: "0,5", "1 1/3", "-1,0,1" or "653 527 466".

    A lone comma marks decimals, unless the text `is_list` of several. Raises ValueError.
    """
    mixed_joined = re.sub(r"(?<![\d/.])([1-9]\d*)\s+(?=\d+/\d)", r"\1+", text.strip(" ,;"))
    words = re.split(r"\s*;\s*|,?\s+", mixed_joined)
    if len(words) == 1 and text.count(",") > 1 - is_list:
        words = words[0].split(",")
    return [_number(word) for word in words]


def _number(text: str) -> float:
    plain = text.strip().replace("−", "-").replace(",", ".")
    if not (parts := re.fullmatch(r"([-+]?)(?:(\d+)[\s+]+)?(\d+)/([1-9]\d*)", plain)):
        return float(plain)
    return round(float(f"{parts[1]}1") * (int(parts[2] or 0) + int(parts[3]) / int(parts[4])), 3)


def as_stops(exposure: Exposure) -> Stops:
    """Return the stops of one number, of three, or of text such as "-1" or "-1,0,0.5"."""
    try:
        given: Any = (
            typed_numbers(exposure, is_list=True) if isinstance(exposure, str) else exposure
        )
        values = [float(each) for each in (given if isinstance(given, Iterable) else [given])]
        red, green, blue = values * 3 if len(values) == 1 else values
    except (TypeError, ValueError):
        raise UsageError(
            f"--exposure: {exposure!r} is not one number of stops, nor three for R, G and B. Give, "
            "say, -0.5 or -1,0,0.5."
        ) from None
    if not all(abs(each) <= MOST_STOPS for each in values):
        raise UsageError(
            f"--exposure: {exposure!r} is out of range. Give -{MOST_STOPS} to {MOST_STOPS} stops; "
            "each stop doubles the exposure."
        )
    return red + 0.0, green + 0.0, blue + 0.0  # -0.0 becomes 0.0


def scene_stops(exposure: float | str, flag: str = "--scene-exposure") -> float:
    """Return one number of stops of light in a camera."""
    try:
        stops = _number(exposure) if isinstance(exposure, str) else float(exposure)
    except (TypeError, ValueError):
        stops = float("nan")
    if not abs(stops) <= MOST_STOPS:
        raise UsageError(
            f"{flag}: {exposure!r} is not a number of stops from -{MOST_STOPS} to {MOST_STOPS}. "
            "Give, say, -1 or +0.5."
        )
    return stops + 0.0


def stops_figures(stops: Sequence[float], separator: str = ",") -> str:
    """Return, say, "+0.5", or "-1,0,+0.5" if the channels differ."""
    figures = [f"{each:+g}" if each else "0" for each in stops]
    return figures[0] if len(set(figures)) == 1 else separator.join(figures)


def stops_text(stops: Sequence[float]) -> str:
    """Return, say, "-1 stop" or "-1/0/+0.5 stops"."""
    figures = stops_figures(stops, "/")
    return f"{figures} stop{'s' * (figures not in ('+1', '-1'))}"


def channel_stops(stops: Sequence[float]) -> str:
    """Return measured stops as, say, "R -0.52, G -0.49, B +0.00"."""
    return ", ".join(f"{name} {each:+z.2f}" for name, each in zip("RGB", stops, strict=True))
