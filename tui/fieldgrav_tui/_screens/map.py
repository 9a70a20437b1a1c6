"""The residual in plan, with candidates, gradient arrows and failed polygons."""

from collections.abc import Sequence
from typing import ClassVar

from textual.binding import BindingType

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._views.common.pages import Page
from fieldgrav_tui._keys import key
from fieldgrav_tui._screens.anomaly import AnomalyPane

_CLOSEST = 6  # steps of zoom


class MapPane(AnomalyPane):
    ABOUT = (
        "Map: the anomaly less its regional field. Dark blue is low, which is what a cavity makes.",
        "Numbers are the drill points of F6, with ? if unresolved. The map turns with the grid, "
        "and is stretched to fill the screen. The arrow keys move a cursor from station to "
        "station. Tab turns to what is ruled out, the chance of a hit, and the cover. V is a hole "
        "that met a void, and D a dry one.",
        "Cover: how thin the ground over each void may be, the shallow end of its range. The "
        "cursor gives the whole range. T marks the thinnest cover, if that is not the drill point.",
    )
    BINDINGS: ClassVar[list[BindingType]] = [
        key("right", "move(0, 1)", "Cursor", "Move the cursor; the other arrows do too"),
        key("plus,equals_sign", "zoom(1)", "Zoom", "Zoom in on the cursor; - zooms out"),
        key("minus", "zoom(-1)"),
        key("s", "stretch", "Scale", "True scale, or fill the screen"),
        key("ctrl+t", "text", "Reasons", "Show the reasons behind the verdict, or the map again"),
        key("g", "regional", help="Regional field: automatic, a degree or none"),
        key("w", "ask('window')", help="Limit the search to a part of the map"),
        key("c", "ask('cover')", help="The roof's depth for what is ruled out"),
    ]

    def derived_pages(self, analysis: Analysis) -> Sequence[Page]:
        from fieldgrav._views.site.map import site_pages

        return site_pages(analysis)

    def action_zoom(self, by: int) -> None:
        view = self.pager.view
        if view.station is None:
            self.pager.move(0, 1)
        view.zoom = min(max(view.zoom + by, 0), _CLOSEST)
        self.pager.redraw()

    def action_stretch(self) -> None:
        self.pager.view.true_scale = not self.pager.view.true_scale
        self.pager.redraw()
