"""Voids drawn in section: the ground, each void with the range of its roof, and the holes."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from fieldgrav._analysis.voids.boreholes import Hole
from fieldgrav._analysis.voids.candidates import Candidate
from fieldgrav._analysis.voids.cuts import Cut
from fieldgrav._analysis.voids.roof import Roof
from fieldgrav._analysis.voids.search import Searched
from fieldgrav._arrays import Floats
from fieldgrav._views.common.pages import Plot, Series
from fieldgrav._views.voids.figures import along_label

#: A section shows the ground out to so many of the void's depths beyond either of its ends,
_RIM_IN_DEPTHS = 2
#: at so many places.
_GROUND_PLACES = 81
#: The data hardly bound a deep floor. A void is drawn open below so many times its deepest roof.
_DEEPEST_DRAWN_FLOOR = 2.5


def section_plot(one: Candidate) -> Plot:
    """Draw the section along a void: down its dip, along its length, or along the line."""
    cut, roof = Cut.along(one), Roof(one)
    thinnest = float(cut.distance_of(one.void.thinnest_x, one.void.thinnest_y))
    return _cut_plot(cut, [(thinnest, "thinnest")] if roof.is_thinner_elsewhere else [])


def cross_section_plot(one: Candidate) -> Plot | None:
    """Draw the section across a gallery or a dipping void on a map. Other voids need none."""
    is_long_or_dips = one.void.form == "gallery" or Roof(one).dips
    if one.section.is_map and is_long_or_dips and not one.is_round:
        return _cut_plot(Cut.along(one).across, [])
    return None


def line_section_plot(searched: Searched, candidates: Sequence[Candidate]) -> Plot:
    """Draw a whole profile's ground, and under it its holes and the candidates that lie on it."""
    section = searched.section
    own = [one for one in candidates if one.section.line == section.line]
    ground = Series("ground", section.u.tolist(), section.heights.tolist(), "line")
    voids = (line for one in own for line in _void_lines(Cut.along(one), "likely void"))
    holes = _hole_lines({hole: hole.evidence.x for hole in searched.holes}, ground)
    marks = tuple((one.void.drill_x, one.mark) for one in own)
    return Plot(along_label(section), "Height, m", (ground, *voids, *holes), marks)


def _cut_plot(cut: Cut, marks: Sequence[tuple[float, str]]) -> Plot:
    """Draw the likely void under the ground's true heights, at true scale."""
    one, (over, _) = cut.candidate, cut.roof
    rim = _RIM_IN_DEPTHS * one.void.depth.value
    start, end = np.clip([over[0] - rim, over[-1] + rim], *cut.surveyed)
    distance = np.linspace(min(start, over[0]), max(end, over[-1]), _GROUND_PLACES)
    ground = Series("ground", distance.tolist(), cut.ground(distance).tolist(), "line")
    series = (ground, *_void_lines(cut, f"likely {one.void.form}"), *_holes_near(cut, ground))
    drill = () if one.void.proved else ((cut.drill, "drill"),)
    label = "m along the line"
    if one.section.is_map:
        label = f"m {one.section.compass.word(cut.way)} of the drill point"
    return Plot(label, "Height, m", series, (*drill, *marks), true_scale=True)


def _void_lines(cut: Cut, label: str) -> Iterator[Series]:
    """Draw a void's likely section, and both ends of its roof's interval, as heights in m."""
    distance, covers = cut.roof
    ground = cut.ground(distance)
    if cut.candidate.is_round:  # its cover is that over its crown
        ground = np.full_like(ground, ground[len(ground) // 2])
    roof, shallow, deep = ground - covers.T
    x, z = _circle(cut, roof[0]) if cut.candidate.is_round else _walls(cut, roof, deep)
    yield Series(label, x, z, "line", "model")
    if not np.isinf(deep).any():
        x, z = [*distance, math.nan, *distance], [*shallow, math.nan, *deep]
        yield Series("range of the roof", x, z, "line", "second")


def _circle(cut: Cut, crown: float) -> tuple[list[float], list[float]]:
    """Return the distances and heights round a sphere or a cylinder."""
    void, turn = cut.candidate.void, np.linspace(0, 2 * math.pi, 49)
    radius = (void.floor.value - void.cover.value) / 2
    middle = sum(cut.outline) / 2
    return (middle + radius * np.cos(turn)).tolist(), (crown - radius * (1 - np.sin(turn))).tolist()


def _walls(cut: Cut, roof: Floats, deep_roof: Floats) -> tuple[list[float], list[float]]:
    """Return the distances and heights round a void whose straight floor has its roof's slope.

    It is left open at an end that runs on beyond the stations, and below if it is very deep.
    """
    distance = cut.roof[0]
    ground = cut.ground(distance)
    lowest = float(np.nanmin(ground - _DEEPEST_DRAWN_FLOOR * (ground - deep_roof)))
    over = np.isfinite(roof)
    slope = np.polyfit(distance[over], roof[over], 1) if np.ptp(distance) else [0.0, roof[0]]
    floor = np.minimum(np.polyval(slope, distance) - cut.height, roof)
    x, z = distance.tolist(), roof.tolist()
    if np.nanmin(floor) >= lowest:
        x, z = [*x, math.nan, *x], [*z, math.nan, *floor.tolist()]
    for end, runs_on in zip((0, -1), cut.runs_on, strict=True):
        if not runs_on:
            x += [math.nan, distance[end], distance[end]]
            z += [math.nan, roof[end], max(floor[end], lowest)]
    return x, z


def _holes_near(cut: Cut, ground: Series) -> Iterator[Series]:
    """Draw the holes near a void. On a map they are projected onto the cut."""
    one = cut.candidate
    near = (h for h in one.searched.holes if h.distance_to(one.void) <= one.void.depth.value)
    along = {hole: float(cut.distance_of(hole.evidence.x, hole.evidence.y)) for hole in near}
    in_view = {hole: at for hole, at in along.items() if ground.x[0] <= at <= ground.x[-1]}
    return _hole_lines(in_view if one.section.is_map else along, ground)


def _hole_lines(distances: Mapping[Hole, float], ground: Series) -> Iterator[Series]:
    """Draw each hole at its distance in m, down to its end or to the void that it met.

    The top and the base of such a void are marked.
    """
    x: list[float] = []
    z: list[float] = []
    marks: list[tuple[float, float]] = []
    for hole, distance in distances.items():
        log, collar = hole.record, float(np.interp(distance, ground.x, ground.y))
        length = (log.depth or 0.0) if log.void_top is None else log.void_top
        x += [distance, distance, math.nan]
        z += [collar, collar - length, math.nan]
        depths = (depth for depth in (log.void_top, log.void_base) if depth is not None)
        marks += ((distance, collar - depth) for depth in depths)
    if x:
        yield Series("borehole", x, z, "line", "alert")
    if marks:
        yield Series("void met", [x for x, _ in marks], [z for _, z in marks], role="alert")
