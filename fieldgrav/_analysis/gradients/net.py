"""The stations with gradients as nets: triangles, gravity values and what is wrong with them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from fieldgrav._analysis.gradients.findings import Node, net_findings
from fieldgrav._analysis.gradients.stations import POLYGON_RISK, GradientStation, Polygon
from fieldgrav._analysis.results import Finding, StationValue
from fieldgrav._survey.settings import Settings
from fieldgrav._survey.settings.drift import parse_datums
from fieldgrav._survey.text import counted, listed
from fieldgrav_core._constants import Floats
from fieldgrav_core._gradients.faults import Diagnosis, Net, diagnose
from fieldgrav_core._gradients.integration import integrate
from fieldgrav_core._gradients.polygons import chance_limit, merge_coincident, triangulate


@dataclass(frozen=True)
class SolvedNet:
    """Stations that share one datum."""

    triangles: tuple[Polygon, ...]
    values: tuple[StationValue, ...]
    findings: tuple[Finding, ...] = ()
    proposed: tuple[tuple[float, float], ...] = ()
    set_aside: tuple[str, ...] = ()  # their neighbours' prediction stands in for their gradient
    warnings: tuple[str, ...] = ()
    too_wide: tuple[str, ...] = ()  # the field bends too fast between these


def split_nets(
    stations: Iterable[GradientStation],
) -> tuple[list[list[GradientStation]], tuple[str, ...]]:
    """Return the map and each profile along x, and a warning of stations that fit in neither."""
    mapped, east_only = [], []
    lines: dict[tuple[str, float | None], list[GradientStation]] = {}
    for one in stations:
        if one.y is None:
            lines.setdefault((one.line, None), []).append(one)
        elif one.north is None:
            east_only.append(one)
        else:
            mapped.append(one)
    if len(east_only) > len(mapped):
        by_line: dict[str, list[GradientStation]] = {}
        for one in east_only:
            by_line.setdefault(one.line, []).append(one)
        east_only = []
        for line, members in by_line.items():
            width, height = np.ptp([one.point for one in members], axis=0)
            if height <= 0.1 * width:
                lines[line, 0.0] = members
            else:
                east_only += members
    names = listed([one.station for one in east_only])
    lack = f"No north component for {names}. A map needs both: enter north_e."
    return [net for net in (mapped, *lines.values()) if net], (lack,) if east_only else ()


def solve_net(stations: Sequence[GradientStation], settings: Settings) -> SolvedNet:
    """Close and adjust one net. Its datum is the survey's, or else its first station."""
    datums = parse_datums(settings.datum)
    datum = next((i for i, one in enumerate(stations) if one.station in datums), 0)
    level = datums.get(stations[datum].station, (0.0, 0.0))[0]
    # On a profile along x, the north coordinates and components play no part.
    axes = np.array([1.0, stations[0].y is not None and stations[0].north is not None])
    located = np.array([one.point for one in stations]) * axes
    node_of = merge_coincident(located)
    groups: list[list[GradientStation]] = [[] for _ in range(node_of.max() + 1)]
    for one, index in zip(stations, node_of.tolist(), strict=True):
        groups[index].append(one)
    if len(groups) < 2:
        return SolvedNet((), tuple(StationValue(one.station, level, 0.0) for one in stations))

    nodes = [Node.of(group, settings.sigma_e) for group in groups]
    points = located[np.unique(node_of, return_index=True)[1]]
    mesh = triangulate(points, settings.max_side)
    gradients = np.array([node.vector for node in nodes]) * axes
    net = Net(points, gradients, np.array([node.sigma for node in nodes]), mesh.triangles)
    found = diagnose(net, np.array([node.confirmed for node in nodes]))
    mended = found.mended
    g, sigma = integrate(
        points, mended.gradients, mended.sigma, mesh.sides, found.patches, node_of[datum]
    )
    rows = zip(stations, (level + g[node_of]).tolist(), sigma[node_of].tolist(), strict=True)
    findings, proposed = net_findings(nodes, net, found)
    return SolvedNet(
        _triangles(nodes, net, found),
        tuple(StationValue(one.station, *value) for one, *value in rows),
        findings,
        proposed,
        tuple(nodes[bad.index].name for bad in found.bad),
        _long_links(points[mesh.sides], settings.max_side),
        tuple(nodes[index].name for gap in found.gaps for index in gap.stations),
    )


def _triangles(nodes: Sequence[Node], net: Net, found: Diagnosis) -> tuple[Polygon, ...]:
    """The tolerance allows for noise and for the field's curvature, unless the net is too wide."""
    misclosure, spread = net.close()
    too_wide = np.isin(net.triangles, [index for gap in found.gaps for index in gap.stations])
    bending = np.where(too_wide.all(axis=1), 0.0, found.mended.curvature(found.patches))
    tolerance = chance_limit(len(misclosure), POLYGON_RISK) * spread + bending
    corners = np.array([node.name for node in nodes], dtype=object)[net.triangles]
    rows = zip(
        corners.tolist(), misclosure.tolist(), spread.tolist(), tolerance.tolist(), strict=True
    )
    return tuple(Polygon("triangle", tuple(names), *sizes) for names, *sizes in rows)


def _long_links(ends: Floats, max_side: float | None) -> tuple[str, ...]:
    lengths = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
    if not max_side or not (count := int((lengths > max_side * (1 + 1e-9)).sum())):
        return ()
    return (
        f"The net is joined by {counted(count, 'unchecked link')} above the side limit of "
        f"{max_side:g} m. Add stations between, or raise the limit.",
    )
