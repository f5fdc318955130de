"""Metadata between formats, as ExifTool reads it."""

import json
import subprocess

import numpy as np
import pytest
import tifffile
from PIL import Image

from profilemaker import apply
from tests.support import data, tool

KEPT = {
    "xmp.jp2": {"XMP-dc:Identifier": "ms-001"},
    "raw-profiles.png": {"IPTC:Keywords": "family", "XMP-dc:Title": "T"},
    "iptc.tif": {"IPTC:Caption-Abstract": "Grandma"},
    "adobe-exif.jpg": {"IPTC:Keywords": "family", "ExifIFD:ExifVersion": "0232"},
    "extended-xmp.jpg": {},
    "large-xmp.tif": {},
}
STALE = "Gamma", "PrimaryChromaticities", "WhitePoint", "InteropIndex", "ICCProfileName"


def tags(*paths):
    command = [tool("exiftool"), "-j", "-a", "-G1", "-m", "--ICC_Profile:all", *map(str, paths)]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


@pytest.mark.parametrize("file_format", ["tif", "png", "jpg", None])
def test_metadata_survives_and_nothing_contradicts_the_new_profile(file_format, tmp_path):
    scans = [data("faults", "more", name) for name in KEPT]
    options = {"file_format": file_format, "to": "prophoto"} if file_format else {"assign": True}
    results = apply("srgb", scans, tmp_path, **options)
    for kept, before, after in zip(
        KEPT.values(), tags(*scans), tags(*(each.output for each in results)), strict=True
    ):
        xmp = {key: text for key, text in before.items() if key.startswith("XMP-dc")}
        assert after.items() >= (kept | xmp).items() and (kept or xmp)
        assert not [key for key in after if key.endswith(STALE)]
        assert not file_format or not [key for key in after if "thumbnail" in key.lower()]
    if file_format == "jpg":
        assert b"Photoshop 3.0\08BIM\4\4" in (tmp_path / "iptc.jpg").read_bytes()


def test_a_tag_that_is_too_large_for_a_jpeg_is_left_out_with_a_warning(tmp_path):
    extra = [(65000, 7, 70_000, bytes(70_000), True), (315, "s", 0, "Studio", True)]
    tifffile.imwrite(tmp_path / "a.tif", np.ones((8, 8, 3), "u1"), extratags=extra)
    [done] = apply("srgb", tmp_path / "a.tif", tmp_path / "a.jpg")
    assert done.warning_codes == ("metadata-left-out",) and b"Studio" in done.output.read_bytes()


@pytest.mark.parametrize("output", ["b.tif", "b.png"])
def test_iptc_that_exiftool_wrote_into_a_png_is_kept(output, tmp_path):
    Image.new("RGB", (8, 8)).save(tmp_path / "a.png")
    subprocess.run([tool("exiftool"), "-q", "-iptc:keywords=K", tmp_path / "a.png"], check=True)
    apply("srgb", tmp_path / "a.png", tmp_path / output, assign=True)
    assert tags(tmp_path / output)[0]["IPTC:Keywords"] == "K"
