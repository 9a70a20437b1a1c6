"""Scintrex CG-5 text dumps. The stamp marks the start of a reading, on the meter's own clock."""

import re
from dataclasses import replace
from typing import Any

from fieldgrav._errors import AmbiguityError, InputError
from fieldgrav._formats.batch import Batch
from fieldgrav._formats.dates import DAY, parse_clock, parse_day
from fieldgrav._formats.decoding import Text
from fieldgrav._formats.meter import (
    CUT_SHORT,
    MeterReader,
    label,
    number,
    optional,
    position,
    split_fields,
)
from fieldgrav._survey.records import Station
from fieldgrav._survey.text import printable

SENSOR_BELOW_TOP = 0.211  # m
_ROW = re.compile(r"\s*(-?[\d.]+[NSEW]?\s+){11}\d\d?:\d\d:\d\d\s+\d+\.\d+\s")
_HEADER = re.compile(r"/\s*(CG-5 |-+(LINE|LAT)-)")
_NOT_DATA = re.compile(r"Line\s+[-\d.]+ ?[NSEW]?$|\W*(LINE|LAT)\W.*GRAV", re.IGNORECASE)
_DEGREES = re.compile(r"(-?[\d.,]+)\s*([NSEW]?)")
_NOTED_HEIGHTS = re.compile(r"(\S+)((?:\s+-?\d+(?:[.,]\d+)?){1,2})")
_BARE_NUMBER = re.compile(r"\d+([.,]\d+)?")


class Cg5Reader(MeterReader):
    format = "CG-5"

    def __init__(self, text: Text, batch: Batch) -> None:
        super().__init__(text, batch)
        self._header: dict[str, Any] = {}
        self._by_position: bool | None = None  # the first two columns are LAT and LONG
        self._dated = False  # rows end in a DATE
        self._first_day: int | None = None  # whole part of the survey's first DEC.TIME+DATE
        self._note = ""
        self._noted_from = 0  # the first reading after that note

    @classmethod
    def recognises(cls, lines: list[str]) -> bool:
        return any(_HEADER.match(line) or _ROW.match(line) for line in lines)

    def read_line(self, line: str) -> None:
        if "GRAV" in line and _NOT_DATA.match(line):
            self._by_position = "STATION" not in line
            self._dated = line.count("DATE") > 1
        elif line.startswith("/"):
            key, _, value = line[1:].partition(":")
            self._read_header(key.strip().rstrip(".").lower(), value.strip())
        elif not _NOT_DATA.match(line):
            self._read_row(split_fields(line.replace("/ ", "/0")))

    def _read_header(self, key: str, value: str) -> None:
        header = self._header
        if key == "cg-5 survey":
            self._first_day, self._note, self._by_position, self._dated = None, "", None, False
        elif key == "note":
            self._read_note(printable(value))
        elif key == "instrument s/n":
            header["meter"] = f"CG-5 {value}"
        elif key == "date":
            header["day"] = self.day(value.replace(" ", ""))
        elif key == "gmt diff":
            header["behind"] = number(value, "GMT difference", 24)
        elif key == "tide correction" and value.upper() in ("YES", "NO"):
            header["tide"] = value.upper() == "YES"
        elif key == "terrain corr" and value.upper() == "YES":
            self.batch.warn("the meter's terrain correction was on; it is left in the readings.")
        elif key in ("lat", "long"):
            header[key] = _degrees(value, 90 if key == "lat" else 360)

    def _read_note(self, note: str) -> None:
        """A bare number after a station's readings is the air pressure, if it can be one."""
        readings = self.batch.readings
        if _BARE_NUMBER.fullmatch(note) and len(readings) > self._noted_from and self._note:
            pressure = number(note, "note", 1e20)
            following = "".join(self.text.lines[self.number : self.number + 1])
            names_next = _BARE_NUMBER.fullmatch(self._note) and _ROW.match(following)
            if 500 <= pressure <= 1100 and not names_next and not self.unended:
                visit = readings[self._noted_from :]
                readings[self._noted_from :] = (replace(r, pressure=pressure) for r in visit)
                self._noted_from = len(readings)
                return
        self._note, self._noted_from = note, len(readings)

    def _read_row(self, fields: list[str]) -> None:
        if len(fields) != 15 and (len(fields) != 14 or self._dated):
            raise self.wrong_count(fields, 15)
        if self.unended and not self._whole(fields):
            raise InputError(CUT_SHORT)
        value = number(fields[3], "gravity")
        wall = parse_clock(fields[11]) + self._day(fields)
        duration = number(fields[9], "duration", 1e5)
        station, place = self._place(fields)
        self.add(
            wall,
            station,
            value,
            self._header.get("meter", ""),
            time=self.utc(wall, self._header.get("behind")),
            sd=optional(fields[4], "SD", 1e4),
            tilt_x=optional(fields[5], "tilt"),
            tilt_y=optional(fields[6], "tilt"),
            meter_tide=number(fields[8], "tide", 1),
            tide_applied=self.tide_applied(self._header.get("tide")),
            duration=duration,
            to_middle=duration / 2,
            **place,
        )
        self._dated = len(fields) == 15
        if self.batch.options.alt == "height":
            name = self.batch.readings[-1].station
            self.batch.stations.setdefault(name, Station(name, height=optional(fields[2], "ALT.")))

    def _whole(self, fields: list[str]) -> bool:
        if len(fields) == 14:
            return self._first_day is not None
        return bool(re.fullmatch(r"\d{4}.\d\d.\d\d|\d\d?.\d\d?.\d{4}", fields[14]))

    def _day(self, fields: list[str]) -> int:
        if len(fields) == 15:
            return self.day(fields[14])
        count = int(number(fields[12], "DEC.TIME+DATE", 1e5))
        given = self.batch.options.date
        start: int | None = self._header.get("day", parse_day(given) if given else None)
        if start is None:
            raise AmbiguityError("neither its rows nor a header give the date.", "date")
        if self._first_day is None:
            self._first_day = count
        if abs(count - self._first_day) > 366:
            raise InputError("its DEC.TIME+DATE is over a year from the first row's")
        self.batch.warn("its rows have no DATE, so days are counted from the survey's date.")
        return start + (count - self._first_day) * DAY

    def _place(self, fields: list[str]) -> tuple[str, dict[str, Any]]:
        """Return the station's name, and the reading's fields that say where it was taken."""
        place: dict[str, Any] = {}
        if self.batch.options.alt == "meter-cm":
            place["meter_height"] = number(fields[2], "ALT.", 2000) / 100
        lat, lon = position(self._header.get("lat"), self._header.get("long"))
        place |= {"lat": lat, "lon": lon}
        if self._by_position is None:
            self._by_position = self._is_position(_degrees(fields[0]), _degrees(fields[1]))
        if not self._by_position:
            first = len(self.batch.readings) == self._noted_from
            line, station = (label(field.rstrip("NSEW"), "station") for field in fields[:2])
            sides = [field[-1] * field[-1].isalpha() for field in fields[:2]]
            return station + sides[1], place | {"line": line + sides[0], "note": self._note * first}
        lat, lon = position(_degrees(fields[0], 90), _degrees(fields[1], 360))
        if lat is not None:
            place |= {"lat": lat, "lon": lon, "fix_lat": lat, "fix_lon": lon}
        if not self._note:
            self.batch.warn("readings with no note before them are named by their position.")
            return f"{lat or 0:.5f}_{lon or 0:.5f}", place
        if match := _NOTED_HEIGHTS.fullmatch(self._note):
            top = float(match[2].split()[-1].replace(",", ".")) / 100
            if abs(top) < 3:
                self.batch.warn("heights in the notes are taken as cm from the mark to the top.")
                return match[1], place | {"sensor_height": round(top - SENSOR_BELOW_TOP, 6)}
        return self._note, place

    def _is_position(self, first: float, second: float) -> bool:
        """Without a column banner, tell latitude and longitude from line and station."""
        if abs(first) > 90 or abs(second) > 360 or first.is_integer() or second.is_integer():
            return first == second == 0 and bool(_NOTED_HEIGHTS.fullmatch(self._note))
        lat, lon = self._header.get("lat", 999), self._header.get("long", 999)
        near = abs(first - lat) < 2 and abs(second - lon) < 2
        return near or all(abs(value - round(value, 2)) > 2e-5 for value in (first, second))


def _degrees(text: str, limit: float = 1e12) -> float:
    match = _DEGREES.fullmatch(text)
    value = number(match[1] if match else text, "position", limit)
    return -abs(value) if match and match[2] in ("S", "W") else value
