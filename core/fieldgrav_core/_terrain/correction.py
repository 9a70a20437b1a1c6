"""The effect of hills and hollows: the public `terrain_correction`."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fieldgrav_core._arrays import columns, one_of, positive
from fieldgrav_core._constants import Bools, Floats, Progress
from fieldgrav_core._terrain.model import TerrainModel


@dataclass(frozen=True, eq=False)
class TerrainCorrection:
    """The result of `terrain_correction`, by station."""

    correction: Floats  # mGal, to be added to the simple Bouguer anomaly
    above_model: Floats  # m by which each station stands above the model's ground
    zones: Floats  # the correction by distance: column k ends at 2^k m, and the last has no end
    leeway: Floats  # m; how much of `above_model` the model's coarseness explains
    near_gap: Bools  # the model lacks heights nearby
    beyond: Floats  # mGal that the ground outside the model would add, if it ran on level


def terrain_correction(
    x: ArrayLike,
    y: ArrayLike,
    height: ArrayLike,
    model: tuple[ArrayLike, ArrayLike, ArrayLike] | TerrainModel,
    *,
    density: float,
    sensor_height: ArrayLike = 0.0,
    surface: str = "smooth",
    progress: Progress | None = None,
) -> TerrainCorrection:
    """Compute what the flat slab misses of the ground's effect.

        T = Gρ ∬ [1/√(r² + s²) − 1/√(r² + (h − z − s)²)] dA

    for ground of height h at the distance r from a station of `height` z, whose sensor stands
    `sensor_height` s above it. Near cells are exact prisms (Bauer 1975, I), and far ones are
    taken in blocks.

    The stations stand at `x` and `y`. `model` is a `TerrainModel`, or the x and the y of a grid's
    nodes and their heights in rows that follow y, where NaN is no data. All lengths are in m, and
    the `density` ρ in g/cm³. Such a grid's `surface` is "smooth", which slopes and passes through
    each station, or "prisms" with level cells. `progress` is told the stations done and their
    number, and may raise to stop the work.

    >>> nodes = np.arange(-100.0, 101.0, 2.0)
    >>> slope = 0.2 * nodes + np.zeros((101, 1))
    >>> terrain_correction([0], [0], [0], (nodes, nodes, slope), density=2.0).correction.round(3)
    array([0.093])
    """
    one_of("surface", surface, ("smooth", "prisms"))
    positive(density=density)
    stations = np.array(columns(x=x, y=y, height=height, sensor_height=sensor_height))
    if not isinstance(model, TerrainModel):
        model = TerrainModel.of_grids([_grid(*model)], surface=surface)
    if (outside := np.flatnonzero(~model.covers(stations[0], stations[1]))).size:
        at = stations[:2, outside[0]].tolist()
        raise ValueError(f"The station at {at} is outside the model.")
    parts = model._correct(stations, progress)
    zones = density * np.array([one.zones for one in parts])
    return TerrainCorrection(
        correction=zones.sum(axis=1),
        above_model=np.array([one.above_model for one in parts]),
        zones=zones,
        leeway=np.array([one.leeway for one in parts]),
        near_gap=np.array([one.near_gap for one in parts]),
        beyond=density * np.array([one.beyond for one in parts]),
    )


def _grid(x: ArrayLike, y: ArrayLike, heights: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """Turn heights at nodes, in any order, into ascending edges and the heights of cells."""
    (east,), (north,), values = columns(model_x=x), columns(model_y=y), np.array(heights, float)
    if values.shape != (len(north), len(east)) or min(values.shape) < 2:
        raise ValueError(
            f"The model's heights have the shape {values.shape}, but its y and x give "
            f"{len(north), len(east)}. It takes two nodes or more each way."
        )
    eastward, northward = np.argsort(east), np.argsort(north)
    return _edges(east[eastward]), _edges(north[northward]), values[np.ix_(northward, eastward)]


def _edges(nodes: Floats) -> Floats:
    """Return edges midway between ascending nodes, and half a step beyond each end."""
    positive(model_spacing=np.diff(nodes))
    extended = np.r_[2 * nodes[0] - nodes[1], nodes, 2 * nodes[-1] - nodes[-2]]
    return np.asarray((extended[1:] + extended[:-1]) / 2)
