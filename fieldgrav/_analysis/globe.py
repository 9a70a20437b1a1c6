"""From a survey's x and y to latitude and longitude, and back."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fieldgrav._analysis.places import Degrees, Place, Places
from fieldgrav._arrays import Floats
from fieldgrav._survey.coordinates import DEGREES, LocalFrame, check_grid, convert, shift_accuracy
from fieldgrav._survey.diagnostics import Diagnostic

#: A fit that scales the grid by more than this, either way, rests on positions that are stale or
#: too rough for so small a site.
_MOST_SCALING = 2.0


class Globe:
    """Where a survey lies on the globe.

    It goes by the named grid system, or else by the stations that have both kinds of position.
    """

    def __init__(self, places: Places, crs: str) -> None:
        self._places, self._crs = places, "" if places.frame else crs
        self._fits: dict[str | None, _Helmert | None] = {}
        if self._crs:
            check_grid(
                crs, max((p.x for p in places.by_name.values() if p.y is not None), default=None)
            )

    def of(self, row: Mapping[str, object]) -> Degrees | None:
        """Place a row of a table: by its station, or else by its x, y and line."""
        if "station" in row:
            place = self._places.by_name.get(name := str(row["station"]))
            gridded = self._crs and place and place.y is not None  # finer than a meter's fix
            if name in self._places.degrees and not gridded:
                lat, lon = self._places.degrees[name]
                return lat, (lon + 180) % 360 - 180
            return self.at(place.x, place.y, place.line) if place else None
        x, y = row["x"], row.get("y")
        if not isinstance(x, int | float):
            return None
        return self.at(x, y if isinstance(y, int | float) else None, str(row.get("line") or ""))

    def at(self, x: float, y: float | None, line: str = "") -> Degrees | None:
        """Return latitude and longitude, if they can be told. Without y, x is along that `line`."""
        lat, lon = self._degrees(np.array([x]), np.array([y or 0.0]), line if y is None else None)
        return (float(lat[0]), float(lon[0])) if np.isfinite(lat + lon).all() else None

    def latitudes(self) -> dict[str, float]:
        """Return each place's latitude where it can be told, free of a hand-held fix's scatter."""
        groups: dict[str | None, list[Place]] = {}
        for place in self._places.by_name.values():
            groups.setdefault(place.line if place.y is None else None, []).append(place)
        found: dict[str, float] = {}
        for line, places in groups.items():
            x, y = np.array([(p.x, p.y or 0.0) for p in places]).T
            latitudes = self._degrees(x, y, line, bent=False)[0].tolist()
            found |= {p.station: lat for p, lat in zip(places, latitudes, strict=True)}
        return {name: lat for name, lat in found.items() if np.isfinite(lat)}

    def to_metres(self, lat: Floats, lon: Floats) -> tuple[Floats, Floats] | None:
        """Return x and y on the survey's map, if anything says how that lies on the globe."""
        if self._places.frame:
            return self._places.frame.to_metres(lat, lon)
        if self._crs:
            return convert(DEGREES, self._crs, lon, lat)
        return fit.to_metres(lat, lon) if (fit := self._fit(None)) else None

    def _degrees(
        self, x: Floats, y: Floats, line: str | None, bent: bool = True
    ) -> tuple[Floats, Floats]:
        """Return latitudes and longitudes, or NaN. `line` names a profile that has no y."""
        if self._places.frame:
            return self._places.frame.to_degrees(x, y)
        if self._crs and line is None:
            lon, lat = convert(self._crs, DEGREES, x, y)
            return lat, lon
        fit = self._fit(line)
        return fit.to_degrees(x, y, bent and line is not None) if fit else (x * np.nan, y * np.nan)

    def _fit(self, line: str | None) -> "_Helmert | None":
        """Return the fit of the profile on that line, or with None, that of the map."""
        if line not in self._fits:
            places = self._places.by_name.values()
            alike = [p for p in places if (p.line if p.y is None else None) == line]
            self._fits[line] = _Helmert.of([p for p in alike if p.lat is not None])
        return self._fits[line]


def datum_shift(places: Places, crs: str) -> list[Diagnostic]:
    """Say how good the way between degrees and the named grid is, for an export that takes it."""
    mapped = [place for place in places.by_name.values() if place.y is not None]
    if not (crs and mapped and (spot := Globe(places, crs).at(mapped[0].x, mapped[0].y))):
        return []
    if (accuracy := shift_accuracy(crs, *spot)) == 0:
        return []
    good = (
        "of unknown accuracy, which may be 100 m off"
        if accuracy is None
        else f"that is good to {accuracy:g} m"
    )
    message = (
        f"Latitude and longitude (WGS 84) and {crs} are joined by a datum shift {good}. All points "
        "share that error: check one peg on site, or set out by tape from the stations."
    )
    return [Diagnostic("datum-shift", message, ("crs",), "Check one peg on site")]


@dataclass(frozen=True)
class _Helmert:
    """A local grid turned, scaled and shifted onto the stations' own positions.

        true = shift + turn · (x + i y)

    This is the plane Helmert transformation, by least squares. Points are complex numbers, in m.
    """

    frame: LocalFrame
    turn: complex
    shift: complex
    along: Floats  # the stations' x
    misfit: NDArray[np.complex128]  # each station's own position less its fitted one

    @classmethod
    def of(cls, known: list[Place]) -> "_Helmert | None":
        known = sorted({(p.x, p.y): p for p in known}.values(), key=lambda p: p.x)
        if len(known) < 2:
            return None
        frame = LocalFrame(known[0].lat or 0.0, known[0].lon or 0.0)
        grid = np.array([complex(p.x, p.y or 0.0) for p in known])
        true = np.array([complex(*frame.to_metres(p.lat or 0.0, p.lon or 0.0)) for p in known])
        centred = grid - grid.mean()
        turn = complex(np.vdot(centred, true - true.mean()) / np.vdot(centred, centred))
        if not 1 / _MOST_SCALING < abs(turn) < _MOST_SCALING:
            return None
        shift = complex(true.mean() - turn * grid.mean())
        return cls(frame, turn, shift, along=grid.real, misfit=true - shift - turn * grid)

    def to_degrees(self, x: Floats, y: Floats, bent: bool) -> tuple[Floats, Floats]:
        """A line that is `bent` passes through its stations' own positions."""
        point = self.shift + self.turn * (x + 1j * y)
        if bent:
            point = point + np.interp(x, self.along, self.misfit)
        return self.frame.to_degrees(point.real, point.imag)

    def to_metres(self, lat: Floats, lon: Floats) -> tuple[Floats, Floats]:
        east, north = self.frame.to_metres(lat, lon)
        point = (east + 1j * north - self.shift) / self.turn
        return point.real, point.imag
