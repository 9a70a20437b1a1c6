"""Numbers, names and times as people type and read them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from importlib.resources import files
from zoneinfo import ZoneInfo

from fieldgrav._errors import InputError

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_OFFSET = re.compile(r"(?:UTC|GMT)?([+-])(\d{1,2})(?::?([0-5]\d))?", re.IGNORECASE)
_ESCAPE = re.compile(r"\x1b\[[0-?]*[ -/]*[@-~]|\x1b\][^\x07\x1b]*(?:\x07|\x1b\\)")
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def parse_number(text: str, what: str = "value") -> float:
    """Read one finite number, with a decimal point or a decimal comma."""
    plain = unicodedata.normalize("NFKC", text).strip().replace("−", "-")
    if _NUMBER.fullmatch(plain) and math.isfinite(value := float(plain.replace(",", "."))):
        return value
    raise InputError(f"The {what} {text!r} is not a number.")


def as_text(value: object) -> str:
    """Write a value as it would be typed."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        if value and isinstance(value[0], tuple):
            return "; ".join(" ".join(map(as_text, row)).strip() for row in value)
        return ", ".join(value)
    if value is None:
        return ""
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def printable(text: str) -> str:
    """Return the text on one line, without anything that a terminal would act on."""
    return text if text.isprintable() else _CONTROL.sub(" ", _ESCAPE.sub("", text))


def clean_name(text: str) -> str:
    """Return a station, line or instrument name in the one spelling that is stored."""
    return unicodedata.normalize("NFC", printable(text)).strip()


def unquoted(text: str) -> str:
    """Take off the single quotes round an argument, which Windows's cmd.exe passes on."""
    return text[1:-1] if len(text) > 2 and text[0] == text[-1] == "'" else text


def assignments(items: Iterable[str] | None) -> dict[str, str]:
    """Read NAME=VALUE pairs."""
    pairs = {}
    for item in map(unquoted, items or ()):
        name, equals, value = item.partition("=")
        if not equals:
            raise InputError(f"{item!r} is not of the form NAME=VALUE.")
        pairs[name.strip()] = value.strip()
    return pairs


def loosely(name: str) -> str:
    """Spell a name without what a slip changes: letter case, width, spaces, a stray full stop."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".。,") or name


def parse_zone(name: str) -> tzinfo:
    """Read a time zone: a name such as Europe/Vienna, UTC, or an offset such as +05:30."""
    name = name.strip()
    if name.upper() in {"UTC", "GMT", "Z"}:
        return UTC
    if (match := _OFFSET.fullmatch(name)) and int(match[2]) <= 14:
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset)
    try:
        return ZoneInfo(_spelt(name))
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"The time zone {name!r} is unknown. Use a name such as Europe/Vienna, or +01:00."
        ) from None


def zone_name(text: str) -> str:
    """Check a time zone, and return the spelling that every system knows."""
    zone = parse_zone(text)
    return zone.key if isinstance(zone, ZoneInfo) else text.strip()


@lru_cache(maxsize=64)
def _spelt(name: str) -> str:
    """Windows finds a zone's file in any letter case, and other systems do not."""
    known = files("tzdata").joinpath("zones").read_text(encoding="ascii").split()
    wanted = name.replace("\\", "/").rstrip(". ").casefold()
    return next((one for one in known if one.casefold() == wanted), name)


def moment(seconds: float, zone: tzinfo = UTC) -> datetime:
    """Turn seconds since 1970 into a date and time. Earlier times work on Windows too."""
    return (_EPOCH + timedelta(seconds=seconds)).astimezone(zone)


def utc_text(seconds: float) -> str:
    """Write a time as JSON has it: 2013-09-15T05:57:01Z."""
    return moment(round(seconds)).strftime("%Y-%m-%dT%H:%M:%SZ")


def counted(count: int, noun: str) -> str:
    """Write '1 reading' or '2 readings'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: list[str] | tuple[str, ...], most: int = 5, between: str = ", ") -> str:
    """Write the first few names, and how many more there are."""
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return between.join(names[:most]) + rest
