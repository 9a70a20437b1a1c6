"""What the readers of instrument files share. A bad line is skipped, with its reason."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

from fieldgrav._errors import AmbiguityError, InputError
from fieldgrav._formats.batch import Batch
from fieldgrav._formats.dates import lone_day, parse_day, settle_order
from fieldgrav._formats.decoding import Text
from fieldgrav._formats.zones import WallClock, zone_named
from fieldgrav._survey.text import clean_name

CUT_SHORT = "the file ends in the middle of this line"
_MOST_GRAVITY = 2e6  # mGal; twice the Earth's
_CONTROLS = "".join(map(chr, range(33)))
_YEAR_LAST = re.compile(r"(?<![\d./-])\d\d?([-/.])\d\d?\1(?:\d{4}|\d\d)(?![\d./-])")
_MISSING = re.compile(r"-{2,}|\*+|nan|", re.IGNORECASE)


class MeterReader:
    """Reads one file line by line. A subclass knows one format."""

    format: ClassVar[str]
    usual_order: ClassVar[str] = ""  # of dates that a spreadsheet has rewritten

    def __init__(self, text: Text, batch: Batch) -> None:
        self.text = text
        self.batch = batch
        self.number = 0  # of the line in hand
        self.growing = text.growing
        self._told: set[float] = set()
        self._clock = WallClock(batch.options.repeated_hour)

    @classmethod
    def recognises(cls, lines: list[str]) -> bool:
        """Tell from the first lines whether a file has this format."""
        raise NotImplementedError

    def read_line(self, line: str) -> None:
        """Take in one line, or raise InputError with the reason for skipping it."""
        raise NotImplementedError

    def finish(self) -> None:
        """Take in whatever had to wait for the end of the file."""

    @contextmanager
    def skipping(self) -> Iterator[None]:
        """Skip the line in hand if it proves bad. A question for the user passes through."""
        try:
            yield
        except AmbiguityError:
            raise
        except InputError as error:
            self.batch.skip(self.number, str(error))

    def read(self) -> None:
        self.batch.format = self.format
        for raw in self.batch.each(self.text.lines):
            self.number += 1
            if not (line := raw.strip(_CONTROLS)):
                continue
            try:
                if line.startswith("#"):
                    raise InputError("commented out")
                self.read_line(line)
            except InputError:
                with self.skipping():  # entering it for every line would cost a twentieth more
                    raise
        self.finish()
        readings = self.batch.readings
        if not any(reading.meter_height for reading in readings):  # zero throughout: not entered
            readings[:] = (
                r if r.meter_height is None else replace(r, meter_height=None) for r in readings
            )

    @property
    def unended(self) -> bool:
        """Whether the line in hand is the last and lacks its line end."""
        return not self.text.ended and self.number == len(self.text.lines)

    def wrong_count(self, fields: list[str], expected: int) -> InputError:
        if self.unended and len(fields) < expected:
            return InputError(CUT_SHORT)
        return InputError(f"not a reading, which has {expected} fields")

    def day(self, text: str) -> int:
        """Return the midnight that starts a date, in seconds since 1970."""
        year_first = text[:4].isdigit()
        return parse_day(text, "ymd" if year_first else self._date_order)

    def survey_day(self, stated: int | None) -> int:
        """Return the header's date, or else the user's."""
        options = self.batch.options
        if stated is None and not options.date:
            raise AmbiguityError("neither its rows nor a header give the date.", "date")
        return lone_day(options.date, options.date_order) if stated is None else stated

    def utc(self, wall: float, hours_behind: float | None) -> float:
        """Turn the meter's time into UTC, both in seconds since 1970.

        It goes by --meter-zone, or else the file's GMT difference, or else the survey's zone.
        """
        options = self.batch.options
        if options.meter_zone:
            return self._clock.to_utc(wall, zone_named(options.meter_zone))
        if hours_behind is not None:
            if options.timezone and hours_behind not in self._told:
                self._told.add(hours_behind)
                by_users_zone = self._clock.to_utc(wall, zone_named(options.timezone))
                if by_users_zone != wall + hours_behind * 3600:
                    self.batch.warn(
                        "zone-not-applied",
                        "--timezone is not applied, since the meter's times are "
                        f"UTC{-hours_behind:+zg}. If its clock kept another zone, give that with "
                        "--meter-zone.",
                        "--meter-zone",
                    )
            return wall + hours_behind * 3600
        zone = self.batch.zone_name or "UTC"
        self.batch.warn(
            "zone-assumed",
            f"no header gives the GMT difference, so the times are taken as {zone}. "
            "--timezone changes that.",
            "--timezone",
        )
        return self._clock.to_utc(wall, zone_named(zone))

    def tide_applied(self, stated: bool | None) -> bool:
        """Tell whether the readings include the tide: by the file, or else by the user."""
        if stated is None and not self.batch.options.tide_included:
            self.batch.warn(
                "tide-assumed",
                "nothing says whether the readings include the meter's tide. They are taken to, "
                "as is usual; --tide-included no changes that.",
                "--tide-included",
            )
        return self.batch.options.tide_included != "no" if stated is None else stated

    def add(self, wall: float, station: str, value: float, meter: str, **fields: Any) -> None:
        """Keep a reading. A meter cannot give the same one twice in the same second."""
        if not clean_name(station):
            raise InputError("no station name")
        if abs(value) > _MOST_GRAVITY:
            raise InputError(f"the gravity {value:g} is beyond any meter's range")
        origin = self.batch.origin(station, float(wall), value)
        if "." in origin:  # which numbers the repeats of one row
            raise InputError("a copy of an earlier row")
        self.batch.add_reading(
            self.number,
            station=self.batch.named(station, fields.get("line", "")),
            value=value,
            instrument=clean_name(meter or self.batch.options.meter or self.format),
            in_mgal=True,
            origin=origin,
            stale_tide=bool(self.batch.options.meter_zone),
            zone=(wall - fields["time"]) / 3600,
            **fields,
        )

    @cached_property
    def _date_order(self) -> str:
        chosen = self.batch.options.date_order
        try:
            return settle_order(self._dates(), chosen)
        except AmbiguityError as doubt:
            if not self.usual_order:
                raise
            self.batch.warn(
                "date-order-assumed",
                f"{doubt.question} It is taken as {doubt.choices[self.usual_order]}, as is usual "
                "for this meter; --date-order changes that.",
                "--date-order",
            )
            return self.usual_order

    def _dates(self) -> Iterator[str]:
        return (match[0] for line in self.text.lines if (match := _YEAR_LAST.search(line)))


def split_fields(line: str) -> list[str]:
    """Split at tabs, semicolons or commas where a line has many, and else at white space."""
    for mark in "\t;,":
        if line.count(mark) >= 9:
            return [field.strip(' "') for field in line.rstrip(mark).split(mark)]
    return line.split()


def number(text: str, what: str, limit: float = 1e9) -> float:
    """Read a number of at most this size. `what` names it in the error."""
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not abs(value) <= limit or "_" in text:
        raise InputError(f"the {what} {text[:20]!r} is not a possible value")
    return value


def optional(text: str, what: str, limit: float = 1e9) -> float | None:
    """Read a number that the meter may have left out, or printed as stars."""
    return (
        None if not text[-1:].isdigit() and _MISSING.fullmatch(text) else number(text, what, limit)
    )


def position(lat: float | None, lon: float | None) -> tuple[float | None, float | None]:
    """Return latitude and longitude. 0°, 0° is a meter that was never told."""
    return (None, None) if lat is None or lon is None or lat == lon == 0 else (lat, lon)


def label(text: str, what: str) -> str:
    """Name a station or line that the meter holds in single precision: 2.0999999 is 2.1."""
    value = number(text, what, 1e12)
    return str(int(value)) if value.is_integer() else f"{float(f'{value:.7g}'):.12g}"
