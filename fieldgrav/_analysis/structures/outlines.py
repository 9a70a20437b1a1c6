"""Every structure of a survey as an outline in the stations' own metres."""

from dataclasses import dataclass, replace
from functools import lru_cache, reduce
from typing import Any

import numpy as np
import shapely

from fieldgrav._analysis.globe import Globe
from fieldgrav._analysis.places import Places
from fieldgrav._analysis.terrain.files import Stamps, stamps
from fieldgrav._errors import InputError
from fieldgrav._formats.plans import read_geojson
from fieldgrav._formats.terrain.model import open_text
from fieldgrav._survey.coordinates import DEGREES, convert
from fieldgrav._survey.records import Structure
from fieldgrav._survey.settings.terrain import parse_spans
from fieldgrav._survey.snapshot import Survey

_SPAN_REACH = 1000.0  # m to each side of the line


@dataclass(frozen=True)
class Outlined:
    structure: Structure  # its corners are in the stations' metres
    line: str = ""  # the one profile that it lies under, if any

    @property
    def shape(self) -> Any:
        """The area that it covers, as a shapely geometry."""
        return _shape(self.structure)

    @property
    def rings(self) -> list[tuple[tuple[float, float], ...]]:
        """The corners of each outer edge and of each hole."""
        rings = shapely.get_rings(shapely.get_parts(self.shape))
        return [tuple(ring.coords[:-1]) for ring in rings]


def outline_structures(survey: Survey, places: Places) -> list[Outlined]:
    """Gather the stored structures, those of the `terrain_body` files, and the spans."""
    settings, structures = survey.settings, list(survey.structures.values())
    for file in stamps(settings.terrain_body):
        structures += _file((file,), settings.body_density)
    outlined = [Outlined(_placed(one, places, settings.crs)) for one in structures]
    middle = float(np.median([place.y or 0.0 for place in places.by_name.values()]))
    for line, low, high in parse_spans(settings.body_span):
        name = f"the body from {low:g} to {high:g} m"
        if places.frame:
            raise InputError("A body's span is in x, but the stations are placed by degrees.")
        if line and all(place.line != line for place in places.by_name.values()):
            raise InputError(f"There is no line {line!r} for {name}.")
        if settings.body_density is None:
            raise InputError(f"No density is given for {name}. Set body_density (--body-density).")
        corners = (low, -1), (low, 1), (high, 1), (high, -1)
        ring = tuple((x, middle + side * _SPAN_REACH) for x, side in corners)
        outlined.append(Outlined(Structure(name, (ring,), settings.body_density), line))
    return outlined


@lru_cache(maxsize=4)
def _file(file: Stamps, density: float | None) -> list[Structure]:
    path = file[0][0]
    try:
        with open_text(path) as text:
            return read_geojson(text.read(), path.stem, density)
    except (OSError, InputError) as error:
        raise InputError(f"{path}: {error}") from None


def _placed(structure: Structure, places: Places, crs: str) -> Structure:
    """Return a structure with its corners in the stations' metres.

    If the survey names no grid, a structure's grid is taken to be the stations' own.
    """
    if structure.foot and places.foot and structure.foot != places.foot:
        ratio = places.foot / structure.foot
        corners = tuple(
            tuple((x * ratio, y * ratio) for x, y in ring) for ring in structure.corners
        )
        return replace(structure, corners=corners, foot=places.foot)
    names_another_system = structure.crs and structure.crs != crs
    stations_are_on_the_globe = crs or places.frame
    if not (names_another_system and (stations_are_on_the_globe or structure.crs == DEGREES)):
        return structure
    globe, rings = Globe(places, crs), []
    for ring in structure.corners:
        lon, lat = convert(structure.crs, DEGREES, *np.array(ring).T)
        if (metres := globe.to_metres(lat, lon)) is None or not np.isfinite(metres).all():
            raise InputError(
                f"{structure.name} is in degrees, but the stations are in metres. Give the "
                "stations lat and lon, or name their grid with the setting crs, such as EPSG:32633."
            )
        rings.append(tuple(zip(*(axis.tolist() for axis in metres), strict=True)))
    return replace(structure, corners=tuple(rings), crs="")


@lru_cache(maxsize=4096)
def _shape(structure: Structure) -> Any:
    """Widen a wall's centre lines by its thickness. Otherwise a ring inside another is a hole."""
    if structure.thickness:
        lines = shapely.line_merge(shapely.MultiLineString(list(structure.corners)))
        walls = shapely.buffer(
            shapely.get_parts(lines), structure.thickness / 2, cap_style="flat", join_style="mitre"
        )
        return shapely.union_all(walls)
    areas = (shapely.make_valid(shapely.Polygon(ring)).buffer(0) for ring in structure.corners)
    return reduce(shapely.symmetric_difference, areas)
