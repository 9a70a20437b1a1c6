"""Müller's harmonic polynomial: its terms for a survey, and the free-air field that they give.

As in his paper, the origin is the highest station, x points north, y east and z down, and all
three count in km. A profile runs along y.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fieldgrav_core._constants import Floats, Ints
from fieldgrav_core._terrain.regression import DensityFit, Hills

#: A polynomial: the factor of each product of powers of x (north), y (east) and z (down).
Polynomial = Mapping[tuple[int, int, int], float]

#: Müller's harmonic terms (1964, §4.3). The letter tells the degree.
HARMONICS: dict[str, Polynomial] = {
    "A": {(0, 0, 0): 1},
    "B0": {(1, 0, 0): 1},
    "B1": {(0, 0, 1): 1},
    "B2": {(0, 1, 0): 1},
    "C0": {(2, 0, 0): 1, (0, 2, 0): -1},
    "C1": {(1, 0, 1): 1},
    "C2": {(0, 0, 2): 1, (0, 2, 0): -1},
    "C3": {(1, 1, 0): 1},
    "C4": {(0, 1, 1): 1},
    "D0": {(3, 0, 0): 1, (1, 2, 0): -3},
    "D1": {(2, 0, 1): 1, (0, 2, 1): -1},
    "D2": {(1, 0, 2): 1, (1, 2, 0): -1},
    "D3": {(0, 0, 3): 1, (0, 2, 1): -3},
    "D4": {(2, 1, 0): 1, (0, 3, 0): -1 / 3},
    "D5": {(1, 1, 1): 1},
    "D6": {(0, 1, 2): 1, (0, 3, 0): -1 / 3},
}
#: Those of them that do not vary with x. They serve for a profile along y.
PROFILE_HARMONICS = ("A", "B1", "B2", "C2", "C4", "D3", "D6")

_KM = 1000.0


@dataclass(frozen=True, slots=True)
class Term:
    """One of the `HARMONICS`, as fitted."""

    name: str
    degree: int
    value: float  # mGal/km^degree
    sigma: float  # NaN where the term was held


@dataclass(frozen=True, slots=True)
class Slopes:
    """The field's gradients above or below the origin, each with its sigma, in mGal/m."""

    height: float  # m
    down: tuple[float, float]
    east: tuple[float, float]  # on a profile, along it
    north: tuple[float, float] | None


@dataclass(frozen=True)
class HarmonicField:
    """Müller's free-air field, as `estimate_density` fitted it."""

    origin: int  # the highest station
    terms: tuple[Term, ...]
    at_origin: Slopes
    at_level: Slopes
    values: Floats  # mGal; the free-air field at the level, under or over each station


class HarmonicModel:
    """The columns to fit. Separate profiles share B1, and have all other terms to themselves.

    `terms` is the design matrix, and `gravity` what it is to fit, in mGal. B1 is the vertical
    gradient: a `held_gradient`, in mGal/m, is taken out of the gravity in its place.
    """

    def __init__(
        self, data: Hills, degree: int, dropped: Sequence[str], held_gradient: float | None
    ) -> None:
        self._data, self._held_gradient = data, held_gradient
        self._origin = top = int(data.sensor.argmax())
        self._points = (
            np.array([data.y - data.y[top], data.x - data.x[top], data.sensor[top] - data.sensor])
            / _KM
        )
        left_out = {*dropped, "B1" if held_gradient else ""}
        names = [
            name
            for name in (HARMONICS if data.is_map else PROFILE_HARMONICS)
            if _degree(name) <= degree and name not in left_out
        ]
        own = int(data.group[top])
        self._columns = [(name, own) for name in names]
        others = (int(group) for group in np.unique(data.group) if group != own)
        self._columns += [(name, group) for group in others for name in names if name != "B1"]
        self._own_terms = len(names)
        self.terms = self._design(self._points, data.group)
        self.gravity = data.gravity - (held_gradient or 0.0) * _KM * self._points[2]

    def field(self, fit: DensityFit, level: float | None) -> HarmonicField:
        """Return the fitted field at a `level` in m, by default the stations' mean height."""
        data = self._data
        sigmas = np.sqrt(np.abs(fit.covariance.diagonal()))
        fitted = zip(self._columns[: self._own_terms], fit.coefficients, sigmas, strict=False)
        terms = [Term(name, _degree(name), float(c), float(s)) for (name, _), c, s in fitted]
        if self._held_gradient:
            terms.append(Term("B1", 1, self._held_gradient * _KM, np.nan))
        top = float(data.sensor[self._origin])
        level = float(data.height.mean()) if level is None else level
        points = self._points.copy()
        points[2] = (top - level) / _KM
        values = self._design(points, data.group) @ fit.coefficients
        return HarmonicField(
            origin=self._origin,
            terms=tuple(sorted(terms, key=lambda term: term.name)),
            at_origin=self._slopes(fit, top),
            at_level=self._slopes(fit, level),
            values=values + (self._held_gradient or 0.0) * (top - level),
        )

    def _slopes(self, fit: DensityFit, height: float) -> Slopes:
        point = np.array([[0.0], [0.0], [(self._data.sensor[self._origin] - height) / _KM]])
        rows = (self._design(point, self._data.group[[self._origin]], axis)[0] for axis in range(3))
        north, east, down = (
            (
                float(row @ fit.coefficients) / _KM,
                float(abs(row @ fit.covariance @ row)) ** 0.5 / _KM,
            )
            for row in rows
        )
        down = down[0] + (self._held_gradient or 0.0), down[1]
        return Slopes(
            height=height, down=down, east=east, north=north if self._data.is_map else None
        )

    def _design(self, points: Floats, group: Ints, slope_along: int | None = None) -> Floats:
        """Return each term, or its derivative along an axis, at points on the profiles `group`."""
        return np.column_stack(
            [
                evaluate(HARMONICS[name], points, slope_along) * ((group == own) | (name == "B1"))
                for name, own in self._columns
            ]
        )


def evaluate(polynomial: Polynomial, points: Floats, slope_along: int | None = None) -> Floats:
    """Return a polynomial, or its derivative along an axis, at the columns of `points`."""
    total = np.zeros(points.shape[1])
    for powers, factor in polynomial.items():
        lowered = np.array(powers)
        if slope_along is not None:
            factor *= powers[slope_along]
            lowered[slope_along] = max(powers[slope_along] - 1, 0)
        total += factor * np.prod(points ** lowered[:, None], axis=0)
    return total


def _degree(name: str) -> int:
    return "ABCD".index(name[0])
