"""The level book, reduced as it is typed."""

from collections.abc import Sequence

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._survey.entry import next_to_level, sight_entry
from fieldgrav._views.common.pages import Page
from fieldgrav._views.levelling import book_page, runs_page
from fieldgrav_tui._screens.book import BookPane


class LevellingPane(BookPane):
    ABOUT = (
        "Level: the book of a site level. Its heights take the place of the station table's. A "
        "centimetre of height is 2 µGal.",
        "BM bs=1.234 h=412.30 begins a run at a benchmark. A staff reading alone is an "
        "intermediate sight on the station before the line; STATION STAFF names another. "
        "P1 fs=1.502 bs=1.377 is a change point, and BM fs=1.108 closes the run.",
    )

    def stored_pages(self) -> Sequence[Page]:
        survey = self.survey
        levelling = Analysis(survey).levelling
        self.follow_newest("Level book", len(survey.sights))
        turns = [s for s in survey.sights.values() if not s.excluded and s.intermediate is None]
        is_run_open = bool(turns) and turns[-1].backsight is not None
        if not is_run_open:
            self.prompt("", "BENCHMARK bs=STAFF h=HEIGHT")
        elif station := next_to_level(survey):
            self.prompt(station, "STAFF, or POINT fs=STAFF bs=STAFF to move the level")
        else:
            self.prompt("", "BENCHMARK fs=STAFF closes the run")
        return [book_page(survey, levelling), *([runs_page(levelling)] if levelling.runs else [])]

    def store(self, line: str) -> None:
        self.app.change(lambda survey: sight_entry(survey, line))
