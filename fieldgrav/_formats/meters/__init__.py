"""Gravimeters' own files, one format a module."""
