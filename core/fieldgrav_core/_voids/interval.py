"""The form in which every uncertain measure is given."""

from typing import NamedTuple

import numpy as np

from fieldgrav_core._constants import Floats


class Interval(NamedTuple):
    """A median, and the ends of its 95 % interval."""

    value: float
    low: float
    high: float

    @classmethod
    def of(cls, samples: Floats, weights: Floats | None = None) -> "Interval":
        shares = [0.5, 0.025, 0.975]
        return cls(*np.quantile(samples, shares, weights=weights, method="inverted_cdf").tolist())
