"""The operator's decisions about stored records, each as one edit."""

from collections.abc import Mapping
from dataclasses import fields, replace
from itertools import count
from pathlib import Path
from typing import Any

from fieldgrav._errors import InputError
from fieldgrav._survey.fields import described, revised, texts
from fieldgrav._survey.records import (
    CrossSection,
    Gradient,
    Instrument,
    Reading,
    Record,
    Setting,
    Sight,
    Station,
    Tare,
)
from fieldgrav._survey.settings import SPECS, Settings
from fieldgrav._survey.snapshot import Edit, Survey
from fieldgrav._survey.text import clean_name, counted

_LONG_FIELDS = ("table", "corners", "points")  # a label names these without their values
PATH_SETTINGS = {"backup_folder", "dem", "contours", "terrain_body", "earlier", "later"}


def correct(record: Record, label: str, **changed: Any) -> Edit:
    """Replace some of a record's fields. The file keeps the original."""
    return Edit(label, (replace(record, **changed),))


def revision(survey: Survey, record: Record, typed: Mapping[str, str]) -> Edit:
    """Return the edit that stores typed fields, labelled with what they were before."""
    before, is_new = texts(survey, record), not survey.holds(record)
    changed = {k: v for k, v in typed.items() if is_new or before.get(k) != v.strip()}
    new = revised(survey, record, changed)
    renamed = getattr(new, "name", "") != getattr(record, "name", "")
    if renamed and survey.holds(new):
        raise InputError(f"There is a {described(new)} already.")
    if renamed and isinstance(record, Station) and record.name:
        raise InputError("A station's readings must follow it: use rename to change its name.")
    put = (new, *_following_meter(survey, record, new)) if renamed else (new,)
    if isinstance(new, CrossSection) and not survey.cross_sections:
        put = (*put, Setting("terrain", True))
    if is_new:
        numbered = (
            replace(new, id=survey.last_id + 1) if isinstance(new, Gradient | Tare | Sight) else new
        )
        return Edit(f"Add {described(numbered)}", put)
    after = texts(survey, new)
    changes = [
        name
        if name in _LONG_FIELDS
        else f"{name} {before[name] or 'none'} to {after[name] or 'none'}"
        for name in before
        if before[name] != after[name]
    ]
    label = f"Change {described(record)}: {', '.join(changes)}"
    return Edit(label, put if changes else (), (record,) if renamed else ())


def _following_meter(survey: Survey, old: Record, new: Record) -> list[Record]:
    """Return what must change with a meter's name: its readings, its tares and its use."""
    if not (isinstance(old, Instrument) and isinstance(new, Instrument)):
        return []
    own: list[Reading | Tare] = [*survey.readings.values(), *survey.tares.values()]
    moved = [replace(one, instrument=new.name) for one in own if one.instrument == old.name]
    in_use = [Setting("instrument", new.name)] if survey.settings.instrument == old.name else []
    return [*moved, *in_use]


def next_hole_name(survey: Survey) -> str:
    return next(name for number in count(1) if (name := f"H{number}") not in survey.boreholes)


def choose(values: Mapping[str, object]) -> Edit:
    """Change settings. Files are remembered by their full path, to be found from anywhere."""
    put = []
    for name, value in values.items():
        setting = Settings.checked(name, value)
        if name in PATH_SETTINGS and setting.value:
            paths = [Path(p.strip()).expanduser().absolute() for p in str(setting.value).split(";")]
            if name != "backup_folder" and (lost := [p for p in paths if not p.is_file()]):
                raise InputError(f"{SPECS[name].label}: there is no file {lost[0]}.")
            setting = Setting(name, ";".join(map(str, paths)))
        put.append(setting)
    shown = Settings.of({setting.name: setting.value for setting in put})
    written = {name: shown.text(name) or "its default" for name in values}
    if values.get("alignment"):
        written["alignment"] = counted(shown.alignment.count(";") + 1, "point")
    parts = (f"{name.replace('_', ' ')} to {text}" for name, text in written.items())
    return Edit(f"Set {', '.join(parts)}", tuple(put))


def removal(survey: Survey, record: Record) -> Edit:
    """Exclude an observation, which stays listed, or take any other record out."""
    if not survey.holds(record):
        raise InputError(f"Nothing is stored for {described(record)}.")
    if isinstance(record, Reading | Gradient | Sight):
        return correct(record, f"Exclude {described(record)}", excluded=True)
    return Edit(f"Remove {described(record)}", remove=(record,))


def shift_times(survey: Survey, first: Reading, seconds: float) -> Edit:
    """Move one meter's readings in time, from one entry on, after its clock was wrong."""
    later = [
        reading.shifted(seconds)
        for reading in survey.readings.values()
        if reading.id >= first.id and reading.instrument == first.instrument
    ]
    label = f"Move {counted(len(later), 'reading')} from #{first.id} on by {seconds:+.0f} s"
    return Edit(label, tuple(later))


def rename_station(survey: Survey, old: str, new: str) -> Edit:
    """Rename one station at the operator's word."""
    old, new = clean_name(old), clean_name(new)
    if old not in (*survey.station_names, *(sight.station for sight in survey.sights.values())):
        raise InputError(f"There is no station {old!r}.")
    if not new or new == old:
        raise InputError(f"Give a new name for {old}.")
    return rename_stations(survey, {old: new})


def rename_stations(survey: Survey, names: Mapping[str, str]) -> Edit:
    """Rename stations wherever they occur. A name that is taken merges the two.

    In a merge, the station that keeps its name keeps its values, and gains those that it lacked.
    """
    names = {old: new for old, new in names.items() if old != new}

    def renamed(stations: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(names.get(name, name) for name in stations)

    observed: list[Reading | Gradient | Sight] = [
        *survey.readings.values(),
        *survey.sights.values(),
        *survey.gradients.values(),
    ]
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
        put.append(
            replace(
                plan,
                stations=renamed(plan.stations),
                extra=renamed(plan.extra),
                skipped=renamed(plan.skipped),
            )
        )
    datums = [item.partition("=") for item in survey.settings.datum.split(";")]
    if any(clean_name(name) in names for name, _, _ in datums):
        items = (names.get(clean_name(name), name) + "".join(rest) for name, *rest in datums)
        put.append(Settings.checked("datum", ";".join(items)))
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
