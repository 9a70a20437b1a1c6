"""One candidate drawn: the cross-section, the model over the data, and Bauer's misfit curve."""

import math

import numpy as np

from fieldgrav._analysis.depth.candidates import Candidate, Misfits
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
    level = float(np.interp(trace.centre, trace.distance, trace.ground))
    roof, floor = level - one.cover.value, level - one.floor.value
    gap = np.abs(trace.distance - trace.centre)
    near = gap <= max(3 * one.depth.value, right - left, np.sort(gap)[:5].max())
    if one.is_round:
        turn = np.linspace(0, 2 * math.pi, 49)
        x = (left + right + (roof - floor) * np.cos(turn)) / 2
        z = (roof + floor + (roof - floor) * np.sin(turn)) / 2
    else:  # the data hardly bound a deep floor, so the drawing is left open there
        cut = level - 2.5 * one.cover.high
        x, z = (
            np.array([left, left, right, right, left]),
            np.array([floor, roof, roof, floor, floor]),
        )
        x, z = (x, z) if floor >= cut else (x[:4], np.fmax(z[:4], cut))
    series = [
        Series("ground", trace.distance[near].tolist(), trace.ground[near].tolist(), "line"),
        Series(f"likely {one.form}", x.tolist(), z.tolist(), "line", "model"),
    ]
    if math.isfinite(one.cover.high):
        low, high = level - one.cover.low, level - one.cover.high
        ends = [left, right, math.nan, left, right], [low, low, math.nan, high, high]
        series.append(Series("range of the roof", *ends, "line", "second"))
    return Plot(_axis(one), "Height, m", tuple(series), ((trace.centre, "drill"),), true_scale=True)


def misfit_plot(misfits: Misfits, depth: Estimate) -> Plot:
    shown = (misfits.depths > depth.value / 3) & (misfits.depths < 2.5 * depth.value)
    depths = misfits.depths[shown].tolist()
    curve = Series("[vv]", depths, (misfits.squares[shown] * 1e6).tolist(), "line", "model")
    limit = Series("95 %", [depths[0], depths[-1]], [misfits.limit * 1e6] * 2, "line", "faint")
    return Plot("Depth of the centre, m", "µGal²", (curve, limit))
