"""Where each station is, in metres, from whatever the survey knows."""

import math
from dataclasses import dataclass, field, replace
from statistics import median

from fieldgrav._errors import InputError
from fieldgrav._survey import coordinates
from fieldgrav._survey.coordinates import DEGREES, FOOT, TRUE_SCALE, LocalFrame
from fieldgrav._survey.diagnostics import Diagnosed, Diagnostic
from fieldgrav._survey.records import Station
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.text import listed

Degrees = tuple[float, float]  # latitude, longitude
#: m from the site's latitude and longitude, past which a station is reported.
_FAR = 50_000.0
#: Another reading of a far station's coordinates is taken if it comes so many times nearer.
_NEARER = 5.0
_OFF_THE_GRID = 5_000.0  # m from the site, past which other readings of x and y are tried
_HALF_THE_GLOBE = 2e7  # m


@dataclass(frozen=True, slots=True)
class Place:
    """A station's position in the survey's own metres."""

    station: str
    x: float  # m east, or along the line where `y` is None
    y: float | None
    height: float | None
    line: str
    lat: float | None  # only where the station has a position of its own
    lon: float | None


@dataclass(frozen=True)
class Places(Diagnosed):
    """The result of `place_stations`."""

    by_name: dict[str, Place]  # stations without a position are absent
    frame: LocalFrame | None  # set where x and y were made from latitude and longitude
    degrees: dict[str, Degrees] = field(default_factory=dict)  # also of stations that have no x
    foot: float | None = None  # m; the foot of the grid, or the one that x and y were given in


def place_stations(survey: Survey) -> Places:
    """Use x and y where most stations have them, and else latitude and longitude.

    The two are never mixed, since nothing says how the user's grid lies on the globe. A station
    with no position in the table takes the median of those recorded with its readings.
    """
    warnings: list[Diagnostic] = []
    degrees = _at_the_site(survey, _degrees(survey), warnings)
    gridded = [s for s in survey.stations.values() if s.x is not None]
    tabled = sum(s.lat is not None and s.lon is not None for s in survey.stations.values())
    if gridded and len(gridded) >= tabled:
        places = {
            s.name: Place(s.name, s.x, s.y, s.height, s.line, *degrees.get(s.name, (None, None)))
            for s in gridded
            if s.x is not None
        }
        foot = FOOT if any(s.in_feet for s in gridded) else None
        if survey.settings.crs:
            try:
                places |= _on_the_grid(survey, places, warnings)
                if _is_a_foot(unit := coordinates.unit_of(survey.settings.crs)):
                    foot = unit
            except InputError as error:
                warnings.append(
                    Diagnostic("grid-unusable", str(error), ("crs",), "Check the setting crs")
                )
        warnings += _lacking_y(places)
        return Places(places, None, degrees, foot, diagnostics=tuple(warnings))
    if not degrees:
        return Places({}, None)
    frame = LocalFrame(*next(iter(degrees.values())))
    places = {}
    for name, (lat, lon) in degrees.items():
        station = survey.stations.get(name) or Station(name)
        x, y = frame.to_metres(lat, lon)
        places[name] = Place(name, x, y, station.height, station.line, lat, lon)
    if gridded:
        warnings.append(
            Diagnostic(
                "placed-by-degrees",
                "Some stations have no x, so all are placed by latitude and longitude.",
            )
        )
    return Places(places, frame, degrees, diagnostics=tuple(warnings))


def _is_a_foot(unit: float) -> bool:
    """Tell whether a unit, in m, is one of the feet that grids use, which differ by millionths."""
    return abs(unit / FOOT - 1) < 0.01


def _lacking_y(places: dict[str, Place]) -> list[Diagnostic]:
    """Name the stations without y that belong to the map, being on no line of their own."""
    mapped = {place.line for place in places.values() if place.y is not None}
    names = tuple(
        n for n, p in places.items() if p.y is None and mapped and p.line in {"", *mapped}
    )
    if not names:
        return []
    message = f"No y for {listed(names)}, though others have one. Enter it to put them on the map."
    return [Diagnostic("no-y", message, names, "Enter y")]


def _degrees(survey: Survey) -> dict[str, Degrees]:
    """Return each station's tabled latitude and longitude, or else the median of its fixes."""
    degrees = {
        s.name: (s.lat, s.lon)
        for s in survey.stations.values()
        if s.lat is not None and s.lon is not None
    }
    fixes: dict[str, list[Degrees]] = {}
    for r in survey.readings.values():
        if r.fix_lat is not None and r.fix_lon is not None and r.station not in degrees:
            fixes.setdefault(r.station, []).append((r.fix_lat, r.fix_lon))
    for name, seen in fixes.items():
        degrees[name] = (median(lat for lat, _ in seen), median(lon for _, lon in seen))
    return degrees


def _at_the_site(
    survey: Survey, given: dict[str, Degrees], warnings: list[Diagnostic]
) -> dict[str, Degrees]:
    """Give a position that lacks its sign the site's hemisphere, and report any that stays far."""
    if survey.settings.lat is None or survey.settings.lon is None:
        return given
    site, degrees, far = LocalFrame(survey.settings.lat, survey.settings.lon), {}, {}

    def off(position: Degrees) -> float:
        return math.hypot(*site.to_metres(*position))

    for name, (lat, lon) in given.items():
        degrees[name] = lat, lon
        if off((lat, lon)) > _FAR:
            ways = ((a, b) for a in (lat, -abs(lat)) for b in (lon, -abs(lon)))
            if off(best := min(ways, key=off)) * _NEARER < off((lat, lon)):
                degrees[name] = best
            far[name] = off(degrees[name])
    if signed := [name for name in given if degrees[name] != given[name]]:
        warnings.append(
            Diagnostic(
                "hemisphere",
                f"The latitude or longitude of {listed(signed)} lacks its sign, so the site's "
                "hemisphere is taken. South and west are negative.",
                tuple(signed),
            )
        )
    warnings += _far(far, "Check both positions, and that latitude and longitude are not swapped.")
    return degrees


def _on_the_grid(
    survey: Survey, places: dict[str, Place], warnings: list[Diagnostic]
) -> dict[str, Place]:
    """Return the mapped places in the metres of the named grid, and add to the `warnings`.

    A station that lies far from the site as it is given is read in whichever way brings it there:
    with Y as east, with its signs reversed, or in the grid's feet.
    """
    import numpy as np

    settings, mapped = survey.settings, [p for p in places.values() if p.y is not None]
    coordinates.check_grid(settings.crs, max((p.x for p in mapped), default=None))
    if not mapped:
        return {}
    unit = coordinates.unit_of(settings.crs)
    in_feet = np.array([survey.stations[p.station].in_feet for p in mapped])
    given = np.array([(p.x, p.y) for p in mapped]).T
    given = given * np.where(in_feet & _is_a_foot(unit), unit / FOOT, 1.0)
    ways = {"": given, "with Y as east and X as north": given[::-1]}
    ways |= {"with both signs reversed": -given, "with x and y swapped and reversed": -given[::-1]}
    if unit != 1:
        ways |= {"in the grid's feet": given * unit, "in feet, Y as east": given[::-1] * unit}
    known = [(settings.lat, settings.lon) if p.lat is None else (p.lat, p.lon) for p in mapped]
    chosen = np.zeros(len(mapped), dtype=np.intp)  # each station's way; 0 is as given
    if site := next(((a, b) for a, b in known if a is not None and b is not None), None):
        spots = (coordinates.convert(settings.crs, DEGREES, *way) for way in ways.values())
        with np.errstate(invalid="ignore"):
            off = np.array([np.hypot(*LocalFrame(*site).to_metres(lat, lon)) for lon, lat in spots])
        off = np.nan_to_num(off, nan=np.inf, posinf=np.inf)  # m from the site: ways × stations
        another_is_better = (off[0] > _OFF_THE_GRID) & (off.min(axis=0) * _NEARER < off[0])
        chosen[:] = np.where(another_is_better, off.argmin(axis=0), 0)
        far = {p.station: float(off[chosen[n], n]) for n, p in enumerate(mapped)}
        warnings += _far(far, f"Check the grid system, {settings.crs}, and that x is east.")
    for way in np.unique(chosen[chosen > 0]):
        names = tuple(p.station for p, own in zip(mapped, chosen, strict=True) if own == way)
        warnings.append(
            Diagnostic(
                "grid-axes",
                f"Only {list(ways)[way]} do {listed(names)} lie at the site, so they are read so.",
                names,
            )
        )
    x, y = np.array(list(ways.values()))[chosen, :, np.arange(len(mapped))].T.tolist()
    if abs((scale := max(coordinates.scales(settings.crs, x[0], y[0])[:2])) - 1) > TRUE_SCALE:
        warnings.append(
            Diagnostic(
                "grid-scale",
                f"Here {settings.crs} makes distances {scale:.2f} times their true size, and "
                "depths with them. Give the stations in a true grid, such as UTM, or in degrees.",
                ("crs",),
                "Use a true grid",
            )
        )
    if not np.isfinite(coordinates.convert(settings.crs, DEGREES, np.array(x), np.array(y))).any():
        raise InputError(
            f"The stations, such as the one at {x[0]:.0f}, {y[0]:.0f}, lie beyond {settings.crs}. "
            "Check the grid system, and that the eastings do not begin with a zone's number."
        )
    return {p.station: replace(p, x=a, y=b) for p, a, b in zip(mapped, x, y, strict=True)}


def _far(distances: dict[str, float], advice: str) -> list[Diagnostic]:
    """Name the stations whose distance from the site, in m, is too great to be right."""
    if not (far := [name for name, metres in distances.items() if metres > _FAR]):
        return []
    most = min(max(distances.values()), _HALF_THE_GLOBE) / 1000
    return [
        Diagnostic(
            "far-from-site",
            f"Up to {most:,.0f} km from the site's latitude and longitude: {listed(far)}. {advice}",
            tuple(far),
            "Check the positions",
        )
    ]
