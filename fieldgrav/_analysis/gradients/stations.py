"""Each station's gradient, from its records, and what the steps on gradients share."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from statistics import NormalDist, median
from typing import Literal

from fieldgrav._analysis.globe import Globe
from fieldgrav._analysis.places import Places
from fieldgrav._errors import InputError
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.records import Gradient
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.text import listed

#: In E. Gradients that all lie under the first, or typically over the second, are in another unit.
_TOO_SMALL, _TOO_LARGE = 0.5, 2000.0
_IN_SI_UNITS = 1e-5  # values under this are in s⁻² rather than in mGal/m
_LEAST_SIGMAS = 3.0  # of any tolerance


@dataclass(frozen=True, slots=True)
class GradientStation:
    """The weighted mean of a station's gradients, less their terrain terms, in Eötvös."""

    station: str
    x: float
    y: float | None
    line: str
    east: float
    north: float | None
    sigma: float
    records: tuple[Gradient, ...]

    @property
    def point(self) -> tuple[float, float]:
        return self.x, self.y or 0.0

    @property
    def vector(self) -> tuple[float, float]:
        return self.east, self.north or 0.0


@dataclass(frozen=True, slots=True)
class Polygon:
    """A closed way over stations, round which the differences in gravity should sum to zero."""

    kind: Literal["ring", "triangle", "ties"]
    stations: tuple[str, ...]
    misclosure: float  # mGal, walked in that order; NaN while open
    sigma: float
    tolerance: float
    name: str = ""  # of a ring
    loops: tuple[str, ...] = ()  # of ties: the loop that measured the side from each station on

    @property
    def status(self) -> str:
        if math.isnan(self.misclosure + self.tolerance):
            return "open"
        return "failed" if abs(self.misclosure) > self.tolerance else "ok"


def net_of_terrain(record: Gradient) -> tuple[float, float]:
    """Return a record's east and north gradient less their terrain terms, in E."""
    north = 0.0 if record.north is None else record.north - record.terrain_north
    return record.east - record.terrain_east, north


def record_sigma(record: Gradient, default: float) -> float:
    return record.sigma if record.sigma and record.sigma > 0 else default


def combine(records: Sequence[Gradient], default: float) -> tuple[float, float | None, float]:
    """Return the east and north of the records' weighted mean, and its sigma, in E.

    The weights are 1/σ², with the `default` σ for a record that has none. If any record has both
    components, those with only one are left out.
    """
    whole = [record for record in records if record.north is not None]
    east = north = total = 0.0
    for record in whole or records:
        weight, vector = record_sigma(record, default) ** -2, net_of_terrain(record)
        east, north, total = east + weight * vector[0], north + weight * vector[1], total + weight
    return east / total, north / total if whole else None, total**-0.5


def gather_gradients(
    survey: Survey, places: Places
) -> tuple[dict[str, GradientStation], tuple[Diagnostic, ...]]:
    """Return the stations that have a gradient and a position, in order of entry, and warnings."""
    records: dict[str, list[Gradient]] = {}
    for _, record in sorted(survey.gradients.items()):
        if not record.excluded:
            records.setdefault(record.station, []).append(record)
    stations = {}
    for name, own in records.items():
        if at := places.by_name.get(name):
            east, north, sigma = combine(own, survey.settings.sigma_e)
            stations[name] = GradientStation(
                station=name,
                x=at.x,
                y=at.y,
                line=at.line,
                east=east,
                north=north,
                sigma=sigma,
                records=tuple(own),
            )
    warnings = _unit_warnings(list(stations.values()))
    mapped = next((one for one in stations.values() if one.y is not None), None)
    if mapped and _counts_backwards(places, survey.settings.crs, *mapped.point):
        warnings += (
            Diagnostic(
                "gradient-grid",
                "This grid counts west or south, and the gradients are taken along its x and y. "
                "If they were measured towards true east and north, highs and lows are exchanged.",
                advice="Give them along x and y",
            ),
        )
    if unplaced := [name for name in records if name not in stations]:
        warnings += (
            Diagnostic(
                "gradient-unplaced",
                f"No position for {listed(unplaced)}. Enter x and y to use the gradient.",
                tuple(unplaced),
                "Enter x and y",
            ),
        )
    return stations, warnings


def _counts_backwards(places: Places, crs: str, x: float, y: float) -> bool:
    """Tell whether, at this point, the grid's x grows to the west or its y to the south."""
    with suppress(InputError):  # a grid that cannot be used is reported with the places
        globe = Globe(places, crs)
        here, along_x, along_y = globe.at(x, y), globe.at(x + 1, y), globe.at(x, y + 1)
        if here and along_x and along_y:
            return along_x[1] < here[1] or along_y[0] < here[0]
    return False


def _unit_warnings(stations: Sequence[GradientStation]) -> tuple[Diagnostic, ...]:
    """Natural horizontal gradients lie between a few and a few hundred Eötvös."""
    sizes = [math.hypot(*one.vector) for one in stations]
    if not any(sizes):
        return ()
    if max(sizes) < min(_TOO_SMALL, median(one.sigma for one in stations)):
        unit = (
            "s⁻² (multiply by 1e9)" if max(sizes) < _IN_SI_UNITS else "mGal/m (multiply by 10,000)"
        )
        seen = f"are all below {max(sizes) * 1.05:.2g} E"
    elif median(sizes) > _TOO_LARGE:
        unit, seen = "µGal/km (divide by 100)", f"are typically {median(sizes):,.0f} E"
    else:
        return ()
    return (
        Diagnostic(
            "gradient-unit",
            f"The gradients {seen}, which looks like another unit, such as {unit}. "
            "Enter them in Eötvös: 1 E is 0.1 µGal/m.",
            advice="Enter them in Eötvös",
        ),
    )


def chance_limit(tests: int, risk: float) -> float:
    """Return the multiple of sigma, at least 3, that so many tests exceed with this total risk.

    It is Bonferroni's two-sided limit, Φ⁻¹(1 − risk / 2 tests).

    >>> round(chance_limit(100, 0.01), 2)
    3.89
    """
    return max(_LEAST_SIGMAS, -NormalDist().inv_cdf(risk / 2 / max(tests, 1)))
