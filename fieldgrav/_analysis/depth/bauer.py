"""Bauer's test sphere on one profile, under the undisturbed curve that the settings choose."""

import math

import numpy as np

from fieldgrav._analysis.depth.candidates import Candidate, Misfits, Trace
from fieldgrav._analysis.depth.search import ends_of
from fieldgrav._analysis.depth.sections import Section
from fieldgrav._analysis.depth.whereabouts import whereabouts
from fieldgrav_core._constants import Floats, G
from fieldgrav_core._depth.trial_sphere import fit_trial_sphere
from fieldgrav_core._voids.locate import Estimate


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
    shallow, deep, limit = sphere.interval(len(u))
    depths = np.array([sphere.depth, max(shallow, 0), deep])
    volumes = sphere.peak * depths**2 / G / contrast
    radii = np.cbrt(0.75 * volumes / math.pi)
    covers = depths - np.nan_to_num(radii, posinf=0)
    checks = {
        "end": min(sphere.x - u[0], u[-1] - sphere.x) < sphere.depth / 2,
        "unbounded": not (math.isfinite(shallow) and math.isfinite(deep)),
        "surface": covers[0] < 0,
    }
    place, ends = section.place(sphere.x, 0.0), (sphere.x - radii[0], sphere.x + radii[0])
    return Candidate(
        section,
        *place,
        probability=math.nan,
        form="room",
        is_round=True,
        cover=Estimate(*np.fmax([covers[0], covers.min(), covers.max()], 0).tolist()),
        depth=Estimate(sphere.depth, shallow, deep),
        floor=Estimate(*(depths + radii).tolist()),
        volume=Estimate(*volumes.tolist()),
        contrast=contrast,
        length=None,
        strike=None,
        drill=place,
        drill_chance=math.nan,
        where=whereabouts(section.stations, *place),
        outline=ends_of(section, ends),
        peak=sphere.peak,
        rms=sphere.mean_error,
        doubts=tuple(doubt for doubt, holds in checks.items() if holds),
        trace=Trace(sphere.x, ends, u, np.zeros(len(u)), residual, sphere.gravity(u)),
        pull=sphere.gravity(section.u),
        misfits=Misfits(sphere.depths, sphere.squares, limit),
    )
