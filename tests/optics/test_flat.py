"""Uneven light from a blank, on simulated slides."""

from dataclasses import replace

import numpy as np
import pytest
import tifffile
from PIL import Image

import profilemaker
from benchmarks import optics as simulated
from benchmarks.optics import CLEAR, DPI, Scanner, patch_error, patches_on, save
from profilemaker import InputError, TargetOptions
from profilemaker.formats.images.scan import as_stored
from profilemaker.optics.flat import fit_flat
from profilemaker.optics.light import LightCurve, load_overview
from tests.support import SAMPLES, data, run

UNEVEN = Scanner(falloff=0.35)
GAMMA = LightCurve.of(lambda rgb: rgb**2.2)


@pytest.fixture(scope="module")
def evened(tmp_path_factory):
    folder = tmp_path_factory.mktemp("evened")
    return simulated.characterised(UNEVEN, folder, flat=True).profile(), folder


@pytest.mark.parametrize(
    "scanner", [UNEVEN, replace(UNEVEN, flare=0.03, gamma=1)], ids=["alone", "with flare"]
)
def test_a_noisy_blank_gives_the_error_of_even_light(scanner, tmp_path):
    even, uneven, corrected = simulated.falloff_errors(scanner, tmp_path)
    assert corrected < even + 0.1 < uneven - 0.8


def misfit(blank, region=np.s_[:, :]):
    flat = fit_flat(load_overview(blank, ""), GAMMA, None)
    ratio = (np.moveaxis(flat.on_cells(600, 900), 0, -1) / UNEVEN.lamp())[region]
    return np.abs(ratio / ratio.mean(axis=(0, 1)) - 1).max()


def test_noise_and_dust_leave_no_mark():
    assert misfit(simulated.blank(UNEVEN), np.s_[10:-10, 10:-10]) < 0.01


def test_a_mount_around_the_blank_is_not_taken_for_dim_light():
    mounted = np.pad(simulated.blank(UNEVEN)[40:-40, 60:-60], [(40, 40), (60, 60), (0, 0)])
    assert misfit(mounted, np.s_[60:-60, 80:-80]) < 0.01


@pytest.mark.parametrize("is_srgb", [False, True])
def test_a_profile_that_was_made_without_a_blank_takes_one(is_srgb, tmp_path):
    def encoded(pixels):
        light = (pixels / 65535) ** 2.2
        srgb = np.where(light < 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)
        return np.rint(srgb * 65535).astype("u2") if is_srgb else pixels

    chart, reference = simulated.target(tmp_path)
    profile = profilemaker.characterise(encoded(Scanner().scan(chart)), reference).profile()
    film, *truth = patches_on(CLEAR)
    blank = encoded(simulated.blank(UNEVEN))
    assert patch_error(profile, encoded(UNEVEN.scan(film)), *truth, flat=blank) < 0.2


@pytest.mark.parametrize("orientation", [3, 6, 7])
def test_the_light_does_not_turn_with_a_pictures_orientation(orientation, evened, tmp_path):
    profile, folder = evened
    tag = [(274, "H", 1, orientation, False)]
    pixels = tifffile.imread(folder / "target.tif")
    tifffile.imwrite(
        tmp_path / "x.tif", pixels, extratags=tag, resolution=(DPI, DPI), resolutionunit=2
    )
    assert np.array_equal(
        as_stored(
            profilemaker.read(tmp_path / "x.tif", folder / "reference.txt")._scan().pixels,
            orientation,
        ),
        pixels,
    )
    result = profilemaker.check(
        profile, tmp_path / "x.tif", folder / "reference.txt", flat=folder / "blank.tif"
    )
    assert result.delta_e_2000.mean < 0.15


def test_a_white_that_evening_would_clip_lowers_the_level_instead(tmp_path):
    chart, reference = simulated.target(tmp_path)
    bright, blank = 1.2 * chart, simulated.blank(UNEVEN)
    scan = UNEVEN.scan(np.minimum(bright, 0.98 / UNEVEN.lamp()))
    known = profilemaker.characterise(scan, reference, target=TargetOptions(flat=blank))
    film, *truth = patches_on(0.2 * CLEAR, dark=False)
    assert not known.target.readings.clipped.any()
    assert patch_error(known.profile(), UNEVEN.scan(1.2 * film), *truth, flat=blank) < 0.3


def test_a_negative_is_evened_too():
    pixels, reference = np.asarray(Image.open(SAMPLES / "negative.png")), SAMPLES / "print.txt"
    shade = np.linspace(1, 0.85, pixels.shape[1])[None, :, None] * np.ones_like(pixels)
    scan, blank = pixels / np.iinfo(pixels.dtype).max * shade, 0.9 * shade
    errors = [
        profilemaker.build(
            each, reference, output=None, target=TargetOptions(flat=flat)
        ).cross_validated.mean
        for each, flat in ((pixels, None), (scan, None), (scan, blank))
    ]
    assert errors[2] < errors[0] + 0.1 < errors[1]


def test_the_commands_take_a_blank_and_miss_one(evened, tmp_path):
    profile, folder = evened
    profile.save(path := tmp_path / "x.icc")
    assert profile.result.falloff == pytest.approx(0.35, abs=0.02)
    given = path, folder / "target.tif"
    assert "--flat" in run("apply", *given, "-o", tmp_path / "a.tif").stderr
    half = save(tmp_path / "half.tif", tifffile.imread(folder / "blank.tif")[::2, ::2], DPI / 2)
    done = run("apply", *given, "-o", tmp_path / "a.tif", "--flat", half)
    assert (done.stderr, "uneven light (half.tif)" in done.stdout) == ("", True)
    assert run("check", tmp_path / "a.tif", folder / "reference.txt").returncode == 0
    assert "also an input" in run("apply", *given, "-o", half, "--flat", half).stderr


@pytest.mark.parametrize(
    ("change", "code", "words"),
    [
        (lambda blank: np.minimum(blank * 1.25, 65535), "bad-blank", "clipped"),
        (lambda blank: blank / 40, "bad-blank", "too dark"),
        (
            lambda blank: Scanner().scan(
                patches_on(CLEAR)[0][::-1] * simulated.taped_mount() + 0.2
            ),
            "bad-blank",
            "blank",
        ),
        (lambda blank: UNEVEN.scan(simulated.taped_mount()), "bad-blank", "dark shapes"),
        (lambda blank: blank[:, :700], "blank-framed-otherwise", "700 × 600"),
        (lambda blank: blank[:300, :450], "blank-framed-otherwise", "not framed"),
        (lambda blank: blank.swapaxes(0, 1), "blank-framed-otherwise", "not framed"),
    ],
    ids=["clipped", "dark", "picture", "sheet", "narrower", "cropped", "turned"],
)
def test_a_bad_blank_is_refused(change, code, words, evened, tmp_path):
    profile, folder = evened
    blank = save(tmp_path / "bad.tif", change(tifffile.imread(folder / "blank.tif")).astype("u2"))
    with pytest.raises(InputError, match=rf"bad\.tif.*{words}") as caught:
        profilemaker.apply(profile, folder / "target.tif", tmp_path / "a.tif", flat=blank)
    assert caught.value.code == code
    with pytest.raises(InputError, match=words):
        profilemaker.read(folder / "target.tif", folder / "reference.txt", flat=blank)


def test_no_real_photograph_passes_for_a_blank():
    for path in sorted(data("photos").glob("*.png")):
        with pytest.raises(InputError, match="bare light"):
            fit_flat(load_overview(path, ""), GAMMA, None)


def test_a_blank_needs_places_and_pixels(evened, tmp_path):
    profile, folder = evened
    blank = folder / "blank.tif"
    profilemaker.read(folder / "target.tif", folder / "reference.txt", output=tmp_path / "x.ti3")
    with pytest.raises(profilemaker.UsageError, match="needs the target's scan"):
        profilemaker.characterise(tmp_path / "x.ti3", target=TargetOptions(flat=blank))
    with pytest.raises(profilemaker.UsageError, match="cannot even"):
        profilemaker.apply(profile, blank, tmp_path / "a.tif", assign=True, flat=blank)
