"""From a survey's x and y to latitude and longitude."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from fieldgrav._analysis.places import LocalFrame, Place, Places
from fieldgrav._errors import InputError
from fieldgrav._survey.snapshot import Survey

Degrees = tuple[float, float]  # latitude, longitude
_Convert = Callable[[float, float], Degrees]
_FAR = 50_000.0  # m between the site and its grid coordinates, past which one of them is wrong


class Globe:
    """Uses the named grid system, or else the stations that have both kinds of position."""

    def __init__(self, survey: Survey, places: Places) -> None:
        self._survey = survey
        self._places = places
        self._fits: dict[str | None, _Convert | None] = {}
        self.warnings: list[str] = []
        self._grid: _Convert | None = places.frame.to_degrees if places.frame else None
        if survey.settings.crs and not places.frame:
            self._grid = _projection(survey.settings.crs)
            self._check_site(self._grid)

    def of(self, row: Mapping[str, object]) -> Degrees | None:
        """Place a row of a table: by its station, or else by its x, y and line."""
        if "station" in row:
            name = str(row["station"])
            place = self._places.by_name.get(name)
            station = self._survey.stations.get(name)
            gridded = self._grid and place and place.y is not None
            for one in (station, None if gridded else place):  # a grid is finer than a meter's fix
                if one and one.lat is not None and one.lon is not None:
                    return one.lat, (one.lon + 180) % 360 - 180
            return self._at(place.x, place.y, place.line) if place else None
        x, y = row["x"], row.get("y")
        if not isinstance(x, int | float):
            return None
        return self._at(x, y if isinstance(y, int | float) else None, str(row.get("line") or ""))

    def _at(self, x: float, y: float | None, line: str) -> Degrees | None:
        if y is not None and self._grid:
            return self._grid(x, y)
        key = line if y is None else None
        if key not in self._fits:
            places = self._places.by_name.values()
            alike = [p for p in places if (p.line if p.y is None else None) == key]
            self._fits[key] = _fitted([p for p in alike if p.lat is not None], y is None)
        return convert(x, y or 0.0) if (convert := self._fits[key]) else None

    def _check_site(self, grid: _Convert) -> None:
        settings = self._survey.settings
        place = next((p for p in self._places.by_name.values() if p.y is not None), None)
        if place is None:
            return
        lat, lon = (settings.lat, settings.lon) if place.lat is None else (place.lat, place.lon)
        if lat is not None and lon is not None:
            off = math.hypot(*LocalFrame(lat, lon).to_metres(*grid(place.x, place.y or 0.0)))
            if off > _FAR:
                self.warnings.append(
                    f"In {settings.crs}, {place.station} lies {off / 1000:,.0f} km from the site's "
                    "latitude and longitude. Check the grid system, and that x is east."
                )


def _projection(name: str) -> _Convert:
    try:
        import pyproj
    except ImportError:
        raise InputError("Grid systems need pyproj: pip install 'fieldgrav[gis]'.") from None
    try:
        system = pyproj.CRS.from_user_input(name)
        if not system.is_projected:
            raise InputError(f"{name} is not a grid of x and y. Name one such as EPSG:32633.")
        transformer = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"The grid system {name!r} is unknown. Try one like EPSG:32633.") from None
    metres = system.axis_info[0].unit_conversion_factor  # ours are metres, even on a grid in feet

    def convert(x: float, y: float) -> Degrees:
        lon, lat = transformer.transform(x / metres, y / metres)
        if not math.isfinite(lat + lon):
            raise InputError(f"x {x:.10g}, y {y:.10g} lies outside the grid system {name}.")
        return lat, lon

    return convert


def _fitted(known: list[Place], along_line: bool) -> _Convert | None:
    """Turn, scale and shift the grid onto the stations' own positions. A line may also bend."""
    known = sorted({(p.x, p.y): p for p in known}.values(), key=lambda p: p.x)
    if len(known) < 2:
        return None
    frame = LocalFrame(known[0].lat or 0.0, known[0].lon or 0.0)
    grid = np.array([complex(p.x, p.y or 0.0) for p in known])
    true = np.array([complex(*frame.to_metres(p.lat or 0.0, p.lon or 0.0)) for p in known])
    centred = grid - grid.mean()
    turn = np.vdot(centred, true - true.mean()) / np.vdot(centred, centred)
    if not 0.5 < abs(turn) < 2:  # the positions are stale, or too rough for so small a site
        return None
    misfit = true - true.mean() - turn * centred

    def convert(x: float, y: float) -> Degrees:
        point = true.mean() + turn * (complex(x, y) - grid.mean())
        if along_line:
            point += np.interp(x, grid.real, misfit)
        return frame.to_degrees(float(point.real), float(point.imag))

    return convert
