"""The shapes of buried bodies. Each knows its own gravity, roof, floor, footprint and mass.

`base.Bodies` says what the rest of the search may ask of any shape. The other modules hold the
shapes.
"""

from fieldgrav_core._voids.bodies.base import SAMPLES_IN_A_MEAN, Bodies, Singles
from fieldgrav_core._voids.bodies.basins import BoxesOrBasins
from fieldgrav_core._voids.bodies.boxes import Boxes
from fieldgrav_core._voids.bodies.passages import Passages
from fieldgrav_core._voids.bodies.round import Cylinders, Spheres

__all__ = [
    "SAMPLES_IN_A_MEAN",
    "Bodies",
    "Boxes",
    "BoxesOrBasins",
    "Cylinders",
    "Passages",
    "Singles",
    "Spheres",
]
