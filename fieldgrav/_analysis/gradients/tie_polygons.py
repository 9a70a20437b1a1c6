"""Polygons whose sides are gravity differences that different loops measured."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from statistics import NormalDist
from typing import NamedTuple

from fieldgrav._analysis.gradients.stations import Polygon, chance_limit
from fieldgrav._analysis.results import Tie
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.text import listed

_RISK = 0.02  # that any polygon of a sound survey fails
_FEWEST_FOR_SCATTER = 3  # polygons
_SPOILT_BY_ONE = 3  # polygons that one bad tie may open
_AS_GOOD = 0.8  # of the best explanation's gain; one that gains more is not ruled out


class _Link(NamedTuple):
    """How a loop's tree of ties reaches a station."""

    parent: str
    variance: float  # of the tie from there, in mGal²
    order: int  # in which the stations were reached; a parent's is lower


@dataclass(eq=False)
class _Loop:
    """The stations that one loop's ties join, as a tree from its first station."""

    name: str
    g: dict[str, float] = field(default_factory=dict)  # mGal, from the first station
    reached: dict[str, _Link] = field(default_factory=dict)

    def side(self, start: str, end: str) -> tuple[float, float]:
        """Return gravity at `end` less that at `start`, and the variance along the way between."""
        difference, variance = self.g[end] - self.g[start], 0.0
        while start != end:  # climb from the later one, until the two meet
            if self.reached[start].order < self.reached[end].order:
                start, end = end, start
            link = self.reached[start]
            start, variance = link.parent, variance + link.variance
        return difference, variance


def close_ties(ties: Sequence[Tie]) -> tuple[list[Polygon], list[Diagnostic]]:
    """Close a full set of independent polygons, each of as few loops as will do."""
    closed = [_close(*cycle) for cycle in _cycles(_loops(ties))]
    # Enough polygons measure the scatter themselves. A low quantile keeps a bad tie out of it.
    ratios = [abs(one.misclosure) / one.sigma for one in closed if one.sigma > 0]
    scatter = max(1.0, _robust_sigma(ratios)) if len(ratios) >= _FEWEST_FOR_SCATTER else 1.0
    limit = chance_limit(len(closed), _RISK) * scatter
    polygons = [replace(one, tolerance=limit * one.sigma + 1e-9) for one in closed]
    return polygons, _findings(polygons)


def _robust_sigma(sizes: list[float]) -> float:
    """Estimate a sigma from absolute errors, as one of them over its half-normal quantile.

    That one is the median, or a lower one if a bad tie may have spoilt the median.
    """
    count = len(sizes)
    rank = max(min((count - 1) // 2, count - 1 - _SPOILT_BY_ONE), 0)
    return sorted(sizes)[rank] / NormalDist().inv_cdf(0.5 + (rank + 1) / (count + 1) / 2)


def close_along(stations: tuple[str, ...], ties: Sequence[Tie]) -> Polygon | None:
    """Close a given ring, each side by the shortest loop that holds it, if that takes two loops."""
    loops, used = sorted(_loops(ties), key=lambda loop: len(loop.g)), []
    for side in pairwise((*stations, stations[0])):
        holder = next((loop for loop in loops if set(side) <= loop.g.keys()), None)
        if holder is None:
            return None
        used.append(holder)
    return _close(stations, tuple(used)) if len(set(used)) > 1 else None


def _close(stations: tuple[str, ...], loops: tuple[_Loop, ...]) -> Polygon:
    """Sum the sides round the stations, each by its loop. The tolerance is left for the caller."""
    sides = list(map(_Loop.side, loops, stations, (*stations[1:], stations[0])))
    misclosure, variance = map(sum, zip(*sides, strict=True))
    names = tuple(loop.name for loop in loops)
    return Polygon("ties", stations, misclosure, math.sqrt(variance), math.nan, loops=names)


def _loops(ties: Sequence[Tie]) -> Iterator[_Loop]:
    """Yield a tree for each loop, breadth first. A loop in unjoined parts gives one for each."""
    links: dict[str, dict[str, list[tuple[str, float, float]]]] = {}
    for tie in ties:
        if math.isfinite(tie.difference):
            own = links.setdefault(tie.loop, {})
            own.setdefault(tie.start, []).append((tie.end, tie.difference, tie.sigma**2))
            own.setdefault(tie.end, []).append((tie.start, -tie.difference, tie.sigma**2))
    for name, own in links.items():
        while own:
            first = next(iter(own))
            loop, queue = _Loop(name, {first: 0.0}, {first: _Link(first, 0.0, 0)}), deque([first])
            while queue:
                here = queue.popleft()
                for there, difference, variance in own.pop(here):
                    if there not in loop.g:
                        loop.g[there] = loop.g[here] + difference
                        loop.reached[there] = _Link(here, variance, len(loop.reached))
                        queue.append(there)
            yield loop


def _cycles(loops: Iterator[_Loop]) -> Iterator[tuple[tuple[str, ...], tuple[_Loop, ...]]]:
    """Yield the stations of each independent polygon, and the loop that measured each side.

    The loops are added one by one. Where a new loop meets a net of earlier ones for the second time
    or more, it closes a polygon.
    """
    visits: dict[str, list[_Loop]] = {}
    merged: dict[_Loop, _Loop] = {}  # towards the first loop of each net

    def net_of(loop: _Loop) -> _Loop:
        while loop in merged:
            loop = merged[loop]
        return loop

    for loop in loops:
        joined: dict[_Loop, list[str]] = {}
        for station in loop.g:
            if station in visits:
                earlier = joined.setdefault(net_of(visits[station][-1]), [])
                if earlier:
                    stations, through = _way_back(station, earlier, visits)
                    yield stations, (*through, loop)
                earlier.append(station)
        first, *others = *joined, loop
        merged |= dict.fromkeys(others, first)
        for station in loop.g:
            visits.setdefault(station, []).append(loop)


def _way_back(
    start: str, goals: Sequence[str], visits: dict[str, list[_Loop]]
) -> tuple[tuple[str, ...], tuple[_Loop, ...]]:
    """Return the stations and loops of the shortest way from any of the goals to the start."""
    queue: deque[tuple[tuple[str, ...], tuple[_Loop, ...]]] = deque([((start,), ())])
    seen: set[_Loop | str] = {start}
    while True:
        stations, through = queue.popleft()
        fresh = []
        for loop in reversed(visits[stations[0]]):
            if loop not in seen:
                goal = next((goal for goal in reversed(goals) if goal in loop.g), None)
                if goal is not None:
                    return (goal, *stations), (loop, *through)
                fresh.append(loop)
        for loop in fresh:
            onward = [name for name in loop.g if len(visits[name]) > 1 and name not in seen]
            seen.update((loop, *onward))
            queue += [((name, *stations), (loop, *through)) for name in onward]


def _findings(polygons: Sequence[Polygon]) -> list[Diagnostic]:
    """Name the station whose value in one loop would mend the most, while any polygon fails.

    A suspect is one station in one loop. Shifting its value lowers the sum of (misclosure /
    tolerance)² by at most its gain, (Σ ± w m)² / Σ w, over the polygons that use it, with the
    misclosures m and the weights w = 1 / tolerance².
    """
    failed = {index for index, one in enumerate(polygons) if one.status == "failed"}
    if not failed:
        return []
    uses: dict[tuple[str, str], list[tuple[int, int]]] = {}  # by loop and station: polygon, sign
    for index, one in enumerate(polygons):
        ends = *one.stations[1:], one.stations[0]
        for loop, start, end in zip(one.loops, one.stations, ends, strict=True):
            if one.status != "open":
                uses.setdefault((loop, start), []).append((index, -1))
                uses.setdefault((loop, end), []).append((index, 1))
    gains = {}
    for suspect, used in uses.items():
        weight = sum(polygons[i].tolerance ** -2 for i, _ in used)
        total = sum(sign * polygons[i].misclosure / polygons[i].tolerance ** 2 for i, sign in used)
        gains[suspect] = total**2 / weight

    findings = []
    for suspect in sorted(gains, key=lambda one: -gains[one]):
        mended = failed.intersection(index for index, _ in uses[suspect])
        if mended:
            failed -= mended
            worst = max((polygons[i] for i in mended), key=lambda one: abs(one.misclosure))
            alternatives = [
                station
                for station in worst.stations
                if max(gains.get((loop, station), 0.0) for loop in worst.loops)
                > _AS_GOOD * gains[suspect]
            ]
            findings.append(_finding(tuple(dict.fromkeys([suspect[1], *alternatives])), worst))
    return findings


def _finding(stations: tuple[str, ...], polygon: Polygon) -> Diagnostic:
    return Diagnostic.finding(
        "tie-misclosure",
        stations,
        polygon.misclosure,
        f"The ties of loops {listed(polygon.loops)} miss by {abs(polygon.misclosure) * 1000:.0f} "
        f"µGal round {listed(polygon.stations)}. Read {listed(stations)} again in a new loop.",
        f"Tie {stations[0][:20]} again",
    )
