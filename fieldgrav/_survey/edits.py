"""The operator's decisions about stored records, each as one edit."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

from fieldgrav._survey.records import Gradient, Reading, Record, Station
from fieldgrav._survey.snapshot import Edit, Survey


def correct(record: Record, label: str, **changed: Any) -> Edit:
    """Replace some of a record's fields. The file keeps the original."""
    return Edit(label, (replace(record, **changed),))


def rename_stations(survey: Survey, names: Mapping[str, str]) -> Edit:
    """Rename stations wherever they occur. A name that is taken merges the two.

    In a merge, the station that keeps its name keeps its values, and gains those that it lacked.
    """
    names = {old: new for old, new in names.items() if old != new}

    def renamed(stations: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(names.get(name, name) for name in stations)

    observed: list[Reading | Gradient] = [*survey.readings.values(), *survey.gradients.values()]
    put: list[Record] = [
        replace(one, station=names[one.station]) for one in observed if one.station in names
    ]
    gone = [station for station in survey.stations.values() if station.name in names]
    merged: dict[str, Station] = {}
    for station in gone:
        new = names[station.name]
        kept = merged.get(new) or (None if new in names else survey.stations.get(new))
        merged[new] = filled(kept or Station(new), station)
    put += merged.values()
    for ring in survey.rings.values():
        if renamed(ring.stations) != ring.stations:
            put.append(replace(ring, stations=renamed(ring.stations)))
    for plan in survey.plans.values():
        put.append(replace(plan, stations=renamed(plan.stations), extra=renamed(plan.extra)))
    pairs = [f"{old} to {new}" for old, new in names.items()]
    more = f" and {len(pairs) - 3} more" if len(pairs) > 3 else ""
    return Edit(f"Rename {', '.join(pairs[:3])}{more}", tuple(put), tuple(gone))


def filled(station: Station, other: Station) -> Station:
    """Return the station, with what it lacks taken from the other."""
    lacking = {
        one.name: getattr(other, one.name)
        for one in fields(Station)[1:]
        if (value := getattr(station, one.name)) is None or value is False or value == ""
    }
    return replace(station, **lacking)
