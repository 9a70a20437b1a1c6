"""A road's centre line, and places by chainage along it and offset to its right."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fieldgrav._arrays import Floats
from fieldgrav._errors import InputError
from fieldgrav._survey.numbers import chainage_text, offset_text
from fieldgrav._survey.points import parse_centre_line
from fieldgrav._survey.settings import Settings

_AT_ONCE = 1_000_000  # pairs of a point and a leg, for the memory's sake


@dataclass(frozen=True)
class Alignment:
    """A line that is straight between its points, and runs straight on beyond its ends.

    Lengths are in m. Inside, points and directions are complex numbers x + i y, so that dividing by
    a leg's heading gives the distance along that leg and to its left.
    """

    points: tuple[tuple[float, float], ...]
    start: float = 0.0  # the chainage of the first point

    @cached_property
    def _corners(self) -> NDArray[np.complex128]:
        return np.asarray(np.array(self.points) @ [1, 1j])

    @cached_property
    def _chainages(self) -> Floats:
        return np.asarray(self.start + np.r_[0.0, np.abs(np.diff(self._corners)).cumsum()])

    @cached_property
    def _headings(self) -> NDArray[np.complex128]:
        return np.asarray(np.diff(self._corners) / np.diff(self._chainages))

    @property
    def length(self) -> float:
        return float(self._chainages[-1] - self.start)

    def to_plan(self, chainage: ArrayLike, offset: ArrayLike) -> tuple[Floats, Floats]:
        """Return x and y."""
        along, aside = np.asarray(chainage, float), np.asarray(offset, float)
        leg = np.searchsorted(self._chainages[1:-1], along, side="right")
        at = self._corners[leg] + self._headings[leg] * (along - self._chainages[leg] - 1j * aside)
        return at.real, at.imag

    def from_plan(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        """Return the chainage of the nearest point of the line, and the offset from that."""
        points = np.asarray(x, float) + 1j * np.asarray(y, float)
        lengths = np.diff(self._chainages)
        # How far along each leg a foot may lie. The first and the last leg have no outer end.
        least, most = np.r_[-np.inf, np.zeros_like(lengths[1:])], np.r_[lengths[:-1], np.inf]
        found = []
        for some in np.array_split(points.ravel(), points.size * len(lengths) // _AT_ONCE + 1):
            local = (some[:, None] - self._corners[:-1]) / self._headings
            along = local.real.clip(least, most)
            apart = np.abs(local - along)
            nearest = np.arange(len(some)), apart.argmin(axis=1)
            offset = np.copysign(apart[nearest], -local.imag[nearest])
            found.append([self._chainages[nearest[1]] + along[nearest], offset])
        chainage, offset = np.concatenate(found, axis=1)
        return chainage.reshape(points.shape), offset.reshape(points.shape)

    def text(self, x: float, y: float) -> str:
        """Write a point by chainage and offset, as `1+150.0, 3.0 R`."""
        chainage, offset = self.from_plan(x, y)
        return f"{chainage_text(float(chainage))}, {offset_text(float(offset))}"


@lru_cache(maxsize=4)
def _parsed(text: str, start: float) -> Alignment:
    return Alignment(parse_centre_line(text), start)


def alignment_of(settings: Settings) -> Alignment | None:
    if not settings.alignment:
        return None
    return _parsed(settings.alignment, settings.start_chainage or 0.0)


def needed_alignment(settings: Settings) -> Alignment:
    if (alignment := alignment_of(settings)) is None:
        raise InputError("Lines at offsets need the road's centre line: give its alignment.")
    return alignment


def chainage_of(settings: Settings, x: float, y: float | None) -> tuple[float, float] | None:
    """Return chainage and offset, if the survey is of a road. A profile without y runs along it."""
    alignment = alignment_of(settings)
    if y is None and (alignment or settings.start_chainage is not None):
        return x + (settings.start_chainage or 0.0), 0.0
    if y is None or alignment is None:
        return None
    chainage, offset = alignment.from_plan(x, y)
    return float(chainage), float(offset)


def place_text(settings: Settings, x: float, y: float | None) -> str:
    """Write a place as `1+150.0, 3.0 R` on a road, and else by its coordinates."""
    if y is not None and (alignment := alignment_of(settings)):
        return alignment.text(x, y)
    if road := chainage_of(settings, x, y):
        return chainage_text(road[0])
    return f"x {x:z.1f}" + ("" if y is None else f", y {y:z.1f}")
