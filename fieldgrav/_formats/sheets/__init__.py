"""Typed sheets, CSV and xlsx: from cells to a header, to rows, to records."""
