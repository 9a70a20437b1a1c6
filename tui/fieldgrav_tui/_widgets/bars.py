"""The rows that frame every screen: the function keys above, and the screen's keys below."""

from collections.abc import Sequence

from rich.text import Text
from textual.binding import Binding

from fieldgrav_tui._keys import key_name
from fieldgrav_tui._widgets.lines import Lines


class ScreenBar(Lines):
    DEFAULT_CSS = "ScreenBar { height: 1; }"

    def __init__(self, labels: Sequence[str]) -> None:
        super().__init__()
        self._labels, self._chosen, self._title = labels, "", ""

    def show(self, chosen: str, title: str) -> None:
        if (chosen, title) != (self._chosen, self._title):
            self._chosen, self._title = chosen, title
            self.redraw()

    def draw(self, width: int, height: int) -> list[Text]:
        labels = (Text(one, "bold reverse" if one == self._chosen else "") for one in self._labels)
        line = Text("  " if width >= 100 else " ").join(labels)
        if (room := width - line.cell_len - 2) >= 8:
            title = Text(self._title, "bold")
            title.truncate(room, overflow="ellipsis")
            line.append(" " * (room + 2 - title.cell_len)).append(title)
        return [line]


class KeyBar(Lines):
    """As many labelled keys as fit, always ending with those for help and quitting."""

    DEFAULT_CSS = "KeyBar { height: 1; }"

    def __init__(self, last: Sequence[Binding]) -> None:
        super().__init__()
        self._last = last
        self._keys: Sequence[Binding] = ()

    def show(self, keys: Sequence[Binding]) -> None:
        self._keys = [binding for binding in keys if binding.show and binding not in self._last]
        self.redraw()

    def draw(self, width: int, height: int) -> list[Text]:
        line, end = Text(), Text("  ").join(map(_labelled, self._last))
        for entry in map(_labelled, self._keys):
            if line.cell_len + entry.cell_len + 2 + end.cell_len <= width:
                line.append(entry).append("  ")
        return [line.append(" " * (width - line.cell_len - end.cell_len)).append(end)]


def _labelled(binding: Binding) -> Text:
    name = key_name(binding).replace("Ctrl+", "^")
    return Text.assemble((name, "bold"), f" {binding.description}")
