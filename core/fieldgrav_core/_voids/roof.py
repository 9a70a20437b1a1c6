"""The ground above a void: its thinnest cover, the cover at any point, and the dip of the roof.

A cover is the height of the ground less that of the roof, in m. It is given for each sample.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from fieldgrav_core._constants import Floats
from fieldgrav_core._voids import priors
from fieldgrav_core._voids.anomalies import Anomaly, Part
from fieldgrav_core._voids.boreholes import Holes, nearness
from fieldgrav_core._voids.interval import Interval
from fieldgrav_core._voids.sampler import SAMPLES

#: No cover is given as less than this, in m.
_LEAST_COVER = 0.01


class Roof:
    def __init__(self, anomaly: Anomaly) -> None:
        self._anomaly, self._site = anomaly, anomaly.site
        self._hits = [anomaly.holes[number] for number in anomaly.hits]
        # Nothing is known of a roof's relief but its size, so a lot is drawn for each sample.
        self._relief, self._log_error = np.random.default_rng(0).standard_normal((2, SAMPLES, 1))

    @cached_property
    def thinnest_if_open_or_loose(self) -> Floats:
        """The thinnest cover under the stations, in every sample, whether that is open or not."""
        parts, covers = self._anomaly.all_samples, []
        for part in parts:
            x, y = part.surveyed.roof_points()
            ground = part.fit.patch.site.height(x, y)
            covers.append((ground - part.surveyed.roof_at(x, y)).min(axis=1))
        least = _least_over_open_parts(covers, parts)
        for hole in self._hits:  # it is no more than any hole has found
            least = np.minimum(least, (hole.top or 0.0) + hole.sigma * self._log_error[:, 0])
        return np.asarray(least.clip(_LEAST_COVER))

    @property
    def thinnest(self) -> Floats:
        """The thinnest cover under the stations, in the samples that are an open void."""
        return self.thinnest_if_open_or_loose[self._anomaly.open_samples]

    def cover(self, at_the_drill_point: Interval) -> Interval:
        """Return the thinnest cover if the anomaly is an open void, in an interval of 95 % or more.

        People plan for the shallow end. So that is lowered, if need be, to hold for loose ground as
        well, and to be no thicker than the shallow end at the drill point.
        """
        if_open, if_either = Interval.of(self.thinnest), Interval.of(self.thinnest_if_open_or_loose)
        return if_open._replace(low=min(if_open.low, if_either.low, at_the_drill_point.low))

    @property
    def thinner_beyond_chance(self) -> float:
        """The chance that the void runs on beyond the stations, and that its roof rises there."""
        parts = self._anomaly.parts
        anywhere = np.max([part.bodies.crown for part in parts], axis=0)
        surveyed = np.max([part.surveyed.crown for part in parts], axis=0)
        return float(np.mean(anywhere > surveyed + priors.THINNER))

    @property
    def thin_gap_chance(self) -> float:
        """The chance that the anomaly is a thin, open gap just under the surface."""
        bodies = self._anomaly.all_samples[0].bodies
        is_shallow = self.thinnest_if_open_or_loose < priors.THIN_COVER
        return float(np.mean(bodies.is_open & is_shallow & (bodies.height < priors.THIN_HEIGHT)))

    def covers_at(self, x: Floats, y: Floats, samples: int = SAMPLES) -> Floats:
        """Return the depth at which a hole at each point would break in, as a row for each sample.

        Where a sample does not reach a point, this is the depth of its nearest roof.
        """
        parts = [part.take(slice(samples)) for part in self._anomaly.parts]
        covers = [self._real_roof(part, x, y) for part in parts]
        outside = np.array([part.felt.outside(x, y) for part in parts]).clip(min=0)
        nearest = np.where(outside == outside.min(axis=0), covers, np.inf)
        return np.asarray(nearest.min(axis=0).clip(_LEAST_COVER))

    def _real_roof(self, part: Part, x: Floats, y: Floats) -> Floats:
        """Return the depth of one part's roof at some points, with the relief of a real roof.

        The relief has the sigma s, and is correlated by ρ with that at a hole. If the hole's log,
        whose error is σ, found the roof deeper by d than the body has it, then by simple kriging

            mean = w d,    variance = s² (1 − ρ w),    where w = ρ s² / (s² + σ²)

        Only the nearest hit is used at each point.
        """
        bodies = part.felt
        depth = part.fit.patch.site.height(x, y) - bodies.roof_at(x, y)
        relief = bodies.roof_roughness[:, None]
        lots = self._relief[: len(bodies)]
        if not part.hits:
            return np.asarray(depth + relief * lots)
        holes = [self._anomaly.holes[number] for number in part.hits]
        correlations = np.array([nearness(hole, x, y) for hole in holes])
        nearest, correlation = correlations.argmax(axis=0), correlations.max(axis=0)
        at_holes, sigma = Holes(holes, self._site).roofs(bodies)
        deeper = np.array([hole.top for hole in holes]) - at_holes
        weight = correlation * (relief / sigma[:, nearest]) ** 2
        spread = relief * np.sqrt(1 - correlation * weight)
        return np.asarray(depth + weight * deeper[:, nearest] + spread * lots)

    @property
    def dip(self) -> tuple[float, float]:
        """How steeply the roof falls, and toward where, clockwise from y, both in degrees.

        They come from the median gradient, so a dip whose direction is in doubt reads as small.
        """
        of_each_part = zip(*(part.bodies.fall for part in self._anomaly.parts), strict=True)
        east, north = (float(np.median(self._anomaly.mean_over_parts(f))) for f in of_each_part)
        angle = math.degrees(math.atan(math.hypot(east, north)))
        return angle, math.degrees(math.atan2(east, north)) % 360


def _least_over_open_parts(covers: Sequence[Floats], parts: Sequence[Part]) -> Floats:
    """Loose ground has no roof, so a loose part counts only in a sample with no open one."""
    is_open = np.array([part.bodies.is_open | bool(part.hits) for part in parts])
    return np.asarray(np.where(is_open | ~is_open.any(axis=0), covers, np.inf).min(axis=0))
