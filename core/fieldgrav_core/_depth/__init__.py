"""Reductions, the regional field, and finding buried bodies."""
