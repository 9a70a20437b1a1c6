"""Depths of a buried step or ridge, from horizontal gradients."""

from typing import TYPE_CHECKING, ClassVar

from textual.binding import BindingType

from fieldgrav_tui._keys import key
from fieldgrav_tui._screens.pane import ResultPane

if TYPE_CHECKING:
    pass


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
