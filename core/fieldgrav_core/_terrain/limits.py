"""What a terrain model leaves out: the Earth's curvature, and the ground beyond.

Results are in mGal for ρ = 1 g/cm³.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from fieldgrav_core._arrays import finite, positive
from fieldgrav_core._constants import SLAB, Floats, G, Ints
from fieldgrav_core._terrain.height_grid import HeightGrid, centres, height_at

_EARTH_RADIUS = 6_371_200.0  # m
_SECANT_INTEGRAL = math.asinh(1)  # ∫ dφ / cos φ from 0 to 45°
_RIM_SAMPLES = 100  # rows, and columns, of a grid whose ends stand for its rim


def spherical_plate(thickness: ArrayLike, half_side: float, offset: ArrayLike = 0.0) -> Floats:
    """Return the gravity on top of a square spherical shell of 1 g/cm³, in mGal.

    Its `thickness` and `half_side`, and the station's `offset` from its centre, are in m.

    Müller's series in thickness / R (1964, §3.2.1), less his equation 11 for the offset. It holds
    for a half side of up to 100 km and a thickness of up to a fifth of that. A negative
    thickness, as for a station below the reduction level, changes the sign.

    >>> spherical_plate(1000, 20_000).round(2)
    np.float64(41.06)
    """
    finite(thickness=thickness, offset=offset)
    positive(half_side=half_side)
    h = np.abs(np.asarray(thickness, dtype=float))
    curve = half_side * _SECANT_INTEGRAL / (math.pi * _EARTH_RADIUS)
    rim = math.sqrt(2) * _EARTH_RADIUS / (math.pi * half_side)
    series = (  # the coefficients of the powers of h / R
        0.0,
        1 + 2 * curve,
        -(rim + 1 + 1.5 * curve),
        5 * rim / 6 + 1 / 3 + curve / 4,
        5 * rim / 24 * (_EARTH_RADIUS / half_side) ** 2,
    )
    central = SLAB * _EARTH_RADIUS * np.polynomial.polynomial.polyval(h / _EARTH_RADIUS, series)
    eccentric = 5 * math.sqrt(2) / 4 * G * h**2 * np.asarray(offset) ** 2 / half_side**3
    return np.asarray(np.sign(np.asarray(thickness)) * (central - eccentric))


def outline(grids: Sequence[HeightGrid]) -> Floats:
    """Return rows of x, y and height, in m, of some cells on the rim of the ground that is known.

    A cell on the rim of its own grid counts if no grid knows the ground just beside it.
    """
    east, north = np.array([[1, 0, -1, 0], [0, 1, 0, -1]])[:, :, None]
    rims = []
    for grid in grids:
        rim = _outermost(grid)
        step = 1.5 * max(np.diff(grid.x).max(), np.diff(grid.y).max())
        beside = height_at(grids, rim[0] + step * east, rim[1] + step * north)
        rims.append(rim[:, np.isnan(beside).any(axis=0)])
    return np.hstack(rims)


def _outermost(grid: HeightGrid) -> Floats:
    """Return rows of x, y and height of the first and last known cells of some rows and columns."""
    row, column = np.hstack([_line_ends(grid.height), _line_ends(grid.height.T)[::-1]])
    return np.array([centres(grid.x)[column], centres(grid.y)[row], grid.height[row, column]])


def _line_ends(heights: Floats) -> Ints:
    """Return the row and the column of the first and last known heights in some of the rows."""
    rows = np.unique(np.linspace(0, len(heights) - 1, _RIM_SAMPLES).astype(np.intp))
    known = ~np.isnan(heights[rows])
    rows, known = rows[known.any(axis=1)], known[known.any(axis=1)]
    first, last = known.argmax(axis=1), known.shape[1] - 1 - known[:, ::-1].argmax(axis=1)
    return np.array([np.tile(rows, 2), np.concatenate([first, last])])


def beyond_outline(rim: Floats, stations: Floats) -> Floats:
    """Return what the ground outside an `outline` would add at each station, if it ran on level.

        Gρ ∮ [√(r² + d²) − √(r² + s²)] dφ

    r is the distance to the rim in the direction φ, d the rim's height above the sensor, and s the
    sensor's above the station. This is Bauer's far check (1975, I.6) in closed form.
    """
    x, y, z, s = stations[:, :, None]
    rim_x, rim_y, rim_height = rim
    angle = np.arctan2(rim_y - y, rim_x - x)
    r_squared = (rim_x - x) ** 2 + (rim_y - y) ** 2
    integrand = np.sqrt(r_squared + (rim_height - z - s) ** 2) - np.sqrt(r_squared + s**2)
    order = np.argsort(angle, axis=1)
    angle, integrand = np.take_along_axis(angle, order, 1), np.take_along_axis(integrand, order, 1)
    step = np.diff(angle, append=angle[:, :1] + 2 * np.pi)
    return np.asarray(G * np.sum(step * (integrand + np.roll(integrand, -1, axis=1)) / 2, axis=1))
