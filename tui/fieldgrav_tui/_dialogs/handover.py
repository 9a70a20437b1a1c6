"""The report and the exports. One key writes them beside the survey, under a name not yet used."""

from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import Any

from textual.screen import Screen

from fieldgrav._analysis.change.comparison import against_the_other
from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._errors import InputError
from fieldgrav._report.contents import write_change_report, write_report
from fieldgrav._report.export import SUFFIXES, Export, export_all, export_survey
from fieldgrav._report.tables import TABLES
from fieldgrav_tui._analyst import explain
from fieldgrav_tui._dialogs.form import Form, Question
from fieldgrav_tui._dialogs.paths import PathSuggester, typed_path
from fieldgrav_tui._dialogs.waiting import Waiting
from fieldgrav_tui._host import Host


def report(app: Host) -> None:
    """Write the client's report."""
    path = _unused(app, "report", ".html")
    app.present(_writing(app, lambda analysis: _write(app, analysis, path)))


def change(app: Host) -> None:
    """Write the report that compares this survey with another."""
    path = _unused(app, "comparison", ".html")

    def write(analysis: Analysis) -> str:
        others = map(Path, filter(None, (analysis.settings.earlier, analysis.settings.later)))
        write_change_report(against_the_other(analysis), path, [app.session.store.path, *others])
        return f"Wrote {path}."

    app.present(_writing(app, write))


def export(app: Host) -> None:
    """Write every export that applies into a new folder."""
    folder = _unused(app, "export", "")

    def write(analysis: Analysis) -> str:
        written, refused = export_all(analysis, folder)
        kinds = ", ".join(dict.fromkeys(one.path.suffix[1:] for one in written))
        sentences = [f"Wrote {kinds} to {folder}.", analysis.verdict.headline]
        if "site.kml" in refused:
            sentences.append("GeoJSON and KML need F10, Grid system, or degrees.")
        return " ".join((*sentences, *_on_the_grid(*written)))

    app.present(_writing(app, write))


def choose(app: Host) -> None:
    """Ask for a file's name, and write the report or the export that its suffix asks for."""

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
    written = export_survey(analysis, path, table or None, [app.session.store.path])
    return " ".join(filter(None, (written.message, written.verdict, *_on_the_grid(written))))


def _on_the_grid(*written: Export) -> list[str]:
    """Return one warning of each kind on the files' coordinates. The screens show all others."""
    codes = ("local-grid", "grid-in-feet", "coarse-grid", "off-the-globe", "datum-shift")
    warnings = (one for file in written for one in file.warnings if one.code in codes)
    return list({one.code: one.message for one in warnings}.values())


def _writing(app: Host, write: Callable[[Analysis], str]) -> Screen[Any]:
    """Return a dialog that runs `write` in a thread, and then shows the text that it returns."""
    survey = app.survey
    return Waiting(
        "Writing…",
        lambda progress: write(Analysis(survey, progress)),
        app.say,
        lambda error: app.say(explain(error), alert=True),
    )


def _unused(app: Host, kind: str, suffix: str) -> Path:
    """Return a path such as SURVEY-report.html, with a number added if that is taken."""
    stem = f"{app.session.store.path.stem}-{kind}"
    names = (f"{stem}{f'-{number}' if number > 1 else ''}{suffix}" for number in count(1))
    return next(path for name in names if not (path := app.session.folder / name).exists())
