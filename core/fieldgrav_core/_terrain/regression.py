"""Rock density from gravity over hills: g = ρK + a smooth field.

K is the effect of the topography for a density of 1 g/cm³: the plate less the terrain correction.
"""

import math
from dataclasses import dataclass

import numpy as np

from fieldgrav_core._constants import SLAB, Floats, Ints

_LEAST_RELIEF = 0.01  # m; less than heights are good for
_ROUNDING = 1e-4  # mGal; residuals below this are rounding
_CHANCE_CORRELATION = 0.5  # neighbours' residuals may be correlated up to this by chance


@dataclass(frozen=True)
class Hills:
    """Stations on uneven ground. Lengths are in m."""

    x: Floats  # east; on a profile, along it
    y: Floats  # north; zero on a profile
    group: Ints  # separate profiles each have a field of their own
    height: Floats  # of the ground
    sensor: Floats  # the height at which `gravity` holds
    gravity: Floats  # mGal
    topography: Floats  # K, in mGal per g/cm³

    @property
    def is_map(self) -> bool:
        return bool(self.y.any())


@dataclass(frozen=True)
class DensityFit:
    """The result of `fit_density`."""

    density: float  # g/cm³
    sigma: float
    rms: float  # mGal; the mean error of one station
    coefficients: Floats  # of the field's terms
    covariance: Floats  # of those coefficients
    residual: Floats  # mGal


def trend_terms(data: Hills, degree: int) -> Floats:
    """Return the columns of a polynomial in x and y, for each separate profile its own."""
    columns = []
    for group in np.unique(data.group):
        own = data.group == group
        x, y = data.x - data.x[own].mean(), data.y - data.y[own].mean()
        powers = ((i, j) for i in range(degree + 1) for j in range(degree + 1 - i))
        columns += [column for i, j in powers if (column := own * x**i * y**j).any()]
    return np.column_stack(columns)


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
    With the terms taken out of each, and p for the topography K or else the heights,

        ρ = p · g / p · K,    sigma = rms · |p| / p · K

    Return None where no station is to spare, or the terms can mimic the topography.
    """
    basis, to_coefficients = _decomposed(terms)
    freedom = gravity.size - basis.shape[1] - 1
    relief, signal = unexplained(terms, topography), unexplained(terms, gravity)
    probe = relief if height is None else unexplained(terms, height)
    has_relief = abs(probe @ relief) > SLAB * _LEAST_RELIEF * np.std(probe) * gravity.size
    if freedom < 1 or not has_relief:
        return None
    weights = probe / (probe @ relief)
    density = float(weights @ signal)
    residual = signal - density * relief
    rms = math.sqrt(residual @ residual / freedom)
    sigma = rms * math.sqrt(weights @ weights)
    per_density = to_coefficients @ topography  # what the coefficients lose for each g/cm³
    from_noise = rms**2 * to_coefficients @ to_coefficients.T
    return DensityFit(
        density=density,
        sigma=sigma,
        rms=rms,
        coefficients=to_coefficients @ gravity - density * per_density,
        covariance=from_noise + sigma**2 * np.outer(per_density, per_density),
        residual=residual,
    )


def widening(data: Hills, fit: DensityFit, relief: Floats) -> float:
    """Return the factor by which the sigma is too small if neighbours' residuals are alike.

        factor = √((1 + a b) / (1 − a b))

    a is the correlation of the residuals between nearest neighbours, and b that of the `relief`,
    which is the topography less the terms. The formula is that for the slope of a regression in
    which both are autoregressive of first order.
    """
    from scipy.spatial import KDTree

    if fit.rms < _ROUNDING or not data.x.any():
        return 1.0
    places = np.column_stack([data.x, data.y, 1e9 * data.group])  # profiles lie far apart
    _, pairs = KDTree(places).query(places, 2)
    neighbour = np.where(pairs[:, 1] == np.arange(len(pairs)), pairs[:, 0], pairs[:, 1])
    a, b = (float(one @ one[neighbour] / (one @ one)) for one in (fit.residual, relief))
    product = a * b if a > _CHANCE_CORRELATION and b > 0 else 0.0
    return math.sqrt((1 + product) / max(1 - product, 2 / len(places)))


def _decomposed(terms: Floats) -> tuple[Floats, Floats]:
    """Return an orthonormal basis of the columns, and the matrix that gives their coefficients."""
    scale = np.linalg.norm(terms, axis=0)
    scale[scale == 0] = 1
    left, values, right = np.linalg.svd(terms / scale, full_matrices=False)
    kept = values > 1e-8 * values[0]
    return left[:, kept], (right[kept].T / values[kept] / scale[:, None]) @ left[:, kept].T
