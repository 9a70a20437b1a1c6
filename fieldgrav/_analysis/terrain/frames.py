"""Bringing a terrain file and the stations into the same metres, or refusing by name."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from fieldgrav._analysis.places import LocalFrame, Places
from fieldgrav._analysis.terrain.grounds import Transform
from fieldgrav._errors import InputError
from fieldgrav._formats.terrain.model import FOOT, Reference
from fieldgrav_core._constants import Floats

_DEGREES = "EPSG:4326"


@dataclass(frozen=True)
class Scale:
    """Turns a file's numbers into metres."""

    plan: float = 1.0
    height: float = 1.0
    shift: float = 0.0
    origin: LocalFrame | None = None  # for a file in degrees

    def to_metres(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Convert each axis by itself, so that a grid stays a grid."""
        if self.origin is None:
            return x * self.plan, y * self.plan
        lat, lon = self.origin.lat, self.origin.lon
        east, north = self.origin.to_metres(lat + 1, lon + 1)
        turns = np.round((np.mean(x) - lon) / 360)
        return (x - lon - 360 * turns) * east, (y - lat) * north

    def to_degrees(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Return longitude and latitude. Without an origin, x and y stay as they are."""
        if self.origin is None:
            return x, y
        east, north = self.origin.to_metres(self.origin.lat + 1, self.origin.lon + 1)
        return self.origin.lon + x / east, self.origin.lat + y / north


def unit_scale(name: str, reference: Reference, units: str, shift: float) -> Scale:
    """Settle feet and metres. A grid in feet does not tell what its heights are in."""
    if reference.web_mercator:
        raise InputError(
            f"{name} is in Web Mercator, whose metres are not true. Reproject it, say to UTM."
        )
    if units == "auto" and reference.foot and not reference.heights_in_feet:
        raise InputError(
            f"{name} has x and y in feet, and does not say what its heights are in. Set dem_units "
            "(--dem-units) to ft if they are feet too, or to ft-grid if they are metres."
        )
    plan = reference.foot if units == "auto" else units in {"ft", "ft-grid"}
    upright = reference.heights_in_feet if units == "auto" else units in {"ft", "ft-heights"}
    return Scale((reference.foot or FOOT) if plan else 1.0, FOOT if upright else 1.0, shift)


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


def to_file(
    name: str, reference: Reference, places: Places, crs: str, *, back: bool = False
) -> Transform | None:
    """Return the way from the stations' x and y to a file's, or back. None if they are the same."""
    frame = places.frame
    if frame is None and not (crs and (reference.degrees or reference.crs)):
        if reference.degrees:
            raise InputError(
                f"{name} is in degrees, but the stations are in metres. Give the stations lat and "
                "lon, or name their grid with the setting crs, such as EPSG:32633."
            )
        return None
    target = _DEGREES if reference.degrees else reference.crs or crs
    if not target:
        raise InputError(
            f"The stations are in degrees, but {name} is on a grid that it does not name. Name "
            "it with the setting crs, such as EPSG:32633, or give the stations x and y."
        )

    source = _DEGREES if frame else crs
    scale = Scale(origin=frame)

    def forth(x: Floats, y: Floats) -> tuple[Floats, Floats]:
        return _converted(source, target, *scale.to_degrees(x, y))

    def backward(x: Floats, y: Floats) -> tuple[Floats, Floats]:
        return scale.to_metres(*_converted(target, source, x, y))

    return backward if back else forth


def _converted(source: str, target: str, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    if source == target:
        return x, y
    east, north = _transformer(source, target).transform(x.ravel().tolist(), y.ravel().tolist())
    return np.reshape(east, x.shape), np.reshape(north, y.shape)


def same_system(first: Reference, second: Reference) -> bool:
    """Tell whether two files can share coordinates, as far as they say."""
    if first.degrees or second.degrees or not (first.crs and second.crs) or first.crs == second.crs:
        return first.degrees == second.degrees
    try:
        import pyproj
    except ImportError:
        return True
    try:
        codes = {pyproj.CRS(one.crs).to_2d().to_epsg() for one in (first, second)}
    except pyproj.exceptions.CRSError:
        return True
    return len(codes - {None}) < 2


@lru_cache(maxsize=4)
def _transformer(source: str, target: str) -> Any:
    try:
        import pyproj
    except ImportError:
        raise InputError(
            "Converting between the stations' and the terrain's coordinates needs pyproj: "
            "pip install 'fieldgrav[gis]'."
        ) from None
    try:
        return pyproj.Transformer.from_crs(source, target, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"Cannot convert from {source[:60]!r} to {target[:60]!r}. Check the setting crs."
        ) from None
