"""The report's bitmaps, in sRGB, as data addresses."""

from base64 import b64encode
from dataclasses import dataclass
from io import BytesIO
from math import ceil

import imagecodecs
import numpy as np
from PIL import Image, ImageDraw

from profilemaker.aliases import Array
from profilemaker.charts.geometry import shrunk
from profilemaker.charts.target import Target
from profilemaker.formats.images.scan import Pixels, Scan
from profilemaker.icc.engine import INTENTS, LAB, transform
from profilemaker.icc.spaces import space_profile
from profilemaker.report.arrangement import Arrangement

# Pictures stand two abreast, about 480 CSS pixels wide.
_LONG_SIDE = 720
_INSET_SHARE = 0.45
# A middle grey sways the eye least. This one lies between two of a ColorChecker's.
_SURROUND = (102, 102, 102)


@dataclass(frozen=True)
class Picture:
    """An image that a page holds within itself."""

    address: str
    width: int
    height: int


def srgb(lab: Array) -> Array:
    """Return the 0-1 sRGB values of (n, 3) L*a*b*, clipped to its gamut."""
    rgb: Array = imagecodecs.cms_transform(
        np.ascontiguousarray(lab[None], dtype=np.float64),
        LAB,
        space_profile("srgb"),
        colorspace="lab",
        outcolorspace="rgb",
        intent=INTENTS.index("relative"),
    )
    return rgb.reshape(-1, 3).clip(0, 1)


def css_colours(rgb: Array) -> list[str]:
    """Return (n, 3) sRGB values as #rrggbb."""
    return [f"#{each.tobytes().hex()}" for each in _bytes(rgb)]


def swatches(arrangement: Arrangement, rgb: Array, insets: Array | None = None) -> Picture:
    """Draw patches in their sRGB colours, each with a second colour in its middle if given."""
    pitch = ceil(_LONG_SIDE / max(arrangement.size))
    margin = pitch // 3
    width, height = (round(side * pitch) + 2 * margin for side in arrangement.size)
    image = Image.new("RGB", (width, height), _SURROUND)
    pen = ImageDraw.Draw(image)
    for share, colours in ((1, rgb), (_INSET_SHARE, insets)):
        if colours is not None:
            boxes = shrunk(arrangement.boxes, share) * pitch
            corners = np.rint(np.hstack([boxes[:, :2], boxes[:, :2] + boxes[:, 2:]])) + margin
            for corner, colour in zip(corners.tolist(), css_colours(colours), strict=True):
                pen.rectangle(corner, colour)
    return embedded(image, "webp", lossless=True, method=2)


def located_chart(target: Target) -> Picture | None:
    """Return the scan with the grid on it, or None if there was no scan."""
    if (png := target.overlay_png()) is None:
        return None
    # WebP would halve the resolution of colour, and so turn the thin green lines grey.
    return embedded(Image.open(BytesIO(png)), "jpeg", quality=55, subsampling=0, optimize=True)


def scan_before_and_after(target: Target, profile: bytes) -> tuple[Picture, Picture] | None:
    """Return the scan's values as if they were sRGB, and converted as `apply` converts them."""
    if target._scan is None:
        return None
    before = reduced(target._scan())
    after = transform(before, profile, space_profile("srgb"), "relative")
    return photograph(before), photograph(after)


def reduced(scan: Scan, most: int = _LONG_SIDE) -> Array:
    """Return a scan's values from 0 to 1, with no side of over `most` pixels."""
    long_side = max(scan.pixels.shape[:2])
    step = ceil(long_side / (2 * most))
    pixels: Array = scan.pixels[::step, ::step].astype(np.float32) / np.float32(scan.full_scale)
    if long_side > most:  # the mean of four calms the noise and the jagged edges
        planes = [Image.fromarray(pixels[..., channel]).reduce(2) for channel in range(3)]
        pixels = np.dstack([np.asarray(plane) for plane in planes])
    return np.ascontiguousarray(pixels.clip(0, 1))


def photograph(rgb: Array) -> Picture:
    """Return (h, w, 3) sRGB values from 0 to 1 as a picture."""
    return embedded(Image.fromarray(_bytes(rgb)), "webp", quality=85, method=2)


def _bytes(rgb: Array) -> Pixels:
    return np.rint(np.clip(rgb, 0, 1) * 255).astype(np.uint8)


def embedded(image: Image.Image, kind: str, **options: int) -> Picture:
    """Return an image in a format of Pillow's, with that format's options."""
    encoded = BytesIO()
    image.save(encoded, kind, **options)
    text = b64encode(encoded.getvalue()).decode()
    return Picture(f"data:image/{kind};base64,{text}", *image.size)
