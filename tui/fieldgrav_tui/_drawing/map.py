"""A map in character cells. It turns with the grid, and fills the room beside its key."""

import cmath
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from rich.text import Text

from fieldgrav._analysis.site_grid import Compass
from fieldgrav._survey.numbers import fixed
from fieldgrav._survey.text import printable
from fieldgrav._views.common.pages import HOLE_MARKS, THINNEST, THINNEST_MEANING, Map, round_step
from fieldgrav._views.common.surface import Surface, grid_turn, interpolate
from fieldgrav_tui._drawing.canvas import Canvas, Floats, padded
from fieldgrav_tui._drawing.view import View
from fieldgrav_tui._themes import Look

_SHADES = "@#%=-   ."  # the scale without colour: the lowest values are the densest
_ARROWS, _PLAIN_ARROWS = "→↗↑↖←↙↓↘", ">/^\\</v\\"
_STATES = {
    "left": ("o", "to read"),
    "re-read": ("!", "re-read"),
    "skipped": ("x", "skipped"),
    "unbounded": ("?", "any size"),
}
_OUTLINES = {"structure": "#", "void": "*", "failed polygon": "%"}
_STRONG = "bold #ffffff on #a80000"
#: The columns of the key beside a map.
_KEY_WIDTH = 18
#: A map with fewer columns than this has its key in one line beneath it.
_NARROW = 60
#: To fill the screen, one axis may be stretched by so much against the other.
_MOST_STRETCH = 1.8


@dataclass(frozen=True, eq=False)
class Picture:
    """A map with its interpolated surface and its rotation, which are slow to compute."""

    plan: Map
    surface: Surface | None
    turn: complex  # a point x + iy times this has the stations' rows level on the screen

    @classmethod
    def of(cls, plan: Map) -> "Picture":
        surface = interpolate(plan)
        return cls(plan, surface, cmath.exp(-1j * grid_turn(plan)))

    def turned(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        """Return the points rotated as on the screen: m to the right, and m up."""
        points = (np.asarray(x, float) + 1j * np.asarray(y, float)) * self.turn
        return points.real, points.imag

    def step(self, view: View, right: int, down: int) -> None:
        """Move the cursor to the next station that way. It begins at the lowest value."""
        plan = self.plan
        if view.station is None or view.station >= len(plan.x):
            view.station = int(np.nan_to_num(plan.values, nan=np.inf).argmin())
            return
        across, up = self.turned(plan.x, plan.y)
        offsets = (across - across[view.station]) + 1j * (up - up[view.station])
        ahead = offsets / complex(np.sign(right), -np.sign(down))
        # The real part is the way forward. Prefer a station that is near, and little to the side.
        is_that_way = ahead.real > np.abs(ahead.imag) / 4
        cost = np.where(is_that_way, abs(ahead) + 2 * abs(ahead.imag), np.inf)
        if np.isfinite(cost.min()):
            view.station = int(cost.argmin())


def draw_map(picture: Picture, view: View, width: int, height: int, look: Look) -> list[Text]:
    """Draw a map and its key in `width` columns and `height` rows."""
    plan, is_narrow = picture.plan, width < _NARROW
    canvas = _frame(
        picture, view, width if is_narrow else width - _KEY_WIDTH, height - is_narrow, look
    )
    if picture.surface:
        _paint(canvas, picture, picture.surface, look)
    signs = _overlay(canvas, picture, look)
    for (x, y), text in plan.marks:
        canvas.badge(*picture.turned(x, y), text, _STRONG if look.colour else "bold reverse")
    if (at := view.station) is not None and at < len(plan.x):
        canvas.badge(*picture.turned(plan.x[at], plan.y[at]), "[+]", "bold reverse")
    if is_narrow:
        return [*canvas.rows(), _short_key(picture, signs, width, look)]
    lines = canvas.rows()
    for line, key in zip(lines, _key(picture, canvas, signs, look), strict=False):
        key.truncate(_KEY_WIDTH - 1, overflow="ellipsis")
        line.append(" ").append(key)
    return lines


def cursor_line(plan: Map, view: View) -> str:
    """Describe the station under the cursor: its name, value, place and state."""
    if (at := view.station) is None or at >= len(plan.x):
        return ""
    value = f"{plan.value_label}: {fixed(plan.values[at], 1, plan.scale == 'about zero')}"
    value = value if math.isfinite(plan.values[at]) else "no value"
    parts = [*plan.names[at : at + 1], plan.readouts[at] if plan.readouts else value]
    x, y = plan.x[at], plan.y[at]
    parts.append(plan.road.text(x, y) if plan.road else f"x {x:.1f}, y {y:.1f}")
    parts += [_STATES[state][1] for state in plan.states[at : at + 1] if state != "read"]
    return "   ".join(parts)


def _frame(picture: Picture, view: View, width: int, height: int, look: Look) -> Canvas:
    """Return an empty canvas that spans all stations and marks, or is zoomed in on the cursor."""
    plan, width, height = picture.plan, max(width, 1), max(height, 1)
    marked = np.reshape([point for point, _ in plan.marks], (-1, 2))
    across, up = picture.turned(np.r_[plan.x, marked[:, 0]], np.r_[plan.y, marked[:, 1]])
    x, y = padded(across), padded(up)
    # Metres in a column, and in half a row, which is as long on the screen.
    wide, high = (x[1] - x[0]) / width, (y[1] - y[0]) / (2 * height)
    stretch = 1.0 if view.true_scale else _MOST_STRETCH
    wide, high = max(wide, high / stretch), max(high, wide / stretch)
    middle_x, middle_y = sum(x) / 2, sum(y) / 2
    if view.zoom:
        wide = high = max(wide, high) / 2**view.zoom
        if view.station is not None and view.station < len(plan.x):
            middle_x, middle_y = float(across[view.station]), float(up[view.station])
    half_x, half_y = wide * width / 2, high * height
    x, y = (middle_x - half_x, middle_x + half_x), (middle_y - half_y, middle_y + half_y)
    return Canvas(width, height, x, y, look.plain)


def _paint(canvas: Canvas, picture: Picture, surface: Surface, look: Look) -> None:
    """Colour the cells by the surface. A half block gives a cell an upper and a lower pixel."""
    across = np.linspace(*canvas.x, 2 * canvas.width + 1)[1::2]
    up = np.linspace(*canvas.y[::-1], 4 * canvas.height + 1)[1::2]
    points = (across + 1j * up[:, None]) / picture.turn
    steps = (surface.at(points.real, points.imag) - surface.levels[0]) / surface.step
    levels = np.nan_to_num(steps.round(), nan=-1).astype(int)  # indices, and −1 where it is blank
    upper = levels[::2]
    lower = np.where(levels[1::2] < 0, upper, levels[1::2])
    if not look.colour:
        shades = np.array([*(_shade(surface, level) for level in surface.levels), " "], object)
        canvas.glyphs[:] = shades[np.maximum(upper, lower)]
        return
    colours = [surface.colour(level) for level in surface.levels]
    inks = ["#ffffff" if surface.shade(level) < 0.3 else "#000000" for level in surface.levels]
    backs = (f"{ink} on {colour}" for ink, colour in zip(inks, colours, strict=True))
    canvas.backs[:] = np.array([*backs, ""], object)[lower]
    if not look.plain:
        split = (upper >= 0) & (upper != lower)
        canvas.glyphs[split], canvas.styles[split] = "▀", np.array(colours, object)[upper[split]]


def _shade(surface: Surface, level: float) -> str:
    return _SHADES[min(int(surface.shade(level) * len(_SHADES)), len(_SHADES) - 1)]


def _overlay(canvas: Canvas, picture: Picture, look: Look) -> dict[str, str]:
    """Draw outlines and stations. Return the meaning of each sign that is in view."""
    plan, signs = picture.plan, dict[str, str]()
    across, up = picture.turned(plan.x, plan.y)
    if canvas.count(across, up) < canvas.width * canvas.height / 3:
        canvas.points(across, up, "·", "")
        signs["·"] = "station"
        for (x, y), vector in plan.arrows:
            arrow = _arrow(complex(*vector) * picture.turn, look)
            canvas.points(*picture.turned(x, y), arrow, "")
    for outline in plan.outlines:
        corners = picture.turned(*zip(*outline.corners, outline.corners[0], strict=True))
        canvas.points(*canvas.along(*corners), _OUTLINES[outline.kind], "bold")
        signs[_OUTLINES[outline.kind]] = outline.kind
    for state, (glyph, meaning) in _STATES.items():
        chosen = [index for index, own in enumerate(plan.states) if own == state]
        canvas.points(across[chosen], up[chosen], glyph, _STRONG if state == "re-read" else "")
        signs[glyph] = meaning
    drawn = set(canvas.glyphs.flat)
    signs = {glyph: meaning for glyph, meaning in signs.items() if glyph in drawn}
    if plan.arrows:
        signs[_arrow(1, look)] = "gravity rises"
    if any(text[0].isdigit() for _, text in plan.marks):
        signs["1"] = "drill point"
    meanings = HOLE_MARKS | {THINNEST: THINNEST_MEANING}
    signs |= {text: meanings[text] for _, text in plan.marks if text in meanings}
    return signs


def _arrow(direction: complex, look: Look) -> str:
    """Return the nearest of eight arrows to a direction on the screen, with 1j for up."""
    arrows = _PLAIN_ARROWS if look.plain else _ARROWS
    return arrows[round(cmath.phase(direction) / math.pi * 4) % 8]


def _north(picture: Picture, look: Look) -> str:
    """Return the north arrow. If none of the eight fits, give the bearing of the screen's top."""
    compass = picture.plan.compass or Compass()
    up = round(compass.bearing(1j / picture.turn)) % 360
    if up % 45:
        return f"{_arrow(1j, look)}  bearing {up}°"
    return f"{_arrow(compass.north * picture.turn, look)}  north"


def _swatch(surface: Surface, level: float, look: Look) -> Text:
    return (
        Text("  ", f"on {surface.colour(level)}")
        if look.colour
        else Text(_shade(surface, level) * 2)
    )


def _key(picture: Picture, canvas: Canvas, signs: dict[str, str], look: Look) -> list[Text]:
    """Return the lines beside a map: the colour scale, the signs, north and a scale bar."""
    wide, high = np.ptp(canvas.x) / canvas.width, np.ptp(canvas.y) / canvas.height
    bar, stretch = round_step(4 * wide, 1), max(high / 2 / wide, 2 * wide / high)
    notes = [
        *(Text(f"{glyph}  {meaning}") for glyph, meaning in signs.items()),
        Text(_north(picture, look)),
        Text(f"├{'─' * (round(bar / wide) - 2)}┤ {bar:g} m"),
        *([Text(f"stretched ×{stretch:.1f}")] if stretch > 1.05 else []),
    ]
    scale = []
    if surface := picture.surface:
        room = max(canvas.height - len(notes) - 1, 2)
        every = math.ceil(len(surface.levels) / room)
        for level in surface.levels[::-1].tolist():
            if round(level / surface.step) % every == 0:
                number = f" {level:{'+' if surface.scale == 'about zero' and level else ''}z.6g}"
                scale.append(Text.assemble(_swatch(surface, level, look), number))
    return [Text(printable(picture.plan.value_label), "bold"), *scale, *notes]


def _short_key(picture: Picture, signs: dict[str, str], width: int, look: Look) -> Text:
    """Return the key of a narrow map in one line: the scale's ends, and the stations' states."""
    line = Text()
    if surface := picture.surface:
        low, high = surface.levels[[0, -1]].tolist()
        swatches = (_swatch(surface, level, look) for level in (low, high))
        line = Text.assemble(f"{low:g} ", *swatches, f" {high:g} {picture.plan.value_label} ")
    line.append(" ".join(f"{glyph} {signs[glyph]}" for glyph in "!ox" if glyph in signs))
    line.truncate(width, overflow="ellipsis")
    return line
