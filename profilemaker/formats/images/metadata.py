"""What an image says about itself, in a form that can move between TIFF, PNG and JPEG."""

import io
import re
import struct
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import TypeAlias

from profilemaker.formats.images.tiff_tags import (
    ASCII,
    BYTE,
    EXIF,
    LONG8,
    RATIONAL,
    SHORT,
    Directory,
    Entry,
    Layout,
)
from profilemaker.formats.text import decode

DESCRIPTION, SOFTWARE, ARTIST, COPYRIGHT = 270, 305, 315, 33432
MAKE, MODEL, ORIENTATION, DATE_TIME = 271, 272, 274, 306
XMP, PHOTOSHOP, PROFILE, LAYERS = 700, 34377, 34675, 37724
STAMP = 65112  # in the range that TIFF leaves free for private use
STAMP_PREFIX = b"profilemaker\0"  # before a stamp in a PNG or JPEG
RESOLUTION = _X_RESOLUTION, _Y_RESOLUTION, _RESOLUTION_UNIT = 282, 283, 296
DOTS_PER_UNIT = {2: 1.0, 3: 2.54}
# TransferFunction, WhitePoint and PrimaryChromaticities: a profile by other means.
_COLORIMETRY = (301, 318, 319)

_DIGITISED, _TAKEN = 36868, 36867
_TIME = re.compile(r"(\d{4})\D(\d\d)\D(\d\d)(?:\D(\d\d)\D(\d\d)\D(\d\d))?")
_EXIF_COLOUR_SPACE, _SRGB, _UNCALIBRATED = 40961, 1, 0xFFFF
# Tags that say how the old pixels were stored, or what their values meant.
_ABOUT_PIXELS = {
    *(254, 255, 256, 257, 258, 259, 262, 266, 273, 277, 278, 279, 280, 281, 284, 288, 289),
    *(317, 320, 322, 323, 324, 325, 330, 338, 339, 340, 341, 342, 347, 400),
    *range(512, 533),  # JPEG and YCbCr
    *(*range(50706, 50838), 50879, *range(50931, 51123), 51125),  # DNG
    *(*range(51177, 51183), *range(52525, 52556)),  # DNG 1.5 and later
    *(32997, 32998, PROFILE, LAYERS, STAMP),
}

Chunk: TypeAlias = tuple[bytes, bytes]  # a PNG chunk's name or a JPEG marker, and its content
# A second copy of the profile, and the mark of an image that is meant to have none. ImageMagick
# and Photoshop prefer them to the file's own profile.
_PROFILE, _UNTAGGED = 1039, 1041
_SIGNATURES = (b"8BIM", b"PHUT", b"AgHg", b"DCSR", b"MeSa")


@dataclass(frozen=True)
class Metadata:
    """`tags` go to any format. `chunks` are the same and more, but only for their own `format`."""

    layout: Layout = field(default_factory=Layout)
    tags: Directory = field(default_factory=dict)
    format: str = ""
    chunks: tuple[Chunk, ...] = ()
    stamp: bytes = b""  # says how this file was made, so that a batch need not make it again

    @property
    def dpi(self) -> tuple[float, float] | None:
        """The resolution across and down."""
        unit = self.layout.numbers(self.tags.get(_RESOLUTION_UNIT)) or [2]
        across, down = (
            self.layout.numbers(self.tags.get(tag)) for tag in (_X_RESOLUTION, _Y_RESOLUTION)
        )
        if unit[0] not in DOTS_PER_UNIT or len(across + down) != 4 or 0 in across + down:
            return None
        factor = DOTS_PER_UNIT[unit[0]]
        return factor * across[0] / across[1], factor * down[0] / down[1]

    @property
    def scanned_at(self) -> datetime | None:
        """When the image was digitised, or else taken, or else last saved."""
        exif = self.tags.get(EXIF)
        every = replace(self, tags=self.tags | exif) if isinstance(exif, dict) else self
        times = (parsed_time(every.text(tag)) for tag in (_DIGITISED, _TAKEN, DATE_TIME))
        return next(filter(None, times), None)

    @property
    def orientation(self) -> int:
        """How the stored pixels are turned or mirrored, from 1 (upright) to 8."""
        tag = self.layout.numbers(self.tags.get(ORIENTATION))
        return tag[0] if tag and 1 <= tag[0] <= 8 else 1

    def text(self, tag: int) -> str:
        """A tag's text on one line; empty if it is absent."""
        text = decode(self.value(tag).partition(b"\0")[0])
        return " ".join("".join(c if c.isprintable() else " " for c in text).split())

    def with_dpi(self, across: float, down: float) -> "Metadata":
        """Return a copy with this resolution."""
        from fractions import Fraction

        tags = self.tags | {_RESOLUTION_UNIT: self.layout.entry(SHORT, [2])}
        for tag, dpi in ((_X_RESOLUTION, across), (_Y_RESOLUTION, down)):
            # PNG counts whole dots in a metre, which makes 300 dpi 299.9994.
            whole = round(dpi) if abs(dpi - round(dpi)) < 0.013 else dpi
            ratio = Fraction(min(whole, 1e6)).limit_denominator(1000)
            tags[tag] = self.layout.entry(RATIONAL, ratio.as_integer_ratio())
        return replace(self, tags=tags)

    def with_value(self, tag: int, data: bytes, kind: int = ASCII) -> "Metadata":
        """Return a copy with this tag, unless it has one already."""
        entry = Entry(kind, data + b"\0" if kind == ASCII else data)
        return replace(self, tags={tag: entry, **self.tags}) if data else self

    def with_xmp(self, packet: bytes) -> "Metadata":
        """Return a copy with this XMP in place of its own. No packet changes nothing."""
        return replace(self, tags=self.tags | {XMP: Entry(BYTE, packet)}) if packet else self

    def value(self, tag: int) -> bytes:
        """A tag's bytes; empty if it is absent."""
        entry = self.tags.get(tag)
        return entry.data if isinstance(entry, Entry) else b""

    def exif(self, *, without: tuple[int, ...]) -> bytes:
        """The tags as an Exif block; empty if there are none."""
        tags = {tag: entry for tag, entry in self.tags.items() if tag not in without}
        layout = Layout(self.layout.order)
        return layout.header(8) + layout.pack(tags, 8) if tags else b""


def from_directory(layout: Layout, directory: Directory) -> Metadata:
    """Keep the tags that stay true when the pixels are converted."""
    tags: Directory = {
        tag: entry
        for tag, entry in without_old_colours(directory).items()
        if tag not in _ABOUT_PIXELS and not (isinstance(entry, Entry) and entry.kind >= LONG8)
    }
    if isinstance(exif := tags.get(EXIF), dict) and _EXIF_COLOUR_SPACE in exif:
        tags[EXIF] = exif | {_EXIF_COLOUR_SPACE: layout.entry(SHORT, [_UNCALIBRATED])}
    stamp = Metadata(layout, directory).value(STAMP)
    return Metadata(layout, tags, stamp=stamp.rstrip(b"\0"))


def without_old_colours(directory: Directory) -> Directory:
    """Leave out what would contradict a new profile."""
    kept = {tag: entry for tag, entry in directory.items() if tag not in _COLORIMETRY}
    old = kept.pop(PHOTOSHOP, None)
    if isinstance(old, Entry) and (resources := without_profile(old.data)):
        kept[PHOTOSHOP] = old if resources == old.data else Entry(BYTE, resources)
    return kept


def parsed_time(text: str) -> datetime | None:
    """Read a date and time in Exif's or ISO's form, less any time zone."""
    if found := _TIME.match(text):
        with suppress(ValueError):  # an unknown time is often all zeros
            return datetime.fromisoformat("{}-{}-{}T{}:{}:{}".format(*found.groups("00")))
    return None


def from_exif(block: bytes) -> Metadata:
    """Read an Exif block. An absent or broken one has no tags."""
    file = io.BytesIO(block.removeprefix(b"Exif\0\0"))
    try:
        layout, first = Layout.of(file)
        return from_directory(layout, layout.read_tree(file, first))
    except (struct.error, OverflowError):
        return Metadata()


def without_srgb_claim(block: bytes) -> bytes:
    """Make an Exif block defer to the embedded profile, in place: maker notes must not move."""
    for order in "<>":
        old, new = (
            struct.pack(f"{order}HHIH", _EXIF_COLOUR_SPACE, SHORT, 1, space)
            for space in (_SRGB, _UNCALIBRATED)
        )
        block = block.replace(old, new)
    return block


def without_profile(resources: bytes) -> bytes:
    """Return the resources but for those about the profile. What cannot be parsed is kept."""
    kept, at = [], 0
    while resources[at : at + 4] in _SIGNATURES and at + 12 <= len(resources):
        # A signature, a number, a name with its length, and data with its length; each is even.
        size_at = at + 6 + (resources[at + 6] + 2) // 2 * 2
        size = int.from_bytes(resources[size_at : size_at + 4])
        end = size_at + 4 + size
        end += size % 2 and resources[end : end + 4] not in _SIGNATURES  # some writers do not pad
        if int.from_bytes(resources[at + 4 : at + 6]) not in (_PROFILE, _UNTAGGED):
            kept.append(resources[at:end])
        at = end
    return b"".join((*kept, resources[at:]))
