"""The cover over the whole site: under each station, and as a layer of the map."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._analysis.voids.roof import Roof
from fieldgrav._analysis.voids.search import Searched
from fieldgrav._arrays import Floats
from fieldgrav._survey.numbers import metres, span
from fieldgrav._views.common.columns import Column, Rows
from fieldgrav._views.common.pages import THINNEST, Cells, Map, Page, round_step
from fieldgrav._views.common.plan import site_map
from fieldgrav_core import Void

#: The median of the cover, or the shallow or the deep end of its interval.
End = Literal["value", "low", "high"]

_ROOF = (
    Column("station", lambda pair: pair[0]),
    Column("cover_m", lambda pair: pair[1] and pair[1].value),
    Column("cover_low_m", lambda pair: pair[1] and pair[1].low),
    Column("cover_high_m", lambda pair: pair[1] and pair[1].high),
)
_LABELS = {"value": "Cover, m", "low": "Least cover, m", "high": "Most cover, m"}
#: The layer has at most so many cells to a station spacing, and at least two fifths as many.
_CELLS_A_SPACING = 5
#: It reaches so many spacings from the nearest station, and no further: the cover is a guess there.
_SPACINGS_FROM_A_STATION = 1.5
#: A void's roof is sought out to so many of its depths from its likely outline.
_DEPTHS_FROM_THE_OUTLINE = 1.0
COVER_LINE = (
    "The ground over each void may be as thin as this: plan for it. Blank means that a hole is "
    "unlikely to meet a listed void, and is no all-clear."
)


def roof_rows(analysis: Analysis) -> Rows:
    """List every station, with the depth at which a hole there would break in, if it is likely."""
    known = analysis.location.roof
    return Rows(_ROOF, [(name, known.get(name)) for name in analysis.survey.station_names])


def cover_pages(analysis: Analysis) -> list[Page]:
    """Show the shallow end of the cover on the map, if a void was found on one."""
    plan = cover_map(analysis)
    return [Page("Cover", (COVER_LINE,), plan)] if plan.cells else []


def cover_map(analysis: Analysis, end: End = "low", only: Sequence[Void] = ()) -> Map:
    """Map one end of the cover in m, over all voids or `only` some. Elsewhere it is blank."""
    location = analysis.location
    values = {name: getattr(cover, end) for name, cover in location.roof.items()}
    plan = site_map(analysis, _LABELS[end], values)
    roofs = (Roof(one) for one in location.candidates if one.section.is_map)
    thinnest = (roof.thinnest for roof in roofs if roof.is_thinner_elsewhere)
    covers = map(location.roof.get, plan.names)
    searched = next((one for one in location.searches if one.section.is_map), None)
    return replace(
        plan,
        scale="cover",
        cells=_cells(searched, end, only) if searched else None,
        outlines=tuple(one for one in plan.outlines if one.kind != "void"),
        marks=(*(((x, y or 0.0), THINNEST) for x, y in thinnest), *plan.marks),
        readouts=[
            f"Cover {metres(one.value)} m ({span(one)})" if one else "A hit is unlikely"
            for one in covers
        ],
    )


def _cells(searched: Searched, end: End, only: Sequence[Void]) -> Cells | None:
    """Read the roof of a map's voids on one lattice. Over two, take the one that may be thinner."""
    from scipy.spatial import KDTree

    if not (found := searched.found):
        return None
    size, stations = round_step(found.spacing, _CELLS_A_SPACING), KDTree(searched.section.points)
    reach = _SPACINGS_FROM_A_STATION * found.spacing
    thinnest: dict[tuple[float, float], tuple[float, float]] = {}
    for void in only or (*found.voids, *found.outside):
        places = _lattice_round(void, size, searched.section.points)
        places = places[stations.query(places)[0] <= reach]
        covers = void.roof_at(*places.T) if len(places) else []
        for (east, north), cover in zip(places.tolist(), covers, strict=True):
            if cover:
                new = cover.low, getattr(cover, end)
                thinnest[east, north] = min(thinnest.get((east, north), new), new)
    if not thinnest:
        return None
    x, y = zip(*thinnest, strict=True)
    return Cells(x=x, y=y, values=[value for _, value in thinnest.values()], size=size)


def _lattice_round(void: Void, size: float, stations: Floats) -> Floats:
    """Return rows of x and y at the multiples of `size` round a void, within the stations' box."""
    rim = _DEPTHS_FROM_THE_OUTLINE * void.depth.value
    low = np.fmax(void.outline.min(axis=0) - rim, stations.min(axis=0))
    high = np.fmin(void.outline.max(axis=0) + rim, stations.max(axis=0))
    x, y = (
        size * np.arange(math.floor(start / size), math.ceil(stop / size) + 1)
        for start, stop in zip(low, high, strict=True)
    )
    return np.column_stack([axis.ravel() for axis in np.meshgrid(x, y)])
