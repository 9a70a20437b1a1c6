"""Polygons of gradients and of ties: their closures, and gravity from the gradients."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fieldgrav._analysis.gradient_comparison import Comparison, compare
from fieldgrav._analysis.gradient_net import solve_net, split_nets
from fieldgrav._analysis.gradient_profile import GradientProfile, project, strung_out
from fieldgrav._analysis.gradients import GradientStation, Polygon, gather_gradients
from fieldgrav._analysis.places import Places
from fieldgrav._analysis.results import Finding, StationValue, Tie
from fieldgrav._analysis.tie_polygons import close_ties
from fieldgrav._survey.records import Ring
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.text import counted, listed
from fieldgrav_core._polygons import close_rings

_RING_LIMIT = 3.0  # sigmas


@dataclass(frozen=True)
class Polygons:
    polygons: tuple[Polygon, ...]  # named rings, then triangles, then polygons of ties
    stations: tuple[StationValue, ...]  # adjusted from the gradients
    gradients: Mapping[str, GradientStation]
    profiles: Mapping[str, GradientProfile]  # by line: the nets that are strung out along one
    set_aside: tuple[str, ...]  # found bad: their neighbours' prediction is used in their place
    proposed: tuple[tuple[float, float], ...]  # x and y for new stations, the most useful first
    comparisons: tuple[Comparison, ...]
    findings: tuple[Finding, ...]  # the best explanation first
    warnings: tuple[str, ...]


def close_polygons(
    survey: Survey, places: Places, measured: Sequence[StationValue], ties: Sequence[Tie]
) -> Polygons:
    """Close every polygon, explain the failures, and adjust the gradients to gravity."""
    gradients, gathered = gather_gradients(survey, places)
    groups, left_out = split_nets(gradients.values())
    nets = [solve_net(group, survey.settings, "") for group in groups]
    warnings = [*gathered, *left_out, *(warning for net in nets for warning in net.warnings)]
    findings = [finding for net in nets for finding in net.findings]
    triangles = [triangle for net in nets for triangle in net.triangles]
    if 0 < len(gradients) < 3:
        warnings.append(too_few(len(gradients)))
    elif groups and not triangles:
        limited = survey.settings.max_side and groups[0][0].y is not None
        cause = "are on one line" + (", or too far apart for the side limit" if limited else "")
        warnings.append(
            f"The stations {cause}: they form no polygon, so nothing checks their gradients."
        )
    if len(nets) > 1:
        warnings.append(f"No side joins the {len(nets)} lines, so each has a datum of its own.")

    rings = []
    for ring in survey.rings.values():
        if lack := ring_error(survey, ring) or _ring_lack(ring, gradients):
            warnings.append(lack)
            rings.append(Polygon("ring", ring.stations, math.nan, math.nan, math.nan, ring.name))
        else:
            rings.append(_close_ring(ring, gradients))
    in_doubt = {name for finding in findings for name in finding.stations}
    findings += [
        _ring_finding(ring)
        for ring in rings
        if ring.status == "failed" and in_doubt.isdisjoint(ring.stations)
    ]

    comparisons = []
    for net in nets:
        compared, disagreements, lacks = compare(survey, places, measured, net.values)
        comparisons += compared
        findings += disagreements
        warnings += lacks
    tied, tie_findings = close_ties(ties)
    return Polygons(
        (*rings, *triangles, *tied),
        tuple(value for net in nets for value in net.values),
        gradients,
        {group[0].line: project(group) for group in groups if strung_out(group)},
        tuple(name for net in nets for name in net.set_aside),
        tuple(point for net in nets for point in net.proposed),
        tuple(comparisons),
        (*findings, *tie_findings),
        tuple(warnings),
    )


def too_few(count: int) -> str:
    return (
        f"Too few stations: gradients at {counted(count, 'station')}, and a polygon needs at "
        "least three."
    )


def ring_error(survey: Survey, ring: Ring) -> str:
    """Return why no measurement could close the ring, or empty text."""
    if len(set(ring.stations)) < 3:
        return f"The ring {ring.name} has too few stations: it needs at least three."
    if len(set(ring.stations)) < len(ring.stations):
        twice = next(name for name in ring.stations if ring.stations.count(name) > 1)
        return f"The ring {ring.name} passes {twice} twice. Split it in two."
    unknown = [name for name in ring.stations if name not in survey.stations]
    if unknown:
        observed = {one.station for one in survey.gradients.values()}
        observed |= {one.station for one in survey.readings.values()}
        unknown = [name for name in unknown if name not in observed]
    return f"The ring {ring.name} names an unknown station: {listed(unknown)}." if unknown else ""


def _ring_lack(ring: Ring, gradients: Mapping[str, GradientStation]) -> str:
    lacking = [name for name in ring.stations if name not in gradients]
    if lacking:
        return f"The ring {ring.name} is open: no gradient or no position for {listed(lacking)}."
    if len({gradients[name].y for name in ring.stations}) > 1:
        corners = [gradients[name] for name in ring.stations]
        lacking = [one.station for one in corners if one.y is None or one.north is None]
    return (
        f"The ring {ring.name} is open: no y or north_e for {listed(lacking)}." if lacking else ""
    )


def _close_ring(ring: Ring, gradients: Mapping[str, GradientStation]) -> Polygon:
    corners = [gradients[name] for name in ring.stations]
    misclosure, sigma = close_rings(
        np.array([one.point for one in corners]),
        np.array([one.vector for one in corners]),
        np.array([one.sigma for one in corners]),
        np.arange(len(corners))[None],
    )
    spread = float(sigma[0])
    return Polygon(
        "ring", ring.stations, float(misclosure[0]), spread, _RING_LIMIT * spread, ring.name
    )


def _ring_finding(ring: Polygon) -> Finding:
    return Finding(
        "ring-misclosure",
        ring.stations,
        ring.misclosure,
        f"The ring {ring.name} misses by {abs(ring.misclosure) * 1000:.1f} µGal, against "
        f"{ring.tolerance * 1000:.1f} allowed, and no one station stands out. Add stations along "
        "its longest sides, or measure its stations again.",
        f"Check ring {ring.name[:19]}",
    )
