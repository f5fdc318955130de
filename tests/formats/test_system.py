"""Files as Windows, macOS and network drives have them. Some of this needs Windows itself."""

import errno
import gc
import os
import shutil
import stat
import subprocess
import sys
import weakref
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

import profilemaker
from profilemaker import InputError, ProfileOptions, apply
from profilemaker.formats import system
from profilemaker.formats.folders import table_paths
from profilemaker.formats.images import tiff_samples
from profilemaker.formats.output import cannot_write
from profilemaker.outputs import kinds
from profilemaker.outputs.writing import check_outputs
from profilemaker.web.choices import command_line
from tests.support import SAMPLES, windows
from tests.workflows.test_apply import folder, statuses  # noqa: F401


@contextmanager
def refused(code):
    with pytest.raises(InputError) as caught:
        yield
    assert caught.value.code == code


def hide(path):
    if sys.platform == "win32":
        import ctypes

        assert ctypes.windll.kernel32.SetFileAttributesW(str(path), stat.FILE_ATTRIBUTE_HIDDEN)
    elif sys.platform == "darwin":
        os.chflags(path, stat.UF_HIDDEN)
    else:
        pytest.skip("needs files with attributes")


@pytest.mark.parametrize("name", ["$RECYCLE.BIN", "System Volume Information", "@eaDir", "marked"])
def test_hidden_and_system_folders_are_not_searched(name):
    (hidden := Path("scans", name)).mkdir()
    shutil.copy("a.tif", hidden)
    (hidden / "reference.txt").write_text("IT8.7/1")
    if name == "marked":
        hide(hidden)
    results = apply("x.icc", "scans", "out")
    assert len(results) == 2 and name in results[-1].warnings[0]
    assert table_paths("scans") == []


@pytest.fixture
def strict_about_read_only(monkeypatch):
    """As Windows' documentation has it. Wine lets a read-only file be replaced."""

    def guarded(action):
        def attempt(*paths):
            if Path(paths[-1]).exists() and not Path(paths[-1]).stat().st_mode & stat.S_IWUSR:
                raise PermissionError(errno.EACCES, "Access is denied")
            return action(*paths)

        return attempt

    monkeypatch.setattr(Path, "replace", guarded(Path.replace))
    monkeypatch.setattr(Path, "unlink", guarded(Path.unlink))


@pytest.mark.parametrize("names", [["b.icc"], ["b.icc", "c.icc"]])
def test_overwrite_replaces_read_only_files_and_leaves_nothing(names, strict_about_read_only):
    for name in names:
        Path(name).write_text("old")
        Path(name).chmod(0o444)
    outputs = check_outputs([(name, kinds.PROFILE) for name in names], overwrite=True)
    assert outputs.write(dict.fromkeys(names, "new")) == tuple(names)
    assert {Path(name).read_text() for name in names} == {"new"}
    assert not list(Path().glob(".*"))


def test_a_file_that_cannot_be_replaced_stays_read_only(monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "Access is denied")

    Path("a.tif").chmod(0o444)
    monkeypatch.setattr(Path, "replace", refuse)
    with refused("cannot-write"):
        apply("x.icc", "scans/a.tif", "a.tif", overwrite=True)
    assert system.is_write_protected(Path("a.tif"))


@pytest.mark.parametrize("inode", [0, 2**64 - 1])
def test_on_a_drive_with_no_inode_numbers_only_an_input_is_taken_for_one(inode, monkeypatch):
    def unnumbered(stat_of):
        def answer(*arguments, **options):
            state, fields = stat_of(*arguments, **options).__reduce__()[1]
            return os.stat_result((state[0], inode, *state[2:]), fields)

        return answer

    for name in ("stat", "fstat"):
        monkeypatch.setattr(os, name, unnumbered(getattr(os, name)))
    assert Path("a.tif").stat().st_ino == inode
    assert statuses("scans", "out") == ["written"] * 2
    assert statuses("scans", "out") == ["skipped"] * 2
    assert [apply("x.icc", "a.tif", "b.tif")[0].replaced for _ in range(2)] == [False, True]
    assert statuses("scans", "scans", overwrite=True) == ["failed"] * 2
    with refused("output-is-input"):
        apply("x.icc", "a.tif", "scans/../a.tif", overwrite=True)


@pytest.mark.parametrize("other", ["CAFÉ", "cafe\u0301"])
def test_names_that_one_system_takes_for_the_same_never_share_an_output(other):
    shutil.copy("a.tif", "café.tif")
    shutil.copy("a.tif", f"scans/{other}.tif")
    results = apply("x.icc", ["café.tif", f"scans/{other}.tif"], "out")
    assert [each.error_code for each in results] == [None, "name-clash"]
    with refused("usage"):
        check_outputs([("café", kinds.PROFILE), (other, kinds.REPORT)], overwrite=False)


@pytest.mark.parametrize(
    "name", ["con.tif", "NUL", "com1 .x.tif", "a:b/c:d.tif", "what?.tif", "aux/b.tif", "out./"]
)
def test_a_name_that_windows_forbids_is_refused_as_such(name, monkeypatch):
    monkeypatch.setattr(system, "IS_WINDOWS", True)
    with pytest.raises(InputError, match="Windows") as caught:
        apply("x.icc", "a.tif", name)
    assert caught.value.code == "bad-output-name"


@pytest.mark.parametrize(
    "name", ["contact.tif", "com10.tif", r"C:\a\..\b.tif", r"\\?\C:\b.tif", r"\\nas\scans\b.tif"]
)
def test_other_names_pass(name, monkeypatch):
    monkeypatch.setattr(system, "IS_WINDOWS", True)
    assert system.name_problem(name) is None


@pytest.mark.parametrize(
    ("number", "code"),
    [(errno.ENOSPC, "disk-full"), (errno.ENAMETOOLONG, "bad-output-name"), (0, "cannot-write")],
)
def test_a_failure_to_write_is_put_down_to_its_cause(number, code):
    assert cannot_write("b.tif", OSError(number, "words")).code == code


@windows
def test_an_output_that_is_open_elsewhere_is_named_as_such_and_kept():
    apply("x.icc", "a.tif", "b.tif")
    before = Path("b.tif").read_bytes()
    with Path("b.tif").open("rb"), refused("file-in-use"):
        apply("x.icc", "a.tif", "b.tif", to="prophoto")
    assert (Path("b.tif").read_bytes(), list(Path().glob(".*"))) == (before, [])


@windows
def test_an_input_that_another_program_keeps_to_itself_is_named_as_such():
    import _winapi

    handle = _winapi.CreateFile("a.tif", _winapi.GENERIC_WRITE, 0, 0, _winapi.OPEN_EXISTING, 0, 0)
    try:
        with refused("file-in-use"):
            apply("x.icc", "a.tif", "b.tif")
    finally:
        _winapi.CloseHandle(handle)


@windows
def test_an_input_is_known_in_another_case():
    with refused("output-is-input"):
        apply("x.icc", "a.tif", "A.TIF", overwrite=True)


@windows
def test_the_pages_command_reaches_a_program_as_it_was_written():
    words = ["100%PATH%", "a b\\", 'say "hi" & more']
    Path("show.py").write_text("import sys; print(sys.argv[1:])")
    line = command_line([sys.executable, "show.py", *words])
    shown = subprocess.run(line, shell=True, capture_output=True, text=True).stdout
    assert shown.strip() == str(words)


def test_a_large_scan_is_not_kept_mapped(monkeypatch):
    def mapped(*arguments, **options):
        mappings.append(weakref.ref(mapping := mmap(*arguments, **options)))
        return mapping

    mappings, mmap = [], tiff_samples.mmap.mmap
    tifffile.imwrite("large.tif", np.asarray(Image.open(SAMPLES / "slide.png")))
    monkeypatch.setattr(tiff_samples, "_MAPPED_BYTES", 0)
    monkeypatch.setattr(tiff_samples.mmap, "mmap", mapped)
    gc.disable()
    try:
        scanner = profilemaker.characterise("large.tif", SAMPLES / "slide.txt")
        assert [each() for each in mappings] == [None]
    finally:
        gc.enable()
    Path("large.tif").unlink()
    assert "data:image/jpeg" in scanner.report(scanner.profile(options=ProfileOptions(grid=5)))
