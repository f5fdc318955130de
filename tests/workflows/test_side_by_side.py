"""Runs that share a folder, are stopped, or meet their own earlier outputs, lose nothing."""

import errno
import json
import shutil
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Event

import numpy as np
import pytest
import tifffile

import profilemaker
from profilemaker import InputError, ProfileOptions, apply
from profilemaker.formats import claims
from tests import world
from tests.support import posix, start
from tests.workflows.test_apply import LARGE, SMALL, folder, statuses, wanted  # noqa: F401


def hidden(where):
    return [path.name for path in Path(where).rglob(".*")]


def rolls(frames):
    """Two folders of different pictures with the same names."""
    for roll, pixels in (("one", SMALL), ("two", SMALL[::-1])):
        Path(roll).mkdir()
        for frame in range(frames):
            tifffile.imwrite(f"{roll}/{frame:03}.tif", pixels)


def holds(output, image):
    return np.abs(tifffile.imread(output) - wanted(tifffile.imread(image))).mean() < 1


def test_twenty_pairs_of_runs_lose_nothing():
    rolls(12)
    for pair in range(20):
        runs = [
            start("apply", "x.icc", roll, "-o", f"out{pair}", "--json") for roll in ("one", "two")
        ]
        results = [json.loads(line) for run in runs for line in run.communicate()[0].splitlines()]
        written = [each for each in results if each["status"] == "written"]
        assert len(written) == 12 and all(holds(each["output"], each["image"]) for each in written)
        assert [each["error_code"] for each in results if each["error"]] == ["output-exists"] * 12
        assert not hidden(f"out{pair}")


def held_up(pool, *arguments):
    """Start `apply`, and return once it is in the middle of its first picture."""
    writing, go_on = Event(), Event()

    def progress(_, done):
        if done and not writing.is_set():
            writing.set()
            assert go_on.wait(60)

    result = pool.submit(apply, "x.icc", *arguments, progress=progress)
    assert writing.wait(60)
    return result, go_on


def test_a_second_run_takes_the_other_pictures_and_leaves_the_first_ones_file():
    rolls(3)
    with ThreadPoolExecutor() as pool:
        first, go_on = held_up(pool, "one", "out")
        second = pool.submit(statuses, "one", "out")
        while not (Path("out/002.tif").exists() or second.done()):
            time.sleep(0.01)
        go_on.set()
    assert [each.status for each in first.result()] == ["written", "skipped", "skipped"]
    assert second.result() == ["skipped", "written", "written"]


def test_two_single_pictures_do_not_race_for_one_name():
    rolls(1)
    with ThreadPoolExecutor() as pool:
        first, go_on = held_up(pool, "one/000.tif", "b.tif")
        with pytest.raises(InputError, match="just written by another run"):
            apply(
                "x.icc",
                "two/000.tif",
                "b.tif",
                progress=lambda step, _: "Waiting" in step and go_on.set(),
            )
    assert holds(first.result()[0].output, "one/000.tif")


def test_on_a_drive_with_no_locks_a_run_fails_rather_than_replace_a_picture(monkeypatch):
    def no_locks(_):
        raise OSError(errno.ENOLCK, "No locks available")

    rolls(1)
    monkeypatch.setattr(claims, "_lock", no_locks)
    with ThreadPoolExecutor() as pool:
        first, go_on = held_up(pool, "one", "out")
        second = statuses("two", "out")
        go_on.set()
    assert (first.result()[0].status, second) == ("failed", ["written"])
    assert holds("out/000.tif", "two/000.tif")


def test_a_drive_whose_files_change_their_numbers_holds_nothing_up(monkeypatch):
    monkeypatch.setattr(claims, "is_open_as", lambda *_: False)
    assert statuses("scans", "out") == ["written"] * 2


def test_long_names_that_begin_alike_keep_their_own_unfinished_files():
    names = [f"{'x' * 60}{number}.tif" for number in range(2)]
    with ThreadPoolExecutor() as pool:
        first, go_on = held_up(pool, "a.tif", names[0])
        apply("x.icc", "a.tif", names[1])
        go_on.set()
    assert first.result()[0].status == "written"


@posix
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_stopping_signal_cleans_up_as_ctrl_c_does(name):
    number = getattr(signal, name)
    tifffile.imwrite("scans/b.tif", np.tile(LARGE, (4, 4, 1)), compression="lzw")
    inherited = signal.signal(number, signal.SIG_DFL)  # a background job ignores some
    run = start("apply", "x.icc", "scans", "-o", "out")
    signal.signal(number, inherited)
    while run.poll() is None and not list(Path("out").glob(".b.tif*")):
        time.sleep(0.002)
    run.send_signal(number)
    assert "Traceback" not in run.communicate()[1]
    assert (run.returncode, [path.name for path in Path("out").iterdir()]) == (
        128 + number,
        ["a.tif"],
    )


@pytest.fixture(scope="module")
def scanner():
    return profilemaker.characterise(world.readings())


def build_set(scanner, light="D50"):
    options = ProfileOptions(grid=5)
    return profilemaker.build_set(scanner=scanner, output="set", illuminants=light, profile=options)


def test_a_rerun_of_set_sweeps_its_leftovers_and_no_others(scanner):
    result = build_set(scanner)
    for name in (result.index, result.profiles[0].profile):
        claims.unfinished_path(Path(name)).write_text("half")
    Path("set/.profilemaker-01234567.lock").touch()
    Path("set/.download.01234567.part").touch()
    build_set(scanner)
    assert hidden("set") == [".download.01234567.part"]


def test_sets_side_by_side_all_reach_the_index(scanner):
    lights = ["D50", "D65", "A", "F2", "F11"]
    with ThreadPoolExecutor(len(lights)) as pool:
        list(pool.map(lambda light: build_set(scanner, light), lights))
    listed = json.loads(Path("set/index.json").read_text())["profiles"]
    assert sorted(each["illuminant"] for each in listed) == sorted(lights)


@pytest.mark.parametrize("earlier", [{}, {"assign": True}])
def test_earlier_outputs_among_the_scans_are_passed_over(earlier):
    apply("x.icc", "scans", "scans/first", **earlier)
    apply("x.icc", "scans/a.tif", "scans/single.tif", **earlier)
    results = apply("x.icc", "scans", "scans/second")
    assert [each.output.name for each in results] == ["a.tif", "b.tif"]
    assert "earlier outputs" in results[-1].warnings[0]


def test_outputs_beside_their_originals_are_skipped_when_run_again():
    assert statuses("scans", "scans", file_format="jpg") == ["written"] * 2
    assert statuses("scans", "scans", file_format="jpg") == ["skipped"] * 2


def test_masters_without_their_originals_and_a_folder_of_outputs_are_still_converted():
    apply("x.icc", "scans", "masters", assign=True)
    shutil.copy("a.tif", "masters/new.tif")
    assert statuses("masters", "out") == ["written"] * 3
    assert statuses("out", "again") == ["written"] * 3
