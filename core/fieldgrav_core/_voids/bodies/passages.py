"""Cave passages: long boxes whose axis winds from side to side as a sine."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fieldgrav_core._constants import Floats
from fieldgrav_core._voids.bodies.base import Reals, Singles
from fieldgrav_core._voids.bodies.boxes import Boxes

#: The corners that draw one wall of a passage.
_CORNERS_OF_A_WALL = 24


@dataclass(frozen=True, eq=False, kw_only=True)
class Passages(Boxes):
    """The axis lies `swing` · sin(`wavenumber` · along + `phase`) to the side of a straight one."""

    swing: Floats  # m
    wavenumber: Floats  # radians per m
    phase: Floats  # radians

    def _gravity(self, across: Reals, along: Reals, above: Reals) -> Singles:
        """Return the gravity of a straight passage at the distance that attracts alike.

        From a distance r, bends of the wavenumber k look smaller by (k r)² K₂(k r) / 2, where K₂ is
        a modified Bessel function. That is about 1 / (1 + (k r / 2)²).
        """
        aside, heading = self._course(along)
        to_axis = above + self.height[:, None] / 2 + self.slope[:, None] * along
        distance_square = (across - aside) ** 2 + to_axis**2
        fading = 1 / (1 + (self.wavenumber[:, None] / 2) ** 2 * distance_square)
        straightened = (across - fading * aside) / np.sqrt(1 + (fading * heading) ** 2)
        return super()._gravity(straightened, along, above)

    def footprint(self) -> Floats:
        wall = np.linspace(-1, 1, _CORNERS_OF_A_WALL)
        x, y = self._placed(np.repeat([1.0, -1.0], len(wall)), np.r_[wall, wall[::-1]])
        return np.stack([x, y], axis=-1)

    def _course(self, along: Reals) -> tuple[Floats, Floats]:
        """Return how far the axis lies to the side, and how fast that grows along the passage."""
        swing, wavenumber = self.swing[:, None], self.wavenumber[:, None]
        angle = wavenumber * along + self.phase[:, None]
        return swing * np.sin(angle), swing * wavenumber * np.cos(angle)

    def _local(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        across, along = super()._local(x, y)
        aside, heading = self._course(along)
        return (across - aside) / np.sqrt(1 + heading**2), along

    def _placed(self, across: Floats, along: Floats) -> tuple[Floats, Floats]:
        along = self.length[:, None] / 2 * along
        aside, heading = self._course(along)
        across = self.width[:, None] / 2 * across * np.sqrt(1 + heading**2)
        return self._on_site(aside + across, along)

    def _moved_along(self, distance: Floats) -> Self:
        phase = self.phase + self.wavenumber * distance
        return replace(super()._moved_along(distance), phase=phase)
