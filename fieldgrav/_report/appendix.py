"""The report's appendix: what a geophysicist needs to check the work.

Each function yields the pages of one part, or none if the survey has nothing for it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._report.answer import leading_profile, profile_over_section
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.settings import SPECS, Settings
from fieldgrav._survey.store import Action
from fieldgrav._views.common.pages import Page, Table
from fieldgrav._views.drift import adjustment as drift
from fieldgrav._views.gradients.polygons import polygons_pages
from fieldgrav._views.levelling import runs_page
from fieldgrav._views.reduction import reduction_page
from fieldgrav._views.survey import stored
from fieldgrav._views.terrain.correction import terrain_pages
from fieldgrav._views.voids.candidates import details
from fieldgrav._views.voids.figures import model_plot
from fieldgrav._views.voids.ruled_out import ruled_out_plot
from fieldgrav._views.voids.verdict import next_page

#: These settings are listed even at their defaults.
_ALWAYS_LISTED = {"lat", "lon", "timezone", "density", "tide", "reduction", "terrain", "regional"}
_ALWAYS_LISTED |= {"drift_degree", "depth_method", "shape", "contrast", "max_drift", "max_error"}
#: Changes whose label begins like this are routine, and are not listed.
_ROUTINE = "Log ", "Set ", "Undo: Set "


def unresolved(analysis: Analysis) -> Iterator[Page]:
    """Yield each candidate that is in doubt, and where to measure next for it and for point 1."""
    location = analysis.location
    for one in location.candidates:
        if not one.confident:
            yield Page(f"Point {one.rank}", details(location, one), model_plot(one))
        if (not one.confident or one.rank == 1) and location.proposal(one.rank - 1).stations:
            yield replace(next_page(location, one.rank - 1), title="Where to measure next")


def profiles(analysis: Analysis) -> Iterator[Page]:
    """Yield the profiles that the main part does not show."""
    shown = leading_profile(analysis)
    for part in analysis.regional.parts:
        if part is not shown and not part.section.is_map:
            yield from profile_over_section(part, analysis.location, part.reason)
            if any(one.section is part.section and one.found for one in analysis.location.searches):
                yield Page("", body=ruled_out_plot(analysis.location, part.section))


def loops(analysis: Analysis) -> Iterator[Page]:
    adjustment = analysis.adjustment
    if fit := adjustment.fit:
        pages = (
            drift.loops_page(adjustment, fit),
            drift.drift_plot(adjustment, adjustment.loops),
            drift.repeats_page(adjustment, fit),
            drift.vertical_page(fit),
        )
        yield from (page for page in pages if page.body)


def levelling(analysis: Analysis) -> Iterator[Page]:
    if analysis.survey.sights:
        yield runs_page(analysis.levelling)


def polygons(analysis: Analysis) -> Iterator[Page]:
    if analysis.survey.gradients:
        yield from polygons_pages(analysis.polygons)


def terrain(analysis: Analysis) -> Iterator[Page]:
    if analysis.settings.terrain:
        yield from terrain_pages(analysis.terrain)
    if analysis.survey.cross_sections:
        yield replace(stored.cross_sections_page(analysis.survey), lines=())
    if analysis.survey.structures:
        yield stored.structures_page(analysis.survey)


def stations(analysis: Analysis) -> Iterator[Page]:
    if analysis.values:
        yield reduction_page(analysis.reduction)
    if any(s.y is not None or s.lat is not None for s in analysis.survey.stations.values()):
        yield replace(stored.stations_page(analysis.survey, analysis.levelled), title="Positions")


def notes(
    analysis: Analysis, history: Sequence[Action], warnings: Sequence[Diagnostic]
) -> Iterator[Page]:
    """Yield all warnings, the operator's decisions, and the readings that carry a note."""
    survey = analysis.survey
    steps = [
        analysis.adjustment,
        analysis.location,
        *([analysis.polygons] if survey.gradients else []),
    ]
    if all_warnings := (*warnings, *(warning for step in steps for warning in step.warnings)):
        yield Page("Notes", all_warnings, lead=0)
    if decisions := [a for a in history if not a.label.startswith(_ROUTINE)]:
        yield replace(stored.history_page(decisions, survey.settings), title="Changes")
    if remarked := {id: r for id, r in survey.readings.items() if r.note}:
        book = stored.field_book(replace(survey, readings=remarked), analysis.adjustment.residual)
        yield replace(book, title="Readings with a note")


def settings(analysis: Analysis) -> Iterator[Page]:
    chosen, usual = analysis.settings, Settings()
    rows = [
        (spec.label, chosen.text(name) or "not set")
        for name, spec in SPECS.items()
        if name in _ALWAYS_LISTED
        or (chosen.text(name) != usual.text(name) and name != "interpretation")
    ]
    lines = ("All others are at their defaults.",)
    yield Page("Analysis", lines, Table(("Setting", "Value"), rows), lead=0)
    if analysis.survey.readings:
        yield replace(stored.meters_page(analysis.survey), lines=())
