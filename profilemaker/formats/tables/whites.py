"""The illuminant and observer that a file's XYZ and Lab are for."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from profilemaker.aliases import Array
from profilemaker.colorimetry.illuminants import named_viewing
from profilemaker.colorimetry.lab import D50, xyz_to_lab
from profilemaker.colorimetry.viewing import TABULATED
from profilemaker.errors import InputError
from profilemaker.formats.tables.table import Table, number

# In order of authority. MEASUREMENT_SOURCE is left out: alone, it names the instrument's lamp.
_KEYWORDS = (
    *("WEIGHTING_FUNCTION", "ILLUMINANT", "OBSERVER", "ILLUMINATION_NAME", "OBSERVER_ANGLE"),
    *("ILLUMINANT_NAME", "ILLUMINATION", "REFERENCE_WHITE", "WHITE_POINT", "WHITEPOINT"),
)
_FREE_TEXT = re.compile(r"FORMAT|(?:FILE_)?DESCRIPT(?:OR|ION)|TITLE|COMMENTS?|NOTES?")
_TRADE_NAMES = {"TL84": "F11", "CWF": "F2", "TUNGSTEN": "A", "INCANDESCENT": "A"}
_SAME_TEMPERATURES = {"2856K": "A", "5000K": "D50", "5500K": "D55", "6500K": "D65", "7500K": "D75"}
_END = r"(?![A-Z0-9*])"  # a* and C* are coordinates
_CODE = r"D[ -]?\d\d|FL?\d\d?|LED-[A-Z]+\d|TL ?84|CWF"
_NAME = rf"{_CODE}|\d{{4}} ?K|TUNGSTEN|INCANDESCENT"
_GAP = r"""[ ,.=:('"]+"""
# After a word that is also plain English, a letter must be a capital: "under a lamp" names none.
_ILLUMINANT = re.compile(
    rf"(?:\bILL(?:UM|UMINANT|UMINATION)?|_NAME|\(LIGHT|_WHITE|WHITE[ _]?POINT){_GAP}"
    rf"(?:CIE )?({_NAME}|[ACE]){_END}"
    rf"|\b(?:UNDER|CIE|(?:DAY)?LIGHT(?: SOURCE)?|TUNGSTEN){_GAP}({_NAME}|(?-i:[ACE])){_END}"
    rf"|\b(?:LAB|XYZ|VALUES|COLOU?RS)\*? FOR ({_CODE}|(?-i:[ACE])){_END}",
    re.IGNORECASE,
)
# With no label, only these forms are beyond doubt: A and F11 may be a batch or an aperture.
_UNLABELLED = re.compile(
    rf"(?:(?<![A-Z0-9])|(?<=LAB)|(?<=XYZ))(?:(?:D[ -]?(?:5[05]|65|75)|D60|TL ?84|CWF){_END}"
    r"|(?:[AC]|D\d\d|FL?\d\d?)(?= ?/ ?(?:2|10)(?![\d/]))|(?<=\()FL?\d\d?(?=\)))"
)
# After these words, a code is a former white, a camera, an aperture or a serial number.
_DISOWNED = re.compile(
    r"\b(?:FROM|NOT|INSTEAD OF|NIKON|CANON|EOS|CAMERA|LENS|APERTURE|\d+ ?MM|BATCH|LOT|CHARGE|SERIAL"
    rf"|NO|MODEL|SHEET|PAGE|PATCH|ROW|BOX)[ .:#(]+(?:{_CODE}|[AC](?= ?/)){_END}(?: ?/ ?\d+)?",
    re.IGNORECASE,
)
_OBSERVER = re.compile(
    r"(?:OBSERVER(?:_?ANGLE)?|VIEWING ANGLE)[ ,.=:]+(2|10)(?!\d)|\b(2|10) ?(?:°|DEG)"
    r"|\b(?:[AC]|D\d\d|FL?\d\d?) ?[/_] ?(2|10)(?![\d/])"
)
_ARGYLL_WHITE = "ILLUMINANT_WHITE_POINT_XYZ"
# Tables of one illuminant differ by less; the 10° observer moves D50's Z by 0.011.
_SAME_WHITE = 0.003
# C*ab. A chart's white is within the first; D65 read as D50 adds 19, and brighteners at most 10.
_NEUTRAL, _COLOURED = 6.0, 12.0
_FEWEST_GREYS, _DARKEST_GREY = 3, 30.0


@dataclass(frozen=True, eq=False)
class White:
    """A white other than that of D50 and the 2° observer."""

    xyz: Array
    title: str  # to follow "its colours are for"
    # A named illuminant may only be the instrument's lamp, and a stated white point may not.
    may_be_lamp: bool = False
    is_guess: bool = False  # from the greys' XYZ


def other_white(table: Table, xyz: Array | None) -> White | None:
    """Return the white of a table's colours, unless it is D50's. `xyz` is as the file gives it."""
    if _ARGYLL_WHITE in table.header:
        return _from_white_point(table.source, table.header[_ARGYLL_WHITE])
    keywords, free_text = _statements(table)
    angles = _OBSERVER.search(f"{keywords}; {free_text}".upper())
    observer = angles[angles.lastindex or 0] if angles else "2"
    if stated := _illuminants(keywords):
        return _named(table.source, stated[0], observer)

    names = _illuminants(free_text)
    if names and "D50" not in names:
        white = _named(table.source, names[0], observer)
        if white and (xyz is None or not _greys_are_for(D50, xyz, rather_than=white.xyz)):
            return white
    for name in ("D65", "A"):
        if xyz is not None and _greys_are_for(TABULATED[name].white, xyz, rather_than=D50):
            title = f"{name}, to judge by its greys"
            return White(TABULATED[name].white, title, may_be_lamp=True, is_guess=True)
    return _named(table.source, "D50", observer)


def _statements(table: Table) -> tuple[str, str]:
    """Return the keywords that are meant for this, and text that may mention it, as in L*(D65)."""
    header: Mapping[str, str] = table.header
    keywords = [f"{key} {header[key]}" for key in _KEYWORDS if key in header]
    free_text = [text for key, text in header.items() if _FREE_TEXT.fullmatch(key)]
    # With an observer beside it, the lamp's keyword gives the conditions of the colorimetry.
    if "OBSERVER" in (conditions := header.get("MEASUREMENT_SOURCE", "")).upper():
        free_text.append(conditions)
    notes = [name[name.index("(") :] for name in table.fields if "(" in name]
    stated, text = "; ".join(keywords).upper(), "; ".join([*notes, *free_text])
    if not _illuminants(f"{stated}; {text}") and _illuminants(table.comments):
        text += f"; {table.comments}"
    return stated, _DISOWNED.sub("", text)


def _illuminants(text: str) -> list[str]:
    """Return the illuminants that a text names, by their CIE names, and the labelled ones first."""
    text = _DISOWNED.sub("", text)
    found = [*map("".join, _ILLUMINANT.findall(text)), *_UNLABELLED.findall(text.upper())]
    names = (re.sub(r" |(?<=^D)-", "", name.upper()) for name in found)
    return [(_TRADE_NAMES | _SAME_TEMPERATURES).get(name, name) for name in names]


def _named(source: str, illuminant: str, observer: str) -> White | None:
    if (illuminant, observer) == ("D50", "2"):
        return None
    try:
        white = named_viewing(illuminant, observer).white
    except InputError as error:
        raise InputError(
            f"{source}: its colours are for the unknown illuminant {illuminant}. "
            "Export them for D50, or as spectra.",
            code="bad-table",
        ) from error
    return White(white, f"{illuminant} and the {observer}° observer", illuminant != "D50")


def _from_white_point(source: str, text: str) -> White | None:
    white = np.array([number(word) or 0 for word in text.split(";")[0].split()])
    if len(white) != 3 or not white.min() > 0.05 * white.max():
        raise InputError(
            f"{source}: {_ARGYLL_WHITE} is {text[:40]!r}, which is not a white's X, Y and Z. "
            "Correct it, or export the colours for D50.",
            code="bad-table",
        )
    white = white / white[1]
    known = (
        name for name, each in TABULATED.items() if abs(each.white - white).max() < _SAME_WHITE
    )
    name = next(known, f"a white of X {white[0]:.3f}, Y 1, Z {white[2]:.3f}")
    return None if name == "D50" else White(white, name)


def _greys_are_for(white: Array, xyz: Array, *, rather_than: Array) -> bool:
    """Whether the lightest sample, and a scale of greys, are neutral under only the one white."""
    own, other = (np.hypot(*xyz_to_lab(xyz, each)[:, 1:].T) for each in (white, rather_than))
    lightness = xyz_to_lab(xyz)[:, 0]
    lightest, telling = lightness.argmax(), lightness > _DARKEST_GREY
    greys, other_greys = ((chroma[telling] < _NEUTRAL).sum() for chroma in (own, other))
    return bool(
        own[lightest] < _NEUTRAL
        and other[lightest] > _COLOURED
        and greys >= max(_FEWEST_GREYS, other_greys)
    )
