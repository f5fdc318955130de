"""Whole files that break their format's rules, and files that hide their picture."""

import io
import struct

import numpy as np
import pytest
import tifffile
from PIL import Image

from profilemaker import InputError, apply
from profilemaker.errors import codes_of
from profilemaker.formats.images.reading import read_image
from tests.support import data

PIXELS = np.random.default_rng(0).integers(0, 256, (50, 40, 3), np.uint8)
CODINGS = [{}, {"subsampling": 0}, {"restart_marker_rows": 1}]


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def jpeg(**options):
    Image.fromarray(PIXELS).save(file := io.BytesIO(), "JPEG", **options)
    return file.getvalue()


def announcing(content, height):
    at = content.index(b"\xff\xc0") + 5
    return content[:at] + height.to_bytes(2) + content[at + 2 :]


def read(content):
    with open("scan", "wb") as file:  # noqa: PTH123
        file.write(content)
    return read_image("scan")


@pytest.mark.parametrize("coding", CODINGS)
@pytest.mark.parametrize("announced", [0, 90, 65535])
def test_a_jpegs_height_may_follow_its_data(coding, announced):
    whole = jpeg(**coding)
    late = announcing(whole, announced)[:-2] + b"\xff\xdc\0\4\0\x32\xff\xd9"
    assert np.array_equal(read(whole).pixels, read(late).pixels)
    apply("srgb", "scan", "tagged.jpg", assign=True)
    assert np.asarray(Image.open("tagged.jpg")).shape == PIXELS.shape


@pytest.mark.parametrize("coding", CODINGS)
def test_a_jpeg_is_never_padded_in_silence(coding):
    whole = jpeg(**coding)
    unended = read(whole[:-2])
    assert codes_of(unended.warnings) == ("mended-file",)
    assert np.array_equal(unended.pixels, read(whole).pixels)
    for broken in (whole[:-30], whole[:-300] + bytes(9000)):
        with pytest.raises(InputError, match="no end mark"):
            read(broken)
    with pytest.raises(InputError, match="of the 200 rows"):
        read(announcing(whole, 200))


def test_a_jpeg_that_really_ends_in_grey_is_read():
    Image.fromarray(np.vstack([PIXELS[:16], np.full((48, 40, 3), 128, "u1")])).save("a.jpg")
    assert read_image("a.jpg").pixels.shape == (64, 40, 3)


@pytest.mark.parametrize("options", [{}, {"rowsperstrip": 8}, {"compression": "lzw"}])
def test_a_tiff_whose_strips_have_no_sizes_is_read(options):
    tifffile.imwrite("a.tif", PIXELS, **options)
    with tifffile.TiffFile("a.tif", mode="r+") as file:
        counts = file.pages[0].tags["StripByteCounts"]
        counts.overwrite([0] * counts.count)
    [done] = apply("srgb", "a.tif", "b.tif", assign=True)
    assert done.warning_codes == ("mended-file",)
    assert np.array_equal(tifffile.imread("b.tif"), PIXELS)


def test_sizes_are_not_worked_out_for_strips_that_are_not_there():
    tifffile.imwrite("a.tif", PIXELS, rowsperstrip=1)
    with tifffile.TiffFile("a.tif", mode="r+") as file:
        file.pages[0].tags["StripByteCounts"].overwrite([0] * len(PIXELS))
        file.pages[0].tags["ImageLength"].overwrite(2**32 - 9)
    with pytest.raises(InputError):
        read_image("a.tif")


def test_a_short_page_says_how_to_keep_its_rows():
    with pytest.raises(InputError, match=r"50 of the 80 rows.*pamfix"):
        read(b"P6\n40 80\n255\n" + PIXELS.tobytes())


def test_a_preview_is_not_taken_for_the_mosaic_behind_it():
    tifffile.imwrite(file := io.BytesIO(), PIXELS, extratags=[(271, "s", 0, "Maker", True)])
    with pytest.raises(InputError, match="raw"):
        read(file.getvalue() + b"\1" * 300_000)
    assert read(file.getvalue() + bytes(300_000)).pixels.shape == PIXELS.shape


@pytest.mark.parametrize("name", ["back.iiq", "frame.dpx"])
def test_a_container_that_cannot_be_read_is_named(name):
    with pytest.raises(InputError, match=r"raw|DPX"):
        read_image(data("faults", "more", name))


@pytest.mark.parametrize(
    ("start", "name"),
    [(b"v/1\x01", "OpenEXR"), (b"\xff\x0a", "JPEG XL"), (b"\0\0\0 ftypavif", "AVIF")],
)
def test_an_unread_format_is_named(start, name):
    with pytest.raises(InputError, match=name):
        read(start + bytes(99))


@pytest.mark.parametrize("tag", [51009, 51022])
@pytest.mark.parametrize("is_table", [False, True])
def test_a_dngs_curve_is_applied(tag, is_table):
    table = struct.pack(">I", 65536) + (np.arange(65536) ** 2 // 65535).astype(">u2").tobytes()
    body = struct.pack(">8I", 0, 0, 50, 40, 0, 3, 1, 1)
    body += table if is_table else struct.pack(">I3d", 2, 0, 0, 1)
    opcodes = struct.pack(">5I", 1, 8 - is_table, 0, 0, len(body)) + body
    tags = [(50706, "B", 4, b"\1\4\0\0", True), (tag, 7, len(opcodes), opcodes, True)]
    tifffile.imwrite("a.dng", PIXELS, photometric=34892, planarconfig="contig", extratags=tags)
    scan = read_image("a.dng")
    assert scan.pixels / scan.full_scale == pytest.approx((PIXELS / 255) ** 2, abs=1e-4)
    assert not scan.warnings


@pytest.mark.parametrize("scale", [1, 255])
@pytest.mark.parametrize("highlights", [12, 900])
def test_bright_highlights_do_not_rescale_floats(scale, highlights):
    values = (PIXELS + 0.5) * np.float32(scale / 256)
    values[:5] = highlights * scale
    tifffile.imwrite("a.tif", values.astype("f4"), photometric="rgb")
    assert read_image("a.tif").full_scale == scale


def test_only_an_opaque_alpha_may_be_left_out():
    alpha = np.full((50, 40, 1), 255, "u1")
    Image.fromarray(np.dstack([PIXELS, alpha])).save("a.png")
    assert apply("srgb", "a.png", "a.jpg")[0].warnings == ()
    alpha[-1, -1] = 0
    Image.fromarray(np.dstack([PIXELS, alpha])).save("b.png")
    with pytest.raises(InputError, match="transparent"):
        apply("srgb", "b.png", "b.jpg")


@pytest.mark.parametrize("is_folder", [True, False])
def test_a_roll_keeps_its_namesakes_and_passes_over_its_infrared(is_folder, tmp_path):
    (roll := tmp_path / "roll").mkdir()
    for name in ("1.bmp", "1.jp2", "fair.tif"):
        Image.fromarray(PIXELS).save(roll / name)
    for name in ("1_IR.tif", "2ir.png"):
        Image.fromarray(PIXELS[..., 0]).save(roll / name)
    results = apply("srgb", roll if is_folder else sorted(roll.iterdir()), "out/")
    assert {each.output.name for each in results} == {"1.tif", "1.jp2.tif", "fair.tif"}
    assert [code for each in results for code in each.warning_codes] == ["files-passed-over"]
    assert {each.status for each in results} == {"written"}


def test_floats_with_a_gamma_are_warned_of_and_can_be_linear():
    tifffile.imwrite("a.tif", np.full((4, 4, 3), 0.5, "f4"), photometric="rgb")
    assert apply("srgb", "a.tif", "b.tif")[0].warning_codes == ("float-not-linear",)
    assert apply("srgb", "a.tif", "c.tif", to="linear-srgb")[0].warnings == ()
    assert tifffile.imread("c.tif") == pytest.approx(0.214, abs=0.001)
