"""What the client acts on: the verdict over what is ruled out, and a page for each void."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._analysis.reduction.regional import Separation
from fieldgrav._analysis.voids.candidates import Candidate
from fieldgrav._analysis.voids.locate import Location
from fieldgrav._analysis.voids.roof import Roof
from fieldgrav._analysis.voids.verdict import not_ruled_out
from fieldgrav._report.corridor import corridor_pages, is_corridor, overview
from fieldgrav._survey.numbers import metres, percent, span
from fieldgrav._views.common.columns import Rows
from fieldgrav._views.common.pages import Map, Page, Plot, Series
from fieldgrav._views.common.plan import is_shown_in_plan
from fieldgrav._views.gradients.ridge import ridge_pages
from fieldgrav._views.reduction import residual_plot
from fieldgrav._views.site.map import residual_map
from fieldgrav._views.voids.boreholes import holes_page, proof_lines
from fieldgrav._views.voids.candidates import (
    CANDIDATES,
    chance_lines,
    dip_lines,
    drill_cover_line,
    drill_depth_lines,
    size_line,
    thinnest_lines,
)
from fieldgrav._views.voids.figures import along_label, model_plot
from fieldgrav._views.voids.roof import COVER_LINE, cover_map
from fieldgrav._views.voids.ruled_out import (
    hit_chance_map,
    hit_chance_plot,
    ruled_out_map,
    ruled_out_plot,
)
from fieldgrav._views.voids.sections import cross_section_plot, line_section_plot, section_plot
from fieldgrav._views.voids.verdict import low_rows, lows_page

#: The first page lists at most so many candidates. If none is confident, it also lists lows.
_CANDIDATES_IN_FRONT, _LOWS_IN_FRONT = 8, 4
#: The columns of a candidate that the driller needs.
_SCHEDULE = "rank", "_place", "nature", "hit_chance", "_cover", "drill_depth_m"
#: The map of one void shows at least so many stations.
_STATIONS_ROUND_A_VOID = 50


def front_pages(analysis: Analysis) -> Iterator[Page]:
    """Yield the first page: the verdict, where to drill, what is not ruled out, the caveats."""
    survey, location, verdict = analysis.survey, analysis.location, analysis.verdict
    if survey.gradients and analysis.settings.edges:
        ridge = ridge_pages(analysis.ridge)
        yield from (replace(page, title="") for page in ridge if isinstance(page.body, Plot))
    yield Page("", (verdict.headline, *verdict.advice))
    if location.candidates:
        rows = Rows(CANDIDATES, location.candidates[:_CANDIDATES_IN_FRONT])
        count = len(location.candidates)
        more = [f"The schedule lists all {count}."] if count > _CANDIDATES_IN_FRONT else []
        yield Page("", more, rows.table(*_SCHEDULE), lead=0)
    if location.lows and not any(one.confident for one in location.candidates):
        lows = low_rows(analysis.settings, location.lows[:_LOWS_IN_FRONT])
        yield Page("", body=lows.table("line", "_at", "probability"))
    if not location.error:
        yield Page("", (not_ruled_out(location),), lead=0)
        yield from (Page("", body=figure) for figure in _ruled_out_figures(analysis))
    yield Page("", verdict.caveats, lead=0)
    if paragraphs := [*filter(None, map(str.strip, analysis.settings.interpretation.split("|")))]:
        yield Page("Interpretation", paragraphs, lead=0)


def _ruled_out_figures(analysis: Analysis) -> list[Map | Plot]:
    """Draw what is not ruled out: along a road, on a map, or along the leading line."""
    location = analysis.location
    if not any(one.found for one in location.searches):
        return []
    if is_corridor(analysis):
        return [overview(analysis)]
    if is_shown_in_plan(analysis):
        return [
            replace(one, is_half=True)
            for one in (ruled_out_map(analysis), hit_chance_map(analysis))
        ]
    section = location.leading_section
    return [ruled_out_plot(location, section), hit_chance_plot(location, section)]


def measured(analysis: Analysis) -> Iterator[Page]:
    """Yield the evidence behind the answer: the boreholes, the residual and its likeliest lows."""
    location = analysis.location
    if location.holes:
        yield replace(holes_page(location), title="Predicted and found")
    if is_corridor(analysis):
        yield from corridor_pages(analysis)
    elif is_shown_in_plan(analysis):
        line = (
            "Gravity is weaker over a void. The residual is what is left of it without the broad "
            "trend."
        )
        yield Page("", (line,), residual_map(analysis), lead=0)
    elif part := leading_profile(analysis):
        yield from profile_over_section(part, location)
    if len(location.candidates) > _CANDIDATES_IN_FRONT and not is_corridor(analysis):
        yield Page("Schedule", body=Rows(CANDIDATES, location.candidates).table(*_SCHEDULE))
    if location.lows:
        yield replace(lows_page(location), title="The likeliest lows", lead=0)


def leading_profile(analysis: Analysis) -> Separation | None:
    """Return the profile that the main part shows, or None if it shows a map or nothing."""
    if is_shown_in_plan(analysis) or analysis.location.error:
        return None
    line = analysis.location.leading_section.line
    parts = (part for part in analysis.regional.parts if not part.section.is_map)
    return max(
        parts, key=lambda part: (part.section.line == line, len(part.section.u)), default=None
    )


def profile_over_section(part: Separation, location: Location, *lines: str) -> Iterator[Page]:
    """Yield a line's residual with its voids' summed effect, and under it their cross-section."""
    section, model = part.section, []
    effects = [
        one.void.gravity for one in location.candidates if one.section.stations == section.stations
    ]
    if effects:
        in_microgal = (1000 * np.sum(effects, axis=0)).tolist()
        model.append(Series("modelled", section.u.tolist(), in_microgal, "line", "model"))
    yield Page("", lines, replace(residual_plot(part, *model), x_label=along_label(section)))
    for searched in location.searches:
        if searched.section is section:
            yield Page("", body=line_section_plot(searched, location.candidates))


def void_pages(analysis: Analysis, one: Candidate) -> Iterator[Page]:
    """Yield the driller's sheet for one confident candidate."""
    cover, roof = one.void.cover, Roof(one)
    drill = (
        f"Drill at {one.at}: {one.where}. The overall chance that the hole meets an open void is "
        f"{percent(one.hit_chance)}. {drill_cover_line(one)}"
    )
    thickness = (
        f"{one.nature.capitalize()}. The ground above it is about {metres(cover.value)} m thick "
        f"({span(cover)} m){' at its thinnest' if roof.is_thinner_elsewhere else ''}. Plan for the "
        "thin end of that range."
    )
    lines = [
        thickness,
        *(proof_lines(one) if one.void.proved else [" ".join([drill, *drill_depth_lines(one)])]),
        *chance_lines(one),
        *thinnest_lines(one),
        " ".join([size_line(one), *dip_lines(one)]),
    ]
    yield Page("", lines, _cropped_to(residual_map(analysis), one) if one.section.is_map else None)
    across = cross_section_plot(one)
    yield Page("Section along it" if across else "Section", body=section_plot(one))
    if across:
        yield Page("Section across it", body=across)
    is_uneven = one.section.is_map and (roof.dips or roof.is_thinner_elsewhere)
    if is_uneven and (plan := cover_map(analysis, only=[one.void])).cells:
        yield Page("Cover", (COVER_LINE,), _cropped_to(plan, one), lead=0)
    yield Page("Measured against modelled", body=model_plot(one))


def _cropped_to(plan: Map, one: Candidate) -> Map:
    """Crop a map to a square that reaches one depth beyond a void's outline."""
    centre = complex(one.drill[0], one.drill[1] or 0.0)
    offsets = np.array(plan.x) + 1j * np.array(plan.y) - centre
    apart = np.fmax(np.abs(offsets.real), np.abs(offsets.imag))
    reach = max(abs(complex(*corner) - centre) for corner in one.outline) + one.void.depth.value
    half_side = max(reach, np.sort(apart)[:_STATIONS_ROUND_A_VOID].max())
    marks = tuple((at, text) for at, text in plan.marks if abs(complex(*at) - centre) <= reach)
    return replace(plan.only(np.flatnonzero(apart <= half_side).tolist()), marks=marks)
