import os
import shlex
import shutil
import sys
import zipfile
from io import BytesIO

import numpy as np
import pytest
from PIL import Image

from benchmarks.serve import Tab
from profilemaker import list_media, read
from profilemaker.icc.engine import profile_lab
from profilemaker.icc.reader import describe_profile
from tests.support import SAMPLES, data, run

RGB = np.random.default_rng(0).random((200, 3))


def loaded(server, *paths):
    tab = Tab(server)
    tab.files = [tab.add(path) for path in paths]
    return tab


@pytest.fixture(scope="module")
def slide(server):
    return loaded(server, SAMPLES / "slide.png", SAMPLES / "slide.txt")


def assert_the_command_does_the_same(tab, folder, **choices):
    answer = tab.ask("profile", **choices)
    done = run(*shlex.split(answer["command"])[1:], cwd=folder)
    assert done.returncode == 0, done.stderr
    ours, theirs = (
        tab.download("profile.icc", **choices).content,
        (folder / answer["file"]).read_bytes(),
    )
    assert np.array_equal(profile_lab(ours, RGB, source=""), profile_lab(theirs, RGB, source=""))
    for fact in ("description", "version"):
        assert describe_profile(ours)[fact] == describe_profile(theirs)[fact]
    return answer


def test_the_command_line_shown_makes_the_same_profile(server, tmp_path):
    names = {"slide.png": "-it's $HOME; --medium.png", "slide.txt": "batch (1).txt"}
    tab = loaded(
        server, *(shutil.copy(SAMPLES / old, tmp_path / new) for old, new in names.items())
    )
    corners = read(SAMPLES / "slide.png", SAMPLES / "slide.txt").corners
    answer = assert_the_command_does_the_same(
        tab,
        tmp_path,
        corners={tab.files[0]["id"]: corners},
        medium="kodachrome",
        program="silverfast",
        name="-Ann's `V850`",
        illuminant="D65",
        white="paper",
        exposure="-0.5",
        target_medium="ektachrome",
        lamp="leds",
        leds="640, 530, 460",
    )
    for part in ("--template v2", "--corners", "--exposure=-0.5", "leds:640", "--white paper"):
        assert part in answer["command"]


def test_the_media_are_the_apis_and_each_has_an_error(slide):
    target = slide.ask("target")
    assert {target["own"], *(each["title"] for each in target["media"])} == {
        each.title for each in list_media()
    }
    assert slide.ask("profile")["verdict"]["word"] == "Excellent."
    other = slide.ask("estimate", medium="kodachrome")["verdict"]
    assert other == slide.ask("profile", medium="kodachrome")["verdict"]
    assert slide.ask("estimate", medium="kodachrome", lamp="leds") == {}  # it never fits a target
    assert other["word"].startswith("Probably") and other["figure"].startswith("≈")


def test_a_negative_has_no_other_media_and_its_set_is_of_scene_exposures(server, tmp_path):
    tab = loaded(
        server,
        *(shutil.copy(SAMPLES / name, tmp_path / name) for name in ("negative.png", "print.txt")),
    )
    target = tab.ask("target", medium="kodachrome", illuminant="A")
    assert (target["kind"], target["media"]) == ("negative", [])
    answer = assert_the_command_does_the_same(tab, tmp_path, scene_exposure="-1")
    archive = zipfile.ZipFile(BytesIO(tab.download("set.zip").content))
    assert len(archive.namelist()) == 4
    assert archive.read(answer["file"]) == tab.download("profile.icc", scene_exposure="-1").content


def test_two_tabs_do_not_mix_their_files(server, slide):
    other = Tab(server)
    assert "no scan" in other.ask("target")["problem"]
    # The same names and numbers as the slide's.
    files = [
        other.add(SAMPLES / old, new)
        for old, new in (("print.tif", "slide.png"), ("print.txt", "slide.txt"))
    ]
    assert (other.ask("target")["kind"], slide.ask("target")["kind"]) == ("print", "film")
    for file in files:
        other.ask("remove", file=file["id"])
    assert slide.ask("profile")["description"] == "slide: Ektachrome, D50"
    assert server.request("POST", "tabs/unknown/profile", "{}").status == 410


def test_messages_and_the_report_name_the_users_files_and_no_path(server, tmp_path):
    (tmp_path / "notes.pdf").write_bytes(b"%PDF-1.7")
    Image.fromarray(np.random.default_rng(0).integers(0, 255, (90, 120, 3), "u1")).save(
        tmp_path / "cat.png"
    )
    tab = loaded(server, tmp_path / "notes.pdf", tmp_path / "cat.png", SAMPLES / "slide.txt")
    assert tab.files[0]["problem"].startswith("notes.pdf: ")
    answer = tab.ask("target")
    assert answer["lost"] == tab.files[1]["id"]
    assert answer["problem"].startswith("cat.png: ") and " slide.txt." in answer["problem"]
    assert "--" not in answer["problem"] and "`" not in answer["problem"]
    tab.ask("remove", file=answer["lost"])
    tab.add(SAMPLES / "slide.png")
    report = tab.download("report.html").content.decode()
    assert "slide_Ektachrome_D50.icc, made from" in report
    assert server.folder.name not in report


def test_an_option_out_of_range_is_named_as_on_the_page(slide):
    assert slide.ask("profile", exposure="30")["problem"].startswith("“Scanning exposure”")
    assert "facts" in slide.ask("target", exposure="30")


@pytest.mark.parametrize("is_zipped", [True, False])
def test_the_best_of_several_references_is_chosen(server, tmp_path, is_zipped):
    given = [
        shutil.copy(data("references", "kodak-batches", name), tmp_path / name)
        for name in ("R1199708.Q60", "R1200102.Q60")
    ]
    if is_zipped:
        with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
            for path in given:
                archive.write(path, path.name)
        given = [tmp_path / "all.zip"]
    tab = loaded(server, data("scans", "q60r1-hp-j3600", "scan.tif"), *given)
    target = tab.ask("target")
    assert dict(target["facts"])["Reference"].startswith("R1200102.Q60, the best of 2")
    assert server.folder.name not in str(target)
    assert f"scan.tif {given[-1].name} -o" in tab.ask("profile")["command"]


def test_corners_for_one_of_several_scans_leave_the_other_to_be_found(server, tmp_path):
    Image.open(SAMPLES / "slide.png").rotate(90, expand=True).save(tmp_path / "turned.png")
    copies = [shutil.copy(SAMPLES / name, tmp_path / name) for name in ("slide.png", "slide.txt")]
    tab = loaded(server, tmp_path / "turned.png", *copies)
    corners = {tab.files[1]["id"]: read(*copies).corners}
    assert "Scans" in dict(tab.ask("target", corners=corners)["facts"])
    assert tab.ask("profile", corners=corners)["command"].count(",") == 15


def test_readings_need_no_reference_and_an_uploaded_medium_is_offered(server, tmp_path):
    read(SAMPLES / "slide.png", SAMPLES / "slide.txt", output=tmp_path / "slide.ti3")
    tab = loaded(server, tmp_path / "slide.ti3")
    film = shutil.copy(data("spectra", "targets", "ektachrome-E131102.txt"), tmp_path / "film.txt")
    answer = assert_the_command_does_the_same(
        tab, tmp_path, medium=tab.add(film, purpose="medium")["id"]
    )
    assert "--medium film.txt" in answer["command"]


@pytest.mark.skipif(sys.platform == "win32", reason="all users share the profile folder")
def test_installing_replaces_another_profile_only_when_told(server, slide):
    first = slide.ask("install", name="Mine")
    installed = server.folder / os.path.relpath(first["folder"], server.folder) / first["file"]
    assert first["action"] == "installed" and server.folder in installed.resolve().parents
    before = installed.read_bytes()
    assert before == slide.download("profile.icc", name="Mine").content
    assert slide.ask("install", name="Mine")["action"] == "unchanged"
    new_tab = loaded(server, SAMPLES / "slide.png", SAMPLES / "slide.txt")
    assert new_tab.ask("install", name="Mine")["action"] == "unchanged"
    assert slide.ask("install", name="Mine", white="paper")["action"] == "taken"
    assert installed.read_bytes() == before
    assert slide.ask("install", name="Mine", white="paper", replace=True)["action"] == "replaced"
    assert installed.read_bytes() != before


def test_a_program_that_needs_a_matrix_does_not_spoil_the_pictures(slide):
    ours, for_vuescan = (
        slide.ask("picture", file=slide.files[0]["id"], program=each) for each in ("", "vuescan")
    )
    assert ours["picture"] == for_vuescan["picture"]
