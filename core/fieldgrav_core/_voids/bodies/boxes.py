"""Boxes with upright walls, which may dip, have an arched roof, and stand on rubble."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fieldgrav_core._constants import Bools, Floats, G
from fieldgrav_core._voids import priors
from fieldgrav_core._voids.bodies.base import Bodies, Reals, Singles

#: Added to a sensor's distance from a face, and under each logarithm, in m. They keep single
#: precision away from the singular points of the formula, on a face and on an edge.
_OFF_FACE, _OFF_EDGE = np.float32(1e-3), np.float32(1e-6)
#: The mean fall of a half ellipse below its crown, as a share of its height.
_MEAN_FALL = 1 - math.pi / 4


@dataclass(frozen=True, eq=False, kw_only=True)
class Boxes(Bodies):
    """Roof and floor are parallel planes. `length` is measured in plan and `height` vertically."""

    #: How far roof and floor fall for each metre along the length, and for each metre across it.
    slope: Floats
    cross_slope: Floats
    #: The thickness of the fallen rock under the floor. It is lighter than the rock, but not open.
    rubble: Floats
    #: How far the crown of an arch stands above the flat roof that encloses the same space.
    rise: Floats
    #: How far the real roof stands above the box's in the middle, and how much more steeply it
    #: falls along the length. Gravity cannot see these, but holes can.
    roof_error: Floats
    slope_error: Floats

    @classmethod
    def level(
        cls, contrast: float, x: Floats, y: Floats, top: Floats, sizes: tuple[float, float, float]
    ) -> Self:
        """Return plain, empty boxes of one width, length and height, with the length along y."""
        width, length, height = (np.full(len(x), size) for size in sizes)
        zero, one = np.zeros(len(x)), np.ones(len(x))
        return cls(
            contrast=contrast,
            x=x,
            y=y,
            strike=zero,
            top=top,
            width=width,
            length=length,
            height=height,
            share=one,
            volume_error=one,
            slope=zero,
            cross_slope=zero,
            rubble=zero,
            rise=zero,
            roof_error=zero,
            slope_error=zero,
        )

    def _gravity(self, across: Reals, along: Reals, above: Reals) -> Singles:
        """Return the vertical gravity, in mGal, from the potentials of the sloping faces.

        A thin upright column of density ρ attracts by G ρ (1 / r_roof − 1 / r_floor) for each m²
        of its plan, where r is the distance to either end. Summed over the footprint, that is

            g = G ρ cos δ (Φ_roof − Φ_floor)

        with δ the dip and Φ = ∬ dA / r over each face. The rubble is a second such layer. The faces
        are taken as rectangles in their own plane. If a box dips askew, its ends are then a few
        degrees off square in plan, which the footprint leaves out.
        """
        # The axes of a face: it is first pitched along its length, and then rolled about that.
        cos_pitch = 1 / np.sqrt(1 + self.slope**2)[:, None]
        sin_pitch = self.slope[:, None] * cos_pitch
        tan_roll = self.cross_slope[:, None] * cos_pitch
        cos_roll = 1 / np.sqrt(1 + tan_roll**2)
        sin_roll, cos_dip = tan_roll * cos_roll, cos_pitch * cos_roll
        lengthwise, lifted = (
            along * cos_pitch - above * sin_pitch,
            along * sin_pitch + above * cos_pitch,
        )
        sideways, off_roof = (
            across * cos_roll - lifted * sin_roll,
            across * sin_roll + lifted * cos_roll,
        )
        half_width = self.width[:, None] / 2 / cos_roll
        half_length = self.length[:, None] / 2 / cos_pitch

        def potential(depth: Floats, some: Bools | slice = slice(None)) -> Singles:
            """Return Φ of the face that lies `depth` below the roof, for some of the boxes."""
            below = depth[some, None]
            aside = np.abs(sideways[some] - below * (cos_pitch * sin_roll)[some])
            ahead = np.abs(lengthwise[some] - below * sin_pitch[some])
            return _rectangle_potential(
                aside - half_width[some],
                aside + half_width[some],
                ahead - half_length[some],
                ahead + half_length[some],
                off_roof[some] + below * cos_dip[some],
            )

        floor = potential(self.height)
        layers = (potential(0 * self.height) - floor) * self.share[:, None]
        if (on_rubble := self.rubble > 0).any():
            base = potential(self.height + self.rubble, on_rubble)
            layers[on_rubble] += priors.RUBBLE_SHARE * (floor[on_rubble] - base)
        return np.asarray(layers * (G * self.contrast * cos_dip))

    def roof_at(self, x: Floats, y: Floats) -> Floats:
        """An arch is half an ellipse across the width, whose mean height is the flat roof's."""
        across, along = self._nearest_inside(x, y)
        fall = 1 - np.sqrt(np.maximum(1 - (2 * across / self.width[:, None]) ** 2, 0))
        arch = self.rise[:, None] * (1 - fall / _MEAN_FALL)
        error = self.roof_error[:, None] - self.slope_error[:, None] * along
        return np.asarray(self._flat_roof(across, along) + arch + error)

    def floor_at(self, x: Floats, y: Floats) -> Floats:
        """The floor is that of the open space: the top of the rubble, if there is any."""
        return self._flat_roof(*self._nearest_inside(x, y)) - self.height[:, None]

    def _nearest_inside(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Return across and along of the nearest point of the footprint."""
        across, along = self._local(x, y)
        half_width, half_length = self.width[:, None] / 2, self.length[:, None] / 2
        return across.clip(-half_width, half_width), along.clip(-half_length, half_length)

    def _flat_roof(self, across: Floats, along: Floats) -> Floats:
        fall = self.slope[:, None] * along + self.cross_slope[:, None] * across
        return np.asarray(self.top[:, None] - fall)

    @property
    def _enclosed(self) -> Floats:
        return self.width * self.length * self.height

    @property
    def mass(self) -> Floats:
        rubble = self.width * self.length * self.rubble * priors.RUBBLE_SHARE * self.contrast
        return super().mass + rubble

    @property
    def fall(self) -> tuple[Floats, Floats]:
        sin, cos, slope = np.sin(self.strike), np.cos(self.strike), self.slope + self.slope_error
        return slope * sin + self.cross_slope * cos, slope * cos - self.cross_slope * sin

    @property
    def roof_roughness(self) -> Floats:
        return np.asarray(np.hypot(priors.SMOOTHEST_ROOF, priors.ARCH_ERROR * self.rise))

    @property
    def is_shaft(self) -> Bools:
        """A void that has climbed on its own rubble counts as a shaft too."""
        return np.asarray(self.height + self.rubble > priors.SHAFT_RATIO * self.longer_side)

    def _moved_along(self, distance: Floats) -> Self:
        return replace(
            super()._moved_along(distance),
            top=self.top - self.slope * distance,
            roof_error=self.roof_error - self.slope_error * distance,
        )

    def grout(self, filled: Floats) -> Self:
        """Return the grout, at 1 g/cm³, that fills the share `filled` of each box's open space.

        Grout lies on the floor of a level void, and in the deep end of a steep one. It is taken as
        a box in the lowest corner, with `filled` to the power p of the length and to the power
        1 − p of the height, where p = fall / (fall + height) and the fall is that from end to end.
        """
        fall = np.abs(self.slope) * self.length
        power = fall / (fall + self.height)
        length, height = self.length * filled**power, self.height * filled ** (1 - power)
        deep_end = self._moved_along(np.sign(self.slope) * (self.length - length) / 2)
        return replace(
            deep_end,
            contrast=1.0,
            top=deep_end.top - self.height + height,
            length=length,
            height=height,
            share=self.share * self.volume_error,
            rubble=0 * self.rubble,
        )


def _rectangle_potential(x_1: Reals, x_2: Reals, y_1: Reals, y_2: Reals, z: Reals) -> Singles:
    """Return ∬ dA / r, in m, over the rectangle from x_1 to x_2 and y_1 to y_2, at a distance z.

    It is the sum, with alternating signs over the four corners, of

        x ln(y + r) + y ln(x + r) − z arctan(x y / z r)

    as in the formula for a prism (Bauer 1975, I). x_2 and y_2 must be the further edges.
    """
    z = np.abs(z) + _OFF_FACE
    z_square, x_1_square, x_2_square = z * z, x_1 * x_1, x_2 * x_2
    to_end_1, to_end_2 = y_1 * y_1 + z_square, y_2 * y_2 + z_square
    r_11, r_12 = np.sqrt(x_1_square + to_end_1), np.sqrt(x_1_square + to_end_2)
    r_21, r_22 = np.sqrt(x_2_square + to_end_1), np.sqrt(x_2_square + to_end_2)
    total = x_2 * np.log((y_2 + r_22) / (y_1 + r_21 + _OFF_EDGE))
    total -= x_1 * np.log((y_2 + r_12) / (y_1 + r_11 + _OFF_EDGE))
    total += y_2 * np.log((x_2 + r_22) / (x_1 + r_12 + _OFF_EDGE))
    total -= y_1 * np.log((x_2 + r_21) / (x_1 + r_11 + _OFF_EDGE))
    # The four arcs sum to the solid angle of the rectangle. An arc is by far the dearest step, so
    # they are added by the rule for the tangent of a difference: for each side, then for both.
    ends = y_1 * y_2
    sin_1, cos_1 = x_1 * z * (y_2 * r_11 - y_1 * r_12), z_square * r_11 * r_12 + x_1_square * ends
    sin_2, cos_2 = x_2 * z * (y_2 * r_21 - y_1 * r_22), z_square * r_21 * r_22 + x_2_square * ends
    sin, cos = sin_2 * cos_1 - cos_2 * sin_1, cos_2 * cos_1 + sin_2 * sin_1
    with np.errstate(divide="ignore"):
        angle = np.arctan(sin / cos)
    # The arc tangent gives the angle only up to half turns. Three quarters of a turn or more can
    # be seen only from right over the rectangle.
    angle += np.float32(math.pi) * (cos < 0)
    angle += np.float32(2 * math.pi) * ((angle < 0) & (x_1 < 0) & (y_1 < 0))
    return np.asarray(total - z * angle)
