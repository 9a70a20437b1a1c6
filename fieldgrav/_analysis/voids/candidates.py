"""Candidates: the voids that the core found, placed in the survey and checked for doubts.

A candidate is confident if no doubt stands against it. This module raises the doubts that follow
from one section's data. Those on heights, terrain and known structures are added in `locate`.
"""

import math
from collections.abc import Iterator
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

#: Each doubt's code, with its next step in a word or two and its message. The gravest is first.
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
#: A void is called open if its `open_chance` is at least this.
_OPEN_FROM = 0.9
#: It is called probably loose ground if its `open_chance` is less than this.
_LOOSE_BELOW = 0.3
#: From this chance of a thin gap under the surface, the client is warned of one, and the low is
#: never called probably loose ground.
_THIN_GAP_FROM = 0.1
#: A low's peak must be this many times the rms misfit round it. The search takes the regional
#: field to be smooth, so at the foot of a sharp one it can mistake the misfit for a void.
_LEAST_PEAK_OVER_MISFIT = 2.5
#: m. A line that follows a body for longer tells nothing of its width: it may be a basin.
_LONGEST_ALONG_LINE = 40.0
#: m. A hole is drilled so far past the deepest roof that the data allow.
_DRILL_PAST_ROOF = 1.0
#: The stations round a void reach so many of its depths beyond its width,
_REACH_IN_DEPTHS = 4
#: and at least so many station spacings.
_REACH_IN_SPACINGS = 10
#: A local trend gains a degree for so many stations of a line, and twice as many of a map.
_STATIONS_PER_DEGREE = 8
_HIGHEST_DEGREE = 2
#: A station lies on a cut through a map if it is within so many spacings of it.
_CUT_HALF_WIDTH = 0.6


def doubt(code: str, subject: str = "") -> Diagnostic:
    """Return the doubt with this code. `subject` is the station or structure that it names."""
    advice, message = DOUBTS[code]
    about = (subject,) if subject else ()
    return Diagnostic(code, message.format(subject), about, advice.format(subject[:12]), "doubt")


@dataclass(frozen=True, eq=False, kw_only=True)
class Trace:
    """The stations round a void, as a profile. Lengths are in m and gravity is in mGal.

    On a line the distance is the section's. On a map it counts from the drill point, along a cut
    across the void's strike.
    """

    centre: float  # the distance of the drill point
    ends: tuple[float, float]  # the distances of the void's two sides
    distance: Floats  # of each station, ascending
    aside: Floats  # how far each station lies beside the cut
    ground: Floats  # the ground's height at each station
    measured: Floats  # the anomaly, less a local trend and the other bodies
    model: Floats  # this void's gravity effect
    rms: float  # of `measured` less `model`, over all the stations round the void

    def on_the_cut(self, spacing: float) -> "Trace":
        """Keep the stations that lie on the cut, or else the five nearest to it."""
        aside = np.abs(self.aside)
        kept = aside <= max(_CUT_HALF_WIDTH * spacing, np.sort(aside)[:5].max())
        return replace(
            self,
            distance=self.distance[kept],
            aside=self.aside[kept],
            ground=self.ground[kept],
            measured=self.measured[kept],
            model=self.model[kept],
        )


@dataclass(frozen=True, eq=False)
class Misfits:
    """The sum of squared misfits of Bauer's test sphere, his [vv], against its depth."""

    depths: Floats  # m
    squares: Floats  # mGal²
    limit: float  # mGal²; the sum at the ends of the depth's 95 % interval


@dataclass(frozen=True, eq=False)
class Candidate:
    """One void of a search, with its place in the survey and its doubts.

    `void` holds every figure, in the section's coordinates. The properties here give places in the
    survey's x and y, in m, where y is None on a line that has none.
    """

    void: Void
    searched: Searched
    around: Trace  # all the stations round it
    doubts: tuple[Diagnostic, ...] = ()  # the gravest first
    misfits: Misfits | None = None  # only if it is Bauer's test sphere
    rank: int = 1  # its number on the site: point 1 is the likeliest

    def doubted(self, *more: Diagnostic) -> "Candidate":
        """Return the candidate with further doubts. A void that a hole has met has none."""
        known = {} if self.void.proved else {one.code: one for one in (*self.doubts, *more)}
        return replace(self, doubts=tuple(known[code] for code in DOUBTS if code in known))

    @property
    def confident(self) -> bool:
        return not self.doubts

    @property
    def advice(self) -> str:
        """The next step for its gravest doubt, in a word or two."""
        return self.doubts[0].advice if self.doubts else ""

    @property
    def mark(self) -> str:
        """Its number on a figure, with a question mark if it is in doubt."""
        return str(self.rank) if self.confident else f"{self.rank}?"

    @property
    def nature(self) -> Nature:
        """What the client is told that it is."""
        if self.contrast > 0:
            return "dense mass"
        if self.void.proved:
            return "proved void"
        if self.void.open_chance >= _OPEN_FROM:
            return "open void"
        if self.void.open_chance < _LOOSE_BELOW and not self.may_be_thin:
            return "probably loose ground"
        return "void or loose ground"

    @property
    def may_be_thin(self) -> bool:
        """Whether it may be a flat gap just under the surface."""
        return self.void.thin_chance >= _THIN_GAP_FROM and not self.void.proved

    @property
    def hit_chance(self) -> float:
        """The chance that it is real and open, and that a hole at the drill point meets it."""
        return self.void.probability * self.void.open_chance * self.void.drill_chance

    @property
    def section(self) -> Section:
        return self.searched.section

    @property
    def contrast(self) -> float:
        """The density of its fill less that of the rock, in g/cm³."""
        return self.searched.settings.fill_contrast

    @property
    def is_round(self) -> bool:
        """Whether it was fitted as a sphere or a cylinder."""
        return bool(self.misfits) or self.searched.settings.shape != "auto"

    @property
    def is_endless(self) -> bool:
        """Whether it is a gallery of unknown length, whose volume is given for one metre."""
        return self.void.form == "gallery" and self.void.length == math.inf

    @property
    def shape(self) -> str:
        """The textbook body that is nearer to its form."""
        return "cylinder" if self.void.form == "gallery" else "sphere"

    @property
    def strike(self) -> float | None:
        """The direction of a gallery on a map, in degrees clockwise from y."""
        return self.void.strike if self.void.form == "gallery" and self.section.is_map else None

    @property
    def centre(self) -> tuple[float, float | None]:
        return self.section.place(self.void.x, self.void.y)

    @property
    def drill(self) -> tuple[float, float | None]:
        return self.section.place(self.void.drill_x, self.void.drill_y)

    @property
    def next_hole(self) -> tuple[float, float | None]:
        """The drill point, or once it is proved, the hole that best tests its roof or extent."""
        return self.section.place(*self.void.next_hole) if self.void.proved else self.drill

    @property
    def chainage(self) -> tuple[float, float] | None:
        """The drill point's chainage and offset, in m, if the survey has an alignment.

        A survey of one line with no y is its own alignment, and x is the chainage.
        """
        if on_alignment := chainage_of(self.searched.settings, *self.drill):
            return on_alignment
        is_own_alignment = self.searched.is_alone and not self.section.has_y
        return (self.drill[0], 0.0) if is_own_alignment else None

    @property
    def at(self) -> str:
        """The drill point, by coordinates or by chainage, and by line where that is needed."""
        section, place = self.section, place_text(self.searched.settings, *self.drill)
        is_unambiguous = section.has_y or self.searched.is_alone
        return place if is_unambiguous else f"{section.label}, {place}"

    @cached_property
    def where(self) -> str:
        """How the crew finds the drill point by tape from the nearest pegs."""
        return whereabouts(self.section, *self.drill)

    @property
    def outline(self) -> tuple[Point, ...]:
        """Its corners on a map, or its two ends on a line. An unknown y is given as 0."""
        corners = (self.section.place(u, v) for u, v in self.void.outline.tolist())
        return tuple((x, y or 0.0) for x, y in corners)

    @cached_property
    def trace(self) -> Trace:
        """The stations over which its model is drawn."""
        found = self.searched.found
        return self.around.on_the_cut(found.spacing if found else 0.0)

    @property
    def level(self) -> float:
        """The ground's height at the drill point, in m."""
        return float(np.interp(self.trace.centre, self.trace.distance, self.trace.ground))

    @property
    def drill_depth(self) -> float:
        """The depth in whole metres by which a hole that has met nothing has missed.

        It is a metre under the deep end of the roof's interval at the drill point, and at least the
        depth of the void's centre. It is NaN if the data do not bound the roof.
        """
        deepest = max(self.void.drill_cover.high + _DRILL_PAST_ROOF, self.void.depth.value)
        return float(math.ceil(deepest)) if math.isfinite(deepest) else math.nan


def candidates_of(searched: Searched) -> list[Candidate]:
    """Return a candidate for each void of one section, with the doubts that its data raise."""
    candidates = []
    for void in searched.found.voids if searched.found else ():
        around = _trace_around(searched, void)
        doubts = _doubts_from_data(searched, void, around.rms)
        candidates.append(Candidate(void, searched, around).doubted(*doubts))
    return candidates


def _doubts_from_data(searched: Searched, void: Void, misfit: float) -> Iterator[Diagnostic]:
    """Yield the doubts on one void. `misfit` is the rms misfit round it, in mGal."""
    section, effect = searched.section, np.abs(void.gravity)
    if not section.is_map:
        ends_above_half_peak = effect[[0, -1]].max() > effect.max() / 2
        if ends_above_half_peak:
            yield doubt("end")
        if np.ptp(void.outline[:, 0]) > _LONGEST_ALONG_LINE:
            yield doubt("along-line")
    if void.rests_on is not None:
        yield doubt("one-station", section.stations[void.rests_on].station)
    elif not void.confident:
        yield doubt("loose" if searched.is_uncertain else "noise")
    elif effect.max() < _LEAST_PEAK_OVER_MISFIT * misfit:
        yield doubt("flank")


def _trace_around(searched: Searched, void: Void) -> Trace:
    """Return the good stations near a void, with the other bodies and a local trend taken off."""
    section, found = searched.section, searched.found
    assert found
    strike = math.radians(void.strike) if section.is_map else 0.0
    cut = np.array([math.cos(strike), -math.sin(strike)])  # a unit vector across the strike
    east, north = section.u - void.drill_x, section.v - void.drill_y
    along_cut, beside_cut = east * cut[0] + north * cut[1], east * cut[1] - north * cut[0]
    corners = (void.footprints[0] - [void.drill_x, void.drill_y]) @ cut

    from_drill = np.hypot(along_cut, beside_cut)
    bad_stations = [one.index for one in found.outliers if not one.is_step]
    from_drill[bad_stations] = math.inf
    reach = max(
        _REACH_IN_DEPTHS * void.depth.value + np.ptp(corners),
        _REACH_IN_SPACINGS * found.spacing,
        np.sort(from_drill)[:3].max(),  # at least three stations
    )
    near = np.flatnonzero(from_drill <= reach)

    misfit = (section.anomaly - searched.gravity)[near]
    if searched.settings.regional != "none":
        stations_per_degree = _STATIONS_PER_DEGREE * (2 if section.is_map else 1)
        degree = min(len(near) // stations_per_degree, _HIGHEST_DEGREE)
        misfit -= fit_regional(section.u[near], misfit, y=section.v[near], degree=degree).values

    centre = 0.0 if section.is_map else void.drill_x
    order = np.argsort(along_cut[near], kind="stable")
    in_order = near[order]
    return Trace(
        centre=centre,
        ends=(centre + float(corners.min()), centre + float(corners.max())),
        distance=centre + along_cut[in_order],
        aside=beside_cut[in_order],
        ground=section.heights[in_order],
        measured=misfit[order] + void.gravity[in_order],
        model=void.gravity[in_order],
        rms=float(np.sqrt(np.mean(misfit**2))),
    )
