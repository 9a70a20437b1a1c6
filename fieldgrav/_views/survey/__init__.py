"""Views of what a survey stores, and of an import."""
