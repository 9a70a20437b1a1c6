"""Bringing a terrain file and the stations into the same metres, or saying why that fails."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fieldgrav._analysis.places import Places
from fieldgrav._arrays import Floats
from fieldgrav._errors import InputError
from fieldgrav._formats.terrain.model import Reference
from fieldgrav._survey.coordinates import (
    DEGREES,
    FOOT,
    TRUE_SCALE,
    LocalFrame,
    code_of,
    convert,
    scales,
)
from fieldgrav_core import TerrainModel

#: Turns x and y into other coordinates.
Transform = Callable[[Floats, Floats], tuple[Floats, Floats]]
#: The cosine between a grid's axes on the ground, up to which they count as square.
_SQUARE = 0.02
#: Projections whose metres are far from true over most of the globe.
_UNTRUE_PROJECTION = re.compile(r"(?<!Transverse.)Mercator|Equi|Plate|:(3857|3395|4087)")
_HEIGHT_UNITS = {"ft": FOOT, "ft-heights": FOOT, "cm-heights": 0.01}


@dataclass(frozen=True)
class Sheet:
    """A ground, and the stations that stand on it."""

    ground: TerrainModel
    names: Sequence[str] = field(compare=False)
    to_ground: Transform = field(compare=False)  # from the survey's x and y


@dataclass(frozen=True)
class Scale:
    """Turns a file's numbers into metres."""

    plan: float = 1.0  # m in one unit of x and y
    height: float = 1.0  # m in one unit of height
    shift: float = 0.0  # m, added to the heights
    origin: LocalFrame | None = None  # for a file in degrees
    middle: tuple[float, float] = (0.0, 0.0)  # about which a grid that is not true is shrunk
    stretch: tuple[float, float] = (1.0, 1.0)  # the grid's metres in a true one, along x and y

    def to_metres(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Convert each axis by itself, so that a grid stays a grid."""
        return self.to_true(x * self.plan, y * self.plan)

    def to_true(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Return true metres, from the file's degrees or from the metres of its projection."""
        if self.origin is None:
            (x0, y0), (along_x, along_y) = self.middle, self.stretch
            return x0 + (x - x0) / along_x, y0 + (y - y0) / along_y
        lat, lon = self.origin.lat, self.origin.lon
        east, north = self.origin.to_metres(lat + 1, lon + 1)
        turns = np.round((np.mean(x) - lon) / 360)  # a file may count longitude from 0 to 360
        return (x - lon - 360 * turns) * east, (y - lat) * north

    def made_true(self, name: str, reference: Reference, x: float, y: float) -> "Scale":
        """Allow for the file's projection about a point, given as `to_true` takes it."""
        if reference.degrees:
            return replace(self, plan=1.0, origin=LocalFrame(round(y, 2), round(x, 2)))
        middle = round(x, -2), round(y, -2)
        try:
            along_x, along_y, skew = scales(reference.crs, *middle) if reference.crs else (1, 1, 0)
        except InputError as error:
            if _UNTRUE_PROJECTION.search(reference.crs):
                raise InputError(f"The metres of {name} may not be true. {error}") from None
            return self
        if abs(skew) > _SQUARE:
            raise InputError(f"The grid of {name} is skewed here. Reproject it, say to UTM.")
        is_true = max(abs(along_x - 1), abs(along_y - 1)) < TRUE_SCALE
        return self if is_true else replace(self, middle=middle, stretch=(along_x, along_y))


def unit_scale(name: str, reference: Reference, units: str, shift: float) -> Scale:
    """Settle feet and metres. A grid in feet does not tell what its heights are in."""
    if units == "auto" and reference.foot and not reference.height_unit:
        raise InputError(
            f"{name} has x and y in feet, and does not say what its heights are in. Set dem_units "
            "(--dem-units) to ft if they are feet too, or to ft-grid if they are metres."
        )
    plan_in_feet = reference.foot if units == "auto" else units in {"ft", "ft-grid"}
    height_unit = reference.height_unit if units == "auto" else _HEIGHT_UNITS.get(units)
    plan_unit = (reference.foot or FOOT) if plan_in_feet else 1.0
    return Scale(plan=plan_unit, height=height_unit or 1.0, shift=shift)


def by_degrees(places: Places) -> Places | None:
    """Place the stations by latitude and longitude, if all of them have both."""
    known = {
        n: (p.lat, p.lon)
        for n, p in places.by_name.items()
        if p.lat is not None and p.lon is not None
    }
    if places.frame or not known or len(known) < len(places.by_name):
        return None
    frame = LocalFrame(*next(iter(known.values())))
    metres = {name: frame.to_metres(*degrees) for name, degrees in known.items()}
    return Places({n: replace(places.by_name[n], x=x, y=y) for n, (x, y) in metres.items()}, frame)


def to_file(name: str, reference: Reference, places: Places, crs: str) -> Transform | None:
    """Return the way from the stations' x and y to a file's system, or None if it is theirs.

    A grid's coordinates are in metres at both ends.
    """
    frame = places.frame
    both_name_a_system = crs and (reference.degrees or reference.crs)
    if frame is None and not both_name_a_system:
        if reference.degrees:
            raise InputError(
                f"{name} is in degrees, but the stations are in metres. Give the stations lat and "
                "lon, or name their grid with the setting crs, such as EPSG:32633."
            )
        if places.foot and reference.foot and not crs:  # the stations' feet are the file's
            ratio = reference.foot / places.foot
            return lambda x, y: (x * ratio, y * ratio)
        return None
    target = DEGREES if reference.degrees else reference.crs or crs
    if not target:
        raise InputError(
            f"The stations are in degrees, but {name} is on a grid that it does not name. Name "
            "it with the setting crs, such as EPSG:32633, or give the stations x and y."
        )

    if frame:
        return lambda x, y: convert(DEGREES, target, *frame.to_degrees(x, y)[::-1])
    return lambda x, y: convert(crs, target, x, y)


def same_system(first: Reference, second: Reference) -> bool:
    """Tell whether two files can share coordinates, as far as they say."""
    name_different_grids = first.crs and second.crs and first.crs != second.crs
    if first.degrees or second.degrees or not name_different_grids:
        return first.degrees == second.degrees
    return len({code_of(first.crs), code_of(second.crs)} - {None}) < 2
