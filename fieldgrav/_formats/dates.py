"""Dates and times of day in their common spellings, as seconds on the wall clock."""

import re
from collections.abc import Iterable
from datetime import date
from functools import lru_cache

from fieldgrav._errors import AmbiguityError, InputError

DAY = 86400
_EPOCH = date(1970, 1, 1).toordinal()
SERIAL_EPOCH = 25569  # 1970-01-01 as a spreadsheet counts days
_FIRST_SHORT_YEAR = 70  # a year of two digits is from 1970 to 2069
_MONTH_NAMES = (
    "january januar jänner|february februar|march märz maerz mrz|april|may mai|june juni|"
    "july juli|august|september|october oktober|november|december dezember"
)
_NUMERIC = re.compile(r"(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})\.?")
_WEEKDAY = re.compile(r"^(mo|tu|we|th|fr|sa|su|di|mi|do|so)[a-z]*\.?,? +")
_CLOCK = re.compile(
    r"(\d\d?)[:.h](\d\d)(?:[:.](\d\d)([.,]\d+)?)? ?(?:([ap])\.?m\.?|uhr|h)?", re.IGNORECASE
)


def settle_order(texts: Iterable[str], chosen: str = "", usual: str = "") -> str:
    """Tell whether day or month comes first, from all the dates of a column.

    Dates with dots have the day first. Where both orders fit, `usual` decides, or the user must.
    """
    if chosen:
        return chosen
    doubtful = ""
    votes = {"dmy": 0, "mdy": 0}
    for text in dict.fromkeys(texts):
        if (match := _NUMERIC.fullmatch(text)) and len(match[1]) <= 2:
            first, second = int(match[1]), int(match[3])
            if second > 12 >= first:
                votes["mdy"] += 1
            elif first > 12 or match[2] == ".":
                votes["dmy"] += 1
            elif first != second:
                doubtful = doubtful or text
    if any(votes.values()) or not doubtful:
        return max(votes, key=lambda order: votes[order])
    if usual:
        return usual
    choices = {order: _spelled(doubtful, order) for order in votes}
    raise AmbiguityError(f"the date {doubtful} can be read in two ways.", "date_order", choices)


def year_may_lead(texts: Iterable[str]) -> str:
    """Return a date such as 25/06/24, if all those of a column could begin with their year."""
    dates = list(filter(None, texts))
    short = r"\d\d([-/])(0[1-9]|1[0-2])\1(0[1-9]|[12]\d|3[01])"
    return dates[0] if dates and all(re.fullmatch(short, text) for text in dates) else ""


@lru_cache(maxsize=4096)
def parse_day(text: str, order: str = "dmy") -> int:
    """Return the midnight that starts a date, in seconds since 1970."""
    try:
        year, month, day = _parts(_WEEKDAY.sub("", text.strip().lower()), order)
        if year < 100 and not re.search(r"\d{4}", text):
            year += 2000 if year < _FIRST_SHORT_YEAR else 1900
        if 1900 <= year <= 2200:
            return (date(year, month, day).toordinal() - _EPOCH) * DAY
    except (ValueError, OverflowError):
        pass
    raise InputError(f"{text!r} is not a date")


def lone_day(text: str, order: str) -> int:
    """Read a date that has no others beside it to show its order."""
    return parse_day(text, settle_order([text], order))


def parse_clock(text: str) -> float:
    """Return the seconds since midnight of 7:25, 07.25, 07:25:30.5 or 7:25 pm."""
    if match := _CLOCK.fullmatch(text):
        hour, minute, second = int(match[1]), int(match[2]), int(match[3] or 0)
        if match[5] and hour <= 12:
            hour = hour % 12 + (12 if match[5] in "pP" else 0)
        seconds = hour * 3600 + minute * 60 + second
        if minute < 60 and second <= 60 and seconds <= DAY:
            return seconds + (float(match[4].replace(",", ".")) if match[4] else 0.0)
    raise InputError(f"{text!r} is not a time of day")


def _parts(text: str, order: str) -> tuple[int, int, int]:
    """Return year, month and day, or raise a ValueError.

    A date may be 4.3.2025 in the given `order`, 20250304, a spreadsheet's count of days, or have
    its month as a word in English or German.
    """
    if match := _NUMERIC.fullmatch(text):
        a, b, c = int(match[1]), int(match[3]), int(match[4])
        if len(match[1]) == 4 or (order == "ymd" and len(match[4]) <= 2):
            return a, b, c
        if len(match[4]) in (2, 4):
            return (c, a, b) if order == "mdy" else (c, b, a)
    if re.fullmatch(r"\d{8}", text):
        return int(text[:4]), int(text[4:6]), int(text[6:])
    if re.fullmatch(r"[2-7]\d{4}(\.0*)?", text):
        day = date.fromordinal(int(text[:5]) - SERIAL_EPOCH + _EPOCH)
        return day.year, day.month, day.day
    (word,) = re.findall(r"[a-zä]{3,}", text)
    first, second = re.findall(r"\d+", text)
    (month,) = (
        number
        for number, names in enumerate(_MONTH_NAMES.split("|"), 1)
        if any(name.startswith(word) for name in names.split())
    )
    year, day_of_month = (first, second) if len(first) == 4 else (second, first)
    return int(year), month, int(day_of_month)


def _spelled(text: str, order: str) -> str:
    day = date.fromordinal(parse_day(text, order) // DAY + _EPOCH)
    return f"{day.day} {day:%B %Y}"
