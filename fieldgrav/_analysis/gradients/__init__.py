"""Horizontal gradients: polygons, gravity from them, and buried steps."""
