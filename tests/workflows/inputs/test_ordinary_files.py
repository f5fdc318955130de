"""Targets, tables and profiles that people really have."""

from dataclasses import replace

import numpy as np
import pytest

import profilemaker
from benchmarks import negatives
from profilemaker import InputError, ProfileOptions, TargetOptions
from profilemaker.formats.images.reading import read_image
from profilemaker.formats.tables.references import read_measurements
from profilemaker.media.library import builtin_medium
from tests import world
from tests.support import SAMPLES, data

BANDS = range(400, 701, 20)


def more(name):
    return data("faults", "more", name)


@pytest.mark.parametrize(
    ("scan", "reference", "chart", "patches"),
    [
        ("grid-6x5.png", "grid-6x5.csv", None, 30),
        ("grid-6x5.png", "grid-numbered.csv", "6x5", 30),
        ("strip-2x9.png", "strip-2x9.csv", None, 18),
    ],
)
def test_a_grid_of_any_shape_is_read_whole(scan, reference, chart, patches):
    assert len(profilemaker.read(more(scan), more(reference), chart=chart).readings.rgb) == patches


def test_a_single_row_of_patches_is_a_chart(tmp_path):
    target = world.readings().take(np.random.default_rng(1).permutation(264)[:20])
    rows = [f"A{n},{x},{y},{z}" for n, (x, y, z) in enumerate(100 * target.xyz, 1)]
    (tmp_path / "a.csv").write_text("\n".join(["Patch,X,Y,Z", *rows]))
    strip = np.pad(target.rgb[None].repeat(40, 0).repeat(40, 1), [(60, 60)] * 2 + [(0, 0)])
    found = profilemaker.read(strip, tmp_path / "a.csv").readings
    assert found.rgb == pytest.approx(target.rgb, abs=0.002)


def test_a_reference_whose_lines_are_cut_in_their_last_statistic_is_read():
    assert len(read_measurements(more("MONR2013.01.01.mrf")).names) == 288


def test_a_vendors_profile_gives_its_readings():
    readings = profilemaker.read(data("profiles", "flextight-2848-v2.icc")).readings
    assert len(readings.rgb) == 528
    assert (readings.rgb[0, 0] * 255, readings.xyz[0, 1]) == pytest.approx(
        (249.06, 0.7229), abs=1e-3
    )


def test_nikons_class_of_profile_serves():
    assert profilemaker.Profile.load(more("nikon-class.icm")).apply(np.ones((1, 1, 3))).min() > 0.9


@pytest.mark.parametrize("name", ["Kodachrome 25", "Kodak Kodachrome II", "kodachrome-200"])
def test_a_films_speed_and_maker_may_be_named(name):
    assert builtin_medium(name).name == "kodachrome"


@pytest.mark.parametrize("in_rows", [True, False])
def test_a_spreadsheets_summaries_are_no_samples(in_rows, tmp_path):
    names = "sky", "grass", "Average", "Std. Dev.", "MAX"
    cells = np.array(
        [["nm" * (not in_rows), *BANDS], *([name] + [0.4] * len(BANDS) for name in names)]
    )
    np.savetxt(tmp_path / "a.csv", cells if in_rows else cells.T, "%s", ",")
    assert read_measurements(tmp_path / "a.csv").names == names[:2]


@pytest.mark.parametrize(
    "head",
    [
        "nm,Absorbance a,Absorbance b",
        "nm,Abs.,Abs.",
        "nm,a,b\n,Abs,Abs",
        "Mode: Abs\nnm,a,b",
        "Optical density\nnm,a,b",
    ],
)
def test_absorbances_are_not_read_as_reflectances(head, tmp_path):
    (tmp_path / "a.csv").write_text("\n".join([head, *(f"{nm},0.3,0.5" for nm in BANDS)]))
    with pytest.raises(InputError, match="absorbance"):
        read_measurements(tmp_path / "a.csv")


@pytest.mark.parametrize("noise", [0, 0.01])
@pytest.mark.parametrize("is_negative", [False, True])
def test_a_dead_channel_is_named(noise, is_negative):
    target = negatives.frame(data(), "portra400", 0) if is_negative else world.readings()
    rgb = target.rgb.copy()
    rgb[:, 2] = noise * np.random.default_rng(0).random(len(rgb))
    with pytest.raises(InputError, match="blue channel is dead"):
        profilemaker.characterise(replace(target, rgb=rgb))


def test_a_chart_in_light_of_one_colour_is_not_blamed_on_its_reference():
    with pytest.raises(InputError, match=r"only one colour \(green\)"):
        profilemaker.read(more("one-colour/G.tif"), SAMPLES / "print.txt")


def test_bare_light_is_not_a_film_base():
    options = TargetOptions(chart_base=more("film-base/chart-base.tif"))
    film = profilemaker.characterise(
        more("film-base/chart.tif"), SAMPLES / "print.txt", target=options
    )

    def gains(base):
        return film.profile(options=ProfileOptions(film_base=base, grid=5)).result.negative.gains

    assert gains(more("film-base/leader.tif")) == pytest.approx(
        gains(more("film-base/clear-film.tif")), rel=0.005
    )
    with pytest.raises(InputError, match="bare light"):
        gains((0.96, 0.96, 0.96))


def test_a_lossy_dng_gives_the_picture_that_it_was_made_from():
    lossy, plain = (read_image(more(name)) for name in ("lossy.dng", "target-linear.tif"))
    assert np.median(np.abs(lossy.pixels / plain.pixels - 1)) < 0.02
