"""A form: labelled lines, and Enter to store them. What is refused stays, with the reason."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.screen import ModalScreen, Screen
from textual.suggester import Suggester
from textual.widgets import Static

from fieldgrav._errors import FieldgravError
from fieldgrav._survey.text import listed, printable
from fieldgrav_tui._keyed import KeyedApp
from fieldgrav_tui._keys import key
from fieldgrav_tui._widgets.entry import Entry
from fieldgrav_tui._widgets.lines import Reply


@dataclass(frozen=True)
class Question:
    """One line of a form. `name` is its key among the answers, and `value` its first text."""

    name: str
    label: str
    value: str = ""
    help: str = ""
    choices: tuple[str, ...] = ()  # Page Down steps through them
    suggester: Suggester | None = None


class Form(ModalScreen[None]):
    AUTO_FOCUS = ""
    DEFAULT_CSS = """
    Form { align: center middle; background: $background 0%; }
    Form > Vertical {
        width: 100%; max-width: 96; height: auto; max-height: 100%; padding: 0 1;
        border: solid $foreground; background: $background;
    }
    Form VerticalScroll { height: auto; max-height: 70vh; scrollbar-size-vertical: 1; }
    Form Horizontal { height: 1; }
    Form Horizontal > Static { width: 31; }
    Form Horizontal:focus-within > Static { text-style: bold reverse; }
    Form Entry { margin-left: 1; }
    Form .title { text-style: bold; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        key("enter", "submit"),
        key("escape", "dismiss"),
        key("down,tab", "step(1)"),
        key("up,shift+tab", "step(-1)"),
        key("pagedown", "choose(1)"),
        key("pageup", "choose(-1)"),
    ]
    app: KeyedApp[Any]

    def __init__(
        self,
        title: str,
        questions: Sequence[Question],
        submit: Callable[[dict[str, str]], Screen[Any] | None],
        problem: str = "",
    ) -> None:
        """Make a form that first shows the `problem`, if there is one.

        `submit` receives the typed texts by name, and may return the next dialog. If it raises a
        `FieldgravError`, the form stays open, on the line whose label begins the message.
        """
        super().__init__()
        self._title, self._questions, self._submit = title, questions, submit
        self._entries = [Entry(question.value, select=True) for question in questions]
        self._at, self._problem = 0, problem
        self._reply = Reply(least=2)

    def compose(self) -> ComposeResult:
        with Vertical():
            yield Static(Text(printable(self._title)), classes="title")
            with VerticalScroll(can_focus=False):
                for question, entry in zip(self._questions, self._entries, strict=True):
                    entry.suggester = question.suggester
                    yield Horizontal(Static(Text(printable(question.label))), entry)
            yield self._reply
            yield Static("Enter accepts  Up/Down other line  Esc cancels")

    def on_mount(self) -> None:
        self.action_step(0)
        if self._problem:
            self._reply.say(self._problem, alert=True)

    def action_step(self, by: int) -> None:
        if self.focused in self._entries:  # a click may have moved it
            self._at = self._entries.index(self.focused)
        self._at = (self._at + by) % len(self._entries)
        self._entries[self._at].take_keys()
        question = self._questions[self._at]
        choices = f"Page Down steps through: {listed(question.choices, 12)}."
        self._reply.say(f"{question.help} {choices if question.choices else ''}".strip())

    def action_choose(self, by: int) -> None:
        entry, choices = self._entries[self._at], self._questions[self._at].choices
        if choices:
            index = choices.index(entry.value) + by if entry.value in choices else 0
            entry.value = choices[index % len(choices)]
            entry.select_all()

    def action_submit(self) -> None:
        pairs = zip(self._questions, self._entries, strict=True)
        try:
            following = self._submit({asked.name: entry.value.strip() for asked, entry in pairs})
        except FieldgravError as error:
            blamed = (i for i, q in enumerate(self._questions) if str(error).startswith(q.label))
            self.action_step(next(blamed, self._at) - self._at)
            self._reply.say(str(error), alert=True)
        else:
            self.dismiss()
            if following:
                self.app.present(following)
