"""Typed times, and a watch on the laptop's clock."""

import re
from datetime import date, datetime, timedelta

from fieldgrav._errors import InputError
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.settings import Settings
from fieldgrav._survey.text import moment, parse_zone

_TIME = re.compile(
    r"(?:(?:(?P<iso>\d{4}-\d\d?-\d\d?)|(?P<german>\d\d?\.\d\d?\.\d{4}))[T ]+)?"
    r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>[0-5]\d(?:\.\d+)?))?"
    r" ?(?P<zone>Z|UTC|[+-]\d\d?(?::?\d\d)?)?",
    re.IGNORECASE,
)
_SHIFT = re.compile(r"([+-]?)(?:(\d{1,5})d\s*)?(?:(\d{1,4}):([0-5]\d)(?::([0-5]\d))?)?")
_YEAR = 365.25 * 86400  # s
_CLOCK_SLACK = 60.0  # s by which a clock may be set back without a warning
#: No correct clock shows a year before the first release, or decades after it.
_PLAUSIBLE_YEARS = range(2026, 2046)


def parse_time(text: str, settings: Settings, day_of: float) -> float:
    """Read `10:32`, `2025-03-04 10:32:05` or `4.3.2025 10:32`, as seconds since 1970.

    A time with no date is on the day of `day_of`, and one with no zone is in the survey's zone.
    """
    if not (match := _TIME.fullmatch(text.strip())):
        raise InputError(f"The time {text!r} is not like 10:32 or 2025-03-04 10:32.")
    if not match["zone"] and not settings.timezone:
        raise InputError(
            f"The survey has no time zone for {text}. Add one, as in 10:32+01:00 or 10:32Z, "
            "or set `timezone`."
        )
    zone = parse_zone(match["zone"]) if match["zone"] else settings.zone
    try:
        day = moment(day_of, zone).date()
        if match["iso"] or match["german"]:
            parts = match["iso"].split("-") if match["iso"] else match["german"].split(".")[::-1]
            day = date(*map(int, parts))
        if not 1900 <= day.year <= 2200:
            raise ValueError("the year must be between 1900 and 2200")
        hour, minute = int(match["hour"]), int(match["minute"])
        local = datetime(day.year, day.month, day.day, hour, minute, tzinfo=zone)
    except ValueError as error:
        raise InputError(f"The time {text!r} does not exist: {error}.") from None
    other = local.replace(fold=1)
    if other.timestamp() < local.timestamp():
        raise InputError(f"The time {text!r} does not exist: the clocks went forward then.")
    if other.timestamp() > local.timestamp():
        raise InputError(
            f"The time {text!r} came twice, as the clocks went back. "
            f"Add {local:%z} for the first or {other:%z} for the second."
        )
    return (local + timedelta(seconds=float(match["second"] or 0))).timestamp()


def parse_shift(text: str) -> float:
    """Read `+1:00`, `-0:05:30` or `+365d 2:00`, as seconds."""
    match = _SHIFT.fullmatch(text.strip())
    if not match or not any(match.groups()[1:]):
        raise InputError(f"{text!r} is not like +1:00, -0:05:30 or +365d 2:00.")
    parts = zip(match.groups()[1:], (86400, 3600, 60, 1), strict=True)
    return (-1 if match[1] == "-" else 1) * sum(int(part or 0) * size for part, size in parts)


def time_text(seconds: float, settings: Settings) -> str:
    """Write a time in the survey's zone, so that `parse_time` reads it back."""
    local = moment(round(seconds), settings.zone)
    came_twice = local.replace(fold=1 - local.fold).utcoffset() != local.utcoffset()
    needs_offset = came_twice or not settings.timezone
    offset = f"{local:%z}".replace("+0000", "Z") if needs_offset else ""
    return f"{local:%Y-%m-%d %H:%M:%S}{offset}"


def span_text(seconds: float) -> str:
    """Write a length of time in the one unit that suits it."""
    for size, unit in ((_YEAR, "years"), (86400, "days"), (3600, "h")):
        if seconds >= 2 * size:
            return f"{seconds / size:.0f} {unit}"
    return f"{seconds / 60:.0f} min"


def check_clock(now: float, *earlier: float) -> list[Diagnostic]:
    """Say what is wrong with the clock, given times that it must have passed."""
    if moment(now).year not in _PLAUSIBLE_YEARS:
        seen = f"says {moment(now):%Y-%m-%d}, which is years off"
    elif earlier and max(earlier) - now > _CLOCK_SLACK:
        seen = f"is {span_text(max(earlier) - now)} behind the last entry"
    elif earlier and now - min(earlier) > _YEAR:
        seen = f"is {span_text(now - min(earlier))} past the last entry"
    else:
        return []
    advice = "Set it right, then correct the times: the tide and the drift depend on them."
    return [Diagnostic("clock-wrong", f"The clock {seen}. {advice}", advice="Set the clock")]
