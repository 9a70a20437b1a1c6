"""The ground as a grid, as contours or as a profile. Each remembers the stations it has done."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fieldgrav_core._arrays import ascending, columns, finite, one_of
from fieldgrav_core._constants import Bools, Floats, Ints, Progress
from fieldgrav_core._terrain.cells import grid_terrain
from fieldgrav_core._terrain.height_grid import HeightGrid, height_at, nest
from fieldgrav_core._terrain.limits import beyond_outline, outline
from fieldgrav_core._terrain.near_ground import smooth_near
from fieldgrav_core._terrain.pyramid import build_pyramid
from fieldgrav_core._terrain.sections import Contours, contour_terrain, profile_terrain

_BATCH = 32  # stations at once: enough to keep numpy busy, few enough for the processor's cache
#: A station may stand off a grid's ground by so many m, plus this share of a cell.
_LEEWAY, _LEEWAY_CELLS = 0.5, 0.3
#: A contour that ends within this share of the map's size from its border is cut off there.
_BORDER_SHARE = 0.01
#: A station may stand on the plain round closed contours, up to so many times their extent away.
_PLAIN_EXTENTS = 3
_ROUGH_VERTICES = 2000  # of the contours, from which a rough height is taken


class Computed(NamedTuple):
    """One station's result. Corrections are in mGal for a density of 1 g/cm³."""

    zones: Floats  # the correction, by distance
    above_model: float = 0.0  # m above the model's ground
    leeway: float = math.inf  # m; how much of that the model's coarseness explains
    near_gap: bool = False  # the model lacks heights nearby
    beyond: float = 0.0  # what the ground outside the model might add


class TerrainModel(ABC):
    """The ground for `terrain_correction`. It remembers the stations that it has done.

    Make one with `of_grids`, `of_contours` or `of_profile`. Lengths are in m.

    >>> bank = TerrainModel.of_profile([-8, -4, 4, 8], [0, 2, 2, 0])
    >>> bank.height(np.array([6.0]), np.array([0.0]))
    array([1.])
    """

    NEAR_CELLS = 10  # a gap within so many cells of a station is near it
    extent = (-math.inf, math.inf, -math.inf, math.inf)  # west, east, south, north
    interval: float | None = None  # between contours
    assumes_plain = False  # closed contours stand on a plain whose height was not given

    @staticmethod
    def of_grids(
        grids: Iterable[tuple[ArrayLike, ArrayLike, ArrayLike]], *, surface: str = "smooth"
    ) -> "TerrainModel":
        """Nest `grids`, so that each place belongs to the finest that knows it.

        Each is the ascending x and y of its cells' edges, and their heights in rows that follow y,
        all in m; NaN is no data. The `surface` is "smooth", or "prisms" for level cells.
        """
        one_of("surface", surface, ("smooth", "prisms"))
        checked = []
        for x, y, heights in grids:
            grid = HeightGrid(columns(x=x)[0], columns(y=y)[0], np.asarray(heights, dtype=float))
            if grid.height.shape != (cells := (len(grid.y) - 1, len(grid.x) - 1)) or not min(cells):
                raise ValueError(
                    f"The heights have the shape {grid.height.shape}, but the edges give {cells}."
                )
            ascending(x=grid.x, y=grid.y)
            checked.append(grid)
        if not checked:
            raise ValueError("grids must hold one grid or more.")
        return _GridModel(checked, smooth=surface == "smooth")

    @staticmethod
    def of_contours(
        lines: Iterable[tuple[float, ArrayLike]], *, plain: float | None = None
    ) -> "TerrainModel":
        """Take contour `lines`, each a height and rows of x and y, in m and in any order.

        Closed ones stand on a `plain` of that height, by default half an interval past the last.
        """
        runs = {}  # a ring that two filled bands share, or a line drawn twice, counts once
        for level, vertices in lines:
            (plan,) = finite(vertices=vertices)
            run = np.array(columns(x=plan[:, 0], y=plan[:, 1], height=level))
            runs[np.sort(run).tobytes()] = run
        x, y, height = np.hstack([np.zeros((3, 0)), *runs.values()])
        if not (x.size and np.ptp(x) and np.ptp(y) and np.ptp(height)):
            raise ValueError("The contours cover no area, or have only one height.")
        last = np.cumsum([run.shape[1] for run in runs.values()]) - 1  # vertex of each line
        contours = Contours(
            x=x,
            y=y,
            level=height,
            start=np.setdiff1d(np.arange(x.size), last),
            closed=not _is_cut_off(np.array([x, y, height]), last),
            plain=plain,
        )
        return _ContourModel(contours)

    @staticmethod
    def of_profile(x: ArrayLike, height: ArrayLike) -> "TerrainModel":
        """Take the `height` at each ascending `x`, in m, for every y, and level beyond the ends."""
        x, height = columns(x=x, height=height)
        ascending(x=x)
        return _ProfileModel(x, height)

    def __init__(self) -> None:
        self._done: dict[tuple[float, ...], Computed] = {}

    def _correct(self, stations: Floats, progress: Progress | None = None) -> list[Computed]:
        """Return each station's result, computing only those that are new.

        Stations are the columns of an array whose rows are x, y, height and sensor height, in m.
        """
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
        """Return the ground's height at `x` and `y`, all in m, and NaN where it is unknown."""

    def nearest_height(self, x: Floats, y: Floats) -> Floats:
        """Return a rough height in m, at less cost."""
        return self.height(x, y)

    def covers(self, x: Floats, y: Floats) -> Bools:
        """Tell where a station may stand."""
        return np.ones(x.shape, dtype=bool)

    def detail(self, x: Floats, y: Floats) -> Floats:
        """Return how far apart the independent heights are, in m, and NaN where there are none."""
        return np.full(x.shape, np.nan)


def _is_cut_off(vertices: Floats, last: Ints) -> bool:
    """Tell whether a contour ends on the map's bounding box, with no other to carry it on.

    `vertices` has rows of x, y and height, and `last` holds the last vertex of each line.
    """
    first = np.append(0, last[:-1] + 1)
    ends, count = np.unique(vertices[:, np.r_[first, last]].round(3), axis=1, return_counts=True)
    loose_ends = ends[:2, count % 2 == 1]
    return any(
        (np.minimum(at - axis.min(), axis.max() - at) < _BORDER_SHARE * np.ptp(axis)).any()
        for at, axis in zip(loose_ends, vertices[:2], strict=True)
    )


class _GridModel(TerrainModel):
    """Nested height grids."""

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
        steps = np.arange(-self.NEAR_CELLS, self.NEAR_CELLS + 1) * cell[:, None]
        around = self.height(x[:, None, None] + steps[:, None], (y[:, None] + steps)[:, :, None])
        above_model, beyond = z - self.height(x, y), beyond_outline(self._rim, stations)
        near_gap = np.asarray(np.isnan(around).any(axis=(1, 2)))
        return [
            Computed(
                zones=zones[n],
                above_model=float(above_model[n]),
                leeway=float(_LEEWAY + _LEEWAY_CELLS * cell[n]),
                near_gap=bool(near_gap[n]),
                beyond=float(beyond[n]),
            )
            for n in range(x.size)
        ]


class _ContourModel(TerrainModel):
    """Contour lines."""

    def __init__(self, contours: Contours) -> None:
        super().__init__()
        self.contours = c = contours
        self.extent = c.x.min(), c.x.max(), c.y.min(), c.y.max()
        self.interval, self.assumes_plain = c.interval, c.closed and c.plain is None
        length = np.hypot(np.diff(c.x), np.diff(c.y))[c.start].sum()
        self._mean_spacing = float(np.ptp(c.x) * np.ptp(c.y) / length)

    @cached_property
    def _triangles(self) -> Any:
        from scipy.interpolate import LinearNDInterpolator

        c = self.contours
        return LinearNDInterpolator(np.column_stack([c.x - c.x[0], c.y - c.y[0]]), c.level)

    def height(self, x: Floats, y: Floats) -> Floats:
        return np.asarray(self._triangles(x - self.contours.x[0], y - self.contours.y[0]))

    def nearest_height(self, x: Floats, y: Floats) -> Floats:
        c = self.contours
        some = np.s_[:: c.x.size // _ROUGH_VERTICES + 1]
        distance = np.hypot(c.x[some] - x[:, None], c.y[some] - y[:, None])
        return np.asarray(c.level[some][distance.argmin(axis=1)])

    def covers(self, x: Floats, y: Floats) -> Bools:
        """Closed contours are hills on a plain, and a station may stand on that plain."""
        west, east, south, north = self.extent
        margin = _PLAIN_EXTENTS * max(east - west, north - south) if self.contours.closed else 0.0
        inside_x = (west - margin <= x) & (x <= east + margin)
        return inside_x & (south - margin <= y) & (y <= north + margin)

    def detail(self, x: Floats, y: Floats) -> Floats:
        return np.where(self.covers(x, y), self._mean_spacing, np.nan)

    def _compute(self, stations: Floats) -> list[Computed]:
        results = (contour_terrain(self.contours, station) for station in stations.T)
        return [
            Computed(zones, above_model=above, leeway=self.contours.interval / 2, beyond=beyond)
            for zones, above, beyond in results
        ]


class _ProfileModel(TerrainModel):
    """A profile along x that runs on unchanged to both sides."""

    def __init__(self, along: Floats, height: Floats) -> None:
        super().__init__()
        self._profile = along, height

    def height(self, x: Floats, y: Floats) -> Floats:
        return np.interp(x, *self._profile)

    def _compute(self, stations: Floats) -> list[Computed]:
        return [Computed(zones) for zones in profile_terrain(*self._profile, stations)]
