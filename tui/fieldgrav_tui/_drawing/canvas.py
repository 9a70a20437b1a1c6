"""A grid of character cells, on which plots and maps are drawn."""

from itertools import groupby

import numpy as np
from numpy.typing import ArrayLike, NDArray
from rich.cells import cell_len
from rich.text import Text

from fieldgrav._survey.text import printable

Floats = NDArray[np.float64]
Limits = tuple[float, float]
#: The bit of each dot of a braille character, by its row and column.
_BRAILLE = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]])


def padded(*values: ArrayLike) -> Limits:
    """Return limits a little beyond every value, so that no point falls off the edge."""
    whole = np.concatenate([np.zeros(0), *(np.ravel(np.asarray(v, float)) for v in values)])
    whole = whole[np.isfinite(whole)]
    low, high = (float(whole.min()), float(whole.max())) if whole.size else (0.0, 0.0)
    pad = 0.03 * (high - low) if high - low > 1e-9 * max(abs(high), 1) else 1.0
    return low - pad, high + pad


class Canvas:
    """A grid of character cells that shows the range `x` by `y` of some data.

    Row 0 is the top. A cell is twice as high as it is wide, and holds 2 × 4 braille dots. The
    drawing methods take the data's coordinates, except `label`, which takes a column and a row.
    """

    def __init__(self, width: int, height: int, x: Limits, y: Limits, plain: bool) -> None:
        self.width, self.height, self.x, self.y, self.plain = width, height, x, y, plain
        self.glyphs = np.full((height, width), " ", dtype=object)
        self.styles = np.full((height, width), "", dtype=object)
        self.backs = np.full((height, width), "", dtype=object)  # the background under each style
        self._dots = np.zeros((height, width), dtype=int)

    def cells(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        """Return the column and the row of each point, with their fractions."""
        across = (np.asarray(x, float) - self.x[0]) / (self.x[1] - self.x[0])
        down = (self.y[1] - np.asarray(y, float)) / (self.y[1] - self.y[0])
        return np.atleast_1d(across * self.width), np.atleast_1d(down * self.height)

    def count(self, x: ArrayLike, y: ArrayLike) -> int:
        """Count the points that are in view."""
        return len(self._inside(*self.cells(x, y))[0])

    def points(self, x: ArrayLike, y: ArrayLike, glyph: str, style: str) -> None:
        """Put `glyph` into the cell of each point that is in view."""
        columns, rows = self._inside(*self.cells(x, y))
        at = rows.astype(int), columns.astype(int)
        self.glyphs[at], self.styles[at] = glyph, style

    def along(self, x: ArrayLike, y: ArrayLike, dash: str = "-") -> tuple[Floats, Floats]:
        """Return closely spaced points along a line through x and y. A NaN breaks the line.

        `dash` is a pattern that repeats, with one character for each braille dot and a space for a
        gap.
        """
        columns, rows = self.cells(x, y)
        if len(columns) < 2:
            return columns[:0], rows[:0]
        lengths = np.nan_to_num(np.hypot(2 * np.diff(columns), 4 * np.diff(rows)), posinf=0)
        dots = np.r_[0, np.cumsum(np.fmax(lengths, 1e-9))]
        steps = np.linspace(0, dots[-1], int(min(2 * dots[-1], 50_000)) + 2)
        steps = steps[np.array([one != " " for one in dash])[steps.astype(int) % len(dash)]]
        return np.interp(steps, dots, np.ravel(x)), np.interp(steps, dots, np.ravel(y))

    def dots(self, x: ArrayLike, y: ArrayLike, glyph: str, style: str, thick: bool = False) -> None:
        """Set braille dots, or `glyph` where glyphs are plain."""
        columns, rows = self.cells(x, y)
        if thick and not self.plain:
            columns, rows = np.r_[columns, columns], np.r_[rows - 0.125, rows + 0.125]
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
            self.backs[row, start : start + len(chars)] = ""

    def badge(self, x: ArrayLike, y: ArrayLike, text: str, style: str) -> None:
        """Centre a label on a point, if that is in view."""
        for column, row in zip(*self._inside(*self.cells(x, y)), strict=True):
            self.label(int(column) - (len(text) - 1) // 2, int(row), text, style)

    def rows(self) -> list[Text]:
        """Return the drawing as lines of styled text, from the top down."""
        lines = []
        for cells in zip(self.glyphs, self.styles, self.backs, strict=True):
            lines.append(line := Text())
            for (style, back), run in groupby(zip(*cells, strict=True), key=lambda cell: cell[1:]):
                line.append("".join(cell[0] for cell in run), f"{back} {style}".strip())
        return lines

    def _inside(self, columns: Floats, rows: Floats) -> tuple[Floats, Floats]:
        keep = (columns >= 0) & (columns < self.width) & (rows >= 0) & (rows < self.height)
        return columns[keep], rows[keep]
