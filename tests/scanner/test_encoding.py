"""Simulated scanners with exact tone curves, which the encoding must see through."""

import numpy as np
import pytest

from benchmarks.exposure import ENCODINGS
from profilemaker.colorimetry.lab import compress
from profilemaker.scanner.encoding import find_encoding
from profilemaker.scanner.fitting import fit_scanner
from profilemaker.scanner.target.identification import identify
from tests import world

CURVES = {
    **ENCODINGS,
    "a gamma for each channel": lambda light: light ** (1 / np.array([2.0, 2.2, 2.4])),
    "linear, with black cut off": lambda light: light - 0.008,
}


def fitted(curve, medium="crystal-archive", spectral=True):
    light = world.target_spectra(medium) @ world.SENSITIVITIES
    rgb = np.random.default_rng(0).normal(curve(light + 0.002), 0.0003).clip(0, 1)
    target = identify(world.readings(medium, rgb=rgb, spectral=spectral))
    return find_encoding(fit_scanner(target.patches).scanner, target), light


def lightness_error(encoding, curve, light, stops):
    """The mean error, in L*, of the light that the scanner infers at another exposure."""
    rgb = curve(np.exp2(stops) * (light + 0.002))
    found = encoding.at_exposure(stops).linearise(rgb)
    wanted = encoding.scanner.linearise(curve(light + 0.002))
    return 116 * np.abs(compress(found) - compress(wanted))[rgb < 1].mean()


@pytest.mark.parametrize("name", [name for name in CURVES if "cut" not in name])
def test_flare_follows_the_exposure_and_black_does_not(name):
    encoding, light = fitted(CURVES[name])
    for stops in ([-2, -2, -2], [1, 0, -1]):
        assert lightness_error(encoding, CURVES[name], light, stops) < 0.25


def test_srgbs_toe_is_known_below_a_prints_darkest_patch_without_spectra():
    encoding, light = fitted(ENCODINGS["sRGB"], spectral=False)
    assert lightness_error(encoding, ENCODINGS["sRGB"], light, [-2] * 3) < 0.05


def test_a_black_level_that_was_taken_off_does_not_grow():
    encoding, _ = fitted(CURVES["linear, with black cut off"])
    assert encoding.curves.encode(np.zeros((1, 3))) == pytest.approx(-0.006, abs=0.001)


def test_a_contrast_curve_keeps_the_fitted_tones():
    def contrast(light):
        plain = light ** (1 / 2.2)
        return plain + 0.5 * plain * (1 - plain) * (2 * plain - 1)

    encoding, light = fitted(contrast, "ektachrome")
    assert encoding.curves.encoded is encoding.scanner.tone.encoded
    assert lightness_error(encoding, contrast, light, [-1] * 3) < 0.6


def test_densities_that_a_linear_scanner_sees_steeper_are_not_taken_for_a_gamma():
    encoding, _ = fitted(lambda light: (light - 0.002).clip(0) ** 1.08, "ektachrome")
    half = encoding.exposed(np.full((1, 3), 0.5), np.full(3, -1.0))
    assert half == pytest.approx(0.25, abs=0.002)
