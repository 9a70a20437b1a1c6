"""The time of each row of a typed sheet, from one column or several."""

import re
from collections.abc import Sequence
from contextlib import suppress

from fieldgrav._errors import AmbiguityError, InputError
from fieldgrav._formats.batch import Batch
from fieldgrav._formats.dates import (
    DAY,
    SERIAL_EPOCH,
    lone_day,
    parse_clock,
    parse_day,
    settle_order,
    year_may_lead,
)
from fieldgrav._formats.options import CHOICES
from fieldgrav._formats.sheets.columns import UNITS
from fieldgrav._formats.sheets.grid import Block
from fieldgrav._formats.sheets.titles import key, splits
from fieldgrav._formats.zones import ZONE, WallClock, doubtful_zone, zone_in_header, zone_named

_STAMP = re.compile(
    r"(?:(?P<date>.*?[\d.])(?:T|,? +|_))??"
    r"(?P<clock>\d\d?[:.h]\d\d(?:[:.]\d\d(?:[.,]\d+)?)?(?: ?(?:[ap]\.?m\.?|uhr|h))?)"
    rf" ?(?P<zone>{ZONE}|Z|[+-]\d\d?(?::?\d\d)?)?",
    re.IGNORECASE,
)
_COMPACT = re.compile(r"(\d{8})[T ]?(\d\d)(\d\d)(\d\d)?(Z?)")
_DECIMAL = re.compile(r"\d*[.,]?\d+")
_DATE_IN_TEXT = re.compile(
    r"\b(\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[-./]\d\d?[-./](?:\d{4}|\d\d)|\d\d?\.? [^\W\d]{3,9} \d{4}"
    r"|[^\W\d]{3,9} \d\d?, \d{4})\b(?![.:]\d)"
)
_SERIAL = re.compile(r"[2-7]\d{4}(\.\d*)?")
_ELAPSED = re.compile("elapsed|since|verstrichen|ecoule|transcurrido|trascorso")
_ELAPSED_UNITS = {"elapsed-seconds": 1.0, "elapsed-minutes": 60.0, "elapsed-hours": 3600.0}
_LAST_SERIAL = 80_000  # a spreadsheet's count of days in the year 2119


class Stamps:
    """The times of a table's rows.

    It first looks over all the `rows`, to settle what their dates and bare numbers mean. They must
    then be read in order, since a row without a date is on the day of the one above.
    """

    def __init__(self, block: Block, rows: Sequence[list[str]], batch: Batch) -> None:
        self._batch, self._day_shift, header = batch, block.day_shift, block.header
        self._at = {name: source.index for name, source in header.sources.items()}
        titles = " ".join(header.sources[n].title for n in ("time", "hour", "date") if n in header)
        self._zone = zone_in_header(titles)
        if (named := doubtful_zone(titles)) and not batch.options.timezone:
            batch.warn(
                "zone-assumed",
                f"the header says {named}, but the survey's zone is used. See --timezone.",
                "--timezone",
            )
        self._from_cg5 = header.from_cg5
        self._wall_clock = WallClock(batch.options.repeated_hour)
        self._last: float | None = None  # the wall time of the row above, or of an elapsed start
        self._title_dates = set(_dates_in(block.title))
        title = header.sources.get("time") or header.sources.get("hour")
        units = {unit for _, unit in splits(title.title)} if title else set()
        self._half_day = next((half for half in ("am", "pm") if half in units), "")
        dates: dict[str, None] = {}
        numbers: dict[str, None] = {}
        for row in rows:
            date, clock, _ = self._split(row)
            dates[date] = None
            if _DECIMAL.fullmatch(clock):
                numbers[clock.replace(",", ".")] = None
        self._margin = _margin_dates(block) if "" in dates else []
        dates |= dict.fromkeys(date for _, date in self._margin)
        if not header.timed and all(self._split(row)[1].startswith("00:00") for row in rows[:50]):
            raise InputError("it has dates but no times of day. Name them with --map time=COLUMN.")
        self._order = settle_order(dates, batch.options.date_order)
        if not batch.options.date_order and (short := year_may_lead(dates)):
            batch.warn(
                "date-order-assumed",
                f"{short} is read with the year last. --date-order ymd changes that.",
                "--date-order",
            )
        unit = next((UNITS["seconds"][one] for one in units if one in UNITS["seconds"]), 0.0)
        self._elapsed = self._elapsed_unit(list(numbers), unit, key(title.title) if title else "")
        in_hours = unit == 3600 or "decimal" in units
        self._numbers = "" if self._elapsed else self._meaning(list(numbers), in_hours)
        self.start_unknown = bool(self._elapsed) and not batch.options.start
        if self.start_unknown and batch.settings.tide == "model" and batch.settings.lat is not None:
            raise AmbiguityError(
                "its times are elapsed, and a tide needs the time of day at 0.", "start"
            )

    def read(self, number: int, row: list[str]) -> tuple[float, float]:
        """Return a row's time on the wall clock and in UTC, both in seconds since 1970."""
        date, clock, zone = self._split(row)
        while self._margin and self._margin[-1][0] <= number:
            noted = self._margin.pop()[1]
            date = self._split(row)[0] or noted
        if self._elapsed and clock:
            return self._since_start(date, clock)
        if not clock:
            raise InputError(f"{date!r} has no time of day" if date else "there is no time")
        seconds = self._number(clock) if _DECIMAL.fullmatch(clock) else self._clock(clock)
        if seconds > DAY:  # a spreadsheet's count of days, which holds its date
            wall = seconds
        elif date:
            wall = parse_day(date, self._order) + seconds
        elif self._last is None:
            wall = self._first_day() + seconds
        else:
            wall = self._last // DAY * DAY + seconds
            if wall < self._last - DAY / 2:
                wall += DAY
                self._batch.warn(
                    "past-midnight",
                    "times without a date pass midnight, and go on to the next day.",
                )
        self._last = wall
        if zone:
            return wall, self._wall_clock.to_utc(wall, zone_named(zone))
        return wall, self._wall_clock.to_utc(wall, zone_named(self._zone or self._default_zone()))

    def _since_start(self, date: str, clock: str) -> tuple[float, float]:
        """Return what `read` does, for a time that has elapsed since the start."""
        if date or self._last is None:
            start = self._clock(self._batch.options.start or "00:00")
            self._last = (parse_day(date, self._order) if date else self._first_day()) + start
        if _DECIMAL.fullmatch(clock):
            seconds = float(clock.replace(",", ".")) * self._elapsed
        else:
            seconds = self._clock(clock) * min(self._elapsed / 3600, 1)  # h:mm, or mm:ss
        if seconds > 366 * DAY:
            raise InputError(f"{clock[:40]!r} is over a year from the start")
        start = self._wall_clock.to_utc(self._last, zone_named(self._zone or self._default_zone()))
        return self._last + seconds, start + seconds

    def _elapsed_unit(self, numbers: list[str], unit: float, title: str) -> float:
        """Return the seconds in one unit of an elapsed time, and 0 for a time of day.

        `numbers` are the column's bare numbers, and `unit` the seconds in its title's unit, or 0.
        """
        if chosen := self._batch.options.clock:
            return _ELAPSED_UNITS.get(chosen, 0.0)
        values, titled_elapsed = [float(text) for text in numbers], _ELAPSED.search(title)
        starts_at_zero = bool(values) and values[0] == 0
        in_minutes_or_seconds = bool(values) and unit < 3600
        if unit and (titled_elapsed or in_minutes_or_seconds or starts_at_zero):
            return unit
        if titled_elapsed and not values:  # written as h:mm
            return 3600.0
        counts_up = len(values) > 1 and values == sorted(values) and 1 < values[-1] < SERIAL_EPOCH
        is_no_clock = any(24 < v < 100 or (v >= 100 and v % 100 >= 60) for v in values)
        if titled_elapsed or (counts_up and (is_no_clock or starts_at_zero)):
            choices = {name: CHOICES["clock"][name] for name in _ELAPSED_UNITS}
            raise AmbiguityError(
                "its times seem to be elapsed, in no stated unit.", "clock", choices
            )
        return 0.0

    def given(self, row: list[str]) -> bool:
        """Tell whether a row has a time of day."""
        return bool(self._split(row)[1])

    def _split(self, row: list[str]) -> tuple[str, str, str]:
        """Return the texts of the date, the time of day and the zone."""
        at = self._at
        date = row[at["date"]] if "date" in at else ""
        zone = row[at["timezone"]] if "timezone" in at else ""
        if not date and "day" in at and row[at["day"]]:
            parts = (row[at[name]] for name in ("year", "month", "day") if name in at)
            date = "-".join(f"20{p}" if i == 0 and len(p) == 2 else p for i, p in enumerate(parts))
        if "time" in at:
            clock = row[at["time"]]
        elif "hour" in at:
            parts = (row[at[name]] for name in ("hour", "minute", "second") if name in at)
            clock = ":".join(part.zfill(2) if part else "" for part in parts).rstrip(":")
        else:
            date, clock = "", date
        if self._day_shift:
            date, clock = (
                f"{float(text) + self._day_shift:.15g}" if _SERIAL.fullmatch(text) else text
                for text in (date, clock)
            )
        if self._half_day and "am_pm" not in at and re.search(r"\d[:.]\d\d$", clock):
            clock = f"{clock} {self._half_day}"
        if clock and "am_pm" in at:
            clock = f"{clock} {row[at['am_pm']]}".strip()
        if " " in date and (match := _STAMP.fullmatch(date)) and match["date"]:
            date = match["date"]  # a spreadsheet's date, with its midnight
        if match := _COMPACT.fullmatch(clock):
            return match[1], f"{match[2]}:{match[3]}:{match[4] or '00'}", match[5] or zone
        if len(clock) < 60 and (match := _STAMP.fullmatch(clock)):
            return match["date"] or date, match["clock"], match["zone"] or zone
        return date, clock, zone

    def _meaning(self, numbers: list[str], in_hours: bool) -> str:
        """Tell whether a column's bare numbers are fractions of "days", "hh.mm" or "hours"."""
        small = [text for text in numbers if float(text) <= 24]
        if self._batch.options.clock or not small:
            return self._batch.options.clock
        decimals = [text.partition(".")[2] for text in small]
        if all(float(text) < 1 for text in small) and any(len(part) > 2 for part in decimals):
            return "days"
        if all(len(part) <= 2 and part < "6" for part in decimals) and not in_hours:
            if any(len(part) == 1 for part in decimals):
                self._batch.warn(
                    "clock-assumed",
                    "a time like 7.3 is taken as 07:30; --clock hours changes that.",
                    "--clock",
                )
            return "hh.mm"
        choices = {name: CHOICES["clock"][name] for name in ("hh.mm", "hours")}
        raise AmbiguityError(f"times such as {small[0]} can be read in two ways.", "clock", choices)

    def _number(self, text: str) -> float:
        """Return a bare number as seconds since midnight, or a count of days as since 1970."""
        value = float(text.replace(",", "."))
        if text.isdigit() and 3 <= len(text) <= 6:
            digits = text.zfill(4).ljust(6, "0") if len(text) <= 4 else text.zfill(6)
            return parse_clock(f"{digits[:2]}:{digits[2:4]}:{digits[4:]}")
        if SERIAL_EPOCH + 2 < value < _LAST_SERIAL:
            return round((value - SERIAL_EPOCH) * DAY)
        if value > 24:
            raise InputError(f"{text[:40]!r} is not a time of day")
        if self._numbers == "hh.mm":
            return parse_clock(f"{value:.2f}")
        return round(value * (DAY if self._numbers == "days" else 3600))

    def _clock(self, text: str) -> float:
        try:
            return parse_clock(text)
        except InputError:
            raise InputError(f"the time {text[:40]!r} is not like 2025-03-04 10:32") from None

    def _first_day(self) -> int:
        """Return the midnight before rows with no date: by --date, or else by the table's title."""
        options = self._batch.options
        if options.date:
            return lone_day(options.date, options.date_order)
        if len(self._title_dates) != 1:
            raise AmbiguityError("its times have no date, such as 2025-03-04.", "date")
        (date,) = self._title_dates
        self._batch.warn(
            "date-from-title", f"its times have no date, and take {date} from the title."
        )
        return lone_day(date, options.date_order)

    def _default_zone(self) -> str:
        if self._batch.zone_name:
            return self._batch.zone_name
        if not self._from_cg5:
            raise AmbiguityError(
                "its times have no time zone, such as Europe/Vienna, +01:00 or UTC.", "timezone"
            )
        self._batch.warn(
            "zone-assumed",
            "the meter's times are taken as UTC. --timezone changes that.",
            "--timezone",
        )
        return "UTC"


def _dates_in(text: str) -> list[str]:
    found = []
    for date in _DATE_IN_TEXT.findall(text):
        for order in ("dmy", "mdy"):
            with suppress(InputError):
                parse_day(date, order)
                found.append(date)
    return list(dict.fromkeys(found))


def _margin_dates(block: Block) -> list[tuple[int, str]]:
    """Find dates beside the table, or in rows of their own. The last comes first."""
    header, found = block.header, []
    used = {source.index for source in (*header.sources.values(), *header.repeats)}
    value = header.sources.get("reading") or header.sources["tide_mgal"]
    for number, cells in block.rows:
        is_data = any(_DECIMAL.fullmatch(c.lstrip("-+")) for c in cells[value.index :][:1])
        beside = (
            cell
            for n, cell in enumerate(cells)
            if not is_data or (n not in used and not any(header.titles[n:][:1]))
        )
        found += [(number, date) for date in _dates_in(" | ".join(beside))[:1]]
    return found[::-1]
