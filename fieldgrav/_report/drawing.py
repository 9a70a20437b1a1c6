"""The site as CAD and GIS want it: in the coordinates and the unit of the survey's own grid."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fieldgrav._analysis.globe import Globe, datum_shift
from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._analysis.voids.boreholes import Hole
from fieldgrav._analysis.voids.candidates import Candidate, Point
from fieldgrav._analysis.voids.locate import Clearance
from fieldgrav._analysis.voids.roof import Roof
from fieldgrav._arrays import Floats
from fieldgrav._errors import InputError
from fieldgrav._survey.coordinates import DEGREES, convert, unit_of
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.numbers import fixed, metres, percent, span
from fieldgrav._views.common.pages import Map
from fieldgrav._views.common.plan import is_mapped
from fieldgrav._views.common.surface import Surface, interpolate
from fieldgrav._views.site.map import residual_map, residuals
from fieldgrav._views.voids.roof import End, cover_map

#: What a grid can show, by the layer's name: its description, and the end of the cover, if any.
LAYERS: dict[str, tuple[str, End | None]] = {
    "residual": ("Residual gravity, microGal", None),
    "cover": ("Cover, m", "value"),
    "cover-low": ("Cover, shallow end of the 95 % interval, m", "low"),
    "cover-high": ("Cover, deep end of the 95 % interval, m", "high"),
}


@dataclass(frozen=True)
class Drawing:
    """What the CAD and GIS files are drawn from. Each part is computed when first needed."""

    analysis: Analysis
    layer: str = "residual"  # what its surface shows

    @cached_property
    def unit(self) -> float:
        """The metres in one unit of the grid."""
        crs = self.analysis.settings.crs
        return unit_of(crs) if crs else self.analysis.places.foot or 1.0

    def notes(self, suffix: str) -> Iterator[Diagnostic]:
        """Yield what the user of a file with this suffix must know of its coordinates."""
        analysis = self.analysis
        in_degrees = suffix in (".kml", ".geojson", ".json")
        is_given_in_degrees = bool(analysis.places.frame)
        if in_degrees != is_given_in_degrees:
            yield from datum_shift(analysis.places, analysis.settings.crs)
        if in_degrees:
            return
        if (frame := analysis.places.frame) and not analysis.settings.crs:
            yield Diagnostic(
                "local-grid",
                f"x and y are metres east and north of {frame.lat:.7f}°, {frame.lon:.7f}°. For a "
                "national grid, name it with the setting crs, such as EPSG:32633.",
                ("crs",),
            )
        elif self.unit != 1:
            yield Diagnostic("grid-in-feet", "Coordinates and heights are in the grid's feet.")
        is_grid = suffix in (".grd", ".tif", ".tiff")
        if is_grid and self.surface and self.surface.is_coarse:
            cell = float(np.diff(self.surface.grid[0][:2])[0]) * self.unit
            spread = "stations lie in groups" if self.layer == "residual" else "voids lie"
            yield Diagnostic(
                "coarse-grid",
                f"The {spread} far apart, so the grid's cells are {cell:g} m wide, "
                "and most are blank. Export each site from a survey of its own.",
            )

    def on_grid(self, points: "list[Point] | tuple[Point, ...] | Floats") -> Floats:
        """Convert rows of the survey's x and y, in m, to east and north in the grid's unit."""
        x, y = np.reshape(points, (-1, 2)).T
        if (frame := self.analysis.places.frame) and (crs := self.analysis.settings.crs):
            x, y = convert(DEGREES, crs, *frame.to_degrees(x, y)[::-1])
        return np.asarray(np.c_[x, y] / self.unit)

    def spot(self, x: float, y: float | None, height: float | None) -> tuple[float, float, float]:
        """Convert one point to east, north and height in the grid's unit. None counts as 0."""
        east, north = self.on_grid([(x, y or 0.0)])[0].tolist()
        return east, north, (height or 0.0) / self.unit

    @cached_property
    def globe(self) -> Globe:
        return Globe(self.analysis.places, self.analysis.settings.crs)

    @cached_property
    def values(self) -> dict[str, float]:
        """Each station's residual in µGal."""
        return residuals(self.analysis)

    @cached_property
    def plan(self) -> Map:
        return residual_map(self.analysis)

    @cached_property
    def surface(self) -> Surface | None:
        """The layer on the grid: the residual in µGal, or the cover in m."""
        if not is_mapped(self.analysis):
            return None
        if end := LAYERS[self.layer][1]:
            plan = cover_map(self.analysis, end)
            if not (cells := plan.cells):
                return None
            x, y = self.on_grid(np.c_[cells.x, cells.y]).T.tolist()
            on_grid = replace(cells, x=x, y=y, size=cells.size / self.unit)
            return interpolate(replace(plan, cells=on_grid))
        x, y = self.on_grid(np.c_[self.plan.x, self.plan.y]).T.tolist()
        return interpolate(replace(self.plan, x=x, y=y))

    def image(self) -> tuple[Floats, Floats, Floats]:
        """Return the cells' east and north, and the layer's values, whose rows follow north."""
        if self.surface is None and self.layer != "residual":
            raise InputError(
                "A grid of the cover needs a void that was found on a map. The table of stations "
                "has the cover along a line."
            )
        if self.surface is None:
            raise InputError(
                "A grid of the residual needs a map: stations with values, off one line."
            )
        return self.surface.grid

    @property
    def drill_points(self) -> tuple[Candidate, ...]:
        return self.analysis.location.candidates

    @property
    def holes(self) -> list[Hole]:
        """The boreholes that lie among the stations."""
        return [hole for hole in self.analysis.location.holes if hole.section]


def drill_note(one: Candidate, provisional: bool) -> str:
    """Sum a drill point up without commas, which some rovers take for the end of a field."""
    roof = f"roof {metres(one.void.cover.value)} m ({span(one.void.cover)})"
    if Roof(one).is_thinner_elsewhere:
        here = one.void.drill_cover
        roof = f"roof here {metres(here.value)} m ({span(here)}); shallowest {roof}"
    note = f"drill to {fixed(one.drill_depth, 0)} m; {roof}; {one.nature}"
    if one.void.proved:
        note = f"PROVED void; {roof}"
    elif not one.confident:
        note = f"UNRESOLVED {percent(one.void.probability)}; {roof}"
    if one.searched.settings.alignment:
        note += f"; {one.at.replace(',', '')}"
    return f"{note}; provisional" if provisional else note


def clearance_note(one: Clearance) -> str:
    """Write the size of the largest void that is not ruled out under a station."""
    return f"{metres(one.size)} m" if math.isfinite(one.size) else "any size"
