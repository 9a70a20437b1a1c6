"""Typed file names."""

import glob
import os
from pathlib import Path

from textual.suggester import Suggester

from fieldgrav._errors import InputError

PATH_HELP = "The → key completes a name."


class PathSuggester(Suggester):
    def __init__(self) -> None:
        super().__init__(use_cache=False, case_sensitive=True)

    async def get_suggestion(self, value: str) -> str | None:
        start = os.path.expanduser(value)  # noqa: PTH111 (a Path would drop the last slash)
        matches = glob.glob(glob.escape(start) + "*")  # noqa: PTH207
        matches.sort(key=lambda name: (name.endswith(".backups"), name))
        if not matches:
            return None
        return value + matches[0][len(start) :] + (os.sep if Path(matches[0]).is_dir() else "")


def typed_path(text: str) -> Path:
    """Read a file name, with or without the quotes that a file manager adds."""
    if not (name := text.strip().strip("\"'")):
        raise InputError("Type a file name.")
    return Path(os.path.expanduser(name))  # noqa: PTH111 (Path raises on an unknown user)


def typed_paths(text: str) -> list[Path]:
    """Read file names that are separated by semicolons. A name with * stands for all matches."""
    paths: list[Path] = []
    for path in map(typed_path, text.strip("; ").split(";")):
        matches = sorted(glob.glob(str(path))) if "*" in str(path) else []  # noqa: PTH207
        paths += [Path(match) for match in matches] or [path]
    return paths
