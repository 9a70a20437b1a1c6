"""A grid of character cells with two axes, on which plots and maps are drawn."""

import math
from itertools import groupby

import numpy as np
from numpy.typing import ArrayLike
from rich.cells import cell_len
from rich.text import Text

from fieldgrav._survey.text import printable
from fieldgrav._views.model import fixed, round_step
from fieldgrav_core._constants import Floats

Limits = tuple[float, float]
_BRAILLE = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]])
MARGIN = 9  # columns for the y axis and its numbers


def padded(*values: ArrayLike) -> Limits:
    """Return limits a little beyond every value, so that no point falls off the edge."""
    whole = np.concatenate([np.zeros(0), *(np.ravel(np.asarray(v, float)) for v in values)])
    whole = whole[np.isfinite(whole)]
    low, high = (float(whole.min()), float(whole.max())) if whole.size else (0.0, 0.0)
    pad = 0.03 * (high - low) if high - low > 1e-9 * max(abs(high), 1) else 1.0
    return low - pad, high + pad


class Canvas:
    """Row 0 is the top. A cell is about twice as high as it is wide."""

    def __init__(
        self, width: int, height: int, x: Limits, y: Limits, true_scale: bool, plain: bool
    ) -> None:
        self.width, self.height, self.plain = width, height, plain
        if true_scale:
            metres = max((x[1] - x[0]) / width, (y[1] - y[0]) / (2 * height))
            x, y = _centred(x, metres * width), _centred(y, metres * 2 * height)
        self.x, self.y = x, y
        self.glyphs = np.full((height, width), " ", dtype=object)
        self.styles = np.full((height, width), "", dtype=object)
        self.backs = np.full((height, width), "", dtype=object)
        self._dots = np.zeros((height, width), dtype=int)

    def cells(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        """Return column and row, with their fractions."""
        across = (np.asarray(x, float) - self.x[0]) / (self.x[1] - self.x[0])
        down = (self.y[1] - np.asarray(y, float)) / (self.y[1] - self.y[0])
        return np.atleast_1d(across * self.width), np.atleast_1d(down * self.height)

    def points(self, x: ArrayLike, y: ArrayLike, glyph: str, style: str) -> None:
        columns, rows = self._inside(*self.cells(x, y))
        at = rows.astype(int), columns.astype(int)
        self.glyphs[at], self.styles[at] = glyph, style

    def line(
        self, x: ArrayLike, y: ArrayLike, glyph: str, style: str, dashed: bool = False
    ) -> None:
        """Join points in braille dots, or with `glyph` where glyphs are plain. NaN is a gap."""
        columns, rows = self.cells(x, y)
        if len(columns) < 2:
            return
        lengths = np.nan_to_num(np.hypot(2 * np.diff(columns), 4 * np.diff(rows)), posinf=0)
        along = np.r_[0, np.cumsum(np.clip(lengths, 1e-9, 4 * self.width))]
        steps = np.linspace(0, along[-1], int(min(2 * along[-1], 50_000)) + 2)
        if dashed and not self.plain:
            steps = steps[steps % 4 < 2]
        self._dot(np.interp(steps, along, columns), np.interp(steps, along, rows), glyph, style)

    def dots(self, x: ArrayLike, y: ArrayLike, glyph: str, style: str) -> None:
        """Set points too many for whole cells."""
        self._dot(*self.cells(x, y), glyph, style)

    def _dot(self, columns: Floats, rows: Floats, glyph: str, style: str) -> None:
        columns, rows = self._inside(columns, rows)
        at = rows.astype(int), columns.astype(int)
        self.styles[at] = style
        if self.plain:
            self.glyphs[at] = glyph
            return
        bits = _BRAILLE[(rows % 1 * 4).astype(int), (columns % 1 * 2).astype(int)]
        np.bitwise_or.at(self._dots, at, bits)
        self.glyphs[at] = [chr(0x2800 + dots) for dots in self._dots[at]]

    def label(self, column: int, row: int, text: str, style: str) -> None:
        """Write narrow characters, moved left if they would run over the edge."""
        chars = [c if cell_len(c) == 1 else "?" for c in printable(text)][: self.width]
        start = max(min(column, self.width - len(chars)), 0)
        if 0 <= row < self.height:
            self.glyphs[row, start : start + len(chars)] = chars
            self.styles[row, start : start + len(chars)] = style

    def with_axes(self, x_label: str) -> list[Text]:
        """Return the rows beside a y axis, then two lines of x axis."""
        numbers = {int(self.cells(0, v)[1][0]): t for v, t in _ticks(self.y, self.height / 2.2)}
        lines = []
        for row in range(self.height):
            number = numbers.get(row, "")
            number = number if len(number) < MARGIN else f"…{number[2 - MARGIN :]}"
            line = Text(number.rjust(MARGIN - 1) + ("┤" if number else "│"))
            cells = zip(self.glyphs[row], self.styles[row], self.backs[row], strict=True)
            for (style, back), run in groupby(cells, key=lambda cell: cell[1:]):
                line.append("".join(cell[0] for cell in run), f"{style} {back}".strip())
            lines.append(line)
        axis, below = ["─"] * self.width, ""
        for value, text in _ticks(self.x, self.width / 9):
            column = min(int(self.cells(value, 0)[0][0]), self.width - 1)
            start = MARGIN + column - len(text) // 2
            if len(below) < start <= MARGIN + self.width - len(text):
                axis[column], below = "┬", below.ljust(start) + text
        name = f" {printable(x_label)}"
        rule = "".join(axis)[: max(self.width - cell_len(name), 0)] + name
        return [*lines, Text("└".rjust(MARGIN) + rule), Text(below)]

    def _inside(self, columns: Floats, rows: Floats) -> tuple[Floats, Floats]:
        keep = (columns >= 0) & (columns < self.width) & (rows >= 0) & (rows < self.height)
        return columns[keep], rows[keep]


def _centred(limits: Limits, span: float) -> Limits:
    middle = sum(limits) / 2
    return middle - span / 2, middle + span / 2


def _ticks(limits: Limits, most: float) -> list[tuple[float, str]]:
    step = round_step(limits[1] - limits[0], max(most, 3))
    digits = max(0, -math.floor(math.log10(step) + 1e-9))
    multiples = range(math.ceil(limits[0] / step), math.floor(limits[1] / step) + 1)
    return [(n * step, fixed(n * step, digits)) for n in multiples]
