"""What is in doubt, and what to do about it."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import ClassVar

from textual.binding import BindingType

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._survey.records import Tare
from fieldgrav._views.common.findings import one_finding_page
from fieldgrav._views.common.pages import Page
from fieldgrav_tui._dialogs.records import record_form
from fieldgrav_tui._keys import key
from fieldgrav_tui._screens.pane import ResultPane
from fieldgrav_tui._widgets.pager import Sheet

_TITLE = "Findings"


class FindingsPane(ResultPane):
    ABOUT = (
        "Check: readings, ties and stations that the data put in doubt, each with what to do.",
        "Re-reading is the best answer, and clears the finding. Nothing is dropped unless you "
        "accept a fix, and Ctrl+Z reverts that.",
    )
    BINDINGS: ClassVar[list[BindingType]] = [
        key("enter,ctrl+f", "accept", "Accept fix", "Accept the marked finding's fix"),
        key("t", "tare", "Tare", "Enter a tare: a jump of the meter at a known time"),
        key("s", "cycle('skip_first')", help="Leave out each loop's first reading, or keep it"),
    ]

    def derived_pages(self, analysis: Analysis) -> Sequence[Page]:
        from fieldgrav._views.drift.adjustment import residuals_page

        pages = [one_finding_page(analysis.findings, self.selected)]
        if fit := analysis.adjustment.fit:
            pages.append(residuals_page(analysis.adjustment, fit))
        notes = (*analysis.adjustment.warnings, *analysis.polygons.warnings)
        return [*pages, Page("Notes", notes)] if notes else pages

    def show_derived(self, analysis: Analysis | None, sheets: Sequence[Sheet]) -> None:
        """Show the pages, with the finding under the cursor in full on the first."""
        if analysis:
            marked = one_finding_page(analysis.findings, self.pager.row(_TITLE))
            sheets = [Sheet(marked), *sheets[1:]]
        super().show_derived(analysis, sheets)

    def action_move(self, rows: int, columns: int = 0) -> None:
        super().action_move(rows, columns)
        self.show_derived(self.analysis, self.pager.sheets)

    def action_tare(self) -> None:
        """Offer a tare at the first tie between the marked finding's stations, or else now."""
        findings, survey = self.shown().findings, self.survey
        marked = findings[min(self.pager.row(_TITLE), len(findings) - 1)] if findings else None
        suspected = set(marked.subject if marked else ())
        tare = Tare(survey.meter_in_use, round(self.app.session.now()))
        for before, after in pairwise(survey.by_time):
            tie = {before.station, after.station}
            if len(tie) == 2 and tie <= suspected:
                tare = Tare(after.instrument, math.floor(after.time))
                break
        self.app.present(record_form(self.app, tare, "New tare: the meter jumped before this time"))

    def action_accept(self) -> None:
        last = len(self.shown().findings) - 1
        self.app.action_accept(min(self.pager.row(_TITLE), last))
