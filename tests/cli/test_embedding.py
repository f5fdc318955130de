"""The command as another program drives it: failures in JSON, and pipes."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile

import profilemaker
from tests.support import SAMPLES, run
from tests.workflows.test_apply import SMALL, folder, wanted  # noqa: F401

SLIDE, REFERENCE = SAMPLES / "slide.png", SAMPLES / "slide.txt"


@pytest.mark.parametrize(
    ("arguments", "code", "status"),
    [
        (["build", "gone.tif", REFERENCE, "-o", "b.icc"], "file-not-found", 1),
        (["read", "a.tif", REFERENCE, "-o", "b.ti3"], "chart-not-found", 1),
        (["build", SLIDE, REFERENCE, "-o", "a.tif"], "output-exists", 1),
        (["apply", "x.icc", "a.tif", "-o", "a.tif"], "output-is-input", 1),
        (["apply", "x.icc", "a.tif", "gone.tif", "-o", "out"], "file-not-found", 1),
        (["apply", "x.icc", "a.tif", "-o", "-", "--format", "png"], "usage", 2),
        (["read", SLIDE, REFERENCE, "-o", "-"], "usage", 2),
        (["inspect", "scans"], "not-a-file", 1),
        (["build", SLIDE, REFERENCE], "usage", 2),
        (["build", "--no-such-option"], "usage", 2),
        (["no-such-command"], "usage", 2),
    ],
)
def test_a_failure_has_its_code_on_standard_output(arguments, code, status):
    done = run(*arguments, "--json")
    failure = json.loads(done.stdout.splitlines()[-1])
    assert (failure["error_code"], done.returncode) == (code, status)
    assert failure["error"] in done.stderr and "Traceback" not in done.stderr


def test_without_json_a_failure_leaves_standard_output_empty():
    assert run("inspect", "--", "--json").stdout == ""


def test_read_gives_corners_that_it_takes_back():
    found = json.loads(run("read", SLIDE, REFERENCE, "-o", "a.ti3", "--json").stdout)["corners"]
    placed = profilemaker.read(SLIDE, REFERENCE, corners=found)
    assert placed.corners == pytest.approx(found, abs=1) and len(found) == 8


def test_a_scan_is_piped_in_and_its_profile_out():
    options = {"env": {"SOURCE_DATE_EPOCH": "0"}, "encoding": None, "check": True}
    common = REFERENCE, "--grid", 9, "--description", "Mine"
    run("build", SLIDE, *common, "-o", "file.icc", **options)
    done = run("build", "-", *common, "-o", "-", input=SLIDE.read_bytes(), **options)
    assert done.stdout == Path("file.icc").read_bytes()


def test_a_scan_that_is_redirected_in_is_not_replaced():
    shutil.copy(SLIDE, "scan.png")
    with Path("scan.png").open("rb") as scan:
        done = run("build", "-", REFERENCE, "-o", "scan.png", "--overwrite", stdin=scan)
    assert "also an input" in done.stderr


def test_an_empty_pipe_is_named():
    assert "standard input" in run("build", "-", REFERENCE, "-o", "b.icc", input="").stderr


@pytest.mark.parametrize("kind", ["tif", "png"])
def test_a_picture_goes_from_pipe_to_pipe(kind, tmp_path):
    (private := tmp_path / "tmp").mkdir()
    done = run(
        *("apply", "x.icc", "-", "-o", "-", "--format", kind),
        input=Path("a.tif").read_bytes(),
        encoding=None,
        env={"TMPDIR": str(private)},
    )
    assert (done.returncode, done.stderr, list(private.iterdir())) == (0, b"", [])
    assert np.abs(imagecodecs.imread(done.stdout) - wanted(SMALL)).mean() < 1


def test_a_picture_that_fails_sends_nothing_and_names_no_temporary_file():
    tifffile.imwrite("a.tif", np.stack([SMALL] * 2), photometric="rgb")
    done = run("apply", "x.icc", "a.tif", "-o", "-", "--format", "png")
    assert (done.stdout, done.stderr[:23]) == ("", "error: standard output:")


def test_a_picture_into_a_closed_pipe_ends_in_silence():
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w") as pipe:
        done = run(
            *("apply", "x.icc", "a.tif", "-o", "-", "--format", "tif"),
            capture_output=False,
            stdout=pipe,
            stderr=subprocess.PIPE,
        )
    assert (done.returncode, done.stderr) == (1, "")


@pytest.mark.parametrize(("encoding", "text"), [("", "ΔE00"), ("cp1252", "dE00")])
def test_redirected_output_can_be_read(encoding, text):
    done = run("check", "--help", env={"PYTHONIOENCODING": encoding}, errors="replace")
    assert text in done.stdout and "?E00" not in done.stdout
