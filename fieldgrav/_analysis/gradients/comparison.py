"""Gravity from the gradients beside gravity from the meter or the station table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fieldgrav._analysis.gradients.stations import chance_limit
from fieldgrav._analysis.places import Places
from fieldgrav._analysis.results import StationValue, gather_values
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.text import listed
from fieldgrav_core import NORMAL_GRADIENT, SLAB

_UNKNOWN_SIGMA = 0.005  # mGal, for gravity that comes with none
_SLAB_DOUBT = 0.15  # of the slab, for the density and the terrain
_RISK = 0.01  # that any station of a sound net fails
#: The two differ by a factor, as with a wrong unit, if a line through at least so many stations
#: has more than this r², and a slope that is this far from 1.
_FACTOR_STATIONS, _FACTOR_R_2, _FACTOR_SLOPE = 5, 0.9, 0.3


@dataclass(frozen=True, slots=True)
class Comparison:
    """One station's gravity from both sources, in mGal on the datum of the gradients."""

    station: str
    gravity: float  # reduced to one level
    integrated: float
    tolerance: float

    @property
    def difference(self) -> float:
        return self.gravity - self.integrated

    @property
    def status(self) -> str:
        return "failed" if abs(self.difference) > self.tolerance else "ok"


def compare(
    survey: Survey,
    places: Places,
    measured: Sequence[StationValue],
    integrated: Sequence[StationValue],
) -> tuple[list[Comparison], list[Diagnostic]]:
    """Compare one net with gravity, once the median difference between the two is removed.

    `measured` is from the meter, and `integrated` from the net's gradients. Horizontal gradients
    do not see a station's height, so gravity first gets a Bouguer reduction to the median height.
    """
    known = gather_values(survey, measured, ())
    pairs = [(known[one.station], one) for one in integrated if one.station in known]
    heights = {v.station: places.by_name[v.station].height for v, _ in pairs if not v.reduced}
    known_heights = [height for height in heights.values() if height is not None]
    lacking = {name: None for name, height in heights.items() if height is None and known_heights}
    pairs = [pair for pair in pairs if pair[0].station not in lacking]
    warnings = []
    if lacking:
        message = f"No height for {listed([*lacking])}, so not compared."
        warnings.append(Diagnostic("not-compared", message, tuple(lacking), "Enter the heights"))
    if len(pairs) < 2:
        return [], warnings
    if heights and not known_heights:
        message = "With no heights, the comparison with gravity takes the ground as level."
        warnings.append(Diagnostic("compared-level", message, advice="Enter the heights"))

    level, rows = float(np.median(known_heights or [0.0])), []
    for value, summed in pairs:
        rise = 0.0 if value.reduced else (heights[value.station] or 0.0) - level
        rows.append(
            (_reduced(value, rise, survey), summed.g, _variance(value, summed, rise, survey))
        )
    gravity, expected, variance = np.array(rows).T
    gravity -= np.median(gravity - expected)
    # A datum's sigma is 0, yet its value is no better than the others.
    sigma = np.sqrt(np.maximum(variance, np.median(variance)) + np.mean(variance) / len(rows))
    tolerance = chance_limit(len(rows), _RISK) * sigma + 1e-9
    compared = [
        Comparison(value.station, float(gravity[n]), float(expected[n]), float(tolerance[n]))
        for n, (value, _) in enumerate(pairs)
    ]
    return compared, [*_findings(compared), *warnings]


def _reduced(value: StationValue, rise: float, survey: Survey) -> float:
    """Return g + (F − 2πGρ) rise + F sensor height + terrain, in mGal, for a `rise` in m."""
    if value.reduced:
        return value.g
    slab, station = SLAB * survey.settings.density, survey.stations.get(value.station)
    for_height = (NORMAL_GRADIENT - slab) * rise + NORMAL_GRADIENT * value.above_ground
    return value.g + for_height + ((station.terrain or 0.0) if station else 0.0)


def _variance(value: StationValue, summed: StationValue, rise: float, survey: Survey) -> float:
    """Return the variance of the difference, in mGal²: of both values, and of the reduction."""
    own = value.sigma if math.isfinite(value.sigma) else _UNKNOWN_SIGMA
    slab = SLAB * survey.settings.density
    return own**2 + summed.sigma**2 + (_SLAB_DOUBT * slab * rise) ** 2


def _findings(compared: Sequence[Comparison]) -> list[Diagnostic]:
    """Return one finding for all stations that fail, with the worst first, or none."""
    failed = [one for one in compared if one.status == "failed"]
    if not failed:
        return []
    failed.sort(key=lambda one: -abs(one.difference) / one.tolerance)
    names = tuple(one.station for one in failed)
    advice = "Check the height, and read the meter there again."
    pairs = np.array([(one.integrated, one.gravity) for one in compared])
    if len(compared) >= _FACTOR_STATIONS and np.ptp(pairs, axis=0).all():
        (variance, covariance), (_, other) = np.cov(pairs.T)
        slope, are_in_line = covariance / variance, covariance**2 > _FACTOR_R_2 * variance * other
        if are_in_line and abs(slope - 1) > _FACTOR_SLOPE:
            advice = (
                f"Gravity changes {slope:.3g} times as much as the gradients "
                "say: check their unit and sign."
            )
    message = (
        f"Gravity and gradients disagree at {listed(names)}, by "
        f"{abs(failed[0].difference) * 1000:.0f} µGal at {names[0]}. {advice}"
    )
    brief = f"Check gravity at {names[0][:13]}"
    return [Diagnostic.finding("gradient-mismatch", names, failed[0].difference, message, brief)]
