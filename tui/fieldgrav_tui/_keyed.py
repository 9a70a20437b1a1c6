"""What the start screen and the survey's app share: themes, glyphs and the order of keys."""

from typing import TypeVar

from textual import events
from textual.app import App
from textual.binding import Binding

from fieldgrav_tui._glyphs import PlainGlyphs, needs_plain_glyphs
from fieldgrav_tui._preferences import Preferences
from fieldgrav_tui._themes import STYLES, THEMES, Look
from fieldgrav_tui._widgets.entry import Entry

T = TypeVar("T")


def key(keys: str, action: str, label: str = "", help: str = "") -> Binding:
    """Bind keys. A label puts them in the footer; a help text, in the help and the palette."""
    return Binding(keys, action, label, show=bool(label), priority=True, tooltip=help)


class KeyedApp(App[T]):
    """An app that handles keys strictly in the order typed, however fast they come.

    Textual sends characters to the focused widget's queue, but runs bindings from the app's. A
    quick Enter could thus overtake the last digit of a reading. Here every binding has priority,
    so it runs in the app's turn, and only after the entry line has caught up.
    """

    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self.preferences = preferences
        self.animation_level = "none"
        self._plain_glyphs = PlainGlyphs(enabled=preferences.plain or needs_plain_glyphs())
        self._filters.append(self._plain_glyphs)
        for theme in THEMES:
            self.register_theme(theme)
        self.theme = preferences.theme

    @property
    def look(self) -> Look:
        styles = STYLES.get(self.theme, STYLES["sunlight"])
        return Look(styles, self._plain_glyphs.enabled, colour=not self.no_color)

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.Key) and not event.is_forwarded:
            commanding = not event.is_printable or event.key == "question_mark"
            if commanding and isinstance(self.focused, Entry):
                await self.focused.caught_up()
        await super().on_event(event)

    def prefer(self, **changed: object) -> None:
        """Change preferences, for now and for next time."""
        vars(self.preferences).update(changed)
        Preferences.remember(**changed)
        self.theme = self.preferences.theme
        self._plain_glyphs.enabled = self.preferences.plain or needs_plain_glyphs()
        self.refresh_css(animate=False)
        for widget in self.screen.query("Lines"):
            widget.redraw()  # type: ignore[attr-defined]
