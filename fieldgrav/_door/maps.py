"""A map's image, and the stations under a cursor. These load scipy."""

from fieldgrav._analysis.depth.sections import Section
from fieldgrav._views.surface import Surface, grid_turn, interpolate

__all__ = ["Section", "Surface", "grid_turn", "interpolate"]
