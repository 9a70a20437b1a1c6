"""The ground from a road's cross-sections, or from the stations' own heights and layout."""

from functools import lru_cache
from itertools import compress, pairwise, starmap
from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull, KDTree

from fieldgrav._analysis.places import Places
from fieldgrav._analysis.terrain.frames import Sheet, Transform
from fieldgrav._analysis.terrain.splines import (
    HeightGrid,
    SurveyedLine,
    grids_from_lines,
    grids_from_points,
    grids_from_sections,
    profile_polygon,
)
from fieldgrav._arrays import Floats, Ints
from fieldgrav._errors import InputError
from fieldgrav._survey.alignment import alignment_of
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.numbers import chainage_text
from fieldgrav._survey.records import CrossSection
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.text import listed
from fieldgrav_core import TerrainModel

_SIDEWAYS = Diagnostic(
    "ground-sideways",
    "A single line shows no ground beside it, so the profile is assumed to continue sideways "
    "unchanged, and level beyond its ends.",
)
_LEVEL_OUTSIDE = Diagnostic(
    "ground-level-outside", "Outside the surveyed area the ground is assumed to continue level."
)
_SAME_SPOT = 0.01  # m
_ON_LINE = 0.5  # m of y within which stations are one line along x
_PARALLEL_COSINE = 0.9  # of the widest angle between lines that count as parallel
_SHARE_ON_LINES = 0.8  # of the stations; from this, the lines' names describe the layout
_OUTPOST_GAP = 20  # usual gaps from its nearest neighbour, beyond which a station stands alone
_MOST_WINDING = 1.2  # the way along one line of stations, over the straight way
_PROFILE_BREADTH = 0.05  # lines whose breadth is a smaller share of their length are one line
_TOUCHING = 0.1  # m between two lines
_WIDEST_GAP = 2.0  # between two lines, over the length for which they run side by side


class _Point(NamedTuple):
    name: str
    line: str
    x: float
    y: float | None
    height: float
    sharp: bool  # the slope breaks here


def section_sheets(survey: Survey, places: Places) -> tuple[list[Sheet], list[Diagnostic]]:
    """Lay the road out straight, and put on it the stations that its cross-sections reach."""
    sections = tuple(sorted(survey.cross_sections.values(), key=lambda one: one.chainage))
    start, road = survey.settings.start_chainage or 0.0, alignment_of(survey.settings)
    reach = max(abs(offset) for one in sections for offset, _ in one.points)

    def on_centre_line(x: Floats, y: Floats) -> tuple[Floats, Floats]:
        return x + start, np.zeros_like(y)

    lined = [p for p in places.by_name.values() if p.y is None]
    mapped = [p for p in places.by_name.values() if p.y is not None]
    x_is_no_chainage = mapped and (places.frame or np.ptp([p.y or 0.0 for p in mapped]) > _ON_LINE)
    if x_is_no_chainage and not road:
        raise InputError(
            "The cross-sections go by chainage, and the stations by x and y. Give the road's "
            "centre line with --alignment, or with the setting alignment, such as 0 0; 100 0."
        )
    sheets, chainages = [], []
    for group, way in (
        (lined, on_centre_line),
        (mapped, road.from_plan if road else on_centre_line),
    ):
        along, aside = way(np.array([p.x for p in group]), np.array([p.y or 0.0 for p in group]))
        if names := [p.station for p in compress(group, np.abs(aside) <= reach)]:
            sheets.append(Sheet(_road_model(sections), names, way))
            chainages += along[np.abs(aside) <= reach].tolist()
    first, last = (chainage_text(one.chainage) for one in (sections[0], sections[-1]))
    any_between = any(sections[0].chainage <= at <= sections[-1].chainage for at in chainages)
    if len(sections) > 1 and not any_between:
        raise InputError(
            f"No station lies on the cross-sections, which run from {first} to {last}. Check the "
            "alignment and its start_chainage."
        )
    message = (
        f"The ground is assumed to continue unchanged before the cross-section at {first}, after "
        f"that at {last}, and level beyond their ends."
    )
    return sheets, [Diagnostic("ground-beyond-sections", message)]


@lru_cache(maxsize=1)
def _road_model(sections: tuple[CrossSection, ...]) -> TerrainModel:
    return TerrainModel.of_grids(
        grids_from_sections([(one.chainage, np.array(one.points)) for one in sections])
    )


def surveyed_sheets(survey: Survey, places: Places) -> tuple[list[Sheet], list[Diagnostic]]:
    """Shape the ground from the stations' heights. Return it, and the assumptions that it rests on.

    Each profile without y has a ground of its own, and the stations with x and y have one or more.
    """
    points = tuple(
        _Point(name, p.line, p.x, p.y, p.height, survey.stations[name].break_point)
        for name, p in places.by_name.items()
        if p.height is not None
    )
    return _sheets(points)


@lru_cache(maxsize=2)
def _sheets(points: tuple[_Point, ...]) -> tuple[list[Sheet], list[Diagnostic]]:
    groups: dict[str | None, list[_Point]] = {}
    for point in points:
        groups.setdefault(point.line if point.y is None else None, []).append(point)
    sheets, notes = [], []
    for line, group in groups.items():
        if np.ptp(_plan(group), axis=0).max() <= _SAME_SPOT:
            notes.append(
                Diagnostic(
                    "no-relief",
                    f"One height, at {listed([p.name for p in group])}, shows no relief.",
                    tuple(p.name for p in group),
                )
            )
            continue
        found, note = _map(group) if line is None else ([_profile(group, _unchanged)], _SIDEWAYS)
        sheets += found
        notes.append(note)
    return sheets, list(dict.fromkeys(notes))


def _plan(points: list[_Point]) -> Floats:
    return np.array([(p.x, p.y or 0.0) for p in points])


def _unchanged(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    return x, y


def _map(points: list[_Point]) -> tuple[list[Sheet], Diagnostic]:
    """Shape the ground of stations with x and y, in the first way that suits their layout.

    1. Most stations are on named lines: follow those.
    2. They form one line: a profile.
    3. They form parallel rows: splines along and across them.
    4. Otherwise: plane triangles.
    """
    by_line: dict[str, list[_Point]] = {}
    for point in points:
        by_line.setdefault(point.line, []).append(point)
    named = [(line, way) for line in by_line.values() if len(line) > 2 and (way := _chainage(line))]
    if sum(len(line) for line, _ in named) >= _SHARE_ON_LINES * len(points):
        return _by_lines(named, points)

    kept = _without_outposts(points)
    if chainage := _chainage(kept):
        return [_profile(kept, chainage)], _SIDEWAYS

    plan = _plan(kept)
    spacing, turn = float(np.median(_gaps(plan))), _turned(plan[0], _long_side(plan))
    along, across = turn(*plan.T)
    if rows := _rows(across, spacing):
        lines = [_line([kept[index] for index in row], turn) for row in rows]
        if _parallel(lines):
            return [_area(grids_from_lines(lines, spacing), kept, points, turn)], _LEVEL_OUTSIDE

    grids = grids_from_points(along, across, np.array([point.height for point in kept]), spacing)
    note = Diagnostic(
        "ground-triangles",
        f"The stations form no parallel lines, so flat triangles join them. {_LEVEL_OUTSIDE}",
    )
    return [_area(grids, kept, points, turn)], note


def _rows(across: Floats, spacing: float) -> list[Ints]:
    """Return the stations of each row, or nothing unless all rows are straight and have three.

    A third of the `spacing` parts two rows, and a row may be half of it wide.
    """
    order = np.argsort(across)
    rows = np.split(order, np.flatnonzero(np.diff(across[order]) > spacing / 3) + 1)
    return rows if all(row.size > 2 and np.ptp(across[row]) < spacing / 2 for row in rows) else []


def _by_lines(
    named: list[tuple[list[_Point], Transform]], points: list[_Point]
) -> tuple[list[Sheet], Diagnostic]:
    """Spline across the largest bundle of parallel lines. Each line outside it is a profile.

    `named` has each line's stations and its chainage. A tie line that crosses the bundle stands on
    the bundle's ground.
    """
    headings = np.array([_direction(_plan(line)) for line, _ in named])
    abreast = np.abs(headings @ headings.T) > _PARALLEL_COSINE
    main = (abreast @ [len(line) for line, _ in named]).argmax()
    bundle = [line for line, _ in compress(named, abreast[main])]
    used = [point for line in bundle for point in line]
    turn = _turned(_plan(used)[0], headings[main])
    lines = sorted((_line(line, turn) for line in bundle), key=lambda line: line.across.mean())
    if _parallel(lines):
        grids = grids_from_lines(lines, float(np.median(_gaps(_plan(used)))))
        area = _area(grids, used, points, turn)
        apart = [(line, way) for line, way in named if not {p.name for p in line} <= {*area.names}]
        both = Diagnostic(_SIDEWAYS.code, f"{_LEVEL_OUTSIDE} {_SIDEWAYS}")
        return [*starmap(_profile, apart), area], both if apart else _LEVEL_OUTSIDE
    if len(bundle) == len(named) and _end_to_end(lines) and (chainage := _chainage(used)):
        return [_profile(used, chainage)], _SIDEWAYS
    return list(starmap(_profile, named)), _SIDEWAYS


def _area(
    grids: list[HeightGrid], used: list[_Point], points: list[_Point], turn: Transform
) -> Sheet:
    """Put on the ground every station that stands among those that shaped it."""
    shaped, every = np.array(turn(*_plan(used).T)), np.array(turn(*_plan(points).T))
    low, high = shaped.min(axis=1, keepdims=True), shaped.max(axis=1, keepdims=True)
    among = (np.abs(every.clip(low, high) - every) < _SAME_SPOT).all(axis=0)
    return Sheet(TerrainModel.of_grids(grids), [p.name for p in compress(points, among)], turn)


def _gaps(plan: Floats) -> Floats:
    """Return each station's distance from the nearest other spot."""
    return np.asarray(KDTree(np.unique(plan.round(2), axis=0)).query(plan, 2)[0][:, 1])


def _without_outposts(points: list[_Point]) -> list[_Point]:
    """Leave out a lone station far from the others, such as a base: it tells nothing of them."""
    gaps = _gaps(_plan(points))
    kept = list(compress(points, gaps <= _OUTPOST_GAP * np.median(gaps)))
    return kept if np.ptp(_plan(kept), axis=0).max() > _SAME_SPOT else points


def _profile(points: list[_Point], transform: Transform) -> Sheet:
    ground = TerrainModel.of_profile(*profile_polygon(_line(points, transform)))
    return Sheet(ground, [point.name for point in points], transform)


def _line(points: list[_Point], transform: Transform) -> SurveyedLine:
    """Sort the stations along the line. Those on one spot are merged."""
    along, across = transform(*_plan(points).T)
    order = np.argsort(along)
    spot: Ints = np.empty(len(points), dtype=np.intp)
    spot[order] = np.cumsum(np.diff(along[order], prepend=-np.inf) > _SAME_SPOT / 2) - 1
    columns = along, across, [p.height for p in points], [p.sharp for p in points]
    along, across, height, sharp = (np.bincount(spot, one) / np.bincount(spot) for one in columns)
    return SurveyedLine(along, across, height, sharp > 0)


def _parallel(lines: list[SurveyedLine]) -> bool:
    """Tell whether the lines lie side by side: not touching, and not too far apart."""
    along = np.concatenate([line.along for line in lines])
    for one, other in pairwise(lines):
        gap = np.interp(along, other.along, other.across) - np.interp(along, one.along, one.across)
        overlap = min(one.along[-1], other.along[-1]) - max(one.along[0], other.along[0])
        if not _TOUCHING < gap.min() <= _WIDEST_GAP * overlap:
            return False
    return len(lines) > 1


def _end_to_end(lines: list[SurveyedLine]) -> bool:
    """Tell whether the lines continue one another, as parts of one long line."""
    along, across = np.hstack([[line.along, line.across] for line in lines])
    return bool(np.ptp(across) < _PROFILE_BREADTH * np.ptp(along))


def _direction(plan: Floats) -> Floats:
    """Return the unit vector along which the points spread most.

    `principal_axes` may point the other way. The cells would then be laid from the other end,
    which moves a survey's corrections by some 0.01 µGal.
    """
    return np.asarray(np.linalg.svd(plan - plan.mean(axis=0), full_matrices=False).Vh[0])


def _long_side(plan: Floats) -> Floats:
    """Return the direction of the longer side of the smallest rectangle round the points.

    One side of that rectangle lies on a side of the convex hull, so each of those is tried. Points
    are complex numbers here, and dividing by a direction turns them.
    """
    corners = plan[ConvexHull(plan - plan[0]).vertices] @ [1, 1j]
    sides = np.roll(corners, -1) - corners
    sides /= np.abs(sides)
    turned = (corners - corners[0]) / sides[:, None]
    length, width = np.ptp(turned.real, axis=1), np.ptp(turned.imag, axis=1)
    best = np.argmin(length * width)
    side = sides[best] * (1 if length[best] >= width[best] else 1j)
    return np.array([side.real, side.imag])


def _turned(origin: Floats, direction: Floats) -> Transform:
    """Return the transform to the distance from `origin` along a unit vector, and to its left."""

    def turn(x: Floats, y: Floats) -> tuple[Floats, Floats]:
        east, north = x - origin[0], y - origin[1]
        cos, sin = direction
        return east * cos + north * sin, north * cos - east * sin

    return turn


def _chainage(points: list[_Point]) -> Transform | None:
    """Return the distance along the stations as a transform, if they form one line."""
    plan = _plan(points)
    turn = _turned(plan[0], _direction(plan))
    u, v = turn(*plan.T)
    order = np.argsort(u)
    steps = np.hypot(np.diff(u[order]), np.diff(v[order]))
    walked = np.concatenate([[0], np.cumsum(steps)])
    if np.ptp(u) <= _SAME_SPOT or walked[-1] > _MOST_WINDING * np.ptp(u):
        return None

    def along(x: Floats, y: Floats) -> tuple[Floats, Floats]:
        ahead, aside = turn(x, y)
        return ahead + np.interp(ahead, u[order], walked - u[order]), aside

    return along
