"""A plot in character cells. Each series has a glyph or a dash of its own, as well as a colour."""

import numpy as np
from rich.text import Text

from fieldgrav._survey.text import printable
from fieldgrav._views.model import Plot, Series
from fieldgrav_tui._drawing.canvas import MARGIN, Canvas, padded
from fieldgrav_tui._themes import Look

_POINTS = {"data": "o", "model": "*", "second": "+", "faint": ".", "alert": "X"}
_PLAIN_LINES = {"data": "#", "model": "*", "second": "-", "faint": ".", "alert": "X"}
_DASHED = ("second", "faint")
_MOST_ERROR_BARS = 200


def draw_plot(
    plot: Plot, width: int, height: int, look: Look, cursor: float | None = None
) -> list[Text]:
    """Draw the legend, the plot and its axes. `cursor` is the x of a vertical line."""
    legend = _legend(plot, look, width)
    bars = [(s, np.nan_to_num(s.sigma)) for s in plot.series if s.sigma is not None]
    bars = [(s, sigma) for s, sigma in bars if len(sigma) <= _MOST_ERROR_BARS]
    ends = (np.add(s.y, sign * sigma) for s, sigma in bars for sign in (-1, 1))
    canvas = Canvas(
        max(width - MARGIN, 1),
        max(height - 2 - len(legend), 1),
        padded(*(s.x for s in plot.series), [x for x, _ in plot.marks]),
        padded(*(s.y for s in plot.series), *ends),
        plot.true_scale,
        look.plain,
    )
    upright = np.linspace(*canvas.y, 4 * canvas.height)
    for x, _ in plot.marks:
        canvas.points(np.full_like(upright, x), upright, ":", look.styles["faint"])
    if cursor is not None:
        canvas.points(np.full_like(upright, cursor), upright, "│", look.styles["alert"])
    for series, sigma in bars:
        reach = np.outer(sigma, np.linspace(-1, 1, 21))
        reach[sigma < 0.5 * (canvas.y[1] - canvas.y[0]) / canvas.height] = 0
        spread = np.asarray(series.y)[:, None] + reach
        canvas.points(np.repeat(series.x, 21), spread.ravel(), "│", look.styles["faint"])
    for series in sorted(plot.series, key=lambda s: (s.style == "points", s.role == "alert")):
        style = look.styles[series.role]
        if series.style == "line":
            glyph = _PLAIN_LINES[series.role]
            canvas.line(series.x, series.y, glyph, style, series.role in _DASHED)
        elif _dense(series, look, width):
            canvas.dots(series.x, series.y, _POINTS[series.role], style)
        else:
            canvas.points(series.x, series.y, _POINTS[series.role], style)
    _label_marks(canvas, plot, look)
    return [*legend, *canvas.with_axes(plot.x_label)]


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


def _dense(series: Series, look: Look, width: int) -> bool:
    """Braille dots are eight to a cell, but only colour tells them from a line."""
    return len(series.x) > width and look.colour and not look.plain


def _sample(series: Series, look: Look, width: int) -> str:
    if series.style == "points":
        return "⠌⠢" if _dense(series, look, width) else _POINTS[series.role]
    if look.plain:
        return _PLAIN_LINES[series.role] * 3
    return "⠒ ⠒" if series.role in _DASHED else "⠒⠒⠒"
