"""Spheres and level cylinders, which are fitted only when the user asks for that shape.

The width of either is its diameter, and so is its height.
"""

import math
from abc import abstractmethod
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from fieldgrav_core._constants import Bools, Floats
from fieldgrav_core._simple_fields import point_gravity, segment_gravity
from fieldgrav_core._voids.bodies.base import Bodies, Reals, Singles

#: The corners that draw a circle.
_CORNERS_OF_A_CIRCLE = 16


@dataclass(frozen=True, eq=False, kw_only=True)
class _Round(Bodies):
    @abstractmethod
    def _off_centre(self, x: Floats, y: Floats) -> Floats:
        """Return the distance in plan from each point to the centre, or to the axis."""

    def roof_at(self, x: Floats, y: Floats) -> Floats:
        return (self.top - self.width / 2)[:, None] + self._half_chord(x, y)

    def floor_at(self, x: Floats, y: Floats) -> Floats:
        return (self.top - self.width / 2)[:, None] - self._half_chord(x, y)

    def _half_chord(self, x: Floats, y: Floats) -> Floats:
        radius = self.width[:, None] / 2
        return np.asarray(np.sqrt(np.maximum(radius**2 - self._off_centre(x, y) ** 2, 0)))


@dataclass(frozen=True, eq=False, kw_only=True)
class Spheres(_Round):
    @classmethod
    def like(cls, others: Bodies) -> Self:
        """Return spheres with the centres and the volumes of other bodies."""
        diameter = np.cbrt(6 / math.pi * others._enclosed)
        common = {field.name: getattr(others, field.name) for field in fields(cls)}
        top = others.top - (others.height - diameter) / 2
        return replace(cls(**common), top=top, width=diameter, length=diameter, height=diameter)

    def _gravity(self, across: Reals, along: Reals, above: Reals) -> Singles:
        """A sphere attracts as its mass would at its centre."""
        one_tonne = point_gravity(across**2 + along**2, above + self.width[:, None] / 2)
        return np.asarray(self.mass[:, None] * one_tonne)

    @property
    def _enclosed(self) -> Floats:
        return math.pi / 6 * self.width**3

    def _off_centre(self, x: Floats, y: Floats) -> Floats:
        return np.asarray(np.hypot(*self._local(x, y)))

    def outside(self, x: Floats, y: Floats) -> Floats:
        return self._off_centre(x, y) - self.width[:, None] / 2

    def footprint(self) -> Floats:
        turn = np.linspace(0, 2 * math.pi, _CORNERS_OF_A_CIRCLE, endpoint=False)
        return np.stack(self._placed(np.cos(turn), np.sin(turn)), axis=-1)

    def roof_points(self) -> tuple[Floats, Floats]:
        return self.x[:, None], self.y[:, None]

    def cut(self, first: Floats, last: Floats) -> Self:
        """A sphere has no length to cut."""
        return self


@dataclass(frozen=True, eq=False, kw_only=True)
class Cylinders(_Round):
    def _gravity(self, across: Reals, along: Reals, above: Reals) -> Singles:
        """A cylinder attracts as its mass would along its axis."""
        depth, half_length = above + self.width[:, None] / 2, self.length[:, None] / 2
        aside_square, ahead = np.square(across, dtype=float), along.astype(float)
        one_tonne_a_metre = segment_gravity(aside_square, ahead, depth, half_length)
        return np.asarray((self.mass / self.length)[:, None] * one_tonne_a_metre)

    @property
    def _enclosed(self) -> Floats:
        return math.pi / 4 * self.width**2 * self.length

    @property
    def is_gallery(self) -> Bools:
        return np.ones(len(self), dtype=bool)

    def _off_centre(self, x: Floats, y: Floats) -> Floats:
        return np.abs(self._local(x, y)[0])
