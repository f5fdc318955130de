"""Frames of the sample print on the simulated film."""

import numpy as np

from profilemaker import Readings
from profilemaker.colorimetry.grid import BANDS
from profilemaker.colorimetry.viewing import STANDARD_VIEWING
from sample_targets.simulate import LAYOUT
from sample_targets.simulate_negative import ORANGE_BASE, chart_spectra, scanned

SPECTRA = chart_spectra()
XYZ = STANDARD_VIEWING.xyz(SPECTRA)


def frame(stops=0.0, *, gamma=1.0, base=ORANGE_BASE, source="frame"):
    grain = np.random.default_rng(0).normal(1, 0.002, XYZ.shape)
    rgb = (scanned(SPECTRA, stops, base) * grain) ** (1 / gamma)
    return Readings(source, tuple(LAYOUT.boxes), rgb, XYZ)


def greys(luminances):
    return scanned(np.outer(luminances, np.ones(BANDS)))


def clear_film(base=ORANGE_BASE):
    return scanned(np.zeros((1, BANDS)), -30, base)[0]
