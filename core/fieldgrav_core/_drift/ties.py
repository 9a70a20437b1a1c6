"""Ties: the gravity differences that each loop measures by itself.

Polygons of ties check the loops against each other. So no tie may take anything from the
comparison of loops: a variance, a curve or a doubt that came from it would excuse the very
misclosure that the polygon is to show.
"""

from dataclasses import replace

import numpy as np

from fieldgrav_core._constants import Floats, Ints
from fieldgrav_core._drift.network import FREE, Model, Network, adjust_network
from fieldgrav_core._drift.set_ups import Rules
from fieldgrav_core._drift.solution import Solution, likely_drift, unmeasured
from fieldgrav_core._drift.visits import PRIOR_FREEDOM, Visits, student, variance_factor

#: The loop, the first station and the second, as indices; gravity at the second less that at the
#: first, and its sigma, in mGal.
Tie = tuple[int, int, int, float, float]

#: A loop keeps its curved drift from so many repeats: one for the slope, and one for the curve.
_REPEATS_FOR_A_CURVE = 2
#: The chance that a normal error exceeds three sigma.
_THREE_SIGMA_TAIL = 0.003


def loop_ties(
    visits: Visits, prior_variance: Floats, solution: Solution, rules: Rules
) -> list[Tie]:
    """Adjust each loop alone, and return a tie from its first station to each of the others.

    The `visits` have the estimated vertical gradients and scales applied. `prior_variance` is that
    of each, in mGal², before the residuals were seen. `solution` is that of the whole network.
    """
    node, first_visit = _nodes(visits)
    model = Model(
        variance=_own_variance(node, prior_variance, solution),
        drift_sigma=_own_drift_priors(visits, first_visit, solution),
        datums={},
        tares=solution.model.tares,
    )
    network = _adjust(replace(visits, station=node), model, rules)
    sigma = np.sqrt(network.g_variance * _widened_variance_factor(network, model))

    loop, station = visits.loop[first_visit], visits.station[first_visit]
    start = station[network.origin]
    return [
        (int(loop[n]), int(start[n]), int(station[n]), float(network.g[n]), float(sigma[n]))
        for n in np.flatnonzero(station != start)
    ]


def _nodes(visits: Visits) -> tuple[Ints, Ints]:
    """Give a station a separate unknown, or node, in each loop, so that no two loops are joined.

    Return each visit's node, and each node's first visit. Nodes are numbered in the order of
    reading, so the adjustment holds each loop's first station at 0.
    """
    loop_and_station = visits.loop * (visits.station.max() + 1) + visits.station
    _, first_visit, node = np.unique(loop_and_station, return_index=True, return_inverse=True)
    order = np.argsort(first_visit)
    return np.argsort(order)[node], first_visit[order]


def _own_variance(node: Ints, prior_variance: Floats, solution: Solution) -> Floats:
    """Return each visit's variance in mGal².

    A doubted visit is weighted down only if its loop has a sound visit to the same station.
    """
    has_sound_visit = np.bincount(node, ~solution.doubted)[node] > 0
    return np.where(solution.doubted & has_sound_visit, solution.model.variance, prior_variance)


def _own_drift_priors(visits: Visits, first_visit: Ints, solution: Solution) -> Floats:
    """Return the prior sigmas of the drift terms in mGal, loops × degree.

    Every slope is free. A loop keeps its curved terms only if its own repeats can measure them.
    """
    sigma = solution.model.drift_sigma.copy()
    sigma[:, :1] = FREE
    repeats = np.bincount(visits.loop) - np.bincount(visits.loop[first_visit])
    sigma[repeats < _REPEATS_FOR_A_CURVE, 1:] = 0
    return sigma


def _adjust(visits: Visits, model: Model, rules: Rules) -> Network:
    """Adjust. If that leaves drift terms unmeasured, adjust again with their likely size."""
    nodes = int(visits.station.max()) + 1
    network = adjust_network(visits, model, nodes)
    guessed = unmeasured(visits, rules, network, model.drift_sigma)
    if not guessed.any():
        return network
    likely = likely_drift(visits, rules, degree=model.drift_sigma.shape[1])
    drift_sigma = np.where(guessed, likely, model.drift_sigma)
    return adjust_network(visits, replace(model, drift_sigma=drift_sigma), nodes)


def _widened_variance_factor(network: Network, model: Model) -> float:
    """Return the variance factor f that the loops' own repeats show.

    An f above 1 rests on those few repeats, and is widened to f · min(f, (t / 3)²), where t is the
    quantile of Student's distribution that matches three sigma. The minimum keeps it continuous
    at f = 1.
    """
    redundancy = float(network.redundancy.sum())
    chi_squared = float((network.residual**2 / model.variance).sum())
    factor = variance_factor(chi_squared, redundancy)
    if factor <= 1:
        return factor
    t = student(_THREE_SIGMA_TAIL, redundancy + PRIOR_FREEDOM)
    return factor * min(factor, (t / 3) ** 2)
