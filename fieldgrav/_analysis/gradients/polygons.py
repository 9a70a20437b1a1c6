"""Polygons of gradients and of ties: their closures, and gravity from the gradients."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fieldgrav._analysis.gradients.comparison import Comparison, compare
from fieldgrav._analysis.gradients.net import SolvedNet, solve_net, split_nets
from fieldgrav._analysis.gradients.profile import GradientProfile, project, strung_out
from fieldgrav._analysis.gradients.rings import close_named, ring_findings
from fieldgrav._analysis.gradients.stations import GradientStation, Polygon, gather_gradients
from fieldgrav._analysis.gradients.tie_polygons import close_ties
from fieldgrav._analysis.places import Places
from fieldgrav._analysis.results import StationValue, Tie
from fieldgrav._survey.diagnostics import Diagnosed, Diagnostic
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.text import counted


@dataclass(frozen=True)
class Polygons(Diagnosed):
    """The result of `check_polygons`."""

    polygons: tuple[Polygon, ...]  # named rings, then triangles, then polygons of ties
    stations: tuple[StationValue, ...]  # adjusted from the gradients
    gradients: Mapping[str, GradientStation]
    profiles: Mapping[str, GradientProfile]  # by line: the nets that are strung out along one
    set_aside: tuple[str, ...]  # found bad: their neighbours' prediction is used in their place
    proposed: tuple[tuple[float, float], ...]  # x and y for new stations, the most useful first
    comparisons: tuple[Comparison, ...]


def check_polygons(
    survey: Survey, places: Places, measured: Sequence[StationValue], ties: Sequence[Tie]
) -> Polygons:
    """Close every polygon, explain the failures, and adjust the gradients to gravity.

    `measured` and `ties` come from the adjustment of the readings, and are empty without any.
    """
    gradients, gathered = gather_gradients(survey, places)
    groups, left_out = split_nets(gradients.values())
    nets = [solve_net(group, survey.settings) for group in groups]
    rings, unclosed = close_named(survey, gradients, ties)
    warnings = [*gathered, *left_out, *unclosed, *_unchecked(survey, gradients, nets)]
    findings = [finding for net in nets for finding in net.findings]
    explained = {name for finding in findings for name in finding.subject}
    findings += ring_findings(rings, explained.union(*(net.too_wide for net in nets)))
    comparisons = []
    for net in nets:
        compared, said = compare(survey, places, measured, net.values)
        comparisons += compared
        findings += said
    tied, tie_findings = close_ties(ties)
    return Polygons(
        polygons=(*rings, *(triangle for net in nets for triangle in net.triangles), *tied),
        stations=tuple(value for net in nets for value in net.values),
        gradients=gradients,
        profiles={group[0].line: project(group) for group in groups if strung_out(group)},
        set_aside=tuple(name for net in nets for name in net.set_aside),
        proposed=tuple(point for net in nets for point in net.proposed),
        comparisons=tuple(comparisons),
        diagnostics=(*findings, *tie_findings, *warnings),
    )


def _unchecked(
    survey: Survey, gradients: Mapping[str, GradientStation], nets: Sequence[SolvedNet]
) -> list[Diagnostic]:
    """Say what goes unchecked, and why."""
    warnings = [warning for net in nets for warning in net.warnings]
    if 0 < len(gradients) < 3:
        warnings.append(
            Diagnostic(
                "too-few-gradients",
                f"Too few stations: gradients at {counted(len(gradients), 'station')}, and a "
                "polygon needs at least three.",
                tuple(gradients),
                "Add stations",
            )
        )
    elif nets and not any(net.triangles for net in nets):
        limited = survey.settings.max_side and any(one.y is not None for one in gradients.values())
        cause = "are on one line or at one place"
        if limited:
            cause += ", or too far apart for the side limit"
        warnings.append(
            Diagnostic(
                "no-polygon",
                f"The stations {cause}: they form no polygon, so nothing checks their gradients.",
            )
        )
    if len(nets) > 1:
        warnings.append(
            Diagnostic(
                "separate-nets",
                f"No side joins the {len(nets)} lines, so each has a datum of its own.",
            )
        )
    return warnings
