"""Merged cells of a workbook, resolved so that every row stands by itself."""

from collections.abc import Sequence

from fieldgrav._formats.sheets.grid import NUMERIC, Row
from fieldgrav._formats.sheets.titles import is_unit, meanings

Span = tuple[int, int, int, int]  # first and last row, from 1; first and last column, from 0


def unmerged(rows: list[Row], spans: Sequence[Span]) -> list[Row]:
    """Join a header of two rows into one, and repeat a value in each row that it spans."""
    width = max((len(row) for _, row in rows), default=0)
    cells = {number: [*row, *[""] * (width - len(row))] for number, row in rows}
    by_row: dict[int, list[Span]] = {}
    for top, bottom, left, right in spans:
        if top in cells and left < width and cells[top][left]:
            by_row.setdefault(top, []).append((top, bottom, left, min(right, width - 1)))
    for number, own in sorted(by_row.items()):
        row, below = cells[number], cells.get(number + 1)
        titles = [cell for cell in row if cell]
        if len(titles) > 1 and below and not any(map(NUMERIC.fullmatch, titles)):
            _header(row, below, own)
            continue
        for _, bottom, left, _ in own:
            for later in range(number + 1, min(bottom, rows[-1][0]) + 1):
                if later in cells:
                    cells[later][left] = row[left]
    kept = ((number, [n for n, cell in enumerate(row) if cell]) for number, row in cells.items())
    return [(number, cells[number][: filled[-1] + 1]) for number, filled in kept if filled]


def _header(row: list[str], below: list[str], spans: list[Span]) -> None:
    """Resolve a row of titles with merged cells, in place.

    If the row `below` holds titles too, both are joined there. If it holds data, a title over
    several columns is numbered for each, as Reading 1 and Reading 2.
    """
    first_of = {column: left for _, _, left, right in spans for column in range(left, right + 1)}
    wide = {
        column for _, _, left, right in spans if right > left for column in range(left, right + 1)
    }
    below_is_data = any(NUMERIC.fullmatch(cell) for n, cell in enumerate(below) if n not in wide)
    for column, title in enumerate([row[first_of.get(n, n)] for n in range(len(row))]):
        if not below_is_data:
            row[column], below[column] = "", _joined(title, below[column], column in wide)
        elif column in wide:
            filled = sum(bool(below[n]) for n in wide if first_of[n] == first_of[column])
            if filled > 1:
                name, bracket, unit = title.partition("(")
                row[column] = f"{name} {column - first_of[column] + 1} {bracket}{unit}".strip()


def _joined(upper: str, lower: str, is_group: bool) -> str:
    """Under `Position (m)`, `x` is `x (m)`; under `Reading`, `2` is `Reading 2`."""
    name, bracket, unit = upper.partition("(")
    whole = f"{name.strip()} {lower} {bracket}{unit}".strip()
    if not upper or not lower:
        return upper or lower
    if is_unit(lower) and not (is_group and meanings(lower)):
        return f"{upper} ({lower.strip('()[]')})"
    return f"{lower} {bracket}{unit}".strip() if meanings(lower) and not meanings(whole) else whole
