"""A table of stations: their positions, heights and ready gravity values."""

from fieldgrav._formats.sheets.tables.table import TableReader, Values


class StationsReader(TableReader):
    def read_row(self, line: int, cells: list[str], values: Values) -> None:
        if not self.stations.add(line, values):
            self.batch.skip(line, "no values")
