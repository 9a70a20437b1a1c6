"""The pull of hills and hollows: the public `terrain_correction`."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from fieldgrav_core._arrays import columns, one_of, positive
from fieldgrav_core._constants import Floats, Progress
from fieldgrav_core._terrain.grounds import Computed, GridGround, Ground
from fieldgrav_core._terrain.height_grid import HeightGrid


@dataclass(frozen=True, eq=False)
class TerrainCorrection:
    correction: Floats  # mGal, to be added to the simple Bouguer anomaly
    above_model: Floats  # m by which each station stands above the model's ground
    _parts: list[Computed] = field(repr=False)


def terrain_correction(
    x: ArrayLike,
    y: ArrayLike,
    height: ArrayLike,
    model: tuple[ArrayLike, ArrayLike, ArrayLike] | Ground,
    *,
    density: float,
    sensor_height: ArrayLike = 0.0,
    surface: str = "smooth",
    progress: Progress | None = None,
) -> TerrainCorrection:
    """Compute what the flat slab misses of the ground's pull.

        T = Gρ ∬ [1/√(r² + s²) − 1/√(r² + (h − z − s)²)] dA

    for ground of height h at the distance r from a station of `height` z, whose sensor stands
    `sensor_height` s above it. Near cells are exact prisms (Bauer 1975, I), and far ones are
    taken in blocks.

    `model` is the x and the y of a grid's nodes, and their heights in rows that follow y; NaN is
    no data. All lengths are in m, and the `density` ρ in g/cm³. A `smooth` surface slopes, and
    passes through each station; with `prisms` each cell is level. `progress` is told the stations
    done and their number, and may raise to stop the work.

    >>> nodes = np.arange(-100.0, 101.0, 2.0)
    >>> slope = 0.2 * nodes + np.zeros((101, 1))
    >>> terrain_correction([0], [0], [0], (nodes, nodes, slope), density=2.0).correction.round(3)
    array([0.093])
    """
    one_of("surface", surface, ("smooth", "prisms"))
    positive(density=density)
    stations = np.array(columns(x=x, y=y, height=height, sensor_height=sensor_height))
    if not isinstance(model, Ground):
        model = GridGround([_grid(*model)], smooth=surface == "smooth")
    if (outside := np.flatnonzero(~model.covers(stations[0], stations[1]))).size:
        at = stations[:2, outside[0]].tolist()
        raise ValueError(f"The station at {at} is outside the model.")
    parts = model.correct(stations, progress)
    correction = density * np.array([part.zones.sum() for part in parts])
    return TerrainCorrection(correction, np.array([part.above for part in parts]), parts)


def _grid(x: ArrayLike, y: ArrayLike, heights: ArrayLike) -> HeightGrid:
    (east,), (north,), values = columns(model_x=x), columns(model_y=y), np.array(heights, float)
    if values.shape != (len(north), len(east)) or min(values.shape) < 2:
        raise ValueError(
            f"The model's heights have the shape {values.shape}, but its y and x give "
            f"{len(north), len(east)}. It takes two nodes or more each way."
        )
    columns_, rows = np.argsort(east), np.argsort(north)
    edges = []
    for nodes in (east[columns_], north[rows]):
        positive(model_spacing=np.diff(nodes))
        beyond = np.r_[2 * nodes[0] - nodes[1], nodes, 2 * nodes[-1] - nodes[-2]]
        edges.append((beyond[1:] + beyond[:-1]) / 2)
    return HeightGrid(edges[0], edges[1], values[np.ix_(rows, columns_)])
