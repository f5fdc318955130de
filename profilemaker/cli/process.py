"""Ctrl-C, SIGTERM, a full disk and a closed pipe, with no traceback."""

import atexit
import codecs
import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

# Closing the terminal's window sends SIGHUP, or on Windows SIGBREAK.
_STOPPING_SIGNALS = [
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    if hasattr(signal, name)
]
_SIGNALLED = 128  # plus the signal's number is the exit code, as shells have it
_PLAINER = {"Δ": "d", "×": "x", "–": "-", "−": "-", "°": " deg", "…": "...", "’": "'"}


class _OutputLostError(Exception):
    """Not an OSError, so that nothing takes it for trouble with one of its own files."""


class _GuardedStream:
    """A standard stream that is given up at its first failure. One with `failures` notes it."""

    def __init__(self, stream: Any, failures: list[OSError] | None) -> None:
        self._stream, self._failures = stream, failures

    @property
    def buffer(self) -> "_GuardedStream":
        return _GuardedStream(self._stream.buffer, self._failures)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str | bytes) -> int:
        self._attempt(self._stream.write, text)
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[..., object], *arguments: object) -> None:
        try:
            action(*arguments)
        except OSError as error:
            # Or what is left in the buffer would fail again as Python exits.
            with suppress(OSError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
            if self._failures is not None:
                self._failures.append(error)
                raise _OutputLostError from error


@contextmanager
def guarded_streams() -> Iterator[None]:
    """Exit with 1 if results cannot be written. Losing progress or warnings stops nothing."""
    streams = sys.stdout, sys.stderr
    failures: list[OSError] = []
    results = _GuardedStream(_prepared(sys.stdout), failures)
    messages = _GuardedStream(_prepared(sys.stderr), None)
    sys.stdout, sys.stderr = results, messages
    try:
        yield
    finally:
        with suppress(_OutputLostError):
            results.flush()
        sys.stdout, sys.stderr = streams
        if failures:
            from profilemaker.formats.system import is_closed_pipe

            # A reader that closes its pipe, as `head` does, has all that it wants.
            if not is_closed_pipe(failures[0]):
                messages.write(
                    f"error: standard output: cannot write ({failures[0].strerror}). "
                    "Free some space, or send the output elsewhere.\n"
                )
        messages.flush()
        if failures:
            sys.exit(1)


def _prepared(stream: TextIO | None) -> TextIO:
    """Return a stream that takes any text. It is None if the process started with it closed."""
    stream = stream or os.fdopen(os.open(os.devnull, os.O_WRONLY), "w")
    if hasattr(stream, "reconfigure"):
        # Windows gives a file or a pipe the old code page, which has no Δ and few file names.
        is_legacy = sys.platform == "win32" and not os.environ.get("PYTHONIOENCODING")
        codecs.register_error("plainer", _plainer)
        stream.reconfigure(encoding="utf-8" if is_legacy else None, errors="plainer")
    return stream


def _plainer(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    missing = error.object[error.start : error.end]
    return "".join(_PLAINER.get(each, "?") for each in missing), error.end


def _exit_at_once(number: int, _: object) -> None:
    os._exit(_SIGNALLED + number)


@contextmanager
def _handling_interrupts(handler: Callable[..., None]) -> Iterator[None]:
    """Use a handler for each stopping signal that is not ignored, if this is the main thread."""
    usual = {}
    with suppress(ValueError):
        for number in _STOPPING_SIGNALS:
            if signal.getsignal(number) in (signal.default_int_handler, signal.SIG_DFL):
                usual[number] = signal.signal(number, handler)
    try:
        yield
    finally:
        for number, earlier in usual.items():
            signal.signal(number, earlier)


@contextmanager
def interrupts_exiting() -> Iterator[None]:
    """Let Ctrl-C end the process at once, here and as Python exits: nothing is being written."""
    with _handling_interrupts(_exit_at_once):
        if signal.getsignal(signal.SIGINT) is _exit_at_once:
            atexit.register(signal.signal, signal.SIGINT, _exit_at_once)
        yield


@contextmanager
def interrupts_unwinding() -> Iterator[None]:
    """Let a stopping signal raise KeyboardInterrupt, whatever an import then turns that into."""
    received: list[int] = []

    def interrupt(number: int, _: object) -> None:
        received.append(number)
        raise KeyboardInterrupt

    def unraisable(failure: "sys.UnraisableHookArgs") -> None:
        # Python drops what a finaliser raises, so interrupt again once that has returned.
        if failure.exc_type is KeyboardInterrupt:
            from threading import Timer

            again = Timer(0.01, signal.raise_signal, received[-1:] or [signal.SIGINT])
            again.daemon = True
            again.start()
        else:
            usual_hook(failure)

    usual_hook, sys.unraisablehook = sys.unraisablehook, unraisable
    try:
        with _handling_interrupts(interrupt):
            yield
    except BaseException:
        if received:
            sys.exit(_SIGNALLED + received[0])
        raise
    finally:
        sys.unraisablehook = usual_hook
