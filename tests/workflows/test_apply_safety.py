"""What `apply` must not lose: someone's work, a file in a folder, a picture's meaning."""

import json
import os
import subprocess
from dataclasses import replace
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image

from profilemaker.errors import InputError
from profilemaker.formats.images import writing
from profilemaker.formats.seals import BLANK_SEAL
from profilemaker.icc.profile import encode_profile
from profilemaker.icc.spaces import FIRST_CREATED, space_profile
from profilemaker.icc.templates import load_template
from profilemaker.workflows.apply import apply
from tests.icc.device import GAMMA, TEXT, profile
from tests.support import data, linked, run, tool
from tests.workflows.test_apply import SMALL, folder, statuses, wanted  # noqa: F401

SUFFIXES = ["tif", "png", "jpg"]


def change_a_pixel(path):
    content, times = bytearray(path.read_bytes()), path.stat()
    content[100 if path.suffix == ".tif" else -40] ^= 1
    path.write_bytes(content)
    os.utime(path, ns=(times.st_atime_ns, times.st_mtime_ns))


def add_a_caption(path):
    subprocess.run([tool("exiftool"), "-q", "-overwrite_original", "-Title=Gran", path], check=True)


def protect(path):
    path.chmod(0o444)


@pytest.mark.parametrize("edit", [change_a_pixel, add_a_caption, protect])
@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("assign", [False, True])
def test_a_batch_keeps_an_edited_or_protected_output(edit, suffix, assign):
    Path("roll").mkdir()
    for name in "ab":
        Image.fromarray((SMALL >> 8).astype(np.uint8)).save(f"roll/{name}.{suffix}")
    apply("x.icc", "roll", "out", assign=assign)
    edit(path := Path(f"out/a.{suffix}"))
    edited = path.read_bytes()
    assert statuses("roll", "out", assign=assign) == ["skipped", "skipped"]
    Path("x.icc").write_bytes(profile("v2"))
    kept, other = apply("x.icc", "roll", "out", assign=assign)
    assert ("write-protected" if edit is protect else "edited") in kept.error
    assert (path.read_bytes(), kept.replaced, other.replaced) == (edited, False, True)
    assert statuses("roll", "out", assign=assign, overwrite=True) == ["written", "written"]


def retouch(path):
    subprocess.run([tool("mogrify"), "-negate", path], check=True)


@pytest.mark.parametrize(
    ("edit", "name"), [(change_a_pixel, "b.tif"), (protect, "b.jpg"), (retouch, "b.png")]
)
def test_a_single_output_is_replaced_only_while_it_is_as_we_left_it(edit, name):
    assert [apply("x.icc", "a.tif", name)[0].replaced for _ in range(2)] == [False, True]
    edit(Path(name))
    edited = Path(name).read_bytes()
    with pytest.raises(InputError, match="give `overwrite`"):
        apply("x.icc", "a.tif", name)
    assert Path(name).read_bytes() == edited
    assert statuses("a.tif", name, overwrite=True) == ["written"]


def test_an_edit_that_drops_the_stamp_is_noticed_where_files_have_attributes():
    try:
        os.setxattr("a.tif", "user.test", b"")
    except (OSError, AttributeError):
        pytest.skip("needs extended attributes")
    apply("x.icc", "a.tif", "b.tif")
    tifffile.imwrite("b.tif", SMALL[::-1])
    with pytest.raises(InputError, match="edited"):
        apply("x.icc", "a.tif", "b.tif")


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_an_edit_saved_as_a_new_file_without_the_stamp_is_known_by_our_profile(suffix):
    def save_edited(profile):
        Image.new("RGB", (8, 8), "red").save(f"new.{suffix}", icc_profile=profile)
        Path(f"new.{suffix}").replace(output)

    apply("x.icc", "a.tif", output := f"b.{suffix}", to="prophoto")
    with Image.open(output) as written:
        embedded = written.info["icc_profile"]
    save_edited(embedded)
    with pytest.raises(InputError, match="edited"):
        apply("x.icc", "a.tif", output)
    save_edited(space_profile("prophoto", FIRST_CREATED))  # as the first release left one image
    assert apply("x.icc", "a.tif", output)[0].replaced


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("options", [{"assign": True}, {"to": "to.icc"}])
def test_an_edit_saved_as_a_new_file_is_known_by_any_profile_that_we_gave_it(suffix, options):
    kind, text = load_template("v4-lab"), replace(TEXT, metadata={"seal": BLANK_SEAL})
    Path("x.icc").write_bytes(encode_profile(GAMMA.table(3), text, template=kind, white="paper"))
    Path("to.icc").write_bytes(imagecodecs.cms_profile("srgb"))
    Image.fromarray((SMALL >> 8).astype(np.uint8)).save(image := f"c.{suffix}")
    apply("x.icc", image, output := f"b.{suffix}", **options)
    with Image.open(output) as written:
        written.rotate(180).save(f"new.{suffix}", icc_profile=written.info["icc_profile"])
    Path(f"new.{suffix}").replace(output)
    with pytest.raises(InputError, match="edited"):
        apply("x.icc", image, output, **options)


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("options", [{"assign": True}, {"to": "to.icc"}])
def test_a_single_output_from_before_stamps_is_replaced(suffix, options, monkeypatch):
    Path("to.icc").write_bytes(imagecodecs.cms_profile("srgb"))
    Image.fromarray((SMALL >> 8).astype(np.uint8)).save(image := f"c.{suffix}")
    with monkeypatch.context() as first_release:
        first_release.setattr(writing, "with_blank_seal", lambda stamp: b"")
        first_release.setattr(writing, "seal", lambda path, stamp: None)
        apply("x.icc", image, f"b.{suffix}", **options)
    assert apply("x.icc", image, f"b.{suffix}", **options)[0].replaced


def test_a_replacement_is_announced():
    Path("b.tif").write_text("anything")
    assert run("apply", "x.icc", "a.tif", "-o", "b.tif").stdout == "Wrote b.tif (replaced)\n"


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_stamps_with_no_seal_are_still_recognised(suffix, monkeypatch):
    with monkeypatch.context() as first_release:
        first_release.setattr(writing, "with_blank_seal", lambda stamp: stamp)
        first_release.setattr(writing, "seal", lambda path, stamp: None)
        apply("x.icc", "scans", "out", file_format=suffix)
    assert statuses("scans", "out", file_format=suffix) == ["skipped", "skipped"]
    {"tif": add_a_caption, "png": retouch, "jpg": protect}[suffix](Path(f"out/a.{suffix}"))
    assert statuses("scans", "out", file_format=suffix, to="prophoto") == ["failed", "written"]


def test_images_in_a_folder_are_found_by_their_content():
    for name in ("a.nef", "c.fff", "d", "e.001", "e.002"):
        Path("scans", name).write_bytes(Path("a.tif").read_bytes())
    names = [result.output.name for result in apply("x.icc", "scans", "out")]
    assert names == ["a.tif", "a.nef.tif", "c.tif", "d.tif", "e.001.tif", "e.002.tif", "b.tif"]
    assert statuses("scans", "out") == ["skipped"] * 7


def test_whatever_else_is_in_a_folder_is_named():
    others = {"notes.txt": b"x", "layers.psd": b"8BPS\0\1", ".hidden.tif": b"", "sub/empty": b""}
    for name, content in others.items():
        Path("scans", name).write_bytes(content)
    if linked("scans/link", "scans/sub"):
        others["link"] = None
    if hasattr(os, "mkfifo"):
        others["pipe"] = os.mkfifo("scans/pipe")
    done = run("apply", "x.icc", "scans", "-o", "scans/out", "--json")
    first, last = map(json.loads, done.stdout.splitlines())
    assert (done.returncode, first["warning_codes"]) == (0, [])
    assert set(last["warning_codes"]) == {"files-passed-over"}
    assert all(str(Path(name)) in done.stderr for name in others)


@pytest.mark.parametrize("assign", [False, True])
def test_the_faulty_roll_is_converted_as_its_files_are_singly(assign):
    results = apply("x.icc", data("faults", "raw-files", "roll"), "out", assign=assign)
    assert [result.output.name for result in results] == ["a.tif", "b.tif", "c.tif"]
    for result in results:
        apply("x.icc", result.image, "one.tif", assign=assign)
        assert tifffile.imread(result.output).shape == (210, 300, 3)
        assert np.array_equal(tifffile.imread(result.output), tifffile.imread("one.tif"))


@pytest.mark.parametrize("name", ["b.png", "b.jpg"])
def test_infrared_is_dropped_with_a_warning_where_it_would_be_alpha(name):
    four = np.dstack([SMALL, SMALL[..., 0]])
    tifffile.imwrite("a.tif", four, photometric="rgb", extrasamples=["unspecified"])
    assert apply("x.icc", "a.tif", name)[0].warning_codes == ("infrared-left-out",)
    pixels = imagecodecs.imread(name)
    assert np.abs(pixels / np.iinfo(pixels.dtype).max - wanted(SMALL) / 65535).mean() < 0.02


def test_floats_up_to_255_are_converted():
    tifffile.imwrite("a.tif", (SMALL / 257).astype("f4"), photometric="rgb")
    assert apply("x.icc", "a.tif", "b.tif")[0].warning_codes == (
        "float-not-linear",
        "scale-guessed",
    )
    assert tifffile.imread("b.tif").clip(0, 1) == pytest.approx(wanted(SMALL) / 65535, abs=1e-3)


@pytest.mark.parametrize(
    ("images", "output"), [("a.tif", "b.tif"), ("scans", "out"), (["a.tif", "gone.tif"], "out")]
)
def test_progress_reaches_1_when_copying_skipping_or_failing(images, output):
    shares = []
    for _ in range(2):
        apply("x.icc", images, output, assign=True, progress=lambda _, done: shares.append(done))
        assert (shares[-1], sorted(shares)) == (1, shares)
        shares.clear()
