"""Restoring faded slides: simulated ones, whose fading shares no code with the product's."""

import json
import shutil

import numpy as np
import pytest
import tifffile
from PIL import Image

import profilemaker
from benchmarks import simulated
from benchmarks.common import mean_error
from benchmarks.faded_slides import Ageing, by_light, drawn_stock, in_the_dark, photographs, stock
from benchmarks.fading import UNSEEN, applied, automatic_levels, mounted, samples_of, save, twelve
from profilemaker import InputError, ProfileOptions, UsageError
from profilemaker.icc.engine import profile_lab
from profilemaker.icc.reader import describe_profile
from sample_targets.scene import landscape
from tests.support import SAMPLES, data, run

FILM = drawn_stock()
DYES = FILM.amounts(landscape(shrink=6))
DARK = in_the_dark((0.4, 0.85, 0.65), 0.08)
ENDS = ("black", "white")


@pytest.fixture(scope="module")
def scanner():
    return profilemaker.characterise(FILM.target)


@pytest.fixture(scope="module")
def plain(scanner):
    return scanner.profile()


def restoring(scanner, samples, **options):
    return scanner.profile(options=ProfileOptions(**samples, **{"grid": 17, **options}))


def error(profile, ageing):
    return mean_error(profile_lab(profile.data, FILM.scan(DYES, ageing), source=""), FILM.xyz(DYES))


def box(folder, ageings):
    for number, ageing in enumerate(ageings):
        dyes = FILM.amounts(landscape(number, shrink=6))
        save(folder / f"{number}.tif", mounted(FILM.scan(dyes, ageing), FILM))
    return folder


@pytest.mark.parametrize(
    ("ageing", "names", "limit"),
    [
        (DARK, ENDS, 1.5),
        (DARK, ("black",), 3),
        (by_light((0.15, 0.3, 0.1), "a parabola", 0.08), (*ENDS, "grey"), 3),
        (by_light((0.06, 0.13, 0.09), "self-shielding", 0.05), (*ENDS, "grey"), 3),
    ],
    ids=["both ends", "black", "by light", "by light, with the black nearly whole"],
)
def test_samples_give_a_profile_that_restores(ageing, names, limit, scanner, plain):
    profile = restoring(scanner, samples_of(FILM, ageing, names))
    assert error(profile, ageing) < limit and error(plain, ageing) > 10
    assert profile.result.fading.by_light == ("grey" in names)
    assert "restored" in profile.result.description


@pytest.mark.parametrize("template", ["v2", "v4-xyz", "matrix"])
def test_every_template_restores(template, scanner):
    assert error(restoring(scanner, samples_of(FILM, DARK, ENDS), template=template), DARK) < 4


def test_the_command_and_its_report_say_what_was_found(tmp_path):
    samples = samples_of(FILM, DARK, ENDS).items()
    flags = [f"--{k.replace('_', '-')}={save(tmp_path / f'{k}.tif', 0.97 * v)}" for k, v in samples]
    files = SAMPLES / "slide.png", SAMPLES / "slide.txt", "-o", tmp_path / "a.icc"
    done = run("build", *files, *flags, "--grid", 9, "--report", tmp_path / "a.html")
    for text in (done.stdout, (tmp_path / "a.html").read_text("utf-8")):
        assert "cyan 4" in text and "% left" in text and "stain" in text


def test_apply_takes_spots_in_a_scan_and_assigns_a_profile_that_restores(plain, tmp_path):
    scan = save(tmp_path / "a.tif", np.hstack([*samples_of(FILM, DARK, ENDS).values()]))
    spots = {"faded_black": f"{scan}@10,10", "faded_white": f"{scan}@30,10"}
    [done] = profilemaker.apply(plain, scan, tmp_path / "b.tif", assign=True, **spots)
    assert done.fading.cyan == pytest.approx(0.4, abs=0.03)
    assert (tifffile.imread(done.output) == tifffile.imread(scan)).all()
    with tifffile.TiffFile(done.output) as file:
        embedded = file.pages[0].iccprofile
    assert "restored" in describe_profile(embedded)["description"]
    assert mean_error(profile_lab(embedded, FILM.scan(DYES, DARK), source=""), FILM.xyz(DYES)) < 1.5


@pytest.mark.parametrize(
    ("samples", "cause"),
    [
        ({"faded_black": (0, 0, 0)}, "mount"),
        ({"faded_white": (1.0, 1.0, 1.0)}, "bare light"),
        ({"faded_black": (0.8, 0.8, 0.8)}, "too light"),
        ({"faded_black": (0.5, 0.45, 0.45), "faded_white": (0.55, 0.5, 0.5)}, "about as light"),
        ({"faded_white": (0.2, 0.2, 0.2)}, "too dark"),
        ({"faded_black": np.random.default_rng(0).random((30, 30, 3))}, "uneven"),
        ({"faded_black": f"{SAMPLES / 'slide.png'}@9000,5"}, "outside"),
    ],
)
def test_an_impossible_sample_is_refused(samples, cause, scanner):
    with pytest.raises(InputError, match=cause) as caught:
        restoring(scanner, samples)
    assert caught.value.code == "bad-sample"


def test_a_mount_that_flare_has_lifted_is_doubted_and_changes_nothing(scanner):
    mount = mounted(np.zeros((1, 1, 3)), FILM)[:10, :10]
    profile = restoring(scanner, {"faded_black": mount})
    assert "doubtful-sample" in profile.result.warning_codes
    assert error(profile, Ageing()) < 1.5


def test_a_dye_that_is_nearly_gone_is_not_raised_in_full(scanner):
    gone = in_the_dark((0.05, 0.9, 0.8))
    profile = restoring(scanner, samples_of(FILM, gone, ENDS))
    assert profile.result.fading.limited == ("cyan",)
    assert "dye-nearly-gone" in profile.result.warning_codes
    lab = profile_lab(profile.data, FILM.scan(np.tile(FILM.grey(0.2), (500, 1)), gone), source="")
    assert np.hypot(*lab.mean(axis=0)[1:]) < 5 and lab.std(axis=0).max() < 4


def test_unfaded_slides_get_the_very_pixels_of_a_plain_conversion(plain, tmp_path):
    folder = box(tmp_path / "box", [Ageing()] * 3)
    restored, results = applied(plain, folder, restore=True)
    assert [each.fading for each in results] == [None] * 3
    assert np.array_equal(restored, applied(plain, folder)[0])


def test_a_box_is_restored_recorded_and_shown_and_resumes_alike(plain, tmp_path):
    folder, output, sheet = box(tmp_path / "box", [DARK] * 3), tmp_path / "out", tmp_path / "a.html"
    (folder / "2.tif").rename(folder / "a&b.tif")
    plain.save(tmp_path / "a.icc")
    done = run("apply", tmp_path / "a.icc", folder, "-o", f"{output}/", "--restore", "--json")
    found = json.loads(done.stdout.splitlines()[0])["fading"]
    assert found["pictures"] == 3 and found["cyan"] == pytest.approx(0.4, abs=0.1)
    first = (output / "0.tif").read_bytes()
    assert b"estimated from 3 pictures" in first
    (output / "0.tif").unlink()
    again = profilemaker.apply(
        tmp_path / "a.icc", folder, output, restore=True, contact_sheet=sheet
    )
    assert [each.status for each in again] == ["written", "skipped", "skipped"]
    assert (output / "0.tif").read_bytes() == first
    page = sheet.read_text("utf-8")
    assert page.count("data:image/") >= 6 and "a&amp;b.tif" in page and "% left" in page


@pytest.mark.parametrize("ageing", [DARK, by_light((0.1, 0.2, 0.14), "self-shielding", 0.05)])
def test_a_folder_of_photographs_is_restored_better_than_by_levels(ageing, tmp_path):
    film = stock(data(), "fuji_provia_100f", "provia", simulated.scanners(data())["white LED"])
    profile = profilemaker.characterise(film.target).profile()
    dyes = [
        film.amounts(each[::3, ::3]) for each in twelve([photographs(data())[n] for n in UNSEEN])
    ]
    scans = [film.scan(each, ageing) for each in dyes]
    for number, rgb in enumerate(scans):
        save(tmp_path / "box" / f"{number:02}.tif", mounted(rgb, film))
    ours = [each[14:-14, 14:-14] for each in applied(profile, tmp_path / "box", restore=True)[0]]
    levels = [automatic_levels(profile_lab(profile.data, rgb, source=""), film) for rgb in scans]
    errors = [np.mean([*map(mean_error, each, map(film.xyz, dyes))]) for each in (ours, levels)]
    assert errors[0] < min(8, errors[1])


def test_a_real_srgb_slide_loses_its_cast(tmp_path):
    scan = shutil.copy(data("faded", "tower.jpg"), tmp_path)
    with pytest.raises(UsageError, match="medium"):
        profilemaker.apply("srgb", scan, tmp_path / "a.png", restore=True)
    profilemaker.apply("srgb", scan, tmp_path / "a.png", restore=True, medium="ektachrome")
    before, after = (
        np.ptp(np.mean(Image.open(p), axis=(0, 1))) for p in (scan, tmp_path / "a.png")
    )
    assert after < before / 3


def test_a_blank_frame_is_left_as_it_is(plain, tmp_path):
    blank = save(tmp_path / "a.tif", FILM.scan(np.ones((80, 120, 3)), DARK))
    [done] = profilemaker.apply(plain, blank, tmp_path / "b.tif", restore=True)
    assert done.warning_codes == ("no-picture",) and done.fading is None


def test_a_neutral_black_is_doubted(scanner):
    even = samples_of(FILM, in_the_dark((0.78, 0.78, 0.78)), ("black",))
    assert "doubtful-sample" in restoring(scanner, even).result.warning_codes


def test_a_white_alone_takes_out_the_stain_and_invents_no_loss(scanner):
    stained = Ageing(stain=0.2)
    profile = restoring(scanner, samples_of(FILM, stained, ("white",)))
    assert error(profile, stained) < 1.5 and profile.result.fading.cyan > 0.97


@pytest.mark.parametrize("part", [np.s_[:9, :9], np.s_[:, 70:78], np.s_[-3:, :60]])
def test_a_corner_a_bar_or_a_sliver_of_mount_is_not_the_pictures_black(part, plain, tmp_path):
    rgb = FILM.scan(DYES, DARK)
    rgb[part] = 6 / 255
    [done] = profilemaker.apply(
        plain, save(tmp_path / "a.tif", rgb), tmp_path / "b.tif", restore=True
    )
    assert done.fading.cyan == pytest.approx(0.4, abs=0.12)
