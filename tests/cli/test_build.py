import json
import re
import shutil
import subprocess
import sys

import pytest

import profilemaker
from profilemaker.cli.main import COMMANDS
from tests.support import ROOT, SAMPLES, run

PRINT = SAMPLES / "print.tif", SAMPLES / "print.txt"
SLIDE = SAMPLES / "slide.png", SAMPLES / "slide.txt"


def test_build_needs_no_option_and_leads_with_the_verdict_and_the_cross_validated_error(tmp_path):
    done = run("build", *PRINT, "-o", tmp_path / "x.icc")
    assert done.returncode == 0, done.stderr
    assert "Excellent" in done.stdout.splitlines()[1]
    assert (
        float(re.search(r"Cross-validated ΔE00 +mean ([\d.]+)", done.stdout.splitlines()[2])[1])
        < 0.3
    )
    assert (tmp_path / "x.icc").read_bytes()[8:24] == b"\x04\x40\0\0scnrRGB Lab "


def test_json_has_the_promised_fields_and_builds_are_reproducible(tmp_path):
    fixed = {"SOURCE_DATE_EPOCH": "1700000000"}
    options = "--json", "--description", "走査 [b]", "--grid", "9"
    first = json.loads(run("build", *SLIDE, "-o", tmp_path / "a.icc", *options, env=fixed).stdout)
    run("build", *SLIDE[::-1], "-o", tmp_path / "b.icc", *options, env=fixed)
    assert (first["profile"], first["patches"], first["warnings"]) == (
        str(tmp_path / "a.icc"),
        288,
        [],
    )
    assert {"mean", "p95", "max"} <= set(first["fit"]) & set(first["cross_validated"])
    assert (tmp_path / "a.icc").read_bytes() == (tmp_path / "b.icc").read_bytes()
    assert profilemaker.inspect(tmp_path / "a.icc")["description"] == "走査 [b]"


def test_the_default_build_imports_nothing_slow(tmp_path):
    done = run("build", *PRINT, "-o", tmp_path / "x.icc", env={"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "numpy" in imported
    assert not imported & {
        "scipy",
        "colour",
        "matplotlib",
        "rich",
        "pydantic",
        "openpyxl",
        "jinja2",
    }


@pytest.mark.parametrize("fault", ["missing", "cut scan", "cut reference", "medium", "illuminant"])
def test_bad_input_gets_one_line_and_leaves_the_old_output(tmp_path, fault):
    bad, output = tmp_path / "bad", tmp_path / "x.icc"
    output.write_bytes(b"old")
    if fault.startswith("cut"):
        bad.write_bytes(PRINT[fault == "cut reference"].read_bytes()[:20_000])
    arguments = {
        "cut reference": [PRINT[0], bad],
        "medium": [*PRINT, "--medium", bad],
        "illuminant": [*PRINT, "--illuminant", bad],
    }.get(fault, [bad, PRINT[1]])
    done = run("build", *arguments, "-o", output)
    assert (done.returncode, done.stdout, output.read_bytes()) == (1, "", b"old")
    assert re.fullmatch(rf"error: {re.escape(str(bad))}.*\n", done.stderr)


def test_the_samples_cannot_be_mixed_up(tmp_path):
    for scan, reference in ((PRINT[0], SLIDE[1]), (SLIDE[0], PRINT[1])):
        with pytest.raises(profilemaker.InputError, match="with the colours of"):
            profilemaker.build(scan, reference, output=tmp_path / "x.icc")


def test_an_input_is_never_the_output(tmp_path):
    reference = shutil.copy(PRINT[1], tmp_path)
    assert run("build", PRINT[0], reference, "-o", reference).returncode == 1
    assert (tmp_path / "print.txt").read_bytes() == PRINT[1].read_bytes()


@pytest.mark.parametrize(
    "arguments",
    [
        [],
        [*PRINT, SLIDE[1]],
        [*PRINT, "--grid", "1"],
        [*PRINT, "--white", "x"],
        [*PRINT, "--medium", "velvia", "--medium", "provia"],
        [*PRINT, "--overlay", "grid.jpg"],
    ],
)
def test_bad_usage_exits_with_2(tmp_path, arguments):
    assert run("build", *arguments, "-o", tmp_path / "x.icc").returncode == 2


def test_the_commands_chain_from_a_scan_to_a_checked_set(tmp_path):
    def said(*arguments):
        done = run(*arguments, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        return done.stdout

    assert "Gamma" in said("scanner", *SLIDE, "-o", "s.json")
    assert "3 dyes explain" in said("medium", PRINT[1], "-o", "m.json", "--name", "Album")
    assert "kodachrome" in said("media")
    assert "slide: Album, D50" in said(
        "set", "--scanner", "s.json", "--medium", "ektachrome", "--medium", "m.json", "-o", "all"
    )
    assert (
        json.loads(said("check", "all/ektachrome_D50.icc", *SLIDE, "--json"))["delta_e_2000"][
            "mean"
        ]
        < 0.3
    )
    assert "Worst" in said("check", "all/Album_D50.icc", *SLIDE)
    assert said("spectra", "--scanner", "s.json", "--rgb", "200,120,90").startswith("name,380,390")


def test_killing_a_set_as_it_writes_leaves_only_whole_profiles(tmp_path):
    program = f"""
import os, pathlib, profilemaker
whole, calls = pathlib.Path.replace, []
def dying(path, name):
    calls.append(path)
    if len(calls) == 2:
        os._exit(9)
    whole(path, name)
pathlib.Path.replace = dying
profilemaker.build_set(*{list(map(str, SLIDE))}, output={str(tmp_path)!r}, illuminants=["D50", "A"])
"""
    assert subprocess.run([sys.executable, "-c", program], cwd=ROOT).returncode == 9
    (survivor,) = (path for path in tmp_path.iterdir() if not path.name.startswith("."))
    assert int.from_bytes(survivor.read_bytes()[:4]) == survivor.stat().st_size


@pytest.mark.parametrize("command", COMMANDS)
def test_every_commands_help_has_an_example(command):
    assert re.search(
        rf"^ +(.*\| )?profilemaker {command}\b", run(command, "--help").stdout, re.MULTILINE
    )


def test_the_help_lists_everything_with_the_everyday_first_and_the_papers_last():
    commands = re.findall(r"^  ([a-z-]+)  ", run("--help").stdout, re.MULTILINE)
    assert sorted(name for name in commands if name[0] != "-") == sorted(COMMANDS)
    assert commands.index("apply") < commands.index("set") < commands.index("formulate")
    options = run("build", "--help").stdout.split("Options:")[1]
    assert options.index("--medium") < options.index("From the papers") < options.index("--solver")


def test_the_shell_completes_commands():
    words = {
        "_PROFILEMAKER_COMPLETE": "complete_bash",
        "COMP_WORDS": "profilemaker bu",
        "COMP_CWORD": "1",
    }
    assert run(env=words).stdout.split() == ["build"]


def test_every_public_name_resolves():
    assert sorted(profilemaker.__all__) == sorted(
        name for names in profilemaker._HOMES.values() for name in names
    )
    assert all(getattr(profilemaker, name).__doc__ for name in profilemaker.__all__)
