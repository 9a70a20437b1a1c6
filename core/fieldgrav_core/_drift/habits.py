"""A meter's usual rate of drift, and the tares in breaks that it brings to light.

The rates of a meter's loops are taken to be normal, with a mean μ and a spread τ: a random-effects
model. Both are integrated out over the neighbouring loops, μ with a flat prior and τ over a grid.
So a meter whose rate varies much, or that has few loops, predicts little.

A tare in a long pause looks like drift in its own loop, but like an unusual drift among the others.

With each station's mean taken out of the times t and the readings y of a loop, and the weights w,
the log likelihood of its rate b is, up to a constant,

    score · b − precision · b² / 2,    score = Σ w t y,    precision = Σ w t²
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fieldgrav_core._constants import Bools, Floats, Ints
from fieldgrav_core._drift.least_squares import sums
from fieldgrav_core._drift.stretch import Fault
from fieldgrav_core._drift.visits import Visits, variance_factor

_SPREADS = np.geomspace(0.0005, 0.05, 13)  # mGal/h; the values of τ, all equally likely
_FEWEST_LOOPS = 3  # other loops, to show a habit
_NEAREST_LOOPS = 12  # only so many count, since a habit changes over weeks
_WIDEST_RATE_SIGMA = 0.01  # mGal/h; a loop that measures its rate less well shows no habit
#: A break is a pause of over so many hours, and over so many times the loop's usual step.
_BREAK_HOURS = 1 / 3
_BREAK_STEPS = 2.5
_TARE_SIGMA = 0.04  # mGal; the prior sigma of a tare that a loop alone does not show
_TARE_PRIOR_ODDS = 0.02  # in any one break


class TareInBreak(NamedTuple):
    fault: Fault
    odds: float  # posterior, against no tare
    usual_rate: float  # mGal/h; the drift that the meter's other loops predict


@dataclass(frozen=True, kw_only=True)
class Habit:
    """What the other loops predict of one loop's rate: a mixture of normals, one for each τ."""

    probability: Floats  # of each τ
    mean: Floats  # mGal/h
    variance: Floats  # (mGal/h)²
    variance_factor: float  # of the readings in those loops

    @property
    def rate(self) -> float:
        """The mixture's mean, in mGal/h."""
        return float(self.probability @ self.mean)

    @property
    def sigma(self) -> float:
        """The mixture's standard deviation, in mGal/h."""
        return float(np.sqrt(self.probability @ (self.variance + (self.mean - self.rate) ** 2)))

    def update(self, precision: float, score: float) -> tuple[float, float]:
        """Return the log evidence of a loop, and the posterior mean of its rate b in mGal/h.

        evidence = ∫ exp(score · b − precision · b² / 2) p(b) db, where p is this mixture.
        """
        joint_precision = precision + 1 / self.variance
        joint_score = score + self.mean / self.variance
        log_evidence = (
            joint_score**2 / joint_precision
            - self.mean**2 / self.variance
            - np.log(joint_precision * self.variance)
        ) / 2
        posterior = self.probability * np.exp(log_evidence - log_evidence.max())
        rate = posterior @ (joint_score / joint_precision) / posterior.sum()
        return float(np.log(posterior.sum()) + log_evidence.max()), float(rate)


class Habits:
    """The straight drift of every loop, fitted to that loop alone.

    `variance` is by visit, in mGal². Only the `sound` loops, with no fault and no known tare, count
    towards a habit or are tested against one.
    """

    def __init__(self, visits: Visits, variance: Floats, sound: Bools) -> None:
        self._visits, self._weight = visits, 1 / variance
        self._meter = visits.meter[visits.first]  # by loop
        loop_and_station = visits.loop * (visits.station.max() + 1) + visits.station
        _, arrivals, self._node = np.unique(
            loop_and_station, return_index=True, return_inverse=True
        )
        everywhere = np.arange(variance.size)
        self._time = self._centred(visits.hours, everywhere)
        self._value = self._centred(visits.value, everywhere)

        def by_loop(a: Floats, b: Floats) -> Floats:
            return sums(visits.loop, self._weight * a * b, visits.first.size)

        self._precision = by_loop(self._time, self._time)
        self._score = by_loop(self._time, self._value)
        explained = self._score**2 / np.maximum(self._precision, 1e-9)
        self._chi_squared = by_loop(self._value, self._value) - explained
        self._redundancy = np.bincount(visits.loop) - np.bincount(visits.loop[arrivals]) - 1
        self._measured = sound & (self._precision > _WIDEST_RATE_SIGMA**-2)

    def of(self, loop: int) -> Habit | None:
        """Return what the other loops of its meter predict for one, or None if they are too few.

        Given τ, each of their rates b has the weight w = 1 / (its variance + τ²), and

            μ = Σ w b / Σ w,    2 ln p(τ) = Σ (ln w − w (b − μ)²) − ln Σ w + constant
        """
        others = np.flatnonzero(self._measured & (self._meter == self._meter[loop]))
        others = others[others != loop]
        if others.size < _FEWEST_LOOPS:
            return None
        others = others[np.argsort(np.abs(others - loop), kind="stable")[:_NEAREST_LOOPS]]
        factor = variance_factor(self._chi_squared[others].sum(), self._redundancy[others].sum())
        rates = self._score[others] / self._precision[others]
        weight = 1 / (factor / self._precision[others] + _SPREADS[:, None] ** 2)  # τ × loops
        total = weight.sum(axis=1)
        mean = weight @ rates / total
        each_loop = np.log(weight) - weight * (rates - mean[:, None]) ** 2
        log_posterior = (each_loop.sum(axis=1) - np.log(total)) / 2
        posterior = np.exp(log_posterior - log_posterior.max())
        return Habit(
            probability=posterior / posterior.sum(),
            mean=mean,
            variance=_SPREADS**2 + 1 / total,
            variance_factor=factor,
        )

    def tares(self) -> Iterator[TareInBreak]:
        """Yield the likeliest tare in a break, for each loop that has a break and a habit."""
        visits = self._visits
        pause = np.diff(visits.hours, prepend=0.0)  # before each visit
        pause[visits.first] = 0
        for loop in np.unique(visits.loop[pause > _BREAK_HOURS]).tolist():
            at = np.arange(visits.first[loop], visits.last[loop] + 1)
            shortest_break = max(_BREAK_HOURS, _BREAK_STEPS * np.median(pause[at[1:]]))
            breaks = at[pause[at] > shortest_break].tolist()
            if breaks and self._measured[loop] and (habit := self.of(loop)):
                odds, size, visit = max((*self._tare(loop, at, one, habit), one) for one in breaks)
                yield TareInBreak(Fault(visit, is_tare=True, size=size), odds, habit.rate)

    def _tare(self, loop: int, at: Ints, visit: int, habit: Habit) -> tuple[float, float]:
        """Return the posterior odds on a tare before a `visit`, and its size in mGal.

            odds = prior odds · evidence with the tare / evidence without

        `at` holds the loop's visits. The tare's size is integrated out first, which takes its part
        out of the precision and the score of the rate.
        """
        weight = self._weight[at] / habit.variance_factor
        precision = self._precision[loop] / habit.variance_factor
        score = self._score[loop] / habit.variance_factor
        step = self._centred((at >= visit).astype(float), at)
        tare_precision = weight @ step**2 + _TARE_SIGMA**-2
        tare_score = weight @ (step * self._value[at])
        coupling = weight @ (step * self._time[at])  # between the tare and the rate

        log_without, _ = habit.update(precision, score)
        log_with, rate = habit.update(
            precision - coupling**2 / tare_precision, score - coupling * tare_score / tare_precision
        )
        log_tare = (tare_score**2 / tare_precision - np.log(tare_precision * _TARE_SIGMA**2)) / 2
        log_bayes_factor = log_with + (float(log_tare) - log_without)
        odds = _TARE_PRIOR_ODDS * float(np.exp(min(log_bayes_factor, 50)))
        return odds, float((tare_score - rate * coupling) / tare_precision)

    def _centred(self, values: Floats, at: Ints) -> Floats:
        """Return the `values` of the visits `at`, less each station's mean in each loop."""
        node, weight = self._node[at] - self._node[at].min(), self._weight[at]
        values = values - values[0]
        mean = np.bincount(node, weight * values) / np.bincount(node, weight)
        return np.asarray(values - mean[node])
