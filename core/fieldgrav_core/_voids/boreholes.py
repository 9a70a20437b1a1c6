"""Boreholes, and how likely their logs are if a body is there."""

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import KW_ONLY, dataclass

import numpy as np

from fieldgrav_core._constants import Floats
from fieldgrav_core._voids import priors
from fieldgrav_core._voids.bodies import Bodies
from fieldgrav_core._voids.site import Site

#: The degrees of freedom of Student's law for the depth of a floor.
_FREEDOM = 3.0
#: A logistic law with this scale has a sigma of 1.
_LOGISTIC = math.sqrt(3) / math.pi
#: A blurred log is rounded to so many of its sigmas, divided by the number of hits.
_ROUNDING = 5.0
_ROOT_TWO_PI = math.sqrt(2 * math.pi)


@dataclass(frozen=True)
class Borehole:
    """A vertical hole. All is in m, and depths count down from the ground.

    On a profile, `y` is the distance beside the line. `depth` is that of its end. `top` and `base`
    are those of the void that it met, and None if it met none. `sigma` is the error of each.
    A roof picked from radar has a `top`, a `depth` no less, its own `sigma`, and no `base`.

    >>> Borehole(12.0, depth=8.0, top=3.1, base=5.6).is_hit
    True
    """

    x: float
    y: float = 0.0
    _: KW_ONLY
    depth: float
    top: float | None = None
    base: float | None = None
    sigma: float = 0.1

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None and not math.isfinite(value):
                raise ValueError(f"A borehole's {name} must be finite, not {value}.")
        for name, value in (("depth", self.depth), ("sigma", self.sigma)):
            if value <= 0:
                raise ValueError(f"A borehole's {name} must be above 0, not {value:g} m.")
        if self.top is None:
            if self.base is not None:
                raise ValueError(f"A void with its base at {self.base:g} m needs a top.")
            return
        if self.top < 0:
            raise ValueError(f"A void's top is a depth, and cannot be {self.top:g} m.")
        if self.top > self.depth:
            raise ValueError(
                f"The void's top at {self.top:g} m lies below the hole's end at {self.depth:g} m."
            )
        if self.base is not None and self.base <= self.top:
            raise ValueError(
                f"The void's base at {self.base:g} m must lie below its top at {self.top:g} m."
            )

    @property
    def is_hit(self) -> bool:
        return self.top is not None


def _log_logistic(value: Floats) -> Floats:
    """Return ln of 1 / (1 + exp(−value)), a step from 0 to 1 with soft edges."""
    return np.asarray(-np.logaddexp(0, -value))


def pillar_share(bodies: Bodies) -> Floats:
    """Return the chance that a hole well inside each void's outline meets only rock."""
    span = np.where(bodies.height > priors.LOWEST_WORKING, bodies.span, 0)
    return np.asarray(np.interp(span, priors.PILLAR_SPANS, priors.PILLAR_CHANCES))


def nearness(hole: Borehole, x: Floats, y: Floats) -> Floats:
    """Return how far what a hole met carries to each point, from 1 at the hole to 0 far from it."""
    return np.asarray(np.exp(-((np.hypot(x - hole.x, y - hole.y) / priors.PILLAR_WIDTH) ** 2)))


class Holes:
    """Some boreholes, in a site's coordinates.

    Unless a method says otherwise, it returns a row for each body and a column for each hole.
    """

    def __init__(self, holes: Sequence[Borehole], site: Site) -> None:
        rows = [[h.x, h.y, h.depth, h.top, h.base, h.sigma] for h in holes]
        columns = np.array(rows, dtype=float).reshape(len(holes), -1).T
        self._x, self._y, self._depth, self._top, self._base, self._sigma = columns
        self._ground = site.height(self._x, self._y)
        self._is_hit = np.isfinite(self._top)
        self.has_hit = bool(self._is_hit.any())

    def blurred(self) -> "Holes":
        """Return the logs with their tops and bases rounded, and their sigmas widened to match.

        Chains take another path if a log moves by a mere centimetre. So they run on blurred logs,
        and their samples are then weighed by the true ones, which changes the answer smoothly.
        """
        step = _ROUNDING * self._sigma / max(self._is_hit.sum(), 1)
        blurred = copy(self)
        blurred._top, blurred._base = np.round(np.array([self._top, self._base]) / step) * step
        blurred._sigma = np.hypot(self._sigma, self._is_hit * step / 2)
        return blurred

    def _log_open(self, bodies: Bodies) -> Floats:
        """Return ln of the chance that the body is open under the hole, at whatever depth."""
        fixed, by_span = priors.WALL
        wall_error = (fixed + by_span * bodies.span)[:, None]
        log_inside = _log_logistic(-bodies.outside(self._x, self._y) / wall_error)
        is_void = bodies.is_open & ~bodies.is_basin
        open_share = np.where(is_void, 1 - pillar_share(bodies), priors.VOID_IN_LOOSE)
        return np.asarray(log_inside + np.log(open_share)[:, None])

    def roofs(self, bodies: Bodies) -> tuple[Floats, Floats]:
        """Return the depth of the roof under the hole, and the sigma of a log of it, in m."""
        sigma = np.hypot(self._sigma, bodies.roof_roughness[:, None])
        return self._ground - bodies.roof_at(self._x, self._y), sigma

    def hit_chances(self, bodies: Bodies) -> Floats:
        """Return the chance that the hole meets the body before its end."""
        roof, sigma = self.roofs(bodies)
        end = np.where(self._is_hit, np.inf, self._depth)  # a hit would have been drilled on
        log_reached = _log_logistic((end - roof) / (_LOGISTIC * sigma))
        return np.asarray(np.exp(self._log_open(bodies) + log_reached))

    def log_hits(self, bodies: Bodies) -> Floats:
        """Return ln of the probability density of the hole's log, if it met this body.

        The logged top is normal about the roof. The logged base follows Student's law about the
        floor, since fallen rock or a sump may put it far off.
        """
        roof, sigma = self.roofs(bodies)
        log_top = -0.5 * ((self._top - roof) / sigma) ** 2 - np.log(sigma * _ROOT_TWO_PI)
        floor = self._ground - bodies.floor_at(self._x, self._y)
        sigma = np.hypot(self._sigma, priors.FLOOR_ERROR * bodies.height[:, None])
        log_base = -(_FREEDOM + 1) / 2 * np.log1p(((self._base - floor) / sigma) ** 2 / _FREEDOM)
        log_base = np.where(np.isnan(self._base), 0, log_base - np.log(sigma * _ROOT_TWO_PI))
        return np.asarray(self._log_open(bodies) + log_top + log_base)

    def log_likelihood(self, together: Sequence[Bodies]) -> Floats:
        """Return ln of the likelihood of all the logs, for each sample of one body or two.

        Every hit must be in one of the bodies, and every dry hole must have missed them all.
        """
        log_missed = sum(np.log1p(-self.hit_chances(bodies)) for bodies in together)
        log_hit = np.max([self.log_hits(bodies) for bodies in together], axis=0)
        return np.asarray(np.where(self._is_hit, log_hit, log_missed).sum(axis=1))
