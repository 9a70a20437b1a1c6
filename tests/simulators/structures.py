"""Structures that are sums of prisms, turned about the origin. The ground is level, at 0."""

from dataclasses import replace

import numpy as np

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._survey.records import Station, Structure
from fieldgrav._survey.snapshot import Survey

ROCK = 2.0
#: Each structure, and its prisms with their contrasts.
CASES = {
    "wall": (
        Structure("wall", (((0, 0), (10, 0)),), 2.3, -1.5, 9, thickness=0.8),
        [((0, 10, -0.4, 0.4, 0, 9), 2.3), ((0, 10, -0.4, 0.4, -1.5, 0), 2.3 - ROCK)],
    ),
    "concave cellar": (
        Structure("cellar", (((0, 0), (8, 0), (8, 3), (3, 3), (3, 9), (0, 9)),), 0, -3, -0.4),
        [((0, 8, 0, 3, -3, -0.4), -ROCK), ((0, 3, 3, 9, -3, -0.4), -ROCK)],
    ),
    "house with a court": (
        Structure(
            "house",
            (((0, 0), (9, 0), (9, 9), (0, 9)), ((1, 1), (8, 1), (8, 8), (1, 8))),
            0.6,
            top=12,
        ),
        [((0, 9, 0, 9, 0, 12), 0.6), ((1, 8, 1, 8, 0, 12), -0.6)],
    ),
}
#: Among them are stations 0.3 m from a face, inside the house and on top of the cellar.
SPOTS = np.array(
    [5 + 0.7j, 5 - 0.7j, -0.3 + 2j, 2 + 2j, 4 + 4j, 0.5 + 5j, 10.3, 14 + 9j, -20 - 31j]
)
SENSOR = 0.25


def turned(name, degrees):
    structure, turn = CASES[name][0], np.exp(1j * np.radians(degrees))
    rings = ([complex(*corner) * turn for corner in ring] for ring in structure.corners)
    return replace(structure, corners=tuple(tuple((z.real, z.imag) for z in r) for r in rings))


def pulls(name, degrees, prisms):
    """Return our pulls at the turned spots, and those of `prisms(x, y, z, edges, densities)`."""
    spots = (SPOTS * np.exp(1j * np.radians(degrees))).tolist()
    stations = [
        Station(str(n), z.real, z.imag, height=0.0, sensor_height=SENSOR)
        for n, z in enumerate(spots)
    ]
    ours = Analysis(Survey.of([*stations, turned(name, degrees)], density=ROCK)).structures.each[0]
    edges, densities = map(np.array, zip(*CASES[name][1], strict=True))
    return ours, prisms(SPOTS.real, SPOTS.imag, np.full(len(SPOTS), SENSOR), edges, densities)
