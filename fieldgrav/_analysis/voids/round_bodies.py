"""A candidate as a sphere and as a cylinder, the two bodies of the textbooks."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fieldgrav._analysis.voids.candidates import Candidate
from fieldgrav_core import Interval, cylinder_gravity, sphere_gravity

_TRIED = np.geomspace(0.1, 10, 231)  # depths of the centre, over the candidate's; 2 % apart
_CHI_SQUARED = 3.84  # 95 %, for one degree of freedom


@dataclass(frozen=True)
class RoundBody:
    shape: str  # sphere or cylinder
    depth: Interval  # of the centre
    cover: float
    volume: Interval  # of one metre if `length` is infinite
    contrast: float
    length: float | None = None  # of a cylinder
    strike: float | None = None
    allowed: bool | None = None  # it fits about as well as the better of the two shapes

    @property
    def is_endless(self) -> bool:
        return self.length == math.inf

    @property
    def radius(self) -> float:
        if self.shape == "sphere":
            return math.cbrt(0.75 * self.volume.value / math.pi)
        length = 1.0 if self.is_endless else self.length or 1.0
        return math.sqrt(self.volume.value / length / math.pi)

    @property
    def masses(self) -> list[float]:
        """The ends of the mass's interval, in t."""
        return sorted(self.contrast * volume for volume in self.volume[1:])


def as_round(one: Candidate) -> RoundBody:
    """The candidate's own figures, under the shape that is nearer its form."""
    void = one.void
    length = void.length if one.shape == "cylinder" else None
    figures = void.depth, void.cover.value, void.volume
    return RoundBody(one.shape, *figures, one.contrast, length, one.strike)


def both_shapes(one: Candidate) -> list[RoundBody]:
    """Return the candidate's own shape, and then the other one as fitted by least squares."""
    fits = {shape: _fitted(one, shape) for shape in ("sphere", "cylinder")}
    limit = _limit(min(squares for _, squares in fits.values()), len(one.around.distance))
    other = next(body for body, _ in fits.values() if body.shape != one.shape)
    return [replace(body, allowed=fits[body.shape][1] <= limit) for body in (as_round(one), other)]


def _limit(squares: float, count: int) -> float:
    """Depth, mass and a level are fitted."""
    return squares * (1 + _CHI_SQUARED / max(count - 3, 1))


def _fitted(one: Candidate, shape: str) -> tuple[RoundBody, float]:
    """Return the best such body under the drill point, and its sum of squared misfits."""
    around, is_sphere = one.around, shape == "sphere"
    distance = np.hypot(around.distance - around.centre, around.aside if is_sphere else 0.0)
    field, depths = sphere_gravity if is_sphere else cylinder_gravity, one.void.depth.value * _TRIED
    small = float(depths[0]) / 2  # the radius of a body whose field is scaled to the data
    unit = 4 / 3 * math.pi * small**3 if is_sphere else math.pi * small**2
    fields = np.array([field(distance, depth, small, one.contrast) for depth in depths]) / unit
    fields -= fields.mean(axis=1, keepdims=True)
    measured = around.measured - around.measured.mean()
    volumes = np.fmax(fields @ measured / np.fmax((fields**2).sum(axis=1), 1e-300), 0.0)
    squares = ((volumes[:, None] * fields - measured) ** 2).sum(axis=1)
    best = int(squares.argmin())
    within = np.flatnonzero(squares <= _limit(squares[best], len(measured)))
    ends = [best, max(within[0] - 1, 0), min(within[-1] + 1, len(depths) - 1)]
    depth, volume = Interval(*depths[ends].tolist()), Interval(*volumes[ends].tolist())
    if within[-1] == len(depths) - 1:
        depth, volume = depth._replace(high=math.inf), volume._replace(high=math.inf)
    body = RoundBody(shape, depth, 0.0, volume, one.contrast, None if is_sphere else math.inf)
    return replace(body, cover=max(depth.value - body.radius, 0.0)), float(squares[best])
