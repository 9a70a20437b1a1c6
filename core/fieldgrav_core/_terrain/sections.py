"""The terrain correction from sections of the ground: one profile, or rays across contours.

The symbols, the array of stations and the zones are those of `cells.py`. Lengths are in m, and
results in mGal for ρ = 1 g/cm³.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fieldgrav_core._constants import Bools, Floats, G, Ints
from fieldgrav_core._terrain.cells import ZONES, by_zone

_RAYS = 720
_ENDLESS = 1e7  # m
#: Between two crossings of the same contour, the ground may bulge by this share of an interval.
_SUMMIT_SHARE = 0.75


def profile_terrain(along: Floats, height: Floats, stations: Floats) -> Floats:
    """Correct for a polygonal profile that runs on unchanged to both sides, and level at its ends.

    Integrating sideways leaves T = Gρ ∫ ln[(x² + (h − z − s)²) / (x² + s²)] dx.
    """
    x, _, z, s = stations[:, :, None]
    u = np.concatenate([[along[0] - _ENDLESS], along, [along[-1] + _ENDLESS]]) - x
    d = np.concatenate([height[:1], height, height[-1:]]) - z - s
    values = G * (_log_integral(u, d) - _log_integral(u, np.broadcast_to(s, u.shape)))
    nearest_squared = np.minimum(u[:, :-1] ** 2, u[:, 1:] ** 2)
    station = np.repeat(np.arange(len(u)), values.shape[1])
    return by_zone(station, nearest_squared.ravel(), values.ravel(), len(u))


def _log_integral(u: Floats, d: Floats) -> Floats:
    """Return ∫ (ln(u² + d²) + 2) du along each side of a polygon with the corners (u, d)."""
    du, dd = np.diff(u), np.diff(d)
    cross, dot = u[:, :-1] * dd - d[:, :-1] * du, u[:, :-1] * u[:, 1:] + d[:, :-1] * d[:, 1:]
    log = np.log(u * u + d * d + 1e-30)
    first, last = (u[:, ends] * du + d[:, ends] * dd for ends in (np.s_[:-1], np.s_[1:]))
    swept = 2 * cross * np.arctan2(cross, dot)
    return np.asarray(du / (du * du + dd * dd) * (last * log[:, 1:] - first * log[:, :-1] + swept))


@dataclass(frozen=True, eq=False)
class Contours:
    """Contour lines, as one run of vertices. They need no order or sense of rotation."""

    x: Floats
    y: Floats
    level: Floats  # the height of each vertex's line
    start: Ints  # the vertices from which a segment leads to the next
    closed: bool  # all lines are; otherwise the map ends at their bounding box
    plain: float | None = None  # the height of the ground round closed contours, if known

    @cached_property
    def interval(self) -> float:
        """The usual step between levels, of which there must be two."""
        return float(np.median(np.diff(np.unique(self.level))))


@dataclass(frozen=True)
class _Crossings:
    """Where the rays from a station cross contours, outward along each ray in turn."""

    ray: Ints
    r: Floats  # the distance from the station
    height: Floats  # above the station

    @cached_property
    def is_first(self) -> Bools:
        """Mark the first crossing of each ray."""
        return np.diff(self.ray, prepend=-1) > 0

    @cached_property
    def is_last(self) -> Bools:
        return np.roll(self.is_first, -1)

    def previous(self, values: Floats) -> Floats:
        """Return the value at the crossing before each; the station, before the first, has 0."""
        return np.where(self.is_first, 0.0, np.roll(values, 1))


def contour_terrain(contours: Contours, station: Floats) -> tuple[Floats, float, float]:
    """Correct one station by solid angles (Gerstbach, Zur Geländereduktion im Hochgebirge, 2.1).

        δg = Gρ ∫ Ω dh,    Ω = ∮ (1 − |d|/R) dφ

    Ω is summed over rays. Along each, the ground is a curve through the contours, so the layers
    have no steps. Return the correction by zone, how far the station lies above the heights that
    the nearest contours allow, and what the ground beyond the map would add if it ran on level.
    """
    x, y, z, s = station
    crossings = _crossings(contours, x, y, z)
    if not crossings.ray.size:
        return np.zeros(ZONES), 0.0, 0.0
    rays = crossings.ray[crossings.is_last]
    end = np.full(rays.size, _ENDLESS) if contours.closed else _to_border(contours, x, y, rays)
    outer_r, outer_height = _past_last_contour(crossings, end, contours, z)

    zones = np.zeros(ZONES)
    for r, height in (_between_contours(crossings, contours.interval), (outer_r, outer_height)):
        r1, r2 = r[:-1].ravel(), r[1:].ravel()
        values = _wedge(r1, r2, height[:-1].ravel() - s, height[1:].ravel() - s, s)
        middle = np.where(r2 < _ENDLESS, (r1 + r2) / 2, r1)
        zones += by_zone(np.zeros(r1.size, dtype=np.intp), middle**2, values, 1)[0]
    beyond_map = np.sum(np.hypot(end, outer_height[-1] - s) - np.hypot(end, s))
    per_ray = G * 2 * np.pi / _RAYS
    above = _above_contours(contours, nearest=crossings.height[crossings.is_first])
    return per_ray * zones, above, float(per_ray * beyond_map)


def _between_contours(crossings: _Crossings, interval: float) -> tuple[Floats, Floats]:
    """Return r and the height of four points on a cubic, up to each crossing from the one before.

    The slope at a crossing is that of the parabola through it and its two neighbours. The cubic
    bulges over a summit or a valley, but never past the next contour.
    """
    r, height, is_first = crossings.r, crossings.height, crossings.is_first
    r_before, height_before = crossings.previous(r), crossings.previous(height)
    run, climb = r - r_before + 1e-9, height - height_before
    secant = climb / run
    next_run, next_secant = np.roll(run, -1), np.roll(secant, -1)
    slope = (secant * next_run + next_secant * run) / (run + next_run)
    # The slope of a short step from the station to its first contour is mostly error.
    slope = np.where(is_first & (run < next_run), next_secant, slope)
    slope = np.where(crossings.is_last, secant, slope)
    slope_before = np.where(is_first, (3 * secant - slope) / 2, np.roll(slope, 1))

    t = np.linspace(0, 1, 4)[:, None]
    bulge = run * t * (1 - t) * ((slope_before - secant) * (1 - t) - (slope - secant) * t)
    is_summit_or_valley = (climb == 0) & ~is_first
    overshoot = np.where(is_summit_or_valley, _SUMMIT_SHARE * interval, 0.0)
    low = np.minimum(height_before, height) - overshoot
    high = np.maximum(height_before, height) + overshoot
    return r_before + t * (r - r_before), np.clip(height_before + t * climb + bulge, low, high)


def _past_last_contour(
    crossings: _Crossings, end: Floats, contours: Contours, z: float
) -> tuple[Floats, Floats]:
    """Return r and the height of three points on each ray: its last contour, a bend and its `end`.

    As in Gerstbach's sum, a contour stands for a layer half an interval to each side of it. So
    the slope carries on for half an interval, and then the ground is a level plain. `z` is the
    station's height.
    """
    r, height, is_first = crossings.r, crossings.height, crossings.is_first
    last = np.flatnonzero(crossings.is_last)
    climb = height - crossings.previous(height)
    # The ground turns from rising to falling, or back, each time it crosses the same level again.
    changes_level = (climb != 0) | is_first
    last_change = np.maximum.accumulate(np.where(changes_level, np.arange(r.size), 0))[last]
    direction = np.sign(climb[last_change]) * (-1.0) ** (last - last_change)
    plain = height[last] + direction * contours.interval / 2
    run = (r - crossings.previous(r))[last] / 2  # from the last contour to the plain

    some_rays_meet_nothing = last.size < _RAYS
    if contours.closed and some_rays_meet_nothing:  # the station itself stands on the plain
        plain, run = np.zeros(last.size), r[is_first]
    elif contours.closed and contours.plain is not None:
        plain = np.full(last.size, contours.plain - z)
        # A slope that flattens out takes about twice as far as an even one.
        run = 4 * run * np.abs(plain - height[last]) / contours.interval
    bend = np.minimum(r[last] + run, end)
    at_bend = height[last] + (plain - height[last]) * (bend - r[last]) / (run + 1e-9)
    return np.array([r[last], bend, end]), np.array([height[last], at_bend, at_bend])


def _crossings(contours: Contours, x: float, y: float, z: float) -> _Crossings:
    """Find where the rays from the station at `x`, `y` and the height `z` cross the contours."""
    u, v, start = contours.x - x, contours.y - y, contours.start
    # Ray k parts sector k from sector k + 1. A segment crosses the rays between its ends' sectors.
    sector = np.floor(np.arctan2(v, u) * (_RAYS / (2 * np.pi)) + 0.5).astype(np.intp)
    turn = (sector[start + 1] - sector[start] + _RAYS // 2) % _RAYS - _RAYS // 2
    count = np.abs(turn)
    vertex = np.repeat(start, count)  # at which each crossing's segment starts
    nth = np.arange(vertex.size) - np.repeat(np.cumsum(count) - count, count)
    ray = (sector[vertex] + np.repeat(np.minimum(turn, 0), count) + nth) % _RAYS

    cos, sin = _direction(ray)
    u1, v1, u2, v2 = u[vertex], v[vertex], u[vertex + 1], v[vertex + 1]
    du, dv = u2 - u1, v2 - v1
    with np.errstate(divide="ignore", invalid="ignore"):
        r = np.abs((u1 * dv - v1 * du) / (cos * dv - sin * du))
    r = np.fmin(r, np.maximum(np.hypot(u1, v1), np.hypot(u2, v2)))  # for a segment along its ray
    order = np.lexsort((r, ray))
    return _Crossings(ray=ray[order], r=r[order], height=contours.level[vertex[order]] - z)


def _direction(ray: Ints) -> tuple[Floats, Floats]:
    """Return the cosine and the sine of each ray's angle from east."""
    angle = (np.arange(_RAYS) + 0.5) * (2 * np.pi / _RAYS)
    return np.cos(angle)[ray], np.sin(angle)[ray]


def _to_border(contours: Contours, x: float, y: float, ray: Ints) -> Floats:
    """Return the distance along each ray to the contours' bounding box."""
    along_x, along_y = (
        np.where(step > 0, axis.max() - at, axis.min() - at) / step
        for axis, at, step in zip((contours.x, contours.y), (x, y), _direction(ray), strict=True)
    )
    return np.asarray(np.minimum(along_x, along_y))


def _wedge(r1: Floats, r2: Floats, d1: Floats, d2: Floats, s: float) -> Floats:
    """Return ∫ r [1/√(r² + s²) − 1/√(r² + d²)] dr, where d changes evenly from d1 to d2."""
    length = np.hypot(r2 - r1, d2 - d1) + 1e-30
    cos, sin = (r2 - r1) / length, (d2 - d1) / length
    apart = d1 * cos - r1 * sin  # from the sensor to the line of this piece of ground
    first, last = (
        np.arcsinh((r * cos + d * sin) / (np.abs(apart) + 1e-30)) for r, d in ((r1, d1), (r2, d2))
    )
    ground = cos * (cos * (np.hypot(r2, d2) - np.hypot(r1, d1)) - apart * sin * (last - first))
    return np.asarray(np.hypot(r2, s) - np.hypot(r1, s) - ground)


def _above_contours(contours: Contours, nearest: Floats) -> float:
    """Return the station's height above the band between its neighbouring contours.

    `nearest` holds the height above the station of the first contour on each ray.
    """
    low, high = float(nearest.min()), float(nearest.max())
    if low == high:
        low, high = low - contours.interval, high + contours.interval
    return -float(np.clip(0.0, low, high))
