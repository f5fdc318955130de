"""What an image says about itself, in a form that can move between TIFF, PNG and JPEG."""

import io
import re
import struct
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import TypeAlias

from profilemaker.formats.images import photoshop, xmp
from profilemaker.formats.images.tiff_tags import (
    ASCII,
    BYTE,
    EXIF,
    INTEROPERABILITY,
    LONG,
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
XMP, IPTC, PHOTOSHOP, PROFILE, LAYERS = 700, 33723, 34377, 34675, 37724
STAMP = 65112  # in the range that TIFF leaves free for private use
STAMP_PREFIX = b"profilemaker\0"  # before a stamp in a PNG or JPEG
RESOLUTION = _X_RESOLUTION, _Y_RESOLUTION, _RESOLUTION_UNIT = 282, 283, 296
DOTS_PER_UNIT = {2: 1.0, 3: 2.54}
# TransferFunction, WhitePoint, PrimaryChromaticities and Gamma: a profile by other means.
_COLORIMETRY = (301, 318, 319, 42240)
_THUMBNAIL_AT, _THUMBNAIL_BYTES = 513, 514

_DIGITISED, _TAKEN = 36868, 36867
_TIME = re.compile(r"(\d{4})\D(\d\d)\D(\d\d)(?:\D(\d\d)\D(\d\d)\D(\d\d))?")
_EXIF_COLOUR_SPACE, _UNCALIBRATED = 40961, 0xFFFF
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
        packet = xmp.without_colour_claims(packet)
        return replace(self, tags=self.tags | {XMP: Entry(BYTE, packet)}) if packet else self

    def value(self, tag: int) -> bytes:
        """A tag's bytes; empty if it is absent."""
        entry = self.tags.get(tag)
        return entry.data if isinstance(entry, Entry) else b""

    def with_resources(self, resources: bytes) -> "Metadata":
        """Return a copy with Photoshop's resources, and with their IPTC where a TIFF has it too."""
        kept = self.with_value(PHOTOSHOP, photoshop.without_profile(resources), BYTE)
        return kept.with_iptc(photoshop.iptc_in(resources))

    def with_iptc(self, iptc: bytes) -> "Metadata":
        """Return a copy with this IPTC record, unless it has one already."""
        return self.with_value(IPTC, iptc + bytes(-len(iptc) % 4), LONG)

    @property
    def resources(self) -> bytes:
        """Photoshop's resources, with the IPTC record among them."""
        return photoshop.with_iptc(self.value(PHOTOSHOP), self.value(IPTC))

    @property
    def exif(self) -> bytes:
        """The tags that JPEG and PNG have no other place for, as an Exif block; or nothing."""
        tags = {tag: each for tag, each in self.tags.items() if tag not in (XMP, IPTC, PHOTOSHOP)}
        layout = Layout(self.layout.order)
        return layout.header(8) + layout.pack(tags, 8) if tags else b""

    def without_largest_tag(self) -> tuple["Metadata", int]:
        """Return a copy whose `exif` is shorter by one tag, and that tag."""
        tags = {
            tag: dict(each) if isinstance(each, dict) else each for tag, each in self.tags.items()
        }
        entries = [
            (len(each.data) if isinstance(each, Entry) else 0, tag, home)
            for home in (tags, *(each for each in tags.values() if isinstance(each, dict)))
            for tag, each in home.items()
            if tag not in (XMP, IPTC, PHOTOSHOP)
        ]
        _, tag, home = max(entries, key=lambda entry: entry[0])
        del home[tag]
        return replace(self, tags=tags), tag

    def without_thumbnails(self) -> "Metadata":
        """Return a copy whose tags do not show the old pixels."""
        changes = {XMP: xmp.without_thumbnails, PHOTOSHOP: photoshop.without_thumbnails}
        return replace(self, tags=_changed(self.tags, changes))


def from_directory(layout: Layout, directory: Directory) -> Metadata:
    """Keep the tags that stay true when the pixels are converted."""
    tags: Directory = {
        tag: entry
        for tag, entry in without_old_colours(directory).items()
        if tag not in _ABOUT_PIXELS and not (isinstance(entry, Entry) and entry.kind >= LONG8)
    }
    if isinstance(exif := tags.get(EXIF), dict):
        tags[EXIF] = exif = without_old_colours(exif)
        if _EXIF_COLOUR_SPACE in exif:
            exif[_EXIF_COLOUR_SPACE] = layout.entry(SHORT, [_UNCALIBRATED])
    stamp = Metadata(layout, directory).value(STAMP)
    metadata = Metadata(layout, tags, stamp=stamp.rstrip(b"\0"))
    return metadata.with_resources(metadata.value(PHOTOSHOP))


def without_old_colours(directory: Directory) -> Directory:
    """Leave out what would contradict a new profile."""
    kept = {tag: entry for tag, entry in directory.items() if tag not in _COLORIMETRY}
    return _changed(kept, {XMP: xmp.without_colour_claims, PHOTOSHOP: photoshop.without_profile})


def _changed(directory: Directory, changes: Mapping[int, Callable[[bytes], bytes]]) -> Directory:
    kept = dict(directory)
    for tag, change in changes.items():
        if isinstance(old := kept.pop(tag, None), Entry) and (new := change(old.data)):
            kept[tag] = old if new == old.data else Entry(BYTE, new)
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


def deferring_exif(block: bytes, *, keep_thumbnail: bool) -> bytes:
    """Make an Exif block defer to the embedded profile, in place: maker notes must not move."""
    tiff = block.removeprefix(b"Exif\0\0")
    file = io.BytesIO(tiff)
    with suppress(struct.error, OverflowError):
        layout, first = Layout.of(file)
        uncalibrated = {_EXIF_COLOUR_SPACE: layout.entry(SHORT, [_UNCALIBRATED])}
        for at in layout.numbers(layout.read(file, first).get(EXIF))[:1]:
            layout.edit(file, at, (*_COLORIMETRY, INTEROPERABILITY), uncalibrated)
        following = layout.edit(file, first, _COLORIMETRY, uncalibrated, is_last=not keep_thumbnail)
        if following and not keep_thumbnail:
            thumbnail = layout.read(file, following)
            places = (
                layout.numbers(thumbnail.get(tag)) for tag in (_THUMBNAIL_AT, _THUMBNAIL_BYTES)
            )
            for at, size in zip(*places, strict=False):
                file.write(bytes(max(min(size, len(tiff) - file.seek(at)), 0)))
    return block[: len(block) - len(tiff)] + file.getvalue()
