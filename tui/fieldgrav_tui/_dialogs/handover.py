"""The report and the exports. One key writes them beside the survey, under a name not yet used."""

from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

from textual.screen import Screen

from fieldgrav._analysis.export import export_survey
from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._analysis.tables import TABLES
from fieldgrav._errors import InputError
from fieldgrav_tui._analyst import explain
from fieldgrav_tui._dialogs.form import Form, Question
from fieldgrav_tui._dialogs.paths import PathSuggester, typed_path
from fieldgrav_tui._dialogs.waiting import Waiting

if TYPE_CHECKING:
    from fieldgrav_tui._app import FieldApp


def report(app: "FieldApp") -> None:
    path = _unused(app, "report", ".html")
    app.present(_writing(app, lambda analysis: _write(app, analysis, path)))


def export(app: "FieldApp") -> None:
    """Write every table in every format that the survey allows, into one new folder."""
    folder = _unused(app, "export", "")

    def write(analysis: Analysis) -> str:
        survey = analysis.survey
        if not survey.station_names:
            raise InputError("There is nothing to export yet.")
        try:
            folder.mkdir()
        except OSError as error:
            raise InputError(f"{folder} cannot be made: {error.strerror}.") from None
        for table in TABLES:
            if table not in ("readings", "gradients") or getattr(survey, table):
                _write(app, analysis, folder / f"{table}.csv", table)
        _write(app, analysis, folder / "survey.xlsx")
        try:
            warnings = export_survey(analysis, folder / "survey.geojson").warnings
        except InputError as error:
            return f"Wrote CSV and xlsx to {folder}. {error} Here that is F10, Grid system."
        return " ".join((f"Wrote CSV, xlsx and GeoJSON to {folder}.", *warnings[-2:]))

    app.present(_writing(app, write))


def choose(app: "FieldApp") -> None:
    def submit(typed: dict[str, str]) -> Screen[Any]:
        path = app.session.folder / typed_path(typed["file"])
        if path.exists():
            raise InputError(f"{path} exists already. Choose another name.")
        return _writing(app, lambda analysis: _write(app, analysis, path, typed["table"]))

    kinds = "It ends in .html, .csv, .xlsx or .geojson."
    questions = [
        Question("file", "File", "", kinds, suggester=PathSuggester()),
        Question("table", "Only this table", "", "Optional.", tuple(TABLES)),
    ]
    app.present(Form("Write a report or an export", questions, submit))


def _write(app: "FieldApp", analysis: Analysis, path: Path, table: str = "") -> str:
    if path.suffix.lower() == ".html":
        from fieldgrav._report.contents import write_report

        write_report(analysis, path, [app.session.store.path])
        return f"Wrote {path}."
    written = export_survey(analysis, path, table or None)
    return " ".join((written.message, *written.warnings[-2:]))


def _writing(app: "FieldApp", write: Callable[[Analysis], str]) -> Screen[Any]:
    survey = app.survey
    return Waiting(
        "Writing…",
        lambda progress: write(Analysis(survey, progress)),
        app.say,
        lambda error: app.say(explain(error), alert=True),
    )


def _unused(app: "FieldApp", kind: str, suffix: str) -> Path:
    stem = f"{app.session.store.path.stem}-{kind}"
    names = (f"{stem}{f'-{number}' if number > 1 else ''}{suffix}" for number in count(1))
    return next(path for name in names if not (path := app.session.folder / name).exists())
