"""Writing an image with a profile in it: from bands of pixels, or as a copy of a file."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from profilemaker.aliases import StrPath
from profilemaker.errors import InputError, Notice, UsageError
from profilemaker.formats.images import jpeg, png_writing, tiff_writing
from profilemaker.formats.images.page import COLOUR_CHANNELS, Page
from profilemaker.formats.images.reading import decoding
from profilemaker.formats.images.scan import ALPHA, INFRARED, Pixels
from profilemaker.formats.images.stamps import seal, with_blank_seal
from profilemaker.formats.output import atomic_path
from profilemaker.formats.text import opened

FORMATS = {".tif": "TIFF", ".tiff": "TIFF", ".png": "PNG", ".jpg": "JPEG", ".jpeg": "JPEG"}

_EMBEDDERS = {
    "TIFF": tiff_writing.embed_profile,
    "PNG": png_writing.embed_profile,
    "JPEG": jpeg.embed_profile,
}


def output_format(path: Path) -> str:
    """Return the format that an output's name asks for."""
    if path.suffix.lower() not in FORMATS:
        raise UsageError(f"{path}: cannot write this format. End the name in .tif, .png or .jpg.")
    return FORMATS[path.suffix.lower()]


def fitted_to(source: str, page: Page, kind: str) -> Page:
    """Return the page with only what a file of this kind can hold, and a warning of any loss."""
    if kind == "TIFF":
        return page
    colours, warnings = COLOUR_CHANNELS[page.space], page.warnings
    if INFRARED in page.extra:
        text = f"{source}: its infrared channel is left out of the {kind}. A TIFF keeps it."
        warnings += (Notice("infrared-left-out", text),)
    alphas = [colours + at for at, extra in enumerate(page.extra) if extra != INFRARED]
    kept = [at for at in alphas if kind == "PNG" and page.extra[at - colours] == ALPHA][:1]
    opaque = [at for at in alphas if at not in kept]

    def bands(rows: int) -> Iterator[Pixels]:
        for band in page.bands(rows):
            if opaque and band[..., opaque].min() < page.full_scale:
                raise InputError(
                    f"{source}: parts of it are transparent, and a {kind} cannot hold its alpha "
                    "channel. Write a TIFF.",
                    code="format-cannot-hold",
                )
            yield band.take([*range(colours), *kept], axis=-1) if page.extra else band

    metadata = page.metadata
    while kind == "JPEG" != metadata.format and len(metadata.exif) > jpeg.MAX_EXIF_BYTES:
        metadata, tag = metadata.without_largest_tag()
        text = f"{source}: its tag {tag} is too large for a JPEG, and is left out. A TIFF keeps it."
        warnings += (Notice("metadata-left-out", text),)
    extra = (ALPHA,) * len(kept)
    return replace(page, bands=bands, extra=extra, metadata=metadata, warnings=warnings)


def write_image(
    path: Path,
    pages: Sequence[Page],
    profile: bytes,
    stamp: bytes = b"",
    last_look: Callable[[], None] = lambda: None,
) -> None:
    """Write the pages atomically, in the format that the name asks for. See `atomic_paths`."""
    kind = output_format(path)
    if lack := _cannot_hold(kind, pages):
        raise InputError(
            f"{path}: a {kind} cannot hold {lack}. Write a TIFF.", code="format-cannot-hold"
        )
    blank = with_blank_seal(stamp)
    pages = [
        replace(page, metadata=replace(page.metadata.without_thumbnails(), stamp=blank))
        for page in pages
    ]
    with _sealed_output(path, stamp, last_look) as output:
        if kind == "TIFF":
            tiff_writing.write_pages(output, pages, profile)
        elif kind == "PNG":
            png_writing.write_page(output, pages[0], profile)
        else:
            jpeg.write_page(output, pages[0], profile)


def copy_with_profile(
    image: StrPath,
    path: Path,
    profile: bytes,
    stamp: bytes,
    last_look: Callable[[], None] = lambda: None,
) -> None:
    """Copy a TIFF, PNG or JPEG atomically with this profile in it; the pixels' bytes stay."""
    with (
        opened(image) as file,
        _sealed_output(path, stamp, last_look) as output,
        decoding(str(image), passing=OSError),
    ):
        _EMBEDDERS[output_format(path)](file, output, profile, with_blank_seal(stamp))


@contextmanager
def _sealed_output(path: Path, stamp: bytes, last_look: Callable[[], None]) -> Iterator[BinaryIO]:
    # Waiting for the disk takes as long as converting, and the original can give the picture again.
    with atomic_path(path, last_look, flush=False) as temporary:
        with temporary.open("wb") as output:
            yield output
        if stamp:
            seal(temporary, stamp)


def _cannot_hold(kind: str, pages: Sequence[Page]) -> str | None:
    page = pages[0]
    if kind == "TIFF":
        return None
    if len(pages) > 1:
        return f"this image's {len(pages)} pages"
    if page.space == "CMYK":
        return "CMYK here"
    if page.extra and (kind, page.extra) != ("PNG", (ALPHA,)):
        return "this image's alpha channel"
    if kind == "JPEG" and max(page.width, page.height) > jpeg.MAX_SIDE:
        return f"more than {jpeg.MAX_SIDE} pixels a side"
    return None
