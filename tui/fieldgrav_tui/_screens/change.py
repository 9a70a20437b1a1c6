"""This survey beside an earlier or a later one: is the void filled, and are there new lows?"""

from collections.abc import Sequence
from typing import ClassVar

from textual.binding import BindingType

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._views.common.pages import Page
from fieldgrav_tui._keys import key
from fieldgrav_tui._screens.pane import ResultPane


class ChangePane(ResultPane):
    ABOUT = (
        "Compare: grout adds mass, so the low over a void fades as it fills. The share is that of "
        "the void's volume, for grout that fills from the floor up.",
        "With no other survey named, this one is parted at its longest pause.",
    )
    BINDINGS: ClassVar[list[BindingType]] = [
        key(
            "o",
            "ask('earlier', 'later', 'fill_density')",
            "Other survey",
            "Name it, and the grout's density",
        ),
        key("ctrl+r", "app.report", "Report", "Write the comparison's report"),
        key("v", "app.show('depth')", "Depth", "Back to this survey's own voids"),
    ]

    def derived_pages(self, analysis: Analysis) -> Sequence[Page]:
        from fieldgrav._analysis.change.comparison import against_the_other
        from fieldgrav._views.change import change_pages

        return change_pages(against_the_other(analysis))
