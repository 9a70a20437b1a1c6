"""What is worth telling of a roof that is not level: its dip, its thinnest place, and its unknowns.

A direction is a complex number of length 1, x + iy.
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass

from fieldgrav._analysis.voids.candidates import Candidate
from fieldgrav._survey.alignment import place_text
from fieldgrav._survey.text import listed
from fieldgrav_core import Interval

#: Degrees. A smaller dip is within the error of a level roof, and is not mentioned.
_MARKED_DIP = 4.0
#: m. One cover is called thinner than another if it is less by so much,
_THINNER = 0.3
#: and under a level roof also by this share of the other.
_THINNER_SHARE = 0.2
#: From this chance of a thinner cover beyond the edge of a map, the client is told of it.
_BEYOND_A_MAP_FROM = 0.5
#: That warning names at most so many points.
_MOST_NAMED = 12


def direction_of(azimuth: float) -> complex:
    """Turn degrees clockwise from y into a direction."""
    return 1j * cmath.exp(-1j * math.radians(azimuth))


@dataclass(frozen=True)
class Roof:
    """The roof of one candidate."""

    candidate: Candidate

    @property
    def _fall(self) -> complex:
        """The metres that it falls in a metre, in the section's coordinates.

        A line cannot tell its left from its right, so there only the fall along it counts.
        """
        void = self.candidate.void
        fall = math.tan(math.radians(void.dip)) * direction_of(void.dip_azimuth)
        return fall if self.candidate.section.is_map else complex(fall.real)

    @property
    def dip(self) -> float:
        """Its dip in degrees, and on a line the part of that along the line."""
        return math.degrees(math.atan(abs(self._fall)))

    @property
    def dips(self) -> bool:
        """Whether the dip is marked."""
        return self.dip >= _MARKED_DIP

    @property
    def dip_azimuth(self) -> float:
        """Toward where it falls, in degrees clockwise from the survey's y."""
        void = self.candidate.void
        way = self.candidate.section.heading(void.x) * direction_of(void.dip_azimuth)
        return math.degrees(math.atan2(way.real, way.imag)) % 360

    @property
    def falls_toward(self) -> str:
        """A point of the compass, or on a line the station at its lower end."""
        section = self.candidate.section
        if section.is_map:
            return f"the {section.compass.word(self._fall)}"
        return f"station {section.stations[-1 if self._fall.real > 0 else 0].station}"

    @property
    def thinnest(self) -> tuple[float, float | None]:
        """Where the cover is thinnest, in the survey's x and y."""
        void = self.candidate.void
        return self.candidate.section.place(void.thinnest_x, void.thinnest_y)

    @property
    def thinnest_at(self) -> str:
        """The same place, by coordinates or by chainage."""
        return place_text(self.candidate.searched.settings, *self.thinnest)

    @property
    def is_thinner_elsewhere(self) -> bool:
        """Whether the cover is markedly thinner at another place than at the drill point."""
        void = self.candidate.void
        apart = math.hypot(void.thinnest_x - void.drill_x, void.thinnest_y - void.drill_y)
        less = void.drill_cover.value - void.cover.value
        is_marked = self.dips or void.proved or less >= _THINNER_SHARE * void.drill_cover.value
        return apart > 0 and less >= _THINNER and is_marked

    @property
    def may_be_thinner_beyond(self) -> bool:
        """Whether the cover may be thinner beside a line, or beyond the edge of a map.

        One line cannot tell a dipping adit from a room, so any chance of that is told.
        """
        one = self.candidate
        if one.nature == "dense mass":
            return False
        if one.section.is_map:
            return one.void.thinner_beyond >= _BEYOND_A_MAP_FROM
        return one.void.form == "gallery" or one.void.thinner_beyond > 0

    @property
    def thinner_at_next_hole(self) -> Interval | None:
        """The cover at the next hole, if that may be thinner than any hole has shown."""
        void, holes = self.candidate.void, self.candidate.searched.holes
        if not void.proved:
            return None
        u, v = void.next_hole
        if (cover := void.roof_at([u], [v])[0]) is None:
            return None
        hits = (holes[index].record for index in void.boreholes)
        shown = min((hit.void_top or 0.0) - 2 * hit.sigma for hit in hits)
        return cover if cover.low < shown - _THINNER else None


def beyond_the_stations(candidates: Sequence[Candidate]) -> list[str]:
    """Warn of the candidates whose cover may be thinner where no station stands."""
    unsure = [one for one in candidates if Roof(one).may_be_thinner_beyond]
    on_lines = listed([str(one.rank) for one in unsure if not one.section.is_map], _MOST_NAMED)
    on_a_map = listed([str(one.rank) for one in unsure if one.section.is_map], _MOST_NAMED)
    sentences = []
    if on_lines:
        sentences.append(
            f"At point {on_lines} the cover is that under the line. It may be thinner to one side."
        )
    if on_a_map:
        sentences.append(
            f"Point {on_a_map} may run on beyond the stations, and its cover may be thinner there."
        )
    return sentences
