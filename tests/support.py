"""What tests need from outside: data, tools and the command. Absent things skip, except in CI."""

import importlib
import os
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
SAMPLES = ROOT / "sample_targets"
DATA = Path(os.environ.get("PROFILEMAKER_DATA", ROOT.parent / "shared" / "data"))


windows = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows")
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX")


def absent(reason):
    if os.environ.get("PROFILEMAKER_REQUIRE_ALL"):
        pytest.fail(reason)
    pytest.skip(reason)


def data(*parts):
    """The path of a file in the public test data."""
    if not DATA.is_dir():
        absent("needs the public test data: set PROFILEMAKER_DATA")
    return DATA.joinpath(*parts)


def tool(name):
    """The path of a system program."""
    path = shutil.which(name)
    # Windows' own `convert` is for disks.
    return path if path and "system32" not in path.lower() else absent(f"needs the program {name}")


def linked(link, target):
    """Make a symbolic link, if this system lets us. Wine only pretends to."""
    with suppress(OSError):
        Path(link).symlink_to(Path(target).resolve())
    return Path(link).is_symlink()


def module(name):
    """An optional Python package."""
    try:
        return importlib.import_module(name)
    except ImportError:
        absent(f"needs the Python package {name}")


def run(*arguments, **options):
    """Run the real command; returns the finished process, with text output."""
    environment = {**os.environ, "PYTHONPATH": str(ROOT), **options.pop("env", {})}
    return subprocess.run(
        [sys.executable, "-m", "profilemaker", *map(str, arguments)],
        **{"capture_output": True, "encoding": "utf-8", "timeout": 300, **options},
        env={"PYTHONIOENCODING": "utf-8", **environment},
    )


def start(*arguments, **options):
    """Start the real command, with its output in pipes."""
    return subprocess.Popen(
        [sys.executable, "-m", "profilemaker", *map(str, arguments)],
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8", **options},
        env={**os.environ, "PYTHONPATH": str(ROOT), "PYTHONIOENCODING": "utf-8"},
    )
