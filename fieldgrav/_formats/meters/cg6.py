"""Scintrex CG-6 data files. The stamp marks the end of a reading, in UTC."""

import re

from fieldgrav._errors import InputError
from fieldgrav._formats.batch import Batch
from fieldgrav._formats.dates import parse_clock
from fieldgrav._formats.decoding import Text
from fieldgrav._formats.meters.meter import (
    CUT_SHORT,
    MeterReader,
    number,
    optional,
    position,
    split_fields,
)
from fieldgrav._survey.text import clean_name

_STANDARD = (
    "station date time corrgrav line stddev stderr rawgrav x y sensortemp tidecorr tiltcorr "
    "tempcorr driftcorr measurdur instrheight latuser lonuser elevuser latgps longps elevgps "
    "corrections"
)
_NEEDED = {"station", "date", "time", "corrgrav"}
_SUM_TOLERANCE = 0.002  # mGal, for the rounding of a row's corrections
_FLAGS = re.compile(r"[01]{1,5}")


class Cg6Reader(MeterReader):
    format = "CG-6"

    def __init__(self, text: Text, batch: Batch) -> None:
        super().__init__(text, batch)
        self._columns = _STANDARD.split()
        self._meter = ""
        self._edited = False

    @classmethod
    def recognises(cls, lines: list[str]) -> bool:
        return any(
            re.match(r"/\W*CG-6 ", line) or _column_row(line) or _is_row(split_fields(line))
            for line in lines
        )

    def read_line(self, line: str) -> None:
        if columns := _column_row(line):
            self._columns = columns
        elif line.startswith("/"):
            if match := re.search(r"Serial Number:\W*0*(\w+)", line):
                self._meter = f"CG-6 {match[1]}"
        else:
            fields = split_fields(line)
            if len(fields) != len(self._columns):
                raise self.wrong_count(fields, len(self._columns))
            if self.unended and self._columns[-1] == "corrections" and len(fields[-1]) < 5:
                raise InputError(CUT_SHORT)
            self._read_row(dict(zip(self._columns, fields, strict=True)))

    def _read_row(self, row: dict[str, str]) -> None:
        def cell(name: str, limit: float = 1e9) -> float | None:
            return optional(row.get(name.lower(), ""), name, limit)

        time = self.day(row["date"]) + parse_clock(row["time"])
        lat, lon = position(cell("LatUser", 90), cell("LonUser", 360))
        fix_lat, fix_lon = position(cell("LatGPS", 90), cell("LonGPS", 360))
        duration, tide = cell("MeasurDur", 1e5), cell("TideCorr", 1)
        applied = self._applied(row.get("corrections"))
        if applied and tide is None:
            raise InputError("it includes a tide that it does not give")
        self._check_sum(row)
        self.add(
            time,
            row["station"],
            number(row["corrgrav"], "gravity"),
            self._meter,
            time=self.utc(time, 0.0),
            line=clean_name(row.get("line", "")),
            sd=cell("StdDev", 1e4),
            tilt_x=cell("X"),
            tilt_y=cell("Y"),
            meter_tide=tide,
            tide_applied=applied,
            duration=duration,
            to_middle=-(duration or 0.0) / 2,
            meter_height=cell("InstrHeight", 1000),
            lat=lat,
            lon=lon,
            elevation=cell("ElevUser", 1e5),
            fix_lat=fix_lat,
            fix_lon=fix_lon,
        )

    def _check_sum(self, row: dict[str, str]) -> None:
        """CorrGrav is RawGrav plus the corrections that are on, unless somebody has changed it."""
        names = ("driftcorr", "tempcorr", "", "tidecorr", "tiltcorr")
        flags = row.get("corrections", "").zfill(5)
        parts = ["rawgrav", *(name for name, flag in zip(names, flags, strict=True) if flag == "1")]
        try:
            off = float(row["corrgrav"]) - sum(float(row[name]) for name in parts if name)
        except (KeyError, ValueError):
            return
        if abs(off) > _SUM_TOLERANCE and "corrections" in row and not self._edited:
            self._edited = True
            self.batch.warn(
                "corrgrav-edited",
                f"CorrGrav is not RawGrav plus its corrections, first in line {self.number}. "
                "CorrGrav is used; check whether the file was edited.",
                advice="Check the file",
            )

    def _applied(self, flags: str | None) -> bool:
        """Tell whether the tide is applied, from the digits for the corrections that are on.

        They stand for drift, temperature, nothing, tide and tilt.
        """
        if flags is None:
            return self.tide_applied(None)
        if not _FLAGS.fullmatch(flags):
            raise InputError(f"the corrections {flags[:20]!r} are not five digits of 0 or 1")
        _, temperature, _, tide, tilt = list(flags.zfill(5))  # a spreadsheet drops leading zeros
        for name, flag in (("temperature", temperature), ("tilt", tilt)):
            if flag == "0":
                self.batch.warn(
                    "correction-off",
                    f"the meter's {name} correction was off, and is not made here.",
                )
        return tide == "1"


def _column_row(line: str) -> list[str]:
    """Return the columns' names in lower case, if this line is the row of them."""
    if "corrgrav" not in line.lower():
        return []
    fields = split_fields(line.lstrip("/ \t").lower())
    names = [re.split(r"[\[( ]", field)[0] for field in fields]
    return names if set(names) >= _NEEDED else []


def _is_row(fields: list[str]) -> bool:
    return len(fields) == 24 and ":" in fields[2] and bool(re.fullmatch("[01]{4,5}", fields[23]))
