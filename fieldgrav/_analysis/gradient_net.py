"""The stations with gradients as nets: triangles, gravity values and what is wrong with them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from fieldgrav._analysis.gradient_findings import Node, net_findings
from fieldgrav._analysis.gradients import POLYGON_RISK, GradientStation, Polygon, combine
from fieldgrav._analysis.results import Finding, StationValue
from fieldgrav._survey.settings import Settings
from fieldgrav._survey.text import counted, listed
from fieldgrav_core._gradient_faults import diagnose, mistaken_axes
from fieldgrav_core._integration import integrate
from fieldgrav_core._polygons import chance_limit, close_rings, merge_coincident, triangulate


@dataclass(frozen=True)
class Net:
    """Stations that share one datum."""

    triangles: tuple[Polygon, ...]
    values: tuple[StationValue, ...]
    findings: tuple[Finding, ...] = ()
    proposed: tuple[tuple[float, float], ...] = ()
    set_aside: tuple[str, ...] = ()  # their neighbours' prediction stands in for their gradient
    warnings: tuple[str, ...] = ()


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


def solve_net(stations: Sequence[GradientStation], settings: Settings, datum: str) -> Net:
    """Close and adjust one net. Its datum is the station named, if it is there, or the first."""
    along_x = stations[0].y is None or stations[0].north is None
    flatten = np.array([1.0, 0.0 if along_x else 1.0])
    located = np.array([one.point for one in stations]) * flatten
    node_of = merge_coincident(located).tolist()
    groups: list[list[GradientStation]] = [[] for _ in range(max(node_of) + 1)]
    for one, index in zip(stations, node_of, strict=True):
        groups[index].append(one)
    if len(groups) < 2:
        return Net((), tuple(StationValue(one.station, 0.0, 0.0) for one in stations))

    nodes = [Node.of(group, settings.sigma_e) for group in groups]
    points = np.array([group[0].point for group in groups]) * flatten
    means = [combine(node.records, settings.sigma_e) for node in nodes]
    gradients = np.array([(east, north or 0.0) for east, north, _ in means]) * flatten
    sigma = np.array([mean[2] for mean in means])

    mesh = triangulate(points, settings.max_side)
    misclosure, spread = close_rings(points, gradients, sigma, mesh.triangles)
    limit = chance_limit(len(misclosure), POLYGON_RISK)
    names = np.array([node.name for node in nodes], dtype=object)
    rows = zip(names[mesh.triangles].tolist(), misclosure.tolist(), spread.tolist(), strict=True)
    triangles = tuple(Polygon("triangle", tuple(c), m, s, limit * s) for c, m, s in rows)

    confirmed = np.array([node.confirmed for node in nodes])
    found = diagnose(points, gradients, sigma, mesh.triangles, confirmed)
    first = next((i for i, one in enumerate(stations) if one.station == datum), 0)
    g, g_sigma = integrate(
        points, found.gradients, found.sigma, mesh.sides, found.patches, node_of[first]
    )
    values = tuple(
        StationValue(one.station, float(g[index]), float(g_sigma[index]))
        for one, index in zip(stations, node_of, strict=True)
    )

    warnings = []
    if settings.max_side:
        lengths = [math.dist(*ends) for ends in points[mesh.sides].tolist()]
        if long := sum(length > settings.max_side * (1 + 1e-9) for length in lengths):
            warnings.append(
                f"{counted(long, 'link')} above the side limit of {settings.max_side:g} m join "
                "the net unchecked. Add stations between, or raise the limit."
            )
    axes = mistaken_axes(points, gradients, sigma, mesh.triangles)
    return Net(
        triangles,
        values,
        net_findings(nodes, found, axes, gradients, sigma),
        () if axes else tuple((x, y) for gap in found.gaps for x, y in gap.proposed.tolist()),
        tuple(nodes[bad.index].name for bad in found.bad),
        tuple(warnings),
    )
