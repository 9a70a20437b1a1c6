"""Basins: flat bodies that are too wide to be a void, such as a filled hollow or a reservoir.

A basin explains a broad low that would otherwise be taken for a deep void. Nothing but its size
sets it apart, so the search draws boxes, and those that come out too wide are basins.
"""

from dataclasses import dataclass

import numpy as np

from fieldgrav_core._constants import Bools, Floats, G
from fieldgrav_core._voids import priors
from fieldgrav_core._voids.bodies.base import Reals, Singles
from fieldgrav_core._voids.bodies.boxes import Boxes


@dataclass(frozen=True, eq=False, kw_only=True)
class Basins(Boxes):
    """Thin sheets with an elliptic outline. One with an arched section thins out to its edge."""

    def _gravity(self, across: Reals, along: Reals, above: Reals) -> Singles:
        """Return the gravity, in mGal, of an endless thin strip whose edge is as far away.

            g = 2 G ρ h [arctan((a + x) / z) + arctan((a − x) / z)]

        h is the thickness, a half the span, x the distance from the middle and z the depth of the
        sheet's centre: each line of the strip attracts by 2 G ρ h dx z / (x² + z²).
        """
        radius = self._radius(across, along)
        height = self.height[:, None]
        half_span_in_depths = self.span[:, None] / 2 / (np.abs(above) + height / 2)
        angle = sum(np.arctan(half_span_in_depths * (1 + side * radius)) for side in (-1, 1))
        taper = np.minimum(self.rise[:, None] / (priors.LENS_RISE * height + 1e-6), 1)
        thickness = height * (1 - taper * np.minimum(radius, 1) ** 2)
        return np.asarray(2 * G * self.contrast * self.share[:, None] * thickness * angle)

    def outside(self, x: Floats, y: Floats) -> Floats:
        return (self._radius(*self._local(x, y)) - 1) * self.span[:, None] / 2

    def _radius(self, across: Reals, along: Reals) -> Floats:
        """Return how far out the points lie, from 0 in the middle to 1 on the edge."""
        square = (across / self.width[:, None]) ** 2 + (along / self.length[:, None]) ** 2
        return np.asarray(2 * np.sqrt(square))


@dataclass(frozen=True, eq=False, kw_only=True)
class BoxesOrBasins(Boxes):
    """Boxes, of which those that are wider both ways than any void act as basins."""

    @property
    def is_basin(self) -> Bools:
        return np.asarray(self.span > priors.WIDEST_VOID)

    def _basins(self) -> Basins:
        return Basins(**vars(self.take(self.is_basin)))

    def _gravity(self, across: Reals, along: Reals, above: Reals) -> Singles:
        gravity = super()._gravity(across, along, above)
        if (wide := self.is_basin).any():
            gravity[wide] = self._basins()._gravity(across[wide], along[wide], above[wide])
        return gravity

    def outside(self, x: Floats, y: Floats) -> Floats:
        outside = super().outside(x, y)
        if (wide := self.is_basin).any():
            x, y = (np.broadcast_to(points, outside.shape)[wide] for points in (x, y))
            outside[wide] = self._basins().outside(x, y)
        return outside
