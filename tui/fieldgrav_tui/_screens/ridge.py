"""Depths of a buried step or ridge, from horizontal gradients."""

from collections.abc import Sequence
from typing import ClassVar

from textual.binding import BindingType

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._views.common.pages import Page
from fieldgrav_tui._keys import key
from fieldgrav_tui._screens.pane import ResultPane


class RidgePane(ResultPane):
    ABOUT = (
        "Ridge: a buried step or ridge, fitted to the gradients along a profile.",
        "Depths trade off against the density contrast, so they are listed for a range of it.",
    )
    BINDINGS: ClassVar[list[BindingType]] = [
        key("c", "ask('contrast')", "Contrast", "Set the density contrast"),
        key("m", "cycle('ridge_model')", "Model", "Step, ridge, stepped ridge, or automatic"),
        key("e", "ask('edges', 'free_edges')", "Edges", "Hold the edges, or fit them"),
        key("p", "ask('ridge_profile', 'corridor')", "Profile", "Choose the profile"),
        key("s", "ask('slope_depth', 'isogam_interval')", help="Follow a gentle slope down"),
    ]

    def derived_pages(self, analysis: Analysis) -> Sequence[Page]:
        from fieldgrav._views.gradients.ridge import ridge_pages

        return ridge_pages(analysis.ridge)
