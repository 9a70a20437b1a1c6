"""What the start screen and a survey's app share: the order of keys, replies, help and looks."""

from collections.abc import Awaitable, Iterable
from functools import partial
from typing import Any, ClassVar, TypeVar

from textual import events
from textual.app import SystemCommand
from textual.binding import Binding, BindingType
from textual.dom import DOMNode
from textual.screen import Screen

from fieldgrav._errors import FieldgravError
from fieldgrav._survey.text import as_text
from fieldgrav_tui._keys import key, key_name, keys_of
from fieldgrav_tui._preferences import Preferences
from fieldgrav_tui._reader import help_reader
from fieldgrav_tui._styled import StyledApp
from fieldgrav_tui._themes import STYLES
from fieldgrav_tui._widgets.entry import Entry
from fieldgrav_tui._widgets.lines import Lines, Reply

T = TypeVar("T")
HELP = key("f1", "help", "Help", "This help; ? opens it too, on an empty line")
QUIT = key("ctrl+q", "quit", "Quit", "Quit; everything is stored already")


class KeyedApp(StyledApp[T]):
    """An app that handles keys strictly in the order typed, however fast they come.

    Textual sends characters to the focused widget's queue, but runs bindings from the app's. A
    quick Enter could thus overtake the last digit of a reading. Here every binding has priority,
    so it runs in the app's turn, and only after the entry line has caught up.
    """

    AUTO_FOCUS = ""
    BINDINGS: ClassVar[list[BindingType]] = [
        key("ctrl+p", "command_palette", help="All commands and settings, by name"),
        key("ctrl+y", "switch('theme')", help="Switch between the sunlight and the dark theme"),
        HELP,
        QUIT,
    ]

    def __init__(self, preferences: Preferences) -> None:
        super().__init__(preferences)
        self.reply = Reply(least=1)
        self.mid_word = False  # the key before the present one was a character
        self._after_character = False
        self._opening: Awaitable[None] | None = None

    def about(self) -> tuple[str, ...]:
        """Say what the present screen is for."""
        raise NotImplementedError

    def keys(self) -> list[tuple[DOMNode, Binding]]:
        return keys_of(self)

    def present(self, dialog: Screen[Any]) -> None:
        """Open a dialog. The next key waits until the dialog can take it."""
        self._opening = self.push_screen(dialog)

    def say(self, text: str, alert: bool = False) -> None:
        """Show a reply to the operator. An alert also rings the bell."""
        self.reply.say(text, alert)
        if alert:
            self.ring()

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.Key) and not event.is_forwarded:
            if self._opening:
                opening, self._opening = self._opening, None
                await opening
            self.mid_word, self._after_character = self._after_character, event.is_printable
            entry = self.focused if isinstance(self.focused, Entry) else None
            if entry and (not event.is_printable or event.character == "?"):
                await entry.caught_up()
            asks_for_help = event.character == "?" and not (entry and entry.value)
            if asks_for_help and await self.run_action("help"):
                return
        await super().on_event(event)

    async def run_action(self, *arguments: Any, **named: Any) -> bool:
        """Run a key's action. If it refuses, say why, and leave what was typed where it is."""
        try:
            return await super().run_action(*arguments, **named)
        except FieldgravError as error:
            self.say(str(error), alert=True)
            return True

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        """Leave the keys to a dialog while it is open."""
        return len(self.screen_stack) == 1 or action == "quit"

    def action_help(self) -> None:
        self.present(help_reader(self.about(), [binding for _, binding in self.keys()]))

    def action_switch(self, name: str) -> None:
        """Change the theme, the glyphs or the bell, for now and for next time."""
        now = getattr(self.preferences, name)
        value = next(theme for theme in STYLES if theme != now) if name == "theme" else not now
        setattr(self.preferences, name, value)
        Preferences.remember(**{name: value})
        self.follow_preferences()
        self.refresh_css(animate=False)
        for widget in self.query(Lines):
            widget.redraw()
        self.say(f"{name.capitalize()}: {as_text(value)}.")

    def get_system_commands(self, screen: Screen[Any]) -> Iterable[SystemCommand]:
        for node, binding in self.keys():
            if binding.tooltip and binding.action != "command_palette":
                yield self.command(binding.tooltip, key_name(binding), binding.action, node)
        yield self.command("Plain glyphs on or off", "For old consoles", "switch('plain')")
        yield self.command("Bell on or off", "It rings on a finding", "switch('bell')")

    def command(
        self, title: str, help: str, action: str, node: DOMNode | None = None
    ) -> SystemCommand:
        """Make an entry of the palette."""
        return SystemCommand(title, help, partial(self.run_action, action, node))
