"""The stations with gradients as nets: triangles, gravity values and what is wrong with them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from fieldgrav._analysis.gradients.findings import Node, net_findings
from fieldgrav._analysis.gradients.stations import GradientStation, Polygon
from fieldgrav._analysis.results import StationValue
from fieldgrav._arrays import Floats, Ints
from fieldgrav._survey.diagnostics import Diagnosed, Diagnostic
from fieldgrav._survey.settings import Settings
from fieldgrav._survey.settings.drift import parse_datums
from fieldgrav._survey.text import counted, listed
from fieldgrav_core import close_polygons

_ALONG_X = 0.1  # a line that turns less than this, in radians, has its gradient in the east one
_SAME_PLACE = 0.005  # m


@dataclass(frozen=True)
class SolvedNet(Diagnosed):
    """Stations that share one datum."""

    triangles: tuple[Polygon, ...]
    values: tuple[StationValue, ...]
    proposed: tuple[tuple[float, float], ...] = ()  # x and y for new stations
    set_aside: tuple[str, ...] = ()  # their neighbours' prediction stands in for their gradient
    too_wide: tuple[str, ...] = ()  # the field bends too fast between these


def split_nets(
    stations: Iterable[GradientStation],
) -> tuple[list[list[GradientStation]], list[Diagnostic]]:
    """Return the map and each profile along x, and a warning of stations that fit in neither.

    Stations with y but no north component count as profiles if they are the majority, and their
    line runs along x.
    """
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
            if height <= _ALONG_X * width:
                lines[line, 0.0] = members
            else:
                east_only += members
    nets = [net for net in (mapped, *lines.values()) if net]
    if not east_only:
        return nets, []
    names = tuple(one.station for one in east_only)
    message = f"No north component for {listed(names)}. A map needs both: enter north_e."
    return nets, [Diagnostic("no-north-component", message, names, "Enter north_e")]


def solve_net(stations: Sequence[GradientStation], settings: Settings) -> SolvedNet:
    """Close and adjust one net. Its datum is the survey's, or else its first station."""
    datums = parse_datums(settings.datum)
    datum = next((i for i, one in enumerate(stations) if one.station in datums), 0)
    level = datums.get(stations[datum].station, (0.0, 0.0))[0]
    # On a profile along x, the north coordinates and components play no part.
    is_map = stations[0].y is not None and stations[0].north is not None
    axes = np.array([1.0, 1.0 if is_map else 0.0])
    located = np.array([one.point for one in stations]) * axes
    node_of = merge_coincident(located)
    groups: list[list[GradientStation]] = [[] for _ in range(node_of.max() + 1)]
    for one, index in zip(stations, node_of.tolist(), strict=True):
        groups[index].append(one)
    if len(groups) < 2:
        return SolvedNet((), tuple(StationValue(one.station, level, 0.0) for one in stations))

    nodes = [Node.of(group, settings.sigma_e) for group in groups]
    points = located[np.unique(node_of, return_index=True)[1]]
    vectors = np.array([node.vector for node in nodes]) * axes
    closed = close_polygons(
        points[:, 0],
        points[:, 1],
        vectors[:, 0],
        vectors[:, 1],
        sigma=[node.sigma for node in nodes],
        confirmed=[node.confirmed for node in nodes],
        datum=int(node_of[datum]),
        max_side=settings.max_side,
    )
    names = np.array([node.name for node in nodes], dtype=object)
    sizes = (closed.misclosure, closed.misclosure_sigma, closed.tolerance)
    triangles = zip(names[closed.triangles].tolist(), *(one.tolist() for one in sizes), strict=True)
    g, sigma = (level + closed.g[node_of]).tolist(), closed.sigma[node_of].tolist()
    findings, proposed = net_findings(nodes, vectors, closed)
    return SolvedNet(
        triangles=tuple(Polygon("triangle", tuple(corners), *rest) for corners, *rest in triangles),
        values=tuple(map(StationValue, (one.station for one in stations), g, sigma)),
        proposed=proposed,
        set_aside=tuple(nodes[index].name for index in closed.bad),
        too_wide=tuple(nodes[index].name for index in closed.too_wide),
        diagnostics=(*findings, *_long_links(points[closed.sides], settings.max_side)),
    )


def _long_links(ends: Floats, max_side: float | None) -> tuple[Diagnostic, ...]:
    """Warn of sides above the limit, which only hold the net together. `ends` is sides × 2 × xy."""
    lengths = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
    if not max_side or not (count := int((lengths > max_side * (1 + 1e-9)).sum())):
        return ()
    return (
        Diagnostic(
            "long-links",
            f"The net is joined by {counted(count, 'unchecked link')} above the side limit of "
            f"{max_side:g} m. Add stations between, or raise the limit.",
            ("max_side",),
            "Add stations between",
        ),
    )


def merge_coincident(points: Floats, within: float = _SAME_PLACE) -> Ints:
    """Number the distinct places from 0, and return each point's number. Lengths are in m."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    distinct, first, index = np.unique(points, axis=0, return_index=True, return_inverse=True)
    pairs = first[KDTree(distinct).query_pairs(within, output_type="ndarray")]
    links = np.concatenate([pairs, np.column_stack([np.arange(len(points)), first[index]])])
    graph = coo_array((np.ones(len(links)), tuple(links.T)), shape=(len(points),) * 2)
    return np.asarray(connected_components(graph, directed=False)[1], dtype=np.intp)
