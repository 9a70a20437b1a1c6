"""Vertical cuts through a void, with the depth of its roof along them.

Places and directions are complex numbers, u + iv, in the section's own coordinates.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fieldgrav._analysis.voids.candidates import Candidate
from fieldgrav._analysis.voids.roof import Roof, direction_of
from fieldgrav._arrays import Floats

#: The roof is read at so many places from one end of a void to the other.
_PLACES = 41
#: On a map, a void is followed to so many station spacings beyond the last station.
_SPACINGS_BEYOND = 1.0


@dataclass(frozen=True, eq=False)
class Cut:
    """A straight cut through a candidate's drill point. Lengths are in m.

    On a line the distance is the section's. On a map it counts from the drill point.
    """

    candidate: Candidate
    way: complex  # toward growing distance

    @classmethod
    def along(cls, one: Candidate) -> "Cut":
        """Cut along the line, and on a map down the void's dip or along its length.

        A gallery is cut along its length in any case, so that the cut stays inside it. A sphere or
        a cylinder is cut across, where it is round.
        """
        if not one.section.is_map:
            return cls(one, 1)
        way = direction_of(one.void.strike)
        if one.is_round:
            return cls(one, -1j * way)
        if Roof(one).dips:
            down = direction_of(one.void.dip_azimuth)
            way = way * math.copysign(1, (down / way).real) if one.void.form == "gallery" else down
        return cls(one, way)

    @property
    def across(self) -> "Cut":
        """The cut through a map at right angles to this one."""
        return Cut(self.candidate, -1j * self.way)

    @property
    def drill(self) -> float:
        """The distance of the drill point."""
        return 0.0 if self.candidate.section.is_map else self.candidate.void.drill_x

    def distance_of(self, u: Floats | float, v: Floats | float) -> Floats:
        """Project places onto the cut."""
        void = self.candidate.void
        offset = np.subtract(u, void.drill_x) + 1j * np.subtract(v, void.drill_y)
        return np.asarray(self.drill + (offset / self.way).real)

    def _places(self, distance: Floats) -> tuple[Floats, Floats]:
        void = self.candidate.void
        places = complex(void.drill_x, void.drill_y) + (distance - self.drill) * self.way
        return places.real, places.imag

    def ground(self, distance: Floats) -> Floats:
        """Return the ground's height at these distances."""
        return self.candidate.section.ground_at(*self._places(distance))

    @cached_property
    def surveyed(self) -> tuple[float, float]:
        """The distances between which the stations lie, with a rim on a map."""
        section, found = self.candidate.section, self.candidate.searched.found
        distance = self.distance_of(section.u, section.v)
        rim = _SPACINGS_BEYOND * found.spacing if found and section.is_map else 0.0
        return float(distance.min() - rim), float(distance.max() + rim)

    @cached_property
    def outline(self) -> tuple[float, float]:
        """The distances of the two ends of the void's outline."""
        distance = self.distance_of(*self.candidate.void.outline.T)
        return float(distance.min()), float(distance.max())

    @cached_property
    def runs_on(self) -> tuple[bool, bool]:
        """For each end, whether the void runs on beyond the stations of a map."""
        is_map = self.candidate.section.is_map
        (start, end), (first, last) = self.outline, self.surveyed
        return is_map and start < first < end, is_map and start < last < end

    @cached_property
    def roof(self) -> tuple[Floats, Floats]:
        """The distances over the void, and for each a row of the cover and its interval's ends.

        A row is NaN where the cut leaves the void. A void that the cut nowhere meets, and a round
        one, has the drill point's cover throughout.
        """
        one = self.candidate
        start, end = np.where(self.runs_on, self.surveyed, self.outline)
        distance = np.linspace(start, end, _PLACES)
        covers = [] if one.is_round else one.void.roof_at(*self._places(distance))
        over = [index for index, cover in enumerate(covers) if cover]
        if len(over) < 2:
            return distance, np.tile(one.void.drill_cover, (_PLACES, 1))
        kept = slice(over[0], over[-1] + 1)
        return distance[kept], np.array([cover or [math.nan] * 3 for cover in covers[kept]])

    @property
    def height(self) -> float:
        """The void's likely height, from its roof to its floor, under its middle."""
        void = self.candidate.void
        cover = void.roof_at([void.x], [void.y])[0] or void.drill_cover
        return max(void.floor.value - cover.value, void.floor.value - void.depth.value)
