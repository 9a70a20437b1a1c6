"""The residual in plan, with candidates, gradient arrows and failed polygons."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

from textual.binding import BindingType

from fieldgrav._views.model import Page
from fieldgrav_tui._keys import key
from fieldgrav_tui._screens.anomaly import AnomalyPane

if TYPE_CHECKING:
    from fieldgrav._analysis.pipeline import Analysis


class MapPane(AnomalyPane):
    ABOUT = (
        "Map: the anomaly less its regional field. Dark blue is low, which is what a cavity makes.",
        "Numbers are the candidates of F6, with ? if doubtful. Where gradients were measured, "
        "arrows point to higher gravity and failed polygons are outlined.",
    )
    BINDINGS: ClassVar[list[BindingType]] = [
        key("g", "regional", "Regional", "Regional field: automatic, a degree or none"),
        key("w", "ask('window')", "Window", "Limit the search to a part of the map"),
    ]

    def derived_pages(self, analysis: "Analysis") -> Sequence[Page]:
        from fieldgrav._views.plan import plan_pages

        return plan_pages(analysis)
