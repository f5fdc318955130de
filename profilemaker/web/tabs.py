"""A workspace for each browser tab, and the threads on which they work."""

import asyncio
import secrets
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pathlib import Path
from typing import TypeVar

from profilemaker.errors import InputError
from profilemaker.formats.scratch import remove_folder
from profilemaker.web.workspace import Workspace

# A tab that is left may be reloading, so its files are kept this long.
GRACE_SECONDS = 120.0

Result = TypeVar("Result")


class Tabs:
    """The open workspaces, by a random key. Use it from the server's event loop."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._open: dict[str, Workspace] = {}
        self._leaving: dict[str, asyncio.TimerHandle] = {}
        # One job at a time bounds the memory, and Matplotlib is not safe in threads.
        self._worker = ThreadPoolExecutor(1)
        self._side_worker = ThreadPoolExecutor(1)
        self._converter = ThreadPoolExecutor(1)

    def open(self, earlier: str) -> str:
        """Return the key of a new workspace, or the earlier one if that is still there."""
        if earlier in self._open:
            return earlier
        key = secrets.token_hex(8)
        self._open[key] = Workspace(self._folder / key)
        return key

    def find(self, key: str) -> Workspace:
        """Return a workspace, which is thereby in use again."""
        if key not in self._open:
            raise InputError(
                "This page's files have been cleared away. Reload it.", code="file-not-found"
            )
        if timer := self._leaving.pop(key, None):
            timer.cancel()
        return self._open[key]

    def leave(self, key: str) -> None:
        """Remove a workspace, unless it is soon used again."""
        self.find(key)
        self._leaving[key] = asyncio.get_running_loop().call_later(GRACE_SECONDS, self._remove, key)

    async def run(self, job: Callable[[], Result], *, is_aside: bool = False) -> Result:
        """Do a job in its turn. One that is aside holds up only others like it."""
        worker = self._side_worker if is_aside else self._worker
        return await asyncio.wrap_future(worker.submit(job))

    async def convert(self, job: Callable[[], Result]) -> Result:
        """Do a long job, while the page's other questions are answered."""
        return await asyncio.wrap_future(self._converter.submit(job))

    def warm_up(self) -> None:
        """Load what a matrix profile needs, which takes longer than the profile itself."""
        self._worker.submit(import_module, "profilemaker.icc.matrix_fit")

    def close(self) -> None:
        """Give up all work, so that the folder can be removed."""
        for workspace in self._open.values():
            workspace.is_abandoned = True
        for worker in (self._worker, self._side_worker, self._converter):
            worker.shutdown(cancel_futures=True)
        for workspace in self._open.values():
            workspace.clear()

    def _remove(self, key: str) -> None:
        del self._leaving[key]
        workspace = self._open.pop(key)
        workspace.is_abandoned = True
        self._worker.submit(workspace.clear)
        self._converter.submit(remove_folder, workspace.folder)  # once a conversion has given up
