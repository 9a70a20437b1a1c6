"""Fitting bodies: a scan over trial geometries, then damped Gauss–Newton steps.

Masses are linear, so they are solved for at every step and never searched.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fieldgrav_core._constants import Floats
from fieldgrav_core._depth.background import Background
from fieldgrav_core._depth.site import (
    ACROSS,
    ALONG,
    DEPTH,
    STRIKE,
    Body,
    Shape,
    Site,
    geometries,
    position,
)

_STEP = 1e-5
_LONG = np.array([1.5, 2.5, 4.0, 7.0])  # half-lengths of trial segments, in depths


@dataclass(frozen=True)
class Fit:
    bodies: list[Body]
    deviance: float


def trials(site: Site, shape: Shape, near: tuple[float, float] | None = None) -> Floats:
    """Lay spheres or cylinders under the stations, or only under those near a point.

    The deeper they are, the fewer are needed.
    """
    rows = []
    count = int(np.log(site.extent / site.spacing) / np.log(1.6)) + 2
    for depth in np.geomspace(0.6 * site.spacing, site.extent / 2.5, count):
        x, y = site.x, site.y
        if near is not None:
            distance = np.hypot(x - near[0], y - near[1])
            close = distance <= distance.min() + max(1.5 * site.spacing, depth / 2)
            x, y = x[close], y[close]
        strikes = np.zeros(1)
        if site.is_map and shape == "cylinder":
            turns = int(np.clip(2 * site.extent / depth, 8, 36))
            strikes = np.linspace(0, np.pi, turns, endpoint=False)
        layer = geometries(x, y, depth, strikes[:, None])
        if shape == "cylinder":
            layer[:, ALONG] = 0.0
        cell = max(depth / 2, site.spacing / 2) if site.is_map else depth / 3
        keys = np.round(layer[:, :2] / cell) @ [1.0, 1e5] + 1e10 * np.round(100 * layer[:, STRIKE])
        rows.append(layer[np.unique(keys, return_index=True)[1]])
    return np.vstack(rows)


def segment_trials(site: Site, sphere: Body, cylinder: Body) -> Floats:
    """Try lengths and strikes through a sphere's centre, and pieces of a cylinder's axis."""
    x, y = position(sphere.geometry)
    strikes = np.linspace(0, np.pi, 12, endpoint=False)[:, None]
    turned = geometries(x, y, 0.8 * sphere.depth, strikes, length=np.array([1.0, 2.0, 4.0]))
    pieces = geometries(0.0, site.extent * np.linspace(-0.4, 0.4, 17)[:, None], 1.0, length=_LONG)
    return np.vstack([turned, pieces + cylinder.geometry * [1, 0, 1, 1, 0, 0]])


def sheet_trials(site: Site, bodies: Sequence[Body]) -> Floats:
    """Try wide flat bodies that cover the middle of these ones, or have it at their rim."""
    x, y = np.mean([position(body.geometry) for body in bodies], axis=0)
    if not site.is_map:
        reach = np.geomspace(site.spacing / 2, site.extent, 18)
        left, right, flatness = reach[:, None, None], reach[:, None], np.array([2.5, 10.0])
        half = (left + right) / 2
        return geometries(x + (right - left) / 2, 0.0, half / flatness, 0.0, flatness, 1e3)
    half = np.geomspace(site.spacing, site.extent / 2, 12)[:, None, None]
    strikes = np.linspace(0, np.pi, 4, endpoint=False) + bodies[0].geometry[STRIKE]
    centred = geometries(x, y, half / 4, strikes[:, None], 4.0, np.array([4.0, 8.0, 60.0]))
    to_rim = 3.4 * np.exp(centred[::3, DEPTH, None]) * np.eye(6)[ACROSS]
    return np.vstack([centred, centred[::3] + to_rim, centred[::3] - to_rim])


def scan(
    background: Background, data: Floats, shape: Shape, tried: Floats, pulls: Floats | None = None
) -> dict[float, tuple[float, Body]]:
    """Return the deviance and the best trial body for each sign of the mass."""
    scores = background.score(data, background.site.pull(shape, tried) if pulls is None else pulls)
    best = {}
    for sign in (-1.0, 1.0):
        deviance = np.where(sign * scores.mass > 0, scores.deviance, np.inf)
        index = int(deviance.argmin())
        best[sign] = float(deviance[index]), Body(shape, tried[index], float(scores.mass[index]))
    return best


def refine(background: Background, data: Floats, bodies: Sequence[Body]) -> Fit:
    """Fit the bodies together, and choose the noise anew from what they leave."""
    site, shapes = background.site, [body.shape for body in bodies]
    fitted, member = list(bodies), None
    for _ in range(2):
        noise = background.noise(data - site.field(fitted))
        if member == (member := (noise.degree, round(noise.walk / noise.white, 6))):
            break
        start = np.array([[body.geometry for body in fitted]])
        geometry, masses = descend(site, noise.whitener, data, shapes, start)
        fitted = list(map(Body, shapes, geometry[0], masses[0].tolist()))
    return Fit(fitted, background.misfit(data - site.field(fitted)))


def descend(
    site: Site,
    whitener: Floats,
    data: Floats,
    shapes: Sequence[Shape],
    start: Floats,
    hold_depth: bool = False,
) -> tuple[Floats, Floats]:
    """Run Levenberg–Marquardt from many starts at once; return geometries and masses.

    `start` has the axes start, body and geometry.
    """
    target = whitener @ data
    free = [(i, k) for i, shape in enumerate(shapes) for k in site.free(shape)]
    moves = np.zeros((len(free) + 1, len(shapes), 6))
    for row, (body, column) in enumerate(free, 1):
        moves[row, body, column] = not (hold_depth and column == DEPTH)
    moves = moves[np.r_[True, moves[1:].any(axis=(1, 2))]]
    low, high = np.array([site.limits(shape) for shape in shapes]).transpose(1, 0, 2)

    def evaluate(geometry: Floats) -> tuple[Floats, Floats]:
        nudged = geometry[:, None] + _STEP * moves
        pulls = np.stack([site.pull(s, nudged[:, :, i]) for i, s in enumerate(shapes)], axis=2)
        pulls = (pulls.reshape(-1, len(site)) @ whitener.T).reshape(*pulls.shape[:3], -1)
        masses = _solve(pulls @ pulls.swapaxes(2, 3), pulls @ target, 1e-10)
        return target - (masses[:, :, None] @ pulls)[:, :, 0], masses[:, 0]

    geometry = np.clip(start, low, high)
    residual, masses = evaluate(geometry)
    damping = np.full(len(start), 1e-3)
    for _ in range(3 if hold_depth else 20):
        squares = (residual[:, 0] ** 2).sum(axis=1)
        slopes = (residual[:, :1] - residual[:, 1:]) / _STEP
        step = _solve(
            slopes @ slopes.swapaxes(1, 2), (slopes @ residual[:, 0, :, None])[..., 0], damping
        )
        moved = np.clip(geometry + np.tensordot(step, moves[1:], 1), low, high)
        new_residual, new_masses = evaluate(moved)
        gain = squares - (new_residual[:, 0] ** 2).sum(axis=1)
        better = gain > 0
        geometry[better], masses[better] = moved[better], new_masses[better]
        residual[better] = new_residual[better]
        damping = np.where(better, damping / 5, np.maximum(damping * 10, 0.1))
        if (np.abs(gain) * len(target) < 0.03 * squares + 1e-14).all():
            break
    return geometry, masses


def _solve(normal: Floats, right: Floats, damping: Floats | float) -> Floats:
    diagonal = np.diagonal(normal, axis1=-2, axis2=-1)
    ridge = (np.asarray(damping)[..., None] + 1e-10) * diagonal + 1e-30
    if normal.shape[-1] == 1:
        return np.asarray(right / (diagonal + ridge))
    damped = normal + ridge[..., None] * np.eye(normal.shape[-1])
    return np.asarray(np.linalg.solve(damped, right[..., None])[..., 0], dtype=float)
