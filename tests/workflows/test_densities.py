"""References with densities, from the outside. The scanner is simulated."""

import json
from dataclasses import replace

import pytest

import profilemaker
from profilemaker.errors import InputError
from profilemaker.formats.tables.ti3 import ti3_text
from profilemaker.media.densities.status import status_densities
from profilemaker.scanner.saved import read_scanner
from tests import world
from tests.support import data, run


def save(path, medium, *, says=None, offset=0.0, rows=slice(None)):
    """A target with densities to two decimals, whose header `says` what it is."""
    target = world.readings(medium, spectral=False)
    densities = status_densities(world.target_spectra(medium), "A").round(2) + offset
    header = {"FORMAT": "IT8.7/1"} | ({"MATERIAL": says} if says else {})
    fields = target.names[rows], target.rgb[rows], target.xyz[rows]
    path.write_text(ti3_text(*fields, densities=densities[rows], header=header))
    return path


def test_densities_save_a_target_whose_header_names_the_wrong_film(tmp_path):
    plain = replace(world.readings("kodak-2383", spectral=False), header={"MATERIAL": "Velvia"})
    errors = []
    for target in (
        world.save(tmp_path / "plain.ti3", plain),
        save(tmp_path / "densities.ti3", "kodak-2383", says="Velvia"),
    ):
        result = profilemaker.build(target, output=target.with_suffix(".icc"), medium="kodachrome")
        errors.append(world.true_error(result.profile, "kodachrome"))
    assert result.target_medium_reason == "dyes from the reference's Status A densities"
    assert errors[1] < 0.6 * errors[0]


def test_wrong_densities_draw_a_warning_and_the_named_medium_is_used(tmp_path):
    target = save(tmp_path / "t.ti3", "provia", says="Provia", offset=0.05)
    result = profilemaker.build(target, output=tmp_path / "t.icc")
    assert "densities-unusable" in result.warning_codes
    assert result.target_medium_reason == 'the reference says "Provia"'
    with pytest.raises(InputError, match=r"t\.ti3: no three dyes"):
        profilemaker.load_medium(target)


def test_a_reference_serves_as_the_medium_even_under_the_targets_name(tmp_path):
    target = world.save(tmp_path / "t.ti3", world.readings("ektachrome"))
    original = save(tmp_path / "ektachrome.ti3", "kodachrome")
    own = profilemaker.build(target, output=tmp_path / "own.icc")
    derived = profilemaker.build(target, output=tmp_path / "derived.icc", medium=original)
    errors = [world.true_error(each.profile, "kodachrome") for each in (own, derived)]
    assert errors[1] < 0.4 * errors[0]


def test_a_saved_scanner_keeps_the_spectra_from_densities(tmp_path):
    scanner = profilemaker.characterise(save(tmp_path / "t.ti3", "provia", says="Provia"))
    scanner.save(tmp_path / "s.json")
    kept = read_scanner(tmp_path / "s.json").target.known
    assert kept.from_densities
    assert kept.spectra == pytest.approx(scanner.model.target.known.spectra, abs=1e-5)
    assert kept.medium.doubt == pytest.approx(scanner.model.target.known.medium.doubt, rel=1e-3)


def test_the_medium_command_takes_a_real_reference(tmp_path):
    reference, saved = data("references", "faust", "F210418.txt"), tmp_path / "m.json"
    done = run("medium", reference, "-o", saved)
    assert "3 dyes from the colours and densities of 288 patches" in done.stdout
    assert json.loads(saved.read_text())["origin"] == "status densities"
    assert profilemaker.load_medium(saved).kind == "film"


def test_densities_cannot_show_more_dyes_nor_any_from_greys(tmp_path):
    with pytest.raises(InputError, match="only 3 dyes"):
        profilemaker.fit_medium(save(tmp_path / "all.ti3", "provia"), output=None, dyes=5)
    with pytest.raises(InputError, match="do not span"):
        profilemaker.load_medium(save(tmp_path / "greys.ti3", "provia", rows=slice(-24, None)))


def test_a_name_of_two_families_says_so(tmp_path):
    target = world.save(tmp_path / "t.ti3", world.readings("ektachrome"))
    result = profilemaker.build(target, output=tmp_path / "t.icc", medium="Astia")
    assert result.medium == "provia"
    assert any(w.code == "ambiguous-medium" and "velvia-100" in w for w in result.warnings)
    scanner = profilemaker.characterise(target, target=profilemaker.TargetOptions(medium="Sensia"))
    assert "ambiguous-medium" in scanner.profile().result.warning_codes
