"""The map screen, and the sketch beside the field book."""

import numpy as np

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._analysis.reduction.sections import split_sections
from fieldgrav._views.common.pages import Map, Page, Plot, Series
from fieldgrav._views.common.plan import is_mapped, site_map, stations_map
from fieldgrav._views.gradients.polygons import with_gradients
from fieldgrav._views.reduction import RESIDUAL, extremes
from fieldgrav._views.voids.ruled_out import ruled_out_pages
from fieldgrav._views.voids.verdict import leading_lines
from fieldgrav_core import fit_regional

_NO_MAP = "A map needs stations with x and y, or latitude and longitude, off one line."


def site_pages(analysis: Analysis) -> list[Page]:
    if not is_mapped(analysis):
        return [Page("Map", (_NO_MAP, "F5 shows a line's profile."))]
    regional = analysis.regional
    lines = [*leading_lines(analysis.location, analysis.verdict)]
    lines += (line for part in regional.parts for line in (extremes(part), part.reason))
    lead = 2 if analysis.location.candidates or analysis.location.error else 1
    page = Page("Map", (*lines, *regional.warnings), residual_map(analysis), lead)
    return [page, *ruled_out_pages(analysis)]


def residuals(analysis: Analysis) -> dict[str, float]:
    """In µGal, by station."""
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
            left = (
                one.anomaly
                - fit_regional(one.u, one.anomaly, y=one.v, degree=int(len(one.u) > 9)).values
            )
            values |= zip((s.station for s in one.stations), (1000 * left).tolist(), strict=True)
        return [Page("So far", body=stations_map(analysis, "µGal", values))]
    if not sections:
        return []
    latest = [reading.station for reading in analysis.survey.by_time[-2:]]
    line = max(sections, key=lambda one: sum(s.station in latest for s in one.stations))
    values_along = (1000 * (line.anomaly - np.median(line.anomaly))).tolist()
    label = "Gravity" if analysis.sketch.unlevelled else "Anomaly"
    plot = Plot("m", f"{label} so far, µGal", (Series("", line.u.tolist(), values_along),))
    return [Page("So far", body=plot)]
