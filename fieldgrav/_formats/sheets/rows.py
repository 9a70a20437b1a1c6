"""The rows of a table, each as wide as its header, without comments or a cut last line."""

import re

from fieldgrav._errors import InputError
from fieldgrav._formats.batch import Batch
from fieldgrav._formats.meters.meter import CUT_SHORT
from fieldgrav._formats.sheets.columns import COLUMNS
from fieldgrav._formats.sheets.delimited import fit_words
from fieldgrav._formats.sheets.grid import Block, Row

_RULE = re.compile(r"[-=_:+|]{3,}")
_SURELY_FIXED = 10  # rows with equally many decimals, which is then no chance
_TOTALS = {"total", "totals", "sum", "summe", "gesamt", "mean", "average", "mittel", "mittelwert"}


def whole_rows(block: Block, batch: Batch) -> list[Row]:
    """Return the rows of data, padded to the header's width. Skip the others, or raise."""
    titles = list(block.header.titles)
    width = len(titles)
    note = block.header.sources.get("note")
    free_last = note is not None and note.index == width - 1
    rows: list[Row] = []
    for number, cells in block.rows:
        if _RULE.fullmatch(cells[0]) and _RULE.fullmatch("".join(cells)):
            continue
        if reason := _not_data(block, number, cells):
            batch.skip(number, reason)
            continue
        if block.mark == " ":
            cells = fit_words(cells, titles, free_last)
        if block.unended and number == block.rows[-1][0] and _cut(block, cells, rows, batch):
            batch.skip(number, CUT_SHORT)
        elif len(cells) == width:
            rows.append((number, cells))
        elif not (fault := _misfit(block, cells, free_last, batch)):
            rows.append((number, (cells + [""] * width)[:width]))
        elif batch.options.skip_bad_rows:
            batch.skip(number, fault)
        else:
            raise InputError(f"line {number}: {fault}. Correct it, or pass --skip-bad-rows.")
    if block.mark == "," and rows:
        _check_commas(block, rows, batch)
    return rows


def _check_commas(block: Block, rows: list[Row], batch: Batch) -> None:
    """Notice unquoted decimal commas that have pushed their decimals into the note."""
    sources = block.header.sources
    if (note := sources.get("note")) and note.index:
        pairs = (cells[note.index - 1 : note.index + 1] for _, cells in rows)
        if all(whole.lstrip("-").isdigit() and rest.isdigit() for whole, rest in pairs):
            batch.warn(
                "decimal-commas",
                f"{block.header.titles[note.index - 1]} has only whole numbers and {note.title} "
                "only digits. If these are decimal commas, they need quotation marks.",
            )


def _not_data(block: Block, number: int, cells: list[str]) -> str:
    """Say why a row holds no data, or nothing if it may."""
    first = cells[0]
    if first.startswith("#") and not _names_with_hash(block):
        return "commented out"
    if not any(cells[1:]) and not first[:1].isdigit():
        return "only text"
    is_among_last_three = number >= block.rows[-3:][0][0]
    if is_among_last_three and first.lower().rstrip(":") in _TOTALS:
        return "a total"
    return ""


def _names_with_hash(block: Block) -> bool:
    """Tell stations called #1, #2 and so on from rows that are commented out."""
    width = len(block.header.titles)
    return all(cells[0].startswith("#") and len(cells) == width for _, cells in block.rows[:20])


def _misfit(block: Block, cells: list[str], free_last: bool, batch: Batch) -> str:
    """Say why a row of another width cannot be trusted, or nothing if it can."""
    width = len(block.header.titles)
    counts = f"it has {len(cells)} cells and the header has {width}"
    if block.mark == " ":
        fits = len(cells) == width - free_last or not any(c[:1].isdigit() for c in cells)
        return "" if fits else f"{counts}; between spaces, write - for an empty cell"
    if any(cells[width:]):
        if block.mark == ",":
            return f"{counts}; a decimal comma or a comma in a note needs quotation marks"
        batch.warn("cells-unread", "cells to the right of the header's last column are not read.")
    return ""


def _cut(block: Block, cells: list[str], above: list[Row], batch: Batch) -> bool:
    """Judge a last row that has no line end. Many editors save so, but so does a broken copy.

    A row that is plainly shorter than those above is dropped. One that merely may be is kept,
    with a warning.
    """
    last = len(cells) - 1
    if len(cells) < len(block.header.titles) and all(any(row[last + 1 :]) for _, row in above):
        return True
    name = next((n for n, source in block.header.sources.items() if source.index == last), "")
    column = [row[last] for _, row in above if last < len(row) and row[last]]
    is_unused = last >= len(block.header.titles) or (not name and not block.header.repeats)
    if name == "note" or is_unused:
        return False
    cell = cells[last]
    if COLUMNS[name or "reading"].quantity and cell and column:
        cut, doubtful = _lost_digits(cell, column)
    else:
        cut, doubtful = False, not column or len(cell) < max(map(len, column))
    if doubtful and not cut:
        batch.warn(
            "cut-short",
            f"it ends in {cell!r} with no line end. Check that this value is whole.",
            advice="Check the last value",
        )
    return cut


def _lost_digits(cell: str, above: list[str]) -> tuple[bool, bool]:
    """Tell whether a number surely, and whether it possibly, has lost its last digits."""
    digits, decimals = _digits(cell)
    all_digits, all_decimals = zip(*map(_digits, above), strict=True)
    if not decimals and digits < min(all_digits) and min(all_decimals) > 1:
        return True, True
    padded = len(above) >= _SURELY_FIXED or any(other.endswith("0") for other in above)
    fixed_format = len(set(all_decimals)) == 1 and len(above) > 1 and padded
    shorter = decimals < max(all_decimals)
    return shorter and fixed_format, shorter or (not decimals and digits < all_digits[-1])


def _digits(cell: str) -> tuple[int, int]:
    """Count the digits before and after the decimal mark."""
    whole, _, decimals = cell.lstrip("+-").replace(",", ".").partition(".")
    return len(whole), len(decimals)
