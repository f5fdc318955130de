import json
from pathlib import Path

import numpy as np
import pytest
import tifffile

import profilemaker
from profilemaker import InputError, TargetOptions, UsageError
from profilemaker.colorimetry.difference import delta_e_2000
from profilemaker.colorimetry.grid import WAVELENGTHS
from profilemaker.colorimetry.illuminants import named_viewing
from profilemaker.colorimetry.viewing import STANDARD_VIEWING
from profilemaker.formats.tables.references import read_measurements
from profilemaker.media.library import builtin_medium
from tests import world

KODACHROME = builtin_medium("kodachrome").typical_spectra()


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")
    world.save(folder / "target.ti3", world.readings(spectral=False))
    world.save(folder / "spectral.ti3", world.readings())
    world.save_samples(folder / "spots.csv", KODACHROME[:20])
    np.savetxt(
        folder / "curves.csv",
        np.c_[WAVELENGTHS, 80 * world.SENSITIVITIES[:, ::-1]],
        delimiter=",",
        header="nm,blue,green,red",
        comments="",
    )
    profilemaker.fit_scanner(folder / "target.ti3", output=folder / "scanner.json", name="Acme")
    profilemaker.fit_medium(folder / "spots.csv", output=folder / "medium.json")
    return folder


def test_an_ektachrome_target_gives_a_kodachrome_profile(files, tmp_path):
    own = profilemaker.build(files / "target.ti3", output=tmp_path / "own.icc")
    derived = profilemaker.build(
        files / "target.ti3", output=tmp_path / "k.icc", medium="kodachrome"
    )
    without = world.true_error(own.profile, "kodachrome")
    assert world.true_error(derived.profile, "kodachrome") < 0.15 * without
    assert derived.gain == pytest.approx(without, rel=0.15)
    assert 0 < derived.expected_error < derived.gain
    assert own.expected_error is None and derived.warnings == ()


@pytest.mark.parametrize("seed", range(3))
def test_noise_in_a_prints_shadows_is_not_carried_into_a_films_deeper_ones(tmp_path, seed):
    light = world.scan(world.target_spectra("crystal-archive"), gamma=1)
    rgb = np.random.default_rng(seed).normal(light, 0.001).clip(0, 1) ** (1 / 2.2)
    target = world.save(tmp_path / "t.ti3", world.readings("crystal-archive", rgb=rgb))
    result = profilemaker.build(target, output=tmp_path / "x.icc", medium="kodachrome")
    assert world.true_error(result.profile, "kodachrome") < 0.6


@pytest.mark.parametrize("medium", ["spots.csv", "medium.json"])
def test_a_saved_scanner_and_twenty_spots_need_no_target(files, tmp_path, medium):
    result = profilemaker.build(
        scanner=files / "scanner.json", medium=files / medium, output=tmp_path / "x.icc"
    )
    assert world.true_error(result.profile, "kodachrome") < 0.4
    assert result.description == "Acme: spots, D50"


def test_a_saved_scanner_alone_profiles_its_targets_medium(files, tmp_path):
    result = profilemaker.build(scanner=files / "scanner.json", output=tmp_path / "x.icc")
    assert world.true_error(result.profile, "ektachrome") < 0.12
    assert (result.patches, result.medium) == (288, "ektachrome")


def test_measured_sensitivities_stand_in_for_a_target(files, tmp_path):
    result = profilemaker.build(
        scanner=files / "curves.csv", gamma=1.8, medium="kodachrome", output=tmp_path / "x.icc"
    )
    assert world.true_error(result.profile, "kodachrome", gamma=1.8, flare=0) < 0.1
    assert result.fit is None and "gamma 1.8" in result.warnings[0]
    with pytest.raises(UsageError, match="`medium`"):
        profilemaker.build(scanner=files / "curves.csv", output=tmp_path / "x.icc")


def test_measured_sensitivities_go_with_a_targets_tone_curves(files, tmp_path):
    options = TargetOptions(sensitivity=files / "curves.csv")
    result = profilemaker.build(
        files / "spectral.ti3", medium="kodachrome", target=options, output=tmp_path / "x.icc"
    )
    assert world.true_error(result.profile, "kodachrome") < 0.15


def test_a_second_target_at_another_exposure_improves_the_scanner(files, tmp_path):
    second = world.save(tmp_path / "second.ti3", world.readings("kodachrome", gain=0.6))
    both = profilemaker.fit_scanner(files / "spectral.ti3", second, output=tmp_path / "both.json")
    result = profilemaker.build(
        scanner=both.scanner, medium="kodachrome", output=tmp_path / "x.icc"
    )
    assert both.patches == 576
    assert not [line for line in both.warnings if "targets disagree" in line]
    assert world.true_error(result.profile, "kodachrome") < 0.12


def test_targets_from_two_scanners_draw_a_warning(files, tmp_path):
    other = world.save(tmp_path / "other.ti3", world.readings("kodachrome", gamma=1.6))
    both = profilemaker.fit_scanner(files / "spectral.ti3", other, output=tmp_path / "both.json")
    assert [line for line in both.warnings if "targets disagree" in line and "other.ti3" in line]


def test_the_scanners_tests_find_what_was_put_in(files, tmp_path):
    for name, level in (("black", 0.2), ("white", 0.21)):
        pixels = np.full((20, 20, 3), 65535 * (level + 0.002) ** (1 / 2.2)) + np.arange(3)
        tifffile.imwrite(tmp_path / f"{name}.tif", pixels.astype(np.uint16))
    signals = tmp_path / "signals.csv"
    world.write_csv(
        signals, [(world.NAMES, world.target_spectra("ektachrome") * np.linspace(0.5, 1, 36))]
    )
    result = profilemaker.fit_scanner(
        files / "spectral.ti3",
        output=tmp_path / "x.json",
        sensors=files / "curves.csv",
        stray_light=(tmp_path / "black.tif", tmp_path / "white.tif"),
        colour_signals=signals,
    )
    assert result.gamma == pytest.approx([2.2] * 3, abs=0.04)
    assert result.peaks == pytest.approx([625, 535, 455], abs=10)
    assert np.array(result.internal_matrix) == pytest.approx(np.eye(3), abs=0.02)
    assert result.stray_light == pytest.approx([0.01] * 3, abs=5e-4)
    assert max(*result.linearity_rms, *result.fluorescence_rms) < 0.002


@pytest.mark.parametrize(
    ("target", "options", "words"),
    [
        (
            world.readings("crystal-archive"),
            {"medium": "kodachrome"},
            "is a print but Kodachrome is a film",
        ),
        (
            world.readings("endura", spectral=False),
            {"medium": "endura-premier"},
            "no gain to be had",
        ),
        (world.readings(gain=3), {"medium": "kodachrome"}, "too processed"),
        (
            world.readings("kodachrome", spectral=False),
            {"medium": "velvia", "target": TargetOptions(medium="ektachrome")},
            "fits a target on kodachrome",
        ),
    ],
    ids=["kind", "gain", "processed", "wrong dyes"],
)
def test_a_doubtful_derived_profile_draws_a_warning(tmp_path, target, options, words):
    result = profilemaker.build(
        world.save(tmp_path / "t.ti3", target), output=tmp_path / "x.icc", **options
    )
    assert [line for line in result.warnings if words in line]


def test_a_set_has_every_combination_and_an_index(files, tmp_path):
    result = profilemaker.build_set(
        files / "target.ti3",
        output=tmp_path / "new",
        media=["ektachrome", "kodachrome"],
        illuminants=["D50", "A"],
    )
    index = json.loads(Path(result.index).read_text())["profiles"]
    assert len({entry["description"] for entry in index}) == 4
    for entry in index:
        viewing = named_viewing(entry["illuminant"])
        assert world.true_error(tmp_path / "new" / entry["profile"], entry["medium"], viewing) < 0.4


def test_a_later_set_adds_to_the_index(files, tmp_path):
    def listed(medium):
        made = profilemaker.build_set(
            scanner=files / "scanner.json", media=medium, illuminants="D50", output=tmp_path
        )
        return [each["medium"] for each in json.loads(Path(made.index).read_text())["profiles"]]

    assert listed("velvia") == ["velvia"]
    assert listed("provia") == ["velvia", "provia"]
    (tmp_path / "velvia_D50.icc").unlink()
    assert listed("provia") == ["provia"]


def test_a_set_refuses_one_medium_under_two_names(files, tmp_path):
    with pytest.raises(UsageError, match="endura"):
        profilemaker.build_set(
            scanner=files / "scanner.json", output=tmp_path, media=["endura", "ektacolor"]
        )


def test_values_and_pixels_get_their_spectra(files, tmp_path):
    rgb = world.scan(KODACHROME[:48])
    model = {"scanner": files / "scanner.json", "medium": "kodachrome"}
    exact = profilemaker.spectra(rgb, output=tmp_path / "x.csv", **model).spectra
    assert np.abs(exact - KODACHROME[:48]).mean() < 0.003
    assert read_measurements(tmp_path / "x.csv").spectra == pytest.approx(exact, abs=1e-5)

    tifffile.imwrite(tmp_path / "x.tif", np.rint(rgb * 65535).astype(np.uint16).reshape(6, 8, 3))
    profilemaker.spectra(tmp_path / "x.tif", output=tmp_path / "cube.hdr", **model)
    assert "samples = 8\nlines = 6\nbands = 36" in (tmp_path / "cube.hdr").read_text()
    cube = np.fromfile(tmp_path / "cube.img", "<f4").reshape(48, 36)
    assert delta_e_2000(*map(STANDARD_VIEWING.pcs_lab, (cube, exact))).mean() < 0.1


@pytest.mark.parametrize(
    ("spectra", "words"),
    [
        (KODACHROME[:5], "too few"),
        (np.linspace(0.05, 0.8, 20)[:, None] * np.ones(36), "Also measure"),
        (np.minimum(-np.log10(KODACHROME[:20]), 1.8), "densities"),
        (1.5 - np.log10(KODACHROME[:20]), "densities"),
        (KODACHROME[:20] * np.repeat([[1], [100]], 10, axis=0), "one unit"),
    ],
)
def test_poor_samples_are_refused_with_what_to_measure(tmp_path, spectra, words):
    with pytest.raises(InputError, match=rf"spots\.csv: .*{words}"):
        profilemaker.fit_medium(
            world.save_samples(tmp_path / "spots.csv", spectra), output=tmp_path / "x.json"
        )
    assert not (tmp_path / "x.json").exists()


@pytest.mark.parametrize("kind", ["scanner", "medium"])
@pytest.mark.parametrize("junk", ["text", [[1, 2], [3]], {"a": 1}, float("nan"), 99])
def test_a_damaged_field_in_a_saved_model_is_named(files, tmp_path, kind, junk):
    whole = json.loads((files / f"{kind}.json").read_text())
    for key in set(whole) - {"name", "seal", "generator"}:
        (tmp_path / "bad.json").write_text(json.dumps({**whole, key: junk}))
        models = {"scanner": files / "scanner.json", kind: tmp_path / "bad.json"}
        with pytest.raises(InputError, match=r"bad\.json: "):
            profilemaker.build(output=tmp_path / "x.icc", **models)


def test_a_model_of_the_wrong_kind_or_cut_short_is_refused(files, tmp_path):
    with pytest.raises(InputError, match="not a scanner model"):
        profilemaker.build(scanner=files / "medium.json", output=tmp_path / "x.icc")
    (tmp_path / "cut.json").write_bytes((files / "scanner.json").read_bytes()[:5000])
    with pytest.raises(InputError, match="not whole JSON"):
        profilemaker.build(scanner=tmp_path / "cut.json", output=tmp_path / "x.icc")


def test_models_saved_in_format_version_1_still_open(tmp_path):
    saved = Path(__file__).parent / "saved"
    result = profilemaker.build(
        scanner=saved / "scanner-1.json", medium=saved / "medium-1.json", output=tmp_path / "x.icc"
    )
    assert world.true_error(result.profile, "kodachrome") < 0.5
