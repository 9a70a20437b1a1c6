"""Bauer's test sphere on one profile, under the undisturbed curve that the settings choose."""

import math

import numpy as np

from fieldgrav._analysis.candidates import DOUBTS, Candidate, Solution, Trace
from fieldgrav._analysis.sections import Section
from fieldgrav_core._bodies import body_radius
from fieldgrav_core._constants import Floats, G
from fieldgrav_core._depth import interval_limit, span
from fieldgrav_core._trial_sphere import fit_trial_sphere


def is_one_sided_residual(section: Section, sign: float) -> bool:
    """Tell whether the values only fall from a peak at one end towards zero, as Bauer's do."""
    height = sign * section.anomaly
    steps = np.diff(height if height[0] > height[-1] else height[::-1])
    return bool(height.min() >= 0 and steps.max() <= 0 and height.min() < 0.8 * height.max())


def trial_candidate(
    section: Section, u: Floats, residual: Floats, contrast: float, fitted: list[Candidate]
) -> Candidate | None:
    """Fit the test sphere to the residual at the distances `u`.

    The method takes the peak and the undisturbed curve as exact, so it cannot judge itself. The
    `fitted` candidate at the same place lends its doubts and widens the interval.
    """
    sign = math.copysign(1.0, contrast)
    if len(np.unique(u)) < 3 or (sign * residual).max() <= 0:
        return None
    sphere = fit_trial_sphere(u, residual, sign)
    freedom, least = len(u) - 1, max(float(sphere.squares.min()), 1e-30)
    limit = interval_limit(freedom, 1)
    excess = freedom * np.log(np.maximum(sphere.squares, least) / least)
    low, high = span(sphere.depths, excess, limit)
    radius = body_radius("sphere", sphere.mass, contrast)
    reach = sphere.x - u[0], u[-1] - sphere.x
    twin = min(fitted, key=lambda other: abs(other.trace.centre - sphere.x), default=None)
    if twin is None or abs(twin.trace.centre - sphere.x) > sphere.depth:
        doubts, evidence = {"unconfirmed"}, 0.0
    else:
        doubts, evidence = set(twin.doubts) - {"surface"}, twin.evidence
        low, high = min(low, twin.depth_range[0]), max(high, twin.depth_range[1])
    checks = {
        "end": min(reach) < sphere.depth / 2,
        "unbounded": not math.isfinite(high - low),
        "surface": radius > sphere.depth,
    }
    masses = sorted(sphere.peak * max(depth, 0.0) ** 2 / G for depth in (low, high))
    shallow, deep = (
        depth - radius * math.cbrt((depth / sphere.depth) ** 2) if math.isfinite(depth) else depth
        for depth in (low, high)
    )
    solution = Solution(
        "sphere",
        sphere.depth,
        (low, high),
        radius,
        sphere.mass,
        (masses[0], masses[1]),
        None,
        None,
        True,
        sphere.depths,
        sphere.squares,
    )
    dense = np.linspace(u[0], u[-1], 160)
    return Candidate(
        section.line,
        *section.place(sphere.x, 0.0),
        solution,
        (solution,),
        (low, high),
        (min(shallow, solution.cover), max(deep, solution.cover)),
        sphere.peak,
        sphere.mean_error,
        evidence,
        tuple(doubt for doubt in DOUBTS if doubt in doubts or checks.get(doubt)),
        least * math.exp(limit / freedom),
        Trace(sphere.x, u, np.zeros(len(u)), residual, dense, sphere.gravity(dense)),
        section,
    )
