"""The terrain correction from a height grid.

For ground level z, a sensor s above it and ground of height h at the horizontal distance r,

    T = Gρ ∬ [1/√(r² + s²) − 1/√(r² + (h − z − s)²)] dA

is added to the simple Bouguer anomaly. Results here are for ρ = 1 g/cm³, in mGal. Stations are
the columns of an array whose rows are x, y, z and s.
"""

from collections.abc import Sequence

import numpy as np

from fieldgrav_core._constants import Floats, G, Ints
from fieldgrav_core._terrain.height_grid import HeightGrid, Reals, centres
from fieldgrav_core._terrain.prism import sheet
from fieldgrav_core._terrain.pyramid import BASE, Level, serves_from

#: Results are split by distance. Zone k ends at 2^k m, and the last has no end.
ZONES = 18


def by_zone(station: Ints, distance_squared: Reals, values: Reals, stations: int) -> Floats:
    """Sum the values for each station and zone. `distance_squared` is in m²."""
    _, binary_exponent = np.frexp(distance_squared)  # a quick log₂, rounded up
    zone = ((binary_exponent + 1) >> 1).clip(0, ZONES - 1)
    sums = np.bincount(station * ZONES + zone, values, stations * ZONES)
    return sums.reshape(stations, ZONES).astype(float, copy=False)


def grid_terrain(grid: HeightGrid, pyramid: list[Level], stations: Floats) -> Floats:
    """Return the correction by station and zone.

    The work is a list of pairs of a station and a block, which begins with the largest blocks. A
    block that is far enough from its station counts by its moments. Any other is split into four,
    and at last into its cells.
    """
    count = stations.shape[1]
    total = np.zeros((count, ZONES))
    station_x, station_y, z, s = stations
    sensor = np.array([z + s, s], dtype=np.float32)
    station, row, column = np.arange(count), *np.zeros((2, count), dtype=np.intp)
    for level in pyramid:
        station, row, column = _split(station, row, column, 2)
        block = row * level.columns + column
        x, y, limit = level.place.take(block, axis=1)
        x = (x - station_x.take(station)).astype(np.float32)
        y = (y - station_y.take(station)).astype(np.float32)
        distance_squared = x * x + y * y

        far = np.flatnonzero(distance_squared >= limit)
        served = station.take(far)
        sensor_level, sensor_height = sensor.take(served, axis=1)
        height, area, *covariance = level.moments.take(block.take(far), axis=1)
        d = height - sensor_level
        values = _by_moments(x.take(far), y.take(far), d, sensor_height, area, covariance)
        total += by_zone(served, distance_squared.take(far), values, count)

        near = np.flatnonzero(distance_squared < limit)
        station, row, column = station.take(near), row.take(near), column.take(near)
    station, row, column = _split(station, row, column, BASE)
    return total + cell_terrain(grid, stations, station, row, column)


def cell_terrain(
    grid: HeightGrid, stations: Floats, station: Ints, row: Ints, column: Ints
) -> Floats:
    """Return the correction by station and zone, from pairs of a `station` and a single cell.

    A cell counts by its moments, or as an exact prism if it is too near for that. One that is
    outside the grid or empty adds nothing.
    """
    rows, columns = grid.height.shape
    cell = row * columns + column
    height = grid.height.take(cell, mode="clip")
    kept = (row >= 0) & (row < rows) & (column >= 0) & (column < columns) & ~np.isnan(height)
    if not kept.all():
        station, row, column, cell, height = (a[kept] for a in (station, row, column, cell, height))
    station_x, station_y, z, s = stations.take(station, axis=1)
    x, y = centres(grid.x).take(column) - station_x, centres(grid.y).take(row) - station_y
    in_double_precision = x, y, height - z - s, s
    slope = np.zeros((2, cell.size), np.float32)
    if grid.slope is not None:
        slope = grid.slope.reshape(2, -1).take(cell, axis=1)

    x, y, d, s = (one.astype(np.float32) for one in in_double_precision)
    xx = (np.diff(grid.x) ** 2 / 12).astype(np.float32).take(column)
    yy = (np.diff(grid.y) ** 2 / 12).astype(np.float32).take(row)
    xh, yh = slope[0] * xx, slope[1] * yy
    hh = slope[0] * xh + slope[1] * yh
    area = 12 * np.sqrt(xx * yy)
    with np.errstate(all="ignore"):  # what overflows is near, and is replaced
        values = _by_moments(x, y, d, s, area, (xx, 0.0, yy, xh, yh, hh)).astype(float)

    distance_squared = x * x + y * y
    near = np.flatnonzero(distance_squared < serves_from(area, trace=xx + yy + hh, relief=0.0))
    x, y, d, s = (one.take(near) for one in in_double_precision)
    slope_x, slope_y = slope.take(near, axis=1).astype(float)
    half_x, half_y = np.diff(grid.x)[column[near]] / 2, np.diff(grid.y)[row[near]] / 2
    plan = x - half_x, x + half_x, y - half_y, y + half_y
    top_at_station = d - slope_x * x - slope_y * y
    values[near] = G * (sheet(*plan, s) - sheet(*plan, top_at_station, slope_x, slope_y))
    return by_zone(station, distance_squared, values, stations.shape[1])


def _split(station: Ints, row: Ints, column: Ints, side: int) -> tuple[Ints, Ints, Ints]:
    """Replace each pair of a station and a block by the block's side × side parts."""
    down, across = np.divmod(np.arange(side * side)[:, None], side)
    return (
        np.tile(station, side * side),
        (side * row + down).ravel(),
        (side * column + across).ravel(),
    )


def _by_moments(
    x: Reals, y: Reals, d: Reals, s: Reals, area: Reals, covariance: Sequence[Reals | float]
) -> Reals:
    """Return T for pieces of ground, with 1/R expanded to second order about each centroid.

        ∬ dA / R ≈ area · [1/R + (3 RᵀCR / R² − trace C) / 2R³]

    R = (x, y, d) leads from the sensor to the centroid, and the sensor stands s above the station,
    all in m. The `covariance` C is given as xx, xy, yy, xh, yh and hh. Single precision serves
    here: its rounding is far below what the expansion leaves out.
    """
    xx, xy, yy, xh, yh, hh = covariance
    r_squared = x * x + y * y

    def mean_inverse_distance(rise: Reals, rcr: Reals, trace: Reals | float) -> Reals:
        inverse = 1 / (r_squared + rise * rise)  # 1/R²
        return np.asarray(np.sqrt(inverse) * (1 + inverse * (1.5 * rcr * inverse - 0.5 * trace)))

    rcr_in_plan, trace_in_plan = x * (xx * x + 2 * xy * y) + yy * y * y, xx + yy
    of_level_ground = mean_inverse_distance(s, rcr_in_plan, trace_in_plan)
    rcr = rcr_in_plan + d * (2 * (xh * x + yh * y) + hh * d)
    of_real_ground = mean_inverse_distance(d, rcr, trace_in_plan + hh)
    return np.asarray(G * area * (of_level_ground - of_real_ground))
