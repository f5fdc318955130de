"""The `profilemaker` command: its subcommands, and the start of its process.

Everything slow to import is imported inside `main`, where Ctrl-C is caught.
"""

import atexit
import gc
import os
import sys

# Each is a module here with a function `command`. Only the one that is asked for is imported.
COMMANDS = (
    "build",
    "serve",
    "read",
    "check",
    "set",
    "scanner",
    "medium",
    "media",
    "apply",
    "export",
    "glare-sheet",
    "spectra",
    "install",
    "inspect",
    "formulate",
    "design-filter",
)


def _tune_process(command: str) -> None:
    # Our matrices are small: BLAS threads cost more to start and to wake than they give.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if command in ("build", "set"):  # a batch may run for hours, and needs its garbage collected
        gc.disable()
    if command in ("build", "set", "apply"):
        atexit.register(gc.freeze)  # or Python would search everything for cycles as it exits
        # Once it has freed a block this large, glibc reuses memory instead of mapping it anew.
        bytes(30_000_000)


def main() -> None:
    """Run the command line."""
    try:
        from profilemaker.cli.process import (
            guarded_streams,
            interrupts_exiting,
            interrupts_unwinding,
        )

        with guarded_streams():
            with interrupts_exiting():
                from profilemaker.cli.app import make_app, run

                asked = tuple(name for name in sys.argv[1:2] if name in COMMANDS)
                _tune_process("".join(asked))
                app = make_app(asked or COMMANDS)
            with interrupts_unwinding():
                run(app)
    except KeyboardInterrupt:
        sys.exit(130)
