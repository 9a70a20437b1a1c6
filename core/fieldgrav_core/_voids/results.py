"""What `locate_voids` returns, in the caller's own coordinates and order of stations."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fieldgrav_core._arrays import columns
from fieldgrav_core._constants import Floats, Ints
from fieldgrav_core._voids import priors
from fieldgrav_core._voids.anomalies import Anomaly
from fieldgrav_core._voids.clearance import Clearance
from fieldgrav_core._voids.interval import Interval
from fieldgrav_core._voids.limits import Limit, limits
from fieldgrav_core._voids.next_stations import next_stations
from fieldgrav_core._voids.noise import NoiseModel, Outlier
from fieldgrav_core._voids.plan import Plan
from fieldgrav_core._voids.roof import Roof
from fieldgrav_core._voids.sampler import SAMPLES
from fieldgrav_core._voids.site import Frame

_UNKNOWN = Interval(math.nan, math.nan, math.nan)
#: Where no sample reaches a point, each has this weight, so that their nearest roofs count alike.
_LEAST_WEIGHT = 1e-9


class Samples(NamedTuple):
    """What the answers about one void are read from, in the site's own coordinates."""

    anomaly: Anomaly
    roof: Roof
    plan: Plan
    frame: Frame

    def covers(self, x: Floats, y: Floats) -> list[Interval]:
        """Return the cover at each point, from the samples in which a hole there meets the void."""
        weights = self.anomaly.hit_chances(x, y, SAMPLES) + _LEAST_WEIGHT
        return list(map(Interval.of, self.roof.covers_at(x, y).T, weights.T))

    def likely_covers(self, x: Floats, y: Floats) -> list[Interval | None]:
        """Return the same, or None at each point where a hit is unlikely even if it is a void."""
        is_over = self.anomaly.hit_chances(x, y).mean(axis=0) >= priors.POSSIBLE_HIT
        covers = iter(self.covers(x[is_over], y[is_over]))
        return [next(covers) if over else None for over in is_over]


@dataclass(frozen=True)
class Low:
    """A place where a void is likelier than round it, however unlikely."""

    x: float
    y: float
    peak: float  # mGal, with the sign of the contrast
    probability: float


@dataclass(frozen=True, eq=False)
class Void:
    """Lengths are in m. The measures hold if the low is real and an open void."""

    probability: float  # that a void or loose ground makes this low, and not the ground's roughness
    form: str  # room, gallery or shaft
    x: float
    y: float
    #: The thinnest cover under the stations. Its shallow end errs on the thin side.
    cover: Interval
    depth: Interval  # of the centre of the open space
    floor: Interval  # its depth under that centre
    volume: Interval  # m³ of open space, the grout to order; of 1 m if `length` is infinite
    length: float
    strike: float  # of the length, in degrees clockwise from y
    drill_x: float  # where a vertical hole is likeliest to meet it, given the holes so far
    drill_y: float
    drill_chance: float
    footprints: tuple[Floats, ...]  # of its parts: rows of x and y; on a line the two ends
    gravity: Floats  # mGal at each station
    #: One polygon round the footprints; on a line the two ends.
    outline: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    peak: float = math.nan  # mGal: the strongest `gravity`
    open_chance: float = math.nan  # if the low is real, that it is an open void, not loose ground
    thin_chance: float = math.nan  # if it is real, that it is a thin gap just under the surface
    confident: bool = False  # the probability is 90 % or more, even without any one station
    rests_on: int | None = None  # the one station without which it would not be confident
    boreholes: tuple[int, ...] = ()  # those that met it
    _samples: Samples | None = field(default=None, repr=False)
    thinnest_x: float = math.nan  # where the cover is thinnest; the drill point if it is even
    thinnest_y: float = math.nan
    drill_cover: Interval = _UNKNOWN  # the cover at the drill point
    dip: float = math.nan  # how steeply the roof falls, in degrees
    dip_azimuth: float = math.nan  # toward where, in degrees clockwise from y
    #: The chance that the void runs on beyond the stations, under a thinner cover than `cover`.
    thinner_beyond: float = math.nan

    @property
    def proved(self) -> bool:
        return bool(self.boreholes)

    @property
    def next_hole(self) -> tuple[float, float]:
        """x and y of the drill point, or once the void is proved, of its thinnest likely cover.

        If the holes have settled the roof, it is the place that best bounds the outline.
        """
        if not self._samples:
            return self.drill_x, self.drill_y
        return self._samples.frame.point(*self._samples.plan.next_hole)

    @cached_property
    def next_stations(self) -> Floats:
        """Rows of x and y of the new stations that would tell most about it."""
        if not self._samples:
            return np.zeros((0, 2))
        anomaly, roof, plan, frame = self._samples
        covers = roof.thinnest_if_open_or_loose
        return np.asarray(next_stations(anomaly, covers, plan.drill_point) + frame.origin)

    def roof_at(self, x: ArrayLike, y: ArrayLike = 0.0) -> list[Interval | None]:
        """Return for each point the depth, in m, at which a vertical hole would break in.

        It is None where a hole would be unlikely to meet this void.
        """
        east, north = columns(x=x, y=y)
        if not self._samples:
            return [None] * len(east)
        origin = self._samples.frame.origin
        return self._samples.likely_covers(east - origin[0], north - origin[1])

    @property
    def pull(self) -> Floats:
        """The earlier name of `gravity`."""
        return self.gravity


@dataclass(frozen=True, eq=False)
class Voids:
    voids: tuple[Void, ...]  # the likeliest first
    opposite: tuple[Void, ...]  # bodies whose contrast has the other sign
    basins: tuple[Void, ...]  # flat bodies too wide to be a void
    outside: tuple[Void, ...]  # voids beyond the window
    lows: tuple[Low, ...]  # the voids and the fainter bodies, filled up to four with other lows
    outliers: tuple[Outlier, ...]
    noise: float  # mGal: one station's own error
    correlated_noise: float  # mGal: the ground's random walk over one `spacing`
    spacing: float
    cover: float  # m: the depth of the roofs that `ruled_out` is for
    predicted: "Voids | None"  # the answer without the boreholes, if there are any
    contradictions: tuple[int, ...]  # boreholes whose logs that answer made very unlikely
    _clearance: Clearance = field(repr=False)
    _middle: tuple[NoiseModel, Floats] = field(repr=False)  # a patch, and what is left in it
    _frame: Frame = field(repr=False)

    @property
    def gravity(self) -> Floats:
        """Of all the bodies that are listed here, in mGal at each station."""
        bodies = (*self.voids, *self.opposite, *self.basins, *self.outside)
        return sum((body.gravity for body in bodies), np.zeros(len(self._frame.place)))

    @cached_property
    def ruled_out(self) -> Floats:
        """For each station, the edge in m of the largest cube that could lie under it (95 %).

        The cube has the contrast that was sought, and its roof at `cover`. Infinite: any could.
        """
        return self._clearance.ruled_out(self.cover)[self._frame.place]

    @cached_property
    def hit_chance(self) -> Floats:
        """For each station, the overall chance that a hole there meets an open void."""
        return self._clearance.hit_chance()[self._frame.place]

    @cached_property
    def roof(self) -> tuple[Interval | None, ...]:
        """For each station, the depth in m at which a vertical hole would break in, if it hit.

        It is None where a hole would be unlikely to meet a listed void. Over two voids, it is the
        roof that may be thinner.
        """
        site = self._clearance.site
        roof: list[Interval | None] = [None] * len(site)
        for samples in (void._samples for void in (*self.voids, *self.outside) if void._samples):
            over = samples.anomaly.stations_over
            for at, new in zip(
                over, samples.likely_covers(site.x[over], site.y[over]), strict=True
            ):
                roof[at] = min(filter(None, (roof[at], new)), key=lambda c: c.low, default=None)
        return tuple(roof[at] for at in self._frame.place)

    @cached_property
    def limits(self) -> tuple[Limit, ...]:
        """The smallest spheres and cylinders that would have been found under the middle."""
        noise, residual = self._middle
        return limits(noise, residual[None], self._clearance.contrast)

    @property
    def next_stations(self) -> Floats:
        """Those of the first void."""
        return self.voids[0].next_stations if self.voids else np.zeros((0, 2))

    @property
    def wander(self) -> float:
        """The earlier name of `correlated_noise`."""
        return self.correlated_noise

    @property
    def flawed(self) -> Ints:
        """The earlier form of `outliers`: their stations."""
        return np.unique(np.array([outlier.index for outlier in self.outliers], dtype=np.intp))
