"""The gravity of simple buried bodies, in closed form. Arguments broadcast."""

import math

import numpy as np
from numpy.typing import ArrayLike

from fieldgrav_core._arrays import finite
from fieldgrav_core._constants import Floats, G


def sphere_gravity(distance: ArrayLike, depth: ArrayLike, radius: float, contrast: float) -> Floats:
    """Return the vertical gravity of a sphere, in mGal: G m z / (r² + z²)^(3/2).

    `distance` is horizontal, and `depth` runs from the sensor down to the centre. They and the
    `radius` are in m, and the `contrast` in g/cm³. The sensor is outside (Bauer 1975, L.2).

    >>> float(sphere_gravity(0.0, 6.0, 3.0, -2.0).round(4))
    -0.0419
    """
    _check(distance, depth, radius, contrast)
    mass = 4 / 3 * math.pi * radius**3 * contrast
    return mass * point_gravity(np.square(distance, dtype=float), np.asarray(depth, dtype=float))


def cylinder_gravity(
    distance: ArrayLike, depth: ArrayLike, radius: float, contrast: float
) -> Floats:
    """Return the gravity of an endless horizontal cylinder, in mGal: 2 G m z / (r² + z²).

    m is the mass of one metre. `distance` is measured across the axis, and `depth` down to it.
    They and the `radius` are in m, and the `contrast` in g/cm³.

    >>> float(cylinder_gravity(0.0, 6.0, 1.5, -2.0).round(4))
    -0.0315
    """
    _check(distance, depth, radius, contrast)
    mass = math.pi * radius**2 * contrast
    return mass * line_gravity(np.square(distance, dtype=float), np.asarray(depth, dtype=float))


def point_gravity(distance_2: Floats, depth: Floats) -> Floats:
    """Return the gravity of one tonne, in mGal: G z / (r² + z²)^(3/2).

    `distance_2` is the square of the horizontal distance r, in m², and the `depth` z is in m.
    """
    range_2 = distance_2 + depth * depth
    return G * depth / (range_2 * np.sqrt(range_2))


def line_gravity(distance_2: Floats, depth: Floats) -> Floats:
    """Return the gravity of an endless line of one tonne per metre, in mGal: 2 G z / (r² + z²).

    `distance_2` is the square of the distance r across it, in m², and the `depth` z is in m.
    """
    return 2 * G * depth / (distance_2 + depth * depth)


def segment_gravity(
    distance_2: Floats, along: Floats, depth: Floats, half_length: Floats
) -> Floats:
    """Return the gravity of a level line with two ends, of one tonne per metre, in mGal.

    It is `line_gravity` times the mean sine of the angles to the ends. `along` is measured from
    the line's middle; it and the `half_length` are in m.
    """
    range_2 = distance_2 + depth * depth
    near, far = half_length + along, half_length - along
    sines = near / np.sqrt(range_2 + near * near) + far / np.sqrt(range_2 + far * far)
    return np.asarray(G * depth / range_2 * sines)


def body_radius(shape: str, mass: float, contrast: float) -> float:
    """Return the radius, in m, of a sphere of `mass` tonnes or a cylinder of so many per metre."""
    size = abs(mass / contrast) / math.pi
    return math.cbrt(0.75 * size) if shape == "sphere" else math.sqrt(size)


def _check(distance: ArrayLike, depth: ArrayLike, radius: float, contrast: float) -> None:
    finite(distance=distance, depth=depth, radius=radius, contrast=contrast)
    if np.min(radius) < 0:
        raise ValueError(f"radius must be 0 or more, not {np.min(radius)}.")
