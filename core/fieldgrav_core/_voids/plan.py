"""A void seen from above: its outline, where to drill, and where its roof is thinnest."""

from functools import cached_property

import numpy as np

from fieldgrav_core._constants import Bools, Floats
from fieldgrav_core._simple_fields import point_gravity
from fieldgrav_core._voids import priors
from fieldgrav_core._voids.anomalies import SAMPLES_IN_A_CHANCE, Anomaly
from fieldgrav_core._voids.roof import Roof

Point = tuple[float, float]

#: So many places for a hole are tried along each axis of a map, and along a line.
_PLACES_ACROSS_A_MAP, _PLACES_ALONG_A_LINE = 33, 401
#: They span all but this share of the footprints' corners at either end.
_STRAY_CORNERS = 0.02
#: Chances of a hit that differ by less than this are as good as each other, given their error.
_AS_GOOD = 0.03
#: Among such places, a hole goes where it has the most clearance, in m, from any worse place. A
#: sigma of rock in the residual counts as so many m less, and so does each m from the middle.
_COST_OF_A_SIGMA, _COST_OFF_MIDDLE = 4.0, 0.05
#: Whatever the residual says, a hole keeps this share of the most clearance.
_LEAST_CLEARANCE = 0.4
#: A line crosses a body if it does so in this share of the samples.
_CROSSES = 0.1
#: The place of the thinnest cover is found from so many samples.
_SAMPLES_FOR_A_PLACE = 48
#: A hole that seeks the thinnest cover keeps this share of the best chance of a hit.
_CHANCE_KEPT = 0.7


class Plan:
    """A grid of places over an anomaly, or a row of them on a line, with the chances of a hit."""

    def __init__(self, anomaly: Anomaly, roof: Roof) -> None:
        self._anomaly, self._roof, self._site = anomaly, roof, anomaly.site
        self._first_hit = anomaly.holes[anomaly.hits[0]] if anomaly.hits else None
        low, high = np.quantile(anomaly.corners, [_STRAY_CORNERS, 1 - _STRAY_CORNERS], axis=0)
        if self._site.is_map:
            axes = np.linspace(low, high, _PLACES_ACROSS_A_MAP).T
            self._x, self._y = (axis.ravel() for axis in np.meshgrid(*axes))
        else:
            self._x = np.linspace(low[0], high[0], _PLACES_ALONG_A_LINE)
            self._y = np.full(len(self._x), self._first_hit.y if self._first_hit else 0.0)
        #: The chance of a hit if the void is there, as [sample, place], and its mean at each place.
        self._hits = anomaly.hit_chances(self._x, self._y)
        self._chance = self._hits.mean(axis=0)

    def _point(self, place: int | np.intp) -> Point:
        return float(self._x[place]), float(self._y[place])

    def _places_with(self, share_of_the_best_chance: float) -> Bools:
        return np.asarray(self._chance >= share_of_the_best_chance * self._chance.max())

    @property
    def reaches_the_window(self) -> bool:
        is_over = self._places_with(0.5)
        return any(map(self._site.in_window, self._x[is_over], self._y[is_over]))

    @property
    def drill_point(self) -> Point:
        """Where a hole is likeliest to meet the void, or where one has met it."""
        hit = self._first_hit
        return (hit.x, hit.y) if hit else self._point(self._drill_place)

    @property
    def drill_chance(self) -> float:
        """The chance of a hit at the drill point, if the void is there."""
        return 1.0 if self._first_hit else float(self._chance[self._drill_place])

    @cached_property
    def _drill_place(self) -> int:
        x, y = self._x, self._y
        is_good = self._chance >= self._chance.max() - _AS_GOOD
        is_rim = np.isin(x, (x.min(), x.max()))
        if self._site.is_map:
            is_rim |= np.isin(y, (y.min(), y.max()))
        good, worse = np.flatnonzero(is_good), ~is_good | is_rim
        clearance = np.hypot(x[good, None] - x[worse], y[good, None] - y[worse]).min(axis=1)
        middle = self._anomaly.main.middle
        merit = clearance - _COST_OFF_MIDDLE * np.hypot(x[good] - middle[0], y[good] - middle[1])
        if self._site.is_map:
            merit -= _COST_OF_A_SIGMA * self._hint_of_rock(x[good], y[good])
        merit[clearance < _LEAST_CLEARANCE * clearance.max()] = -np.inf
        return int(good[merit.argmax()])

    def _hint_of_rock(self, x: Floats, y: Floats) -> Floats:
        """Return by how many sigmas the measured low falls short of the fitted one at each point.

        A box that is fitted to an L-shaped void spans the rock in its corner, and this finds that.
        """
        fit, depth = self._anomaly.main.fit, np.median(self._anomaly.depth, keepdims=True)
        site, noise = fit.patch.site, fit.noise
        lows = point_gravity((site.x - x[:, None]) ** 2 + (site.y - y[:, None]) ** 2, depth)
        shapes = noise.rotate(lows * self._anomaly.contrast)
        (residual,), (lows,) = noise.whiten(noise.rotate(fit.residual)[None], shapes[None])
        return np.asarray(-(lows @ residual) / np.linalg.norm(lows, axis=1))

    @cached_property
    def thinnest_place(self) -> Point:
        """Where the cover is thinnest. Under an even cover, that is the drill point.

        Like the cover itself, it is sought only as far as the stations reach.
        """
        few = (part.surveyed.few(_SAMPLES_FOR_A_PLACE) for part in self._anomaly.parts)
        is_surveyed = np.any([one.outside(self._x, self._y) <= 0 for one in few], axis=(0, 1))
        over = np.flatnonzero(self._places_with(0.5) & is_surveyed)
        x, y = np.c_[[self._x[over], self._y[over]], self.drill_point]
        covers = self._roof.covers_at(x, y, _SAMPLES_FOR_A_PLACE).mean(axis=0)
        is_even = covers.min() > covers[-1] - priors.THINNER
        return self.drill_point if is_even else self._point(over[covers.argmin()])

    @cached_property
    def next_hole(self) -> Point:
        """Where to drill next: at the drill point, until a hole has met the void.

        After that, it is where the roof may be thinnest. If no place may have a roof that is
        markedly thinner than the holes have shown, it is where a hole best bounds the outline.
        """
        if not self._first_hit:
            return self.drill_point
        over = np.flatnonzero(self._places_with(_CHANCE_KEPT))
        covers = self._roof.covers_at(self._x[over], self._y[over], SAMPLES_IN_A_CHANCE)
        as_thin_as = np.quantile(covers, 0.025, axis=0)
        hits = (self._anomaly.holes[number] for number in self._anomaly.hits)
        shown = min((hole.top or 0.0) - 2 * hole.sigma for hole in hits)
        if as_thin_as.min() < shown - priors.THINNER:
            return self._point(over[as_thin_as.argmin()])
        return self._bounding_hole()

    def _bounding_hole(self) -> Point:
        """Return the place at which a hit or a miss says most about the area of the footprint."""
        log_area, chance = np.log1p(self._hits.sum(axis=1)), self._chance
        covariance = (log_area - log_area.mean()) @ self._hits
        return self._point(np.argmax(covariance**2 / (chance * (1 - chance) + _AS_GOOD)))

    @cached_property
    def footprints(self) -> list[Floats]:
        """Rows of x and y round each part. On a line, the two ends of the whole."""
        if not self._site.is_map:
            return [np.c_[self._ends_on_the_line(), [0, 0]]]
        # The typical sample is the one that overlaps most with the others, by Jaccard's index.
        shared = self._hits @ self._chance
        either = self._hits.sum(axis=1) + self._chance.sum() - shared
        typical = np.array([np.argmax(shared / np.maximum(either, 1))])
        return [part.felt.take(typical).footprint()[0] for part in self._anomaly.parts]

    def _ends_on_the_line(self) -> Floats:
        """Return where the line enters the body and leaves it, or passes it if it lies aside."""
        is_hit = self._hits > 0
        crossing = is_hit[is_hit.any(axis=1)]
        if len(crossing) < _CROSSES * len(is_hit):
            main = self._anomaly.main
            return np.asarray(main.middle[0] + np.median(main.bodies.span) * np.array([-0.5, 0.5]))
        first, last = self._x[crossing.argmax(axis=1)], self._x[::-1][crossing[:, ::-1].argmax(1)]
        return np.asarray(np.median([first, last], axis=1))
