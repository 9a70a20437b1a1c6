"""Horizontal gradients from the gravity differences between neighbouring stations."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from fieldgrav._analysis.drift.adjustment import Adjustment
from fieldgrav._analysis.places import Place
from fieldgrav_core import EOTVOS, NORMAL_GRADIENT, SLAB

_SHORTEST = 0.1  # m; stations that are closer stand on one spot


@dataclass(frozen=True, slots=True)
class Slope:
    """Gradients are in Eötvös, and positive where gravity rises from `start` to `end`."""

    start: str
    end: str
    distance: float  # m
    measured: float  # along the ground
    levelled: float  # less the effect of height, by Bouguer's gradient; NaN without heights
    sigma: float


def horizontal_gradients(adjustment: Adjustment) -> list[Slope]:
    """Return Δg / distance for each pair of neighbours that are placed and tied to the datum."""
    if (fit := adjustment.fit) is None:
        return []
    number = {name: n for n, name in enumerate(fit.adjusted.stations) if fit.adjusted.origin[n] < 0}
    placed = [place for name in number if (place := adjustment.places.by_name.get(name))]
    per_metre = NORMAL_GRADIENT - SLAB * adjustment.survey.settings.density
    slopes = []
    for a, b in _neighbours(placed):
        distance = math.hypot(b.x - a.x, (b.y or 0.0) - (a.y or 0.0))
        if distance > _SHORTEST:
            step, sigma = fit.adjusted.difference(number[a.station], number[b.station])
            rise = math.nan if a.height is None or b.height is None else b.height - a.height
            slope = Slope(
                start=a.station,
                end=b.station,
                distance=distance,
                measured=step / distance / EOTVOS,
                levelled=(step + per_metre * rise) / distance / EOTVOS,
                sigma=sigma / distance / EOTVOS,
            )
            slopes.append(slope)
    return slopes


def _neighbours(places: list[Place]) -> Iterator[tuple[Place, Place]]:
    """Pair stations along each line. A map with no lines is taken in the order walked."""
    lines: dict[str, list[Place]] = {}
    for place in places:
        lines.setdefault(place.line, []).append(place)
    for name, line in lines.items():
        xs, ys = [p.x for p in line], [p.y or 0.0 for p in line]
        width, height = max(xs) - min(xs), max(ys) - min(ys)
        runs_along_x = height <= width if name else height == 0
        if runs_along_x:
            line.sort(key=lambda place: place.x)
        elif name:
            line.sort(key=lambda place: place.y or 0.0)
        yield from pairwise(line)
