"""One section searched for bodies, with the results in the survey's own coordinates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fieldgrav._analysis.depth.candidates import Candidate, NextStation, Solution, Trace
from fieldgrav._analysis.depth.sections import QUIETEST, Samples, Section, sample
from fieldgrav_core._constants import Floats
from fieldgrav_core._depth.design import next_stations
from fieldgrav_core._depth.regional import fit_polynomial
from fieldgrav_core._depth.search import Search, trend_degrees
from fieldgrav_core._depth.site import ACROSS, STRIKE, Body, Shape, Site, position
from fieldgrav_core._depth.verdict import Estimate, ShapeFit, estimate

_SHAPES: dict[str, tuple[Shape, ...]] = {
    "auto": ("sphere", "cylinder", "segment"),
    "sphere": ("sphere",),
    "cylinder": ("cylinder", "segment"),
}


@dataclass(frozen=True, eq=False)
class Searched:
    section: Section
    samples: Samples
    search: Search
    firm: list[Body]
    estimates: dict[Candidate, Estimate]

    def place(self, x: float | Floats, y: float | Floats) -> tuple[float, float | None]:
        origin = self.samples.origin
        return self.section.place(float(x) + origin[0], float(y) + origin[1])

    def propose(self, candidate: Candidate) -> tuple[list[NextStation], float]:
        """Return the next stations for a candidate, and how its interval should shrink."""
        found, site = self.estimates[candidate], self.samples.site
        patch = site.take(site.around(*map(float, position(found.best.body.geometry))))
        spots, factor = next_stations(patch, found.best.body, found.noise)
        low, high = (site.x.min(), site.y.min()), (site.x.max(), site.y.max())
        beyond = np.asarray(((spots < low) | (spots > high)).any(axis=1))
        pairs = zip((spots + self.samples.origin).tolist(), beyond.tolist(), strict=True)
        return [self.next_station(u, v, extends) for (u, v), extends in pairs], factor

    def next_station(self, u: float, v: float, extends: bool) -> NextStation:
        """Round a spot to what can be staked out."""
        digits = max(1 - math.floor(math.log10(self.samples.site.spacing)), 1)
        x, y = self.section.place(u, v)
        y = None if y is None else round(y, digits)
        return NextStation(self.section.line, round(x, digits), y, extends)


def search_section(
    section: Section, degrees: Sequence[int] | None, shape: str, contrast: float
) -> Searched:
    """Find and judge every body. With no `degrees`, the data choose the trend."""
    samples, sign = sample(section), math.copysign(1.0, contrast)
    search = Search(samples.site, samples.values, degrees or trend_degrees(samples.site), sign)
    found = search.run()
    searched = Searched(section, samples, search, found.firm, {})
    for body in [*(b for b in found.firm if b.mass * sign > 0), *found.weak]:
        one = estimate(search, body, found.firm, _SHAPES[shape], contrast)
        known = (other.best.body for other in searched.estimates.values())
        repeats = body in found.weak and any(
            samples.site.overlap(one.best.body, other) > 0.85 for other in known
        )
        if one.best.body.mass * sign > 0 and not repeats:
            others = [other for other in found.firm if other is not body]
            searched.estimates[_candidate(searched, one, others)] = one
    return searched


def _candidate(searched: Searched, one: Estimate, others: list[Body]) -> Candidate:
    site, body = searched.samples.site, one.best.body
    least = min(one.fits[shape].deviance for shape in one.allowed)
    solutions = {
        shape: _solution(fit, site, shape in one.allowed, least)
        for shape, fit in one.fits.items()
        if shape != "segment" or shape in one.allowed
    }
    trace, rms = _trace(searched.samples, body, others, one.noise.degree)
    is_loose = "noise" in one.doubts and site.floor > max(2 * rms, 3 * QUIETEST)
    return Candidate(
        searched.section.line,
        *searched.place(*site.visible(body)[:2]),
        solutions[body.shape],
        tuple(solutions.values()),
        one.depth_range,
        one.cover_range,
        float(max(site.field([body]), key=abs)),
        rms,
        one.evidence,
        tuple("loose" if is_loose and doubt == "noise" else doubt for doubt in one.doubts),
        one.limit - least,
        trace,
        searched.section,
    )


def _solution(fit: ShapeFit, site: Site, allowed: bool, least: float) -> Solution:
    body = fit.body
    length = site.visible(body)[2]
    strike = math.degrees(body.geometry[STRIKE]) % 180
    low, high = (size * (length or 1.0) for size in fit.mass_range)
    return Solution(
        "sphere" if body.shape == "sphere" else "cylinder",
        body.depth,
        fit.depth_range,
        fit.radius,
        body.mass * (length or 1.0),
        (low, high) if body.mass > 0 else (-high, -low),
        strike if site.is_map and body.shape != "sphere" else None,
        length,
        allowed,
        fit.depths,
        fit.deviances - least,
    )


def _trace(samples: Samples, body: Body, others: list[Body], degree: int) -> tuple[Trace, float]:
    """Return the stations near a body with its model, and their rms misfit."""
    site, (x, y) = samples.site, position(body.geometry)
    pull = site.field([body])
    left = samples.values - pull - site.field(others)
    left -= fit_polynomial(site.x, site.y, left, degree)
    strike = body.geometry[STRIKE]
    offset = site.x * math.cos(strike) - site.y * math.sin(strike) - body.geometry[ACROSS]
    distance = np.abs(offset) if body.shape == "cylinder" else np.hypot(site.x - x, site.y - y)
    if site.is_map and body.shape == "sphere":
        offset = np.copysign(distance, offset)
    reach = (3 if site.is_map else 6) * body.depth
    near = distance <= max(reach, np.sort(distance)[min(40, len(site) - 1)])
    if body.shape == "segment":
        near = np.abs(pull) >= min(0.1 * np.abs(pull).max(), np.sort(np.abs(pull))[-6])
    if degree >= 0 and not near.all():
        left[near] -= fit_polynomial(site.x[near], site.y[near], left[near], min(degree, 1))
    centre = 0.0 if site.is_map else float(x) + samples.origin[0]
    dense = np.unique(np.r_[np.linspace(offset[near].min(), offset[near].max(), 160), 0.0])
    model = site.across(body, dense).field([body])
    ground = site.ground[near] - site.height(x, y)
    trace = Trace(centre, centre + offset[near], ground, (left + pull)[near], centre + dense, model)
    return trace, float(np.sqrt(np.mean(left[near] ** 2)))
