import numpy as np
import pytest

from profilemaker.colorimetry.difference import delta_e_76
from profilemaker.colorimetry.grid import WAVELENGTHS
from profilemaker.colorimetry.lab import xyz_to_lab
from profilemaker.colorimetry.viewing import STANDARD_VIEWING
from profilemaker.colour_models.regressions import REGRESSIONS, fit_regression
from profilemaker.errors import InputError, UsageError
from profilemaker.media.library import builtin_medium

SENSITIVITIES = np.exp(-(((WAVELENGTHS[:, None] - [610, 540, 450]) / 35) ** 2))
SENSITIVITIES /= SENSITIVITIES.sum(axis=0)
SPECTRA = builtin_medium("ektachrome").typical_spectra(280)


def fit(method, spectra=SPECTRA):
    readings, xyz = spectra @ SENSITIVITIES, STANDARD_VIEWING.xyz(spectra)
    return fit_regression(
        method,
        readings,
        xyz,
        spectra,
        weights=STANDARD_VIEWING.weights,
        sensitivities=SENSITIVITIES,
    )


@pytest.mark.parametrize("method", REGRESSIONS)
def test_spectra_of_three_dimensions_are_recovered_exactly(method):
    spectra = np.random.default_rng(0).random((80, 3)) @ SPECTRA[:3]
    regression, readings = fit(method, spectra[:70]), spectra[70:] @ SENSITIVITIES
    assert regression.xyz(readings) == pytest.approx(STANDARD_VIEWING.xyz(spectra[70:]))
    if regression.is_spectral:
        assert regression.spectra(readings) == pytest.approx(spectra[70:])


@pytest.mark.parametrize("method", ["local-polynomial", "local-wiener"])
def test_a_local_method_has_no_jumps_where_its_neighbours_change(method):
    regression = fit(method)
    for start, end in np.random.default_rng(0).random((4, 2, 3)):
        for _ in range(4):  # close in on the sharpest bend; a jump would stay the same size
            line = np.linspace(start, end, 300)
            bends = np.abs(np.diff(regression.xyz(line**2), 2, axis=0)).max(axis=1)
            start, end = line[bends.argmax()], line[bends.argmax() + 2]
        assert bends.max() < 1e-8


@pytest.mark.parametrize("method", REGRESSIONS)
@pytest.mark.parametrize("spectra", [SPECTRA, SPECTRA[::12], np.repeat(SPECTRA[::12], 70, axis=0)])
def test_the_whole_cube_stays_near_the_linear_model(method, spectra):
    cube = (np.indices([7] * 3).reshape(3, -1).T / 6) ** 2
    xyz = fit(method, spectra).xyz(cube)
    assert xyz.min() >= 0
    assert np.abs(xyz - fit("wiener").xyz(cube)).max() < 0.25


@pytest.mark.parametrize("method", ["polynomial", "wiener"])
def test_the_local_form_is_better_on_patches_it_has_not_seen(method):
    readings, lab = SPECTRA[::5] @ SENSITIVITIES, STANDARD_VIEWING.pcs_lab(SPECTRA[::5])
    rest = np.delete(SPECTRA, np.s_[::5], axis=0)
    overall, local = (
        delta_e_76(xyz_to_lab(fit(name, rest).xyz(readings)), lab).mean()
        for name in (method, f"local-{method}")
    )
    assert local < overall / 2


def test_what_cannot_be_done_is_refused():
    with pytest.raises(InputError, match="too few"):
        fit("polynomial", SPECTRA[:9])
    with pytest.raises(UsageError, match="Wiener"):
        fit("polynomial").spectra(np.ones((1, 3)))
    with pytest.raises(UsageError, match="local-wiener"):
        fit("cubic")
