"""`check` on delivered files, and on a series with a bad scan in it."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import profilemaker
from profilemaker import InputError, apply, check
from tests.support import SAMPLES, run

SCAN, REFERENCE = SAMPLES / "slide.png", SAMPLES / "slide.txt"


@pytest.fixture(scope="module")
def profile():
    return profilemaker.characterise(SCAN, REFERENCE).profile()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, profile):
    monkeypatch.chdir(tmp_path)
    profile.save("x.icc")


@pytest.mark.parametrize("options", [{"assign": True}, {"to": "prophoto", "intent": "absolute"}])
def test_a_delivered_file_is_as_good_as_its_scan(options, profile):
    apply(profile, SCAN, "master.tif", **options)
    delivered, scanned = check("master.tif", REFERENCE), check(profile, SCAN, REFERENCE)
    assert delivered.delta_e_2000.mean == pytest.approx(scanned.delta_e_2000.mean, abs=0.2)
    assert set(delivered.warning_codes) <= {"own-scan"}


def test_the_relative_intent_and_a_small_gamut_are_named_as_causes(profile):
    apply(profile, SCAN, "srgb.tif")
    result = check(None, "srgb.tif", REFERENCE, report="check.html")
    assert result.delta_e_2000.mean > 2 and result.exposure is None
    assert result.warning_codes == ("not-absolute", "out-of-gamut")


def test_a_converted_file_is_judged_under_its_profiles_light():
    profile = profilemaker.characterise(SCAN, REFERENCE).profile(illuminant="A")
    apply(profile, SCAN, "a.tif", to="prophoto", intent="absolute")
    result = check("a.tif", REFERENCE)
    assert result.illuminant == "A" and result.delta_e_2000.mean < 0.6


def test_each_file_of_a_series_is_judged_by_its_own_profile(profile):
    apply(profile, SCAN, "eci.tif", to="ecirgb-v2", intent="absolute")
    apply(profile, SCAN, "tagged.png", assign=True)
    Path("a.tif").touch()
    done = run("check", "*.tif", "tagged.png", SCAN, REFERENCE, "--json")
    result = json.loads(done.stdout)
    assert [each["delta_e_2000"]["mean"] < 0.6 for each in result["scans"]] == [True, True]
    assert [each["error_code"] for each in result["failed"]] == [
        "empty-file",
        "no-embedded-profile",
    ]
    assert (done.returncode, result["error_code"]) == (1, "empty-file")


def test_every_patchs_error_is_in_the_json():
    result = json.loads(run("check", "x.icc", SCAN, REFERENCE, "--json").stdout)
    errors = {each["name"]: each["delta_e_2000"] for each in result["patch_errors"]}
    assert len(errors) == result["patches"] == 288
    assert np.mean(list(errors.values())) == pytest.approx(result["delta_e_2000"]["mean"])
    assert result["scans"][0]["patch_errors"] == result["patch_errors"]


def spoil(kind):
    pixels, path = np.asarray(Image.open(SCAN)), Path("bad.png")
    if kind == "chart-not-found":
        Image.fromarray(np.random.default_rng(0).integers(0, 255, (90, 90, 3), "u1")).save(path)
    elif kind == "not-rgb":
        Image.fromarray(pixels[..., 0]).save(path)
    elif kind == "wrong-polarity":
        Image.fromarray(255 - pixels).save(path)
    elif kind != "file-not-found":
        path.write_bytes(SCAN.read_bytes()[: 5000 * (kind == "damaged-file")])
    return path


@pytest.mark.parametrize("is_folder", [False, True])
@pytest.mark.parametrize(
    "code",
    [
        "file-not-found",
        "empty-file",
        "damaged-file",
        "not-rgb",
        "chart-not-found",
        "wrong-polarity",
    ],
)
def test_one_bad_scan_does_not_cost_the_others(code, is_folder, profile):
    Path("references").mkdir()
    shutil.copy(REFERENCE, "references")
    reference, bad = "references" if is_folder else REFERENCE, spoil(code)
    result = check(profile, [bad, SCAN], reference, max_error=2)
    assert [(each.scan, each.error_code) for each in result.failed] == [("bad.png", code)]
    assert [each.scan for each in result.scans] == [str(SCAN)]
    assert result.passed is False and "scan-not-checked" in result.warning_codes
    with pytest.raises(InputError) as caught:
        check(profile, bad, reference)
    assert caught.value.code == code


def test_a_bad_table_in_a_series_is_reported_with_the_others_figures():
    profilemaker.read(SCAN, REFERENCE, output="good.ti3")
    Path("bad.ti3").write_text(Path("good.ti3").read_text()[:3000])
    done = run("check", "x.icc", "bad.ti3", "good.ti3", "--report", "check.html")
    assert done.returncode == 1 and "\nerror: bad.ti3:" in done.stderr
    assert "288 patches" in done.stdout and "bad.ti3" in Path("check.html").read_text("utf-8")


def test_a_bad_reference_fails_the_whole_series(profile):
    with pytest.raises(InputError, match=r"gone\.txt: no such file"):
        check(profile, [SCAN, SCAN], "gone.txt")


def test_a_bad_scan_hides_no_mistake_in_the_reference_or_the_options(profile):
    with pytest.raises(InputError, match=r"gone\.txt"):
        check(profile, ["gone.tif", SCAN], "gone.txt")
    with pytest.raises(InputError, match="nonsense"):
        check(profile, ["gone.tif", SCAN], REFERENCE, chart="nonsense")


def test_scans_keep_their_own_corners_beside_a_missing_one(profile):
    corners = [0, 0, 90, 0, 90, 60, 0, 60, *profilemaker.read(SCAN, REFERENCE).corners]
    assert len(check(profile, ["gone.tif", SCAN], REFERENCE, corners=corners).scans) == 1


def test_an_array_and_an_open_file_are_each_one_scan(profile):
    with SCAN.open("rb") as file:
        for scan in (file, np.asarray(Image.open(SCAN))):
            assert check(profile, scan, REFERENCE).patches == 288
