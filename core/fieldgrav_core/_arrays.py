"""Checks on the arguments of the public functions. Each error quotes the value and the rule."""

from collections.abc import Collection, Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fieldgrav_core._constants import Floats, Ints


def columns(gaps: Collection[str] = (), /, **named: ArrayLike) -> list[Floats]:
    """Return arrays that are as long as the first. A single number stands for all.

    Only those named in `gaps` may hold NaN.
    """
    arrays = {name: np.asarray(value, dtype=float) for name, value in named.items()}
    first, shape = next((name, array.shape) for name, array in arrays.items())
    if len(shape) != 1 or not shape[0]:
        raise ValueError(f"{first} must be a list of one value or more, not of shape {shape}.")
    for name, array in arrays.items():
        if array.shape not in ((), shape):
            raise ValueError(f"{name} has the shape {array.shape}, but {first} has {shape}.")
        if (bad := np.isinf(array) if name in gaps else ~np.isfinite(array)).any():
            raise ValueError(f"{name} must be finite, but holds {array[bad][0]}.")
    return [np.broadcast_to(array, shape).copy() for array in arrays.values()]


def numbered(
    name: str, labels: Iterable[Hashable] | None, count: int
) -> tuple[tuple[Any, ...], Ints]:
    """Return the distinct labels, and each item's number."""
    given = [0] * count if labels is None else list(getattr(labels, "tolist", lambda: labels)())
    if len(given) != count:
        raise ValueError(f"{name} has {len(given)} labels, but there are {count} values.")
    number = {label: n for n, label in enumerate(dict.fromkeys(given))}
    return tuple(number), np.array(list(map(number.__getitem__, given)), dtype=np.intp)


def positive(**named: ArrayLike) -> None:
    for name, value in named.items():
        if not 0 < (least := np.min(value)) < np.inf:
            raise ValueError(f"{name} must be above 0, not {least}.")


def one_of(name: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")


def finite(**named: ArrayLike) -> list[Floats]:
    """Return arrays of any shape."""
    arrays = {name: np.asarray(value, dtype=float) for name, value in named.items()}
    for name, array in arrays.items():
        if (bad := ~np.isfinite(array)).any():
            raise ValueError(f"{name} must be finite, but holds {array[bad][0]}.")
    return list(arrays.values())


def not_zero(**named: float) -> None:
    for name, value in named.items():
        if not 0 < abs(value) < np.inf:
            raise ValueError(f"{name} must be a number other than 0, not {value}.")


def ascending(**named: Floats) -> None:
    for name, values in named.items():
        if (back := np.diff(values) < 0).any():
            raise ValueError(f"{name} must ascend, but falls after {values[back.argmax()]}.")


def principal_axes(points: Floats) -> Floats:
    """Return the directions in which points spread, as unit rows, the widest spread first.

    `points` has one point a row. The directions are the eigenvectors of their covariance, and
    the sign of each is arbitrary.

    >>> abs(principal_axes(np.array([[0.0, 0.0], [1.0, 5.0], [0.0, 10.0]]))[0].round(3))
    array([0., 1.])
    """
    centred = points - points.mean(axis=0)
    return np.asarray(np.linalg.eigh(centred.T @ centred).eigenvectors.T[::-1])
