"""Checks on the arguments of the public functions. Each error quotes the value and the rule."""

from collections.abc import Collection

import numpy as np
from numpy.typing import ArrayLike

from fieldgrav_core._constants import Floats


def columns(**named: ArrayLike) -> list[Floats]:
    """Return finite arrays that are as long as the first. A single number stands for all."""
    arrays = {name: np.asarray(value, dtype=float) for name, value in named.items()}
    first, shape = next((name, array.shape) for name, array in arrays.items())
    if len(shape) != 1 or not shape[0]:
        raise ValueError(f"{first} must be a list of one value or more, not of shape {shape}.")
    for name, array in arrays.items():
        if array.shape not in ((), shape):
            raise ValueError(f"{name} has the shape {array.shape}, but {first} has {shape}.")
        if not np.isfinite(array).all():
            raise ValueError(f"{name} must be finite, but holds {array[~np.isfinite(array)][0]}.")
    return [np.broadcast_to(array, shape).copy() for array in arrays.values()]


def one_of(name: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")
