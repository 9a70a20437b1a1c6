"""The ground from the stations' own heights, by whichever model their layout allows."""

from functools import lru_cache
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull, KDTree

from fieldgrav._analysis.places import Places
from fieldgrav._analysis.terrain_grounds import GridGround, ProfileGround, Sheet, Transform
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.text import listed
from fieldgrav_core._constants import Floats, Ints
from fieldgrav_core._surveyed_ground import (
    SurveyedLine,
    grids_from_lines,
    grids_from_points,
    profile_polygon,
)

_SIDEWAYS = (
    "A single line shows no ground beside it, so the profile is assumed to continue sideways "
    "unchanged, and level beyond its ends."
)
_LEVEL_OUTSIDE = "Outside the surveyed area the ground is assumed to continue level."
_SAME_SPOT = 0.01  # m


class _Point(NamedTuple):
    name: str
    line: str
    x: float
    y: float | None
    height: float
    sharp: bool


def surveyed_sheets(survey: Survey, places: Places) -> tuple[list[Sheet], list[str]]:
    """Return the grounds, and the assumptions that they rest on."""
    points = tuple(
        _Point(name, p.line, p.x, p.y, p.height, survey.stations[name].break_point)
        for name, p in places.by_name.items()
        if p.height is not None
    )
    return _sheets(points)


@lru_cache(maxsize=2)
def _sheets(points: tuple[_Point, ...]) -> tuple[list[Sheet], list[str]]:
    groups: dict[str | None, list[_Point]] = {}
    for point in points:
        groups.setdefault(point.line if point.y is None else None, []).append(point)
    sheets, notes = [], []
    for line, group in groups.items():
        if np.ptp(_plan(group), axis=0).max() <= _SAME_SPOT:
            notes.append(f"One height, at {listed([p.name for p in group])}, shows no relief.")
            continue
        sheet, note = _map(group) if line is None else (_profile(group, _unchanged), _SIDEWAYS)
        sheets.append(sheet)
        notes.append(note)
    return sheets, list(dict.fromkeys(notes))


def _plan(points: list[_Point]) -> Floats:
    return np.array([(p.x, p.y or 0.0) for p in points])


def _unchanged(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    return x, y


def _map(points: list[_Point]) -> tuple[Sheet, str]:
    """Choose between one line, parallel lines and scattered stations."""
    labelled: dict[str, list[_Point]] = {}
    for point in points:
        labelled.setdefault(point.line, []).append(point)
    lines = [line for line in labelled.values() if len(line) > 2 and _chainage(line)]
    lined = [point for line in lines for point in line]
    if len(lined) < 0.8 * len(points):
        lines, lined = [], _without_outposts(points)
    if chainage := _chainage(lined):
        return _profile(lined, chainage), _SIDEWAYS
    plan = _plan(lined)
    spacing = float(np.median(_gaps(plan)))
    turn = _turned(plan[0], _direction(_plan(max(lines, key=len))) if lines else _long_side(plan))
    u, v = turn(*plan.T)
    if not lines:
        order = np.argsort(v)
        rows = np.split(order, np.flatnonzero(np.diff(v[order]) > spacing / 3) + 1)
        if all(row.size > 2 and np.ptp(v[row]) < spacing / 2 for row in rows):
            lines = [[lined[index] for index in row] for row in rows]
    splined = sorted((_line(line, turn) for line in lines), key=lambda line: line.across.mean())
    if len(splined) > 1 and _parallel(splined):
        grids, note = grids_from_lines(splined, spacing), _LEVEL_OUTSIDE
    else:
        grids = grids_from_points(u, v, np.array([p.height for p in lined]), spacing)
        note = f"The stations form no parallel lines, so flat triangles join them. {_LEVEL_OUTSIDE}"
    along, across = turn(*_plan(points).T)
    among = (along.clip(u.min(), u.max()) == along) & (across.clip(v.min(), v.max()) == across)
    names = [point.name for point in compress(points, among)]
    return Sheet(GridGround(grids, smooth=True), names, turn), note


def _gaps(plan: Floats) -> Floats:
    """Return each station's distance from the nearest other spot."""
    return np.asarray(KDTree(np.unique(plan.round(2), axis=0)).query(plan, 2)[0][:, 1])


def _without_outposts(points: list[_Point]) -> list[_Point]:
    """Leave out a lone station far from the others, such as a base: it tells nothing of them."""
    gaps = _gaps(_plan(points))
    kept = list(compress(points, gaps <= 20 * np.median(gaps)))
    return kept if np.ptp(_plan(kept), axis=0).max() > _SAME_SPOT else points


def _profile(points: list[_Point], transform: Transform) -> Sheet:
    ground = ProfileGround(*profile_polygon(_line(points, transform)))
    return Sheet(ground, [point.name for point in points], transform)


def _line(points: list[_Point], transform: Transform) -> SurveyedLine:
    """Sort the stations along the line. Those on one spot are merged."""
    along, across = transform(*_plan(points).T)
    order = np.argsort(along)
    spot: Ints = np.empty(len(points), dtype=np.intp)
    spot[order] = np.cumsum(np.diff(along[order], prepend=-np.inf) > _SAME_SPOT / 2) - 1
    columns = along, across, [p.height for p in points], [p.sharp for p in points]
    *means, sharp = (np.bincount(spot, column) / np.bincount(spot) for column in columns)
    return SurveyedLine(means[0], means[1], means[2], sharp > 0)


def _parallel(lines: list[SurveyedLine]) -> bool:
    """Tell whether the lines run one way, side by side, without touching."""
    along = np.concatenate([line.along for line in lines])
    offsets = [np.interp(along, line.along, line.across) for line in lines]
    lengthwise = all(np.ptp(line.across) < 0.5 * np.ptp(line.along) for line in lines)
    return lengthwise and all((b - a).min() > 10 * _SAME_SPOT for a, b in pairwise(offsets))


def _direction(plan: Floats) -> Floats:
    """Return the unit vector along which the points spread most."""
    return np.asarray(np.linalg.svd(plan - plan.mean(axis=0), full_matrices=False)[2][0])


def _long_side(plan: Floats) -> Floats:
    """Return the direction of the longer side of the smallest rectangle round the points."""
    corners = plan[ConvexHull(plan - plan[0]).vertices] @ [1, 1j]
    sides = np.roll(corners, -1) - corners
    sides /= np.abs(sides)
    turned = (corners - corners[0]) / sides[:, None]
    length, width = np.ptp(turned.real, axis=1), np.ptp(turned.imag, axis=1)
    best = np.argmin(length * width)
    side = sides[best] * (1 if length[best] >= width[best] else 1j)
    return np.array([side.real, side.imag])


def _turned(origin: Floats, direction: Floats) -> Transform:
    def turn(x: Floats, y: Floats) -> tuple[Floats, Floats]:
        east, north = x - origin[0], y - origin[1]
        return east * direction[0] + north * direction[1], north * direction[0] - east * direction[
            1
        ]

    return turn


def _chainage(points: list[_Point]) -> Transform | None:
    """Return the distance along the stations as a transform, if they form one line."""
    plan = _plan(points)
    turn = _turned(plan[0], _direction(plan))
    u, v = turn(*plan.T)
    order = np.argsort(u)
    steps = np.hypot(np.diff(u[order]), np.diff(v[order]))
    walked = np.concatenate([[0], np.cumsum(steps)])
    if np.ptp(u) <= _SAME_SPOT or walked[-1] > 1.2 * np.ptp(u):
        return None

    def along(x: Floats, y: Floats) -> tuple[Floats, Floats]:
        ahead, aside = turn(x, y)
        return ahead + np.interp(ahead, u[order], walked - u[order]), aside

    return along
