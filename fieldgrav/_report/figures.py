"""Plots and maps as inline SVG. Each series has a stroke of its own, so grey print serves too."""

import io
import re
import warnings
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MultipleLocator

from fieldgrav._survey.numbers import chainage_text, offset_text
from fieldgrav._survey.text import printable
from fieldgrav._views.common.pages import (
    HIT_HOLE,
    HOLE_MARKS,
    THINNEST,
    THINNEST_MEANING,
    Map,
    Plot,
    clock_step,
    clock_text,
    round_step,
)
from fieldgrav._views.common.surface import interpolate

_ROLES = {  # colour, marker, dash, width
    "data": ("#000000", "o", "-", 1.0),
    "model": ("#0b4fc0", "D", "-", 2.4),
    "second": ("#b05a00", "+", "--", 1.3),
    "faint": ("#707070", ".", ":", 1.0),
    "alert": ("#c00000", "x", "-.", 1.3),
}
_HALO = withStroke(linewidth=3.6, foreground="#ffffff")  # so that it shows on any grey
_OUTLINES: dict[str, dict[str, Any]] = {
    "structure": {"ec": "#000000", "fc": "#00000050", "lw": 1.0},
    "void": {"ec": "#a01800", "fc": "none", "lw": 1.6, "path_effects": [_HALO]},
    "failed polygon": {"ec": "#c00000", "fc": "none", "lw": 1.3, "ls": "--"},
}
_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "svg.fonttype": "none",
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-9, 9),
    "axes.formatter.use_mathtext": False,
}
_WIDTH = 5.8  # inches: narrow, so that the text can still be read on a phone
_MOST_SHAPES = 1500  # more points than this go in as a picture, to keep the file small


def svg(body: Plot | Map, number: int) -> str:
    """Draw a figure. `number` keeps its ids apart from those of the report's other figures."""
    with matplotlib.rc_context(_STYLE | {"svg.hashsalt": str(number)}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the browser's fonts draw the text
        figure = _map(body) if isinstance(body, Map) else _plot(body)
        text = io.StringIO()
        no_metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(text, format="svg", dpi=150, metadata=no_metadata)
    drawing = text.getvalue()
    drawing = drawing[drawing.index("<svg") :]
    return re.sub(r' xmlns(:xlink)?="[^"]*"|(?<=<g) id="[^"]*"', "", drawing)


def _legend(axes: Axes, shown: dict[str, Any], columns: int = 4) -> None:
    """Put a legend above the axes. `shown` maps each label to something that was drawn."""
    if shown:
        above: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0}
        labels = [printable(label) for label in shown]
        axes.legend(
            list(shown.values()), labels, ncols=columns, frameon=False, columnspacing=1, **above
        )


def _plot(plot: Plot) -> Figure:
    """Draw a plot. All have the same margins, so a profile lines up with the section under it."""
    figure, shown = Figure((_WIDTH, 2.3)), {}
    axes = figure.add_axes((0.12, 0.19, 0.86, 0.69))
    for series in plot.series:
        colour, marker, dash, width = _ROLES[series.role]
        many, kind = len(series.x) > _MOST_SHAPES, dash if series.style == "line" else marker
        (drawn,) = axes.plot(
            series.x, series.y, kind, color=colour, lw=width, ms=3, rasterized=many
        )
        if series.sigma is not None and not many:
            sigma = np.nan_to_num(series.sigma)
            axes.errorbar(series.x, series.y, sigma, fmt="none", ecolor=colour, elinewidth=0.6)
        if series.label and len(series.x):
            shown[series.label] = drawn
    for x, text in plot.marks:
        axes.axvline(x, color="#707070", lw=0.7, ls=":")
        top, box = axes.get_xaxis_transform(), {"fc": "#ffffff", "lw": 0.5, "pad": 1.5}
        axes.text(x, 0.96, printable(text), transform=top, va="top", ha="center", bbox=box)
        axes.margins(y=0.2)  # room for the label
    axes.set(xlabel=printable(plot.x_label), ylabel=printable(plot.y_label))
    axes.grid(color="#e4e4e4", lw=0.5)
    if plot.clock:
        axes.xaxis.set_major_locator(MultipleLocator(clock_step(np.ptp(axes.get_xlim()), 8)))
        axes.xaxis.set_major_formatter(lambda hours, _: clock_text(hours) if hours >= 0 else "")
    if plot.ends:
        axes.set_xlim(plot.ends)
    if plot.chainage:
        _by_chainage(axes)
    if plot.true_scale:
        axes.set_aspect("equal", "datalim")
    _legend(axes, shown)
    return figure


def _map(plan: Map) -> Figure:
    """Draw a map. A road's strip has a plot's margins, so that its profiles line up under it."""
    # The map's `box` and the colour `bar`: left, bottom, width and height, as shares of the figure.
    if plan.strip:
        figure, box, bar = Figure((_WIDTH, 2.3)), (0.12, 0.4, 0.86, 0.48), (0.3, 0.1, 0.66, 0.04)
    elif plan.is_half:
        figure, box, bar = Figure((3.5, 4.1)), (0.04, 0.16, 0.92, 0.72), (0.04, 0.11, 0.92, 0.03)
    else:
        figure, box, bar = Figure((_WIDTH, 4.7)), (0.09, 0.1, 0.75, 0.83), (0.86, 0.2, 0.025, 0.63)
    axes = figure.add_axes(box)
    if surface := interpolate(plan):
        levels = surface.levels
        colours = [surface.colour(level + surface.step / 2) for level in levels[:-1]]
        bands: Any
        if plan.cells:  # contours would trim every edge of so narrow an image
            steps: Any = {
                "cmap": ListedColormap(colours),
                "norm": BoundaryNorm(levels, len(colours)),
            }
            bands = axes.pcolormesh(*surface.grid, shading="nearest", rasterized=True, **steps)
        else:
            bands = axes.contourf(*surface.grid, levels, colors=colours)
        way = "horizontal" if bar[2] > bar[3] else "vertical"
        label = ", ".join(filter(None, (plan.title, plan.value_label)))
        scale = figure.colorbar(
            bands, figure.add_axes(bar), orientation=way, label="" if plan.strip else label
        )
        if plan.strip:
            scale.ax.text(-0.02, 0.5, label, transform=scale.ax.transAxes, ha="right", va="center")
    shown = _overlay(axes, plan)
    if plan.strip:
        _strip_frame(axes, plan, plan.strip)
    else:
        _frame(axes, plan)
    _legend(axes, shown, 3 if plan.is_half else 5)
    return figure


def _overlay(axes: Axes, plan: Map) -> dict[str, Any]:
    """Draw stations, outlines and marks. Return one of each kind by its label, for the legend."""
    many = len(plan.x) > _MOST_SHAPES
    (dots,) = axes.plot(plan.x, plan.y, "o", ms=2.2, mfc="w", mec="k", mew=0.5, rasterized=many)
    shown: dict[str, Any] = {"station": dots}
    if unbounded := [n for n, state in enumerate(plan.states) if state == "unbounded"]:
        (shown["any size"],) = axes.plot(
            *np.c_[plan.x, plan.y][unbounded].T, "X", mfc="w", mec="k", ms=6
        )
    if plan.arrows:
        axes.quiver(*np.reshape(plan.arrows, (-1, 4)).T, width=0.003, rasterized=many)
    for outline in plan.outlines:
        corners = zip(*outline.corners, strict=True)
        shown[outline.kind] = axes.fill(*corners, **_OUTLINES[outline.kind])[0]
    for (x, y), text in plan.marks:
        if text in HOLE_MARKS:
            face = "k" if text == HIT_HOLE else "w"
            (shown[HOLE_MARKS[text]],) = axes.plot(
                x, y, "v", ms=7, mfc=face, mec="w" if face == "k" else "k", zorder=6
            )
            continue
        if text == THINNEST:
            (shown[THINNEST_MEANING],) = axes.plot(x, y, "*", ms=12, mfc="w", mec="k", zorder=5)
            continue
        if text[0].isdigit():
            shown["drill point"] = axes.plot(x, y, "P", ms=9, mfc="w", mec="k", zorder=5)[0]
        box = {"boxstyle": "round,pad=0.2", "fc": "#ffffff"}
        axes.annotate(text, (x, y), (7, 7), textcoords="offset points", weight="bold", bbox=box)
    return shown


def _by_chainage(axes: Axes) -> None:
    axes.xaxis.set_major_locator(MultipleLocator(round_step(np.ptp(axes.get_xlim()), 8)))
    axes.xaxis.set_major_formatter(lambda chainage, _: chainage_text(chainage, 0))


def _strip_frame(axes: Axes, plan: Map, ends: tuple[float, float]) -> None:
    """Set a road sheet's axes. Offsets are at true scale, unless the lines would not fit it."""
    true_half = (ends[1] - ends[0]) * axes.bbox.height / axes.bbox.width / 2
    widest = max(np.abs(plan.y).max(), 1.0)
    half = true_half if widest * 1.2 < true_half < widest * 5 else widest * 1.6
    axes.set(xlim=ends, ylim=(-half, half), ylabel="Offset, m", xlabel="Chainage")
    axes.yaxis.set_major_formatter(lambda left, _: offset_text(-left).replace(".0", ""))
    axes.locator_params("y", nbins=5)
    _by_chainage(axes)


def _frame(axes: Axes, plan: Map) -> None:
    """Show the stations at true scale with a rim round them, a scale bar and north."""
    points = np.r_[np.c_[plan.x, plan.y], np.reshape([at for at, _ in plan.marks], (-1, 2))]
    shape = np.array(axes.bbox.size)
    size = shape * 1.2 * max(np.max(np.ptp(points, axis=0) / shape), 1e-3)
    (left, low), (wide, high) = (points.min(axis=0) + points.max(axis=0) - size) / 2, size
    axes.set(xlim=(left, left + wide), ylim=(low, low + high))
    if plan.is_half:  # the scale bar and the table's coordinates serve
        axes.set(xticks=[], yticks=[])
    else:
        axes.set(xlabel="x, m", ylabel="y, m")
        axes.locator_params(nbins=5)
    axes.tick_params("y", labelrotation=90)
    for label in axes.get_yticklabels():
        label.set_verticalalignment("center")
    bar, x, y = round_step(wide, 8), left + 0.03 * wide, low + 0.03 * high
    axes.plot([x, x + bar], [y, y], "k", lw=3, solid_capstyle="butt")
    axes.text(x + bar + 0.01 * wide, y, f"{bar:g} m", va="center")
    north = plan.compass.north if plan.compass else 1j
    middle, half = np.array([0.945, 0.91]), 0.055 * np.array([north.real * high / wide, north.imag])
    arrow = {"arrowstyle": "-|>", "color": "#000000"}
    axes.annotate(
        "N",
        tuple(middle + half),
        tuple(middle - half),
        "axes fraction",
        arrowprops=arrow,
        ha="center",
        va="center",
    )
