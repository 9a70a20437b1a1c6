"""Each loop's closure, drift and verdict, and the ties that it measured alone."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fieldgrav._analysis.fit import Fit
from fieldgrav._analysis.observations import Observations
from fieldgrav._analysis.results import Tie
from fieldgrav._analysis.solution import Solution, likely_drift, unmeasured
from fieldgrav._survey.settings import Settings
from fieldgrav_core._constants import Ints
from fieldgrav_core._network import FREE, Model, adjust_network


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
    repeated: tuple[str, ...]  # the station that gives the misclosure, if any was read twice
    misclosure: float  # its last visit less its first, with the drift still in it
    tolerance: float
    drift: float  # mGal/h, from start to end
    drift_sigma: float
    mean_error: float  # of one visit
    failure: str  # fault, drift, misclosure or scatter; empty if none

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


def close_loops(fit: Fit, settings: Settings) -> tuple[Loop, ...]:
    obs, solution, value = fit.obs, fit.solution, fit.level
    book, visits, network = obs.book, obs.visits, solution.network
    faulty = {visits.loop[f.visit] for s in solution.suspects if not s.settled for f in s.rivals}
    sound = ~solution.doubted
    squares = np.add.reduceat(network.residual**2 * sound, visits.first)
    freedom = np.add.reduceat(network.redundancy * sound, visits.first)
    rates = 2 * network.drift[:, ::2].sum(axis=1) / visits.duration
    sigmas = 2 * np.sqrt(network.drift_variance[:, :1].sum(axis=1)) / visits.duration
    loops = []
    for loop, (first, last) in enumerate(zip(visits.first, visits.last, strict=True)):
        number = obs.book_loop(loop)
        rows = slice(*np.searchsorted(book.loop, [number, number + 1]))
        route, at = book.station[rows], np.arange(first, last + 1)
        base = _base(route[0], visits.station[at])
        pair = _closing_pair(obs, at if loop in faulty else at[sound[at]], base)
        misclosure = tolerance = drift = sigma = math.nan
        if pair:
            misclosure = float(value[pair[1]] - value[pair[0]])
            noise = math.sqrt(solution.variance[list(pair)].sum())
            hours = visits.hours[pair[1]] - visits.hours[pair[0]]
            given = settings.max_misclosure
            tolerance = settings.max_drift * hours + 3 * noise if given is None else given
        if pair or not solution.guessed[loop]:
            drift, sigma = float(rates[loop]), float(sigmas[loop])
        error = math.sqrt(squares[loop] / freedom[loop]) if freedom[loop] > 0.9 else math.nan
        whole = bool(pair) and not _stepped(obs, solution, *pair)
        failures = {
            "fault": loop in faulty,
            "drift": abs(drift) - 2 * sigma > settings.max_drift,
            "misclosure": whole and abs(misclosure) > tolerance,
            "scatter": error > settings.max_error,
        }
        loops.append(
            Loop(
                book.loops[number],
                book.meters[visits.meter[first]],
                book.stations[base],
                book.readings[rows.start].time,
                book.readings[rows.stop - 1].time,
                book.readings[rows.start + np.flatnonzero(route == base)[-1]].time,
                int(obs.edges[last + 1] - obs.edges[first]),
                range(first, last + 1),
                bool(pair) and _returned(visits.station[at], base, route[0]),
                tuple(obs.name(visit) for visit in pair[:1]),
                misclosure,
                float(tolerance),
                drift,
                sigma,
                error,
                next((name for name, failed in failures.items() if failed), ""),
            )
        )
    return tuple(loops)


def _base(first: int, route: Ints) -> int:
    """Take the first station, unless the loop left it for good and keeps returning to the next."""
    if np.count_nonzero(route == first) < 2 and route.size > 1:
        returns = np.flatnonzero(route == route[1])
        if route[0] == first and np.count_nonzero(np.diff(returns) > 1) >= 2:
            return int(route[1])
    return int(first)


def _returned(route: Ints, base: int, first: int) -> bool:
    """Tell whether the loop came back to its base, and has read nothing new since."""
    route = np.append(first, route) if first != route[0] else route
    at_base = np.flatnonzero(route == base)
    away = np.flatnonzero(route != base)
    if at_base.size < 2 or (away.size and not (away[away > at_base[0]] < at_base[-1]).any()):
        return False
    return bool(np.isin(route[at_base[-1] :], route[: at_base[-1]]).all())


def _closing_pair(obs: Observations, at: Ints, base: int) -> tuple[int, ...]:
    """Return the base's first and last visit, or else the repeat that spans the most time."""
    first, last = _repeats(obs, at)
    if not first.size:
        return ()
    span = obs.visits.hours[last] - obs.visits.hours[first]
    best = np.argmax(np.where(obs.visits.station[first] == base, np.inf, span))
    return int(first[best]), int(last[best])


def _repeats(obs: Observations, at: Ints) -> tuple[Ints, Ints]:
    """Return the first and last visit of each station that the operator came back to."""
    station, hours = obs.visits.station[at], obs.visits.hours
    first = np.unique(station, return_index=True)[1]
    last = at.size - 1 - np.unique(station[::-1], return_index=True)[1]
    moves = np.cumsum(np.diff(station, prepend=-1) != 0)
    first, last, left = at[first], at[last], moves[last] > moves[first]
    again = left | (hours[last] - hours[first] > 0.25) | (obs.tripod[first] & (last > first + 1))
    order = np.argsort(first[again])
    return first[again][order], last[again][order]


def _stepped(obs: Observations, solution: Solution, first: int, last: int) -> bool:
    """Tell whether a tare lies between two visits, so that their difference tests nothing."""
    entered = obs.visits.segment[first] != obs.visits.segment[last]
    return bool(entered) or any(first < visit <= last for visit, _ in solution.model.steps)


def pair_visits(fit: Fit, loop: Loop) -> list[Pair]:
    obs, value, drift, time = fit.obs, fit.level, fit.drift, fit.obs.visits.hours * 3600
    pairs = []
    for a, b in zip(*_repeats(obs, np.array(loop.visits)), strict=True):
        difference = float(value[b] - value[a])
        left = difference - float(drift[b] - drift[a])
        pairs.append(Pair(loop.name, obs.name(a), time[a], time[b], difference, left))
    return pairs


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
    model = Model(solution.model.variance, drift, {}, solution.model.steps)
    network = adjust_network(apart, model, first.size)
    if (guessed := unmeasured(visits, settings, network, drift)).any():
        drift = np.where(guessed, likely_drift(visits, settings, drift.shape[1]), drift)
        network = adjust_network(apart, replace(model, drift=drift), first.size)
    loops = [obs.book.loops[obs.book_loop(loop)] for loop in range(visits.first.size)]
    names = [obs.book.stations[station] for station in visits.station[first].tolist()]
    columns = visits.loop[first], network.origin, network.g, np.sqrt(network.g_variance)
    return tuple(
        Tie(loops[loop], names[start], names[end], g, sigma)
        for end, (loop, start, g, sigma) in enumerate(
            zip(*(column.tolist() for column in columns), strict=True)
        )
        if start != end
    )
