import numpy as np
import pytest

from profilemaker.colour_models.gaussian_process import (
    BROAD,
    FINE,
    Sites,
    learn_process,
    matern_pair,
)
from profilemaker.convex.cholesky import inverse_root


def field(rgb):
    return np.c_[np.sin(4 * rgb[:, 0]), rgb[:, 1] * rgb[:, 2]]


def learnt(count, spoilt=()):
    random = np.random.default_rng(0)
    rgb = random.uniform(0.1, 0.9, (count, 3))
    values = field(rgb) + random.normal(0, 0.05, (count, 2))
    values[list(spoilt)] += 3
    return learn_process(Sites(rgb, rgb), values, np.ones((1, count)), 1e-6), rgb, values


@pytest.mark.parametrize("count", [200, 1200])
def test_a_smooth_field_and_its_noise_are_recovered(count):
    process, _, values = learnt(count)
    elsewhere = np.random.default_rng(1).uniform(0.15, 0.85, (700, 3))
    assert (
        np.abs(process.field(values).at(Sites(elsewhere, elsewhere)) - field(elsewhere)).mean()
        < 0.025
    )
    assert np.sqrt(process.noise.mean()) == pytest.approx(0.05, rel=0.25)
    assert not process.damaged.any()


def test_a_held_out_prediction_does_not_depend_on_the_held_out_values():
    process, _, values = learnt(100)
    rows, changed = np.arange(10), values.copy()
    changed[rows] += 5
    predictions = [each[rows] - process.held_out(each, rows) for each in (values, changed)]
    assert predictions[0] == pytest.approx(predictions[1], abs=1e-6)


def test_outliers_are_named_and_ignored():
    process, rgb, values = learnt(200, spoilt=[7, 90])
    assert process.damaged.nonzero()[0].tolist() == [7, 90]
    assert np.abs(process.field(values).at(Sites(rgb, rgb)) - field(rgb))[[7, 90]].max() < 0.15


def test_the_inverse_root_inverts():
    factor = np.random.default_rng(0).normal(size=(101, 150))
    root = inverse_root(factor @ factor.T)
    assert root.T @ root @ factor @ factor.T == pytest.approx(np.eye(101), abs=1e-9)


def test_the_kernels_are_their_formulas():
    first, second = np.random.default_rng(0).random((2, 50, 3))
    distance = np.linalg.norm(first[:, None] - second, axis=2)
    s, t = 5**0.5 * distance / BROAD, 3**0.5 * distance / FINE
    broad, fine = matern_pair(first, second)
    assert broad == pytest.approx((1 + s + s**2 / 3) * np.exp(-s))
    assert fine == pytest.approx((1 + t) * np.exp(-t))
