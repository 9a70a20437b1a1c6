"""The app for one survey: it frames the screens, stores changes and asks for the analysis."""

import gc
import sys
from collections.abc import Iterable
from importlib import import_module
from typing import Any, ClassVar

from textual.app import ComposeResult, SystemCommand
from textual.binding import Binding, BindingType
from textual.dom import DOMNode
from textual.screen import Screen

from fieldgrav._errors import InputError
from fieldgrav._survey.settings import SPECS
from fieldgrav._survey.text import printable
from fieldgrav._views.site.status import Closure, closure_of, depth_of
from fieldgrav_tui._analyst import Analyst, Progressed, Stage, StageEnded
from fieldgrav_tui._host import Host
from fieldgrav_tui._housekeeping import Housekeeping
from fieldgrav_tui._keyed import HELP, QUIT
from fieldgrav_tui._keys import key, keys_of
from fieldgrav_tui._preferences import Preferences
from fieldgrav_tui._screens import KEY_OF, MODULE_OF, SCREENS, keys_in_use, labels
from fieldgrav_tui._screens.book import BookPane
from fieldgrav_tui._screens.pane import Pane
from fieldgrav_tui._session import Session
from fieldgrav_tui._widgets.bars import KeyBar, ScreenBar


class FieldApp(Host):
    """One screen at a time, between the function keys above and the status lines below."""

    BINDINGS: ClassVar[list[BindingType]] = [
        *(
            key(name, f"function_key('{name}')", help=f"{label}: {purpose[0].lower()}{purpose[1:]}")
            for name, (label, purpose, _) in SCREENS.items()
        ),
        key("ctrl+z", "undo", "Undo", "Undo the latest change"),
        key("ctrl+f", "accept", help="Accept the first fix that a finding proposes"),
        key("ctrl+l", "dialog('plan')", help="Plan a line, a grid or a road; or quote for one"),
        key("ctrl+o", "dialog('importing')", "Import", "Import files, or follow a growing one"),
        key("ctrl+r", "report", "Report", "Write the HTML report"),
        key("ctrl+d", "dialog('handover', 'export')", "Export", "Export the data and results"),
    ]

    def __init__(self, session: Session, preferences: Preferences) -> None:
        super().__init__(session, preferences)
        self.housekeeping = Housekeeping(self)
        self.analysed = False  # everything on the screen follows from the stored survey
        self.showing = session.first_screen
        self.pane = _new_pane(self.showing)
        self._panes = {self.showing: self.pane}
        self._top = ScreenBar()
        self._keys = KeyBar([HELP, QUIT])
        self._analyst = Analyst(self.post_message)
        self._switch_interval = sys.getswitchinterval()

    def compose(self) -> ComposeResult:
        yield from (self._top, self.pane, self.reply, self.status, self._keys)

    def on_mount(self) -> None:
        sys.setswitchinterval(0.0005)  # s; so the analysing thread yields quickly to a key
        self._enter_pane()
        self.say(self.session.greeting)
        self.call_after_refresh(self.housekeeping.start)

    def on_unmount(self) -> None:
        self._analyst.stop()
        sys.setswitchinterval(self._switch_interval)

    def tick(self) -> None:
        overdue = self.status.overdue
        self.status.tick(self.session.now())
        if self.status.overdue and not overdue:
            self.ring()
        self.pane.tick()

    def changed(self, *extra: Stage) -> None:
        """Show the stored survey now, and start on its analysis once that is on the screen."""
        job = self._analyst.outdate()
        self.analysed = False
        title = printable(self.survey.settings.title)
        self._top.show(labels(self.survey), KEY_OF[self.showing], keys_in_use(self.survey), title)
        self.pane.show_stored()
        stages = [
            Stage(closure_of, self._show_closure, lambda reason: self._show_closure(None, reason)),
            *extra,
            self.pane.stage(),
            Stage(depth_of, self._show_depth, lambda _: self._show_depth("No depth: see F6")),
        ]
        self.call_after_refresh(self._analyst.request, job, self.survey, stages)

    def on_stage_ended(self, ended: StageEnded) -> None:
        if ended.job == self._analyst.job:
            if ended.error:
                ended.stage.fail(ended.error)
            else:
                ended.stage.show(ended.result)

    def on_progressed(self, progress: Progressed) -> None:
        share = progress.done / max(progress.total, 1)
        self.status.work = f"working… {share:.0%}" if share < 1 else ""
        self.status.redraw()

    def _show_closure(self, closure: Closure | None, trouble: str = "") -> None:
        """Put the loops' state on the status line, and ring if there is a new finding."""
        status = self.status
        known = {(f.code, f.subject) for f in status.findings}
        status.closure, status.trouble = closure, f"! {trouble}"
        has_new_finding = any((f.code, f.subject) not in known for f in status.findings)
        is_first_analysis = status.survey is None
        if has_new_finding and not is_first_analysis:
            self.ring()
        if status.survey is not self.survey:
            status.survey, status.work = self.survey, "working…" if status.depth else ""
        status.tick(self.session.now())
        status.redraw()

    def _show_depth(self, text: str) -> None:
        """Put the verdict on the status line. This is the last stage of every job."""
        self.status.depth, self.status.work = text, ""
        self.status.redraw()
        self.analysed = True
        if not gc.get_freeze_count():
            gc.freeze()  # the libraries are loaded, and the garbage collector can skip them
            gc.set_threshold(50_000)  # collect more often than at the start, with shorter pauses

    async def action_function_key(self, name: str) -> None:
        """Show a function key's screen, or its next screen if one of them is showing."""
        screens = SCREENS[name][2]
        index = screens.index(self.showing) + 1 if self.showing in screens else 0
        await self.action_show(screens[index % len(screens)])

    async def action_show(self, name: str) -> None:
        if name == self.showing:
            return
        self.pane.display = False
        self.pane.forget()
        if name not in self._panes:
            self._panes[name] = _new_pane(name)
            await self.mount(self._panes[name], before=self.reply)
        self.showing, self.pane = name, self._panes[name]
        self.pane.display = True
        self.say("")
        self._enter_pane()

    def _enter_pane(self) -> None:
        self.pane.take_keys()
        self._keys.show([binding for _, binding in self.keys()])
        self.changed()

    async def action_begin_entry(self, character: str) -> None:
        """Go to the log, and begin an entry with the character that was typed elsewhere."""
        if self.mid_word:  # the name's first letters went to this screen
            raise InputError("Nothing is being logged. Press F2 or Esc, and type the entry again.")
        await self.action_show("log")
        if isinstance(self.pane, BookPane):
            self.pane.entry.insert_text_at_cursor(character)

    def action_dialog(self, module: str, function: str = "begin") -> None:
        getattr(import_module(f"fieldgrav_tui._dialogs.{module}"), function)(self)

    def action_report(self) -> None:
        self.action_dialog("handover", "change" if self.showing == "compare" else "report")

    def about(self) -> tuple[str, ...]:
        return (*self.pane.ABOUT, *self.session.about)

    def keys(self) -> list[tuple[DOMNode, Binding]]:
        return keys_of(self.pane, self)

    def get_system_commands(self, screen: Screen[Any]) -> Iterable[SystemCommand]:
        for name, function_key in KEY_OF.items():
            yield self.command(f"Screen: {name}", function_key.upper(), f"show('{name}')")
        yield from super().get_system_commands(screen)
        yield self.command("Export to a file of your choice", "", "dialog('handover', 'choose')")
        yield self.command("Stop following a file", "", "dialog('importing', 'unfollow')")
        for name, spec in SPECS.items():
            yield self.command(f"Set: {spec.label}", spec.help, f"ask('{name}')", self.pane)


def _new_pane(name: str) -> Pane:
    """Import a screen's module, and make its pane."""
    subject = MODULE_OF.get(name, name)
    module = import_module(f"fieldgrav_tui._screens.{subject}")
    pane: Pane = getattr(module, f"{subject.capitalize()}Pane")(name)
    return pane
