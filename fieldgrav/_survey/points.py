"""Points in plan as they are typed: `0 0; 50 0; 90 12`."""

from collections.abc import Iterable
from itertools import groupby

from fieldgrav._errors import InputError
from fieldgrav._survey.text import parse_number

Point = tuple[float, float]  # x and y, in m


def point_words(text: str) -> list[str]:
    """Split one point at its spaces, or else at its commas. Beside spaces, a comma is decimal.

    >>> point_words("1,5 2,5"), point_words("1, 2"), point_words("1,2")
    (['1,5', '2,5'], ['1', '2'], ['1', '2'])
    """
    words = [word.strip(",") for word in text.split()]
    return text.split(",") if len(words) == 1 else words


def parse_xy(words: list[str]) -> Point:
    return parse_number(words[0], "x"), parse_number(words[1], "y")


def parse_centre_line(text: str) -> tuple[Point, ...]:
    """Read two points or more. A point that repeats the one before it is dropped."""
    points = []
    for point in filter(str.strip, text.split(";")):
        if len(words := point_words(point)) != 2:
            raise InputError(f"{point.strip()!r} is no file, and no point such as 50 12.")
        points.append(parse_xy(words))
    distinct = tuple(point for point, _ in groupby(points))
    if len(distinct) < 2:
        raise InputError("it takes two different points or more, such as 0 0; 100 0.")
    return distinct


def points_text(points: Iterable[Point], number_format: str = ".12g") -> str:
    return "; ".join(f"{x:{number_format}} {y:{number_format}}" for x, y in points)
