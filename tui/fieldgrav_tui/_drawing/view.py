"""Where the operator is on one page."""

from dataclasses import dataclass


@dataclass
class View:
    row: int = 0  # the marked row of a table, or the first line of a text
    top: int = 0  # the first row in view
    shift: int = 0  # columns left out after the first
    station: int | None = None  # under a map's cursor
    zoom: int = 0  # each step halves what a map shows
    true_scale: bool = False  # a map is not stretched to fill the screen
