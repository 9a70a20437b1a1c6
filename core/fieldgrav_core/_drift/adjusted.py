"""What an adjustment says of its stations, visits, loops and meters. Gravity is in mGal."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fieldgrav_core._arrays import columns
from fieldgrav_core._constants import Bools, Floats, Ints
from fieldgrav_core._drift.least_squares import sums
from fieldgrav_core._drift.network import FREE, adjust_network, drift_curve
from fieldgrav_core._drift.set_ups import Rules, SetUps
from fieldgrav_core._drift.solution import Solution
from fieldgrav_core._drift.stretch import Fault
from fieldgrav_core._drift.suspects import Suspect, has_extra_visit, in_doubt
from fieldgrav_core._drift.ties import loop_ties

_MEDIAN_NORMAL_ERROR = 0.6745  # sigmas; half of all normal errors are smaller
_CHECKED_REDUNDANCY = 0.02  # a visit with less is not checked by any other
_NOISE_REDUNDANCY = 2.5  # a meter's noise is given from three repeats, less what rounding takes
_RATE_SPREAD = 0.015  # mGal/h; how far one meter's drift usually differs from loop to loop
_USUAL_BEND = 0.003  # mGal/h²; the usual coefficient of t² in a drift
_REFIT_CHI_SQUARED = 16.0  # from this much evidence in the rates, the residuals are compared too
#: The stated noise counts as so many degrees of freedom where two fits are compared.
_COMPARISON_FREEDOM = 2


class Doubt(NamedTuple):
    """One explanation of readings that do not fit."""

    kind: str  # misreading, or tare: a jump of the meter just before the reading
    reading: int  # its index
    size: float  # mGal


@dataclass(frozen=True, eq=False)
class FittedVisits:
    """A visit is the mean of one set-up's readings. They are sorted by loop, then by time."""

    station: Ints  # these four are indices
    meter: Ints
    loop: Ints
    segment: Ints  # a loop's stretch between two known tares
    readings: Ints  # the readings' indices, visit after visit
    edges: Ints  # where each visit begins in `readings`, and where the last one ends
    hours: Floats  # the time, in hours
    sensor_height: Floats  # m
    on_tripod: Bools  # its station's vertical gradient is sought
    value: Floats  # with the estimated vertical gradients and scales applied
    drift: Floats  # the fitted drift and tares since the loop began
    offset: Floats  # the meter's zero, which changes at each tare
    residual: Floats
    redundancy: Floats  # the share of its error that shows in its residual
    prior_variance: Floats  # mGal², before the residuals were seen
    variance: Floats  # mGal², as they show it
    doubted: Bools  # possibly misread

    @cached_property
    def count(self) -> Ints:
        """The number of readings in each visit."""
        return np.diff(self.edges)

    @cached_property
    def checked(self) -> Bools:
        """Which visits are checked by others, so that an error would show in their residual."""
        return self.redundancy > _CHECKED_REDUNDANCY


@dataclass(frozen=True, eq=False)
class FittedLoops:
    """The loops, in the order of their start."""

    first: Ints  # the index of its first visit
    last: Ints  # and of its last
    drift_sigma: Floats  # mGal/h
    curved: Bools  # its drift clearly bends
    guessed: Bools  # its drift is too poorly measured, and is drawn towards zero or the usual
    as_usual: Bools  # it is guessed, and drawn towards the drift of its meter's other loops
    blind: Bools  # a drift symmetric about its middle is neither seen nor in the sigmas
    unfinished: Bools  # the search for faults stopped at its limit


@dataclass(frozen=True, eq=False)
class Adjusted:
    """The result of `adjust_readings`. Gravity is in mGal."""

    stations: tuple[Any, ...]  # in the order of their first appearance
    origin: Ints  # by station: −1 if tied to a datum, or else the station that its part counts from
    g_in_part: Floats  # from the datum, or else from that station
    sigma_in_part: Floats
    vertical_gradient: Floats  # mGal/m, beyond the one that reduced the readings; NaN if not sought
    vertical_gradient_sigma: Floats
    meters: tuple[Any, ...]
    scale: Floats  # by meter: what its readings are to be multiplied by; NaN if not sought
    scale_sigma: Floats
    drift: Floats  # mGal/h, for each loop in the order of their start
    residual: Floats  # of each reading
    visits: FittedVisits
    loops: FittedLoops
    suspects: tuple[Suspect, ...]
    variance_factor: float  # NaN without repeats
    freedom: float  # its degrees of freedom
    _set_ups: SetUps = field(repr=False)
    _solution: Solution = field(repr=False)
    _rules: Rules = field(repr=False)

    @property
    def g(self) -> Floats:
        """Gravity at each station; NaN where no loop ties it to the datum."""
        return np.where(self.origin < 0, self.g_in_part, np.nan)

    @property
    def sigma(self) -> Floats:
        """The standard error of `g`, in mGal. 1.96 times it is a 95 % interval."""
        return np.where(self.origin < 0, self.sigma_in_part, np.nan)

    @property
    def faults(self) -> tuple[tuple[Doubt, ...], ...]:
        """The explanations, best first, of each of the `suspects` that is more than possible."""
        first = self.visits.readings[self.visits.edges[:-1]]
        return tuple(
            tuple(
                Doubt("tare" if one.is_tare else "misreading", int(first[one.visit]), one.size)
                for one in suspect.explanations
            )
            for suspect in self.suspects
            if not suspect.possible
        )

    @cached_property
    def prior_error(self) -> float:
        """The error of a usual visit, as assumed before the residuals were seen."""
        return math.sqrt(np.median(self.visits.prior_variance))

    @property
    def mean_error(self) -> float:
        """The error of a usual visit, as the residuals show it; NaN without repeats."""
        return math.sqrt(self.variance_factor) * self.prior_error

    @cached_property
    def noise(self) -> Floats:
        """By meter: the error of a usual visit, in mGal.

        It comes from the median of the standardised residuals w, which a few faults leave alone.
        It is NaN where fewer than three repeats measure it.
        """
        visits, count = self.visits, len(self.meters)
        at = visits.checked & ~visits.doubted
        meter, redundancy = visits.meter[at], visits.redundancy[at]
        w = np.abs(visits.residual[at]) / np.sqrt(redundancy * visits.prior_variance[at])
        noise = np.full(count, np.nan)
        for one in np.flatnonzero(sums(meter, redundancy, count) > _NOISE_REDUNDANCY):
            noise[one] = np.median(w[meter == one]) / _MEDIAN_NORMAL_ERROR * self.prior_error
        return noise

    def in_doubt(self, fault: Fault) -> list[int]:
        """Return the visits that a suspect's `fault` calls into question."""
        return in_doubt(self._set_ups, fault)

    def read_a_third_time(self, visit: int) -> bool:
        """Tell whether a visit's station was read a third time, on a route that reads twice."""
        return has_extra_visit(self._set_ups, visit)

    def difference(self, start: int, end: int) -> tuple[float, float]:
        """Return gravity at the station of index `end` less that at `start`, and its sigma.

        Both are in mGal. The covariance of the two is not kept, so the sigma is approximate. For
        stations of different loops, the variances add. Within one loop, the two share most of the
        error that lies between them and the datum, and only that of their own visits counts.
        """
        network = self._solution.network
        variance = network.g_variance[start] + network.g_variance[end]
        if self._last_loop[start] == self._last_loop[end]:
            of_visits = self._variance_of_visits[start] + self._variance_of_visits[end]
            not_shared = abs(network.g_variance[start] - network.g_variance[end])
            variance = min(variance, max(of_visits, not_shared))
        return float(network.g[end] - network.g[start]), math.sqrt(variance)

    def ties(self) -> list[tuple[int, int, int, float, float]]:
        """Adjust each loop apart from the others, and return the differences that it measures.

        A tie runs from a loop's first station to one of its others. It is a tuple of the loop, the
        start and the end, as indices, then gravity at the end less that at the start, and its
        sigma, in mGal.

        >>> from fieldgrav_core import adjust_readings
        >>> found = adjust_readings("ABA", [0, 900, 1800], [5.00, 5.21, 5.02])
        >>> [(*tie[:3], round(tie[3], 3)) for tie in found.ties()]
        [(0, 0, 1, 0.2)]
        """
        corrected = replace(self._set_ups.visits, value=self.visits.value)
        return loop_ties(corrected, self.visits.prior_variance, self._solution, self._rules)

    def evidence_against(self, correction: ArrayLike) -> float:
        """Return the χ² by which the readings agree better without a `correction` that they hold.

        The correction is in mGal, for each reading. One that does not belong shows in two ways,
        whose χ² are added: one meter's rate of drift differs from loop to loop, and the residuals
        grow. The second takes two more adjustments, so it is left out where nothing is amiss.
        """
        solution, visits, fitted = self._solution, self._set_ups.visits, self.visits
        _, by_reading = columns(reading=self.residual, correction=correction)
        drift = solution.network.drift
        if not drift.size:
            return 0.0
        by_visit = np.add.reduceat(by_reading[fitted.readings], fitted.edges[:-1]) / fitted.count

        rate = 2 * drift[:, 0] / visits.duration
        rate_of_correction = (by_visit[visits.last] - by_visit[visits.first]) / visits.duration
        evidence = self._rate_misfit(rate) - self._rate_misfit(rate - rate_of_correction)

        fits_poorly = solution.variance_factor > 1 or drift[:, 1:].any() or solution.suspects
        is_worth_refitting = fits_poorly or evidence > _REFIT_CHI_SQUARED
        if is_worth_refitting and solution.freedom > _COMPARISON_FREEDOM:
            with_it = self._visit_misfit(visits.value)
            without = self._visit_misfit(visits.value - by_visit)
            # The difference is divided by the variance factor of the better fit.
            freedom = solution.freedom + _COMPARISON_FREEDOM
            better = min(with_it, without) + _COMPARISON_FREEDOM
            evidence += (with_it - without) * freedom / better
        return evidence

    def _rate_misfit(self, rate: Floats) -> float:
        """Return the χ² of the loops' rates of drift, in mGal/h, about their meter's mean."""
        variance = self.loops.drift_sigma**2 + _RATE_SPREAD**2
        weight = np.where(self.loops.guessed, 1e-9, 1 / variance)
        meter = self.visits.meter[self.loops.first]
        mean = np.bincount(meter, weight * rate)[meter] / np.bincount(meter, weight)[meter]
        return float(weight @ (rate - mean) ** 2)

    def _visit_misfit(self, value: Floats) -> float:
        """Return the χ² of the visits with these values, if the drift bends as much as is usual."""
        visits, variance = self._set_ups.visits, self.visits.prior_variance
        # Over a loop of the duration T, b t² holds the Legendre term (b T² / 6) P₂.
        bend_sigma = _USUAL_BEND * visits.duration**2 / 6
        drift_sigma = np.column_stack([np.full(bend_sigma.size, FREE), bend_sigma])
        model = replace(self._solution.model, variance=variance, drift_sigma=drift_sigma, tares=())
        network = adjust_network(replace(visits, value=value), model, len(self.stations))
        of_bends = np.sum((network.drift[:, 1] / bend_sigma) ** 2)
        return float(np.sum(network.residual**2 / variance) + of_bends)

    @cached_property
    def _variance_of_visits(self) -> Floats:
        """By station: the variance of the weighted mean of its visits, in mGal²."""
        return 1 / np.bincount(self.visits.station, 1 / self._solution.model.variance)

    @cached_property
    def _last_loop(self) -> Ints:
        """By station: the last loop that read it."""
        loop = np.zeros(len(self.stations), dtype=np.intp)
        np.maximum.at(loop, self.visits.station, self.visits.loop)
        return loop


def summarise(
    stations: tuple[Any, ...],
    meters: tuple[Any, ...],
    reading: Floats,
    set_ups: SetUps,
    solution: Solution,
    rules: Rules,
) -> Adjusted:
    """Gather the result. `stations` and `meters` are the labels, and `reading` is as given."""
    network, visits = solution.network, set_ups.visits
    residual = reading.copy()
    residual[set_ups.rows] -= np.repeat(visits.value - network.residual, set_ups.count)
    # From one end of a loop to the other, the odd Legendre terms rise by 2 and the even by 0.
    drift_over_loop = 2 * network.drift[:, ::2].sum(axis=1)
    return Adjusted(
        stations=stations,
        origin=network.origin,
        g_in_part=network.g,
        sigma_in_part=np.sqrt(network.g_variance),
        vertical_gradient=network.gradient,
        vertical_gradient_sigma=np.sqrt(network.gradient_variance),
        meters=meters,
        scale=1 / (1 + network.scale),
        scale_sigma=np.sqrt(network.scale_variance),
        drift=drift_over_loop / visits.duration,
        residual=residual,
        visits=_fitted_visits(set_ups, solution),
        loops=_fitted_loops(set_ups, solution),
        suspects=solution.suspects,
        variance_factor=solution.variance_factor,
        freedom=solution.freedom,
        _set_ups=set_ups,
        _solution=solution,
        _rules=rules,
    )


def _fitted_visits(set_ups: SetUps, solution: Solution) -> FittedVisits:
    network, visits = solution.network, set_ups.visits
    at_mark = visits.value + np.nan_to_num(network.gradient)[visits.station] * set_ups.height
    meter_zero = network.offset + drift_curve(network.drift[visits.loop], visits.phase)
    return FittedVisits(
        station=visits.station,
        meter=visits.meter,
        loop=visits.loop,
        segment=visits.segment,
        readings=set_ups.rows,
        edges=set_ups.edges,
        hours=visits.hours,
        sensor_height=set_ups.height,
        on_tripod=set_ups.tripod,
        value=at_mark / (1 + np.nan_to_num(network.scale)[visits.meter]),
        drift=meter_zero - meter_zero[visits.first][visits.loop],
        offset=network.offset,
        residual=network.residual,
        redundancy=network.redundancy,
        prior_variance=set_ups.variance,
        variance=solution.variance,
        doubted=solution.doubted,
    )


def _fitted_loops(set_ups: SetUps, solution: Solution) -> FittedLoops:
    network, visits = solution.network, set_ups.visits
    slope_variance = network.drift_variance[:, :1].sum(axis=1)  # 0 for a drift of degree 0
    exceeds_two_sigma = network.drift**2 > 4 * network.drift_variance
    slope_mean = solution.model.slope_mean
    return FittedLoops(
        first=visits.first,
        last=visits.last,
        drift_sigma=2 * np.sqrt(slope_variance) / visits.duration,
        curved=exceeds_two_sigma[:, 1:].sum(axis=1) > 0,
        guessed=solution.guessed,
        as_usual=np.zeros_like(solution.guessed) if slope_mean is None else slope_mean != 0,
        blind=solution.blind,
        unfinished=solution.unfinished,
    )
