"""Scintrex CG-3 dumps. Rows have a time but no date, and longitude counts west as positive."""

import re
from itertools import pairwise

from fieldgrav._errors import InputError
from fieldgrav._formats.batch import Batch
from fieldgrav._formats.dates import DAY, parse_clock, parse_day
from fieldgrav._formats.decoding import Text
from fieldgrav._formats.meters.meter import CUT_SHORT, label
from fieldgrav._formats.meters.scintrex import ScintrexReader

_ROW = re.compile(r"\s*-?\d+\.\d*[NSEW]?\s+-?\d+\.\d+[* ]\s*(-?[\d.]+\s+){7}\d\d?:\d\d:\d\d\s*$")
_KEYS = {
    "serial": re.compile(r"Ser No:\s*(\d+)"),
    "line": re.compile(r"^Line:\s*(-?[\d.]+)"),
    "date": re.compile(r"^Line:.*Date:\s*(\d+/ ?\d+/ ?\d+)"),
    "lat": re.compile(r"Deg\. ?Lat\w*\.?:\s*(\S+)"),
    "lon": re.compile(r"Deg\. ?Long\w*\.?:\s*(\S+)"),
    "behind": re.compile(r"GMT Diff\w*\.?:\s*([-+\d.]+)"),
}
_REST = DAY / 3  # the shortest pause that is a night's rest
_HEADER = re.compile(r"-{5}|SCINTREX|Station\s|[A-Za-z][\w .]*:")


class Cg3Reader(ScintrexReader):
    format = "CG-3"

    def __init__(self, text: Text, batch: Batch) -> None:
        super().__init__(text, batch)
        self._rows: list[tuple[int, list[str], float]] = []  # under the header in force

    @classmethod
    def recognises(cls, lines: list[str]) -> bool:
        return any(re.match(r"\W*SCINTREX.*AUTOGRAV", line) or _ROW.match(line) for line in lines)

    def read_line(self, line: str) -> None:
        if _HEADER.match(line):
            found = {key: m[1] for key, pattern in _KEYS.items() if (m := pattern.search(line))}
            if found:
                self._add_rows()
            for key, text in found.items():
                self._read_header(key, text)
            return
        fields = line.replace("*", " ").split()
        if len(fields) != 10:
            raise self.wrong_count(fields, 10)
        if fields[9].count(":") != 2:
            raise InputError(CUT_SHORT if self.unended else "its time has no seconds")
        self._rows.append((self.number, fields, parse_clock(fields[9])))

    def finish(self) -> None:
        self._add_rows()

    def _add_rows(self) -> None:
        """Date and add the rows under one header, which takes all of them at once."""
        rows, self._rows, in_hand = self._rows, [], self.number
        timed = [(fields[0], clock) for _, fields, clock in rows]
        days = _days(timed)
        if _spans_days(timed, days):
            self.batch.warn(
                "undated",
                f"lines {rows[0][0]} to {rows[-1][0]} cannot be dated: they seem to cover more "
                "than a day, and rows have no date. All are put within one day, which may be "
                "wrong.",
            )
        if any(days):
            self.batch.warn(
                "past-midnight",
                "the readings pass midnight; the later ones are put on the next day.",
            )
        for (self.number, fields, clock), day in zip(rows, days, strict=True):
            with self.skipping():
                self._add_row(fields, self.survey_day(self.header.day) + day * DAY + clock)
        self.number = in_hand

    def _add_row(self, fields: list[str], wall: float) -> None:
        digits = fields[0].rstrip("NSEW")
        self.add_row(
            wall,
            label(digits, "station") + fields[0][len(digits) :],
            fields[1],
            fields[2:8],
            line=self.header.line,
            tide_applied=self.batch.options.tide_included != "no",
        )

    def _read_header(self, key: str, text: str) -> None:
        if key == "line":
            self.header.line = label(text, "line")
        elif key == "date":
            self.header.day = parse_day(text.replace(" ", ""), "ymd")
        else:
            self.read_site(key, text)
            if key == "lon":
                self.header.lon = -(self.header.lon or 0.0)


def _spans_days(rows: list[tuple[str, float]], days: list[int]) -> bool:
    """Tell whether several stations' rows go round the clock, or one's run backwards as dated."""
    if len({station for station, _ in rows}) < 2:
        return False
    dated = [(station, day * DAY + clock) for (station, clock), day in zip(rows, days, strict=True)]
    clocks = sorted(clock for _, clock in rows)
    rest = max(b - a for a, b in pairwise([*clocks, clocks[0] + DAY]))
    return rest < _REST or any(a[0] == b[0] and b[1] < a[1] for a, b in pairwise(dated))


def _days(rows: list[tuple[str, float]]) -> list[int]:
    """Tell how many midnights precede each row, given its station and its time of day.

    Rows are grouped by station, and are in order only within a group. A meter that cycles on one
    station passes midnight whenever its clock goes back. Otherwise the work began after the
    longest pause of the 24 hours, if that is long enough to be a rest.
    """
    if len({station for station, _ in rows}) == 1:
        days = [0]
        for (_, before), (_, after) in pairwise(rows):
            days.append(days[-1] + (after < before - 3600))
        return days
    clocks = sorted(clock for _, clock in rows)
    pause, start = max(((b - a, b) for a, b in pairwise(clocks)), default=(0.0, 0.0))
    if not rows or pause <= max(clocks[0] + DAY - clocks[-1], _REST):
        return [0] * len(rows)
    return [int(clock < start) for _, clock in rows]
