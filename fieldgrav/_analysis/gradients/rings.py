"""The rings that the operator named."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from fieldgrav._analysis.gradients.stations import GradientStation, Polygon
from fieldgrav._analysis.gradients.tie_polygons import close_along
from fieldgrav._analysis.results import Tie
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.records import Ring
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.text import listed
from fieldgrav_core import close_ring

_TOLERANCE_SIGMAS = 3.0  # a named ring is a single test, so this needs no widening


def close_named(
    survey: Survey, gradients: Mapping[str, GradientStation], ties: Sequence[Tie]
) -> tuple[list[Polygon], list[Diagnostic]]:
    """Close each ring by its gradients, or else by ties, and say why any stays open."""
    polygons, warnings = [], []
    for ring in survey.rings.values():
        error = ring_error(survey, ring)
        why = error or _why_open(ring, gradients)
        if not why:
            polygon = _close([gradients[name] for name in ring.stations])
        elif not error and (tied := close_along(ring.stations, ties)):
            polygon = tied
        else:
            polygon = Polygon("ring", ring.stations, math.nan, math.nan, math.nan)
            if ties and not error:
                why += " Nor do two loops join it."
            warnings.append(Diagnostic("ring-open", why, ring.stations))
        tolerance = _TOLERANCE_SIGMAS * polygon.sigma + 1e-12
        polygons.append(replace(polygon, kind="ring", name=ring.name, tolerance=tolerance))
    return polygons, warnings


def ring_error(survey: Survey, ring: Ring) -> str:
    """Return why no measurement could close the ring, or empty text."""
    if len(set(ring.stations)) < 3:
        return f"The ring {ring.name!r} has too few stations: it needs at least three."
    if twice := [name for name in ring.stations if ring.stations.count(name) > 1]:
        return f"The ring {ring.name} passes {twice[0]} twice. Split it in two."
    unknown = [name for name in ring.stations if name not in survey.station_names]
    return f"The ring {ring.name} names an unknown station: {listed(unknown)}." if unknown else ""


def ring_findings(rings: Sequence[Polygon], in_doubt: set[str]) -> list[Diagnostic]:
    """Report the failed rings of gradients that pass no station which is `in_doubt` already."""
    return [
        Diagnostic.finding(
            "ring-misclosure",
            ring.stations,
            ring.misclosure,
            f"The ring {ring.name} misses by {abs(ring.misclosure) * 1000:.1f} µGal, against "
            f"{ring.tolerance * 1000:.1f} allowed, and no one station stands out. Add stations "
            "along its longest sides, or measure its stations again.",
            f"Check ring {ring.name[:19]}",
        )
        for ring in rings
        if ring.status == "failed" and not ring.loops and in_doubt.isdisjoint(ring.stations)
    ]


def _why_open(ring: Ring, gradients: Mapping[str, GradientStation]) -> str:
    """Return why the gradients cannot close the ring, or empty text."""
    if absent := [name for name in ring.stations if name not in gradients]:
        return f"The ring {ring.name} is open: no gradient or no position for {listed(absent)}."
    corners = [gradients[name] for name in ring.stations]
    if partial := [one.station for one in corners if one.y is None or one.north is None]:
        return f"The ring {ring.name} is open: no y or north_e for {listed(partial)}."
    if len({one.point for one in corners}) < 3:
        return f"The ring {ring.name} is open: its stations stand at fewer than three places."
    return ""


def _close(corners: Sequence[GradientStation]) -> Polygon:
    x, y, east, north, sigmas = np.array([(*c.point, *c.vector, c.sigma) for c in corners]).T
    names = tuple(one.station for one in corners)
    return Polygon("ring", names, *close_ring(x, y, east, north, sigma=sigmas), math.nan)
