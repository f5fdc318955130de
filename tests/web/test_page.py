"""The page in headless Chromium. Every test also checks its console and its requests."""

import json
import re
import zipfile

import numpy as np
import pytest
from PIL import Image

from profilemaker import list_media, read
from profilemaker.charts.geometry import homography_between
from profilemaker.icc.engine import profile_lab
from profilemaker.icc.reader import describe_profile
from tests.support import SAMPLES, data, run
from tests.web.browsing import SLIDE, downloaded, drop


def test_a_real_scan_recovers_from_a_wrong_reference_and_gets_the_commands_colours(
    page, expect, tmp_path
):
    scan, reference = (
        data("scans", "q60r1-hp-j3600", name) for name in ("scan.tif", "R1200102.Q60")
    )
    page.get_by_label("Choose a scan").set_input_files(scan)
    expect(page.get_by_text("Now add the target’s reference file.")).to_be_visible()
    page.get_by_label("Choose a reference").set_input_files(
        data("scans", "q60e3-slide", "e3199608.TXT")
    )
    expect(page.locator("#target-problem")).to_contain_text(
        re.compile(r"scan\.tif: .* e3199608\.TXT.*reference")
    )
    expect(page.locator("#scan-files")).to_contain_text("scan.tif")

    drop(page, "#reference-slot", reference)
    expect(page.locator("#word")).to_contain_text("with warnings")
    expect(page.locator("#target-problem")).to_be_hidden()
    expect(page.locator("#grid-picture")).to_be_visible()
    expect(page.locator("#target-warnings")).to_contain_text("Scan again")
    ours = downloaded(page, "Download the profile")
    assert ours.suggested_filename == "Officejet_J3600_series_Endura_D50.icc"
    assert run("build", scan, reference, "-o", tmp_path / "command.icc").returncode == 0
    rgb = np.random.default_rng(0).random((500, 3))
    colours = [
        profile_lab(path.read_bytes(), rgb, source="")
        for path in (ours.path(), tmp_path / "command.icc")
    ]
    assert np.array_equal(*colours)


def test_corners_are_placed_by_mouse_and_keyboard_where_the_chart_is_not_found(
    page, expect, tmp_path
):
    slide, corners = Image.open(SLIDE[0]), np.reshape(read(*SLIDE).corners, (4, 2))
    # More perspective than the search allows.
    size, shares = (1000, 800), np.array([[0.35, 0.1], [0.65, 0.1], [0.9, 0.6], [0.1, 0.6]])
    warp = homography_between(shares * size, corners)
    terms = (warp / warp[2, 2]).flat[:8].tolist()
    slide.transform(size, Image.Transform.PERSPECTIVE, terms, Image.Resampling.BILINEAR).save(
        tmp_path / "slanted.png"
    )

    drop(page, "h1", tmp_path / "slanted.png", SLIDE[1])
    expect(page.locator("#target-problem")).to_contain_text("slanted.png")
    page.locator("#corners-frame").scroll_into_view_if_needed()
    box = page.locator("#corners-frame").bounding_box()
    shares[0, 0] -= 0.2  # which the keyboard puts right
    for number, (x, y) in enumerate(shares, 1):
        page.get_by_label(f"Corner {number}").hover()
        page.mouse.down()
        page.mouse.move(box["x"] + x * box["width"], box["y"] + y * box["height"], steps=2)
        page.mouse.up()
    for _ in range(10):
        page.get_by_label("Corner 1").press("Shift+ArrowRight")
    shares[0, 0] += 0.2
    page.get_by_role("button", name="Use these corners").press("Enter")
    expect(page.locator("#word")).to_contain_text(re.compile("Excellent|Good"))
    placed = re.search(r"--corners (\S+)", page.inner_text("#command"))[1]
    assert np.abs(json.loads(f"[{placed}]") - (shares * size).ravel()).max() < 4
    expect(page.get_by_role("button", name="Move the corners")).to_be_focused()


@pytest.mark.figures
def test_choices_shape_the_profile_the_comparison_and_the_set(page, expect, server):
    page.set_input_files("#scan-input", SLIDE)
    page.get_by_role("radio", name="Kodachrome").check()
    page.get_by_label("SilverFast").check()
    page.get_by_label("Your scanner’s name").fill("Coolscan")
    facts = describe_profile(downloaded(page, "Download the profile").path().read_bytes())
    assert (facts["description"], facts["version"][0]) == ("Coolscan: Kodachrome, D50", "2")
    expect(page.locator("#command")).to_contain_text(
        "--medium kodachrome --template v2 --model Coolscan"
    )
    expect(page.locator(".card", has_text="Agfachrome")).to_contain_text(re.compile(r"≈ \d\.\d"))

    drop(page, "#pictures", SAMPLES / "print.tif")
    left, right = page.locator("#left-picture"), page.locator("#right-picture")
    expect(right).to_have_attribute("alt", "print.tif: Your profile: Kodachrome")
    before = left.get_attribute("src")
    page.get_by_label("On the left").select_option(label="Profile for Ektachrome")
    expect(left).to_have_attribute("alt", "print.tif: Profile for Ektachrome")
    assert len({before, left.get_attribute("src"), right.get_attribute("src")}) == 3
    page.get_by_label("Divider").press("Home")
    expect(left).to_have_css("clip-path", re.compile("100%"))

    with zipfile.ZipFile(downloaded(page, "Download the whole set").path()) as archive:
        assert "Coolscan_Agfachrome_D50_v2.icc" in archive.namelist()
        assert len(archive.namelist()) == sum(each.kind == "film" for each in list_media())
    page.get_by_text("Install it on this computer").click()
    expect(page.locator("#outcome")).to_contain_text(str(server.folder))
    with page.expect_popup() as report:
        page.get_by_text("Open the full report").click()
    expect(report.value.locator("h1")).to_have_text("Coolscan: Kodachrome, D50")

    page.click("#more summary")
    page.set_viewport_size({"width": 320, "height": 640})
    assert page.evaluate("document.documentElement.scrollWidth") <= 320
    assert not re.search(
        r"- (button|radio|combobox|textbox|slider|link|img)(:|$| \[)",
        page.locator("body").aria_snapshot(),
        re.M,
    )


def test_names_stay_text_and_a_reload_keeps_what_a_copied_tab_does_not_get(page, expect):
    markup = "<img src=x onerror=alert(1)>"
    text = SLIDE[1].read_text().replace("NUMBER_OF_FIELDS", f'SERIAL "{markup}"\nNUMBER_OF_FIELDS')
    files = {f"{markup}.png": SLIDE[0].read_bytes(), "<i>.txt": text.encode()}
    page.set_input_files(
        "#scan-input",
        [{"name": name, "mimeType": "", "buffer": content} for name, content in files.items()],
    )
    page.get_by_label("XSane").check()
    for is_reloaded in (False, True):
        if is_reloaded:
            page.reload()
        for place in ("#scan-files", "#facts", "#description", "#command"):
            expect(page.locator(place)).to_contain_text(markup)
        expect(page.locator("#command")).to_contain_text("--template v2")
        assert page.locator("img[src=x], main i").count() == 0

    with page.expect_popup() as opened:  # which, like a duplicated tab, inherits the stored key
        page.evaluate("void open(location.href)")
    copy = opened.value
    copy.set_input_files("#scan-input", SAMPLES / "print.tif")
    expect(copy.locator("#scan-files")).to_contain_text("print.tif")
    expect(copy.locator("#reference-files")).to_be_hidden()
    assert "Ektachrome" in downloaded(page, "Download the profile").suggested_filename


def test_a_file_chosen_before_the_scripts_arrive_is_taken(page, expect):
    held = []
    page.route("**/files.js", lambda route: held.append(route))
    with page.expect_request("**/files.js"):
        page.reload(wait_until="commit")
    page.set_input_files("#scan-input", SAMPLES / "print.tif")
    held[0].continue_()
    expect(page.locator("#scan-files")).to_contain_text("print.tif")


def test_on_a_phone_a_problem_is_shown_where_the_user_is_looking(page, expect, tmp_path):
    page.set_viewport_size({"width": 375, "height": 550})
    (tmp_path / "letter.txt").write_text("Dear Ann")
    drop(page, "h1", tmp_path / "letter.txt")
    expect(page.locator("#target-refused")).to_be_in_viewport(ratio=1)

    drop(page, "h1", *SLIDE)
    page.click("#more summary")
    page.get_by_label("Scanner’s lamp").select_option("leds")
    for option, wrong in (("exposure", "half"), ("leds", "5")):
        field, fault = page.locator(f"#{option}"), page.locator(f"#{option}-fault")
        field.fill(wrong)
        field.press("Enter")
        expect(field).to_have_attribute("aria-invalid", "true")
        expect(fault).to_be_in_viewport()
        expect(page.locator(".fault:visible")).to_have_count(1)


def test_readings_serve_as_a_scans_reference_or_else_replace_both(page, expect, tmp_path):
    read(*SLIDE, output=tmp_path / "slide.ti3")
    drop(page, "#scan-slot", SLIDE[0])
    drop(page, "#reference-slot", tmp_path / "slide.ti3")
    expect(page.locator("#command")).to_contain_text("build slide.png slide.ti3 -o")

    drop(page, "#scan-slot", tmp_path / "slide.ti3", SLIDE[1])
    expect(page.locator("#command")).to_contain_text("build slide.ti3 -o")
    expect(page.locator("#next")).to_contain_text("slide.txt is not used")
