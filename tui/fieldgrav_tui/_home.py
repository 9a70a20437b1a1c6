"""The start screen: open a recent survey, start one, or try a sample."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import BindingType

from fieldgrav._errors import StoreError
from fieldgrav._formats.samples import Sample, samples
from fieldgrav._survey import backups
from fieldgrav._survey.edits import choose
from fieldgrav._survey.store import SUFFIX, Store
from fieldgrav._views.common.pages import Listing, Page, Table
from fieldgrav_tui._dialogs.form import Form, Question
from fieldgrav_tui._dialogs.paths import PATH_HELP, PathSuggester, typed_path
from fieldgrav_tui._dialogs.records import setting_question
from fieldgrav_tui._keyed import HELP, QUIT, KeyedApp
from fieldgrav_tui._keys import key
from fieldgrav_tui._preferences import Preferences
from fieldgrav_tui._session import Session
from fieldgrav_tui._widgets.bars import KeyBar
from fieldgrav_tui._widgets.pager import Pager, Sheet

_ASKED_FIRST = ("lat", "lon", "timezone", "density", "title", "sought")


@dataclass(frozen=True)
class _Choice:
    """One line of the start screen, and what Enter does there."""

    verb: str
    what: str
    act: Callable[[], object]


class HomeApp(KeyedApp[Session | Sample]):
    """The start screen. It exits with the survey or the sample that was chosen."""

    BINDINGS: ClassVar[list[BindingType]] = [
        key("enter", "choose", "Choose", "Do what the marked line says"),
        key("down,tab", "move(1)"),
        key("up,shift+tab", "move(-1)"),
        key("n", "new", "New survey", "Start a survey"),
        key("o", "open", "Open", "Open a survey file"),
        key("r", "restore", "Restore", "Restore a survey from its backups"),
    ]

    def __init__(self, preferences: Preferences) -> None:
        super().__init__(preferences)
        self.pager = Pager()
        self._damaged = ""

    def about(self) -> tuple[str, ...]:
        return ("Start: a survey is one file, which holds every reading as soon as it is typed.",)

    def compose(self) -> ComposeResult:
        keys = KeyBar([HELP, QUIT])
        keys.show([binding for _, binding in self.keys()])
        yield from (self.pager, self.reply, keys)

    def on_mount(self) -> None:
        recent = [Path(name) for name in self.preferences.recent]
        choices = [
            *(_Choice("Open", f"{p.name}  ({p.parent})", partial(self._open, p)) for p in recent),
            _Choice("New", "Start a survey", self.action_new),
            _Choice("Open", "Another survey file", self.action_open),
            *(_Choice("Try", s.title, partial(self.exit, s)) for s in samples().values()),
        ]
        table = Table(("Do", "What"), Listing(choices, lambda choice: (choice.verb, choice.what)))
        lines = ("Microgravity in the field: readings, drift, closures and a cavity's depth.", "")
        self.pager.show([Sheet(Page("fieldgrav", lines, table))])

    def action_move(self, rows: int) -> None:
        self.pager.move(rows)

    def action_choose(self) -> None:
        self.pager.selected.act()

    def action_new(self) -> None:
        def create(typed: dict[str, str]) -> None:
            path = typed_path(typed.pop("file"))
            path = path if path.suffix.lower() == SUFFIX else path.with_name(path.name + SUFFIX)
            Store.create(path, choose({"title": path.stem} | {k: v for k, v in typed.items() if v}))
            self._open(path)

        name = time.strftime("survey-%Y-%m-%d")
        file = Question("file", "File name", name, f"In {Path.cwd()}, unless you give a folder.")
        given = {"timezone": _local_zone(), "density": "2.67", "sought": "any"}
        questions = [setting_question(name, given.get(name, "")) for name in _ASKED_FIRST]
        self.present(Form("New survey (F10 changes all this later)", [file, *questions], create))

    def action_open(self) -> None:
        file = Question("file", "Survey file", "", PATH_HELP, suggester=PathSuggester())
        self.present(Form("Open a survey", [file], lambda t: self._open(typed_path(t["file"]))))

    def action_restore(self) -> None:
        def restore(typed: dict[str, str]) -> None:
            folder = typed_path(typed["folder"]) if typed["folder"] else None
            store = backups.restore(typed_path(typed["file"]), folder=folder)
            session = Session(store.path)
            session.greeting = backups.restored_text(store)
            self.exit(session)

        questions = [
            Question("file", "Survey file", self._damaged, PATH_HELP, suggester=PathSuggester()),
            Question("folder", "Second backup folder", "", "Optional.", suggester=PathSuggester()),
        ]
        self.present(Form("Copy the latest good backup to a new file", questions, restore))

    def _open(self, path: Path) -> None:
        try:
            self.exit(Session(path))
        except StoreError as error:
            self._damaged = str(path)
            raise StoreError(str(error).replace("`fieldgrav restore`", "The r key")) from None


def _local_zone() -> str:
    """Return this computer's time zone by name, or else its present offset."""
    from tzlocal import get_localzone_name

    try:
        return get_localzone_name() or time.strftime("%z")
    except (LookupError, ValueError, OSError):
        return time.strftime("%z")
