"""The stations of one profile or map, and the pull that trial bodies have on them.

A body's geometry is a row of six numbers, so that thousands can be tried at once. Its position
is taken across and along its strike, from the middle of the site. Its depth is below the ground.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from fieldgrav_core._constants import Floats, Ints
from fieldgrav_core._depth.bodies import line_pull, point_pull, segment_pull, sheet_pull

#: A segment is a cylinder with two ends. A sheet is the wide flat rival of all the others.
Shape = Literal["sphere", "cylinder", "segment", "sheet"]
#: Columns of a geometry. Depth is a logarithm; so are half-width and half-length, in depths.
ACROSS, ALONG, DEPTH, STRIKE, WIDTH, LENGTH = range(6)
_FREE_ON_MAP = {
    "sphere": [ACROSS, ALONG, DEPTH],
    "cylinder": [ACROSS, DEPTH, STRIKE],
    "segment": [ACROSS, ALONG, DEPTH, STRIKE, LENGTH],
    "sheet": [ACROSS, ALONG, DEPTH, STRIKE, WIDTH, LENGTH],
}
#: The most stations that one fit takes in.
PATCH = 260


@dataclass(frozen=True, eq=False)
class Body:
    shape: Shape
    geometry: Floats
    mass: float  # t, t/m or t/m², by the shape; negative for a cavity

    @property
    def depth(self) -> float:
        return float(np.exp(self.geometry[DEPTH]))


@dataclass(frozen=True, eq=False)
class Site:
    """Lengths are in m, from the middle of the site. On a profile `y` is zero."""

    x: Floats
    y: Floats
    ground: Floats
    sensor: Floats  # height of the sensor, on the scale of `ground`
    scatter: Floats  # each station's noise, relative to the usual one
    floor: float  # mGal; the noise is never taken to be less
    spacing: float
    extent: float
    is_map: bool

    def __len__(self) -> int:
        return len(self.x)

    def take(self, index: Ints) -> "Site":
        columns = ("x", "y", "ground", "sensor", "scatter")
        return replace(self, **{name: getattr(self, name)[index] for name in columns})

    def around(self, x: float, y: float) -> Ints:
        """Choose at most PATCH stations: all those near a point, and ever fewer further out."""
        if len(self) <= PATCH:
            return np.arange(len(self))
        order = np.argsort(np.hypot(self.x - x, self.y - y), kind="stable")
        near = PATCH // 2
        reach = len(self) if self.is_map else min(len(self), 4 * PATCH)
        far = np.geomspace(near, reach - 1, PATCH - near).astype(np.intp)
        return np.unique(np.concatenate([order[:near], order[far]]))

    def across(self, body: Body, offsets: Floats) -> "Site":
        """Return imagined stations on the ground, on a line across a body's middle."""
        x, y = position(body.geometry + np.outer(offsets, np.eye(6)[ACROSS]))
        return self.elsewhere(x, y)

    def elsewhere(self, x: Floats, y: Floats) -> "Site":
        """Return imagined stations on the same ground."""
        ground = self.height(x, y)
        sensor = ground + np.median(self.sensor - self.ground)
        return replace(self, x=x, y=y, ground=ground, sensor=sensor, scatter=np.ones(len(x)))

    def free(self, shape: Shape) -> list[int]:
        """Return the columns of a geometry that the stations can determine."""
        if self.is_map:
            return _FREE_ON_MAP[shape]
        return [ACROSS, DEPTH, WIDTH] if shape == "sheet" else [ACROSS, DEPTH]

    def limits(self, shape: Shape) -> tuple[Floats, Floats]:
        """Return the least and the greatest geometry that is tried."""
        sheet = shape == "sheet"
        shallowest = self.spacing * (0.05 if sheet else 0.4)
        slimmest = np.log(2.0) if sheet else 0.0
        low = np.array([-self.extent, -self.extent, np.log(shallowest), -9, slimmest, slimmest])
        high = np.array([self.extent, self.extent, np.log(self.extent), 9, 9, 9])
        if not self.is_map and not sheet:
            low[ACROSS], high[ACROSS] = self.x.min() - self.spacing, self.x.max() + self.spacing
        return low, high

    def height(self, x: Floats, y: Floats) -> Floats:
        """Interpolate the ground: linearly on a profile, by inverse distance on a map."""
        if self._is_level:
            return np.full_like(x, self.ground[0])
        if not self.is_map:
            return np.asarray(np.interp(x, self.x, self.ground))
        range_2 = (x[..., None] - self.x) ** 2 + (y[..., None] - self.y) ** 2
        weight = 1 / (range_2 + 0.25 * self.spacing**2)
        weight *= weight * weight
        return np.asarray(weight @ self.ground / weight.sum(axis=-1))

    @cached_property
    def _is_level(self) -> bool:
        return bool(np.ptp(self.ground) == 0)

    def pull(self, shape: Shape, geometry: Floats) -> Floats:
        """Return the pull of unit mass, in mGal, with the stations as the last axis."""
        depth = np.exp(geometry[..., DEPTH, None])
        down = self.sensor - self.height(*position(geometry))[..., None] + depth
        down = np.where(np.abs(down) < 1e-3, 1e-3, down)
        if not self.is_map:
            across, along = self.x - geometry[..., ACROSS, None], np.zeros(1)
        else:
            sine, cosine = np.sin(geometry[..., STRIKE, None]), np.cos(geometry[..., STRIKE, None])
            across = self.x * cosine - self.y * sine - geometry[..., ACROSS, None]
            along = self.x * sine + self.y * cosine - geometry[..., ALONG, None]
        if shape == "sphere":
            return point_pull(across * across + along * along, down)
        if shape == "cylinder":
            return line_pull(across * across, down)
        length = depth * np.exp(geometry[..., LENGTH, None])
        if shape == "segment":
            return segment_pull(across * across, along, down, np.minimum(length, self.extent / 2))
        return sheet_pull(across, along, down, depth * np.exp(geometry[..., WIDTH, None]), length)

    def field(self, bodies: list[Body]) -> Floats:
        """Return the bodies' pull at the stations, in mGal."""
        return sum((b.mass * self.pull(b.shape, b.geometry) for b in bodies), np.zeros(len(self)))

    def tangents(self, body: Body) -> Floats:
        """Return a body's pull and its change with each free number, as rows, for unit mass."""
        step = 1e-5 * np.eye(6)[self.free(body.shape)]
        pulls = self.pull(body.shape, body.geometry + np.vstack([np.zeros(6), step]))
        return np.vstack([pulls[0], (pulls[1:] - pulls[0]) / 1e-5])

    def visible(self, body: Body) -> tuple[float, float, float | None]:
        """Return a body's x and y; for a segment, the middle and length of the part on the map."""
        geometry, length = body.geometry.copy(), None
        if body.shape == "segment":
            along = self.x * np.sin(geometry[STRIKE]) + self.y * np.cos(geometry[STRIKE])
            half = min(body.depth * np.exp(geometry[LENGTH]), self.extent / 2)
            ends = np.clip(geometry[ALONG] + np.array([-half, half]), along.min(), along.max())
            geometry[ALONG], length = ends.mean(), max(float(np.ptp(ends)), self.spacing)
        x, y = position(geometry)
        return float(x), float(y), length

    def overlap(self, one: Body, other: Body) -> float:
        """Return the cosine between two bodies' anomalies: 0 far apart, 1 if they are alike."""
        a, b = self.pull(one.shape, one.geometry), self.pull(other.shape, other.geometry)
        return float(abs(a @ b) / np.sqrt((a @ a) * (b @ b)))


def position(geometry: Floats) -> tuple[Floats, Floats]:
    """Return x and y. The strike counts clockwise from y, in radians."""
    sine, cosine = np.sin(geometry[..., STRIKE]), np.cos(geometry[..., STRIKE])
    across, along = geometry[..., ACROSS], geometry[..., ALONG]
    return np.asarray(across * cosine + along * sine), np.asarray(along * cosine - across * sine)


def geometries(
    x: Floats | float,
    y: Floats | float,
    depth: Floats | float,
    strike: Floats | float = 0.0,
    width: Floats | float = 1.0,
    length: Floats | float = 1.0,
) -> Floats:
    """Broadcast into rows of geometry. Half-width and half-length are given in depths."""
    sine, cosine = np.sin(strike), np.cos(strike)
    across, along = x * cosine - y * sine, x * sine + y * cosine
    columns = across, along, np.log(depth), strike, np.log(width), np.log(length)
    return np.stack(np.broadcast_arrays(*columns), axis=-1).reshape(-1, 6)
