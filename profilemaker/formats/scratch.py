"""Private temporary folders. One that a killed run leaves is removed by the next run."""

import gc
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from profilemaker.formats.claims import ClaimedError, claimed_folder
from profilemaker.formats.output import writing

_PREFIX = "profilemaker-scratch-"
_NAME = re.compile(_PREFIX + "[0-9a-f]{16}")


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Remove the folders of runs that have died, and yield a new one for as long as the block."""
    with ExitStack() as held:
        with writing("the folder for temporary files"):
            parent = Path(tempfile.gettempdir())
            _sweep(parent)
            while True:
                (folder := parent / (_PREFIX + os.urandom(8).hex())).mkdir(0o700)
                with suppress(FileNotFoundError, ClaimedError):
                    held.enter_context(claimed_folder(folder))
                    break  # or another run has just swept it
        held.callback(remove_folder, folder)
        yield folder


def remove_folder(folder: Path) -> None:
    """Delete a folder of ours, as far as the system allows."""
    shutil.rmtree(folder, ignore_errors=True)
    if os.path.lexists(folder):
        gc.collect()  # Windows keeps a file that garbage still has mapped
        shutil.rmtree(folder, ignore_errors=True)


def _sweep(parent: Path) -> None:
    for path in parent.glob(_PREFIX + "*"):
        if _NAME.fullmatch(path.name):
            with suppress(OSError, ClaimedError), claimed_folder(path):
                remove_folder(path)
