"""The server's life: a socket on loopback, and a folder of uploads that goes when it stops."""

import asyncio
import errno
import secrets
import signal
import socket
import sys
from collections.abc import Callable
from contextlib import closing

import uvicorn

from profilemaker.errors import InputError
from profilemaker.formats.scratch import scratch_folder
from profilemaker.web.guard import LOOPBACK, Guard
from profilemaker.web.routes import make_app
from profilemaker.web.tabs import Tabs

# Closing the terminal's window sends SIGHUP, or on Windows SIGBREAK.
_STOPPING_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
_PORT_PROBLEMS: dict[int | None, str] = {
    errno.EADDRINUSE: "the port is in use by another program",
    errno.EACCES: "the port is reserved, or in use by another program",
}


def serve(port: int, announce: Callable[[str], None]) -> None:
    """Serve the page until a signal or its Quit button. `announce` is given its address."""

    def stop(*_: object) -> None:
        server.should_exit = True

    token = secrets.token_urlsafe(24)
    with (
        _listening(port) as listener,
        scratch_folder() as folder,
        closing(Tabs(folder)) as tabs,
    ):
        port = listener.getsockname()[1]
        config = uvicorn.Config(
            Guard(make_app(tabs, token, stop), token, port),
            http="h11",
            ws="none",
            lifespan="off",
            log_config=None,
            log_level="critical",  # the routes report their own failures
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=1,
        )
        server = uvicorn.Server(config)
        for name in _STOPPING_SIGNALS:
            if (number := getattr(signal, name, None)) and (
                signal.getsignal(number) is not signal.SIG_IGN  # as under nohup
            ):
                signal.signal(number, stop)
        announce(f"http://{LOOPBACK}:{port}/{token}/")
        # Windows' usual loop stops listening if a browser drops a connection (CPython issue 93821).
        with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
            runner.run(server.serve([listener]))
    if folder.exists():
        print(
            f"warning: {folder}: the uploads there cannot be deleted yet. The next start does so.",
            file=sys.stderr,
        )


def _listening(port: int) -> socket.socket:
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        cause = _PORT_PROBLEMS.get(error.errno, error.strerror)
        raise InputError(
            f"--port {port}: cannot listen there ({cause}). "
            "Leave the option out to take a free port.",
            code="port-unavailable",
        ) from error
    # Connections inherit this. Without it, each small answer waits 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
