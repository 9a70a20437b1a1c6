"""Ocean loading in the BLQ format: a site's name, three rows of amplitudes and three of lags."""

import re

from fieldgrav._errors import InputError
from fieldgrav._formats.batch import Batch
from fieldgrav._survey.records import Loading
from fieldgrav._survey.text import clean_name, parse_number

_WAVES = 11
_ROW = re.compile(rf"\s*(?:[-+]?\d*\.?\d+\s+){{{_WAVES - 1}}}[-+]?\d*\.?\d+\s*")
_PLACE = re.compile(r"lon/lat:\s*(-?[\d.]+)\s+(-?[\d.]+)")
#: No coast sinks by so many metres, and nowhere does gravity change by so few nm/s².
_METRES_AT_MOST = 0.3


def is_blq(head: list[str]) -> bool:
    return any(line.lstrip().startswith("$$") for line in head) and any(map(_ROW.fullmatch, head))


def read_blq(lines: list[str], batch: Batch) -> None:
    batch.format = "BLQ"
    name_line, name, rows = 0, "", list[tuple[float, ...]]()
    place: tuple[float | None, float | None] = None, None  # latitude and longitude
    for number, line in enumerate([*lines, "end"], 1):  # any text ends the site before it
        if line.lstrip().startswith("$$"):
            if found := _PLACE.search(line):
                place = parse_number(found[2]), parse_number(found[1])
        elif _ROW.fullmatch(line):
            rows.append(tuple(map(parse_number, line.split())))
        elif line.strip():
            if rows:
                batch.records.append(_site(name_line, name, rows, *place))
            elif name:  # the service mails its table between a greeting and a list of errors
                batch.skip(name_line, "text outside the table")
            name_line, name, place, rows = number, clean_name(line), (None, None), []


def _site(
    line: int, name: str, rows: list[tuple[float, ...]], lat: float | None, lon: float | None
) -> Loading:
    if len(rows) != 6 or not name:
        raise InputError(f"line {line or 1}: a site needs a name and six rows of {_WAVES} numbers.")
    if max(rows[0]) < _METRES_AT_MOST:
        raise InputError(
            "it is a BLQ file of displacements, in metres. Ask the provider for gravity."
        )
    return Loading(name, amplitudes=rows[0], lags=rows[3], lat=lat, lon=lon)
