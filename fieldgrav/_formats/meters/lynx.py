"""A CG-6's files from the Lynx tablet: one row a second, of which a visit's mean is a reading."""

import re
from statistics import fmean, median, pstdev

from fieldgrav._errors import InputError
from fieldgrav._formats.batch import Batch
from fieldgrav._formats.dates import parse_clock, parse_day
from fieldgrav._formats.decoding import Text
from fieldgrav._formats.meters.meter import CUT_SHORT, MeterReader, number, position
from fieldgrav._survey.text import clean_name

_NEEDED = {"year", "month", "dayofmonth", "hour", "minute", "second", "corrgravity"}
_PAUSE = 120.0  # s; a longer gap between rows is another visit


class LynxReader(MeterReader):
    format = "CG-6 Lynx"

    def __init__(self, text: Text, batch: Batch) -> None:
        super().__init__(text, batch)
        self._header: dict[str, str] = {}
        self._columns: list[str] = []
        self._rows: list[dict[str, float]] = []

    @classmethod
    def recognises(cls, lines: list[str]) -> bool:
        return any(re.match(r"\W*/\s*(Column Headers:|CorrGravity\()", line) for line in lines)

    def read_line(self, line: str) -> None:
        if not line.startswith("/"):
            self._read_row(line.split())
            return
        self.finish()
        key, colon, value = (part.strip() for part in line[1:].partition(":"))
        if key == "Column Headers":
            self._columns = []
        elif colon:
            self._header[key.lower()] = value
        elif key and not key.startswith("CG-6"):
            self._columns.append(key.partition("(")[0].lower())

    def _read_row(self, fields: list[str]) -> None:
        if lacking := _NEEDED - set(self._columns):
            raise InputError(f"no header names its column {min(lacking)}")
        if len(fields) != len(self._columns):
            raise self.wrong_count(fields, len(self._columns))
        if self.unended and self._columns[-1] != "meterstatus":
            raise InputError(CUT_SHORT)
        cells = dict(zip(self._columns, fields, strict=True))
        row = {name: number(text, name) for name, text in cells.items() if text.lower() != "nan"}
        if "corrgravity" not in row:
            raise InputError("it has no gravity")
        clock = ":".join(cells[name].zfill(2) for name in ("hour", "minute", "second"))
        day = "-".join(cells[name] for name in ("year", "month", "dayofmonth"))
        row["wall"] = parse_day(day, "ymd") + parse_clock(clock)
        if self._rows and not 0 <= row["wall"] - self._rows[-1]["wall"] <= _PAUSE:
            self.finish()
        self._rows.append(row)

    def read(self) -> None:
        super().read()
        if self.growing and self.batch.readings:  # the last visit may still be under way
            del self.batch.readings[-1], self.batch.reading_lines[-1]

    def finish(self) -> None:
        rows, self._rows = self._rows, []
        if rows:
            with self.skipping():
                self._add_visit(rows)

    def _add_visit(self, rows: list[dict[str, float]]) -> None:
        def column(name: str) -> list[float]:
            return [row[name] for row in rows if name in row] or [0.0]

        def applied(name: str) -> bool:
            return self._header.get(f"{name} correction", "").lower() != "disabled"

        wall, gravity = fmean(column("wall")), column("corrgravity")
        meter = self._header.get("meter")
        loading = round(fmean(column("loadcorr")), 6) if applied("ocean load") else 0.0
        lat, lon = position(median(column("latitude")), median(column("longitude")))
        fix = position(median(column("gpslat")), median(column("gpslong")))
        self.add(
            wall,
            self._header.get("station", ""),
            round(fmean(gravity), 6),
            f"CG-6 {meter.lstrip('0')}" if meter else "",
            time=self.utc(wall, 0.0),
            line=clean_name(self._header.get("line", "")),
            sd=round(pstdev(gravity), 6),
            tilt_x=round(fmean(column("xlevel")), 1),
            tilt_y=round(fmean(column("ylevel")), 1),
            meter_tide=round(fmean(column("tidalcorr")), 6),
            tide_applied=applied("tidal"),
            meter_load=loading or None,
            duration=float(len(rows)),
            meter_height=median(column("instheight")) / 100,
            lat=lat,
            lon=lon,
            fix_lat=fix[0],
            fix_lon=fix[1],
        )
