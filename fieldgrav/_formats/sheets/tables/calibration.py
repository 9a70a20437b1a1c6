"""A meter's calibration table, which turns the counter of a spring gravimeter into mGal."""

from itertools import pairwise
from typing import NamedTuple

from fieldgrav._errors import InputError
from fieldgrav._formats.sheets.tables.table import TableReader, Values, require
from fieldgrav._survey.records import FACTOR_TOLERANCE, Instrument


class _Entry(NamedTuple):
    mgal: float
    factor: float | None  # mGal per counter unit, up to the next row
    line: int


class CalibrationReader(TableReader):
    def start(self) -> None:
        self._entries: dict[str, dict[float, _Entry]] = {}  # by meter, and then by counter

    def read_row(self, line: int, cells: list[str], values: Values) -> None:
        require(values, "counter", "mgal")
        entries = self._entries.setdefault(values.get("instrument", ""), {})
        entry = _Entry(values["mgal"], values.get("factor"), line)
        first = entries.setdefault(values["counter"], entry)
        if (first.mgal, first.factor) != (entry.mgal, entry.factor):
            raise InputError(f"the counter {values['counter']:g} is listed twice")

    def finish(self) -> None:
        for meter, entries in self._entries.items():
            ordered = sorted(entries.items())
            _check_continuity(ordered)
            table = tuple((counter, entry.mgal, entry.factor) for counter, entry in ordered)
            self.batch.tables.append(Instrument(meter, table))


def _check_continuity(ordered: list[tuple[float, _Entry]]) -> None:
    """Find slips of the pen: the mGal must rise, and each row's factor lead to the next row."""
    for (counter, entry), (next_counter, next_entry) in pairwise(ordered):
        interval = next_counter - counter
        miss = 0.0
        if entry.factor is not None:
            miss = entry.mgal + entry.factor * interval - next_entry.mgal
        if next_entry.mgal <= entry.mgal or abs(miss) > FACTOR_TOLERANCE * interval:
            raise InputError(
                f"lines {entry.line} and {next_entry.line}: the calibration rows for {counter:g} "
                f"and {next_counter:g} contradict each other."
            )
