"""Pictures that were scanned otherwise than the target."""

import numpy as np
import pytest
import tifffile

import profilemaker
from profilemaker.formats.images.reading import read_image
from profilemaker.icc.spaces import space_profile
from sample_targets.scene import landscape
from tests.support import SAMPLES

REFERENCE = SAMPLES / "print.txt"
CHART = (read_image(SAMPLES / "print.tif").pixels / 255) ** 2.2
PICTURE = 0.006 + 0.8 * landscape(shrink=6) ** 2.2


def saved(path, light, gamma=1.0, bits=16, model="Perfection V850", space=None):
    pixels = np.rint(light ** (1 / gamma) * (2**bits - 1)).astype(f"u{bits // 8}")
    tags = [(272, "s", 0, model, True)] * bool(model)
    tifffile.imwrite(path, pixels, extratags=tags, iccprofile=space and space_profile(space))
    return path


@pytest.fixture(scope="module")
def profiles(tmp_path_factory):
    path, options = tmp_path_factory.mktemp("t") / "t.tif", profilemaker.ProfileOptions(grid=9)
    return {
        gamma: profilemaker.characterise(saved(path, CHART, gamma), REFERENCE).profile(
            options=options
        )
        for gamma in (1.0, 2.2)
    }


@pytest.mark.parametrize(
    ("gamma", "scanned", "sign"),
    [
        (1.0, {}, None),
        (1.0, {"model": "EPSON V850 Pro"}, None),
        (1.0, {"model": ""}, None),
        (2.2, {"gamma": 2.2, "bits": 8}, None),
        (1.0, {"gamma": 2.2, "bits": 8}, "8-bit"),
        (1.0, {"gamma": 2.2}, "as if it had a gamma"),
        (2.2, {}, "as if it were linear"),
        (1.0, {"space": "adobe-rgb"}, "Adobe RGB"),
        (1.0, {"model": "Perfection V600"}, "V600"),
    ],
)
def test_apply_warns_of_other_settings_alone(gamma, scanned, sign, profiles, tmp_path):
    picture = saved(tmp_path / "a.tif", PICTURE, **scanned)
    [done] = profilemaker.apply(profiles[gamma], picture, tmp_path / "b.tif")
    assert done.warning_codes == ("scanned-otherwise",) * bool(sign)
    assert not sign or sign in done.warnings[0]


def test_check_measures_the_other_gamma(profiles, tmp_path):
    checked = profilemaker.check(profiles[1.0], saved(tmp_path / "a.tif", CHART, 2.2), REFERENCE)
    assert any("its gamma is about 2." in each for each in checked.warnings)


def test_a_named_space_is_compared_with_the_files_own(tmp_path):
    for space, codes in (("prophoto", ("scanned-otherwise",)), ("srgb", ())):
        picture = saved(tmp_path / f"{space}.tif", PICTURE, space=space)
        assert profilemaker.apply("srgb", picture, tmp_path / "out")[0].warning_codes == codes
