"""The terrain correction, from surveyed heights, a model or contour lines."""
