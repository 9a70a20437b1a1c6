"""A structure's corners as they are typed on site: by coordinates, or by tape from two stations."""

import math

from fieldgrav._errors import InputError
from fieldgrav._survey.points import Point, parse_xy, point_words, points_text
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.text import parse_number

_TAPE_ERROR = 0.02  # m by which two taped distances may fail to meet
CORNERS_HELP = (
    "Points with ; between: 'X Y', a station, or 'A 3.2 B 4.1' for the m from two stations, on the "
    "left going from A to B."
)


def parse_corners(survey: Survey, text: str) -> tuple[tuple[Point, ...], ...]:
    """Read rings of points. A bar begins another ring, which is a hole or a further wall."""
    rings = (ring for ring in text.split("|") if ring.strip())
    return tuple(
        tuple(_point(survey, one.strip()) for one in ring.split(";") if one.strip())
        for ring in rings
    )


def corners_text(rings: tuple[tuple[Point, ...], ...]) -> str:
    return " | ".join(map(points_text, rings))


def _point(survey: Survey, text: str) -> Point:
    if text in survey.stations:
        return _station(survey, text)
    words = point_words(text)
    if len(words) == 2:
        return parse_xy(words)
    if len(words) != 4:
        raise InputError(f"{text!r} is no station, nor X Y, nor like A 3.2 B 4.1.")
    # Intersect the circles about two stations, as complex numbers x + i y.
    first, second = (complex(*_station(survey, name)) for name in words[::2])
    to_first, to_second = (parse_number(word, "distance") for word in words[1::2])
    apart = abs(second - first)
    shortest, longest = abs(to_first - to_second), to_first + to_second
    if not (apart and shortest - _TAPE_ERROR <= apart <= longest + _TAPE_ERROR):
        raise InputError(
            f"the distances in {text!r} do not meet: the stations are {apart:.2f} m apart."
        )
    along = (to_first**2 - to_second**2 + apart**2) / (2 * apart)
    to_the_left = math.sqrt(max(to_first**2 - along**2, 0))
    point = first + (second - first) / apart * complex(along, to_the_left)
    return round(point.real, 3), round(point.imag, 3)


def _station(survey: Survey, name: str) -> Point:
    if (station := survey.stations.get(name)) is None or station.x is None:
        raise InputError(f"the station {name} has no x and y.")
    return station.x, station.y or 0.0
