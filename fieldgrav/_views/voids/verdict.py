"""The search for voids as pages and as a result: the verdict, each candidate, and the lows."""

from collections.abc import Sequence

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._analysis.voids.locate import Location, PlacedLow
from fieldgrav._analysis.voids.roof import beyond_the_stations
from fieldgrav._analysis.voids.verdict import Verdict, not_ruled_out
from fieldgrav._survey.alignment import place_text
from fieldgrav._survey.diagnostics import Diagnostic, graded
from fieldgrav._survey.settings import Settings
from fieldgrav._survey.text import counted
from fieldgrav._views.common.columns import LINE, Column, Result, Rows, record
from fieldgrav._views.common.pages import Page
from fieldgrav._views.voids.boreholes import drilled_rows, holes_page
from fieldgrav._views.voids.candidates import CANDIDATES, details, fit_line, summary
from fieldgrav._views.voids.detection import limit_rows, limits_page
from fieldgrav._views.voids.figures import misfit_plot, model_plot
from fieldgrav._views.voids.roof import roof_rows
from fieldgrav._views.voids.ruled_out import clearance_rows, ruled_out_pages
from fieldgrav._views.voids.sections import cross_section_plot, section_plot

VERDICT = (
    Column("state"),
    Column("provisional"),
    Column("headline"),
    Column("brief"),
    Column("advice", lambda one: list(one.advice), is_list=True),
    Column("caveats", lambda one: list(one.caveats), is_list=True),
)
_NEXT_STATIONS = LINE, Column("x"), Column("y"), Column("extends"), Column("where")
_LEFT_OUT = (
    Column("station", lambda pair: pair[0], "Station"),
    Column("reason", lambda pair: pair[1], "Why"),
)


def low_rows(settings: Settings, lows: Sequence[PlacedLow]) -> Rows:
    at = Column("_at", lambda one: place_text(settings, one.x, one.y), "At")
    peak = Column("peak_mgal", "peak", "Peak", "µGal", 0, signed=True)
    chance = Column("probability", label="Chance of a void or loose ground", unit="%")
    return Rows((LINE, Column("x"), Column("y"), at, peak, chance), lows)


def locate_result(analysis: Analysis, full: bool = False) -> Result:
    """Return the result of `fieldgrav locate`.

    With `full`, the pages also give every candidate's reasons, the stations that were left out, and
    the smallest voids that would have been found. The data are the same either way.
    """
    location, verdict = analysis.location, analysis.verdict

    def data() -> dict[str, object]:
        proposal = location.proposal()
        return {
            "verdict": record(VERDICT, verdict) | {"not_ruled_out": not_ruled_out(location)},
            "method": analysis.settings.depth_method,
            "contrast": analysis.settings.fill_contrast,
            "provisional": verdict.provisional,
            "candidates": Rows(CANDIDATES, location.candidates),
            "next_stations": Rows(_NEXT_STATIONS, proposal.stations),
            "advice": proposal.advice or None,
            "lows": low_rows(analysis.settings, location.lows),
            "ruled_out": clearance_rows(analysis),
            "roof": roof_rows(analysis),
            "left_out": Rows(_LEFT_OUT, list(location.left_out.items())),
            "boreholes": drilled_rows(location),
            "detectable": limit_rows(location.sensitivities),
        }

    def pages() -> list[Page]:
        candidates = location.candidates
        shown = [Page("", (*verdict.lines, not_ruled_out(location)))]
        if full:
            shown += (Page("", details(location, one)) for one in candidates)
        else:
            shown += (Page("", summary(location, one)) for one in candidates[:1])
        none_is_confident = not any(one.confident for one in candidates)
        shown += _tables(location, with_lows=full or none_is_confident)
        if candidates and (full or not candidates[0].confident):
            shown.append(next_page(location, 0))
        if full and location.left_out:
            shown.append(left_out_page(location))
        if full and location.sensitivities:
            shown.append(limits_page(location.sensitivities, analysis.settings))
        return shown

    return Result(data, pages, location.diagnostics)


def depth_pages(analysis: Analysis, selected: int = 0) -> list[Page]:
    """Return the depth screen's pages for one candidate. `selected` counts from 0, and wraps."""
    location, verdict = analysis.location, analysis.verdict
    warnings = graded(location.diagnostics, "warning")
    if location.error:
        return [Page("Depth", (*verdict.lines, *warnings)), *_tables(location, with_lows=False)]
    rest = [*_tables(location, with_lows=True), *ruled_out_pages(analysis)]
    if location.left_out:
        rest.append(left_out_page(location))
    if location.sensitivities:
        rest.append(limits_page(location.sensitivities, analysis.settings))
    if not location.candidates:
        said = (verdict.headline, *verdict.advice, not_ruled_out(location))
        return [Page("Verdict", (*said, *verdict.caveats, *warnings)), *rest]
    one = location.candidates[selected % len(location.candidates)]
    lead = (*summary(location, one), *_own_caveat(location), *beyond_the_stations([one]))
    lines = (verdict.headline, *lead, *details(location, one), *verdict.lines, *warnings)
    pages = [
        Page("Section", lines, section_plot(one), lead=1 + len(lead)),
        Page("Fit", (fit_line(one),), model_plot(one)),
    ]
    if across := cross_section_plot(one):
        pages.append(Page("Across", ("The section across it, at the drill point.",), across))
    if one.misfits:
        pages.append(Page("vv curve", (fit_line(one),), misfit_plot(one.misfits, one.void.depth)))
    return [*pages, next_page(location, one.rank - 1), *rest]


def _tables(location: Location, with_lows: bool) -> list[Page]:
    """Return the pages that list the candidates, the holes and perhaps the lows."""
    pages = [candidates_page(location)] if location.candidates else []
    if location.holes:
        pages.append(holes_page(location))
    if with_lows and location.lows:
        pages.append(lows_page(location))
    return pages


def leading_lines(location: Location, verdict: Verdict) -> tuple[str, ...]:
    """Return the sentences over a figure of the whole site: the verdict, and point 1."""
    first = summary(location, location.candidates[0]) if location.candidates else ()
    return (verdict.headline, *first, *verdict.lines[1:])


def candidates_page(location: Location) -> Page:
    candidates = location.candidates
    sure = sum(candidate.confident for candidate in candidates)
    line = (
        f"{counted(len(candidates), 'candidate')}, {sure or 'none'} confident; "
        f"contrast {location.settings.fill_contrast:+.2f} g/cm³."
    )
    keys = "rank", "_at", "probability", "open_chance", "_roof", "confident"
    return Page("List", (line, *_own_caveat(location)), Rows(CANDIDATES, candidates).table(*keys))


def lows_page(location: Location) -> Page:
    line = "These lows are listed however unlikely they are. Rough ground makes lows too."
    return Page("Lows", (line,), low_rows(location.settings, location.lows).table())


def left_out_page(location: Location) -> Page:
    line = f"{counted(len(location.left_out), 'station')} took no part in the search."
    return Page("Left out", (line,), Rows(_LEFT_OUT, list(location.left_out.items())).table())


def next_page(location: Location, index: int) -> Page:
    """Say where to measure next for the candidate at `index`, counted from 0."""
    proposal = location.proposal(index)
    spots = (
        f"{number}. {place_text(location.settings, one.x, one.y)}: {one.where}"
        for number, one in enumerate(proposal.stations, 1)
    )
    return Page("Next", (f"For candidate {index + 1}: {proposal.advice}", *spots))


def _own_caveat(location: Location) -> list[Diagnostic]:
    """Return the caveat that the author wrote in the settings, if there is one."""
    return [one for one in location.diagnostics if one.code == "own-caveat"]
