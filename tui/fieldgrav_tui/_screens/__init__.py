"""One module a screen. Each is imported when its key is first pressed."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fieldgrav_tui._screens.pane import Pane

#: Each function key's label and its screens. Pressing the key again goes to the next of them.
SCREENS = {
    "f2": ("Log", "log"),
    "f3": ("Drift", "drift"),
    "f4": ("Check", "findings"),
    "f5": ("Profile", "profile"),
    "f6": ("Depth", "depth"),
    "f7": ("Map", "map"),
    "f8": ("Grad", "polygons", "ridge"),
    "f9": ("Terrain", "terrain", "density"),
    "f10": ("Setup", "setup"),
}
#: The key and label under which each screen stands in the top row.
LABELS = {
    name: f"{key.upper()} {label}" for key, (label, *names) in SCREENS.items() for name in names
}


def pane_class(name: str) -> "type[Pane]":
    pane: type[Pane] = getattr(import_module(f"{__name__}.{name}"), f"{name.capitalize()}Pane")
    return pane
