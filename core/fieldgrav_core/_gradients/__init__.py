"""Polygons of horizontal gradients, their faults, and steps and slopes under them."""
