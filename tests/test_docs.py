"""The manual's links lead somewhere, and its lists of warnings and errors are the source's."""

import ast
import re
import subprocess
import sys
from importlib import import_module

import pytest

from tests.support import ROOT

PAGES = [ROOT / "README.md", ROOT / "sample_targets/README.md", *sorted(ROOT.glob("docs/*.md"))]


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text("utf-8"))


def anchors(page):
    """The anchors that GitHub gives a page's headings."""
    headings = re.findall(r"(?m)^#+ (.+)", prose(page))
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_and_anchors_resolve(page):
    for link in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"]+)', prose(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def codes_in(path):
    """Each `Notice(...)`'s code: a string, a named constant, or a choice between two."""
    module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
    for call in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(call, ast.Call) and getattr(call.func, "id", None) == "Notice":
            code = call.args[0]
            for node in (code.body, code.orelse) if isinstance(code, ast.IfExp) else (code,):
                if isinstance(node, ast.Constant):
                    yield node.value
                elif isinstance(node, ast.Name):
                    yield getattr(import_module(module), node.id)


def test_the_listed_warnings_are_those_in_the_source():
    given = {code for path in (ROOT / "profilemaker").rglob("*.py") for code in codes_in(path)}
    listed = re.findall(r"(?m)^\| `([a-z-]+)` \|", prose(ROOT / "docs/warnings.md"))
    assert sorted(listed) == sorted(given)


def error_codes_in(path):
    """Every code that is given to an error. Only a subclass may leave its code out."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Call):
            codes = [each.value for each in node.keywords if each.arg == "code"]
            assert codes or getattr(node.func, "id", "") != "InputError", (path, node.lineno)
        elif isinstance(node, ast.Assign) and getattr(node.targets[0], "id", "") == "code":
            codes = [node.value] if isinstance(node.value, ast.Constant) else []
        else:
            continue
        for code in codes:
            yield from (each.value for each in ast.walk(code) if isinstance(each, ast.Constant))


def test_every_error_has_a_listed_code():
    paths = (ROOT / "profilemaker").rglob("*.py")
    given = {code for path in paths for code in error_codes_in(path)}
    listed = re.findall(r"(?m)^\| `([a-z][a-z-]+)` \|", prose(ROOT / "docs/errors.md"))
    assert sorted(listed) == sorted(given)


def test_the_example_of_a_scanning_program_runs(tmp_path):
    page = (ROOT / "docs/python.md").read_text("utf-8").partition("## In a scanning program")[2]
    code = re.search(r"(?s)```python\n(.*?)```", page)[1]
    printed = subprocess.run(
        [sys.executable, "-W", "error", "-c", code], cwd=ROOT, capture_output=True, text=True
    )
    assert printed.stderr == ""
    assert printed.stdout.splitlines() == re.findall(r"print\(.*  # (.*)", code)
