"""Array types, and the few array operations that several steps share.

This module loads numpy, so nothing may import it before the interface's first paint.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]


class Measurement(NamedTuple):
    """A value and its standard error, in one unit."""

    value: float  # NaN where the data do not fix it
    sigma: float


def starts(*keys: Ints) -> Bools:
    """Mark the first item of each run in which none of the keys changes."""
    return np.asarray(np.diff(keys, prepend=np.nan).any(axis=0))


def principal_axes(vectors: Floats) -> tuple[Floats, Floats]:
    """Return unit vectors along and across the direction in which plan vectors reach furthest.

    `vectors` has rows of x and y. For the direction of a cloud of points, subtract their mean
    first. The axes are the eigenvectors of Σ v vᵀ. The first points to the east or to the north,
    whichever is nearer, and is x where no direction stands out. The second points to its left.

    >>> along, across = principal_axes(np.array([[-3.0, -4.0], [3.0, 4.0]]))
    >>> along.round(2), across.round(2)
    (array([0.6, 0.8]), array([-0.8,  0.6]))
    """
    prefer_x = np.diag([1e-12, 0.0])
    along = np.linalg.eigh(vectors.T @ vectors + prefer_x).eigenvectors[:, -1]
    if along[np.abs(along).argmax()] < 0:
        along = -along
    return along, np.array([-along[1], along[0]])
