"""Where to measure next, for one candidate."""

import math
from dataclasses import dataclass

import numpy as np

from fieldgrav._analysis.reduction.sections import Section
from fieldgrav._analysis.voids.candidates import Candidate
from fieldgrav._analysis.voids.whereabouts import whereabouts
from fieldgrav_core import PROPOSED_STATIONS


@dataclass(frozen=True)
class NextStation:
    line: str
    x: float
    y: float | None
    extends: bool  # it lies beyond the stations that there are
    where: str


@dataclass(frozen=True)
class Proposal:
    stations: tuple[NextStation, ...] = ()
    advice: str = ""  # what they are for


def propose(one: Candidate) -> Proposal:
    found, section = one.searched.found, one.section
    if found is None or not found.voids:
        return Proposal((), "Extend the line on both sides of the anomaly.")
    if any(doubt.code == "end" for doubt in one.doubts):
        steps = found.spacing * np.arange(1, PROPOSED_STATIONS + 1)
        beyond = np.r_[section.u[-1] + steps, section.u[0] - steps]
        chosen = beyond[np.argsort(np.abs(beyond - one.around.centre), kind="stable")]
        spots = (
            _staked(section, found.spacing, u, 0.0) for u in chosen[:PROPOSED_STATIONS].tolist()
        )
        return Proposal(tuple(spots), "Extend the line: it ends inside the anomaly.")
    # Bauer's sphere has no samples of its own, so the fitted void at its place stands in.
    fitted = min(found.voids, key=lambda void: math.hypot(void.x - one.void.x, void.y - one.void.y))
    stations = tuple(
        _staked(section, found.spacing, u, v) for u, v in fitted.next_stations.tolist()
    )
    purpose = "narrow the roof's depth" if one.confident else "settle whether it is there"
    extend = " Extend the survey to reach them." if any(s.extends for s in stations) else ""
    return Proposal(stations, f"These stations do most to {purpose}.{extend}")


def _staked(section: Section, spacing: float, u: float, v: float) -> NextStation:
    """Round a spot to what can be staked out."""
    digits = max(1 - math.floor(math.log10(spacing)), 1)
    x, y = section.place(u, v)
    x, y = round(x, digits), None if y is None else round(y, digits)
    inside = section.u.min() <= u <= section.u.max() and section.v.min() <= v <= section.v.max()
    return NextStation(section.line, x, y, not inside, whereabouts(section, x, y))
