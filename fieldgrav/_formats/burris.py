"""ZLS Burris data files. They have no header; times are UTC and the tide is included."""

import re

from fieldgrav._errors import InputError
from fieldgrav._formats.dates import parse_clock
from fieldgrav._formats.meter import (
    CUT_SHORT,
    MeterReader,
    number,
    optional,
    position,
    split_fields,
)

_DATE = re.compile(r"\d+[-/.]\d+[-/.]\d+")
_CLOCK = re.compile(r"\d\d?:\d\d(:\d\d)?")
_NUMBER = re.compile(r"-?[\d.,]+([eE]-?\d+)?")


class BurrisReader(MeterReader):
    format = "Burris"
    usual_order = "mdy"
    _before: list[str] | None = None  # the last good row

    @classmethod
    def recognises(cls, lines: list[str]) -> bool:
        return any(_is_row(split_fields(line)) for line in lines)

    def read_line(self, line: str) -> None:
        fields = split_fields(line)
        if len(fields) < 15 or not _DATE.fullmatch(fields[-13]):
            raise self.wrong_count(fields, 16)
        *names, meter, date, clock = fields[:-11]
        gravity, dial, _, tide, _, _, _, height, elevation, north, east = fields[-11:]
        if self.unended and self._cut(fields):
            raise InputError(CUT_SHORT)
        wall = self.day(date) + parse_clock(clock)
        lat, lon = position(optional(north, "latitude", 90), optional(east, "longitude", 360))
        self.add(
            wall,
            " ".join(names[:-1] or names),  # the last, if there are several, is the operator
            number(gravity, "gravity"),
            meter,
            time=wall,
            dial=optional(dial, "dial"),
            meter_tide=number(tide, "tide", 1),
            tide_applied=self.batch.options.tide_included != "no",
            meter_height=optional(height, "height", 1000),
            elevation=optional(elevation, "elevation", 1e5),
            lat=lat,
            lon=lon,
            fix_lat=lat,
            fix_lon=lon,
        )
        self._before = fields

    def _cut(self, fields: list[str]) -> bool:
        """Tell whether the last field, the longitude, has lost digits."""
        before = self._before
        if before and before[-2] == fields[-2]:
            return before[-1] != fields[-1] and before[-1].startswith(fields[-1])
        north, east = (len(field.partition(".")[2]) for field in fields[-2:])
        return east < min(north, 4)


def _is_row(fields: list[str]) -> bool:
    return (
        15 <= len(fields) <= 18
        and bool(_DATE.fullmatch(fields[-13]) and _CLOCK.fullmatch(fields[-12]))
        and all(_NUMBER.fullmatch(field) for field in fields[-11:])
    )
