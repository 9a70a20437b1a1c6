"""Matching the meter's names for the stations with the surveyor's."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches

from fieldgrav._formats.batch import Batch
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.records import Reading, Station
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.text import listed, loosely

Key = tuple[object, ...]
_NUMBERED = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)) ?([NSEW]?)")
_SAME_PLACE = 0.05  # m
_MOST_SUGGESTED = 5
_LEAST_LIKENESS = 0.4  # of two names, as difflib measures it

#: A reading's line and station, as the meter names them.
_Label = tuple[str, str]


@dataclass(frozen=True)
class Joined:
    """How the stations that were read met the station table."""

    read: int
    unplaced: tuple[str, ...]
    unlevelled: tuple[str, ...]
    spare: tuple[str, ...]  # in the table, and never read
    unmatched: tuple[str, ...]  # read, not in the table, and perhaps one of the spare ones

    @classmethod
    def of(cls, survey: Survey) -> "Joined":
        # By the name of each station that was read: whether its last reading has a fix.
        read = {r.station: r.fix_lat is not None for r in survey.readings.values()}
        known = {name: survey.stations.get(name) or Station(name) for name in read}
        heights = {sight.station for sight in survey.sights.values()}
        unplaced = tuple(
            n for n, s in known.items() if s.x is None and s.lat is None and not read[n]
        )
        unlevelled = tuple(n for n, s in known.items() if s.height is None and n not in heights)
        spare = tuple(name for name in survey.stations if name not in read)
        named = {
            *survey.stations,
            *(name for plan in survey.plans.values() for name in plan.stations),
        }
        unmatched = tuple(
            n for n in dict.fromkeys(unplaced + unlevelled) if spare and n not in named
        )
        return cls(len(read), unplaced, unlevelled, spare, unmatched)

    def nearest(self, name: str) -> list[str]:
        """Return the spare names that are most like one, the best first."""
        spelt = {loosely(other): other for other in self.spare}
        return [
            spelt[one]
            for one in get_close_matches(loosely(name), spelt, _MOST_SUGGESTED, _LEAST_LIKENESS)
        ]


def join(survey: Survey, batches: Sequence[Batch]) -> tuple[list[Reading], list[Diagnostic]]:
    """Rename the batches' records where a match is beyond doubt.

    1. Station 5 on line 2 takes the table's name 2/5.
    2. A new table's 0.50 takes the name of the readings at 0.5.
    3. New readings at 0.5 take the name of a stored station 0.50.

    Return the stored readings that a new table renames, and what was done.
    """
    brought = {name: one for batch in batches for name, one in batch.stations.items()}
    tabled = {**survey.stations, **brought}
    if not tabled:
        return [], []
    fresh = {(r.line, r.station): None for batch in batches for r in batch.readings}
    stored = {(r.line, r.station): None for r in survey.readings.values()}

    by_line = _names_by_line(fresh | stored, tabled)
    read = {name for line, name in fresh | stored if (line, name) not in by_line}
    for_table = _names_for_table(brought, read, survey)
    stored_stations = _by_key(survey.stations)
    taken = tabled.keys() | {name for _, name in stored}
    for_readings = {
        name: stored_stations[key]
        for key, name in _by_key(name for _, name in fresh).items()
        if key in stored_stations and name not in taken
    }
    names = {(line, name): for_readings[name] for line, name in fresh if name in for_readings}
    names |= by_line

    said = []
    if by_line:
        message = "Line and number together name a place, as in the station table."
        said.append(Diagnostic("named-by-line", message))
    if equal := for_table | for_readings:
        pairs = [f"{old} is {name}" for old, name in equal.items()]
        message = f"Equal numbers are taken as one station: {listed(pairs)}."
        said.append(Diagnostic("equal-numbers", message, tuple(equal)))

    for batch in batches:
        renamed = (
            replace(s, name=for_table[n]) if n in for_table else s
            for n, s in batch.stations.items()
        )
        batch.stations = {station.name: station for station in renamed}
        batch.readings = [_named(r, names) for r in batch.readings] if names else batch.readings
    rejoined = [_named(r, names) for r in survey.readings.values() if (r.line, r.station) in names]
    return rejoined, said


def _names_by_line(labels: Iterable[_Label], tabled: dict[str, Station]) -> dict[_Label, str]:
    """Return the table's name for each label that it knows as line/station, and not otherwise."""
    on_lines = _by_key(name for name, one in tabled.items() if name.startswith(f"{one.line}/"))
    return {
        (line, name): on_lines[_key(f"{line}/{name}")]
        for line, name in labels
        if line and name not in tabled and _key(f"{line}/{name}") in on_lines
    }


def _names_for_table(brought: dict[str, Station], read: set[str], survey: Survey) -> dict[str, str]:
    """Return the readings' name for each newly tabled station that is the same number."""
    read_as = _by_key(read)
    return {
        name: read_as[key]
        for key, name in _by_key(brought).items()
        if key in read_as and name not in read and name not in survey.stations
        if _agree(brought[name], survey.stations.get(read_as[key]))
    }


def _named(reading: Reading, names: dict[_Label, str]) -> Reading:
    name = names.get((reading.line, reading.station))
    return replace(reading, station=name) if name else reading


def _key(name: str) -> Key:
    """Spell a name so that 0.5 and 0.50 are one, also as parts of line/station."""
    return tuple(
        (float(found[1].replace(",", ".")), found[2]) if (found := _NUMBERED.fullmatch(p)) else p
        for p in name.split("/")
    )


def _by_key(names: Iterable[str]) -> dict[Key, str]:
    """Return the names by their keys. A key that several names share is in doubt, and left out."""
    alike: dict[Key, set[str]] = {}
    for name in names:
        alike.setdefault(_key(name), set()).add(name)
    return {key: own.pop() for key, own in alike.items() if len(own) == 1}


def _agree(one: Station, other: Station | None) -> bool:
    """Tell whether two stations may be one: no coordinate that both have differs."""
    pairs = zip((one.x, one.y), (other.x, other.y), strict=True) if other else ()
    return all(a is None or b is None or abs(a - b) < _SAME_PLACE for a, b in pairs)
