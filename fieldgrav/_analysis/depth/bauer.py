"""Bauer's test sphere on one profile, under the undisturbed curve that the settings choose."""

import math

import numpy as np

from fieldgrav._analysis.depth.candidates import Candidate, Solution, Trace
from fieldgrav._analysis.depth.sections import Section
from fieldgrav_core._constants import Floats, G
from fieldgrav_core._depth.bodies import body_radius
from fieldgrav_core._depth.trial_sphere import fit_trial_sphere
from fieldgrav_core._depth.verdict import interval_limit, span


def is_one_sided_residual(section: Section, sign: float) -> bool:
    """Tell whether the values only fall from a peak at one end towards zero, as Bauer's do."""
    height = sign * section.anomaly
    steps = np.diff(height if height[0] > height[-1] else height[::-1])
    return bool(height.min() >= 0 and steps.max() <= 0 and height.min() < 0.8 * height.max())


def trial_candidate(
    section: Section, u: Floats, residual: Floats, contrast: float
) -> Candidate | None:
    """Fit the test sphere to the residual at the distances `u`, if it has a peak."""
    sign = math.copysign(1.0, contrast)
    if len(np.unique(u)) < 3 or (sign * residual).max() <= 0:
        return None
    sphere = fit_trial_sphere(u, residual, sign)
    freedom, least = len(u) - 1, max(float(sphere.squares.min()), 1e-30)
    limit = interval_limit(freedom, 1)
    excess = freedom * np.log(np.maximum(sphere.squares, least) / least)
    ends = span(sphere.depths, excess, limit)
    masses = [sphere.peak * max(depth, 0.0) ** 2 / G for depth in ends]
    shallow, deep = (
        depth - body_radius("sphere", mass, contrast) if math.isfinite(depth) else depth
        for depth, mass in zip(ends, masses, strict=True)
    )
    solution = Solution(
        shape="sphere",
        depth=sphere.depth,
        depth_range=ends,
        radius=body_radius("sphere", sphere.mass, contrast),
        mass=sphere.mass,
        mass_range=(min(masses), max(masses)),
        strike=None,
        length=None,
        allowed=True,
        depths=sphere.depths,
        misfits=sphere.squares,
    )
    checks = {
        "end": min(sphere.x - u[0], u[-1] - sphere.x) < sphere.depth / 2,
        "unbounded": not all(map(math.isfinite, ends)),
        "surface": solution.cover < 0,
    }
    dense = np.linspace(u[0], u[-1], 160)
    return Candidate(
        section.line,
        *section.place(sphere.x, 0.0),
        best=solution,
        solutions=(solution,),
        depth_range=ends,
        cover_range=(min(shallow, solution.cover), max(deep, solution.cover)),
        peak=sphere.peak,
        rms=sphere.mean_error,
        evidence=0.0,
        doubts=tuple(doubt for doubt, holds in checks.items() if holds),
        limit=least * math.exp(limit / freedom),
        trace=Trace(sphere.x, u, np.zeros(len(u)), residual, dense, sphere.gravity(dense)),
        section=section,
    )
