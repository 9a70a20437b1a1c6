"""Terrain models, contour lines and outlines."""
