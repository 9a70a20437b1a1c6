"""A survey at one moment, and the edits that lead from one moment to the next."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from statistics import median
from typing import Any

from fieldgrav._survey.records import (
    Borehole,
    CrossSection,
    Gradient,
    Instrument,
    Loading,
    Plan,
    Reading,
    Record,
    Ring,
    Setting,
    Sight,
    Station,
    Structure,
    Tare,
    TideSeries,
)
from fieldgrav._survey.settings import Settings

#: Each record type, and the snapshot's field that holds it. The file stores these names.
KINDS: dict[type[Record], str] = {
    Reading: "readings",
    Station: "stations",
    Gradient: "gradients",
    Instrument: "instruments",
    Tare: "tares",
    Ring: "rings",
    TideSeries: "tides",
    Loading: "loadings",
    Sight: "sights",
    Structure: "structures",
    Borehole: "boreholes",
    CrossSection: "cross_sections",
    Plan: "plans",
    Setting: "chosen",
}
_NUMBERED = (Reading, Gradient, Tare, Sight)

#: A kind, a key, and the record that now stands there (None once it is removed).
Change = tuple[str, int | str, Record | None]


@dataclass(frozen=True)
class Edit:
    """One step that is stored, and undone, as a whole.

    A record in `put` replaces the one with the same id or name. One with id 0 is new.
    """

    label: str
    put: tuple[Record, ...] = ()
    remove: tuple[Record, ...] = ()

    def joined(self, other: "Edit") -> "Edit":
        """Make both one step, under this one's label."""
        return Edit(self.label, (*other.put, *self.put), (*other.remove, *self.remove))


@dataclass(frozen=True)
class Survey:
    """Everything that is stored. Never changed in place, so a worker can read it at leisure."""

    readings: Mapping[int, Reading] = field(default_factory=dict)
    stations: Mapping[str, Station] = field(default_factory=dict)
    gradients: Mapping[int, Gradient] = field(default_factory=dict)
    instruments: Mapping[str, Instrument] = field(default_factory=dict)
    tares: Mapping[int, Tare] = field(default_factory=dict)
    rings: Mapping[str, Ring] = field(default_factory=dict)
    tides: Mapping[str, TideSeries] = field(default_factory=dict)
    loadings: Mapping[str, Loading] = field(default_factory=dict)
    sights: Mapping[int, Sight] = field(default_factory=dict)
    structures: Mapping[str, Structure] = field(default_factory=dict)
    boreholes: Mapping[str, Borehole] = field(default_factory=dict)
    cross_sections: Mapping[str, CrossSection] = field(default_factory=dict)
    plans: Mapping[str, Plan] = field(default_factory=dict)
    chosen: Mapping[str, Setting] = field(default_factory=dict)
    last_id: int = 0  # ids are never used twice, even after an undo

    @classmethod
    def of(cls, records: Iterable[Record] = (), **settings: Any) -> "Survey":
        """Build a survey in memory."""
        return cls().apply(Edit("", tuple(records))).using(**settings)

    @cached_property
    def settings(self) -> Settings:
        return Settings.of({name: one.value for name, one in self.chosen.items()})

    @cached_property
    def by_time(self) -> list[Reading]:
        """All readings, excluded ones too, by time and then in the order of entry."""
        return sorted(self.readings.values(), key=lambda reading: (reading.time, reading.id))

    @cached_property
    def station_names(self) -> list[str]:
        """Every station that is tabled, read or planned, in that order."""
        observed = (one.station for one in self.readings.values())
        graded = (one.station for one in self.gradients.values())
        planned = (name for plan in self.plans.values() for name in plan.stations)
        return list(dict.fromkeys([*self.stations, *observed, *graded, *planned]))

    @cached_property
    def measured_stations(self) -> tuple[str, ...]:
        """Every station that has a reading, a gradient or a tabled value, in the table's order."""
        known = {one.station for one in self.readings.values()}
        known |= {one.station for one in self.gradients.values()}
        known |= {s.name for s in self.stations.values() if (s.g, s.anomaly) != (None, None)}
        return tuple(name for name in self.station_names if name in known)

    @cached_property
    def meter_in_use(self) -> str:
        """The meter of typed readings: the chosen one, or else the only one that there is."""
        if self.settings.instrument:
            return self.settings.instrument
        known = {one.instrument for one in self.readings.values()}.union(self.instruments)
        return known.pop() if len(known) == 1 else ""

    @cached_property
    def sensor_heights(self) -> dict[str, float]:
        """The usual height of the sensor at each station: by its readings, or else by the table."""
        seen: dict[str, list[float]] = {}
        for r in self.readings.values():
            height = r.sensor_height
            if height is None and r.meter_height is not None:
                height = r.meter_height + self.instrument(r.instrument).sensor_offset
            if height is not None and not r.excluded:
                seen.setdefault(r.station, []).append(height)
        tabled = {s.name: s.sensor_height for s in self.stations.values() if s.sensor_height}
        return tabled | {name: median(heights) for name, heights in seen.items()}

    def holds(self, record: Record) -> bool:
        """Tell whether a record of this id or name is stored."""
        return _key(record) in getattr(self, KINDS[type(record)])

    def has(self, record: Record) -> bool:
        """Tell whether this very record is stored, or else one from the same place in a file."""
        if origin := getattr(record, "origin", ""):
            return (type(record), origin) in self._origins
        return bool(getattr(self, KINDS[type(record)]).get(_key(record)) == record)

    @cached_property
    def _origins(self) -> set[tuple[type, str]]:
        imported: list[Sight | Structure] = [*self.sights.values(), *self.structures.values()]
        return {(type(one), one.origin) for one in imported}

    def instrument(self, name: str) -> Instrument:
        return self.instruments.get(name) or Instrument(name)

    def mgal(self, reading: Reading) -> float:
        """Return the reading as the meter gave it, or through its calibration table."""
        instrument = None if reading.in_mgal else self.instruments.get(reading.instrument)
        return instrument.to_mgal(reading.value) if instrument else reading.value

    def using(self, **settings: Any) -> "Survey":
        """Override settings, after checking them. None leaves a setting as it is."""
        given = (Settings.checked(k, v) for k, v in settings.items() if v is not None)
        return self.apply(Edit("", tuple(given)))

    def apply(self, edit: Edit) -> "Survey":
        """Return the survey as it is after an edit."""
        return self.changed(self.changes(edit))

    def changes(self, edit: Edit) -> list[Change]:
        """Spell an edit out, giving each new record its id."""
        result: list[Change] = [(KINDS[type(r)], _key(r), None) for r in edit.remove]
        next_id = self.last_id
        for record in edit.put:
            if isinstance(record, _NUMBERED) and not record.id:
                next_id += 1
                record = replace(record, id=next_id)
            result.append((KINDS[type(record)], _key(record), record))
        return result

    def changed(self, changes: Iterable[Change]) -> "Survey":
        """Return the survey with these changes. Only the tables that they touch are copied."""
        tables: dict[str, Any] = {}
        last_id = self.last_id
        for kind, key, record in changes:
            if kind not in tables:
                tables[kind] = dict(getattr(self, kind))
            if record is None:
                tables[kind].pop(key, None)
            else:
                tables[kind][key] = record
            if isinstance(key, int) and key > last_id:
                last_id = key
        return replace(self, last_id=last_id, **tables)


def _key(record: Record) -> int | str:
    return record.id if isinstance(record, _NUMBERED) else record.name
