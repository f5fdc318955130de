"""Pictures small enough for the browser, whatever the size of the scan."""

from dataclasses import dataclass
from io import BytesIO
from pathlib import Path

import numpy as np
from PIL import Image

from profilemaker.formats.images.reading import read_image
from profilemaker.formats.images.scan import Pixels, rescaled
from profilemaker.formats.images.shot import Shot
from profilemaker.optics.light import Frame
from profilemaker.report.pictures import embedded, reduced

_LONG_SIDE = 1400


@dataclass(frozen=True, eq=False)
class Preview:
    """A scan's device values at about the size of a screen."""

    pixels: Pixels  # 16 bits, as a linear scan needs them until its profile is applied
    size: tuple[int, int]  # the whole scan's width and height
    orientation: int = 1  # by which it was turned upright
    dpi: tuple[float, float] | None = None  # of these pixels, before that


def preview_of(path: Path, like: Shot | None = None) -> Preview:
    """Read an image and make it small."""
    scan = read_image(path, allow_neutral=True, like=like)
    height, width = scan.pixels.shape[:2]
    pixels, dpi = (
        rescaled(reduced(scan, _LONG_SIDE), 1, np.dtype(np.uint16)),
        Frame.of_scan(scan).dpi,
    )
    scale = len(pixels) / height
    return Preview(
        pixels, (width, height), scan.orientation, dpi and (dpi[0] * scale, dpi[1] * scale)
    )


def brightened(pixels: Pixels) -> Pixels:
    """Return a dark or linear scan lifted until its chart can be seen."""
    middle, white = np.quantile(pixels[::4, ::4].max(axis=2), [0.5, 0.995]).clip(1)
    power = np.log(0.5) / np.log(np.clip(middle / white, 0.2, 0.5))
    return rescaled(np.minimum(pixels / white, 1) ** power, 1, pixels.dtype)


def pixels_address(pixels: Pixels) -> str:
    """Return a preview's pixels, taken as sRGB, as a data address."""
    return _address(Image.fromarray(rescaled(pixels, 65535, np.dtype(np.uint8))))


def png_address(png: bytes) -> str:
    """Return a PNG as a smaller data address."""
    return _address(Image.open(BytesIO(png)))


def _address(image: Image.Image) -> str:
    return embedded(image, "jpeg", quality=90, subsampling=0).address
