"""Each loop's closure, drift and verdict."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from fieldgrav._analysis.drift.fit import Fit
from fieldgrav._arrays import Bools, Floats, Ints, starts
from fieldgrav._survey.settings import Settings
from fieldgrav_core import Adjusted

_ROUGH_DAY = 2.0  # a rough but sound day may scatter so many times as much as was assumed
_LEAST_FAILING = 3.75  # and no loop fails for less than so many times
_CHANCE = 1.6  # by chance, √(χ²/ν) exceeds 1 + this / √ν about once in a hundred times
_OWN_NOISE = 6  # the redundancy from which a loop's residuals measure its noise, to about 30 %
_COME_BACK = 0.25  # hours; a later reading on the same spot says something of the drift
_LEAST_FREEDOM = 0.9  # one repeat, less what rounding takes; with less there is no mean error
_DRIFT_SIGMAS = 2  # by which a drift must exceed its limit
_MISCLOSURE_SIGMAS = 3  # of noise, which a misclosure may hold beside the drift


@dataclass(frozen=True)
class Loop:
    """One loop of readings, and whether it closes.

    Gravity is in mGal, and NaN where it is not measured. Times are seconds since 1970.
    """

    name: str
    instrument: str
    base: str
    start: float
    end: float
    base_time: float  # when the base was last read
    readings: int  # how many are in use
    visits: range  # indices into the adjustment's visits
    closed: bool  # it came back to its base
    repeated: str  # the station that gives the misclosure; empty if none was read twice
    misclosure: float  # its last visit less its first, with the drift still in it
    tares: float  # the part of the misclosure that tares make up
    tolerance: float  # of the misclosure; NaN across a tare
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


def close_loops(fit: Fit, settings: Settings) -> tuple[Loop, ...]:
    """Close each loop, in the order of their start, and test it against the settings' limits."""
    closer = _Closer(fit, settings)
    return tuple(map(closer.close, range(fit.adjusted.drift.size)))


class _Closer:
    """Works out for all loops at once what `close` then needs for each."""

    def __init__(self, fit: Fit, settings: Settings) -> None:
        self.fit, self.settings, adjusted = fit, settings, fit.adjusted
        visits, first = adjusted.visits, adjusted.loops.first
        sure = [suspect for suspect in adjusted.suspects if not suspect.possible]
        self.visits_after_tares = [f.visit for s in sure for f in s.explanations if f.is_tare]
        unsettled = [f.visit for s in sure if not s.settled for f in s.explanations]
        self.has_open_fault = np.isin(np.arange(first.size), visits.loop[unsettled])
        # A misreading counts in the misclosure until it is dealt with.
        self.pairs = _repeats(fit, ~visits.doubted | self.has_open_fault[visits.loop])
        self.pair_edges = np.searchsorted(self.pairs[0], np.append(first, visits.loop.size))
        self.latest_loop = dict(zip(visits.meter[first].tolist(), range(first.size), strict=True))
        self.mean_error, freedom = _mean_errors(fit.adjusted)
        self.most_error = _error_limits(fit.adjusted, freedom, settings)

    def close(self, loop: int) -> Loop:
        fit, settings, book = self.fit, self.settings, self.fit.book
        visits, loops = fit.adjusted.visits, fit.adjusted.loops
        at = range(loops.first[loop], loops.last[loop] + 1)
        number, meter = fit.book_loop(loop), int(visits.meter[at.start])
        start, stop = book.loop.searchsorted([number, number + 1]).tolist()
        opening, route = book.readings[start].station, map(fit.name, at)
        # An excluded first reading still says where the loop began.
        walk = [station for station, _ in groupby([opening, *route])]
        base, over = _base(walk), loop != self.latest_loop[meter]
        pair = self._closing_pair(loop, base)
        misclosure, tolerance = self._misclosure(*pair) if pair else (math.nan, math.nan)
        drift, sigma = math.nan, math.nan
        if pair or not loops.guessed[loop]:
            drift, sigma = fit.adjusted.drift[loop], loops.drift_sigma[loop]
        failures = {  # the first that holds is reported
            "unfinished": loops.unfinished[loop],
            "fault": self.has_open_fault[loop],
            "drift": abs(drift) - _DRIFT_SIGMAS * sigma > settings.max_drift,
            "misclosure": abs(misclosure) > tolerance,
            "scatter": self.mean_error[loop] > self.most_error[loop],
        }

        at_base = next(r for r in reversed(book.readings[start:stop]) if r.station == base)
        return Loop(
            name=book.loops[number],
            instrument=fit.adjusted.meters[meter],
            base=base,
            start=book.readings[start].time,
            end=book.readings[stop - 1].time,
            base_time=at_base.time,
            readings=int(visits.edges[at.stop] - visits.edges[at.start]),
            visits=at,
            closed=bool(pair) and _returned(walk, base, over),
            repeated=fit.name(pair[0]) if pair else "",
            misclosure=misclosure,
            drift=float(drift),
            drift_sigma=float(sigma),
            mean_error=float(self.mean_error[loop]),
            most_error=float(self.most_error[loop]),
            tares=float(visits.offset[pair[1]] - visits.offset[pair[0]]) if pair else 0.0,
            tolerance=tolerance,
            failure=next((name for name, failed in failures.items() if failed), ""),
        )

    def _closing_pair(self, loop: int, base: str) -> tuple[int, int] | None:
        """Return the base's first and last visit, or else the repeat that spans the most time."""
        visits = self.fit.adjusted.visits
        first, last = self.pairs[:, self.pair_edges[loop] : self.pair_edges[loop + 1]]
        if not first.size:
            return None
        span = visits.hours[last] - visits.hours[first]
        best = np.where([self.fit.name(visit) == base for visit in first], np.inf, span).argmax()
        return int(first[best]), int(last[best])

    def _misclosure(self, first: int, last: int) -> tuple[float, float]:
        """Return the misclosure between two visits and its tolerance, in mGal.

        Unless it is set, the tolerance is max_drift · hours + 3 √(σ₁² + σ₂²). Across a tare it is
        NaN, since the misclosure then tests nothing.
        """
        visits, settings = self.fit.adjusted.visits, self.settings
        tolerance = settings.max_misclosure
        if tolerance is None:
            noise = math.sqrt(visits.variance[first] + visits.variance[last])
            hours = visits.hours[last] - visits.hours[first]
            tolerance = settings.max_drift * hours + _MISCLOSURE_SIGMAS * noise
        spans_found_tare = any(first < visit <= last for visit in self.visits_after_tares)
        spans_known_tare = visits.segment[first] != visits.segment[last]
        if spans_found_tare or spans_known_tare:
            tolerance = math.nan
        return float(visits.value[last] - visits.value[first]), float(tolerance)


def _mean_errors(adjusted: Adjusted) -> tuple[Floats, Floats]:
    """Return each loop's mean error of a usual visit, in mGal, and its degrees of freedom ν.

        m = √(Σ p v² / ν)

    v are the residuals, p their weights relative to a usual visit, and ν is the sum of their
    redundancies. Visits that may be misread are left out.
    """
    visits, first = adjusted.visits, adjusted.loops.first
    weight = ~visits.doubted * adjusted.prior_error**2 / visits.prior_variance
    squares = np.add.reduceat(weight * visits.residual**2, first)
    freedom = np.add.reduceat(visits.redundancy * ~visits.doubted, first)
    return np.sqrt(squares / np.where(freedom > _LEAST_FREEDOM, freedom, np.nan)), freedom


def _error_limits(adjusted: Adjusted, freedom: Floats, settings: Settings) -> Floats:
    """Return the mean error above which each loop fails, in mGal.

    It is the setting max_error, or less where the meter should be far quieter than that. It is
    more only for a loop with few repeats, which its meter's noise may take over by chance.
    """
    if settings.plain:
        return np.full(freedom.size, settings.max_error)
    chance = 1 + _CHANCE / np.sqrt(freedom.clip(1))
    by_assumed_noise = np.maximum(_ROUGH_DAY * chance, _LEAST_FAILING) * adjusted.prior_error
    # A meter that is noisy throughout, yet within the limit, is held to its own noise.
    noise = adjusted.noise[adjusted.visits.meter[adjusted.loops.first]]
    by_own_noise = np.where(noise < settings.max_error, noise * chance, 0.0)
    ceiling = np.maximum(settings.max_error, np.where(freedom < _OWN_NOISE, by_own_noise, 0.0))
    return np.asarray(np.minimum(ceiling, np.maximum(by_assumed_noise, by_own_noise)))


def _base(walk: list[str]) -> str:
    """Take the first station, unless the loop left it for good and keeps returning to the next."""
    left_for_good = walk.count(walk[0]) == 1 and len(walk) > 1
    return walk[1] if left_for_good and walk.count(walk[1]) > 2 else walk[0]


def _returned(walk: list[str], base: str, over: bool) -> bool:
    """Tell whether the loop came back to its base, and has read nothing new since.

    For a loop that is `over`, because the next has begun, it is enough to end on a repeat.
    """
    if len(walk) == 1 or (over and walk[-1] in walk[:-1]):
        return True
    back = len(walk) - 1 - walk[::-1].index(base)
    return set(walk[back:]) <= set(walk[:back])


def _repeats(fit: Fit, wanted: Bools) -> Ints:
    """Return the first and last visit (2 × n) of each station that a loop came back to."""
    visits, at = fit.adjusted.visits, np.flatnonzero(wanted)
    at = at[np.argsort(visits.station[at], kind="stable")]
    begins = starts(visits.station[at], visits.loop[at])
    first, last = at[begins], at[np.roll(begins, -1)]
    moves = np.cumsum(starts(visits.station))
    was_elsewhere = moves[last] > moves[first]
    waited = visits.hours[last] - visits.hours[first] > _COME_BACK
    was_at_other_height = visits.on_tripod[first] & (last > first + 1)
    again = was_elsewhere | waited | was_at_other_height
    return np.array([first, last])[:, again][:, np.argsort(first[again])]


def pair_visits(fit: Fit, loops: Sequence[Loop]) -> Iterator[Pair]:
    """Yield a pair for each station that a loop came back to, loop by loop."""
    visits = fit.adjusted.visits
    value, drift, time = visits.value, visits.drift, visits.hours * 3600
    for loop in loops:
        wanted = np.zeros(time.size, dtype=bool)
        wanted[loop.visits] = True
        for a, b in _repeats(fit, wanted).T:
            difference = float(value[b] - value[a])
            left = difference - float(drift[b] - drift[a])
            yield Pair(
                loop=loop.name,
                station=fit.name(a),
                first=time[a],
                last=time[b],
                difference=difference,
                unexplained=left,
            )
