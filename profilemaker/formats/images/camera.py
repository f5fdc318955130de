"""A camera's raw mosaic, through LibRaw: linear, demosaiced, and in the camera's own colours."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, BinaryIO

import numpy as np

from profilemaker.errors import InputError, Notice
from profilemaker.formats.images.camera_tags import (
    camera_tags,
    multipliers,
    picture_metadata,
    recorded_shot,
)
from profilemaker.formats.images.metadata import ORIENTATION
from profilemaker.formats.images.page import regrouped
from profilemaker.formats.images.scan import StoredImage, check_size
from profilemaker.formats.images.tiff_tags import SHORT

_TOP = 65535
_ORIENTATIONS = (1, 2, 4, 3, 5, 8, 6, 7)  # by LibRaw's `flip`
# A channel is clipped at this share of the sensor's range, and is worth a word at this share of
# the frame. Every fifth row and column takes in all the colours of any pattern.
_CLIPPED, _NOTABLE_SHARE, _STEP = 0.99, 0.005, 5
_WAY_OUT = "Convert it to DNG with Adobe's free DNG Converter, or upgrade the `rawpy` package"


def open_camera(source: str, file: BinaryIO) -> StoredImage:
    """Return what the header says. Its `developed` gives the pixels."""
    file.seek(0)
    content = file.read()
    with _libraw(source, content) as raw:
        sizes = raw.sizes
    check_size(source, sizes.width, sizes.height, 8)
    layout, directory = camera_tags(content)
    turn = layout.entry(SHORT, [_ORIENTATIONS[sizes.flip % 8]]).data
    header = StoredImage(
        "camera raw",
        sizes.width,
        sizes.height,
        3,
        16,
        _TOP,
        lambda _: iter(()),
        metadata=picture_metadata(layout, directory, content).with_value(ORIENTATION, turn, SHORT),
        compression="none",
        can_be_copied=False,
        shot=recorded_shot(layout, directory),
    )
    return replace(header, developed=partial(_developed, source, content, header))


def _developed(source: str, content: bytes, header: StoredImage) -> StoredImage:
    import rawpy

    assert header.shot is not None
    with _libraw(source, content) as raw:
        if raw.num_colors != 3:
            raise InputError(
                f"{source}: this camera's sensor has {raw.num_colors} colour(s), not red, green "
                "and blue. Use a camera with an ordinary colour sensor.",
                code="not-rgb",
            )
        shot, warnings, others = header.shot, tuple(_clipping(source, raw)), raw.other
        balance = multipliers(raw.camera_whitebalance) or multipliers(raw.daylight_whitebalance)
        balance = balance or (1.0,) * 3
        # Where there is Exif, LibRaw would turn an unknown time or aperture into 1.
        if not shot.camera:
            shot = replace(shot, seconds=others.shutter_speed, f_number=others.aperture)
        shot = replace(shot, iso=shot.iso or others.iso_speed, white_balance=balance, gains=balance)
        pixels = raw.postprocess(
            user_wb=[*balance, balance[1]],
            highlight_mode=rawpy.HighlightMode.Ignore,  # it scales so that nothing more clips
            output_color=rawpy.ColorSpace.raw,
            gamma=(1, 1),
            output_bps=16,
            no_auto_bright=True,
            adjust_maximum_thr=0,
            user_flip=0,
        )
    return replace(
        header,
        width=pixels.shape[1],
        height=len(pixels),
        bands=partial(regrouped, [pixels]),
        warnings=warnings,
        shot=shot,
        saturation=tuple(each / max(balance) for each in balance),
    )


def _clipping(source: str, raw: Any) -> Iterator[Notice]:
    values = raw.raw_image_visible[::_STEP, ::_STEP]
    if values.ndim != 2:
        return
    black, stated = min(raw.black_level_per_channel), raw.camera_white_level_per_channel
    white = min(raw.white_level, *(each for each in stated or [_TOP] if each > black), _TOP)
    is_clipped = values >= black + _CLIPPED * (white - black)
    if not is_clipped.any():
        return
    colours = np.array([*b"RGBG"])[raw.raw_colors_visible[::_STEP, ::_STEP] % 4]
    shares = {
        name: is_clipped[colours == ord(name[0].upper())].mean()
        for name in ("red", "green", "blue")
    }
    if named := [name for name, share in shares.items() if share > _NOTABLE_SHARE]:
        yield Notice(
            "sensor-clipped",
            f"{source}: {max(shares.values()):.0%} of the frame is clipped in "
            f"{' and '.join(named)}. If that is more than bare light, the highlights have lost "
            "their colour: take it again at a shorter shutter time.",
        )


@contextmanager
def _libraw(source: str, content: bytes) -> Iterator[Any]:
    import rawpy

    try:
        with rawpy.imread(io.BytesIO(content)) as raw:
            yield raw
    except (rawpy.LibRawError, OSError) as error:
        cause = error.args[0].decode() if isinstance(error.args[0], bytes) else error.args[0]
        is_unknown = isinstance(error, rawpy.LibRawFileUnsupportedError)
        raise InputError(
            f"{source}: this is a camera's raw file that LibRaw cannot read ({cause}), and its "
            f"preview is no use for a profile. {'' if is_unknown else 'It may be cut short. '}"
            f"{_WAY_OUT}.",
            code="unsupported-format" if is_unknown else "damaged-file",
        ) from error
