"""The density estimate as pages and as a result."""

import math
from typing import Literal

import numpy as np

from fieldgrav._analysis.density.estimate import Density
from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._arrays import Floats
from fieldgrav._survey.numbers import fixed, microgal
from fieldgrav._survey.text import counted
from fieldgrav._views.common.columns import Column, Result, Rows
from fieldgrav._views.common.pages import Map, Page, Plot, Role, Series, round_step
from fieldgrav_core import HarmonicField

_METHODS = {
    "parasnis": "Parasnis's regression with a trend",
    "nettleton": "Nettleton's method with a trend",
    "harmonic": "Müller's harmonic polynomial",
}
#: Eötvös in one mGal/m.
_EOTVOS = 1e4
#: A term is weak if it lies within so many sigmas of zero.
_WEAK_WITHIN_SIGMAS = 2
#: The unit of a harmonic term of each degree.
_UNITS = ("mGal", "mGal/km", "mGal/km²", "mGal/km³")
_TERMS = (
    Column("term", "name", "Term"),
    Column("value", label="Value", digits=2),
    Column("sigma", label="Sigma", digits=2),
    Column("_unit", lambda term: _UNITS[term.degree], "Unit"),
    Column("_state", lambda term: _term_state(term.value, term.sigma), "State"),
)
#: A row's `down`, `east` and `north` are each a gradient and its sigma, in mGal/m.
_SLOPES = (
    Column("height_m", "height", "Height", "m", 2),
    Column(
        "vertical_gradient_mgal_m",
        lambda one: one.down[0],
        "Vertical",
        "mGal/m",
        text=lambda one: (
            _estimate(one.down[0], one.down[1], 4) if one.down[1] else fixed(one.down[0], 4)
        ),
    ),
    Column(
        "east_e",
        lambda one: one.east[0] * _EOTVOS,
        "East or along",
        "E",
        text=lambda one: _in_eotvos(one.east),
    ),
    Column(
        "north_e",
        lambda one: one.north and one.north[0] * _EOTVOS,
        "North",
        "E",
        text=lambda one: _in_eotvos(one.north),
        optional=True,
    ),
)


def density_pages(result: Density, in_use: float) -> list[Page]:
    """Return the density's pages. `in_use` is the survey's present setting, in g/cm³."""
    if result.detrended is None or result.residual is None:
        return [Page("Density", result.diagnostics)]
    data = result.data
    verdict = (
        f"Density {_estimate(result.density, result.sigma)} g/cm³; the survey uses {in_use:.2f}."
    )
    how = (
        f"{_METHODS[result.method]} of degree {result.degree}, on "
        f"{counted(len(data.names), 'station')} with {np.ptp(data.height):.1f} m of relief and "
        f"{data.source}. Mean error {microgal(result.rms)} µGal."
    )
    pages = [
        Page("Density", (verdict, how, *result.warnings)),
        _nettleton_page(result, *result.detrended, verdict),
        _parasnis_page(result, *result.detrended, verdict),
    ]
    if result.field:
        origin = data.names[result.field.origin]
        pages += [_terms_page(result.field, origin, verdict), _gradients_page(result.field, origin)]
        pages.append(_free_air_page(result, result.field))
    return pages


def density_result(analysis: Analysis) -> Result:
    result = analysis.density
    data, field = result.data, result.field
    residuals = [None] * len(data.names) if result.residual is None else result.residual.tolist()
    stations = [
        {"station": name, "residual_mgal": residual}
        for name, residual in zip(data.names, residuals, strict=True)
    ]
    payload: dict[str, object] = {
        "density": result.density,
        "sigma": result.sigma,
        "rms_mgal": result.rms,
        "method": result.method,
        "degree": result.degree,
        "stations": stations,
    }
    if field:
        for station, value in zip(stations, field.values.tolist(), strict=True):
            station["free_air_mgal"] = value
        payload |= {
            "origin": data.names[field.origin],
            "vertical_gradient_mgal_m": field.at_origin.down[0],
            "level_m": field.at_level.height,
            "terms": Rows(_TERMS, field.terms),
            "gradients": Rows(_SLOPES, [field.at_origin, field.at_level]),
        }

    def pages() -> list[Page]:
        shown = density_pages(result, analysis.settings.density)
        return [page for page in shown if not isinstance(page.body, Plot | Map)]

    return Result(lambda: payload, pages, result.diagnostics)


def _term_state(value: float, sigma: float) -> str:
    if math.isnan(sigma):
        return "held"
    return "weak" if abs(value) < _WEAK_WITHIN_SIGMAS * sigma else ""


def _in_eotvos(gradient: tuple[float, float]) -> str:
    """Write a gradient and its sigma, both given in mGal/m, in Eötvös."""
    return _estimate(_EOTVOS * gradient[0], _EOTVOS * gradient[1], 1)


def _estimate(value: float, sigma: float, digits: int = 2) -> str:
    """Write a value with its sigma, which is never shown as zero."""
    return f"{fixed(value, digits)} ± {max(sigma, 10**-digits):.{digits}f}"


def _nettleton_page(result: Density, free_air: Floats, topography: Floats, verdict: str) -> Page:
    """Plot the Bouguer anomaly, free_air − ρ × topography, for three densities ρ (Nettleton).

    `free_air` is in mGal and `topography` in mGal per g/cm³, and both are free of the trend. Of
    several lines the longest is shown. On a map, height takes the place of distance.
    """
    data = result.data
    # g/cm³; a step that changes the anomaly by at least four times its noise, so that it shows
    step = round_step(max(0.2, 4 * result.rms / np.ptp(topography)), 1)
    along = data.height if data.is_map else data.x
    shown = np.flatnonzero(data.group == np.bincount(data.group).argmax())
    order = shown[np.argsort(along[shown])]
    trials: tuple[tuple[int, Role, str], ...] = (
        (-2, "second", "too low"),
        (0, "model", "flattest"),
        (2, "faint", "too high"),
    )
    series: list[Series] = []
    style: Literal["points", "line"] = "points" if data.is_map else "line"
    for steps, role, word in trials:
        if (density := result.density + steps * step) > 0 or not steps:
            anomaly, label = (
                1000 * (free_air - density * topography)[order],
                f"{density:.2f}, {word}",
            )
            series.append(Series(label, along[order].tolist(), anomaly.tolist(), style, role))
    hint = "Too low a density copies the hills, and too high a one mirrors them."
    plot = Plot("Height, m" if data.is_map else "Distance, m", "Anomaly, µGal", tuple(series))
    return Page("Nettleton", (verdict, hint), plot, lead=2)


def _parasnis_page(result: Density, free_air: Floats, topography: Floats, verdict: str) -> Page:
    """Plot the free-air anomaly against the topography. The slope is the density (Parasnis)."""
    ends = np.array([topography.min(), topography.max()])
    series = (
        Series("Stations", topography.tolist(), free_air.tolist()),
        Series("Fit", ends.tolist(), (result.density * ends).tolist(), "line", "model"),
    )
    hint = "The slope is the density. A station far off the line is suspect."
    plot = Plot("Topography less trend, mGal per g/cm³", "Free-air anomaly, mGal", series)
    return Page("Parasnis", (verdict, hint), plot)


def _terms_page(field: HarmonicField, origin: str, verdict: str) -> Page:
    lines = (
        verdict,
        f"The origin is station {origin}. A weak term is within two sigmas of zero; the "
        "setting dropped_terms leaves it out.",
    )
    return Page("Terms", lines, Rows(_TERMS, field.terms).table())


def _gradients_page(field: HarmonicField, origin: str) -> Page:
    lines = (
        f"Gradients of the free-air field at station {origin}, and then at the reduction level.",
        "The effect of the topography is removed; normal gravity is not.",
    )
    return Page("Gradients", lines, Rows(_SLOPES, [field.at_origin, field.at_level]).table())


def _free_air_page(result: Density, field: HarmonicField) -> Page:
    """Draw the fitted free-air field at the reduction level, in mGal."""
    data, level, label = result.data, field.at_level.height, "Free-air field, mGal"
    lines = [f"The free-air field at {level:.1f} m spans {np.ptp(field.values):.3f} mGal."]
    lowest_level = data.height.min() - 0.1 * np.ptp(data.height)
    if not lowest_level <= level <= data.sensor.max():
        lines.append("That level is outside the stations' heights, so the field is extrapolated.")
    if data.is_map:
        plan = Map(label, data.x.tolist(), data.y.tolist(), field.values.tolist())
        return Page("Field", tuple(lines), plan)
    order = np.argsort(data.x)
    runs = (order[data.group[order] == group] for group in np.unique(data.group))
    series = tuple(Series("", data.x[r].tolist(), field.values[r].tolist(), "line") for r in runs)
    return Page("Field", tuple(lines), Plot("Distance, m", label, series))
