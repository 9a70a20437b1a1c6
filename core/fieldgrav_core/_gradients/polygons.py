"""Polygons of horizontal gradients: their closures, and gravity adjusted from them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fieldgrav_core._arrays import columns, positive
from fieldgrav_core._constants import Floats, Ints
from fieldgrav_core._gradients.faults import (
    BadStation,
    Gap,
    Net,
    diagnose,
    mistaken_axes,
    weakest_side,
)
from fieldgrav_core._gradients.integration import integrate
from fieldgrav_core._gradients.mesh import (
    chance_limit,
    close_rings,
    triangulate,
)

_RISK = 0.02  # that any triangle of a sound net fails
_ONE_PLACE = 0.005  # m; stations must be further apart than this


@dataclass(frozen=True, eq=False)
class Closures:
    """The result of `close_polygons`. Stations are given by their index, and gravity is in mGal."""

    triangles: Ints  # rows of three stations, anticlockwise
    misclosure: Floats
    tolerance: Floats  # for the noise, and for the field's curvature between the corners
    g: Floats  # at each station, less that at the datum
    sigma: Floats
    misclosure_sigma: Floats  # from the gradients' sigmas alone
    sides: Ints  # pairs of stations: the triangles' sides, and the links that reach all others
    faults: tuple[BadStation, ...]  # the clearest first
    gaps: tuple[Gap, ...]  # the worst first
    predicted: Floats  # E, rows of east and north: each station's gradient by its neighbours
    predicted_sigma: Floats
    noise_factor: float  # by which the scatter exceeds the sigmas; 1 unless it clearly does
    weakest: tuple[float, float] | None  # x and y of the middle of the worst triangle's long side
    axes: str  # "swapped", "reversed" or "either" if a failing net would close when read so

    @property
    def bad(self) -> tuple[int, ...]:
        """The stations whose gradient is wrong. `g` does without them."""
        return tuple(one.index for one in self.faults)

    @property
    def too_wide(self) -> tuple[int, ...]:
        """The stations between which the field bends too fast."""
        return tuple(index for gap in self.gaps for index in gap.stations.tolist())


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

    `x` (east) and `y` (north) are in m. The gradient's components `east` and `north` and their
    `sigma` are in Eötvös; 1 E is 0.1 µGal/m. A station that a repeat has `confirmed` is never
    called bad. `datum` is the index of the station that is held at 0. No side of a triangle
    exceeds `max_side`, in m, which by default follows the spacing.

    >>> found = close_polygons([0, 10, 0], [0, 0, 10], [20, 20, 20], [-10, -10, -10])
    >>> bool(abs(found.misclosure[0]) < found.tolerance[0]), found.g.round(3)
    (True, array([ 0.  ,  0.02, -0.01]))
    """
    from scipy.spatial import KDTree

    x, y, east, north, sigma, confirmed = columns(
        x=x, y=y, east=east, north=north, sigma=sigma, confirmed=confirmed
    )
    positive(sigma=sigma, max_side=1.0 if max_side is None else max_side)
    points = np.column_stack([x, y])
    if len(points) < 2 or KDTree(points).query(points, 2)[0][:, 1].min() <= _ONE_PLACE:
        raise ValueError("It takes two stations or more, each at a place of its own.")
    if datum not in range(len(points)):
        raise ValueError(f"datum must be the index of a station, not {datum!r}.")
    mesh = triangulate(points, max_side)
    net = Net(points, np.column_stack([east, north]), sigma, mesh.triangles)
    found = diagnose(net, confirmed > 0)
    mended = found.mended
    g, g_sigma = integrate(points, mended.gradients, mended.sigma, mesh.sides, found.patches, datum)

    misclosure, misclosure_sigma = net.close()
    # In a gap the curvature is the very failure, and so must not widen the tolerance.
    too_wide = [index for gap in found.gaps for index in gap.stations.tolist()]
    in_gap = np.isin(mesh.triangles, too_wide).all(axis=1)
    for_curvature = np.where(in_gap, 0.0, mended.curvature(found.patches))
    for_noise = chance_limit(len(misclosure), _RISK) * misclosure_sigma
    return Closures(
        triangles=mesh.triangles,
        misclosure=misclosure,
        tolerance=for_noise + for_curvature,
        g=g,
        sigma=g_sigma,
        misclosure_sigma=misclosure_sigma,
        sides=mesh.sides,
        faults=found.bad,
        gaps=found.gaps,
        predicted=net.gradients - found.patches.error,
        predicted_sigma=found.patches.error_sigma,
        noise_factor=found.noise_factor,
        weakest=weakest_side(mended),
        axes=mistaken_axes(net),
    )


def close_ring(
    x: ArrayLike, y: ArrayLike, east: ArrayLike, north: ArrayLike, *, sigma: ArrayLike = 3.0
) -> tuple[float, float]:
    """Return the misclosure of one polygon, walked in the order given, and its sigma, in mGal.

    `x` and `y` are in m. The gradient's components `east` and `north` and their `sigma` are in
    Eötvös. The sum is that of `close_polygons`.

    >>> round(close_ring([0, 10, 10, 0], [0, 0, 10, 10], [10, 10, 0, 0], 0)[0], 4)
    0.01
    """
    x, y, east, north, sigma = columns(x=x, y=y, east=east, north=north, sigma=sigma)
    positive(sigma=sigma)
    if len(x) < 3:
        raise ValueError(f"A ring takes three stations or more, not {len(x)}.")
    ring = np.arange(len(x))[None]
    misclosure, misclosure_sigma = close_rings(np.c_[x, y], np.c_[east, north], sigma, ring)
    return float(misclosure[0]), float(misclosure_sigma[0])
