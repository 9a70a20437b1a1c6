"""Whether each station name stands for one place, and each place has one name.

Positions alone mislead: a hand-held fix scatters, and a typed one goes stale. So gravity is the
second witness. Two visits that differ by more than drift and tide allow were not at one place.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count, pairwise, takewhile
from operator import attrgetter
from statistics import median

from fieldgrav._formats.batch import place_name
from fieldgrav._survey.coordinates import LocalFrame
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.edits import rename_stations
from fieldgrav._survey.records import Reading, Station
from fieldgrav._survey.snapshot import Edit, Survey
from fieldgrav._survey.text import counted, listed, loosely

#: What noise, drift and tide may put between two visits to one place.
_NOISE = 0.03  # mGal
_DRIFT = 0.01  # mGal/h
_TIDE_RATE, _TIDE_RANGE = 0.06, 0.3  # mGal/h and mGal, where the readings still hold the tide
_NEAR, _FAR = 10.0, 100.0  # m; between these, a fix has moved only if gravity has too
_SAME_SPOT = 0.05  # m
_SAME_SENSOR_HEIGHT = 0.05  # m
_METRES_PER_DEGREE = 111e3
#: Numbers start again on each line if at least this share of those that recur, bases aside, differ
#: in gravity between lines, and if there are at most so many bases for each that does.
_DIFFERING_SHARE, _BASES_PER_DIFFERING = 0.25, 3
#: Names on one spot are different stations if gravity differs, or cannot be compared, at more than
#: this share of the changes between them.
_UNLIKE_SHARE = 0.25
_SET_UP = attrgetter("instrument", "station", "line", "sensor_height")
_ONE_STAY = 1800.0  # s between two readings of one set-up, at most


@dataclass(frozen=True)
class _Visit:
    """Consecutive readings of one meter under one name, line and position."""

    number: int
    readings: list[Reading]

    @property
    def first(self) -> Reading:
        return self.readings[0]

    def gravity(self) -> float:
        """Return the median reading, with the meter's own tide applied."""
        return median(
            r.value + (0.0 if r.tide_applied else r.meter_tide or 0.0) for r in self.readings
        )


def check_names(survey: Survey) -> tuple[Diagnostic, ...]:
    """Find one name for several places, and then several names for one. Each has a fix."""
    by_name: dict[str, list[_Visit]] = {}
    for visit in _visits(survey):
        by_name.setdefault(visit.first.station, []).append(visit)
    recurring = list(_on_several_lines(survey, by_name))
    told = {name for finding in recurring for name in finding.subject}
    moved = (_moved(survey, name, own) for name, own in by_name.items() if name not in told)
    spelt_alike = list(_spellings(survey, by_name))
    told_groups = [set(finding.subject) for finding in spelt_alike]
    shared = (_shared(survey, names, by_name) for names in _spots(survey, by_name))
    sharing = [one for one in shared if one and set(one.subject) not in told_groups]
    return (*recurring, *filter(None, moved), *spelt_alike, *sharing)


def _spellings(survey: Survey, by_name: dict[str, list[_Visit]]) -> Iterator[Diagnostic]:
    """Find names that differ only in letter case, width or a stray full stop."""
    alike: dict[str, list[str]] = {}
    for name in dict.fromkeys([*by_name, *survey.stations]):
        alike.setdefault(loosely(name), []).append(name)
    for names in alike.values():
        tabled = [
            s for name in names if (s := survey.stations.get(name)) and _has_position(survey, name)
        ]
        places = {(s.x, s.y, s.lat, s.lon) for s in tabled}
        if len(names) > 1 and len(places) < 2 and any(name in by_name for name in names):
            kept = tabled[0].name if tabled else names[0]
            fix = rename_stations(survey, dict.fromkeys(names, kept))
            yield Diagnostic.finding(
                "names-alike",
                tuple(names),
                None,
                f"{listed(names)} differ only in spelling, and count as separate stations. If they "
                "are one, merge them, so that the repeats close loops. If not, rename one.",
                f"Merge into {kept}"[:30],
                replace(fix, label=f"Merge {listed(names, 3)} into {kept}"),
            )


def _visits(survey: Survey) -> list[_Visit]:
    used = sorted((r for r in survey.by_time if not r.excluded), key=lambda r: r.instrument)
    visits: list[_Visit] = []
    for reading in used:
        if not visits or not _continues(visits[-1].readings[-1], reading):
            visits.append(_Visit(len(visits), []))
        visits[-1].readings.append(reading)
    return visits


def _continues(last: Reading, reading: Reading) -> bool:
    same = _SET_UP(last) == _SET_UP(reading)
    return same and reading.time - last.time <= _ONE_STAY and _metres_apart(last, reading) <= _NEAR


def _metres_apart(one: Reading, other: Reading) -> float:
    """Return the metres between two fixes, and 0 where either is lacking."""
    if one.fix_lat is None or one.fix_lon is None or other.fix_lat is None or other.fix_lon is None:
        return 0.0
    if (one.fix_lat, one.fix_lon) == (other.fix_lat, other.fix_lon):
        return 0.0
    return math.hypot(*LocalFrame(one.fix_lat, one.fix_lon).to_metres(other.fix_lat, other.fix_lon))


def _unexplained(one: _Visit, other: _Visit) -> float | None:
    """Return the difference in mGal if it is more than one place could show; else 0.

    Visits with different meters or sensor heights cannot be compared, and give None.
    """
    a, b = one.first, other.first
    lifted = abs(
        (a.sensor_height or a.meter_height or 0) - (b.sensor_height or b.meter_height or 0)
    )
    if a.instrument != b.instrument or lifted > _SAME_SENSOR_HEIGHT:
        return None
    hours = abs(a.time - b.time) / 3600
    tide = min(_TIDE_RATE * hours, _TIDE_RANGE) if a.meter_tide is None else 0.0
    difference = abs(one.gravity() - other.gravity())
    return difference if difference > _NOISE + _DRIFT * hours + tide else 0.0


def _on_several_lines(survey: Survey, by_name: dict[str, list[_Visit]]) -> Iterator[Diagnostic]:
    """Find a grid whose numbers start again on each line. Its base keeps its name."""
    gaps: dict[str, float] = {}
    bases = set()
    for name, visits in by_name.items():
        lined = [visit for visit in visits if visit.first.line]
        lines = {visit.first.line for visit in lined}
        if len(lines) > 1 and not _has_position(survey, name):
            crossings = (
                pair for pair in pairwise(lined) if pair[0].first.line != pair[1].first.line
            )
            gaps[name] = max(_unexplained(*pair) or 0.0 for pair in crossings)
            if not gaps[name] and len(lined) > len(lines):
                bases.add(name)
    differing = [name for name, gap in gaps.items() if gap]
    enough_differ = len(differing) >= _DIFFERING_SHARE * (len(gaps) - len(bases))
    few_are_bases = len(bases) <= _BASES_PER_DIFFERING * len(differing)
    if not (differing and enough_differ and few_are_bases):
        return
    names = [name for name in gaps if name not in bases]
    split = set(names)
    put = tuple(
        replace(r, station=place_name(r.line, r.station))
        for r in survey.readings.values()
        if r.station in split and r.line
    )
    size = max(gaps.values())
    yield Diagnostic.finding(
        "number-on-several-lines",
        tuple(names),
        size,
        f"Station numbers recur on several lines ({listed(names)}), and their readings differ by "
        f"up to {size * 1000:,.0f} µGal. If line and number together name a place, split them.",
        "Split stations by line",
        Edit(f"Name {counted(len(names), 'station')} by line and number", put),
    )


def _has_position(survey: Survey, name: str) -> bool:
    """Tell whether the station table gives a name its position."""
    station = survey.stations.get(name)
    return station is not None and (station.x is not None or station.lat is not None)


def _moved(survey: Survey, name: str, visits: Sequence[_Visit]) -> Diagnostic | None:
    """Find a name whose visits have fixes at several places, and offer to split it."""
    spots: list[list[_Visit]] = []
    for visit in visits:
        if visit.first.fix_lat is not None:
            spot = next((s for s in reversed(spots) if _same_place(s[-1], visit)), None)
            if spot is None:
                spots.append(spot := [])
            spot.append(visit)
    if len(spots) < 2:
        return None
    taken = set(survey.station_names)
    free = (new for number in count(2) if (new := f"{name}_{number}") not in taken)
    put = tuple(
        replace(reading, station=new)
        for spot, new in zip(spots[1:], free, strict=False)
        for visit in spot
        for reading in visit.readings
    )
    reach = max(_metres_apart(spots[0][0].first, spot[0].first) for spot in spots[1:])
    gaps = [_unexplained(spots[0][-1], spot[0]) for spot in spots[1:]]
    gravity_is_alike = all(gap == 0 for gap in gaps)
    if gravity_is_alike and _has_position(survey, name):
        return None
    advice = "If the name was not changed on moving, split it."
    if gravity_is_alike:
        advice = "Gravity is alike there, so a fix may be stale. Enter its position, or split it."
    return Diagnostic.finding(
        "name-moves",
        (name,),
        max(gap or 0.0 for gap in gaps) or None,
        f"{name} was read at {len(spots)} places, up to {reach:,.0f} m from the first. {advice}",
        f"Split {name}"[:30],
        Edit(f"Split {name} into {len(spots)} stations", put),
    )


def _same_place(one: _Visit, other: _Visit) -> bool:
    apart = _metres_apart(one.first, other.first)
    return apart <= _NEAR or (apart <= _FAR and not _unexplained(one, other))


def _spots(survey: Survey, by_name: dict[str, list[_Visit]]) -> Iterator[list[str]]:
    """Yield the names that have one position and one height."""
    spots: dict[tuple[object, ...], list[str]] = {}
    for name in dict.fromkeys([*by_name, *survey.stations]):
        station = survey.stations.get(name) or Station(name)
        lat, lon = station.lat, station.lon
        if lat is None and name in by_name:
            lat, lon = by_name[name][0].first.fix_lat, by_name[name][0].first.fix_lon
        if station.x is not None:
            where = (station.x, station.y)
        elif lat is not None and lon is not None:
            where = (lat * _METRES_PER_DEGREE, lon * _METRES_PER_DEGREE)
        else:
            continue
        cell = (None if v is None else round(v / _SAME_SPOT) for v in (*where, station.height))
        told_apart = (station.sensor_height, station.g, station.anomaly)
        profile = station.line if where[1] is None else ""
        spots.setdefault((*cell, *told_apart, profile), []).append(name)
    return (names for names in spots.values() if len(names) > 1)


def _shared(
    survey: Survey, names: list[str], by_name: dict[str, list[_Visit]]
) -> Diagnostic | None:
    """Offer to merge names that share a spot, unless their readings show different stations."""
    visits = sorted(
        (v for name in names for v in by_name.get(name, ())), key=lambda v: v.first.time
    )
    changes = [(a, b) for a, b in pairwise(visits) if a.first.station != b.first.station]
    gaps = [_unexplained(a, b) for a, b in changes]
    if sum(gap != 0 for gap in gaps) > _UNLIKE_SHARE * len(gaps):
        return None  # floors of a stairwell, or a position that was never updated
    in_succession = sum(b.number == a.number + 1 for a, b in changes)
    if len(changes) > 1 and in_succession >= len(changes) / 2:
        return None  # neighbouring marks under one position, read one after the other
    new = _merged_name(survey, names)
    fix = rename_stations(survey, dict.fromkeys(names, new))
    return Diagnostic.finding(
        "names-share-spot",
        tuple(names),
        None,
        f"{listed(names)} share one spot. If they are one station, merge them, so that the "
        "repeats close loops and show the drift.",
        f"Merge into {new}"[:30],
        replace(fix, label=f"Merge {listed(names, 3)} into {new}"),
    )


def _merged_name(survey: Survey, names: list[str]) -> str:
    """Take what the names begin with, as base of base1, base2 and base3; or else the first."""
    common = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    stem = "".join(letters[0] for letters in common).rstrip("-_. ")
    telling = len(stem) > 2 and len(names) > 2 and stem not in survey.station_names
    return stem if telling or stem in names else names[0]
