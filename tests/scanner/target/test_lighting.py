from dataclasses import replace

import numpy as np
import pytest
import tifffile
from scipy.ndimage import gaussian_filter

import profilemaker
from benchmarks.stray_light import Optics, trial
from profilemaker.colorimetry.viewing import STANDARD_VIEWING
from profilemaker.icc.engine import profile_lab
from sample_targets.rendering import draw_chart, on_plain, quantised
from sample_targets.simulate import LAYOUT, reference_text
from tests import world
from tests.support import SAMPLES, data

SPECTRA = world.target_spectra("crystal-archive")
PITCH = 24


def built(folder, *, slope=0.0, veil=0.0):
    colours = SPECTRA @ world.SENSITIVITIES + 0.002
    frame = colours[world.NAMES.index("GS10")]
    chart = draw_chart(
        np.array(list(LAYOUT.boxes.values())), colours, frame, pitch=PITCH, margin=2.0
    )
    light = on_plain(chart, 0.3).pixels
    light = light * (1 + slope * np.linspace(-0.5, 0.5, light.shape[1]))[:, None]
    light += veil * (
        gaussian_filter(light, (1.5 * PITCH, 1.5 * PITCH, 0)) - light.mean(axis=(0, 1))
    )
    noisy = np.random.default_rng(0).normal(np.maximum(light, 0) ** (1 / 2.2), 0.003)
    tifffile.imwrite(folder / "scan.tif", quantised(noisy, np.uint16))
    (folder / "ref.txt").write_text(
        reference_text("IT8.7/2", "Crystal Archive", SPECTRA, spectral=True)
    )
    return profilemaker.build(folder / "scan.tif", folder / "ref.txt", output=folder / "x.icc")


def test_uneven_light_is_measured_and_kept_out_of_the_profile(tmp_path):
    result = built(tmp_path, slope=0.15)
    assert result.light_evened
    assert result.uneven_light == pytest.approx(0.11, abs=0.02)
    assert world.true_error(result.profile, "crystal-archive", STANDARD_VIEWING) < 0.2
    assert result.fit.mean > 0.4  # the patches as scanned still have it


def test_stray_light_is_measured_and_not_taken_for_uneven_light(tmp_path):
    result = built(tmp_path, veil=0.015)
    assert result.uneven_light < 0.005 and not result.light_evened
    assert 0.002 < result.stray_light < 0.01
    assert world.true_error(result.profile, "crystal-archive") < 0.25


def test_patches_that_stray_light_puts_off_are_not_called_damaged(tmp_path):
    light = (tifffile.imread(SAMPLES / "print.tif") / 255) ** 2.2
    veiled = 0.95 * light + 0.05 * gaussian_filter(light, (40, 40, 0))
    tifffile.imwrite(tmp_path / "scan.tif", quantised(veiled ** (1 / 2.2), np.uint16))
    found = profilemaker.characterise(tmp_path / "scan.tif", SAMPLES / "print.txt").warnings
    assert [warning.code for warning in found] == ["stray-light"]


def test_an_evenly_lit_scan_is_left_alone(tmp_path):
    assert built(tmp_path).uneven_light is None


@pytest.mark.parametrize(
    ("border", "optics"), [(1.0, Optics(0.02, 5)), (1.0, Optics(0.05, 1.5)), (0.0, Optics(0.05, 5))]
)
def test_a_scan_serves_dark_and_light_originals_as_well_as_its_bare_readings(border, optics):
    from_scan, from_readings = trial("ektachrome", border, optics)
    assert (from_scan - from_readings).max() < 0.02


def test_a_white_lid_does_not_crush_the_shadows():
    target = profilemaker.read(data("faults", "white-lid.tif"), SAMPLES / "print.txt")
    bare = replace(target.readings, surroundings=None)
    ours, plain = (profilemaker.characterise(each).profile() for each in (target, bare))
    assert ours.result.cross_validated.mean <= plain.result.cross_validated.mean < 0.16
    darkest = target.readings.rgb.min(axis=0, keepdims=True) * 0.9
    lightness = [profile_lab(each.data, darkest, source="")[0, 0] for each in (ours, plain)]
    assert lightness[0] == pytest.approx(lightness[1], abs=0.1)
