"""The stations of one line or map."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fieldgrav_core._constants import Floats, Ints
from fieldgrav_core._voids import priors

#: Stations in one fit, on a line and on a map: the noise model costs their cube. A site that is
#: larger by no more than _SLACK is still taken whole.
_PATCH_OF_A_LINE, _PATCH_OF_A_MAP = 100, 300
_SLACK = 1.2
#: To thin a patch out with distance, each station's distance is multiplied by this power of a lot
#: from 0 to 1. Multiples of the golden ratio spread the lots evenly, and need no seed.
_THINNING_OF_A_LINE, _THINNING_OF_A_MAP = 0.5, 0.25
_GOLDEN = (5**0.5 - 1) / 2
#: The ground's height between stations weighs them by this power of their squared distance, and
#: its slope is damped by so much, which keeps it defined across a single row.
_HEIGHT_POWER, _SLOPE_DAMPING = -3.0, 1e-3
#: The heights of many points are interpolated in a grid with this many nodes each way.
_GRID_NODES = 16
#: A map's spacing is measured at about so many of its stations.
_PROBES = 100
#: A line's spacing is at least this share of its mean gap, so that clusters do not set it.
_LEAST_OF_MEAN_GAP = 0.25
#: Lengths are rounded to 1 mm and gravity to 0.01 µGal, so that no answer hangs on the last bit.
LENGTH_DIGITS, GRAVITY_DIGITS = 3, 5
_COLUMNS = "x", "y", "ground", "sensor", "sigma", "group"


@dataclass(frozen=True, eq=False, kw_only=True)
class Site:
    """Coordinates are in m about the site's middle. On a line x ascends, and y is 0."""

    x: Floats
    y: Floats
    ground: Floats
    sensor: Floats  # its height, on the ground's datum
    sigma: Floats  # mGal, as stated; 0 where it is not
    group: Ints  # stations with one number share a datum
    is_map: bool
    spacing: float
    window: Floats | None = None  # where to look: a row of two ends for x, and on a map for y

    @classmethod
    def planned(cls, x: Floats, y: Floats | None, spacing: float) -> "Site":
        """Return planned stations on level ground."""
        zero = np.zeros(len(x))
        return cls(
            x=x,
            y=zero if y is None else y,
            ground=zero,
            sensor=zero,
            sigma=zero,
            group=zero.astype(np.intp),
            is_map=y is not None,
            spacing=spacing,
        )

    def __len__(self) -> int:
        return len(self.x)

    @cached_property
    def extent(self) -> float:
        return max(float(np.hypot(np.ptp(self.x), np.ptp(self.y))), self.spacing)

    @property
    def coarseness(self) -> float:
        """How many times larger than usual the things are that these stations are after."""
        return max(self.spacing / priors.USUAL_SPACING, 1)

    @property
    def patch_size(self) -> int:
        return _PATCH_OF_A_MAP if self.is_map else _PATCH_OF_A_LINE

    @property
    def is_one_patch(self) -> bool:
        return len(self) <= _SLACK * self.patch_size

    @cached_property
    def sensor_terms(self) -> NDArray[np.float32]:
        """Rows of x, y, the sensor's height and 1, which a matrix can turn and shift at once."""
        return np.array([self.x, self.y, self.sensor, np.ones(len(self))], np.float32)

    @cached_property
    def scatter(self) -> Floats:
        """Each station's own error, as a multiple of that of a usual station."""
        usual = math.hypot(np.median(self.sigma), priors.WHITE.median)
        return np.asarray(np.hypot(self.sigma, priors.WHITE.median) / usual)

    def distance(self, x: float, y: float) -> Floats:
        return np.asarray(np.hypot(self.x - x, self.y - y))

    def in_window(self, x: float, y: float) -> bool:
        ends = () if self.window is None else self.window
        return all(low <= at <= high for at, (low, high) in zip((x, y), ends, strict=False))

    def expected_bodies(self, x: Floats, y: Floats, size: Floats | float) -> Floats:
        """Return how many bodies have their middle near each point, before the data are seen.

        Near means in a stretch of a line, or in a square of a map, that is `size` m long. Some
        bodies lie anywhere. Others are why the survey was laid here, and are spread about its
        middle, or about that of its window, by a logistic law.
        """
        anywhere = size / self.coarseness / priors.LINE_PER_VOID
        if self.is_map:
            anywhere = (size / self.coarseness) ** 2 / priors.AREA_PER_VOID
        suspected = np.full(len(x), priors.SUSPECTED)
        for axis, (at, stations) in enumerate(((x, self.x), (y, self.y))[: 1 + self.is_map]):
            ends = np.array([stations.min(), stations.max()])
            if self.window is not None:
                ends = self.window[axis].clip(*ends)
            scale = max(np.ptp(ends), self.spacing) / 2 / math.atanh(priors.SUSPECTED_INSIDE)
            off = at - ends.mean()
            suspected *= (np.tanh((off + size / 2) / scale) - np.tanh((off - size / 2) / scale)) / 2
        return np.asarray(anywhere + suspected)

    def take(self, index: Ints) -> "Site":
        return replace(self, **{name: getattr(self, name)[index] for name in _COLUMNS})

    def extended(self, x: Floats, y: Floats) -> "Site":
        """Add stations that are read as these were, each tied to its nearest neighbour."""
        ground = self.height(x, y)
        sensor = ground + np.median(self.sensor - self.ground)
        nearest = np.hypot(x[:, None] - self.x, y[:, None] - self.y).argmin(axis=1)
        new = x, y, ground, sensor, np.full(len(x), np.median(self.sigma)), self.group[nearest]
        pairs = zip(_COLUMNS, new, strict=True)
        return replace(self, **{name: np.append(getattr(self, name), more) for name, more in pairs})  # type: ignore[arg-type]

    def patch(self, distance: Floats) -> Ints:
        """Choose the stations for one fit: all the nearest, and ever fewer further out."""
        if self.is_one_patch:
            return np.arange(len(self))
        power = _THINNING_OF_A_MAP if self.is_map else _THINNING_OF_A_LINE
        lot = (np.arange(1, len(self) + 1) * _GOLDEN % 1) ** power
        return np.sort(np.argsort(distance * lot, kind="stable")[: self.patch_size])

    def plane(self, x: Floats, y: Floats) -> Floats:
        """Return a row for each point: the ground's height there, and its slopes in x and y.

        A plane is fitted to the stations' heights by least squares, with the nearest weighing most.
        """
        east, north = self.x - x[:, None], self.y - y[:, None]
        weight = (east**2 + north**2 + (self.spacing / 2) ** 2) ** _HEIGHT_POWER
        terms = np.stack([np.ones_like(east), east, north], axis=1)
        weighted = terms * (weight / weight.sum(axis=1, keepdims=True))[:, None]
        damping = np.diag([0, 1, 1]) * _SLOPE_DAMPING * self.spacing**2
        normal = weighted @ terms.transpose(0, 2, 1) + damping
        return np.asarray(np.linalg.solve(normal, weighted @ self.ground[:, None])[..., 0])

    def height(self, x: Floats, y: Floats) -> Floats:
        """Return the ground's height at points of any shape. Beyond the stations it stays level."""
        if not np.ptp(self.ground):
            return np.full(x.shape, self.ground[0])
        if not self.is_map:
            return np.asarray(np.interp(x, self.x, self.ground))
        x, y = np.clip(x, self.x.min(), self.x.max()), np.clip(y, self.y.min(), self.y.max())
        if x.size <= _GRID_NODES**2:
            return self.plane(x.ravel(), y.ravel())[:, 0].reshape(x.shape)
        return self._height_from_a_grid(x, y)

    def _height_from_a_grid(self, x: Floats, y: Floats) -> Floats:
        """Interpolate the heights of many points in a grid that is finest where they crowd."""
        quantiles, nodes = np.linspace(0, 1, _GRID_NODES), np.arange(_GRID_NODES)
        east, north = np.quantile(x, quantiles), np.quantile(y, quantiles)
        grid = self.height(*np.meshgrid(east, north))
        row, column = np.interp(y, north, nodes), np.interp(x, east, nodes)
        i, j = (np.minimum(at.astype(np.intp), _GRID_NODES - 2) for at in (row, column))
        south_edge = grid[i, j] + (column - j) * (grid[i, j + 1] - grid[i, j])
        north_edge = grid[i + 1, j] + (column - j) * (grid[i + 1, j + 1] - grid[i + 1, j])
        return np.asarray(south_edge + (row - i) * (north_edge - south_edge))


class Frame(NamedTuple):
    """How a site lies among the caller's stations."""

    #: x and y of the site's middle, in the caller's coordinates.
    origin: Floats
    #: For each of the caller's stations, its index on the site.
    place: Ints

    def point(self, x: float, y: float) -> tuple[float, float]:
        return float(x + self.origin[0]), float(y + self.origin[1])

    def station(self, place: int) -> int:
        return int(np.argmax(self.place == place))

    def mean(self, values: Floats, digits: int) -> Floats:
        """Return the mean of the caller's values at each of the site's stations, rounded."""
        sums, counts = np.bincount(self.place, values), np.bincount(self.place)
        return np.asarray(np.round(sums / counts, digits))

    def sigmas(self, sigma: Floats) -> Floats:
        """Return the caller's sigmas at the site's stations. An unknown one becomes the median."""
        known = sigma > 0
        usual = np.median(sigma[known]) if known.any() else 0
        return self.mean(np.where(known, sigma, usual), GRAVITY_DIGITS)


def typical_spacing(places: Floats, is_map: bool) -> float:
    """Return the usual distance between neighbours. `places` are sorted rows of x and y."""
    if len(places) < 2:
        return 1.0
    if not is_map:
        gaps = np.diff(places[:, 0])
        return float(max(np.median(gaps), gaps.mean() * _LEAST_OF_MEAN_GAP))
    probes = places[:: len(places) // _PROBES + 1]
    distance = np.hypot(probes[:, :1] - places[:, 0], probes[:, 1:] - places[:, 1])
    second = min(2, len(places) - 1)
    return float(np.median(np.partition(distance, second, axis=1)[:, second]))
