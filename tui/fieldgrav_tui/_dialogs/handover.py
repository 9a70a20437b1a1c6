"""The report and the exports. One key writes them beside the survey, under a name not yet used."""

from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import Any

from textual.screen import Screen

from fieldgrav._door.book import InputError
from fieldgrav._door.files import SUFFIXES, TABLES, export_all, export_survey, write_report
from fieldgrav._door.pages import Analysis
from fieldgrav_tui._analyst import explain
from fieldgrav_tui._dialogs.form import Form, Question
from fieldgrav_tui._dialogs.paths import PathSuggester, typed_path
from fieldgrav_tui._dialogs.waiting import Waiting
from fieldgrav_tui._host import Host


def report(app: Host) -> None:
    path = _unused(app, "report", ".html")
    app.present(_writing(app, lambda analysis: _write(app, analysis, path)))


def export(app: Host) -> None:
    folder = _unused(app, "export", "")

    def write(analysis: Analysis) -> str:
        written, refused = export_all(analysis, folder)
        kinds = ", ".join(dict.fromkeys(one.path.suffix[1:] for one in written))
        lack = "GeoJSON and KML need F10, Grid system, or degrees." * ("site.kml" in refused)
        return " ".join((f"Wrote {kinds} to {folder}.", lack, *written[-1].warnings[-1:]))

    app.present(_writing(app, write))


def choose(app: Host) -> None:
    def submit(typed: dict[str, str]) -> Screen[Any]:
        path = app.session.folder / typed_path(typed["file"])
        if path.exists():
            raise InputError(f"{path} exists already. Choose another name.")
        return _writing(app, lambda analysis: _write(app, analysis, path, typed["table"]))

    kinds = f"It ends in .html, {SUFFIXES}."
    questions = [
        Question("file", "File", "", kinds, suggester=PathSuggester()),
        Question("table", "Only this table", "", "Optional.", tuple(TABLES)),
    ]
    app.present(Form("Write a report or an export", questions, submit))


def _write(app: Host, analysis: Analysis, path: Path, table: str = "") -> str:
    if path.suffix.lower() == ".html":
        write_report(analysis, path, [app.session.store.path])
        return f"Wrote {path}."
    written = export_survey(analysis, path, table or None)
    return " ".join((written.message, *written.warnings[-2:]))


def _writing(app: Host, write: Callable[[Analysis], str]) -> Screen[Any]:
    survey = app.survey
    return Waiting(
        "Writing…",
        lambda progress: write(Analysis(survey, progress)),
        app.say,
        lambda error: app.say(explain(error), alert=True),
    )


def _unused(app: Host, kind: str, suffix: str) -> Path:
    stem = f"{app.session.store.path.stem}-{kind}"
    names = (f"{stem}{f'-{number}' if number > 1 else ''}{suffix}" for number in count(1))
    return next(path for name in names if not (path := app.session.folder / name).exists())
