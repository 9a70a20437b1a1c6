"""Views of horizontal gradients: their polygons, and the ridge that is fitted to them."""
