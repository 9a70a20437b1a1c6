"""The app for one survey: it frames the screens, stores changes and asks for the analysis."""

import gc
import sys
from collections.abc import Callable, Iterable
from importlib import import_module
from typing import Any, ClassVar

from textual.app import ComposeResult, SystemCommand
from textual.binding import Binding, BindingType
from textual.dom import DOMNode
from textual.screen import Screen

from fieldgrav._analysis.decisions import accept_finding
from fieldgrav._errors import InputError
from fieldgrav._survey.settings import SPECS
from fieldgrav._survey.snapshot import Edit, Survey
from fieldgrav._survey.text import printable
from fieldgrav_tui._analyst import Analyst, Progressed, Stage, StageEnded
from fieldgrav_tui._keyed import HELP, QUIT, KeyedApp
from fieldgrav_tui._keys import key, keys_of
from fieldgrav_tui._lookout import Lookout
from fieldgrav_tui._preferences import Preferences
from fieldgrav_tui._screens import LABELS, SCREENS, pane_class
from fieldgrav_tui._screens.book import BookPane
from fieldgrav_tui._session import Session
from fieldgrav_tui._widgets.bars import KeyBar, ScreenBar
from fieldgrav_tui._widgets.status import Closure, StatusBar, closure_of, depth_of


class FieldApp(KeyedApp[None]):
    BINDINGS: ClassVar[list[BindingType]] = [
        *(key(name, f"function_key('{name}')") for name in SCREENS),
        key("ctrl+z", "undo", "Undo", "Undo the latest change"),
        key("ctrl+f", "accept", help="Accept the first fix that a finding proposes"),
        key("ctrl+l", "dialog('plan')", help="Plan a loop, out-and-back or tripod readings"),
        key("ctrl+o", "dialog('importing')", "Import", "Import files, or follow a growing one"),
        key("ctrl+r", "dialog('handover', 'report')", "Report", "Write the HTML report"),
        key("ctrl+d", "dialog('handover', 'export')", "Export", "Export the data and results"),
    ]

    def __init__(self, session: Session, preferences: Preferences) -> None:
        super().__init__(preferences)
        self.session = session
        self.lookout = Lookout(self)
        self.status = StatusBar()
        self.analysed = False  # everything on the screen follows from the stored survey
        self.showing = session.first_screen
        self.pane = pane_class(self.showing)()
        self._panes = {self.showing: self.pane}
        self._top = ScreenBar(list(dict.fromkeys(LABELS.values())))
        self._keys = KeyBar([HELP, QUIT])
        self._analyst = Analyst(self.post_message)
        self._switch_interval = sys.getswitchinterval()

    @property
    def survey(self) -> Survey:
        return self.session.store.survey

    def compose(self) -> ComposeResult:
        yield from (self._top, self.pane, self.reply, self.status, self._keys)

    def on_mount(self) -> None:
        sys.setswitchinterval(0.0005)  # the analysis hands over quickly when a key comes
        self._enter_pane()
        self.say(self.session.greeting)
        self.call_after_refresh(self.lookout.start)

    def on_unmount(self) -> None:
        self._analyst.stop()
        sys.setswitchinterval(self._switch_interval)

    def change(self, edit: Edit | Callable[[Survey], Edit]) -> None:
        """Store an edit, and say what it was."""
        store = self.session.store
        before = store.history[-1:]
        store.commit(edit)
        done = store.history[-1:] != before
        self.say(f"Done: {store.history[-1].label}." if done else "Nothing changed.")
        self.changed()

    def changed(self, *extra: Stage) -> None:
        """Show the stored survey now, and start on its analysis once that is on the screen."""
        job = self._analyst.outdate()
        self.analysed = False
        self._top.show(LABELS[self.showing], printable(self.survey.settings.title))
        self.pane.show_stored()
        stages = [
            Stage(closure_of, self._show_closure, self._show_failure),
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

    def _show_closure(self, closure: Closure) -> None:
        before, self.status.closure = self.status.closure, closure
        known = {(f.kind, f.stations) for f in (before or closure).findings}
        if any((f.kind, f.stations) not in known for f in closure.findings):
            self.ring()
        if before is None or before.survey is not closure.survey:
            self.status.work = "working…" if self.status.depth else ""
        self.status.tick(self.session.now())
        self.status.redraw()

    def _show_failure(self, reason: str) -> None:
        self._show_closure(Closure(self.survey, f"! {reason}"))

    def _show_depth(self, text: str) -> None:
        self.status.depth, self.status.work = text, ""
        self.status.redraw()
        self.analysed = True
        if not gc.get_freeze_count():
            gc.freeze()  # the libraries are loaded; collections need not walk them again

    async def action_function_key(self, name: str) -> None:
        screens = SCREENS[name][1:]
        index = screens.index(self.showing) + 1 if self.showing in screens else 0
        await self.action_show(screens[index % len(screens)])

    async def action_show(self, name: str) -> None:
        if name == self.showing:
            return
        self.pane.display = False
        self.pane.forget()
        if name not in self._panes:
            self._panes[name] = pane_class(name)()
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
        if self.mid_word:  # the name's first letters went to this screen
            raise InputError("Nothing is being logged. Press F2 or Esc, and type the entry again.")
        await self.action_show("log")
        if isinstance(self.pane, BookPane):
            self.pane.entry.insert_text_at_cursor(character)

    def action_undo(self) -> None:
        self.say(f"Undone: {self.session.store.undo().label}.")
        self.changed()

    def action_accept(self, index: int | None = None) -> None:
        """Accept a finding's fix. It must have been worked out from what is stored now."""
        closure = self.status.closure
        if closure is None or closure.survey is not self.survey:
            raise InputError("The findings are being brought up to date. Look again first.")
        self.change(accept_finding(closure.findings, index))
        self.say(f"{self.reply.text} Ctrl+Z reverts it.")

    def action_dialog(self, module: str, function: str = "begin") -> None:
        getattr(import_module(f"fieldgrav_tui._dialogs.{module}"), function)(self)

    def about(self) -> tuple[str, ...]:
        return (*self.pane.ABOUT, *self.session.about)

    def keys(self) -> list[tuple[DOMNode, Binding]]:
        return keys_of(self.pane, self)

    def get_system_commands(self, screen: Screen[Any]) -> Iterable[SystemCommand]:
        for name, label in LABELS.items():
            yield self.command(f"Screen: {name}", label.split()[0], f"show('{name}')")
        yield from super().get_system_commands(screen)
        yield self.command("Export to a file of your choice", "", "dialog('handover', 'choose')")
        yield self.command("Stop following a file", "", "dialog('importing', 'unfollow')")
        for name, spec in SPECS.items():
            yield self.command(f"Set: {spec.label}", spec.help, f"ask('{name}')", self.pane)
