"""Readings corrected to the mark, and grouped into visits."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fieldgrav._analysis.drift.book import Book
from fieldgrav._analysis.drift.tides import Tides
from fieldgrav._survey.records import Reading
from fieldgrav._survey.settings import Settings
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.text import listed
from fieldgrav_core._constants import NORMAL_GRADIENT, Bools, Floats, Ints
from fieldgrav_core._drift.tide import PRESSURE_ADMITTANCE, normal_pressure
from fieldgrav_core._drift.visits import Visits, starts

_GAP, _STAY = 900.0, 2700.0  # s; a longer pause, or a longer stay, begins a new visit
_MOVED = 0.02  # m; so does this change of the sensor's height
_TRIPOD = 0.3  # m; heights this far apart at one station measure its vertical gradient
_JUMP = 8.0  # times the median step between repeats, which is over five sigma
_LEVEL_SITE = 10.0  # mGal; stations closer in gravity are within about 50 m in height


@dataclass(frozen=True)
class Observations:
    """What the adjustment works on. In a plain adjustment each reading is a visit."""

    book: Book
    value: Floats  # by row of the book, with every correction made
    gradient: Floats  # by station: the vertical gradient that reduced it to the mark
    rows: Ints  # the rows in use
    edges: Ints  # where each visit begins in `rows`, and where the last one ends
    visits: Visits
    variance: Floats  # by visit, before the residuals are seen
    height: Floats  # by visit
    tripod: Bools  # by visit: its station's vertical gradient is sought

    @cached_property
    def count(self) -> Ints:
        return np.diff(self.edges)

    @cached_property
    def usual_count(self) -> int:
        """How many readings the operator takes at a visit."""
        return _lower_median(self.count)

    @cached_property
    def misnamed(self) -> Bools:
        """Mark the visits with the neighbours and the value of another station, read only once."""
        station, value, segment = self.visits.station, self.visits.value, self.visits.segment
        before, after, count = station[:-2], station[2:], np.bincount(station)
        inner = (segment[:-2] == segment[2:]) & (before != after)
        gap = np.minimum(before, after) * count.size + np.maximum(before, after)
        bump, once = np.diff(value, 2) / 2, count[station[1:-1]] == 1
        lone = dict(zip(gap[inner & once].tolist(), bump[inner & once].tolist(), strict=True))
        marked = np.zeros(station.size, dtype=bool)
        for at in np.flatnonzero(inner & ~once & np.isin(gap, list(lone))):
            marked[at + 1] = abs(bump[at] - lone[gap[at]]) < 6 * np.sqrt(self.variance[at + 1])
        return marked

    def rows_of(self, visit: int) -> Ints:
        return self.rows[self.edges[visit] : self.edges[visit + 1]]

    def readings_of(self, visit: int) -> list[Reading]:
        return [self.book.readings[row] for row in self.rows_of(visit)]

    def name(self, visit: int) -> str:
        """Return a visit's station."""
        return self.book.stations[int(self.visits.station[visit])]

    def book_loop(self, loop: int) -> int:
        """Return a loop's number in the book, which also counts wholly excluded loops."""
        return int(self.book.loop[self.rows[self.edges[self.visits.first[loop]]]])


def observe(survey: Survey, book: Book, tides: Tides, warnings: list[str]) -> Observations:
    """Apply scale, tide, pressure and sensor height. At least one reading must be in use."""
    settings = survey.settings
    tabled = [s.vertical_gradient if (s := survey.stations.get(n)) else None for n in book.stations]
    gradient = np.nan_to_num(np.array(tabled, dtype=float), nan=NORMAL_GRADIENT)
    value, height = book.mgal - tides.included, np.nan_to_num(book.height)
    if not settings.plain:
        value *= np.array([survey.instrument(name).scale for name in book.meters])[book.meter]
        value += gradient[book.station] * height + _pressure(survey, book, warnings)
        _check_heights(book, warnings)
    return _group(survey, book, value + tides.correction, gradient)


def _group(survey: Survey, book: Book, value: Floats, gradient: Floats) -> Observations:
    settings, height = survey.settings, np.nan_to_num(book.height)
    rows = np.flatnonzero(book.used)
    station, loop, time = book.station[rows], book.loop[rows], book.time[rows]
    segment = np.cumsum(starts(loop, _tares_before(survey, book)[rows])) - 1
    begins, jumps, scatter = np.ones(rows.size, bool), np.zeros(rows.size, bool), 0 * time
    if not settings.plain:
        begins = _set_ups(starts(segment, station), time, height[rows])
        # A meter gives the scatter of its samples, which come about once a second.
        samples = np.fmax(book.column("duration")[rows], 1)
        stated = np.fmax(book.column("sd")[rows] / np.sqrt(samples), 0)
        jumps, scatter = _repeats(begins, value[rows], stated, book.meter[rows], settings)
    first = np.flatnonzero(begins | jumps)  # the parts on either side of a jump are tested apart
    edges = np.append(first, rows.size)
    count = np.diff(edges)
    weight = 1 / (scatter**2 + settings.reading_sigma**2)

    def mean(values: Floats) -> Floats:
        return np.add.reduceat(values * weight, first) / np.add.reduceat(weight, first)

    level = mean(value[rows])
    visits = Visits(
        station[first],
        book.meter[rows][first],
        np.cumsum(starts(loop[first])) - 1,
        segment[first],
        mean(time) / 3600,
        level,
        _confirmed(count),
        jumps[first] & (np.abs(np.diff(level, prepend=0.0)) > 2 * settings.least_blunder),
        count > 1,
    )
    # Repeats average out their own scatter, but share the error of the set-up.
    variance = settings.reading_sigma**2 + mean(scatter**2) / count
    lift = mean(height[rows])
    tripod = _on_tripod(visits, lift) & (not settings.plain)
    return Observations(book, value, gradient, rows, edges, visits, variance, lift, tripod)


def _lower_median(values: Ints) -> int:
    return int(np.sort(values)[(values.size - 1) // 2])


def _confirmed(count: Ints) -> Bools:
    """Mark the visits with twice the readings that the operator otherwise keeps to."""
    usual = _lower_median(count)
    return (count >= 2 * usual) & bool(usual == 1 or np.mean(count == usual) > 0.8)


def _tares_before(survey: Survey, book: Book) -> Ints:
    """Count, for each reading, the tares that its meter has had."""
    count = np.zeros(book.time.size, dtype=np.intp)
    if survey.tares and not survey.settings.plain:
        stamp = book.column("time")
        for meter, name in enumerate(book.meters):
            times = sorted(tare.time for tare in survey.tares.values() if tare.instrument == name)
            own = book.meter == meter
            count[own] = np.searchsorted(times, stamp[own], side="right")
    return count


def _set_ups(begins: Bools, time: Floats, height: Floats) -> Bools:
    begins[1:] |= (np.diff(time) > _GAP) | (np.abs(np.diff(height)) > _MOVED)
    stayed = time - time[begins][np.cumsum(begins) - 1]
    return begins | starts(stayed // _STAY)


def _repeats(
    begins: Bools, value: Floats, stated: Floats, meter: Ints, settings: Settings
) -> tuple[Bools, Floats]:
    """Return where the readings of one set-up jump, and the scatter of each reading.

    That is the scatter of its meter's repeats, unless the meter `stated` a larger one.
    """
    step = np.abs(np.diff(value, prepend=value[0]))
    jumps, scatter = np.zeros(step.size, dtype=bool), stated.copy()
    for number in np.unique(meter[~begins]):
        own = meter == number
        steps = step[own & ~begins]
        usual = np.median(steps) if steps.size >= 5 else 1.2 * settings.reading_sigma
        limit = max(settings.least_blunder, _JUMP * usual)
        jumps |= own & ~begins & (step > limit)
        if (calm := steps[steps <= limit]).size >= 5:
            scatter[own] = np.maximum(stated[own], np.sqrt(np.mean(calm**2) / 2))
    return jumps & (step > 4 * np.hypot(stated, np.roll(stated, 1))), scatter


def _on_tripod(visits: Visits, height: Floats) -> Bools:
    """Mark the visits of stations that one loop read both low and high."""
    if np.ptp(height) < _TRIPOD:
        return np.zeros(height.size, dtype=bool)
    order = np.lexsort((visits.segment, visits.station))
    first = np.flatnonzero(starts(visits.station[order], visits.segment[order]))
    span = np.maximum.reduceat(height[order], first) - np.minimum.reduceat(height[order], first)
    return np.isin(visits.station, visits.station[order][first[span >= _TRIPOD]])


def _check_heights(book: Book, warnings: list[str]) -> None:
    given = book.used & (np.nan_to_num(book.height) != 0)
    lacking = book.used & np.isnan(book.height) & np.isin(book.loop, book.loop[given])
    if lacking.any():
        warnings.append(
            f"No sensor height at {listed(book.names(lacking))}, though the same loop gives "
            "others. It is taken as 0 m, and each centimetre counts 3 µGal."
        )


def _pressure(survey: Survey, book: Book, warnings: list[str]) -> Floats:
    """Correct for the weather's share of the air pressure, interpolated within each loop."""
    pressure, correction = book.column("pressure"), np.zeros(book.time.size)
    given = book.used & (pressure > 300) & (pressure < 1150)
    if (odd := book.used & np.isfinite(pressure) & ~given).any():
        warnings.append(f"The air pressure at {listed(book.names(odd))} is not in hPa: not used.")
    if not given.any():
        return correction
    height = book.per_station(
        [s.height if (s := survey.stations.get(name)) else None for name in book.stations]
    )
    for loop in np.unique(book.loop[given]):
        rows = np.arange(*np.searchsorted(book.loop, [loop, loop + 1]))
        at = rows[given[rows]]
        if np.isfinite(height[at]).all():
            excess = pressure[at] - normal_pressure(height[at])
        elif np.ptp(book.mgal[at]) < _LEVEL_SITE:
            excess = pressure[at] - pressure[at].mean()
        else:  # unknown heights would pass for weather, so each station is its own reference
            _, station = np.unique(book.station[at], return_inverse=True)
            usual = np.bincount(station, pressure[at]) / np.bincount(station)
            excess = pressure[at] - usual[station]
        correction[rows] = PRESSURE_ADMITTANCE * np.interp(book.time[rows], book.time[at], excess)
    return correction
