"""Records as labelled text fields, for the forms and for `fieldgrav edit`."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, TypeVar, cast

from fieldgrav._errors import InputError
from fieldgrav._survey.clock import parse_time, time_text
from fieldgrav._survey.numbers import parse_chainage, parse_offset
from fieldgrav._survey.plans import ring_list
from fieldgrav._survey.records import (
    FACTOR_TOLERANCE,
    Borehole,
    CrossSection,
    Gradient,
    Instrument,
    Reading,
    Record,
    Ring,
    Sight,
    Station,
    Structure,
    Tare,
)
from fieldgrav._survey.settings.spec import parse_switch
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.tape import CORNERS_HELP, corners_text, parse_corners
from fieldgrav._survey.text import as_text, clean_name, parse_number, printable

R = TypeVar("R", bound=Record)
_Table = tuple[tuple[float, float, float | None], ...]


@dataclass(frozen=True)
class Field:
    label: str
    parse: Callable[[str], Any]
    help: str = ""


def _number(label: str, low: float = -1e9, high: float = 1e9, empty: Any = None) -> Field:
    """Declare a number. `empty` stands for no text; Ellipsis means that one is needed."""

    def parse(text: str) -> Any:
        if not text and empty is not ...:
            return empty
        if not low <= (value := parse_number(text)) <= high:
            raise InputError(f"{text} is not between {low:g} and {high:g}.")
        return value

    return Field(label, parse)


def _name(text: str) -> str:
    if not clean_name(text):
        raise InputError("a name is needed.")
    return clean_name(text)


def _ring(text: str) -> tuple[str, ...]:
    names = ring_list(text)
    if len(set(names)) < max(3, len(names)):
        raise InputError("a ring needs at least three stations, each named once.")
    return names


def _table(text: str) -> _Table:
    """Read a calibration table, and check that each row's factor leads to the next row."""
    rows = []
    for row in filter(None, map(str.split, text.split(";"))):
        if len(row) not in (2, 3):
            raise InputError(f"{' '.join(row)!r} is not a counter, its mGal and a factor.")
        counter, mgal, *factor = map(parse_number, row)
        rows.append((counter, mgal, factor[0] if factor else None))
    rows.sort(key=lambda row: row[0])
    for (counter, mgal, slope), (next_counter, next_mgal, _) in pairwise(rows):
        interval = next_counter - counter
        miss = 0.0 if slope is None else mgal + slope * interval - next_mgal
        if not interval or abs(miss) > FACTOR_TOLERANCE * interval:
            raise InputError(
                f"the rows for {counter:g} and {next_counter:g} contradict each other."
            )
    return tuple(rows)


def _section_points(text: str) -> tuple[tuple[float, float], ...]:
    pairs = (point.strip().rpartition(" ") for point in text.split(";") if point.strip())
    return tuple((parse_offset(offset), parse_number(z, "height")) for offset, _, z in pairs)


_TIME = Field("Time", str)  # read by `revised`, which knows the zone
_STATION = Field("Station", _name)
_METER = Field("Meter", clean_name)
_NOTE = Field("Note", printable)
_EXCLUDED = Field("Excluded", parse_switch)
_SENSOR_HEIGHT = _number("Sensor height, m", -5, 20)

FIELDS: dict[type, dict[str, Field]] = {
    Reading: {
        "value": _number("Reading", -2e6, 2e6, ...),
        "station": _STATION,
        "time": _TIME,
        "sensor_height": _SENSOR_HEIGHT,
        "pressure": _number("Air pressure, hPa", 300, 1400),
        "sd": _number("Scatter, mGal", 0, 100),
        "loop": Field("Loop", clean_name),
        "instrument": _METER,
        "note": _NOTE,
        "excluded": _EXCLUDED,
    },
    Station: {
        "name": Field("Name", _name),
        "x": _number("x, m east or along"),
        "y": _number("y, m north"),
        "height": _number("Ground height, m", -12000, 9000),
        "height_sigma": _number("Error of the height, m", 0, 100),
        "line": Field("Line", clean_name),
        "lat": _number("Latitude, ° north", -90, 90),
        "lon": _number("Longitude, ° east", -180, 360),
        "sensor_height": _SENSOR_HEIGHT,
        "vertical_gradient": _number("Vertical gradient, mGal/m", -2, 2),
        "terrain": _number("Terrain correction, mGal"),
        "topography_per_density": _number("Topography, mGal per g/cm³"),
        "g": _number("Gravity, mGal"),
        "anomaly": _number("Anomaly, mGal"),
        "sigma": _number("Its sigma, mGal", 0, 100),
        "break_point": Field("Break in the ground", parse_switch),
    },
    Gradient: {
        "station": _STATION,
        "east": _number("East, E", empty=...),
        "north": _number("North, E"),
        "sigma": _number("Sigma, E", 1e-6, 1e4),
        "terrain_east": _number("Terrain east, E", empty=0.0),
        "terrain_north": _number("Terrain north, E", empty=0.0),
        "note": _NOTE,
        "excluded": _EXCLUDED,
    },
    Instrument: {
        "name": Field("Name", clean_name),
        "table": Field("Counter mGal factor; ...", _table),
        "scale": _number("Scale factor", 0.01, 100, 1.0),
        "estimate_scale": Field("Estimate the scale", parse_switch),
        "sensor_offset": _number("File's height to sensor, m", -2, 2, 0.0),
    },
    Sight: {
        "station": _STATION,
        "backsight": _number("Backsight, m", -10, 10),
        "intermediate": _number("Intermediate sight, m", -10, 10),
        "foresight": _number("Foresight, m", -10, 10),
        "height": _number("Benchmark's height, m", -12000, 9000),
        "note": _NOTE,
        "excluded": _EXCLUDED,
    },
    Structure: {
        "name": Field("Name", _name),
        "corners": Field("Corners", str, CORNERS_HELP),  # read by `revised`, with the stations
        "thickness": replace(
            _number("Thickness, m", 0.001, 1000), help="Makes the corners a line, such as a wall."
        ),
        "density": replace(_number("Density, g/cm³", 0, 10, ...), help="Masonry about 2.2, air 0."),
        "top": replace(_number("Top, m", -12000, 9000), help="Empty means the ground."),
        "base": replace(_number("Base, m", -12000, 9000), help="Empty means the ground."),
        "from_ground": Field(
            "They count from the ground", parse_switch, "Yes: up is positive. No: they are heights."
        ),
    },
    Borehole: {
        "depth": replace(_number("Depth of the hole, m", -1e4, 1e4), help="Empty for radar."),
        "void_top": replace(_number("Void's top, m down", -1e4, 1e4), help="Empty if it met none."),
        "void_base": replace(_number("Void's base, m down", -1e4, 1e4), help="Empty if unknown."),
        "x": replace(_number("x, m east or along"), help="On a road, also as 1+187.0 2R."),
        "y": _number("y, m north"),
        "name": Field("Name", _name),
        "line": Field("Line", clean_name, "Only where several lines have no y."),
        "sigma": replace(
            _number("Error of the top, m", 0.001, 10, 0.1), help="For radar, a tenth of the depth."
        ),
        "note": _NOTE,
    },
    CrossSection: {
        "chainage": Field("Chainage", parse_chainage, "Such as 1+150."),
        "points": Field("Offset height; ...", _section_points, "Such as 12L 98; 5L 100; 5R 100."),
    },
    Ring: {"name": Field("Name", _name), "stations": Field("Stations, in order", _ring)},
    Tare: {"time": _TIME, "instrument": _METER, "note": _NOTE},
}


def texts(survey: Survey, record: Record) -> dict[str, str]:
    """Return a record's fields as they would be typed."""
    written: dict[str, Callable[[Any], str]] = {
        "time": lambda time: time_text(time, survey.settings),
        "corners": corners_text,
    }
    return {
        name: written.get(name, as_text)(getattr(record, name)) for name in FIELDS[type(record)]
    }


def revised(survey: Survey, record: R, typed: Mapping[str, str]) -> R:
    """Return the record with the typed fields, each checked."""
    known = FIELDS[type(record)]
    if isinstance(record, Borehole) and _is_chainage(typed.get("x", "")):
        typed = {**typed, **_by_chainage(survey, typed["x"])}
    values: dict[str, Any] = {}
    for name, text in typed.items():
        if name not in known:
            raise InputError(f"There is no field {name!r}. The fields are {', '.join(known)}.")
        try:
            values[name] = known[name].parse(text.strip())
            if name == "corners":
                values[name] = parse_corners(survey, text)
        except InputError as error:
            raise InputError(f"{known[name].label}: {error}") from None
    if "time" in values and isinstance(record, Reading | Tare):
        values["time"] = parse_time(values["time"], survey.settings, record.time)
    new: R = replace(record, **values)
    if isinstance(new, Reading) and not new.excluded:
        survey.mgal(new)  # raises outside the calibration table
    if isinstance(new, Structure):
        _check_structure(new)
    if isinstance(new, Borehole):
        new.check()
    if isinstance(new, CrossSection):
        return cast(R, CrossSection.at(new.chainage, new.points))
    if isinstance(new, Instrument):
        _check_table_covers(survey, new, getattr(record, "name", ""))
    return new


def _check_table_covers(survey: Survey, meter: Instrument, former_name: str) -> None:
    """Raise an InputError if one of a meter's readings lies outside its calibration table."""
    for reading in survey.readings.values():
        needs_table = not reading.in_mgal and not reading.excluded
        if needs_table and reading.instrument in (meter.name, former_name):
            meter.to_mgal(reading.value)


def _is_chainage(text: str) -> bool:
    """Tell 1+187 from numbers such as +187 and 1e+3."""
    return "+" in text[1:].lower().replace("e+", "")


def _by_chainage(survey: Survey, text: str) -> dict[str, str]:
    """Turn a place such as `1+187.0, 2 R` into x and y."""
    from fieldgrav._survey.alignment import alignment_of

    first, *rest = re.split(r",? +", text.strip(), maxsplit=1)
    chainage, offset = parse_chainage(first), parse_offset("".join(rest) or "0")
    if all(station.y is None and station.lat is None for station in survey.stations.values()):
        return {
            "x": as_text(chainage - (survey.settings.start_chainage or 0.0)),
            "y": as_text(-offset),
        }
    if (road := alignment_of(survey.settings)) is None:
        raise InputError("A chainage needs the road's centre line. Give x and y instead.")
    x, y = road.to_plan(chainage, offset)
    return {"x": f"{x:.3f}", "y": f"{y:.3f}"}


def _check_structure(one: Structure) -> None:
    if min(map(len, map(set, one.corners)), default=0) < (2 if one.thickness else 3):
        raise InputError("Corners: it takes three, or two and a thickness.")
    if not all(abs(value) < 1e9 for ring in one.corners for corner in ring for value in corner):
        raise InputError("Corners: they are beyond any grid.")
    base, top = (0.0 if z is None and one.from_ground else z for z in (one.base, one.top))
    is_embankment = one.base is None and one.top is None
    if base is not None and top is not None and top <= base and not is_embankment:
        raise InputError(f"Top, m: {top:g} is not above the base, {base:g}. Down is negative.")


def described(record: Record) -> str:
    """Name a record as a sentence would."""
    words = {"Instrument": "meter", "CrossSection": "cross-section"}
    kind = words.get(type(record).__name__, type(record).__name__.lower())
    if isinstance(record, Reading | Gradient | Sight):
        return f"{kind} #{record.id} at {record.station}"
    if isinstance(record, Tare):
        return f"tare #{record.id}"
    return f"{kind} {record.name}" if record.name else f"unnamed {kind}"
