import asyncio
import os
import re
import shutil
import weakref

import numpy as np
import pytest
import tifffile

from profilemaker import InputError
from profilemaker.errors import either
from profilemaker.icc.engine import profile_lab
from profilemaker.web import tabs, uploads, workspace
from profilemaker.web.choices import Choices, parse_choices
from profilemaker.web.controls import CONTROLS, PROGRAMS
from profilemaker.web.previews import preview_of
from profilemaker.web.wording import page_words
from tests.support import ROOT, SAMPLES


def put(space, source):
    path = space.new_path(source.name)
    path.parent.mkdir(parents=True)
    return space.add(shutil.copy(source, path), uploads.kind_of(path, "target"))


def test_a_target_is_studied_once_and_let_go_with_its_files(tmp_path, monkeypatch):
    monkeypatch.setattr(workspace, "_KEPT_PROFILES", 2)
    space = workspace.Workspace(tmp_path)
    scan, _ = put(space, SAMPLES / "slide.png"), put(space, SAMPLES / "slide.txt")
    scanner = weakref.ref(space.study(Choices()).scanner)
    first = weakref.ref(space.profile(Choices()))
    own, other = (
        space.profile(Choices(medium=name, program="xsane")).data for name in ("", "kodachrome")
    )
    assert not np.allclose(
        *(profile_lab(each, np.eye(3) / 2, source="") for each in (own, other)), atol=0.5
    )
    assert space.study(Choices(medium="kodachrome")).scanner is scanner()
    assert first() is None
    space.remove(scan.number)
    assert scanner() is None and not scan.path.exists()


def test_a_closed_tabs_files_go_unless_it_comes_back(tmp_path, monkeypatch):
    monkeypatch.setattr(tabs, "GRACE_SECONDS", 0)

    async def leave_both():
        held = tabs.Tabs(tmp_path)
        closed, reloaded = held.open(""), held.open("")
        for key in (closed, reloaded):
            put(held.find(key), SAMPLES / "slide.txt")
            held.leave(key)
        held.find(held.open(reloaded))
        await asyncio.sleep(0.01)
        assert [path.name for path in await held.run(lambda: [*tmp_path.iterdir()])] == [reloaded]
        assert held.open(closed) != closed
        held.close()

    asyncio.run(leave_both())


def test_an_upload_that_states_no_size_is_stopped_at_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(uploads, "MAX_UPLOAD_BYTES", 250)

    async def endless():
        while True:
            yield bytes(100)

    with pytest.raises(uploads.TooLargeError):
        asyncio.run(uploads.store(endless(), tmp_path / "1" / "scan.tif", 0))
    assert (tmp_path / "1" / "scan.tif").stat().st_size == 200


def test_a_preview_is_small_and_keeps_a_linear_scans_shadows(tmp_path):
    tifffile.imwrite(tmp_path / "wide.tif", np.full((60, 9000, 3), (30, 40, 50), np.uint16))
    preview = preview_of(tmp_path / "wide.tif")
    assert preview.size == (9000, 60) and preview.pixels.shape[1] <= 1400
    assert (preview.pixels == (30, 40, 50)).all()


@pytest.mark.parametrize(
    ("message", "words"),
    [
        ("{folder}/3/a --lamp.tif: dark.", "a --lamp.tif: dark."),
        ("{folder}/3/a --old one.tif: see --to.", "a --old one.tif: see “Colour space”."),
        (either("Give --lamp.", page="Set --lamp."), "Set “Scanner’s lamp” (under More options)."),
        ("Use --grid 43.", "Use the command line’s --grid 43."),
    ],
)
def test_flags_become_controls_and_file_names_stay(tmp_path, message, words):
    assert (
        page_words(InputError(message.replace("/", os.sep).format(folder=tmp_path)), tmp_path)
        == words
    )


def test_each_program_gets_the_template_that_the_manual_names():
    manual = (ROOT / "docs" / "programs.md").read_text(encoding="utf-8").splitlines()
    for program in list(PROGRAMS.values())[1:]:
        row = next(line for line in manual if line.startswith(f"| {program.title} "))
        assert re.match(rf" (`{program.template}`|any )", row.split("|")[-3])


def test_every_template_is_offered():
    templates = {path.stem for path in (ROOT / "icc_templates").glob("*.toml")}
    assert set(CONTROLS["template"].values) == {"", *templates}


def test_python_and_the_command_each_name_an_option_in_their_own_way():
    error = InputError("a --b c.tif: give --film-base, or -o FILE.")
    assert str(error) == "a --b c.tif: give `film_base`, or `output` FILE."
    assert (error.with_flags, error.flags) == (error.template, ("--film-base", "-o"))


@pytest.mark.parametrize(
    ("name", "typed", "meant"),
    [
        ("exposure", "0,5", "0.5"),
        ("exposure", "−1 1/3", "-1.333"),
        ("exposure", "0,5; 0; -0,5", "0.5,0,-0.5"),
        ("leds", "653 527 466", "653,527,466"),
        ("bracket", "-1,1", "-1,1"),
        ("bracket", "-1/3 0 1/3", "-0.333,0,0.333"),
        ("chart", "6 × 5", "6x5"),
    ],
)
def test_numbers_are_taken_as_people_type_them(name, typed, meant):
    assert getattr(parse_choices({name: typed}, ()), name) == meant
