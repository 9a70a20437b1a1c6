"""Text as a grid of cells, parted by commas, semicolons, tabs, bars or spaces."""

import csv
import re
from collections.abc import Iterator, Mapping
from statistics import mode

from fieldgrav._errors import InputError
from fieldgrav._formats.decoding import Text
from fieldgrav._formats.sheets.grid import HEADER_WITHIN, Grid, Row, header_score

_WORD = re.compile(r'"[^"]*"|\S+')
#: A word that belongs to the one before: a unit in brackets, am or pm, or a zone.
_TAIL = re.compile(r"[(\[].*|[ap]m|uhr|UTC|Z|[+-]\d\d:\d\d", re.IGNORECASE)
_DATE = re.compile(r"\d+([-/.])\w+\1\d+")
_WIDE, _NARROW = "  ", " "


def split_text(text: Text, chosen: Mapping[str, str]) -> Grid:
    """Split at whichever mark brings out the best header."""
    head = text.lines[:HEADER_WITHIN]

    def merit(mark: str) -> tuple[int, int]:
        """Return the best header's score, and how many rows are as wide as that header."""
        rows = [cells for line in head for _, cells in _rows([line], mark, strict=False)]
        scores = [header_score(cells, chosen) for cells in rows]
        width = (
            len(rows[scores.index(max(scores))]) if any(scores) else mode(map(len, rows or [[]]))
        )
        if mark == _WIDE and any(len(cells) < width for cells in rows[-3:]):
            return 0, 0
        return max(scores, default=0), sum(len(cells) == width > 1 for cells in rows)

    marks = [mark for mark in ("\t", ";", ",", "|", _WIDE) if any(mark in line for line in head)]
    mark = max([*marks, _NARROW], key=merit)
    rows = [row for row in _rows(text.lines, mark) if any(row[1])]
    unended = not text.ended and bool(rows) and rows[-1][0] == len(text.lines)
    return Grid(rows, mark.strip(" ") or " ", unended)


def fit_words(cells: list[str], titles: list[str], free_last: bool) -> list[str]:
    """Rejoin what spaces parted: a date and its time, and the words of a closing note."""
    joined: list[str] = []
    spare = len(cells) - len(titles) + free_last
    apart = any(title.lower().startswith(("date", "datum")) for title in titles) and any(
        title.lower().startswith(("time", "zeit", "uhrzeit")) for title in titles
    )
    for cell in cells:
        if spare > 0 and not apart and joined and _DATE.fullmatch(joined[-1]) and ":" in cell:
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    last = len(titles) - 1
    return [*joined[:last], " ".join(joined[last:])] if free_last and joined[last:] else joined


def _rows(lines: list[str], mark: str, strict: bool = True) -> Iterator[Row]:
    """Yield each row with its line. If `strict`, a stray quotation mark is an InputError."""
    if mark in (_WIDE, _NARROW):
        for number, line in enumerate(lines, 1):
            yield number, re.split(r"\s{2,}", line.strip()) if mark == _WIDE else split_words(line)
        return
    ended = (f"{line}\n" for line in lines)
    reader = csv.reader(ended, delimiter=mark, skipinitialspace=mark != "\t")
    number = 1
    try:
        for cells in reader:
            runs_on = reader.line_num > number and any(
                c.count(mark) > 1 for c in cells if "\n" in c
            )
            if strict and runs_on and _unclosed(lines[number - 1 : reader.line_num], mark):
                raise csv.Error
            yield number, [cell.strip() for cell in cells]
            number = reader.line_num + 1
    except csv.Error:
        if strict:
            raise InputError(f"line {number}: a quotation mark opens and never closes.") from None


def _unclosed(lines: list[str], mark: str) -> bool:
    """Tell a stray quotation mark, which would swallow rows, from a note of several lines."""
    try:
        list(csv.reader(lines, delimiter=mark, skipinitialspace=mark != "\t", strict=True))
    except csv.Error:
        return True
    return all(line.count(mark) >= lines[0].count(mark) for line in lines)


def split_words(line: str) -> list[str]:
    """Split at spaces, but keep quoted text whole, and a unit, am or a zone with its word."""
    words: list[str] = []
    for word in _WORD.findall(line):
        if words and _TAIL.fullmatch(word) and (word[0] in "([" or ":" in words[-1]):
            words[-1] += f" {word}"
        else:
            words.append(word.strip('"'))
    return words[1:] if words[:1] == ["#"] and not re.search(r"\s\d", line) else words
