"""A level book reduced by the height of collimation, each run closed on a benchmark.

    collimation = height of the backsight's point + backsight
    height = collimation − intermediate sight or foresight

Heights and staff readings are in m. A run's datum is empty if its heights are surveyed ones, and
otherwise names the point that is taken as 0.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from statistics import fmean, median
from typing import NamedTuple

from fieldgrav._survey.diagnostics import Diagnosed, Diagnostic
from fieldgrav._survey.records import Sight, Station
from fieldgrav._survey.snapshot import Edit, Survey
from fieldgrav._survey.text import counted, listed

#: m. The error of a height from one set-up of a site level.
_SET_UP_SIGMA = 0.001
#: Names that a level or its operator gives to turning points, and uses again.
_TURNING_POINT_NAME = re.compile(r"(?:[TCW]P?|PT|PC)?[ .-]?\d*", re.IGNORECASE)
_CARRIED = 0.05  # m; a given height this near a levelled one was carried over from it
_FAR_LESS_SURE = 3  # times the best sigma; a height with more is left out of its point's mean
_REPEAT_SIGMAS = 3  # by which two heights of one point may differ, beyond their tolerances


@dataclass(frozen=True)
class Run:
    """From benchmark to benchmark. The misclosure is levelled less known, and NaN while open."""

    start: str
    end: str
    set_ups: int
    misclosure: float
    tolerance: float

    @property
    def status(self) -> str:
        if math.isnan(self.misclosure):
            return "open"
        return "ok" if abs(self.misclosure) <= self.tolerance + 1e-9 else "failed"


@dataclass(frozen=True)
class Height:
    """A point's levelled height and its sigma, in m."""

    value: float
    sigma: float
    checked: bool  # a given height, a change point of a closed run, or levelled twice
    usable: bool = True  # false where it counts from an arbitrary 0, beside surveyed heights


@dataclass(frozen=True)
class Levelling(Diagnosed):
    """The result of `reduce_levels`."""

    heights: dict[str, Height]
    by_sight: dict[int, float]  # the height of each line of the book
    runs: tuple[Run, ...]

    def applied_to(self, survey: Survey) -> Survey:
        """Return the survey with these heights for its stations' own."""
        stations = (survey.stations.get(name) or Station(name) for name in survey.station_names)
        levelled = (
            replace(s, height=height.value, height_sigma=height.sigma)
            for s in stations
            if (height := self.heights.get(s.name)) and height.usable
        )
        return survey.apply(Edit("", tuple(levelled)))


class _OnDatum(NamedTuple):
    height: float
    datum: str


class _RunPoint(NamedTuple):
    """A line of the present run, before its misclosure is shared out."""

    sight: Sight
    height: float
    set_ups: int  # between the run's start and this point


def reduce_levels(survey: Survey) -> Levelling:
    """Reduce the book line by line, average the repeats, and join the runs' datums."""
    book = _Book(survey)
    for sight in survey.sights.values():
        if not sight.excluded:
            book.take(sight)
    book.close(math.nan)
    tolerance, turning = survey.settings.level_tolerance / 1000, _turning_points(survey)
    findings, levelled = book.findings, {}
    for datum, seen in book.seen.items():
        discords = {one.subject[0]: one for one in _discords(seen, tolerance)}
        afresh = turning & discords.keys()  # numbers that were used again for other points
        findings += (one for name, one in discords.items() if name not in afresh)
        levelled[datum] = {n: _mean(own) for n, own in seen.items() if n and n not in afresh}
    for name, (value, datum) in book.benchmarks.items():
        if name:
            levelled.setdefault(datum, {})[name] = Height(value, 0.0, True)
    heights = levelled.pop("", {})
    for datum, own in levelled.items():
        heights |= _from_zero(book, datum, own, heights, turning)
    if still_open := [run.start for run in book.runs if run.status == "open"]:
        book.warnings.append(
            Diagnostic(
                "level-open",
                f"The level run from {listed(still_open)} is open, so nothing checks its heights. "
                "Close it with a foresight on a benchmark.",
                tuple(still_open),
                "Close the level run",
            )
        )
    return Levelling(
        heights=heights,
        by_sight={key: one.height for key, one in book.by_sight.items()},
        runs=tuple(book.runs),
        diagnostics=(*findings, *book.warnings),
    )


def _turning_points(survey: Survey) -> set[str]:
    """Return the numbers that no station has, and that serve only as turning points.

    Each belongs to its set-up: if it comes again at another height, it is another point.
    """
    sights = [sight for sight in survey.sights.values() if not sight.excluded]
    marks = {s.station for s in sights if s.intermediate is not None or s.height is not None}
    return (
        {s.station for s in sights if _TURNING_POINT_NAME.fullmatch(s.station)}
        - marks
        - {*survey.station_names}
    )


def _from_zero(
    book: "_Book", datum: str, own: dict[str, Height], heights: dict[str, Height], turning: set[str]
) -> dict[str, Height]:
    """Shift the `own` heights of one datum onto the surveyed `heights`, and replace none of those.

    The shift is the median difference at the stations that both have, `turning` points aside.
    """
    tabled = {n: s.height for n, s in book.survey.stations.items() if s.height is not None}
    known = tabled | {name: one.value for name, one in heights.items() if one.usable}
    if not known:
        if datum not in book.zeros:
            message = f"{datum} has no height, so its run counts from 0 m. Give it one."
            book.warnings.append(Diagnostic("no-benchmark", message, (datum,), "Give it a height"))
        return own
    shared = [name for name in own if name in known and name not in turning]
    shift = median(known[name] - own[name].value for name in shared) if shared else 0.0
    book.by_sight |= {
        key: _OnDatum(one.height + shift, "")
        for key, one in book.by_sight.items()
        if one.datum == datum
    }
    outcome = "It shares no station with the other heights, so it is not used."
    if shared:
        outcome = f"It is moved by {shift:+.3f} m onto {listed(shared)}, whose own heights stay."
    message = f"The level run from {datum} counts from an arbitrary 0 m. {outcome}"
    book.warnings.append(Diagnostic("arbitrary-zero", message, (datum,), "Give it a height"))
    return {
        name: replace(
            one, value=round(one.value + shift, 5), usable=bool(shared) and name not in known
        )
        for name, one in own.items()
        if name not in heights
    }


@dataclass
class _Book:
    """The state of the reduction, as the lines are taken in their order."""

    survey: Survey
    benchmarks: dict[str, _OnDatum] = field(default_factory=dict)
    zeros: set[str] = field(default_factory=set)  # the points that were given the height 0
    seen: dict[str, dict[str, list[Height]]] = field(default_factory=dict)  # by datum, then name
    by_sight: dict[int, _OnDatum] = field(default_factory=dict)
    runs: list[Run] = field(default_factory=list)
    findings: list[Diagnostic] = field(default_factory=list)
    warnings: list[Diagnostic] = field(default_factory=list)

    # The present run.
    run: list[_RunPoint] = field(default_factory=list)
    collimation: float | None = None  # the height of the line of sight; None between set-ups
    set_ups: int = 0
    datum: str = ""
    zero: float | None = None  # where it was given a start of 0: the height of that start

    def take(self, sight: Sight) -> None:
        """Take one line: its given height, its sight ahead, and then its backsight."""
        self._take_benchmark(sight)
        self._take_sight_ahead(sight)
        if sight.backsight is not None:
            self.collimation = self._start(sight) + sight.backsight
            self.set_ups += 1

    def _take_benchmark(self, sight: Sight) -> None:
        """Note a given height. At the end of a run that began at 0, it counts from that start."""
        if sight.height == 0:
            self.zeros.add(sight.station)
        if sight.height is not None and sight.foresight is not None and self.zero is not None:
            self.benchmarks.setdefault(
                sight.station, _OnDatum(self.zero + sight.height, self.datum)
            )
        elif sight.height:
            datum = self._datum_of(sight.station, sight.height)
            self.benchmarks[sight.station] = _OnDatum(sight.height, datum)

    def _take_sight_ahead(self, sight: Sight) -> None:
        """Take an intermediate sight, or a foresight, which ends the set-up and maybe the run."""
        staff = sight.intermediate if sight.foresight is None else sight.foresight
        if staff is None:
            return
        if self.collimation is None:
            message = f"Sight #{sight.id} to {sight.station} has no backsight: not used."
            self.warnings.append(Diagnostic("no-backsight", message, (sight.station,)))
            return
        height = self.collimation - staff
        self.run.append(_RunPoint(sight, height, self.set_ups))
        if sight.foresight is not None:
            if (known := self._closing_height(sight)) is not None:
                self.close(height - known)
            self.collimation = None

    def _datum_of(self, name: str, height: float) -> str:
        """Return a given height's datum: that of the run it was copied from, if it was."""
        if any(p.sight.station == name and abs(p.height - height) < _CARRIED for p in self.run):
            return self.datum
        near = (
            datum
            for datum, seen in self.seen.items()
            if any(abs(one.value - height) < _CARRIED for one in seen.get(name, ()))
        )
        return next(near, "")

    def _closing_height(self, sight: Sight) -> float | None:
        """Return the height on which a foresight closes the run: a benchmark's, or its start's."""
        benchmark = self.benchmarks.get(sight.station)
        is_identified = sight.station or sight.height is not None
        if benchmark and benchmark.datum == self.datum and is_identified:
            return benchmark.height
        start = self.run[0]
        return start.height if sight.station and sight.station == start.sight.station else None

    def _start(self, sight: Sight) -> float:
        """Return the height at a backsight. One off the present run begins a new run."""
        name = sight.station
        for point in reversed(self.run if sight.height is None else []):
            if point.sight.station == name or not name:
                self.by_sight.setdefault(sight.id, _OnDatum(point.height, self.datum))
                return point.height
        self.close(math.nan)
        known = self._known_heights(name)
        arbitrary = _OnDatum(0.0, name or "its start")
        # The first surveyed height is taken, or else the first on any datum.
        start, self.datum = min(known, key=lambda one: bool(one.datum), default=arbitrary)
        self.zero = start if name in self.zeros else None
        if self.zero is not None and not known:
            self.benchmarks[name] = _OnDatum(start, self.datum)
        self.run = [_RunPoint(sight, start, 0)]
        return start

    def _known_heights(self, name: str) -> list[_OnDatum]:
        """Return a point's heights: as a benchmark, from earlier runs, and as a tabled station."""
        known = [self.benchmarks[name]] if name in self.benchmarks else []
        for datum, seen in self.seen.items():
            if name in seen:
                known.append(_OnDatum(_mean(seen[name]).value, datum))
        tabled = self.survey.stations.get(name)
        if tabled and tabled.height is not None:
            known.append(_OnDatum(tabled.height, ""))
        return known

    def close(self, misclosure: float) -> None:
        """End the run, with its misclosure in m, or with NaN if it stays open.

        Each of its n set-ups takes an equal share of the misclosure, and the tolerance grows with
        √n. After k set-ups a height has the variance σ² (1 + k) on an open run, and σ² (1 +
        k (1 − k/n)) on a closed one. Its sigma is at least half the misclosure.
        """
        count, run = self.set_ups, self.run
        self.run, self.set_ups = [], 0
        for sight, height, set_ups in run:
            if set_ups and not math.isnan(misclosure):
                height -= set_ups / count * misclosure
            self.by_sight[sight.id] = _OnDatum(height, self.datum)
        if len(run) < 2:
            return
        result = Run(
            start=run[0].sight.station,
            end=run[-1].sight.station,
            set_ups=count,
            misclosure=misclosure,
            tolerance=self.survey.settings.level_tolerance / 1000 * math.sqrt(count),
        )
        self.runs.append(result)
        seen = self.seen.setdefault(self.datum, {})
        for sight, _, set_ups in run:
            is_start = set_ups == 0
            if is_start and sight.station in seen:
                continue  # its height came from there, and is no repeat
            spread = set_ups if result.status == "open" else set_ups * (1 - set_ups / count)
            sigma = max(_SET_UP_SIGMA * math.sqrt(1 + spread), abs(misclosure) / 2)
            checked = is_start or (sight.intermediate is None and result.status == "ok")
            levelled = Height(self.by_sight[sight.id].height, sigma, checked)
            seen.setdefault(sight.station, []).append(levelled)
        if result.status == "failed":
            self.findings.append(_misclosure_finding(result, [point.sight for point in run]))


def _misclosure_finding(run: Run, sights: list[Sight]) -> Diagnostic:
    turning = tuple({s.station: None for s in sights if s.intermediate is None and s.station})
    message = (
        f"The level run from {run.start} to {run.end} misses by "
        f"{run.misclosure * 1000:+.0f} mm, against {run.tolerance * 1000:.0f} mm for "
        f"{counted(run.set_ups, 'set-up')}. A centimetre is 2 µGal. Check the backsights and "
        f"foresights at {listed(turning)}, or level the run again and exclude this one."
    )
    return Diagnostic.finding("level-misclosure", turning, None, message, "Level the run again")


def _mean(seen: list[Height]) -> Height:
    """Average a point's heights, without those that are far less sure, as a failed run's are."""
    sure = [one for one in seen if one.sigma <= _FAR_LESS_SURE * min(other.sigma for other in seen)]
    values = [one.value for one in sure]
    sigma = max(min(one.sigma for one in sure), (max(values) - min(values)) / 2)
    return Height(round(fmean(values), 5), sigma, len(sure) > 1 or sure[0].checked)


def _discords(seen: dict[str, list[Height]], tolerance: float) -> Iterator[Diagnostic]:
    """Find the points whose heights disagree. The `tolerance` is that of one set-up, in m."""
    for name, heights in seen.items():
        low, high = (pick(heights, key=lambda one: one.value) for pick in (min, max))
        apart = high.value - low.value
        if name and apart > 2 * tolerance + _REPEAT_SIGMAS * math.hypot(low.sigma, high.sigma):
            message = (
                f"{name} was levelled to heights {apart * 1000:.0f} mm apart. Exclude the wrong "
                "sight, or level it again."
            )
            yield Diagnostic.finding(
                "level-repeat", (name,), None, message, f"Level {name[:18]} again"
            )
