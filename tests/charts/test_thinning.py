import tracemalloc

import numpy as np

import profilemaker
from profilemaker.media.library import builtin_medium
from tests import world


def test_fifty_thousand_readings_fit_within_a_gigabyte():
    amounts = 0.9 * np.random.default_rng(0).random((50_000, 3)) ** 2
    spectra = builtin_medium("ektachrome").spectra(amounts)
    readings = profilemaker.Readings(rgb=world.scan(spectra, noise=0.002), spectra=spectra)
    tracemalloc.start()
    profile = profilemaker.characterise(readings).profile()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.7e9
    assert "many-patches" in profile.result.warning_codes
    on_all = profilemaker.check(profile, readings).delta_e_2000.mean
    # Nearly all of them were never fitted.
    assert abs(profile.result.cross_validated.mean / on_all - 1) < 0.05
