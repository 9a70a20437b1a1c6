"""The reduced anomaly, its regional field and the residual, as pages and as results."""

import math
from dataclasses import replace

import numpy as np

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._analysis.reduction.anomaly import Reduction
from fieldgrav._analysis.reduction.regional import Regional, Separation
from fieldgrav._analysis.reduction.sections import line_names
from fieldgrav._analysis.voids.locate import NO_VALUES
from fieldgrav._arrays import Floats
from fieldgrav._survey.numbers import microgal
from fieldgrav._views.common.columns import LINE, Column, Result, Rows
from fieldgrav._views.common.pages import Map, Page, Plot, Series

_METHODS = {
    "bouguer": "Bouguer anomaly",
    "free-air": "Free-air anomaly",
    "measured-gradient": "Anomaly by measured gradients",
    "prey": "Poincaré-Prey anomaly",
}
_ALONG = "m along the line"
RESIDUAL = "Residual, µGal"
#: A profile with more stations than this looks smooth without a spline.
_MOST_STATIONS_TO_SMOOTH = 80
_PLACED = (
    Column("station", label="Station"),
    LINE,
    Column("x", label="x", unit="m", digits=1),
    Column("y"),
)
_ANOMALY = Column("anomaly_mgal", "anomaly", "Anomaly", "mGal", 4)
_REDUCED = (
    *_PLACED,
    Column("height", label="Height", unit="m", digits=3),
    Column("_g", label="g", unit="mGal", digits=4),
    _ANOMALY,
    Column("sigma_mgal", "sigma", "±", "µGal", 1),
    Column("terrain_mgal", "terrain"),
    Column("latitude_mgal", "latitude"),
    Column("structures_mgal", "structures", "Structures", "µGal", 1, signed=True, optional=True),
)
_SEPARATIONS = (
    Column("line", lambda part: part.section.line or None),
    Column("degree"),
    Column("reason"),
    Column("validation_rms_mgal", lambda part: list(part.errors), is_list=True),
)


def reduction_result(analysis: Analysis) -> Result:
    one = analysis.reduction
    data = {"method": one.method, "density": one.density, "level_m": one.level}
    rows = Rows(_REDUCED, one.stations)
    return Result(lambda: data | {"stations": rows}, lambda: [reduction_page(one)], one.diagnostics)


def regional_result(analysis: Analysis) -> Result:
    """Return the result of `fieldgrav regional`. Its `degree` is the highest of any line."""
    regional = analysis.regional
    data = {
        "degree": max((p.degree for p in regional.parts if p.degree is not None), default=None),
        "lines": Rows(_SEPARATIONS, regional.parts),
        "stations": _regional_rows(regional),
    }
    return Result(lambda: data, lambda: [regional_page(regional)], regional.diagnostics)


def _regional_rows(regional: Regional) -> Rows:
    """Return a row for each station of a section, in the order of the station table."""
    fitted = {
        s.station: value
        for part in regional.parts
        for s, value in zip(part.section.stations, part.regional.tolist(), strict=True)
    }
    columns = (
        *_PLACED,
        _ANOMALY,
        Column("regional_mgal", lambda s: fitted[s.station], "Regional", "mGal", 4),
        Column(
            "residual_mgal",
            lambda s: s.anomaly - fitted[s.station],
            "Residual",
            "µGal",
            1,
            signed=True,
        ),
    )
    return Rows(columns, [s for s in regional.reduction.stations if s.station in fitted])


def profile_pages(regional: Regional) -> list[Page]:
    """Show the largest section's anomaly and residual. The `line` setting picks another."""
    if not regional.parts:
        return [reduction_page(regional.reduction)]
    part = max(regional.parts, key=lambda one: len(one.section.u))
    count = len(regional.parts)
    which = f" of {part.section.label}" + (f" (1 of {count})" if count > 1 else "")
    figure_pages = _map_pages if part.section.is_map else _line_pages
    heading = _heading(regional.reduction, which)
    return [*figure_pages(regional, part, heading), regional_page(regional)]


def _map_pages(regional: Regional, part: Separation, heading: str) -> list[Page]:
    section, notes = part.section, regional.warnings[:1]
    hint = "The stations form a map. Choose a line to see one profile."
    lines = (heading, hint, *notes) if line_names(regional.reduction) else (heading, *notes)
    zero, label = _datum(section.anomaly)
    anomaly = Map(
        value_label=label,
        x=section.u.tolist(),
        y=section.v.tolist(),
        values=((section.anomaly - zero) * 1000).tolist(),
        names=[s.station for s in section.stations],
        compass=section.compass,
    )
    values = (part.residual * 1000).tolist()
    residual = replace(anomaly, value_label=RESIDUAL, values=values, scale="about zero")
    return [
        Page("Anomaly", lines, anomaly),
        Page("Residual", (extremes(part), part.reason, *notes), residual),
    ]


def _line_pages(regional: Regional, part: Separation, heading: str) -> list[Page]:
    notes = regional.warnings[:1]
    marks = tuple((end, "window") for ends in regional.window[:1] for end in ends)
    marks += tuple((end, "tangent") for end in part.touches or ())
    residual = residual_plot(part, *_spline(part.section.u, part.residual * 1000))
    return [
        Page("Anomaly", (heading, part.reason, *notes), replace(_anomaly_plot(part), marks=marks)),
        Page("Residual", (extremes(part), *notes), replace(residual, marks=marks)),
    ]


def _anomaly_plot(part: Separation) -> Plot:
    section = part.section
    u, (zero, label) = section.u.tolist(), _datum(section.anomaly)
    series = (
        Series("regional", u, ((part.regional - zero) * 1000).tolist(), "line", "model"),
        Series("anomaly", u, ((section.anomaly - zero) * 1000).tolist(), sigma=_error_bars(part)),
    )
    return Plot(_ALONG, label, series)


def residual_plot(part: Separation, *under: Series) -> Plot:
    """Plot a line's residual in µGal, with the series `under` drawn beneath its points."""
    u = part.section.u.tolist()
    series = (
        Series("", [u[0], u[-1]], [0.0, 0.0], "line", "faint"),
        *under,
        Series("measured", u, (part.residual * 1000).tolist(), sigma=_error_bars(part)),
    )
    return Plot(_ALONG, RESIDUAL, series)


def _datum(anomaly: Floats) -> tuple[int, str]:
    """Return whole mGal to take off, so that the rest reads well in µGal, and the axis's label."""
    zero = math.trunc(float(np.median(anomaly)))
    return zero, f"µGal above {zero} mGal" if zero else "Anomaly, µGal"


def _error_bars(part: Separation) -> list[float] | None:
    """Return each station's sigma in µGal, or None unless every station has one."""
    sigma = [1000 * s.sigma for s in part.section.stations]
    return sigma if np.isfinite(sigma).all() else None


def reduction_page(reduction: Reduction) -> Page:
    if not reduction.stations:
        return Page("Anomaly", (NO_VALUES,))
    lines = [_heading(reduction), *reduction.warnings[:1]]
    if all(s.x is None for s in reduction.stations):
        lines.append("Enter the stations' positions to see a profile.")
    return Page("Anomaly", lines, Rows(_REDUCED, reduction.stations).table())


def regional_page(regional: Regional) -> Page:
    parts = regional.parts
    reasons = (f"On {p.section.label}: {p.reason}" if len(parts) > 1 else p.reason for p in parts)
    return Page("Table", (_heading(regional.reduction), *reasons), _regional_rows(regional).table())


def _heading(reduction: Reduction, where: str = "") -> str:
    """Name the kind of anomaly, and the level and density or gradient of its reduction."""
    if reduction.level is None:
        return f"Anomaly{where}, with no height correction."
    terms = [f"level {reduction.level:.2f} m"]
    if reduction.method in ("bouguer", "prey"):
        terms.append(f"density {reduction.density:.2f} g/cm³")
    elif reduction.method == "free-air":
        terms.append(f"gradient {reduction.gradient:.4f} mGal/m")
    return f"{_METHODS[reduction.method]}{where}: {', '.join(terms)}."


def extremes(part: Separation) -> str:
    """Give a section's lowest and highest residual, and their rms."""
    residual, stations = part.residual, part.section.stations
    low, high = int(residual.argmin()), int(residual.argmax())
    return (
        f"Residual: lowest {microgal(residual[low], 0, True)} µGal at {stations[low].station}, "
        f"highest {microgal(residual[high], 0, True)} at {stations[high].station}, "
        f"rms {microgal(math.sqrt(np.mean(residual**2)), 1)}."
    )


def _spline(u: Floats, values: Floats) -> tuple[Series, ...]:
    """Return a cubic spline through a short profile, for display only (Bauer 1975, V.2)."""
    spots, first = np.unique(u.round(3), return_index=True)
    if not 3 < len(spots) <= _MOST_STATIONS_TO_SMOOTH:
        return ()
    from scipy.interpolate import CubicSpline

    dense = np.linspace(spots[0], spots[-1], 240)
    curve = CubicSpline(spots, values[first], bc_type="natural")(dense)
    return (Series("smoothed", dense.tolist(), curve.tolist(), "line", "second"),)
