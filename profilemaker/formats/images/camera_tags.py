"""What a camera's raw file says of itself, whichever container it is in."""

import io
import re
import struct
from contextlib import suppress

import numpy as np

from profilemaker.formats.images import metadata as tags
from profilemaker.formats.images.metadata import Metadata
from profilemaker.formats.images.shot import Shot
from profilemaker.formats.images.tiff_tags import EXIF, GPS, RATIONAL, Directory, Entry, Layout

_SECONDS, _F_NUMBER, _ISO, _UNIQUE_MODEL, _AS_SHOT_NEUTRAL = 33434, 33437, 34855, 50708, 50728
_APEX_TIME, _APEX_APERTURE, _HIGH_ISO = 37377, 37378, 34866
_SIGNED_RATIONAL, _FLOATS = 10, {11: "f4", 12: "f8"}
# The other tags of the first directory describe the mosaic or a preview. A camera's resolution is
# made up.
_KEPT = (
    *(tags.DESCRIPTION, tags.MAKE, tags.MODEL, tags.SOFTWARE, tags.DATE_TIME, tags.ARTIST),
    *(tags.COPYRIGHT, tags.XMP, tags.IPTC, EXIF, GPS),
)
# The maker's note, whose offsets would break; the mosaic's pattern; and a preview's size.
_NOT_KEPT = (37500, 41730, 40962, 40963)
_SEARCHED_BYTES = 2_000_000
# Canon's CR3 keeps each directory in a box of its own. Others wrap Exif as a JPEG does.
_BOXES = {EXIF: b"CMT2", GPS: b"CMT4"}
_WRAPPED = re.compile(rb"(?:CMT1|Exif\0\0|\0TTW.{4})(?=II\*\0|MM\0\*)", re.DOTALL)
_XMP = re.compile(rb"<x:xmpmeta.*?</x:xmpmeta>", re.DOTALL)
_BRANDS = {
    "om": "OM Digital Solutions",
    "phase": "Phase One",
    "eastman": "Kodak",
    "asahi": "Pentax",
}


def camera_tags(content: bytes) -> tuple[Layout, Directory]:
    """Return a raw file's first directory with its Exif. It is empty if none is found."""
    start = content[:_SEARCHED_BYTES]
    places = [0] * content.startswith((b"II", b"MM")) + [
        at.end() for at in _WRAPPED.finditer(start)
    ]
    for at in places:
        with suppress(struct.error, OverflowError):
            layout, directory = _directory(start[at:] if at else content)
            for tag, box in _BOXES.items():
                if start[at - 4 : at] == b"CMT1" and box in start:
                    directory[tag] = _directory(start.partition(box)[2])[1]
            if tags.MAKE in directory or _UNIQUE_MODEL in directory:
                return layout, directory
    return Layout(), {}


def picture_metadata(layout: Layout, directory: Directory, content: bytes) -> Metadata:
    """Return the tags that hold for the developed picture."""
    kept = {tag: directory[tag] for tag in _KEPT if tag in directory}
    if isinstance(exif := kept.get(EXIF), dict):
        kept[EXIF] = {tag: entry for tag, entry in exif.items() if tag not in _NOT_KEPT}
    if loose := {tag: directory[tag] for tag in (_SECONDS, _F_NUMBER, _ISO) if tag in directory}:
        kept[EXIF] = loose | (found if isinstance(found := kept.get(EXIF), dict) else {})
    metadata = tags.from_directory(layout, kept)
    xmp = None if tags.XMP in kept else _XMP.search(content, 0, _SEARCHED_BYTES)
    return metadata.with_xmp(xmp[0]) if xmp else metadata


def recorded_shot(layout: Layout, directory: Directory) -> Shot:
    """Return the settings in the tags, for values to which no balance has been applied."""
    exif = directory.get(EXIF)
    every = directory | exif if isinstance(exif, dict) else directory

    def numbers(tag: int) -> list[float]:
        entry = every.get(tag)
        if isinstance(entry, Entry) and entry.kind in _FLOATS:
            return [*map(float, np.frombuffer(entry.data, layout.order + _FLOATS[entry.kind]))]
        if not isinstance(entry, Entry) or entry.kind not in (RATIONAL, _SIGNED_RATIONAL):
            return [*map(float, layout.numbers(entry))]
        kind = "u4" if entry.kind == RATIONAL else "i4"
        parts = np.frombuffer(entry.data, layout.order + kind).reshape(-1, 2).tolist()
        return [a / b if b else 0.0 for a, b in parts]

    def first(candidates: list[float], low: float, high: float) -> float:
        return next((each for each in candidates if low < each < high), 0.0)

    def from_apex(tag: int, power: float) -> list[float]:
        return [2 ** (power * each) for each in numbers(tag) if abs(each) < 40]

    seconds = first(numbers(_SECONDS) + from_apex(_APEX_TIME, -1), 1e-6, 1e4)
    # A lens with no contacts is reported as f/0 or f/1.
    f_number = first(numbers(_F_NUMBER) + from_apex(_APEX_APERTURE, 0.5), 1, 300)
    iso = first(numbers(_ISO), 0, 65535) or first(numbers(_HIGH_ISO), 0, 1e7)
    balance = multipliers([1 / each for each in numbers(_AS_SHOT_NEUTRAL) if each])
    return Shot(_camera(Metadata(layout, directory)), seconds, iso, f_number, balance or (1.0,) * 3)


def multipliers(given: list[float]) -> tuple[float, ...] | None:
    """Return a white balance's first three, scaled so that the least is 1, if they can be one."""
    three = np.array(given[:3])
    if len(three) < 3 or not 0 < three.max() < 1000 * three.min():
        return None
    return tuple((three / three.min()).round(6).tolist())


def _directory(tiff: bytes) -> tuple[Layout, Directory]:
    layout, first = Layout.of(file := io.BytesIO(tiff))
    return layout, layout.read_tree(file, first)


def _camera(metadata: Metadata) -> str:
    """Adobe's name is the brand and the model, such as "Nikon D850" for "NIKON D850"."""
    make, model = metadata.text(tags.MAKE).partition(" ")[0], metadata.text(tags.MODEL)
    brand = _BRANDS.get(make.lower(), make.capitalize())
    if model.lower().startswith("pentax"):  # made by Ricoh
        brand = "Pentax"
    own = model[len(brand) :] if model.lower().startswith(brand.lower()) else model
    return metadata.text(_UNIQUE_MODEL) or f"{brand} {own.strip()}".strip()
