"""The rock's density, from gravity over the hills."""

import math
from collections.abc import Sequence
from typing import ClassVar

from textual.binding import BindingType

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._errors import InputError
from fieldgrav._survey.edits import choose
from fieldgrav._views.common.pages import Page
from fieldgrav_tui._keys import key
from fieldgrav_tui._screens.anomaly import AnomalyPane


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

    def derived_pages(self, analysis: Analysis) -> Sequence[Page]:
        from fieldgrav._views.terrain.density import density_pages

        return density_pages(analysis.density, analysis.settings.density)

    def action_adopt(self) -> None:
        estimate = self.shown().density
        if not math.isfinite(estimate.density):
            raise InputError(str(estimate.error))
        self.app.change(choose({"density": round(estimate.density, 2)}))
