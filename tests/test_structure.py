import ast
from graphlib import TopologicalSorter

import pytest

from tests.support import ROOT

LAYERS = [
    "colorimetry",
    "convex",
    "formats",
    "optics",
    "charts",
    "media",
    "icc",
    "stops",
    "options",
    "scanner",
    "table",
    "colour_models",
    "calibration",
    "labels",
    "assessment",
    "pictures",
    "exports",
    "outputs",
    "profile",
    "pipeline",
    "report",
    "workflows",
    "web",
    "cli",
]


@pytest.mark.parametrize("layer", LAYERS)
def test_a_package_imports_only_those_before_it(layer):
    later = set(LAYERS[LAYERS.index(layer) + 1 :])
    home = ROOT / "profilemaker" / layer
    for path in home.rglob("*.py") if home.is_dir() else [home.with_suffix(".py")]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("profilemaker."):
                assert node.module.split(".")[1] not in later, f"{path} imports {node.module}"


def test_no_modules_import_each_other():
    modules = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): path
        for path in (ROOT / "profilemaker").rglob("*.py")
        if path.name != "__init__.py"
    }
    imports = {}
    for name, path in modules.items():
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        imports[name] = modules.keys() & {
            module
            for node in nodes
            if isinstance(node, ast.ImportFrom)
            for each in node.names
            for module in (node.module, f"{node.module}.{each.name}")
        }
    assert len(list(TopologicalSorter(imports).static_order())) == len(modules)
