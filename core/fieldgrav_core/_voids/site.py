"""The stations of one line or map."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fieldgrav_core._constants import Floats, Ints
from fieldgrav_core._voids import priors

#: Stations in one fit. Beyond that many, those far from the body are thinned out.
PATCH = 300
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class Site:
    """Coordinates are in m about the site's middle. On a line x ascends, and y is 0."""

    x: Floats
    y: Floats
    ground: Floats
    sensor: Floats  # its height, on the ground's datum
    sigma: Floats  # mGal, as stated; 0 where it is not
    is_map: bool
    spacing: float

    def __len__(self) -> int:
        return len(self.x)

    @cached_property
    def extent(self) -> float:
        return max(float(np.hypot(np.ptp(self.x), np.ptp(self.y))), self.spacing)

    def expected(self, x: Floats, y: Floats, size: Floats) -> Floats:
        """Return how many voids lie in a stretch or square of this size, before the data."""
        stretch = max(self.spacing / priors.USUAL_SPACING, 1)
        anywhere = size / stretch / priors.LINE_PER_VOID
        if self.is_map:
            anywhere = (size / stretch) ** 2 / priors.AREA_PER_VOID
        suspected = np.full(len(x), priors.SUSPECTED)
        for at, axis in ((x, self.x), (y, self.y))[: 1 + self.is_map]:
            # A logistic law, with nine tenths of its weight under the stations.
            scale = max(np.ptp(axis), self.spacing) / 3
            suspected *= (np.tanh((at + size / 2) / scale) - np.tanh((at - size / 2) / scale)) / 2
        return np.asarray(-np.expm1(-anywhere - suspected))

    def take(self, index: Ints) -> "Site":
        columns = ("x", "y", "ground", "sensor", "sigma")
        return replace(self, **{name: getattr(self, name)[index] for name in columns})

    def extended(self, x: Floats, y: Floats) -> "Site":
        """Add stations that are read as these were."""
        ground = self.height(x, y)
        sensor = ground + np.median(self.sensor - self.ground)
        new = x, y, ground, sensor, np.full(len(x), np.median(self.sigma))
        old = self.x, self.y, self.ground, self.sensor, self.sigma
        x, y, ground, sensor, sigma = map(np.append, old, new)
        return replace(self, x=x, y=y, ground=ground, sensor=sensor, sigma=sigma)

    def patch(self, distance: Floats) -> Ints:
        """Choose the stations for one fit: all the nearest, and ever fewer further out."""
        size = PATCH if self.is_map else PATCH // 3
        if len(self) <= 1.2 * size:
            return np.arange(len(self))
        lot = (np.arange(1, len(self) + 1) * _GOLDEN % 1) ** (0.25 if self.is_map else 0.5)
        return np.sort(np.argsort(distance * lot, kind="stable")[:size])

    def plane(self, x: Floats, y: Floats) -> Floats:
        """Return the ground's height and its slopes in x and y, a row for each point."""
        east, north = self.x - x[:, None], self.y - y[:, None]
        weight = (east**2 + north**2 + (self.spacing / 2) ** 2) ** -3.0
        terms = np.stack([np.ones_like(east), east, north], axis=1)
        weighted = terms * (weight / weight.sum(axis=1, keepdims=True))[:, None]
        normal = weighted @ terms.transpose(0, 2, 1) + np.diag([0, 1e-3, 1e-3]) * self.spacing**2
        return np.asarray(np.linalg.solve(normal, weighted @ self.ground[:, None])[..., 0])

    def height(self, x: Floats, y: Floats) -> Floats:
        """Return the ground's height. Beyond the stations it stays level."""
        if not self.is_map or not np.ptp(self.ground):
            return np.asarray(np.interp(x, self.x, self.ground))
        x, y = np.clip(x, self.x.min(), self.x.max()), np.clip(y, self.y.min(), self.y.max())
        return self.plane(x, y)[:, 0]


def typical_spacing(spots: Floats, is_map: bool) -> float:
    """Return the usual distance between neighbours. `spots` are sorted rows of x and y."""
    if len(spots) < 2:
        return 1.0
    if not is_map:
        gaps = np.diff(spots[:, 0])
        return float(max(np.median(gaps), gaps.mean() / 4))
    probes = spots[:: len(spots) // 100 + 1]
    distance = np.hypot(probes[:, :1] - spots[:, 0], probes[:, 1:] - spots[:, 1])
    second = min(2, len(spots) - 1)
    return float(np.median(np.partition(distance, second, axis=1)[:, second]))
