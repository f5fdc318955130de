"""The film's model, on a simulated film that is worked out by wavelength."""

import numpy as np
import pytest

from profilemaker import InputError, Readings, UsageError
from profilemaker.colorimetry.difference import delta_e_2000
from profilemaker.colorimetry.lab import D50, xyz_to_lab
from profilemaker.colour_models.negative.calibration import calibrate_negative
from profilemaker.colour_models.negative.fitting import fit_film
from profilemaker.colour_models.negative.frames import gather_frames, likely_gamma
from profilemaker.colour_models.negative.rendering import Rendering
from tests.colour_models.negative.simulated import XYZ, frame


@pytest.fixture(scope="module")
def calibration():
    return calibrate_negative(fit_film(gather_frames([frame()])))


def error(xyz, rows=slice(None)):
    return delta_e_2000(xyz_to_lab(xyz), xyz_to_lab(XYZ))[rows].mean()


def test_the_film_alone_explains_a_chart_and_the_correction_improves_on_it(calibration):
    plain = error(calibration.uncorrected().xyz(frame().rgb, 0))
    assert error(calibration.xyz(frame().rgb, 0)) < 0.6 * plain < 0.6


@pytest.mark.parametrize("stops", [-3, 0, 5])
def test_scanning_undoes_the_films_inverse(calibration, stops):
    moved = calibration.patches(0, stops + 0.01)
    assert error(calibration.xyz(moved, stops + 0.01)) == pytest.approx(
        error(calibration.xyz(frame().rgb, 0)), abs=0.05
    )


def test_light_that_leaks_between_the_scanners_channels_is_modelled():
    leaky = frame().rgb @ np.array([[1, 0.1, 0], [0.1, 1, 0.1], [0, 0.3, 1]]) / 1.4
    found = calibrate_negative(
        fit_film(gather_frames([Readings(rgb=leaky, xyz=XYZ)]))
    ).uncorrected()
    assert found.film.leak[1, 2] > 0.1
    assert error(found.xyz(leaky, 0)) < 1.2


@pytest.mark.parametrize("gamma", [1, 1.8, 2.2])
def test_a_linear_scan_is_told_from_an_encoded_one(gamma):
    assert likely_gamma([frame(gamma=gamma)]) == (1 if gamma == 1 else 2.2)


@pytest.mark.parametrize(
    ("names", "stops"),
    [
        (["a_-1.ti3", "a_0.ti3", "a_+1.5.ti3"], [-1, 0, 1.5]),
        (["a -1EV.tif", "a 0EV.tif", "a+1ev.tif"], [-1, 0, 1]),
        (["a_0.tif", "a_1.tif", "a_2.tif"], None),
        (["scan-1.tif", "scan-2.tif", "scan-3.tif"], None),
    ],
)
def test_stops_are_read_from_names_but_frame_numbers_are_not(names, stops):
    frames = gather_frames([frame(at, source=name) for at, name in enumerate(names, -1)])
    assert frames.stops_from == ("file names" if stops else "estimated")
    assert frames.stops == pytest.approx(stops or [-1, 0, 1], abs=0.15)


def test_stops_in_the_wrong_order_or_number_are_refused():
    with pytest.raises(InputError, match="densities suggest"):
        gather_frames([frame(-1), frame(2)], [2, -1])
    with pytest.raises(UsageError, match="3 stops for 2 frames"):
        gather_frames([frame(-1), frame(2)], [-1, 0, 2])


def test_rendering_spares_the_chart_and_keeps_all_greys_grey_and_in_order():
    render = Rendering(black=0.005, knee=0.85, peak=1.0)
    light = XYZ[XYZ[:, 1] > 0.03]
    assert np.abs(xyz_to_lab(render(light)) - xyz_to_lab(light)).mean() < 0.02
    levels = np.r_[np.linspace(-0.05, 0.01, 30), np.geomspace(0.011, 0.85 * 2**5.9, 200)]
    lab = xyz_to_lab(render(levels[:, None] * D50))
    assert (np.diff(lab[:, 0]) > 0).all()
    assert 0 < lab[0, 0] < 1 and 99.9 < lab[-1, 0] < 100
    assert np.abs(lab[:, 1:]).max() < 0.05
