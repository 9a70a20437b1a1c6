"""Help that lists commands and options by task."""

import inspect
from typing import Any

from typer.core import TyperCommand, TyperGroup

from fieldgrav._commands.file_options import file_options

_TASKS = {
    "Start here": "demo open new",
    "In the field": "plan log sight import findings accept",
    "Find the void": "adjust level reduce regional locate",
    "Hand over": "report export compare",
    "Terrain and gradients": "terrain density structures polygons ridge",
    "Before a survey": "detect tide",
    "Look up and correct": "readings edit rename shift set undo history restore",
}
#: The heading in the help for each option that the analysing commands share.
_HEADINGS = dict.fromkeys(inspect.signature(file_options).parameters, "How files are read")
_HEADINGS |= dict.fromkeys(("lat", "lon", "setting"), "For this run alone")


class Commands(TyperGroup):
    """The list of commands, under the headings of their tasks."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for task, names in _TASKS.items():
            known = (name for name in names.split() if name in self.commands)
            with formatter.section(task):
                rows = [(f"{n:<10}", self.commands[n].get_short_help_str(64)) for n in known]
                formatter.write_dl(rows or [("", "")])


class Command(TyperCommand):
    """One command's help."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """List the shared options under headings of their own, if the command reads files."""
        parameters = self.get_params(ctx)
        shared = _HEADINGS if any(one.name == "column_map" for one in parameters) else {}
        groups: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for one in parameters:
            if record := one.get_help_record(ctx):
                own = "Arguments" if one.param_type_name == "argument" else "Options"
                groups.setdefault(shared.get(one.name or "", own), []).append(record)
        for heading, records in groups.items():
            if records:
                with formatter.section(heading):
                    formatter.write_dl(records)
