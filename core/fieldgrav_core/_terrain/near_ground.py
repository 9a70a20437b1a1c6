"""The ground next to a station: one smooth surface that passes through its surveyed height."""

import numpy as np

from fieldgrav_core._constants import Floats, G, Ints
from fieldgrav_core._terrain.cells import ZONES, by_zone, cell_terrain
from fieldgrav_core._terrain.height_grid import HeightGrid, centres, limited_slopes
from fieldgrav_core._terrain.prism import sheet

_REACH = 3  # cells to each side of the station's own
_WALL = 2.0  # a step steeper than this, over and above the slope beside it, stays vertical
_GRADING = np.array([-0.3, -0.08, -0.02, 0.0, 0.02, 0.08, 0.3])  # cells from the station
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)


def smooth_near(grid: HeightGrid, stations: Floats) -> Floats:
    """Return what changes, by station and zone, when 7 × 7 tilted cells become one surface.

    The surface is drawn to the station's height, by a shift that fades out within three cells.
    """
    steps = np.arange(-_REACH - 2, _REACH + 3)
    rows, columns = (index[:, None] + steps for index in grid.index(*stations[:2]))
    known = ~np.isnan(_window(grid, rows[:, 2:-2], columns[:, 2:-2])).all(axis=(1, 2))
    change = np.zeros((known.size, ZONES))
    if known.any():
        change[known] = _smoothed(grid, stations[:, known], rows[known], columns[known])
    return change


def _smoothed(grid: HeightGrid, stations: Floats, rows: Ints, columns: Ints) -> Floats:
    """The windows hold two more cells on each side, for the slopes."""
    x, y, z, s = stations
    edges_x, edges_y = _edges(grid.x, columns) - x[:, None], _edges(grid.y, rows) - y[:, None]
    (u, weight_u), (v, weight_v) = _quadrature(edges_x), _quadrature(edges_y)

    height = _window(grid, rows, columns) - z[:, None, None]
    along = _interpolate(edges_x, height.transpose(0, 2, 1), u)
    ground = _interpolate(edges_y, along.transpose(0, 2, 1), v)
    above = -ground[:, 0, 0]
    slope_x, slope_y = (
        np.nan_to_num((ahead + above) / step).clip(-_WALL, _WALL)
        for ahead, step in ((ground[:, 0, 1], u[:, 1]), (ground[:, 1, 0], v[:, 1]))
    )
    ground, u, v = ground[:, 2:, 2:], u[:, None, 2:], v[:, 2:, None]
    flat = u * u + v * v
    radius = _REACH * np.minimum(*(np.median(np.diff(e), axis=1) for e in (edges_x, edges_y)))
    empty = np.isnan(ground)
    ground += _each(np.nan_to_num(above)) * np.maximum(1 - flat / _each(radius**2), 0) ** 2
    ground[empty] = 0.0

    # The tangent plane is integrated exactly. That leaves Gauss's rule a rest with no peak.
    plane = (_each(slope_x) * u - _each(s)) + _each(slope_y) * v
    rest = 1 / np.sqrt(flat + plane**2 + 1e-30) - 1 / np.sqrt(
        flat + (ground - _each(s)) ** 2 + 1e-30
    )
    plan = edges_x[:, 2], edges_x[:, -3], edges_y[:, 2], edges_y[:, -3]
    smooth = sheet(*plan, s) - sheet(*plan, -s, slope_x, slope_y)
    smooth += (weight_v[:, None, :] @ rest @ weight_u[:, :, None]).ravel()

    each = np.arange(x.size)
    inner = np.broadcast_arrays(_each(each), rows[:, 2:-2, None], columns[:, None, 2:-2])
    tilted = cell_terrain(grid, stations, *(index.ravel() for index in inner))
    nearest = np.where(empty, np.inf, flat).min(axis=(1, 2))
    return by_zone(each, nearest, G * smooth, x.size) - tilted


def _each(values: Floats | Ints) -> Floats:
    """Line one value for each station up with that station's square of points."""
    return np.asarray(values[:, None, None])


def _edges(edges: Floats, cells: Ints) -> Floats:
    """Return the edges of runs of cells, continued evenly past the grid."""
    index = np.column_stack([cells, cells[:, -1] + 1])
    within = index.clip(0, edges.size - 1)
    step = np.where(index < 0, edges[1] - edges[0], edges[-1] - edges[-2])
    return np.asarray(edges[within] + (index - within) * step)


def _window(grid: HeightGrid, rows: Ints, columns: Ints) -> Floats:
    row, column = rows.clip(0, grid.y.size - 2), columns.clip(0, grid.x.size - 2)
    inside = (row == rows)[:, :, None] & (column == columns)[:, None, :]
    return np.where(inside, grid.height[row[:, :, None], column[:, None, :]], np.nan)


def _quadrature(edges: Floats) -> tuple[Floats, Floats]:
    """Return Gauss nodes and weights between the cell edges and cuts that crowd to the station.

    Two more nodes come first: the station, and a point just beside it for the slope.
    """
    inner = edges[:, 2:-2]
    cell = np.median(np.diff(inner), axis=1, keepdims=True)
    cuts = np.sort(np.hstack([inner, (_GRADING * cell).clip(inner[:, :1], inner[:, -1:])]))
    half = np.diff(cuts)[:, :, None] / 2
    nodes = (centres(cuts)[:, :, None] + half * _NODES).reshape(len(edges), -1)
    return np.hstack([0 * cell, 1e-4 * cell, nodes]), (half * _WEIGHTS).reshape(len(edges), -1)


def _interpolate(edges: Floats, values: Floats, points: Floats) -> Floats:
    """Interpolate along the middle axis by monotone cubics, each station on cells of its own.

    Towards a wall or a gap, a cell keeps its own tilted top up to its edge.
    """
    knots = centres(edges)
    run = np.diff(knots)[:, :, None]
    secant = np.diff(values, axis=1) / run
    slope = limited_slopes(secant.swapaxes(0, 1)).swapaxes(0, 1)
    first, last = slope[:, :-1], slope[:, 1:]
    joined = np.abs(secant - (first + last) / 2) <= _WALL
    square = np.where(joined, (3 * secant - 2 * first - last) / run, 0.0)
    cube = np.where(joined, (first + last - 2 * secant) / run**2, 0.0)

    # Each cell's part of an interval is written about that cell's centre.
    halves = np.empty((4, len(knots), run.shape[1], 2, values.shape[2]))
    halves[:, :, :, 0] = values[:, :-1], first, square, cube
    halves[:, :, :, 1] = values[:, 1:], last, square + 3 * cube * run, cube
    bounds = np.sort(np.hstack([knots[:, 1:-1], edges[:, 1:-1]]))
    half = (points[:, :, None] >= bounds[:, None, :]).sum(axis=2)
    each = np.arange(len(knots))[:, None]
    t = (points - knots[each, (half + 1) // 2])[:, :, None]
    a, b, c, d = halves.reshape(4, -1, values.shape[2]).take(each * 2 * run.shape[1] + half, axis=1)
    return np.asarray(a + t * (b + t * (c + t * d)))
