"""Reading the samples of a faded original."""

from collections.abc import Mapping
from functools import partial
from math import ceil

import numpy as np

from profilemaker.aliases import Array, SampleInput
from profilemaker.errors import InputError
from profilemaker.formats.images.reading import read_image, scan_from_array
from profilemaker.formats.images.scan import Scan, as_stored, upright
from profilemaker.formats.images.shot import Shot
from profilemaker.formats.samples import is_typed, split_spot, typed_values
from profilemaker.media.fading.samples import Sample
from profilemaker.optics.light import Frame, Overview
from profilemaker.pictures.optics import Corrections

_MOST_SIDE = 40  # pixels that are taken along each side
_SPOT_RADIUS, _LEAST_RADIUS = 0.003, 2  # as a share of the long side, and in pixels
# A sample is one colour: half of it is this near its median, in the roots of device values.
_EVEN = 0.06
_STRAY = 3.0  # times that median distance: dust, scratches and lettering lie further off


def load_samples(
    given: Mapping[str, SampleInput], corrections: Corrections | None, like: Shot | None
) -> dict[str, Sample]:
    """Return samples by their names. Those from scans are corrected as pictures are."""
    typed = {
        name: typed_values(each, f"--faded-{name}", "a scan, a spot in one as FILE@X,Y")
        for name, each in given.items()
        if is_typed(each)
    }
    is_deep = any(scales == [65535] for _, scales in typed.values())
    is_percent = any(scales[0] == 100 and (v != v.round()).any() for v, scales in typed.values())
    samples = {}
    for name, each in given.items():
        if name not in typed:
            samples[name] = _scanned(name, each, corrections, like)
            continue
        values, scales = typed[name]
        if (
            len(scales) > 1
            and not is_percent
            and (values == values.round()).all()
            and values.max() > 1
        ):
            scales = [65535 if is_deep else 255]  # as an editor's eyedropper shows them
        source = f"{','.join(f'{value:g}' for value in values)} (taken as out of {scales[0]})"
        samples[name] = Sample(source, values / scales[0], values[None] / scales[0])
    return samples


def _scanned(
    name: str, given: SampleInput, corrections: Corrections | None, like: Shot | None
) -> Sample:
    file, spot = split_spot(given)
    if isinstance(file, np.ndarray):
        scan = scan_from_array(file, f"the array for {name}", allow_neutral=True)
    else:
        scan = read_image(file, allow_neutral=True, like=like)
    source = str(given) if spot else scan.source
    area = _area(scan, spot, source)
    pixels = (scan.pixels[area].reshape(-1, 3) / scan.full_scale).clip(0, 1).astype(float)
    roots = np.sqrt(pixels)
    distances = np.abs(roots - np.median(roots, axis=0)).mean(axis=1)
    if np.median(distances) > _EVEN:
        raise InputError(
            f"{source}: this is too uneven or too noisy to be a sample of {name}. Crop it to one "
            "even colour, or name a spot in it as FILE@X,Y, in pixels from its top left corner.",
            code="bad-sample",
        )
    is_kept = distances <= _STRAY * np.median(distances)
    rgb = pixels[is_kept].mean(axis=0)
    if corrections:
        rgb = _corrected(rgb, scan, _places(scan, area)[is_kept], corrections)
    return Sample(source, rgb, pixels[is_kept])


def _area(scan: Scan, spot: tuple[float, float] | None, source: str) -> tuple[slice, ...]:
    height, width = scan.pixels.shape[:2]
    spans = [(0, height), (0, width)]
    if spot:
        if not (0 <= spot[0] < width and 0 <= spot[1] < height):
            raise InputError(
                f"{source}: this spot is outside the image, which is {width} × {height} pixels. "
                "Count X from its left edge and Y from its top.",
                code="bad-sample",
            )
        radius = max(round(_SPOT_RADIUS * max(height, width)), _LEAST_RADIUS)
        spans = [(max(int(at) - radius, 0), int(at) + radius + 1) for at in spot[::-1]]
    return tuple(slice(start, end, ceil((end - start) / _MOST_SIDE)) for start, end in spans)


def _places(scan: Scan, area: tuple[slice, ...]) -> Array:
    """(n, 2) where an area's pixels lie in the file as it is stored, as shares of its sides."""
    height, width = as_stored(scan.pixels, scan.orientation).shape[:2]
    across, down = (np.arange(width) + 0.5) / width, (np.arange(height)[:, None] + 0.5) / height
    planes = (upright(each, scan.orientation) for each in np.broadcast_arrays(across, down))
    return np.column_stack([plane[area].ravel() for plane in planes])


def _corrected(rgb: Array, scan: Scan, places: Array, corrections: Corrections) -> Array:
    frame, flat = Frame.of_scan(scan), corrections.flat
    # A blank says nothing of a sample that was cut out.
    if flat and not np.allclose(frame.proportions, flat.frame.proportions, atol=0.02):
        flat = None
    correction = corrections.optics.correction(frame, partial(Overview.of_scan, scan), flat)
    return correction.at(places, rgb).clip(0, 1) if correction else rgb
