"""The ground between surveyed stations: splines along and across lines, or else triangles."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.interpolate import CubicSpline, LinearNDInterpolator
from scipy.spatial import ConvexHull

from fieldgrav_core._constants import Bools, Floats
from fieldgrav_core._height_grid import HeightGrid, centres

_SAG = 2e-4  # m; how far a polygon may stray from the spline that it stands for
_MOST_CELLS = 900  # along one side of the surveyed area


@dataclass(frozen=True)
class SurveyedLine:
    """Stations in their order along a line. `along` rises strictly."""

    along: Floats
    across: Floats
    height: Floats
    sharp: Bools  # break points


def broken_spline(knots: Floats, values: Floats, sharp: Bools, points: Floats) -> Floats:
    """Interpolate by natural cubic splines that start afresh at each break point (Bauer I.5).

    Beyond the first and the last knot, the curve stays level.
    """
    points = points.clip(knots[0], knots[-1])
    result = np.full(points.shape, values[0])
    for first, last in pairwise(np.union1d(np.flatnonzero(sharp), [0, knots.size - 1])):
        piece = slice(first, last + 1)
        within = (knots[first] <= points) & (points <= knots[last])
        result[within] = CubicSpline(knots[piece], values[piece], bc_type="natural")(points[within])
    return result


def profile_polygon(line: SurveyedLine) -> tuple[Floats, Floats]:
    """Return distances and heights of a polygon that follows the line's spline."""
    knots = line.along, line.height, line.sharp
    quarters = line.along[:-1] + np.diff(line.along) * np.array([[0.25], [0.5], [0.75]])
    sag = np.abs(broken_spline(*knots, quarters) - np.interp(quarters, line.along, line.height))
    along = _divided(line.along, np.sqrt(2 * sag.max(axis=0) / _SAG).clip(1, 32))
    return along, broken_spline(*knots, along)


def grid_from_lines(lines: Sequence[SurveyedLine], spacing: float) -> HeightGrid:
    """Spline along each line and then across the lines, which must not cross.

    An edge between two neighbouring break points of a line stays sharp in the second pass.
    """
    x = _edges(np.concatenate([line.along for line in lines]), spacing)
    y = _edges(np.concatenate([line.across for line in lines]), spacing)
    u = centres(x)
    heights = np.array([broken_spline(one.along, one.height, one.sharp, u) for one in lines])
    offsets = np.array([np.interp(u, line.along, line.across) for line in lines])
    sharp = np.array([np.interp(u, line.along, line.sharp.astype(float)) == 1 for line in lines])
    sections = zip(offsets.T, heights.T, sharp.T, strict=True)
    return HeightGrid(x, y, np.column_stack([broken_spline(*s, centres(y)) for s in sections]))


def grid_from_points(x: Floats, y: Floats, height: Floats, spacing: float) -> HeightGrid:
    """Join scattered stations by plane triangles. Outside, keep the height of the nearest rim."""
    edges = _edges(x, spacing), _edges(y, spacing)
    cells = np.stack(np.meshgrid(*map(centres, edges)), axis=-1)
    points = np.column_stack([x, y])
    surface = LinearNDInterpolator(points, height)
    ground = surface(cells)
    outside = cells[np.isnan(ground)]
    corners = points[ConvexHull(points).vertices]
    nearest, gap = outside.copy(), np.full(len(outside), np.inf)
    for corner, side in zip(corners, np.roll(corners, -1, axis=0) - corners, strict=True):
        foot = corner + ((outside - corner) @ side / (side @ side)).clip(0, 1)[:, None] * side
        distance = np.hypot(*(outside - foot).T)
        nearest[distance < gap], gap = foot[distance < gap], np.minimum(distance, gap)
    ground[np.isnan(ground)] = surface(nearest + 1e-7 * (corners.mean(axis=0) - nearest))
    return HeightGrid(*edges, ground)


def _edges(positions: Floats, spacing: float) -> Floats:
    """Return cell edges that fall on the stations, and then widen outward to 100 km."""
    order = np.sort(positions)
    cell = spacing / 12
    while True:
        knots = [order[0]]
        for position in order:
            if position - knots[-1] > cell:
                knots.append(position)
        if len(knots) == 1:
            knots.append(order[0] + cell)
        parts = (np.diff(knots) / cell).clip(1, 48)
        if np.round(parts).sum() <= _MOST_CELLS:
            break
        cell *= 1.25
    outward = np.cumsum(cell * 1.15 ** np.arange(np.log(15_000 / cell) / np.log(1.15)))
    inner = _divided(np.array(knots), parts)
    return np.concatenate([inner[0] - outward[::-1], inner, inner[-1] + outward])


def _divided(knots: Floats, parts: Floats) -> Floats:
    """Cut each gap between knots into so many equal parts."""
    index = np.concatenate([[0], np.cumsum(np.round(parts))])
    return np.interp(np.arange(index[-1] + 1), index, knots)
