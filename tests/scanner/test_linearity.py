import numpy as np
import pytest

from profilemaker.colorimetry.grid import BANDS, WAVELENGTHS
from profilemaker.colorimetry.viewing import STANDARD_VIEWING
from profilemaker.formats.tables.references import read_measurements
from profilemaker.scanner.linearity import fluorescence, internal_matrixing, linearity, stray_light
from profilemaker.scanner.target.scan_faults import brightener_warning
from tests.support import data

SENSORS = np.exp(-(((WAVELENGTHS[:, None] - [610, 540, 450]) / 40) ** 2)) / 7
COSINES = np.cos(np.arange(6)[:, None] * np.pi * (np.arange(BANDS) + 0.5) / BANDS)
SPECTRA = 0.5 + np.random.default_rng(0).uniform(-0.1, 0.1, (100, 6)) @ COSINES
GLOW = np.exp(-(((WAVELENGTHS - 440) / 25) ** 2))


def test_a_linear_scanner_gives_up_just_the_part_that_the_target_spans():
    fit = linearity(SPECTRA, SPECTRA @ SENSORS)
    spanned = np.linalg.pinv(COSINES) @ COSINES @ SENSORS
    assert fit.components == 6
    assert fit.rms == pytest.approx(0, abs=1e-12)
    assert fit.transfer == pytest.approx(spanned)
    assert fit.determinable(SENSORS) == pytest.approx(spanned)
    share = np.sum(spanned**2, axis=0) / np.sum(SENSORS**2, axis=0)
    assert fit.determinable_share(SENSORS) == pytest.approx(share)


@pytest.mark.parametrize("count", [6, 100])
def test_a_gamma_shows_as_an_error_in_its_own_channel(count):
    rms = linearity(SPECTRA[:count], (SPECTRA[:count] @ SENSORS) ** [1, 0.45, 1]).rms
    assert rms[1] > 1e-3
    assert count == 6 or rms[[0, 2]] == pytest.approx(0, abs=1e-12)


def test_internal_matrixing_is_recovered_and_wrong_sensors_show():
    matrix = np.array([[1.3, -0.2, 0], [-0.3, 1.4, -0.1], [0, -0.2, 1.1]])
    responses = SPECTRA @ SENSORS @ matrix
    found = internal_matrixing(SPECTRA, responses, SENSORS)
    assert found.matrix == pytest.approx(matrix)
    assert found.sensors == pytest.approx(linearity(SPECTRA, responses).determinable(SENSORS))
    assert found.misfit.max() < 1e-9
    assert internal_matrixing(SPECTRA, responses, np.roll(SENSORS, 3, axis=0)).misfit.min() > 0.1


def test_stray_light_is_the_rise_on_a_white_surround():
    found = stray_light(np.array([[0.19] * 3, [0.21] * 3]), np.array([0.23, 0.22, 0.2]))
    assert found.increase == pytest.approx([0.03, 0.02, 0])
    assert found.relative == pytest.approx([0.15, 0.1, 0])


def test_colour_signals_restore_linearity_for_fluorescent_samples():
    signals = SPECTRA + np.random.default_rng(1).uniform(0, 0.4, (100, 1)) * GLOW
    found = fluorescence(SPECTRA, signals, signals @ SENSORS)
    assert found.rms.max() < 1e-9 < 0.01 < found.reflectance_rms[2]
    assert signals @ found.sensors == pytest.approx(signals @ SENSORS)


def test_a_brightened_white_is_noticed_with_or_without_spectra():
    spectra = np.array([0.87 + 0.2 * GLOW, np.full(BANDS, 0.2)])
    xyz = STANDARD_VIEWING.xyz(spectra)
    assert "440 nm" in brightener_warning(xyz, spectra)
    assert "b*" in brightener_warning(xyz, None)
    assert brightener_warning(xyz / 3, spectra / 3) is None


def test_of_real_references_only_the_brightened_one_is_warned_of():
    paths = [*data("readings").glob("*.ti3"), *data("spectra/targets").iterdir()]
    paths += [*data("references/faust").iterdir(), *data("references/babelcolor").iterdir()]
    references = {path.name: read_measurements(path) for path in paths}
    warned = [
        name for name, each in references.items() if brightener_warning(each.xyz, each.spectra)
    ]
    assert warned == ["Indigo_26Nov_8R_Grey_M1.txt"]
