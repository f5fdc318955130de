import json
import subprocess
import sys
import time
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image

from profilemaker import characterise
from profilemaker.errors import InputError, UsageError
from profilemaker.icc import tags
from profilemaker.icc.container import join_profile, split_profile
from profilemaker.icc.engine import transform
from profilemaker.icc.spaces import space_profile
from profilemaker.workflows.apply import apply
from tests.icc.device import GAMMA, profile
from tests.support import ROOT, SAMPLES, run, tool

SMALL = np.rint(GAMMA.colours(600) * 65535).astype(np.uint16).reshape(20, 30, 3)
LARGE = np.tile(SMALL, (35, 20, 1))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("x.icc").write_bytes(profile())
    Path("scans/sub").mkdir(parents=True)
    for name in ("a.tif", "scans/a.tif", "scans/sub/b.tif"):
        tifffile.imwrite(name, SMALL)


def wanted(pixels, space="srgb", intent="relative"):
    top = np.iinfo(pixels.dtype).max
    return transform(pixels / top, profile(), space_profile(space), intent).clip(0, 1) * top


def statuses(*arguments, **options):
    return [result.status for result in apply("x.icc", *arguments, **options)]


def embedded(path):
    with Image.open(path) as image:
        return image.info["icc_profile"]


@pytest.mark.parametrize(("pixels", "codes"), [(SMALL, 0.5), (LARGE, 15)], ids=["exact", "fast"])
def test_16_bits_are_converted_as_lcms2_does_and_tagged(pixels, codes):
    tifffile.imwrite("a.tif", pixels)
    shares = []
    options = {"to": "ProPhoto", "intent": "absolute"}
    apply("x.icc", "a.tif", "b.tif", progress=lambda _, done: shares.append(done), **options)
    assert np.abs(tifffile.imread("b.tif") - wanted(pixels, "prophoto", "absolute")).mean() < codes
    assert embedded("b.tif") == space_profile("prophoto")
    assert (shares[0], shares[-1], sorted(shares)) == (0, 1, shares)


def test_floating_point_stays_floating_point():
    tifffile.imwrite("a.tif", (SMALL / 65535).astype("f4"), photometric="rgb")
    apply("x.icc", "a.tif", "b.tif")
    assert tifffile.imread("b.tif").clip(0, 1) == pytest.approx(wanted(SMALL) / 65535, abs=1e-3)


@pytest.mark.parametrize(("kind", "share"), [("unspecified", 1), ("assocalpha", 0.5)])
def test_a_fourth_channel_is_kept_and_premultiplied_alpha_respected(kind, share):
    pixels = np.dstack([LARGE * share, np.full(LARGE.shape[:2], 32768)]).astype(np.uint16)
    tifffile.imwrite("a.tif", pixels, photometric="rgb", extrasamples=[kind])
    apply("x.icc", "a.tif", "b.tif")
    result = tifffile.imread("b.tif")
    assert (result[..., 3] == 32768).all()
    assert np.abs(result[..., :3] - share * wanted(LARGE)).mean() < 40


def test_a_grey_profile_gives_a_grey_image():
    Path("grey.icc").write_bytes(imagecodecs.cms_profile("gray", gamma=2.2))
    for name in ("b.tif", "b.png", "b.jpg"):
        apply("x.icc", "a.tif", name, to="grey.icc")
        grey = imagecodecs.imread(name)
        luminance = (grey / np.iinfo(grey.dtype).max) ** 2.2
        assert np.abs(luminance - GAMMA.xyz(SMALL / 65535)[..., 1]).mean() < 0.01


def test_a_cmyk_profile_gives_inks():
    header, _ = split_profile(profile("v2"), "")
    ramp, inks = np.array([[0.0] * 4, [1.0] * 4]), np.tile([0.2, 0.4, 0.6, 0.8], (2, 2, 2, 1))
    table = bytearray(tags.lut16(ramp[:, :3], inks, ramp))
    table[9] = 4
    header = header.replace(b"scnrRGB ", b"prtrCMYK")
    Path("press.icc").write_bytes(join_profile(header, {"B2A0": bytes(table)}))
    apply("x.icc", "a.tif", "b.tif", to="press.icc")
    assert tifffile.imread("b.tif")[3, 3] / 65535 == pytest.approx([0.2, 0.4, 0.6, 0.8], abs=1e-4)
    with pytest.raises(InputError, match="Write a TIFF"):
        apply("x.icc", "a.tif", "b.png", to="press.icc")


def test_assign_leaves_the_pixels_and_refuses_a_format_that_would_not():
    for name in ("b.tif", "b.png"):
        apply("x.icc", "a.tif", name, assign=True)
        assert np.array_equal(imagecodecs.imread(name), SMALL)
        assert embedded(name) == profile()
    with pytest.raises(InputError, match="pixels would change"):
        apply("x.icc", "a.tif", "b.jpg", assign=True)


def test_a_bad_file_does_not_stop_a_batch():
    Path("scans/0.tif").write_bytes(Path("a.tif").read_bytes()[:1000])
    done = run("apply", "x.icc", "missing.png", "scans", "-o", "out", "--json")
    results = [json.loads(line) for line in done.stdout.splitlines()]
    assert [result["status"] for result in results] == ["failed", "failed", "written", "written"]
    assert (done.returncode, done.stderr.count("error: ")) == (1, 2)
    assert sorted(path.name for path in Path("out").rglob("*")) == ["a.tif", "b.tif", "sub"]


@pytest.mark.parametrize("options", [{}, {"assign": True}, {"file_format": "jpg"}], ids=str)
def test_a_second_run_skips_only_what_would_come_out_the_same(options):
    assert statuses("scans", "scans/out", **options) == ["written", "written"]
    assert statuses("scans", "scans/out", **options) == ["skipped", "skipped"]
    Path("x.icc").write_bytes(profile("v2"))
    assert statuses("scans", "scans/out", **options) == ["written", "written"]


def test_another_rolls_image_of_the_same_name_does_not_replace_an_output():
    assert statuses("scans", "out") == ["written", "written"]
    first = Path("out/a.tif").read_bytes()
    tifffile.imwrite("scans/a.tif", SMALL[::-1])
    assert statuses("scans", "out") == ["failed", "skipped"]
    assert Path("out/a.tif").read_bytes() == first
    assert statuses("scans", "out", overwrite=True) == ["written", "written"]


@pytest.mark.parametrize("assign", [False, True])
def test_converting_twice_draws_a_warning_but_a_tagged_master_does_not(assign):
    apply("x.icc", "scans", "out", assign=assign)
    (again,) = apply("x.icc", "out/a.tif", "b.tif")
    assert any("already converted" in line for line in again.warnings) != assign


def test_a_file_redirected_to_standard_input_is_not_replaced():
    original = Path("a.tif").read_bytes()
    with Path("a.tif").open("rb") as file:
        assert run("apply", "x.icc", "-", "-o", "a.tif", stdin=file).returncode == 1
    assert Path("a.tif").read_bytes() == original


def test_originals_are_never_replaced():
    original = Path("a.tif").read_bytes()
    Path("link.tif").hardlink_to("a.tif")
    with pytest.raises(InputError, match="also an input"):
        apply("x.icc", "a.tif", "link.tif")
    assert statuses("scans", "scans", overwrite=True) == ["failed", "failed"]
    assert statuses(["a.tif"], "scans/") == ["failed"]
    assert statuses(["a.tif", "scans/a.tif"], "scans", overwrite=True) == ["failed", "failed"]
    assert Path("a.tif").read_bytes() == Path("scans/a.tif").read_bytes() == original
    assert statuses(["a.tif"], "scans/", overwrite=True) == ["written"]


def test_a_large_output_is_replaced_whole_and_leaves_nothing_behind():
    Path("b.tif").write_bytes(bytes(11_000_000))
    assert apply("x.icc", "a.tif", "b.tif")[0].replaced and not list(Path().glob(".*"))
    assert np.abs(tifffile.imread("b.tif") - wanted(SMALL)).mean() < 1


def test_a_gif_in_a_folder_becomes_a_tiff():
    Image.fromarray((SMALL >> 8).astype(np.uint8)).save("scans/c.gif")
    assert statuses("scans", "out") == ["written"] * 3
    assert tifffile.imread("out/c.tif").shape == SMALL.shape


def test_two_images_never_share_an_output():
    assert statuses(["a.tif", "scans/a.tif", "./a.tif"], "out") == ["written", "failed"]


@pytest.mark.parametrize(
    ("images", "output", "options"),
    [
        ("a.tif", "b.xyz", {}),
        ("a.tif", "-", {}),
        ("scans", "b.tif", {}),
        ("-", "scans", {}),
        ([], "out", {}),
        ("a.tif", "b.tif", {"assign": True, "to": "srgb"}),
        ("a.tif", "b.tif", {"to": "sgrb"}),
        ("a.tif", "b.tif", {"intent": "vivid"}),
        ("a.tif", "b.tif", {"file_format": "png"}),
    ],
)
def test_contradictory_options_are_usage_errors(images, output, options):
    with pytest.raises(UsageError):
        apply("x.icc", images, output, **options)


def test_a_profile_that_only_reads_colours_is_refused_as_the_target():
    with pytest.raises(InputError, match="cannot be converted into"):
        apply("x.icc", "a.tif", "b.tif", to="x.icc")


def test_a_killed_batch_leaves_no_partial_file_and_resumes():
    tifffile.imwrite("scans/b.tif", np.tile(LARGE, (4, 4, 1)), compression="lzw")
    command = [
        sys.executable,
        "-m",
        "profilemaker",
        "apply",
        *map(Path().resolve().joinpath, ("x.icc", "scans")),
    ]
    with subprocess.Popen([*command, "-o", Path("out").resolve()], cwd=ROOT) as process:
        while process.poll() is None and not list(Path("out").glob(".b.tif*")):
            time.sleep(0.002)
        process.kill()
    assert [path.name for path in Path("out").glob("[!.]*")] == ["a.tif"]
    assert statuses("scans", "out") == ["skipped", "written", "written"]
    assert not list(Path("out").glob(".*"))


@pytest.fixture
def scanimage(tmp_path, monkeypatch):
    """SANE's simulated scanner, with no other backend loaded."""
    Path("sane").mkdir()
    Path("sane/dll.conf").write_text("test\n")
    monkeypatch.setenv("SANE_CONFIG_DIR", str(tmp_path / "sane"))
    picture = ["--mode", "Color", "--test-picture", "Color pattern", "--resolution", "50"]

    def scan(*options):
        command = [tool("scanimage"), "-d", "test", *picture, *options]
        return subprocess.run(command, capture_output=True, check=True, timeout=60).stdout

    return scan


@pytest.mark.parametrize(("kind", "depth"), [("pnm", "16"), ("tiff", "16"), ("png", "8")])
def test_a_scan_is_piped_in_from_sane(kind, depth, scanimage):
    pixels = imagecodecs.tiff_decode(scanimage("--format", "tiff", "--depth", depth))
    scan = scanimage("--format", kind, "--depth", depth)
    done = run("apply", "x.icc", "-", "-o", "b.tif", input=scan, encoding=None)
    assert done.returncode == 0, done.stderr
    assert np.abs(tifffile.imread("b.tif") - wanted(pixels)).mean() < 1
    assert not list(Path().glob(".*"))


@pytest.mark.parametrize("kind", ["tiff", "png"])
def test_sane_embeds_our_profile(kind, scanimage):
    Path("scan").write_bytes(scanimage("--format", kind, "--icc-profile", "x.icc"))
    assert embedded("scan") == profile()


def test_an_empty_pipe_is_named_in_the_error():
    done = run("apply", "x.icc", "-", "-o", "b.tif", input="")
    assert (done.returncode, done.stderr[:22]) == (1, "error: standard input:")


def test_a_profile_in_memory_does_what_its_file_does():
    made = characterise(SAMPLES / "slide.png", SAMPLES / "slide.txt").profile()
    made.save("made.icc")
    assert [result.status for result in apply(made, "scans", "out")] == ["written"] * 2
    assert [result.status for result in apply("made.icc", "scans", "out")] == ["skipped"] * 2
    apply(made, "a.tif", "b.tif", assign=True)
    assert embedded("b.tif") == made.data
