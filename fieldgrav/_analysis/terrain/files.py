"""The ground from terrain models or contour lines. A file is read again only when it changes."""

from functools import lru_cache
from pathlib import Path

import numpy as np

from fieldgrav._analysis.places import Places
from fieldgrav._analysis.terrain.frames import (
    Scale,
    Sheet,
    by_degrees,
    same_system,
    to_file,
    unit_scale,
)
from fieldgrav._arrays import Floats
from fieldgrav._errors import InputError
from fieldgrav._formats.terrain.geojson import read_contours
from fieldgrav._formats.terrain.model import Raster, Reference, unreadable
from fieldgrav._formats.terrain.reader import read_raster
from fieldgrav._survey.settings import Settings
from fieldgrav_core import TerrainModel

#: Each file's path, size and time of change.
Stamps = tuple[tuple[Path, int, int], ...]


def stamps(setting: str) -> Stamps:
    """Find the files that a setting names. Their stamps are the key under which they are cached."""
    found = []
    for text in dict.fromkeys(filter(None, map(str.strip, setting.split(";")))):
        try:
            status = (path := Path(text)).stat()
        except OSError as error:
            raise unreadable(Path(text), error) from None
        found.append((path, status.st_size, status.st_mtime_ns))
    return tuple(found)


def file_sheet(settings: Settings, places: Places) -> tuple[Sheet, Places, str]:
    """Return the ground, the places as they were matched to it, and the files' names."""
    if settings.dem and settings.contours:
        raise InputError("Both a terrain model and contour lines are set. Clear one of them.")
    files = stamps(settings.dem or settings.contours)
    if not files:
        raise InputError(f"{settings.dem or settings.contours!r} names no terrain file.")
    names = [path.name for path, *_ in files]
    if settings.dem:
        references = [raster.reference for raster in _rasters(files)]
    else:
        references = [reference for _, reference in _contours(files)]
    reference = _shared_reference(names, references)

    some_lack_y = any(place.y is None for place in places.by_name.values())
    only_degrees_can_match = reference.degrees and not settings.crs
    if some_lack_y or only_degrees_can_match:
        places = by_degrees(places) or places
    placed = [place for place in places.by_name.values() if place.y is not None]
    if not placed:
        raise InputError(f"The stations have no y, so they cannot be placed on {names[0]}.")

    transform = to_file(names[0], reference, places, settings.crs)
    scales = [
        unit_scale(name, one, settings.dem_units, settings.dem_shift)
        for name, one in zip(names, references, strict=True)
    ]
    # The file's metres are made true at the first station.
    first = np.array([placed[0].x]), np.array([placed[0].y])
    x, y = (float(axis[0]) for axis in (transform(*first) if transform else first))
    if np.isfinite(x + y):
        scales = [scale.made_true(names[0], reference, x, y) for scale in scales]

    if settings.dem:
        ground = _grid_model(files, tuple(scales), settings.surface)
    else:
        ground = _contour_model(files, tuple(scales), settings.contour_plain)

    def to_ground(x: Floats, y: Floats) -> tuple[Floats, Floats]:
        return scales[0].to_true(*transform(x, y) if transform else (x, y))

    sheet = Sheet(ground, [place.station for place in placed], to_ground)
    return sheet, places, " and ".join(names)


def _shared_reference(names: list[str], references: list[Reference]) -> Reference:
    """Return the files' coordinate system, from one that names it. They must agree."""
    for name, other in zip(names, references, strict=True):
        if not same_system(references[0], other):
            raise InputError(
                f"{names[0]} and {name} are in different coordinate systems, such as degrees and "
                "metres. Reproject one of them."
            )
    return next((one for one in references if one.crs), references[0])


@lru_cache(maxsize=1)
def _rasters(files: Stamps) -> list[Raster]:
    _grid_model.cache_clear()  # frees the former files' memory before these are read
    return [read_raster(path) for path, *_ in files]


@lru_cache(maxsize=1)
def _contours(files: Stamps) -> list[tuple[list[tuple[float, Floats]], Reference]]:
    return [read_contours(path) for path, *_ in files]


@lru_cache(maxsize=2)
def _grid_model(files: Stamps, scales: tuple[Scale, ...], surface: str) -> TerrainModel:
    grids = []
    for raster, scale in zip(_rasters(files), scales, strict=True):
        height = raster.height
        if (scale.height, scale.shift) != (1, 0):
            height = height * scale.height + scale.shift
        grids.append((*scale.to_metres(raster.x, raster.y), height))
    return TerrainModel.of_grids(grids, surface=surface)


@lru_cache(maxsize=1)
def _contour_model(files: Stamps, scales: tuple[Scale, ...], plain: float | None) -> TerrainModel:
    lines = [
        (level * scale.height + scale.shift, np.column_stack(scale.to_metres(*vertices.T)))
        for (own, _), scale in zip(_contours(files), scales, strict=True)
        for level, vertices in own
    ]
    try:
        return TerrainModel.of_contours(lines, plain=plain)
    except ValueError:
        raise InputError(f"The contours of {files[0][0].name} cover no area.") from None
