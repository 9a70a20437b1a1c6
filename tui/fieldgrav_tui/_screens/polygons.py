"""Horizontal gradients and their polygons."""

from collections.abc import Sequence
from typing import ClassVar

from textual.binding import BindingType

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._survey.entry import gradient_entry
from fieldgrav._views.common.pages import Page
from fieldgrav._views.survey.stored import gradient_book
from fieldgrav_tui._keys import key
from fieldgrav_tui._screens.book import BookPane


class PolygonsPane(BookPane):
    ABOUT = (
        "Gradients: the gravity differences round a polygon must sum to zero. A misclosure means "
        "a bad station, or a net too wide. Gravimeter ties between loops are closed here too.",
        "Type STATION EAST NORTH in Eötvös, or STATION SIZE az=DEGREES. Add x= and y= for the "
        "position in m, s= for the sigma, te= and tn= for terrain terms, and # for a note.",
        "ring A B C closes a polygon of your choice. F8 again shows the depth of a ridge.",
    )
    BINDINGS: ClassVar[list[BindingType]] = [
        key("f8", "app.show('ridge')", "Ridge", "Depths of a buried step or ridge"),
        key("ctrl+g", "ask('sigma_e', 'max_side')", help="Set the sigma and the longest side"),
    ]

    def derived_pages(self, analysis: Analysis) -> Sequence[Page]:
        from fieldgrav._views.drift.adjustment import horizontal_page, vertical_page
        from fieldgrav._views.gradients.polygons import polygons_pages

        result, fit = analysis.polygons, analysis.adjustment.fit
        pages = polygons_pages(result) if analysis.survey.gradients or result.polygons else []
        measured = [vertical_page(fit), horizontal_page(analysis.adjustment)] if fit else []
        return [*pages, *(page for page in measured if page.body)]

    def stored_pages(self) -> Sequence[Page]:
        self.follow_newest("Gradients", len(self.survey.gradients))
        self.prompt("", "STATION EAST NORTH x=.. y=.., or ring A B C")
        return [gradient_book(self.survey)]

    def store(self, line: str) -> None:
        self.app.change(lambda survey: gradient_entry(survey, line))
