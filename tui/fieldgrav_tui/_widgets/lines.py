"""The base of widgets that draw themselves, and so change without a new layout."""

from rich.text import Text
from textual.events import Resize
from textual.strip import Strip
from textual.widget import Widget

from fieldgrav_tui._drawing.text import wrapped


class Lines(Widget):
    """Shows what `draw` returns for the present size."""

    def __init__(self, id: str | None = None) -> None:
        super().__init__(id=id)
        self._lines: list[Text] | None = None

    def draw(self, width: int, height: int) -> list[Text]:
        raise NotImplementedError

    @property
    def lines(self) -> list[Text]:
        if self._lines is None:
            self._lines = self.draw(self.size.width, self.size.height)
        return self._lines

    def redraw(self) -> None:
        self._lines = None
        self.refresh()

    def on_resize(self, event: Resize) -> None:
        self.redraw()

    def render_line(self, y: int) -> Strip:
        line = self.lines[y] if y < len(self.lines) else Text()
        segments = Text.assemble(line).render(self.app.console)
        return Strip(segments).adjust_cell_length(self.size.width).apply_style(self.rich_style)


class Reply(Lines):
    """The answer to the last key: as high as its text needs, and never under `least` lines."""

    DEFAULT_CSS = """
    Reply { height: 0; }
    Reply.alert { color: $error; text-style: bold; }
    """

    def __init__(self, least: int = 0) -> None:
        super().__init__()
        self.text = ""
        self._least = least
        self.styles.height = least

    def say(self, text: str, alert: bool = False) -> None:
        self.text = f"! {text}" if alert else text
        self.set_class(alert, "alert")
        self._fit()
        self.redraw()

    def on_resize(self, event: Resize) -> None:
        self._fit()

    def _fit(self) -> None:
        needed = len(self.draw(self.size.width or self.app.size.width, 0))
        self.styles.height = min(max(needed, self._least), 6)

    def draw(self, width: int, height: int) -> list[Text]:
        return wrapped(self.text.splitlines(), width)
