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
    """Return the command-line application: the commands of `first`, and then the batch commands."""
    app = typer.Typer(
        cls=Commands, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
    )
    keeping = survey, records, site, files
    analysing = drift, reduction, voids, change, gradients, terrain, report
    for commands in (*first, *(module.app for module in (*keeping, *analysing))):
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
            is_piped_on_windows = sys.platform == "win32" and not stream.isatty()
            forces_utf8 = is_piped_on_windows and not os.getenv("PYTHONIOENCODING")
            stream.reconfigure(encoding="utf-8" if forces_utf8 else None, errors="backslashreplace")
    try:
        try:
            app(args=arguments, prog_name="fieldgrav", windows_expand_args=False)
        finally:
            sys.stdout.flush()
    except FieldgravError as error:
        lines = map(printable, str(error).split("\n"))
        print("fieldgrav:", "\n".join(lines), file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        # A pipe into `head` closes early. That gives EPIPE, or on Windows EINVAL, and is no error.
        is_closed_pipe = error.errno in (errno.EPIPE, errno.EINVAL) and not error.filename
        if not is_closed_pipe:
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _expanding_files(command: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap a command so that on Windows its paths are expanded, as a shell does elsewhere.

    Other arguments are left alone, since a station's name may hold a star.
    """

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
