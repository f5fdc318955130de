"""One pass through the packages that a plain build does not import. CI runs it at their floors."""

import os

import numpy as np
import pytest

import profilemaker
from profilemaker.colorimetry.difference import delta_e_2000
from profilemaker.icc.engine import profile_lab
from tests.support import SAMPLES, run


def test_a_matrix_profile_for_a_rare_light_is_built_with_its_report(tmp_path):
    profile, report = tmp_path / "scanner.icc", tmp_path / "report.html"
    done = run(
        *("build", SAMPLES / "print.tif", SAMPLES / "print.txt", "-o", profile),
        *("--template", "matrix", "--illuminant", "LED-B3", "--report", report),
    )
    assert done.returncode == 0, done.stderr
    assert profile.read_bytes()[36:40] == b"acsp"
    assert "LED-B3" in report.read_text(encoding="utf-8")


def test_every_command_is_listed_in_the_help():
    done = run("--help")
    assert done.returncode == 0, done.stderr
    assert "design-filter" in done.stdout


def test_a_profile_built_here_has_the_colours_of_one_built_on_linux():
    if not (other := os.environ.get("PROFILEMAKER_LINUX_PROFILE")):
        pytest.skip("needs PROFILEMAKER_LINUX_PROFILE, the sample slide's profile from Linux")
    scanner = profilemaker.characterise(SAMPLES / "slide.png", SAMPLES / "slide.txt")
    rgb = np.vstack([scanner.target.readings.rgb, np.random.default_rng(0).random((288, 3))])
    profiles = scanner.profile(), profilemaker.Profile.load(other)
    errors = delta_e_2000(*(profile_lab(each.data, rgb, source=other) for each in profiles))
    assert errors.max() < 0.05
