"""Every name, argument, flag and JSON key of a release is still there, and its files open."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import profilemaker
from profilemaker.colorimetry.difference import delta_e_2000
from profilemaker.icc.engine import profile_lab
from tests import interface
from tests.support import SAMPLES

RELEASES = sorted(Path(__file__).with_name("released").glob("*.json"))
SLIDE = SAMPLES / "slide.png", SAMPLES / "slide.txt"


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text(encoding="utf-8"))


def test_every_released_call_still_works(released):
    today = interface.python_interface()
    for name, then in released["python"].items():
        now = today[name]
        if then:
            now, then = (
                {key: ["_" if each[0] == "_" else each for each in names] for key, names in one}
                for one in (now.items(), then.items())
            )  # a private field keeps its place, but may change its name
            assert now["positional"][: len(then["positional"])] == then["positional"], name
            assert set(then["keywords"]) <= {*now["keywords"], *now["positional"]}, name
            assert set(now["required"]) <= set(then["required"]), name
            assert set(then.get("attributes", ())) <= set(now.get("attributes", ())), name


def test_every_released_flag_is_still_taken(released):
    today = interface.flags()
    for command, flags in released["flags"].items():
        assert set(flags) <= set(today[command]), command


def test_every_released_json_key_is_still_printed(tmp_path):
    today = interface.json_keys(tmp_path)
    for release in RELEASES:
        for command, keys in json.loads(release.read_text(encoding="utf-8"))["json"].items():
            assert set(keys) <= set(today[command]), (release.stem, command)


@pytest.fixture(
    params=[path for path in RELEASES if path.with_suffix("").is_dir()], ids=lambda path: path.stem
)
def saved(request, tmp_path):
    """A copy of the files that a release saved from the sample slide, with its record."""
    shutil.copytree(request.param.with_suffix(""), tmp_path, dirs_exist_ok=True)
    shutil.copy(request.param, tmp_path / "record.json")
    return tmp_path


@pytest.mark.parametrize("medium", ["own", "medium.json"])
def test_a_released_scanner_and_medium_give_the_colours_that_they_gave(saved, medium):
    colours = json.loads((saved / "record.json").read_text(encoding="utf-8"))["colours"]
    scanner = profilemaker.characterise(scanner=saved / "scanner.json")
    profile = scanner.profile(None if medium == "own" else saved / medium)
    lab = profile_lab(profile.data, np.array(colours["rgb"]), source=medium)
    assert delta_e_2000(lab, np.array(colours[medium])).mean() < 0.15
    assert profile.result.description.startswith("Sample: ")


def test_a_released_scanner_is_saved_again_with_every_field(saved):
    profilemaker.characterise(scanner=saved / "scanner.json").save(saved / "again.json")
    then, now = (
        json.loads((saved / name).read_text(encoding="utf-8"))
        for name in ("scanner.json", "again.json")
    )
    assert then.keys() <= now.keys() and then["target"].keys() <= now["target"].keys()
    assert now["sensitivities"] == then["sensitivities"]
    assert now["target"]["offsets"] == then["target"]["offsets"]


def test_a_released_set_takes_another_profile(saved):
    profilemaker.build_set(scanner=saved / "scanner.json", output=saved / "set", media="velvia")
    index = json.loads((saved / "set" / "index.json").read_text(encoding="utf-8"))
    assert {each["medium"] for each in index["profiles"]} == {"ektachrome", "kodachrome", "velvia"}


def test_a_released_profile_is_checked_and_rebuilt_from_its_readings(saved):
    assert profilemaker.check(saved / "profile.icc", *SLIDE).delta_e_2000.mean < 0.3
    assert profilemaker.build(saved / "profile.icc", output=None).patches == 288


def test_a_released_profile_is_known_as_ours_and_replaced(saved):
    result = profilemaker.build(*SLIDE, output=saved / "profile.icc")
    assert result.replaced == (str(saved / "profile.icc"),)


def test_a_released_conversion_is_known_by_its_stamp_and_replaced(saved):
    (image,) = profilemaker.apply(
        saved / "profile.icc", saved / "picture.png", output=saved / "converted.png"
    )
    assert image.status == "written"
