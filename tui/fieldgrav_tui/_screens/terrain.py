"""The terrain correction and its error budget."""

from typing import TYPE_CHECKING, ClassVar

from textual.binding import BindingType

from fieldgrav_tui._keys import key
from fieldgrav_tui._screens.pane import ResultPane

if TYPE_CHECKING:
    pass

_MODEL = "'dem', 'contours', 'dem_units', 'dem_shift', 'dem_error'"


class TerrainPane(ResultPane):
    ABOUT = (
        "Terrain: the pull of hills and hollows that the flat slab misses. A road embankment one "
        "metre high can be as large a signal as the cavity.",
        "It comes from the surveyed heights, unless you name a terrain model or contour lines.",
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
