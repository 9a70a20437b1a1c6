"""ZLS Burris data files. Times are UTC and the tide is included."""

import re

from fieldgrav._formats.dates import parse_clock
from fieldgrav._formats.meters.meter import (
    MeterReader,
    number,
    optional,
    position,
    split_fields,
)
from fieldgrav._survey.text import printable

_DATE = re.compile(r"\d+([-/.])\d+\1\d+")
_CLOCK = re.compile(r"\d\d?:\d\d(:\d\d)?")
_NUMBER = re.compile(r"-?[\d.,]+([eE]-?\d+)?")
_MEASURED = 11  # fields from the gravity to the longitude
_MOST_FEEDBACK = 100  # mGal; the feedback's range is less, and a value with the dial far more


class BurrisReader(MeterReader):
    format = "Burris"
    usual_order = "mdy"
    _before: tuple[str, str] | None = None  # the position in the last good row

    @classmethod
    def recognises(cls, lines: list[str]) -> bool:
        return any(
            len(rest := _parts(line)[1]) >= 2 + _MEASURED
            and _CLOCK.fullmatch(rest[1])
            and all(_NUMBER.fullmatch(field) for field in rest[2 : 2 + _MEASURED])
            for line in lines
        )

    def read_line(self, line: str) -> None:
        if "feedback" in line.lower() and not _DATE.search(line):
            return  # the header of newer software
        names, rest = _parts(line)
        if len(rest) < 2 + _MEASURED or len(rest) in (3 + _MEASURED, 4 + _MEASURED):
            raise self.wrong_count([*names, *rest], 16)
        date, clock, gravity, dial, _, tide, _, _, _, height, elevation, north, east, *more = rest
        if self.unended and not more and self._cut(north, east):
            self.batch.warn(
                "cut-short", f"line {self.number} seems cut short, so its position is not used."
            )
            north = east = ""
        wall = self.day(date) + parse_clock(clock)
        lat, lon = position(optional(north, "latitude", 90), optional(east, "longitude", 360))
        note = printable(" ".join(more[3:]))  # after the elapsed time, the SD and a frequency
        self.add(
            wall,
            " ".join(names[:-2] or names[:1]),  # then the operator, if any, and the meter
            number(gravity, "gravity"),
            names[-1],
            time=self.utc(wall, 0.0),
            dial=optional(dial, "dial"),
            meter_tide=number(tide, "tide", 1),
            tide_applied=self.batch.options.tide_included != "no",
            meter_height=optional(height, "height", 1000),
            elevation=optional(elevation, "elevation", 1e5),
            lat=lat,
            lon=lon,
            fix_lat=lat,
            fix_lon=lon,
            sd=optional(more[1], "SD", 1e4) if more else None,
            note="" if note == "No notes." else note,
        )
        self._before = (north, east)

    def finish(self) -> None:
        """Newer software may write the feedback alone, which changes with the dial."""
        readings = self.batch.readings
        if len({r.dial for r in readings}) > 1 and all(
            abs(r.value) < _MOST_FEEDBACK for r in readings
        ):
            self.batch.warn(
                "dial-not-included",
                "the dial changes, but the gravity column does not seem to include it. "
                "Enter a tare at each change.",
                advice="Enter a tare at each change",
            )

    def _cut(self, north: str, east: str) -> bool:
        """Tell whether the last field, the longitude, has lost digits."""
        if self._before and self._before[0] == north:
            return self._before[1] != east and self._before[1].startswith(east)
        return len(east.partition(".")[2]) < max(len(north.partition(".")[2]), 1)


def _parts(line: str) -> tuple[list[str], list[str]]:
    """Part a row into the names before its date, and the fields from there on."""
    fields = split_fields(line)
    at = next((i for i, field in enumerate(fields[2:7], 2) if _DATE.fullmatch(field)), len(fields))
    return fields[:at], fields[at:]
