"""Reduced stations sorted into what is analysed as one: separate profiles, or a map."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fieldgrav._analysis.reduction.anomaly import ReducedStation, Reduction
from fieldgrav._analysis.site_grid import Compass
from fieldgrav._arrays import Floats, Ints, principal_axes
from fieldgrav._errors import InputError
from fieldgrav._survey.alignment import Alignment
from fieldgrav._survey.diagnostics import Diagnosed, Diagnostic
from fieldgrav._survey.settings.depth import Pairs
from fieldgrav._survey.text import listed

UNPLACED_BASE = "a base with no position"
_APART = 5.0  # a station so many times as far out as all nearer ones is not part of the site
_STRAIGHT = 0.4  # spacings of scatter across a line, up to which it counts as straight
_WINDING = 1.25  # a walk along the stations that is longer than this, in lengths, covers an area


@dataclass(frozen=True, eq=False)
class Section:
    """On a map `u` and `v` are x and y. On a profile `u` is the distance, and ascends."""

    line: str
    is_map: bool
    stations: tuple[ReducedStation, ...]
    u: Floats
    v: Floats
    compass: Compass

    @cached_property
    def anomaly(self) -> Floats:
        return np.array([s.anomaly for s in self.stations], dtype=float)

    @cached_property
    def sigma(self) -> Floats:
        """It is 0 where unknown."""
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
        """Count the places, of which several stations may share one."""
        return len(np.unique(np.c_[self.u, self.v].round(3), axis=0))

    @cached_property
    def heights(self) -> Floats:
        """The ground's, with the usual height where one is not known."""
        known = np.array([s.height for s in self.stations], dtype=float)
        usual = 0.0 if np.isnan(known).all() else float(np.nanmedian(known))
        return np.where(np.isnan(known), usual, known)

    @property
    def label(self) -> str:
        return "the map" if self.is_map else f"line {self.line}" if self.line else "the line"

    def take(self, index: Ints) -> "Section":
        stations = tuple(self.stations[i] for i in index)
        return replace(self, stations=stations, u=self.u[index], v=self.v[index])

    def within(self, window: Pairs) -> "Section":
        inside = np.ones(len(self.u), dtype=bool)
        for axis, (low, high) in zip((self.u, self.v)[: 1 + self.is_map], window, strict=False):
            inside &= (low <= axis) & (axis <= high)
        return self.take(np.flatnonzero(inside))

    def place(self, u: float, v: float) -> tuple[float, float | None]:
        """Return x and y. Beyond its ends, a profile runs straight on."""
        if self.is_map:
            return u, v
        if not self.has_y:
            return u, None
        points, length = self.points, float(np.ptp(self.u)) or 1.0
        beyond = (u - np.clip(u, self.u[0], self.u[-1])) * (points[-1] - points[0]) / length
        x, y = (np.interp(u, self.u, axis) for axis in points.T)
        return float(x + beyond[0]), float(y + beyond[1])

    def coordinates(self, x: float, y: float | None) -> tuple[float, float]:
        """Return u and v. On a profile v is the distance beside it."""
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
    left_out: Mapping[str, str]  # the reason for each


def split_sections(reduction: Reduction, line: str = "") -> Sections:
    """Return the sections, or only the profile of `line`."""
    if line and reduction.stations and line not in (names := line_names(reduction)):
        if not names:
            raise InputError(f"There is no line {line!r}: the stations name no lines.")
        raise InputError(f"No value on a line {line!r}. The lines are {listed(names, 12)}.")
    left_out, said = dict(reduction.unsolved), []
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
        said.append(Diagnostic("no-position", message, lacking, "Enter positions"))
    sections = []
    for group in groups.values():
        section = _arrange(group, bool(line), reduction.compass)
        kept = {s.station for s in section.stations}
        if apart := tuple(s.station for s in group if s.station not in kept):
            message = f"Left out, as lying apart from {section.label}: {listed(apart)}."
            said.append(Diagnostic("lies-apart", message, apart, "Check their positions"))
            left_out |= dict.fromkeys(apart, f"apart from {section.label}")
        sections.append(section)
    return Sections(tuple(sections), left_out, diagnostics=tuple(said))


def line_names(reduction: Reduction) -> list[str]:
    """Return the lines that have values, in the order of the station table."""
    return list(dict.fromkeys(s.line for s in reduction.stations if s.line))


def _points(stations: tuple[ReducedStation, ...] | list[ReducedStation]) -> Floats:
    return np.array([(s.x, s.y or 0.0) for s in stations], dtype=float)


def _arrange(stations: list[ReducedStation], as_profile: bool, compass: Compass) -> Section:
    """Make a profile of stations that follow one course, but for a base beside it; else a map."""
    points = _points(stations)
    kept = _without_remote(points)
    distance, follows = _distance(points[kept])
    if not follows and len(kept) > 5:
        for suspect in _outermost(points[kept]):
            rest = np.delete(kept, suspect)
            if (without := _distance(points[rest]))[1]:
                kept, (distance, follows) = rest, without
                break
    chosen = tuple(stations[i] for i in kept)
    if not follows and not as_profile:
        return Section("", True, chosen, points[kept, 0], points[kept, 1], compass)
    names = {s.line for s in chosen if s.line}
    line = names.pop() if len(names) == 1 else ""
    unsorted = Section(line, False, chosen, distance, np.zeros(len(kept)), compass)
    return unsorted.take(np.argsort(distance, kind="stable"))


def _without_remote(points: Floats) -> Ints:
    """Leave out a few stations so far from the rest that they would bend any trend."""
    reach = np.hypot(*(points - np.median(points, axis=0)).T)
    order = np.argsort(reach, kind="stable")
    for count in range(max(5, len(points) - max(3, len(points) // 20)), len(points)):
        if reach[order[count]] > _APART * reach[order[count - 1]] > 0:
            return np.sort(order[:count])
    return np.arange(len(points))


def _outermost(points: Floats) -> list[int]:
    """Return the index of the point furthest beside the points' course, then furthest along it."""
    centred = points - points.mean(axis=0)
    along, across = principal_axes(centred)
    return list(dict.fromkeys(int(np.abs(centred @ axis).argmax()) for axis in (across, along)))


def _distance(points: Floats) -> tuple[Floats, bool]:
    """Return each point's distance along the points' course, and whether they follow one.

    A line that runs along x or y keeps that coordinate. Any other counts from one end.
    """
    width, height = np.ptp(points, axis=0)
    if min(width, height) <= min(1e-3, _STRAIGHT / len(points)) * max(width, height):
        return points[:, int(height > width)], True
    centred = points - points.mean(axis=0)
    along, across = (centred @ axis for axis in principal_axes(centred))
    along = along if along[0] <= along[-1] else -along
    if across.std() < _STRAIGHT * np.ptp(along) / len(np.unique(along.round(3))):
        return along - along.min(), True
    order = np.argsort(along, kind="stable")
    steps = np.hypot(*np.diff(points[order], axis=0).T)
    if steps.sum() > _WINDING * np.ptp(along):
        return along - along.min(), False
    return np.r_[0.0, np.cumsum(steps)][np.argsort(order)], True
