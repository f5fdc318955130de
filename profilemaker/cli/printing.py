"""Results to stdout; progress, warnings and errors to stderr. Users' text is never markup."""

import json
import re
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from profilemaker.aliases import Progress
from profilemaker.errors import with_codes, with_flags

# In a log, a step is worth a line only once the job has been silent this long.
_QUIET_SECONDS = 2.0
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def plain(text: str) -> str:
    """Return text with no control characters, so that a file cannot drive the terminal."""
    return _CONTROL.sub(" ", text)


def print_line(text: str = "") -> None:
    """Print one line of a result."""
    print(plain(text))


def print_replaced(files: Iterable[str]) -> None:
    """Say which outputs took the place of earlier files."""
    for file in files:
        print_line(f"Replaced the earlier {file}")


def print_table(rows: Iterable[Sequence[str]]) -> None:
    """Print rows in left-aligned columns."""
    table = [[plain(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in table:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def print_json(value: object) -> None:
    """Print one JSON value on one line."""
    print(json.dumps(with_codes(value), allow_nan=False))


def error_keys(message: str, code: str) -> dict[str, str]:
    """Return a failure as it stands in JSON."""
    return {"error": message, "error_code": code}


def print_warnings(warnings: Iterable[str]) -> None:
    """Print each warning on a line."""
    for warning in warnings:
        print(f"warning: {plain(with_flags(warning))}", file=sys.stderr)


def print_error(message: str) -> None:
    """Print an error on a line."""
    print(f"error: {plain(message)}", file=sys.stderr)


@contextmanager
def showing_progress() -> Iterator[Progress]:
    """Yield a callback that draws a bar on a terminal, and notes slow steps in a log."""
    if not sys.stderr.isatty():
        yield _progress_lines()
        return

    from rich import console, progress

    with progress.Progress(
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        console=console.Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task("Starting", total=1.0)
        yield lambda step, done: bar.update(task, description=plain(step), completed=done)


def _progress_lines() -> Progress:
    last = time.monotonic()

    def note(step: str, done: float) -> None:
        nonlocal last
        if done < 1 and time.monotonic() - last > _QUIET_SECONDS:
            last = time.monotonic()
            print(f"{plain(step)}: {done:.0%}" if done else plain(step), file=sys.stderr)

    return note
