"""Ever larger blocks of a height grid, each known by the moments of its surface."""

from dataclasses import dataclass

import numpy as np

from fieldgrav_core._constants import Floats, G
from fieldgrav_core._terrain.height_grid import HeightGrid, Reals, centres, strips

#: Cells along the side of the smallest block. Each level above it doubles the side.
BASE = 4
#: The estimated error that one block may have, in mGal per g/cm³.
TOLERANCE = 2e-6


@dataclass(frozen=True, eq=False)
class Level:
    """Blocks, row by row. Both sides of the level are even."""

    columns: int
    place: Floats  # x and y of the centroid, and the squared distance from which the block serves
    shape: Reals  # mean height, area, and the covariances xx, xy, yy, xh, yh, hh


def build_pyramid(grid: HeightGrid) -> list[Level]:
    """Return the levels, from the 2 × 2 largest blocks down to the smallest."""
    sums = np.concatenate([_base_sums(grid, rows) for rows in strips(grid.height)], axis=1)
    levels = []
    while True:
        sums = _filled(sums, 2)
        sums[10:, sums[0] == 0] = np.nan
        levels.append(_level(sums, grid.x[0], grid.y[0]))
        if sums.shape[1:] == (2, 2):
            return levels[::-1]
        sums = np.concatenate([_pool(np.add, sums[:10], 2), _pool(np.fmax, sums[10:], 2)])


def serves_from(area: Reals, trace: Reals, relief: Floats | float) -> Reals:
    """Return the squared distance beyond which second moments describe a piece of ground.

    The first term left out is about G · area · trace · reach² / r⁵. The reach counts the full
    relief, since a lone pinnacle or the foot of a cliff hardly shows in the covariance.
    """
    reach_2 = trace + relief**2 / 8
    return np.asarray(np.maximum((G / TOLERANCE * area * trace * reach_2) ** 0.4, 16 * reach_2))


def _base_sums(grid: HeightGrid, rows: slice) -> Floats:
    """Integrate 1, x, y, h, xx, xy, yy, xh, yh and hh over each block; add max h and max −h."""
    height = grid.height[rows]
    known = ~np.isnan(height)
    extremes = [_pool(np.fmax, _filled(h, BASE, np.nan), BASE) for h in (height, -height)]
    height = np.where(known, height, 0.0)
    along_x, along_y = _powers(grid.x), _powers(grid.y)[:, rows]

    def integrals(values: Floats, *orders: tuple[int, int]) -> list[Floats]:
        """Integrate over y by one matrix product, which leaves a quarter to do over x."""
        weights = _filled(along_y[: max(j for _, j in orders) + 1].T, BASE)[:, :3]
        values = _filled(values, BASE)
        stacked = values.reshape(-1, BASE, values.shape[1])
        over_y = weights.reshape(len(stacked), BASE, -1).transpose(0, 2, 1) @ stacked
        wide = _filled(along_x, BASE)
        return [
            (over_y[:, j] * wide[i]).reshape(len(stacked), -1, BASE) @ np.ones(BASE)
            for i, j in orders
        ]

    plan = integrals(known.astype(float), (0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2))
    h, xh, yh = integrals(height, (0, 0), (1, 0), (0, 1))
    square = height**2
    if grid.slope is not None:
        width, length = along_x[0], along_y[0, :, None]
        lean_x, lean_y = (
            grid.slope[0, rows] * (width**2 / 12),
            grid.slope[1, rows] * (length**2 / 12),
        )
        square += (lean_x * grid.slope[0, rows] + lean_y * grid.slope[1, rows]) * known
        xh += integrals(lean_x * known, (0, 0))[0]
        yh += integrals(lean_y * known, (0, 0))[0]
    return np.stack([*plan[:3], h, *plan[3:], xh, yh, *integrals(square, (0, 0)), *extremes])


def _powers(edges: Floats) -> Floats:
    """Integrate 1, x and x² over each cell, with x counted from the first edge."""
    width, middle = np.diff(edges), centres(edges - edges[0])
    return np.stack([width, width * middle, width * (middle**2 + width**2 / 12)])


def _level(sums: Floats, west: float, south: float) -> Level:
    flat = sums.reshape(len(sums), -1)
    area = flat[0]
    place, shape = np.empty((3, area.size)), np.empty((8, area.size), np.float32)
    share = 1 / np.where(area > 0, area, 1.0)
    x, y, h = flat[1:4] * share
    shape[0], shape[1] = h, area
    for row, (a, b) in enumerate(((x, x), (x, y), (y, y), (x, h), (y, h), (h, h)), 2):
        shape[row] = flat[row + 2] * share - a * b
    trace = np.abs(shape[2] + shape[4] + shape[7])
    place[0], place[1] = x + west, y + south
    place[2] = serves_from(area, trace, flat[10] + flat[11])  # NaN for an empty block
    return Level(sums.shape[2], place, shape)


def _filled(values: Floats, multiple: int, filler: float = 0.0) -> Floats:
    """Extend the last two axes to a multiple of a length."""
    *others, rows, columns = values.shape
    if rows % multiple == columns % multiple == 0:
        return values
    whole = np.full((*others, rows + -rows % multiple, columns + -columns % multiple), filler)
    whole[..., :rows, :columns] = values
    return whole


def _pool(merge: np.ufunc, values: Floats, side: int) -> Floats:
    """Merge squares of the last two axes, whose side is a power of two."""
    for _ in range(side.bit_length() - 1):
        values = merge(values[..., ::2, :], values[..., 1::2, :])
    for _ in range(side.bit_length() - 1):
        values = merge(values[..., ::2], values[..., 1::2])
    return values
