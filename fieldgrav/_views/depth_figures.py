"""One candidate drawn: the model over the data, the cross-section and the misfit curve."""

import math

import numpy as np

from fieldgrav._analysis.depth.candidates import Candidate, Location, Solution
from fieldgrav._views.model import Page, Plot, Role, Series


def _axis(one: Candidate) -> str:
    return "Distance from the body, m" if one.section.is_map else "Distance along the line, m"


def model_plot(one: Candidate) -> Plot:
    trace = one.trace
    model = trace.model_distance.tolist(), (trace.model * 1000).tolist()
    series = (
        Series(one.best.shape, *model, "line", "model"),
        Series("measured less trend", trace.distance.tolist(), (trace.measured * 1000).tolist()),
    )
    return Plot(_axis(one), "µGal", series)


def section_plot(one: Candidate) -> Plot:
    trace, turn = one.trace, np.linspace(0, 2 * math.pi, 49)
    gap = np.abs(trace.distance - trace.centre)
    near = np.flatnonzero(gap <= max(3 * one.best.depth, np.sort(gap)[:5].max()))
    near = near[np.argsort(trace.distance[near])]
    ground = trace.distance[near].tolist(), trace.ground[near].tolist()
    series = [Series("ground", *ground, "points" if one.section.is_map else "line")]
    for body in one.solutions:
        if body.allowed:
            x, z = (
                trace.centre + body.radius * np.cos(turn),
                body.radius * np.sin(turn) - body.depth,
            )
            series.append(Series(body.shape, x.tolist(), z.tolist(), "line", _role(one, body)))
    if all(map(math.isfinite, one.depth_range)):
        ends = [-depth for depth in one.depth_range]
        series.append(Series("centre, 95 %", [trace.centre] * 2, ends, "line", "alert"))
    return Plot(_axis(one), "Height, m", tuple(series), true_scale=True)


def misfit_page(location: Location, one: Candidate, head: tuple[str, ...]) -> Page:
    bauer = location.method == "bauer" and not one.section.is_map
    scale, depth = (1e6 if bauer else 1.0), one.best.depth
    ceiling = math.inf if bauer else 6 * one.limit
    series = []
    for body in one.solutions:
        shown = (body.depths > depth / 3) & (body.depths < 2.5 * depth) & (body.misfits < ceiling)
        if shown.sum() > 1:
            curve = body.depths[shown].tolist(), (body.misfits[shown] * scale).tolist()
            series.append(Series(body.shape, *curve, "line", _role(one, body)))
    ends = [x for curve in series for x in (curve.x[0], curve.x[-1])] or [depth]
    limit = Series("95 %", [min(ends), max(ends)], [one.limit * scale] * 2, "line", "faint")
    plot = Plot("Depth, m", "[vv], µGal²" if bauer else "Misfit", (*series, limit))
    note = (
        "The depth is where [vv] is least."
        if bauer
        else "Where the curve is under the 95 % mark, a depth fits the data."
    )
    return Page("vv curve" if bauer else "Misfit", (*head, note), plot)


def _role(one: Candidate, body: Solution) -> Role:
    return "model" if body is one.best else "second"
