"""What is new in the files that were read, given what the survey holds."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import fields, replace
from typing import TypeVar

from fieldgrav._errors import AmbiguityError, InputError
from fieldgrav._formats.batch import Batch, kind_of
from fieldgrav._formats.joining import join
from fieldgrav._formats.options import ImportOptions
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.edits import filled
from fieldgrav._survey.records import (
    Borehole,
    CrossSection,
    Gradient,
    Instrument,
    Reading,
    Record,
    Setting,
    Station,
    Structure,
)
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.text import clean_name, listed

Observation = TypeVar("Observation", Reading, Gradient)


class Merger:
    """Compares the batches with the survey. `records` also fills in the counts and warnings."""

    def __init__(self, survey: Survey, batches: Sequence[Batch], options: ImportOptions) -> None:
        self._survey = survey
        self._batches = batches
        self._options = options
        self._renamed: dict[str, str] = {}  # a file's name for a station: its name now
        self._completed: list[Reading] = []  # stored ones, to which a file adds a pressure
        self.warnings: list[Diagnostic] = []
        self.added: dict[str, int] = {}  # by kind
        self.known = 0  # readings and gradients that the survey has already

    def records(self) -> tuple[Record, ...]:
        """Return the records that are new or changed."""
        survey, batches = self._survey, self._batches
        rejoined, said = join(survey, batches)
        self.warnings += said
        others = [one for batch in batches for one in batch.records if not survey.has(one)]
        replaced: dict[str, list[str]] = {}
        for one in others:
            if isinstance(one, Structure | Borehole | CrossSection) and survey.holds(one):
                replaced.setdefault(kind_of(one), []).append(one.name)
        for kind, names in replaced.items():
            message = f"The stored {kind} {listed(names)} is replaced."
            self.warnings.append(Diagnostic("record-replaced", message, tuple(names)))
        readings = self._fresh(survey.readings.values(), [b.readings for b in batches])
        gradients = self._fresh(survey.gradients.values(), [b.gradients for b in batches])
        stations = self._stations(
            {one.station for one in readings} | {g.station for g in gradients}
        )
        meters = self._meters(readings)
        self._check_dials(meters, readings)
        tides = [one for b in batches for one in b.tides if survey.tides.get(one.name) != one]
        begun = {(reading.instrument, reading.time) for reading in readings}
        tares = {t: None for b in batches for t in b.tares if (t.instrument, t.time) in begun}
        chosen = self._settings()
        self.added = {
            "reading": len(readings),
            "station": len(stations),
            "gradient": len(gradients),
            "meter": len(meters),
            "tide table": len(tides),
            "setting": len(chosen),
            **Counter(map(kind_of, others)),
        }
        return (
            *stations,
            *meters.values(),
            *readings,
            *self._completed,
            *rejoined,
            *others,
            *gradients,
            *tides,
            *tares,
            *chosen,
        )

    def _fresh(
        self, stored: Iterable[Observation], files: list[list[Observation]]
    ) -> list[Observation]:
        """Return the observations that are not stored yet, and count the others.

        One is known by its origin, which survives edits. Otherwise it may claim a stored one of
        equal content, as when it was first typed or came from another export. Each can be claimed
        once.
        """
        have = list(stored)
        by_origin = {one.origin: one for one in have if one.origin}
        fresh: list[Observation] = []
        for found in filter(None, files):
            origins = {one.origin for one in found}
            unclaimed = Counter(self._content(one) for one in have if one.origin not in origins)
            new = []
            for one in found:
                if old := by_origin.get(one.origin):
                    self._recognise(one, old)
                elif unclaimed and unclaimed[self._content(one)] > 0:
                    unclaimed[self._content(one)] -= 1
                else:
                    new.append(one)
            self.known += len(found) - len(new)
            by_origin |= {one.origin: one for one in new}
            have += new
            fresh += new
        return fresh

    def _content(self, one: Reading | Gradient) -> tuple[object, ...]:
        if isinstance(one, Gradient):
            return one.station, one.east, one.north
        try:
            value = self._survey.mgal(one)  # an exported dial reading comes back in mGal
        except InputError:
            value = one.value
        return one.station, round(one.time, 3), round(value, 8), one.instrument

    def _recognise(self, one: Observation, old: Observation) -> None:
        """Note what has become of an observation since it was imported, and what it has gained."""
        if old.station != one.station:
            self._renamed[one.station] = old.station
        # A CG-5's note of the pressure is written after the readings that it belongs to.
        if isinstance(one, Reading) and old.id and old.pressure is None and one.pressure:
            self._completed.append(replace(old, pressure=one.pressure))

    def _stations(self, observed: set[str]) -> list[Station]:
        """Merge field by field. A file's value replaces a stored one; an empty cell does not."""
        stored = self._survey.stations
        in_use = observed | set(self._survey.station_names)
        merged: dict[str, Station] = {}
        for batch in self._batches:
            replaced: dict[str, list[str]] = {}
            for station in batch.stations.values():
                if station.name in self._renamed and station.name not in in_use:
                    continue
                old = merged.get(station.name) or stored.get(station.name)
                merged[station.name] = new = filled(station, old) if old else station
                if old and old != new:
                    kept = filled(old, station)
                    for name in (one.name for one in fields(Station) if one.name != "in_feet"):
                        if getattr(kept, name) != getattr(new, name):
                            replaced.setdefault(name, []).append(station.name)
            for name, names in replaced.items():
                self.warnings.append(
                    Diagnostic(
                        "value-replaced",
                        f"{batch.name}: it replaces the {name} of {listed(names)}.",
                        tuple(names),
                    )
                )
        return [station for name, station in merged.items() if stored.get(name) != station]

    def _settings(self) -> list[Setting]:
        """Take a file's settings where the survey has none of its own."""
        own = self._survey.chosen
        offered = {one.name: one for batch in self._batches for one in batch.chosen}
        if kept := [name for name, one in offered.items() if own.get(name, one) != one]:
            self.warnings.append(
                Diagnostic(
                    "setting-kept",
                    f"The survey keeps its own {listed(kept)}; the file's differ.",
                    tuple(kept),
                )
            )
        return [one for name, one in offered.items() if name not in own]

    def _meters(self, readings: list[Reading]) -> dict[str, Instrument]:
        """Return the meters that gain or change a calibration table, a scale or an offset."""
        survey = self._survey
        dialled = {r.instrument for r in (*survey.readings.values(), *readings) if not r.in_mgal}
        meters = dict(survey.instruments)
        named = {table.name for batch in self._batches for table in batch.tables}
        for batch in self._batches:
            for table in batch.tables:
                name = table.name or self._owner(batch.name, dialled - named or dialled)
                old = meters.get(name) or Instrument(name)
                if old.table and old.table != table.table:
                    self.warnings.append(
                        Diagnostic(
                            "table-replaced",
                            f"{batch.name}: it replaces {_whose(name)} table.",
                            (name,),
                        )
                    )
                meters[name] = replace(old, table=table.table)
            for name, given in batch.meters.items():
                old = meters.get(name) or Instrument(name)
                scale, offset = given.get("scale"), given.get("sensor_offset")
                meters[name] = replace(
                    old, scale=scale or old.scale, sensor_offset=offset or old.sensor_offset
                )
        self._pair_up(meters, dialled, any(not r.in_mgal for r in readings) or bool(named))
        return {name: one for name, one in meters.items() if survey.instruments.get(name) != one}

    def _owner(self, file: str, dialled: set[str]) -> str:
        """Tell whose table it is, when the table does not."""
        if self._options.meter:
            return clean_name(self._options.meter)
        in_name = [name for name in dialled if name and name.lower() in file.lower()]
        if len(dialled) > 1 and len(in_name) != 1:
            raise AmbiguityError(
                f"{file}: the calibration table does not name its meter.",
                "meter",
                {name: f"it is {name}'s" for name in sorted(dialled) if name},
            )
        return next(iter(in_name or dialled), self._survey.settings.instrument)

    def _pair_up(self, meters: dict[str, Instrument], dialled: set[str], changed: bool) -> None:
        """Give the one spare table to the one meter that lacks a table, if either has no name."""
        spare = [name for name, meter in meters.items() if meter.table and name not in dialled]
        bare = [name for name in dialled if name not in meters or not meters[name].table]
        if not (changed and spare and bare):
            return
        if len(spare) == len(bare) == 1 and "" in (*spare, *bare):
            meter = meters.get(bare[0]) or Instrument(bare[0])
            meters[bare[0]] = replace(meter, table=meters[spare[0]].table)
            said = f"{_whose(bare[0])} readings go through {_whose(spare[0])} table."
        else:
            said = f"{_whose(spare[0])} table does not apply to {_whose(min(bare))} readings."
        self.warnings.append(
            Diagnostic("calibration-paired", f"Calibration: {said}", (*spare, *bare))
        )

    def _check_dials(self, changed: dict[str, Instrument], fresh: list[Reading]) -> None:
        """Raise an InputError for a reading outside its meter's table, if either of them is new."""
        meters = {**self._survey.instruments, **changed}
        if not any(meter.table for meter in meters.values()):
            return
        new = {id(reading) for reading in fresh}
        to_check = [
            (f"{batch.name}, line {line}", reading)
            for batch in self._batches
            for line, reading in zip(batch.reading_lines, batch.readings, strict=True)
            if id(reading) in new
        ]
        stored = self._survey.readings.values()
        to_check += [(f"Stored reading #{r.id}", r) for r in stored if r.instrument in changed]
        for where, reading in to_check:
            if reading.instrument in meters and not reading.in_mgal and not reading.excluded:
                try:
                    meters[reading.instrument].to_mgal(reading.value)
                except InputError as error:
                    raise InputError(f"{where}: {error}") from None


def _whose(meter: str) -> str:
    return f"{meter}'s" if meter else "the unnamed meter's"
