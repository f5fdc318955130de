"""The public API says what its arguments mean, and its examples run."""

import doctest
import inspect
import re
import shutil

import numpy as np
import pytest

import profilemaker
from tests.support import SAMPLES

PUBLIC = {name: getattr(profilemaker, name) for name in profilemaker.__all__}
FUNCTIONS = [name for name, value in PUBLIC.items() if inspect.isfunction(value)]
WITH_EXAMPLES = [name for name, value in PUBLIC.items() if ">>>" in (value.__doc__ or "")]
VALUES = ["BuildResult", "Medium", "Profile", "ProfileOptions", "Readings", "TargetOptions"]


@pytest.mark.parametrize("name", FUNCTIONS + VALUES)
def test_every_argument_is_explained(name):
    text = PUBLIC[name].__doc__
    arguments = [each for each in inspect.signature(PUBLIC[name]).parameters if each[0] != "_"]
    assert not [each for each in arguments if not re.search(rf"\b{each}(, \w+)*:", text)]
    assert name in WITH_EXAMPLES or name in VALUES


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    shutil.copytree(SAMPLES, tmp_path / "sample_targets")
    example = doctest.DocTestParser().get_doctest(
        PUBLIC[name].__doc__, {**PUBLIC, "np": np}, name, None, 0
    )
    results = doctest.DocTestRunner().run(example)
    assert results.attempted and not results.failed
