"""Tables with no header row, whose columns the user names by their order."""

import re
from dataclasses import replace

from fieldgrav._errors import InputError
from fieldgrav._formats.limits import MAX_COLUMNS
from fieldgrav._formats.options import ImportOptions
from fieldgrav._formats.sheets.columns import COLUMNS
from fieldgrav._formats.sheets.grid import HEADER_WITHIN, Grid, Row
from fieldgrav._formats.sheets.header import canonical_map, column_place
from fieldgrav._formats.sheets.sheet import ColumnsError

_LETTERS = {"P": "station", "N": "y", "E": "x", "Z": "height", "D": "note", "L": "line", "-": ""}
_LETTERS |= {"X": "x", "Y": "y", "H": "height", "G": "g_mgal"}
_NUMBER = re.compile(r"[-+]?[.,]?\d[\d.,]*([eE][-+]?\d+)?")


def headed(grid: Grid, options: ImportOptions) -> tuple[Grid, dict[str, str]] | None:
    """Give a grid the header that `columns` or `map` stand for. Return it with what is mapped."""
    if not (rows := from_first_numbers(grid)):
        return None
    chosen = canonical_map(options.map)
    places = {
        name: [column_place(part) for part in title.split("+")] for name, title in chosen.items()
    }
    titles = _order(options.columns) if options.columns else []
    for name, indices in places.items():
        for number, index in enumerate(one for one in indices if one is not None):
            titles += [""] * (index + 1 - len(titles))
            titles[index] = f"{name} {number + 1}" if len(indices) > 1 else name
    if not titles:
        return None
    if grid.mark != " " or titles[-1] != "note":
        titles += [""] * (len(rows[0][1]) - len(titles))
    if grid.mark == "," and titles[-1] == "note":  # a description may hold commas
        last = len(titles) - 1
        rows = [(number, [*cells[:last], ", ".join(cells[last:])]) for number, cells in rows]
    mapped = {name: name for name in titles if name in COLUMNS}
    return replace(grid, rows=[(0, titles), *rows]), mapped


def no_header(grid: Grid) -> ColumnsError:
    """Say that no row names the columns, and offer the likely orders of a point list."""
    rows = from_first_numbers(grid)
    if (widest := max((len(row) for _, row in grid.rows[:HEADER_WITHIN]), default=0)) > MAX_COLUMNS:
        limit = f"it has {widest:,} columns, and the limit is {MAX_COLUMNS}."
        return ColumnsError(limit, "Delete those not needed.", (), {}, [])
    cells = rows[0][1][:40] if rows else []
    numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells[1:4])
    problem = (
        "it is no file of a meter or a surveying instrument that is known here, and no row names "
        "columns such as station, time and reading, or station and x."
    )
    advice = "Add a header row, or name the columns by number, as in --map station=1 --map x=2."
    if numbers >= 2 and not any(":" in cell for cell in cells[:4]):
        if numbers == 3:
            north, east = "PNEZD", "PENZD"
        elif _NUMBER.fullmatch(cells[0]):
            north, east = "NEZ", "ENZ"
        else:
            north, east = "PNE", "PEN"
        problem = "it has no header row."
        advice = (
            f"If it is a point list, give --columns {north} (north first) or "
            f"--columns {east} (east first). Else name the columns, as in --map station=1."
        )
    return ColumnsError(problem, advice, [""] * len(cells), {}, rows)


def from_first_numbers(grid: Grid) -> list[Row]:
    """Pass over a title, and over rows of facts that hold fewer numbers than the table's."""
    counts = [
        0 if cells[0].startswith("#") else sum(bool(_NUMBER.fullmatch(cell)) for cell in cells[1:])
        for _, cells in grid.rows[:HEADER_WITHIN]
    ]
    least = min(max(counts, default=0), 2) or 1
    return grid.rows[next((n for n, c in enumerate(counts) if c >= least), len(grid.rows)) :]


def _order(text: str) -> list[str]:
    """Read --columns, as letters such as PNEZD or as names with commas between them."""
    if set(text.upper()) <= _LETTERS.keys():
        return [_LETTERS[one] for one in text.upper()]
    names = [name.strip() for name in text.split(",")]
    if unknown := [name for name in names if name and name not in COLUMNS]:
        raise InputError(
            f"--columns: {unknown[0]!r} is no column. Give names with commas between them, or the "
            "letters P (point), N, E, Z, D (description), L (line) and - (not used)."
        )
    return names
