"""The terrain correction from sections of the ground: one profile, or rays across contours.

Results are by station and zone, in mGal for ρ = 1 g/cm³, as in `_terrain`.
"""

from dataclasses import dataclass

import numpy as np

from fieldgrav_core._constants import Floats, G, Ints
from fieldgrav_core._terrain import ZONES, by_zone

_RAYS = 720
_ENDLESS = 1e7  # m


def profile_terrain(along: Floats, height: Floats, stations: Floats) -> Floats:
    """Correct for a polygonal profile that runs on unchanged to both sides, and level at its ends.

    Integrating sideways leaves T = Gρ ∫ ln[(x² + (h − z − s)²) / (x² + s²)] dx.
    """
    x, _, z, s = stations[:, :, None]
    u = np.concatenate([[along[0] - _ENDLESS], along, [along[-1] + _ENDLESS]]) - x
    d = np.concatenate([height[:1], height, height[-1:]]) - z - s
    values = G * (_log_integral(u, d) - _log_integral(u, np.broadcast_to(s, u.shape)))
    nearest = np.minimum(u[:, :-1] ** 2, u[:, 1:] ** 2)
    station = np.repeat(np.arange(len(u)), values.shape[1])
    return by_zone(station, nearest.ravel(), values.ravel(), len(u))


def _log_integral(u: Floats, d: Floats) -> Floats:
    """Return ∫ (ln(u² + d²) + 2) du along each side of a polygon."""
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
    level: Floats
    start: Ints  # the vertices from which a segment leads to the next
    closed: bool  # all lines are; otherwise the map ends at their bounding box


def contour_terrain(contours: Contours, station: Floats) -> tuple[Floats, float, float]:
    """Correct one station by Gerstbach's solid angles, δg = Gρ ∫ Ω dh (his equation 2.1).

    Ω = ∮ (1 − |d|/R) dφ is summed over rays. Between two contours a ray climbs evenly, so the
    integral over height is exact and has no steps. Beyond its last contour a ray stays level.
    Also return how far the station lies outside the heights that the nearest contours allow,
    and what the ground beyond the map would add if it ran on level.
    """
    x, y, z, s = station
    ray, r, height = _crossings(contours, x, y)
    height = height - z
    first = np.diff(ray, prepend=-1) > 0
    last = np.roll(first, -1)
    if not ray.size:
        return np.zeros(ZONES), 0.0, 0.0
    inner = np.where(first, 0.0, np.roll(r, 1))
    below = np.where(first, 0.0, np.roll(height, 1))

    # A ray that comes out through the contour by which it went in is back on the station's ground.
    beyond, bend = height[last], r[last] + r[first]
    crossed = np.bincount(ray, height == height[first][np.cumsum(first) - 1])[ray[last]]
    if contours.closed and first.sum() < _RAYS:
        beyond = np.where((crossed % 2 == 0) & (beyond == height[first]), 0.0, beyond)
    end = np.full(beyond.shape, _ENDLESS) if contours.closed else _to_box(contours, x, y, ray[last])
    bend = np.minimum(bend, end)
    pieces = (
        (inner, r, below, height),
        (r[last], bend, height[last], beyond),
        (bend, end, beyond, beyond),
    )
    r1, r2, h1, h2 = (np.concatenate(column) for column in zip(*pieces, strict=True))
    values = G * 2 * np.pi / _RAYS * _wedge(r1, r2, h1 - s, h2 - s, s)
    middle_2 = np.where(r2 < _ENDLESS, (r1 + r2) / 2, r1) ** 2
    zones = by_zone(np.zeros(r1.size, dtype=np.intp), middle_2, values, 1)[0]
    outside = G * 2 * np.pi / _RAYS * np.sum(np.hypot(end, beyond - s) - np.hypot(end, s))
    return zones, _misfit(contours, height[first]), float(outside)


def _crossings(contours: Contours, x: float, y: float) -> tuple[Ints, Floats, Floats]:
    """Return the ray, distance and level of every crossing, outward along each ray in turn."""
    u, v, start = contours.x - x, contours.y - y, contours.start
    sector = np.floor(np.arctan2(v, u) * (_RAYS / (2 * np.pi)) + 0.5).astype(np.intp)
    turn = (sector[start + 1] - sector[start] + _RAYS // 2) % _RAYS - _RAYS // 2
    count = np.abs(turn)
    a = np.repeat(start, count)
    within = np.arange(a.size) - np.repeat(np.cumsum(count) - count, count)
    ray = (sector[a] + np.repeat(np.minimum(turn, 0), count) + within) % _RAYS
    cos, sin = _direction(ray)
    du, dv = u[a + 1] - u[a], v[a + 1] - v[a]
    with np.errstate(divide="ignore", invalid="ignore"):
        r = np.abs((u[a] * dv - v[a] * du) / (cos * dv - sin * du))
    r = np.fmin(r, np.maximum(np.hypot(u[a], v[a]), np.hypot(u[a + 1], v[a + 1])))
    order = np.lexsort((r, ray))
    return ray[order], r[order], contours.level[a[order]]


def _direction(ray: Ints) -> tuple[Floats, Floats]:
    angle = (np.arange(_RAYS) + 0.5) * (2 * np.pi / _RAYS)
    return np.cos(angle)[ray], np.sin(angle)[ray]


def _to_box(contours: Contours, x: float, y: float, ray: Ints) -> Floats:
    along_x, along_y = (
        np.where(step > 0, axis.max() - at, axis.min() - at) / step
        for axis, at, step in zip((contours.x, contours.y), (x, y), _direction(ray), strict=True)
    )
    return np.asarray(np.minimum(along_x, along_y))


def _wedge(r1: Floats, r2: Floats, d1: Floats, d2: Floats, s: float) -> Floats:
    """Return ∫ r [1/√(r² + s²) − 1/√(r² + d²)] dr, where d changes evenly from d1 to d2."""
    length = np.hypot(r2 - r1, d2 - d1) + 1e-30
    cos, sin = (r2 - r1) / length, (d2 - d1) / length
    apart = d1 * cos - r1 * sin
    first, last = (
        np.arcsinh((r * cos + d * sin) / (np.abs(apart) + 1e-30)) for r, d in ((r1, d1), (r2, d2))
    )
    ground = cos * (cos * (np.hypot(r2, d2) - np.hypot(r1, d1)) - apart * sin * (last - first))
    return np.asarray(np.hypot(r2, s) - np.hypot(r1, s) - ground)


def _misfit(contours: Contours, nearest: Floats) -> float:
    """Return the station's height above the band between its neighbouring contours."""
    low, high = float(nearest.min()), float(nearest.max())
    if low == high:
        interval = contour_interval(contours)
        low, high = low - interval, high + interval
    return -float(np.clip(0.0, low, high))


def contour_interval(contours: Contours) -> float:
    """Return the usual step between levels, in m."""
    steps = np.diff(np.unique(contours.level))
    return float(np.median(steps)) if steps.size else 1.0
