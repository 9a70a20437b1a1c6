"""The regional field as a polynomial in x and y (Fajklewicz 1961)."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fieldgrav_core._arrays import columns
from fieldgrav_core._constants import Floats
from fieldgrav_core._simple_fields import point_gravity

#: An anomaly stands out if a sphere explains this share of the residuals' sum of squares, and this
#: χ², in the variance that it leaves.
_LEAST_SHARE_EXPLAINED = 0.5
_LEAST_CHI_SQUARED = 20


@dataclass(frozen=True)
class DegreeChoice:
    """The result of `choose_degree`."""

    degree: int
    errors: tuple[float, ...]  # mGal rms, with which each degree from 0 predicts a station


@dataclass(frozen=True, eq=False)
class RegionalField:
    """The result of `fit_regional`."""

    values: Floats  # mGal, at the stations
    degree: int
    errors: tuple[float, ...]  # mGal rms of each degree from 0 at left-out stations, if it chose
    _data: tuple[Floats, Floats, Floats] = field(repr=False)

    @cached_property
    def absorbed(self) -> float:
        """The share of the main anomaly's peak that it takes for regional; 0 if none stands out."""
        return absorbed_share(*self._data, self.degree)


def fit_regional(
    x: ArrayLike, anomaly: ArrayLike, *, y: ArrayLike = 0.0, degree: int | None = None
) -> RegionalField:
    """Fit a polynomial regional field by least squares (Fajklewicz 1961).

    `x` and `y` are in m, and the `anomaly` in mGal. The `degree` is from 0 to 3. By default it is
    the lowest that predicts left-out stations about as well as the best.

    >>> fit_regional([0, 1, 2], [0.0, 3.0, 0.0], degree=1).values.round(6)
    array([1., 1., 1.])
    """
    x, y, anomaly = columns(x=x, y=y, anomaly=anomaly)
    if degree not in (None, *range(4)):
        raise ValueError(f"degree must be from 0 to 3, or None, not {degree!r}.")
    choice = choose_degree(x, y, anomaly) if degree is None else DegreeChoice(degree, ())
    values = fit_polynomial(x, y, anomaly, choice.degree)
    return RegionalField(
        values=values, degree=choice.degree, errors=choice.errors, _data=(x, y, anomaly)
    )


def monomials(x: Floats, y: Floats, degree: int) -> Floats:
    """Return the terms up to `degree` as rows, in centred and scaled coordinates."""
    u, v = x - x.mean(), y - y.mean()
    u, v = u / (np.abs(u).max() or 1.0), v / (np.abs(v).max() or 1.0)
    powers = [(n - k, k) for n in range(degree + 1) for k in range(n + 1 if v.any() else 1)]
    return np.array([u**i * v**j for i, j in powers]).reshape(-1, len(x))


def new_directions(rows: Floats, known: Floats | None = None) -> Floats:
    """Return orthonormal rows for what `rows` span beyond the orthonormal rows `known`."""
    size = np.linalg.norm(rows, axis=1, keepdims=True)
    rows = rows / (np.maximum(size, 1e-6 * size.max(initial=0.0)) + 1e-300)
    if known is not None:
        rows = rows - rows @ known.T @ known
    _, values, directions = np.linalg.svd(rows, full_matrices=False)
    return np.asarray(directions[values > 1e-6])


def fit_polynomial(x: Floats, y: Floats, values: Floats, degree: int) -> Floats:
    """Return the least-squares polynomial at the stations. On a profile `y` is constant."""
    basis = new_directions(monomials(x, y, degree))
    return np.asarray(basis @ values @ basis)


def choose_degree(x: Floats, y: Floats, values: Floats) -> DegreeChoice:
    """Choose the lowest degree that predicts left-out stations about as well as the best.

    A station's leave-one-out error is its residual over 1 − its leverage. "About as well" is
    within one standard error of the least mean square.
    """
    squared_errors = []  # by degree, and then by station
    for degree in range(4):
        basis = new_directions(monomials(x, y, degree))
        redundancy = 1 - (basis * basis).sum(axis=0)
        if len(values) < 2 * len(basis) or redundancy.min() < 1e-9:
            break
        squared_errors.append(((values - basis @ values @ basis) / redundancy) ** 2)
    if not squared_errors:
        return DegreeChoice(degree=0, errors=())
    mean_squares = np.mean(squared_errors, axis=1)
    best = squared_errors[int(mean_squares.argmin())]
    is_good_enough = mean_squares <= best.mean() + best.std() / np.sqrt(len(best)) + 1e-14
    return DegreeChoice(
        degree=int(np.argmax(is_good_enough)), errors=tuple(np.sqrt(mean_squares).tolist())
    )


def absorbed_share(x: Floats, y: Floats, values: Floats, degree: int) -> float:
    """Return the share of the main anomaly's peak that the polynomial takes for regional.

    The anomaly is the sphere that best fits the residual, under its lowest station, its highest or
    the middle one. The share is large where the area covers little more than the anomaly
    (Fajklewicz 1961, V.1), and zero if no anomaly stands out.
    """
    basis = new_directions(monomials(x, y, degree))
    residual = values - basis @ values @ basis
    extent = float(np.hypot(np.ptp(x), np.ptp(y)))
    freedom = len(values) - len(basis) - 3  # a sphere has a place, a depth and a mass
    if freedom < 2 or extent == 0 or np.abs(residual).max() < 1e-6:
        return 0.0
    middle = np.hypot(x - x.mean(), y - y.mean()).argmin()
    centres = np.array([residual.argmin(), residual.argmax(), middle])[:, None, None]
    depths = np.geomspace(extent / 50, extent / 2, 16)[:, None]
    distance_squared = (x - x[centres]) ** 2 + (y - y[centres]) ** 2
    spheres = point_gravity(distance_squared, depths).reshape(-1, len(x))
    in_residual = spheres - spheres @ basis.T @ basis
    explained = (in_residual @ residual) ** 2 / np.maximum((in_residual**2).sum(axis=1), 1e-300)
    best = int(explained.argmax())
    least_share = max(_LEAST_SHARE_EXPLAINED, _LEAST_CHI_SQUARED / (_LEAST_CHI_SQUARED + freedom))
    if explained[best] < least_share * (residual @ residual):
        return 0.0
    peak = spheres[best].argmax()
    return float(1 - in_residual[best, peak] / spheres[best, peak])
