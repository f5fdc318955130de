import csv
import re
import tracemalloc
from base64 import b64decode
from dataclasses import replace
from html.parser import HTMLParser
from io import BytesIO

import matplotlib
import numpy as np
import pytest
import tifffile
from PIL import Image

from profilemaker import build, build_set
from profilemaker.assessment.verdict import grade
from profilemaker.charts.readings import Readings
from profilemaker.charts.target import Target
from profilemaker.colorimetry.difference import ErrorSummary
from profilemaker.colorimetry.grid import WAVELENGTHS
from profilemaker.formats.images.reading import read_image
from profilemaker.formats.tables.ti3 import ti3_text
from profilemaker.icc.spaces import space_profile
from profilemaker.options import ProfileOptions
from profilemaker.report import pictures
from profilemaker.report.arrangement import as_on_chart, by_colour
from profilemaker.report.canvas import inline_svg, new_axes
from profilemaker.report.grading import stars
from profilemaker.workflows.check import check
from profilemaker.workflows.inputs.target import load_target
from profilemaker.workflows.scanner import fit_scanner
from scripts.draw_report import browser
from tests.support import SAMPLES, module, tool

PRINT = SAMPLES / "print.tif", SAMPLES / "print.txt"
SLIDE = SAMPLES / "slide.png", SAMPLES / "slide.txt"
QUICK = ProfileOptions(grid=9)
MARKUP = "<img/src=x><script>x</script>$\\frac{$&amp;{{7*7}}'"
KINDS = "own", "other", "set", "saved", "curves", "readings", "markup", "check", "scanner"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.path, self.elements, self.pieces = path, [], []
        self.feed(re.sub(r"<style>.*?</style>", "", path.read_text("utf-8"), flags=re.S))
        self.text = " ".join("".join(self.pieces).split())

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.pieces.append(data)

    def all(self, wanted):
        return [attributes for tag, attributes in self.elements if tag == wanted]


def pixels_of(address):
    return np.asarray(Image.open(BytesIO(b64decode(address.partition(",")[2]))).convert("RGB"))


def write_curves(path, names, curves):
    with path.open("w", newline="") as file:
        rows = [[name, *curve] for name, curve in zip(names, curves.tolist(), strict=True)]
        csv.writer(file).writerows([["name", *WAVELENGTHS.astype(int).tolist()], *rows])
    return path


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """Every kind of page, with the result that it reports."""
    folder, found = tmp_path_factory.mktemp("reports"), {}

    def make(kind, job, *arguments, **options):
        result = job(*arguments, report=folder / f"{kind}.html", **options)
        found[kind] = Page(folder / f"{kind}.html"), result

    def profile(kind, *arguments, profile=QUICK, **options):
        make(kind, build, *arguments, output=folder / f"{kind}.icc", profile=profile, **options)

    readings = load_target(PRINT).readings
    bands = np.exp(-(((WAVELENGTHS - np.array([[610], [540], [455]])) / 40) ** 2))
    sensors = write_curves(folder / "sensors.csv", ["red", "green", "blue"], bands)
    for name, level in (("black.png", 120), ("white.png", 126)):
        Image.new("RGB", (40, 40), (level, level + 1, level)).save(folder / name)
    few = readings.take(np.arange(0, 288, 7))
    names = [f"{MARKUP}{number}" for number in range(len(few.names))]
    table = ti3_text(names, few.rgb, few.xyz, header={"MATERIAL": f"Crystal Archive {MARKUP}"})
    (folder / "$a&b$.ti3").write_text(table, "utf-8")
    table = ti3_text(readings.names, readings.rgb, readings.xyz, header=readings.header)
    (folder / "plain.ti3").write_text(table, "utf-8")
    (folder / "srgb.icc").write_bytes(space_profile("srgb"))

    profile("own", *PRINT)
    profile("other", *SLIDE, medium="endura")
    profile("readings", folder / "plain.ti3", profile=replace(QUICK, method="polynomial"))
    profile("markup", folder / "$a&b$.ti3", profile=replace(QUICK, description=MARKUP + "\u202e"))
    profile("curves", scanner=sensors, medium="velvia")
    both = {"media": ["crystal-archive", "endura"], "illuminants": ["D50", "A"]}
    make("set", build_set, folder / "plain.ti3", output=folder / "set", profile=QUICK, **both)
    make("check", check, folder / "srgb.icc", *PRINT)
    make(
        "scanner",
        fit_scanner,
        *PRINT,
        output=folder / "scanner.json",
        sensors=sensors,
        stray_light=(folder / "black.png", folder / "white.png"),
        colour_signals=write_curves(folder / "signals.csv", readings.names, readings.spectra),
    )
    profile("saved", scanner=folder / "scanner.json")
    return found


@pytest.mark.parametrize(
    ("mean", "p90", "level"),
    [(1.99, 3.99, 4), (2, 3, 3), (1, 4, 3), (3.5, 4, 2), (1, 7, 2), (5, 6, 1), (6.5, 7, 0)],
)
def test_stars_need_both_figures_under_their_limits(mean, p90, level):
    assert stars(ErrorSummary(mean, p90, p90, p90)) == level


def test_a_long_tail_lowers_the_grade():
    assert [grade(0.8, p90) for p90 in (1.5, 3, 20)] == ["excellent", "good", "poor"]


def test_the_targets_own_profile_shows_its_cross_validated_errors(made):
    page, result = made["own"]
    errors = result.cross_validated
    assert f"This profile{errors.mean:.2f}{errors.p90:.2f}" in page.text
    assert f"Worst patch{errors.max:.2f}" in page.text
    assert "The stars cover more than colour" in page.text
    assert len(re.findall(r"(?:[A-L]|GS)\d+: \d+\.\d", page.text)) == result.patches == 288


@pytest.mark.parametrize("kind", ["other", "curves"])
def test_an_untested_profile_gets_no_stars_and_no_map(made, kind):
    page, result = made[kind]
    assert "★" not in page.text and "Where the errors are" not in page.text
    assert "no FADGI level is claimed" in page.text and "After (simulated)" in page.text
    assert f"{result.expected_error:.1f}" in page.text


def test_a_saved_scanners_own_profile_is_tested_on_its_saved_target(made):
    page, result = made["saved"]
    assert "Where the errors are" in page.text
    assert f"{result.cross_validated.mean:.2f}" in page.text
    assert f"{result.pocs.mean_iterations:.1f} rounds a node" in page.text


def test_the_warnings_follow_the_verdict(made):
    page, result = made["other"]
    assert [each.get("id") for each in page.all("section")[:2]] == ["verdict", "warnings"]
    assert result.warnings and all(line in page.text for line in result.warnings)


def test_recovered_spectra_are_never_called_measured(made):
    assert "Measured and recovered spectra" in made["own"][0].text
    for kind in ("other", "readings"):
        assert "These are not measurements" in made[kind][0].text
        assert "as measured" not in made[kind][0].text


def test_a_set_lists_every_profile_and_grades_only_its_own_under_d50(made):
    page, result = made["set"]
    assert len(page.all("details")) == len(result.profiles) == 4
    assert page.text.count("FADGI’s colour criterion") == 1
    assert "under A are themselves estimates" in page.text


def test_readings_with_no_scan_are_drawn_as_swatches(made):
    page, _ = made["readings"]
    assert len(page.all("img")) == 2 and "on the chart’s own layout" in page.text
    assert "polynomial regression" in page.text
    assert "sorted by colour" in made["markup"][0].text


def test_check_marks_down_a_wrong_profile_and_names_its_worst_patch(made):
    page, result = made["check"]
    assert result.verdict.capitalize() in page.text and result.delta_e_2000.mean > 3.5
    assert "missed" in page.text and "Check that the profile is for this scanner" in page.text
    assert f"ΔE00 {result.worst[0].name} {result.worst[0].delta_e_2000:.2f}" in page.text


def test_the_scanners_page_holds_each_of_farrell_and_wandells_tests(made):
    page, result = made["scanner"]
    for label, values, style in [
        ("From linear, rms of white", result.linearity_rms, ".2%"),
        ("Share determined", result.determinable_share, ".0%"),
        ("Green output", result.internal_matrix[1], ".3f"),
        ("Added, of white", result.stray_light, ".2%"),
        ("In the colour signals", result.fluorescence_rms, ".2%"),
    ]:
        assert label + "".join(format(value, style) for value in values) in page.text


def test_text_from_files_and_options_stays_text(made):
    page, _ = made["markup"]
    assert not page.all("script") and len(page.all("img")) == 2
    assert f"Name in menus{MARKUP} " in page.text and "\u202e" not in page.text
    assert f"Crystal Archive {MARKUP}" in page.text and "$a&b$.ti3" in page.text
    assert f"{MARKUP}7: ".lower() in page.text.lower()


def test_labels_are_never_mathematics_whatever_the_users_settings():
    plain = inline_svg(new_axes(MARKUP, "$x$"))
    with matplotlib.rc_context({"text.usetex": True, "savefig.bbox": "tight"}):
        assert inline_svg(new_axes(MARKUP, "$x$")) == plain
    assert "<script" not in plain


@pytest.mark.parametrize("kind", KINDS)
def test_a_page_is_small_described_and_self_contained(made, kind):
    page, _ = made[kind]
    assert page.path.stat().st_size < 500_000
    assert all(image["alt"] for image in page.all("img"))
    assert any(
        meta.get("content", "").startswith("default-src 'none'") for meta in page.all("meta")
    )
    ids = [attributes["id"] for _, attributes in page.elements if "id" in attributes]
    assert len(ids) == len(set(ids))
    for _, attributes in page.elements:
        for link in filter(None, map(attributes.get, ("src", "href", "xlink:href"))):
            assert link.startswith("data:") or (link[0] == "#" and link[1:] in ids)


def test_chromium_loads_every_page_with_no_error_request_or_overflow(made, tmp_path):
    module("fcntl")  # the browser's pipes are POSIX's
    tool("chromium")
    broken = tmp_path / "broken.html"
    broken.write_text(made["own"][0].path.read_text("utf-8") + '<img src="absent.png">', "utf-8")
    with browser(tmp_path / "browser") as tab:
        for page, _ in made.values():
            for width, scheme, paper in ((1200, "light", 255), (390, "dark", 23)):
                tab.open(page.path, width, scheme)
                tab.value("document.querySelectorAll('details').forEach(d => d.open = true) || 0")
                assert tab.value("document.documentElement.scrollWidth") == width
                assert tab.value("[...document.images].every(image => image.naturalWidth > 0)")
                assert str(paper) in tab.value("getComputedStyle(document.body).backgroundColor")
                assert not tab.seen("Log.entryAdded")
                asked = {each["request"]["url"] for each in tab.seen("Network.requestWillBeSent")}
                assert {url for url in asked if url[:5] != "data:"} == {page.path.as_uri()}
        # The policy stops even a local file, and this test would have seen the error.
        tab.open(broken, 390)
        assert "Content Security Policy" in tab.seen("Log.entryAdded")[0]["entry"]["text"]


def test_a_chart_keeps_its_layout_and_labels():
    readings = load_target(SLIDE).readings
    arrangement = as_on_chart(readings)
    assert arrangement.size == (24, 15)
    assert "".join(label for _, label in arrangement.labels(readings.names, 1)) == "ABCDEFGHIJKL"
    assert arrangement.labels(readings.names, 0)[0] == (1.5, "1")
    unknown = as_on_chart(replace(readings, names=tuple(f"p{row}" for row in range(288))))
    assert unknown.is_chart and unknown.boxes[22, :2] - unknown.boxes[0, :2] == pytest.approx(
        [0, 1]
    )


@pytest.mark.parametrize("count", [18, 24, 523, 2871])
def test_patches_with_no_layout_each_get_a_place_and_their_own_colours(count):
    rgb = np.random.default_rng(0).random((count, 3))
    arrangement = by_colour(rgb * 100 - [0, 50, 50])
    picture = pixels_of(pictures.swatches(arrangement, 1 - rgb, rgb).address)
    pitch = np.ceil(720 / max(arrangement.size))
    x, y = ((arrangement.boxes[:, :2] + 0.5) * pitch + pitch // 3).astype(int).T
    assert picture[y, x] == pytest.approx(rgb * 255, abs=0.51)


def test_swatches_are_srgb():
    lab = np.array([[100.0, 0, 0], [53.585, 0, 0], [54.29, 80.80, 69.89]])
    assert pictures.css_colours(pictures.srgb(lab)) == ["#ffffff", "#808080", "#ff0000"]


def test_a_large_scan_is_shown_upright_without_being_copied(tmp_path):
    path = tmp_path / "large.tif"
    pixels = np.zeros((4000, 7000, 3), np.uint16)
    pixels[:2000, :3500] = 50000, 20000, 10000
    tifffile.imwrite(path, pixels, rowsperstrip=64, extratags=[(274, "H", 1, 6)])
    scan = read_image(path)
    target = Target(Readings(), "IT8.7", _scan=lambda: scan)
    tracemalloc.start()
    before, after = pictures.scan_before_and_after(target, space_profile("srgb"))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < pixels.nbytes / 3
    upright = read_image(path).pixels[::10, ::10] / 257
    for picture in (before, after):
        assert np.abs(pixels_of(picture.address) - upright).mean() < 1


def test_slides_get_no_stars_because_fadgi_sets_them_no_colour_limit(tmp_path):
    target = load_target(SLIDE).readings
    build(target, output=tmp_path / "x.icc", profile=QUICK, report=tmp_path / "build.html")
    check(tmp_path / "x.icc", replace(target, header={}), report=tmp_path / "check.html")
    for page in map(Page, tmp_path.glob("*.html")):
        assert "FADGI sets no colour limit for film" in page.text
        assert not {"★", "☆"} & set(page.text)
