"""The book's readings corrected and adjusted, and each visit traced to its readings."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fieldgrav._analysis.drift.book import Book
from fieldgrav._analysis.drift.tides import Tides
from fieldgrav._arrays import Floats, Ints, Measurement
from fieldgrav._survey.diagnostics import Diagnosed, Diagnostic
from fieldgrav._survey.records import Reading
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.text import listed
from fieldgrav_core import NORMAL_GRADIENT, Adjusted, adjust_readings

#: By station: gravity and its sigma, in mGal.
Datums = Mapping[str, tuple[float, float]]
_LEVEL_SITE = 10.0  # mGal; stations closer in gravity are within about 50 m in height
#: Fall of gravity with air pressure, in mGal/hPa (IAG resolution 9 of 1983).
_PRESSURE_ADMITTANCE = 0.0003
_LOWEST_PRESSURE, _HIGHEST_PRESSURE = 300, 1150  # hPa; a value outside is in another unit
_UNMEASURED_GRADIENT = 1.0  # mGal/m; a vertical gradient with such a sigma says nothing


@dataclass(frozen=True, eq=False)
class Fit(Diagnosed):
    """The core's adjustment, with the way from its visits back to the book. Gravity is in mGal.

    A visit is the mean of the readings of one set-up, and a row is one reading in the book.
    """

    book: Book
    adjusted: Adjusted
    used: Ints  # the book's row of each reading that was adjusted
    value: Floats  # by row of the book, with every correction made
    gradient: Mapping[str, float]  # by station: the vertical gradient that reduced it to the mark
    datums: Datums

    @cached_property
    def rows(self) -> Ints:
        """The book's rows, visit after visit."""
        return self.used[self.adjusted.visits.readings]

    @cached_property
    def usual_count(self) -> int:
        """How many readings the operator takes at a visit."""
        return int(np.quantile(self.adjusted.visits.count, 0.5, method="lower"))

    @cached_property
    def visit_counts(self) -> Counter[str]:
        return Counter(self.adjusted.stations[n] for n in self.adjusted.visits.station.tolist())

    @cached_property
    def vertical_gradients(self) -> dict[str, Measurement]:
        """The decrease of gravity with height, in mGal/m, where it was measured."""
        found = self.adjusted
        columns = (
            found.stations,
            found.vertical_gradient.tolist(),
            found.vertical_gradient_sigma.tolist(),
        )
        return {
            name: Measurement(self.gradient[name] + more, sigma)
            for name, more, sigma in zip(*columns, strict=True)
            if sigma < _UNMEASURED_GRADIENT
        }

    @cached_property
    def scales(self) -> dict[str, Measurement]:
        """The estimated factors by which meters' readings are multiplied, beyond the given ones."""
        found = self.adjusted
        return {
            found.meters[m]: Measurement(float(found.scale[m]), float(found.scale_sigma[m]))
            for m in np.flatnonzero(np.isfinite(found.scale))
        }

    def name(self, visit: int) -> str:
        """Return a visit's station."""
        return str(self.adjusted.stations[self.adjusted.visits.station[visit]])

    def rows_of(self, visit: int) -> Ints:
        edges = self.adjusted.visits.edges
        return self.rows[edges[visit] : edges[visit + 1]]

    def readings_of(self, visit: int) -> list[Reading]:
        return [self.book.readings[row] for row in self.rows_of(visit)]

    def book_loop(self, loop: int) -> int:
        """Return a loop's number in the book, which also counts wholly excluded loops."""
        return int(self.book.loop[self.rows_of(self.adjusted.loops.first[loop])[0]])

    def visit_of(self, reading_id: int) -> int | None:
        """Return a reading's visit, or None if the reading is not in use."""
        row = self.book.row_of.get(reading_id)
        return None if row is None or not self.book.used[row] else int(self._visit_at[row])

    def residual(self, reading_id: int) -> float | None:
        """Return a reading less its fitted value, or None if nothing checks it."""
        visits, visit = self.adjusted.visits, self.visit_of(reading_id)
        if visit is None or (visits.count[visit] == 1 and not visits.checked[visit]):
            return None
        at = visits.edges[visit] + self.rows_of(visit).tolist().index(self.book.row_of[reading_id])
        return float(self.adjusted.residual[visits.readings[at]])

    def surprise(self, reading_id: int) -> float | None:
        """Return a reading less what all the others predict for it, or None if they cannot.

        Among several at one visit, that is its distance from the others' mean. For a lone one it
        is the leave-one-out residual v / r, of its residual v and its redundancy r.
        """
        visits, visit = self.adjusted.visits, self.visit_of(reading_id)
        if visit is None:
            return None
        row, rows = self.book.row_of[reading_id], self.rows_of(visit)
        if rows.size > 1:
            return float(self.value[row] - self.value[rows[rows != row]].mean())
        if not visits.checked[visit]:
            return None
        return float(visits.residual[visit] / visits.redundancy[visit])

    @cached_property
    def _visit_at(self) -> Ints:
        visit, count = np.full(self.value.size, -1), self.adjusted.visits.count
        visit[self.rows] = np.repeat(np.arange(count.size), count)
        return visit


def fit_readings(
    survey: Survey, book: Book, tides: Tides, datums: Datums, scaled: Collection[str]
) -> Fit:
    """Correct the readings, and adjust them. At least one must be in use.

        value = scale · (reading − the meter's tide) + F s + air pressure term + tide

    F is the station's vertical gradient, in mGal/m, and s the sensor height, in m. The textbook
    model (`plain`) only exchanges the tides. `scaled` names the meters whose scale is sought.
    """
    settings, warnings = survey.settings, list[Diagnostic]()
    tabled = [s.vertical_gradient if (s := survey.stations.get(n)) else None for n in book.stations]
    gradient = np.nan_to_num(np.array(tabled, dtype=float), nan=NORMAL_GRADIENT)
    value, height = book.mgal - tides.included, np.nan_to_num(book.height)
    if not settings.plain:
        value *= np.array([survey.instrument(name).scale for name in book.meters])[book.meter]
        value += gradient[book.station] * height + _pressure(survey, book, warnings)

    value += tides.correction
    # A meter gives the scatter of its samples, which come about once a second.
    scatter = np.fmax(book.column("sd") / np.sqrt(np.fmax(book.column("duration"), 1)), 0)
    used = np.flatnonzero(book.used)
    used = used[np.argsort(book.time[used], kind="stable")]
    adjusted = adjust_readings(
        np.array(book.stations, dtype=object)[book.station[used]],
        book.time[used],
        value[used],
        loop=book.loop[used],
        meter=np.array(book.meters, dtype=object)[book.meter[used]],
        datum=datums,
        sigma=settings.reading_sigma,
        degree=None if settings.drift_degree == "auto" else int(settings.drift_degree),
        tares=_tares_before(survey, book)[used],
        scatter=scatter[used],
        sensor_height=height[used],
        typed=np.array([not reading.origin for reading in book.readings])[used],
        estimate_scale=scaled,
        least_fault=settings.least_blunder,
        most_drift=settings.max_drift,
        plain=settings.plain,
    )
    gradients = dict(zip(book.stations, gradient.tolist(), strict=True))
    return Fit(
        book=book,
        adjusted=adjusted,
        used=used,
        value=value,
        gradient=gradients,
        datums=datums,
        diagnostics=tuple(warnings),
    )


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


def _pressure(survey: Survey, book: Book, warnings: list[Diagnostic]) -> Floats:
    """Return each reading's correction for the weather, in mGal: 0.3 µGal/hPa · (p − normal p).

    It is interpolated in time within each loop, between the readings that give a pressure p.
    """
    pressure, correction = book.column("pressure"), np.zeros(book.time.size)
    given = book.used & (pressure > _LOWEST_PRESSURE) & (pressure < _HIGHEST_PRESSURE)
    if (odd := book.used & np.isfinite(pressure) & ~given).any():
        warnings.append(
            Diagnostic(
                "pressure-unit",
                f"The air pressure at {listed(book.names(odd))} is not in hPa: not used.",
                tuple(book.names(odd)),
                "Give the pressure in hPa",
            )
        )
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
        correction[rows] = _PRESSURE_ADMITTANCE * np.interp(book.time[rows], book.time[at], excess)
    return correction


def normal_pressure(height: Floats) -> Floats:
    """Air pressure of the standard atmosphere (ISO 2533), in hPa, at a height in m."""
    return 1013.25 * (1 - 0.0065 * np.minimum(height, 11000) / 288.15) ** 5.2559
