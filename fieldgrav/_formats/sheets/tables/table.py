"""What the reader of one kind of table is given, and what it must do."""

from abc import ABC, abstractmethod
from typing import Any

from fieldgrav._errors import InputError
from fieldgrav._formats.batch import Batch
from fieldgrav._formats.sheets.columns import COLUMNS
from fieldgrav._formats.sheets.grid import Block, Row
from fieldgrav._formats.sheets.station_rows import StationRows

#: A row's filled cells by canonical column name, parsed and in the program's units. `reading` is a
#: list, since a row may hold several.
Values = dict[str, Any]


class TableReader(ABC):
    """Turns the rows of one table into records of the `batch`.

    `rows` are the block's rows of data, each as wide as the header. `stations` gathers their
    station columns.
    """

    def __init__(self, block: Block, rows: list[Row], stations: StationRows, batch: Batch) -> None:
        self.block = block
        self.header = block.header
        self.rows = rows
        self.stations = stations
        self.batch = batch
        self.start()

    def start(self) -> None:  # noqa: B027 (most kinds need none)
        """Set up whatever is kept from row to row."""

    @abstractmethod
    def read_row(self, line: int, cells: list[str], values: Values) -> None:
        """Take one row. Raise an InputError if it is bad; the caller names the `line`."""

    def finish(self) -> None:  # noqa: B027 (most kinds need none)
        """Add the records that are made of many rows."""


def require(values: Values, *names: str) -> None:
    """Raise an InputError if one of these cells is empty."""
    for name in names:
        if name not in values:
            raise InputError(f"{name} is empty ({COLUMNS[name].about})")
