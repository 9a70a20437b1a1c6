"""One candidate drawn: the cross-section, the model over the data, and Bauer's misfit curve."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from fieldgrav._analysis.depth.candidates import Candidate, Misfits
from fieldgrav._analysis.depth.sections import Section
from fieldgrav._views.model import Plot, Series
from fieldgrav_core._voids.locate import Estimate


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
    near = gap <= max(3 * one.depth.value, right - left, np.sort(gap)[:5].max())
    ground = Series("ground", trace.distance[near].tolist(), trace.ground[near].tolist(), "line")
    series = (ground, *_void(one, f"likely {one.form}"))
    return Plot(_axis(one), "Height, m", series, ((trace.centre, "drill"),), true_scale=True)


def line_section_plot(section: Section, candidates: Sequence[Candidate]) -> Plot:
    """Draw a whole profile's ground, and under it those of the candidates that lie on it."""
    own = {n: one for n, one in enumerate(candidates, 1) if one.line == section.line}
    series = (
        Series("ground", section.u.tolist(), section.heights.tolist(), "line"),
        *(line for one in own.values() for line in _void(one, "likely void")),
    )
    marks = tuple((one.trace.centre, drill_mark(n, one)) for n, one in own.items())
    return Plot("m along the line", "Height, m", series, marks)


def drill_mark(number: int, one: Candidate) -> str:
    return f"{number}{'' if one.confident else '?'}"


def _void(one: Candidate, label: str) -> Iterator[Series]:
    left, right = one.trace.ends
    roof, floor = one.level - one.cover.value, one.level - one.floor.value
    if one.is_round:
        turn = np.linspace(0, 2 * math.pi, 49)
        x = ((left + right + (roof - floor) * np.cos(turn)) / 2).tolist()
        z = ((roof + floor + (roof - floor) * np.sin(turn)) / 2).tolist()
    elif floor >= (cut := one.level - 2.5 * one.cover.high):
        x, z = [left, left, right, right, left], [floor, roof, roof, floor, floor]
    else:  # the data hardly bound a deep floor, so the drawing is left open there
        x, z = [left, left, right, right], [cut, roof, roof, cut]
    yield Series(label, x, z, "line", "model")
    if math.isfinite(one.cover.high):
        low, high = one.level - one.cover.low, one.level - one.cover.high
        ends = [left, right, math.nan, left, right], [low, low, math.nan, high, high]
        yield Series("range of the roof", *ends, "line", "second")


def misfit_plot(misfits: Misfits, depth: Estimate) -> Plot:
    shown = (misfits.depths > depth.value / 3) & (misfits.depths < 2.5 * depth.value)
    depths = misfits.depths[shown].tolist()
    curve = Series("[vv]", depths, (misfits.squares[shown] * 1e6).tolist(), "line", "model")
    limit = Series("95 %", [depths[0], depths[-1]], [misfits.limit * 1e6] * 2, "line", "faint")
    return Plot("Depth of the centre, m", "µGal²", (curve, limit))
