"""The Typer application, and bad input as one line and an exit code."""

import sys
from importlib import import_module
from itertools import takewhile
from typing import Annotated, Any

import typer

from profilemaker import __version__
from profilemaker.cli.help import GroupedCommands, GroupedOptions
from profilemaker.errors import InputError, UsageError

# Typer's newer versions have their own copy of Click, and do not name this.
_CLICK_ERROR: Any = next(c for c in typer.BadParameter.__mro__ if c.__name__ == "ClickException")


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
        # Given the arguments, Typer leaves their patterns to `paths`.
        status = app(sys.argv[1:], prog_name="profilemaker", standalone_mode=False)
    except InputError as error:
        status = _failed(error)
    except MemoryError:
        text = "There is not enough memory. Close other programs, or use a smaller scan."
        status = _failed(InputError(text, code="out-of-memory"))
    except _CLICK_ERROR as error:
        error.show()
        _print_json(UsageError(error.format_message()))
        status = error.exit_code
    except Exception as error:
        text = f"profilemaker itself has failed ({error!r}). Please report it."
        _print_json(InputError(text, code="internal-error"))
        raise
    sys.exit(status)


def _failed(error: InputError) -> int:
    from profilemaker.cli.printing import print_error

    print_error(error.with_flags)
    _print_json(error)
    return 2 if isinstance(error, UsageError) else 1


def _print_json(error: InputError) -> None:
    """The arguments may be what is wrong, so they are not taken as Typer has parsed them."""
    if "--json" in takewhile(lambda word: word != "--", sys.argv[1:]):
        from profilemaker.cli.printing import error_keys, print_json

        print_json(error_keys(error.with_flags, error.code))
