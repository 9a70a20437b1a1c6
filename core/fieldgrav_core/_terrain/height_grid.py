"""Ground as a grid of cells with level or tilted tops, and grids set inside one another."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fieldgrav_core._constants import Floats, Ints

Reals = NDArray[np.floating[Any]]  # single precision, where it saves memory or time

_STRIP = 65_536  # cells that are worked on at once, so that they stay in the processor's cache


@dataclass(frozen=True, eq=False)
class HeightGrid:
    """Heights at the centres of cells, which need not be of one size. Lengths are in m."""

    x: Floats  # the cells' edges, ascending
    y: Floats
    height: Floats  # rows follow y; NaN is no data
    slope: Reals | None = None  # east and north slope of each top; None where all are level

    @property
    def cell(self) -> float:
        """The usual side of a cell."""
        return float(np.sqrt(np.median(np.diff(self.x)) * np.median(np.diff(self.y))))

    def index(self, x: Floats, y: Floats) -> tuple[Ints, Ints]:
        """Return the row and column of the nearest cell."""
        return np.searchsorted(self.y[1:-1], y, "right"), np.searchsorted(self.x[1:-1], x, "right")

    def at(self, x: Floats, y: Floats) -> Floats:
        """Return the height of the cells' tops, and NaN outside the grid."""
        row, column = self.index(x, y)
        top = self.height[row, column]
        if self.slope is not None:
            top = top + self.slope[0, row, column] * (x - centres(self.x)[column])
            top = top + self.slope[1, row, column] * (y - centres(self.y)[row])
        inside = (self.x[0] <= x) & (x <= self.x[-1]) & (self.y[0] <= y) & (y <= self.y[-1])
        return np.where(inside, top, np.nan)

    def tilted(self) -> "HeightGrid":
        """Tilt each top about its centre, to follow its neighbours."""
        slope = np.empty((2, *self.height.shape), dtype=np.float32)
        run_x, run_y = (np.diff(centres(edges)).astype(np.float32) for edges in (self.x, self.y))
        for rows in strips(self.height):
            east = np.diff(self.height[rows], axis=1).astype(np.float32) / run_x
            slope[0, rows] = limited_slopes(east.T).T
            low = max(rows.start - 1, 0)  # one more row on each side of the strip
            north = np.diff(self.height[low : rows.stop + 1], axis=0).astype(np.float32)
            north /= run_y[low : rows.stop, None]
            slope[1, rows] = limited_slopes(north)[rows.start - low : rows.stop - low]
        return replace(self, slope=slope)


def centres(edges: Floats) -> Floats:
    """Return the middles between edges, along the last axis."""
    return (edges[..., 1:] + edges[..., :-1]) / 2


def strips(cells: Floats) -> list[slice]:
    """Cut an array into runs of rows, each a multiple of four."""
    step = 4 * max(_STRIP // (4 * cells.shape[1]), 1)
    return [slice(start, start + step) for start in range(0, len(cells), step)]


def limited_slopes(secants: Reals) -> Reals:
    """Return slopes at n points from the n − 1 secants between them, along the first axis.

    The slope is the secants' mean, but at most twice the gentler one and zero at a crest (van
    Leer's monotonised central limiter). A plane is thus kept, and a cliff does not tilt the
    ground beside it. Next to a gap the one known secant counts.
    """
    slopes = np.zeros_like(secants, shape=(len(secants) + 1, *secants.shape[1:]))
    if len(secants):
        low, high = np.fmin(secants[:-1], secants[1:]), np.fmax(secants[:-1], secants[1:])
        mean = (low + high) / 2
        steepest_fall, steepest_rise = np.minimum(2 * high, 0), np.maximum(2 * low, 0)
        slopes[1:-1] = np.minimum(np.maximum(mean, steepest_fall), steepest_rise)
        slopes[0], slopes[-1] = secants[0], secants[-1]
        slopes[np.isnan(slopes)] = 0
    return slopes


def nest(grids: Sequence[HeightGrid], *, tilt: bool) -> list[HeightGrid]:
    """Return the grids, finest first, such that each place belongs to the finest that knows it.

    A grid's gaps are filled from the coarser ones, which are cut exactly along its outline.
    """
    nested: list[HeightGrid] = []
    for grid in sorted(grids, key=lambda one: one.cell)[::-1]:
        if nested and np.isnan(grid.height).any():
            grid = _with_gaps_filled(grid, nested)
        nested = [grid.tilted() if tilt else grid, *(_cut(coarse, grid) for coarse in nested)]
    return nested


def _with_gaps_filled(grid: HeightGrid, coarser: Sequence[HeightGrid]) -> HeightGrid:
    height = grid.height.copy()
    for rows in strips(height):
        row, column = np.nonzero(np.isnan(height[rows]))
        x, y = centres(grid.x)[column], centres(grid.y)[rows][row]
        height[rows][row, column] = height_at(coarser, x, y)
    return replace(grid, height=height)


def height_at(grids: Sequence[HeightGrid], x: Floats, y: Floats) -> Floats:
    """Return the height by the first grid that has one."""
    height = np.full(np.shape(x), np.nan)
    for grid in grids:
        height = np.where(np.isnan(height), grid.at(x, y), height)
    return height


def _cut(coarse: HeightGrid, fine: HeightGrid) -> HeightGrid:
    """Split the coarse cells along the outline of the fine grid, and empty those inside it."""
    x, y = _with_lines(coarse.x, fine.x[[0, -1]]), _with_lines(coarse.y, fine.y[[0, -1]])
    mid_x, mid_y = centres(x), centres(y)
    row, column = coarse.index(mid_x, mid_y)
    height, slope = coarse.height[np.ix_(row, column)], None
    if coarse.slope is not None:
        slope = coarse.slope[:, row[:, None], column]
        for rows in strips(height):
            height[rows] += slope[0, rows] * (mid_x - centres(coarse.x)[column])
            height[rows] += slope[1, rows] * (mid_y - centres(coarse.y)[row])[rows, None]
    covered = (fine.y[0] < mid_y) & (mid_y < fine.y[-1]), (fine.x[0] < mid_x) & (mid_x < fine.x[-1])
    height[np.ix_(*covered)] = np.nan
    return HeightGrid(x, y, height, slope)


def _with_lines(edges: Floats, lines: Floats) -> Floats:
    """Add to the edges the lines that cut a cell, more than 0.1 mm from its edge."""
    new = np.abs(lines[:, None] - edges).min(axis=1) > 1e-4
    return np.union1d(edges, lines[new & (edges[0] < lines) & (lines < edges[-1])])
