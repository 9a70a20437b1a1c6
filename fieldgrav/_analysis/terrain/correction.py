"""The terrain correction of each station: from a model, contours, sections or heights."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np

from fieldgrav._analysis.places import Place, Places
from fieldgrav._analysis.results import Progress
from fieldgrav._analysis.terrain.checks import (
    Zone,
    check_model,
    error_budget,
    off_the_ground,
    refuse_misplaced,
)
from fieldgrav._analysis.terrain.files import file_sheet
from fieldgrav._analysis.terrain.frames import Sheet
from fieldgrav._arrays import Floats
from fieldgrav._survey.diagnostics import Diagnosed, Diagnostic
from fieldgrav._survey.settings import Settings
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.text import listed
from fieldgrav_core import (
    SLAB,
    spherical_plate,
    terrain_correction,
)

SURVEYED, SECTIONS = "the surveyed heights", "the cross-sections"
_PLATE_MARGIN = 5  # the spherical plate's half side is at least so many times the survey's reach


@dataclass(frozen=True, slots=True)
class StationTerrain:
    """What is added to one station's simple Bouguer anomaly, in mGal, part by part."""

    station: str
    line: str
    x: float
    y: float | None
    height: float
    relief: float  # for the survey's density throughout
    above_model: float  # m
    body: float = 0.0  # for the known structures, which apply with the terrain or without it
    plate: float = 0.0  # the flat slab less the spherical plate

    @property
    def total(self) -> float:
        return self.relief + self.body + self.plate


@dataclass(frozen=True)
class Terrain(Diagnosed):
    """The terrain correction of a survey."""

    stations: tuple[StationTerrain, ...]
    source: str  # the ground in words: SURVEYED, SECTIONS, or the files' names
    density: float  # g/cm³
    budget: tuple[Zone, ...] = ()  # only for a ground from files

    @cached_property
    def corrections(self) -> dict[str, float]:
        """What the reduction adds at each station, in mGal. It counts the structures itself."""
        return {one.station: one.relief + one.plate for one in self.stations}


def correct_terrain(
    survey: Survey, places: Places, built: Mapping[str, float], progress: Progress | None = None
) -> Terrain:
    """Work out the terrain correction of every station that has a place.

    The ground comes from the first that exists: a terrain model or contours, cross-sections, or the
    stations' own heights. `built` is what the structures add to gravity at each station, in mGal.
    """
    settings = survey.settings
    if not places.by_name:
        why = "No station has a position, so there is no terrain correction. Enter x and heights."
        return Terrain(
            (), SURVEYED, settings.density, diagnostics=(Diagnostic.error("no-terrain", why),)
        )
    if settings.dem or settings.contours:
        sheet, places, source = file_sheet(settings, places)
        sheets, warnings = [sheet], list(places.warnings)
    else:
        from fieldgrav._analysis.terrain.surveyed import section_sheets, surveyed_sheets

        source, make = (
            (SECTIONS, section_sheets) if survey.cross_sections else (SURVEYED, surveyed_sheets)
        )
        sheets, assumptions = make(survey, places)
        warnings = list(assumptions)
    sensors = survey.sensor_heights
    rows: dict[str, StationTerrain] = {}
    budget: tuple[Zone, ...] = ()
    for sheet in sheets:
        placed, stations = _standing(sheet, places, sensors, source, settings.dem_units, warnings)
        if not placed:
            continue
        on_ground = np.array([*sheet.to_ground(*stations[:2]), *stations[2:]])
        x, y, height, sensor = on_ground
        found = terrain_correction(
            x,
            y,
            height,
            sheet.ground,
            density=settings.density,
            sensor_height=sensor,
            progress=progress,
        )
        results = zip(placed, found.correction.tolist(), found.above_model.tolist(), strict=True)
        for at, relief, above in results:
            rows[at.station] = StationTerrain(
                station=at.station,
                line=at.line,
                x=at.x,
                y=at.y,
                height=at.height or 0.0,
                relief=relief,
                above_model=above,
                body=0.0 - built.get(at.station, 0.0),
            )
        if source == SECTIONS:
            warnings += off_the_ground(
                [at.station for at in placed], found, "Give both the same height datum."
            )
        elif source != SURVEYED:
            warnings += check_model(sheet.ground, list(rows), found)
            budget = error_budget(sheet.ground, on_ground, found, settings)
    if lacking := [name for name in survey.station_names if name not in rows]:
        need = (
            "a height, and a place among others" if source == SURVEYED else "a place on the model"
        )
        warnings.append(
            Diagnostic(
                "terrain-lacking",
                f"No terrain correction for {listed(lacking)}: it needs {need}.",
                tuple(lacking),
            )
        )
    result = [rows[name] for name in places.by_name if name in rows]
    if result and settings.plate == "spherical":
        result = _with_plate(result, settings, warnings)
    return Terrain(tuple(result), source, settings.density, budget, diagnostics=tuple(warnings))


def _standing(
    sheet: Sheet,
    places: Places,
    sensors: dict[str, float],
    source: str,
    units: str,
    warnings: list[Diagnostic],
) -> tuple[list[Place], Floats]:
    """Return the stations that the ground covers, and add to the `warnings` of the others.

    They come as places, and as an array with a row each for x, y, height and sensor height, in m. A
    station with no height takes the ground's.
    """
    placed = [places.by_name[name] for name in sheet.names]
    rows = [(p.x, p.y or 0.0, p.height, sensors.get(p.station, 0.0)) for p in placed]
    stations = np.array(rows, dtype=float).reshape(-1, 4).T
    x, y = sheet.to_ground(stations[0], stations[1])
    covered, unknown = sheet.ground.covers(x, y), np.isnan(stations[2])
    if source not in (SURVEYED, SECTIONS):
        refuse_misplaced(sheet.ground, x, y, stations[2], source, units)
    if outside := list(compress(sheet.names, ~covered)):
        warnings.append(
            Diagnostic("outside-model", f"{listed(outside)}: outside {source}.", tuple(outside))
        )
    if unknown.any():
        stations[2, unknown] = sheet.ground.height(x[unknown], y[unknown])
    kept = covered & ~np.isnan(stations[2])
    if guessed := list(compress(sheet.names, kept & unknown)):
        warnings.append(
            Diagnostic(
                "height-from-model",
                f"No height for {listed(guessed)}: the model's is used.",
                tuple(guessed),
                "Enter the heights",
            )
        )
    placed = [replace(p, height=z) for p, z in zip(placed, stations[2].tolist(), strict=True)]
    return list(compress(placed, kept)), stations[:, kept]


def _with_plate(
    rows: Sequence[StationTerrain], settings: Settings, warnings: list[Diagnostic]
) -> list[StationTerrain]:
    """Replace the slab by a spherical plate, centred on the stations and based on the level."""
    x, y, height = np.array([(row.x, row.y or 0.0, row.height) for row in rows]).T
    thickness = height - (height.min() if settings.level is None else settings.level)
    offset = np.hypot(x - x.mean(), y - y.mean())
    if max(np.abs(thickness).max(), offset.max()) > settings.plate_half_side / _PLATE_MARGIN:
        warnings.append(
            Diagnostic(
                "plate-too-small",
                "The spherical plate is too small for this survey. Raise plate_half_side.",
                ("plate_half_side",),
                "Raise plate_half_side",
            )
        )
    change = SLAB * thickness - spherical_plate(thickness, settings.plate_half_side, offset)
    pairs = zip(rows, change.tolist(), strict=True)
    return [replace(row, plate=settings.density * one) for row, one in pairs]
