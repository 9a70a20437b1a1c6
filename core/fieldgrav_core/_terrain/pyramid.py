"""Ever larger blocks of a height grid, each known by the moments of its surface.

From afar, a block of ground is described well enough by its area, its centroid, and the covariances
of x, y and the height h over it. These follow from the integrals of 1, x, y, h and their products,
which simply add up when four blocks merge into one of the next level.
"""

from dataclasses import dataclass

import numpy as np

from fieldgrav_core._constants import Floats, G
from fieldgrav_core._terrain.height_grid import HeightGrid, Reals, centres, strips

#: Cells along the side of the smallest block. Each level above it doubles the side.
BASE = 4
#: The estimated error that one block may have, in mGal per g/cm³.
TOLERANCE = 2e-6
#: A block never serves from nearer than so many times its radius.
_NEAREST_RADII = 4

# The first axis of an array of `sums`: the integrals of 1, of x, y and h, and of xx, xy, yy, xh, yh
# and hh, and then the maxima of h and of −h.
_AREA, _FIRST_MOMENTS, _SECOND_MOMENTS = 0, slice(1, 4), slice(4, 10)
_INTEGRALS, _MAXIMA = slice(0, 10), slice(10, 12)


@dataclass(frozen=True, eq=False)
class Level:
    """Blocks of one size, row by row, one in each column of the arrays. Both sides are even."""

    columns: int
    place: Floats  # x and y of the centroid, and the squared distance from which the block serves
    moments: Reals  # mean height, area, and the covariances xx, xy, yy, xh, yh, hh


def build_pyramid(grid: HeightGrid) -> list[Level]:
    """Return the levels, from the 2 × 2 largest blocks down to the smallest."""
    sums = np.concatenate([_base_sums(grid, rows) for rows in strips(grid.height)], axis=1)
    levels = []
    while True:
        sums = _padded(sums, 2)
        sums[_MAXIMA, sums[_AREA] == 0] = np.nan
        levels.append(_level(sums, west=grid.x[0], south=grid.y[0]))
        if sums.shape[1:] == (2, 2):
            return levels[::-1]
        integrals, maxima = _pool(np.add, sums[_INTEGRALS], 2), _pool(np.fmax, sums[_MAXIMA], 2)
        sums = np.concatenate([integrals, maxima])


def serves_from(area: Reals, trace: Reals, relief: Floats | float) -> Reals:
    """Return the squared distance r², in m², beyond which second moments describe some ground.

        error ≈ G · area · trace · radius² / r⁵,    radius² = trace + relief² / 8

    is the first term that they leave out, and must stay within `TOLERANCE`. The `area` and the
    `trace` of the covariance are in m², and the `relief` in m. The radius counts the full relief,
    since a lone pinnacle or the foot of a cliff hardly shows in the covariance.
    """
    radius_squared = trace + relief**2 / 8
    within_tolerance = (G / TOLERANCE * area * trace * radius_squared) ** 0.4
    return np.asarray(np.maximum(within_tolerance, _NEAREST_RADII**2 * radius_squared))


def _base_sums(grid: HeightGrid, rows: slice) -> Floats:
    """Return the `sums` of the smallest blocks in some rows of cells: 12 × rows × columns."""
    height = grid.height[rows]
    known = ~np.isnan(height)
    maxima = [_pool(np.fmax, _padded(h, BASE, np.nan), BASE) for h in (height, -height)]
    height = np.where(known, height, 0.0)
    along_x, along_y = _powers(grid.x), _powers(grid.y)[:, rows]

    def integrals(values: Floats, *powers: tuple[int, int]) -> list[Floats]:
        """Return ∬ values · xⁱ yʲ over each block, for each pair of `powers` i and j."""
        # One matrix product integrates over y, which leaves a quarter as much to do over x.
        weights = _padded(along_y[: max(j for _, j in powers) + 1].T, BASE)[:, :3]
        values = _padded(values, BASE)
        stacked = values.reshape(-1, BASE, values.shape[1])
        over_y = weights.reshape(len(stacked), BASE, -1).transpose(0, 2, 1) @ stacked
        over_x = _padded(along_x, BASE)
        return [
            (over_y[:, j] * over_x[i]).reshape(len(stacked), -1, BASE) @ np.ones(BASE)
            for i, j in powers
        ]

    area, x, y, xx, xy, yy = integrals(
        known.astype(float), (0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)
    )
    h, xh, yh = integrals(height, (0, 0), (1, 0), (0, 1))
    mean_square = height**2
    if grid.slope is not None:
        # Within a cell of the width w and the slope p, x and h have the covariance p w² / 12.
        slope_x, slope_y = grid.slope[:, rows]
        cell_xh = slope_x * (along_x[0] ** 2 / 12)
        cell_yh = slope_y * (along_y[0, :, None] ** 2 / 12)
        mean_square += (cell_xh * slope_x + cell_yh * slope_y) * known
        xh += integrals(cell_xh * known, (0, 0))[0]
        yh += integrals(cell_yh * known, (0, 0))[0]
    (hh,) = integrals(mean_square, (0, 0))
    return np.stack([area, x, y, h, xx, xy, yy, xh, yh, hh, *maxima])


def _powers(edges: Floats) -> Floats:
    """Integrate 1, x and x² over each cell, with x counted from the first edge."""
    width, middle = np.diff(edges), centres(edges - edges[0])
    return np.stack([width, width * middle, width * (middle**2 + width**2 / 12)])


def _level(sums: Floats, west: float, south: float) -> Level:
    """Turn `sums`, whose x and y count from the grid's `west` and `south` edges, into moments."""
    flat = sums.reshape(len(sums), -1)
    area = flat[_AREA]
    per_area = 1 / np.where(area > 0, area, 1.0)
    x, y, h = flat[_FIRST_MOMENTS] * per_area
    moments = np.empty((8, area.size), np.float32)
    moments[0], moments[1] = h, area
    pairs = (x, x), (x, y), (y, y), (x, h), (y, h), (h, h)
    for covariance, integral, (a, b) in zip(moments[2:], flat[_SECOND_MOMENTS], pairs, strict=True):
        covariance[:] = integral * per_area - a * b
    xx, _, yy, _, _, hh = moments[2:]
    highest, minus_lowest = flat[_MAXIMA]
    # An empty block gets NaN, which is neither near nor far, so it is never used.
    limit = serves_from(area, trace=np.abs(xx + yy + hh), relief=highest + minus_lowest)
    place = np.array([x + west, y + south, limit])
    return Level(columns=sums.shape[2], place=place, moments=moments)


def _padded(values: Floats, multiple: int, filler: float = 0.0) -> Floats:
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
