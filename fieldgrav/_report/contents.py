"""What the report holds, the answer first."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._errors import InputError
from fieldgrav._formats.writers import save
from fieldgrav._report.document import Section, document
from fieldgrav._survey.clock import time_text
from fieldgrav._survey.settings import SPECS, Settings
from fieldgrav._survey.store import Action, Store, is_survey_file
from fieldgrav._survey.text import counted
from fieldgrav._version import __version__
from fieldgrav._views import depth, drift, stored
from fieldgrav._views.findings import findings_page
from fieldgrav._views.model import Map, Page, Plot, Table
from fieldgrav._views.plan import plan_pages
from fieldgrav._views.polygons import polygons_pages, polygons_status
from fieldgrav._views.profile import profile_pages, reduction_page
from fieldgrav._views.ridge import ridge_pages
from fieldgrav._views.terrain import terrain_pages

_MOST_FIGURES = 12  # of one kind; the tables list the rest
_LOOPS_A_PLOT = 4
_ALWAYS_LISTED = {"lat", "lon", "timezone", "density", "tide", "reduction", "terrain", "regional"}
_ALWAYS_LISTED |= {"drift_degree", "depth_method", "shape", "contrast", "max_drift", "max_error"}
_PROVISIONAL = (
    "Depths are provisional. They hold for a compact chamber or a gallery of the stated contrast; "
    "gravity alone cannot tell these from a wider, shallower body of the same missing mass."
)


def write_report(
    analysis: Analysis, path: Path, sources: Sequence[Path], warnings: Sequence[str] = ()
) -> None:
    """`sources` are the files that were read, and `warnings` what their readers said."""
    if is_survey_file(path) or (path.exists() and any(map(path.samefile, sources))):
        raise InputError(f"{path} is a survey or a source of this report, and is not overwritten.")
    history = next((Store(one).history for one in sources if is_survey_file(one)), [])
    parts: dict[str, Callable[[Analysis], Iterator[Page]]] = {
        "Summary": _summary,
        "Candidates": _candidates,
        "Findings and what was done": lambda _: _findings(analysis, history, warnings),
        "Loops and drift": _loops,
        "Polygons": _polygons,
        "Profiles": _profiles,
        "Map": lambda _: (page for page in plan_pages(analysis) if isinstance(page.body, Map)),
        "Terrain": _terrain,
        "Stations": _stations,
        "Settings": _settings,
    }
    sections: list[Section] = []
    for name, pages in parts.items():
        try:
            found = list(pages(analysis))
        except InputError as error:
            found = [Page(name, (f"This part could not be worked out. {error}",))]
        sections += [(name, found)] if found else []
    names = ", ".join(source.name for source in sources)
    written = time_text(time.time(), analysis.settings)
    subtitle = f"Microgravity survey, from {names}. Written {written} by fieldgrav {__version__}."
    text = document(analysis.settings.title or sources[0].stem, subtitle, sections)
    save(path, text.encode("utf-8"))


def _summary(analysis: Analysis) -> Iterator[Page]:
    survey, location = analysis.survey, analysis.location
    held = {"reading": len(survey.readings), "gradient": len(survey.gradients)}
    facts = [
        counted(n, name) for name, n in (held | {"station": len(analysis.values)}).items() if n
    ]
    if loops := analysis.adjustment.loops:
        facts.append(f"{sum(one.status == 'ok' for one in loops)} of {len(loops)} loops closed")
    facts += filter(None, [polygons_status(analysis.polygons)])
    facts.append(counted(len(analysis.findings), "open finding"))
    lines = [*depth.depth_pages(location)[0].lines, f"{', '.join(facts)}."]
    yield Page("", (*lines, *[_PROVISIONAL] * bool(location.candidates)))


def _candidates(analysis: Analysis) -> Iterator[Page]:
    location = analysis.location
    if location.candidates:
        yield depth.candidates_page(location)
    for index in range(min(len(location.candidates), _MOST_FIGURES)):
        yield Page(f"Candidate {index + 1}", depth.details(location, index))
        figures = (p.body for p in depth.depth_pages(location, index) if isinstance(p.body, Plot))
        yield from (Page("", (), figure) for figure in list(figures)[:2])
    if location.next_stations:
        yield replace(depth.next_page(location), title="Where to measure next")
    if location.sensitivities:
        yield depth.limits_page(location.sensitivities, location)
    if location.warnings and not location.lack:
        yield Page("Caveats", location.warnings)


def _findings(
    analysis: Analysis, history: Sequence[Action], warnings: Sequence[str]
) -> Iterator[Page]:
    survey = analysis.survey
    yield replace(findings_page(analysis.findings), title="Open")
    if notes := (*warnings, *analysis.adjustment.warnings, *analysis.polygons.warnings):
        yield Page("Notes", tuple(dict.fromkeys(notes)))
    decisions = [a for a in history if not a.label.startswith(("Log ", "Set ", "Undo: Set "))]
    if decisions:
        yield replace(stored.history_page(decisions, survey.settings), title="What was done")
    remarked = {id: r for id, r in survey.readings.items() if r.excluded or r.note}
    if remarked:
        book = stored.field_book(replace(survey, readings=remarked), analysis.adjustment.residual)
        yield replace(book, title="Readings that are excluded or have a note")
    if survey.tares:
        yield replace(stored.tares_page(survey), lines=())


def _loops(analysis: Analysis) -> Iterator[Page]:
    adjustment = analysis.adjustment
    if (fit := adjustment.fit) is None:
        return
    yield drift.loops_page(adjustment, fit)
    loops = adjustment.loops
    step = max(_LOOPS_A_PLOT, -(-len(loops) // _MOST_FIGURES))
    plots = (drift.drift_plot(adjustment, loops[i : i + step]) for i in range(0, len(loops), step))
    tables = drift.pairs_page(adjustment, fit), drift.vertical_page(fit)
    yield from (page for page in (*plots, *tables) if page.body)
    yield drift.residuals_page(adjustment, fit, most=10)


def _polygons(analysis: Analysis) -> Iterator[Page]:
    if analysis.polygons.polygons or analysis.survey.gradients:
        yield from polygons_pages(analysis.polygons)
    if analysis.survey.gradients and analysis.settings.edges:
        yield from ridge_pages(analysis.ridge)


def _profiles(analysis: Analysis) -> Iterator[Page]:
    """Plot each profile; on a map, each named line."""
    reduction, regional = analysis.reduction, analysis.regional
    profiles = [replace(regional, parts=(part,)) for part in regional.parts]
    for profile in profiles[:_MOST_FIGURES]:
        yield from (p for p in profile_pages(reduction, profile) if isinstance(p.body, Plot))


def _terrain(analysis: Analysis) -> Iterator[Page]:
    if analysis.settings.terrain:
        yield from terrain_pages(analysis.terrain)


def _stations(analysis: Analysis) -> Iterator[Page]:
    if analysis.values:
        yield reduction_page(analysis.reduction)
    if any(s.y is not None or s.lat is not None for s in analysis.survey.stations.values()):
        yield replace(stored.stations_page(analysis.survey), title="Positions")


def _settings(analysis: Analysis) -> Iterator[Page]:
    settings, usual = analysis.settings, Settings()
    rows = [
        (spec.label, settings.text(name) or "not set")
        for name, spec in SPECS.items()
        if name in _ALWAYS_LISTED or settings.text(name) != usual.text(name)
    ]
    yield Page(
        "Analysis", ("All others are at their defaults.",), Table(("Setting", "Value"), rows)
    )
    if analysis.survey.readings:
        yield replace(stored.meters_page(analysis.survey), lines=())
