"""The kinds of output: how to know an earlier one, and how it shows that it was edited."""

import codecs
import json
import math
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np

from profilemaker.aliases import StrPath
from profilemaker.colorimetry.grid import WAVELENGTHS
from profilemaker.formats import seals
from profilemaker.formats.signatures import SIGNATURE_BYTES
from profilemaker.formats.tables.spectra_output import ENVI_DESCRIPTION, envi_paths
from profilemaker.formats.text import decode, opened
from profilemaker.icc.container import was_edited

_MOST_BYTES = 2**28  # more than any output that is sealed whole
_MODEL_BYTES = 2**24
_SAVED = re.compile(r'\{\s*"format": "profilemaker-(\w+)"')
_OUR_COLUMNS = re.compile(r"\W+".join(["name", *(f"{band:g}" for band in WAVELENGTHS)]))
_UNSEALED_ROW = re.compile(rb"(?:,-?\d+\.\d{5}){36}\r?\n")
_SEALED_ROW = re.compile(rb"(?:,-?\d+\.\d{5}){3}(?:,-?\d+\.\d{5}0?){32},-?\d+\.\d{5}0\r?\n")
# The first release's overlays have nothing between the header and pixels of a fast compression.
_UNSEALED_OVERLAY = re.compile(rb".{37}IDAT\x78\x5e", re.DOTALL)
_OVERLAY_PIXELS, _OUTLINE_PIXELS = 20_000_000, 200


@dataclass(frozen=True, eq=False)
class Kind:
    """A kind of output."""

    title: str
    recognises: Callable[[Path], bool]  # an existing file as of this kind
    is_edited: Callable[[Path], bool | None]  # None if the file does not tell
    seal: Callable[[bytes], bytes] | None = None


def _read(path: Path, size: int = _MOST_BYTES) -> bytes:
    with opened(path) as file:
        return file.read(min(size, path.stat().st_size))


def _saved_kind(path: Path) -> str | None:
    """Such as "scanner", for one of our JSON files however it is laid out."""
    if not decode(_read(path, SIGNATURE_BYTES)).lstrip().startswith("{"):
        return None
    text = decode(_read(path, _MODEL_BYTES))
    with suppress(ValueError, RecursionError):
        text = json.dumps({"format": json.loads(text).get("format")})
    found = _SAVED.match(text)
    return found and found[1]


def _by_name_or_start(suffixes: tuple[str, ...], start: bytes) -> Callable[[Path], bool]:
    def recognises(path: Path) -> bool:
        if re.match(start, _read(path, SIGNATURE_BYTES), re.DOTALL):
            return True
        return path.suffix.lower() in suffixes and _saved_kind(path) is None

    return recognises


def _by_seal(is_broken: Callable[[bytes], bool | None]) -> Callable[[Path], bool | None]:
    def is_edited(path: Path) -> bool | None:
        verdict = is_broken(_read(path))
        return seals.attached_is_broken(path) if verdict is None else verdict

    return is_edited


def _text(title: str, recognises: Callable[[Path], bool], after: str, line: str) -> Kind:
    seal = partial(seals.sealed_text, after=after, line=line)
    return Kind(title, recognises, _by_seal(seals.text_is_broken), seal)


def _saved(title: str, name: str) -> Kind:
    lines = ' "seal": "{}",\n "generator": "profilemaker",'
    return _text(title, lambda path: _saved_kind(path) == name, '"format":', lines)


def _table_is_edited(path: Path) -> bool | None:
    """Rows from before seals show only a change of their numbers' form, as by a spreadsheet."""
    if (verdict := seals.attached_is_broken(path)) is not None:
        return verdict
    with opened(path) as file:
        head, first = file.readline(1000).removeprefix(codecs.BOM_UTF8), file.readline(10_000)
        if _SEALED_ROW.search(first):
            return seals.table_is_broken(chain([head, first], file))
        if not _OUR_COLUMNS.search(decode(head)):
            return None
        return not all(_UNSEALED_ROW.search(row) for row in chain([first], file) if row)


def _overlay_is_edited(path: Path) -> bool | None:
    """An editor may drop the seal, but the picture still has green outlines edged with black."""
    verdict = _by_seal(seals.png_is_broken)(path)
    if verdict is not None or _UNSEALED_OVERLAY.match(_read(path, SIGNATURE_BYTES)):
        return verdict
    from PIL.PngImagePlugin import PngImageFile

    with suppress(OSError, SyntaxError, ValueError), PngImageFile(path) as image:
        if math.prod(image.size) <= _OVERLAY_PIXELS:
            red, green, blue = np.moveaxis(np.asarray(image.convert("RGB")), -1, 0)
            line = (red < 40) & (green > 180) & (blue > 60) & (blue < 140)
            edge = np.maximum(np.maximum(red, green), blue) < 90
            return bool((edge[:-4] & line[2:-2] & (edge[4:] | edge[3:-1])).sum() > _OUTLINE_PIXELS)
    return None


def _our_header(path: Path) -> str | None:
    """The text of a cube's header, given either of its files, if we wrote that."""
    header = envi_paths(path)[0]
    text = decode(_read(header, _MODEL_BYTES)) if header.is_file() else ""
    return text if text.startswith("ENVI") and ENVI_DESCRIPTION in text else None


def _is_our_cube(path: Path) -> bool:
    """Whether a file is as long as our header beside it says, or carries a digest of ours."""
    sizes = re.findall(r"(?m)^(?:samples|lines|bands) = (\d{1,9})$", _our_header(path) or "")
    fits = bool(sizes) and 4 * math.prod(map(int, sizes)) == path.stat().st_size
    return fits or seals.attached_is_broken(path) is not None


def _cube_is_edited(path: Path) -> bool | None:
    if (verdict := seals.attached_is_broken(path)) is not None:
        return verdict
    stated = re.search(r"(?m)^data sha256 = (\w+)$", _our_header(path) or "")
    return stated and stated[1] != seals.file_digest(path)


def _is_glare_sheet(path: Path) -> bool:
    """A scan of the sheet is likely to have been given the same name."""
    from profilemaker.optics.printable import is_sheet_file

    return is_sheet_file(_read(path, 2**20))


_is_named_as_spectra = _by_name_or_start((".csv", ".hdr", ".img"), rb"ENVI")

PROFILE = Kind(
    "a profile", _by_name_or_start((".icc", ".icm"), rb".{36}acsp"), _by_seal(was_edited)
)
READINGS = _text(
    "a .ti3",
    _by_name_or_start((".ti3",), rb"CTI3"),
    "\nORIGINATOR",
    'KEYWORD "PROFILEMAKER_SEAL"\nPROFILEMAKER_SEAL "{}"\n'
    'KEYWORD "GENERATOR"\nGENERATOR "profilemaker"',
)
SCANNER = _saved("a saved scanner", "scanner")
MEDIUM = _saved("a saved medium", "medium")
INDEX = _saved("a set's index", "set")
REPORT = _text(
    "a report",
    _by_name_or_start((".html", ".htm"), rb"(?i:<!doctype html)"),
    "<meta charset",
    '<meta name="seal" content="{}">\n<meta name="generator" content="profilemaker">',
)
OVERLAY = Kind(
    "a PNG",
    _by_name_or_start((".png",), rb"\x89PNG"),
    _overlay_is_edited,
    seals.sealed_png,
)
PRINTABLE = Kind("a glare sheet", _is_glare_sheet, seals.attached_is_broken)
CAMERA_PROFILE = Kind("a DCP", _by_name_or_start((".dcp",), rb"IIRC"), seals.attached_is_broken)
LOOKUP_TABLE = _text(
    "a .cube file",
    _by_name_or_start((".cube",), rb"TITLE "),
    "TITLE ",
    '# {}\n# generator "profilemaker"',
)
TABLE = Kind("a .csv file", _is_named_as_spectra, _table_is_edited)
_HEADER = _text("an ENVI header", _is_named_as_spectra, "description =", "seal = {}")
_CUBE = Kind(
    "an ENVI cube", lambda path: _is_named_as_spectra(path) or _is_our_cube(path), _cube_is_edited
)
# The file that the user did not name must be known by more than its suffix.
_COMPANION = "part of a cube that we wrote"
_COMPANION_HEADER = replace(_HEADER, title=_COMPANION, recognises=lambda p: bool(_our_header(p)))
_COMPANION_CUBE = replace(_CUBE, title=_COMPANION, recognises=_is_our_cube)


def cube_outputs(path: StrPath) -> list[tuple[Path, Kind]]:
    """Return an ENVI cube's header and data, given the name of either."""
    header, data = envi_paths(path)
    if data == Path(path):
        return [(header, _COMPANION_HEADER), (data, _CUBE)]
    return [(header, _HEADER), (data, _COMPANION_CUBE)]
