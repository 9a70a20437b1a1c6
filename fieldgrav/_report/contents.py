"""A report's parts in their order: the answer, each void, quality, method and an appendix."""

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from fieldgrav._analysis.change.comparison import Change
from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._errors import InputError
from fieldgrav._report import answer, appendix, quality
from fieldgrav._report.document import Section, document
from fieldgrav._report.target import check_target, write
from fieldgrav._survey.clock import time_text
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.settings import Settings
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.store import Store, is_survey_file
from fieldgrav._survey.text import listed, moment
from fieldgrav._version import __version__
from fieldgrav._views import change as changes
from fieldgrav._views.common.pages import Page

Parts = dict[str, Callable[[Analysis], Iterable[Page]]]


def write_report(
    analysis: Analysis,
    path: Path,
    sources: Sequence[Path],
    warnings: Sequence[Diagnostic] = (),
    unfolded: bool = False,
) -> None:
    """Write the client's report on one survey, as an HTML file.

    `sources` are the files that were read, and `warnings` what their readers said. A browser prints
    only those parts of the appendix that are open; with `unfolded` all of them are.
    """
    check_target(path, sources)
    history = next((Store(one).history for one in sources if is_survey_file(one)), [])
    main = _sections(analysis, {"Result": answer.front_pages})
    try:
        candidates = analysis.location.candidates
    except InputError:  # the first part has said why
        candidates = ()
    parts: Parts = {
        "What was measured": answer.measured,
        **{f"Point {c.rank}": partial(answer.void_pages, one=c) for c in candidates if c.confident},
        "Quality of the survey": partial(quality.quality_pages, history=history),
        "Method, assumptions and limits": quality.method_pages,
    }
    folded: Parts = {
        "Unresolved lows, and where to measure next": appendix.unresolved,
        "Other profiles": appendix.profiles,
        "Loops and drift": appendix.loops,
        "Levelling": appendix.levelling,
        "Polygons": appendix.polygons,
        "Terrain and structures": appendix.terrain,
        "Stations": appendix.stations,
        "Notes and changes": partial(appendix.notes, history=history, warnings=warnings),
        "Settings": appendix.settings,
    }
    settings, survey = analysis.settings, analysis.survey
    meters = dict.fromkeys(reading.instrument for reading in survey.readings.values())
    grid = f"{settings.crs[:40]}, in metres" if settings.crs else "local, in metres"
    if frame := analysis.places.frame:
        grid = f"metres east and north of {frame.lat:.6f}°, {frame.lon:.6f}°"
    facts = {
        "Measured": _days(survey),
        "Meter": listed([*filter(None, meters)], 3),
        "Coordinates": grid,
    }
    main += _sections(analysis, parts)
    _write(path, sources, settings, facts, main, _sections(analysis, folded), unfolded=unfolded)


def write_change_report(change: Change, path: Path, sources: Sequence[Path]) -> None:
    """Write the report on two surveys. Where their settings differ, the later one's hold."""
    facts = {"Before": _days(change.before), "After": _days(change.after)}
    main = [("", changes.report_pages(change)), ("Method and limits", changes.method_pages(change))]
    folded = [("Stations", [changes.stations_page(change)])]
    chosen = {**change.before.chosen, **change.after.chosen}
    settings = replace(change.after, chosen=chosen).settings
    settings = replace(settings, title=settings.title or "Before and after")
    _write(path, sources, settings, facts, main, folded, unfolded=False)


def _write(
    path: Path,
    sources: Sequence[Path],
    settings: Settings,
    facts: dict[str, str],
    main: Sequence[Section],
    folded: Sequence[Section],
    unfolded: bool,
) -> None:
    """Put the title block and `facts` above the sections, and write the file."""
    now = time.time()
    block = {
        "Client": settings.client,
        "Contractor": settings.contractor,
        "Author": settings.author,
        "Job": settings.job,
        "Revision": settings.revision,
        "Date": settings.report_date or f"{moment(now, settings.zone):%Y-%m-%d}",
        "Site": "" if settings.lat is None else f"{settings.lat:.4f}°, {settings.lon or 0:.4f}°",
    }
    names = ", ".join(source.name for source in sources)
    text = document(
        settings.title or sources[0].stem,
        {label: text for label, text in (block | facts).items() if text},
        main,
        folded,
        f"From {names}. Written {time_text(now, settings)} by fieldgrav {__version__}.",
        unfolded,
    )
    write(path, text.encode("utf-8"), sources)


def _days(survey: Survey) -> str:
    """Write the first and the last day of a survey's readings."""
    ends = [*survey.by_time[:1], *survey.by_time[-1:]]
    days = (f"{moment(r.time, survey.settings.zone):%Y-%m-%d}" for r in ends if not r.elapsed)
    return " to ".join(dict.fromkeys(days))


def _sections(analysis: Analysis, parts: Parts) -> list[Section]:
    """Build each part's pages. An empty part is left out, and one that fails says why."""
    sections: list[Section] = []
    for name, pages in parts.items():
        try:
            found = list(pages(analysis))
        except InputError as error:
            found = [Page("", (f"This part could not be worked out. {error}",))]
        sections += [(name, found)] if found else []
    return sections
