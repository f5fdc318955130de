"""What a table's columns mean, under the names that vendors and people give them."""

import re
from collections.abc import Sequence

from profilemaker.formats.tables.table import field_key, number

# In order of preference, where several are equally telling.
WORD_NAME_KEYS = (
    "SAMPLELOC",
    "SAMPLENAME",
    "NAME",
    "PATCHNAME",
    "PATCH",
    "SAMPLE",
    "LABEL",
    "CURVE",
)
NAME_KEYS = (*WORD_NAME_KEYS, "SAMPLEID", "PATCHID", "ID", "SAMPLEID1", "SAMPLEID2")
# Wider than any spectrometer's or solar table's range.
_NANOMETRES = (100, 4000)
_BAND = re.compile(
    r"(?:SPECTRAL|SPECTRUM|SPECT?|REFL|WL|[RSTXΛ])?[ _]?(?:NM)?[ _]?"
    r"(\d[-+.,\dE]{2,30})[ _]?(?:NM|\(NM\)|\[NM\])?"
)
_WAVELENGTH_LABEL = re.compile(r"(?:SPECTRAL)?NM|WL|WAVE(?:LENGTHS?)?(?:NM)?|LAMBDA(?:NM)?")
_PREFIXES = {"XYZ": ("XYZ", "CIE"), "LAB": ("LAB", "CIELAB", "CIE"), "RGB": ("RGB",)}
_KEYWORD = re.compile(r'[\s,;|]*"?([A-Za-z][\w.\-/]*)"?(?:[\s,;|:=]+(.*))?')
_QUOTED = re.compile(r'"+((?:[^"]|""(?=[^"]))*)')
_STRUCTURE = ("KEYWORD", "BEGIN_", "END_")
# First lines that are a keyword, not the format's name, though they have no quotes or underscore.
_BARE_FIRST = ("ORIGINATOR", "DESCRIPTOR", "MATERIAL", "LGOROWLENGTH", "INSTRUMENTATION", "DATE")
# Only titles and descriptions are ever wanted; the rest of a longer line is let go.
_LONGEST = 1000


def wavelength(name: str) -> float | None:
    """Return the nanometres in a name such as SPEC_380, nm380, 380nm or 380, or None."""
    match = _BAND.fullmatch(name.strip(" '").upper())
    nanometres = number(match[1] if match else name) or 0
    if re.fullmatch(r"SPEC_\d{6}", name):
        nanometres /= 1000  # colord writes picometres
    return nanometres if _NANOMETRES[0] <= nanometres <= _NANOMETRES[1] else None


def labels_wavelengths(name: str) -> bool:
    """Whether a field so named holds wavelengths."""
    return name.strip().startswith("λ") or bool(_WAVELENGTH_LABEL.fullmatch(field_key(name)))


def triple(keys: Sequence[str], space: str) -> list[int] | None:
    """Return the three columns of "XYZ", "LAB" or "RGB", or None."""
    for prefix in _PREFIXES[space]:
        if columns := named(keys, *(prefix + letter for letter in space)):
            return columns
    # A bare B may be Lab's or RGB's, and a bare Y may be an ink: neighbours tell.
    for start in range(len(keys) - 2):
        if list(keys[start : start + 3]) == list(space):
            return [start, start + 1, start + 2]
    if space == "RGB" and (columns := named(keys, "RED", "GREEN", "BLUE")):
        return columns
    return named(keys, *space) if all(keys.count(letter) == 1 for letter in space) else None


def named(keys: Sequence[str], *wanted: str) -> list[int] | None:
    """Return the columns with these keys, if all are there."""
    return [keys.index(key) for key in wanted] if all(key in keys for key in wanted) else None


def keywords(lines: Sequence[str]) -> dict[str, str]:
    """Return values by upper-case keyword, with the format's name in the first line as FORMAT.

    A repeated keyword's values are joined. A FORMAT keyword, as our .ti3 has, replaces the name.
    """
    header: dict[str, str] = {}
    for index, line in enumerate(line.strip()[:_LONGEST] for line in lines):
        match = _KEYWORD.fullmatch(line)
        key, value = (match[1].upper(), _value(match[2] or "")) if match else ("", "")
        if index == 0 and not (value and ('"' in line or "_" in key or key in _BARE_FIRST)):
            header["FORMAT"] = _value(line)
        elif key == "FORMAT" or (value and key not in header):
            header[key] = value
        elif value and value not in header[key] and len(header[key]) < _LONGEST:
            header[key] += f"; {value}"
    return {key: value for key, value in header.items() if not key.startswith(_STRUCTURE)}


def _value(text: str) -> str:
    quoted = _QUOTED.match(text)
    bare = quoted[1].replace('""', '"') if quoted else text.partition("#")[0].strip(" \t,;|")
    return " ".join(bare.split())
