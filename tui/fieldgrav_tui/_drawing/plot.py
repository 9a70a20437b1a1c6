"""A plot in character cells. Each series has a glyph or a dash of its own, as well as a colour."""

import math
from typing import NamedTuple

import numpy as np
from rich.cells import cell_len
from rich.text import Text

from fieldgrav._survey.numbers import fixed
from fieldgrav._survey.text import printable
from fieldgrav._views.common.pages import Plot, Series, clock_step, clock_text, round_step
from fieldgrav_tui._drawing.canvas import Canvas, Floats, Limits, padded
from fieldgrav_tui._themes import Look


class _Pen(NamedTuple):
    """How a series of one role is drawn."""

    point: str
    plain_line: str  # the glyph of a line where there is no braille
    dash: str  # see `Canvas.along`
    thick: bool
    sample: str  # of the line, for the legend


_PENS = {
    "data": _Pen("o", "#", "-", False, "⠒⠒⠒"),
    "model": _Pen("*", "*", "-", True, "⠶⠶⠶"),
    "second": _Pen("+", "-", "---  ", False, "⠒ ⠒"),
    "faint": _Pen(".", ".", "-  ", False, "⠂⠂⠂"),
    "alert": _Pen("X", "X", "---  ", True, "⠶ ⠶"),
}
_MOST_ERROR_BARS = 200  # more of them would hide the points
#: An axis has at most one number for so many rows, or for so many columns.
_ROWS_A_TICK, _COLUMNS_A_TICK = 2.2, 9


def draw_plot(
    plot: Plot, width: int, height: int, look: Look, cursor: float | None = None
) -> list[Text]:
    """Draw the legend, the plot and its axes. `cursor` is the x of a vertical line."""
    legend = _legend(plot, look, width)
    bars = [(s, np.nan_to_num(s.sigma)) for s in plot.series if s.sigma is not None]
    bars = [(s, sigma) for s, sigma in bars if len(sigma) <= _MOST_ERROR_BARS]
    ends = (np.add(s.y, sign * sigma) for s, sigma in bars for sign in (-1, 1))
    x = padded(*(s.x for s in plot.series), [x for x, _ in plot.marks])
    y = padded(*(s.y for s in plot.series), *ends)
    rows = max(height - 2 - len(legend), 1)
    widest_number = max(len(text) for _, text in _ticks(y, rows / _ROWS_A_TICK))
    # True scale widens the limits below, which may lengthen the numbers.
    margin = min(widest_number, 9) + 1 + (2 if plot.true_scale else 0)
    columns = max(width - margin, 1)
    if plot.true_scale:
        metres = max((x[1] - x[0]) / columns, (y[1] - y[0]) / (2 * rows))
        x, y = _centred(x, metres * columns), _centred(y, metres * 2 * rows)
    canvas = Canvas(columns, rows, x, y, look.plain)
    upright = np.linspace(*canvas.y, 4 * canvas.height)
    for mark, _ in plot.marks:
        canvas.points(np.full_like(upright, mark), upright, ":", look.styles["faint"])
    if cursor is not None:
        canvas.points(np.full_like(upright, cursor), upright, "│", look.styles["alert"])
    for series, sigma in bars:
        _draw_error_bars(canvas, series, sigma, look)
    # What is drawn later covers the rest: points go over lines, and alerts over their own kind.
    for series in sorted(plot.series, key=lambda s: (s.style == "points", s.role == "alert")):
        _draw_series(canvas, series, look, width)
    _label_marks(canvas, plot, look)
    return [*legend, *_with_axes(canvas, plot, margin)]


def _draw_error_bars(canvas: Canvas, series: Series, sigma: Floats, look: Look) -> None:
    """Draw a bar of ± sigma through each point, unless sigma is less than half a row."""
    along_bar = np.linspace(-1, 1, 21)
    reach = np.outer(sigma, along_bar)
    reach[sigma < 0.5 * (canvas.y[1] - canvas.y[0]) / canvas.height] = 0
    y = np.asarray(series.y)[:, None] + reach
    canvas.points(np.repeat(series.x, len(along_bar)), y.ravel(), "│", look.styles["faint"])


def _draw_series(canvas: Canvas, series: Series, look: Look, width: int) -> None:
    style, pen = look.styles[series.role], _PENS[series.role]
    if series.style == "line":
        line = canvas.along(series.x, series.y, "-" if look.plain else pen.dash)
        canvas.dots(*line, pen.plain_line, style, pen.thick)
    elif _is_drawn_in_braille(series, look, width):
        canvas.dots(series.x, series.y, pen.point, style)
    else:
        canvas.points(series.x, series.y, pen.point, style)


def _with_axes(canvas: Canvas, plot: Plot, margin: int) -> list[Text]:
    """Return the rows beside a y axis, then two lines of x axis."""
    ticks = _ticks(canvas.y, canvas.height / _ROWS_A_TICK)
    numbers = {int(canvas.cells(0, value)[1][0]): text for value, text in ticks}
    lines = []
    for row, cells in enumerate(canvas.rows()):
        number = numbers.get(row, "")
        number = number if len(number) < margin else f"…{number[2 - margin :]}"
        lines.append(Text(number.rjust(margin - 1) + ("┤" if number else "│")).append(cells))
    axis, below = ["─"] * canvas.width, ""
    for value, text in _ticks(canvas.x, canvas.width / _COLUMNS_A_TICK, plot.clock):
        column = min(int(canvas.cells(value, 0)[0][0]), canvas.width - 1)
        start = margin + column - len(text) // 2
        if len(below) < start <= margin + canvas.width - len(text):
            axis[column], below = "┬", below.ljust(start) + text
    name = f" {printable(plot.x_label)}"
    rule = "".join(axis)[: max(canvas.width - cell_len(name), 0)] + name
    return [*lines, Text("└".rjust(margin) + rule), Text(below)]


def _centred(limits: Limits, span: float) -> Limits:
    middle = sum(limits) / 2
    return middle - span / 2, middle + span / 2


def _ticks(limits: Limits, most: float, clock: bool = False) -> list[tuple[float, str]]:
    """Return round values within the limits, each with its text. There are about `most`."""
    step = (clock_step if clock else round_step)(limits[1] - limits[0], max(most, 3))
    digits = max(0, -math.floor(math.log10(step) + 1e-9))
    values = (n * step for n in range(math.ceil(limits[0] / step), int(limits[1] // step) + 1))
    return [(value, clock_text(value) if clock else fixed(value, digits)) for value in values]


def _label_marks(canvas: Canvas, plot: Plot, look: Look) -> None:
    """Write each label beside its line, on the first row where it hides nothing."""
    for x, text in plot.marks:
        column = min(int(canvas.cells(x, 0)[0][0]) + 1, canvas.width - len(text))
        beside = canvas.glyphs[:, max(column, 0) : column + len(text) + 1]
        free = np.isin(beside.astype(str), (" ", ":")).all(axis=1)
        if text and free.any():
            canvas.label(column, int(free.argmax()), text, look.styles["faint"])


def _legend(plot: Plot, look: Look, width: int) -> list[Text]:
    lines = [Text(printable(plot.y_label), "bold")]
    for series in {s.label: s for s in plot.series if s.label and len(s.x)}.values():
        entry = Text.assemble("  ", (_sample(series, look, width), look.styles[series.role]), " ")
        entry.append(printable(series.label), "not bold")
        if lines[-1].cell_len + entry.cell_len > width:
            lines.append(Text())
        lines[-1].append(entry)
    return lines[:2]


def _is_drawn_in_braille(series: Series, look: Look, width: int) -> bool:
    """Tell whether points are many, and colour is there to tell their dots from a line's."""
    return len(series.x) > width and look.colour and not look.plain


def _sample(series: Series, look: Look, width: int) -> str:
    pen = _PENS[series.role]
    if series.style == "points":
        return "⠌⠢" if _is_drawn_in_braille(series, look, width) else pen.point
    return pen.plain_line * 3 if look.plain else pen.sample
