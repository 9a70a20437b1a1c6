"""Sentences, wrapped, and a window of a table's rows. Text is never read as markup."""

from collections.abc import Iterable

from rich.cells import cell_len, set_cell_size
from rich.console import Console
from rich.text import Text

from fieldgrav._survey.text import printable
from fieldgrav._views.common.pages import Table

_CONSOLE = Console()
_WIDEST_CELL = 30


def draw_table(
    table: Table, width: int, height: int, top: int, cursor: int | None, shift: int = 0
) -> list[Text]:
    """Draw the header and the rows from `top` on, with the row at `cursor` marked.

    `shift` columns are left out after the first, so that a wide table can scroll sideways.
    """
    window = Table(table.columns, table.rows[top : top + max(height - 1, 0)])
    shown = [0, *range(1 + shift, len(table.columns))]
    rows = [[printable(row[i]) for i in shown] for row in (table.columns, *window.rows)]
    numeric = window.numeric()
    widths = [min(max(map(cell_len, cells)), _WIDEST_CELL) for cells in zip(*rows, strict=True)]
    if not numeric[shown[-1]]:
        widths[-1] = max(cell_len(row[-1]) for row in rows)
    has_room = sum(widths[:-1]) + min(widths[-1], 12) + 2 * len(widths) <= width
    gap = "  " if has_room else " "
    lines = []
    for number, row in enumerate(rows, top - 1):
        cells = (_fitted(c, w, numeric[i]) for c, w, i in zip(row, widths, shown, strict=True))
        is_header = number < top
        chosen = number == cursor and not is_header
        style = "reverse" if chosen else ""
        if is_header:
            style = "bold underline"
        line = Text((">" if chosen else " ") + gap.join(cells).rstrip(), style)
        line.truncate(width, overflow="ellipsis", pad=True)
        lines.append(line)
    return lines


def narrowest(table: Table) -> int:
    """Return the width that the last four rows need, with a few letters of the last column."""
    columns = list(zip(table.columns, *table.rows[-4:], strict=True))[:-1]
    return sum(min(max(map(cell_len, cells)), _WIDEST_CELL) + 1 for cells in columns) + 7


def _fitted(cell: str, width: int, right: bool) -> str:
    """Pad or cut a cell to its width, flush right or left."""
    spare = width - cell_len(cell)
    if spare < 0:
        return set_cell_size(cell, width - 1) + "…"
    return " " * spare + cell if right else cell + " " * spare


def wrapped(sentences: Iterable[str], width: int, style: str = "") -> list[Text]:
    lines: list[Text] = []
    for sentence in sentences:
        text = Text(printable(sentence), style)
        lines += [text] if text.cell_len <= width else text.wrap(_CONSOLE, max(width, 8))
    return lines
