"""Triangles between stations, and the sum of the gradients round any ring.

Source: Schumann, Ergebnisse aus Drehwagen-Messungen im Wiener Becken, §1.
Points are (n, 2) arrays in m, east and north. Gradients are (n, 2) in Eötvös, each with one sigma.
"""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from fieldgrav_core._arrays import principal_axes
from fieldgrav_core._constants import EOTVOS, Floats, Ints

_SIDE_FACTOR = 2.5  # the longest side, in local spacings
_THINNEST = 0.03  # a triangle's least height, as a share of its longest side


@dataclass(frozen=True)
class Mesh:
    """Triangles and sides, as rows of indices into the points."""

    triangles: Ints  # anticlockwise
    sides: Ints  # those of the triangles, and the shortest links that reach all points


def chance_limit(tests: int, risk: float) -> float:
    """Return the multiple of sigma, at least 3, that so many tests exceed with this total risk.

    The `risk` is shared equally among the two-sided `tests` (Bonferroni's rule).

    >>> round(chance_limit(100, 0.02), 2)
    3.72
    """
    return max(3.0, NormalDist().inv_cdf(1 - risk / (2 * max(tests, 1))))


def close_rings(
    points: Floats, gradients: Floats, sigma: Floats, rings: Ints
) -> tuple[Floats, Floats]:
    """Return the misclosure of each ring (a row of indices) and its sigma, in mGal.

    The trapezoid sum Σ ½(Gᵢ + Gᵢ₊₁)·(pᵢ₊₁ − pᵢ) equals Σ Gᵢ·½(pᵢ₊₁ − pᵢ₋₁). In the second form
    each station occurs once, so the variances add. Walked anticlockwise, it is curl × area.
    """
    lever = (points[np.roll(rings, -1, axis=1)] - points[np.roll(rings, 1, axis=1)]) * EOTVOS / 2
    misclosure = (gradients[rings] * lever).sum(axis=(1, 2))
    return misclosure, np.sqrt((sigma[rings] ** 2 * (lever**2).sum(axis=2)).sum(axis=1))


def triangulate(points: Floats, max_side: float | None = None) -> Mesh:
    """Form Delaunay triangles of distinct points, without slivers or sides over `max_side`, in m.

    With no limit given, a side may be 2.5 times the local spacing, which is the median length
    of the sides that meet at a corner. Points on one line give a chain and no triangle.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import minimum_spanning_tree
    from scipy.spatial import Delaunay

    centred = points - points.mean(axis=0)
    along, across = (centred @ principal_axes(points).T).T
    order = np.argsort(along)
    chain = np.column_stack([order[:-1], order[1:]])
    is_on_one_line = len(points) < 3 or np.ptp(across) <= 1e-6 * np.ptp(along)
    if is_on_one_line:
        return Mesh(np.empty((0, 3), np.intp), chain)
    delaunay = Delaunay(centred)
    triangles = delaunay.simplices.astype(np.intp)
    # Qhull leaves out a point that it cannot tell from another, and names that other.
    sides = _distinct(np.concatenate([_sides(triangles), delaunay.coplanar[:, [0, 2]]]))
    length = np.hypot(*(points[sides[:, 1]] - points[sides[:, 0]]).T)

    legs = points[np.roll(triangles, -1, axis=1)] - points[triangles]
    longest = np.linalg.norm(legs, axis=2).max(axis=1)
    twice_area = legs[:, 0, 0] * legs[:, 1, 1] - legs[:, 0, 1] * legs[:, 1, 0]
    limit = max_side or _SIDE_FACTOR * _spacing(sides, length)[triangles].mean(axis=1)
    is_short_enough = longest <= limit * (1 + 1e-9)
    is_sliver = twice_area <= _THINNEST * longest**2
    kept = triangles[is_short_enough & ~is_sliver]

    graph = coo_array((length, tuple(sides.T.astype(np.int32))), shape=(len(points),) * 2)
    tree = np.column_stack(minimum_spanning_tree(graph).nonzero())
    return Mesh(kept, _distinct(np.concatenate([_sides(kept), tree])))


def _sides(triangles: Ints) -> Ints:
    return np.column_stack([triangles.ravel(), np.roll(triangles, -1, axis=1).ravel()])


def _distinct(sides: Ints) -> Ints:
    """Return each side once, with its lower index first."""
    size = sides.max() + 1
    keys = np.unique(sides.min(axis=1).astype(np.int64) * size + sides.max(axis=1))
    return np.column_stack(np.divmod(keys, size)).astype(np.intp)


def _spacing(sides: Ints, length: Floats) -> Floats:
    """Return the median length of the sides that meet at each point."""
    ends, lengths = sides.ravel(), np.repeat(length, 2)
    count = np.bincount(ends)
    by_point_then_length = lengths[np.lexsort((lengths, ends))]
    return np.asarray(by_point_then_length[np.cumsum(count) - (count + 1) // 2])
