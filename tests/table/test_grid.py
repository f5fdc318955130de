from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from profilemaker.colorimetry.lab import lab_to_xyz, xyz_to_lab
from profilemaker.scanner.model import Scanner, power_law
from profilemaker.table.grid import lay_grid
from profilemaker.table.smoothing import smoothed
from tests import world


def plain_grid(gamma=2.2, clipped=()):
    target = SimpleNamespace(readings=SimpleNamespace(limits_reached=np.array(clipped)))
    return lay_grid(Scanner(world.SENSITIVITIES, power_law(gamma)), 17, np.empty((0, 3)), target)


def test_nodes_crowd_into_a_linear_scans_shadows_and_at_a_clipped_end():
    assert plain_grid(1.0).levels[1, 0] < 0.3 * plain_grid().levels[1, 0]
    assert plain_grid(clipped=[1.0]).levels[-2, 0] > plain_grid().levels[-2, 0] + 0.03


def test_looking_up_is_exact_for_a_table_that_is_linear_in_the_nodes():
    grid, rgb = plain_grid(), np.random.default_rng(0).random((50, 3))
    places = np.interp(rgb, np.linspace(0, 1, len(grid.curves)), grid.curves[:, 0])
    table = np.indices((17, 17, 17)).reshape(3, -1).T / 16
    assert grid.look_up(table, rgb) == pytest.approx(places, abs=1e-9)


def test_a_crease_is_ironed_out_only_outside_the_gamut():
    grid = plain_grid()
    red, green, blue = grid.rgb.T
    lab = np.c_[30 + 50 * green, 60 * np.abs(red - grid.levels[8, 0]), 20 * blue]
    known = blue < 0.2
    smooth = xyz_to_lab(smoothed(replace(grid, samples=grid.rgb[known]), lab_to_xyz(lab), known))
    assert np.abs(smooth.reshape(-1, 3) - lab)[known].max() < 0.1
    slopes = np.diff(smooth[..., 1], axis=0) / np.diff(grid.levels[:, 0])[:, None, None]
    bends = np.abs(np.diff(slopes, axis=0))
    assert bends[..., -1].max() < 0.4 * bends[..., 0].max()


def test_lightness_never_falls_along_the_grey_axis():
    grid = plain_grid()
    grey = grid.rgb.mean(axis=1)
    lab = np.c_[20 + 60 * grey + 8 * np.sin(20 * grey), np.zeros((len(grey), 2))]
    smooth = xyz_to_lab(smoothed(replace(grid, samples=grid.rgb), lab_to_xyz(lab), grey >= 0))
    assert np.diff(np.einsum("iii->i", smooth[..., 0])).min() > -1e-4
