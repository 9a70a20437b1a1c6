"""Visits: the observations of a gravity network, and what is known of their noise."""

import math
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist

import numpy as np
from numpy.polynomial.legendre import legvander

from fieldgrav_core._constants import Bools, Floats, Ints

#: How much of a curved drift is quadratic, cubic and quartic, before the data are seen.
CURVE_SHAPE = np.array([1.0, 0.4, 0.2])
_CURVE_HOURS = 4.0  # a shorter loop bends less, as the square of its length


@dataclass(frozen=True)
class Visits:
    """Each visit is the mean of the readings of one set-up. Sorted by loop, then by time.

    Loops and segments are numbered from 0 in that order, without gaps.
    """

    station: Ints
    meter: Ints
    loop: Ints
    segment: Ints  # a loop's stretch between two tares
    hours: Floats
    value: Floats  # mGal
    confirmed: Bools  # read again on the spot, with the same result
    jumped: Bools  # the meter was not moved since the visit before, and yet reads otherwise
    repeated: Bools  # it holds several readings, which agree

    @cached_property
    def first(self) -> Ints:
        """Each loop's first visit."""
        return np.flatnonzero(starts(self.loop))

    @cached_property
    def last(self) -> Ints:
        return np.flatnonzero(np.roll(starts(self.loop), -1))

    @cached_property
    def duration(self) -> Floats:
        """Each loop's length in hours, at least a second."""
        return np.maximum(self.hours[self.last] - self.hours[self.first], 1 / 3600)

    @cached_property
    def phase(self) -> Floats:
        """Each visit's time, running from −1 to 1 over its loop."""
        return 2 * (self.hours - self.hours[self.first][self.loop]) / self.duration[self.loop] - 1

    @cached_property
    def curve_shape(self) -> Floats:
        """Loops × 3: the expected size of each curved term, for an amplitude of 1."""
        return np.outer(np.minimum(self.duration / _CURVE_HOURS, 1) ** 2, CURVE_SHAPE)

    @cached_property
    def curves(self) -> Floats:
        """Visits × 3: each curved term at its expected size."""
        basis = legvander(self.phase, 1 + CURVE_SHAPE.size)[:, 2:]
        return np.asarray(basis * self.curve_shape[self.loop])


def starts(*keys: Ints | Floats) -> Bools:
    """Mark the first item, and every item at which one of the keys changes."""
    mark = np.zeros(keys[0].size, dtype=bool)
    mark[:1] = True
    for key in keys:
        mark[1:] |= key[1:] != key[:-1]
    return mark


def student(tail: float, freedom: float) -> float:
    """Return the value that Student's |t| exceeds with probability `tail`.

    t² = ν (exp(z² (ν − 1.5) / (ν − 1)²) − 1), with z the normal quantile. For ν ≥ 4 it is within
    1 % at a tail of 0.05, and errs on the high side in the far tail.
    """
    z = NormalDist().inv_cdf(tail / 2)
    return math.sqrt(freedom * math.expm1(z**2 * (freedom - 1.5) / (freedom - 1) ** 2))


def connected(station: Ints, segment: Ints, stations: int) -> Ints:
    """Give each station the lowest number among the stations that segments tie it to."""
    label = np.arange(stations)
    other = station[np.flatnonzero(starts(segment))][np.cumsum(starts(segment)) - 1]
    while (label[station] != label[other]).any():
        a, b = label[station], label[other]
        np.minimum.at(label, np.maximum(a, b), np.minimum(a, b))
        while (label != label[label]).any():
            label = label[label]
    return label
