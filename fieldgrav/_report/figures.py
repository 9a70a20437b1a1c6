"""Plots and maps as inline SVG. Each series has a marker or a dash, so grey print serves too."""

import io
import re
import warnings
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fieldgrav._survey.text import printable
from fieldgrav._views.model import Map, Plot
from fieldgrav._views.surface import interpolate

_ROLES = {  # colour, marker, dash
    "data": ("#000000", "o", "-"),
    "model": ("#0b4fc0", "D", "-"),
    "second": ("#b05a00", "+", "--"),
    "faint": ("#808080", ".", ":"),
    "alert": ("#c00000", "x", "-."),
}
_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "svg.fonttype": "none",
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": False,
}
_MOST_SHAPES = 1500  # more points than this go in as a picture, to keep the file small


def svg(body: Plot | Map, number: int) -> str:
    """Draw a figure. `number` keeps its ids apart from those of the report's other figures."""
    with matplotlib.rc_context(_STYLE | {"svg.hashsalt": str(number)}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the browser's fonts draw the text
        figure = Figure((7.2, 5.2 if isinstance(body, Map) else 2.9), layout="constrained")
        if isinstance(body, Map):
            _map(figure, figure.subplots(), body)
        else:
            _plot(figure.subplots(), body)
        text = io.StringIO()
        nothing = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(text, format="svg", dpi=150, metadata=nothing)
    drawing = text.getvalue()
    drawing = drawing[drawing.index("<svg") :]
    return re.sub(r' xmlns(:xlink)?="[^"]*"|(?<=<g) id="[^"]*"', "", drawing)


def _plot(axes: Axes, plot: Plot) -> None:
    shown = {}
    for series in plot.series:
        colour, marker, dash = _ROLES[series.role]
        many = len(series.x) > _MOST_SHAPES
        if series.style == "line":
            (drawn,) = axes.plot(series.x, series.y, dash, color=colour, lw=1.3, rasterized=many)
        else:
            (drawn,) = axes.plot(series.x, series.y, marker, color=colour, ms=3.5, rasterized=many)
        if series.sigma is not None and not many:
            sigma = np.nan_to_num(series.sigma)
            axes.errorbar(series.x, series.y, sigma, fmt="none", ecolor=colour, elinewidth=0.6)
        if series.label and len(series.x):
            shown[printable(series.label)] = drawn
    for x, text in plot.marks:
        axes.axvline(x, color="#808080", lw=0.7, ls=":")
        top = axes.get_xaxis_transform()
        axes.text(x, 0.98, f" {printable(text)}", transform=top, va="top", rotation=90, size=8)
    axes.set(xlabel=printable(plot.x_label), ylabel=printable(plot.y_label))
    axes.grid(color="#e4e4e4", lw=0.5)
    if plot.true_scale:
        axes.set_aspect("equal", "datalim")
    if shown:
        above: dict[str, Any] = {
            "loc": "lower left",
            "bbox_to_anchor": (0, 1),
            "borderaxespad": 0.1,
        }
        axes.legend(list(shown.values()), list(shown), ncols=4, frameon=False, **above)


def _map(figure: Figure, axes: Axes, plan: Map) -> None:
    if surface := interpolate(plan):
        extent = (surface.x[0], surface.x[-1], surface.y[0], surface.y[-1])
        image = axes.imshow(surface.image, "cividis", origin="lower", extent=extent)
        figure.colorbar(image, label=printable(plan.value_label), shrink=0.8)
        for line in surface.contours:
            axes.plot(*line.T, color="#ffffff", lw=0.5)
        axes.set_title(f"Contours every {surface.interval:g}", size=9, loc="left")
    many = len(plan.x) > _MOST_SHAPES
    axes.plot(plan.x, plan.y, "o", ms=2.5, mfc="#ffffff", mec="#000000", mew=0.5, rasterized=many)
    if plan.arrows:
        axes.quiver(*np.reshape(plan.arrows, (-1, 4)).T, width=0.003, rasterized=many)
    for outline in plan.outlines:
        axes.fill(*zip(*outline.corners, strict=True), fill=False, color="#e00000", lw=1.5)
    for (x, y), text in plan.marks:
        box = {"boxstyle": "circle", "fc": "#ffffff"}
        axes.text(x, y, printable(text), ha="center", va="center", weight="bold", bbox=box)
        axes.update_datalim([(x, y)])
    axes.set(xlabel="x, m east", ylabel="y, m north", aspect="equal")
    axes.use_sticky_edges = False
    axes.margins(0.04)
