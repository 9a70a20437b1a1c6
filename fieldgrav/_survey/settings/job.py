"""Settings of a paid job: its road, its earlier survey, and the report's title block."""

from dataclasses import dataclass

from fieldgrav._survey.numbers import parse_chainage
from fieldgrav._survey.points import parse_centre_line, points_text
from fieldgrav._survey.settings.spec import choice, number, setting
from fieldgrav._survey.text import clean_name


def _centre_line(text: str) -> str:
    return points_text(parse_centre_line(text))


@dataclass(frozen=True)
class JobSettings:
    surroundings: str = choice(
        "unknown",
        "Surroundings",
        "Uneven: on an embankment or a slope, or in a cutting. That needs a terrain correction.",
        *("unknown", "level", "uneven"),
    )
    alignment: str = setting(
        "",
        "Road's centre line",
        "Points such as 0 0; 80 0; 150 20, or a file of them.",
        _centre_line,
    )
    start_chainage: float | None = setting(
        None, "Chainage at its start", "Such as 1+150, or 1150 in metres.", parse_chainage
    )
    station_minutes: float = number(
        5.0, "Minutes for a station", "For quotes and plans, until readings show it.", 0.2, 120
    )
    earlier: str = setting("", "Earlier survey", "The file that this survey repeats.")
    later: str = setting("", "Later survey", "Or else the file that repeats this survey.")
    fill_density: float = number(
        1.8, "Grout's density, g/cm³", "For the share of a void that is filled.", 0.1, 5
    )
    contractor: str = setting("", "Contractor", "For the report.", clean_name)
    author: str = setting("", "Author", "Of the report.", clean_name)
    job: str = setting("", "Job number", "For the report.", clean_name)
    revision: str = setting("", "Revision", "Of the report.", clean_name)
    report_date: str = setting("", "Date of the report", "Empty: when it is written.", clean_name)
    interpretation: str = setting(
        "", "Interpretation", "The geophysicist's own words. A | begins a paragraph."
    )
