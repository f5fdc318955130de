"""Cameras' raw files in, and DCP and .cube files out. The charts' files are simulated."""

import json
import struct
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import tifffile

import profilemaker
from benchmarks import cameras as benchmark
from benchmarks.common import mean_error
from benchmarks.raw_files import Camera, cameras, patches_in
from profilemaker import InputError, ProfileOptions, TargetOptions, UsageError, apply, export
from profilemaker.colorimetry.viewing import STANDARD_VIEWING
from profilemaker.formats.images.camera_tags import camera_tags, recorded_shot
from profilemaker.formats.images.reading import read_image
from profilemaker.formats.images.tiff_tags import ASCII, RATIONAL, Entry, Layout
from sample_targets.simulate import reference_text
from tests import world
from tests.colour_models.negative.simulated import frame
from tests.support import absent, data, run, tool

CAMERA = Camera("One", world.SENSITIVITIES * (0.5, 1, 0.7))
SPECTRA = world.target_spectra("ektachrome")
CHART, XYZ = CAMERA.chart(SPECTRA), STANDARD_VIEWING.xyz(SPECTRA)
AS_MEASURED = {"to": "prophoto", "intent": "absolute"}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("camera")
    (reference := folder / "reference.txt").write_text(
        reference_text("IT8.7/1", "Ektachrome", SPECTRA, spectral=False)
    )
    raw = CAMERA.save(folder / "target.any", CHART)
    return profilemaker.characterise(raw, reference).profile(), raw, reference


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_frame_is_brought_to_the_targets_exposure_and_balance(made):
    raw = CAMERA.save(Path("a.dng"), CHART, 0.5, (1.4, 1, 0.7))
    [done] = apply(made[0], raw, "a.tif", **AS_MEASURED)
    assert mean_error(benchmark.patch_lab("a.tif"), XYZ) < 0.4
    assert done.notes == ("brought to the target's exposure, from -1 stop",) and not done.warnings
    assert profilemaker.check(made[0], raw, made[2]).delta_e_2000.mean < 0.4
    with tifffile.TiffFile("a.tif") as file:
        tags = file.pages[0].tags
        assert tags["ExifTag"].value["ISOSpeedRatings"] == 100 and "CFAPattern" not in tags


def test_assigning_writes_a_linear_tiff_that_the_profile_describes(made):
    apply(made[0], CAMERA.save(Path("a.dng"), CHART, 0.5), "a.tif", assign=True)
    linear = patches_in(tifffile.imread("a.tif") / 65535)
    assert linear == pytest.approx(0.9 * (SPECTRA + 0.001) @ world.SENSITIVITIES, abs=0.003)
    assert apply("srgb", "a.dng", "b.tif")[0].warning_codes == ("scanned-otherwise",)


def test_clipping_and_another_camera_are_warned_of(made):
    [done] = apply(made[0], CAMERA.save(Path("a.dng"), CHART, 3), "a.tif")
    assert done.warning_codes == ("sensor-clipped",) and "green" in done.warnings[0]
    red, green, _ = patches_in(tifffile.imread("a.tif") / 65535)[-24]
    assert red < green + 0.02  # a clipped white is not magenta
    other = replace(CAMERA, name="Two").save(Path("b.dng"), CHART)
    assert "Two" in apply(made[0], other, "b.tif")[0].warnings[0]


def test_a_saved_scanner_a_second_frame_and_a_blank_keep_to_the_first_frames_settings(made):
    lamp = np.linspace(1, 0.7, CHART.shape[1])[:, None]
    first = CAMERA.save(Path("a.dng"), CHART * lamp)
    second = CAMERA.save(Path("b.dng"), CHART * lamp, 0.6, (1.2, 1, 1))
    bare = np.ones_like(CHART) * lamp * CAMERA.sensitivities.sum(axis=0)
    blank = CAMERA.save(Path("blank.dng"), bare, 0.8, (2, 1, 1))
    scanner = profilemaker.characterise([first, second], made[2], target=TargetOptions(flat=blank))
    assert not scanner.target.readings.repeatability.left_out
    scanner.save("a.json")
    profile = profilemaker.characterise(scanner="a.json").profile()
    apply(profile, second, "b.tif", flat=blank, **AS_MEASURED)
    assert mean_error(benchmark.patch_lab("b.tif"), XYZ) < 0.5


def test_a_white_balance_far_from_the_lights_does_not_clip_the_target(made):
    raw = CAMERA.save(Path("a.dng"), CHART, tint=(2.5, 1, 2))
    profile = profilemaker.characterise(raw, made[2]).profile()
    assert profile.result.warning_codes == ("white-balance-off",)
    apply(profile, made[1], "a.tif", **AS_MEASURED)
    assert mean_error(benchmark.patch_lab("a.tif"), XYZ) < 0.4


def test_readings_are_brought_to_the_targets_settings_and_two_cameras_are_not_mixed(made):
    other = replace(CAMERA, name="Two").save(Path("a.dng"), CHART, 0.5)
    profilemaker.read(other, made[2], output="a.ti3")
    assert profilemaker.check(made[0], "a.ti3").delta_e_2000.mean < 0.4
    warnings = profilemaker.read([made[1], other], made[2]).readings.warnings
    assert [each.code for each in warnings] == ["scanned-otherwise"]


def test_settings_are_read_in_every_form_and_a_missing_one_is_warned_of(made):
    def shot(tags):
        entries = {tag: Entry(kind, struct.pack(*packed)) for tag, (kind, *packed) in tags.items()}
        return recorded_shot(Layout(), entries)

    apex = shot({37377: (10, "<2i", -1, 1), 37378: (RATIONAL, "<2I", 6, 1)})
    assert (apex.seconds, apex.f_number) == (2, 8)
    odd = shot({33434: (12, "<d", 0.25), 33437: (RATIONAL, "<2I", 1, 1)})
    assert (odd.seconds, odd.f_number) == (0.25, 0)
    with tifffile.TiffFile(CAMERA.save(Path("a.dng"), CHART), mode="r+") as file:
        file.pages[0].tags[33434].overwrite((0, 1))
    assert apply(made[0], "a.dng", "a.tif")[0].warning_codes == ("exposure-unknown",)


def test_a_raw_file_that_is_cut_short_is_refused(made):
    Path("a.dng").write_bytes(made[1].read_bytes()[:200_000])
    with pytest.raises(InputError, match="LibRaw"):
        read_image("a.dng")


@pytest.mark.parametrize(
    "container", [b"\0\0\0\x18ftypcrx ....CMT1%s....CMT2%s", b"FUJIFILMCCD Exif\0\0%s%.0s"]
)
def test_settings_are_found_in_containers_that_are_not_tiff(container):
    layout, time = Layout(), {33434: Entry(RATIONAL, struct.pack("<2I", 1, 125))}
    first = {271: Entry(ASCII, b"CANON\0"), 272: Entry(ASCII, b"Canon EOS R5\0")}
    first |= {} if b"CMT" in container else {34665: time}
    blocks = tuple(layout.header(8) + layout.pack(each, 8) for each in (first, time))
    shot = recorded_shot(*camera_tags(container % blocks))
    assert (shot.camera, shot.seconds) == ("Canon EOS R5", 0.008)


def test_real_raw_files_are_read_and_the_colorchecker_builds_unaided():
    if not (reference := Path("/usr/share/color/argyll/ref/ColorChecker.cie")).exists():
        absent("needs ArgyllCMS's reference files")
    result = profilemaker.build(
        data("raw", "canon-550d-colorchecker-passport.dng"), reference, output=None
    )
    assert result.patches == 24 and result.cross_validated.mean < 3
    assert read_image(data("raw", "kodak-dc50.kdc")).pixels.shape == (512, 768, 3)


def test_a_cameras_filters_carry_a_profile_to_other_films_under_an_rgb_light(tmp_path):
    camera = Camera(*next(iter(cameras(data(), "RGB").items())))
    assert max(benchmark.other_film_errors(data(), camera, tmp_path)) < 1.3


def test_rawtherapee_renders_the_dcp_as_stated_and_exiftool_reads_it(made, tmp_path):
    made[0].save("a.icc")
    result = json.loads(run("export", "a.icc", "-o", "a.dcp", "--json").stdout)
    assert result["delta_e_2000"]["mean"] < 0.5 and result["camera"] == "Simulated One"
    tags = subprocess.run([tool("exiftool"), "-j", "a.dcp"], capture_output=True, check=True)
    assert json.loads(tags.stdout)[0]["ProfileHueSatMapDims"] == "90 30 16"
    tool("rawtherapee-cli")
    raw = CAMERA.save(tmp_path / "a.dng", CHART)
    assert mean_error(benchmark.rawtherapee(raw, tmp_path / "a.dcp"), XYZ) < 0.5


@pytest.mark.parametrize("is_linear", [False, True])
def test_colour_science_reads_the_cube_as_apply_converts(is_linear, made):
    import colour

    target = profilemaker.read(*made[1:]).readings if is_linear else world.readings()
    profile = made[0] if is_linear else profilemaker.characterise(target).profile()
    result = export(profile, "a.cube")
    assert set(result.warning_codes) <= {"cube-has-curves"} and (is_linear or not result.warnings)
    found = colour.read_LUT("a.cube").apply(target.rgb)
    assert np.abs(found - profile.apply(target.rgb[None])[0]).mean() < 0.003
    assert export(profile, "a.cube", grid=5).warning_codes == ("export-inexact",)


def test_what_a_format_cannot_hold_is_refused():
    quick = ProfileOptions(grid=5)
    negative, scanner = (
        profilemaker.characterise(each).profile(options=quick)
        for each in (frame(), world.readings())
    )
    for profile, words in ((negative, "negatives"), (scanner, "raw file")):
        with pytest.raises(InputError, match=words):
            export(profile, "a.dcp")
    with pytest.raises(UsageError, match=r"\.dcp or \.cube"):
        export(scanner, "a.3dl")
