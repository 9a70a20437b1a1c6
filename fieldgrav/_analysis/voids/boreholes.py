"""Boreholes placed on the sections, and set beside what gravity alone predicted."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fieldgrav._analysis.places import Places
from fieldgrav._analysis.reduction.sections import Section
from fieldgrav._analysis.site_grid import on_site
from fieldgrav._survey import records
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.snapshot import Survey
from fieldgrav_core import Borehole, Void

#: m from the nearest station. No survey for voids sees so far, nor further than it is long.
_FAR = 50.0
#: m. A hole this near a void's outline was aimed at it.
_AIMED = 2.0


@dataclass(frozen=True, eq=False)
class Hole:
    record: records.Borehole
    x: float  # in the survey's metres
    y: float | None
    section: Section | None  # None if it lies on none, and then `trouble` says why
    trouble: Diagnostic | None = None

    @property
    def evidence(self) -> Borehole:
        """The hole in its section's coordinates."""
        assert self.section
        one = self.record
        u, v = self.section.coordinates(self.x, self.y)
        depth = one.depth or max(one.void_top or 0.0, one.sigma)
        return Borehole(u, v, depth=depth, top=one.void_top, base=one.void_base, sigma=one.sigma)

    @property
    def level(self) -> float:
        """The ground's height at the nearest station."""
        assert self.section
        apart = np.hypot(*(self.section.points - [self.x, self.y or 0.0]).T)
        return float(self.section.heights[apart.argmin()])

    def aimed_at(self, voids: Sequence[Void]) -> Void | None:
        """Return the likeliest of its section's voids that lies at the hole."""
        return next((void for void in voids if self.distance_to(void) <= _AIMED), None)

    def distance_to(self, void: Void) -> float:
        """It is 0 within the void's outline."""
        import shapely

        shape = shapely.Polygon if len(void.outline) > 2 else shapely.LineString
        return float(shapely.Point(self.evidence.x, self.evidence.y).distance(shape(void.outline)))


def place_holes(survey: Survey, places: Places, sections: Sequence[Section]) -> list[Hole]:
    """Give each hole to the section whose stations are nearest."""
    holes = []
    for one in survey.boreholes.values():
        x, y = one.x or 0.0, one.y
        if y is not None:
            x, y = on_site(survey, places, [(x, y)])[0]
        mapped = [s for s in sections if s.has_y and y is not None]
        lines = [s for s in sections if not s.has_y and one.line in ("", s.line)]
        away = {section: _distance(section, x, y) for section in (*mapped, *lines)}
        section = min(away, key=away.__getitem__, default=None)
        if section is None:
            why = (
                f"no line {one.line} was searched" if one.line else "it has no y, which a map needs"
            )
            why = why if sections else "no station has both a place and a value"
        elif away[section] > min(_FAR, 0.9 * max(np.ptp(section.u), np.ptp(section.v))):
            why = f"it lies {away[section]:,.0f} m from the nearest station. Check its x and y"
        elif not section.has_y and len(lines) > 1:
            why = "several lines have no y. Give it its line"
        else:
            holes.append(Hole(one, x, y, section))
            continue
        found = "" if one.void_top is None else f" It met a void {one.void_top:g} m down."
        message = f"Hole {one.name} is not used: {why}.{found}"
        code = "hole-unused" if one.void_top is None else "void-drilled"
        trouble = Diagnostic(code, message, (one.name,), "Check the hole", "caveat")
        holes.append(Hole(one, x, y, None, trouble))
    return holes


def _distance(section: Section, x: float, y: float | None) -> float:
    east, north = section.points.T
    return float(np.hypot(east - x, north - (y or 0.0)).min(initial=math.inf))
