"""Several simulated scans, through the public functions and the command."""

import io
import json
import weakref
from dataclasses import replace

import numpy as np
import pytest
import tifffile
from PIL import Image

import profilemaker
from benchmarks import painted
from benchmarks.several_scans import profile_of, true_error
from profilemaker.formats.images.reading import read_image
from profilemaker.workflows.inputs import scans as loader
from tests import world
from tests.support import SAMPLES, run

REFERENCE, NOISE = SAMPLES / "slide.txt", 0.003


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scans")
    for seed, stops in enumerate([0, 0, 0, 0, -0.5]):
        tifffile.imwrite(
            folder / f"{seed}.tif", painted.slide_scan(NOISE, seed, stops, quarters=seed)
        )
    return sorted(folder.iterdir())


def test_four_scans_beat_one_and_state_their_error_whatever_a_fifth_does(files):
    one, four = profile_of(files[0], REFERENCE), profile_of(files[::-1], REFERENCE)
    assert four.result.repeatability.left_out == (str(files[4]),)
    assert true_error(four) < 0.75 * true_error(one)
    assert four.result.cross_validated.mean == pytest.approx(true_error(four, NOISE / 2), rel=0.15)
    assert four.result.repeatability.delta_e_2000.mean == pytest.approx(
        true_error(one, NOISE), rel=0.15
    )


def test_the_command_names_the_odd_scan_in_json_report_and_overlay(files, tmp_path):
    report, overlay = tmp_path / "r.html", tmp_path / "o.png"
    options = ["-o", tmp_path / "x.icc", "--json", "--report", report, "--overlay", overlay]
    result = json.loads(run("build", *files[2:], REFERENCE, *options).stdout)
    assert result["repeatability"]["left_out"] == [str(files[4])]
    assert result["warning_codes"] == ["scan-disagrees"]
    assert "2 scans used" in report.read_text(encoding="utf-8")
    assert Image.open(overlay).width == 2200


def test_paths_open_files_arrays_and_readings_give_the_same(files, tmp_path):
    expected = profilemaker.read(files[:3], REFERENCE).readings.rgb
    with files[1].open("rb") as opened:
        mixed = profilemaker.read([opened, files[0], tifffile.imread(files[2])], REFERENCE)
    assert np.allclose(mixed.readings.rgb, expected, atol=1e-4)
    assert Image.open(io.BytesIO(mixed.overlay_png())).width == 2200
    singly = [
        profilemaker.read(each, REFERENCE, output=tmp_path / f"{each.stem}.ti3")
        for each in files[:3]
    ]
    for given in (singly, sorted(tmp_path.glob("*.ti3"))):
        assert np.allclose(profilemaker.read(given).readings.rgb, expected, atol=1e-4)


def test_one_scan_is_in_memory_at_a_time(files, monkeypatch):
    alive = []

    def watched(path, like):
        assert not any(each() for each in alive)
        scan = read_image(path, like=like)
        alive.append(weakref.ref(scan))
        return scan

    monkeypatch.setattr(loader, "read_image", watched)
    target = profilemaker.read(files[:3], REFERENCE)
    assert len(alive) == 3 and target.overlay_png()


def test_no_output_replaces_any_of_the_scans(files):
    with pytest.raises(profilemaker.InputError, match="input"):
        profilemaker.build(files[:2], REFERENCE, output=files[1], overwrite=True)


def test_each_scan_may_have_its_own_corners(files):
    corners = [each for scan in files[:2] for each in profilemaker.read(scan, REFERENCE).corners]
    assert (
        len(profilemaker.read(files[:2], REFERENCE, corners=corners).readings.repeatability.scans)
        == 2
    )
    with pytest.raises(profilemaker.ChartNotFoundError, match=r"1\.tif"):
        profilemaker.read(files[:2], REFERENCE, corners=corners[:8])


def test_a_table_that_repeats_its_patches_does_not_flatter_itself(tmp_path):
    once = painted.slide_readings(NOISE, 0).take(np.arange(0, 288, 3))
    twice = replace(once.take(np.tile(np.arange(96), 2)), names=())
    stated = [profile_of(each).result.cross_validated.mean for each in (once, twice)]
    assert stated[1] > 0.9 * stated[0]


def test_scans_that_are_listed_in_one_table_are_combined(tmp_path):
    scans = [painted.slide_readings(NOISE, seed) for seed in range(3)]
    table = replace(
        scans[0].take(np.tile(np.arange(288), 3)), rgb=np.vstack([each.rgb for each in scans])
    )
    readings = profilemaker.read(world.save(tmp_path / "all.ti3", table)).readings
    assert len(readings.repeatability.scans) == 3 and not readings.warnings
    assert np.allclose(readings.rgb, profilemaker.read(scans).readings.rgb, atol=1e-6)


def test_a_scanner_takes_several_scans_of_each_target(files):
    third = profilemaker.read(files[2], REFERENCE)
    result = profilemaker.fit_scanner(*files[:2], REFERENCE, third, output=None)
    assert result.patches == 288 and len(result.repeatability.scans) == 3


def test_readings_among_scans_are_refused_with_the_way_to_combine_them(tmp_path):
    earlier = world.save(tmp_path / "earlier.ti3", painted.slide_readings(0, 0))
    with pytest.raises(profilemaker.InputError, match=r"earlier\.ti3: readings and scans"):
        profilemaker.read([painted.slide_scan(0, 0), earlier], REFERENCE)
