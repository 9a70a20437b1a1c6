"""Reduction of gravity to one level: the public `reduce_gravity`."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fieldgrav_core._arrays import columns, finite, one_of
from fieldgrav_core._constants import NORMAL_GRADIENT, SLAB, Floats

#: How many times each method takes off the slab between the ground and the level.
SLABS = {"free-air": 0, "bouguer": 1, "prey": 2}


@dataclass(frozen=True, eq=False)
class Reduced:
    anomaly: Floats  # mGal
    level: float  # m
    latitude_correction: Floats  # mGal; `anomaly` includes it


def reduce_gravity(
    g: ArrayLike,
    height: ArrayLike,
    *,
    density: float,
    level: float | None = None,
    method: str = "bouguer",
    gradient: ArrayLike = NORMAL_GRADIENT,
    sensor_height: ArrayLike = 0.0,
    latitude: ArrayLike = np.nan,
) -> Reduced:
    """Reduce gravity from the ground's height to one level.

        anomaly = g + F (h + s − level) − n 2πGρ (h − level) − (γ − γ₀)

    The `method` "free-air" has n = 0, "bouguer" has 1 and "prey" has 2 (Bauer 1975, R.1
    to R.5). γ is normal gravity, and γ₀ its value at the first station that has a latitude.

    `g` is in mGal; add any terrain correction to it. The ground's `height` h, the `sensor_height`
    s above it and the `level`, by default the mean height, are in m. The `density` ρ is in g/cm³,
    the vertical `gradient` F in mGal/m and the `latitude` in degrees. NaN for g or h gives NaN,
    and for a latitude no correction.

    >>> reduce_gravity([0.0, 0.0], [100.0, 101.0], density=2.0, level=100.0).anomaly.round(4)
    array([0.    , 0.2247])
    """
    one_of("method", method, SLABS)
    g, height, gradient, sensor, latitude, rho = columns(
        ("g", "height", "latitude"),
        g=g,
        height=height,
        gradient=gradient,
        sensor_height=sensor_height,
        latitude=latitude,
        density=density,
    )
    finite(level=level or 0.0)
    if (np.abs(latitude) > 90).any():
        raise ValueError(f"latitude must be within ±90°, not {np.nanmax(np.abs(latitude))}.")
    if rho[0] < 0:
        raise ValueError(f"density must be 0 or more, not {rho[0]}.")
    level = float(np.nanmean(height)) if level is None else level
    rise, normal = height - level, normal_gravity(latitude)
    north = np.nan_to_num(normal[np.isfinite(normal).argmax()] - normal)
    anomaly = g + gradient * (rise + sensor) - SLABS[method] * SLAB * rho * rise + north
    return Reduced(anomaly, level, north)


def normal_gravity(latitude: Floats) -> Floats:
    """Return gravity on the GRS 80 ellipsoid, in mGal, by Somigliana's formula."""
    sine_2 = np.sin(np.radians(latitude)) ** 2
    gravity = 978032.67715 * (1 + 0.001931851353 * sine_2) / np.sqrt(1 - 0.00669438002290 * sine_2)
    return np.asarray(gravity)
