"""Marked bodies: ground of another density, such as Bauer's road embankment (II.1.2).

A body fills its outline from a base up to the ground. Unless the base is given, it runs
straight across the body, from toe to toe.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from fieldgrav._analysis.places import Place, Places
from fieldgrav._analysis.terrain.files import Stamps, stamps
from fieldgrav._analysis.terrain.frames import to_file
from fieldgrav._analysis.terrain.grounds import Computed, Ground, Sheet
from fieldgrav._errors import InputError
from fieldgrav._formats.terrain.geojson import Shape, read_shapes
from fieldgrav._formats.terrain.model import Reference
from fieldgrav._survey.settings import Settings
from fieldgrav._survey.settings.terrain import parse_spans
from fieldgrav_core._constants import Bools, Floats
from fieldgrav_core._terrain.correction import grid_terrain
from fieldgrav_core._terrain.height_grid import HeightGrid, centres
from fieldgrav_core._terrain.pyramid import build_pyramid

_CELLS = 256  # along each side of a body
_SPAN_REACH = 1000.0  # m to each side of the line


@dataclass(frozen=True)
class Body:
    name: str
    rings: tuple[tuple[complex, ...], ...]  # closed, as the stations' x + iy
    density: float
    base: float | None = None
    line: str = ""  # the one line that it lies under, if any


def marked_bodies(settings: Settings, places: Places) -> list[Body]:
    bodies = []
    spans = parse_spans(settings.body_span)
    if spans and places.frame:
        raise InputError("A body's span is in x, but the stations are placed by degrees.")
    middle = float(np.median([place.y or 0.0 for place in places.by_name.values()]))
    for line, low, high in spans:
        name = f"the body from {low:g} to {high:g} m"
        if line and all(place.line != line for place in places.by_name.values()):
            raise InputError(f"There is no line {line!r} for {name}.")
        corners = (low, -1), (low, 1), (high, 1), (high, -1), (low, -1)
        ring = tuple(complex(x, middle + side * _SPAN_REACH) for x, side in corners)
        bodies.append(Body(name, (ring,), _density(name, settings.body_density), line=line))
    for file in stamps(settings.terrain_body):
        shapes, reference = _shapes((file,))
        transform = to_file(file[0].name, reference, places, settings.crs, back=True)
        for shape in shapes:
            name = f"body {shape.number} of {file[0].name}"
            plans = (run[:, :2].T for run in shape.runs)
            runs = [[1, 1j] @ np.array(transform(*plan) if transform else plan) for plan in plans]
            if any(run[0] != run[-1] or run.size < 4 for run in runs):
                raise InputError(f"The outline of {name} is not a closed polygon.")
            given = shape.value("density", "rho")
            density = _density(name, settings.body_density if given is None else given)
            bodies.append(Body(name, tuple(map(tuple, runs)), density, shape.value("base")))
    return bodies


def body_pull(body: Body, sheet: Sheet, placed: list[Place], stations: Floats) -> Floats | None:
    """Return the body's pull for 1 g/cm³, or None if it has no volume on this ground.

    The stations are in the survey's coordinates.
    """
    if body.line and all(place.line != body.line for place in placed):
        return None
    solid = _solid(body, sheet)
    if not solid.volume > 1e-3:
        return None
    return np.array([computed.zones.sum() for computed in solid.correct(stations)])


class _Solid(Ground):
    """A body on a grid of its own, whose y runs along the body's longest side."""

    def __init__(self, body: Body, sheet: Sheet) -> None:
        super().__init__()
        self._sheet = sheet
        sides = np.concatenate([np.diff(ring) for ring in body.rings])
        self._turn = np.exp(1j * np.angle(sides[np.abs(sides).argmax()] / 1j))
        rings = [np.array(ring) / self._turn for ring in body.rings]
        corners = np.concatenate(rings)
        x, y = (np.linspace(a.min(), a.max(), _CELLS + 1) for a in (corners.real, corners.imag))
        u, v = np.meshgrid(centres(x), centres(y))
        inside = _inside(rings, centres(x), centres(y))
        base = np.full(u.shape, np.nan if body.base is None else body.base)
        if body.base is None and np.ptp(x):
            left, right = x[inside.argmax(axis=1)], x[_CELLS - inside[:, ::-1].argmax(axis=1)]
            low, high = self.height(left, centres(y)), self.height(right, centres(y))
            base = low[:, None] + (u - left[:, None]) * ((high - low) / (right - left))[:, None]
        top = np.where(inside, np.maximum(self.height(u, v), base), np.nan)
        base[np.isnan(top)] = np.nan
        self.volume = float(np.nansum(top - base) * (x[1] - x[0]) * (y[1] - y[0]))
        grids = [HeightGrid(x, y, height).tilted() for height in (base, top) if self.volume]
        self._faces = [(grid, build_pyramid(grid)) for grid in grids]

    def height(self, x: Floats, y: Floats) -> Floats:
        place = (x + 1j * y) * self._turn
        return self._sheet.ground.height(*self._sheet.to_ground(place.real, place.imag))

    def _compute(self, stations: Floats) -> list[Computed]:
        place = (stations[0] + 1j * stations[1]) / self._turn
        turned = np.array([place.real, place.imag, *stations[2:]])
        base, top = (grid_terrain(grid, pyramid, turned) for grid, pyramid in self._faces)
        return list(map(Computed, base - top))


_solid = lru_cache(maxsize=16)(_Solid)


@lru_cache(maxsize=4)
def _shapes(file: Stamps) -> tuple[list[Shape], Reference]:
    return read_shapes(file[0][0])


def _inside(rings: list[NDArray[np.complex128]], x: Floats, y: Floats) -> Bools:
    """Mark the points of a grid that have an odd number of sides to their left."""
    crossings = np.zeros((y.size, x.size + 1), dtype=np.intp)
    for first, last in (pair for ring in rings for pair in pairwise(ring)):
        rows = np.flatnonzero((first.imag < y) != (last.imag < y))
        at = first.real + (y[rows] - first.imag) * (last - first).real / (last - first).imag
        crossings[rows, np.searchsorted(x, at)] += 1
    return np.asarray(np.cumsum(crossings, axis=1)[:, :-1] % 2 == 1)


def _density(name: str, density: float | None) -> float:
    if density is None:
        raise InputError(f"No density is given for {name}. Set body_density (--body-density).")
    if not 0 <= density <= 10:
        raise InputError(f"The density of {name} is {density:g}. It must be 0 to 10 g/cm³.")
    return density
