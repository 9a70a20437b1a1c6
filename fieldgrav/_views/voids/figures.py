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


def _axis(one: Candidate) -> str:
    return "m from the drill point" if one.section.is_map else "m along the line"


def model_plot(one: Candidate) -> Plot:
    distance = one.trace.distance.tolist()
    series = (
        Series("modelled", distance, (one.trace.model * 1000).tolist(), "line", "model"),
        Series("measured, less the trend", distance, (one.trace.measured * 1000).tolist()),
    )
    return Plot(_axis(one), "µGal", series)


def section_plot(one: Candidate) -> Plot:
    """Draw the likely void under the ground's true heights, with the range of its roof."""
    trace, (left, right) = one.trace, one.trace.ends
    gap = np.abs(trace.distance - trace.centre)
    near = gap <= max(3 * one.void.depth.value, right - left, np.sort(gap)[:5].max())
    ground = Series("ground", trace.distance[near].tolist(), trace.ground[near].tolist(), "line")
    series = (ground, *_void(one, f"likely {one.void.form}"), *_holes_near(one, ground))
    marks = () if one.void.proved else ((trace.centre, "drill"),)
    return Plot(_axis(one), "Height, m", series, marks, true_scale=True)


def line_section_plot(searched: Searched, candidates: Sequence[Candidate]) -> Plot:
    """Draw a whole profile's ground, and under it its holes and the candidates that lie on it."""
    section = searched.section
    own = [one for one in candidates if one.section.line == section.line]
    ground = Series("ground", section.u.tolist(), section.heights.tolist(), "line")
    voids = (line for one in own for line in _void(one, "likely void"))
    holes = _holes({hole: hole.evidence.x for hole in searched.holes}, ground)
    marks = tuple((one.trace.centre, one.mark) for one in own)
    return Plot(along_label(section), "Height, m", (ground, *voids, *holes), marks)


def along_label(section: Section) -> str:
    return f"m along {section.label}"


def _holes_near(one: Candidate, ground: Series) -> Iterator[Series]:
    """On a map, the holes about the void are set onto the cut."""
    along, reach = {}, max(np.ptp(one.void.outline, axis=0)) / 2 + one.void.depth.value
    turn = math.radians(one.void.strike) if one.section.is_map else 0.0
    for hole in one.searched.holes:
        offset = complex(hole.evidence.x - one.void.drill_x, hole.evidence.y - one.void.drill_y)
        if abs(offset) <= reach:
            along[hole] = one.trace.centre + (offset * cmath.exp(1j * turn)).real
    return _holes(along, ground)


def _holes(along: Mapping[Hole, float], ground: Series) -> Iterator[Series]:
    """Draw each hole down to the void's top, with a cross at the top and at the base."""
    x, z, met = list[float](), list[float](), list[tuple[float, float]]()
    for hole, at in along.items():
        one, level = hole.record, float(np.interp(at, ground.x, ground.y))
        end = (one.depth or 0.0) if one.void_top is None else one.void_top
        x, z = [*x, at, at, math.nan], [*z, level, level - end, math.nan]
        met += ((at, level - depth) for depth in (one.void_top, one.void_base) if depth is not None)
    if x:
        yield Series("borehole", x, z, "line", "alert")
    if met:
        yield Series("void met", [at for at, _ in met], [z for _, z in met], role="alert")


def _void(one: Candidate, label: str) -> Iterator[Series]:
    left, right = one.trace.ends
    roof, floor = one.level - one.void.cover.value, one.level - one.void.floor.value
    if one.is_round:
        turn = np.linspace(0, 2 * math.pi, 49)
        x = ((left + right + (roof - floor) * np.cos(turn)) / 2).tolist()
        z = ((roof + floor + (roof - floor) * np.sin(turn)) / 2).tolist()
    elif floor >= (cut := one.level - 2.5 * one.void.cover.high):
        x, z = [left, left, right, right, left], [floor, roof, roof, floor, floor]
    else:  # the data hardly bound a deep floor, so the drawing is left open there
        x, z = [left, left, right, right], [cut, roof, roof, cut]
    yield Series(label, x, z, "line", "model")
    if math.isfinite(one.void.cover.high):
        low, high = one.level - one.void.cover.low, one.level - one.void.cover.high
        ends = [left, right, math.nan, left, right], [low, low, math.nan, high, high]
        yield Series("range of the roof", *ends, "line", "second")


def misfit_plot(misfits: Misfits, depth: Interval) -> Plot:
    shown = (misfits.depths > depth.value / 3) & (misfits.depths < 2.5 * depth.value)
    depths = misfits.depths[shown].tolist()
    curve = Series("[vv]", depths, (misfits.squares[shown] * 1e6).tolist(), "line", "model")
    limit = Series("95 %", [depths[0], depths[-1]], [misfits.limit * 1e6] * 2, "line", "faint")
    return Plot("Depth of the centre, m", "µGal²", (curve, limit))
