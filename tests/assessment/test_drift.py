"""`check` on simulated scans whose exposure is known."""

import json
import os
import subprocess
from dataclasses import replace
from datetime import datetime
from functools import cache

import numpy as np
import pytest

from profilemaker import InputError, ProfileOptions, UsageError, characterise, check
from tests import world
from tests.support import run, tool


@cache
def profile(gamma=2.2, **options):
    scanner = characterise(world.readings(gamma=gamma, noise=0.0002))
    return scanner.profile(options=ProfileOptions(**options))


@pytest.mark.parametrize("gamma", [1.0, 2.2])
@pytest.mark.parametrize("stops", [(-2, -2, -2), (1, 1, 1), (-0.3, 0, 0.2)])
def test_each_channels_exposure_is_found_and_taken_out(gamma, stops):
    scan = world.readings(gamma=gamma, gain=np.exp2(stops), noise=0.0001, spectral=False)
    result = check(profile(gamma), scan)
    assert result.exposure == pytest.approx(stops, abs=0.02)
    assert result.without_exposure.mean < 0.4 < 3 < result.delta_e_2000.mean


def test_exposure_counts_from_what_the_profile_was_made_for():
    result = check(profile(exposure=1), world.readings())
    assert result.exposure == pytest.approx([-1] * 3, abs=0.02)
    assert result.without_exposure.max < 3


def test_a_fault_that_is_no_exposure_remains():
    result = check(profile(), world.readings(flare=0.03))
    assert result.without_exposure.mean > result.delta_e_2000.mean / 2 > 1


@pytest.mark.parametrize("algorithm", ["-al", "-as"])
def test_exposure_is_found_through_argylls_profiles(tmp_path, algorithm):
    world.save(tmp_path / "a.ti3", world.readings())
    subprocess.run([tool("colprof"), "-ql", algorithm, tmp_path / "a"], check=True)
    made = next(tmp_path.glob("a.ic?"))
    for stops in (-2, 1):
        found = check(made, world.readings(gain=2.0**stops)).exposure
        assert found == pytest.approx([stops] * 3, abs=0.05)


def test_a_processed_scans_exposure_is_called_rough():
    scan = world.readings(gamma=np.array([1.8, 2.2, 2.6]), gain=0.5)
    assert "exposure-unreliable" in check(profile(), scan).warning_codes


def test_a_scan_that_is_all_clipped_has_no_exposure():
    result = check(profile(), world.readings(gain=1e4, noise=0))
    assert (result.exposure, result.without_exposure) == (None, None)


def test_a_negative_is_refused_for_a_slides_profile():
    with pytest.raises(InputError, match="is for slides or prints"):
        check(profile(), world.readings(rgb=1 - world.readings().rgb))


def test_the_pages_of_a_chart_are_one_target():
    whole = world.readings(gain=0.5)
    result = check(profile(), [whole.take(np.arange(first, 288, 2)) for first in (0, 1)])
    assert [each.patches for each in result.scans] == [288]


def test_scans_are_shown_by_date_and_any_over_the_limit_fails(tmp_path):
    profile().save(tmp_path / "p.icc")
    dark = world.readings(gain=0.7)
    tagged = replace(dark, header={**dark.header, "SCANNED_AT": "2021-03-04T05:06:07"})
    first, second = world.save(tmp_path / "z.ti3", tagged), tmp_path / "a.ti3"
    os.utime(world.save(second, world.readings()), (datetime(2022, 1, 2).timestamp(),) * 2)
    report = tmp_path / "r.html"

    done = run(
        "check", tmp_path / "p.icc", second, first, "--max-error", 2, "--json", "--report", report
    )

    result = json.loads(done.stdout)
    assert (done.returncode, result["passed"]) == (1, False)
    assert "z.ti3" in done.stderr and "a.ti3" not in done.stderr
    assert [each["date"] for each in result["scans"]] == [
        "2021-03-04T05:06:07",
        "2022-01-02T00:00:00",
    ]
    assert result["scans"][0]["exposure"] == pytest.approx([np.log2(0.7)] * 3, abs=0.02)
    assert result["exposure"] == pytest.approx([0, 0, 0], abs=0.02)
    page = report.read_text(encoding="utf-8")
    assert page.index("2021-03-04") < page.index("over the limit") < page.index("2022-01-02")
    passing = run("check", tmp_path / "p.icc", second, "--max-error", 2)
    assert passing.returncode == 0
    assert "R +0.00, G +0.00, B +0.00" in passing.stdout


@pytest.mark.parametrize("limit", [-1, float("nan")])
def test_a_limit_that_is_no_error_is_refused(limit):
    with pytest.raises(UsageError, match="max_error"):
        check(profile(), world.readings(), max_error=limit)


def test_a_warning_about_one_of_several_scans_names_it():
    scans = [replace(world.readings(gain=gain), source=f"gain {gain}") for gain in (2, 0.8)]
    (warning,) = (each for each in check(profile(), scans).warnings if each.code == "clipped")
    assert warning.startswith("gain 2: ")
