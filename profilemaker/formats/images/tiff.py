"""Reading TIFF, BigTIFF and linear DNG: which pages are the pictures, and what their tags say."""

import os
import re
from bisect import bisect_right
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import BinaryIO, TypeAlias

import numpy as np
from tifffile import COMPRESSION, PHOTOMETRIC, TiffFile, TiffPage

from profilemaker.errors import InputError, Notice
from profilemaker.formats.images import metadata as tags
from profilemaker.formats.images.camera_tags import recorded_shot
from profilemaker.formats.images.scan import (
    INFRARED,
    StoredImage,
    check_size,
    mended,
    not_rgb,
    short_page,
)
from profilemaker.formats.images.tiff_colours import colour_coding, tag_numbers
from profilemaker.formats.images.tiff_samples import mapped_samples, sample_bands, stored_bands
from profilemaker.formats.images.tiff_tags import Directory, Layout
from profilemaker.formats.limits import MAX_IMAGE_PAGES, check_limit
from profilemaker.formats.text import cut_short

_OTHER_SPACES: dict[int, str] = {
    PHOTOMETRIC.SEPARATED: "CMYK",
    PHOTOMETRIC.CIELAB: "Lab",
    PHOTOMETRIC.ICCLAB: "Lab",
    PHOTOMETRIC.ITULAB: "Lab",
    PHOTOMETRIC.LOGLUV: "LogLuv",
}
# A scanner has no alpha, whatever these call their fourth channel.
_SCANNING_SOFTWARE = re.compile("vuescan|silverfast|nikon scan", re.IGNORECASE)
# Makers' own compressions of a mosaic, and the tags that describe one.
_RAW_COMPRESSIONS, _MOSAIC_TAGS = (262, 32767, 32769, 32770, 32772, 34713, 65535), (33421, 33422)
_LEAST_RAW_BYTES = 100_000
_THUMBNAIL_SHARE = 1 / 4  # of the picture's width, at most

# A page and its SubIFDs, which are other forms of the same picture.
Family: TypeAlias = list[TiffPage]


def open_tiff(source: str, file: BinaryIO) -> StoredImage:
    """Return the main page: the largest, not a thumbnail, a preview or an infrared pass."""
    tiff = TiffFile(file, name="scan")  # it does not own the handle, so there is nothing to close
    families = page_families(source, tiff)
    pages = [page for family in families for page in family]
    if not pages:
        raise cut_short(source, "its list of pages is missing")
    if _is_raw_container(pages, file):
        from profilemaker.formats.images.camera import open_camera

        return open_camera(source, file)
    # Within a family the deepest of equals is the picture, and among families the first.
    best = [max(family, key=lambda page: (_rank(page), page.bitspersample)) for family in families]
    main = max(best, key=_rank)
    pictures = [page for page in best if page is main or _is_picture(page, main)]

    def open_page(page: TiffPage) -> StoredImage:
        was_mended = _mend_byte_counts(page, tiff.filehandle.size)
        _check(source, page, tiff.filehandle.size)
        parent = families[best.index(page)][0]
        # A file that begins with a preview has the picture's tags there.
        lead = pages[0] if page is main and best[0] not in pictures else parent
        image = _image(source, file, page, _directory(file, page, parent, lead))
        if not was_mended:
            return image
        warning = mended(source, "the sizes of its strips are missing or wrong")
        return replace(image, warnings=(*image.warnings, warning), can_be_copied=False)

    image = open_page(main)
    lost: tuple[Notice, ...] = ()
    if _has_lost_pages(tiff, pages):
        if main.is_reduced:
            raise cut_short(source, "only its thumbnail is left")
        text = f"{source}: it may be cut short, as a further page is missing."
        lost = (Notice("page-missing", text),)

    def open_pictures() -> list[StoredImage]:
        first, *others = (image if page is main else open_page(page) for page in pictures)
        warnings = first.warnings + lost
        if left := sum(_is_left_out(page, pictures, main) for page in pages):
            text = f"{source}: left out {left} other page(s), such as an infrared pass."
            warnings += (Notice("pages-left-out", text),)
        return [replace(first, warnings=warnings), *others]

    warnings = image.warnings + lost
    if (rivals := sum(_rank(page) == _rank(main) for page in best)) > 1:
        text = f"{source}: has {rivals} pages of this size, and only the first is read."
        warnings += (Notice("pages-left-out", text),)
    is_plain = (
        image.can_be_copied
        and image.format == "TIFF"
        and not _is_raw(main)
        and not any(p.is_subifd for p in pictures)
    )
    return replace(image, warnings=warnings, pages=open_pictures, can_be_copied=is_plain)


def page_families(source: str, tiff: TiffFile) -> list[Family]:
    """Return each page of the file, followed by those below it."""
    families: list[Family] = []
    count = 0
    for page in tiff.pages:
        family = [page.aspage()]
        for member in family:
            family += [below.aspage() for below in islice(member.pages or (), MAX_IMAGE_PAGES)]
            check_limit(source, count + len(family), MAX_IMAGE_PAGES, "pages")
        families.append(family)
        count += len(family)
    return families


def is_colour(page: TiffPage) -> bool:
    """Whether a page's pixels are, or stand for, red, green and blue."""
    has_three = page.samplesperpixel >= 3 and page.photometric not in _OTHER_SPACES
    return has_three or page.photometric == PHOTOMETRIC.PALETTE


def _is_raw(page: TiffPage) -> bool:
    return page.photometric == PHOTOMETRIC.LINEAR_RAW and is_colour(page)


def _is_raw_container(pages: list[TiffPage], file: BinaryIO) -> bool:
    """Whether the pages that can be read are only a camera's previews."""
    if any(map(_is_raw, pages)):
        return False
    for page in pages:
        is_mosaic = page.photometric == PHOTOMETRIC.CFA or page.compression in _RAW_COMPRESSIONS
        if is_mosaic or any(tag in page.tags for tag in _MOSAIC_TAGS):
            return True
    # Some makers keep the mosaic where no page points. It is then most of the file.
    tags_of = pages[0].tags
    if tags.MAKE not in tags_of or tags.STAMP in tags_of or any(p.bitspersample > 8 for p in pages):
        return False
    known = sum(sum(page.databytecounts) or page.nbytes for page in pages)
    known += sum(tag.valuebytecount for page in pages for tag in page.tags)
    least = known + max(known, _LEAST_RAW_BYTES)
    if file.seek(0, os.SEEK_END) < least:
        return False
    file.seek(0)
    return len(file.read().rstrip(b"\0")) > least


def _mend_byte_counts(page: TiffPage, file_size: int) -> bool:
    """A driver writes the tags before it knows the strips' sizes, and may never put them right."""
    offsets, counts = page.dataoffsets, page.databytecounts
    fits = [0 < size <= file_size - at for at, size in zip(offsets, counts, strict=False)]
    if page.is_tiled or not all(offsets) or (len(fits) == len(offsets) and all(fits)):
        return False
    if page.compression != COMPRESSION.NONE and any(0 < size < 2**31 - 1 for size in counts):
        return False
    ends = [*sorted({*offsets, page.offset, file_size})]
    room = [ends[min(bisect_right(ends, at), len(ends) - 1)] - at for at in offsets]
    if page.compression == COMPRESSION.NONE and not page.is_subsampled:
        planes, _, height, width, samples = page.shaped
        strip = min(page.rowsperstrip or height, height)
        row_bytes = -(-width * samples * page.bitspersample // 8)
        if not strip or -(-height // strip) * planes != len(room):
            return False
        needed = [min(strip, height - top) * row_bytes for top in range(0, height, strip)] * planes
        if np.greater(needed, room).any():
            return False
        room = needed
    page.databytecounts = tuple(room)
    for stale in ("is_contiguous", "is_final", "is_memmappable"):
        vars(page).pop(stale, None)
    return True


def _rank(page: TiffPage) -> tuple[bool, bool, int, bool, bool]:
    # A greyscale scan outranks its colour thumbnail, so that it is refused.
    return (
        _is_raw(page) and not page.is_reduced,
        is_colour(page) or not page.is_mask,
        page.imagewidth * page.imagelength,
        is_colour(page),
        not page.is_reduced,
    )


def _is_picture(page: TiffPage, main: TiffPage) -> bool:
    """Whether a page stands beside the main one. Not every thumbnail is marked as such."""
    share = (page.imagewidth - 1) / main.imagewidth if main.imagewidth else 1
    skew = abs(page.imagewidth * main.imagelength - page.imagelength * main.imagewidth)
    is_thumbnail = share < _THUMBNAIL_SHARE and skew < max(main.imagewidth, main.imagelength)
    is_preview = page.is_reduced or is_thumbnail or (_is_raw(main) and not _is_raw(page))
    return is_colour(page) and not is_preview


def _is_left_out(page: TiffPage, pictures: list[TiffPage], main: TiffPage) -> bool:
    """Whether a page may hold what no picture does. Infrared is at times marked as a preview."""
    is_full_size = page.imagewidth >= main.imagewidth and not is_colour(page)
    return page not in pictures and (is_full_size or not page.is_reduced)


def _has_lost_pages(tiff: TiffFile, pages: list[TiffPage]) -> bool:
    """Whether the file points to a page past its end, which tifffile passes over."""
    handle = tiff.filehandle
    handle.seek(tiff.pages.next_page_offset or 0)
    link = int.from_bytes(
        handle.read(tiff.tiff.offsetsize), "little" if tiff.byteorder == "<" else "big"
    )
    return max([link, *(offset for page in pages for offset in page.subifds or ())]) >= handle.size


def _check(source: str, page: TiffPage, file_size: int) -> None:
    if not is_colour(page):
        raise not_rgb(source, _OTHER_SPACES.get(page.photometric, "greyscale"))
    kinds = "ub" if page.photometric == PHOTOMETRIC.PALETTE else "uif"
    if page.dtype is None or page.dtype.kind not in kinds or page.imagedepth != 1:
        raise InputError(
            f"{source}: its kind of pixel is not read. Save it as a 16-bit RGB TIFF.",
            code="unsupported-format",
        )
    check_size(
        source, page.imagewidth, page.imagelength, page.samplesperpixel * page.dtype.itemsize
    )
    pieces = list(zip(page.dataoffsets, page.databytecounts, strict=False))
    # A tile may be left out to mean black; a strip with no bytes was never written.
    unwritten = not page.is_tiled and not all(at and size for at, size in pieces)
    if not (unwritten or page.is_tiled) and 0 < len(pieces) * page.rowsperstrip < page.imagelength:
        rows = len(pieces) * page.rowsperstrip
        raise short_page(source, rows, page.imagelength, f"Set its ImageLength tag to {rows}")
    if unwritten or len(pieces) < np.prod(page.chunked) or not any(page.databytecounts):
        raise cut_short(source, "some of its strips are missing")
    end = max(at + size for at, size in pieces)
    if page.compression == COMPRESSION.NONE and not (page.is_subsampled or page.is_tiled):
        end = max(end, page.size * page.bitspersample // 8)
    if end > file_size:
        raise cut_short(source, f"it has {file_size:,} of its {end:,} bytes")


def _directory(file: BinaryIO, page: TiffPage, parent: TiffPage, lead: TiffPage) -> Directory:
    """Return a page's tags with those of the previews before it, less their resolution."""
    layout, _ = Layout.of(file)

    def inherited(preview: TiffPage) -> Directory:
        directory = {} if preview is page else layout.read_tree(file, preview.offset)
        return {tag: entry for tag, entry in directory.items() if tag not in tags.RESOLUTION}

    own = layout.read_tree(file, page.offset)
    # The first directory of a family speaks for it, save on how this page's pixels are shown.
    showing = {tag: own[tag] for tag in (tags.ORIENTATION, tags.PROFILE) if tag in own}
    return inherited(lead) | own | inherited(parent) | showing


def _image(source: str, file: BinaryIO, page: TiffPage, directory: Directory) -> StoredImage:
    layout, _ = Layout.of(file)
    metadata = tags.from_directory(layout, directory)
    coding, shot = colour_coding(page), recorded_shot(layout, directory) if _is_raw(page) else None
    count = page.samplesperpixel - (1 if page.photometric == PHOTOMETRIC.PALETTE else 3)
    extra = (*[INFRARED] * count, *map(int, page.extrasamples))[-count:] if count else ()
    is_scanned = _SCANNING_SOFTWARE.search(metadata.text(tags.SOFTWARE))
    if _is_raw(page) or is_scanned:
        extra = (INFRARED,) * count
    warnings: tuple[Notice, ...] = ()
    if coding.has_corrections:
        text = f"{source}: its DNG opcodes, which correct the raw values, are not applied."
        warnings = (Notice("opcodes-left-out", text),)
    return StoredImage(
        "DNG" if page.parent.pages.first.is_dng else "TIFF",
        coding.width,
        coding.height,
        page.samplesperpixel,
        page.bitspersample,
        coding.full_scale,
        lambda rows: coding.decoded(sample_bands(file, page, rows)),
        tags.Metadata(layout, directory).value(tags.PROFILE) or None,
        _dpi(page),
        warnings,
        metadata,
        extra,
        is_float=np.dtype(page.dtype).kind == "f",
        compression={1: "none", 5: "lzw"}.get(page.compression, "deflate"),
        has_layers=tags.LAYERS in directory,
        shot=shot if shot and (shot.seconds or shot.iso) and not is_scanned else None,
        mapped=None if coding.convert else partial(mapped_samples, file, page),
        rows_at=None
        if coding.convert or not page.is_final
        else partial(stored_bands, file, page, 1),
    )


def _dpi(page: TiffPage) -> tuple[float, float] | None:
    factor = tags.DOTS_PER_UNIT.get(page.tags.valueof("ResolutionUnit", 2), 0)
    across, down = (factor * tag_numbers(page, f"{axis}Resolution", 0)[0] for axis in "XY")
    return (float(across), float(down)) if 0 < across * down < np.inf else None
