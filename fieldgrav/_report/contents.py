"""The report's parts in their order: the answer, each void, quality, method and an appendix."""

import time
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._errors import InputError
from fieldgrav._formats.sheets.writers import save
from fieldgrav._report import answer, appendix, quality
from fieldgrav._report.document import Section, document
from fieldgrav._survey.clock import time_text
from fieldgrav._survey.store import Store, is_survey_file
from fieldgrav._version import __version__
from fieldgrav._views.model import Page

Parts = dict[str, Callable[[Analysis], Iterable[Page]]]


def write_report(
    analysis: Analysis,
    path: Path,
    sources: Sequence[Path],
    warnings: Sequence[str] = (),
    unfolded: bool = False,
) -> None:
    """`sources` are the files that were read, and `warnings` what their readers said.

    A browser prints the appendix only if it is `unfolded`, here or by the reader.
    """
    if is_survey_file(path) or (path.exists() and any(map(path.samefile, sources))):
        raise InputError(f"{path} is a survey or a source of this report, and is not overwritten.")
    history = next((Store(one).history for one in sources if is_survey_file(one)), [])
    main = _sections(analysis, {"Result": answer.front_pages})
    try:
        candidates = analysis.location.candidates
    except InputError:  # the first part has said why
        candidates = ()
    parts: Parts = {
        f"Void {index + 1}": partial(answer.void_pages, index=index)
        for index, one in enumerate(candidates)
        if one.confident
    }
    parts["Quality of the survey"] = partial(quality.quality_pages, history=history)
    parts["Method, assumptions and limits"] = quality.method_pages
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
    names = ", ".join(source.name for source in sources)
    written = time_text(time.time(), analysis.settings)
    text = document(
        analysis.settings.title or sources[0].stem,
        answer.job(analysis),
        main + _sections(analysis, parts),
        _sections(analysis, folded),
        f"From {names}. Written {written} by fieldgrav {__version__}.",
        unfolded,
    )
    save(path, text.encode("utf-8"))


def _sections(analysis: Analysis, parts: Parts) -> list[Section]:
    sections: list[Section] = []
    for name, pages in parts.items():
        try:
            found = list(pages(analysis))
        except InputError as error:
            found = [Page("", (f"This part could not be worked out. {error}",))]
        sections += [(name, found)] if found else []
    return sections
