"""The ground as a grid, as contours or as a profile. Each remembers the stations it has done."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fieldgrav_core._constants import Bools, Floats, Progress
from fieldgrav_core._terrain.cells import grid_terrain
from fieldgrav_core._terrain.height_grid import HeightGrid, height_at, nest
from fieldgrav_core._terrain.limits import beyond_outline, outline
from fieldgrav_core._terrain.near_ground import smooth_near
from fieldgrav_core._terrain.pyramid import build_pyramid
from fieldgrav_core._terrain.sections import Contours, contour_terrain, profile_terrain

#: Turns x and y into other coordinates.
Transform = Callable[[Floats, Floats], tuple[Floats, Floats]]
#: A gap within so many cells of a station is near it.
NEAR_CELLS = 10

_BATCH = 32  # stations at once: enough to keep numpy busy, few enough for the processor's cache


class Computed(NamedTuple):
    """One station's result. Corrections are in mGal for a density of 1 g/cm³."""

    zones: Floats  # the correction, by distance
    above: float = 0.0  # m above the model's ground
    leeway: float = math.inf  # m; how much of that the model's coarseness explains
    near_gap: bool = False
    beyond: float = 0.0  # what the ground outside the model might add


class Ground(ABC):
    """Stations are the columns of an array whose rows are x, y, height and sensor height."""

    extent = (-math.inf, math.inf, -math.inf, math.inf)  # west, east, south, north

    def __init__(self) -> None:
        self._done: dict[tuple[float, ...], Computed] = {}

    def correct(self, stations: Floats, progress: Progress | None = None) -> list[Computed]:
        keys = [tuple(column) for column in stations.T.tolist()]
        new = [key for key in dict.fromkeys(keys) if key not in self._done]
        for start in range(0, len(new), _BATCH):
            batch = new[start : start + _BATCH]
            self._done.update(zip(batch, self._compute(np.array(batch).T.copy()), strict=True))
            if progress:
                progress(start + len(batch), len(new))
        return [self._done[key] for key in keys]

    @abstractmethod
    def _compute(self, stations: Floats) -> list[Computed]: ...

    @abstractmethod
    def height(self, x: Floats, y: Floats) -> Floats:
        """Return the ground's height, and NaN where it is unknown."""

    def nearest_height(self, x: Floats, y: Floats) -> Floats:
        """Return a rough height, at less cost."""
        return self.height(x, y)

    def covers(self, x: Floats, y: Floats) -> Bools:
        return np.ones(x.shape, dtype=bool)

    def detail(self, x: Floats, y: Floats) -> Floats:
        """Return how far apart the independent heights are, and NaN where there are none."""
        return np.full(x.shape, np.nan)


@dataclass(frozen=True)
class Sheet:
    """A ground, and the stations that stand on it."""

    ground: Ground
    names: Sequence[str] = field(compare=False)
    to_ground: Transform = field(compare=False)  # from the survey's x and y


class GridGround(Ground):
    def __init__(self, grids: Sequence[HeightGrid], *, smooth: bool) -> None:
        super().__init__()
        self._smooth = smooth
        self._grids = nest(grids, tilt=smooth)
        self._cells = sorted(grid.cell for grid in grids)
        self._pyramids = [build_pyramid(grid) for grid in self._grids]
        self._rim = outline(grids)
        x, y = np.hstack([[grid.x[[0, -1]], grid.y[[0, -1]]] for grid in grids])
        self.extent = x.min(), x.max(), y.min(), y.max()

    def height(self, x: Floats, y: Floats) -> Floats:
        return height_at(self._grids, x, y)

    def covers(self, x: Floats, y: Floats) -> Bools:
        return np.isfinite(self.detail(x, y))

    def detail(self, x: Floats, y: Floats) -> Floats:
        cell = np.full(x.shape, np.nan)
        for grid, size in zip(self._grids[::-1], self._cells[::-1], strict=True):
            cell[(grid.x[0] <= x) & (x <= grid.x[-1]) & (grid.y[0] <= y) & (y <= grid.y[-1])] = size
        return cell

    def _compute(self, stations: Floats) -> list[Computed]:
        x, y, z, _ = stations
        pairs = zip(self._grids, self._pyramids, strict=True)
        zones = np.sum([grid_terrain(grid, pyramid, stations) for grid, pyramid in pairs], axis=0)
        if self._smooth:
            zones += np.sum([smooth_near(grid, stations) for grid in self._grids], axis=0)
        cell = self.detail(x, y)
        steps = np.arange(-NEAR_CELLS, NEAR_CELLS + 1) * cell[:, None]
        around = self.height(x[:, None, None] + steps[:, None], (y[:, None] + steps)[:, :, None])
        gaps = np.isnan(around).any(axis=(1, 2))
        notes = z - self.height(x, y), 0.5 + 0.3 * cell, gaps, beyond_outline(self._rim, stations)
        return list(map(Computed, zones, *(column.tolist() for column in notes)))


class ContourGround(Ground):
    def __init__(self, contours: Contours) -> None:
        super().__init__()
        self.contours = c = contours
        self.extent = c.x.min(), c.x.max(), c.y.min(), c.y.max()
        self.interval = contours.interval
        length = np.hypot(np.diff(c.x), np.diff(c.y))[c.start].sum()
        self._apart = float(np.ptp(c.x) * np.ptp(c.y) / length)

    @cached_property
    def _triangles(self) -> Any:
        from scipy.interpolate import LinearNDInterpolator

        c = self.contours
        return LinearNDInterpolator(np.column_stack([c.x - c.x[0], c.y - c.y[0]]), c.level)

    def height(self, x: Floats, y: Floats) -> Floats:
        return np.asarray(self._triangles(x - self.contours.x[0], y - self.contours.y[0]))

    def nearest_height(self, x: Floats, y: Floats) -> Floats:
        c = self.contours
        some = np.s_[:: c.x.size // 2000 + 1]
        distance = np.hypot(c.x[some] - x[:, None], c.y[some] - y[:, None])
        return np.asarray(c.level[some][distance.argmin(axis=1)])

    def covers(self, x: Floats, y: Floats) -> Bools:
        """Closed contours are hills on a plain, and a station may stand on that plain."""
        west, east, south, north = self.extent
        margin = 3 * max(east - west, north - south) if self.contours.closed else 0.0
        inside_x = (west - margin <= x) & (x <= east + margin)
        return inside_x & (south - margin <= y) & (y <= north + margin)

    def detail(self, x: Floats, y: Floats) -> Floats:
        return np.where(self.covers(x, y), self._apart, np.nan)

    def _compute(self, stations: Floats) -> list[Computed]:
        results = (contour_terrain(self.contours, station) for station in stations.T)
        return [
            Computed(zones, above, self.interval / 2, beyond=far) for zones, above, far in results
        ]


class ProfileGround(Ground):
    """A profile along x that runs on unchanged to both sides."""

    def __init__(self, along: Floats, height: Floats) -> None:
        super().__init__()
        self._profile = along, height

    def height(self, x: Floats, y: Floats) -> Floats:
        return np.interp(x, *self._profile)

    def _compute(self, stations: Floats) -> list[Computed]:
        return list(map(Computed, profile_terrain(*self._profile, stations)))
