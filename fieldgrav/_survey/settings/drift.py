"""Settings of the tide, the adjustment and its findings."""

from dataclasses import dataclass

from fieldgrav._errors import InputError
from fieldgrav._survey.settings.spec import choice, number, setting, switch
from fieldgrav._survey.text import clean_name, parse_number


def parse_datums(text: str) -> dict[str, tuple[float, float]]:
    """Read `NAME[=MGAL[±SIGMA]]`, several apart by semicolons, as name: (value, sigma)."""
    datums: dict[str, tuple[float, float]] = {}
    items = [item for item in text.split(";") if item.strip()]
    for item in items:
        name, equals, given = item.partition("=")
        value, plus, spread = given.replace("+/-", "±").replace("+-", "±").partition("±")
        name = clean_name(name)
        if not name or name in datums:
            raise InputError(f"{item.strip()!r} must name a station, and each one only once.")
        if not equals and len(items) > 1:
            raise InputError(f"Each of several datum stations needs a value, as in {name}=0.")
        sigma = parse_number(spread, "sigma") if plus else 0.0
        if not (sigma == 0 or 1e-6 <= sigma <= 100):
            raise InputError(f"The sigma {sigma:g} is neither 0 nor between 1e-6 and 100 mGal.")
        datums[name] = (parse_number(value, "datum value") if equals else 0.0, sigma)
    return datums


def _datum_text(text: str) -> str:
    parse_datums(text)
    return text


@dataclass(frozen=True)
class DriftSettings:
    datum: str = setting(
        "", "Datum", "A, or A=980.1±0.005; B=981.2. Empty: the first station, at 0.", _datum_text
    )
    tide: str = choice(
        "model", "Tide", "Ours, the meter's own, or none at all.", "model", "instrument", "none"
    )
    tide_series: str = choice(
        "auto",
        "Own tide series is",
        "The whole tide, or ocean loading to add to ours.",
        *("auto", "whole", "loading", "unused"),
    )
    check_tide: bool = switch(True, "Check the meter's tide", "Reveals a wrong clock or longitude.")
    check_zone: bool = switch(True, "Check the hours of work", "No, if the work is done at night.")
    drift_degree: str = choice(
        "auto",
        "Drift degree",
        "Auto is straight, unless the repeats show a curve.",
        *("auto", "0", "1", "2", "3", "4", "5"),
    )
    plain: bool = switch(False, "Plain adjustment", "The textbook model, to compare programs.")
    estimate_scale: bool = switch(
        False, "Estimate the meters' scales", "Against the first meter, or two datum stations."
    )
    skip_first: bool = switch(
        False, "Skip a loop's first reading", "The meter has often not settled by then."
    )
    reading_sigma: float = number(
        0.005, "Error of a reading, mGal", "Assumed until repeats measure it.", 0.0001, 10
    )
    least_blunder: float = number(
        0.02, "Least blunder, mGal", "Smaller misreadings and tares count as noise.", 0.001, 1000
    )
    max_drift: float = number(0.1, "Most drift, mGal/h", "A faster loop fails.", 0.0001, 100)
    max_misclosure: float | None = number(
        None, "Most misclosure, mGal", "Empty: what the most drift and the noise allow.", 0, 1000
    )
    max_error: float = number(
        0.025, "Most mean error, mGal", "A loop whose readings scatter more fails.", 0.0001, 100
    )
    max_scatter: float = number(
        0.1, "Most scatter, mGal", "Of the samples in one reading: the meter's SD.", 0.0001, 100
    )
    max_tilt: float = number(20.0, "Most tilt, arc seconds", "On either axis.", 0.1, 10000)
    base_interval: float = number(
        120.0, "Base interval, minutes", "The base is overdue after this long.", 1, 100000
    )
    working_hours: float = number(
        8.0, "Working day, hours", "A grid's plan closes at the base after so many.", 0.5, 16
    )
    level_tolerance: float = number(
        5.0, "Levelling tolerance, mm", "Times the square root of a run's set-ups.", 0.1, 1000
    )
