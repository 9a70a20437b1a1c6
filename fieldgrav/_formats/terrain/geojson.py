"""Contour lines and the outlines of bodies, in GeoJSON."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fieldgrav._arrays import Floats
from fieldgrav._errors import InputError
from fieldgrav._formats.terrain.model import (
    COARSEST_DEGREES,
    Reference,
    looks_like_degrees,
    open_text,
    unreadable,
)
from fieldgrav._survey.coordinates import well_known_text
from fieldgrav._survey.text import parse_number

#: Names of the property that holds a contour's height, the most telling first.
_HEIGHT = (
    *("elevation", "elev", "height", "altitude", "alt", "z", "hoehe", "höhe", "h", "ele"),
    *("contourelevation", "contour", "level", "value"),
)
_LEVEL = 0.01  # by which the z of one contour's vertices may differ
_MAP_DEGREES = 2.0  # the most that a map of contours in degrees spans
#: How deep each kind of geometry nests its runs of vertices.
_DEPTH = {"LineString": 0, "MultiLineString": 1, "Polygon": 1, "MultiPolygon": 2}


@dataclass(frozen=True, eq=False)
class Shape:
    """One feature: its runs of vertices, each with rows of x, y and perhaps z."""

    number: int
    runs: list[Floats]
    properties: Mapping[str, Any]  # names in lower case
    is_area: bool

    def value(self, *names: str) -> float | None:
        """Return the first of these properties that is given. A name may end in `_m`."""
        for name in names:
            for key in (name, f"{name}_m"):
                if (text := self.properties.get(key)) not in (None, ""):
                    return parse_number(
                        str(text).removesuffix("m"), f"{key} of feature {self.number},"
                    )
        return None


def read_contours(path: Path) -> tuple[list[tuple[float, Floats]], Reference]:
    """Return each line's height and vertices."""
    try:
        with open_text(path) as file:
            shapes, reference = parse_shapes(file.read(), _MAP_DEGREES)
    except OSError as error:
        raise unreadable(path, error) from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    lines = []
    for shape in shapes:
        try:
            level = shape.value(*_HEIGHT)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        for run in shape.runs:
            if level is None and (run.shape[1] < 3 or np.ptp(run[:, 2]) > _LEVEL):
                raise InputError(
                    f"{path}: Feature {shape.number} has no height. Give it a property named "
                    "elevation, or one z for all its vertices."
                )
            lines.append((float(run[0, 2]) if level is None else level, run[:, :2]))
    if len({level for level, _ in lines}) < 2:
        raise InputError(f"{path}: All contours have one height, so they describe no relief.")
    return lines, reference


def parse_shapes(text: str, most_degrees: float) -> tuple[list[Shape], Reference]:
    """Return the lines and polygons. Points are passed over.

    Coordinates that could be degrees are taken so, unless they span over `most_degrees`.
    """
    try:
        document = json.loads(text.strip("\ufeff\x1a \n"))
        features = document.get("features", [document])
        shapes = [shape for n, one in enumerate(features, 1) if (shape := _shape(n, one)).runs]
        crs = str(((document.get("crs") or {}).get("properties") or {}).get("name") or "")
    except json.JSONDecodeError as error:
        raise InputError(f"it is not GeoJSON: line {error.lineno}: {error.msg}.") from None
    except (AttributeError, KeyError, TypeError, ValueError, OverflowError, RecursionError):
        raise InputError("it is not GeoJSON: its features are malformed.") from None
    if not shapes:
        raise InputError("it holds no lines or polygons. Points are imported from CSV.")
    x, y = np.concatenate([run[:, :2] for shape in shapes for run in shape.runs]).T
    # Programs write the default system, in degrees, on files in metres too. So the numbers decide.
    if looks_like_degrees(x, y, max(np.ptp(x), np.ptp(y)) * COARSEST_DEGREES / most_degrees):
        return shapes, Reference(degrees=True)
    return shapes, _reference(crs)


def _shape(number: int, feature: Mapping[str, Any]) -> Shape:
    given = feature.get("properties") or {}
    runs = []
    geometry = feature.get("geometry", feature) or {}
    for vertices in _runs(geometry):
        if len(vertices) > 1:
            width = min(3, *map(len, vertices))
            run = np.array([vertex[:width] for vertex in vertices], dtype=float)
            if width < 2 or not np.isfinite(run).all():
                raise InputError(f"Feature {number} has a vertex without x and y.")
            runs.append(run)
    properties = {name.strip().lower(): value for name, value in given.items()}
    return Shape(number, runs, properties, "Polygon" in str(geometry.get("type")))


def _runs(geometry: Mapping[str, Any]) -> Iterator[list[Any]]:
    """Yield a geometry's runs of vertices. A polygon's rings are closed if they are not."""
    for part in geometry.get("geometries", ()):
        yield from _runs(part)
    if (kind := geometry.get("type")) in _DEPTH:
        runs = [geometry["coordinates"]]
        for _ in range(_DEPTH[kind]):
            runs = [run for group in runs for run in group]
        for run in runs:
            yield [*run, run[0]] if "Polygon" in kind and run and run[0] != run[-1] else run


def _reference(name: str) -> Reference:
    if not (code := re.search(r"EPSG\D+(?:[\d.]+\D+)?(\d+)$", name)):
        return Reference()
    try:
        reference = Reference.of(well_known_text(f"EPSG:{code[1]}"))
    except InputError:
        return Reference(f"EPSG:{code[1]}")
    return Reference() if reference.degrees else reference
