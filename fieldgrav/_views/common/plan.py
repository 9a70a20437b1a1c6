"""The site in plan: stations and how far the work has come, structures, voids and boreholes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._analysis.reduction.sections import split_sections
from fieldgrav._analysis.voids.boreholes import Hole
from fieldgrav._analysis.voids.candidates import Candidate
from fieldgrav._arrays import principal_axes
from fieldgrav._survey.alignment import alignment_of
from fieldgrav._views.common.pages import DRY_HOLE, HIT_HOLE, Map, Outline, State

#: Stations lie on one line if their variance across it is at most this share of that along it.
_ONE_LINE = 1e-3


def is_mapped(analysis: Analysis) -> bool:
    """Tell whether the stations, read or not, span an area."""
    points = np.array([(p.x, p.y) for p in analysis.places.by_name.values() if p.y is not None])
    if len(points) < 3:
        return False
    sections = split_sections(analysis.sketch).each
    if any(one.is_map for one in sections):
        return True
    centred = points - points.mean(axis=0)
    along, across = principal_axes(centred)
    lie_off_one_line = np.var(centred @ across) > _ONE_LINE * np.var(centred @ along)
    unread = len(points) - sum(len(one.u) for one in sections)
    return bool(unread > 1 and lie_off_one_line)


def is_shown_in_plan(analysis: Analysis) -> bool:
    """Tell whether results are drawn as a map: the stations span an area, and no line is chosen."""
    return is_mapped(analysis) and not analysis.settings.line


def stations_map(analysis: Analysis, label: str, values: Mapping[str, float]) -> Map:
    """Map `values`, given by station name, with the known structures and each station's state.

    This does not run the search for voids, so it is quick enough to follow the typing.
    """
    places = [place for place in analysis.places.by_name.values() if place.y is not None]
    plan = analysis.survey.plans.get("plan")
    states: dict[str, State] = dict.fromkeys(plan.skipped if plan else (), "skipped")
    states |= {s.station: "read" for s in analysis.sketch.stations}
    states |= {name: "re-read" for one in analysis.findings for name in one.subject[:3]}
    structures = analysis.structures.outlines if analysis.structures else ()
    return Map(
        value_label=label,
        x=[place.x for place in places],
        y=[place.y or 0.0 for place in places],
        values=[values.get(place.station, math.nan) for place in places],
        outlines=tuple(Outline("structure", ring) for s in structures for ring in s.rings),
        names=[place.station for place in places],
        states=[states.get(place.station, "left") for place in places],
        scale="about zero",
        compass=analysis.sketch.compass,
        road=alignment_of(analysis.settings),
    )


def site_map(analysis: Analysis, label: str, values: Mapping[str, float]) -> Map:
    """Return `stations_map` with the voids and the boreholes on it. This runs the search."""
    location = analysis.location
    return with_voids(stations_map(analysis, label, values), location.candidates, location.holes)


def with_voids(plan: Map, candidates: Sequence[Candidate], holes: Sequence[Hole] = ()) -> Map:
    """Add each candidate's outline and drill point to a map, and a mark for each hole."""
    placed = [one for one in candidates if one.section.has_y]
    marks = [((one.drill[0], one.drill[1] or 0.0), one.mark) for one in placed]
    marks += (
        ((hole.x, hole.y), DRY_HOLE if hole.record.void_top is None else HIT_HOLE)
        for hole in holes
        if hole.section and hole.section.has_y and hole.y is not None
    )
    outlines = (Outline("void", one.outline) for one in placed)
    return replace(plan, outlines=(*plan.outlines, *outlines), marks=tuple(marks))
