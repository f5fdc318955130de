import io
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from benchmarks.engines import tagged_png
from profilemaker.colorimetry.lab import bradford
from profilemaker.errors import InputError, codes_of
from profilemaker.icc.container import split_profile
from profilemaker.icc.profile import encode_profile, size_warnings
from profilemaker.icc.reader import describe_profile
from profilemaker.icc.templates import load_template
from tests.icc.device import GAMMA, TEXT, profile

READINGS = replace(TEXT, target_data="x" * 21_000)  # as many bytes as an IT8's


def pillow_opens(content):
    try:
        Image.open(io.BytesIO(tagged_png(content, np.zeros((1, 1, 3), np.uint8))))
    except ValueError:
        return False
    return True


@pytest.mark.parametrize(
    ("template", "grid", "refusers", "advised"),
    [
        ("v4-lab", 43, [], None),
        ("v4-lab", 44, ["Pillow"], 43),
        ("v4-xyz", 55, ["Pillow"], 43),
        ("v4-lab", 56, ["Firefox", "Pillow"], 43),
        ("v2", 54, [], None),
        ("v2", 56, ["Pillow"], 54),
        ("v2", 80, ["Firefox", "Pillow"], 54),
        ("matrix", 56, [], None),
    ],
)
def test_the_warning_names_the_programs_that_refuse_a_profile(template, grid, refusers, advised):
    kind = load_template(template)
    content = encode_profile(GAMMA.table(grid), READINGS, template=kind, white="paper")
    said = "".join(size_warnings(content, TEXT.description))
    assert [name for name in ("Firefox", "Pillow") if name in said] == refusers
    assert pillow_opens(content) == ("Pillow" not in said)
    assert not refusers or f"`grid` {advised} " in said


def test_vuescans_profile_has_formulas_and_only_the_required_tags():
    contents = split_profile(profile("vuescan"), "x")[1]
    assert {name: tag[:4] for name, tag in contents.items()} == {
        **{"desc": b"mluc", "cprt": b"mluc", "wtpt": b"XYZ "},
        **{c + end: kind for c in "rgb" for end, kind in [("XYZ", b"XYZ "), ("TRC", b"para")]},
    }
    assert size_warnings(profile("vuescan"), TEXT.description) == []


def test_vuescans_profile_stays_under_a_kilobyte_with_any_text():
    text = replace(TEXT, description=f"Coolscan {'🎞' * 5000}, under A", copyright="©" * 999)
    table = GAMMA.table(5, adaptation=bradford(np.array([1.0985, 1.0, 0.3558])))
    content = encode_profile(table, text, template=load_template("vuescan"), white="paper")
    kept = describe_profile(content)["description"]
    assert 950 < len(content) < 1000
    assert (kept[:8], kept[-7:]) == ("Coolscan", "under A")
    assert codes_of(size_warnings(content, text.description)) == ("shortened-description",)


def test_a_profile_that_cannot_fit_its_templates_size_is_refused():
    template = replace(load_template("v2"), max_bytes=999)
    with pytest.raises(InputError, match="v2: the template allows 999 bytes"):
        encode_profile(GAMMA.table(5), TEXT, template=template, white="paper")
