"""The rule for replacing files, on small outputs of every kind."""

import io
import json
import os
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageDraw

from profilemaker.errors import InputError
from profilemaker.formats.saved import saved_text
from profilemaker.formats.seals import BLANK_SEAL
from profilemaker.formats.tables.spectra_output import csv_content, csv_text, envi_contents
from profilemaker.formats.tables.ti3 import ti3_text
from profilemaker.icc import tags
from profilemaker.icc.container import join_profile, split_profile
from profilemaker.icc.profile import encode_profile
from profilemaker.icc.templates import load_template
from profilemaker.outputs import kinds
from profilemaker.outputs.writing import check_outputs
from tests.icc.device import GAMMA, TEXT
from tests.support import absent, linked

HALF = np.full((1, 3), 0.5)
SPECTRA = np.full((6, 36), 0.5)


def profile(template, metadata):
    text = replace(TEXT, metadata=metadata)
    return encode_profile(GAMMA.table(3), text, template=load_template(template), white="paper")


def png():
    Image.new("RGB", (4, 4)).save(content := io.BytesIO(), "PNG")
    return content.getvalue()


# Each output's kind and unsealed content, and an edit of it.
OUTPUTS = {
    "v4.icc": (kinds.PROFILE, profile("v4-lab", {}), b"rscn", b"fscn"),
    "v2.icc": (kinds.PROFILE, profile("v2", {"seal": BLANK_SEAL}), b"Nobody", b"Myself"),
    "x.ti3": (kinds.READINGS, ti3_text(["A1"], HALF, HALF, header={}).encode(), b"50.0", b"51.0"),
    "scanner.json": (kinds.SCANNER, saved_text("scanner", 1, {"a": "b"}).encode(), b'"b"', b'"c"'),
    "medium.json": (kinds.MEDIUM, saved_text("medium", 1, {"a": "b"}).encode(), b'"b"', b'"c"'),
    "index.json": (kinds.INDEX, saved_text("set", 1, {"a": "b"}).encode(), b'"b"', b'"c"'),
    "x.html": (kinds.REPORT, b'<!doctype html>\n<meta charset="utf-8">\nGood', b"Good", b"Fine"),
    "x.png": (kinds.OVERLAY, png(), b"IEND", b"IEND "),
    "x.csv": (kinds.TABLE, csv_text(["a"], SPECTRA[:1]).encode(), b"0.50000", b"0.5"),
}


def save(path, name=None, overwrite=False):
    kind, content = OUTPUTS[name or path.name][:2]
    return check_outputs([(path, kind)], overwrite=overwrite).write({path: content})


def save_cube(path, overwrite=False):
    outputs = kinds.cube_outputs(path)
    data, header = envi_contents(3, 2, [SPECTRA])
    contents = {outputs[1][0]: data, outputs[0][0]: header}
    return check_outputs(outputs, overwrite=overwrite).write(contents)


def save_anew(path, content):
    """As most editors save: to a new file, which has no extended attributes."""
    path.unlink(missing_ok=True)
    path.write_bytes(content)


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def assert_kept_until_overwritten(path, cause, write=save):
    before = files(path.parent)
    with pytest.raises(InputError, match=f"{cause}.*`overwrite`"):
        write(path)
    assert files(path.parent) == before
    assert write(path, overwrite=True)
    assert write(path)


@pytest.mark.parametrize("name", OUTPUTS)
def test_an_untouched_output_or_its_copy_is_replaced_and_named(name, tmp_path):
    path = tmp_path / name
    assert save(path) == ()
    assert save(path) == (str(path),)
    save_anew(path, path.read_bytes())
    assert save(path) == (str(path),)


@pytest.mark.parametrize("name", OUTPUTS)
def test_an_output_from_before_seals_is_replaced(name, tmp_path):
    (tmp_path / name).write_bytes(profile("v2", {}) if name == "v2.icc" else OUTPUTS[name][1])
    assert save(tmp_path / name)


@pytest.mark.parametrize("name", OUTPUTS)
def test_a_write_protected_file_is_kept(name, tmp_path):
    save(tmp_path / name)
    (tmp_path / name).chmod(0o444)
    assert_kept_until_overwritten(tmp_path / name, "write-protected")


@pytest.mark.parametrize("name", OUTPUTS)
def test_an_edited_output_is_kept(name, tmp_path):
    save(path := tmp_path / name)
    save_anew(path, path.read_bytes().replace(*OUTPUTS[name][2:], 1))
    assert_kept_until_overwritten(path, "edited")


@pytest.mark.parametrize("name", ["x.ti3", "scanner.json", "medium.json", "index.json", "x.html"])
def test_text_that_has_lost_its_seal_is_kept(name, tmp_path):
    save(path := tmp_path / name)
    lines = path.read_bytes().splitlines(keepends=True)
    save_anew(path, b"".join(line for line in lines if b"seal" not in line.lower()))
    assert_kept_until_overwritten(path, "edited")


@pytest.mark.parametrize("dropped", ["seal", "a", "nothing"])
def test_a_model_that_a_script_has_dumped_is_kept(dropped, tmp_path):
    save(path := tmp_path / "scanner.json")
    model = {key: value for key, value in json.loads(path.read_text()).items() if key != dropped}
    save_anew(path, json.dumps(model, sort_keys=True, separators=(",", ":")).encode())
    assert_kept_until_overwritten(path, "edited")


def sealed_table():
    return b"".join(csv_content([(["a", "b"], SPECTRA[:2]), (["c"], SPECTRA[:1] / 4)]))


@pytest.mark.parametrize(
    "edit",
    [
        lambda table: table.replace(b"name", b"patch"),
        lambda table: table.replace(b"\na,", b"\nz,"),
        lambda table: table.replace(b"\nc,", b"\nz,"),
        lambda table: table.replace(b"0.50000", b"0.50001", 1),
        lambda table: table[:-9] + b"0.225000\n",
        lambda table: table[: table.index(b"c,")],
        lambda table: table + b"my note\n",
        lambda table: table.replace(b",", b";"),
    ],
)
def test_a_table_is_kept_after_an_edit_that_keeps_its_numbers_form(edit, tmp_path):
    (tmp_path / "x.csv").write_bytes(edit(sealed_table()))
    assert_kept_until_overwritten(tmp_path / "x.csv", "edited")


@pytest.mark.parametrize("line_end", [b"\n", b"\r\n"])
def test_a_sealed_table_is_plain_numbers_and_its_copy_is_replaced(line_end, tmp_path):
    (path := tmp_path / "x.csv").write_bytes(sealed_table().replace(b"\n", line_end))
    values = np.loadtxt(path, delimiter=",", usecols=range(1, 37))
    assert values.tolist() == [list(range(380, 731, 10)), [0.5] * 36, [0.5] * 36, [0.125] * 36]
    assert save(path)


def test_an_overlay_is_known_by_its_outlines_when_an_editor_drops_the_seal(tmp_path):
    overlay = Image.new("RGB", (300, 300), "grey")
    for colour, half in (("black", 2), ("#00ff66", 1)):
        ImageDraw.Draw(overlay).rectangle((0, 90 - half, 300, 89 + half), colour)
    overlay.save(path := tmp_path / "x.png", compress_level=3)  # as the first release did
    assert save(path)
    path.unlink()
    overlay.crop((0, 50, 250, 200)).save(path)
    assert_kept_until_overwritten(path, "edited")
    path.unlink()
    Image.new("RGB", (300, 300), "#00ff66").save(path)
    assert save(path)


def test_a_profile_is_kept_although_its_editor_brought_the_id_up_to_date(tmp_path):
    header, contents = split_profile(profile("v4-lab", {"seal": BLANK_SEAL}), "x")
    edited = join_profile(header, contents | {"desc": tags.unicode_text("Mine")})
    (tmp_path / "v4.icc").write_bytes(edited)
    assert_kept_until_overwritten(tmp_path / "v4.icc", "edited")


@pytest.mark.parametrize("name", ["x.csv", "x.png", "v2.icc"])
def test_an_edit_in_place_shows_with_no_seal_left(name, tmp_path):
    save(path := tmp_path / name)
    if not hasattr(os, "listxattr") or not os.listxattr(path):
        absent("needs extended attributes")
    renamed_row = OUTPUTS["x.csv"][1].replace(b"\na,", b"\nb,")
    path.write_bytes({"x.csv": renamed_row, "x.png": png(), "v2.icc": profile("v2", {})}[name])
    assert_kept_until_overwritten(path, "edited")


@pytest.mark.parametrize("name", ["x.ti3", "scanner.json", "x.html", "x.csv"])
def test_other_line_ends_are_no_edit(name, tmp_path):
    save(path := tmp_path / name)
    save_anew(path, path.read_bytes().replace(b"\n", b"\r\n"))
    assert save(path)


@pytest.mark.parametrize(
    ("name", "earlier"),
    [
        ("medium.json", OUTPUTS["scanner.json"][1]),
        ("scanner.json", OUTPUTS["medium.json"][1]),
        ("scanner.json", OUTPUTS["index.json"][1]),
        ("index.json", OUTPUTS["scanner.json"][1]),
        ("v4.icc", OUTPUTS["scanner.json"][1]),
        ("scanner.json", b'{"mine": {"format": "profilemaker-scanner"}}'),
        ("scanner.json", b"[1, 2]"),
    ],
    ids=range(7),
)
def test_json_of_another_kind_is_kept(name, earlier, tmp_path):
    (tmp_path / name).write_bytes(earlier)
    assert_kept_until_overwritten(tmp_path / name, "exists and is not")


def test_an_old_model_is_known_in_any_layout(tmp_path):
    model = json.dumps({"a": "b", "format": "profilemaker-scanner"}, separators=(",", ":"))
    (tmp_path / "scanner.json").write_text(model, "utf-16")
    assert save(tmp_path / "scanner.json")


@pytest.mark.parametrize("name", ["v4.icc", "x.ti3", "x.html", "x.png", "x.csv"])
def test_any_other_file_with_the_outputs_suffix_is_replaced(name, tmp_path):
    (tmp_path / name).write_text("old")
    assert save(tmp_path / name)


@pytest.mark.parametrize(("named", "other"), [("x.hdr", "x.img"), ("x.img", "x.hdr")])
def test_an_unrelated_companion_is_kept(named, other, tmp_path):
    (tmp_path / other).write_text("ENVI\nsamples = 1\n")
    assert_kept_until_overwritten(tmp_path / named, f"{other}: .*not part of a cube", save_cube)


@pytest.mark.parametrize("named", ["x.hdr", "x.img", "x.dat"])
@pytest.mark.parametrize("part", [0, 1])
def test_a_copied_cube_is_replaced_until_either_file_is_edited(named, part, tmp_path):
    save_cube(tmp_path / named)
    for name, content in files(tmp_path).items():
        save_anew(tmp_path / name, content)
    assert len(save_cube(tmp_path / named)) == 2
    path = kinds.cube_outputs(tmp_path / named)[part][0]
    save_anew(path, path.read_bytes()[:-1] + b" ")
    assert_kept_until_overwritten(tmp_path / named, f"{path.name}: .*edited", save_cube)


def test_a_cube_from_before_seals_is_known_by_its_header_and_length(tmp_path):
    (tmp_path / "x.hdr").write_text(
        "ENVI\ndescription = {Spectra estimated by profilemaker, 0-1}\n"
        "samples = 3\nlines = 2\nbands = 36\n"
    )
    (tmp_path / "x.img").write_bytes(b"a disk image")
    with pytest.raises(InputError, match="not part of a cube"):
        save_cube(tmp_path / "x.hdr")
    (tmp_path / "x.img").write_bytes(bytes(4 * SPECTRA.size))
    assert len(save_cube(tmp_path / "x.hdr")) == 2


def test_an_input_is_never_replaced_under_any_name(tmp_path):
    save(path := tmp_path / "x.ti3")
    if not linked(tmp_path / "link", path):
        (tmp_path / "link").hardlink_to(path)
    with path.open("rb") as file:
        for source in (path, tmp_path / "link", file):
            with pytest.raises(InputError, match="also an input"):
                check_outputs([(path, kinds.READINGS)], [HALF, source], overwrite=True)


def test_a_file_that_is_protected_during_the_work_is_kept(tmp_path):
    save(path := tmp_path / "x.ti3")
    outputs = check_outputs([(path, kinds.READINGS)], overwrite=False)
    path.chmod(0o444)
    with pytest.raises(InputError, match="write-protected"):
        outputs.write({path: "CTI3"})


@pytest.mark.parametrize("links", [True, False])
@pytest.mark.parametrize("failure", [OSError(5, "Input/output error"), KeyboardInterrupt()])
def test_a_failure_in_the_last_rename_leaves_every_file_as_it_was(
    failure, links, tmp_path, monkeypatch
):
    names = ["x.html", "x.png", "v4.icc"]
    save(tmp_path / "x.html")
    save(tmp_path / "v4.icc")
    before, rename, failures = files(tmp_path), Path.replace, [failure]

    def failing(path, target):
        if target.name == "v4.icc" and failures:
            raise failures.pop()
        return rename(path, target)

    monkeypatch.setattr(Path, "replace", failing)
    if not links:
        monkeypatch.setattr(Path, "hardlink_to", lambda path, _: shutil.copy(path, path))
    outputs = check_outputs([(tmp_path / n, OUTPUTS[n][0]) for n in names], overwrite=False)
    with pytest.raises((InputError, KeyboardInterrupt)):
        outputs.write({tmp_path / name: b"new" for name in names})
    assert files(tmp_path) == before
