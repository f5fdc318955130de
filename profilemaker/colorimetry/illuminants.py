"""Illuminants and observers by name. colour-science is imported only for the rarer ones."""

import re
from typing import Any

import numpy as np

from profilemaker.aliases import Array
from profilemaker.colorimetry.grid import fold
from profilemaker.colorimetry.viewing import TABULATED, Viewing
from profilemaker.errors import InputError, UsageError
from profilemaker.quiet import libraries_silenced

FINE_WAVELENGTHS: Array = np.arange(360.0, 781.0)

_OBSERVERS = {
    "2": "CIE 1931 2 Degree Standard Observer",
    "10": "CIE 1964 10 Degree Standard Observer",
}
_OBSERVER_YEARS = {"1931": "2", "1964": "10"}
# CIE 15 defines daylight from 4000 to 25,000 K; below that we use a Planckian radiator.
_DAYLIGHT_KELVIN = (4000, 25_000)
_COOLEST_KELVIN = 1000


def named_viewing(illuminant: str = "D50", observer: str = "2") -> Viewing:
    """Return the viewing for a CIE illuminant's name or a temperature such as `5500K`."""
    usual = TABULATED.get(illuminant.strip().upper().replace("FL", "F"))
    if usual and observer_degrees(observer) == "2":
        return usual
    name, power = illuminant_power(illuminant)
    return lamp_viewing(name, FINE_WAVELENGTHS, power, observer)


def lamp_viewing(name: str, wavelengths: Array, power: Array, observer: str = "2") -> Viewing:
    """Return the viewing under a lamp, integrated at 1 nm so that emission lines count in full."""
    fine_power = np.maximum(_at_one_nanometre(wavelengths, power), 0)
    weights = fold(FINE_WAVELENGTHS, fine_power[:, None] * matching_functions(observer))
    white = weights.sum(axis=0)
    if not white.min() > 1e-3 * white.max():
        raise InputError(
            f"{name}: this light is too far from white to view colours under.",
            code="unusable-curves",
        )
    return Viewing(name, observer_degrees(observer), weights / white[1])


def observer_degrees(observer: str) -> str:
    """Return "2" or "10" for the usual ways to write a standard observer."""
    number = re.search(r"\d+", observer)
    degrees = _OBSERVER_YEARS.get(number[0], number[0]) if number else ""
    if degrees not in _OBSERVERS:
        raise UsageError(f"Unknown observer {observer!r}. Use 2 (CIE 1931) or 10 (CIE 1964).")
    return degrees


def matching_functions(observer: str = "2") -> Array:
    """Return the colour-matching functions at FINE_WAVELENGTHS, one to a column."""
    functions = _colour().MSDS_CMFS[_OBSERVERS[observer_degrees(observer)]]
    return np.array(functions[FINE_WAVELENGTHS])


def illuminant_power(illuminant: str) -> tuple[str, Array]:
    """Return an illuminant's usual name, and its power at FINE_WAVELENGTHS."""
    wanted = illuminant.strip().upper()
    if kelvin := re.fullmatch(r"(\d{3,6})\s*K?", wanted):
        name, curve = f"{kelvin[1]}K", _at_temperature(int(kelvin[1]))
    else:
        colour = _colour()
        tables = {**colour.SDS_LIGHT_SOURCES, **colour.SDS_ILLUMINANTS}
        key = {key.upper(): key for key in tables}.get(re.sub(r"^F(?=\d)", "FL", wanted))
        if key is None:
            raise InputError(
                f"{illuminant}: no such illuminant or file. Use a CIE name (D50, D65, A, F11, "
                "LED-B3), a temperature (3200K), or a lamp's .sp or CSV file.",
                code="unknown-illuminant",
            )
        name, curve = re.sub(r"^FL(?=\d)", "F", key), tables[key]
    return name, _at_one_nanometre(curve.wavelengths, curve.values)


def _at_temperature(kelvin: int) -> Any:
    coolest_daylight, hottest = _DAYLIGHT_KELVIN
    if not _COOLEST_KELVIN <= kelvin <= hottest:
        raise UsageError(f"{kelvin}K is out of range. Use {_COOLEST_KELVIN}K to {hottest}K.")
    colour = _colour()
    if kelvin < coolest_daylight:
        return colour.sd_blackbody(kelvin)
    return colour.sd_CIE_illuminant_D_series(colour.temperature.CCT_to_xy_CIE_D(kelvin))


def _at_one_nanometre(wavelengths: Array, power: Array) -> Array:
    """Interpolate linearly, through the running integral so that a narrower line is not missed."""
    edges = np.append(FINE_WAVELENGTHS - 0.5, FINE_WAVELENGTHS[-1] + 0.5)
    knots = np.union1d(wavelengths, edges)
    heights = np.interp(knots, wavelengths, power)
    running = np.append(0, np.cumsum(np.diff(knots) * (heights[1:] + heights[:-1]) / 2))
    binned: Array = np.diff(np.interp(edges, knots, running))
    return binned


def _colour() -> Any:
    # Its import warns of optional packages that we do not use, and changes how NumPy prints.
    with libraries_silenced(), np.printoptions():
        import colour

    return colour
