import imagecodecs
import numpy as np
import pytest

from profilemaker.colorimetry.difference import delta_e_2000
from profilemaker.colorimetry.lab import bradford, xyz_to_lab
from profilemaker.icc.engine import INTENTS, LAB, transform
from profilemaker.icc.profile import encode_profile
from profilemaker.icc.spaces import SPACES, space_profile
from profilemaker.icc.templates import load_template
from profilemaker.pictures.conversion import Conversion
from tests.icc.device import GAMMA, LINEAR, TEXT, profile


def errors(source, target, intent, rgb):
    """ΔE00 of the shortcut from lcms2's floating point."""
    codes = np.rint(rgb * 65535).astype(np.uint16)
    fast = Conversion(source, target, intent).shortcut.convert(codes) / 65535
    exact = transform(codes / 65535, source, target, intent).clip(0, 1)
    return delta_e_2000(*(transform(result, target, LAB, "relative") for result in (fast, exact)))


@pytest.mark.parametrize(
    ("template", "space", "intent"),
    list(
        zip(
            ["v4-lab", "v2", "v4-xyz", "matrix", "v4-lab"],
            list(SPACES)[:5],
            [*INTENTS, "absolute"],
            strict=True,
        )
    ),
)
def test_the_shortcut_keeps_the_shadows_of_a_linear_scan(template, space, intent):
    rgb = np.multiply.outer([1, 0.1, 0.01], LINEAR.colours(2000))
    source = profile(template, device=LINEAR)
    assert errors(source, space_profile(space), intent, rgb).mean(axis=1).max() < 0.05


@pytest.mark.parametrize("grid", [9, 25, 45])
def test_a_profile_of_any_grid_gets_a_shortcut(grid):
    template = load_template("v4-lab")
    source = encode_profile(LINEAR.table(grid), TEXT, template=template, white="headroom")
    assert errors(source, space_profile("srgb"), "relative", LINEAR.colours()).mean() < 0.05


def test_another_makers_profile_serves_as_the_target():
    target = imagecodecs.cms_profile("srgb")
    assert errors(profile(), target, "relative", GAMMA.colours()).mean() < 0.05


def test_eight_bits_are_within_a_step_of_the_exact_result():
    conversion = Conversion(profile(), space_profile("prophoto"), "relative")
    codes = np.rint(GAMMA.colours(2000) * 255).astype(np.uint8)
    assert (
        np.abs(conversion.shortcut.convert(codes).astype(int) - conversion.exact(codes)).max() <= 1
    )


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("space", "name"),
    [
        ("srgb", "sRGB"),
        ("adobe-rgb", "Adobe RGB (1998)"),
        ("prophoto", "ProPhoto RGB"),
        ("display-p3", "Display P3"),
        ("ecirgb-v2", "ECI RGB v2"),
    ],
)
def test_the_spaces_are_those_that_colour_science_knows(space, name):
    import colour

    known = colour.RGB_COLOURSPACES[name]
    rgb = np.random.default_rng(0).uniform(0.04, 1, (200, 3))
    xyz = colour.RGB_to_XYZ(rgb, known, apply_cctf_decoding=True)
    wanted = xyz_to_lab(xyz @ bradford(colour.xy_to_XYZ(known.whitepoint)).T)
    # Its eciRGB primaries, such as x = 0.670103, are not quite the standard's round ones.
    limit = 0.1 if space == "ecirgb-v2" else 0.05
    assert delta_e_2000(transform(rgb, space_profile(space), LAB, "relative"), wanted).max() < limit
