"""The layout of --help: commands and options under headings, with the everyday ones first."""

from collections.abc import Mapping, Sequence
from typing import Any

from typer.core import TyperCommand, TyperGroup

from profilemaker.cli.paths import expand

_COMMANDS = {
    "Everyday": ("build", "serve", "apply", "install", "export", "check", "glare-sheet"),
    "Other films, papers and lights": ("set", "media", "medium", "scanner"),
    "Looking into files": ("read", "inspect"),
    "From the papers": ("spectra", "formulate", "design-filter"),
}
# Any other option is an everyday one.
_OPTIONS = {
    "If the target is not understood": ("--target-medium", "--chart", "--corners", "--overlay"),
    "Faded slides and prints": ("--restore", "--faded-black", "--faded-white", "--faded-grey"),
    "Other exposures, and negatives": (
        *("--exposure", "--scene-exposure", "--bracket", "--film-base", "--chart-base"),
    ),
    "The scanner": ("--scanner", "--gamma", "--lamp"),
    "The profile's form and text": (
        *("--template", "--white", "--grid"),
        *("--description", "--manufacturer", "--model", "--copyright"),
    ),
    "From the papers": (
        *("--method", "--solver", "--no-correction", "--sensitivity", "--tone", "--observer"),
        *("--sensors", "--stray-light", "--colour-signals"),
    ),
}
# With no more options than this, one list is easier to read.
_FEW_OPTIONS = 12


class GroupedCommands(TyperGroup):
    """The application, with its commands under headings."""

    # Typer's newer versions have their own copy of Click, so these have no type in common.
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        rows = {name: each.get_short_help_str(limit=100) for name, each in self.commands.items()}
        _write(formatter, {name: (name, text) for name, text in rows.items()}, _COMMANDS)


class GroupedOptions(TyperCommand):
    """A command, with its options under headings, and the patterns in its inputs expanded."""

    def invoke(self, ctx: Any) -> Any:
        expand(self.params, ctx.params)
        return super().invoke(ctx)

    def format_options(self, ctx: Any, formatter: Any) -> None:
        rows, arguments = {}, []
        for each in self.get_params(ctx):
            if record := each.get_help_record(ctx):
                rows[each.opts[0]] = record
                arguments += each.opts[:1] * (each.param_type_name == "argument")
        groups = _OPTIONS if len(rows) > _FEW_OPTIONS else {}
        special = set(arguments).union(*groups.values())
        everyday = [name for name in rows if name not in special]
        _write(formatter, rows, {"Arguments": arguments, "Options": everyday, **groups})


def _write(
    formatter: Any, rows: Mapping[str, tuple[str, str]], groups: Mapping[str, Sequence[str]]
) -> None:
    for heading, names in groups.items():
        if present := [rows[name] for name in names if name in rows]:
            with formatter.section(heading):
                formatter.write_dl(present)
