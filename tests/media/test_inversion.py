import numpy as np
import pytest

import profilemaker
from benchmarks import simulated
from benchmarks.accuracy import few_patches, least_saturated
from benchmarks.other_media import error_of
from profilemaker.colorimetry.difference import delta_e_76, delta_e_2000
from profilemaker.colorimetry.viewing import STANDARD_VIEWING
from profilemaker.convex.pocs import product_space_pocs
from profilemaker.media.inversion import invert, metamer_set
from profilemaker.media.library import builtin_medium
from profilemaker.media.principal import principal_medium
from tests import world
from tests.support import data

lab = STANDARD_VIEWING.pcs_lab
CUBE = (np.indices((11, 11, 11)).reshape(3, -1).T / 10) ** 2.2


@pytest.mark.parametrize("scanner", ["fluorescent", "white LED", "three LEDs"])
@pytest.mark.parametrize("name", ["ektachrome", "crystal-archive"])
def test_measured_spectra_are_recovered_within_the_papers_figures(name, scanner):
    spectra, sensitivities = (
        simulated.measured_media(data())[name],
        simulated.scanners(data())[scanner],
    )
    found = invert(principal_medium(spectra, name=name), sensitivities, spectra @ sensitivities)
    errors = delta_e_76(lab(found.spectra), lab(spectra))
    assert errors.mean() < 0.62
    assert errors.max() < 2.59


@pytest.mark.parametrize("name", ["ektachrome", "crystal-archive"])
def test_the_solvers_agree_where_the_sets_meet(name):
    fast, plain = (
        invert(builtin_medium(name), world.SENSITIVITIES, CUBE, solver)
        for solver in ("accelerated", "plain")
    )
    assert plain.met.sum() > 0.8 * fast.met.sum() > 200
    assert delta_e_2000(lab(fast.spectra), lab(plain.spectra))[plain.met].mean() < 0.05


@pytest.mark.parametrize("precision", [np.float32, np.float64])
def test_every_node_gets_a_finite_spectrum_that_gives_its_response(precision):
    responses = (1.5 * CUBE - 0.02).astype(precision)
    found = invert(builtin_medium("endura"), world.SENSITIVITIES, responses)
    assert 0.1 < found.met.mean() < 0.9
    assert found.spectra @ world.SENSITIVITIES == pytest.approx(responses, abs=1e-5)


def test_colour_is_continuous_on_the_way_out_of_the_gamut():
    path = np.linspace([0.5, 0.5, 0.5], [1, 0, 0.1], 400) ** 2.2
    found = invert(builtin_medium("endura"), world.SENSITIVITIES, path)
    assert found.met[0] and not found.met[-1]
    assert np.abs(np.diff(lab(found.spectra), 2, axis=0)).max() < 0.1


def test_every_node_in_and_out_of_the_gamut_takes_rounds():
    found = invert(builtin_medium("endura"), world.SENSITIVITIES, CUBE)
    assert found.iterations[found.met].mean() > 2 and found.iterations[~found.met].mean() > 2
    assert np.mean(found.iterations < found.iterations.max()) > 0.9


def test_a_coarse_grids_start_changes_the_rounds_and_not_the_answer():
    medium, cube = builtin_medium("endura"), (np.indices((17,) * 3).reshape(3, -1).T / 16) ** 2.2
    warm = invert(medium, world.SENSITIVITIES, cube)
    cold = invert(medium, world.SENSITIVITIES, cube, start=np.full_like(cube, 0.15))
    assert warm.iterations.mean() < 0.7 * cold.iterations.mean()
    assert np.percentile(delta_e_2000(lab(warm.spectra), lab(cold.spectra)), 95) < 0.02


def error_on_unseen_patches(training_sets):
    target = world.readings()
    seen = training_sets(target.xyz)[0]
    unseen = target.take(np.delete(np.arange(len(target.rgb)), seen))
    return error_of(profilemaker.characterise(target.take(seen)).profile(), unseen.rgb, unseen.xyz)


def error_on_another_medium(solver):
    options = profilemaker.ProfileOptions(solver=solver, grid=9 if solver == "plain" else 33)
    profile = profilemaker.characterise(world.readings()).profile("kodachrome", options=options)
    spectra = builtin_medium("kodachrome").typical_spectra()
    return error_of(profile, world.scan(spectra), STANDARD_VIEWING.xyz(spectra))


@pytest.mark.parametrize(
    ("error", "case"),
    [
        (error_on_unseen_patches, least_saturated),
        (error_on_unseen_patches, few_patches),
        (error_on_another_medium, "accelerated"),
        (error_on_another_medium, "plain"),
    ],
)
def test_pocs_earns_what_no_correction_can_make_up_for(monkeypatch, error, case):
    working = error(case)
    # Broken before anything is fitted, so that the correction has its chance to hide it.
    monkeypatch.setattr(
        "profilemaker.media.inversion.product_space_pocs",
        lambda start, sets, **_: product_space_pocs(start, sets, max_iterations=0),
    )
    assert error(case) > 2 * working


def test_the_weighted_projection_is_its_formula():
    medium, spectra = builtin_medium("endura"), world.target_spectra("endura")[:5]
    responses = spectra[::-1] @ world.SENSITIVITIES
    metamers, matrix = metamer_set(medium, world.SENSITIVITIES, responses), world.SENSITIVITIES
    for point, wanted, found in zip(spectra, responses, metamers.project(spectra), strict=True):
        least, relative = metamers.smooth_variances
        moves = np.c_[
            point[:, None] * medium.dyes,
            metamers.smooth * np.sqrt(least + relative * np.mean(wanted**2)),
        ]
        norm = moves @ moves.T
        step = norm @ matrix @ np.linalg.solve(matrix.T @ norm @ matrix, wanted - point @ matrix)
        assert found == pytest.approx(point + step)
