"""What a target is taken to be made of when its reference does not say."""

from dataclasses import replace

import numpy as np
import pytest

from profilemaker.colorimetry.viewing import STANDARD_VIEWING
from profilemaker.media.library import builtin_medium
from profilemaker.scanner.target.identification import (
    identify,
    may_be_on,
    on_medium,
    with_rival_media,
)
from profilemaker.scanner.transfer import spectral_deviations
from profilemaker.workflows.inputs.target import load_target
from tests import world
from tests.support import data


def real(name):
    readings = load_target([data(name)], chart=None, corners=None).readings
    return replace(readings, spectra=None)


@pytest.mark.parametrize(
    ("name", "medium"),
    [
        ("readings/it8-epson-1200u.ti3", "crystal-archive"),
        ("readings/q60r1-hp-j3600.ti3", "endura"),
        ("readings/q60r1-clipped.ti3", "endura"),
        ("readings/q60e3-slide.ti3", "ektachrome"),
        ("readings/inkjet-epson-v850-522.ti3", "pigments"),
        ("readings/inkjet-epson-v850-2871.ti3", "pigments"),
        ("faults/poor-fit.ti3", "pigments"),
    ],
)
def test_real_readings_are_put_on_their_own_medium(name, medium):
    assert identify(real(name)).medium.name == medium


def test_the_dye_scales_serve_with_a_quarter_of_the_patches_missing():
    readings = real("readings/it8-epson-1200u.ti3")
    some = readings.take(np.random.default_rng(0).permutation(288)[:216])
    assert identify(some).medium.name == "crystal-archive"


def test_a_header_that_says_inkjet_outweighs_the_layout_of_an_it8():
    readings = replace(real("readings/it8-epson-1200u.ti3"), header={"MATERIAL": "Inkjet, gloss"})
    assert identify(readings).medium.name == "pigments"


def test_without_dye_scales_a_clean_scan_decides():
    readings = replace(world.readings("kodachrome", spectral=False, named=False), names=())
    guessed = identify(readings)
    assert guessed.medium.name == "kodachrome"
    assert not may_be_on(guessed, builtin_medium("ektachrome"))
    doubted, better = with_rival_media(on_medium(readings, builtin_medium("provia")))
    assert better.name == "kodachrome" and better in doubted.rivals


def test_deviations_keep_the_colours_and_take_in_the_rivals_to_a_guess():
    readings, rival = world.readings(spectral=False), builtin_medium("kodachrome")
    target = replace(on_medium(readings, builtin_medium("ektachrome")), rivals=(rival,))
    modes = spectral_deviations(target)
    assert np.abs(STANDARD_VIEWING.weights.T @ modes).max() < 1e-6
    wanted = (on_medium(readings, rival).spectra - target.spectra).ravel()
    rows = modes.reshape(len(wanted), -1)
    weights = np.linalg.lstsq(rows, wanted)[0]
    assert np.linalg.norm(weights) < 1.1
    assert np.linalg.norm(rows @ weights - wanted) < 0.05 * np.linalg.norm(wanted)
