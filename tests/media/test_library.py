import numpy as np
import pytest

from benchmarks import simulated
from benchmarks.common import mean_error
from profilemaker.colorimetry.viewing import STANDARD_VIEWING
from profilemaker.errors import InputError
from profilemaker.formats.tables.references import read_measurements
from profilemaker.media.densities.status import status_densities
from profilemaker.media.inversion import nearest_spectra
from profilemaker.media.library import builtin_medium, catalogue, medium_in_header, name_warnings
from profilemaker.media.medium import varied
from scripts.media_library.batches import (
    from_other_media,
    medium_without,
)
from scripts.media_library.doubt import colour_error
from scripts.media_library.ramps import read_ramps, refined
from scripts.media_library.recipes import RECIPES
from scripts.media_library.sources import sheet_medium
from tests import world
from tests.support import data

PROMISED = (
    "ektachrome kodachrome provia velvia crystal-archive endura agfa-paper ilfochrome instax "
    "fp-100c kodak-2383 endura-premier velvia-100 agfachrome"
)


def test_the_library_has_every_promised_medium_with_its_source_and_fit():
    entries = {entry.name: entry for entry in catalogue()}
    assert set(PROMISED.split()) <= set(entries)
    assert all(entry.source and 0 < entry.fit_error < 0.01 for entry in entries.values())
    measured = {name for name, entry in entries.items() if entry.origin == "measured spectra"}
    assert measured == {"ektachrome", "crystal-archive", "agfa-paper"}


@pytest.mark.parametrize("entry", catalogue(), ids=lambda entry: entry.name)
def test_dyes_are_cyan_magenta_and_yellow_and_together_black(entry):
    medium = builtin_medium(entry.name)
    white, cyan, magenta, yellow, black = STANDARD_VIEWING.pcs_lab(
        medium.spectra(np.vstack([np.zeros(3), np.eye(3) / 2, np.ones(3)]))
    )
    assert white[0] > 88
    assert cyan[1] < -20 and magenta[1] > 30 and yellow[2] > 50
    assert black[0] < 27


@pytest.mark.parametrize(
    ("alias", "name"),
    [
        ("Ektacolor", "endura"),
        ("FP 100C", "fp-100c"),
        ("Crystal_Archive", "crystal-archive"),
        ("Velvia 100F", "velvia-100"),
        ("Astia 100F", "velvia-100"),
        ("Provia 400X", "velvia-100"),
        ("Velvia 50", "velvia"),
        ("astia", "provia"),
        ("sensia", "provia"),
        ("CT Precisa", "agfachrome"),
        ("agfa", "agfa-paper"),
        ("Q-60K3", "kodachrome"),
    ],
)
def test_aliases_and_spellings_find_the_medium(alias, name):
    assert builtin_medium(alias).name == name


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(InputError, match=r"polachrome: .*kodachrome"):
        builtin_medium("polachrome")


@pytest.mark.parametrize(
    ("file", "name"),
    [
        ("faust/E131102.it8", "ektachrome"),
        ("faust/F210418.txt", "provia"),
        ("faust/R000926.it8", "endura"),
        ("faust/R160727WhiteBacking.it8", "endura-premier"),
        ("faust/R230122W.txt", "crystal-archive"),
        ("kodak-q60/R1200211.Q60", "endura"),
        ("monaco/MONR2022.12.28.txt", "crystal-archive"),
        ("monaco/MONT45.2007.11.txt", None),  # a film whose header names a paper
        ("lasersoft/D120104.txt", None),
    ],
)
def test_a_references_header_names_its_medium(file, name):
    found = medium_in_header(read_measurements(data("references", file)).header)
    assert (found and found[0]) == name


@pytest.mark.parametrize(
    ("name", "limit"), [("ektachrome", 0.25), ("crystal-archive", 0.3), ("agfa-paper", 0.5)]
)
def test_a_band_model_recovers_the_colours_of_its_measured_target(name, limit):
    spectra = simulated.measured_media(data())[name]
    found = nearest_spectra(
        builtin_medium(name), world.SENSITIVITIES, spectra @ world.SENSITIVITIES
    )
    assert mean_error(STANDARD_VIEWING.pcs_lab(found), STANDARD_VIEWING.xyz(spectra)) < limit


@pytest.mark.parametrize(
    ("name", "near"),
    [
        ("Kodachrome slides", "kodachrome"),
        ("ektacrome", "ektachrome"),
        ("My Velvia 100", "velvia-100"),
    ],
)
def test_a_near_name_is_suggested(name, near):
    with pytest.raises(InputError, match=f"Did you mean {near}[? ]"):
        builtin_medium(name)


def test_only_a_name_of_two_families_is_in_doubt():
    assert all(name_warnings(name) for name in ("Astia", "sensia", "Sensia 100"))
    assert not any(name_warnings(name) for name in ("Astia 100F", "provia", "velvia-100"))
    assert medium_in_header({"MATERIAL": "Fujichrome Sensia"}) is None


@pytest.mark.parametrize(
    ("folder", "media"),
    [
        (
            "faust-densities",
            {"A": "agfachrome", "E": "ektachrome", "F": "provia", "N": "velvia-100", "V": "velvia"},
        ),
        ("kodak-batches", {"E": "ektachrome", "K": "kodachrome", "R": "endura"}),
    ],
)
def test_every_batchs_header_names_the_medium_that_its_file_name_does(folder, media):
    files = [path for path in data("references", folder).iterdir() if path.name[0] in media]
    found = {(f.name[0], medium_in_header(read_measurements(f).header)[0]) for f in files}
    assert found == set(media.items())


def test_provia_predicts_the_densities_of_a_batch_that_it_has_not_seen():
    batch = read_measurements(data("references", "faust", "F210418.txt"))

    def error(medium):
        spectra = nearest_spectra(medium, STANDARD_VIEWING.weights, batch.xyz)
        return np.abs(status_densities(spectra, "A") - batch.densities).mean()

    assert error(builtin_medium("provia")) < 0.75 * error(sheet_medium(data(), RECIPES["provia"]))


def test_other_batches_densities_give_truer_dyes_than_a_data_sheet():
    true = simulated.measured_media(data())["ektachrome"]
    sheet = colour_error(data(), sheet_medium(data(), RECIPES["ektachrome"]), true)
    assert colour_error(data(), medium_without(data(), "ektachrome"), true) < min(0.35, 0.6 * sheet)


def test_a_film_with_no_sheet_is_found_from_other_films_alone():
    true = simulated.measured_media(data())["ektachrome"]
    assert colour_error(data(), from_other_media(data(), "ektachrome"), true) < 0.35


def test_a_q60s_ramps_move_wrong_dyes_towards_the_true_ones():
    true = simulated.measured_media(data())["ektachrome"]
    wrong = sheet_medium(data(), RECIPES["velvia"])
    better = refined(wrong, read_ramps(data(), "E3200205"))
    assert colour_error(data(), better, true) < 0.9 * colour_error(data(), wrong, true)


@pytest.mark.parametrize("entry", catalogue(), ids=lambda entry: entry.name)
def test_varied_dyes_move_colours_by_the_mediums_stated_error(entry):
    medium = builtin_medium(entry.name)
    spectra = np.vstack([varied(medium, seed).typical_spectra(30) for seed in range(100, 124)])
    assert colour_error(data(), medium, spectra) == pytest.approx(entry.dye_error, rel=0.4)
