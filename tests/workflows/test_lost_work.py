"""Each command and each `save` holds to the rule that tests/outputs tests in full."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import tifffile

import profilemaker
from profilemaker import InputError, ProfileOptions
from profilemaker.workflows import install as installing
from tests.support import SAMPLES, run, tool

PRINT = SAMPLES / "print.tif", SAMPLES / "print.txt"
QUICK = ProfileOptions(grid=5, template="v2")
# Each command's arguments, and one file that it writes.
COMMANDS = {
    "build": ("build ../few.ti3 --grid 5 --template v2 -o x.icc", "x.icc"),
    "set": ("set ../few.ti3 --grid 5 -o .", "index.json"),
    "check": ("check ../few.icc ../few.ti3 --report x.html", "x.html"),
    "read": ("read ../print.tif ../print.txt -o x.ti3", "x.ti3"),
    "scanner": ("scanner ../few.ti3 -o x.json", "x.json"),
    "medium": ("medium ../print.txt -o x.json", "x.json"),
    "spectra": ("spectra --target ../few.ti3 --rgb 90,80,70 -o x.csv", "x.csv"),
}


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    for path in PRINT:
        shutil.copy(path, folder)
    profilemaker.read(*PRINT, output=folder / "few.ti3")
    head, rows = (folder / "few.ti3").read_text().split("BEGIN_DATA\n")
    rows = "".join(rows.splitlines(keepends=True)[:-1:6])
    head = head.replace("SETS 288", "SETS 48")
    (folder / "few.ti3").write_text(f"{head}BEGIN_DATA\n{rows}END_DATA\n")
    profilemaker.build(folder / "few.ti3", output=folder / "few.icc", profile=QUICK)
    return folder


@pytest.fixture(scope="module")
def scanner(inputs):
    return profilemaker.characterise(inputs / "few.ti3")


def files(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_keeps_an_edited_output_and_announces_a_replacement(name, inputs):
    (folder := inputs / name).mkdir()
    arguments, output = COMMANDS[name][0].split(), folder / COMMANDS[name][1]
    assert "Replaced" not in run(*arguments, cwd=folder, check=True).stdout
    edited = output.read_bytes() + b" \n"
    output.unlink()
    output.write_bytes(edited)

    before, refused = files(folder), run(*arguments, cwd=folder)
    assert (refused.returncode, files(folder)) == (1, before)
    assert f"{output.name}: this file was edited" in refused.stderr
    assert "--overwrite" in refused.stderr
    done = run(*arguments, "--overwrite", cwd=folder, check=True)
    assert f"Replaced the earlier {output.name}" in done.stdout
    assert output.name not in done.stderr


def test_json_names_what_was_replaced(tmp_path):
    (tmp_path / "x.ti3").write_text("CTI3")
    done = run("read", *PRINT, "-o", "x.ti3", "--overlay", "x.png", "--json", cwd=tmp_path)
    assert json.loads(done.stdout)["replaced"] == ["x.ti3"]


def test_argyll_reads_sealed_readings(inputs, tmp_path):
    profilemaker.read(*PRINT, output=tmp_path / "x.ti3")
    command = [tool("profcheck"), tmp_path / "x.ti3", inputs / "few.icc"]
    assert "check complete" in subprocess.run(command, capture_output=True, text=True).stdout


def test_a_medium_does_not_replace_a_scanner(scanner, tmp_path):
    scanner.save(tmp_path / "x.json")
    with pytest.raises(InputError, match="is not a saved medium"):
        profilemaker.fit_medium(PRINT[1], output=tmp_path / "x.json")
    assert profilemaker.characterise(scanner=tmp_path / "x.json").model.name == "few"


def test_the_released_models_are_replaced_as_before(scanner, tmp_path):
    shutil.copytree(Path(__file__).parent / "saved", tmp_path, dirs_exist_ok=True)
    assert scanner.save(tmp_path / "scanner-1.json")
    assert profilemaker.fit_medium(PRINT[1], output=tmp_path / "medium-1.json").replaced


def test_save_follows_the_rule_and_never_replaces_an_input(scanner, inputs, tmp_path):
    profile, path = scanner.profile(options=QUICK), tmp_path / "x.icc"
    assert (profile.save(path), profile.save(path)) == ((), (str(path),))
    assert path.read_bytes() == profile.data
    path.chmod(0o444)
    with pytest.raises(InputError, match="write-protected"):
        profile.save(path)
    for made in (profile, scanner):
        with pytest.raises(InputError, match="also an input"):
            made.save(inputs / "few.ti3", overwrite=True)


def test_sets_for_two_observers_share_a_folder(scanner, tmp_path):
    for observer in ("2", "10"):
        options = ProfileOptions(grid=5, observer=observer)
        result = profilemaker.build_set(scanner=scanner, output=tmp_path, profile=options)
    assert result.replaced == (result.index,)
    listed = [each["profile"] for each in json.loads(Path(result.index).read_text())["profiles"]]
    assert [name.partition("_")[2] for name in listed] == ["D50.icc", "D50_10deg.icc"]
    again = profilemaker.build_set(scanner=scanner, output=tmp_path, profile=options).profiles[0]
    assert again.replaced == (again.profile,)


def test_overwrite_starts_a_new_index_in_place_of_another_file(scanner, tmp_path):
    (tmp_path / "index.json").write_text('{"pages": []}')
    profilemaker.build_set(scanner=scanner, output=tmp_path, profile=QUICK, overwrite=True)
    assert len(json.loads((tmp_path / "index.json").read_text())["profiles"]) == 1


def test_a_failed_set_leaves_no_folder(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        profilemaker.build_set(tmp_path / "absent.ti3", output=tmp_path / "a/b")
    assert not files(tmp_path)


def test_a_build_that_cannot_write_its_profile_changes_nothing(tmp_path, monkeypatch):
    (tmp_path / "x.html").write_text("<!doctype html>An earlier report")
    before, opening = files(tmp_path), Path.open

    def full_disk(path, *arguments, **options):
        if path.name.startswith(".x.icc"):
            raise OSError(28, "No space left on device")
        return opening(path, *arguments, **options)

    monkeypatch.setattr(Path, "open", full_disk)
    others = {"report": tmp_path / "x.html", "overlay": tmp_path / "x.png"}
    with pytest.raises(InputError, match=r"x\.icc: cannot write \(No space"):
        profilemaker.build(*PRINT, output=tmp_path / "x.icc", profile=QUICK, **others)
    assert files(tmp_path) == before


def test_a_cubes_header_spares_an_unrelated_img(scanner, tmp_path):
    pixels = np.random.default_rng(0).integers(60, 200, (4, 4, 3), np.uint8)
    tifffile.imwrite(tmp_path / "x.tif", pixels, photometric="rgb")
    (tmp_path / "x.img").write_bytes(b"a disk image")
    arguments = {"scanner": scanner, "output": tmp_path / "x.hdr"}
    with pytest.raises(InputError, match=r"x\.img: this file exists"):
        profilemaker.spectra(tmp_path / "x.tif", **arguments)
    result = profilemaker.spectra(tmp_path / "x.tif", overwrite=True, **arguments)
    assert result.replaced == (str(tmp_path / "x.img"),)


def test_install_takes_a_profile_and_spares_a_protected_copy(scanner, tmp_path, monkeypatch):
    monkeypatch.setattr(installing, "profile_folder", lambda: tmp_path)
    profile = scanner.profile(options=ProfileOptions(grid=5, description="../V850: prints"))
    (done,) = profilemaker.install(profile)
    assert files(tmp_path) == {tmp_path / "V850-prints.icc": profile.data}
    done.destination.chmod(0o444)
    for change in ({"device": "mine"}, {"remove": True}):
        with pytest.raises(InputError, match="write-protected"):
            profilemaker.install(profile, **change)
    assert profilemaker.install(profile, remove=True, overwrite=True)[0].action == "removed"


def test_the_command_names_firefox_and_pillow_for_a_grid_of_65(tmp_path):
    chart = SAMPLES / "slide.png", SAMPLES / "slide.txt"
    done = run("build", *chart, "--grid", "65", "-o", tmp_path / "x.icc")
    assert done.returncode == 0
    assert "Firefox" in done.stderr and "Pillow" in done.stderr


def test_a_build_warns_of_a_grid_that_other_programs_refuse(scanner):
    result = scanner.profile(options=ProfileOptions(grid=45)).result
    assert "large-profile" in result.warning_codes
    assert "large-profile" not in scanner.profile().result.warning_codes
