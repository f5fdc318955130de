"""`apply --scene-exposure`."""

import numpy as np
import pytest

import profilemaker
from benchmarks import negatives
from benchmarks.faded_slides import Ageing, drawn_stock
from benchmarks.fading import applied, film_strip, save
from profilemaker.colorimetry.difference import delta_e_2000
from profilemaker.colorimetry.lab import lab_to_xyz
from sample_targets.scene import landscape
from tests.support import data


def test_a_real_roll_is_evened_whatever_lies_round_its_frames(tmp_path):
    frames = [negatives.frame(data(), "portra400", stops) for stops in (0, -1, 1, 2)]
    profile = profilemaker.characterise(frames[0]).profile()
    for number, frame in enumerate(frames):
        strip, patches = film_strip(frame.rgb, negatives.BASES["portra400"])
        save(tmp_path / "roll" / f"{number}.tif", strip)
    alone = strip[58:282, 38:362]
    save(tmp_path / "roll" / "barred.tif", np.hstack([alone, np.full((224, 20, 3), 0.005), alone]))
    (normal, *others, _), results = applied(profile, tmp_path / "roll", scene_exposure="auto")
    assert max(delta_e_2000(each, normal)[patches].mean() for each in others) < 4
    assert results[-1].scene_exposure == pytest.approx(results[-2].scene_exposure, abs=0.1)
    by_hand = applied(profile, tmp_path / "roll", scene_exposure=results[2].scene_exposure)[0][2]
    assert np.array_equal(by_hand, others[1])


def test_a_dark_slide_is_lightened_and_keeps_its_colour_balance(tmp_path):
    film = drawn_stock()
    profile = profilemaker.characterise(film.target).profile()
    dark = film.amounts(0.55 * landscape(shrink=6) * [1, 0.9, 0.75])
    save(tmp_path / "box" / "a.tif", film.scan(dark, Ageing()))
    before = lab_to_xyz(applied(profile, tmp_path / "box")[0][0])
    [lab], [result] = applied(profile, tmp_path / "box", scene_exposure="auto")
    gains = np.median(lab_to_xyz(lab) / before, axis=(0, 1))
    assert result.scene_exposure < -1
    assert gains == pytest.approx(2**-result.scene_exposure, rel=0.03)
    assert np.ptp(gains) < 0.01 * gains.mean()
