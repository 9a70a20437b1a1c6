"""Station values reduced to one level.

    anomaly = g + F (h + s − level) − n 2πGρ (h − level) + terrain + latitude − structures

The core's `reduce_gravity` computes the height and latitude terms, and explains them. This module
gathers each term from the survey's records, and warns where a station lacks one.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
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
#: m from south to north. Over less, the change of normal gravity is at most 4 µGal.
_NEGLIGIBLE_NORTHING = 5.0


@dataclass(frozen=True, slots=True, kw_only=True)
class ReducedStation:
    """One station's anomaly and its parts. Lengths are in m and gravity is in mGal."""

    station: str
    line: str
    x: float | None
    y: float | None
    height: float | None  # of the ground
    sensor_height: float  # above the ground
    g: float  # before the reduction
    anomaly: float  # NaN where the station lacks a height
    sigma: float  # NaN where unknown
    terrain: float  # the terrain correction that `anomaly` includes
    latitude: float  # the latitude correction that it includes
    structures: float = 0.0  # the correction for known structures that it includes
    own_base: str = ""  # the station that it counts from, if no loop ties it to the datum


@dataclass(frozen=True, kw_only=True)
class Reduction(Diagnosed):
    """The anomalies of a survey, and how they were reduced."""

    stations: tuple[ReducedStation, ...]
    method: str  # the `reduction` setting
    density: float  # g/cm³
    level: float | None  # m; None where no height correction was made
    gradient: float  # mGal/m; the normal vertical gradient, or the mean of the measured ones
    unlevelled: bool  # the values are from readings, and no station has a height yet
    terrain_source: TerrainSource
    compass: Compass
    unsolved: Mapping[str, str]  # for each station that was read and has no value, the reason
    bases: frozenset[str] = frozenset()  # the loops' base stations

    @property
    def per_metre(self) -> float:
        """What a station's anomaly gains if its height is a metre more, in mGal."""
        return _per_metre(self.method, self.density, self.gradient)


def _core_method(method: str) -> str:
    """To the core, a reduction by measured gradients is a free-air reduction."""
    return "free-air" if method == "measured-gradient" else method


def _per_metre(method: str, density: float, gradient: float) -> float:
    one_metre_up = reduce_gravity(
        [0], [1], density=density, level=0, method=_core_method(method), gradient=gradient
    )
    return float(one_metre_up.anomaly[0])


def reduce(
    survey: Survey,
    places: Places,
    values: Mapping[str, StationValue],
    vertical_gradients: Mapping[str, float],
    terrain: "Terrain | None",
    structure_effects: Mapping[str, float],
) -> Reduction:
    """Reduce every station that has a value.

    `vertical_gradients` are those that the readings measured, in mGal/m. `structure_effects` is
    what the known structures add to gravity at each station, in mGal. A value that is an anomaly
    already is corrected for the structures only.
    """
    settings, warnings = survey.settings, list(places.diagnostics)
    given = list(values.values())
    stations = [survey.stations.get(value.station) or Station(value.station) for value in given]
    is_raw = np.array([not value.reduced for value in given], dtype=bool)
    raw_stations = list(compress(stations, is_raw))
    if 0 < len(raw_stations) < len(stations):
        message = "Tabled anomalies are mixed with reduced values. Check their datum."
        warnings.append(Diagnostic("mixed-values", message, advice="Check the datum"))
    heights, level = _heights_and_level(raw_stations, settings.level, warnings)
    common_gradient, gradients = _gradients(survey, raw_stations, vertical_gradients, warnings)

    terrain_term, latitude_term = np.zeros((2, len(given)))
    terrain_source: TerrainSource = ""
    if raw_stations and settings.reduction == "bouguer":
        above_level = heights - (level or 0.0)
        terrain_term[is_raw], terrain_source = _terrain_corrections(
            raw_stations, above_level, settings.density, terrain, warnings
        )
    structure_term = 0.0 - _column([structure_effects.get(s.name, 0.0) for s in stations])
    anomaly = _column([value.g for value in given]) + terrain_term + structure_term
    if raw_stations:
        latitudes = np.full(len(raw_stations), math.nan)
        if settings.latitude_correction:
            latitudes = _latitudes(survey, places, raw_stations, warnings)
        reduced = reduce_gravity(
            anomaly[is_raw],
            heights,
            density=settings.density,
            level=level or 0.0,
            method=_core_method(settings.reduction),
            gradient=gradients,
            sensor_height=[value.above_ground for value in compress(given, is_raw)],
            latitude=latitudes,
        )
        anomaly[is_raw], latitude_term[is_raw] = reduced.anomaly, reduced.latitude_correction

    per_metre = _per_metre(settings.reduction, settings.density, common_gradient)
    rows = []
    for index, (station, value) in enumerate(zip(stations, given, strict=True)):
        place = places.by_name.get(station.name)
        rows.append(
            ReducedStation(
                station=station.name,
                line=station.line,
                x=place.x if place else None,
                y=place.y if place else None,
                height=station.height,
                sensor_height=value.above_ground or survey.sensor_heights.get(station.name, 0.0),
                g=value.g,
                anomaly=float(anomaly[index]),
                sigma=_sigma(station, value, per_metre),
                terrain=float(terrain_term[index]),
                latitude=float(latitude_term[index]),
                structures=float(structure_term[index]),
                own_base=value.own_base,
            )
        )
    return Reduction(
        stations=_shift_untied(rows),
        method=settings.reduction,
        density=settings.density,
        level=level,
        gradient=common_gradient,
        unlevelled=bool(raw_stations and level is None and survey.readings),
        terrain_source=terrain_source,
        compass=Compass.of(survey, places),
        unsolved=_unsolved(survey, values),
        diagnostics=tuple(warnings),
    )


def _heights_and_level(
    stations: list[Station], chosen_level: float | None, warnings: list[Diagnostic]
) -> tuple[Floats, float | None]:
    """Return each station's height, NaN where it has none, and the level to reduce to, in m.

    The level is the mean height unless one was chosen. If no station has a height, all are taken
    as 0 and the level is None.
    """
    heights = _column([station.height for station in stations])
    if not np.isfinite(heights).any():
        if stations:
            message = "No station has a height, so the ground is taken as level. Enter heights."
            warnings.append(Diagnostic("no-heights", message, advice="Enter heights"))
        return np.zeros(len(stations)), None
    if lacking := tuple(station.name for station in stations if station.height is None):
        message = f"No height for {listed(lacking)}: left out until you enter it."
        warnings.append(Diagnostic("no-height", message, lacking, "Enter heights"))
    return heights, float(np.nanmean(heights)) if chosen_level is None else chosen_level


def _sigma(station: Station, value: StationValue, per_metre: float) -> float:
    """Return an anomaly's sigma in mGal, from those of its value and of its height."""
    if value.reduced or not station.height_sigma:
        return value.sigma
    own_sigma = 0.0 if math.isnan(value.sigma) else value.sigma
    return math.hypot(own_sigma, per_metre * station.height_sigma)


def _unsolved(survey: Survey, values: Mapping[str, StationValue]) -> dict[str, str]:
    """Return the reason for each station that was measured and has no value."""
    observed: list[Reading | Gradient] = [*survey.readings.values(), *survey.gradients.values()]
    in_use = {one.station for one in observed if not one.excluded}
    excluded = {one.station for one in observed} - in_use
    return {
        name: "its readings are excluded" if name in excluded else "no value on the others' datum"
        for name in survey.measured_stations
        if name not in values
    }


def _shift_untied(rows: list[ReducedStation]) -> tuple[ReducedStation, ...]:
    """Shift the stations of each untied base, so that they join the tied stations on a map.

    The shift is the median step from each to its nearest tied station. It need only be rough,
    because the search fits an offset for each such base.
    """
    placed = [row for row in rows if row.x is not None and math.isfinite(row.anomaly)]
    tied = [row for row in placed if not row.own_base]
    if not tied:
        return tuple(rows)
    tied_places = np.array([complex(row.x or 0.0, row.y or 0.0) for row in tied])
    steps: dict[str, list[float]] = {}
    for row in placed:
        if row.own_base:
            nearest = tied[np.abs(tied_places - complex(row.x or 0.0, row.y or 0.0)).argmin()]
            steps.setdefault(row.own_base, []).append(nearest.anomaly - row.anomaly)
    shifts = {base: median(own_steps) for base, own_steps in steps.items()}
    return tuple(
        replace(row, anomaly=row.anomaly + shifts[row.own_base]) if row.own_base in shifts else row
        for row in rows
    )


def _column(values: Sequence[float | None]) -> Floats:
    """Return the values as an array, with NaN for None."""
    return np.array([math.nan if value is None else value for value in values], dtype=float)


def _gradients(
    survey: Survey,
    stations: list[Station],
    measured: Mapping[str, float],
    warnings: list[Diagnostic],
) -> tuple[float, list[float]]:
    """Return the common vertical gradient, and the one to use at each station, in mGal/m.

    The common gradient is the normal one, unless the settings ask for measured gradients. It is
    then the mean of those in the station table and those `measured` by the readings.
    """
    settings = survey.settings
    known = {s.name: g for s in survey.stations.values() if (g := s.vertical_gradient) is not None}
    known |= {name: value for name, value in measured.items() if math.isfinite(value)}
    each_its_own = settings.reduction == "measured-gradient"
    wants_measured = each_its_own or settings.free_air_gradient == "mean"
    common = NORMAL_GRADIENT
    if stations and wants_measured and not known:
        message = "No vertical gradient was measured, so the normal one is used."
        warnings.append(Diagnostic("no-vertical-gradient", message))
    elif stations and wants_measured:
        common = fmean(known.values())
        if each_its_own and (lacking := tuple(s.name for s in stations if s.name not in known)):
            message = f"No vertical gradient for {listed(lacking)}: the mean is used."
            warnings.append(Diagnostic("no-vertical-gradient", message, lacking))
    return common, [known.get(s.name, common) if each_its_own else common for s in stations]


def _terrain_corrections(
    stations: list[Station],
    above_level: Floats,
    density: float,
    terrain: "Terrain | None",
    warnings: list[Diagnostic],
) -> tuple[Floats, TerrainSource]:
    """Return what is added to each simple Bouguer anomaly, in mGal, and where that comes from.

    The first of these that the survey has is taken: the computed `terrain`, the station table's
    attraction of the topography, or the table's terrain correction.
    """
    where_absent = 0.0
    source: TerrainSource = "table"
    if terrain is not None:
        warnings.extend(replace(one, severity="warning") for one in terrain.diagnostics)
    if terrain is not None and terrain.corrections:
        from fieldgrav._analysis.terrain.correction import SURVEYED

        corrections = _column([terrain.corrections.get(s.name) for s in stations])
        source = "stations" if terrain.source == SURVEYED else "model"
    else:
        # The topography takes the place of the slab. It counts from a level of its own, so a
        # station that lacks it gets the others' median, and not 0.
        topography = _column([s.topography_per_density for s in stations])
        corrections = density * (SLAB * above_level - topography)
        if np.isfinite(corrections).any():
            where_absent = float(np.nanmedian(corrections))
        else:
            corrections = _column([s.terrain for s in stations])
    absent = np.isnan(corrections)
    if absent.all():
        return np.zeros(len(stations)), ""
    lacking = tuple(s.name for s in compress(stations, absent & np.isfinite(above_level)))
    if lacking and source == "table":
        message = f"No terrain correction for {listed(lacking)}, though others have one."
        warnings.append(Diagnostic("terrain-uneven", message, lacking))
    return np.where(absent, where_absent, corrections), source


def _latitudes(
    survey: Survey, places: Places, stations: list[Station], warnings: list[Diagnostic]
) -> Floats:
    """Return each station's latitude in degrees, and NaN where nothing tells it."""
    placed = [places.by_name.get(s.name) for s in stations]
    north = _column([place.y if place else None for place in placed])
    try:
        on_globe = Globe(places, survey.settings.crs).latitudes()
    except InputError:  # the grid system is unusable, and the places have warned of that
        on_globe = Globe(places, "").latitudes()
    if on_globe:
        latitudes = _column([on_globe.get(s.name) for s in stations])
    else:
        latitudes = _column([places.degrees.get(s.name, [None])[0] for s in stations])
        site = _site_latitude(survey, latitudes)
        if site is not None and np.isfinite(north).any():  # y is taken to point north
            latitudes = LocalFrame(site, 0.0).to_degrees(north, north - np.nanmedian(north))[0]
    known = np.isfinite(latitudes)
    if known.sum() < 2:
        if np.isfinite(north).any() and np.nanmax(north) - np.nanmin(north) > _NEGLIGIBLE_NORTHING:
            message = "No latitude is set, so its trend (to 0.8 µGal/m) stays in the anomaly."
            warnings.append(Diagnostic("no-latitude", message, ("lat",), "Set the latitude"))
        return np.full(len(stations), np.nan)
    if lacking := tuple(stations[index].name for index in np.flatnonzero(~known) if placed[index]):
        message = f"No northing for {listed(lacking)}, so no latitude correction there."
        warnings.append(Diagnostic("no-northing", message, lacking))
    return latitudes


def _site_latitude(survey: Survey, of_stations: Floats) -> float | None:
    """Return the stations' median latitude, or else the setting, or else the one set in a meter."""
    if np.isfinite(of_stations).any():
        return float(np.nanmedian(of_stations))
    if survey.settings.lat is not None:
        return survey.settings.lat
    return next((one.lat for one in survey.readings.values() if one.lat is not None), None)
