"""Finding the tables in a grid of cells: under a title, side by side or one below another."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from fieldgrav._errors import InputError
from fieldgrav._formats import limits
from fieldgrav._formats.sheets.header import Header, read_header
from fieldgrav._formats.sheets.titles import is_unit, key, meanings, splits

Row = tuple[int, list[str]]  # its number in the file, and its cells
HEADER_WITHIN = 200  # rows from the top
_COMPLETE = 1000  # added to the score of a header that has all the columns that its kind needs
#: Begins the text of a workbook's cell whose formula has no saved result.
UNCALCULATED = "formula ="
_CLOCK = re.compile(r"(?<![\d:])\d\d?:[0-5]\d")
#: A cell that is a number, a date or a time.
NUMERIC = re.compile(r"[-+]?[.,]?\d[\d.,:/ TZ+-]*")


@dataclass(frozen=True)
class Grid:
    rows: list[Row]  # empty rows are left out
    mark: str = ""  # what parted the cells of a text file
    unended: bool = False  # the last row has no line end, and may be cut short
    too_wide: bool = False  # a workbook has values beyond the last column that is read
    day_shift: int = 0  # added to a date that is written as a spreadsheet's count of days


@dataclass(frozen=True)
class Block:
    """One table."""

    header: Header
    line: int  # of the header
    rows: list[Row]
    title: str  # whatever stands above the header
    mark: str  # this and the rest are as in `Grid`
    unended: bool
    day_shift: int = 0


def header_score(cells: list[str], chosen: Mapping[str, str]) -> int:
    """Rate a row as a header: by the columns that it names, and far higher if they suffice."""
    if not 1 < len(cells) <= limits.MAX_COLUMNS:
        return 0
    numbers, filled = sum(bool(NUMERIC.fullmatch(cell)) for cell in cells), sum(map(bool, cells))
    if numbers >= filled / 2:
        return 0
    header = read_header(cells, chosen)
    if any(NUMERIC.fullmatch(source.title) for source in header.sources.values()):
        return 0
    return len(header.sources) + (0 if header.missing else _COMPLETE)


def find_blocks(grid: Grid, chosen: Mapping[str, str]) -> list[Block]:
    """Return the tables. If none is whole, the best guess is returned, to say what it lacks.

    `chosen` is the user's mapping, from canonical columns to titles.
    """
    rows = grid.rows
    if not grid.mark:  # a workbook's header ends at its last title, and columns may go on
        width = max((len(cells) for _, cells in rows[:HEADER_WITHIN]), default=0)
        padded = [(n, cells + [""] * (width - len(cells))) for n, cells in rows[:HEADER_WITHIN]]
        rows = padded + rows[HEADER_WITHIN:]
    if not (starts := _header_rows(rows, chosen)):
        return []
    title = " ".join(cell for _, cells in rows[: starts[0]] for cell in cells)
    blocks: list[Block] = []
    for start, end in pairwise([*starts, len(rows)]):
        (line, titles), body = rows[start], rows[start + 1 : end]
        has_row_of_units = body and all(map(is_unit, body[0][1])) and grid.mark != " "
        if has_row_of_units:
            titles = _with_units(titles, body.pop(0)[1])
        if blocks and _same_titles(blocks[-1].header.titles, titles):  # as on each printed page
            above = blocks.pop()
            line, body = above.line, above.rows + body
        for left, right in _side_by_side(titles, chosen):
            part = body if (left, right) == (0, None) else _columns(body, left, right)
            block = Block(
                header=_with_time(titles[left:right], part, chosen),
                line=line,
                rows=part,
                title=title,
                mark=grid.mark,
                unended=grid.unended and end == len(rows) and right is None,
                day_shift=grid.day_shift,
            )
            blocks.append(block)
    return [block for block in blocks if block.rows] or blocks


def _header_rows(rows: list[Row], chosen: Mapping[str, str]) -> list[int]:
    """Return the index of each row that heads a table.

    The first is the first complete header with numbers under it, or else the best of any.
    """
    scores = [header_score(cells, chosen) for _, cells in rows[:HEADER_WITHIN]]
    if not any(scores):
        return []
    whole = (i for i, score in enumerate(scores) if score > _COMPLETE and _has_numbers(rows, i + 1))
    first = next(whole, scores.index(max(scores)))
    return [first] + [
        index
        for index in range(first + 1, len(rows))
        if not _has_numbers(rows, index, 1) and _begins_table(rows, index, first, chosen)
    ]


def _with_units(titles: list[str], units: list[str]) -> list[str]:
    """Put the row of units under a header into its titles, as in `height (m)`."""
    pairs = list(zip(titles, units + [""] * len(titles), strict=False))
    for title, unit in pairs:
        if key(unit) and is_unit(own := splits(title)[0][1]) and own not in ("", key(unit)):
            raise InputError(f"the column {title} has another unit, {unit}, under it.")
    return [f"{title} ({unit.strip('()[]')})" if unit else title for title, unit in pairs]


def _same_titles(one: Sequence[str], other: Sequence[str]) -> bool:
    """Tell whether two headers begin alike, and differ at most in their empty cells."""
    return [*filter(None, one)] == [*filter(None, other)] and [*one[:1]] == [*other[:1]]


def _begins_table(rows: list[Row], index: int, first: int, chosen: Mapping[str, str]) -> bool:
    """Tell whether a row of text heads another table, even one of columns that we do not know."""
    number, cells = rows[index]
    titles, after_gap = [cell for cell in cells if cell], number > rows[index - 1][0] + 1
    if header_score(cells, chosen) > _COMPLETE:
        return True
    named = {name for title in titles for name, *_ in meanings(title)}
    is_full = len(titles) >= min(3, sum(map(bool, rows[first][1])))
    is_titled = ("station" in named and len(titles) > 1) or (after_gap and is_full)
    return (
        is_titled
        and not cells[0].startswith("#")
        and _has_numbers(rows, index + 1, 1)
        and not all(map(is_unit, titles))
    )


def _with_time(titles: list[str], rows: list[Row], chosen: Mapping[str, str]) -> Header:
    """Know a column of times by its cells, lest raw readings pass for corrected gravity."""
    header = read_header(titles, chosen)
    if header.timed or "time" in chosen or not ("reading" in header or "g_mgal" in header):
        return header
    for title in header.unused():
        index = titles.index(title)
        cells = [row[index] for _, row in rows[:20] if index < len(row) and row[index]]
        if cells and all(_CLOCK.search(cell) for cell in cells):
            return read_header(titles, {**chosen, "time": title})
    return header


def _has_numbers(rows: list[Row], start: int, count: int = 3) -> bool:
    """Tell whether any of `count` rows from `start` on holds a number, a date or a time."""
    return any(
        NUMERIC.fullmatch(cell) for _, cells in rows[start : start + count] for cell in cells
    )


def _columns(rows: list[Row], left: int, right: int | None) -> list[Row]:
    return [(number, part) for number, cells in rows if any(part := cells[left:right])]


def _side_by_side(titles: list[str], chosen: Mapping[str, str]) -> Iterator[tuple[int, int | None]]:
    """Cut a header where a second table begins: after a gap, or at a second station column."""
    left = 0
    for index, title in enumerate(titles):
        if not title or index == left:
            continue
        again = key(title) in map(key, titles[left:index]) and any(
            name == "station" for name, *_ in meanings(title)
        )
        after_gap = not titles[index - 1]
        if (again or after_gap) and header_score(titles[left:index], chosen) > _COMPLETE:
            beside = read_header(titles[index:], chosen)
            if "station" in beside or not (beside.missing or beside.named_by_place):
                yield left, index
                left = index
    yield left, None
