"""What was chosen for one target, or before a reload, in headless Chromium."""

import re
import shutil
import zipfile
from pathlib import Path

import numpy as np
from PIL import Image

from tests.support import SAMPLES, absent, data
from tests.web.browsing import SLIDE, downloaded, drop

NEGATIVE = [SAMPLES / "negative.png", SAMPLES / "print.txt"]


def test_an_earlier_targets_cht_file_and_medium_go_with_it(page, expect):
    if not (chart := Path("/usr/share/color/argyll/ref/it8.cht")).exists():
        absent("needs ArgyllCMS's reference files")
    page.set_input_files("#scan-input", [*SLIDE, chart])
    page.click("#more summary")
    page.get_by_label("The target is made of").select_option("kodachrome")
    expect(page.locator("#command")).to_contain_text("--chart it8.cht --target-medium kodachrome")
    drop(page, "#scan-slot", SAMPLES / "print.tif", SAMPLES / "print.txt")
    expect(page.locator("#command")).to_contain_text("build print.tif print.txt -o")
    expect(page.locator("#reference-files li")).to_have_count(1)


def test_the_chosen_film_stays_when_the_targets_changes_and_conflicts_are_named(page, expect):
    page.set_input_files("#scan-input", SLIDE)
    page.get_by_role("radio", name="Kodachrome").check()
    page.click("#more summary")
    for made_of in ("kodachrome", "agfachrome"):
        page.get_by_label("The target is made of").select_option(made_of)
        expect(page.locator("#command")).to_contain_text(f"--target-medium {made_of}")
        expect(page.locator("#description")).to_contain_text("Kodachrome")

    expect(page.locator(".note:visible")).to_have_count(0)
    page.get_by_label("Kind of profile").select_option("v4-lab")
    page.get_by_label("VueScan").check()
    expect(page.locator("#template-field .note")).to_contain_text("VueScan may not use")
    page.get_by_label("Lightroom").check()
    expect(page.locator("[data-note=program]")).to_contain_text("only for a camera’s raw files")
    page.click("#far summary")
    page.locator("#far-media input").first.check()
    expect(page.locator("[data-note=medium]")).to_contain_text("Your target is a film")
    page.get_by_label("Scanning exposure").fill("1/3")
    page.get_by_label("Scanning exposure").press("Enter")
    expect(page.locator("#command")).to_contain_text("--exposure 0.333")

    page.set_viewport_size({"width": 360, "height": 640})
    assert page.locator("#right-side").bounding_box()["width"] > 300


def test_two_films_of_one_name_stay_two_and_a_negative_after_them_is_no_dead_end(
    page, expect, tmp_path
):
    page.set_input_files("#scan-input", SLIDE)
    for name in ("ektachrome-E131102.txt", "crystal-archive-R250715.cie"):
        (tmp_path / name).mkdir()
        film = shutil.copy(data("spectra", "targets", name), tmp_path / name / "film.txt")
        expect(page.locator("#word")).to_be_visible()
        drop(page, "#media", film)
    expect(page.locator("#command")).to_contain_text("film (2).txt")
    with zipfile.ZipFile(downloaded(page, "Download the whole set").path()) as archive:
        assert len(archive.namelist()) == page.locator("#near-media .card").count()

    drop(page, "#scan-slot", *NEGATIVE)
    expect(page.locator("#command")).to_contain_text("build negative.png print.txt -o")
    page.click("#more summary")
    page.get_by_label("Exposure in the camera").fill("0,5")
    page.get_by_label("Kind of profile").select_option("v4-xyz")
    expect(page.locator("#template-field .note")).to_contain_text("three stops dark")
    # As when the page before is slow to go: its lock is not free.
    page.add_init_script("navigator.locks.request = async (name, options, then) => then?.(null)")
    for _ in range(2):
        page.reload()
        expect(page.locator("#command")).to_contain_text("--scene-exposure 0.5")


def test_several_scans_are_told_apart_and_removed_one_at_a_time(page, expect, tmp_path):
    pixels = np.asarray(Image.open(SLIDE[0]).convert("RGB"))
    page.set_input_files("#scan-input", SLIDE)
    for gain in (0.995, 0.7):
        Image.fromarray((gain * pixels).round().astype("u1")).save(tmp_path / "slide.png")
        drop(page, "label:has(#more-input) span", tmp_path / "slide.png")
    rows = page.locator("#scan-files li")
    expect(rows.locator("b")).to_have_text(["slide.png", "slide (2).png", "slide (3).png"])
    expect(rows.last).to_contain_text("left out")
    expect(page.locator(".left-out")).to_have_count(1)

    page.get_by_role("button", name="Corners of slide (2).png").click()
    expect(page.locator("#corners-title")).to_contain_text("slide (2).png")
    page.get_by_role("button", name="Use these corners").click()
    expect(page.locator("#command")).to_contain_text(re.compile(r"--corners (\d+,){23}"))

    page.get_by_role("button", name="Remove slide.png").click()
    expect(rows).to_have_count(2)
    page.get_by_role("button", name="Remove slide (2).png").dispatch_event("click", {"detail": 2})
    expect(page.locator("#command")).not_to_contain_text("build slide.png")
    expect(rows).to_have_count(2)
