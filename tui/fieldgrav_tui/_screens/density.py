"""The rock's density, from gravity over the hills."""

import math
from typing import TYPE_CHECKING, ClassVar

from textual.binding import BindingType

from fieldgrav._door.book import InputError, choose
from fieldgrav_tui._keys import key
from fieldgrav_tui._screens.anomaly import AnomalyPane

if TYPE_CHECKING:
    pass


class DensityPane(AnomalyPane):
    ABOUT = (
        "Density: the value with which the anomaly no longer follows the hills. Flat ground "
        "cannot give one, and a cavity under a hill or a hollow biases it.",
    )
    BINDINGS: ClassVar[list[BindingType]] = [
        key("a", "adopt", "Adopt", "Use the estimate as the survey's density"),
        key("m", "cycle('density_method')", "Method", "Parasnis, Nettleton or Müller's joint fit"),
        key("g", "cycle('density_degree')", "Degree", "Degree of the regional field"),
        key("t", "cycle('terrain')", help="Terrain correction on or off"),
        key("v", "ask('held_gradient', 'dropped_terms')", help="Hold the gradient; drop terms"),
    ]

    def action_adopt(self) -> None:
        estimate = self.shown().density
        if not math.isfinite(estimate.density):
            raise InputError(estimate.lack)
        self.app.change(choose({"density": round(estimate.density, 2)}))
