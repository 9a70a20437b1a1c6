"""A candidate as a sphere and as a cylinder, the two bodies of the textbooks."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fieldgrav._analysis.voids.candidates import Candidate
from fieldgrav_core import Interval, cylinder_gravity, sphere_gravity

#: The depths of the centre that are tried, as multiples of the candidate's. They are 2 % apart.
_DEPTH_FACTORS = np.geomspace(0.1, 10, 231)
#: The 95 % point of χ² with one degree of freedom.
_CHI_SQUARED = 3.84
#: A fit estimates the depth, the mass and a constant.
_FITTED_PARAMETERS = 3


@dataclass(frozen=True, kw_only=True)
class RoundBody:
    """A sphere or a horizontal cylinder. Lengths are in m."""

    shape: str  # sphere or cylinder
    depth: Interval  # of the centre
    cover: float
    volume: Interval  # m³; of one metre if `length` is infinite
    contrast: float  # g/cm³
    length: float | None = None  # of a cylinder
    strike: float | None = None  # degrees clockwise from y
    allowed: bool | None = None  # it fits about as well as the better of the two shapes

    @property
    def is_endless(self) -> bool:
        return self.length == math.inf

    @property
    def radius(self) -> float:
        """The radius that gives this shape its volume."""
        if self.shape == "sphere":
            return math.cbrt(0.75 * self.volume.value / math.pi)
        length = 1.0 if self.is_endless else self.length or 1.0
        return math.sqrt(self.volume.value / length / math.pi)

    @property
    def masses(self) -> list[float]:
        """The low and the high end of the mass's interval, in t. A void's mass is negative."""
        return sorted([self.contrast * self.volume.low, self.contrast * self.volume.high])


def as_round(candidate: Candidate) -> RoundBody:
    """Return the candidate's own figures, as the shape that is nearer to its form."""
    void = candidate.void
    return RoundBody(
        shape=candidate.shape,
        depth=void.depth,
        cover=void.cover.value,
        volume=void.volume,
        contrast=candidate.contrast,
        length=void.length if candidate.shape == "cylinder" else None,
        strike=candidate.strike,
    )


def both_shapes(candidate: Candidate) -> list[RoundBody]:
    """Return the candidate's own shape, and then the other one as fitted by least squares."""
    bodies, squares = {}, {}
    for shape in ("sphere", "cylinder"):
        bodies[shape], squares[shape] = _fitted(candidate, shape)
    limit = _allowed_squares(min(squares.values()), len(candidate.around.distance))
    other = bodies["cylinder" if candidate.shape == "sphere" else "sphere"]
    return [
        replace(body, allowed=squares[body.shape] <= limit) for body in (as_round(candidate), other)
    ]


def _allowed_squares(least: float, stations: int) -> float:
    """Return the largest sum of squared misfits that is as good as the `least`, at 95 %.

    It is S (1 + χ² / ν), since S / ν estimates the variance from ν degrees of freedom.
    """
    return least * (1 + _CHI_SQUARED / max(stations - _FITTED_PARAMETERS, 1))


def _fitted(candidate: Candidate, shape: str) -> tuple[RoundBody, float]:
    """Return the best such body under the drill point, and its sum of squared misfits in mGal².

    The effect is proportional to the volume, so at each trial depth the volume and a constant
    follow by linear least squares. The interval holds the depths that fit nearly as well.
    """
    around, depths = candidate.around, candidate.void.depth.value * _DEPTH_FACTORS
    radius = float(depths[0]) / 2  # any that keeps the body under the surface will do
    if shape == "sphere":
        gravity, volume_of_radius = sphere_gravity, 4 / 3 * math.pi * radius**3
        distance = np.hypot(around.distance - around.centre, around.aside)
    else:
        gravity, volume_of_radius = cylinder_gravity, math.pi * radius**2
        distance = np.abs(around.distance - around.centre)
    effects = np.array([gravity(distance, depth, radius, candidate.contrast) for depth in depths])
    effects /= volume_of_radius  # a row for each depth, in mGal/m³
    effects -= effects.mean(axis=1, keepdims=True)
    measured = around.measured - around.measured.mean()
    volumes = np.fmax(effects @ measured / np.fmax((effects**2).sum(axis=1), 1e-300), 0.0)
    squares = ((volumes[:, None] * effects - measured) ** 2).sum(axis=1)

    best, deepest = int(squares.argmin()), len(depths) - 1
    allowed = np.flatnonzero(squares <= _allowed_squares(squares[best], len(measured)))
    rows = [best, max(allowed[0] - 1, 0), min(allowed[-1] + 1, deepest)]
    depth, volume = Interval(*depths[rows].tolist()), Interval(*volumes[rows].tolist())
    if allowed[-1] == deepest:
        depth, volume = depth._replace(high=math.inf), volume._replace(high=math.inf)
    body = RoundBody(
        shape=shape,
        depth=depth,
        cover=math.nan,  # it follows from the radius
        volume=volume,
        contrast=candidate.contrast,
        length=None if shape == "sphere" else math.inf,
    )
    return replace(body, cover=max(depth.value - body.radius, 0.0)), float(squares[best])
