"""Other shapes for one anomaly: a sphere, a cylinder, a cylinder with ends, or two bodies."""

import math
from collections.abc import Iterator

import numpy as np

from fieldgrav_core._constants import Floats
from fieldgrav_core._depth.background import Background
from fieldgrav_core._depth.body_fit import Fit, refine, scan, segment_trials, trials
from fieldgrav_core._depth.site import ACROSS, ALONG, DEPTH, LENGTH, Body, Shape, Site, position

#: The deviance that a shape must earn to be preferred to a sphere.
SHAPE_COST: dict[Shape, float] = {"sphere": 0.0, "cylinder": 2.0, "segment": 9.0}


def fit_shapes(background: Background, data: Floats, body: Body) -> dict[Shape, Fit]:
    """Fit every shape to the anomaly that `body` stands for."""
    site, sign = background.site, math.copysign(1.0, body.mass)
    x, y = position(body.geometry)
    fits = {body.shape: refine(background, data, [body])}
    for shape in ("sphere", "cylinder", "segment") if site.is_map else ("sphere", "cylinder"):
        if shape == body.shape:
            continue
        if shape == "segment":
            tried = segment_trials(site, fits["sphere"].bodies[0], fits["cylinder"].bodies[0])
        elif site.is_map:
            tried = trials(site, shape, (float(x), float(y)))
        else:
            tried = body.geometry + np.outer([-0.3, 0.0, 0.3], np.eye(6)[DEPTH])
        fits[shape] = refine(background, data, [scan(background, data, shape, tried)[sign][1]])
    return fits


def preferred(fits: dict[Shape, Fit]) -> Fit:
    return fits[min(fits, key=lambda shape: fits[shape].deviance + SHAPE_COST[shape])]


def reshape(background: Background, data: Floats, fit: Fit) -> Fit:
    """Choose each body's shape again, now that it has neighbours."""
    bodies = list(fit.bodies)
    for i, body in enumerate(bodies):
        own = data - background.site.field(bodies[:i] + bodies[i + 1 :])
        bodies[i] = preferred(fit_shapes(background, own, body)).bodies[0]
    if all(a.shape == b.shape for a, b in zip(bodies, fit.bodies, strict=True)):
        return fit
    return refine(background, data, bodies)


def halves(site: Site, body: Body) -> Iterator[list[Body]]:
    """Yield pairs of shallower bodies that one broad low may really be (Bauer, figure 18)."""
    if body.shape == "segment":
        shift = 0.65 * body.depth * np.exp(body.geometry[LENGTH]) * np.eye(6)[ALONG]
        yield _pair(site, body, "sphere", body.geometry, np.clip(shift, 0, site.extent / 3))
        return
    if body.depth < 1.5 * site.spacing:
        return
    risen = body.geometry - 0.35 * np.eye(6)[DEPTH]
    for axis in (ACROSS, ALONG) if site.is_map and body.shape == "sphere" else (ACROSS,):
        yield _pair(site, body, body.shape, risen, 0.55 * body.depth * np.eye(6)[axis])


def _pair(site: Site, body: Body, shape: Shape, middle: Floats, shift: Floats) -> list[Body]:
    pair = [Body(shape, middle + side * shift, 1.0) for side in (-1, 1)]
    mass = float(site.field([body]).sum() / site.field(pair).sum())
    return [Body(shape, half.geometry, mass) for half in pair]
