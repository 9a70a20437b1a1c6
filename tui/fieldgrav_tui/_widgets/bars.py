"""The rows that frame every screen: the function keys above, and the screen's keys below."""

from collections.abc import Mapping, Sequence

from rich.text import Text
from textual.binding import Binding

from fieldgrav_tui._keys import key_name
from fieldgrav_tui._widgets.lines import Lines


class ScreenBar(Lines):
    """The function keys with their screens' names, and the survey's title."""

    DEFAULT_CSS = "ScreenBar { height: 1; }"

    def __init__(self) -> None:
        super().__init__()
        self._labels = dict[str, str]()
        self._shown: tuple[str, set[str], str] = "", set(), ""

    def show(self, labels: Mapping[str, str], chosen: str, used: set[str], title: str) -> None:
        """Set each key's label, the key that is `chosen`, and those `used` by this survey."""
        keyed = {key: f"{key.upper()} {label}" for key, label in labels.items()}
        if (chosen, used, title) != self._shown or keyed != self._labels:
            self._labels, self._shown = keyed, (chosen, used, title)
            self.redraw()

    def draw(self, width: int, height: int) -> list[Text]:
        """Draw the screens that the survey uses, and then the others as far as there is room."""
        chosen, used, heading = self._shown
        names = [
            Text(label, "bold reverse" if key == chosen else "bold")
            for key, label in self._labels.items()
            if key in used or key == chosen
        ]
        line = Text(" │ ").join(names)
        line = line if line.cell_len <= width else Text("│").join(names)
        others = {k: label for k, label in self._labels.items() if k not in used and k != chosen}
        for rest in ("  ".join(others.values()), " ".join(others).upper(), "F1"):
            if others and line.cell_len + len(rest) + 9 <= width:
                line.append(f"   more: {rest}", "italic")
                break
        if (room := width - line.cell_len - 2) >= 8:
            title = Text(heading)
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
