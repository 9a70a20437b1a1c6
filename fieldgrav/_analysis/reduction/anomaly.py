"""Station values reduced to one level."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean, median
from typing import TYPE_CHECKING, Literal

import numpy as np

from fieldgrav._analysis.globe import Globe
from fieldgrav._analysis.places import Places
from fieldgrav._analysis.results import StationValue
from fieldgrav._analysis.site_grid import Compass
from fieldgrav._arrays import Floats
from fieldgrav._errors import InputError
from fieldgrav._survey.coordinates import LocalFrame
from fieldgrav._survey.diagnostics import Diagnosed, Diagnostic
from fieldgrav._survey.records import Gradient, Reading, Station
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.text import listed
from fieldgrav_core import NORMAL_GRADIENT, SLAB, reduce_gravity

if TYPE_CHECKING:
    from fieldgrav._analysis.terrain.correction import Terrain

#: Where the terrain correction comes from: a model of the ground, the stations' own heights, the
#: station table, or nowhere.
TerrainSource = Literal["model", "stations", "table", ""]


@dataclass(frozen=True, slots=True)
class ReducedStation:
    """One station's anomaly, in mGal. It is NaN where the station lacks a height."""

    station: str
    line: str
    x: float | None
    y: float | None
    height: float | None
    sensor_height: float  # m above the ground, where the sensor stood
    g: float  # before the reduction
    anomaly: float
    sigma: float  # NaN where unknown
    terrain: float  # the terrain and latitude corrections that `anomaly` includes
    latitude: float
    structures: float = 0.0  # what was added for the known structures
    own_base: str = ""  # where no loop ties it to the datum, so that its level is a guess


@dataclass(frozen=True)
class Reduction(Diagnosed):
    stations: tuple[ReducedStation, ...]
    method: str
    density: float
    level: float | None  # None where no height correction was made
    gradient: float  # mGal/m; the normal or the mean one
    unlevelled: bool  # the values are from readings, and no station has a height yet
    terrain_source: TerrainSource
    compass: Compass
    unsolved: Mapping[str, str]  # stations that were read and have no value, and why
    bases: frozenset[str] = frozenset()  # of the loops

    @property
    def per_metre(self) -> float:
        """What a station's anomaly gains if its height is a metre more."""
        return _per_metre(self.method, self.density, self.gradient)


def _core_method(method: str) -> str:
    return "free-air" if method == "measured-gradient" else method


def _per_metre(method: str, density: float, gradient: float) -> float:
    one_up = reduce_gravity(
        [0], [1], density=density, level=0, method=_core_method(method), gradient=gradient
    )
    return float(one_up.anomaly[0])


def reduce(
    survey: Survey,
    places: Places,
    values: Mapping[str, StationValue],
    vertical_gradients: Mapping[str, float],
    terrain: "Terrain | None",
    built: Mapping[str, float],
) -> Reduction:
    """Reduce every station that has a value. `built` is what the structures add to gravity."""
    settings, warnings = survey.settings, list(places.diagnostics)
    given = list(values.values())
    stations = [survey.stations.get(v.station) or Station(v.station) for v in given]
    raw = np.array([not v.reduced for v in given], dtype=bool)
    pending = [s for s, v in zip(stations, given, strict=True) if not v.reduced]
    if 0 < len(pending) < len(stations):
        message = "Tabled anomalies are mixed with reduced values. Check their datum."
        warnings.append(Diagnostic("mixed-values", message, advice="Check the datum"))
    height = _column([s.height for s in pending])
    level = None
    if np.isfinite(height).any():
        level = float(np.nanmean(height)) if settings.level is None else settings.level
        if lacking := tuple(s.name for s in pending if s.height is None):
            message = f"No height for {listed(lacking)}: left out until you enter it."
            warnings.append(Diagnostic("no-height", message, lacking, "Enter heights"))
    elif pending:
        message = "No station has a height, so the ground is taken as level. Enter heights."
        warnings.append(Diagnostic("no-heights", message, advice="Enter heights"))
        height = np.zeros(len(pending))
    gradient, gradients = _gradients(survey, pending, vertical_gradients, warnings)
    hills, latitude = np.zeros((2, len(given)))
    source: TerrainSource = ""
    if pending and settings.reduction == "bouguer":
        rise = height - (level or 0.0)
        hills[raw], source = _terrain(pending, rise, settings.density, terrain, warnings)
    anomaly = np.array([v.g for v in given], dtype=float) + hills
    anomaly -= [built.get(v.station, 0.0) for v in given]
    if pending:
        corrects = settings.latitude_correction
        result = reduce_gravity(
            anomaly[raw],
            height,
            density=settings.density,
            level=level or 0.0,
            method=_core_method(settings.reduction),
            gradient=gradients,
            sensor_height=[v.above_ground for v in given if not v.reduced],
            latitude=_latitudes(survey, places, pending, warnings) if corrects else math.nan,
        )
        anomaly[raw], latitude[raw] = result.anomaly, result.latitude_correction
    per_metre = _per_metre(settings.reduction, settings.density, gradient)
    rows = []
    columns = anomaly.tolist(), hills.tolist(), latitude.tolist()
    for s, v, reduced, hill, north in zip(stations, given, *columns, strict=True):
        place = places.by_name.get(s.name)
        x, y = (place.x, place.y) if place else (None, None)
        sensor = v.above_ground or survey.sensor_heights.get(s.name, 0.0)
        sigma = v.sigma
        if s.height_sigma and not v.reduced:
            sigma = math.hypot(0.0 if math.isnan(sigma) else sigma, per_metre * s.height_sigma)
        parts = reduced, sigma, hill, north, 0.0 - built.get(s.name, 0.0), v.own_base
        rows.append(ReducedStation(s.name, s.line, x, y, s.height, sensor, v.g, *parts))
    unlevelled = bool(pending and level is None and survey.readings)
    return Reduction(
        _levelled_off(rows),
        settings.reduction,
        settings.density,
        level,
        gradient,
        unlevelled,
        source,
        Compass.of(survey, places),
        _unsolved(survey, values),
        diagnostics=tuple(warnings),
    )


def _unsolved(survey: Survey, values: Mapping[str, StationValue]) -> dict[str, str]:
    observed: list[Reading | Gradient] = [*survey.readings.values(), *survey.gradients.values()]
    in_use = {one.station for one in observed if not one.excluded}
    excluded = {one.station for one in observed} - in_use
    return {
        name: "its readings are excluded" if name in excluded else "no value on the others' datum"
        for name in survey.measured_stations
        if name not in values
    }


def _levelled_off(rows: list[ReducedStation]) -> tuple[ReducedStation, ...]:
    """Lift the stations of each untied base to their tied neighbours. The search fits the rest."""
    known = [s for s in rows if s.x is not None and math.isfinite(s.anomaly)]
    tied = [s for s in known if not s.own_base]
    places = np.array([complex(s.x or 0.0, s.y or 0.0) for s in tied])
    steps: dict[str, list[float]] = {}
    for s in known if tied else ():
        if s.own_base:
            nearest = tied[np.abs(places - complex(s.x or 0.0, s.y or 0.0)).argmin()]
            steps.setdefault(s.own_base, []).append(nearest.anomaly - s.anomaly)
    lift = {base: median(own) for base, own in steps.items()}
    return tuple(
        replace(s, anomaly=s.anomaly + lift[s.own_base]) if s.own_base in lift else s for s in rows
    )


def _column(values: Sequence[float | None]) -> Floats:
    return np.array([math.nan if value is None else value for value in values], dtype=float)


def _gradients(
    survey: Survey,
    stations: list[Station],
    measured: Mapping[str, float],
    warnings: list[Diagnostic],
) -> tuple[float, list[float]]:
    """Return the common vertical gradient, and the one for each station."""
    settings = survey.settings
    known = {s.name: g for s in survey.stations.values() if (g := s.vertical_gradient) is not None}
    known |= {name: value for name, value in measured.items() if math.isfinite(value)}
    each = settings.reduction == "measured-gradient"
    common = NORMAL_GRADIENT
    if stations and (each or settings.free_air_gradient == "mean"):
        if not known:
            message = "No vertical gradient was measured, so the normal one is used."
            warnings.append(Diagnostic("no-vertical-gradient", message))
        else:
            common = fmean(known.values())
            if each and (lacking := tuple(s.name for s in stations if s.name not in known)):
                message = f"No vertical gradient for {listed(lacking)}: the mean is used."
                warnings.append(Diagnostic("no-vertical-gradient", message, lacking))
    return common, [known.get(s.name, common) if each else common for s in stations]


def _terrain(
    stations: list[Station],
    rise: Floats,
    density: float,
    terrain: "Terrain | None",
    warnings: list[Diagnostic],
) -> tuple[Floats, TerrainSource]:
    """Return what is added to the simple Bouguer anomaly for the shape of the ground."""
    filler = 0.0
    source: TerrainSource = "table"
    if terrain is not None:
        warnings.extend(replace(one, severity="warning") for one in terrain.diagnostics)
    if terrain is not None and terrain.corrections:
        from fieldgrav._analysis.terrain.correction import SURVEYED

        known = _column([terrain.corrections.get(s.name) for s in stations])
        source = "stations" if terrain.source == SURVEYED else "model"
    else:
        # The tabled topography replaces the slab, and counts from a level of its own.
        known = density * (SLAB * rise - _column([s.topography_per_density for s in stations]))
        if np.isfinite(known).any():
            filler = float(np.nanmedian(known))
        else:
            known = _column([s.terrain for s in stations])
    absent = np.isnan(known)
    lacking = [stations[index].name for index in np.flatnonzero(absent & np.isfinite(rise))]
    if lacking and source == "table" and not absent.all():
        message = f"No terrain correction for {listed(lacking)}, though others have one."
        warnings.append(Diagnostic("terrain-uneven", message, tuple(lacking)))
    return np.where(absent, filler, known), "" if absent.all() else source


def _latitudes(
    survey: Survey, places: Places, stations: list[Station], warnings: list[Diagnostic]
) -> Floats:
    """Return each station's latitude, and NaN where nothing tells it."""
    placed = [places.by_name.get(s.name) for s in stations]
    north = _column([place.y if place else None for place in placed])
    try:
        told = Globe(places, survey.settings.crs).latitudes()
    except InputError:  # the places have warned of that grid system
        told = Globe(places, "").latitudes()
    degrees = _column([told.get(s.name) for s in stations])
    if not told:
        degrees = _column([places.degrees.get(s.name, [None])[0] for s in stations])
        site = float(np.nanmedian(degrees)) if np.isfinite(degrees).any() else survey.settings.lat
        if site is None:  # where a meter was told that it stood
            site = next((r.lat for r in survey.readings.values() if r.lat is not None), None)
        if site is not None and np.isfinite(north).any():  # y is taken to point north
            degrees = LocalFrame(site, 0.0).to_degrees(north, north - np.nanmedian(north))[0]
    known = np.isfinite(degrees)
    if known.sum() < 2:
        if np.isfinite(north).any() and np.nanmax(north) - np.nanmin(north) > 5:
            message = "No latitude is set, so its trend (to 0.8 µGal/m) stays in the anomaly."
            warnings.append(Diagnostic("no-latitude", message, ("lat",), "Set the latitude"))
        return np.full(len(stations), np.nan)
    if lacking := [stations[index].name for index in np.flatnonzero(~known) if placed[index]]:
        message = f"No northing for {listed(lacking)}, so no latitude correction there."
        warnings.append(Diagnostic("no-northing", message, tuple(lacking)))
    return degrees
