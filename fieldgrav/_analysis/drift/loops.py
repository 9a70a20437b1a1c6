"""Each loop's closure, drift and verdict, and the ties that it measured alone."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from fieldgrav._analysis.drift.fit import Fit
from fieldgrav._analysis.drift.observations import Observations, rules_of
from fieldgrav._analysis.results import Tie
from fieldgrav._survey.settings import Settings
from fieldgrav_core._constants import Bools, Floats, Ints
from fieldgrav_core._drift.network import FREE, Model, adjust_network
from fieldgrav_core._drift.screening import OWN_NOISE
from fieldgrav_core._drift.snooping import STATED_REDUNDANCY, variance_factor
from fieldgrav_core._drift.solution import likely_drift, unmeasured
from fieldgrav_core._drift.visits import starts, student

_ROUGH = 2.0  # a rough but sound day may scatter so many times as much as was assumed
_MANY_TIMES = 3.75  # and no loop fails for less than this
_CHANCE = 1.6  # by chance, √(χ²/ν) exceeds 1 + this / √ν about once in a hundred times
_COME_BACK = 0.25  # hours; a later reading on the same spot says something of the drift


@dataclass(frozen=True)
class Loop:
    """Gravity is in mGal, and NaN where it is not measured. Times are seconds since 1970."""

    name: str
    instrument: str
    base: str
    start: float
    end: float
    base_time: float  # when the base was last read
    readings: int
    visits: range
    closed: bool
    repeated: str  # the station that gives the misclosure; empty if none was read twice
    misclosure: float  # its last visit less its first, with the drift still in it
    tares: float  # the part of the misclosure that tares make up
    tolerance: float
    drift: float  # mGal/h, from start to end
    drift_sigma: float
    mean_error: float  # of one visit
    most_error: float  # the limit to that
    failure: str  # unfinished, fault, drift, misclosure or scatter; empty if none

    @property
    def status(self) -> str:
        return "open" if not self.closed else "failed" if self.failure else "ok"


@dataclass(frozen=True, slots=True)
class Pair:
    """The first and last visit of one station in one loop."""

    loop: str
    station: str
    first: float  # time
    last: float
    difference: float  # mGal; last less first
    unexplained: float  # what the drift leaves of it


def close_loops(fit: Fit, rate: Floats, settings: Settings) -> tuple[Loop, ...]:
    closer = _Closer(fit, rate, settings)
    return tuple(map(closer.close, range(fit.obs.visits.first.size)))


class _Closer:
    def __init__(self, fit: Fit, rate: Floats, settings: Settings) -> None:
        self.fit, self.rate, self.settings = fit, rate, settings
        visits, solution = fit.obs.visits, fit.solution
        network, first = solution.network, visits.first
        unsettled = [f.visit for s in solution.suspects if not s.settled for f in s.rivals]
        self.faulty = np.isin(np.arange(first.size), visits.loop[unsettled])
        # A misreading counts in the misclosure until it is dealt with.
        self.pairs = _repeats(fit.obs, ~solution.doubted | self.faulty[visits.loop])
        self.pair_edges = np.searchsorted(self.pairs[0], np.append(first, visits.loop.size))
        self.latest = dict(zip(visits.meter[first].tolist(), range(first.size), strict=True))
        self.sigma = 2 * np.sqrt(network.drift_variance[:, :1].sum(axis=1)) / visits.duration
        weight = ~solution.doubted * fit.prior_error**2 / fit.obs.variance
        squares = np.add.reduceat(weight * network.residual**2, first)
        freedom = np.add.reduceat(network.redundancy * ~solution.doubted, first)
        self.error = np.sqrt(squares / np.where(freedom > 0.9, freedom, np.nan))
        self.most_error = np.full(first.size, settings.max_error)
        if not settings.plain:
            chance = 1 + _CHANCE / np.sqrt(freedom.clip(1))
            assumed = np.maximum(_ROUGH * chance, _MANY_TIMES) * fit.prior_error
            # A meter that is noisy throughout, yet within the limit, is held to its own noise.
            own = fit.noise[visits.meter[first]]
            learned = np.where(own < settings.max_error, own * chance, 0.0)
            roomy = np.maximum(settings.max_error, np.where(freedom < OWN_NOISE, learned, 0.0))
            self.most_error = np.minimum(roomy, np.maximum(assumed, learned))

    def close(self, loop: int) -> Loop:
        obs, settings = self.fit.obs, self.settings
        book, visits = obs.book, obs.visits
        at = range(visits.first[loop], visits.last[loop] + 1)
        number, meter = obs.book_loop(loop), int(visits.meter[at.start])
        start, stop = book.loop.searchsorted([number, number + 1]).tolist()
        opening, route = int(book.station[start]), visits.station[at.start : at.stop].tolist()
        # An excluded first reading still says where the loop began.
        walk = [station for station, _ in groupby([opening, *route])]
        base, over = _base(walk), loop != self.latest[meter]
        pair = self._closing_pair(loop, base)
        misclosure, tolerance = self._misclosure(*pair) if pair else (math.nan, math.nan)
        measured = pair or not self.fit.solution.guessed[loop]
        drift, sigma = (self.rate[loop], self.sigma[loop]) if measured else (math.nan, math.nan)
        failures = {
            "unfinished": self.fit.solution.unfinished[loop],
            "fault": self.faulty[loop],
            "drift": abs(drift) - 2 * sigma > settings.max_drift,
            "misclosure": abs(misclosure) > tolerance,
            "scatter": self.error[loop] > self.most_error[loop],
        }
        zero = self.fit.solution.network.zero
        at_base = start + np.flatnonzero(book.station[start:stop] == base)[-1]
        return Loop(
            name=book.loops[number],
            instrument=book.meters[meter],
            base=book.stations[base],
            start=book.readings[start].time,
            end=book.readings[stop - 1].time,
            base_time=book.readings[at_base].time,
            readings=int(obs.edges[at.stop] - obs.edges[at.start]),
            visits=at,
            closed=bool(pair) and _returned(walk, base, over),
            repeated=obs.name(pair[0]) if pair else "",
            misclosure=misclosure,
            drift=float(drift),
            drift_sigma=float(sigma),
            mean_error=float(self.error[loop]),
            most_error=float(self.most_error[loop]),
            tares=float(zero[pair[1]] - zero[pair[0]]) if pair else 0.0,
            tolerance=tolerance,
            failure=next((name for name, failed in failures.items() if failed), ""),
        )

    def _closing_pair(self, loop: int, base: int) -> tuple[int, int] | None:
        """Return the base's first and last visit, or else the repeat that spans the most time."""
        visits = self.fit.obs.visits
        first, last = self.pairs[:, self.pair_edges[loop] : self.pair_edges[loop + 1]]
        if not first.size:
            return None
        span = visits.hours[last] - visits.hours[first]
        best = np.where(visits.station[first] == base, np.inf, span).argmax()
        return int(first[best]), int(last[best])

    def _misclosure(self, first: int, last: int) -> tuple[float, float]:
        """Return the misclosure and its tolerance. Across a tare, it tests nothing."""
        visits, solution, settings = self.fit.obs.visits, self.fit.solution, self.settings
        tolerance = settings.max_misclosure
        if tolerance is None:
            noise = math.sqrt(solution.variance[first] + solution.variance[last])
            tolerance = settings.max_drift * (visits.hours[last] - visits.hours[first]) + 3 * noise
        stepped = any(first < visit <= last for visit, _ in solution.model.steps)
        if stepped or visits.segment[first] != visits.segment[last]:
            tolerance = math.nan
        return float(self.fit.level[last] - self.fit.level[first]), float(tolerance)


def _base(walk: list[int]) -> int:
    """Take the first station, unless the loop left it for good and keeps returning to the next."""
    return walk[1] if walk.count(walk[0]) == 1 and walk[1:] and walk.count(walk[1]) > 2 else walk[0]


def _returned(walk: list[int], base: int, over: bool) -> bool:
    """Tell whether the loop came back to its base, and has read nothing new since.

    For a loop that is `over`, because the next has begun, it is enough to end on a repeat.
    """
    if len(walk) == 1 or (over and walk[-1] in walk[:-1]):
        return True
    back = len(walk) - 1 - walk[::-1].index(base)
    return set(walk[back:]) <= set(walk[:back])


def _repeats(obs: Observations, wanted: Bools) -> Ints:
    """Return the first and last visit (2 × n) of each station that a loop came back to."""
    visits, at = obs.visits, np.flatnonzero(wanted)
    at = at[np.argsort(visits.station[at], kind="stable")]
    begins = starts(visits.station[at], visits.loop[at])
    first, last = at[begins], at[np.roll(begins, -1)]
    moves = np.cumsum(starts(visits.station))
    again = (moves[last] > moves[first]) | (visits.hours[last] - visits.hours[first] > _COME_BACK)
    again |= obs.tripod[first] & (last > first + 1)
    return np.array([first, last])[:, again][:, np.argsort(first[again])]


def pair_visits(fit: Fit, loops: Sequence[Loop]) -> Iterator[Pair]:
    obs, value, drift, time = fit.obs, fit.level, fit.drift, fit.obs.visits.hours * 3600
    for loop in loops:
        wanted = np.zeros(time.size, dtype=bool)
        wanted[loop.visits] = True
        for a, b in _repeats(obs, wanted).T:
            difference = float(value[b] - value[a])
            left = difference - float(drift[b] - drift[a])
            yield Pair(loop.name, obs.name(a), time[a], time[b], difference, left)


def measure_ties(fit: Fit, settings: Settings) -> tuple[Tie, ...]:
    """Adjust each loop apart from the others. Its ties all start at its first station."""
    obs, solution, visits = fit.obs, fit.solution, fit.obs.visits
    key = visits.loop * len(obs.book.stations) + visits.station
    _, first, place = np.unique(key, return_index=True, return_inverse=True)
    order = np.argsort(first)
    first, place = first[order], np.argsort(order)[place]
    apart = replace(visits, station=place, value=fit.level)
    drift = solution.model.drift.copy()
    drift[:, :1] = FREE
    # No variance, curve or doubt that came from comparing loops may excuse their misclosure.
    drift[np.bincount(visits.loop) - np.bincount(visits.loop[first]) < 2, 1:] = 0
    outvoted = solution.doubted & (np.bincount(place, ~solution.doubted)[place] > 0)
    variance = np.where(outvoted, solution.model.variance, obs.variance)
    model = Model(variance, drift, {}, solution.model.steps)
    network = adjust_network(apart, model, first.size)
    if (guessed := unmeasured(visits, rules := rules_of(settings), network, drift)).any():
        drift = np.where(guessed, likely_drift(visits, rules, drift.shape[1]), drift)
        network = adjust_network(apart, replace(model, drift=drift), first.size)
    loops = [obs.book.loops[obs.book_loop(loop)] for loop in range(visits.first.size)]
    names = [obs.book.stations[station] for station in visits.station[first].tolist()]
    # The loops' own repeats scale the stated error. If they raise it, their fewness counts too.
    repeats = float(network.redundancy.sum())
    factor = variance_factor(float((network.residual**2 / variance).sum()), repeats)
    factor *= (
        min(factor, (student(0.003, repeats + STATED_REDUNDANCY) / 3) ** 2) if factor > 1 else 1
    )
    columns = visits.loop[first], network.origin, network.g, np.sqrt(network.g_variance * factor)
    return tuple(
        Tie(loops[loop], names[start], names[end], g, sigma)
        for end, (loop, start, g, sigma) in enumerate(
            zip(*(column.tolist() for column in columns), strict=True)
        )
        if start != end
    )
