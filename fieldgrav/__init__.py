"""Microgravity surveys in the field."""
