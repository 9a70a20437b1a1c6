"""Bodies under the profiles or the map, how far to trust each, and where to measure next."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from fieldgrav._analysis.depth.bauer import is_one_sided_residual, trial_candidate
from fieldgrav._analysis.depth.candidates import Candidate, Location, NextStation, checked_against
from fieldgrav._analysis.depth.detection import sensitivity_of
from fieldgrav._analysis.depth.fitted_bodies import Searched, search_section
from fieldgrav._analysis.depth.reduction import Reduction
from fieldgrav._analysis.depth.regional import (
    FEWEST,
    LEAST_CONTRAST,
    NO_CONTRAST,
    contrast_of,
    separate_section,
)
from fieldgrav._analysis.depth.sections import Section, split_sections
from fieldgrav._survey.settings import Settings
from fieldgrav._survey.settings.depth import parse_window
from fieldgrav._survey.text import listed
from fieldgrav_core._depth.search import MOST_BODIES
from fieldgrav_core._depth.site import position

__all__ = ["Location", "locate"]


@dataclass
class _Outcome:
    """One section's candidates, and the search that stands behind them."""

    section: Section
    searched: Searched | None = None
    candidates: list[Candidate] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def locate(settings: Settings, reduction: Reduction) -> Location:
    """Search every section. The next stations serve the best candidate."""
    contrast = contrast_of(settings)
    sections, warnings = split_sections(reduction, settings.line)
    warnings = [*reduction.warnings, *warnings]
    empty = Location(settings.depth_method, contrast, settings.caveat)
    if abs(contrast) < LEAST_CONTRAST:
        return replace(empty, lack=NO_CONTRAST, warnings=tuple(warnings))
    outcomes = [_examine(settings, section) for section in sections]
    for outcome in outcomes if reduction.unlevelled else ():
        outcome.candidates = [replace(c, doubts=("heights", *c.doubts)) for c in outcome.candidates]
    ranked = sorted(
        ((candidate, outcome) for outcome in outcomes for candidate in outcome.candidates),
        key=lambda pair: (not pair[0].confident, "single" in pair[0].doubts, -pair[0].evidence),
    )
    searched = [outcome.searched for outcome in outcomes if outcome.searched]
    blank = [
        o.searched for o in outcomes if o.searched and not any(c.confident for c in o.candidates)
    ]
    short = [o.section.label for o in outcomes if not o.searched and not o.candidates]
    lack = "" if searched or ranked else _lack(settings, reduction, outcomes)
    if short and not lack:
        warnings.append(f"Too few stations to search {listed(short)}: it takes {FEWEST}.")
    warnings += [warning for outcome in outcomes for warning in outcome.warnings]
    if searched and reduction.level is not None and reduction.method != "bouguer":
        warnings.append(
            f"The {reduction.method} anomaly follows the hills. Use Bouguer for depths."
        )
    if ranked and not ranked[0][0].confident:
        warnings.append(f"The depth is unresolved. {ranked[0][0].reasons[0]}")
    elif searched and not ranked:
        warnings.append("The depth is unresolved: no anomaly stands out from the noise.")
    if settings.caveat:
        warnings.append(settings.caveat)
    proposed, advice = _propose(*ranked[0]) if ranked else ([], "")
    return replace(
        empty,
        candidates=tuple(candidate for candidate, _ in ranked),
        next_stations=tuple(proposed),
        advice=advice,
        sensitivities=tuple(sensitivity_of(s.section, s.search, s.firm, contrast) for s in blank),
        lack=lack,
        warnings=tuple(warnings),
    )


def _lack(settings: Settings, reduction: Reduction, outcomes: list[_Outcome]) -> str:
    if not reduction.stations:
        return "No station has a value yet. Log readings, or import a station table."
    if not outcomes:
        return "No station has a position. Enter x, or latitude and longitude."
    most = max(_spots(outcome.section) for outcome in outcomes)
    where = "in the search window" if settings.window else "so far"
    if any(outcome.section.is_map for outcome in outcomes):
        return f"Too few stations for a depth on a map: {most} {where}."
    return f"Too few stations for a depth: {most} {where}, and it takes at least {FEWEST}."


def _spots(section: Section) -> int:
    return len(np.unique(np.c_[section.u, section.v].round(3), axis=0))


def _examine(settings: Settings, whole: Section) -> _Outcome:
    section = whole.within(parse_window(settings.window))
    outcome, method = _Outcome(section), settings.regional
    degrees = [int(method)] if method.isdigit() else [-1] if method == "none" else None
    terms = math.comb(max(degrees[0], 0) + 1 + section.is_map, 1 + section.is_map) if degrees else 0
    if _spots(section) >= max(FEWEST + 3 * section.is_map, terms + 4 + section.is_map):
        outcome.searched = search_section(section, degrees, settings.shape, contrast_of(settings))
        outcome.candidates = list(outcome.searched.estimates)
        outcome.warnings += _unlisted(outcome.searched)
    if section.is_map and (settings.depth_method == "bauer" or method in ("tangent", "baseline")):
        outcome.warnings.append("Bauer's methods need a profile: choose a line. The map is fitted.")
    elif settings.depth_method == "bauer" and len(section.u) >= 3:
        _try_sphere(settings, whole, outcome)
    elif method in ("tangent", "baseline") and outcome.searched:
        _refit_under_curve(settings, whole, outcome)
    return outcome


def _unlisted(searched: Searched) -> list[str]:
    """Mention bodies that are not among the candidates."""
    sign, warnings = searched.search.sign, []
    spots = [searched.place(*position(b.geometry)) for b in searched.firm if b.mass * sign < 0]
    if spots:
        kind, needed = ("high", "positive") if sign < 0 else ("low", "negative")
        where = listed([f"x {x:.0f}" + ("" if y is None else f" y {y:.0f}") for x, y in spots])
        warnings.append(
            f"A {kind} on {searched.section.label} was fitted but is not listed ({where}). "
            f"A {needed} contrast gives its depth."
        )
    if searched.search.wide:
        warnings.append("The search stopped at a wide flat body. Set a window to look beside it.")
    if len(searched.firm) >= MOST_BODIES:
        warnings.append(f"The search stopped at {MOST_BODIES} bodies. Set a window to see more.")
    return warnings


def _under_curve(settings: Settings, whole: Section, outcome: _Outcome) -> Section:
    """Return the stations that count, with the undisturbed curve taken off."""
    part = separate_section(settings, whole)
    outcome.warnings += part.warnings
    pairs = zip(whole.stations, part.residual.tolist(), strict=True)
    residual = replace(whole, stations=tuple(replace(s, anomaly=value) for s, value in pairs))
    return residual.within((part.touches,) if part.touches else parse_window(settings.window))


def _try_sphere(settings: Settings, whole: Section, outcome: _Outcome) -> None:
    contrast, section, fitted = contrast_of(settings), outcome.section, outcome.candidates
    if settings.shape == "cylinder":
        outcome.warnings.append("Bauer's method fits a sphere only.")
    if settings.regional != "auto":
        section = _under_curve(settings, whole, outcome)
        profiles = [(section.u, section.anomaly)]
    elif is_one_sided_residual(section, math.copysign(1.0, contrast)):
        outcome.warnings.append("A profile that only falls from its peak is taken as a residual.")
        profiles = [(section.u, section.anomaly)]
    else:
        profiles = [(one.trace.distance, one.trace.measured) for one in fitted]
    tried = (trial_candidate(section, *profile, contrast) for profile in profiles)
    distinct = {round(one.trace.centre, 1): one for one in tried if one}
    outcome.candidates = [checked_against(one, fitted) for one in distinct.values()]


def _refit_under_curve(settings: Settings, whole: Section, outcome: _Outcome) -> None:
    """Fit with no trend under a drawn curve. That curve may be wrong, so the free fit judges."""
    section, free = _under_curve(settings, whole, outcome), outcome.candidates
    if _spots(section) < FEWEST:
        return
    drawn = search_section(section, [-1], settings.shape, contrast_of(settings))
    outcome.candidates = [checked_against(one, free) for one in drawn.estimates]


def _propose(candidate: Candidate, outcome: _Outcome) -> tuple[list[NextStation], str]:
    searched = outcome.searched
    if searched is None or not searched.estimates:
        return [], "Extend the line on both sides of the anomaly."
    if "flat" in candidate.doubts:
        return [], "More stations will not give this body a depth. Map its edges instead."
    twin = min(searched.estimates, key=lambda other: _apart(other, candidate))
    if "end" in candidate.doubts and not searched.section.is_map:
        return _extension(searched, candidate), "Extend the line: it ends inside the anomaly."
    proposed, factor = searched.propose(twin)
    if "end" in candidate.doubts:
        return proposed, "Extend the map: it ends inside the anomaly."
    if not candidate.confident:
        return proposed, "These stations test the anomaly best."
    extend = " Extend the survey to reach them." if any(s.extends for s in proposed) else ""
    return proposed, f"These stations should narrow the interval by about {1 - factor:.0%}.{extend}"


def _apart(one: Candidate, other: Candidate) -> float:
    return math.hypot(one.x - other.x, (one.y or 0.0) - (other.y or 0.0))


def _extension(searched: Searched, candidate: Candidate) -> list[NextStation]:
    """Carry the line on at its own spacing: at the nearer end, or at both for a faint anomaly."""
    section = searched.section
    middle = (section.u[0] + section.u[-1]) / 2
    centre = middle if candidate.evidence < 0.5 else candidate.trace.centre
    steps = searched.samples.site.spacing * np.arange(1, 6)
    beyond = np.r_[section.u[-1] + steps, section.u[0] - steps]
    chosen = beyond[np.argsort(np.abs(beyond - centre), kind="stable")[:5]]
    return [searched.next_station(u, 0.0, extends=True) for u in chosen.tolist()]
