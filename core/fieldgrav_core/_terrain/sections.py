"""The terrain correction from sections of the ground: one profile, or rays across contours.

Results are by station and zone, in mGal for ρ = 1 g/cm³, as in `_terrain`.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fieldgrav_core._constants import Bools, Floats, G, Ints
from fieldgrav_core._terrain.cells import ZONES, by_zone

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
    plain: float | None = None  # the height of the ground round closed contours, if known

    @cached_property
    def interval(self) -> float:
        """The usual step between levels, of which there must be two."""
        return float(np.median(np.diff(np.unique(self.level))))


def contour_terrain(contours: Contours, station: Floats) -> tuple[Floats, float, float]:
    """Correct one station by Gerstbach's solid angles, δg = Gρ ∫ Ω dh (his equation 2.1).

    Ω = ∮ (1 − |d|/R) dφ is summed over rays. Along each, the ground is a curve through the
    contours, so the layers have no steps.
    Also return how far the station lies outside the heights that the nearest contours allow,
    and what the ground beyond the map would add if it ran on level.
    """
    x, y, z, s = station
    ray, r, height = _crossings(contours, x, y)
    height = height - z
    if not ray.size:
        return np.zeros(ZONES), 0.0, 0.0
    first = np.diff(ray, prepend=-1) > 0
    last = np.roll(first, -1)
    between = _between(r, height, first, contours.interval)
    end = np.full(last.sum(), _ENDLESS) if contours.closed else _to_box(contours, x, y, ray[last])
    beyond = _beyond(r, height, first, end, contours, z)
    zones = np.zeros(ZONES)
    for distance, rise in (between, beyond):
        r1, r2 = distance[:-1].ravel(), distance[1:].ravel()
        values = _wedge(r1, r2, rise[:-1].ravel() - s, rise[1:].ravel() - s, s)
        middle_2 = np.where(r2 < _ENDLESS, (r1 + r2) / 2, r1) ** 2
        zones += by_zone(np.zeros(r1.size, dtype=np.intp), middle_2, values, 1)[0]
    outside = np.sum(np.hypot(end, beyond[1][-1] - s) - np.hypot(end, s))
    share = G * 2 * np.pi / _RAYS
    return share * zones, _misfit(contours, height[first]), float(share * outside)


def _between(r: Floats, height: Floats, first: Bools, interval: float) -> tuple[Floats, Floats]:
    """Return distances and heights of four points on a cubic, up to each crossing from the last.

    The cubic bulges over a summit or a valley, but never past the next contour.
    """
    inner, below = (np.where(first, 0.0, np.roll(values, 1)) for values in (r, height))
    run, climb = r - inner + 1e-9, height - below
    secant = climb / run
    next_run, next_secant = np.roll(run, -1), np.roll(secant, -1)
    slope = (secant * next_run + next_secant * run) / (run + next_run)
    slope = np.where(first & (run < next_run), next_secant, slope)  # a short step is mostly error
    slope = np.where(np.roll(first, -1), secant, slope)
    before = np.where(first, (3 * secant - slope) / 2, np.roll(slope, 1))
    t = np.linspace(0, 1, 4)[:, None]
    bulge = run * t * (1 - t) * ((before - secant) * (1 - t) - (slope - secant) * t)
    room = np.where((climb == 0) & ~first, 0.75 * interval, 0.0)
    low, high = np.minimum(below, height) - room, np.maximum(below, height) + room
    return inner + t * (r - inner), np.clip(below + t * climb + bulge, low, high)


def _beyond(
    r: Floats, height: Floats, first: Bools, end: Floats, contours: Contours, z: float
) -> tuple[Floats, Floats]:
    """Return distances and heights of three points on each ray, from its last contour to its end.

    As in Gerstbach's sum, a contour stands for a layer half an interval to each side of it. So
    the slope carries on for half an interval, and then the ground is level.
    """
    last = np.flatnonzero(np.roll(first, -1))
    climb = height - np.where(first, 0.0, np.roll(height, 1))
    changed = np.maximum.accumulate(np.where((climb != 0) | first, np.arange(r.size), 0))[last]
    plain = (
        height[last] + np.sign(climb[changed]) * (-1.0) ** (last - changed) * contours.interval / 2
    )
    run = np.where(first[last], r[last], r[last] - r[last - 1]) / 2
    if contours.closed and last.size < _RAYS:
        # Some rays meet no contour, so the station is on the plain and its height is known.
        plain, run = np.zeros(last.size), r[first]
    elif contours.closed and contours.plain is not None:
        plain = np.full(last.size, contours.plain - z)
        # A slope that flattens out takes about twice as far as an even one.
        run = 4 * run * np.abs(plain - height[last]) / contours.interval
    bend = np.minimum(r[last] + run, end)
    plain = height[last] + (plain - height[last]) * (bend - r[last]) / (run + 1e-9)
    return np.array([r[last], bend, end]), np.array([height[last], plain, plain])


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
        low, high = low - contours.interval, high + contours.interval
    return -float(np.clip(0.0, low, high))
