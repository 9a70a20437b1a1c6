"""Gravity of upright solids: prisms, and solids of any outline with plane faces."""

import numpy as np
from numpy.typing import ArrayLike

from fieldgrav_core._arrays import finite
from fieldgrav_core._constants import Floats, G

_TINY = 1e-100  # keeps 0 · log 0 at 0 on edges and corners
_AT_ONCE = 100_000  # pairs of a point and a prism
_EDGES_AT_ONCE = 20_000  # pairs of a point and an edge, which stay in the processor's cache


def prism_gravity(
    x: ArrayLike, y: ArrayLike, z: ArrayLike, prisms: ArrayLike, density: ArrayLike
) -> Floats:
    """Return the vertical gravity, in mGal, of upright prisms at `x`, `y` and `z` (m, z up).

    Each of the `prisms` is (west, east, south, north, bottom, top) in m. Its `density` is in g/cm³:
    Gρ ∬ (1/R_top − 1/R_bottom) dA (Bauer 1975, T.7). It holds everywhere: inside a prism, and on
    its faces, edges and corners.

    >>> prism_gravity(0, 0, 0, (-1, 1, -1, 1, -3, -1), 2.0).round(5)
    np.float64(0.02518)
    """
    finite(x=x, y=y, z=z, prisms=prisms, density=density)
    bounds = _checked(prisms)
    x, y, z = (np.asarray(axis, dtype=float)[..., None] for axis in np.broadcast_arrays(x, y, z))
    densities = np.broadcast_to(np.asarray(density, dtype=float), len(bounds))
    gravity = np.zeros(x.shape[:-1])
    step = max(_AT_ONCE // max(x.size, 1), 1)
    for start in range(0, len(bounds), step):
        some = slice(start, start + step)
        west, east, south, north, bottom, top = bounds[some].T
        plan = west - x, east - x, south - y, north - y
        gravity += (sheet(*plan, top - z) - sheet(*plan, bottom - z)) @ densities[some]
    return G * gravity


def faces_gravity(
    points: ArrayLike, start: ArrayLike, end: ArrayLike, planes: ArrayLike, weights: ArrayLike
) -> Floats:
    """Return the vertical gravity, in mGal, of upright solids with plane roofs and floors.

    As for prisms it is Gρ ∬ (1/R_top − 1/R_bottom) dA, and over a plane polygon that integral is a
    sum over the edges. It holds everywhere, also inside a solid and on its faces.

    `points` has rows of x, y and z (m, z up). The other arguments have a row for each edge, which
    runs anticlockwise round its face from `start` to `end` (x and y in m). `planes` has a, b and c
    of the face z = a + b x + c y. `weights` has the density under the face less that above it, in
    g/cm³; the result has a column for each of its columns.

    >>> start = [(-1, -1), (1, -1), (1, 1), (-1, 1)] * 2
    >>> planes, weights = [(-1, 0, 0)] * 4 + [(-3, 0, 0)] * 4, [[2.0]] * 4 + [[-2.0]] * 4
    >>> faces_gravity([(0, 0, 0)], start, np.roll(start, -1, axis=0), planes, weights).round(5)
    array([[0.02518]])
    """
    points, start, end, planes, weights = finite(
        points=points, start=start, end=end, planes=planes, weights=weights
    )
    if points.shape[1:] != (3,):
        raise ValueError(f"points must be rows of x, y and z, not of shape {points.shape}.")
    shapes = start.shape, end.shape, planes.shape, weights.shape[:-1]
    if shapes != ((edges := len(start), 2), (edges, 2), (edges, 3), (edges,)):
        raise ValueError(
            f"start, end, planes and weights need a row for each of {edges} edges, of 2, 2, 3 and "
            "any columns."
        )
    used = weights.any(axis=1) & (start != end).any(axis=1)
    start, end, planes, weights = start[used], end[used], planes[used], weights[used]
    first, last = (
        np.c_[xy, planes[:, 0] + (planes[:, 1:] * xy).sum(axis=1)] for xy in (start, end)
    )
    # Each edge has three axes: out of its face's outline, normal to the face, and along itself.
    normal = np.c_[-planes[:, 1:], np.ones(len(planes))]
    normal /= np.linalg.norm(normal, axis=1, keepdims=True)
    length = np.linalg.norm(last - first, axis=1)
    forward = (last - first) / length[:, None]
    axes = np.cross(forward, normal), normal, forward
    in_plan = weights * normal[:, 2:]  # dA is the face's area as seen from above

    gravity = np.zeros((len(points), weights.shape[1]))
    step = _EDGES_AT_ONCE // max(len(start), 1) + 1
    for at in range(0, len(points), step):
        some = slice(at, at + step)
        outward, off_plane, along = (
            (first * axis).sum(axis=1) - points[some] @ axis.T for axis in axes
        )
        off_plane = np.abs(off_plane)
        at_end = edge_integral(outward, off_plane, along + length)
        gravity[some] = (at_end - edge_integral(outward, off_plane, along)) @ in_plan
    return G * gravity


def sheet(
    west: Floats,
    east: Floats,
    south: Floats,
    north: Floats,
    height: Floats,
    slope_x: Floats | float = 0.0,
    slope_y: Floats | float = 0.0,
) -> Floats:
    """Return ∬ dx dy / R, in m, for the plane height + slope_x · x + slope_y · y over a rectangle.

    R counts from the origin, and all lengths are in m. This is the potential of a flat polygon,
    summed edge by edge in its own plane, and divided by its area for each unit of area in plan.
    """
    tilt_squared = 1 + slope_x**2 + slope_y**2
    tilt = np.sqrt(tilt_squared)  # the plane's area for each unit of area in plan
    off_plane = np.abs(height) / tilt
    total: Floats = np.zeros(())
    for sides, ends, slope_across, slope_along in (
        ((west, east), (south, north), slope_x, slope_y),
        ((south, north), (west, east), slope_y, slope_x),
    ):
        stretch = np.sqrt(1 + slope_along**2)  # an edge's length for each unit of length in plan
        for sign, side in zip((-1, 1), sides, strict=True):
            outward = sign * (side * tilt_squared + slope_across * height) / (stretch * tilt)
            along = slope_along * (height + slope_across * side) / stretch
            first, last = (edge_integral(outward, off_plane, along + stretch * end) for end in ends)
            total = total + last - first
    return np.asarray(total / tilt)


def edge_integral(outward: Floats, off_plane: Floats, along: Floats) -> Floats:
    """Return the antiderivative, in m, of one edge's part in ∬ dA / R over a flat polygon.

        p asinh(l / q) − h atan(p l / (q² + h √(q² + l²))),    q² = p² + h²

    The origin lies h `off_plane`, which is 0 or more. From its foot on the plane, a point of the
    edge lies p `outward`, across the edge, and l `along` it. All are in m.
    """
    q_squared = outward**2 + off_plane**2 + _TINY
    angle = np.arctan(outward * along / (q_squared + off_plane * np.sqrt(q_squared + along**2)))
    return np.asarray(outward * np.arcsinh(along / np.sqrt(q_squared)) - off_plane * angle)


def _checked(prisms: ArrayLike) -> Floats:
    bounds = np.atleast_2d(np.asarray(prisms, dtype=float))
    if bounds.ndim != 2 or bounds.shape[1] != 6:
        raise ValueError(f"A prism has six bounds, but the shape given is {bounds.shape}.")
    if (wrong := (bounds[:, ::2] > bounds[:, 1::2]).any(axis=1)).any():
        raise ValueError(
            f"The prism {bounds[wrong][0].tolist()} is not in the order "
            "west ≤ east, south ≤ north, bottom ≤ top."
        )
    return bounds
