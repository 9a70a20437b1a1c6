"""From the wall clock to UTC."""

import re
from datetime import tzinfo
from functools import lru_cache

from fieldgrav._errors import AmbiguityError, InputError
from fieldgrav._formats.options import CHOICES
from fieldgrav._survey.text import moment, parse_zone

#: Only abbreviations that mean one thing everywhere.
_ABBREVIATIONS = {"UT": "Z", "CET": "+1", "MEZ": "+1", "CEST": "+2", "MESZ": "+2"}
ZONE = r"(?:UTC|GMT) ?[+-]\d\d?(?::?\d\d)?|UTC?|GMT|CES?T|MES?Z"
_DOUBTFUL = re.compile(r"(?<![a-z])(?:[abceijkmpsw]|a[cekw]|nz|sa)[sd]t(?![a-z])", re.I)
_IN_HEADER = re.compile(rf"(?<![a-z])({ZONE})(?![a-z])", re.IGNORECASE)


@lru_cache(maxsize=256)
def zone_named(text: str) -> tzinfo:
    name = _ABBREVIATIONS.get(text.upper(), text.replace(" ", ""))
    return parse_zone(f"+{name}" if name[:1].isdigit() else name)


def zone_in_header(header: str) -> str:
    """Return the zone that a header such as `Time (UTC+1)` names, if any."""
    return match[1] if (match := _IN_HEADER.search(header)) else ""


def doubtful_zone(header: str) -> str:
    """Return an abbreviation such as EST, which means different zones in different places."""
    return match[0] if (match := _DOUBTFUL.search(header)) else ""


def without_zone(header: str) -> str:
    return _IN_HEADER.sub("", header)


class WallClock:
    """Converts one file's local times, in the order of its rows."""

    def __init__(self, repeated_hour: str) -> None:
        self._repeated_hour = repeated_hour
        self._last = float("-inf")

    def to_utc(self, wall: float, zone: tzinfo) -> float:
        if (offset := zone.utcoffset(None)) is not None:
            return wall - offset.total_seconds()
        local = moment(wall).replace(tzinfo=zone)
        first, second = local.timestamp(), local.replace(fold=1).timestamp()
        if second < first:
            raise InputError(
                f"{local:%Y-%m-%d %H:%M} does not exist in {zone}: the clocks went forward. If "
                "the watch was not changed, give its fixed offset, as in --timezone +01:00"
            )
        if second > first:
            if not self._repeated_hour:
                raise AmbiguityError(
                    f"{local:%Y-%m-%d %H:%M} came twice in {zone}, as the clocks went back.",
                    "repeated_hour",
                    CHOICES["repeated_hour"],
                )
            went_back = self._repeated_hour == "in-order" and first < self._last
            if went_back or self._repeated_hour == "second":
                first = second
        self._last = first
        return first
