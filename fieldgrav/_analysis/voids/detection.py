"""Before a survey: what a line would find, and the grid that finds a given void."""

import math
from dataclasses import dataclass, replace

from fieldgrav._analysis.reduction.sections import Section
from fieldgrav._analysis.voids.search import NO_CONTRAST
from fieldgrav._errors import InputError
from fieldgrav._survey.grid_plan import REPEATS, workload
from fieldgrav._survey.settings import Settings
from fieldgrav._survey.text import counted
from fieldgrav_core import (
    LEAST_CONTRAST,
    Limit,
    Voids,
    design_grid,
    detection_limits,
    fewest_stations,
)

#: m². The grid that is quoted for, if no area is given.
USUAL_AREA = 1600.0


@dataclass(frozen=True, kw_only=True)
class Sensitivity:
    """One section's noise and spacing, and the smallest voids that they let the search find."""

    line: str
    label: str
    stations: int
    spacing: float  # m
    noise: float  # mGal; one station's own error
    correlated_noise: float  # mGal; the ground's random walk over one spacing
    limits: tuple[Limit, ...]

    @classmethod
    def of(cls, section: Section, found: Voids) -> "Sensitivity":
        """Return the sensitivity of a section that has been searched."""
        return cls(
            line=section.line,
            label=section.label,
            stations=section.spots,
            spacing=found.spacing,
            noise=found.noise,
            correlated_noise=found.correlated_noise,
            limits=found.limits,
        )


@dataclass(frozen=True, kw_only=True)
class Quote:
    """The square grid that finds a given void, and the work that it takes.

    The spacing and all that follows from it are None where no grid finds the void.
    """

    void: str  # room, gallery or shaft
    size: float  # m; the void's width
    cover: float  # m
    area: float  # m²
    noise: float  # mGal
    settings: Settings
    spacing: float | None = None  # m
    stations: int | None = None
    repeats: int | None = None  # readings that repeat a station
    base_visits: int | None = None
    hours: float | None = None
    days: int | None = None


def plan_sensitivity(
    spacing: float, length: float, noise: float, roughness: float, contrast: float
) -> Sensitivity:
    """Foresee what a level, evenly spaced line will find.

    `spacing` and `length` are in m, and `contrast` is in g/cm³. `noise` is one station's error, and
    `roughness` the ground's random walk over 1 m, both in mGal.
    """
    if not (0.01 <= spacing <= 1e4 and 0 < length <= 1e6):
        raise InputError("The spacing must be from 0.01 to 10,000 m, and the length positive.")
    _check_noise_and_contrast(noise, roughness, contrast)
    walk, count = roughness * math.sqrt(spacing), int(length / spacing + 1e-9) + 1
    if not fewest_stations() <= count <= 100_000:
        raise InputError(
            f"A line of {length:g} m at {spacing:g} m has {counted(count, 'station')}; "
            f"it needs from {fewest_stations()} to 100,000."
        )
    limits = detection_limits(spacing, count, noise=noise, correlated_noise=walk, contrast=contrast)
    return Sensitivity(
        line="",
        label="the line",
        stations=count,
        spacing=spacing,
        noise=noise,
        correlated_noise=walk,
        limits=limits,
    )


def quote_grid(
    settings: Settings, void: str, size: float, cover: float, noise: float, area: float | None
) -> Quote:
    """Design a square grid that finds a void, and count the work.

    The void's width `size` and its `cover` are in m, `noise` is in mGal and `area` is in m².
    """
    area = USUAL_AREA if area is None else area
    if void not in ("room", "gallery", "shaft"):
        raise InputError(f"The void {void!r} is not one of room, gallery, shaft.")
    if not (0.1 <= size <= 200 and 0 <= cover <= 500):
        raise InputError(
            "The void's size must be from 0.1 to 200 m, and its cover from 0 to 500 m."
        )
    if not 1 <= area <= 1e8:
        raise InputError("The area must be from 1 m² to 100 km², in m².")
    _check_noise_and_contrast(noise, 0.0, settings.fill_contrast)
    asked = Quote(void=void, size=size, cover=cover, area=area, noise=noise, settings=settings)
    spacing = design_grid(
        void, size, cover, contrast=settings.fill_contrast, noise=noise, area=area
    )
    if spacing is None:
        return asked
    stations = (math.ceil(math.sqrt(area) / spacing - 1e-9) + 1) ** 2
    repeats = math.ceil(REPEATS * stations)
    base_visits, days = workload(settings, stations + repeats)
    hours = (stations + repeats + base_visits) * settings.station_minutes / 60
    return replace(
        asked,
        spacing=spacing,
        stations=stations,
        repeats=repeats,
        base_visits=base_visits,
        hours=hours,
        days=days,
    )


def _check_noise_and_contrast(noise: float, roughness: float, contrast: float) -> None:
    if not (0 < noise < 1 and 0 <= roughness < 1):
        raise InputError("Noise and roughness are in mGal, between 0 and 1: 5 µGal is 0.005.")
    if abs(contrast) < LEAST_CONTRAST:
        raise InputError(NO_CONTRAST.message)
