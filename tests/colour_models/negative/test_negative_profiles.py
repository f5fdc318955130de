"""Profiles of a simulated negative, read back through Little CMS."""

import json
import re
import subprocess

import imagecodecs
import numpy as np
import pytest
import tifffile

import profilemaker
from profilemaker import InputError, ProfileOptions, Readings, TargetOptions, UsageError
from profilemaker.charts.layouts import BUILT_IN
from profilemaker.colorimetry.difference import delta_e_2000
from profilemaker.colorimetry.grid import WAVELENGTHS
from profilemaker.colorimetry.lab import XYZ_TO_SRGB, lab_to_xyz, xyz_to_lab
from profilemaker.colorimetry.viewing import STANDARD_VIEWING
from profilemaker.formats.tables.references import read_measurements
from profilemaker.icc.engine import profile_lab
from sample_targets.rendering import draw_chart, on_plain, quantised
from sample_targets.simulate_negative import ORANGE_BASE, scanned
from tests.colour_models.negative.simulated import XYZ, clear_film, frame, greys
from tests.support import SAMPLES, data, run, tool

SAMPLE = SAMPLES / "negative.png", SAMPLES / "print.txt"
WHITE = XYZ[:, 1].max()
OTHER_ROLL = ORANGE_BASE + np.interp(WAVELENGTHS, [450, 610], [0.12, 0.02])


@pytest.fixture(scope="module")
def film():
    return profilemaker.characterise(frame())


def made(film, **options):
    return film.profile(options=ProfileOptions(**options))


def lab(profile, rgb):
    return profile_lab(profile.data, rgb, source="negative")


def error(profile, rgb, xyz=XYZ):
    return delta_e_2000(lab(profile, rgb), xyz_to_lab(xyz)).mean()


def test_build_recognises_the_sample_and_check_and_the_report_serve_it(tmp_path):
    icc, page = tmp_path / "n.icc", tmp_path / "n.html"
    done = run("build", *SAMPLE, "-o", icc, "--report", page)
    assert (done.returncode, done.stderr.count("warning")) == (0, 0)
    assert "patches on a colour negative" in done.stdout
    assert "a shoulder holds 6 stops" in done.stdout
    assert "Characteristic curves" in page.read_text(encoding="utf-8")
    checked = profilemaker.check(icc, *SAMPLE)
    assert checked.delta_e_2000.mean < 0.8
    assert checked.warning_codes == ("own-scan",)


def test_apply_turns_the_negative_into_a_positive(film):
    profile, rows = film.profile(), [285, 274, 265]  # three of the grey scale
    srgb = profile.apply(quantised(frame().rgb[None, rows], np.uint16))[0] / 65535
    linear = XYZ[rows] @ XYZ_TO_SRGB.T / profile.result.negative.white
    assert srgb == pytest.approx(1.055 * linear ** (1 / 2.4) - 0.055, abs=0.01)


@pytest.mark.parametrize(
    ("template", "limit"),
    [("v4-lab", 0.5), ("v2", 0.5), ("v4-xyz", 0.5), ("matrix", 3), ("vuescan", 3)],
)
def test_every_template_gives_the_chart_and_keeps_highlights_in_order(film, template, limit):
    profile = made(film, template=template)
    assert error(profile, frame().rgb) == pytest.approx(profile.result.fit.mean)
    assert profile.result.cross_validated.mean < limit
    assert (np.diff(lab(profile, greys(WHITE * 2 ** np.arange(-6, 4.1, 0.5)))[:, 0]) > 0).all()


def test_greys_rise_and_stay_grey_from_the_base_to_four_stops_over_white(film):
    ramp = np.vstack([clear_film(), greys(WHITE * 2 ** np.arange(-9, 4.1, 0.125))])
    found = lab(film.profile(), ramp)
    assert (np.diff(found[:, 0]) > 0).all()
    assert found[0, 0] < 3
    assert 0.95 < lab_to_xyz(found[-1])[1] / film.profile().result.negative.white < 1
    assert np.hypot(*found[:, 1:].T).max() < 4


def test_the_shoulder_keeps_rising_for_its_six_stops(film):
    under, white = greys([WHITE / 2, WHITE])
    ramp = white * (white / under) ** np.arange(0, 5.6, 0.5)[:, None]
    assert np.diff(lab(film.profile(), ramp)[:, 0]).min() > 0.1


@pytest.mark.parametrize("template", ["v4-lab", "v4-xyz", "v2"])
def test_black_point_compensation_keeps_the_shadows(film, template, tmp_path):
    profile, pixels = made(film, template=template), quantised(greys([0.02, 0.18])[None], np.uint16)
    (tmp_path / "film.icc").write_bytes(profile.data)
    (tmp_path / "srgb.icc").write_bytes(imagecodecs.cms_profile("srgb"))
    tifffile.imwrite(tmp_path / "in.tif", pixels, photometric="rgb")
    options = "-intent relative -black-point-compensation -profile film.icc -profile srgb.icc"
    command = [tool("convert"), "in.tif", *options.split(), "-depth", "8", "rgb:-"]
    found = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout
    assert list(found) == pytest.approx(profile.apply(pixels).ravel() / 257, abs=2)


@pytest.mark.parametrize("template", ["v2", "matrix"])
def test_templates_whose_black_may_be_mistaken_say_so(film, template):
    assert "black-point" in made(film, template=template).result.warning_codes


def test_v4_xyz_is_linear_for_four_stops(film):
    under, white = greys([WHITE / 2, WHITE])
    ramp = white * (white / under) ** np.arange(5)[:, None]  # equal steps of density
    profile = made(film, template="v4-xyz")
    assert "3 stops dark" in profile.result.negative.highlights_text
    found = lab_to_xyz(lab(profile, ramp))[:, 1]
    assert np.diff(np.log2(found)) == pytest.approx(np.ones(4), abs=0.1)


@pytest.mark.parametrize("stops", [-1, 2])
def test_scene_exposure_serves_frames_with_more_or_less_light(film, stops):
    profile = made(film, scene_exposure=stops)
    assert error(profile, frame(stops).rgb) < 2 < 8 < error(film.profile(), frame(stops).rgb)
    assert "extrapolated-exposure" in profile.result.warning_codes


@pytest.mark.parametrize("gamma", [1, 2.2])
def test_the_scanners_exposure_is_made_good_and_measured(gamma):
    stops, readings = (-1, -0.5, 0.25), frame(gamma=gamma)
    film, rescanned = (
        profilemaker.characterise(readings),
        readings.rgb * np.exp2(stops) ** (1 / gamma),
    )
    assert error(made(film, exposure=stops), rescanned) < 0.5
    checked = profilemaker.check(film.profile(), Readings(rgb=rescanned, xyz=XYZ))
    assert checked.exposure == pytest.approx(stops, abs=0.02)


def test_a_bracket_gives_one_model_and_finds_a_slow_shutter(film):
    frames = [frame(-2), frame(0), frame(3.5)]
    bracket = profilemaker.characterise(frames, target=TargetOptions(bracket=[-2, 0, 3]))
    normal, *others = bracket.profiles(scene_exposures=[0, -1.5, 3])
    assert normal.result.negative.frame_stops == pytest.approx([-2, 0, 3.5], abs=0.1)
    assert normal.result.warning_codes == ("uneven-bracket",)
    assert error(normal, frame().rgb) < 0.5
    for stops, profile in zip((-1.5, 3), others, strict=True):
        rgb = frame(stops).rgb
        assert error(profile, rgb) < min(1, error(made(film, scene_exposure=stops), rgb))


def test_a_bracket_with_no_stops_says_which_frame_is_normal():
    film = profilemaker.characterise([frame(2, source="c"), frame(-1), frame(0, source="middle")])
    assert [each.code for each in film.warnings] == ["estimated-stops"]
    assert "+2, -1, 0, with middle as the normal" in film.warnings[0]


def test_two_bases_carry_a_profile_to_another_roll(film, tmp_path):
    other, scan = frame(base=OTHER_ROLL).rgb, tmp_path / "base.tif"
    pixels = np.tile(clear_film(OTHER_ROLL), (40, 60, 1))
    pixels[:8] = 1  # a sprocket hole
    tifffile.imwrite(scan, quantised(pixels, np.uint16))
    known = profilemaker.characterise(frame(), target=TargetOptions(chart_base=clear_film()))
    typed = [
        ",".join(f"{v:.{n}f}" for v in s * clear_film(OTHER_ROLL)) for s, n in ((100, 1), (255, 0))
    ]
    for base in (scan, *typed):
        assert error(made(known, film_base=base), other) < 1.2 < 8 < error(film.profile(), other)
    with pytest.raises(InputError, match=r"base\.tif"):
        made(known, film_base=scan).save(scan, overwrite=True)


def test_one_base_says_how_little_it_does_for_a_dense_frame():
    profile = made(profilemaker.characterise(frame(3)), film_base=clear_film(OTHER_ROLL))
    assert int(re.search(r"only (\d+)%", profile.result.warnings[0])[1]) < 50


def test_one_base_serves_with_a_warning_where_the_shadows_reach_it():
    film = profilemaker.characterise(frame(-2))
    profile, other = made(film, film_base=clear_film(OTHER_ROLL)), frame(-2, base=OTHER_ROLL).rgb
    assert error(profile, other) < 0.4 * error(film.profile(), other)
    assert "estimated-base" in profile.result.warning_codes


@pytest.mark.parametrize(
    ("base", "words"),
    [("1,2", "three numbers"), ((0.01, 0.01, 0.01), "is far from"), (SAMPLE[0], "not an even")],
)
def test_a_film_base_that_cannot_be_one_is_refused(film, base, words):
    with pytest.raises(InputError, match=words):
        made(film, film_base=base)


def test_a_set_has_a_profile_for_each_scene_exposure(tmp_path):
    stops = ["--scene-exposure", "-1", "--scene-exposure", "0", "--scene-exposure=+1.5"]
    done = run("set", *SAMPLE, *stops, "-o", tmp_path, "--json", "--report", tmp_path / "r.html")
    assert [each["negative"]["scene_exposure"] for each in json.loads(done.stdout)["profiles"]] == [
        -1,
        0,
        1.5,
    ]
    assert {each.name for each in tmp_path.glob("*.icc")} == {
        "negative_D50.icc",
        "negative_D50_scene-1EV.icc",
        "negative_D50_scene+1.5EV.icc",
    }


def test_a_colorchecker_on_a_negative_is_found_and_gives_other_colours(tmp_path):
    reference = data("references", "babelcolor", "CC_Avg30_spectrum_CGATS.txt")
    spectra, layout = read_measurements(reference).spectra, BUILT_IN["colorchecker"][0]
    boxes = np.array([layout.boxes[row + column] for column in "123456" for row in "ABCD"])
    chart = draw_chart(boxes, scanned(spectra), greys([0.03])[0], pitch=60)
    pixels = on_plain(chart, greys([0.2])[0], turn=3).pixels
    profile = profilemaker.characterise(pixels, reference).profile()
    assert error(profile, scanned(spectra), STANDARD_VIEWING.xyz(spectra)) < 1.5
    assert error(profile, frame().rgb) < 4
    found = lab(profile, np.vstack([clear_film(), greys(2 ** np.arange(-9, 4.0, 0.25))]))
    assert (np.diff(found[:, 0]) > 0).all()
    assert np.hypot(*found[:, 1:].T).max() < 4


@pytest.mark.parametrize(
    ("job", "words"),
    [
        (lambda film: film.profile("kodachrome"), "`medium` does not apply"),
        (lambda film: film.profile(illuminant="A"), "`illuminant` does not apply"),
        (lambda film: made(film, method="linear"), "`method` does not apply"),
        (lambda film: film.save("unwritten.json"), "cannot give a scanner's model"),
        (lambda film: profilemaker.spectra([[0.2, 0.2, 0.2]], scanner=film), "cannot give spectra"),
        (lambda _: profilemaker.fit_scanner(*SAMPLE, output=None), "is a colour negative"),
        (lambda _: profilemaker.characterise([frame(), Readings(rgb=XYZ, xyz=XYZ)]), "a positive"),
    ],
)
def test_what_does_not_apply_to_a_negative_is_refused(film, job, words):
    with pytest.raises(InputError, match=words):
        job(film)


@pytest.mark.parametrize("seed", range(4))
def test_values_that_no_film_gives_are_refused(seed):
    rgb = np.random.default_rng(seed).random(XYZ.shape) * (1 - 0.3 * XYZ[:, 1:2])
    with pytest.raises(InputError, match="do not go with the reference"):
        profilemaker.characterise(Readings(rgb=rgb, xyz=XYZ))


def test_a_negatives_options_are_refused_for_a_positive():
    positive = Readings(rgb=XYZ**0.45, xyz=XYZ)
    with pytest.raises(UsageError, match="`bracket` does not apply"):
        profilemaker.characterise(positive, target=TargetOptions(bracket=[0]))
    with pytest.raises(UsageError, match="`scene_exposure` does not apply"):
        made(profilemaker.characterise(positive), scene_exposure=1)


def test_several_scene_exposures_in_build_point_to_the_bracket(tmp_path):
    stops = ["--scene-exposure=-1", "--scene-exposure=1"]
    done = run("build", *SAMPLE, *stops, "-o", tmp_path / "x.icc")
    assert (done.returncode, "--bracket=-1,1" in done.stderr) == (2, True)


def test_libvips_shows_a_tagged_negative_as_its_positive(film, tmp_path):
    profile, pixels = made(film), quantised(greys([0.05, 0.5])[None], np.uint16)
    assert profile.data[63] & 4  # the header's mark of a negative
    tifffile.imwrite(tmp_path / "in.tif", pixels, photometric="rgb", iccprofile=profile.data)
    command = [tool("vips"), "icc_transform", "in.tif", "out.tif", "srgb", "--embedded"]
    subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)
    dark, light = tifffile.imread(tmp_path / "out.tif")[0, :, 1]
    assert light > 1.5 * dark
    assert profile.apply(np.zeros((1, 1, 3), np.uint8)).min() == 255
