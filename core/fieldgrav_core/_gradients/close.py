"""From horizontal gradients to closures and gravity: the public `close_polygons`."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from fieldgrav_core._arrays import columns, positive
from fieldgrav_core._constants import Floats, Ints
from fieldgrav_core._gradients.faults import Diagnosis, Net, diagnose
from fieldgrav_core._gradients.integration import integrate
from fieldgrav_core._gradients.polygons import (
    POLYGON_RISK,
    chance_limit,
    merge_coincident,
    triangulate,
)


@dataclass(frozen=True, eq=False)
class Closures:
    """Stations are given by their index, and gravity is in mGal."""

    triangles: Ints  # rows of three stations, anticlockwise
    misclosure: Floats
    tolerance: Floats  # for the noise, and for the field's curvature between the corners
    g: Floats  # at each station, less that at the datum
    sigma: Floats
    bad: tuple[int, ...]  # stations whose gradient is wrong; `g` does without them
    too_wide: tuple[int, ...]  # stations between which the field bends too fast
    _net: Net = field(repr=False)
    _sides: Ints = field(repr=False)
    _diagnosis: Diagnosis = field(repr=False)


def close_polygons(
    x: ArrayLike,
    y: ArrayLike,
    east: ArrayLike,
    north: ArrayLike,
    *,
    sigma: ArrayLike = 3.0,
    confirmed: ArrayLike = False,
    datum: int = 0,
    max_side: float | None = None,
) -> Closures:
    """Close triangles of horizontal gradients, and adjust the gradients to gravity.

        misclosure = Σ ½ (Gᵢ + Gᵢ₊₁) · (pᵢ₊₁ − pᵢ)

    Gravity has one value at each place, so the sum round a polygon must vanish (Schumann,
    Ergebnisse aus Drehwagen-Messungen im Wiener Becken, §1). Where it does not, either one station
    is bad or the net is too wide.

    `x` (east) and `y` (north) are in m. The gradient's components and their `sigma` are in Eötvös;
    1 E is 0.1 µGal/m. A station that a repeat has `confirmed` is never called bad. `datum` is the
    index of the station that is held at 0. No side of a triangle exceeds `max_side`, which by
    default follows the spacing.

    >>> found = close_polygons([0, 10, 0], [0, 0, 10], [20, 20, 20], [-10, -10, -10])
    >>> bool(abs(found.misclosure[0]) < found.tolerance[0]), found.g.round(3)
    (True, array([ 0.  ,  0.02, -0.01]))
    """
    x, y, east, north, sigma, confirmed = columns(
        x=x, y=y, east=east, north=north, sigma=sigma, confirmed=confirmed
    )
    positive(sigma=sigma, max_side=max_side or 1.0)
    points = np.column_stack([x, y])
    if not 1 < len(points) == merge_coincident(points).max() + 1:
        raise ValueError("It takes two stations or more, each at a place of its own.")
    if datum not in range(len(points)):
        raise ValueError(f"datum must be the index of a station, not {datum!r}.")
    mesh = triangulate(points, max_side)
    net = Net(points, np.column_stack([east, north]), sigma, mesh.triangles)
    found = diagnose(net, confirmed > 0)
    mended = found.mended
    g, g_sigma = integrate(points, mended.gradients, mended.sigma, mesh.sides, found.patches, datum)

    misclosure, spread = net.close()
    too_wide = tuple(index for gap in found.gaps for index in gap.stations.tolist())
    in_gap = np.isin(mesh.triangles, too_wide).all(axis=1)
    bending = np.where(in_gap, 0.0, mended.curvature(found.patches))
    tolerance = chance_limit(len(misclosure), POLYGON_RISK) * spread + bending
    bad = tuple(one.index for one in found.bad)
    return Closures(
        mesh.triangles, misclosure, tolerance, g, g_sigma, bad, too_wide, net, mesh.sides, found
    )
