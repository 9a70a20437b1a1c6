"""The map screen, and the sketch beside the field book."""

import numpy as np

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._analysis.reduction.sections import split_sections
from fieldgrav._views.common.pages import Map, Page, Plot, Series
from fieldgrav._views.common.plan import is_mapped, site_map, stations_map
from fieldgrav._views.gradients.polygons import with_gradients
from fieldgrav._views.reduction import RESIDUAL, extremes
from fieldgrav._views.voids.roof import cover_pages
from fieldgrav._views.voids.ruled_out import ruled_out_pages
from fieldgrav._views.voids.verdict import leading_lines
from fieldgrav_core import fit_regional

_NO_MAP = "A map needs stations with x and y, or latitude and longitude, off one line."
#: The sketch of a map takes a plane off from so many stations on, and before that their mean.
_FEWEST_FOR_A_PLANE = 10


def site_pages(analysis: Analysis) -> list[Page]:
    """Return the map screen's pages: the residual, what is not ruled out, and the cover."""
    if not is_mapped(analysis):
        return [Page("Map", (_NO_MAP, "F5 shows a line's profile."))]
    regional = analysis.regional
    lines = [*leading_lines(analysis.location, analysis.verdict)]
    lines += (line for part in regional.parts for line in (extremes(part), part.reason))
    lead = 2 if analysis.location.candidates or analysis.location.error else 1
    page = Page("Map", (*lines, *regional.warnings), residual_map(analysis), lead)
    return [page, *ruled_out_pages(analysis), *cover_pages(analysis)]


def residuals(analysis: Analysis) -> dict[str, float]:
    """Return each station's residual anomaly in µGal, by its name."""
    return {
        station.station: 1000 * value
        for part in analysis.regional.parts
        for station, value in zip(part.section.stations, part.residual.tolist(), strict=True)
    }


def residual_map(analysis: Analysis) -> Map:
    return with_gradients(site_map(analysis, RESIDUAL, residuals(analysis)), analysis.polygons)


def sketch_pages(analysis: Analysis) -> list[Page]:
    """Show the anomaly so far. It needs no search and no terrain, so it keeps up with typing."""
    sections = split_sections(analysis.sketch).each
    if is_mapped(analysis):
        values: dict[str, float] = {}
        for one in sections:
            degree = 1 if len(one.u) >= _FEWEST_FOR_A_PLANE else 0
            trend = fit_regional(one.u, one.anomaly, y=one.v, degree=degree).values
            residual = 1000 * (one.anomaly - trend)
            values |= zip((s.station for s in one.stations), residual.tolist(), strict=True)
        return [Page("So far", body=stations_map(analysis, "µGal", values))]
    if not sections:
        return []
    # Show the line that is being measured: the one with the last two readings.
    latest = [reading.station for reading in analysis.survey.by_time[-2:]]
    line = max(sections, key=lambda one: sum(s.station in latest for s in one.stations))
    values_along = (1000 * (line.anomaly - np.median(line.anomaly))).tolist()
    label = "Gravity" if analysis.sketch.unlevelled else "Anomaly"
    plot = Plot("m", f"{label} so far, µGal", (Series("", line.u.tolist(), values_along),))
    return [Page("So far", body=plot)]
