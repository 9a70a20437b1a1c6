"""The rock's density, from gravity over the hills."""
