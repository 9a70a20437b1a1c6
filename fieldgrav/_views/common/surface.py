"""A map's image and contours, interpolated between its stations for display only.

Within a triangle of stations the value is Σ wᵢ (fᵢ + ½ ∇fᵢ · (p − pᵢ)), with barycentric weights w.
That is smooth enough for the eye, and spares a third of a second for loading scipy.interpolate.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from contourpy import contour_generator
from scipy.spatial import Delaunay, KDTree, QhullError

from fieldgrav._arrays import Floats
from fieldgrav._views.common.pages import Map, round_step

_STEPS = 7  # of the scale, at most, on either side of zero or from end to end
_GAP = 5.0  # a triangle so many times as long as most spans a gap, and is left blank
#: Dark blue, grey and pale yellow, ever lighter: readable with colour blindness, and in grey.
_RAMP = np.array([(8, 40, 100), (52, 125, 190), (208, 214, 216), (240, 228, 150), (255, 250, 120)])
#: Dark red through orange to white.
_RISK = np.array([(90, 0, 20), (200, 60, 30), (245, 165, 90), (253, 228, 190), (255, 255, 255)])


@dataclass(frozen=True, eq=False)
class Surface:
    points: Floats  # rows of x and y
    values: Floats
    scale: str  # as a map's
    reach: float = 0.0

    @cached_property
    def _mesh(self) -> Delaunay:
        return Delaunay(self.points - self.points[0])

    @cached_property
    def _slopes(self) -> Floats:
        """The gradient at each station: the mean of its triangles', by their areas."""
        corners, to_weights = self._mesh.simplices, np.nan_to_num(self._mesh.transform[:, :2])
        rises = self.values[corners[:, :2]] - self.values[corners[:, 2:]]
        legs = self.points[corners[:, :2]] - self.points[corners[:, 2:]]
        area = np.abs(np.linalg.det(legs))[:, None]
        sums = np.zeros((len(self.points), 3))
        np.add.at(sums, corners, np.c_[area * (rises[:, None] @ to_weights)[:, 0], area][:, None])
        return np.asarray(sums[:, :2] / np.fmax(sums[:, 2:], 1e-30))

    @cached_property
    def _sides(self) -> Floats:
        """The longest side of each triangle."""
        corners = self.points[self._mesh.simplices]
        return np.asarray(np.linalg.norm(corners - np.roll(corners, 1, 1), axis=2).max(axis=1))

    @cached_property
    def step(self) -> float:
        """A round step between colours or contours."""
        low, high = self._range
        return round_step(max(-low, high) if self.scale == "about zero" else high - low, _STEPS)

    @cached_property
    def _range(self) -> tuple[float, float]:
        low, high = float(self.values.min()), float(self.values.max())
        if self.scale == "risk":
            return 0.0, max(high, self.reach, 1.0)
        return (min(low, -self.reach), max(high, self.reach)) if self.reach else (low, high)

    @cached_property
    def levels(self) -> Floats:
        """The multiples of the step that enclose all values."""
        low, high = (end / self.step for end in self._range)
        first, last = math.floor(low - 1e-9), math.ceil(high + 1e-9)
        if self.scale == "risk":
            first, last = 0, math.ceil(high)
        return np.asarray(self.step * np.arange(first, last + 1))

    def shade(self, value: float) -> float:
        """Place a value on the scale, from 0 to 1."""
        if self.scale == "about zero":
            return float(0.5 + value / (2 * np.abs(self.levels).max()))
        if self.scale == "risk":  # the worst is the darkest, as a void's low is
            return float(1 - value / self.levels[-1])
        return float((value - self.levels[0]) / np.ptp(self.levels))

    def colour(self, value: float) -> str:
        ramp = _RISK if self.scale == "risk" else _RAMP
        stops = np.linspace(0, 1, len(ramp))
        return "#" + "".join(f"{round(np.interp(self.shade(value), stops, c)):02x}" for c in ramp.T)

    def at(self, x: Floats, y: Floats) -> Floats:
        """Return NaN outside the stations, and in their gaps."""
        spots = np.stack([x, y], axis=-1) - self.points[0]
        mesh, triangle = self._mesh, self._mesh.find_simplex(spots)
        corners, transform = mesh.simplices[triangle], mesh.transform[triangle]
        two = np.einsum("...ij,...j->...i", transform[..., :2, :], spots - transform[..., 2, :])
        weights = np.concatenate([two, 1 - two.sum(axis=-1, keepdims=True)], axis=-1)
        rises = (self._slopes[corners] * (spots[..., None, :] - mesh.points[corners])).sum(axis=-1)
        values = (weights * (self.values[corners] + rises / 2)).sum(axis=-1)
        blank = (triangle < 0) | (self._sides[triangle] > _GAP * np.median(self._sides))
        return np.where(blank, np.nan, values.clip(self.values.min(), self.values.max()))

    @cached_property
    def grid(self) -> tuple[Floats, Floats, Floats]:
        """Return x, y and an image whose rows follow y, with a few square cells to a station."""
        low, high = self.points.min(axis=0), self.points.max(axis=0)
        cell = max(round_step(float(np.median(self._sides)), 6), round_step(max(high - low), 1000))
        x, y = (
            cell * np.arange(math.floor(a / cell), math.ceil(b / cell) + 1)
            for a, b in zip(low, high, strict=True)
        )
        return x, y, self.at(*np.meshgrid(x, y))

    @property
    def is_coarse(self) -> bool:
        """The grid's cells are too wide for the stations' spacing."""
        return bool(self.grid[0][1] - self.grid[0][0] > np.median(self._sides) / 2)

    def contours(self) -> Iterator[tuple[float, Floats]]:
        """Yield each contour's value, and its rows of x and y."""
        tracer = contour_generator(*self.grid)
        for level in self.levels[1:-1].tolist():
            yield from ((level, np.asarray(line)) for line in tracer.lines(level))


def interpolate(plan: Map) -> Surface | None:
    """Return None where the stations with values span no area."""
    points = np.column_stack([plan.x, plan.y, plan.values]).reshape(-1, 3)
    points = points[np.isfinite(points).all(axis=1)]
    if len(points) < 3:
        return None
    surface = Surface(points[:, :2], points[:, 2], plan.scale, plan.reach)
    try:
        surface.at(*points[:1, :2].T)
    except QhullError:
        return None
    return surface


def grid_turn(plan: Map) -> float:
    """Return the angle from east to the stations' rows, in radians; 0 if they form none.

    Of the two ways to lay the rows, it takes the one that is not much higher than wide.
    """
    points = np.unique(np.c_[plan.x, plan.y], axis=0)
    if len(points) < 3:
        return 0.0
    steps = (points[KDTree(points).query(points, 2)[1][:, 1]] - points) @ [1, 1j]
    mean = np.mean((steps / np.abs(steps)) ** 4)
    turn = float(np.angle(mean)) / 4 if abs(mean) > 0.7 else 0.0
    turned = points @ [1, 1j] * np.exp(-1j * turn)
    return turn + (math.pi / 2 if np.ptp(turned.imag) > 1.5 * np.ptp(turned.real) else 0.0)
