"""Each fault draws its own warning, and no other's."""

from dataclasses import replace

import numpy as np
import pytest

import profilemaker
from profilemaker import ProfileOptions
from profilemaker.colorimetry.lab import lab_to_xyz, xyz_to_lab
from profilemaker.errors import Notice, codes_of
from profilemaker.formats.tables.references import read_measurements
from tests import world
from tests.support import data

FILM = world.readings(spectral=False)
PRINT = world.readings("crystal-archive", spectral=False)


def warnings_of(readings):
    return profilemaker.characterise(readings).warnings


def with_patch_off(row, change, spread=None):
    rgb = PRINT.rgb.copy()
    rgb[row] += change
    if spread is not None:
        spread = np.where(np.arange(len(rgb))[:, None] == row, spread, np.full(3, 0.003))
    return replace(PRINT, rgb=rgb, spread=spread)


def blue_white(readings):
    lab = xyz_to_lab(readings.xyz)
    lab[:, 2] -= 8 * (lab[:, 0] / lab[:, 0].max()) ** 4
    return replace(readings, xyz=lab_to_xyz(lab))


def test_noise_is_not_blamed_on_the_batch():
    assert codes_of(warnings_of(world.readings(spectral=False, noise=0.008))) == ("noisy",)


def test_wrong_dyes_are_not_blamed_on_the_scans_gammas():
    kodachrome = world.readings("kodachrome", spectral=False)
    assert "processed" not in codes_of(warnings_of(replace(kodachrome, header=FILM.header)))


def test_shadows_cut_off_above_zero_are_not_blamed_on_dust():
    floored = replace(FILM, rgb=np.maximum(FILM.rgb, 0.15))
    assert "damaged-patches" not in codes_of(warnings_of(floored))


def test_shadows_are_cut_off_only_if_some_patch_reaches_black():
    lifted = world.readings("crystal-archive", spectral=False)
    light = lifted.take(world.scan(world.target_spectra("crystal-archive"), gamma=1).min(1) > 0.04)
    levelled = replace(light, rgb=(light.rgb**2.2 - 0.02) ** (1 / 2.2))
    assert not [line for line in warnings_of(levelled) if "cut off" in line]


def test_a_slip_too_small_to_see_is_not_named():
    exact = world.readings("crystal-archive", spectral=False, noise=0)
    exact.rgb[40] += 0.004
    assert warnings_of(exact) == ()


@pytest.mark.parametrize(("spread", "blames_dust"), [(0.03, True), (0.003, False)])
def test_dust_is_blamed_only_if_the_patchs_pixels_vary(spread, blames_dust):
    (warning,) = warnings_of(with_patch_off(40, -0.08, spread))
    assert warning.code == "damaged-patches" and world.NAMES[40] in warning
    assert ("dust" in warning) == blames_dust


def test_only_a_print_is_said_to_hold_brighteners():
    assert "brighteners" in codes_of(warnings_of(blue_white(PRINT)))
    assert "brighteners" not in codes_of(warnings_of(blue_white(FILM)))
    adapted = replace(blue_white(PRINT), warnings=(Notice("colours-adapted", "from D65"),))
    assert "brighteners" not in codes_of(warnings_of(adapted))


def test_another_batch_is_not_blamed_on_processing_or_dust():
    slide = profilemaker.read(data("readings", "q60e3-slide.ti3")).readings
    other = read_measurements(data("references", "kodak-batches", "E3199403.Q60"))
    xyz = other.xyz[[other.names.index(name) for name in slide.names]]
    assert codes_of(warnings_of(replace(slide, xyz=xyz))) == ("other-batch",)


def test_a_poor_fit_is_called_poor():
    result = profilemaker.characterise(data("faults", "poor-fit.ti3")).profile().result
    assert "24 patches" in result.warnings[result.warning_codes.index("poor-profile")]


def test_a_poor_profiles_warning_names_the_likely_cause():
    noisy = profilemaker.characterise(world.readings(noise=0.03)).profile()
    assert "Most likely the readings are noisy" in noisy.result.warnings[-1]
    twisted = replace(
        FILM, rgb=FILM.rgb + 0.3 * np.sin(7 * FILM.rgb[:, [1, 2, 0]]) * FILM.rgb * (1 - FILM.rgb)
    )
    matrix = profilemaker.characterise(twisted).profile(options=ProfileOptions(template="matrix"))
    assert "Most likely --template matrix" in matrix.result.warnings[-1].with_flags


def test_a_hopeless_expected_error_is_called_poor(tmp_path):
    nm = np.arange(380, 731, 10)[:, None]
    alike = np.exp(-0.5 * ((nm - [560, 550, 540]) / 25) ** 2)
    path = tmp_path / "curves.csv"
    np.savetxt(path, np.c_[nm, alike], delimiter=",", header="nm,r,g,b", comments="")
    result = profilemaker.characterise(scanner=path).profile("kodachrome").result
    assert result.expected_error > 3.5 and "poor-profile" in result.warning_codes


@pytest.mark.parametrize("bits", [10, 12, 14])
def test_fewer_bits_in_a_16_bit_file_profile_as_well_as_if_scaled(bits):
    rgb, shift = (
        world.scan(world.target_spectra("ektachrome"), gain=1.3, noise=1e-3),
        2 ** (16 - bits),
    )
    scaled, short = (
        profilemaker.characterise(replace(FILM, rgb=each)).profile().result
        for each in (rgb, rgb / shift)
    )
    assert short.cross_validated.mean < 1.05 * scaled.cross_validated.mean + 0.005
    assert set(short.warning_codes) - {"dark"} == set(scaled.warning_codes)
