"""Reduction of gravity to one level, and normal gravity."""

import numpy as np
from numpy.typing import ArrayLike

from fieldgrav_core._constants import NORMAL_GRADIENT, SLAB, Floats


def reduce_to_level(
    gravity: ArrayLike,
    height: ArrayLike,
    level: float,
    *,
    gradient: ArrayLike = NORMAL_GRADIENT,
    density: float = 0.0,
    slabs: int = 1,
    sensor_height: ArrayLike = 0.0,
) -> Floats:
    """Reduce gravity, in mGal, from the ground's `height` to `level`, both in m.

    g + F (h + s − level) − n 2πGρ (h − level), for a vertical gradient F in mGal/m and a sensor
    s above the ground. With no density this is the free-air reduction, with one slab Bouguer's
    and with two Poincaré and Prey's (Bauer 1975, R.1 to R.5).

    >>> reduce_to_level([0.0], [101.0], 100.0, density=2.0).round(4)
    array([0.2247])
    """
    rise = np.asarray(height, dtype=float) - level
    free_air = np.asarray(gradient, dtype=float) * (rise + np.asarray(sensor_height, dtype=float))
    return np.asarray(np.asarray(gravity, dtype=float) + free_air - slabs * SLAB * density * rise)


def normal_gravity(latitude: ArrayLike) -> Floats:
    """Return gravity on the GRS 80 ellipsoid, in mGal, by Somigliana's formula."""
    sine_2 = np.sin(np.radians(np.asarray(latitude, dtype=float))) ** 2
    gravity = 978032.67715 * (1 + 0.001931851353 * sine_2) / np.sqrt(1 - 0.00669438002290 * sine_2)
    return np.asarray(gravity)
