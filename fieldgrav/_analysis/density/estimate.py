"""Rock density from the survey's own gravity and hills: Nettleton, Parasnis and Müller."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from fieldgrav._analysis.places import Places
from fieldgrav._analysis.results import StationValue
from fieldgrav._arrays import Floats, Ints, principal_axes
from fieldgrav._errors import InputError
from fieldgrav._survey.diagnostics import Diagnosed, Diagnostic
from fieldgrav._survey.records import Station
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.text import counted, listed
from fieldgrav_core import SLAB, HarmonicField, estimate_density

if TYPE_CHECKING:
    from fieldgrav._analysis.terrain.correction import Terrain

_WEAK_SIGMA = 0.15  # g/cm³; as much as samples of one rock differ
_LIGHTEST, _HEAVIEST = 1.0, 3.5  # g/cm³, of common soils and rocks
_FEWEST_SPARE = 4  # degrees of freedom; with fewer, the sigma is itself unsure
_PROFILE_BREADTH = 0.05  # stations whose spread across is a smaller share of that along form a line
_RELIEF_NEEDING_TERRAIN = 1.0  # m between the lowest and the highest station


@dataclass(frozen=True)
class DensityStations:
    """The stations that a density is fitted to, with what the core's `estimate_density` takes.

    Lengths are in m.
    """

    x: Floats  # east; on a profile, along it
    y: Floats  # north; zero on a profile
    group: Ints  # separate profiles each have a field of their own
    height: Floats  # of the ground
    sensor: Floats  # the height at which `gravity` holds
    gravity: Floats  # mGal, less the effect of known structures
    topography: Floats  # the ground's effect, in mGal per g/cm³
    names: tuple[str, ...]
    source: str  # where the topography came from

    @property
    def is_map(self) -> bool:
        return bool(self.y.any())


@dataclass(frozen=True)
class Density(Diagnosed):
    """The estimate, in g/cm³. It is NaN where it cannot be determined, and `error` says why."""

    method: str
    degree: int
    data: DensityStations
    density: float = math.nan
    sigma: float = math.nan
    rms: float = math.nan  # mGal

    #: At each station, less the trend: the free-air anomaly, and the topography's effect per g/cm³.
    detrended: tuple[Floats, Floats] | None = None
    residual: Floats | None = None
    field: HarmonicField | None = None  # Müller's method alone gives it


def rock_density(
    survey: Survey,
    places: Places,
    values: Mapping[str, StationValue],
    terrain: "Terrain | None",
    built: Mapping[str, tuple[float, float]],
) -> Density:
    """Fit gravity as density times the effect of the topography, plus a smooth field.

    The core's `estimate_density` has the equation. `values` is each station's gravity, and
    `terrain` the terrain correction if it is switched on. `built` gives, by station, what the known
    structures add to gravity in mGal, and the effect of the rock that they replace in mGal per
    g/cm³.
    """
    settings = survey.settings
    harmonic = settings.density_method == "harmonic"
    usual_degree = 2 if harmonic else 1
    degree = usual_degree if settings.density_degree == "auto" else int(settings.density_degree)
    if harmonic and degree == 0:
        raise InputError("Müller's polynomial has degree 1, 2 or 3, not 0.")
    data, warnings = _gather(survey, places, values, terrain, built)
    result = Density(settings.density_method, degree, data)
    if not data.names:
        why = "no station has gravity and a height"
        if values and all(value.reduced for value in values.values()):
            why = "these values are already reduced"
        return _undetermined(result, f"{why}. It needs readings or g_mgal, with heights.", warnings)

    found = estimate_density(
        data.x,
        data.gravity,
        data.height,
        y=data.y,
        line=data.group,
        topography=data.topography,
        sensor_height=data.sensor - data.height,
        method=result.method,
        degree=degree,
        gradient=settings.held_gradient,
        dropped=[name for name in settings.dropped_terms.split(",") if name],
        level=settings.level,
    )
    if found.lack:
        return _undetermined(result, found.lack, warnings)
    if found.widening > 1:
        message = (
            "Neighbouring stations share their residuals, as over a cavity or with too low a "
            f"degree. The sigma is {found.widening:.1f} times as wide for it."
        )
        warnings.append(Diagnostic("density-correlated", message))
    if harmonic and not found.separable:
        warnings.append(
            Diagnostic(
                "density-terms",
                "The stations cannot tell some terms apart. Lower the degree.",
                ("density_degree",),
                "Lower the degree",
            )
        )
    return replace(
        result,
        density=found.density,
        sigma=found.sigma,
        rms=found.rms,
        detrended=found.detrended,
        residual=found.residual,
        field=found.field,
        diagnostics=(*_doubts(found.density, found.sigma, found.spare), *warnings),
    )


def _undetermined(result: Density, why: str, warnings: list[Diagnostic]) -> Density:
    error = Diagnostic.error("no-density", f"The density cannot be determined: {why}")
    return replace(result, diagnostics=(error, *warnings))


def _doubts(density: float, sigma: float, spare: int) -> list[Diagnostic]:
    """Warn of a weak estimate. It is in g/cm³, and `spare` is its degrees of freedom."""
    doubts = []
    if not _LIGHTEST <= density <= _HEAVIEST:
        doubts.append(
            Diagnostic(
                "density-implausible",
                f"No common soil or rock has {density:.2f} g/cm³. Check the heights and their "
                "unit, and look for an anomaly that follows the hills.",
                advice="Check the heights",
            )
        )
    if sigma > _WEAK_SIGMA:
        doubts.append(
            Diagnostic(
                "density-weak", "The density is only weakly determined. More relief would help."
            )
        )
    if spare < _FEWEST_SPARE:
        doubts.append(
            Diagnostic(
                "density-few-stations",
                f"With {counted(spare, 'station')} to spare, the sigma is itself unsure.",
            )
        )
    return doubts


def _gather(
    survey: Survey,
    places: Places,
    values: Mapping[str, StationValue],
    terrain: "Terrain | None",
    built: Mapping[str, tuple[float, float]],
) -> tuple[DensityStations, list[Diagnostic]]:
    """Take the stations with unreduced gravity and a height, on the chosen line if there is one."""
    line = survey.settings.line
    unreduced = [survey.stations.get(n) or Station(n) for n, v in values.items() if not v.reduced]
    if line and unreduced and all(s.line != line for s in unreduced):
        raise InputError(f"There is no line {line!r} with gravity values.")
    offered = [s for s in unreduced if s.line == line or not line]
    with_height = [s for s in offered if s.height is not None]
    topography, source, warnings = _topography(survey, with_height, terrain)
    any_placed = any(name in places.by_name for name in topography)
    used = [s for s in offered if s.name in topography]
    if any_placed:
        used = [s for s in used if s.name in places.by_name]
    names = tuple(s.name for s in used)
    if used and (left_out := sorted({s.name for s in offered} - set(names))):
        message = f"Left out, for lack of height, position or terrain: {listed(left_out)}."
        warnings.append(Diagnostic("density-left-out", message, tuple(left_out)))
    if used and not any_placed:
        message = "No station has a position, so no regional trend is allowed for."
        warnings.append(Diagnostic("density-no-trend", message, advice="Enter positions"))

    plan, groups = np.zeros((len(used), 2)), [""] * len(used)
    if any_placed:
        at = [places.by_name[name] for name in names]
        plan = _flattened_if_a_line(np.array([(p.x, p.y or 0.0) for p in at]))
        groups = [f"line {p.line}" if p.y is None else "map" for p in at]
    height = np.array([s.height for s in used], dtype=float)
    # A structure's own mass is known, and is taken off. The rock that it replaces is missing from
    # the topography, whatever density the fit will find for that.
    added, replaced = np.reshape([built.get(name, (0.0, 0.0)) for name in names], (-1, 2)).T
    measured = np.array([values[name].g for name in names])
    stations = DensityStations(
        x=plan[:, 0],
        y=plan[:, 1],
        group=np.unique(groups, return_inverse=True)[1],
        height=height,
        sensor=height + np.array([values[name].above_ground for name in names]),
        gravity=measured - added - survey.settings.density * replaced,
        topography=np.array([topography[name] for name in names]) - replaced,
        names=names,
        source=source,
    )
    return stations, warnings


def _flattened_if_a_line(plan: Floats) -> Floats:
    """Return rows of x and y, in m. On one straight line, x is the distance along it and y is 0."""
    centred = plan - plan.mean(axis=0)
    along, across = principal_axes(centred)
    is_line = np.linalg.norm(centred @ across) <= _PROFILE_BREADTH * np.linalg.norm(centred @ along)
    if not (is_line and len(plan) > 1 and plan[:, 1].any()):
        return plan
    distance = plan @ along
    return np.column_stack([distance - distance.min(), np.zeros(len(plan))])


def _topography(
    survey: Survey, stations: list[Station], terrain: "Terrain | None"
) -> tuple[dict[str, float], str, list[Diagnostic]]:
    """Return the ground's effect K at each station, in mGal per g/cm³, its source, and warnings.

        K = 2πG h − T / ρ

    T is the terrain correction for the density ρ. The first that exists is taken: the computed T, a
    tabled K, a tabled T, or T = 0.
    """
    slab = {s.name: SLAB * (s.height or 0.0) for s in stations}
    warnings = [replace(one, severity="warning") for one in terrain.diagnostics] if terrain else []
    if terrain and terrain.stations:
        rho = terrain.density
        effects = {
            t.station: slab[t.station] - (t.relief + t.plate) / rho
            for t in terrain.stations
            if t.station in slab
        }
        return effects, f"terrain from {terrain.source}", warnings
    if tabled := {s.name: k for s in stations if (k := s.topography_per_density) is not None}:
        return tabled, "the tabled topography", warnings
    rho = survey.settings.density
    if tabled := {
        s.name: slab[s.name] - s.terrain / rho for s in stations if s.terrain is not None
    }:
        return tabled, f"the tabled terrain corrections, taken as for {rho:.2f} g/cm³", warnings
    if stations and np.ptp([s.height or 0.0 for s in stations]) > _RELIEF_NEEDING_TERRAIN:
        warnings.append(
            Diagnostic(
                "density-no-terrain",
                "Without a terrain correction, steep ground biases the density. Switch it on "
                "(--terrain), or give a terrain model (--dem).",
                ("terrain",),
                "Switch the terrain on",
            )
        )
    return slab, "a flat slab alone", warnings
