"""One candidate drawn: the cross-section, the model over the data, and Bauer's misfit curve."""

import cmath
import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from fieldgrav._analysis.reduction.sections import Section
from fieldgrav._analysis.voids.boreholes import Hole
from fieldgrav._analysis.voids.candidates import Candidate, Misfits
from fieldgrav._analysis.voids.search import Searched
from fieldgrav._views.common.pages import Plot, Series
from fieldgrav_core import Interval

#: A cross-section shows the ground out to so many of the void's depths on either side.
_HALF_WIDTH_IN_DEPTHS = 3
#: The data hardly bound a deep floor. A void is drawn open below so many times its deepest roof.
_DEEPEST_DRAWN_FLOOR = 2.5


def _axis_label(one: Candidate) -> str:
    return "m from the drill point" if one.section.is_map else "m along the line"


def model_plot(one: Candidate) -> Plot:
    """Draw the void's gravity effect over the measured anomaly, in µGal."""
    distance = one.trace.distance.tolist()
    series = (
        Series("modelled", distance, (one.trace.model * 1000).tolist(), "line", "model"),
        Series("measured, less the trend", distance, (one.trace.measured * 1000).tolist()),
    )
    return Plot(_axis_label(one), "µGal", series)


def section_plot(one: Candidate) -> Plot:
    """Draw the likely void under the ground's true heights, with the range of its roof."""
    trace, (left, right) = one.trace, one.trace.ends
    from_drill = np.abs(trace.distance - trace.centre)
    to_fifth_station = np.sort(from_drill)[:5].max()
    half_width = max(_HALF_WIDTH_IN_DEPTHS * one.void.depth.value, right - left, to_fifth_station)
    near = from_drill <= half_width
    ground = Series("ground", trace.distance[near].tolist(), trace.ground[near].tolist(), "line")
    series = (ground, *_void_lines(one, f"likely {one.void.form}"), *_holes_near(one, ground))
    marks = () if one.void.proved else ((trace.centre, "drill"),)
    return Plot(_axis_label(one), "Height, m", series, marks, true_scale=True)


def line_section_plot(searched: Searched, candidates: Sequence[Candidate]) -> Plot:
    """Draw a whole profile's ground, and under it its holes and the candidates that lie on it."""
    section = searched.section
    own = [one for one in candidates if one.section.line == section.line]
    ground = Series("ground", section.u.tolist(), section.heights.tolist(), "line")
    voids = (line for one in own for line in _void_lines(one, "likely void"))
    holes = _hole_lines({hole: hole.evidence.x for hole in searched.holes}, ground)
    marks = tuple((one.trace.centre, one.mark) for one in own)
    return Plot(along_label(section), "Height, m", (ground, *voids, *holes), marks)


def along_label(section: Section) -> str:
    return f"m along {section.label}"


def _holes_near(one: Candidate, ground: Series) -> Iterator[Series]:
    """Draw the holes near a void. On a map they are projected onto the cut across its strike."""
    along, reach = {}, max(np.ptp(one.void.outline, axis=0)) / 2 + one.void.depth.value
    turn = math.radians(one.void.strike) if one.section.is_map else 0.0
    for hole in one.searched.holes:
        offset = complex(hole.evidence.x - one.void.drill_x, hole.evidence.y - one.void.drill_y)
        if abs(offset) <= reach:
            along[hole] = one.trace.centre + (offset * cmath.exp(1j * turn)).real
    return _hole_lines(along, ground)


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


def _void_lines(one: Candidate, label: str) -> Iterator[Series]:
    """Draw a void's likely cross-section, and both ends of its roof's interval, as heights in m."""
    left, right = one.trace.ends
    roof, floor = one.level - one.void.cover.value, one.level - one.void.floor.value
    if one.is_round:
        turn = np.linspace(0, 2 * math.pi, 49)
        x = ((left + right + (roof - floor) * np.cos(turn)) / 2).tolist()
        z = ((roof + floor + (roof - floor) * np.sin(turn)) / 2).tolist()
    elif floor >= (lowest := one.level - _DEEPEST_DRAWN_FLOOR * one.void.cover.high):
        x, z = [left, left, right, right, left], [floor, roof, roof, floor, floor]
    else:
        x, z = [left, left, right, right], [lowest, roof, roof, lowest]
    yield Series(label, x, z, "line", "model")
    if math.isfinite(one.void.cover.high):
        low, high = one.level - one.void.cover.low, one.level - one.void.cover.high
        ends = [left, right, math.nan, left, right], [low, low, math.nan, high, high]
        yield Series("range of the roof", *ends, "line", "second")


def misfit_plot(misfits: Misfits, depth: Interval) -> Plot:
    """Draw Bauer's sum of squared misfits, in µGal², round the best `depth` of his sphere."""
    shown = (misfits.depths > depth.value / 3) & (misfits.depths < 2.5 * depth.value)
    depths = misfits.depths[shown].tolist()
    curve = Series("[vv]", depths, (misfits.squares[shown] * 1e6).tolist(), "line", "model")
    limit = Series("95 %", [depths[0], depths[-1]], [misfits.limit * 1e6] * 2, "line", "faint")
    return Plot("Depth of the centre, m", "µGal²", (curve, limit))
