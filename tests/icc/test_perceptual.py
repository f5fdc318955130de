"""Version 4's perceptual black, which engines take off again."""

import numpy as np
import pytest

import profilemaker
from benchmarks import engines
from profilemaker.colorimetry.difference import delta_e_2000
from profilemaker.colorimetry.lab import lab_to_xyz
from profilemaker.icc.container import join_profile, split_profile
from profilemaker.icc.engine import profile_lab
from profilemaker.icc.profile import encode_profile
from profilemaker.icc.spaces import space_profile
from profilemaker.icc.templates import Template
from profilemaker.pictures.conversion import Conversion
from profilemaker.workflows.inputs.target import load_each
from tests.icc.device import GAMMA, LINEAR, TEXT, profile
from tests.support import data, module, tool

SHADOWS = 0.03 * LINEAR.colours()


def own(table, pcs, tags, version=(4, 3)):
    template = Template("own", version, pcs, table, tags)
    return encode_profile(LINEAR.table(), TEXT, template=template, white="headroom")


def from_relative(content, rgb, intent):
    return delta_e_2000(engines.lcms(content, rgb, intent), engines.lcms(content, rgb))


def test_the_intents_agree_on_every_patch_of_the_real_slide(tmp_path):
    readings = data("readings", "q60e3-slide.ti3")
    profilemaker.build(readings, output=tmp_path / "x.icc")
    content, rgb = (tmp_path / "x.icc").read_bytes(), load_each([readings])[0].readings.rgb
    assert engines.lcms(content, rgb)[:, 0].min() < 3
    assert from_relative(content, rgb, "perceptual").max() < 0.05


@pytest.mark.parametrize("tags", [("A2B1",), ("A2B1", "A2B2")])
@pytest.mark.parametrize("pcs", ["Lab", "XYZ"])
@pytest.mark.parametrize("table", ["mAB", "lut16"])
def test_every_kind_of_version_4_table_keeps_its_shadows(table, pcs, tags):
    content = own(table, pcs, tags)
    black = engines.lcms(engines.perceptual_table(content), np.zeros((1, 3)))
    assert lab_to_xyz(black)[0, 1] == pytest.approx(0.00347, abs=3e-5)
    for intent in ("perceptual", "saturation"):
        assert from_relative(content, SHADOWS, intent).mean() < 0.1


@pytest.mark.parametrize("template", ["v4-lab", "v4-xyz"])
def test_the_iccs_engine_and_imagemagick_keep_the_shadows(template, tmp_path):
    module("iccdev")
    tool("convert")
    (tmp_path / "x.icc").write_bytes(profile(template))
    (tmp_path / "srgb.icc").write_bytes(space_profile("srgb"))
    errors = engines.perceptual_errors(
        tmp_path / "x.icc", 0.2 * GAMMA.colours(), tmp_path / "srgb.icc"
    )
    assert max(each.mean() for each in errors.values()) < 0.05


def test_the_perceptual_table_clips_at_white_as_the_colorimetric_one_does():
    light = GAMMA.paper_rgb * np.random.default_rng(0).uniform(0.9, 1.1, (300, 3))
    assert from_relative(profile("v4-lab", "paper"), light, "perceptual").max() < 0.05


@pytest.mark.parametrize(
    ("tags", "version"), [((), (4, 3)), (("A2B2",), (4, 3)), (("A2B1", "A2B2"), (2, 4))]
)
def test_a_lone_or_version_2_table_stays_colorimetric(tags, version):
    content = own("lut16", "Lab", tags, version)
    lab = profile_lab(engines.perceptual_table(content), SHADOWS, source="x")
    assert delta_e_2000(lab, LINEAR.lab(SHADOWS)).mean() < 0.05


@pytest.mark.parametrize("version", [2, 4])
def test_a_perceptual_conversion_keeps_black_in_a_target_of_either_version(version):
    header, contents = split_profile(space_profile("srgb"), "x")
    target = join_profile(header[:8] + bytes([version]) + header[9:], contents)
    codes = np.rint(SHADOWS * 65535).astype(np.uint16)
    wanted = Conversion(profile(device=LINEAR), target, "relative").exact(codes)
    conversion = Conversion(profile(device=LINEAR), target, "perceptual")
    for result in (conversion.exact(codes), conversion.shortcut.convert(codes)):
        labs = (engines.lcms(target, each / 65535) for each in (result, wanted))
        assert delta_e_2000(*labs).mean() < 0.05
