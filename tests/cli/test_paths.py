"""A name on the command line means itself. Only an input that does not exist is a pattern."""

import json
import shutil
from pathlib import Path

import pytest

from profilemaker.cli.app import make_app
from profilemaker.cli.main import COMMANDS
from profilemaker.cli.paths import _INPUTS, _OUTPUTS
from tests.support import SAMPLES, posix, run
from tests.workflows.test_apply import folder  # noqa: F401


def written(where):
    return sorted(path.name for path in Path(where).iterdir())


def test_brackets_in_an_output_spare_the_file_that_they_match():
    Path("out1.tif").write_text("mine")
    assert run("apply", "x.icc", "a.tif", "-o", "out[1].tif").stdout == "Wrote out[1].tif\n"
    assert Path("out1.tif").read_text() == "mine"


@pytest.mark.parametrize("given", ["Roll [12]", "Roll [12]/*.tif", "R??l [12]"])
def test_brackets_in_an_input_are_part_of_its_name(given):
    for number, roll in enumerate(["Roll [12]", "Roll 1", "Roll 2"]):
        Path(roll).mkdir()
        shutil.copy("a.tif", f"{roll}/{number}.tif")
    run("apply", "x.icc", given, "-o", "out", check=True)
    assert written("out") == ["0.tif"]


def test_a_pattern_takes_neither_hidden_files_nor_system_folders():
    for name in ("scans/$RECYCLE.BIN/c.tif", "scans/sub/.d.tif"):
        Path(name).parent.mkdir(exist_ok=True)
        shutil.copy("a.tif", name)
    run("apply", "x.ic?", "scans/*/*.tif", "-o", "out", check=True)
    assert written("out") == ["b.tif"]
    run("apply", "x.icc", "scans/$RECYCLE.BIN/*.tif", "-o", "out", check=True)
    assert written("out") == ["b.tif", "c.tif"]


def test_an_output_is_never_a_pattern():
    Path("out1.tif").write_text("mine")
    run("apply", "x.icc", "a.tif", "-o", "out?.tif", "--overwrite")
    assert Path("out1.tif").read_text() == "mine"


@posix
def test_a_file_with_a_star_in_its_name_is_that_file():
    shutil.copy("a.tif", "*.tif")
    run("apply", "x.icc", "*.tif", "-o", "out", check=True)
    assert written("out") == ["*.tif"]


def test_a_pattern_with_no_match_or_too_many_is_refused():
    shutil.copy("x.icc", "y.icc")
    assert "no such file" in run("apply", "x.icc", "*.png", "-o", "b.tif").stderr
    assert "2 files match" in run("apply", "x.icc", "a.tif", "-o", "b.tif", "--to", "*.icc").stderr


def test_text_stays_as_typed_and_a_tilde_is_home(tmp_path):
    done = run(
        *("build", SAMPLES / "slide.p*", SAMPLES / "slide.txt", "--grid", 5, "-o", "~/made.icc"),
        *("--description", text := "~/%PATH% $PATH *", "--json"),
        env=dict.fromkeys(("HOME", "USERPROFILE"), str(tmp_path / "scans")),
    )
    assert json.loads(done.stdout)["description"] == text
    assert Path("scans/made.icc").exists()


def test_every_option_that_takes_a_file_is_an_input_or_an_output():
    import typer

    for command in typer.main.get_command(make_app(COMMANDS)).commands.values():
        for each in command.params:
            if each.param_type_name == "option" and "FILE" in (each.metavar or ""):
                assert set(each.opts) & {*_INPUTS, *_OUTPUTS}, each.opts
