"""What a profile states is what its bytes give, by whatever route it was made."""

import json
from pathlib import Path

import numpy as np
import pytest

import profilemaker
from benchmarks.common import mean_error
from profilemaker import ProfileOptions, TargetOptions
from profilemaker.colorimetry.viewing import STANDARD_VIEWING
from profilemaker.icc.engine import profile_lab
from profilemaker.icc.templates import BUILT_IN
from profilemaker.media.library import builtin_medium
from tests import world
from tests.support import SAMPLES

TARGET = world.readings(spectral=False, noise=0.002)
OLD_MODEL = Path(__file__).parents[1] / "workflows" / "saved" / "scanner-1.json"
OPTIONS = [
    *({"template": name} for name in BUILT_IN),
    {"grid": 5},
    *({"method": name, "grid": 17} for name in ("local-polynomial", "local-wiener")),
    *({"method": name} for name in ("linear", "polynomial", "wiener")),
    {"correction": False},
]


@pytest.fixture(scope="module")
def scanners(tmp_path_factory):
    fitted, path = profilemaker.characterise(TARGET), tmp_path_factory.mktemp("s") / "s.json"
    fitted.save(path)
    return {"target": fitted, "saved": profilemaker.characterise(scanner=path)}


@pytest.mark.parametrize("route", ["target", "saved"])
@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_the_stated_fit_is_what_check_finds(scanners, route, options):
    profile = scanners[route].profile(options=ProfileOptions(**options))
    checked = profilemaker.check(profile, TARGET).delta_e_2000.mean
    assert profile.result.fit.mean == pytest.approx(checked, rel=0.001)
    assert profile.result.cross_validated.mean > 0.98 * checked


def test_every_command_states_one_held_out_error(scanners):
    built = scanners["target"].profile().result.cross_validated
    assert profilemaker.fit_scanner(TARGET, output=None).cross_validated == built
    assert scanners["target"].profile("kodachrome").result.cross_validated == built
    saved = scanners["saved"].profile().result.cross_validated
    assert saved.mean == pytest.approx(built.mean, rel=0.05)


def test_a_scanner_saved_by_an_earlier_release_states_its_profiles_own_error():
    scanner = profilemaker.characterise(scanner=OLD_MODEL)
    table, matrix = (scanner.profile(options=ProfileOptions(template=t)) for t in ("v2", "matrix"))
    assert matrix.result.fit.mean > 3 * table.result.fit.mean


@pytest.mark.parametrize(
    "options", [{"method": "linear"}, {"method": "wiener"}, {"template": "matrix"}], ids=str
)
def test_the_expected_error_counts_what_a_lesser_method_loses(scanners, options):
    best, lesser = (
        scanners["target"].profile("kodachrome", options=ProfileOptions(**each))
        for each in ({}, options)
    )
    spectra = builtin_medium("kodachrome").typical_spectra()
    lab = profile_lab(lesser.data, world.scan(spectra), source="lesser")
    true = mean_error(lab, STANDARD_VIEWING.xyz(spectra))
    assert lesser.result.expected_error > max(1.1 * best.result.expected_error, 0.75 * true)


@pytest.mark.parametrize(
    ("options", "flag"),
    [
        ({"method": "wiener", "solver": "plain"}, "--solver"),
        ({"method": "linear", "correction": False}, "--no-correction"),
        ({"template": "matrix", "grid": 9}, "--grid"),
    ],
)
def test_an_option_with_no_effect_draws_a_warning(scanners, options, flag):
    result = scanners["target"].profile(options=ProfileOptions(**options)).result
    assert [line for line in result.warnings if line.code == "no-effect" and flag in line.flags]


def test_an_estimator_that_sees_only_the_first_target_says_so():
    targets = world.readings(), world.readings("kodachrome")
    options = TargetOptions(sensitivity="principal-eigenvector")
    assert (
        "no-effect" in profilemaker.fit_scanner(*targets, output=None, target=options).warning_codes
    )


@pytest.mark.parametrize(("illuminant", "observer"), [("A", "2"), ("D65", "10"), ("lamp", "2")])
def test_check_follows_the_light_and_observer_that_a_profile_records(
    tmp_path, illuminant, observer
):
    lamp, target = tmp_path / "D50.csv", world.readings()
    nm = np.arange(380, 781, 5)
    np.savetxt(lamp, np.c_[nm, nm - 350], delimiter=",", header="nm,power", comments="")
    profile = profilemaker.characterise(target).profile(
        illuminant=lamp if illuminant == "lamp" else illuminant,
        options=ProfileOptions(observer=observer),
    )
    lamp.unlink()
    checked = profilemaker.check(profile, target)
    assert checked.delta_e_2000.mean == pytest.approx(profile.result.fit.mean, rel=0.01)
    assert checked.warning_codes == ("own-scan",)
    assert profilemaker.check(profile, target, illuminant="F11").warning_codes == ("other-viewing",)


def test_check_says_when_a_profile_is_for_another_medium(scanners):
    profile = scanners["target"].profile("kodachrome")
    (warning,) = profilemaker.check(profile, TARGET).warnings
    assert "is for Kodachrome, but the target is on Ektachrome" in warning
    assert profilemaker.check(profile, world.readings("kodachrome")).warnings == ()


def test_check_takes_an_unnamed_target_to_be_on_the_medium_that_was_given():
    target = world.readings("kodachrome", spectral=False, named=False)
    scanner = profilemaker.characterise(target, target=TargetOptions(medium="velvia"))
    profile = scanner.profile(illuminant="A")
    checked = profilemaker.check(profile, target).delta_e_2000.mean
    assert checked == pytest.approx(profile.result.fit.mean, rel=0.02)


def test_check_doubts_a_profile_of_measured_dyes_on_a_named_medium():
    profile = profilemaker.characterise(world.readings(named=False)).profile()
    assert "other-medium" in profilemaker.check(profile, world.readings("kodachrome")).warning_codes


def test_a_model_saved_without_its_scan_says_that_its_errors_are_too_low(tmp_path):
    saved = json.loads(OLD_MODEL.read_text())
    assert not profilemaker.characterise(scanner=OLD_MODEL).profile().result.warnings
    saved["target"]["cross_validated"]["mean"] *= 2  # as uneven light made it
    (tmp_path / "evened.json").write_text(json.dumps(saved))
    result = profilemaker.characterise(scanner=tmp_path / "evened.json").profile().result
    assert result.warning_codes == ("old-model",)


def test_the_worst_held_out_patch_of_a_sound_scan_is_no_artefact_of_the_folds():
    result = profilemaker.build(SAMPLES / "slide.png", SAMPLES / "slide.txt", output=None)
    assert result.cross_validated.max < 0.45
