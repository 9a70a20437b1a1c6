"""The one home of coordinates: local metres, degrees, and named grid systems.

Our x and y are always metres, also on a grid whose own unit is the foot. They count east and north,
unless a named grid counts otherwise. Stations, terrain models, outlines and exports convert here.
"""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any, TypeVar

from fieldgrav._errors import InputError

if TYPE_CHECKING:
    from fieldgrav._arrays import Floats

T = TypeVar("T", float, "Floats")
DEGREES = "EPSG:4326"
FOOT, SURVEY_FOOT = 0.3048, 1200 / 3937
#: A grid whose scale is within this of 1 counts as true. National grids are within 0.003.
TRUE_SCALE = 0.005
#: Of WGS 84, the ellipsoid of DEGREES. The radius is in m.
_EQUATORIAL_RADIUS, _ECCENTRICITY_2 = 6378137.0, 6.69437999014e-3


@dataclass(frozen=True)
class LocalFrame:
    """Metres east and north of an origin, true to 0.1 % within about 5 km of it."""

    lat: float
    lon: float

    def _metres_per_degree(self) -> tuple[float, float]:
        """Return the length of a degree of longitude and of latitude at the origin.

        They are arcs of the radii N cos φ and M, with N = a / W, M = a (1 − e²) / W³ and
        W = √(1 − e² sin² φ).
        """
        w = math.sqrt(1 - _ECCENTRICITY_2 * math.sin(math.radians(self.lat)) ** 2)
        east = _EQUATORIAL_RADIUS / w * math.cos(math.radians(self.lat))
        return math.radians(east), math.radians(_EQUATORIAL_RADIUS * (1 - _ECCENTRICITY_2) / w**3)

    def to_metres(self, lat: T, lon: T) -> tuple[T, T]:
        """Return x, to the east, and y, to the north."""
        east, north = self._metres_per_degree()
        return ((lon - self.lon + 180) % 360 - 180) * east, (lat - self.lat) * north

    def to_degrees(self, x: T, y: T) -> tuple[T, T]:
        """Return latitude and longitude."""
        east, north = self._metres_per_degree()
        return self.lat + y / north, (self.lon + x / east + 180) % 360 - 180


def convert(source: str, target: str, x: "Floats", y: "Floats") -> "tuple[Floats, Floats]":
    """Convert between two systems, in metres or as longitude and latitude.

    A point that lies beyond a system's reach comes out infinite.
    """
    import numpy as np

    if source == target:
        return x, y
    before, after = unit_of(source), unit_of(target)
    given = ((np.ravel(axis) / before).tolist() for axis in (x, y))
    east, north = _transformer(source, target).transform(*given)
    return np.reshape(east, np.shape(x)) * after, np.reshape(north, np.shape(y)) * after


def unit_of(name: str) -> float:
    """Return the metres in one unit of a grid, and 1 for degrees."""
    if name == DEGREES or not (system := _system(name)).is_projected:
        return 1.0
    return float(system.axis_info[0].unit_conversion_factor)


def check_grid(name: str, x: float | None = None) -> None:
    """Refuse a system that is no grid, or an easting `x`, in m, that has a zone before it."""
    if not (system := _system(name)).is_projected:
        raise InputError(f"{name} is not a grid of x and y. Name one such as EPSG:32633.")
    flat = system.to_2d()
    zone = re.match(r"\d+", flat.utm_zone or "")
    terms = getattr(flat.coordinate_operation, "params", ())
    grid_has_prefix = any(term.name == "False easting" and term.value > 1e6 for term in terms)
    if zone and not grid_has_prefix and x is not None and x // 1e6 == int(zone[0]):
        raise InputError(
            f"The eastings, such as {x:.0f}, begin with the zone's number, {zone[0]}, and those of "
            f"{name} do not. Take it off, or name a grid that has it, as EPSG:4647 does for zone "
            "32."
        )


def shift_accuracy(name: str, lat: float, lon: float) -> float | None:
    """Return the m to which a grid's datum is known against WGS 84 at a place; None if unknown."""
    transformer = _transformer(DEGREES, name)
    transformer.transform(lon, lat)
    with suppress(_pyproj().exceptions.ProjError):  # raised where there is only one way
        transformer = transformer.get_last_used_operation()
    return None if transformer.accuracy < 0 else float(transformer.accuracy)


def scales(name: str, x: float, y: float) -> tuple[float, float, float]:
    """Return a grid's metres for one on the ground, along x and y, and the cosine between them."""
    import numpy as np

    lon, lat = convert(name, DEGREES, x + np.array([0.0, 10, 0]), y + np.array([0.0, 0, 10]))
    if not np.isfinite(lon + lat).all():
        return 1.0, 1.0, 0.0
    steps = np.array(LocalFrame(lat[0], lon[0]).to_metres(lat[1:], lon[1:]))
    along_x, along_y = np.hypot(*steps).tolist()
    return 10 / along_x, 10 / along_y, float(steps[:, 0] @ steps[:, 1]) / along_x / along_y


def code_of(name: str) -> int | None:
    """Return a system's EPSG code, if it has one and pyproj is there to tell."""
    try:
        code: int | None = _system(name).to_2d().to_epsg()
    except InputError:
        return None
    return code


def well_known_text(name: str) -> str:
    return str(_system(name).to_wkt())


def _pyproj() -> Any:
    try:
        import pyproj
    except ImportError:
        raise InputError("Grid systems need pyproj: pip install 'fieldgrav[gis]'.") from None
    return pyproj


@lru_cache(maxsize=8)
def _system(name: str) -> Any:
    pyproj = _pyproj()
    try:
        return pyproj.CRS.from_user_input(name)
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"The grid system {name[:60]!r} is unknown. Try one like EPSG:32633."
        ) from None


@lru_cache(maxsize=8)
def _transformer(source: str, target: str) -> Any:
    pyproj = _pyproj()
    try:
        return pyproj.Transformer.from_crs(_system(source), _system(target), always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"Cannot convert from {source[:60]!r} to {target[:60]!r}. Check the setting crs."
        ) from None
