"""An image before and after decoding, and the checks that every image format shares."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from mmap import mmap
from typing import Any, BinaryIO, TypeAlias

import numpy as np
from numpy.typing import NDArray

from profilemaker.errors import InputError, Notice
from profilemaker.formats.images.metadata import Metadata
from profilemaker.formats.images.shot import Shot
from profilemaker.formats.limits import MAX_IMAGE_BYTES, MAX_PIXELS, check_limit

Pixels: TypeAlias = NDArray[Any]
# Values of TIFF's ExtraSamples. It calls the first "unspecified".
INFRARED, PREMULTIPLIED_ALPHA, ALPHA = 0, 1, 2


@dataclass(frozen=True, eq=False)
class Scan:
    """Device values, upright, with no profile applied."""

    source: str  # the file, as the user gave it
    pixels: Pixels  # (height, width, 3) in the file's own type; often a view
    full_scale: float  # the value that stands for 1
    embedded_profile: bytes | None = None
    dpi: tuple[float, float] | None = None  # across and down
    warnings: tuple[Notice, ...] = ()
    make: str = ""  # the scanner's, as the file's tags give it
    model: str = ""
    scanned_at: datetime | None = None  # by the scanning computer's clock, with no time zone
    xmp: bytes = b""
    orientation: int = 1  # the tag by which the pixels were turned upright
    bits: int | None = None  # of each value, in the file
    shot: Shot | None = None  # a raw file's, or the one that it was brought to

    @property
    def is_mapped(self) -> bool:
        """Whether the pixels are a view of their file, which Windows then cannot delete."""
        owner: object = self.pixels
        while isinstance(owner, np.ndarray):
            owner = owner.base
        return isinstance(owner, mmap)


@dataclass(frozen=True, eq=False)
class StoredImage:
    """What an image file says of itself, before its orientation tag is applied."""

    format: str
    width: int
    height: int
    channels: int
    bits: int
    full_scale: float
    # While the file is open: given a number of rows as a hint, yields (rows, width, 3 + extra).
    bands: Callable[[int], Iterator[Pixels]]
    embedded_profile: bytes | None = None
    dpi: tuple[float, float] | None = None
    warnings: tuple[Notice, ...] = ()
    metadata: Metadata = field(default_factory=Metadata)
    extra: tuple[int, ...] = ()  # the kind of each channel after the colours
    is_float: bool = False
    compression: str = "deflate"  # what a TIFF of it should use: "none", "lzw" or "deflate"
    has_layers: bool = False
    can_be_copied: bool = True  # a copy of the file shows this image, in any program
    mapped: Callable[[], Pixels | None] | None = None  # all the pixels, without reading them
    rows_at: Callable[[Iterable[int]], Iterator[Pixels]] | None = None  # each as a band, if it can
    pages: Callable[[], list["StoredImage"]] | None = None  # every picture, if there can be more
    shot: Shot | None = None  # a raw file's settings
    developed: Callable[[], "StoredImage"] | None = None  # a mosaic has no `bands` until then
    saturation: tuple[float, ...] = (1.0, 1.0, 1.0)  # the shares of full scale where a sensor clips

    @property
    def orientation(self) -> int:
        """The TIFF and Exif tag: 1 is upright."""
        return self.metadata.orientation


def check_size(source: str, width: int, height: int, bytes_per_pixel: int) -> None:
    """Refuse an image that is past the limits, from its header alone."""
    check_limit(source, width * height, MAX_PIXELS, "pixels")
    check_limit(source, width * height * bytes_per_pixel, MAX_IMAGE_BYTES, "bytes of pixels")
    if width < 1 or height < 1:
        raise InputError(f"{source}: the image has no pixels. Scan it again.", code="damaged-file")


def not_rgb(source: str, kind: str) -> InputError:
    """Return the error for an image that is, say, greyscale or CMYK."""
    return InputError(
        f"{source}: this is a {kind} image, not an RGB scan. Scan in RGB colour.", code="not-rgb"
    )


def short_page(source: str, rows: int, announced: int, way_out: str) -> InputError:
    """Return the error for an image that ends cleanly, but before its stated height."""
    return InputError(
        f"{source}: it is cut short, with {rows} of the {announced} rows that its header "
        "announces. Scanners do that when the page is shorter than the area to scan; a broken-off "
        f"copy looks the same. {way_out} to keep the rows that are there, or scan a smaller area.",
        code="damaged-file",
    )


def mended(source: str, fault: str) -> Notice:
    """Return the warning for a file that breaks its format's rules, but lacks no pixel."""
    return Notice(
        "mended-file",
        f"{source}: {fault}, as some scanners write it. Every pixel is there, so no harm is done.",
    )


def full_scale_of(dtype: np.dtype[Any]) -> float:
    """The value that stands for 1 in pixels of this type."""
    return 1.0 if dtype.kind == "f" else np.iinfo(dtype).max


@np.errstate(over="ignore")  # floats may be of any size
def rescaled(pixels: Pixels, full_scale: float, dtype: np.dtype[Any]) -> Pixels:
    """Return the pixels in another type, at that type's full scale."""
    top = full_scale_of(dtype)
    if (full_scale, pixels.dtype) == (top, dtype):
        return pixels
    scaled = pixels * np.float32(top / full_scale)
    return (scaled if dtype.kind == "f" else np.rint(scaled.clip(0, top))).astype(dtype)


def read_rows(file: BinaryIO, offset: int, shape: tuple[int, ...], stored: np.dtype[Any]) -> Pixels:
    """Read uncompressed pixels into an array in this machine's byte order."""
    pixels = np.empty(shape, stored.newbyteorder("="))
    file.seek(offset)
    if file.readinto(pixels.data) != pixels.nbytes:  # type: ignore[attr-defined]
        raise EOFError("its last rows are missing")
    return pixels if stored.isnative else pixels.byteswap(inplace=True)


def upright(pixels: Pixels, orientation: int) -> Pixels:
    """Apply the TIFF and Exif orientation tag, as a view."""
    if orientation in (5, 6, 7, 8):
        pixels = pixels.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        pixels = pixels[:, ::-1]
    return pixels[::-1] if orientation in (3, 4, 7, 8) else pixels


def as_stored(pixels: Pixels, orientation: int) -> Pixels:
    """Undo `upright`. All but the two quarter turns undo themselves."""
    return upright(pixels, {6: 8, 8: 6}.get(orientation, orientation))
