"""Profiles for another exposure or gamma, on a simulated scanner."""

import json
import os
from functools import cache

import numpy as np
import pytest

from profilemaker import ProfileOptions, UsageError, build_set, characterise
from profilemaker.colorimetry.difference import delta_e_2000
from profilemaker.colorimetry.viewing import STANDARD_VIEWING
from profilemaker.icc.engine import profile_lab
from profilemaker.icc.reader import describe_profile
from profilemaker.media.library import builtin_medium
from profilemaker.workflows.inputs.target import load_target
from tests import world
from tests.support import data, run


@cache
def scanner(**how):
    return characterise(world.readings(noise=0.0002, **how))


def true_error(profile, medium="ektachrome", **how):
    spectra = builtin_medium(medium).typical_spectra()
    rgb = world.scan(spectra, **how)
    found = profile_lab(profile.data, rgb, source="test")
    return delta_e_2000(found, STANDARD_VIEWING.pcs_lab(spectra))[(rgb < 1).all(axis=1)].mean()


@pytest.mark.parametrize("gamma", [1.0, 2.2])
def test_unclipped_colours_are_right_from_two_stops_under_to_one_over(gamma):
    exposures = [-2, 1, (-1, 0, 0.5)]
    profiles = scanner(gamma=gamma).profiles(exposures=exposures)
    for stops, profile in zip(exposures, profiles, strict=True):
        assert true_error(profile, gamma=gamma, gain=np.exp2(stops)) < 0.3
        assert profile.result.cross_validated.mean < 0.3
    assert [each.result.warning_codes for each in profiles[:2]] == [(), ("exposure-clips",)]


@pytest.mark.parametrize(
    "how", [{"method": "polynomial"}, {"template": "matrix"}, {"template": "v2", "grid": 9}]
)
def test_a_method_or_template_is_as_good_as_at_the_targets_exposure(how):
    plain, dark = scanner(gamma=2.2).profiles(exposures=[0, -1], options=ProfileOptions(**how))
    assert true_error(dark, gain=0.5) < 1.5 * true_error(plain) + 0.1
    assert dark.result.fit.mean < 1.5 * plain.result.fit.mean + 0.1


def test_a_saved_scanner_serves_another_medium_exposure_and_gamma(tmp_path):
    scanner(gamma=2.2).save(tmp_path / "s.json")
    usual = true_error(scanner(gamma=2.2).profile("kodachrome"), "kodachrome")
    linear = characterise(scanner=tmp_path / "s.json", gamma=1)
    profile = linear.profile("kodachrome", options=ProfileOptions(exposure=-1))
    assert profile.result.description == "simulated (linear): Kodachrome, D50, -1 stop"
    assert true_error(profile, "kodachrome", gamma=1, gain=0.5) < usual + 0.15
    assert true_error(linear.profile(), gamma=1) < 0.3


def test_a_dark_linear_target_serves_more_exposure_and_a_gamma():
    dark = scanner(gamma=1.0, gain=0.25)
    profile = dark.profile(options=ProfileOptions(exposure=2))
    assert true_error(profile, gamma=1) < 0.4
    assert "exposure-clips" not in profile.result.warning_codes
    assert true_error(characterise(scanner=dark, gamma=2.2).profile(), gain=0.25) < 0.4


def test_a_targets_clipping_is_not_carried_to_less_exposure():
    clipped = scanner(gain=2.0)
    profile = clipped.profile(options=ProfileOptions(exposure=-1))
    assert true_error(profile) < 0.3
    assert "but at -1 stop" in " ".join(clipped.report(profile).split())


def test_a_processed_scan_makes_exposure_and_gamma_unreliable():
    processed = characterise(world.readings(gamma=np.array([1.8, 2.2, 2.6])))
    for profile in (
        processed.profile(options=ProfileOptions(exposure=-1)),
        characterise(scanner=processed, gamma=1).profile(),
    ):
        assert "exposure-unreliable" in profile.result.warning_codes


def test_a_high_black_in_a_linear_scan_is_named_as_a_doubt():
    profile = scanner(gamma=1.0, flare=0.02).profile(options=ProfileOptions(exposure=-1))
    assert "exposure-unreliable" in profile.result.warning_codes


def test_a_set_names_each_exposure_and_takes_negative_ones(tmp_path):
    target = world.save(tmp_path / "t.ti3", world.readings())
    stops = ("--exposure", "0", "--exposure", "-1", "--exposure", "-1,0,0.5")
    done = run("set", target, *stops, "--grid", 9, "-o", tmp_path, "--json")
    assert [
        (each["profile"].removeprefix(f"{tmp_path}{os.sep}"), each["description"], each["exposure"])
        for each in json.loads(done.stdout)["profiles"]
    ] == [
        ("ektachrome_D50.icc", "t: Ektachrome, D50", [0, 0, 0]),
        ("ektachrome_D50_-1EV.icc", "t: Ektachrome, D50, -1 stop", [-1, -1, -1]),
        ("ektachrome_D50_-1_0_+0.5EV.icc", "t: Ektachrome, D50, -1/0/+0.5 stops", [-1, 0, 0.5]),
    ]
    facts = describe_profile((tmp_path / "ektachrome_D50_-1_0_+0.5EV.icc").read_bytes())
    assert facts["metadata"]["PROFILEMAKER_exposure"] == "-1,0,+0.5"


@pytest.mark.parametrize("exposure", ["", "one", "1,2", (1, 2, 3, 4), 9, "nan", None])
def test_an_exposure_that_is_not_stops_is_refused(exposure):
    with pytest.raises(UsageError, match="exposure"):
        ProfileOptions(exposure=exposure)


def test_a_set_refuses_one_exposure_twice(tmp_path):
    with pytest.raises(UsageError, match="two are called"):
        build_set(world.readings(), output=tmp_path, exposures=[1, (1, 1, 1)])


def test_gamma_with_a_positive_target_points_to_a_saved_scanner():
    with pytest.raises(UsageError, match="profilemaker scanner"):
        characterise(world.readings(), gamma=1)


def test_colours_that_less_exposure_clips_at_black_are_not_counted():
    scanner = characterise(data("readings/q60r1-clipped.ti3"))
    result = scanner.profile(options=ProfileOptions(exposure=-1)).result
    assert result.cross_validated.mean < 0.7
    assert "exposure-clips" in result.warning_codes and "poor-profile" not in result.warning_codes


def test_a_rare_curve_does_not_win_a_tie():
    """On this scan CIE L* fits exactly as well as a video curve, and differs in the shadows."""
    options = ProfileOptions(exposure=1, grid=17)
    folder, target = data("scans/q60r1-clipped"), load_target([data("readings/q60r1-clipped.ti3")])
    scanners = characterise(target.readings), characterise(*folder.iterdir())
    profiles = [each.profile(options=options).data for each in scanners]
    labs = [profile_lab(each, target.readings.rgb, source="") for each in profiles]
    assert delta_e_2000(*labs).mean() < 1
