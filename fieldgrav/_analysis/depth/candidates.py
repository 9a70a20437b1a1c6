"""What the search for bodies reports. Lengths are in m, gravity in mGal and masses in t."""

import math
from dataclasses import dataclass, replace

from fieldgrav._analysis.depth.sections import Section
from fieldgrav_core._constants import Floats
from fieldgrav_core._depth.verdict import Range

#: Each doubt: a word or two for a table, and what it means and what to do.
DOUBTS = {
    "heights": ("no heights", "The stations have no heights, so any hill or hollow is in it."),
    "flat": ("flat body", "Wide flat body or basin: this model does not apply."),
    "loose": (
        "large sigmas",
        "The stations' sigmas are too large. Close the loop or repeat them.",
    ),
    "noise": ("noise?", "The noise could have made it. Measure more stations over it."),
    "single": ("one station", "It rests on one station. Read that again, and beside it."),
    "end": ("at the end", "The stations end before its inflection is well passed. Extend them."),
    "unbounded": ("unbounded", "The data do not bound its depth."),
    "surface": ("too large", "The body would break the surface. Check the contrast and shape."),
    "crowded": ("overlaps", "It cannot be told apart from a neighbouring anomaly."),
    "broad": ("may be flat", "A wide flat body or basin could make so broad an anomaly as well."),
    "unconfirmed": ("unconfirmed", "A fit with a free trend does not confirm it."),
}


@dataclass(frozen=True, eq=False)
class Solution:
    """One shape's answer. Ranges are 95 % intervals; an open end is infinite."""

    shape: str  # sphere or cylinder
    depth: float  # to the centre
    depth_range: Range
    radius: float
    mass: float  # less than the rock's, if negative; of one metre where `is_endless`
    mass_range: Range
    strike: float | None  # degrees clockwise from y, for a cylinder on a map
    length: float | None  # of a cylinder whose ends show
    allowed: bool  # the candidate's intervals span it
    depths: Floats  # the misfit curve: the rise in deviance, or Bauer's [vv] in mGal²
    misfits: Floats

    @property
    def is_endless(self) -> bool:
        return self.shape == "cylinder" and self.length is None

    @property
    def cover(self) -> float:
        return self.depth - self.radius

    @property
    def volume(self) -> float:
        """In m³; of one metre where `is_endless`."""
        height = 4 / 3 * self.radius if self.shape == "sphere" else self.length or 1.0
        return math.pi * self.radius**2 * height


@dataclass(frozen=True, eq=False)
class Trace:
    """The stations near a body against distance: along a profile, or from the body on a map."""

    centre: float
    distance: Floats
    ground: Floats  # above the ground over the body
    measured: Floats  # less the trend and the other bodies
    model_distance: Floats
    model: Floats


@dataclass(frozen=True, eq=False)
class Candidate:
    line: str
    x: float
    y: float | None
    best: Solution
    solutions: tuple[Solution, ...]  # every shape that was fitted
    depth_range: Range  # over every allowed shape
    cover_range: Range
    peak: float
    rms: float
    evidence: float  # 1 is what noise alone reaches about once in a hundred sites
    doubts: tuple[str, ...]  # keys of DOUBTS, the gravest first
    limit: float  # the misfit at which the interval ends
    trace: Trace
    section: Section

    @property
    def confident(self) -> bool:
        return not self.doubts

    @property
    def reasons(self) -> list[str]:
        return [DOUBTS[doubt][1] for doubt in self.doubts]


def checked_against(drawn: Candidate, fitted: list[Candidate]) -> Candidate:
    """Judge a candidate found under a drawn curve by the free fit at the same place.

    It takes that curve as exact, so its own interval is too narrow and noise can pass for a low.
    The free fit lends its doubts and widens the intervals.
    """

    def apart(other: Candidate) -> float:
        return abs(other.trace.centre - drawn.trace.centre)

    def hull(one: Range, other: Range) -> Range:
        return min(one[0], other[0]), max(one[1], other[1])

    twin = min(fitted, key=apart, default=None)
    if twin is None or apart(twin) > drawn.best.depth:
        return replace(drawn, doubts=(*drawn.doubts, "unconfirmed"), evidence=0.0)
    return replace(
        drawn,
        depth_range=hull(drawn.depth_range, twin.depth_range),
        cover_range=hull(drawn.cover_range, twin.cover_range),
        evidence=twin.evidence,
        doubts=tuple(doubt for doubt in DOUBTS if doubt in (*drawn.doubts, *twin.doubts)),
    )


@dataclass(frozen=True)
class NextStation:
    line: str
    x: float
    y: float | None
    extends: bool  # it lies beyond the stations that there are


@dataclass(frozen=True)
class Limit:
    """The smallest bodies that would be found at one depth. NaN: none that fits underground."""

    depth: float
    sphere_radius: float
    cylinder_radius: float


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
    candidates: tuple[Candidate, ...] = ()  # best first
    next_stations: tuple[NextStation, ...] = ()
    advice: str = ""  # what the next stations are for
    sensitivities: tuple[Sensitivity, ...] = ()
    lack: str = ""  # why nothing could be searched
    warnings: tuple[str, ...] = ()
