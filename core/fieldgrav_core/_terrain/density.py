"""Rock density from gravity over hills: the public `estimate_density`."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from fieldgrav_core._arrays import columns, finite, numbered, one_of
from fieldgrav_core._constants import NORMAL_GRADIENT, SLAB, Floats
from fieldgrav_core._terrain.harmonic import HARMONICS, HarmonicField, HarmonicModel
from fieldgrav_core._terrain.regression import (
    DensityFit,
    Hills,
    fit_density,
    independent,
    trend_terms,
    unexplained,
    widening,
)

_USELESS_SIGMA = 0.5  # g/cm³; a sigma that spans all common rocks
_FLAT_RELIEF = 0.1  # m of relief, whose effect is 8 µGal
_LEAST_WIDENING = 1.1  # less is within the doubt of any sigma
_ADVICE = "Read stations over a hill or a hollow, or take the density from rock samples."


@dataclass(frozen=True, eq=False)
class DensityEstimate:
    """The numbers are NaN where the ground cannot give a density, and `lack` then says why."""

    density: float = math.nan  # g/cm³
    sigma: float = math.nan
    rms: float = math.nan  # mGal; the mean error of one station
    lack: str = ""
    residual: Floats | None = None  # mGal, at each station
    #: At each station, less the trend: the free-air anomaly in mGal, and the topography.
    detrended: tuple[Floats, Floats] | None = None
    widening: float = 1.0  # by which the sigma has grown, since neighbours share their residuals
    spare: int = 0  # stations beyond the unknowns
    separable: bool = True  # the stations tell all of the field's terms apart
    field: HarmonicField | None = None  # the harmonic method alone gives it


def estimate_density(
    x: ArrayLike,
    g: ArrayLike,
    height: ArrayLike,
    *,
    y: ArrayLike = 0.0,
    line: Iterable[Hashable] | None = None,
    topography: ArrayLike | None = None,
    sensor_height: ArrayLike = 0.0,
    method: str = "parasnis",
    degree: int | None = None,
    gradient: float | None = None,
    dropped: Sequence[str] = (),
    level: float | None = None,
) -> DensityEstimate:
    """Find the density with which the anomaly no longer follows the hills.

        g + F (h + s) = ρ K + a smooth field

    `parasnis` fits a polynomial field by least squares (Parasnis 1952). `nettleton` takes the ρ
    that leaves the anomaly uncorrelated with the heights (Nettleton 1939). `harmonic` fits a field
    that may also change with height (Müller 1964, §4.3). Its `degree` is 1, or for that method 2.

    `g` is in mGal. `x`, `y`, the ground's `height` h and the `sensor_height` s are in m. Each
    `line` has a field of its own. The `topography` K is the ground's effect for 1 g/cm³, in mGal:
    the slab less the terrain correction, and by default the slab alone. The vertical `gradient` F,
    in mGal/m, is the normal one unless given; the harmonic `method` then fits it. That method
    leaves out the terms named in `dropped`, such as "C0", and gives its field at the `level`, in
    m, which by default is the mean height.

    >>> x = np.arange(0.0, 100.0, 5.0)
    >>> height = 4 * np.sin(x / 15)
    >>> round(estimate_density(x, (0.04194 * 2.3 - 0.3086) * height, height).density, 2)
    2.3
    """
    one_of("method", method, ("parasnis", "nettleton", "harmonic"))
    harmonic = method == "harmonic"
    degree = 1 + harmonic if degree is None else degree
    if degree not in range(harmonic, 4):
        raise ValueError(f"degree must be from {harmonic:d} to 3 for {method}, not {degree!r}.")
    for name in dropped:
        one_of("dropped", name, HARMONICS)
    finite(level=level or 0.0, gradient=gradient or 0.0)
    slab = SLAB * np.asarray(height, dtype=float) if topography is None else topography
    x, y, g, height, up, topography = columns(
        x=x, y=y, g=g, height=height, sensor_height=sensor_height, topography=slab
    )
    hills = Hills(
        x=x,
        y=y,
        group=numbered("line", line, len(x))[1],
        height=height,
        sensor=height + up,
        gravity=g,
        topography=topography,
    )

    trend = trend_terms(hills, degree)
    free_air = g + (gradient or NORMAL_GRADIENT) * hills.sensor
    model = HarmonicModel(hills, degree, dropped, gradient) if harmonic else None
    gravity, terms = (model.gravity, model.terms) if model else (free_air, trend)
    fit = fit_density(gravity, topography, terms, height if method == "nettleton" else None)
    if fit is None or fit.sigma > _USELESS_SIGMA:
        return DensityEstimate(lack=_reason(hills, terms, trend, fit))

    factor = widening(hills, fit, unexplained(terms, topography))
    if fit.sigma * factor > _USELESS_SIGMA:
        found = f"{fit.density:.1f} ± {fit.sigma * factor:.1f} g/cm³"
        lack = f"the ground is too flat for the anomalies under it ({found}). {_ADVICE}"
        return DensityEstimate(lack=lack)
    if factor <= _LEAST_WIDENING:
        factor = 1.0
    fit = replace(fit, sigma=fit.sigma * factor, covariance=fit.covariance * factor**2)

    relief = unexplained(trend, topography)
    anomaly = unexplained(trend, fit.residual + fit.density * relief if model else free_air)
    rank = independent(terms)
    return DensityEstimate(
        density=fit.density,
        sigma=fit.sigma,
        rms=fit.rms,
        residual=fit.residual,
        detrended=(anomaly, relief),
        widening=factor,
        spare=len(x) - rank - 1,
        separable=rank == terms.shape[1],
        field=model.field(fit, level) if model else None,
    )


def _reason(hills: Hills, terms: Floats, trend: Floats, fit: DensityFit | None) -> str:
    """Say why there is no useful `fit` with these `terms`, and what to do about it."""
    relief, count = float(np.ptp(hills.height)), len(hills.x)
    if count > 2 and relief < _FLAT_RELIEF:
        return f"the ground is flat, with {relief:.2f} m of relief. {_ADVICE}"
    if count < independent(terms) + 2:
        stations = "1 station" if count == 1 else f"{count} stations"
        return f"{stations} cannot fix it. Read at least {terms.shape[1] + 2}."
    relief_beyond_trend = np.std(unexplained(trend, hills.height))
    if relief_beyond_trend < min(relief / 20, _FLAT_RELIEF):
        return f"the ground is flat or an even slope, which looks like a regional trend. {_ADVICE}"
    free_air = hills.gravity + NORMAL_GRADIENT * hills.sensor
    is_harmonic = terms is not trend
    if is_harmonic and fit_density(free_air, hills.topography, trend):
        return (
            "here the polynomial can mimic the effect of the hills. Hold the vertical gradient at "
            "0.3086 mGal/m, lower the degree, or use Parasnis's method."
        )
    sigma = f" (sigma {fit.sigma:.1f} g/cm³)" if fit else ""
    return (
        f"the ground is too flat for the scatter, with {relief:.1f} m of relief{sigma}. {_ADVICE}"
    )
