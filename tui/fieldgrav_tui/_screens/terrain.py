"""The terrain correction and its error budget."""

from collections.abc import Sequence
from typing import ClassVar

from textual.binding import BindingType

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._views.common.pages import Page
from fieldgrav_tui._keys import key
from fieldgrav_tui._screens.pane import ResultPane

_MODEL = "'dem', 'contours', 'dem_units', 'dem_shift', 'dem_error'"


class TerrainPane(ResultPane):
    ABOUT = (
        "Terrain: the effect of hills and hollows that the flat slab misses. A road embankment one "
        "metre high can be as large a signal as the cavity.",
        "It comes from the surveyed heights, unless you name a terrain model or contour lines, or "
        "enter a road's cross-sections under F10.",
    )
    BINDINGS: ClassVar[list[BindingType]] = [
        key("t", "cycle('terrain')", "On/off", "Apply the correction to the anomaly, or not"),
        key("m", f"ask({_MODEL})", "Model", "Name a terrain model or contour lines"),
        key("f9", "app.show('density')", "Density", "Rock density from the hills"),
        key("b", "ask('body_span', 'terrain_body', 'body_density')", "Body", "Mark an embankment"),
        key("s", "cycle('surface')", help="A sloping surface, or flat-topped cells"),
        key("p", "ask('plate', 'plate_half_side')", help="A flat slab, or Müller's plate"),
        key("d", "ask('density')", help="Type the density"),
    ]

    def derived_pages(self, analysis: Analysis) -> Sequence[Page]:
        from fieldgrav._views.terrain.correction import terrain_pages

        return terrain_pages(analysis.terrain, analysis.settings.terrain)
