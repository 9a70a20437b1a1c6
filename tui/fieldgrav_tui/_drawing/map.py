"""A map in character cells: image, contours, stations, arrows and marks, with its scale."""

import numpy as np
from rich.text import Text

from fieldgrav._survey.text import printable
from fieldgrav._views.model import Map
from fieldgrav._views.surface import Surface
from fieldgrav_core._constants import Floats
from fieldgrav_tui._drawing.canvas import MARGIN, Canvas, padded
from fieldgrav_tui._themes import Look

#: Blue to yellow, ever lighter: readable with colour blindness, and in grey.
_RAMP = ("#08306b", "#17519c", "#3478b8", "#5f9fcb", "#97c2d6", "#cbd9c0", "#ece69a", "#fff77a")
_SHADES = "@#%=-:. "  # the same without colour: the lowest values are the densest
_ARROWS, _PLAIN_ARROWS = "→↗↑↖←↙↓↘", ">/^\\</v\\"
_KEY_WIDTH = 20


def draw_map(plan: Map, surface: Surface | None, width: int, height: int, look: Look) -> list[Text]:
    marked = np.reshape([point for point, _ in plan.marks], (-1, 2))
    canvas = Canvas(
        max(width - MARGIN - _KEY_WIDTH, 1),
        max(height - 2, 1),
        padded(plan.x, marked[:, 0]),
        padded(plan.y, marked[:, 1]),
        true_scale=True,
        plain=look.plain,
    )
    if surface:
        _paint(canvas, surface, look)
    for contour in surface.contours if surface and look.colour else ():
        canvas.line(contour[:, 0], contour[:, 1], ".", "")
    for outline in plan.outlines:
        xs, ys = zip(*outline.corners, outline.corners[0], strict=True)
        canvas.line(xs, ys, "x", "bold #ff2a00" if look.colour else "bold reverse")
    sparse = len(plan.x) < canvas.width * canvas.height / 3
    if sparse:
        canvas.points(plan.x, plan.y, "+", "")
    for (x, y), (east, north) in plan.arrows if sparse else ():
        octant = round(np.arctan2(north, east) / (np.pi / 4)) % 8
        canvas.points(x, y, (_PLAIN_ARROWS if look.plain else _ARROWS)[octant], "")
    for level, colour in enumerate(_RAMP):
        drawn = (canvas.backs == f"on {colour}") & (canvas.styles == "")
        canvas.styles[drawn] = "#ffffff" if level < 3 else "#000000"
    for (x, y), text in plan.marks:
        column, row = canvas.cells(x, y)
        canvas.label(int(column[0]), int(row[0]), text, "bold reverse")
        canvas.backs[canvas.styles == "bold reverse"] = ""
    lines = canvas.with_axes("x, m east")
    for line, key in zip(lines, _key(plan, surface, look, sparse), strict=False):
        line.truncate(width - _KEY_WIDTH, pad=True)
        line.append(" ").append(key)
    return lines


def _paint(canvas: Canvas, surface: Surface, look: Look) -> None:
    """Fill the cells; with half blocks, each holds two pixels."""
    x = np.linspace(*canvas.x, 2 * canvas.width + 1)[1::2]
    y = np.linspace(*canvas.y[::-1], 4 * canvas.height + 1)[1::2]
    levels = _levels(surface, x, y)
    upper, lower = levels[::2], levels[1::2]
    if not look.colour:
        canvas.glyphs[:] = np.array([*_SHADES, " "], object)[np.maximum(upper, lower)]
        return
    canvas.backs[:] = np.array([*(f"on {colour}" for colour in _RAMP), ""], object)[lower]
    if not look.plain:
        split = (upper >= 0) & (upper != lower)
        canvas.glyphs[split], canvas.styles[split] = "▀", np.array(_RAMP, object)[upper[split]]


def _levels(surface: Surface, x: Floats, y: Floats) -> np.ndarray:
    """Return each pixel's step on the scale, or -1 outside the image."""
    nodes = [
        np.interp(at, axis, np.arange(len(axis)), -1, -1).round().astype(int)
        for at, axis in ((y, surface.y), (x, surface.x))
    ]
    values = np.pad(surface.image, (0, 1), constant_values=np.nan)[np.ix_(*nodes)]
    steps = (values - surface.low) / (surface.high - surface.low or 1) * len(_RAMP)
    return np.asarray(np.nan_to_num(np.clip(steps, 0, len(_RAMP) - 1), nan=-1), int)


def _key(plan: Map, surface: Surface | None, look: Look, sparse: bool) -> list[Text]:
    lines = [Text(printable(plan.value_label), "bold")]
    if surface:
        step = (surface.high - surface.low) / len(_RAMP)
        digits = max(0, 1 - int(np.floor(np.log10(step or 1) + 0.5)))
        for level in reversed(range(len(_RAMP))):
            swatch = ("  ", f"on {_RAMP[level]}") if look.colour else _SHADES[level] * 2
            lines.append(
                Text.assemble(swatch, f" {surface.low + (level + 0.5) * step:z.{digits}f}")
            )
        if look.colour:
            lines.append(Text(f"{'..' if look.plain else '⠒⠒'} every {surface.interval:g}"))
    if sparse:
        lines.append(Text("→  uphill gradient" if plan.arrows else "+  station"))
    if plan.outlines:
        lines.append(Text(f"{'xx' if look.plain else '⠒⠒'} failed polygon", look.styles["alert"]))
    return [*lines, Text("North is up")]
