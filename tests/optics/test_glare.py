"""Glare from a sheet, on simulated slides and on a real Epson V850."""

import json
from dataclasses import replace

import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy.ndimage import gaussian_filter

import profilemaker
from benchmarks import optics as simulated
from benchmarks.optics import BLACK, CLEAR, DPI, Scanner, lab_of, patch_error, patches_on, save
from profilemaker import InputError, Profile, ProfileOptions, TargetOptions
from profilemaker.formats.images.reading import read_image
from profilemaker.formats.images.xmp import read_record
from profilemaker.optics import sheet as sheets
from profilemaker.optics.glare import blurred
from profilemaker.optics.light import LightCurve, load_overview
from tests.support import SAMPLES, data, run

GAMMA = LightCurve.of(lambda rgb: rgb**2.2)


@pytest.fixture(scope="module")
def slide(flaring):
    film, *truth = patches_on(CLEAR)
    return flaring[0].scan(film), *truth


@pytest.mark.parametrize(
    "scanner",
    [Scanner(0.01, "exponential"), Scanner(0.05, "ghost"), Scanner(0.03, beyond="edge", gamma=1)],
    ids=["slight", "ghost", "linear"],
)
def test_dark_patches_keep_under_a_third_of_their_error(scanner, tmp_path):
    before, after = simulated.flare_errors(scanner, tmp_path)
    assert (after < 0.3 * before).all()


def test_with_no_flare_the_sheet_costs_nothing(tmp_path):
    before, after = simulated.flare_errors(Scanner(), tmp_path)
    assert (after < before + 0.05).all()


def test_the_real_v850s_small_and_large_whites_agree_when_held_out():
    before, after = simulated.v850_held_out(data())
    assert before > 2 and after < 0.5
    assert not simulated.v850(data())[0].result.glare.is_dark_beyond


def test_the_real_v850s_sheet_explains_the_scatter_of_its_chart():
    before, after = simulated.v850_chart(data())
    assert after < 0.7 * before


def test_in_other_programs_the_profile_is_nearly_one_made_without_the_sheet(flaring):
    scanner, known, folder = flaring
    plain = profilemaker.characterise(folder / "target.tif", folder / "reference.txt").profile()
    slides = [patches_on(grey * CLEAR, dark=d) for grey in (0.05, 0.18, 0.3) for d in (True, False)]
    errors = [
        np.mean(
            [patch_error(each, scanner.scan(film), *truth, glare=False) for film, *truth in slides]
        )
        for each in (plain, known.profile())
    ]
    assert errors[1] < errors[0] + 0.2


def test_check_takes_the_glare_out_of_the_chart_unless_told_not_to(flaring):
    _, known, folder = flaring
    target = folder / "target.tif", folder / "reference.txt"
    plain = profilemaker.check(profilemaker.characterise(*target).profile(), *target)
    left_in, taken_out = (
        profilemaker.check(known.profile(), *target, glare=g) for g in (False, True)
    )
    # The plain profile has learnt which patches of this chart have light neighbours.
    assert left_in.delta_e_2000.mean < plain.delta_e_2000.mean + 0.5
    assert taken_out.delta_e_2000.mean < 0.5 * left_in.delta_e_2000.mean


@pytest.mark.parametrize("flare", [0.04, 0.02, 0])
def test_shadows_stay_distinct_even_where_there_is_less_flare_than_was_measured(flare, flaring):
    film = np.full((600, 900, 3), CLEAR)
    film[270:330, 330:570] = np.repeat(np.geomspace(0.002, 0.03, 8), 30)[:, None]
    pixels = Scanner(flare, noise=0).scan(film)
    converted = flaring[1].profile().apply(pixels, to="prophoto", intent="absolute", dpi=DPI)
    steps = lab_of(converted[300, 375:555:30])[:, 0]  # those whose surroundings are alike
    assert steps.min() > 0 and (np.diff(steps) > 0).all()


@pytest.mark.parametrize("step", [1, 3], ids=["quick", "exact"])
@pytest.mark.parametrize("dtype", ["u1", "u2", "f4"])
def test_any_resolution_and_depth_serves(step, dtype, flaring, slide):
    pixels, places, lab = slide
    given = (
        pixels[::step, ::step] / {"u1": 257, "u2": 1, "f4": 65535}[dtype] + 0.5 * (dtype == "u1")
    ).astype(dtype)
    converted = flaring[1].profile().apply(given, to="prophoto", intent="absolute", dpi=DPI / step)
    assert converted.dtype == dtype
    whole = converted.repeat(step, 0).repeat(step, 1) * {"u1": 257.0, "u2": 1, "f4": 65535}[dtype]
    found = lab_of(np.array([whole[each].mean(axis=(0, 1)) for each in places]))
    assert simulated.delta_e_2000(found, lab).mean() < (0.9 if dtype == "u1" else 0.4)


def test_widths_are_in_millimetres_and_not_in_frames(flaring, slide):
    pixels, *truth = slide
    mounted = np.pad(pixels, [(0, 1200), (0, 900), (0, 0)])
    profile = flaring[1].profile()
    assert (
        patch_error(profile, mounted, *truth)
        < 0.4
        < patch_error(profile, mounted, *truth, dpi=None)
    )


def test_a_saved_scanner_and_a_rebuilt_profile_keep_the_glare(flaring, slide, tmp_path):
    _, known, folder = flaring
    known.save(tmp_path / "scanner.json")
    saved = profilemaker.characterise(scanner=tmp_path / "scanner.json")
    rebuilt = profilemaker.characterise(folder / "glare.icc")
    for profile in (saved.profile(), rebuilt.profile(), Profile.load(folder / "glare.icc")):
        assert patch_error(profile, *slide) < 0.4 < 3 < patch_error(profile, *slide, glare=False)
    assert saved.profile("kodachrome").result.glare.adding == pytest.approx([0.04] * 3, abs=0.006)


def test_the_glare_follows_another_gamma_and_exposure(flaring):
    scanner, known, _ = flaring
    film, *truth = patches_on(CLEAR)
    linear = profilemaker.characterise(scanner=known, gamma=1).profile()
    assert patch_error(linear, replace(scanner, gamma=1).scan(film), *truth) < 0.5
    darker = known.profile(options=ProfileOptions(exposure=-1))
    assert patch_error(darker, scanner.scan(film / 2), *truth) < 0.5


def test_spectra_are_free_of_glare(flaring, tmp_path):
    scanner, known, _ = flaring
    film = np.full((600, 900, 3), CLEAR)
    spectrum = simulated.FILM.spectra(np.full((1, 3), 0.6))
    film[300:330, 450:480] = simulated.light_of(spectrum)
    save(tmp_path / "x.tif", scanner.scan(film)[3::6, 3::6], DPI / 6)
    middles = []
    for glare in (False, True):
        profilemaker.spectra(
            tmp_path / "x.tif", scanner=known, output=tmp_path / "x.hdr", glare=glare
        )
        middles.append(np.fromfile(tmp_path / "x.img", "<f4").reshape(100, 150, 36)[52, 77, 17])
    true = spectrum[0, 17]
    assert abs(middles[1] - true) < 0.3 * abs(middles[0] - true)


def test_apply_says_what_it_took_out_and_does_the_batch_again_if_that_changes(
    flaring, slide, tmp_path
):
    profile, image = flaring[2] / "glare.icc", save(tmp_path / "a.tif", slide[0])
    done = run("apply", profile, image, "-o", tmp_path / "out")
    assert (done.stderr, done.stdout.partition("; ")[2]) == ("", "took out glare (sheet.tif)\n")
    written = read_image(tmp_path / "out/a.tif")
    assert "glare (sheet.tif)" in read_record(written.xmp)["Corrections"]
    assert np.array_equal(written.pixels, flaring[1].profile().apply(slide[0], dpi=DPI))
    assert "1 skipped" in run("apply", profile, image, "-o", tmp_path / "out").stdout
    again = json.loads(
        run("apply", profile, image, "-o", tmp_path / "out", "--no-glare", "--json").stdout
    )
    assert (again["status"], again["corrections"]) == ("written", [])


def test_what_is_assumed_or_left_undone_is_said(flaring, slide, tmp_path):
    def codes(pixels, dpi=DPI, **options):
        image = tmp_path / "a.tif"
        save(image, pixels, dpi) if dpi else tifffile.imwrite(image, pixels)
        return profilemaker.apply(profile, image, tmp_path / "b.tif", **options)[0].warning_codes

    profile, pixels = flaring[1].profile(), slide[0]
    assert codes(pixels, None) == codes(pixels, 1) == codes(pixels, 96) == ("resolution-unknown",)
    assert codes(pixels[:200, :200]) == ("surroundings-assumed",)
    assert codes(pixels, assign=True) == ("glare-left-in",)
    assert codes(pixels, assign=True, glare=False) == ()
    small = flaring[1].profile(options=ProfileOptions(template="vuescan"))
    assert "glare-not-kept" in small.result.warning_codes


def test_a_sheet_with_no_resolution_is_measured_in_frames(flaring, slide):
    folder = flaring[2]
    options = TargetOptions(glare=tifffile.imread(folder / "sheet.tif"))
    known = profilemaker.characterise(
        folder / "target.tif", folder / "reference.txt", target=options
    )
    profile = known.profile()
    assert profile.result.warning_codes == ("resolution-unknown",)
    assert profile.result.glare.reach_mm is None and patch_error(profile, *slide, dpi=10) < 0.4


def test_the_command_and_the_report_give_the_glare_or_say_how_to_get_it(flaring, tmp_path):
    folder, report = flaring[2], tmp_path / "x.html"
    build = "build", folder / "target.tif", folder / "reference.txt", "-o", tmp_path / "x.icc"
    assert "glare-sheet" in run(*build, "--report", report).stdout
    assert "This figure is for the chart" in report.read_text("utf-8")
    done = run(*build, "--report", report, "--glare", folder / "sheet.tif", "--json")
    glare, page = json.loads(done.stdout)["glare"], report.read_text("utf-8")
    assert glare["cost"] > 3 and 3 < glare["reach_mm"] < 20 and max(glare["multiplying"]) < 0.01
    assert f"{glare['reach_mm']:.0f} mm" in page and "This figure is for the chart" not in page


def test_our_own_sheet_recovers_a_flatbeds_glare(tmp_path):
    run("glare-sheet", "-o", tmp_path / "sheet.png", check=True)
    printed = np.asarray(Image.open(tmp_path / "sheet.png").convert("L").reduce(3)) / 255
    true = seen = (0.01 + 0.7 * printed).astype("f4")
    for _ in range(5):
        seen = true * (1 + 0.2 * blurred(seen, np.array([252, 186]), 6, False))
    scan = np.dstack([np.rint(seen ** (1 / 2.2) * 65535).astype("u2")] * 3)
    sheet, _ = sheets.read_sheet(load_overview(save(tmp_path / "s.tif", scan, 254 / 3), ""), GAMMA)
    glare = sheets.fit_glare(sheet, is_film=False)
    assert glare.multiplying.sum(axis=0) == pytest.approx([0.2] * 3, abs=0.02)
    assert glare.adding.sum() < 0.001


def test_the_sheet_replaces_itself_but_not_its_scan(tmp_path):
    assert [len(profilemaker.glare_sheet(tmp_path / "sheet.pdf")) for _ in range(2)] == [0, 1]
    Image.new("RGB", (9, 9)).save(tmp_path / "sheet.png")
    with pytest.raises(InputError, match="is not a glare sheet"):
        profilemaker.glare_sheet(tmp_path / "sheet.png")


def fitted_flare(pixels):
    sheet, _ = sheets.read_sheet(load_overview(pixels, ""), GAMMA)
    return sheets.fit_glare(sheet, is_film=True).adding.sum(axis=0)


@pytest.mark.parametrize("flare", [0, 0.02])
@pytest.mark.parametrize("fault", ["mount", "leaky strip", "falloff", "soft edges"])
def test_an_imperfect_black_is_not_taken_for_flare(fault, flare):
    film, scanner = simulated.taped_mount(), Scanner(flare, "exponential")
    if fault == "mount":
        film = np.pad(np.maximum(film, 0.01)[50:-50, 50:-50], [(50, 50), (50, 50), (0, 0)])
    elif fault == "leaky strip":
        film[:, 400:] = np.maximum(film[:, 400:], 0.01)
    elif fault == "falloff":
        film, scanner = np.maximum(film, 0.02), replace(scanner, falloff=0.35)
    else:
        film = gaussian_filter(film, (7, 7, 0))
    assert fitted_flare(scanner.scan(film)) == pytest.approx([flare] * 3, abs=0.003)


def test_readings_are_not_corrected_twice(flaring):
    _, known, folder = flaring
    target = profilemaker.read(
        folder / "target.tif", folder / "reference.txt", glare=folder / "sheet.tif"
    )
    assert profilemaker.check(known.profile(), target).delta_e_2000.mean < 0.15


def not_sheets():
    y, x = np.ogrid[:600, :900]
    film = simulated.taped_mount()
    return {
        "chart": np.asarray(Image.open(SAMPLES / "slide.png")),
        "blank": Scanner().scan(np.full_like(film, 0.7)),
        "dark": Scanner().scan(np.full_like(film, BLACK)),
        "clipped": Scanner(0.02).scan(2 * film),
        "fine print": Scanner().scan(np.where((x % 12 < 3)[..., None], 0.01, 0.8 + 0 * film)),
        "picture": Scanner().scan(
            film * (0.75 + 0.25 * np.sin(x / 23) * np.sin(y / 17))[..., None]
        ),
    }


@pytest.mark.parametrize("name", ["chart", "blank", "dark", "clipped", "fine print", "picture"])
def test_a_scan_that_is_no_sheet_is_refused(name):
    with pytest.raises(
        InputError, match="clipped" if name == "clipped" else "not a glare"
    ) as caught:
        sheets.fit_glare(
            sheets.read_sheet(load_overview(not_sheets()[name], ""), GAMMA)[0], is_film=True
        )
    assert caught.value.code == "bad-glare-sheet"


def test_no_real_photograph_passes_for_a_sheet():
    for path in sorted(data("photos").glob("*.png")):
        with pytest.raises(InputError, match="glare"):
            sheets.fit_glare(sheets.read_sheet(load_overview(path, ""), GAMMA)[0], is_film=True)
