"""Arithmetic on the logarithms of chances, which are too small to be held as they are."""

import math

import numpy as np
from numpy.typing import NDArray

from fieldgrav_core._constants import Floats

#: Exponents are held above this, since smaller results are slow in single precision.
LEAST_EXPONENT = -60.0
#: Keeps a logarithm or a quotient defined where a shape or a chance is nil.
TINY = 1e-20


def log_sum(terms: NDArray[np.floating]) -> Floats:
    """Return ln Σ exp(terms), summed over the last axis."""
    largest = terms.max(axis=-1, keepdims=True)
    relative_sum = np.exp((terms - largest).clip(min=LEAST_EXPONENT)).sum(axis=-1)
    return np.asarray(largest[..., 0] + np.log(relative_sum), dtype=float)


def probability(log_odds: float) -> float:
    """Return O / (1 + O), given ln O."""
    return (1 + math.tanh(log_odds / 2)) / 2
