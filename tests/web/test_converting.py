"""From a target to a zip of pictures, in headless Chromium. `apply` gives the right pixels."""

import re
import shutil
import zipfile

import numpy as np
import pytest
from PIL import Image

from benchmarks import optics
from benchmarks.faded_slides import drawn_stock, in_the_dark
from benchmarks.fading import save
from benchmarks.raw_files import Camera
from profilemaker import Profile, apply, characterise
from profilemaker.formats.images.reading import read_image
from profilemaker.icc.reader import describe_profile
from sample_targets.scene import landscape
from sample_targets.simulate import reference_text
from tests import world
from tests.support import data
from tests.web.browsing import SLIDE, downloaded, drag_in, drop


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def saved_profile(tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "mine.icc"
    characterise(drawn_stock().target).profile().save(path)
    return path


def profile_of(page):
    return Profile.load(downloaded(page, "Download the profile").path())


def assert_as_applied(page, tmp_path, profile, images, **options):
    """Returns the names in the page's zip."""
    for folder in ("ours", "theirs"):
        shutil.rmtree(folder, ignore_errors=True)
    with zipfile.ZipFile(downloaded(page, re.compile("^Convert and download")).path()) as archive:
        archive.extractall("ours")
    results = apply(profile, images, "theirs/", **options)
    theirs = {path.name: path for path in (tmp_path / "theirs").rglob("*.*")}
    ours = {path.name: path for path in (tmp_path / "ours").rglob("*.*")}
    assert ours.keys() == theirs.keys() and 0 < len(ours) <= len(results)
    for name in ours:
        one, other = (read_image(each[name]) for each in (ours, theirs))
        assert np.array_equal(one.pixels, other.pixels), name
        assert one.xmp == other.xmp
        assert (
            len({describe_profile(each.embedded_profile)["description"] for each in (one, other)})
            == 1
        )
    return sorted(archive.namelist())


def test_the_real_slide_and_a_folder_give_applys_pixels_restored_or_not(page, expect, tmp_path):
    (box := tmp_path / "box" / "1974").mkdir(parents=True)
    for name in ("barge", "canal", "tower"):
        Image.open(data("faded", f"{name}.jpg")).reduce(3).save(box / f"{name}.png")
    whole = (box / "barge.png").read_bytes()  # the damage shows only when it is decoded
    (box / "bad.png").write_bytes(whole[:9000] + bytes(900) + whole[9900:])
    (box / "notes.txt").write_text("Summer")
    (box / ".DS_Store").write_bytes(b"\0\0\0\1Bud1")
    slide = data("scans", "q60e3-slide")
    page.set_input_files("#scan-input", [slide / "scan.png", slide / "e3199608.TXT"])
    profile = profile_of(page)
    drag_in(page, ".invitation", box.parent)
    expect(page.locator("#photograph-refused")).to_contain_text("notes.txt")
    expect(page.locator("#photograph-refused")).not_to_contain_text("DS_Store")
    page.set_input_files("#folder-input", box.parent)  # again, which adds nothing
    expect(page.locator("#sheet img[src]")).to_have_count(3)
    page.get_by_role("button", name="box/1974/tower.png", exact=True).click()
    expect(page.locator("#right-picture")).to_have_attribute("alt", re.compile("tower"))
    names = assert_as_applied(page, tmp_path, profile, "box")
    assert names == [f"box/1974/{name}.png" for name in ("barge", "canal", "tower")]
    expect(page.locator("#convert-problem")).to_contain_text(re.compile("bad.png: .*damaged"))

    page.get_by_label("Restore faded colours").check()
    page.get_by_label("Set it automatically").check()
    page.get_by_label("Colour space").select_option("prophoto")
    page.get_by_label("File format").select_option("tif")
    expect(page.locator("#zip")).to_be_hidden()
    expect(page.locator("#sheet > li").last).to_contain_text("% left")
    options = {"restore": True, "scene_exposure": "auto", "to": "prophoto", "file_format": "tif"}
    assert_as_applied(page, tmp_path, profile, "box", **options)


def test_the_glare_sheet_and_the_blank_reach_the_pictures(page, expect, tmp_path):
    scanner = optics.Scanner(0.04, falloff=0.1)
    optics.characterised(scanner, tmp_path, glare=True)
    optics.save(tmp_path / "slide.tif", scanner.scan(optics.patches_on(optics.CLEAR)[0]))
    optics.save(tmp_path / "blank.tif", optics.blank(scanner))
    expect(page.locator("#extras")).to_be_hidden()
    page.set_input_files("#scan-input", ["target.tif", "reference.txt"])
    assert downloaded(page, "Print this sheet").path().read_bytes().startswith(b"%PDF")
    page.set_input_files("#glare-input", "sheet.tif")
    page.set_input_files("#blank-input", "blank.tif")
    expect(page.locator("#command")).to_contain_text("--glare sheet.tif --flat blank.tif")
    profile = profile_of(page)
    page.set_input_files("#photograph-input", "slide.tif")
    assert_as_applied(page, tmp_path, profile, ["slide.tif"], flat="blank.tif")
    assert apply(profile, "slide.tif", "a.tif")[0].corrections == ("glare (sheet.tif)",)

    page.set_input_files("#scan-input", SLIDE)
    expect(page.locator("#leftovers")).to_contain_text("sheet.tif, blank.tif")
    expect(page.locator("#command")).to_contain_text("build slide.png slide.txt -o")


def test_a_real_negative_is_converted_with_its_own_exposure(page, expect, tmp_path):
    film = data("scans", "it8-negative-linear")
    page.set_input_files("#scan-input", [film / "scan.tif", film / "R190808-derived.cie"])
    profile = profile_of(page)
    page.set_input_files("#photograph-input", film / "scan.tif")
    page.get_by_role("slider", name="Lightness").fill("0.5")
    expect(page.locator("#fading")).to_be_hidden()
    assert_as_applied(page, tmp_path, profile, [film / "scan.tif"], scene_exposure=-0.5)


def test_from_a_saved_profile_clicks_restore_one_picture_or_all(
    page, expect, tmp_path, saved_profile
):
    film, ageing = drawn_stock(), in_the_dark((0.4, 0.85, 0.65), 0.08)
    for number in (0, 1):
        dyes = film.amounts(landscape(number, shrink=6))
        dyes[:, :30], dyes[:, -30:] = 1, 0
        save(tmp_path / f"{number}.tif", film.scan(dyes, ageing))
    page.evaluate("document.getElementById('exposure').value = 'left from another target'")
    page.get_by_label("Start from it").set_input_files(saved_profile)
    expect(page.locator("#found-title")).to_have_text("The profile has been read")
    expect(page.locator("#choose")).to_be_hidden()
    drop(page, "#pictures", tmp_path / "0.tif", tmp_path / "1.tif")
    page.get_by_label("Only the one shown").check()
    page.get_by_role("button", name="Black").click()
    page.locator("#picker").click(position={"x": 20, "y": 200})
    page.get_by_role("button", name="White").press("Enter")
    for key in ["Shift+ArrowRight"] * 19 + ["Enter"]:
        page.keyboard.press(key)
    tiles = page.locator("#sheet > li")
    expect(tiles.first).to_contain_text(re.compile(r"cyan (39|40|41)\s%"))
    expect(tiles.last).not_to_contain_text("left")
    restoring = downloaded(page, "Download a profile that restores like this")
    assert "restored" in describe_profile(restoring.path().read_bytes())["description"]

    page.get_by_label("Change all pictures").check()
    page.get_by_role("button", name="Black").click()
    page.locator("#picker").click(position={"x": 20, "y": 200})
    page.reload()
    page.get_by_label("Only the one shown").check()
    page.get_by_role("button", name="Forget the clicks").click()
    expect(tiles.first).not_to_contain_text("left")
    page.get_by_role("button", name="Remove 1.tif").click()
    page.get_by_role("button", name="Black").click()
    box = page.locator("#picker").bounding_box()  # of 150 by 100 pixels
    middle = {"x": 10.5 / 150 * box["width"], "y": 50.5 / 100 * box["height"]}
    page.locator("#picker").click(position=middle)
    assert_as_applied(page, tmp_path, saved_profile, ["0.tif"], faded_black="0.tif@10,50")

    page.get_by_role("button", name="Make other profiles from it").click()
    page.get_by_label("Scanning exposure").fill("")
    page.get_by_label("Scanning exposure").press("Enter")
    expect(page.locator("#command")).to_contain_text("build mine.icc")


def test_tagging_keeps_the_pixels_and_a_conversion_can_be_cancelled(
    page, expect, tmp_path, saved_profile
):
    page.set_input_files("#scan-input", saved_profile)
    page.set_input_files("#photograph-input", SLIDE[0])
    page.get_by_label("Colour space").select_option("tag")
    assert_as_applied(page, tmp_path, saved_profile, [SLIDE[0]], assign=True)

    page.get_by_label("Colour space").select_option("")
    page.set_input_files(
        "#photograph-input", [shutil.copy(SLIDE[0], f"{n}.png") for n in range(20)]
    )
    page.get_by_text("Convert and download 21 pictures").click()
    expect(page.locator("#converting-step")).to_contain_text("of 21")
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator("#converted")).to_contain_text("Cancelled")

    page.get_by_text("Convert and download 21 pictures").click()
    page.get_by_label("File format").select_option("jpg")
    expect(page.locator("#converted")).to_contain_text("lacks what you changed meanwhile")


def test_lightroom_gets_a_dcp_from_a_raw_target_and_raw_files_are_converted(page, expect, tmp_path):
    camera, spectra = Camera("One", world.SENSITIVITIES), world.target_spectra("ektachrome")
    (tmp_path / "ref.txt").write_text(
        reference_text("IT8.7/1", "Ektachrome", spectra, spectral=False)
    )
    for name, exposure in (("target.dng", 1), ("frame.dng", 0.5)):
        camera.save(tmp_path / name, camera.chart(spectra), exposure)
    page.set_input_files("#scan-input", ["target.dng", "ref.txt"])
    profile = profile_of(page)
    page.get_by_label("Lightroom").check()
    expect(page.locator("#install")).to_be_hidden()
    dcp = downloaded(page, "Download the profile")
    assert dcp.suggested_filename.endswith(".dcp") and dcp.path().read_bytes()[:4] == b"IIRC"
    page.set_input_files("#photograph-input", "frame.dng")
    expect(page.locator("#sheet")).to_contain_text("from -1 stop")
    assert assert_as_applied(page, tmp_path, profile, ["frame.dng"]) == ["frame.tif"]
