"""Rock density from the survey's own gravity and hills: Nettleton, Parasnis and Müller."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from fieldgrav._analysis.density.data import DensityData, gather, trend_terms
from fieldgrav._analysis.density.field import Field, HarmonicModel
from fieldgrav._analysis.places import Places
from fieldgrav._analysis.results import StationValue
from fieldgrav._errors import InputError
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.text import counted
from fieldgrav_core._constants import NORMAL_GRADIENT, Floats
from fieldgrav_core._terrain.density import DensityFit, fit_density, independent, unexplained

if TYPE_CHECKING:
    from fieldgrav._analysis.terrain.correction import Terrain

_USELESS = 0.5  # g/cm³; a sigma that spans all common rocks
_WEAK = 0.15
_EXACT = 1e-4  # mGal; residuals below this are rounding
_PLAUSIBLE = (1.0, 3.5)
_ADVICE = "Read stations over a hill or a hollow, or take the density from rock samples."


@dataclass(frozen=True)
class Density:
    """The estimate, in g/cm³. It is NaN where it cannot be determined, and `lack` says why."""

    method: str
    degree: int
    data: DensityData
    density: float = math.nan
    sigma: float = math.nan
    rms: float = math.nan  # mGal
    lack: str = ""
    #: At each station, less the trend: the free-air anomaly, and the topography's pull per g/cm³.
    detrended: tuple[Floats, Floats] | None = None
    residual: Floats | None = None
    field: Field | None = None  # Müller's method alone gives it
    warnings: tuple[str, ...] = ()


def estimate_density(
    survey: Survey,
    places: Places,
    values: Mapping[str, StationValue],
    terrain: "Terrain | None",
    built: Mapping[str, tuple[float, float]],
) -> Density:
    """Fit gravity as density times the pull of the topography, plus a smooth field."""
    settings = survey.settings
    harmonic = settings.density_method == "harmonic"
    degree = 1 + harmonic if settings.density_degree == "auto" else int(settings.density_degree)
    if harmonic and degree == 0:
        raise InputError("Müller's polynomial has degree 1, 2 or 3, not 0.")
    data, warnings = gather(survey, places, values, terrain, built)
    result = Density(settings.density_method, degree, data)
    if not data.names:
        reduced = values and all(value.reduced for value in values.values())
        why = (
            "these values are already reduced" if reduced else "no station has gravity and a height"
        )
        return _undetermined(result, f"{why}. It needs readings or g_mgal, with heights.", warnings)

    gradient = settings.held_gradient or NORMAL_GRADIENT
    trend = trend_terms(data, degree)
    gravity, terms, model = data.gravity + gradient * data.sensor, trend, None
    if harmonic:
        model = HarmonicModel(data, degree, settings.dropped_terms, settings.held_gradient)
        gravity, terms = model.gravity, model.terms
    probe = data.height if result.method == "nettleton" else None
    fit = fit_density(gravity, data.topography, terms, probe)
    if fit is None or fit.sigma > _USELESS:
        return _undetermined(result, _reason(data, terms, trend, fit), warnings)
    widening = _widening(data, fit, unexplained(terms, data.topography))
    if fit.sigma * widening > _USELESS:
        why = (
            f"the ground is too flat for the anomalies under it ({fit.density:.1f} ± "
            f"{fit.sigma * widening:.1f} g/cm³). {_ADVICE}"
        )
        return _undetermined(result, why, warnings)
    if widening > 1.1:
        warnings.append(
            "Neighbouring stations share their residuals, as over a cavity or with too low a "
            f"degree. The sigma is {widening:.1f} times as wide for it."
        )
        fit = replace(fit, sigma=fit.sigma * widening, covariance=fit.covariance * widening**2)

    signal = data.gravity + gradient * data.sensor
    if model:
        signal = fit.residual + fit.density * unexplained(trend, data.topography)
        if independent(terms) < terms.shape[1]:
            warnings.append("The stations cannot tell some terms apart. Lower the degree.")
    return replace(
        result,
        density=fit.density,
        sigma=fit.sigma,
        rms=fit.rms,
        detrended=(unexplained(trend, signal), unexplained(trend, data.topography)),
        residual=fit.residual,
        field=model.field(fit, settings.level) if model else None,
        warnings=(*_doubts(fit, len(data.names) - independent(terms) - 1), *warnings),
    )


def _undetermined(result: Density, why: str, warnings: list[str]) -> Density:
    lack = f"The density cannot be determined: {why}"
    return replace(result, lack=lack, warnings=(lack, *warnings))


def _reason(data: DensityData, terms: Floats, trend: Floats, fit: DensityFit | None) -> str:
    relief, count = float(np.ptp(data.height)), len(data.names)
    if count > 2 and relief < 0.1:
        return f"the ground is flat, with {relief:.2f} m of relief. {_ADVICE}"
    if count < independent(terms) + 2:
        return f"{counted(count, 'station')} cannot fix it. Read at least {terms.shape[1] + 2}."
    if np.std(unexplained(trend, data.height)) < min(0.05 * relief, 0.1):
        return f"the ground is flat or an even slope, which looks like a regional trend. {_ADVICE}"
    if terms is not trend and fit_density(
        data.gravity + NORMAL_GRADIENT * data.sensor, data.topography, trend
    ):
        return (
            "here the polynomial can mimic the pull of the hills. Hold the vertical gradient "
            "(--vertical-gradient 0.3086), lower the degree, or use Parasnis's method."
        )
    sigma = f" (sigma {fit.sigma:.1f} g/cm³)" if fit else ""
    return (
        f"the ground is too flat for the scatter, with {relief:.1f} m of relief{sigma}. {_ADVICE}"
    )


def _doubts(fit: DensityFit, spare: int) -> list[str]:
    doubts = []
    if not _PLAUSIBLE[0] <= fit.density <= _PLAUSIBLE[1]:
        doubts.append(
            f"No common soil or rock has {fit.density:.2f} g/cm³. Check the heights and their "
            "unit, and look for an anomaly that follows the hills."
        )
    if fit.sigma > _WEAK:
        doubts.append("The density is only weakly determined. More relief would help.")
    if spare < 4:
        doubts.append(f"With {counted(spare, 'station')} to spare, the sigma is itself unsure.")
    return doubts


def _widening(data: DensityData, fit: DensityFit, relief: Floats) -> float:
    """Return the factor by which the sigma is too small if neighbours' residuals are alike."""
    from scipy.spatial import KDTree

    if fit.rms < _EXACT or not data.x.any():
        return 1.0
    places = np.column_stack([data.x, data.y, 1e9 * data.group])
    pairs = KDTree(places).query(places, 2)[1]
    other = np.where(pairs[:, 1] == np.arange(len(pairs)), pairs[:, 0], pairs[:, 1])
    alike, smooth = (float(one @ one[other] / (one @ one)) for one in (fit.residual, relief))
    shared = alike * smooth if alike > 0.5 and smooth > 0 else 0.0
    return math.sqrt((1 + shared) / max(1 - shared, 2 / len(places)))
