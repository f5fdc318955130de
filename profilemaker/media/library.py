"""The built-in media: band models that scripts/fit_media.py writes to library.json."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from profilemaker.colorimetry.grid import WAVELENGTHS
from profilemaker.errors import InputError, Notice
from profilemaker.media.medium import Kind, Medium, Origin, band_density

LIBRARY_FILE = Path(__file__).with_name("library.json")

# Names that films of two families of dyes have borne, and how to tell which is meant.
_SHARED_NAMES = {
    "astia": "Astia 100 has Provia's dyes, but Astia 100F has velvia-100's",
    "sensia": "Sensia has Provia's dyes, but Sensia 100 from emulsion 687 on has velvia-100's",
    "sensia100": "Sensia 100 has Velvia 100's dyes from emulsion 687 on, and provia's before",
}
_MAKER = re.compile("^(?:kodak|fuji(?:film|chrome)?)|professional")
# All speeds of a film have much the same dyes, but for those that have entries of their own.
_SPEED = re.compile(r"(?<=[a-z])(?:(?:25|40|50|64|100|160|200|320|400|1600)[a-z]{0,2}|ii|x)$")
PIGMENTS = "pigments"
# Where a yellow pigment stops absorbing and a cyan one starts, and how wide such edges are, in nm.
_BLUE_EDGE, _RED_EDGE, _EDGE_WIDTH = 490.0, 580.0, 15.0
_DENSITY = 3.0
# The ColorChecker and two inkjet charts are 2 to 3 ΔE00 from these on simulated scanners.
_DOUBT = 4.0


@dataclass(frozen=True)
class BuiltinMedium:
    """A built-in medium's entry in the catalogue."""

    name: str
    title: str
    aliases: tuple[str, ...]
    kind: Kind
    has_targets: bool  # whether targets are sold on it
    origin: Origin
    source: str  # who measured or digitised the curves
    fit_error: float  # rms density (base 10) between the bands and those curves, peak 1
    batches: int = 0  # of targets, whose densities gave its dyes or its doubt
    dye_error: float = 0.0  # mean ΔE00 to expect from its dyes alone, on a known scanner


def catalogue() -> tuple[BuiltinMedium, ...]:
    """Return the built-in media."""
    return tuple(
        BuiltinMedium(
            name,
            entry["title"],
            tuple(entry["aliases"]),
            entry["kind"],
            entry["has_targets"],
            entry["origin"],
            entry["source"],
            entry["fit_error"],
            entry["batches"],
            entry["dye_error"],
        )
        for name, entry in _entries().items()
    )


def find_builtin(name: str) -> BuiltinMedium | None:
    """Return the entry with this name or alias, with or without its maker and its speed."""
    plain = _MAKER.sub("", _squeezed(name))
    for wanted, entry in product((_squeezed(name), plain, _SPEED.sub("", plain)), catalogue()):
        names = [*map(_squeezed, (entry.name, entry.title, *entry.aliases))]
        if wanted in names or wanted.removeprefix(names[0]) in names:  # as in Ektachrome E100
            return entry
    return None


def builtin_medium(name: str) -> Medium:
    """Return a built-in medium by its name or an alias."""
    if _squeezed(name) in (PIGMENTS, "inkjet", "colorchecker"):
        return pigments()
    found = find_builtin(name)
    if found is None:
        near = " or ".join(_near_names(name))
        question = f" Did you mean {near}?" if near else ""
        raise InputError(
            f"{name}: no such medium or file.{question} Give a file of spectra, or one of "
            f"{', '.join(_entries())}.",
            code="unknown-medium",
        )
    return medium_from_bands(found.name, _entries()[found.name])


def is_builtin(medium: Medium) -> bool:
    """Whether a medium is the library's, and not one from a file that has the same name."""
    return medium.name in _entries() and np.array_equal(
        medium.dyes, builtin_medium(medium.name).dyes
    )


def name_warnings(name: str) -> tuple[Notice, ...]:
    """Return a warning if a built-in medium's name could mean a film with other dyes."""
    if (difference := _SHARED_NAMES.get(_squeezed(name))) is None:
        return ()
    text = (
        f"{name} is taken as {builtin_medium(name).name}. {difference}: name that if it is yours."
    )
    return (Notice("ambiguous-medium", text),)


def medium_from_bands(name: str, entry: Mapping[str, Any]) -> Medium:
    """Return the medium that a library entry describes."""
    dyes = np.stack([band_density(np.array(bands)) for bands in entry["dyes"]], axis=1)
    base = 10 ** -band_density(np.array(entry["base"]))
    floor = entry["floor"]
    return Medium(
        name,
        entry["kind"],
        entry["origin"],
        base,
        dyes * np.log(10),
        floor,
        base + floor,
        doubt=entry.get("doubt"),
    )


def kind_in_header(header: Mapping[str, str]) -> Kind:
    """Return whether a reference's header says that its target is film or a print."""
    for key in ("FORMAT", "MEDIA_TYPE", "SPECTRUM_TYPE", "DESCRIPTOR"):
        text = header.get(key, "").upper()
        if "IT8.7/1" in text or "TRANSMI" in text or "TRANSPAREN" in text:
            return "film"
        if "IT8.7/2" in text or "REFLECT" in text:
            return "print"
    return "unknown"


def medium_in_header(header: Mapping[str, str]) -> tuple[str, str] | None:
    """Return the built-in medium that a reference's header names, and the words that name it."""
    kind = kind_in_header(header)
    for key in ("MATERIAL", "DESCRIPTOR", "FILE_DESCRIPTOR"):
        words = header.get(key, "").strip()
        matches = [
            (len(alias), entry.name)
            for entry in catalogue()
            # Some vendors' film references name a paper, copied from their print references.
            if kind in ("unknown", entry.kind)
            for alias in map(_squeezed, (entry.name, *entry.aliases))
            if len(alias) > 4 and alias in _squeezed(words) and alias not in _SHARED_NAMES
        ]
        if matches:
            return max(matches)[1], words
    return None


def _near_names(name: str) -> list[str]:
    """The media with a name that is part of this one, or is spelt nearly like it."""
    from difflib import get_close_matches

    media = {
        _squeezed(alias): entry.name
        for entry in catalogue()
        for alias in (entry.name, *entry.aliases)
    }
    wanted = _squeezed(Path(name).name)
    parts = sorted((alias for alias in media if len(alias) > 4 and alias in wanted), key=len)
    near = parts[::-1] or get_close_matches(wanted, media, cutoff=0.8)
    return list(dict.fromkeys(media[alias] for alias in near))


@cache
def _entries() -> dict[str, dict[str, Any]]:
    entries: dict[str, dict[str, Any]] = json.loads(LIBRARY_FILE.read_text(encoding="utf-8"))
    return entries


def _squeezed(text: str) -> str:
    return re.sub(r"[\W_]", "", text.lower())


def title_of(medium: Medium | str) -> str:
    """Return the title of a built-in medium, or any other's own name."""
    name = medium if isinstance(medium, str) else medium.name
    entry = find_builtin(name)
    return entry.title if entry and entry.name == name else name


def pigments() -> Medium:
    """Return three block dyes with soft edges, which add up to a flat grey.

    Pigments have steep edges and flat greys, where photographic dyes have bells and wavy greys.
    Only that much is known of them, so the spectra are far more doubtful than a film's.
    """
    past_blue, past_red, past_violet = (
        0.5 + 0.5 * np.tanh((WAVELENGTHS - edge) / (2 * _EDGE_WIDTH))
        for edge in (_BLUE_EDGE, _RED_EDGE, 390.0)
    )
    dyes = np.c_[past_red, past_blue - past_red, 1 - past_blue] * _DENSITY * np.log(10)
    base = 0.92 * past_violet
    return Medium(PIGMENTS, "print", "data sheet", base, dyes, 0.002, base + 0.002, doubt=_DOUBT)
