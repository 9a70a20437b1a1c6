"""Where to measure next, for one candidate."""

import math
from dataclasses import dataclass

import numpy as np

from fieldgrav._analysis.reduction.sections import Section
from fieldgrav._analysis.voids.candidates import Candidate
from fieldgrav._analysis.voids.whereabouts import whereabouts
from fieldgrav_core import PROPOSED_STATIONS


@dataclass(frozen=True, kw_only=True)
class NextStation:
    """A proposed station, at the survey's x and y in m."""

    line: str
    x: float
    y: float | None
    extends: bool  # it lies beyond the present stations
    where: str  # how to find it by tape


@dataclass(frozen=True)
class Proposal:
    """A few stations to measure next, and a sentence that says what they are for."""

    stations: tuple[NextStation, ...] = ()
    advice: str = ""


def propose(candidate: Candidate) -> Proposal:
    """Propose the stations that tell most about a candidate.

    A line that ends inside the anomaly is extended. Otherwise the core chooses the stations.
    """
    found, section = candidate.searched.found, candidate.section
    if found is None or not found.voids:
        return Proposal((), "Extend the line on both sides of the anomaly.")
    if any(doubt.code == "end" for doubt in candidate.doubts):
        steps = found.spacing * np.arange(1, PROPOSED_STATIONS + 1)
        beyond = np.r_[section.u[-1] + steps, section.u[0] - steps]
        nearest_first = np.argsort(np.abs(beyond - candidate.around.centre), kind="stable")
        chosen = beyond[nearest_first[:PROPOSED_STATIONS]].tolist()
        stations = tuple(_staked(section, found.spacing, u, 0.0) for u in chosen)
        return Proposal(stations, "Extend the line: it ends inside the anomaly.")
    # Bauer's sphere has no posterior samples, so the fitted void at its place stands in for it.
    x, y = candidate.void.x, candidate.void.y
    fitted = min(found.voids, key=lambda void: math.hypot(void.x - x, void.y - y))
    stations = tuple(
        _staked(section, found.spacing, u, v) for u, v in fitted.next_stations.tolist()
    )
    purpose = "narrow the roof's depth" if candidate.confident else "settle whether it is there"
    extend = " Extend the survey to reach them." if any(s.extends for s in stations) else ""
    return Proposal(stations, f"These stations do most to {purpose}.{extend}")


def _staked(section: Section, spacing: float, u: float, v: float) -> NextStation:
    """Return the station at a section's u and v, rounded to what can be staked out."""
    digits = max(1 - math.floor(math.log10(spacing)), 1)
    x, y = section.place(u, v)
    x, y = round(x, digits), None if y is None else round(y, digits)
    inside = section.u.min() <= u <= section.u.max() and section.v.min() <= v <= section.v.max()
    where = whereabouts(section, x, y)
    return NextStation(line=section.line, x=x, y=y, extends=not inside, where=where)
