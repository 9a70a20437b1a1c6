"""The batch commands. Each module imports its analysis only when its command runs."""

import errno
import glob
import os
import sys
from collections.abc import Callable, Sequence
from functools import wraps
from pathlib import Path
from typing import Any

import typer

from fieldgrav._commands import (
    change,
    drift,
    files,
    gradients,
    records,
    reduction,
    report,
    site,
    survey,
    terrain,
    voids,
)
from fieldgrav._commands.help import Command, Commands
from fieldgrav._errors import FieldgravError, InputError
from fieldgrav._survey.text import printable


def build_app(*first: typer.Typer) -> typer.Typer:
    """Gather the batch commands, and any that are given."""
    app = typer.Typer(
        cls=Commands, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
    )
    modules = (
        survey,
        records,
        site,
        files,
        drift,
        reduction,
        voids,
        change,
        gradients,
        terrain,
        report,
    )
    for commands in (*first, *(module.app for module in modules)):
        for command in commands.registered_commands:
            command.cls = Command
            if command.callback and not hasattr(command.callback, "expands_files"):
                command.callback = _expanding_files(command.callback)
        app.add_typer(commands)
    return app


def run(app: typer.Typer, arguments: Sequence[str] | None = None) -> None:
    """Run a command. Bad input ends with its cause on stderr and exit status 2."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            # Into a pipe or file, Windows would write its old code page, which lacks most letters.
            piped = sys.platform == "win32" and not (
                stream.isatty() or os.getenv("PYTHONIOENCODING")
            )
            stream.reconfigure(encoding="utf-8" if piped else None, errors="backslashreplace")
    try:
        try:
            app(args=arguments, prog_name="fieldgrav", windows_expand_args=False)
        finally:
            sys.stdout.flush()
    except FieldgravError as error:
        lines = map(printable, str(error).split("\n"))
        print("fieldgrav:", "\n".join(lines), file=sys.stderr)
        sys.exit(2)
    except OSError as error:  # a reader that left early is EPIPE, or on Windows EINVAL
        if error.errno not in (errno.EPIPE, errno.EINVAL) or error.filename:
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _expanding_files(command: Callable[..., Any]) -> Callable[..., Any]:
    """On Windows, do for file arguments alone what a shell does elsewhere."""

    @wraps(command)
    def expanding(**given: Any) -> Any:
        for name, value in given.items() if sys.platform == "win32" else ():
            if isinstance(value, Path):
                given[name], *others = _expanded(value)
                if others:
                    raise InputError(f"{value} matches {len(others) + 1} files, and one is wanted.")
            elif isinstance(value, list) and all(isinstance(one, Path) for one in value):
                given[name] = [path for one in value for path in _expanded(one)]
        return command(**given)

    vars(expanding)["expands_files"] = True
    return expanding


def _expanded(path: Path) -> list[Path]:
    """Expand ~, variables and patterns, unless a file has that very name."""
    if os.path.lexists(path):
        return [path]
    plain = os.path.expandvars(os.path.expanduser(path))  # noqa: PTH111 (Path's raises on ~name)
    return list(map(Path, sorted(glob.glob(plain, recursive=True)) or [plain]))  # noqa: PTH207
