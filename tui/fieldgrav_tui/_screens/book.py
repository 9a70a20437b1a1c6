"""A screen with an entry line under a book of observations."""

from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import Horizontal
from textual.widgets import Static

from fieldgrav._errors import InputError
from fieldgrav._survey.edits import correct
from fieldgrav._survey.fields import described
from fieldgrav._survey.records import Gradient, Reading, Sight
from fieldgrav._survey.text import printable
from fieldgrav_tui._keys import key
from fieldgrav_tui._screens.pane import Pane
from fieldgrav_tui._widgets.entry import Entry


class BookPane(Pane):
    """A table of observations over an entry line. A subclass says how a line is stored."""

    DEFAULT_CSS = """
    BookPane > Horizontal { height: 1; }
    BookPane > Horizontal > Static { width: auto; text-style: bold; margin-right: 1; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        key("enter", "enter", help="Store what is typed"),
        key("escape", "clear", help="Empty the entry line"),
        key("ctrl+e", "edit", "Edit", "Correct the marked entry; the original is kept"),
        key("ctrl+x", "exclude", "Exclude", "Exclude the marked entry, or take it back in"),
        key("ctrl+n", "rename", help="Rename the marked entry's station everywhere"),
    ]

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.pager.can_focus = False
        self.entry = Entry()
        self._prompt = Static(Text(">"))
        self._prompted = Text(">")
        self._count = 0  # the book's rows when it was last shown

    def compose(self) -> ComposeResult:
        yield self.pager
        yield Horizontal(self._prompt, self.entry)

    def store(self, line: str) -> None:
        """Store a typed line, or raise with the reason why not."""
        raise NotImplementedError

    def offer(self) -> str:
        """Return what Enter stores on an empty line."""
        return ""

    def take_keys(self) -> None:
        self.entry.take_keys()

    def prompt(self, before: str, placeholder: str) -> None:
        """Set the text before the entry line, and the hint that shows while it is empty."""
        text = Text(printable(f"{before} >".strip()))
        if text != self._prompted:
            self._prompt.update(text, layout=text.cell_len != self._prompted.cell_len)
            self._prompted = text
        self.entry.placeholder = printable(f" {placeholder}")  # the cursor covers the first cell

    def follow_newest(self, title: str, count: int) -> None:
        """Put the mark on the book's last row whenever the book has grown."""
        if count > self._count:
            self.pager.move(count, title=title)
        self._count = count

    def action_enter(self) -> None:
        if line := self.entry.value.strip() or self.offer():
            self.store(line)
            self.entry.value = ""

    def action_clear(self) -> None:
        self.entry.value = ""
        self.app.say("")

    def action_edit(self) -> None:
        from fieldgrav_tui._dialogs.records import record_form

        self.app.present(record_form(self.app, self.marked))

    def action_exclude(self) -> None:
        record = self.marked
        label = f"{'Take back' if record.excluded else 'Exclude'} {described(record)}"
        self.app.change(correct(record, label, excluded=not record.excluded))

    def action_rename(self) -> None:
        from fieldgrav_tui._dialogs.records import rename_form

        self.app.present(rename_form(self.app, self.marked.station))

    @property
    def marked(self) -> Reading | Gradient | Sight:
        """The observation under the cursor."""
        if not isinstance(record := self.pager.selected, Reading | Gradient | Sight):
            raise InputError("No entry is marked. Tab turns to the list, and ↑↓ mark one.")
        return record

    def on_entry_refused(self) -> None:
        self.app.say("That was several lines. Save them as a file and press Ctrl+O.", alert=True)
