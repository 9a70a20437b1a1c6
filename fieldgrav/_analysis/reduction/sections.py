"""Reduced stations sorted into what is analysed as one: separate profiles, or a map."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fieldgrav._analysis.reduction.anomaly import ReducedStation, Reduction
from fieldgrav._analysis.site_grid import Compass
from fieldgrav._arrays import Floats, Ints, principal_axes
from fieldgrav._errors import InputError
from fieldgrav._survey.alignment import Alignment
from fieldgrav._survey.diagnostics import Diagnosed, Diagnostic
from fieldgrav._survey.settings.depth import Pairs
from fieldgrav._survey.text import listed

#: The reason for leaving out a base that has no position. Such a base is no gap in the search.
UNPLACED_BASE = "a base with no position"
#: A station that is so many times as far from the middle as all nearer ones is not on the site.
_REMOTE_FACTOR = 5.0
#: A line is straight if its stations scatter across it by less than so many spacings.
_STRAIGHT_SCATTER = 0.4
#: Stations cover an area if a walk through them is longer than their extent by this factor.
_LONGEST_WALK = 1.25
#: Among so few stations, none is set aside as lying apart from the others.
_FEW_STATIONS = 5
#: The ground between the stations of a map follows a plane through so many of the nearest.
_STATIONS_IN_A_PLANE = 6


@dataclass(frozen=True, eq=False, kw_only=True)
class Section:
    """Stations that are searched together: one profile, or a map.

    The section's own coordinates are `u` and `v`, in m. On a map they are x and y. On a profile `u`
    is the distance along it, which ascends, and `v` is 0.
    """

    line: str
    is_map: bool
    stations: tuple[ReducedStation, ...]
    u: Floats
    v: Floats
    compass: Compass

    @cached_property
    def anomaly(self) -> Floats:
        """Each station's anomaly, in mGal."""
        return np.array([s.anomaly for s in self.stations], dtype=float)

    @cached_property
    def sigma(self) -> Floats:
        """Each anomaly's sigma in mGal, or 0 where it is unknown."""
        return np.asarray(np.nan_to_num([s.sigma for s in self.stations]))

    @cached_property
    def points(self) -> Floats:
        """Rows of the stations' x and y."""
        return _points(self.stations)

    @property
    def has_y(self) -> bool:
        return self.stations[0].y is not None

    @property
    def spots(self) -> int:
        """The number of distinct places. Several stations may share one."""
        return len(np.unique(np.c_[self.u, self.v].round(3), axis=0))

    @cached_property
    def heights(self) -> Floats:
        """The ground's height at each station in m, or the others' median where it is unknown."""
        known = np.array([s.height for s in self.stations], dtype=float)
        median = 0.0 if np.isnan(known).all() else float(np.nanmedian(known))
        return np.where(np.isnan(known), median, known)

    @property
    def label(self) -> str:
        """Its name in a sentence."""
        return "the map" if self.is_map else f"line {self.line}" if self.line else "the line"

    def take(self, index: Ints) -> "Section":
        """Return the section of the stations with these indices, in that order."""
        stations = tuple(self.stations[i] for i in index)
        return replace(self, stations=stations, u=self.u[index], v=self.v[index])

    def within(self, window: Pairs) -> "Section":
        """Keep the stations in a window, which is a range of u and, on a map, one of v."""
        axes = (self.u, self.v) if self.is_map else (self.u,)
        inside = np.ones(len(self.u), dtype=bool)
        for axis, (low, high) in zip(axes, window, strict=False):
            inside &= (low <= axis) & (axis <= high)
        return self.take(np.flatnonzero(inside))

    def place(self, u: float, v: float) -> tuple[float, float | None]:
        """Turn u and v into the survey's x and y. Beyond its ends, a profile runs straight on."""
        if self.is_map:
            return u, v
        if not self.has_y:
            return u, None
        points, length = self.points, float(np.ptp(self.u)) or 1.0
        beyond = (u - np.clip(u, self.u[0], self.u[-1])) * (points[-1] - points[0]) / length
        x, y = (np.interp(u, self.u, axis) for axis in points.T)
        return float(x + beyond[0]), float(y + beyond[1])

    def heading(self, u: float) -> complex:
        """Return the direction of growing u at that distance, as x + iy of length 1."""
        if self.is_map or not self.has_y:
            return 1
        (x0, y0), (x1, y1) = self.place(u - 0.5, 0.0), self.place(u + 0.5, 0.0)
        step = complex(x1 - x0, (y1 or 0.0) - (y0 or 0.0))
        return step / abs(step) if step else 1

    def ground_at(self, u: Floats, v: Floats) -> Floats:
        """Return the ground's height in m between the stations. Beyond them it stays level."""
        if not self.is_map:
            return np.asarray(np.interp(u, self.u, self.heights))
        east = self.u - np.clip(u, self.u.min(), self.u.max())[:, None]
        north = self.v - np.clip(v, self.v.min(), self.v.max())[:, None]
        apart = np.hypot(east, north)
        nearest = np.argsort(apart, axis=1)[:, :_STATIONS_IN_A_PLANE]
        east, north, apart = (np.take_along_axis(one, nearest, 1) for one in (east, north, apart))
        weights = 1 / (apart + 0.1 * apart.max(axis=1, keepdims=True) + 1e-9)
        heights = self.heights[nearest]
        design = np.stack([np.ones_like(east), east, north], axis=-1) * weights[..., None]
        rises = (np.linalg.pinv(design, 1e-3)[:, 0] * (heights - heights[:, :1]) * weights).sum(1)
        return np.asarray((heights[:, 0] + rises).clip(self.heights.min(), self.heights.max()))

    def coordinates(self, x: float, y: float | None) -> tuple[float, float]:
        """Turn the survey's x and y into u and v. On a profile v is the distance to its left."""
        corners, first = np.unique(self.u.round(3), return_index=True)
        if self.is_map or not self.has_y or len(corners) < 2:
            return x, y or 0.0
        course = Alignment(tuple(map(tuple, self.points[first].tolist())))
        along = course.from_plan(*self.points[first].T)[0]
        chainage, offset = course.from_plan(x, y or 0.0)
        beyond = chainage - np.clip(chainage, along[0], along[-1])
        return float(np.interp(chainage, along, corners) + beyond), float(-offset)


@dataclass(frozen=True)
class Sections(Diagnosed):
    """Every station with a value or a reading is in one section, or else left out."""

    each: tuple[Section, ...]
    left_out: Mapping[str, str]  # for each station that is in no section, the reason


def split_sections(reduction: Reduction, line: str = "") -> Sections:
    """Sort the stations into sections, or return only the profile of `line`.

    All stations that have a y form one section. Those that have none form a profile for each line.
    """
    if line and reduction.stations and line not in (names := line_names(reduction)):
        if not names:
            raise InputError(f"There is no line {line!r}: the stations name no lines.")
        raise InputError(f"No value on a line {line!r}. The lines are {listed(names, 12)}.")
    left_out, diagnostics = dict(reduction.unsolved), []
    groups: dict[str | None, list[ReducedStation]] = {}
    for s in reduction.stations:
        if s.x is None:
            left_out[s.station] = UNPLACED_BASE if s.station in reduction.bases else "no position"
        elif line and s.line != line:
            left_out[s.station] = f"not on line {line}"
        elif not math.isfinite(s.anomaly):
            left_out[s.station] = "no height"
        else:
            groups.setdefault(s.line if s.y is None else None, []).append(s)
    if lacking := tuple(
        s.station for s in reduction.stations if s.x is None and line in ("", s.line)
    ):
        message = f"No position for {listed(lacking)}: left out until you enter it."
        diagnostics.append(Diagnostic("no-position", message, lacking, "Enter positions"))
    sections = []
    for group in groups.values():
        section = _arrange(group, reduction.compass, must_be_profile=bool(line))
        kept = {s.station for s in section.stations}
        if apart := tuple(s.station for s in group if s.station not in kept):
            message = f"Left out, as lying apart from {section.label}: {listed(apart)}."
            diagnostics.append(Diagnostic("lies-apart", message, apart, "Check their positions"))
            left_out |= dict.fromkeys(apart, f"apart from {section.label}")
        sections.append(section)
    return Sections(tuple(sections), left_out, diagnostics=tuple(diagnostics))


def line_names(reduction: Reduction) -> list[str]:
    """Return the lines that have values, in the order of the station table."""
    return list(dict.fromkeys(s.line for s in reduction.stations if s.line))


def _points(stations: Sequence[ReducedStation]) -> Floats:
    return np.array([(s.x, s.y or 0.0) for s in stations], dtype=float)


def _arrange(stations: list[ReducedStation], compass: Compass, must_be_profile: bool) -> Section:
    """Make a profile of stations that follow one course, and otherwise a map.

    A base often stands beside its line. If the stations follow a course once their outermost one
    is dropped, that one is left out of the section.
    """
    points = _points(stations)
    kept = _without_remote(points)
    course = _course(points[kept])
    if not course.is_line and len(kept) > _FEW_STATIONS:
        for outermost in _outermost(points[kept]):
            others = np.delete(kept, outermost)
            if (course_of_others := _course(points[others])).is_line:
                kept, course = others, course_of_others
                break
    chosen = tuple(stations[index] for index in kept)
    if not (course.is_line or must_be_profile):
        x, y = points[kept].T
        return Section(line="", is_map=True, stations=chosen, u=x, v=y, compass=compass)
    lines = {s.line for s in chosen if s.line}
    unsorted = Section(
        line=lines.pop() if len(lines) == 1 else "",
        is_map=False,
        stations=chosen,
        u=course.distance,
        v=np.zeros(len(kept)),
        compass=compass,
    )
    return unsorted.take(np.argsort(course.distance, kind="stable"))


def _without_remote(points: Floats) -> Ints:
    """Return the indices of the points, less a few that lie so far off as to bend any trend.

    At most three points are dropped, or one in twenty if that is more.
    """
    from_middle = np.hypot(*(points - np.median(points, axis=0)).T)
    order = np.argsort(from_middle, kind="stable")
    most_dropped = max(3, len(points) // 20)
    for count in range(max(_FEW_STATIONS, len(points) - most_dropped), len(points)):
        if from_middle[order[count]] > _REMOTE_FACTOR * from_middle[order[count - 1]] > 0:
            return np.sort(order[:count])
    return np.arange(len(points))


def _outermost(points: Floats) -> list[int]:
    """Return the index of the point furthest beside the points' course, then furthest along it."""
    centred = points - points.mean(axis=0)
    along, across = principal_axes(centred)
    return list(dict.fromkeys(int(np.abs(centred @ axis).argmax()) for axis in (across, along)))


class _Course(NamedTuple):
    distance: Floats  # m along the course, for each point
    is_line: bool  # the points follow one straight or gently curved line, and cover no area


def _course(points: Floats) -> _Course:
    """Measure the points along their course.

    A line that runs along x or y keeps that coordinate. Any other counts from one end: along its
    principal axis if it is straight, and from point to point if it curves.
    """
    width, height = np.ptp(points, axis=0)
    negligible = min(1e-3, _STRAIGHT_SCATTER / len(points)) * max(width, height)
    if min(width, height) <= negligible:
        return _Course(points[:, 1] if height > width else points[:, 0], is_line=True)
    centred = points - points.mean(axis=0)
    along, across = (centred @ axis for axis in principal_axes(centred))
    along = along if along[0] <= along[-1] else -along
    spacing = np.ptp(along) / len(np.unique(along.round(3)))
    if across.std() < _STRAIGHT_SCATTER * spacing:
        return _Course(along - along.min(), is_line=True)
    order = np.argsort(along, kind="stable")
    steps = np.hypot(*np.diff(points[order], axis=0).T)
    if steps.sum() > _LONGEST_WALK * np.ptp(along):
        return _Course(along - along.min(), is_line=False)
    return _Course(np.r_[0.0, np.cumsum(steps)][np.argsort(order)], is_line=True)
