"""Pages in front of the screen: the help, and the preview of an import."""

from collections.abc import Sequence
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.screen import ModalScreen

from fieldgrav._views.common.pages import Page
from fieldgrav_tui._keys import key, key_name, keys_of
from fieldgrav_tui._widgets.bars import KeyBar
from fieldgrav_tui._widgets.pager import Pager, Sheet


class Reader(ModalScreen[None]):
    DEFAULT_CSS = "Reader { background: $background; }"
    BINDINGS: ClassVar[list[BindingType]] = [
        key("tab", "turn(1)", "Page"),
        key("shift+tab", "turn(-1)"),
        key("down", "move(1)", "Scroll"),
        key("up", "move(-1)"),
        key("pagedown,space", "move(12)"),
        key("pageup", "move(-12)"),
        key("right", "move(0, 1)"),
        key("left", "move(0, -1)"),
        key("ctrl+t", "text"),
        key("escape,f1,question_mark", "dismiss", "Close"),
    ]

    def __init__(self, pages: Sequence[Page]) -> None:
        super().__init__()
        self.pager = Pager()
        self.pager.sheets = [Sheet(page) for page in pages]

    def compose(self) -> ComposeResult:
        yield self.pager
        yield KeyBar([binding for _, binding in keys_of(self) if binding.show])

    def action_turn(self, by: int) -> None:
        self.pager.turn(by)

    def action_move(self, rows: int, columns: int = 0) -> None:
        self.pager.move(rows, columns)

    def action_text(self) -> None:
        self.pager.toggle_text()


def help_reader(about: Sequence[str], keys: Sequence[Binding]) -> Reader:
    lines = (f"{key_name(binding):<9}{binding.tooltip}" for binding in keys if binding.tooltip)
    return Reader([Page("Help", (*about, "", *lines))])
