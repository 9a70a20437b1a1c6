"""What a report or an export must never overwrite."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from fieldgrav._errors import InputError
from fieldgrav._formats.importer import read_files
from fieldgrav._formats.options import ImportOptions
from fieldgrav._formats.sheets.writers import save
from fieldgrav._survey.records import Gradient, Reading, Sight
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.store import Store, is_survey_file


def check_target(path: Path, sources: Sequence[Path]) -> None:
    """Raise an `InputError` if the path is a survey, one of the `sources`, or read-only.

    This is quick, so it runs before the analysis. `write` makes the further checks.
    """
    if is_survey_file(path):
        raise InputError(f"{path} is a survey, and is not overwritten.")
    if not path.exists():
        return
    if any(source.exists() and path.samefile(source) for source in sources):
        raise InputError(f"{path} is a source of this file, and is not overwritten.")
    if not (os.access(path, os.W_OK) and path.stat().st_mode & 0o222):
        raise InputError(f"{path} is read-only, and is not overwritten.")


def write(path: Path, data: bytes, sources: Sequence[Path]) -> None:
    """Write a file whole, unless it would replace one that was imported into a survey."""
    check_target(path, sources)
    for source in sources:
        if path.is_file() and is_survey_file(source) and _was_imported(path, data, source):
            raise InputError(
                f"{path} was imported into {source.name}, and is not overwritten. Choose another "
                "name."
            )
    save(path, data)


def _was_imported(path: Path, data: bytes, source: Path) -> bool:
    """Tell whether the file at `path` was imported into the survey at `source`.

    It is known by its name in the history or, if it was renamed, by its observations. A CSV with
    the same header as the new `data` is taken for an earlier export.
    """
    store, header = Store(source), data.partition(b"\r\n")[0]
    with suppress(OSError), path.open("rb") as file:
        if path.suffix.lower() == ".csv" and file.readline().rstrip(b"\r\n") == header:
            return False  # an earlier export of the same table
    labels = (
        action.label.removeprefix("Import ")
        for action in store.history
        if action.label.startswith("Import ")
    )
    if any(f", {path.name}," in f", {label}," for label in labels):
        return True
    survey = store.survey
    stored: list[Reading | Gradient | Sight] = [
        *survey.readings.values(),
        *survey.gradients.values(),
        *survey.sights.values(),
    ]
    origins = {one.origin for one in stored} - {""}
    if not origins or path.suffix.lower() not in (".csv", ".txt", ".xlsx"):
        return False
    try:
        found = read_files([path], Survey(chosen=survey.chosen), ImportOptions())
    except InputError:
        return False
    return any(getattr(one, "origin", "") in origins for one in found.edit.put)
