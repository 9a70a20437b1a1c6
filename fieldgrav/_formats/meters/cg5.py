"""Scintrex CG-5 text dumps. The stamp marks the start of a reading, on the meter's own clock.

A row has these fields, counted from 0. The first two may be LAT and LONG, and DATE may be absent.

    0 LINE  1 STATION  2 ALT.  3 GRAV.  4 SD.  5 TILTX  6 TILTY  7 TEMP  8 TIDE  9 DUR  10 REJ
    11 TIME  12 DEC.TIME+DATE  13 TERRAIN  14 DATE
"""

import re
from dataclasses import replace
from functools import cached_property
from typing import Any

from fieldgrav._errors import InputError
from fieldgrav._formats.batch import Batch
from fieldgrav._formats.dates import DAY, parse_clock
from fieldgrav._formats.decoding import Text
from fieldgrav._formats.meters.meter import (
    CUT_SHORT,
    label,
    number,
    optional,
    position,
    split_fields,
)
from fieldgrav._formats.meters.scintrex import ScintrexReader, degrees
from fieldgrav._survey.records import Station
from fieldgrav._survey.text import printable

SENSOR_BELOW_TOP = 0.211  # m
_LOWEST_PRESSURE, _HIGHEST_PRESSURE = 500, 1100  # hPa, of a note that may be the air pressure
_LOWEST_TOP, _HIGHEST_TOP = 25, 250  # cm from the mark to the meter's top, on any tripod
_NEAR_SITE = 2.0  # degrees from the header's position
_ROW = re.compile(r"\s*(\S+\s+){2,3}(-?[\d.]+\s+){8}\d\d?:\d\d:\d\d\s+\d+\.\d+\s")
_HEADER = re.compile(r"/\s*(CG-5 |-+(LINE|LAT|STATION)-)")
_LINE_RECORD = re.compile(r"Line\s+([-\d.]+ ?[NSEW]?)$", re.IGNORECASE)
_NOT_DATA = re.compile(r"\W*(LINE|LAT|STATION)\W.*GRAV", re.IGNORECASE)
_SITE = {"instrument s/n": "serial", "gmt diff": "behind", "lat": "lat", "long": "lon"}
_NOTED_HEIGHTS = re.compile(r"(\S+)\s+(\d+(?:[.,]\d+)?)(?:\s+(-?\d+(?:[.,]\d+)?))?(?:\s+(.*))?")
_NUMBERED = re.compile(r"(-?\d*\.?\d+\.?)([NSEW]?)")
_BARE_NUMBER = re.compile(r"\d+([.,]\d+)?")


class Cg5Reader(ScintrexReader):
    format = "CG-5"

    def __init__(self, text: Text, batch: Batch) -> None:
        super().__init__(text, batch)
        self._tide: bool | None = None  # whether the meter's corrections are on
        self._terrain = False
        self._by_position: bool | None = None  # the first two columns are LAT and LONG
        self._no_lines = False  # rows begin with the station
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
            self._no_lines = "STATION" in line and "LINE" not in line
            self._dated = line.count("DATE") > 1
        elif line.startswith("/"):
            if _ROW.match(line[1:]):
                raise InputError("commented out")
            key, _, value = line[1:].partition(":")
            self._read_header(key.strip().rstrip(".").lower(), value.strip())
        elif found := _LINE_RECORD.match(line):
            self.header.line = _label(found[1].replace(" ", ""))
        elif not _NOT_DATA.match(line):
            self._read_row(split_fields(line.replace("/ ", "/0")))

    def _read_header(self, key: str, value: str) -> None:
        if key == "cg-5 survey":
            self._first_day, self._note, self._by_position, self._dated = None, "", None, False
        elif key == "note":
            self._read_note(printable(value))
        elif key == "date":
            self.header.day = self.day(value.replace(" ", ""))
        elif key == "tide correction" and value.upper() in ("YES", "NO"):
            self._tide = value.upper() == "YES"
        elif key == "terrain corr":
            self._terrain = value.upper() == "YES"
        elif key in _SITE:
            self.read_site(_SITE[key], value)

    def _read_note(self, note: str) -> None:
        """A bare number after a station's readings is the air pressure, if it can be one."""
        readings = self.batch.readings
        if _BARE_NUMBER.fullmatch(note) and len(readings) > self._noted_from and self._note:
            pressure = number(note, "note", 1e20)
            following = "".join(self.text.lines[self.number : self.number + 1])
            names_next = _BARE_NUMBER.fullmatch(self._note) and _ROW.match(following)
            if (
                _LOWEST_PRESSURE <= pressure <= _HIGHEST_PRESSURE
                and not names_next
                and not self.unended
            ):
                visit = readings[self._noted_from :]
                readings[self._noted_from :] = (replace(r, pressure=pressure) for r in visit)
                self._noted_from = len(readings)
                return
        self._note, self._noted_from = note, len(readings)

    def _read_row(self, fields: list[str]) -> None:
        if len(fields) > 11 and ":" in fields[10] and self._no_lines:
            fields = [self.header.line, *fields]
        if len(fields) != 15 and (len(fields) != 14 or self._dated):
            raise self.wrong_count(fields, 15)
        if self.unended and not self._whole(fields):
            raise InputError(CUT_SHORT)
        wall = parse_clock(fields[11]) + self._day(fields)
        station, place = self._place(fields)
        height = optional(fields[2], "ALT.", 9000) if self.batch.options.alt == "height" else None
        applied = self.tide_applied(self._tide)
        self.add_row(wall, station, fields[3], fields[4:10], tide_applied=applied, **place)
        self._dated = len(fields) == 15
        if self._terrain:
            self.batch.warn(
                "meter-terrain",
                "the meter's terrain correction was on; it is left in the readings.",
            )
        if height is not None:
            name = self.batch.readings[-1].station
            self.batch.stations.setdefault(name, Station(name, height=height))

    def _whole(self, fields: list[str]) -> bool:
        """Tell whether a last row with no line end is complete all the same."""
        if len(fields) == 14:
            return self._first_day is not None
        return bool(re.fullmatch(r"\d{4}.\d\d.\d\d|\d\d?.\d\d?.\d{4}", fields[14]))

    def _day(self, fields: list[str]) -> int:
        """Return a row's midnight: by its DATE, or else by the days since the first row."""
        if len(fields) == 15:
            return self.day(fields[14])
        count = int(number(fields[12], "DEC.TIME+DATE", 1e5))
        start = self.survey_day(self.header.day)
        if self._first_day is None:
            self._first_day = count
        if abs(count - self._first_day) > 366:
            raise InputError("its DEC.TIME+DATE is over a year from the first row's")
        self.batch.warn(
            "undated", "its rows have no DATE, so days are counted from the survey's date."
        )
        return start + (count - self._first_day) * DAY

    def _place(self, fields: list[str]) -> tuple[str, dict[str, Any]]:
        """Return the station's name, and the reading's fields that say where it was taken."""
        place: dict[str, Any] = {}
        if self.batch.options.alt == "meter-cm":
            place["meter_height"] = number(fields[2], "ALT.", 2000) / 100
        if self._by_position is None:
            self._by_position = self._is_position(fields)
        if not self._by_position:
            note = self._note if len(self.batch.readings) == self._noted_from else ""
            name = _typed_name(fields[2]) or _label(fields[1])
            return name, place | {"line": _label(fields[0]), "note": note}
        lat, lon = position(degrees(fields[0], 90), degrees(fields[1], 360))
        if lat is not None:
            place |= {"lat": lat, "lon": lon, "fix_lat": lat, "fix_lon": lon}
        if name := _typed_name(fields[2]):
            return name, place
        if not self._note:
            self.batch.warn(
                "named-by-position",
                "readings with no note before them are named by their position.",
            )
            return f"{lat or 0:.5f}_{lon or 0:.5f}", place
        if self._notes_give_heights and (match := _NOTED_HEIGHTS.fullmatch(self._note)):
            self.batch.warn(
                "heights-in-notes",
                "heights in the notes are taken as cm from the mark to the meter's top.",
            )
            top = number(match[3] or match[2], "height in the note", 2000) / 100
            sensor = round(top - SENSOR_BELOW_TOP, 6)
            return match[1], place | {"sensor_height": sensor, "note": match[4] or ""}
        return self._note, place

    @cached_property
    def _notes_give_heights(self) -> bool:
        """Tell notes like `A7 46.5`, a station and the meter's height, from names like `BM 12`."""
        notes = (line.partition("Note:")[2].strip() for line in self.text.lines if "Note:" in line)
        parts = {match.groups() for note in notes if (match := _NOTED_HEIGHTS.fullmatch(note))}
        if any(second or not first.isdigit() for _, first, second, _ in parts):
            return True
        tall_enough = all(_LOWEST_TOP <= float(first) <= _HIGHEST_TOP for _, first, _, _ in parts)
        return tall_enough and 2 * len({name for name, *_ in parts}) > len(parts)

    def _is_position(self, fields: list[str]) -> bool:
        """Without a column banner, tell latitude and longitude from line and station."""
        if not all(_NUMBERED.fullmatch(field) for field in fields[:2]):
            return False
        first, second = degrees(fields[0]), degrees(fields[1])
        if abs(first) > 90 or abs(second) > 360 or first.is_integer() or second.is_integer():
            return first == second == 0 and bool(_NOTED_HEIGHTS.fullmatch(self._note))
        lat, lon = self.header.lat, self.header.lon
        if (
            lat is not None
            and lon is not None
            and max(abs(first - lat), abs(second - lon)) < _NEAR_SITE
        ):
            return True
        # Nobody numbers both lines and stations to more than two decimals.
        return all(abs(value - round(value, 2)) > 2e-5 for value in (first, second))


def _label(text: str) -> str:
    """Name a line or station. People overwrite the meter's numbers with names of their own."""
    if match := _NUMBERED.fullmatch(text):
        return label(match[1], "station") + match[2]
    if text and not _typed_name(text):
        raise InputError(f"the line or station {text[:20]!r} is neither a number nor a name")
    return text


def _typed_name(text: str) -> str:
    """Return a field if it is a name that somebody typed over a number, and else empty text."""
    is_name = re.fullmatch(r"[\w./-]*[^\W\d][\w./-]*", text) and not re.search(r"\.\w{4}", text)
    return text if is_name else ""
