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
#: The stated noise is trusted as much as so many degrees of freedom in the residuals.
PRIOR_FREEDOM = 4.0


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
        """Each loop's last visit."""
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


def lower_median(values: Ints | Floats) -> float:
    """Return the middle value, or the lower of the middle two."""
    return float(np.sort(values)[(values.size - 1) // 2])


def variance_factor(chi_squared: float, redundancy: float) -> float:
    """Return by how much the variance of the readings exceeds the stated one.

        f = max((χ² + ν₀) / (r + ν₀), χ² / max(r, ν₀))

    χ² is the weighted sum of squared residuals, r their redundancy and ν₀ is `PRIOR_FREEDOM`. The
    first term draws a small factor up towards 1 where the residuals are few. The second keeps a
    large one from being drawn down, since a meter may well be noisier than was stated.

    >>> variance_factor(0.0, 4.0), variance_factor(36.0, 4.0)
    (0.5, 9.0)
    """
    with_prior = (chi_squared + PRIOR_FREEDOM) / (redundancy + PRIOR_FREEDOM)
    return max(with_prior, chi_squared / max(redundancy, PRIOR_FREEDOM))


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
    # Each visit ties its station to the first of its segment.
    other = station[np.flatnonzero(starts(segment))][np.cumsum(starts(segment)) - 1]
    while (label[station] != label[other]).any():
        a, b = label[station], label[other]
        np.minimum.at(label, np.maximum(a, b), np.minimum(a, b))
        while (label != label[label]).any():  # follow each chain of labels to its end
            label = label[label]
    return label
