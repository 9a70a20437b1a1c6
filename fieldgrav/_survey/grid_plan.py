"""A grid worked over several days. The next reading follows from those so far, and their times."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median
from typing import TYPE_CHECKING

from fieldgrav._errors import InputError
from fieldgrav._survey.numbers import parse_offset
from fieldgrav._survey.records import Plan, Station
from fieldgrav._survey.settings import Settings
from fieldgrav._survey.snapshot import Edit, Survey

if TYPE_CHECKING:
    from fieldgrav._survey.alignment import Alignment

MOST_STATIONS = 10_000
REPEATS = 0.1  # the usual share of stations that are read again
_NIGHT = 8 * 3600.0  # s; a longer pause begins a new day
_REPEAT_REACH = 200  # stations back along the route, among which a repeat is sought
_TOO_RECENT = 5  # the latest stations, whose repeat would say little of the drift
_SAME_PLACE = 0.5  # m
_DAY = 86400.0  # s
_BREAK = 3600.0  # s; a longer gap between two readings is a break, and no step of the work
_PACE_STEPS = 12  # the latest steps, whose median is the pace
_OVERTIME = 1 / 8  # of a working day; a crew stays on rather than come back for so little


@dataclass(frozen=True)
class Layout:
    """Lines run toward the azimuth, in degrees east of north, and count up to its left.

    Along a road they follow the alignment instead, each at its offset.
    """

    lines: float  # whole numbers, as `places` checks
    stations: float
    spacing: float
    origin: tuple[float, float] = (0.0, 0.0)
    azimuth: float = 90.0
    line_spacing: float | None = None  # else that of the stations
    offsets: tuple[float, ...] = ()  # to the right; else the lines lie evenly about the alignment
    alignment: "Alignment | None" = None

    @classmethod
    def along(
        cls,
        road: "Alignment",
        spacing: float,
        offsets: tuple[float, ...],
        lines: float | None = None,
        stations: float | None = None,
        line_spacing: float | None = None,
    ) -> "Layout":
        """By default there is one line, on the centre line, and it runs to the road's end."""
        if offsets and (line_spacing is not None or lines not in (None, len(offsets))):
            raise InputError("Give the lines' offsets, or else their number and spacing; not both.")
        if len(set(offsets)) < len(offsets):
            raise InputError("Two lines have the same offset.")
        if stations is None:
            stations = math.floor(road.length / spacing + 1e-6) + 1 if spacing > 0 else 2
        count = len(offsets) or (1 if lines is None else lines)
        return cls(
            count, stations, spacing, line_spacing=line_spacing, offsets=offsets, alignment=road
        )

    def places(self) -> Iterator[Station]:
        """Yield the stations in the order of a serpentine route."""
        if not (self.lines > 0 and 2 <= self.lines * self.stations <= MOST_STATIONS):
            raise InputError(f"A grid has from 2 to {MOST_STATIONS:,} stations.")
        if self.lines % 1 or self.stations % 1:
            raise InputError("Lines and stations are counted in whole numbers.")
        apart = self.spacing if self.line_spacing is None else self.line_spacing
        spacings_are_sound = all(0.01 <= one <= 1e4 for one in (self.spacing, apart))
        if not (spacings_are_sound and math.isfinite(self.azimuth)):
            raise InputError("The spacing must be from 0.01 to 10,000 m, and the azimuth a number.")
        for line in range(int(self.lines)):
            row = list(enumerate(self._line(line, apart), 1))
            for number, at in row[::-1] if line % 2 else row:
                x, y = round(at.real, 3) + 0.0, round(at.imag, 3) + 0.0
                yield Station(f"{line + 1}/{number}", x, y, line=str(line + 1))

    def _line(self, line: int, apart: float) -> list[complex]:
        """Return one line's stations as x + i y, in m, for lines that lie `apart` m apart."""
        along = [number * self.spacing for number in range(int(self.stations))]
        if road := self.alignment:
            offset = self.offsets[line] if self.offsets else ((self.lines - 1) / 2 - line) * apart
            x, y = road.to_plan([road.start + one for one in along], offset)
            return list(map(complex, x.tolist(), y.tolist()))
        turn = math.radians(self.azimuth)
        heading = complex(math.sin(turn), math.cos(turn))
        return [complex(*self.origin) + heading * complex(one, line * apart) for one in along]


def parse_offsets(text: str) -> tuple[float, ...]:
    """Read `3L, 0, 3R` or `-3 0 3`. Commas are decimal marks only beside semicolons."""
    mark = next((one for one in ";," if one in text), None)
    return tuple(parse_offset(word) for word in text.split(mark) if word.strip())


def workload(settings: Settings, readings: int) -> tuple[int, int]:
    """Return the visits to the base, and the days, that so many readings of stations take.

    The base opens and closes each day, and is read in between before it is overdue.
    """
    steps_a_day = max(int(60 * settings.working_hours / settings.station_minutes), 3)
    stations_a_loop = max(int(settings.base_interval / settings.station_minutes) - 2, 1)
    loops_a_day = math.ceil((steps_a_day - 1) / (stations_a_loop + 1))
    stations_a_day = steps_a_day - 1 - loops_a_day

    def base_visits(stations: int) -> int:
        return 1 + math.ceil(stations / stations_a_loop) if stations else 0

    whole_days, rest = divmod(readings, stations_a_day)
    return whole_days * base_visits(stations_a_day) + base_visits(rest), whole_days + bool(rest)


def start_grid(survey: Survey, base: str, layout: Layout, repeats: float = REPEATS) -> Edit:
    """Place the stations and plan them. Any that have been read count as done."""
    if not base:
        raise InputError("A grid needs the name of its base.")
    if not 0 <= repeats <= 1:
        raise InputError("The share of repeats is from 0 to 1: a tenth is 0.1.")
    stations, read = [], {reading.station for reading in survey.readings.values()}
    for new in layout.places():
        old = survey.stations.get(new.name) or new
        if new.name not in read or old.x is None:
            stations.append(replace(old, x=new.x, y=new.y, line=new.line))
        elif math.dist((old.x, old.y or 0), (new.x or 0, new.y or 0)) <= _SAME_PLACE:
            stations.append(old)
        else:
            raise InputError(
                f"{new.name} was read at another place. Rename it, or start a new survey."
            )
    names = tuple(station.name for station in stations if station.name != base)
    label = f"Plan a grid of {layout.lines:g} × {layout.stations:g} stations"
    return Edit(label, (*stations, Plan("grid", (base, *names), repeats=repeats)))


class GridWork:
    """How far a grid has come, and what is next. Times are seconds since 1970."""

    def __init__(self, survey: Survey, plan: Plan) -> None:
        self._survey, self._settings, self.plan = survey, survey.settings, plan
        self.base = plan.stations[0]
        self.left = dict.fromkeys(name for name in plan.stations[1:] if name not in plan.skipped)
        self.read: dict[str, float] = {}  # the start of the day on which each was first read
        self.repeated: set[str] = set()
        self._planned = set(plan.stations[1:])
        self._last, self._time = "", -math.inf  # the latest reading's station and time
        self._base_time = -math.inf  # of the latest reading at the base
        self._morning = -math.inf  # of the first reading on the latest day
        self._recent = [0.0]  # the times of the latest moves to another station
        for reading in survey.by_time:
            if not reading.excluded:
                self.take(reading.station, reading.time)

    def take(self, station: str, time: float) -> None:
        """Count one reading. They must come in the order of their times."""
        if time - self._time > _NIGHT:
            self._morning = time
        if station == self.base:
            self._base_time = time
        elif station in self.read and station != self._last:
            self.repeated.add(station)
        elif station in self._planned:
            self.read.setdefault(station, self._morning)
            self.left.pop(station, None)
        if station != self._last:
            self._recent = [*self._recent[-_PACE_STEPS:], time]
        self._last, self._time = station, time

    @property
    def pace(self) -> float:
        """The seconds from one station to the next: as lately worked, or else as set."""
        steps = [b - a for a, b in pairwise(self._recent) if 0 < b - a < _BREAK]
        return median(steps) if len(steps) > 2 else 60 * self._settings.station_minutes

    @property
    def day_is_over(self) -> bool:
        """Whether the base has been read at the end of the working hours."""
        return self._base_time + 2 * self.pace > self._evening

    @property
    def _evening(self) -> float:
        return self._morning + 3600 * self._settings.working_hours

    def next(self, now: float | None = None) -> tuple[str, str] | None:
        """Return the station and its purpose, or None once the work is done.

        Only a long pause makes `now` matter, so the step does not change on the way to it.
        """
        interval, wanted = 60 * self._settings.base_interval, self._wanted()
        paused = now is not None and now - self._time > max(interval, _BREAK)
        base_is_unread_today = self._base_time < self._morning or not self._last
        if wanted and (paused or base_is_unread_today):
            return self.base, "base"
        # One more station and the walk back must fit in, with a step to spare.
        back = self._time + 3 * self.pace
        is_due = back > self._base_time + interval
        closes_day = back - self.pace > self._evening and not self.day_is_over
        if self._last != self.base and (is_due or closes_day or not wanted):
            return self.base, "base"
        return wanted

    def _wanted(self) -> tuple[str, str] | None:
        """Return the next step apart from the base: a repeat if one is owed, or a new station."""
        share = self.plan.repeats * len(self.read)
        owed = math.floor(share + 1e-9) if self.left else math.ceil(share - 1e-9)
        if len(self.repeated) < owed and (repeat := self._repeat()):
            return repeat, "repeat"
        return (next(iter(self.left)), "new") if self.left else None

    def _repeat(self) -> str:
        """Choose the nearest station read a while ago: every other time, on an earlier day."""
        recent = list(self.read)[-_REPEAT_REACH:]
        barred = {*self.repeated, *self.plan.skipped, self._last}
        free = [name for name in recent if name not in barred]
        older = [name for name in free if name not in recent[-_TOO_RECENT:]] or free
        earlier = [name for name in older if self.read[name] < self._morning]
        here = self._place(recent[-1])
        choices = earlier if earlier and len(self.repeated) % 2 else older
        return min(choices, key=lambda name: abs(self._place(name) - here), default="")

    def _place(self, name: str) -> complex:
        station = self._survey.stations.get(name)
        return complex(station.x or 0.0, station.y or 0.0) if station else 0j

    def forecast(self) -> Iterator[tuple[str, str]]:
        """Work through the steps that are left at the present pace, and yield each."""
        pace, now = self.pace, max(self._time, 0.0)
        while True:
            now = self._morning + _DAY if self._last and self.day_is_over else now + pace
            if (step := self.next(now)) is None:
                return
            yield step
            self.take(step[0], now)

    def finish(self, now: float) -> tuple[int, float]:
        """Return how many more days the work should take, and when it should end on the last."""
        interval, day = 60 * self._settings.base_interval, 3600 * self._settings.working_hours
        repeats_in_all = self.plan.repeats * (len(self.read) + len(self.left))
        steps = len(self.left) + max(repeats_in_all - len(self.repeated), 0)
        base_visits_a_step = self.pace / max(interval - 2 * self.pace, self.pace)
        needed = (steps * (1 + base_visits_a_step) + 1) * self.pace  # s, with the closing base
        morning = now if now - self._time > _NIGHT else self._morning
        left_today = max(morning + day - now, 0)
        if needed <= left_today + _OVERTIME * day:
            return 0, now + needed
        days = math.ceil((needed - left_today) / day)
        return days, morning + days * _DAY + needed - left_today - (days - 1) * day
