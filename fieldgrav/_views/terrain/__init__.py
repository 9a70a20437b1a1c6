"""Views of the terrain correction, and of the density that the hills give."""
