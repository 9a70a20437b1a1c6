"""The terrain correction from a height grid.

For ground level z, a sensor s above it and ground of height h at the horizontal distance r,

    T = Gρ ∬ [1/√(r² + s²) − 1/√(r² + (h − z − s)²)] dA

is added to the simple Bouguer anomaly. Results here are for ρ = 1 g/cm³, in mGal. Stations are
the columns of an array whose rows are x, y, z and s.
"""

import numpy as np

from fieldgrav_core._constants import Floats, G, Ints
from fieldgrav_core._terrain.height_grid import HeightGrid, Reals, centres
from fieldgrav_core._terrain.prism import sheet
from fieldgrav_core._terrain.pyramid import BASE, Level, serves_from

#: Results are split by distance. Zone k ends at 2^k m, and the last has no end.
ZONES = 18


def by_zone(station: Ints, distance_2: Reals, values: Reals, stations: int) -> Floats:
    """Sum the values for each station and zone."""
    zone = ((np.frexp(distance_2)[1] + 1) >> 1).clip(0, ZONES - 1)
    sums = np.bincount(station * ZONES + zone, values, stations * ZONES)
    return sums.reshape(stations, ZONES).astype(float, copy=False)


def grid_terrain(grid: HeightGrid, pyramid: list[Level], stations: Floats) -> Floats:
    """Return the correction by station and zone.

    A block is split until its estimated error is small enough. The cells that are left at the
    end, and are still too near, count as exact prisms.
    """
    count = stations.shape[1]
    total = np.zeros((count, ZONES))
    sensor = np.array([stations[2] + stations[3], stations[3]], dtype=np.float32)
    station, row, column = np.arange(count), *np.zeros((2, count), dtype=np.intp)
    for level in pyramid:
        station, row, column = _children(station, row, column, 2)
        block = row * level.columns + column
        x, y, limit = level.place.take(block, axis=1)
        x = (x - stations[0].take(station)).astype(np.float32)
        y = (y - stations[1].take(station)).astype(np.float32)
        distance_2 = x * x + y * y
        far, near = np.flatnonzero(distance_2 >= limit), np.flatnonzero(distance_2 < limit)
        served = station.take(far)
        shape = level.shape.take(block.take(far), axis=1)
        values = _by_moments(x.take(far), y.take(far), *sensor.take(served, axis=1), *shape)
        total += by_zone(served, distance_2.take(far), values, count)
        station, row, column = station.take(near), row.take(near), column.take(near)
    station, row, column = _children(station, row, column, BASE)
    return total + cell_terrain(grid, stations, station, row, column)


def cell_terrain(
    grid: HeightGrid, stations: Floats, station: Ints, row: Ints, column: Ints
) -> Floats:
    """Return the correction from single cells. Those outside the grid or empty add nothing."""
    rows, columns = grid.height.shape
    cell = row * columns + column
    height = grid.height.take(cell, mode="clip")
    kept = (row >= 0) & (row < rows) & (column >= 0) & (column < columns) & ~np.isnan(height)
    if not kept.all():
        station, row, column, cell, height = (a[kept] for a in (station, row, column, cell, height))
    x, y, z, s = stations.take(station, axis=1)
    exact = centres(grid.x).take(column) - x, centres(grid.y).take(row) - y, height - z - s, s
    x, y, d, s = (one.astype(np.float32) for one in exact)
    xx = (np.diff(grid.x) ** 2 / 12).astype(np.float32).take(column)
    yy = (np.diff(grid.y) ** 2 / 12).astype(np.float32).take(row)
    slope = np.zeros((2, cell.size), np.float32)
    if grid.slope is not None:
        slope = grid.slope.reshape(2, -1).take(cell, axis=1)
    area, xh, yh = 12 * np.sqrt(xx * yy), slope[0] * xx, slope[1] * yy
    hh = slope[0] * xh + slope[1] * yh
    distance_2 = x * x + y * y
    with np.errstate(all="ignore"):  # what overflows is near, and is replaced
        values = _by_moments(x, y, 0.0, s, d, area, xx, 0.0, yy, xh, yh, hh).astype(float)

    near = np.flatnonzero(distance_2 < serves_from(area, xx + yy + hh, 0.0))
    x, y, d, s = (one.take(near) for one in exact)
    p, q = slope.take(near, axis=1).astype(float)
    half_x, half_y = np.diff(grid.x)[column[near]] / 2, np.diff(grid.y)[row[near]] / 2
    plan = x - half_x, x + half_x, y - half_y, y + half_y
    values[near] = G * (sheet(*plan, s) - sheet(*plan, d - p * x - q * y, p, q))
    return by_zone(station, distance_2, values, stations.shape[1])


def _children(station: Ints, row: Ints, column: Ints, side: int) -> tuple[Ints, Ints, Ints]:
    down, across = np.divmod(np.arange(side * side)[:, None], side)
    return (
        np.tile(station, side * side),
        (side * row + down).ravel(),
        (side * column + across).ravel(),
    )


def _by_moments(
    x: Reals,
    y: Reals,
    sensor: Reals | float,
    s: Reals,
    height: Reals,
    area: Reals,
    *covariance: Reals | float,
) -> Reals:
    """Expand 1/R to second order about the centroid R: 1/R + (3 RᵀCR / R² − trace C) / 2R³.

    Single precision serves here: its rounding is far below what the expansion leaves out.
    """
    xx, xy, yy, xh, yh, hh = covariance
    d = height - sensor
    flat, spread, trace = x * x + y * y, x * (xx * x + 2 * xy * y) + yy * y * y, xx + yy
    level, ground = 1 / (flat + s * s), 1 / (flat + d * d)
    value = np.sqrt(level) * (1 + level * (1.5 * spread * level - 0.5 * trace))
    spread += d * (2 * (xh * x + yh * y) + hh * d)
    value -= np.sqrt(ground) * (1 + ground * (1.5 * spread * ground - 0.5 * (trace + hh)))
    return np.asarray(G * area * value)
