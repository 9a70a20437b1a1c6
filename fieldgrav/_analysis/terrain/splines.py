"""The ground between surveyed heights: splines over lines, cross-sections, or triangles."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.interpolate import CubicSpline, LinearNDInterpolator
from scipy.spatial import ConvexHull

from fieldgrav._arrays import Bools, Floats

#: The x and y of the cells' edges, and the heights in rows that follow y.
HeightGrid = tuple[Floats, Floats, Floats]

_SAG = 5e-4  # m; how far a polygon may stray from the spline that it stands for
_MOST_CELLS = 900  # along one side of the surveyed area
_MARGIN = 20  # cells by which each grid reaches past the stations
_CELLS_PER_SPACING = 12  # of the finest grid, between two stations
_COARSENING = 4  # from each grid's cells to those of the next
_MOST_PARTS = 32  # into which a profile's polygon cuts the gap between two stations
#: The grids reach this many m, or this many widths of the surveyed area, whichever is more.
_REACH, _REACH_IN_WIDTHS = 10_000.0, 100
_ROAD_CELL = 1.0, 0.5  # m along a road and across it, unless that takes more cells than these
_ROAD_CELLS = 10_000, 400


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
    result = np.full((*points.shape, *values.shape[1:]), values[0])
    for first, last in pairwise(np.union1d(np.flatnonzero(sharp), [0, knots.size - 1])):
        piece = slice(first, last + 1)
        within = (knots[first] <= points) & (points <= knots[last])
        result[within] = CubicSpline(knots[piece], values[piece], bc_type="natural")(points[within])
    return result


def profile_polygon(line: SurveyedLine) -> tuple[Floats, Floats]:
    """Return distances and heights, in m, of a polygon that follows the line's spline.

    A chord's sag falls with the square of its length, so n parts leave 1/n² of it.
    """
    knots = line.along, line.height, line.sharp
    quarters = line.along[:-1] + np.diff(line.along) * np.array([[0.25], [0.5], [0.75]])
    sag = np.abs(broken_spline(*knots, quarters) - np.interp(quarters, line.along, line.height))
    along = _divided(line.along, np.sqrt(2 * sag.max(axis=0) / _SAG).clip(1, _MOST_PARTS))
    return along, broken_spline(*knots, along)


def grids_from_lines(lines: Sequence[SurveyedLine], spacing: float) -> list[HeightGrid]:
    """Spline along each line and then across the lines, which must not cross.

    An edge between two neighbouring break points of a line stays sharp in the second pass.
    """

    def ground(x: Floats, y: Floats) -> Floats:
        heights = np.array([broken_spline(one.along, one.height, one.sharp, x) for one in lines])
        offsets = np.array([np.interp(x, one.along, one.across) for one in lines])
        sharp = np.array([np.interp(x, one.along, one.sharp.astype(float)) == 1 for one in lines])
        # Sections that have their knots and break points in common are splined in one go.
        alike: dict[bytes, list[int]] = {}
        for column, key in enumerate(np.vstack([offsets.round(4), sharp]).T):
            alike.setdefault(key.tobytes(), []).append(column)
        result = np.empty((y.size, x.size))
        for group in alike.values():
            knots, breaks = offsets[:, group[0]], sharp[:, group[0]]
            result[:, group] = broken_spline(knots, heights[:, group], breaks, y)
        return result

    along, across = np.hstack([[line.along, line.across] for line in lines])
    return _sampled(ground, along, across, spacing)


def grids_from_points(x: Floats, y: Floats, height: Floats, spacing: float) -> list[HeightGrid]:
    """Join scattered stations by plane triangles. Outside, keep the height of the nearest rim."""
    points = np.column_stack([x, y])
    surface = LinearNDInterpolator(points, height)
    corners = points[ConvexHull(points).vertices]

    def ground(x: Floats, y: Floats) -> Floats:
        cells = np.stack(np.meshgrid(x, y), axis=-1)
        result = surface(cells)
        outside = cells[np.isnan(result)]
        nearest, gap = outside.copy(), np.full(len(outside), np.inf)
        for corner, side in zip(corners, np.roll(corners, -1, axis=0) - corners, strict=True):
            foot = corner + ((outside - corner) @ side / (side @ side)).clip(0, 1)[:, None] * side
            distance = np.hypot(*(outside - foot).T)
            nearest[distance < gap], gap = foot[distance < gap], np.minimum(distance, gap)
        # A hair's breadth inside the rim, lest rounding put the point outside again.
        result[np.isnan(result)] = surface(nearest + 1e-7 * (corners.mean(axis=0) - nearest))
        return np.asarray(result)

    return _sampled(ground, x, y, spacing)


def grids_from_sections(sections: Sequence[tuple[float, Floats]]) -> list[HeightGrid]:
    """Join cross-sections, each a chainage and rows of offset and height. x is chainage, y offset.

    Neighbours with as many points are joined point to point, so that a toe runs on as a line.
    Others are joined at equal offsets. Beyond the outermost points the ground stays as it is.
    """
    chainages = np.array([chainage for chainage, _ in sections])

    def ground(x: Floats, y: Floats) -> Floats:
        result = np.empty((y.size, x.size))
        for column, at in enumerate(np.interp(x, chainages, np.arange(chainages.size)).tolist()):
            one, other, share = sections[int(at)][1], sections[math.ceil(at)][1], at % 1
            if len(one) == len(other):
                result[:, column] = np.interp(y, *(one + share * (other - one)).T)
            else:
                before, after = np.interp(y, *one.T), np.interp(y, *other.T)
                result[:, column] = (1 - share) * before + share * after
        return result

    offsets = np.concatenate([points[:, 0] for _, points in sections])
    cells = np.fmax(_ROAD_CELL, np.array([np.ptp(chainages), np.ptp(offsets)]) / _ROAD_CELLS)
    return _nested(ground, chainages, offsets, cells, np.ptp(offsets))


def _sampled(
    ground: Callable[[Floats, Floats], Floats], x: Floats, y: Floats, spacing: float
) -> list[HeightGrid]:
    """Sample the `ground` on nested grids of square cells, for stations `spacing` m apart."""
    cell = max(spacing / _CELLS_PER_SPACING, np.ptp(x) / _MOST_CELLS, np.ptp(y) / _MOST_CELLS)
    return _nested(ground, x, y, np.array([cell, cell]), max(np.ptp(x), np.ptp(y)))


def _nested(
    ground: Callable[[Floats, Floats], Floats], x: Floats, y: Floats, cells: Floats, width: float
) -> list[HeightGrid]:
    """Lay a fine grid, of these cells, over the points, and ever coarser ones round it."""
    reach = max(_REACH, _REACH_IN_WIDTHS * width)
    grids: list[HeightGrid] = []
    while cells.min() * _MARGIN < _COARSENING * reach:
        edges = [
            _edges(axis[[axis.argmin(), axis.argmax()]] if grids else axis, cell)
            for axis, cell in zip((x, y), cells, strict=True)
        ]
        grids.append((edges[0], edges[1], ground(*((e[1:] + e[:-1]) / 2 for e in edges))))
        cells = cells * _COARSENING
    return grids


def _edges(positions: Floats, cell: float) -> Floats:
    """Return cell edges that fall on the stations where they can, so that breaks stay sharp."""
    knots = [positions.min()]
    for position in np.sort(positions):
        if position - knots[-1] > cell:
            knots.append(position)
    bounds = np.array([knots[0] - _MARGIN * cell, *knots, knots[-1] + _MARGIN * cell])
    return _divided(bounds, np.diff(bounds) / cell)


def _divided(knots: Floats, parts: Floats) -> Floats:
    """Cut each gap between knots into so many equal parts."""
    index = np.concatenate([[0], np.cumsum(np.round(parts))])
    return np.interp(np.arange(index[-1] + 1), index, knots)
