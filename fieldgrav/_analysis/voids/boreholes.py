"""Boreholes placed on the sections, so that the search can use what they met."""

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
from fieldgrav_core import Borehole, Interval, Void

#: m. A hole that is further from every station is not used: no survey for voids sees so far.
_FURTHEST = 50.0
#: Nor is one that is further off than this share of the section's own extent.
_FURTHEST_SHARE = 0.9
#: m. A hole this near a void's outline was aimed at it.
_AIMED_WITHIN = 2.0
#: Beside a void, its roof is sought at so many places from the hole to the drill point.
_STEPS_TO_THE_VOID = 20


@dataclass(frozen=True, eq=False)
class Hole:
    """A borehole's record, with its place in the survey and the section that it lies on."""

    record: records.Borehole
    x: float  # in the survey's metres
    y: float | None
    section: Section | None  # None if it lies on none, and then `trouble` says why
    trouble: Diagnostic | None = None

    @property
    def evidence(self) -> Borehole:
        """The hole as the core takes it, in its section's coordinates."""
        assert self.section
        one = self.record
        u, v = self.section.coordinates(self.x, self.y)
        depth = one.depth or max(one.void_top or 0.0, one.sigma)
        return Borehole(u, v, depth=depth, top=one.void_top, base=one.void_base, sigma=one.sigma)

    @property
    def level(self) -> float:
        """The ground's height at the nearest station, in m."""
        assert self.section
        apart = np.hypot(*(self.section.points - [self.x, self.y or 0.0]).T)
        return float(self.section.heights[apart.argmin()])

    def aimed_at(self, voids: Sequence[Void]) -> Void | None:
        """Return the likeliest of its section's voids that lies at the hole."""
        return next((void for void in voids if self.distance_to(void) <= _AIMED_WITHIN), None)

    def cover_of(self, void: Void) -> Interval:
        """Return a void's cover at the hole, or if that lies beside it, at its near edge."""
        start, end = (self.evidence.x, self.evidence.y), (void.drill_x, void.drill_y)
        covers = void.roof_at(*np.linspace(start, end, _STEPS_TO_THE_VOID).T)
        return next(filter(None, covers), void.drill_cover)

    def distance_to(self, void: Void) -> float:
        """Return the distance in plan to a void's outline, in m. It is 0 within the outline."""
        import shapely

        shape = shapely.Polygon if len(void.outline) > 2 else shapely.LineString
        return float(shapely.Point(self.evidence.x, self.evidence.y).distance(shape(void.outline)))


def place_holes(survey: Survey, places: Places, sections: Sequence[Section]) -> list[Hole]:
    """Give each borehole to the section whose stations are nearest, or say why none can take it."""
    holes = []
    for record in survey.boreholes.values():
        x, y = record.x or 0.0, record.y
        if y is not None:
            x, y = on_site(survey, places, [(x, y)])[0]
        section, reason = _section_for(x, y, record.line, sections)
        trouble = None if section else _unused(record, reason)
        holes.append(Hole(record=record, x=x, y=y, section=section, trouble=trouble))
    return holes


def _section_for(
    x: float, y: float | None, line: str, sections: Sequence[Section]
) -> tuple[Section | None, str]:
    """Return the section on which a hole lies, or else None and the reason."""
    if not sections:
        return None, "no station has both a place and a value"
    with_y = [one for one in sections if one.has_y and y is not None]
    without_y = [one for one in sections if not one.has_y and line in ("", one.line)]
    if not (with_y or without_y):
        return None, f"no line {line} was searched" if line else "it has no y, which a map needs"
    nearest = min([*with_y, *without_y], key=lambda one: _distance(one, x, y))
    distance, extent = _distance(nearest, x, y), max(np.ptp(nearest.u), np.ptp(nearest.v))
    if distance > min(_FURTHEST, _FURTHEST_SHARE * extent):
        return None, f"it lies {distance:,.0f} m from the nearest station. Check its x and y"
    if not nearest.has_y and len(without_y) > 1:
        return None, "several lines have no y. Give it its line"
    return nearest, ""


def _unused(record: records.Borehole, reason: str) -> Diagnostic:
    """Word the caveat for a hole that lies on no section."""
    code, message = "hole-unused", f"Hole {record.name} is not used: {reason}."
    if record.void_top is not None:
        code, message = "void-drilled", f"{message} It met a void {record.void_top:g} m down."
    return Diagnostic(code, message, (record.name,), "Check the hole", "caveat")


def _distance(section: Section, x: float, y: float | None) -> float:
    """Return the distance from a point to the section's nearest station, in m."""
    east, north = section.points.T
    return float(np.hypot(east - x, north - (y or 0.0)).min(initial=math.inf))
