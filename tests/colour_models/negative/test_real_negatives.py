import numpy as np
import pytest

import profilemaker
from benchmarks.accuracy import four_folds
from benchmarks.common import mean_error
from benchmarks.negatives import BASES, frame, grey_ramp, hue_drifts, lab, shown_stops
from profilemaker import ProfileOptions, Readings, TargetOptions
from profilemaker.charts.colour_fit import is_negative
from tests.support import data


# colprof's errors are those of `python -m benchmarks.negatives`.
@pytest.mark.parametrize(("stock", "colprof"), [("portra400", 1.29), ("ektar100", 1.58)])
def test_unseen_patches_beat_colprof_and_are_as_stated(stock, colprof):
    readings = frame(data(), stock, 0)
    found = np.zeros_like(readings.rgb)
    for kept in four_folds(readings.xyz):
        left = np.delete(np.arange(len(found)), kept)
        found[left] = lab(profilemaker.characterise(readings.take(kept)), readings.rgb[left])
    error = mean_error(found, readings.xyz)
    assert error < 0.85 * colprof
    stated = profilemaker.characterise(readings).profile().result.cross_validated.mean
    assert stated == pytest.approx(error, rel=0.1)


def test_a_normal_frame_serves_other_exposures():
    film = profilemaker.characterise(frame(data(), "portra400", 0))
    for stops in (-1, 1, 2):
        other = frame(data(), "portra400", stops)
        assert mean_error(lab(film, other.rgb, shown_stops(film, other, stops)), other.xyz) < 3


def test_a_hopeless_scene_exposure_is_blamed_for_its_errors():
    film = profilemaker.characterise(frame(data(), "portra400", 0))
    result = film.profile(options=ProfileOptions(scene_exposure=-6)).result
    assert "too far from the chart's" in result.warnings[-1]


def test_a_bracket_serves_a_frame_beyond_it():
    *frames, other = (frame(data(), "portra400", stops) for stops in (-1, 0, 1, 2))
    film = profilemaker.characterise(frames, target=TargetOptions(bracket=[-1, 0, 1]))
    assert mean_error(lab(film, other.rgb, 2), other.xyz) < 2.5


@pytest.mark.parametrize(("stock", "stops"), [("portra400", 0), ("ektar100", 1)])
def test_greys_rise_and_stay_grey(stock, stops):
    readings = frame(data(), stock, stops)
    greys = lab(profilemaker.characterise(readings), grey_ramp(readings, BASES[stock]))
    assert (np.diff(greys[:, 0]) > 0).all()
    assert np.hypot(*greys[:, 1:].T).max() < 4


@pytest.mark.parametrize("stops", [-1, 1])
def test_a_linear_scan_of_a_deep_orange_mask_is_not_clipped_and_keeps_its_black(stops):
    readings, mask = frame(data(), "ektar100", stops), np.array([0.5, 0.12, 0.03])
    film = profilemaker.characterise(Readings(rgb=mask * readings.rgb, xyz=readings.xyz))
    assert not film.warnings
    greys = lab(film, mask * grey_ramp(readings, BASES["ektar100"]))
    assert (np.diff(greys[:, 0]) > 0).all()
    assert np.hypot(*greys[:, 1:].T).max() < 4


def test_the_real_scan_builds_unaided():
    result = profilemaker.build(
        *sorted(data("scans", "it8-negative-linear").iterdir()), output=None
    )
    assert (result.medium, result.warnings) == ("negative", ())
    assert result.cross_validated.mean < 1.3


def test_only_the_negatives_among_the_real_readings_are_taken_for_negatives():
    for path in data("readings").rglob("*.ti3"):
        readings = profilemaker.read(path).readings
        assert is_negative(readings.rgb, readings.xyz) == (path.parent.name == "negatives"), path


@pytest.mark.parametrize("stock", ["portra400", "ektar100"])
def test_colours_beyond_the_chart_keep_their_hue(stock):
    chart = frame(data(), stock, 0)
    profile = profilemaker.characterise(chart).profile().data
    assert max(hue_drifts(profile, chart, BASES[stock], lean).max() for lean in (0.3, 0.9)) < 60
