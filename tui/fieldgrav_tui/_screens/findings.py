"""What is in doubt, and what to do about it."""

from collections.abc import Sequence
from typing import ClassVar

from textual.binding import BindingType

from fieldgrav._door.pages import Analysis, one_finding_page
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
        key("s", "cycle('skip_first')", help="Leave out each loop's first reading, or keep it"),
    ]

    def show_derived(self, analysis: Analysis | None, sheets: Sequence[Sheet]) -> None:
        if analysis:
            marked = one_finding_page(analysis.findings, self.pager.row(_TITLE))
            sheets = [Sheet(marked), *sheets[1:]]
        super().show_derived(analysis, sheets)

    def action_move(self, rows: int, columns: int = 0) -> None:
        super().action_move(rows, columns)
        self.show_derived(self.analysis, self.pager.sheets)

    def action_accept(self) -> None:
        last = len(self.shown().findings) - 1
        self.app.action_accept(min(self.pager.row(_TITLE), last))
