"""The Typer application, and bad input as one line and an exit code."""

import sys
from importlib import import_module
from typing import Annotated

import typer

from profilemaker import __version__
from profilemaker.cli.help import GroupedCommands, GroupedOptions
from profilemaker.errors import InputError, UsageError


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"profilemaker {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """ICC profiles for scanners from one IT8 target, for every film, paper and light.

    Start with: profilemaker build scan.tif reference.txt -o scanner.icc

    Or, in your browser: profilemaker serve
    """


def make_app(names: tuple[str, ...]) -> typer.Typer:
    """Return the application with the named subcommands."""
    app = typer.Typer(
        cls=GroupedCommands,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_root)
    for name in names:
        module = import_module(f"profilemaker.cli.{name.replace('-', '_')}")
        needs_arguments = name not in ("media", "serve")
        app.command(name, cls=GroupedOptions, no_args_is_help=needs_arguments)(module.command)
    return app


def run(app: typer.Typer) -> None:
    """Run the application on the process's arguments, and exit."""
    try:
        app(prog_name="profilemaker")
    except InputError as error:
        from profilemaker.cli.printing import print_error

        print_error(error.with_flags)
        sys.exit(2 if isinstance(error, UsageError) else 1)
