"""Keeping our libraries' remarks on odd files from the host program, and nothing else.

`warnings.catch_warnings` swaps the filters of every thread, and two threads that use it at once
can leave them swapped.
"""

import logging
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

# A warning may be put down to the module that called the library.
_MODULES = re.compile(r"(PIL|colour|imagecodecs|numpy|openpyxl|scipy|tifffile|profilemaker)\b")
_LOGGERS = ("imagecodecs", "tifffile")


class _OneThread(threading.local):
    """A pattern and a log filter that do nothing in any thread but the one that sets `match`."""

    match = re.compile("(?!)").match

    def filter(self, record: logging.LogRecord) -> bool:
        return not self.match(record.name)


@contextmanager
def libraries_silenced() -> Iterator[None]:
    """Drop the libraries' warnings and log messages, in this thread, until the block ends."""
    here: Any = _OneThread()
    here.match = _MODULES.match
    lists: list[Any] = [warnings.filters, *(logging.getLogger(name).filters for name in _LOGGERS)]
    entries = [("ignore", None, Warning, here, 0), *(here for _ in _LOGGERS)]
    for filters, entry in zip(lists, entries, strict=True):
        filters.insert(0, entry)
    try:
        yield
    finally:
        del here.match  # the host may have copied its filters meanwhile
        for filters, entry in zip(lists, entries, strict=True):
            with suppress(ValueError):
                filters.remove(entry)
