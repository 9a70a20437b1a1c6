"""A map's image and contours, interpolated between its stations for display only.

The stations are joined in Delaunay triangles. At a point p within one,

    f(p) = Σ wᵢ (fᵢ + ½ ∇fᵢ · (p − pᵢ))

over its corners pᵢ, with their values fᵢ and the barycentric weights wᵢ of p. Given the true
gradients ∇fᵢ, this is exact for a quadratic. It is smooth enough for the eye, and saves the third
of a second that loading scipy.interpolate takes.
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

#: The colour scale has at most so many steps: from end to end, or on either side of zero.
_MOST_STEPS = 7
#: A triangle that is so many times as long as the median one spans a gap, and is left blank.
_GAP = 5.0
#: The image has at most about so many cells along a triangle's side, and along the whole map.
_CELLS_A_SIDE, _CELLS_A_MAP = 6, 1000
#: Stations form rows if the directions to their neighbours agree this well, on a scale of 0 to 1.
_LEAST_ALIGNMENT = 0.7
#: A grid that is more than so many times as high as wide is laid on its side.
_TALLEST = 1.5
#: Dark blue, grey and pale yellow, ever lighter: readable with colour blindness, and in grey.
_RAMP = np.array([(8, 40, 100), (52, 125, 190), (208, 214, 216), (240, 228, 150), (255, 250, 120)])
#: Dark red through orange to white.
_RISK = np.array([(90, 0, 20), (200, 60, 30), (245, 165, 90), (253, 228, 190), (255, 255, 255)])
#: Dark red through orange to straw, so that the thickest cover still differs from blank paper.
_COVER = np.array([(90, 0, 20), (170, 30, 25), (215, 90, 40), (245, 175, 95), (250, 225, 150)])
#: The cover takes only so much of the scale, since without colour the rest is drawn as blank.
_LIGHTEST_COVER = 0.55


@dataclass(frozen=True, eq=False)
class Surface:
    """Values at scattered stations, with the image, colours and contours that show them."""

    points: Floats  # rows of x and y, in m
    values: Floats  # in the map's unit
    scale: str  # see `Map.scale`
    reach: float = 0.0  # see `Map.reach`

    @cached_property
    def _mesh(self) -> Delaunay:
        """The triangles. Coordinates count from the first station, to keep their precision."""
        return Delaunay(self.points - self.points[0])

    @cached_property
    def _slopes(self) -> Floats:
        """The gradient at each station: the mean over its triangles, weighted by their areas."""
        corners, to_weights = self._mesh.simplices, np.nan_to_num(self._mesh.transform[:, :2])
        rises = self.values[corners[:, :2]] - self.values[corners[:, 2:]]
        legs = self.points[corners[:, :2]] - self.points[corners[:, 2:]]
        area = np.abs(np.linalg.det(legs))[:, None]
        gradient = (rises[:, None] @ to_weights)[:, 0]
        sums = np.zeros((len(self.points), 3))  # of area × gradient in x and y, and of area
        np.add.at(sums, corners, np.c_[area * gradient, area][:, None])
        return np.asarray(sums[:, :2] / np.fmax(sums[:, 2:], 1e-30))

    @cached_property
    def _longest_sides(self) -> Floats:
        """The longest side of each triangle."""
        corners = self.points[self._mesh.simplices]
        return np.asarray(np.linalg.norm(corners - np.roll(corners, 1, 1), axis=2).max(axis=1))

    @cached_property
    def step(self) -> float:
        """A round step between colours or contours."""
        low, high = self._range
        return round_step(
            max(-low, high) if self.scale == "about zero" else high - low, _MOST_STEPS
        )

    @cached_property
    def _range(self) -> tuple[float, float]:
        """The lowest and the highest value that the colour scale must cover."""
        low, high = float(self.values.min()), float(self.values.max())
        if self.scale in ("risk", "cover"):
            return 0.0, max(high, self.reach, 1.0)
        return (min(low, -self.reach), max(high, self.reach)) if self.reach else (low, high)

    @cached_property
    def levels(self) -> Floats:
        """The multiples of the step that enclose all values."""
        low, high = (end / self.step for end in self._range)
        first, last = math.floor(low - 1e-9), math.ceil(high + 1e-9)
        if self.scale in ("risk", "cover"):
            first, last = 0, math.ceil(high)
        return np.asarray(self.step * np.arange(first, last + 1))

    def shade(self, value: float) -> float:
        """Place a value on the scale, from 0 to 1."""
        if self.scale == "about zero":
            return float(0.5 + value / (2 * np.abs(self.levels).max()))
        if self.scale == "risk":  # the worst is the darkest, as a void's low is
            return float(1 - value / self.levels[-1])
        return float(self._lightest * (value - self.levels[0]) / np.ptp(self.levels))

    @property
    def _lightest(self) -> float:
        return _LIGHTEST_COVER if self.scale == "cover" else 1.0

    def colour(self, value: float) -> str:
        """Return a value's colour, as #rrggbb."""
        ramp = {"risk": _RISK, "cover": _COVER}.get(self.scale, _RAMP)
        stops = np.linspace(0, self._lightest, len(ramp))
        return "#" + "".join(f"{round(np.interp(self.shade(value), stops, c)):02x}" for c in ramp.T)

    def at(self, x: Floats, y: Floats) -> Floats:
        """Interpolate at x and y, in m. It gives NaN outside the stations and in their gaps."""
        spots = np.stack([x, y], axis=-1) - self.points[0]
        mesh, triangle = self._mesh, self._mesh.find_simplex(spots)
        corners, transform = mesh.simplices[triangle], mesh.transform[triangle]
        from_last_corner = spots - transform[..., 2, :]
        first_two = np.einsum("...ij,...j->...i", transform[..., :2, :], from_last_corner)
        weights = np.concatenate([first_two, 1 - first_two.sum(axis=-1, keepdims=True)], axis=-1)
        rises = (self._slopes[corners] * (spots[..., None, :] - mesh.points[corners])).sum(axis=-1)
        values = (weights * (self.values[corners] + rises / 2)).sum(axis=-1)
        spans_gap = self._longest_sides[triangle] > _GAP * np.median(self._longest_sides)
        blank = (triangle < 0) | spans_gap
        return np.where(blank, np.nan, values.clip(self.values.min(), self.values.max()))

    @cached_property
    def grid(self) -> tuple[Floats, Floats, Floats]:
        """The cells' x and y in m, and an image of square cells whose rows follow y."""
        x, y = self._axes(round_step(float(np.median(self._longest_sides)), _CELLS_A_SIDE))
        return x, y, self.at(*np.meshgrid(x, y))

    def _axes(self, finest: float, rim: int = 0) -> tuple[Floats, Floats]:
        """Return the x and y of cells that span the points, and `rim` more on each side."""
        low, high = self.points.min(axis=0), self.points.max(axis=0)
        cell = max(finest, round_step(max(high - low), _CELLS_A_MAP))
        x, y = (
            cell * np.arange(math.floor(a / cell) - rim, math.ceil(b / cell) + rim + 1)
            for a, b in zip(low, high, strict=True)
        )
        return x, y

    @property
    def is_coarse(self) -> bool:
        """Whether the image has fewer than two cells to the stations' spacing."""
        return bool(self.grid[0][1] - self.grid[0][0] > np.median(self._longest_sides) / 2)

    def contours(self) -> Iterator[tuple[float, Floats]]:
        """Yield each contour's value, and its rows of x and y."""
        tracer = contour_generator(*self.grid)
        for level in self.levels[1:-1].tolist():
            yield from ((level, np.asarray(line)) for line in tracer.lines(level))


@dataclass(frozen=True, eq=False)
class Mosaic(Surface):
    """Values in square cells round the `points`. Nothing is interpolated, and the rest is blank."""

    size: float = 1.0  # of a cell's side

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.points)

    def at(self, x: Floats, y: Floats) -> Floats:
        """Return the value of the cell at x and y, or NaN where there is none."""
        half_diagonal = self.size / math.sqrt(2)
        _, nearest = self._tree.query(np.stack([x, y], -1), distance_upper_bound=half_diagonal)
        return np.asarray(np.append(self.values, np.nan)[nearest])

    @cached_property
    def grid(self) -> tuple[Floats, Floats, Floats]:
        """The same as for a surface. A coarse cell takes the least of the values in it."""
        x, y = self._axes(self.size, rim=1)
        image = self.at(*np.meshgrid(x, y))
        column, row = ((self.points - [x[0], y[0]]) / (x[1] - x[0])).round().astype(int).T
        np.fmin.at(image, (row, column), self.values)
        return x, y, image

    @property
    def is_coarse(self) -> bool:
        """Whether the image's cells are more than twice as wide as the mosaic's own."""
        return bool(self.grid[0][1] - self.grid[0][0] > 2 * self.size)


def interpolate(plan: Map) -> Surface | None:
    """Return the surface of a map's cells, or through its values. None if they span no area."""
    if cells := plan.cells:
        middles = np.column_stack([cells.x, cells.y])
        return Mosaic(middles, np.array(cells.values), plan.scale, plan.reach, cells.size)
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
    """Return the angle from the x axis to the stations' rows, in radians; 0 if they form none.

    On a square grid the direction θ from a station to its nearest neighbour is the same up to right
    angles, so 4θ is the same for all. The angle is a quarter of the circular mean of 4θ.
    """
    points = np.unique(np.c_[plan.x, plan.y], axis=0)
    if len(points) < 3:
        return 0.0
    steps = (points[KDTree(points).query(points, 2)[1][:, 1]] - points) @ [1, 1j]
    mean = np.mean((steps / np.abs(steps)) ** 4)
    turn = float(np.angle(mean)) / 4 if abs(mean) > _LEAST_ALIGNMENT else 0.0
    turned = points @ [1, 1j] * np.exp(-1j * turn)
    is_too_tall = np.ptp(turned.imag) > _TALLEST * np.ptp(turned.real)
    return turn + (math.pi / 2 if is_too_tall else 0.0)
