"""A table of tide corrections by time, such as another program predicts."""

from fieldgrav._errors import InputError
from fieldgrav._formats.sheets.stamps import Stamps
from fieldgrav._formats.sheets.tables.table import TableReader, Values, require
from fieldgrav._survey.records import TideSeries
from fieldgrav._survey.text import clean_name


class TidesReader(TableReader):
    def start(self) -> None:
        self._stamps = Stamps(self.block, [cells for _, cells in self.rows], self.batch)
        self._tide_at: dict[float, float] = {}  # mGal, by time

    def read_row(self, line: int, cells: list[str], values: Values) -> None:
        require(values, "tide_mgal")
        _, time = self._stamps.read(line, cells)
        if self._tide_at.setdefault(time, values["tide_mgal"]) != values["tide_mgal"]:
            raise InputError("this time is listed twice")

    def finish(self) -> None:
        if self._tide_at:
            times, tides = zip(*sorted(self._tide_at.items()), strict=True)
            self.batch.tides.append(TideSeries(clean_name(self.batch.name), times, tides))
