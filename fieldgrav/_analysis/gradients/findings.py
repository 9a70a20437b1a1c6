"""What is wrong with a net of gradients, in words, and what to do about it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fieldgrav._analysis.gradients.stations import (
    GradientStation,
    combine,
    net_of_terrain,
    record_sigma,
)
from fieldgrav._arrays import Floats, Ints
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.records import Gradient
from fieldgrav._survey.snapshot import Edit
from fieldgrav._survey.text import listed
from fieldgrav_core import Closures

_REPEAT_LIMIT = 4.5  # sigmas between a record and the mean of the others
_AS_WRONG = 0.75  # of the worst record's miss; one that misses by more shares its fault
_FEWEST_FOR_CURVATURE = 8  # stations; fewer do not show the field's curvature
_MERE_COPY = 1e-6  # sigmas; records that differ by less are the same figures entered twice
_CLEARLY_WORST = 3.0  # sigmas of the prediction, by which one record misses it more than the next


@dataclass(frozen=True, slots=True)
class Node:
    """One place in a net, and every record taken there, under whichever name."""

    name: str
    records: tuple[Gradient, ...]
    vector: tuple[float, float]  # their weighted mean, in E
    sigma: float
    discord: float = 0.0  # the largest miss of a record from the others' mean, in sigmas

    @classmethod
    def of(cls, stations: Sequence[GradientStation], default: float) -> "Node":
        """Merge the stations at one place. `default` is the sigma of a record that has none, in E.

        A record's miss from a mean that includes it has the variance σ²(record) − σ²(mean).
        """
        first = stations[0]
        records = tuple(record for one in stations for record in one.records)
        if len(records) == 1:
            return cls(first.station, records, first.vector, first.sigma)
        records = tuple(record for record in records if record.north is not None) or records
        east, north, sigma = combine(records, default)
        vector = east, north or 0.0
        discord = max(
            math.dist(net_of_terrain(record), vector)
            / math.sqrt(max(record_sigma(record, default) ** 2 - sigma**2, 1e-12))
            for record in records
        )
        return cls(first.station, records, vector, sigma, discord)

    @property
    def confirmed(self) -> bool:
        """Tell whether a repeat agrees. A copy of the same figures is no repeat."""
        return _MERE_COPY < self.discord < _REPEAT_LIMIT

    def by_distance(self, expected: Floats) -> list[tuple[float, Gradient]]:
        """Return the records with their distances from a gradient, the farthest first."""
        pairs = [(math.dist(net_of_terrain(record), expected), record) for record in self.records]
        return sorted(pairs, key=lambda pair: -pair[0])


def net_findings(
    nodes: Sequence[Node], measured: Floats, found: Closures
) -> tuple[tuple[Diagnostic, ...], tuple[tuple[float, float], ...]]:
    """Return the findings, the best explanation first, and x and y for new stations.

    `measured` has each node's east and north gradient, in E, and `found` is the core's result for
    them.
    """
    if found.axes:
        return (_axes_finding(found.axes),), ()
    findings = [_station_finding(nodes, measured, found, n) for n in range(len(found.faults))]
    for index, node in enumerate(nodes):
        if node.discord >= _REPEAT_LIMIT * found.noise_factor and index not in found.bad:
            findings.append(
                _repeat_finding(node, found.predicted[index], found.predicted_sigma[index])
            )
    findings += [
        _gap_finding(nodes, gap.stations, gap.misclosure, *gap.proposed[0]) for gap in found.gaps
    ]
    proposed = [(x, y) for gap in found.gaps for x, y in gap.proposed.tolist()]
    if found.noise_factor > 1 and found.weakest:
        proposed = proposed or [found.weakest]
        sigma = float(np.median([node.sigma for node in nodes]))
        findings.append(_scatter_finding(sigma, found.noise_factor, *proposed[0]))
    return tuple(findings), tuple(proposed)


def _exclusion(records: Sequence[Gradient]) -> Edit:
    label = f"Exclude the gradient at {records[0].station}"
    return Edit(label, tuple(replace(record, excluded=True) for record in records))


def _station_finding(
    nodes: Sequence[Node], gradients: Floats, found: Closures, number: int
) -> Diagnostic:
    """Describe fault `number`. Its fix excludes the wrong records, unless others are as suspect."""
    bad = found.faults[number]
    expected = gradients[bad.index] - bad.error
    ranked = nodes[bad.index].by_distance(expected)
    wrong = [record for miss, record in ranked if miss > _AS_WRONG * ranked[0][0]]
    name, alternatives = wrong[0].station, [nodes[i].name for i in bad.alternatives]
    east, north = net_of_terrain(wrong[0]) - expected
    if alternatives:
        advice = (
            f"An error at {listed(alternatives)} would explain them as well. Measure these again"
        )
    elif len(wrong) < len(ranked):
        advice = "Another gradient taken there fits better. Exclude this one"
    else:
        advice = "Check its entry and terrain term, then measure it again or exclude it"
    return Diagnostic.finding(
        "bad-gradient",
        (name, *alternatives),
        bad.misclosure,
        f"The gradient at {name} is {math.hypot(east, north):.0f} E off what its neighbours "
        f"predict (east {east:+z.0f}, north {north:+z.0f}), which best explains the misclosures. "
        f"{advice}. The gravity values do without it.",
        f"Measure {name[:16]} again",
        None if alternatives else _exclusion(wrong),
    )


def _repeat_finding(node: Node, expected: Floats, expected_sigma: float) -> Diagnostic:
    """Describe repeats that disagree. `expected` is what the neighbours predict, in E."""
    ranked = node.by_distance(expected)
    (worst_miss, worst), (next_miss, _), best = ranked[0], ranked[1], ranked[-1][1]
    apart = math.dist(net_of_terrain(worst), net_of_terrain(best))
    clear = worst_miss - next_miss > _CLEARLY_WORST * expected_sigma
    advice = "Exclude the one that fits its neighbours worst." if clear else "Measure it again."
    return Diagnostic.finding(
        "gradient-repeat",
        tuple(dict.fromkeys(record.station for _, record in ranked)),
        None,
        f"The gradients taken at {worst.station} differ by {apart:.0f} E, more than their "
        f"sigmas allow. {advice}",
        f"Measure {worst.station[:16]} again",
        _exclusion([worst]) if clear else None,
    )


def _gap_finding(
    nodes: Sequence[Node], stations: Ints, misclosure: float, x: float, y: float
) -> Diagnostic:
    """Describe polygons that miss with no station to blame, and propose a station at x and y."""
    names = tuple(nodes[i].name for i in stations)
    if len(nodes) < _FEWEST_FOR_CURVATURE:
        cause = "With so few stations, a bad one cannot be told from a net that is too wide."
    else:
        cause = "No station is to blame: the net is too wide there for the field's curvature."
    return Diagnostic.finding(
        "net-too-wide",
        names if len(nodes) < _FEWEST_FOR_CURVATURE else (),
        misclosure,
        f"Polygons at {listed(names, 3)} miss by up to {abs(misclosure) * 1000:.1f} µGal. "
        f"{cause} Add a station at x {x:z.1f}, y {y:z.1f} m.",
        f"Add a station near {names[0][:11]}",
    )


def _scatter_finding(sigma: float, factor: float, x: float, y: float) -> Diagnostic:
    return Diagnostic.finding(
        "gradient-scatter",
        (),
        None,
        f"All over the net the gradients scatter by about {sigma * factor:,.1f} E, against a sigma "
        f"of {sigma:.2g} E. Check their unit, terrain terms and sigma. If those are right, the "
        f"spacing is too wide for the field: add stations, the first at x {x:z.1f}, y {y:z.1f} m.",
        "Check the gradients' sigma",
    )


def _axes_finding(axes: str) -> Diagnostic:
    changes = {"swapped": "east and north swapped", "reversed": "one component's sign reversed"}
    change = changes.get(axes, " or with ".join(changes.values()))
    return Diagnostic.finding(
        "gradient-axes",
        (),
        None,
        f"Most polygons fail, and would close far better with {change}. Check the columns, and "
        "that x is east, y is north and azimuths run clockwise from north.",
        "Check the gradients' axes",
    )
