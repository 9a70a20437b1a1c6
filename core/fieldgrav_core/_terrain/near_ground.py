"""The ground next to a station: one smooth surface that passes through its surveyed height.

The steps between cells, and a model that misses the station's height, matter most close to the
sensor. So the 7 × 7 cells round a station are taken out of its correction, and a surface of
monotone cubics through their centres is put in their place.

Arrays here have one station along the first axis. Lengths are in m, counted from that station.
"""

import numpy as np

from fieldgrav_core._constants import Floats, G, Ints
from fieldgrav_core._terrain.cells import ZONES, by_zone, cell_terrain
from fieldgrav_core._terrain.height_grid import HeightGrid, centres, limited_slopes
from fieldgrav_core._terrain.prism import sheet

_NEAR_CELLS = 3  # are replaced, to each side of the station's own
_MARGIN = 2  # further cells to each side, which give the slopes
_INNER = np.s_[_MARGIN:-_MARGIN]
_WALL_SLOPE = 2.0  # a step steeper than this, over and above the slope beside it, stays vertical
#: The integral is cut at the cells' edges, and at so many cells from the station.
_FINE_CUTS = np.array([-0.3, -0.08, -0.02, 0.0, 0.02, 0.08, 0.3])
_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(3)


def smooth_near(grid: HeightGrid, stations: Floats) -> Floats:
    """Return what the smooth surface adds to the correction, by station and zone.

    It is in mGal for 1 g/cm³. `stations` has rows of x, y, height and sensor height.
    """
    steps = np.arange(-_NEAR_CELLS - _MARGIN, _NEAR_CELLS + _MARGIN + 1)
    rows, columns = (index[:, None] + steps for index in grid.index(*stations[:2]))
    known = ~np.isnan(_window(grid, rows[:, _INNER], columns[:, _INNER])).all(axis=(1, 2))
    change = np.zeros((known.size, ZONES))
    if known.any():
        window = grid, stations[:, known], rows[known], columns[known]
        change[known] = _of_surface(*window) - _of_cells(*window)
    return change


def _of_cells(grid: HeightGrid, stations: Floats, rows: Ints, columns: Ints) -> Floats:
    """Return the correction from the inner cells of each station's window, as tilted prisms."""
    station = _each(np.arange(stations.shape[1]))
    cells = np.broadcast_arrays(station, rows[:, _INNER, None], columns[:, None, _INNER])
    return cell_terrain(grid, stations, *(index.ravel() for index in cells))


def _of_surface(grid: HeightGrid, stations: Floats, rows: Ints, columns: Ints) -> Floats:
    """Return the correction from the smooth surface over the inner cells of each window.

    The plane that touches the surface at the station is integrated exactly. What the surface adds
    to that has no peak, and is left to Gauss's rule.
    """
    x, y, z, s = stations
    edges_x, edges_y = _edges(grid.x, columns) - x[:, None], _edges(grid.y, rows) - y[:, None]
    (u, weight_u), (v, weight_v) = _quadrature(edges_x), _quadrature(edges_y)
    height = _window(grid, rows, columns) - z[:, None, None]
    along_x = _interpolate(edges_x, height.transpose(0, 2, 1), u)
    ground = _interpolate(edges_y, along_x.transpose(0, 2, 1), v)  # stations × v × u

    # The first two nodes each way are the station, and a point just beside it.
    above_model = -ground[:, 0, 0]
    slope_x, slope_y = (
        np.nan_to_num((beside + above_model) / step).clip(-_WALL_SLOPE, _WALL_SLOPE)
        for beside, step in ((ground[:, 0, 1], u[:, 1]), (ground[:, 1, 0], v[:, 1]))
    )
    ground, u, v = ground[:, 2:, 2:], u[:, None, 2:], v[:, 2:, None]
    r_squared, is_empty = u * u + v * v, np.isnan(ground)

    # Draw the surface to the station's height, by a shift that fades out within the inner cells.
    cell = np.minimum(*(np.median(np.diff(edges), axis=1) for edges in (edges_x, edges_y)))
    fading = np.maximum(1 - r_squared / _each((_NEAR_CELLS * cell) ** 2), 0) ** 2
    ground += _each(np.nan_to_num(above_model)) * fading
    ground[is_empty] = 0.0

    def inverse_distance(above_sensor: Floats) -> Floats:
        return 1 / np.sqrt(r_squared + above_sensor**2 + 1e-30)

    inner_x, inner_y = edges_x[:, _INNER], edges_y[:, _INNER]
    plan = inner_x[:, 0], inner_x[:, -1], inner_y[:, 0], inner_y[:, -1]
    of_plane = sheet(*plan, s) - sheet(*plan, -s, slope_x, slope_y)
    plane = (_each(slope_x) * u - _each(s)) + _each(slope_y) * v
    rest = inverse_distance(plane) - inverse_distance(ground - _each(s))
    of_rest = (weight_v[:, None, :] @ rest @ weight_u[:, :, None]).ravel()

    nearest_squared = np.where(is_empty, np.inf, r_squared).min(axis=(1, 2))
    return by_zone(np.arange(x.size), nearest_squared, G * (of_plane + of_rest), x.size)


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
    """Return the heights in each station's rows and columns, and NaN outside the grid."""
    row, column = rows.clip(0, grid.y.size - 2), columns.clip(0, grid.x.size - 2)
    inside = (row == rows)[:, :, None] & (column == columns)[:, None, :]
    return np.where(inside, grid.height[row[:, :, None], column[:, None, :]], np.nan)


def _quadrature(edges: Floats) -> tuple[Floats, Floats]:
    """Return Gauss nodes and weights between the cell edges and cuts that crowd to the station.

    Two more nodes come first: the station, and a point just beside it for the slope.
    """
    inner = edges[:, _INNER]
    cell = np.median(np.diff(inner), axis=1, keepdims=True)
    cuts = np.sort(np.hstack([inner, (_FINE_CUTS * cell).clip(inner[:, :1], inner[:, -1:])]))
    half = np.diff(cuts)[:, :, None] / 2
    nodes = (centres(cuts)[:, :, None] + half * _GAUSS_NODES).reshape(len(edges), -1)
    return np.hstack([0 * cell, 1e-4 * cell, nodes]), (half * _GAUSS_WEIGHTS).reshape(
        len(edges), -1
    )


def _interpolate(edges: Floats, values: Floats, points: Floats) -> Floats:
    """Interpolate along the middle axis by monotone cubics, each station on cells of its own.

    `values` holds the heights at the centres between the `edges`. Between two centres the curve is
    Hermite's cubic for their heights and limited slopes. Towards a wall or a gap, a cell keeps its
    own tilted top up to its edge.
    """
    knots = centres(edges)
    run = np.diff(knots)[:, :, None]
    secant = np.diff(values, axis=1) / run
    slope = limited_slopes(secant.swapaxes(0, 1)).swapaxes(0, 1)
    slope_before, slope_after = slope[:, :-1], slope[:, 1:]
    is_joined = np.abs(secant - (slope_before + slope_after) / 2) <= _WALL_SLOPE
    square = np.where(is_joined, (3 * secant - 2 * slope_before - slope_after) / run, 0.0)
    cube = np.where(is_joined, (slope_before + slope_after - 2 * secant) / run**2, 0.0)

    # An interval has a piece in each of two cells: a + b t + c t² + d t³, with t from its centre.
    stations, intervals, lines = secant.shape
    pieces = np.empty((4, stations, intervals, 2, lines))
    pieces[:, :, :, 0] = values[:, :-1], slope_before, square, cube
    pieces[:, :, :, 1] = values[:, 1:], slope_after, square + 3 * cube * run, cube
    bounds = np.sort(np.hstack([knots[:, 1:-1], edges[:, 1:-1]]))
    piece = (points[:, :, None] >= bounds[:, None, :]).sum(axis=2)
    station = np.arange(stations)[:, None]
    t = (points - knots[station, (piece + 1) // 2])[:, :, None]
    a, b, c, d = pieces.reshape(4, -1, lines).take(station * 2 * intervals + piece, axis=1)
    return np.asarray(a + t * (b + t * (c + t * d)))
