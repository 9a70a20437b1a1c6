"""Voids under the profiles or the map, how far to trust each, and where to measure next."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from fieldgrav._analysis.depth.bauer import is_one_sided_residual, trial_candidate
from fieldgrav._analysis.depth.candidates import (
    DOUBTS,
    Candidate,
    Location,
    NextStation,
    Sensitivity,
    checked_against,
)
from fieldgrav._analysis.depth.reduction import Reduction
from fieldgrav._analysis.depth.regional import separate_section
from fieldgrav._analysis.depth.search import NO_CONTRAST, Searched, contrast_of, search
from fieldgrav._analysis.depth.sections import Section, split_sections
from fieldgrav._survey.settings import Settings
from fieldgrav._survey.settings.depth import parse_window
from fieldgrav._survey.text import listed
from fieldgrav_core._voids.design import PROPOSED
from fieldgrav_core._voids.locate import FEWEST, LEAST_CONTRAST, Void


def locate(
    settings: Settings,
    reduction: Reduction,
    searches: Sequence[Searched],
    checked: Callable[[Candidate], Candidate],
) -> Location:
    """Rank the candidates of every section, once `checked`. The next stations serve the first."""
    contrast = contrast_of(settings)
    warnings = [*reduction.warnings, *split_sections(reduction, settings.line)[1]]
    empty = Location(settings.depth_method, contrast, settings.caveat)
    if abs(contrast) < LEAST_CONTRAST:
        return replace(empty, lack=NO_CONTRAST, warnings=tuple(warnings))
    ranked = [
        (checked(candidate).doubted(*["heights"] * reduction.unlevelled), searched)
        for searched in searches
        for candidate in _candidates(searched, warnings)
    ]
    ranked.sort(key=lambda pair: -round(np.nan_to_num(pair[0].probability), 3))
    done = [searched for searched in searches if searched.found]
    served = {id(searched) for _, searched in ranked}
    short = [one.section.label for one in searches if not one.found and id(one) not in served]
    lack = "" if done or ranked else _lack(settings, reduction, searches)
    if short and not lack:
        warnings.append(f"Too few stations to search {listed(short)}: it takes {FEWEST}.")
    warnings += [warning for searched in done for warning in _unlisted(searched)]
    if done and reduction.level is not None and reduction.method != "bouguer":
        warnings.append(
            f"The {reduction.method} anomaly follows the hills. Use Bouguer for depths."
        )
    if ranked and not any(candidate.confident for candidate, _ in ranked):
        warnings.append(f"The depth is unresolved. {ranked[0][0].reasons[0]}")
    elif done and not ranked:
        warnings.append("The depth is unresolved: no low stands out from the ground's roughness.")
        warnings += [DOUBTS["loose"][1]] * any(searched.is_loose for searched in done)
    if settings.caveat:
        warnings.append(settings.caveat)
    proposed, advice = _propose(*ranked[0]) if ranked else ([], "")
    return replace(
        empty,
        candidates=tuple(candidate for candidate, _ in ranked),
        next_stations=tuple(proposed),
        advice=advice,
        sensitivities=tuple(
            Sensitivity(s.line, s.label, s.spots, f.spacing, f.noise, f.wander, f.limits)
            for s, f in ((one.section, one.found) for one in done)
            if f
        ),
        lack=lack,
        warnings=tuple(warnings),
    )


def _lack(settings: Settings, reduction: Reduction, searches: Sequence[Searched]) -> str:
    if not reduction.stations:
        return "No station has a value yet. Log readings, or import a station table."
    if not searches:
        return "No station has a position. Enter x, or latitude and longitude."
    most = max(searched.section.spots for searched in searches)
    where = "in the search window" if settings.window else "so far"
    if any(searched.section.is_map for searched in searches):
        return f"Too few stations for a depth on a map: {most} {where}."
    return f"Too few stations for a depth: {most} {where}, and it takes at least {FEWEST}."


def _candidates(searched: Searched, warnings: list[str]) -> list[Candidate]:
    """Return the free fit's candidates, or those of Bauer's methods where they are asked for."""
    settings, section, free = searched.settings, searched.section, searched.candidates
    is_drawn = settings.regional in ("tangent", "baseline")
    if section.is_map and (settings.depth_method == "bauer" or is_drawn):
        warnings.append("Bauer's methods need a profile: choose a line. The map is fitted.")
    elif settings.depth_method == "bauer" and len(section.u) >= 3:
        return [checked_against(one, free) for one in _test_spheres(searched, warnings)]
    elif is_drawn and searched.found:
        residual = _under_curve(searched, warnings)
        drawn = search(replace(settings, regional="none"), residual, residual, -1)
        return [checked_against(one, free) for one in drawn.candidates]
    return free


def _unlisted(searched: Searched) -> Iterator[str]:
    """Mention what was fitted but is no candidate."""
    found, section = searched.found, searched.section
    assert found

    def places(bodies: Sequence[Void]) -> str:
        spots = (section.place(body.x, body.y) for body in bodies)
        return listed([f"x {x:.0f}" + ("" if y is None else f" y {y:.0f}") for x, y in spots])

    if opposite := [body for body in found.opposite if body.probability > 0.5]:
        is_void = contrast_of(searched.settings) < 0
        kind, needed = ("high", "positive") if is_void else ("low", "negative")
        yield (
            f"A {kind} on {section.label} was fitted but is not listed ({places(opposite)}). "
            f"A {needed} contrast gives its depth."
        )
    if found.basins:
        yield (
            f"A wide flat body or basin on {section.label} is not listed ({places(found.basins)}). "
            "A void along its edge cannot be told from it."
        )
    if len(found.flawed):
        names = listed([section.stations[index].station for index in found.flawed])
        yield f"The fit takes {names} as a bad station or a step. Check reading and height."


def _under_curve(searched: Searched, warnings: list[str]) -> Section:
    """Return the stations that count, with the undisturbed curve taken off."""
    settings, whole = searched.settings, searched.whole
    part = separate_section(settings, whole, lambda: searched)
    warnings += part.warnings
    pairs = zip(whole.stations, part.residual.tolist(), strict=True)
    residual = replace(whole, stations=tuple(replace(s, anomaly=value) for s, value in pairs))
    return residual.within((part.touches,) if part.touches else parse_window(settings.window))


def _test_spheres(searched: Searched, warnings: list[str]) -> list[Candidate]:
    settings, section = searched.settings, searched.section
    contrast = contrast_of(settings)
    if settings.shape == "cylinder":
        warnings.append("Bauer's method fits a sphere only.")
    if settings.regional != "auto":
        section = _under_curve(searched, warnings)
        profiles = [(section.u, section.anomaly)]
    elif is_one_sided_residual(section, math.copysign(1.0, contrast)):
        warnings.append("A profile that only falls from its peak is taken as a residual.")
        profiles = [(section.u, section.anomaly)]
    else:
        profiles = [(one.trace.distance, one.trace.measured) for one in searched.candidates]
    tried = (trial_candidate(section, *profile, contrast) for profile in profiles)
    return list({round(one.trace.centre, 1): one for one in tried if one}.values())


def _propose(candidate: Candidate, searched: Searched) -> tuple[list[NextStation], str]:
    found, u = searched.found, searched.section.u
    if found is None or not found.voids:
        return [], "Extend the line on both sides of the anomaly."
    if "end" in candidate.doubts:
        steps = found.spacing * np.arange(1, PROPOSED + 1)
        beyond = np.r_[u[-1] + steps, u[0] - steps]
        chosen = beyond[np.argsort(np.abs(beyond - candidate.trace.centre), kind="stable")]
        spots = [searched.next_station(one, 0.0) for one in chosen[:PROPOSED].tolist()]
        return spots, "Extend the line: it ends inside the anomaly."
    spots = [searched.next_station(*spot) for spot in found.next_stations.tolist()]
    purpose = "narrow the roof's depth" if candidate.confident else "settle whether it is there"
    extend = " Extend the survey to reach them." * any(spot.extends for spot in spots)
    return spots, f"These stations do most to {purpose}.{extend}"
