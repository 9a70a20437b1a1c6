"""How deep a body is, within what interval, and whether to believe it.

The interval holds every depth whose deviance, with all else refitted, is within an F-test's
limit of the best. Neighbouring bodies stay free, to first order.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fieldgrav_core._constants import Floats
from fieldgrav_core._depth.background import Background, Noise
from fieldgrav_core._depth.bodies import body_radius
from fieldgrav_core._depth.body_fit import descend
from fieldgrav_core._depth.search import Search
from fieldgrav_core._depth.shapes import SHAPE_COST, fit_shapes, preferred
from fieldgrav_core._depth.site import DEPTH, LENGTH, STRIKE, Body, Shape, Site, position

Doubt = Literal["flat", "noise", "single", "end", "unbounded", "surface", "crowded", "broad"]
Range = tuple[float, float]
#: Below this depth, in m, a basin is far likelier than a cavity, and may look the same.
DEEPEST_CAVITY = 50.0
#: Correlated ground has steps and lumps that no Gaussian walk has. It widens the limit by this.
_ROUGH_GROUND = 0.85
#: Choosing the trend and the noise from the data costs some coverage, which this restores.
#: An interval that may span both shapes has enough without it.
_MARGIN = 1.15
#: The deviance by which a segment must beat an endless cylinder.
_ENDS_SHOW = 4.5
_OFFSETS = np.sinh(np.linspace(-1, 1, 45) * 5) / np.sinh(5) * 4


@dataclass(frozen=True)
class ShapeFit:
    """One shape's answer. Ranges are 95 % intervals; an open end is infinite."""

    body: Body
    deviance: float
    radius: float
    depth_range: Range
    cover_range: Range
    mass_range: Range  # of its size
    depths: Floats  # the misfit curve
    deviances: Floats


@dataclass(frozen=True)
class Estimate:
    best: ShapeFit
    fits: dict[Shape, ShapeFit]
    allowed: tuple[Shape, ...]  # those that the intervals span
    depth_range: Range
    cover_range: Range
    limit: float  # the deviance at which an interval ends
    evidence: float  # the gain in deviance over no body, in thresholds
    noise: Noise
    doubts: tuple[Doubt, ...]


def interval_limit(freedom: int, fitted: int) -> float:
    """Return the rise in deviance at the ends of a 95 % interval: m ln(1 + t²/ν)."""
    spare = max(freedom - fitted, 1)
    student = (
        1.96 + 2.37 / spare + 2.82 / spare**2 + 2.56 / spare**3 + 3 / spare**4
    )  # Cornish–Fisher
    return freedom * math.log1p(student**2 / spare)


def span(x: Floats, excess: Floats, limit: float) -> Range:
    """Return where a misfit curve first and last lies under the limit; ±inf if it stays there."""
    root, inside = np.sqrt(np.maximum(excess, 0)), np.flatnonzero(excess <= limit)

    def crossing(last: int, beyond: int) -> float:
        if not 0 <= beyond < len(x):
            return math.copysign(math.inf, beyond - last)
        return float(np.interp(math.sqrt(limit), root[[last, beyond]], x[[last, beyond]]))

    return crossing(inside[0], inside[0] - 1), crossing(inside[-1], inside[-1] + 1)


def estimate(
    search: Search, body: Body, firm: list[Body], shapes: Sequence[Shape], contrast: float
) -> Estimate:
    """Judge one body, beside the firm ones. `shapes` are those that the answer may have."""
    index, plain = search.patch(*map(float, position(body.geometry)))
    site, others = plain.site, [other for other in firm if other is not body]
    beside = search.neighbours(body, others)
    loose = [_unit_rows(site.tangents(other)) for other in beside]
    background = Background(site, search.degrees, loose) if loose else plain
    data = (search.data - search.site.field(others))[index]
    fitted = fit_shapes(background, data, body)
    noise = plain.noise(data - site.field(preferred(fitted).bodies))
    limit = interval_limit(background.freedom, len(site.free(body.shape)) + 2)
    margin = 1.0 if {"sphere", "cylinder"} <= set(shapes) else _MARGIN
    limit *= margin + _ROUGH_GROUND * noise.walk / (noise.walk + noise.white)
    fits = {s: _profile(background, data, f.bodies[0], limit, contrast) for s, f in fitted.items()}
    if "segment" in fits and fits["segment"].deviance > fits["cylinder"].deviance - _ENDS_SHOW:
        del fits["segment"]
    wanted = [shape for shape in shapes if shape in fits]
    best = min((fits[shape] for shape in wanted), key=_cost)
    least = min(fits[shape].deviance + _ENDS_SHOW * (shape == "segment") for shape in wanted)
    allowed = tuple(s for s in wanted if fits[s] is best or fits[s].deviance < least + limit)
    within = [_ranges(fits[s], best, least + limit) for s in allowed]
    depth_range = _hull([depths for depths, _ in within])
    closest = min(fits.values(), key=lambda fit: fit.deviance)
    gain = background.misfit(data) - closest.deviance
    evidence = gain / search.threshold if body in firm else min(gain / search.threshold, 0.99)
    lead = search.sheet_rival(body, firm)[0]
    # The deeper a cavity would be, the rarer it is, so the less a sheet needs to put it in doubt.
    doubtful_lead = np.interp(best.body.depth, [10, 17, DEEPEST_CAVITY], [search.decisive, 0, -2])
    is_flat = lead > search.decisive or search.under_wide_body(body)
    too_deep = contrast < 0 and best.body.depth > DEEPEST_CAVITY
    # A low far deeper than anything measured lives on a trend that cancels most of it.
    inflated = np.abs(site.field([best.body])).max() > 1.75 * np.ptp(data)
    checks: dict[Doubt, bool] = {
        "flat": is_flat,
        "noise": evidence < 1,
        "single": best.body.depth < 0.5 * site.spacing
        or _rests_on_one_station(search, site, data, closest.body, loose, gain),
        "end": _is_at_the_end(search.site, best.body),
        "unbounded": not np.isfinite(depth_range).all(),
        "surface": best.radius > best.body.depth,
        "crowded": any(site.overlap(body, other) > 0.85 for other in beside),
        "broad": not is_flat and bool(too_deep or inflated or lead > doubtful_lead),
    }
    return Estimate(
        best,
        fits,
        allowed,
        depth_range,
        _hull([covers for _, covers in within]),
        least + limit,
        evidence,
        noise,
        tuple(doubt for doubt, holds in checks.items() if holds),
    )


def _unit_rows(rows: Floats) -> Floats:
    return np.asarray(rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-300))


def _cost(fit: ShapeFit) -> float:
    return fit.deviance + SHAPE_COST[fit.body.shape] + 3.0 * (fit.radius > fit.body.depth)


def _hull(ranges: list[Range]) -> Range:
    return min(low for low, _ in ranges), max(high for _, high in ranges)


def _ranges(fit: ShapeFit, best: ShapeFit, limit: float) -> tuple[Range, Range]:
    """Return a shape's depths and covers. One that fits worse than the best has fewer."""
    if fit is best:
        return fit.depth_range, fit.cover_range
    low, high = np.exp(span(np.log(fit.depths), fit.deviances - fit.deviance, limit - fit.deviance))
    return (
        max(low, fit.depth_range[0]) or -math.inf,
        min(high, fit.depth_range[1]),
    ), fit.cover_range


def _profile(
    background: Background, data: Floats, body: Body, limit: float, contrast: float
) -> ShapeFit:
    """Trace the deviance against depth, and read the intervals from it."""
    site, shape = background.site, body.shape
    least, greatest = site.limits(shape)
    logs = np.unique(np.clip(body.geometry[DEPTH] + _OFFSETS, least[DEPTH], greatest[DEPTH]))
    start = np.tile(body.geometry, (len(logs), 1))
    start[:, LENGTH] += (start[:, DEPTH] - logs) * (shape == "segment")
    start[:, DEPTH] = logs
    whitener = background.noise(data - site.field([body])).whitener
    geometry = descend(site, whitener, data, [shape], start[:, None], hold_depth=True)[0][:, 0]
    scores = background.score(data, site.pull(shape, geometry))
    deviances = np.where(scores.mass * body.mass > 0, scores.deviance, background.misfit(data))
    best = int(deviances.argmin())
    excess = deviances - deviances[best]
    low, high = span(logs, excess, limit)
    inside = np.linspace(max(low, logs[0]), min(high, logs[-1]), 15)
    slack = np.sqrt(np.maximum(limit - np.interp(inside, logs, excess), 0))
    size = np.interp(inside, logs, np.abs(scores.mass))
    sizes = np.maximum(
        size + np.outer([-1, 1], slack * np.interp(inside, logs, scores.mass_sigma)), 0
    )
    covers = np.exp(inside) - np.vectorize(body_radius)(shape, sizes, contrast)
    open_low, open_high = (0.0 if math.isfinite(end) else math.inf for end in (low, high))
    return ShapeFit(
        Body(shape, geometry[best], float(scores.mass[best])),
        float(deviances[best]),
        body_radius(shape, float(scores.mass[best]), contrast),
        (math.exp(low) - open_low, math.exp(high)),
        (float(covers.min()) - open_low, float(covers.max()) + open_high),
        (float(sizes.min()), float(sizes.max()) + open_high),
        np.exp(logs),
        deviances,
    )


def _rests_on_one_station(
    search: Search, site: Site, data: Floats, body: Body, loose: list[Floats], gain: float
) -> bool:
    """Tell whether the evidence goes with the station that the body pulls most."""
    pull = site.pull(body.shape, body.geometry)
    spike = np.eye(1, len(site), int(np.abs(pull).argmax()))
    without = Background(site, search.degrees, [*loose, spike])
    rest = without.misfit(data) - float(without.score(data, pull[None]).deviance[0])
    return rest < 0.5 * min(gain, search.threshold)


def _is_at_the_end(site: Site, body: Body) -> bool:
    """Tell whether the stations stop, on some side, before the anomaly has fallen to half.

    A deep body must show more of its flanks, or a mere swell of the regional would pass for it.
    """
    turns = np.linspace(0, 2 * np.pi, 8 if site.is_map and body.shape == "sphere" else 2, False)
    angles = (turns - body.geometry[STRIKE])[:, None]
    x, y = position(body.geometry)
    reach = (site.x - x) * np.cos(angles) + (site.y - y) * np.sin(angles)
    beyond = (reach > 0.25 * site.spacing).sum(axis=1)
    needed = body.depth * np.interp(body.depth, [10.0, 30.0], [0.77, 1.4])
    return bool(reach.max(axis=1).min() < needed or beyond.min() < 2)
