"""A structure's corners as they are typed on site: by coordinates, or by tape from two stations."""

import math

from fieldgrav._errors import InputError
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.text import parse_number

Point = tuple[float, float]
CORNERS_HELP = (
    "Points with ; between: 'X Y', a station, or 'A 3.2 B 4.1' for the m from two stations, on the "
    "left going from A to B."
)


def parse_corners(survey: Survey, text: str) -> tuple[tuple[Point, ...], ...]:
    """A bar begins another ring, which is a hole or a further wall."""
    rings = (ring for ring in text.split("|") if ring.strip())
    return tuple(
        tuple(_point(survey, one.strip()) for one in ring.split(";") if one.strip())
        for ring in rings
    )


def corners_text(rings: tuple[tuple[Point, ...], ...]) -> str:
    return " | ".join("; ".join(f"{x:.12g} {y:.12g}" for x, y in ring) for ring in rings)


def _point(survey: Survey, text: str) -> Point:
    if text in survey.stations:
        return _station(survey, text)
    words = [word.strip(",") for word in text.split()]
    words = text.split(",") if len(words) == 1 else words
    if len(words) == 2:
        return parse_number(words[0], "x"), parse_number(words[1], "y")
    if len(words) != 4:
        raise InputError(f"{text!r} is no station, nor X Y, nor like A 3.2 B 4.1.")
    first, second = (complex(*_station(survey, name)) for name in words[::2])
    near, far = (parse_number(word, "distance") for word in words[1::2])
    apart = abs(second - first)
    if not (apart and abs(near - far) - 0.02 <= apart <= near + far + 0.02):
        raise InputError(
            f"the distances in {text!r} do not meet: the stations are {apart:.2f} m apart."
        )
    along = (near**2 - far**2 + apart**2) / (2 * apart)
    point = first + (second - first) / apart * complex(along, math.sqrt(max(near**2 - along**2, 0)))
    return round(point.real, 3), round(point.imag, 3)


def _station(survey: Survey, name: str) -> Point:
    if (station := survey.stations.get(name)) is None or station.x is None:
        raise InputError(f"the station {name} has no x and y.")
    return station.x, station.y or 0.0
