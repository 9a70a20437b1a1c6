"""The entry line: what the operator types, as a record."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace

from fieldgrav._errors import InputError
from fieldgrav._survey.clock import check_clock, parse_time, span_text
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.fields import revised
from fieldgrav._survey.plans import next_step
from fieldgrav._survey.records import Gradient, Reading, Record, Ring, Sight, Station
from fieldgrav._survey.snapshot import Edit, Survey
from fieldgrav._survey.store import Store
from fieldgrav._survey.text import as_text, loosely, parse_number

_DAY = 86400.0
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_NOTE = re.compile(r"\s#")
_CLOCK = re.compile(r"\d\d?:\d\d")
_DATE = re.compile(r"\d{4}-\d\d?-\d\d?|\d\d?\.\d\d?\.\d{4}")
_KEY_WITHOUT_EQUALS = re.compile(r"(?i)(^|\s)(bs|fs|is)\s+(?=[-+.\d])")  # as in `bs 1.234`
_READING_KEYS = {"h": "sensor_height", "p": "pressure", "sd": "sd", "loop": "loop"}
_SIGHT_KEYS = {"bs": "backsight", "is": "intermediate", "fs": "foresight", "h": "height"}
_GRADIENT_KEYS = {"s": "sigma", "te": "terrain_east", "tn": "terrain_north"} | {
    key: key for key in ("az", "x", "y")
}


def split_reading(line: str) -> dict[str, str]:
    """Split `[STATION] READING [[DATE] TIME] [h=HEIGHT] [p=HPA] [# note]` into fields."""
    words, typed = _split(line, _READING_KEYS)
    # A station may look like a date or a time, but a reading comes before either.
    when = [w for w in words[1:] if w[:1] == "@" or _CLOCK.match(w) or _DATE.match(w)]
    words = words[:1] + [word for word in words[1:] if word not in when]
    if when:
        typed["time"] = " ".join(when).replace("@", "").strip()
    if len(words) > 2:
        raise InputError(
            f"What is {words[2]!r}? Type STATION READING, then h=0.25 for a height, "
            "10:32 for a time, or # for a note."
        )
    return typed | dict(zip(("value", "station"), reversed(words), strict=False))


def new_reading(survey: Survey, typed: Mapping[str, str], now: float) -> Reading:
    """Make a reading from typed fields. The plan fills in the station and its sensor height."""
    when = parse_time(typed["time"], survey.settings, now) if "time" in typed else now
    step, plan = next_step(survey, when), survey.plans.get("plan")
    value = typed.get("value", "")
    if "station" not in typed:
        if step is None:
            raise InputError("Type the station and its reading, as in S1 5326.919.")
        if value in survey.stations or (plan and value in plan.stations):
            raise InputError(f"{value} is a station. Add its reading.")
    blank = Reading(
        step.station if step else "",
        round(now),
        0.0,
        instrument=survey.meter_in_use,
        loop=plan.loop if plan else "",
    )
    reading = revised(survey, blank, {**typed, "value": value})
    newest_first = reversed(list(survey.readings.values()))
    last = next((one for one in newest_first if one.instrument == reading.instrument), None)
    if last and last.tide_applied:  # then the meter's display includes its tide too
        reading = replace(reading, tide_applied=True)
    if plan and plan.kind == "tripod" and reading.sensor_height is None:
        planned = step.sensor_height if step and step.station == reading.station else plan.low
        return replace(reading, sensor_height=planned)
    return reading


def log_reading(
    store: Store, typed: Mapping[str, str], now: float, day: float | None = None
) -> tuple[Reading, list[Diagnostic]]:
    """Store a reading. Return it, and a warning if its time or its station looks wrong.

    A typed time with no date is on the day of `day`, or else today.
    """
    said: list[Diagnostic] = []

    def entry(survey: Survey) -> Edit:
        reading = new_reading(survey, typed, day if day and "time" in typed else now)
        if "time" not in typed:
            earlier = [r.time for r in list(survey.readings.values())[-1:]]
            said.extend(check_clock(now, *earlier))
        elif reading.time - now > _DAY:
            message = f"That time is {span_text(reading.time - now)} ahead of the clock."
            said.append(Diagnostic("time-ahead", message, (reading.station,)))
        if "station" in typed and not said:
            said.extend(_check_case(survey, reading.station))
        label = f"Log #{survey.last_id + 1} {reading.station} {as_text(reading.value)}"
        return Edit(label, (reading,))

    survey = store.commit(entry)
    return survey.readings[survey.last_id], said


def _check_case(survey: Survey, station: str) -> list[Diagnostic]:
    """Warn of a new station whose name differs from a known one only in its spelling."""
    if station in survey.stations or station in survey.station_names:
        return []
    alike = [name for name in survey.station_names if loosely(name) == loosely(station)]
    if not alike:
        return []
    message = f"{station} is a new station. If you meant {alike[0]}, rename it."
    return [Diagnostic("new-station", message, (station, alike[0]), "Rename it")]


def gradient_entry(survey: Survey, line: str) -> Edit:
    """Read `STATION EAST [NORTH]` or `STATION SIZE az=DEGREES`, or else `ring A B C`.

    `s=` gives the sigma, `te=` and `tn=` the terrain terms, and `x=` and `y=` the position.
    """
    words, typed = _split(line, _GRADIENT_KEYS)
    if words and words[0].lower() == "ring":
        ring = revised(survey, Ring("", ()), {"stations": ",".join(words[1:])})
        known = set(survey.station_names)
        if unknown := [name for name in ring.stations if name not in known]:
            raise InputError(f"The ring names {unknown[0]}, which is no station of this survey.")
        name = "-".join(ring.stations)
        return Edit(f"Add ring {name}", (replace(ring, name=name),))
    azimuth = typed.pop("az", None)
    if len(words) not in ((2, 3) if azimuth is None else (2,)):
        raise InputError("Type STATION EAST NORTH, or STATION SIZE az=DEGREES, in Eötvös.")
    position = {key: typed.pop(key) for key in "xy" if key in typed}
    typed |= dict(zip(("station", "east", "north"), words, strict=False))
    gradient = revised(survey, Gradient("", 0.0), typed)
    if azimuth is not None:
        size, angle = gradient.east, math.radians(parse_number(azimuth, "azimuth"))
        east, north = (round(size * part(angle), 9) for part in (math.sin, math.cos))
        gradient = replace(gradient, east=east, north=north)
    put: list[Record] = [gradient]
    if position:
        station = survey.stations.get(gradient.station) or Station(gradient.station)
        put.append(revised(survey, station, position))
    return Edit(f"Log gradient #{survey.last_id + 1} at {gradient.station}", tuple(put))


def sight_entry(survey: Survey, line: str) -> Edit:
    """Read `[STATION] [STAFF] [bs=STAFF] [fs=STAFF] [h=HEIGHT]`. A bare staff is an intermediate.

    With no station it is for the next one that lacks a height.
    """
    words, typed = _split(_KEY_WITHOUT_EQUALS.sub(r"\1\2=", line), _SIGHT_KEYS)
    is_bare_staff = len(words) == 1 and typed.keys() <= {"note"}
    if is_bare_staff:
        words.insert(0, next_to_level(survey))
    names_a_station = 1 <= len(words) <= 2 and words[0]
    has_two_intermediates = len(words) == 2 and "intermediate" in typed
    if not names_a_station or has_two_intermediates:
        raise InputError("Type STATION STAFF, or STATION bs=STAFF, fs=STAFF or both, in m.")
    typed |= dict(zip(("station", "intermediate"), words, strict=False))
    sight = revised(survey, Sight(""), typed)
    if sight.intermediate is not None and sight.foresight is not None:
        raise InputError("A sight is either an intermediate or a foresight.")
    is_sighted_ahead = sight.intermediate is not None or sight.foresight is not None
    if is_sighted_ahead and not _level_is_set_up(survey):
        raise InputError("A set-up begins with a backsight, as in BM1 bs=1.234 h=412.30.")
    return Edit(f"Log sight #{survey.last_id + 1} to {sight.station}", (sight,))


def _level_is_set_up(survey: Survey) -> bool:
    """Tell whether the level book has a backsight that no foresight has followed yet."""
    for sight in reversed(list(survey.sights.values())):
        if not sight.excluded and (sight.backsight, sight.foresight) != (None, None):
            return sight.backsight is not None
    return False


def next_to_level(survey: Survey) -> str:
    """Return the next station without a height, in the plan's order from the last one levelled."""
    plan = survey.plans.get("plan")
    names = list(dict.fromkeys([*(plan.stations[1:] if plan else ()), *survey.station_names]))
    sighted = [sight.station for sight in survey.sights.values() if not sight.excluded]
    done = {*sighted, *(plan.skipped if plan else ())}
    done |= {s.name for s in survey.stations.values() if s.height is not None}
    place = {
        name: index for index, name in enumerate(names) if not plan or name != plan.stations[0]
    }
    start = next((place[name] for name in reversed(sighted) if name in place), 0)
    return next((name for name in names[start:] + names[:start] if name not in done), "")


def _split(line: str, keys: Mapping[str, str]) -> tuple[list[str], dict[str, str]]:
    """Return the plain words, and the fields given as key=value or as a note."""
    text, *note = _NOTE.split(line.strip(), maxsplit=1)
    typed = {"note": note[0].strip()} if note else {}
    words: list[str] = []
    for quoted, word in _WORD.findall(text):
        key, equals, value = word.partition("=")
        # The first word may be a station with = in its name.
        is_field = equals and key and (words or key.lower() in keys)
        if not is_field:
            words.append(quoted or word)
        elif key.lower() in keys:
            typed[keys[key.lower()]] = value
        else:
            raise InputError(f"{key}= is unknown. Use {', '.join(f'{k}=' for k in keys)}.")
    return words, typed
