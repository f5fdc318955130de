import subprocess

import numpy as np
import pytest
import tifffile
from PIL import Image

from profilemaker.formats.images.photoshop import without_profile
from profilemaker.formats.images.strips import open_pages
from profilemaker.formats.images.writing import copy_with_profile, write_image
from tests.icc.device import profile
from tests.support import data, tool

PIXELS = np.random.default_rng(0).integers(0, 256, (8, 8, 3), np.uint8)


def resource(number, content, name=b""):
    label = bytes([len(name)]) + name + bytes(1 - len(name) % 2)
    size = len(content).to_bytes(4)
    return b"8BIM" + number.to_bytes(2) + label + size + content + bytes(len(content) % 2)


CAPTION = resource(1028, b"\x1c\x02\x78\x00\x06Granny", b"ab")
OLD = profile("matrix")
RESOURCES = resource(1041, b"\1") + CAPTION + resource(1039, OLD, b"x")


def test_only_the_profiles_resources_are_left_out():
    assert without_profile(RESOURCES) == CAPTION
    assert without_profile(RESOURCES[:-9]) == CAPTION
    assert without_profile(RESOURCES + b"rubbish") == CAPTION + b"rubbish"


def write_source(path):
    if path.suffix == ".jpg":  # a profile often runs over several segments
        pieces = [b"Photoshop 3.0\0" + part for part in (RESOURCES[:99], RESOURCES[99:])]
        extra = b"".join(b"\xff\xed" + (len(piece) + 2).to_bytes(2) + piece for piece in pieces)
        Image.fromarray(PIXELS).save(path, extra=extra)
        return
    tiff = path.with_suffix(".tif")
    tifffile.imwrite(tiff, PIXELS, extratags=[(34377, "B", len(RESOURCES), RESOURCES)])
    if path != tiff:
        subprocess.run([tool("convert"), tiff, path], check=True)


def outputs_of(source, folder):
    outputs = [folder / f"b.{suffix}" for suffix in ("tif", "png", "jpg")]
    for output in outputs:
        with open_pages(source) as pages:
            write_image(output, pages, profile())
    copy_with_profile(source, folder / f"c{source.suffix}", profile(), b"")
    return [*outputs, folder / f"c{source.suffix}"]


def assert_has_only_the_new_profile(path):
    command = [tool("convert"), "-quiet", path]
    assert subprocess.run([*command, "icc:-"], capture_output=True).stdout == profile(), path
    resources = subprocess.run([*command, "8bim:-"], capture_output=True).stdout
    assert b"8BIM\x04\x11" not in resources
    assert OLD not in resources
    return resources


@pytest.mark.parametrize("suffix", [".tif", ".jpg", ".png"])
def test_imagemagick_finds_the_new_profile_and_the_old_caption(suffix, tmp_path):
    write_source(source := tmp_path / f"a{suffix}")
    for output in outputs_of(source, tmp_path):
        resources = assert_has_only_the_new_profile(output)
        assert output.suffix != suffix or b"Granny" in resources


def test_the_faulty_file_keeps_only_the_new_profile(tmp_path):
    for output in outputs_of(data("faults", "photoshop-profile.tif"), tmp_path):
        assert_has_only_the_new_profile(output)
