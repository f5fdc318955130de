"""One verdict, which is doubtful where the figures cannot be trusted."""

from dataclasses import replace

import numpy as np
import pytest

import profilemaker
from profilemaker import ProfileOptions, TargetOptions
from profilemaker.web.wording import verdict
from tests import world
from tests.support import SAMPLES, data, run

QUICK = ProfileOptions(grid=17)


def result_of(*target, medium=None, **options):
    return profilemaker.characterise(*target, **options).profile(medium, options=QUICK).result


@pytest.mark.parametrize(
    ("scan", "batch", "word"),
    [
        ("q60e3-slide/scan.png", "K3199910", "doubtful"),
        ("q60e3-slide/scan.png", "E1200411", "doubtful"),
        ("q60e3-slide/scan.png", "E3199608", "excellent"),
        ("q60r1-clipped/scan.jpg", "R1199703", "doubtful"),
        ("q60r1-clipped/scan.jpg", "R1199708", "fair"),
    ],
)
def test_another_batchs_reference_is_doubted_first(scan, batch, word):
    result = result_of(data("scans", scan), data("references", "kodak-batches", f"{batch}.Q60"))
    assert result.verdict == word
    assert (result.warning_codes[:1] == ("other-batch",)) == (word == "doubtful")


def test_every_interface_and_a_saved_scanner_keep_the_doubt(tmp_path):
    target = data("scans/q60e3-slide/scan.png"), data("references/kodak-batches/E1200411.Q60")
    done = run("build", *target, "-o", tmp_path / "a.icc", "--report", tmp_path / "a.html")
    profilemaker.characterise(*target).save(tmp_path / "a.json")
    page = verdict(result_of(scanner=tmp_path / "a.json"))
    for text in (done.stdout, (tmp_path / "a.html").read_text("utf-8"), str(page)):
        assert "Doubtful." in text and "only if the reference is right" in text
        assert "Excellent" not in text


def test_a_medium_that_contradicts_the_reference_or_its_kind_is_doubted():
    target = world.readings(spectral=False)
    named = result_of(target, target=TargetOptions(medium="kodachrome"))
    assert (named.verdict, named.warning_codes[0]) == ("doubtful", "reference-contradicted")
    profile = profilemaker.characterise(target, target=TargetOptions(medium="provia")).profile()
    assert profilemaker.check(profile, target).verdict == "doubtful"
    assert result_of(target, medium="endura").verdict == "doubtful"


def test_a_target_of_light_colours_says_where_its_figure_holds():
    target = world.readings()
    result = result_of(target.take(np.flatnonzero(target.xyz[:, 1] > 0.3)[::3]))
    assert result.verdict == "doubtful" and "only light colours" in result.warnings[0]


def test_a_check_is_not_flattered_by_its_own_scan_nor_good_over_its_limit():
    target = world.readings(noise=0.012).take(np.arange(0, 288, 7))
    profile = profilemaker.characterise(target).profile()
    own = profilemaker.check(profile, target)
    assert "own-scan" in own.warning_codes and own.verdict == profile.result.verdict
    other = replace(target, rgb=target.rgb * 0.998)
    assert "own-scan" not in profilemaker.check(profile, other).warning_codes
    assert profilemaker.check(profile, other, max_error=0.01).verdict == "poor"


def test_a_reflection_is_named():
    result = result_of(data("faults", "more", "reflection.tif"), SAMPLES / "print.txt")
    assert result.warning_codes == ("reflection",)
