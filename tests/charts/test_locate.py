from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from benchmarks.location import (
    REFERENCES,
    find,
    is_impostor_refused,
    real_scan,
    share_read_right,
    try_placement,
)
from benchmarks.placements import printed_chart, worst_offset
from benchmarks.scan_changes import cropped
from profilemaker.charts.finding.agreement import agreement
from profilemaker.charts.finding.corners import quadrilateral
from profilemaker.charts.finding.locate import locate
from profilemaker.charts.from_scan import surroundings
from profilemaker.charts.geometry import project
from profilemaker.charts.layouts import BUILT_IN, layouts_for
from profilemaker.charts.pattern import Pattern
from profilemaker.errors import InputError
from profilemaker.formats.images.reading import Scan
from profilemaker.formats.tables.references import read_measurements
from sample_targets.rendering import draw_chart, it8_lettering, on_plain
from tests.support import SAMPLES, data

IT8 = BUILT_IN["it8"][0]
BOXES = np.array(list(IT8.boxes.values()))
FRAME = 0.2


@cache
def reference():
    return read_measurements(SAMPLES / "slide.txt")


@cache
def real(name):
    return real_scan(data(), name)


def it8(boxes=BOXES, colours=None):
    colours = reference().xyz if colours is None else colours
    return draw_chart(boxes, colours, FRAME, pitch=20, margin=2, lettering=it8_lettering("IT8"))


def as_scan(picture):
    return Scan("scan", picture.pixels ** (1 / 2.2), 1)


def offset(placement, picture, boxes=BOXES):
    named = dict(zip(IT8.boxes, boxes, strict=True))
    return worst_offset(placement, reference(), picture.homography, named)


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("q60e3-slide", "mirrored, turned and skewed"),
        ("q60e3-slide", "keystone both ways, skewed"),
        ("q60e3-slide", "skewed 40°"),
        ("q60e3-slide", "small on a bed"),
        ("q60e3-slide", "in a slide mount"),
        ("q60e3-slide", "JPEG quality 30"),
        ("q60r1-clipped", "400 pixels wide"),
        ("q60r1-clipped", "strong blue cast, clipped"),
        ("q60r1-hp-j3600", "dark and linear"),
        ("q60r1-hp-j3600", "border cropped"),
        ("it8-negative-linear", "dust"),
    ],
)
def test_a_changed_real_scan_is_read_as_the_original_is(name, change):
    assert share_read_right(*real(name), change) >= 0.95


@pytest.mark.parametrize(("seed", "chart"), list(enumerate(REFERENCES)))
def test_each_chart_is_found_in_a_random_placement(seed, chart):
    assert try_placement(read_measurements(data(REFERENCES[chart])), seed)[0] == "found"


@pytest.mark.parametrize(
    ("how", "words"),
    [
        ({}, "upright"),
        ({"turn": 95}, "turned right, skewed 5°"),
        ({"turn": 180, "mirrored": True}, "mirrored, upside down"),
    ],
)
def test_the_placement_is_exact_and_described(how, words):
    picture = on_plain(it8(), 0.9, **how)
    placement = find(as_scan(picture), reference())
    assert placement.description == words
    assert offset(placement, picture) < 0.1


@pytest.mark.parametrize(
    "move",
    [
        [[1, 0, 1], [0, 1, 0]],
        [[1, 0, 0], [0, 1, -1]],
        [[1, 0, 0.35], [0, 1, 0]],
        [[1, 0, 0], [0, 11 / 12, 0]],
        [[1, 0, 0], [0.025, 1, 0]],
        [[1, 0, 0], [0, -1, 12]],
        [[-1, 0, 22], [0, 1, 0]],
    ],
)
def test_a_grid_that_is_shifted_stretched_or_flipped_is_not_accepted(move):
    picture = it8()
    pattern = Pattern(BOXES[:264], reference().xyz[:264], np.empty((0, 4)))
    assert agreement(as_scan(picture), pattern, picture.homography).is_right
    wrong = picture.homography @ np.array([*move, [0, 0, 1]])
    assert not agreement(as_scan(picture), pattern, wrong).is_right


@pytest.mark.parametrize(
    ("left", "top", "width", "height"),
    [(-0.5, 13.8, 1, 1), (0, 13, 22 / 24, 2), (-1.6, 13, 1, 1.5)],
)
def test_a_grey_strip_is_found_where_its_maker_put_it(left, top, width, height):
    boxes = BOXES.copy()
    boxes[264:] = [(left + step * width, top, width, height) for step in range(24)]
    picture = it8(boxes)
    placement = find(as_scan(picture), reference())
    assert placement.readable.all()
    assert offset(placement, picture, boxes) < 0.12


def test_streaks_through_the_patches_do_not_hide_the_chart():
    picture = it8()
    picture.pixels[:, 91] = picture.pixels[171] = 1
    assert find(as_scan(picture), reference()).readable.all()


def test_a_covered_grey_strip_is_left_out():
    colours = reference().xyz.copy()
    colours[264:] = 0.01
    assert find(as_scan(it8(colours=colours)), reference()).lost.sum() == 24


def test_covered_patches_are_left_out():
    colours = reference().xyz.copy()
    colours[[30, 264]] = 0.005
    placement = find(as_scan(it8(colours=colours)), reference())
    assert np.flatnonzero(~placement.readable).tolist() == [30, 264]


def test_a_chart_without_its_grey_strip_is_read():
    placement = find(as_scan(cropped(it8(), (-1, -1, 24, 13.9))), reference())
    assert placement.readable.tolist() == [True] * 264 + [False] * 24


def test_half_a_chart_is_refused_as_such():
    with pytest.raises(InputError, match="only 144 of 288 patches are inside"):
        find(as_scan(cropped(it8(), (-2, -2, 13, 18))), reference())


@pytest.mark.parametrize("other", ["kodak-q60/R1200211.Q60", "faust/E131102.it8"])
def test_a_slide_is_refused_with_the_reference_of_a_print_or_of_another_maker(other):
    scan = Scan("scan", real("q60e3-slide")[0].pixels, 1)
    with pytest.raises(InputError, match="with the colours of"):
        find(scan, read_measurements(data("references", other)))


def test_the_classic_colours_inside_a_colorchecker_sg_are_not_a_colorchecker():
    large, small = (read_measurements(data(REFERENCES[f"ColorChecker {n}"])) for n in ("SG", 24))
    picture, _ = printed_chart(large, np.random.default_rng(0), pitch=12)
    with pytest.raises(InputError, match="reference"):
        find(as_scan(picture), small)


def test_a_large_chart_is_refused_with_a_reference_that_is_one_column_out():
    iso = read_measurements(data(REFERENCES["ISO 12641-2"]))
    assert is_impostor_refused(iso, iso, seed=9)


@pytest.mark.parametrize(
    ("chart", "seed"),
    [
        pytest.param("Q60", 306, id="steps lost in JPEG blocks"),
        pytest.param("IT8.7/1", 3400, id="JPEG ringing at its end"),
        pytest.param("IT8.7/1", 152, id="levels badly predicted"),
        pytest.param("IT8.7/1", 2576, id="faint steps, far from its usual place"),
        pytest.param("IT8.7/1", 3456, id="hairs across it"),
        pytest.param("IT8.7/2", 6505, id="a thick hair at its end"),
        pytest.param("Q60", 3274, id="dust on the darkest grey of the grid"),
    ],
)
def test_a_difficult_grey_strip_is_placed_right(chart, seed):
    assert try_placement(read_measurements(data(REFERENCES[chart])), seed)[0] == "found"


def test_dust_does_not_stop_the_alignment_short():
    assert try_placement(read_measurements(data(REFERENCES["IT8.7/2"])), seed=897)[0] == "found"


def test_patches_numbered_down_the_columns_are_found():
    lettered = read_measurements(data(REFERENCES["ColorChecker 24"]))
    numbers = [str(1 + at % 6 * 4 + at // 6) for at in range(24)]
    picture, _ = printed_chart(lettered, np.random.default_rng(0))
    placement = find(as_scan(picture), replace(lettered, names=tuple(numbers)))
    assert placement.boxes == pytest.approx(np.array([*BUILT_IN["colorchecker"][0].boxes.values()]))


@pytest.mark.parametrize(
    "outline",
    [
        [(0, 0), (22, 0), (22, 12), (0, 12)],
        [(23, 13), (-1, -1), (23, -1), (-1, 13)],
        [(-1, 0), (23, 0.3), (23.2, 15), (-1, 15)],
    ],
    ids=["block", "marks in any order", "roughly, with the strip"],
)
def test_corners_place_a_mirrored_chart_under_strong_perspective(outline):
    picture = on_plain(it8(), 0.9, turn=120, mirrored=True, keystone=(0.4, 0))
    corners = quadrilateral(project(picture.homography, np.array(outline)).ravel())
    placement = locate(as_scan(picture), reference(), layouts_for(reference().names), corners)
    assert offset(placement, picture) < 0.1


def test_the_frame_is_read_between_its_letters_and_follows_uneven_light():
    picture = it8()
    light = np.linspace(0.9, 1.1, picture.size[0])
    scan = Scan("scan", picture.pixels * light[:, None], 1)
    around = surroundings(scan, find(scan, reference()))
    columns = project(picture.homography, around.frame_places)[:, 0].astype(int)
    assert len(columns) == 64
    assert around.frame_rgb[:, 1] == pytest.approx(FRAME * light[columns], rel=0.003)
    on_l15 = np.abs(around.picture_places - around.centres[256]).max(axis=2) < 0.3
    assert around.picture[on_l15].mean(axis=0) == pytest.approx(reference().xyz[256], abs=0.04)
