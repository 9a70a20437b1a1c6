"""Loops, drift, repeats, station values and the tide."""

from collections.abc import Sequence
from typing import ClassVar

from textual.binding import BindingType

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._views.common.pages import Page
from fieldgrav_tui._keys import key
from fieldgrav_tui._screens.pane import ResultPane

_LIMITS = "'max_drift', 'max_misclosure', 'max_error', 'max_scatter', 'max_tilt', 'base_interval'"


class DriftPane(ResultPane):
    ABOUT = (
        "Drift: one least-squares model of all readings gives each station's value and each "
        "loop's drift. A loop is provisional until the base has been read again.",
        "The Tide page marks the hours in which the tide bends most. Keep loops short then.",
    )
    BINDINGS: ClassVar[list[BindingType]] = [
        key("g", "cycle('drift_degree')", "Degree", "Degree of the drift curve"),
        key("t", "cycle('tide')", "Tide", "Our tide, the meter's own, or none"),
        key("s", "cycle('skip_first')", "Skip first", "Leave out each loop's first reading"),
        key("a", "ask('datum')", "Datum", "Set the datum stations"),
        key("o", f"ask({_LIMITS})", help="Set the tolerances"),
    ]

    def derived_pages(self, analysis: Analysis) -> Sequence[Page]:
        from fieldgrav._views.drift.adjustment import drift_pages

        return drift_pages(analysis.adjustment, self.app.session.now())
