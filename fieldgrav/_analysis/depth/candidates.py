"""What the search for voids reports. Lengths are in m, gravity in mGal and masses in t."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fieldgrav._analysis.depth.sections import Section
from fieldgrav_core._constants import Floats
from fieldgrav_core._depth.bodies import body_radius
from fieldgrav_core._voids.design import Limit
from fieldgrav_core._voids.locate import Estimate

Point = tuple[float, float]

#: Each doubt: what to do in a word or two, and what it means.
DOUBTS = {
    "heights": ("enter heights", "The stations have no heights, so any hill or hollow is in it."),
    "structure": ("check {0}", "A fifth more or less of the mass of {0} would explain it."),
    "end": ("extend the line", "The stations end before its low is well passed. Extend them."),
    "loose": (
        "close the loop",
        "The stations' values are too uncertain. Close the loop or repeat them.",
    ),
    "noise": ("measure more", "Rough ground could have made it. Measure more stations over it."),
    "flank": ("measure more", "The ground round it varies nearly as much. Measure more stations."),
    "unbounded": ("depth unbounded", "The data do not bound its depth."),
    "surface": ("check contrast", "The body would break the surface. Check the contrast."),
    "unconfirmed": ("unconfirmed", "A fit with a free trend does not confirm it."),
}


@dataclass(frozen=True, eq=False)
class Trace:
    """The stations by distance along the line, or on a map along a cut across the void."""

    centre: float
    ends: tuple[float, float]  # of the void
    distance: Floats
    ground: Floats  # heights
    measured: Floats  # less the trend and the other bodies
    model: Floats


@dataclass(frozen=True, eq=False)
class Misfits:
    """Bauer's [vv] against the depth, and its value at the ends of the interval, in mGal²."""

    depths: Floats
    squares: Floats
    limit: float


@dataclass(frozen=True, eq=False)
class Candidate:
    """Each estimate has its 95 % interval. An open end, which only Bauer's has, is infinite."""

    section: Section
    x: float
    y: float | None
    probability: float  # NaN where Bauer's sphere has no twin in the free fit
    form: str  # room, gallery or shaft
    is_round: bool  # it was fitted as a sphere or a cylinder
    cover: Estimate
    depth: Estimate  # of the centre of mass
    floor: Estimate
    volume: Estimate  # of one metre where `is_endless`
    contrast: float
    length: float | None  # of a gallery
    strike: float | None  # of a gallery on a map, in degrees clockwise from y
    drill: tuple[float, float | None]
    drill_chance: float
    where: str  # the drill point, as the crew will find it
    outline: tuple[Point, ...]  # corners on a map; on a line its two ends, with y 0 if unknown
    peak: float
    rms: float
    doubts: tuple[str, ...]  # keys of DOUBTS, the gravest first
    trace: Trace
    pull: Floats  # at the section's stations
    misfits: Misfits | None = None
    structure: str = ""  # that could explain it

    @property
    def line(self) -> str:
        return self.section.line

    @property
    def confident(self) -> bool:
        return not self.doubts

    @property
    def reasons(self) -> list[str]:
        return [DOUBTS[doubt][1].format(self.structure) for doubt in self.doubts]

    @property
    def advice(self) -> str:
        """What to do about the gravest doubt, in a few words."""
        return DOUBTS[self.doubts[0]][0].format(self.structure[:12]) if self.doubts else ""

    @property
    def shape(self) -> str:
        return "cylinder" if self.form == "gallery" else "sphere"

    @property
    def is_endless(self) -> bool:
        return self.length == math.inf

    @property
    def radius(self) -> float:
        """Of the sphere or cylinder that has its volume."""
        length = 1.0 if self.is_endless else self.length or 1.0
        return body_radius(self.shape, self.volume.value / length, 1.0)

    @property
    def level(self) -> float:
        """The ground's height at the drill point."""
        return float(np.interp(self.trace.centre, self.trace.distance, self.trace.ground))

    @property
    def drill_depth(self) -> float:
        """A hole that has met nothing by this depth has missed: a metre under the deepest roof."""
        deepest = max(self.cover.high + 1, self.depth.value)
        return float(math.ceil(deepest)) if math.isfinite(deepest) else math.nan

    def doubted(self, *doubts: str) -> "Candidate":
        return replace(self, doubts=tuple(d for d in DOUBTS if d in (*self.doubts, *doubts)))


def checked_against(drawn: Candidate, fitted: list[Candidate]) -> Candidate:
    """Judge a candidate found under a drawn curve by the free fit at the same place.

    It takes that curve as exact, so its own interval is too narrow and noise can pass for a low.
    The free fit lends its probability and its doubts, and widens the intervals.
    """

    def apart(other: Candidate) -> float:
        return abs(other.trace.centre - drawn.trace.centre)

    def hull(own: Estimate, other: Estimate) -> Estimate:
        return Estimate(own.value, min(own.low, other.low), max(own.high, other.high))

    twin = min(fitted, key=apart, default=None)
    if twin is None or apart(twin) > drawn.depth.value:
        return replace(drawn, probability=math.nan).doubted("unconfirmed")
    return replace(
        drawn,
        probability=twin.probability,
        drill_chance=twin.drill_chance,
        depth=hull(drawn.depth, twin.depth),
        cover=hull(drawn.cover, twin.cover),
    ).doubted(*twin.doubts)


@dataclass(frozen=True)
class NextStation:
    line: str
    x: float
    y: float | None
    extends: bool  # it lies beyond the stations that there are
    where: str


@dataclass(frozen=True)
class Sensitivity:
    """One section's noise and spacing, and what they let the search find."""

    line: str
    label: str
    stations: int
    spacing: float
    white: float
    walk: float  # gained over one spacing
    limits: tuple[Limit, ...]


@dataclass(frozen=True)
class Location:
    method: str
    contrast: float
    caveat: str = ""
    candidates: tuple[Candidate, ...] = ()  # the likeliest first
    next_stations: tuple[NextStation, ...] = ()
    advice: str = ""  # what the next stations are for
    sensitivities: tuple[Sensitivity, ...] = ()
    lack: str = ""  # why nothing could be searched
    provisional: bool = False  # a loop is still open
    warnings: tuple[str, ...] = ()
