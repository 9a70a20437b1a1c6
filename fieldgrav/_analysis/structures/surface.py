"""The ground that structures stand in, as plane triangles between points of known height.

A plane is a row (a, b, c) for the height a + b x + c y. Lengths are in m.
"""

from typing import Any

import numpy as np
import shapely
from scipy.spatial import Delaunay, KDTree

from fieldgrav._arrays import Floats, Ints, principal_axes

HORIZON = 20_000.0  # m; out to here the ground goes on as at the nearest station
_PROFILE_BREADTH = 0.05  # points whose breadth is a smaller share of their length form a line
_RIM_POINTS = 16
_SLIVER = 1e-9  # m²


class Surface:
    """The ground through rows of x, y and height. Beside one line of them it is level across.

    Its methods take x and y from the `origin`, which keeps large coordinates precise.
    """

    def __init__(self, points: Floats) -> None:
        self.origin = points[:, :2].mean(axis=0)
        plan, heights = points[:, :2] - self.origin, points[:, 2]
        along, across = principal_axes(plan)
        if np.ptp(plan @ across) <= _PROFILE_BREADTH * np.ptp(plan @ along):
            plan, heights, corners = _strips(plan @ along, heights, along, across)
        else:
            plan, heights, corners = _triangles(plan, heights)
        self._triangles = shapely.polygons(plan[corners])
        self._tree = shapely.STRtree(self._triangles)
        terms = np.concatenate([np.ones((len(corners), 3, 1)), plan[corners]], axis=2)
        self._planes = (np.linalg.pinv(terms) @ heights[corners, None])[..., 0]

    def height(self, plan: Floats) -> Floats:
        """Return the height at rows of x and y."""
        return height_on(self._planes[self._tree.nearest(shapely.points(plan))], plan)

    def pieces(self, shape: Any) -> tuple[Any, Floats]:
        """Cut a shape into polygons on each of which the ground is one plane. Return both."""
        hit = self._tree.query(shape)
        return single_polygons(shapely.intersection(self._triangles[hit], shape), self._planes[hit])


def height_on(planes: Floats, plan: Floats) -> Floats:
    """Return the height of each plane at its own row of x and y."""
    return np.asarray(planes[:, 0] + (planes[:, 1:] * plan).sum(axis=1))


def single_polygons(shapes: Any, planes: Floats) -> tuple[Any, Floats]:
    """Split shapes into polygons, each with its shape's plane, and drop those with no area."""
    parts, index = shapely.get_parts(shapes, return_index=True)
    kept = shapely.area(parts) > _SLIVER
    return parts[kept], planes[index[kept]]


def _strips(
    distance: Floats, heights: Floats, along: Floats, across: Floats
) -> tuple[Floats, Floats, Ints]:
    """Extend a profile sideways to the horizon. Return points, heights and triangles' corners."""
    distance, first = np.unique(distance.round(3), return_index=True)
    distance, heights = np.r_[-HORIZON, distance, HORIZON], np.pad(heights[first], 1, "edge")
    plan = np.vstack([np.outer(distance, along) + side * HORIZON * across for side in (-1, 1)])
    right = np.arange(len(distance) - 1)
    left = right + len(distance)
    corners = np.r_[np.c_[right, right + 1, left], np.c_[right + 1, left + 1, left]]
    return plan, np.tile(heights, 2), corners


def _triangles(plan: Floats, heights: Floats) -> tuple[Floats, Floats, Ints]:
    """Join points, and a rim at the horizon. Return points, heights and triangles' corners."""
    angle = np.arange(_RIM_POINTS) * 2 * np.pi / _RIM_POINTS
    rim = np.c_[np.cos(angle), np.sin(angle)] * (HORIZON + np.abs(plan).max())
    rim_heights = heights[KDTree(plan).query(rim)[1]]
    plan = np.vstack([plan, rim])
    return plan, np.r_[heights, rim_heights], Delaunay(plan).simplices
