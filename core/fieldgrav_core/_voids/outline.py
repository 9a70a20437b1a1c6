"""One polygon round several footprints, found by rolling a disc round them.

Points in the plane are complex numbers here, x + iy, since a direction is then simply an angle.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fieldgrav_core._constants import Floats
from fieldgrav_core._voids import priors

Points = NDArray[np.complex128]

#: The sides of the footprints are marked with so many points to each radius of the disc. If that
#: would make more than _MOST_POINTS, a larger disc is taken.
_POINTS_TO_A_RADIUS, _MOST_POINTS = 4, 2000
#: A turn of less than this, in radians, or a distance of less, in m, counts as none.
_NEGLIGIBLE = 1e-6


def merged(footprints: Sequence[Floats]) -> Floats:
    """Return rows of x and y of the corners of one outline round all the footprints.

    The disc starts with the radius `priors.TOUCHING`, and is doubled if it slips between them.
    """
    if len(footprints) == 1:
        return footprints[0]
    sides = [(a, b) for one in footprints for a, b in zip(one, np.roll(one, -1, 0), strict=True)]
    length = sum(math.dist(*side) for side in sides)
    radius = max(priors.TOUCHING, _POINTS_TO_A_RADIUS * length / _MOST_POINTS)
    step = radius / _POINTS_TO_A_RADIUS
    along = [np.linspace(a, b, 1 + int(math.dist(a, b) / step), endpoint=False) for a, b in sides]
    points = np.concatenate(along) @ [1, 1j]
    ring = _touched_by_a_disc(points, radius)
    while not all(_encloses(ring, one[0] @ [1, 1j], step) for one in footprints):
        radius *= 2
        ring = _touched_by_a_disc(points, radius)
    ahead = np.roll(ring, -1) - ring
    corners = ring[np.abs(np.angle(ahead / np.roll(ahead, 1))) > _NEGLIGIBLE]
    return np.asarray(np.c_[corners.real, corners.imag])


def _touched_by_a_disc(points: Points, radius: float) -> Points:
    """Return the points that a disc touches on its way round them anticlockwise.

    The disc starts west of the westernmost point. It pivots about the point that it touches until
    it meets another, and is done when it repeats a step.
    """
    here, to_middle = int(points.real.argmin()), -1 + 0j
    steps: dict[tuple[int, int], None] = {}
    while True:
        apart = points - points[here]
        near = np.flatnonzero((np.abs(apart) > _NEGLIGIBLE) & (np.abs(apart) < 2 * radius))
        # Seen from here, the disc's middle lies in these directions as it touches each of them.
        towards = np.angle(apart[near]) - np.arccos(np.abs(apart[near]) / (2 * radius))
        first = int(((towards - np.angle(to_middle) + _NEGLIGIBLE) % (2 * math.pi)).argmin())
        step = here, int(near[first])
        if step in steps:
            return np.asarray(points[[start for start, _ in steps]])
        steps[step] = None
        here = step[1]
        to_middle = radius * np.exp(1j * towards[first]) - apart[here]


def _encloses(ring: Points, point: complex, margin: float) -> bool:
    """Tell whether a ring winds round a point, or passes within `margin` of it."""
    rays = ring - point
    if np.abs(rays).min() < margin:
        return True
    return bool(abs(np.angle(np.roll(rays, -1) / rays).sum()) > math.pi)
