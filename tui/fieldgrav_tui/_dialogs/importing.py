"""An import, step by step: the files, any question that they raise, a preview, then storing."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, ClassVar

from textual.binding import BindingType
from textual.screen import Screen

from fieldgrav._analysis.results import Progress
from fieldgrav._errors import AmbiguityError, InputError
from fieldgrav._formats.follow import Follower
from fieldgrav._formats.importer import Import, read_files
from fieldgrav._formats.options import CHOICES, ImportOptions
from fieldgrav._formats.sheets.columns import COLUMNS
from fieldgrav._formats.sheets.sheet import ColumnsError
from fieldgrav._survey.records import Reading
from fieldgrav._survey.settings.spec import parse_switch
from fieldgrav._survey.snapshot import Edit, Survey
from fieldgrav._survey.text import as_text, assignments, listed
from fieldgrav._views.survey.imports import import_notes, import_pages
from fieldgrav_tui._analyst import explain
from fieldgrav_tui._dialogs.form import Form, Question
from fieldgrav_tui._dialogs.pairing import pair
from fieldgrav_tui._dialogs.paths import PATH_HELP, PathSuggester, typed_paths
from fieldgrav_tui._dialogs.waiting import Waiting
from fieldgrav_tui._host import Host
from fieldgrav_tui._keys import key
from fieldgrav_tui._reader import Reader

_SWITCH = ("no", "yes")


def begin(app: Host) -> None:
    app.present(Importing(app).files_form())


def unfollow(app: Host) -> None:
    if app.follower is None:
        raise InputError("No file is being followed.")
    app.follower = None
    app.say("The file is no longer followed.")


class Importing:
    """One import's state. Each method returns the next dialog, or opens it."""

    def __init__(self, app: Host) -> None:
        self.app = app
        self._typed = {"files": "", "follow": "no"}
        self._paths: list[Path] = []
        self._follow = False
        self._options = ImportOptions()
        self._lines_asked = False

    def files_form(self, problem: str = "", options: bool = False) -> Form:
        """Ask for the files, and with `options` also for every import option."""

        def submit(typed: dict[str, str]) -> Screen[Any]:
            self._typed = {name: typed.pop(name) for name in self._typed}
            self._paths = typed_paths(self._typed["files"])
            self._follow = parse_switch(self._typed["follow"] or "no")
            if self._follow and len(self._paths) > 1:
                raise InputError("Only one file can be followed.")
            return self._reading(**{name: _option(name, text) for name, text in typed.items()})

        several = (
            "A meter's dump, a table, a point list or a site plan; several with ; or *. "
            f"{PATH_HELP}"
        )
        growing = "Its new readings then appear as they are written."
        questions = [
            Question("files", "Files", self._typed["files"], several, suggester=PathSuggester()),
            Question("follow", "Follow it as it grows", self._typed["follow"], growing, _SWITCH),
        ]
        if options:
            questions += (
                self._question(one.name) for one in fields(ImportOptions) if one.name != "map"
            )
        return Form("Import: a preview comes first", questions, submit, problem)

    def columns_form(
        self,
        columns: Sequence[str],
        mapping: Mapping[str, str],
        problem: str = "",
        rows: Sequence[Sequence[str]] = (),
    ) -> Form:
        """Ask what each of the file's columns holds, beside its first values."""
        meanings = {title: name for name, title in mapping.items()}

        def submit(typed: dict[str, str]) -> Screen[Any]:
            chosen = dict.fromkeys(mapping, "")
            for title, name in typed.items():
                if name and name not in COLUMNS:
                    raise InputError(f"{name!r} is not one of {', '.join(COLUMNS)}.")
                if name:
                    chosen[name] = "+".join(filter(None, (chosen.get(name), title)))
            return self._reading(map=chosen)

        firsts = {
            title: [row[n] for row in rows if n < len(row)] for n, title in enumerate(columns)
        }
        questions = [
            Question(
                title,
                f"{title}: {', '.join(cells)}" if cells else title,
                meanings.get(title, ""),
                "Empty leaves it out. x is east, y is north.",
                tuple(dict.fromkeys(("station", "x", "y", "height", *COLUMNS))),
            )
            for title, cells in firsts.items()
            if title
        ]
        return Form("What does each column hold?", questions, submit, problem)

    def storing(self, found: Import, previewed: Survey) -> Screen[Any]:
        """Store the import. If the survey has changed since the preview, read the files again."""

        def edit(survey: Survey) -> Edit:
            return (found if survey is previewed else self._read(survey)).edit

        def stored(_: Survey) -> None:
            following = f" Following {self._paths[0].name}." if self._follow else ""
            if self._follow:
                self.app.follower = Follower(self._paths[0], self._options)
            self.app.say(
                " ".join([f"Imported: {found.summary}.{following}", *import_notes(found)[-1:]])
            )
            self.app.changed()
            if names := _subject(found, "not-in-table"):
                pair(self.app, names)

        store = self.app.session.store
        return Waiting("Storing…", lambda _: store.commit(edit), stored, self._failed)

    def _question(self, name: str) -> Question:
        """Return the form's line for one of the `ImportOptions`."""
        value = getattr(self._options, name)
        label, help = _OPTIONS.get(name) or (name.replace("_", " ").capitalize(), "")
        help = f"{help} The flag is --{name.replace('_', '-')}."
        if isinstance(value, dict):
            return Question(name, label, "; ".join(f"{k}={v}" for k, v in value.items()), help)
        choices = _SWITCH if isinstance(value, bool) else tuple(CHOICES.get(name, ()))
        return Question(name, label, as_text(value), help, choices)

    def _read(self, survey: Survey, progress: Progress | None = None) -> Import:
        return read_files(self._paths, survey, self._options, progress, self._follow)

    def _reading(self, **options: Any) -> Screen[Any]:
        """Read the files with these further options, and go on to a question or the preview."""
        self._options, survey = replace(self._options, **options), self.app.survey
        return Waiting(
            "Reading…",
            lambda progress: self._read(survey, progress),
            lambda found: self.app.present(
                self._lines_form(found) or _Preview(self, found, survey)
            ),
            self._failed,
        )

    def _answered(self, name: str, text: str) -> Screen[Any]:
        """Read the files again, with the answer to an ambiguity."""
        value, earlier = _option(name, text), getattr(self._options, name)
        return self._reading(**{name: earlier | value if isinstance(value, dict) else value})

    def _lines_form(self, found: Import) -> Form | None:
        """Ask once whether a station's name includes its line, if the numbers suggest a grid."""
        names = _subject(found, "grid-merged")
        if not names or self._lines_asked:
            return None
        self._lines_asked = True
        route = [one.station for one in found.edit.put if isinstance(one, Reading)]
        ends_where_it_began = bool(route) and route[0] == route[-1]
        base = route[0] if ends_where_it_began and route[0] in names else ""

        def submit(typed: dict[str, str]) -> Screen[Any]:
            if not parse_switch(typed["by_line"] or "no"):
                return self._reading()
            kept = {typed["base"]: typed["base"]} if typed["base"] else {}
            return self._reading(by_line=True, merge=self._options.merge | kept)

        meaning = "Yes on a grid: station 3 of line 2 becomes 2/3. No if a line is a day or a loop."
        questions = [
            Question("by_line", _OPTIONS["by_line"][0], "yes", meaning, _SWITCH),
            Question("base", "Base, the same on every line", base, "Empty if there is none."),
        ]
        return Form(f"Stations {listed(names, 4)} come again on several lines", questions, submit)

    def _failed(self, error: Exception) -> None:
        """Open the form that can settle an error: one question, the columns, or the files."""
        if isinstance(error, AmbiguityError):
            ways = "; ".join(f"{value}: {why}" for value, why in error.choices.items())
            asked = replace(self._question(error.option), help=ways, choices=tuple(error.choices))
            form = Form(
                error.question,
                [asked],
                lambda typed: self._answered(error.option, typed[error.option]),
            )
        elif isinstance(error, ColumnsError) and error.columns:
            form = self.columns_form(error.columns, error.mapping, error.problem, error.rows)
        else:
            form = self.files_form(explain(error), all(path.is_file() for path in self._paths))
        self.app.present(form)


class _Preview(Reader):
    BINDINGS: ClassVar[list[BindingType]] = [
        key("enter", "store", "Import"),
        key("m", "columns", "Map columns"),
        key("o", "options", "Options"),
    ]

    def __init__(self, importing: Importing, found: Import, survey: Survey) -> None:
        first, *others = import_pages(found)
        if found.diagnostics:
            first = replace(
                first, lines=(*first.lines, "Here, m is --map and o sets the other flags.")
            )
        super().__init__([first, *others])
        self._importing, self._found, self._survey = importing, found, survey

    def action_store(self) -> None:
        self._go_on(self._importing.storing(self._found, self._survey))

    def action_options(self) -> None:
        self._go_on(self._importing.files_form(options=True))

    def action_columns(self) -> None:
        columns = [title for file in self._found.files for title in file.columns]
        mapping = {k: title for file in self._found.files for k, title in file.mapping.items()}
        if columns:
            self._go_on(self._importing.columns_form(columns, mapping))
        else:
            self._go_on(self._importing.files_form("A meter's own file has no columns to map."))

    def _go_on(self, dialog: Screen[Any]) -> None:
        self.dismiss()
        self._importing.app.present(dialog)


#: The label and the help of each import option whose name does not explain it.
_OPTIONS = {
    "timezone": ("Time zone", "Of times that give none, such as Europe/Vienna or +01:00."),
    "merge": ("Merge stations", "Gives several one name, as in base*=base."),
    "by_line": ("Line and number name a place", "For numbers that recur on several lines."),
    "meter": ("Meter", "Of readings and calibration tables that name none."),
    "date": ("Date", "Of times that give none, as in 2025-03-04."),
    "alt": ("CG-5 ALT. column", "What the operator keyed into it."),
    "encoding": ("Code page", "Such as cp1250, if names look garbled."),
    "columns": ("Columns, with no header", "Such as PNEZD: point, north, east, height, note."),
    "start": ("Start of elapsed times", "The time of day at 0, as in 09:30."),
    "meter_zone": ("Zone of the meter's clock", "If it is not what the meter's file says."),
    "layer": ("Layers of a DXF plan", "WALLS=density:2.2 top:9 thickness:0.8; CELLAR=density:0 …"),
    "unit": ("Unit of a column", "Whatever its header says, as in anomaly_mgal=ugal or x=ft."),
    "sheet": ("Sheet", "Read only this sheet of a workbook."),
}


def _subject(found: Import, code: str) -> tuple[str, ...]:
    """Return what the import's diagnostic with this code is about; empty if there is none."""
    return next((one.subject for one in found.diagnostics if one.code == code), ())


def _option(name: str, text: str) -> object:
    """Parse the typed text of an import option."""
    default = getattr(ImportOptions(), name)
    if isinstance(default, dict):
        return assignments(pair for pair in text.split(";") if pair.strip())
    return parse_switch(text or "no") if isinstance(default, bool) else text
