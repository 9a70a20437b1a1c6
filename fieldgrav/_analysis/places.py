"""Where each station is, in metres, from whatever the survey knows."""

import math
from dataclasses import dataclass
from statistics import median

from fieldgrav._survey.records import Station
from fieldgrav._survey.snapshot import Survey
from fieldgrav_core._constants import ECCENTRICITY_2, EQUATORIAL_RADIUS


@dataclass(frozen=True, slots=True)
class Place:
    station: str
    x: float  # m east, or along the line where `y` is None
    y: float | None
    height: float | None
    line: str
    lat: float | None  # only where the station has a position of its own
    lon: float | None


@dataclass(frozen=True)
class LocalFrame:
    """Metres east and north of an origin, true to 0.1 % within about 5 km of it."""

    lat: float
    lon: float

    def _metres_per_degree(self) -> tuple[float, float]:
        w = math.sqrt(1 - ECCENTRICITY_2 * math.sin(math.radians(self.lat)) ** 2)
        east = EQUATORIAL_RADIUS / w * math.cos(math.radians(self.lat))
        return math.radians(east), math.radians(EQUATORIAL_RADIUS * (1 - ECCENTRICITY_2) / w**3)

    def to_metres(self, lat: float, lon: float) -> tuple[float, float]:
        east, north = self._metres_per_degree()
        return ((lon - self.lon + 180) % 360 - 180) * east, (lat - self.lat) * north

    def to_degrees(self, x: float, y: float) -> tuple[float, float]:
        """Return latitude and longitude."""
        east, north = self._metres_per_degree()
        return self.lat + y / north, (self.lon + x / east + 180) % 360 - 180


@dataclass(frozen=True)
class Places:
    by_name: dict[str, Place]  # stations without a position are absent
    frame: LocalFrame | None  # set where x and y were made from latitude and longitude
    warnings: tuple[str, ...] = ()


def place_stations(survey: Survey) -> Places:
    """Use x and y where most stations have them, and else latitude and longitude.

    The two are never mixed, since nothing says how the user's grid lies on the globe. A station
    with no position in the table takes the median of those recorded with its readings.
    """
    degrees = _degrees(survey)
    gridded = [s for s in survey.stations.values() if s.x is not None]
    tabled = sum(s.lat is not None and s.lon is not None for s in survey.stations.values())
    if gridded and len(gridded) >= tabled:
        places = {
            s.name: Place(s.name, s.x, s.y, s.height, s.line, *degrees.get(s.name, (None, None)))
            for s in gridded
            if s.x is not None
        }
        return Places(places, None)
    if not degrees:
        return Places({}, None)
    frame = LocalFrame(*next(iter(degrees.values())))
    places = {}
    for name, (lat, lon) in degrees.items():
        station = survey.stations.get(name) or Station(name)
        x, y = frame.to_metres(lat, lon)
        places[name] = Place(name, x, y, station.height, station.line, lat, lon)
    unused = "Some stations have no x, so all are placed by latitude and longitude."
    return Places(places, frame, (unused,) if gridded else ())


def _degrees(survey: Survey) -> dict[str, tuple[float, float]]:
    degrees = {
        s.name: (s.lat, s.lon)
        for s in survey.stations.values()
        if s.lat is not None and s.lon is not None
    }
    fixes: dict[str, list[tuple[float, float]]] = {}
    for r in survey.readings.values():
        if r.fix_lat is not None and r.fix_lon is not None and r.station not in degrees:
            fixes.setdefault(r.station, []).append((r.fix_lat, r.fix_lon))
    for name, seen in fixes.items():
        degrees[name] = (median(lat for lat, _ in seen), median(lon for _, lon in seen))
    return degrees
