"""The pull of upright solids with any outline, and with plane roofs and floors.

As for Bauer's prisms (1975, I), it is Gρ ∬ (1/R_top − 1/R_bottom) dA. Over a plane polygon that
integral is a sum over the edges. It holds everywhere, also inside the solid and on its faces.
"""

import numpy as np

from fieldgrav_core._constants import Floats, G
from fieldgrav_core._terrain.prism import edge_integral

_AT_ONCE = 20_000  # pairs of a point and an edge, so that the arrays stay in the processor's cache


def faces_gravity(
    points: Floats, start: Floats, end: Floats, planes: Floats, weights: Floats
) -> Floats:
    """Return the downward pull, in mGal, at rows of x, y and z: a column for each of `weights`.

    Each edge runs anticlockwise round its face, from `start` to `end` in x and y, in the plane
    z = a + b x + c y. Its weight is the density under the face less that above it.
    """
    counts = weights.any(axis=1) & (start != end).any(axis=1)
    start, end, planes, weights = start[counts], end[counts], planes[counts], weights[counts]
    first, last = (
        np.c_[xy, planes[:, 0] + (planes[:, 1:] * xy).sum(axis=1)] for xy in (start, end)
    )
    normal = np.c_[-planes[:, 1:], np.ones(len(planes))]
    normal /= np.linalg.norm(normal, axis=1, keepdims=True)
    length = np.linalg.norm(last - first, axis=1)
    forward = (last - first) / length[:, None]
    axes = np.cross(forward, normal), normal, forward
    pull, step = np.zeros((len(points), weights.shape[1])), _AT_ONCE // max(len(start), 1) + 1
    for at in range(0, len(points), step):
        offset, apart, along = (
            (first * a).sum(axis=1) - points[at : at + step] @ a.T for a in axes
        )
        ends = (edge_integral(offset, np.abs(apart), along + run) for run in (length, 0.0))
        pull[at : at + step] = np.subtract(*ends) @ (weights * normal[:, 2:])
    return G * pull
