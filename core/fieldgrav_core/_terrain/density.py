"""Rock density from gravity over hills: g = ρK + a smooth field.

K is the pull of the topography for a density of 1 g/cm³: the plate less the terrain correction.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fieldgrav_core._constants import SLAB, Floats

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

_LEAST_RELIEF = 0.01  # m; less than heights are good for


@dataclass(frozen=True)
class DensityFit:
    density: float  # g/cm³
    sigma: float
    rms: float  # mGal; the mean error of one station
    coefficients: Floats  # of the field's terms
    covariance: Floats
    residual: Floats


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


def unexplained(terms: Floats, values: Floats) -> Floats:
    """Return what is left of the values after a least-squares fit of the terms' columns."""
    basis, _ = _decomposed(terms)
    return np.asarray(values - basis @ (basis.T @ values))


def independent(terms: Floats) -> int:
    """Count the terms that the stations can tell apart."""
    return len(_decomposed(terms)[0].T)


def fit_density(
    gravity: Floats, topography: Floats, terms: Floats, height: Floats | None = None
) -> DensityFit | None:
    """Fit gravity = ρ · topography + terms · coefficients, all stations alike.

    By least squares this is Parasnis's regression, or with harmonic terms Müller's. Given the
    heights, ρ is Nettleton's instead: the one that leaves the anomaly uncorrelated with them.
    Return None where no station is to spare, or the terms can mimic the topography.
    """
    basis, solver = _decomposed(terms)
    spare = gravity.size - basis.shape[1] - 1
    relief, signal = unexplained(terms, topography), unexplained(terms, gravity)
    probe = relief if height is None else unexplained(terms, height)
    if spare < 1 or abs(probe @ relief) <= SLAB * _LEAST_RELIEF * np.std(probe) * gravity.size:
        return None
    weights = probe / (probe @ relief)
    density = float(weights @ signal)
    residual = signal - density * relief
    rms = math.sqrt(residual @ residual / spare)
    sigma = rms * math.sqrt(weights @ weights)
    mimic = solver @ topography
    covariance = rms**2 * solver @ solver.T + sigma**2 * np.outer(mimic, mimic)
    return DensityFit(density, sigma, rms, solver @ gravity - density * mimic, covariance, residual)


def _decomposed(terms: Floats) -> tuple[Floats, Floats]:
    """Return an orthonormal basis of the columns, and the matrix that gives their coefficients."""
    scale = np.linalg.norm(terms, axis=0)
    scale[scale == 0] = 1
    left, values, right = np.linalg.svd(terms / scale, full_matrices=False)
    kept = values > 1e-8 * values[0]
    return left[:, kept], (right[kept].T / values[kept] / scale[:, None]) @ left[:, kept].T
