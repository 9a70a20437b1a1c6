"""The time of each row of a typed sheet, from one column or several."""

import re
from collections.abc import Sequence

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
from fieldgrav._formats.sheets.header import Header
from fieldgrav._formats.zones import ZONE, WallClock, doubtful_zone, zone_in_header, zone_named

_STAMP = re.compile(
    r"(?:(?P<date>.*?[\d.])(?:T|,? +|_))??"
    r"(?P<clock>\d\d?[:.h]\d\d(?:[:.]\d\d(?:[.,]\d+)?)?(?: ?(?:[ap]\.?m\.?|uhr|h))?)"
    rf" ?(?P<zone>{ZONE}|Z|[+-]\d\d?(?::?\d\d)?)?",
    re.IGNORECASE,
)
_COMPACT = re.compile(r"(\d{8})[T ]?(\d\d)(\d\d)(\d\d)?(Z?)")
_DECIMAL = re.compile(r"\d*[.,]?\d+")
_DATE_IN_TITLE = re.compile(r"\b(\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4})\b")


class Stamps:
    """Reads the rows in order, since a row without a date is on the day of the one above."""

    def __init__(self, header: Header, rows: Sequence[list[str]], title: str, batch: Batch) -> None:
        self._batch = batch
        self._at = {name: source.index for name, source in header.sources.items()}
        titles = " ".join(header.sources[n].title for n in ("time", "hour", "date") if n in header)
        self._zone = zone_in_header(titles)
        if (named := doubtful_zone(titles)) and not batch.options.timezone:
            batch.warn(f"the header says {named}, but the survey's zone is used. See --timezone.")
        self._from_cg5 = header.from_cg5
        self._wall_clock = WallClock(batch.options.repeated_hour)
        self._last: float | None = None
        self._title_dates = set(_DATE_IN_TITLE.findall(title))
        dates: dict[str, None] = {}
        numbers: dict[str, None] = {}
        for row in rows:
            date, clock, _ = self._split(row)
            dates[date] = None
            if _DECIMAL.fullmatch(clock):
                numbers[clock.replace(",", ".")] = None
        if not header.timed and all(self._split(row)[1].startswith("00:00") for row in rows[:50]):
            raise InputError("it has dates but no times of day. Name them with --map time=COLUMN.")
        self._order = settle_order(dates, batch.options.date_order)
        if not batch.options.date_order and (short := year_may_lead(dates)):
            batch.warn(f"{short} is read with the year last. --date-order ymd changes that.")
        in_hours = "time" in header and header.sources["time"].unit in ("h", "hours", "decimal")
        self._numbers = self._meaning(list(numbers), in_hours)

    def read(self, row: list[str]) -> tuple[float, float]:
        """Return a row's time as written, and in UTC."""
        date, clock, zone = self._split(row)
        if not clock:
            raise InputError(f"{date!r} has no time of day" if date else "there is no time")
        seconds = self._number(clock) if _DECIMAL.fullmatch(clock) else self._clock(clock)
        if seconds > DAY:
            wall = seconds
        elif date:
            wall = parse_day(date, self._order) + seconds
        elif self._last is None:
            wall = self._first_day() + seconds
        else:
            wall = self._last // DAY * DAY + seconds
            if wall < self._last - DAY / 2:
                wall += DAY
                self._batch.warn("times without a date pass midnight, and go on to the next day.")
        if self._last and wall < self._last < wall + DAY / 2 and seconds < 7 * 3600:
            self._afternoon(clock)
        self._last = wall
        if zone:
            return wall, self._wall_clock.to_utc(wall, zone_named(zone))
        return wall, self._wall_clock.to_utc(wall, zone_named(self._zone or self._default_zone()))

    def _afternoon(self, clock: str) -> None:
        """An early time that follows noon is most likely from a twelve-hour clock."""
        if self._last and 10 * 3600 <= self._last % DAY < 13 * 3600 and clock[-1].isdigit():
            self._batch.warn(
                f"{clock} follows midday, and is taken as at night. Add pm if it is not."
            )

    def given(self, row: list[str]) -> bool:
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
        """Tell what the bare numbers in a column of times are."""
        small = [text for text in numbers if float(text) <= 24]
        if self._batch.options.clock or not small:
            return self._batch.options.clock
        decimals = [text.partition(".")[2] for text in small]
        if all(float(text) < 1 for text in small) and any(len(part) > 2 for part in decimals):
            return "days"
        if all(len(part) <= 2 and part < "6" for part in decimals) and not in_hours:
            if any(len(part) == 1 for part in decimals):
                self._batch.warn("a time like 7.3 is taken as 07:30; --clock hours changes that.")
            return "hh.mm"
        raise AmbiguityError(
            f"times such as {small[0]} can be read in two ways.", "clock", CHOICES["clock"]
        )

    def _number(self, text: str) -> float:
        value = float(text.replace(",", "."))
        if text.isdigit() and 3 <= len(text) <= 6:
            digits = text.zfill(4).ljust(6, "0") if len(text) <= 4 else text.zfill(6)
            return parse_clock(f"{digits[:2]}:{digits[2:4]}:{digits[4:]}")
        if SERIAL_EPOCH + 2 < value < 80000:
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
        options = self._batch.options
        if options.date:
            return lone_day(options.date, options.date_order)
        if len(self._title_dates) != 1:
            raise AmbiguityError("its times have no date, such as 2025-03-04.", "date")
        (date,) = self._title_dates
        self._batch.warn(f"its times have no date, and take {date} from the title.")
        return lone_day(date, options.date_order)

    def _default_zone(self) -> str:
        if self._batch.zone_name:
            return self._batch.zone_name
        if not self._from_cg5:
            raise AmbiguityError(
                "its times have no time zone, such as Europe/Vienna, +01:00 or UTC.", "timezone"
            )
        self._batch.warn("the meter's times are taken as UTC. --timezone changes that.")
        return "UTC"
