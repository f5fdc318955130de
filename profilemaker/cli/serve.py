"""The `serve` command."""

import sys
from typing import Annotated

import typer


def command(
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="The port; 0 takes a free one.")
    ] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the page's address.")
    ] = False,
) -> None:
    """Make a profile and convert pictures, on a page in your browser. Nothing is sent anywhere.

    \b
    profilemaker serve
    profilemaker serve --port 8000 --no-browser
    """
    import webbrowser
    from threading import Thread

    from profilemaker.web.server import serve

    def announce(address: str) -> None:
        print(address, flush=True)
        print(
            "Open that address in a browser, and leave this window open. Ctrl-C stops.",
            file=sys.stderr,
            flush=True,
        )
        if not no_browser:  # some browsers do not return until they are closed
            Thread(target=webbrowser.open, args=[address], daemon=True).start()

    serve(port, announce)
