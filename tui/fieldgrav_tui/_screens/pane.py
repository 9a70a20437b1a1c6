"""What every screen has: pages, the keys that turn them, and keys that change settings."""

from collections.abc import Sequence
from string import ascii_uppercase, digits
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import BindingType
from textual.widget import Widget

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._errors import InputError
from fieldgrav._survey.edits import choose
from fieldgrav._survey.settings import SPECS
from fieldgrav._survey.snapshot import Survey
from fieldgrav._views.common.pages import Page
from fieldgrav_tui._analyst import Stage
from fieldgrav_tui._host import Host
from fieldgrav_tui._keys import key
from fieldgrav_tui._widgets.pager import Pager, Sheet

#: A move by so many rows reaches the end of any table.
_FAR = 10**9


class Pane(Widget):
    """One screen. A subclass gives its `stored_pages`, its `derived_pages` and its keys."""

    DEFAULT_CSS = "Pane { height: 1fr; }"
    BINDINGS: ClassVar[list[BindingType]] = [
        key("tab", "turn(1)", "Page", "Next page; Shift+Tab goes back"),
        key("shift+tab", "turn(-1)"),
        key("up", "move(-1)"),
        key("down", "move(1)", help="Move in a table or a text; PgUp and PgDn go further"),
        key("pageup", "move(-12)"),
        key("pagedown", "move(12)"),
        key("ctrl+home", f"move(-{_FAR})"),
        key("ctrl+end", f"move({_FAR})"),
        key("shift+left", "move(0, -1)"),
        key("shift+right", "move(0, 1)", help="Show the columns that do not fit"),
        key("ctrl+t", "text", help="Show the reasons behind a verdict, or the figure again"),
    ]
    #: What the screen is for. It heads the screen's help.
    ABOUT: ClassVar[tuple[str, ...]] = ()
    app: Host

    def __init__(self, name: str) -> None:
        super().__init__(name=name)
        self.selected = 0  # the void or the finding that is shown in full
        self.pager = Pager()
        self.analysis: Analysis | None = None  # behind the pages on the screen
        self._stored: Sequence[Sheet] = ()
        self._derived: Sequence[Sheet] = ()

    def compose(self) -> ComposeResult:
        yield self.pager

    @property
    def survey(self) -> Survey:
        return self.app.survey

    def stored_pages(self) -> Sequence[Page]:
        """Return the pages that need no analysis. They are shown at once."""
        return ()

    def derived_pages(self, analysis: Analysis) -> Sequence[Page]:
        """Return the pages that follow from the analysis.

        This runs in the worker, which also loads a view and its libraries when it is first used.
        """
        return ()

    def take_keys(self) -> None:
        self.screen.set_focus(self.pager)

    def tick(self) -> None:
        """Bring what follows the clock up to date. This runs every second."""

    def show_stored(self) -> None:
        self._stored = [Sheet(page) for page in self.stored_pages()]
        self.pager.stale = not self._stored
        self.pager.show([*self._stored, *self._derived])

    def stage(self) -> Stage:
        """Return the piece of analysis that fills this screen."""

        def prepare(analysis: Analysis) -> tuple[Analysis, list[Sheet]]:
            pages = self.derived_pages(analysis)
            return analysis, [Sheet.prepare(page) for page in pages]

        return Stage(
            prepare,
            lambda prepared: self.show_derived(*prepared),
            lambda reason: self.show_derived(None, [Sheet(Page("No result", (reason,)))]),
        )

    def show_derived(self, analysis: Analysis | None, sheets: Sequence[Sheet]) -> None:
        self.analysis, self._derived, self.pager.stale = analysis, sheets, False
        self.pager.show([*self._stored, *sheets])

    def shown(self) -> Analysis:
        """Return the analysis on the screen, for a key that acts on it."""
        if self.analysis is None or self.analysis.survey is not self.survey:
            raise InputError("There is no current result to act on. Look again first.")
        return self.analysis

    def forget(self) -> None:
        """Drop the results, so that a return to this screen never shows outdated ones."""
        self.analysis, self._derived, self.selected = None, (), 0

    def action_turn(self, by: int) -> None:
        self.pager.turn(by)
        self.app.say("")

    def action_move(self, rows: int, columns: int = 0) -> None:
        self.pager.move(rows, columns)

    def action_text(self) -> None:
        self.pager.toggle_text()

    def action_cycle(self, name: str) -> None:
        self.cycle(name, SPECS[name].choices)

    def cycle(self, name: str, choices: Sequence[str]) -> None:
        """Give a setting the next of its values."""
        now = self.survey.settings.text(name)
        index = choices.index(now) + 1 if now in choices else 0
        self.app.change(choose({name: choices[index % len(choices)]}))

    def action_ask(self, *names: str) -> None:
        from fieldgrav_tui._dialogs.records import settings_form

        self.app.present(settings_form(self.app, names))


class ResultPane(Pane):
    """A screen with no entry line. A digit or a capital typed here begins an entry on the log."""

    BINDINGS: ClassVar[list[BindingType]] = [
        key("left", "move(0, -1)"),
        key("right", "move(0, 1)"),
        key("home", f"move(-{_FAR})"),
        key("end", f"move({_FAR})"),
        key(
            "escape", "app.show('log')", help="Back to the log; a digit or a capital goes there too"
        ),
        *(key(one, f"app.begin_entry('{one}')") for one in digits + ascii_uppercase),
    ]
