"""How the survey's x and y lie: against the compass, and against the station table's own."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fieldgrav._analysis.globe import Globe
from fieldgrav._analysis.places import Places
from fieldgrav._errors import InputError
from fieldgrav._survey.coordinates import LocalFrame
from fieldgrav._survey.points import Point
from fieldgrav._survey.snapshot import Survey

_POINTS = ("east", "north-east", "north", "north-west", "west", "south-west", "south", "south-east")


@dataclass(frozen=True)
class Compass:
    """Directions in the survey's plan, as x + iy."""

    north: complex = 1j
    is_mirrored: bool = False  # y lies to the right of x

    @classmethod
    def of(cls, survey: Survey, places: Places) -> "Compass":
        """Find north by a step along x and one along y. If the grid is not placed, y is north."""
        first = next((place for place in places.by_name.values() if place.y is not None), None)
        if first is None or places.frame:
            return cls()
        try:
            globe, y = Globe(places, survey.settings.crs), first.y or 0.0
        except InputError:  # the places have warned of that grid system
            return cls()
        here, *steps = (globe.at(first.x + dx, y + dy) for dx, dy in ((0, 0), (1, 0), (0, 1)))
        if here is None or None in steps:
            return cls()
        along_x, along_y = (
            complex(*LocalFrame(*here).to_metres(*at)) for at in filter(None, steps)
        )
        north = complex(along_x.imag, along_y.imag)
        return cls(north / abs(north), (along_y / along_x).imag < 0)

    def bearing(self, direction: complex) -> float:
        """Return degrees clockwise from north."""
        turn = math.degrees(cmath.phase(direction / self.north))
        return (turn if self.is_mirrored else -turn) % 360

    def word(self, direction: complex) -> str:
        """Return the nearest of the eight points of the compass, such as north-east."""
        return _POINTS[round((90 - self.bearing(direction)) / 45) % 8]


def on_site(survey: Survey, places: Places, points: Sequence[Point]) -> list[Point]:
    """Read points as the stations were read: in the grid's feet, or with Y as east, if those were.

    Points that lie nearer the stations as they are, such as a drill point that was copied, stay.
    """
    pairs = [
        (station.x, station.y, place.x, place.y)
        for name, place in places.by_name.items()
        if (station := survey.stations.get(name)) and None not in (station.x, station.y, place.y)
    ]
    given, placed = np.hsplit(np.array(pairs, dtype=float).reshape(-1, 4), 2)
    if places.frame or np.array_equal(given, placed):
        return list(points)
    scale = np.linalg.norm(placed[0]) / np.linalg.norm(given[0])
    swapped = bool(np.allclose(given[0, ::-1] * scale, placed[0]))
    as_typed = np.array(points, dtype=float)
    ways = as_typed, scale * (as_typed[:, ::-1] if swapped else as_typed)
    best = min(ways, key=lambda way: float(np.linalg.norm(way - placed[0], axis=1).min()))
    return [(x, y) for x, y in best.tolist()]
