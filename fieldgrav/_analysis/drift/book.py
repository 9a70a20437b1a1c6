"""The field book as columns: every reading, sorted into loops."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from typing import TypeVar

import numpy as np

from fieldgrav._arrays import Bools, Floats, Ints
from fieldgrav._errors import InputError
from fieldgrav._survey.records import Reading
from fieldgrav._survey.snapshot import Survey
from fieldgrav_core import number_loops

K = TypeVar("K", bound=Hashable)


@dataclass(frozen=True)
class Book:
    """One row for each reading, excluded ones too, by loop and then by time."""

    readings: list[Reading]
    stations: list[str]  # in the order of their first reading
    meters: list[str]
    loops: list[str]
    station: Ints  # these three are indices into the lists above
    meter: Ints
    loop: Ints
    time: Floats  # of the reading's middle, in seconds since 1970
    mgal: Floats  # NaN outside the calibration table
    used: Bools  # converted to mGal, and not excluded
    height: Floats  # m, of the sensor above the mark; NaN where not given
    errors: tuple[str, ...]  # why readings could not be converted

    def column(self, field: str) -> Floats:
        """Return one numeric field of every reading, with NaN where it is not given."""
        if field not in self._columns:
            self._columns[field] = _column(self.readings, field)
        return self._columns[field].copy()

    @cached_property
    def _columns(self) -> dict[str, Floats]:
        return {}

    def per_station(self, values: Sequence[float | None]) -> Floats:
        """Spread one value for each station over its readings."""
        return np.array(values, dtype=float)[self.station]

    def names(self, rows: Bools | Ints) -> list[str]:
        """Return the stations of some rows, each once."""
        return [self.stations[s] for s in dict.fromkeys(self.station[rows].tolist())]

    @cached_property
    def row_of(self) -> dict[int, int]:
        """Each reading's row, by its id."""
        return {reading.id: row for row, reading in enumerate(self.readings)}


def open_book(survey: Survey) -> Book:
    """Sort the readings into loops, and give each its value in mGal and its sensor height.

    Loops are as labelled, or else one for each meter, cut at pauses of over 8 hours.
    """
    settings, readings = survey.settings, survey.by_time
    stations, station = _numbered([r.station for r in readings])
    meters, meter = _numbered([r.instrument for r in readings])
    labels = [r.loop for r in readings]
    time = _column(readings, "time") + _column(readings, "to_middle")

    # The textbook model takes a labelled loop as it is, however long its pauses.
    cut = [not label for label in labels] if settings.plain else True
    loop = number_loops(time, meter=meter, label=labels, cut=cut) if readings else meter
    loops = _loop_names([readings[head] for head in np.unique(loop, return_index=True)[1]])

    order = np.argsort(loop, kind="stable")
    readings = [readings[row] for row in order.tolist()]
    station, meter, loop = station[order], meter[order], loop[order]
    mgal, errors = _converted(survey, readings)
    used = np.isfinite(mgal) & (_column(readings, "excluded") == 0)
    if settings.skip_first and not settings.plain:
        used &= np.diff(loop, prepend=-1) == 0

    # The sensor height is the reading's own, or else the meter's height plus its offset to the
    # sensor, or else the station's.
    offset = np.array([survey.instrument(name).sensor_offset for name in meters])
    tabled = [s.sensor_height if (s := survey.stations.get(n)) else None for n in stations]
    height = _column(readings, "sensor_height")
    for other in (
        _column(readings, "meter_height") + offset[meter],
        np.array(tabled, dtype=float)[station],
    ):
        height = np.where(np.isnan(height), other, height)
    return Book(
        readings=readings,
        stations=stations,
        meters=meters,
        loops=loops,
        station=station,
        meter=meter,
        loop=loop,
        time=time[order],
        mgal=mgal,
        used=used,
        height=height,
        errors=errors,
    )


def _column(readings: Sequence[Reading], field: str) -> Floats:
    values = list(map(attrgetter(field), readings))
    if values and values[0] == values[-1] and values.count(values[0]) == len(values):
        return np.full(len(values), values[0], dtype=float)  # most fields are never filled in
    return np.array(values, dtype=float)


def _numbered(keys: Sequence[K]) -> tuple[list[K], Ints]:
    """Return the distinct keys in the order of their first appearance, and each item's index."""
    number = {key: index for index, key in enumerate(dict.fromkeys(keys))}
    return list(number), np.array(list(map(number.__getitem__, keys)), dtype=np.intp)


def _loop_names(heads: Sequence[Reading]) -> list[str]:
    """Name each loop by its label or its number, and tell apart those that share a name."""
    names: dict[str, None] = {}
    for number, head in enumerate(heads, 1):
        name = head.loop or str(number)
        while name in names:
            name = f"{name}/{number}"
        names[name] = None
    return list(names)


def _converted(survey: Survey, readings: Sequence[Reading]) -> tuple[Floats, tuple[str, ...]]:
    """Return each reading in mGal, or NaN, and why any that is in use cannot be converted."""
    if not any(instrument.table for instrument in survey.instruments.values()):
        return _column(readings, "value"), ()
    values, errors = [], []
    for reading in readings:
        try:
            values.append(survey.mgal(reading))
        except InputError as error:
            values.append(math.nan)
            if not reading.excluded:
                errors.append(f"Reading #{reading.id} at {reading.station}: {error}")
    return np.array(values, dtype=float), tuple(errors)
