"""A void of the core, placed in the survey and weighed against all else that is known."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from fieldgrav._analysis.reduction.sections import Section
from fieldgrav._analysis.voids.search import Searched
from fieldgrav._analysis.voids.whereabouts import whereabouts
from fieldgrav._arrays import Floats
from fieldgrav._survey.alignment import chainage_of, place_text
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav_core import Void, fit_regional

Point = tuple[float, float]
Nature = Literal[
    "proved void", "open void", "void or loose ground", "probably loose ground", "dense mass"
]

#: Each doubt, the gravest first: what to do in a word or two, and what it means.
DOUBTS = {
    "heights": ("enter heights", "The stations have no heights, so any hill or hollow is in it."),
    "terrain": (
        "enter terrain",
        "The surroundings are uneven and not corrected for, which can make such a low. Enter "
        "cross-sections or a terrain model.",
    ),
    "structure": ("check {0}", "A fifth more or less of the mass of {0} would explain it."),
    "end": ("extend the line", "The stations end before its low is well passed. Extend them."),
    "along-line": (
        "cross the line",
        "The line runs along it, so it cannot be told from a wide basin. Cross it with another "
        "line.",
    ),
    "loose": (
        "close the loop",
        "The stations' values are too uncertain. Close the loop or repeat them.",
    ),
    "one-station": ("re-read {0}", "It rests on {0} alone. Read and level that station again."),
    "noise": ("measure more", "Rough ground could have made it. Measure more stations over it."),
    "flank": ("measure more", "The ground round it varies nearly as much. Measure more stations."),
    "unbounded": ("depth unbounded", "The data do not bound its depth."),
    "surface": ("check contrast", "The body would break the surface. Check the contrast."),
    "unconfirmed": ("unconfirmed", "A fit with a free trend does not confirm it."),
}
#: The words for a void: open from this `open_chance` on, and probably loose under the second.
_OPEN, _LOOSE = 0.9, 0.3
#: From this chance of a thin gap under the surface on, a low is never talked down.
_THIN = 0.1
#: A low is trusted if it is so many times what is left unexplained round it. The search takes the
#: regional field to be smooth, so at the foot of a sharp one it can make a void of what is left.
_STANDS_OUT = 2.5
#: m. A line tells nothing of the width of a body that it follows for longer: it may be a basin.
_ALONG_LINE = 40.0
#: The stations round a void reach so many depths beyond it, and at least so many spacings.
_DEPTHS, _SPACINGS = 4, 10
_FOR_A_DEGREE = 8  # stations of a line, and twice as many of a map, for each degree of a trend


def doubt(code: str, subject: str = "") -> Diagnostic:
    advice, message = DOUBTS[code]
    about = (subject,) if subject else ()
    return Diagnostic(code, message.format(subject), about, advice.format(subject[:12]), "doubt")


@dataclass(frozen=True, eq=False)
class Trace:
    """The stations round a void, by distance along the line, or on a map across the void."""

    centre: float
    ends: tuple[float, float]  # of the void
    distance: Floats  # ascending
    aside: Floats  # from the cut through the drill point
    ground: Floats  # heights
    measured: Floats  # less the trend and the other bodies
    model: Floats
    rms: float

    def on_the_cut(self, spacing: float) -> "Trace":
        """Keep the stations that lie along the cut, and at least five."""
        aside = np.abs(self.aside)
        kept = aside <= max(0.6 * spacing, np.sort(aside)[:5].max())
        columns = self.distance, self.aside, self.ground, self.measured, self.model
        distance, aside, ground, measured, model = (column[kept] for column in columns)
        return Trace(self.centre, self.ends, distance, aside, ground, measured, model, self.rms)


@dataclass(frozen=True, eq=False)
class Misfits:
    """Bauer's [vv] against the depth, and its value at the ends of the interval, in mGal²."""

    depths: Floats
    squares: Floats
    limit: float


@dataclass(frozen=True, eq=False)
class Candidate:
    """`void` has every figure, in its section's coordinates. Places here are the survey's."""

    void: Void
    searched: Searched
    around: Trace
    doubts: tuple[Diagnostic, ...] = ()  # the gravest first
    misfits: Misfits | None = None  # of Bauer's test sphere
    rank: int = 1

    def doubted(self, *more: Diagnostic) -> "Candidate":
        """A hole that has met the void settles every doubt."""
        known = {} if self.void.proved else {one.code: one for one in (*self.doubts, *more)}
        return replace(self, doubts=tuple(known[code] for code in DOUBTS if code in known))

    @property
    def confident(self) -> bool:
        return not self.doubts

    @property
    def advice(self) -> str:
        return self.doubts[0].advice if self.doubts else ""

    @property
    def mark(self) -> str:
        """Its number on a figure."""
        return str(self.rank) if self.confident else f"{self.rank}?"

    @property
    def nature(self) -> Nature:
        if self.contrast > 0:
            return "dense mass"
        if self.void.proved:
            return "proved void"
        if self.void.open_chance >= _OPEN:
            return "open void"
        if self.void.open_chance < _LOOSE and not self.may_be_thin:
            return "probably loose ground"
        return "void or loose ground"

    @property
    def may_be_thin(self) -> bool:
        """It may be a flat gap just under the surface."""
        return self.void.thin_chance >= _THIN and not self.void.proved

    @property
    def hit_chance(self) -> float:
        """That it is there, and open, and that a hole at the drill point meets it."""
        return self.void.probability * self.void.open_chance * self.void.drill_chance

    @property
    def section(self) -> Section:
        return self.searched.section

    @property
    def contrast(self) -> float:
        return self.searched.settings.fill_contrast

    @property
    def is_round(self) -> bool:
        """It was fitted as a sphere or a cylinder."""
        return bool(self.misfits) or self.searched.settings.shape != "auto"

    @property
    def is_endless(self) -> bool:
        """Its volume is that of one metre."""
        return self.void.form == "gallery" and self.void.length == math.inf

    @property
    def shape(self) -> str:
        return "cylinder" if self.void.form == "gallery" else "sphere"

    @property
    def strike(self) -> float | None:
        """Of a gallery on a map, in degrees clockwise from y."""
        return self.void.strike if self.void.form == "gallery" and self.section.is_map else None

    @property
    def centre(self) -> tuple[float, float | None]:
        return self.section.place(self.void.x, self.void.y)

    @property
    def drill(self) -> tuple[float, float | None]:
        return self.section.place(self.void.drill_x, self.void.drill_y)

    @property
    def next_hole(self) -> tuple[float, float | None]:
        """The drill point, or once the void is proved the hole that best bounds it."""
        return self.section.place(*self.void.next_hole) if self.void.proved else self.drill

    @property
    def chainage(self) -> tuple[float, float] | None:
        """Of the drill point, with its offset. A lone profile's x is its chainage."""
        lone = self.searched.is_alone and not self.section.has_y
        return chainage_of(self.searched.settings, *self.drill) or (
            (self.drill[0], 0.0) if lone else None
        )

    @property
    def at(self) -> str:
        """The drill point, by coordinates or by chainage, and by line where that is needed."""
        section, place = self.section, place_text(self.searched.settings, *self.drill)
        return place if section.has_y or self.searched.is_alone else f"{section.label}, {place}"

    @cached_property
    def where(self) -> str:
        """The drill point, as the crew will find it."""
        return whereabouts(self.section, *self.drill)

    @property
    def outline(self) -> tuple[Point, ...]:
        """Corners on a map; on a line its two ends, with y 0 if that is unknown."""
        corners = (self.section.place(u, v) for u, v in self.void.outline.tolist())
        return tuple((x, y or 0.0) for x, y in corners)

    @cached_property
    def trace(self) -> Trace:
        found = self.searched.found
        return self.around.on_the_cut(found.spacing if found else 0.0)

    @property
    def level(self) -> float:
        """The ground's height at the drill point."""
        return float(np.interp(self.trace.centre, self.trace.distance, self.trace.ground))

    @property
    def drill_depth(self) -> float:
        """A hole that has met nothing by this depth has missed: a metre under the deepest roof."""
        deepest = max(self.void.cover.high + 1, self.void.depth.value)
        return float(math.ceil(deepest)) if math.isfinite(deepest) else math.nan


def candidates_of(searched: Searched) -> list[Candidate]:
    return [_judged(searched, void) for void in (searched.found.voids if searched.found else ())]


def _judged(searched: Searched, void: Void) -> Candidate:
    section, size, around = searched.section, np.abs(void.gravity), _around(searched, void)
    doubts = []
    if not section.is_map and size[[0, -1]].max() > size.max() / 2:
        doubts.append(doubt("end"))
    if not section.is_map and np.ptp(void.outline[:, 0]) > _ALONG_LINE:
        doubts.append(doubt("along-line"))
    if void.rests_on is not None:
        doubts.append(doubt("one-station", section.stations[void.rests_on].station))
    elif not void.confident:
        doubts.append(doubt("loose" if searched.is_uncertain else "noise"))
    elif size.max() < _STANDS_OUT * around.rms:
        doubts.append(doubt("flank"))
    return Candidate(void, searched, around).doubted(*doubts)


def _around(searched: Searched, void: Void) -> Trace:
    """Take the good stations near a void, less the other bodies and a trend."""
    section, found = searched.section, searched.found
    assert found
    east, north = section.u - void.drill_x, section.v - void.drill_y
    turn = math.radians(void.strike) if section.is_map else 0.0
    cut = np.array([math.cos(turn), -math.sin(turn)])
    across, aside = east * cut[0] + north * cut[1], east * cut[1] - north * cut[0]
    corners = (void.footprints[0] - [void.drill_x, void.drill_y]) @ cut
    apart = np.hypot(across, aside)
    apart[[one.index for one in found.outliers if not one.is_step]] = math.inf
    reach = max(_DEPTHS * void.depth.value + np.ptp(corners), _SPACINGS * found.spacing)
    near = np.flatnonzero(apart <= max(reach, np.sort(apart)[:3].max()))
    left = (section.anomaly - searched.gravity)[near]
    if searched.settings.regional != "none":
        degree = min(len(near) // (_FOR_A_DEGREE * (1 + section.is_map)), 2)
        left -= fit_regional(section.u[near], left, y=section.v[near], degree=degree).values
    centre = 0.0 if section.is_map else void.drill_x
    ends = centre + float(corners.min()), centre + float(corners.max())
    model, order = void.gravity[near], np.argsort(across[near], kind="stable")
    columns = centre + across[near], aside[near], section.heights[near], left + model, model
    distance, aside, ground, measured, model = (column[order] for column in columns)
    rms = float(np.sqrt(np.mean(left**2)))
    return Trace(centre, ends, distance, aside, ground, measured, model, rms)
