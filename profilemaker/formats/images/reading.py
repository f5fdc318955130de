"""Any scan as upright RGB device values, at the file's full depth."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from profilemaker.aliases import StrPath
from profilemaker.errors import InputError, Notice
from profilemaker.formats.images.bitmaps import open_bitmap, open_ppm
from profilemaker.formats.images.metadata import MAKE, MODEL, XMP
from profilemaker.formats.images.scan import Pixels, Scan, StoredImage, full_scale_of, upright
from profilemaker.formats.images.shot import Shot
from profilemaker.formats.signatures import (
    IMAGE_KINDS,
    SIGNATURE_BYTES,
    UNREAD_IMAGES,
    content_kind,
    file_kind,
)
from profilemaker.formats.text import cut_short, opened
from profilemaker.parallel import in_parallel
from profilemaker.quiet import libraries_silenced

__all__ = ["Scan", "decoding", "is_image", "open_image", "read_image", "scan_from_array"]

# Passes over a whole image go in bands of about this many pixels.
_BAND_PIXELS = 1_000_000
_PIXELS_AT_ONCE = 8_000_000  # up to here, one band is quicker and its memory does not matter
# Arithmetic in single precision can leave values this far outside 0–1.
_ROUNDING = 1e-5
_SATURATED = 0.99  # of a sensor's range


def is_image(path: StrPath) -> bool:
    """Whether a file begins as an image does. A missing or unreadable one is refused."""
    return file_kind(path) in IMAGE_KINDS


def read_image(path: StrPath, *, allow_neutral: bool = False, like: Shot | None = None) -> Scan:
    """Read a TIFF, camera raw, PNG, JPEG, JPEG 2000, PPM, BMP, WebP or GIF file.

    An RGB file whose channels are all equal is a greyscale scan, refused unless `allow_neutral`.
    A raw file is brought to the exposure and the white balance that it is to be `like`, if any.
    """
    with open_image(path) as header:
        stored = developed(str(path), header, like)
        channels = _whole(str(path), stored)
    full_scale, warnings = stored.full_scale, stored.warnings
    if stored.is_float:
        full_scale, guessed = float_scale(str(path), stored, [channels])
        warnings += guessed
        for band in _bands(channels):
            if not np.isfinite(band).all():
                np.nan_to_num(band, copy=False, posinf=full_scale, neginf=0)
    if not allow_neutral:
        _check_has_colour(str(path), channels[..., :3])
    dpi, metadata = stored.dpi, stored.metadata
    return Scan(
        str(path),
        upright(channels[..., :3], stored.orientation),
        full_scale,
        stored.embedded_profile,
        (dpi[1], dpi[0]) if dpi and stored.orientation > 4 else dpi,
        warnings,
        metadata.text(MAKE),
        metadata.text(MODEL),
        metadata.scanned_at,
        metadata.value(XMP),
        stored.orientation,
        stored.bits,
        stored.shot and (like or stored.shot),
    )


def scan_from_array(
    pixels: ArrayLike, source: str = "the array", *, allow_neutral: bool = False
) -> Scan:
    """Return a read-only view of (height, width, 3) uint8, uint16 or floats from 0 to 1."""
    try:
        values = np.asarray(pixels).view()
    except ValueError as error:
        raise InputError(
            f"{source}: its rows differ in length. Give a NumPy array.", code="bad-array"
        ) from error
    values.flags.writeable = False
    if values.ndim == 2 or (values.ndim == 3 and values.shape[2] == 1):
        raise InputError(
            f"{source}: its shape is {values.shape}, as of a greyscale image. Give an RGB scan, of "
            "shape (height, width, 3).",
            code="not-rgb",
        )
    if values.ndim != 3 or values.shape[2] != 3 or not values.size:
        raise InputError(
            f"{source}: its shape is {values.shape}. Give (height, width, 3), with red, green and "
            "blue last and no other channel.",
            code="bad-array",
        )
    if values.dtype.kind == "f":
        _check_range(source, float(values.min()), float(values.max()))
    elif values.dtype.kind != "u" or values.itemsize > 2:
        raise InputError(
            f"{source}: its type is {values.dtype}, whose full scale is not known. Give uint8, "
            "uint16 or floats from 0 to 1.",
            code="bad-array",
        )
    if not allow_neutral:
        _check_has_colour(source, values)
    return Scan(source, values, full_scale_of(values.dtype))


def _check_range(source: str, least: float, most: float) -> None:
    if np.isnan(least):
        raise InputError(
            f"{source}: some of its values are NaN. Replace them with numbers.", code="bad-array"
        )
    if least < -_ROUNDING or most > 1 + _ROUNDING:
        raise InputError(
            f"{source}: its floats run from {least:g} to {most:g}. Scale or clip them to 0–1, or "
            "give uint8 or uint16.",
            code="bad-array",
        )


def _check_has_colour(source: str, pixels: Pixels) -> None:
    parts = (pixels[:: _glance_step(*pixels.shape[:2])], *_bands(pixels))
    if all((part[..., 1:] == part[..., :1]).all() for part in parts):
        raise InputError(
            f"{source}: this image is greyscale or blank (its R, G and B are equal), so it "
            "has no colour chart. Scan the chart in RGB colour.",
            code="not-rgb",
        )


@contextmanager
def open_image(path: StrPath) -> Iterator[StoredImage]:
    """Yield a checked image that is not yet decoded. A failure in the block counts as damage."""
    with opened(path) as file, decoding(str(path)):
        yield open_header(str(path), file)


@contextmanager
def decoding(source: str, *, passing: type[Exception] = InputError) -> Iterator[None]:
    """Report a decoder's errors, of which each has many kinds, as damage to the file."""
    try:
        with libraries_silenced():
            yield
    except (InputError, passing):
        raise
    except MemoryError as error:
        raise InputError(
            f"{source}: not enough memory for this image. Crop it, or lower its resolution.",
            code="out-of-memory",
        ) from error
    except NotImplementedError as error:
        raise InputError(
            f"{source}: its coding is not read ({error}). Save it as a 16-bit RGB TIFF.",
            code="unsupported-format",
        ) from error
    except Exception as error:
        raise cut_short(source, str(error) or type(error).__name__) from error


def developed(source: str, image: StoredImage, like: Shot | None) -> StoredImage:
    """Return a raw file with its device values, as `read_image` gives them. Others have theirs."""
    sensed = image.developed() if image.developed else image
    if (shot := sensed.shot) is None:
        return image
    sensed = replace(sensed, warnings=sensed.warnings + shot.unmatched(like or shot, source))
    gains = shot.gains_to_be_like(like or shot)
    factors = (gains / sensed.saturation).astype(np.float32)
    if (factors == 1).all() or sensed.extra:
        return sensed
    full_scale, dtype = (1.0, np.dtype("f4")) if sensed.is_float else (65535, np.dtype("u2"))
    factors *= full_scale / sensed.full_scale
    ceilings = (gains * full_scale).astype(np.float32)

    def brought(band: Pixels) -> Pixels:
        values = band * factors
        if ceilings.min() < full_scale:  # where one channel clipped, the others would tint it
            is_clipped = (values > _SATURATED * ceilings).any(axis=-1)
            values[is_clipped] = np.minimum(values[is_clipped], ceilings.min())
        return values if sensed.is_float else (values.clip(max=full_scale) + 0.5).astype(dtype)

    def bands(_: int) -> Iterator[Pixels]:
        return in_parallel(brought, sensed.bands(max(_BAND_PIXELS // 4 // sensed.width, 1)))

    return replace(sensed, bands=bands, full_scale=full_scale, mapped=None, rows_at=None)


def checked_bands(source: str, image: StoredImage, rows: int) -> Iterator[Pixels]:
    """Yield the image's bands, which must add up to what its header says."""
    done = 0
    for band in image.bands(rows):
        done += len(band)
        if band.shape[1:] != (image.width, 3 + len(image.extra)) or done > image.height:
            raise cut_short(source, "its pixels do not match its header")
        yield band
    if done < image.height:
        raise cut_short(source, "its last rows are missing")


@np.errstate(invalid="ignore")
def float_scale(
    source: str, image: StoredImage, bands: Iterable[Pixels]
) -> tuple[float, tuple[Notice, ...]]:
    """Return the full scale of floats, which may keep an integer's, and a warning if they do."""
    step, top, glances = _glance_step(image.height, image.width), 0, []
    for band in bands:
        with np.errstate(invalid="ignore"):  # a signalling NaN
            glances.append(band[-top % step :: step, ::step, :3].astype(float))
        top += len(band)
    values = np.nan_to_num(np.vstack(glances), posinf=1, neginf=0)
    # Lamps and reflections may pass full scale by three stops; a small part, by any amount.
    white = np.quantile(values, 0.99)
    if white < 8:
        return 1, ()
    typical, is_whole = np.median(values[values > 0]), (values == values.round()).all()
    full_scale = 255 if white < 8 * 255 or (typical < 255 and not is_whole) else 65535
    if typical <= 1 and not is_whole:
        full_scale = 1
    text = (
        f"{source}: its float values reach {white:.0f}, and are taken as 0–{full_scale}. Anything "
        "higher comes out as white."
    )
    return full_scale, (Notice("scale-guessed", text),)


def _whole(source: str, image: StoredImage) -> Pixels:
    if image.mapped and (mapped := image.mapped()) is not None:
        return mapped
    pixels, top = np.empty(0), 0
    is_small = image.width * image.height <= _PIXELS_AT_ONCE
    rows = image.height if is_small else max(_BAND_PIXELS // image.width, 1)
    for band in checked_bands(source, image, rows):
        if len(band) == image.height:
            pixels = band
            continue
        if top == 0:
            pixels = np.empty((image.height, *band.shape[1:]), band.dtype)
        pixels[top : top + len(band)] = band
        top += len(band)
    return pixels


def open_header(source: str, file: BinaryIO) -> StoredImage:
    """Return the main image of an open file. Call it, and read its pixels, inside `decoding`."""
    start = file.read(SIGNATURE_BYTES)
    kind = content_kind(start)
    file.seek(0)
    if kind == "TIFF":
        from profilemaker.formats.images.tiff import open_tiff

        return open_tiff(source, file)
    if kind == "PNG":
        from profilemaker.formats.images.png import open_png

        return open_png(source, file)
    if kind == "camera raw":
        from profilemaker.formats.images.camera import open_camera

        return open_camera(source, file)
    if kind in IMAGE_KINDS:
        return open_ppm(source, file) if kind == "PPM" else open_bitmap(source, file, kind)
    cause = f"{kind} files are not read as scans" if kind else "this is not an image"
    advice = (
        "Save it as a 16-bit TIFF" if kind in UNREAD_IMAGES else "Give a TIFF, PNG or JPEG scan"
    )
    raise InputError(
        f"{source}: {cause if start else 'the file is empty'}. {advice}.",
        code="unsupported-format" if kind else "not-an-image" if start else "empty-file",
    )


def _bands(pixels: Pixels) -> list[Pixels]:
    rows = max(_BAND_PIXELS // pixels.shape[1], 1)
    return [pixels[top : top + rows] for top in range(0, len(pixels), rows)]


def _glance_step(height: int, width: int) -> int:
    return max(min(height, width) // 200, 1)
