"""One table of a typed sheet as records. A bad cell stops the import, and is named.

This module parses the cells and reports the faults. What a row means is up to the reader of the
table's kind, in `tables`.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from operator import itemgetter

from fieldgrav._errors import AmbiguityError, InputError
from fieldgrav._formats.batch import Batch
from fieldgrav._formats.sheets.cells import Value, parser, thousands_mark
from fieldgrav._formats.sheets.columns import COLUMNS, TIME_COLUMNS
from fieldgrav._formats.sheets.grid import UNCALCULATED, Block, Row
from fieldgrav._formats.sheets.header import Header, letter, with_units
from fieldgrav._formats.sheets.rows import whole_rows
from fieldgrav._formats.sheets.station_rows import StationRows
from fieldgrav._formats.sheets.tables.boreholes import BoreholesReader
from fieldgrav._formats.sheets.tables.calibration import CalibrationReader
from fieldgrav._formats.sheets.tables.cross_sections import CrossSectionsReader
from fieldgrav._formats.sheets.tables.gradients import GradientsReader
from fieldgrav._formats.sheets.tables.levelling import LevellingReader
from fieldgrav._formats.sheets.tables.readings import ReadingsReader
from fieldgrav._formats.sheets.tables.stations import StationsReader
from fieldgrav._formats.sheets.tables.table import TableReader, Values
from fieldgrav._formats.sheets.tables.tides import TidesReader
from fieldgrav._formats.sheets.units import check_plausible, stated_units
from fieldgrav._survey.text import listed

#: By `Header.kind`.
_READERS: dict[str, type[TableReader]] = {
    "readings": ReadingsReader,
    "stations": StationsReader,
    "gradients": GradientsReader,
    "calibration": CalibrationReader,
    "tides": TidesReader,
    "levelling": LevellingReader,
    "boreholes": BoreholesReader,
    "cross-sections": CrossSectionsReader,
}

#: A column's canonical name, its index in a row, and the function that reads its cells.
_ColumnParser = tuple[str, int, Callable[[str], Value]]


class ColumnsError(InputError):
    """A sheet lacks a needed column. It carries the header, so that the user can map one."""

    def __init__(
        self,
        problem: str,
        advice: str,
        columns: Sequence[str],
        mapping: dict[str, str],
        rows: list[Row],
    ) -> None:
        """`advice` is for the command line. A column with no title goes by its letter."""
        super().__init__(f"{problem} {advice}")
        self.problem = problem
        self.columns = tuple(title or letter(index) for index, title in enumerate(columns))
        self.mapping = mapping
        self.rows = [cells for _, cells in rows[:3]]


def lacking(block: Block) -> ColumnsError:
    """Return the error for a table that lacks a column which its kind needs."""
    header = block.header
    titles = tuple(filter(None, header.titles))
    return ColumnsError(
        f"line {block.line}: a table of {header.kind} needs a column for "
        f"{' and '.join(header.missing)}.",
        f"Its columns are {listed(titles, 20)}. "
        f"Name one with --map {header.missing[0]}=COLUMN, by its title, number or letter.",
        header.titles,
        header.mapping,
        block.rows,
    )


def read_table(block: Block, batch: Batch) -> None:
    """Add a table's records and warnings to the batch, or raise an InputError with the line."""
    header = with_units(block.header, stated_units(block, batch))
    block = replace(block, header=header)
    rows = whole_rows(block, batch)
    if not block.mark:  # a workbook
        _refuse_formulas(header, rows)
    parsers = _column_parsers(header, rows, batch.options.thousands)
    stations, named_by_place = StationRows(header, batch), header.named_by_place
    reader = _READERS[header.kind](block, rows, stations, batch)
    batch.columns, batch.mapping = tuple(filter(None, header.titles)), header.mapping

    stations.look_ahead(rows)
    for line, cells in batch.each(rows):
        try:
            values = _parse_row(cells, parsers)
            if named_by_place:
                stations.name_by_place(values)
            reader.read_row(line, cells, values)
        except AmbiguityError:
            raise
        except InputError as error:
            may_be_cut = block.unended and line == block.rows[-1][0] and len(rows) > 1
            _skip_or_refuse(line, str(error).rstrip("."), may_be_cut, batch)
    stations.finish()
    check_plausible(header, batch)
    reader.finish()
    _warn_of_columns(header, batch)


def _refuse_formulas(header: Header, rows: list[Row]) -> None:
    """Stop at a formula, in a column that is used, whose result the workbook does not hold."""
    used = [*header.sources.values(), *header.repeats]
    for line, cells in rows:
        for source in used:
            if cells[source.index].startswith(UNCALCULATED):
                raise InputError(
                    f"line {line}: {source.title} is the {cells[source.index][:60]}, which was "
                    "never calculated. Open the file in a spreadsheet, and save it again."
                )


def _column_parsers(header: Header, rows: list[Row], thousands_option: str) -> list[_ColumnParser]:
    """Return a parser for each column that is used, except the times, which `Stamps` reads."""
    sources = [(name, one) for name, one in header.sources.items() if name not in TIME_COLUMNS]
    sources += [("reading", one) for one in header.repeats]
    cells = [row for _, row in rows]
    numeric_columns = (
        map(itemgetter(one.index), cells) for name, one in sources if COLUMNS[name].quantity
    )
    thousands = thousands_mark(numeric_columns, thousands_option)
    return [(name, one.index, parser(name, one, thousands)) for name, one in sources]


def _parse_row(cells: list[str], parsers: list[_ColumnParser]) -> Values:
    values: Values = {}
    for name, index, parse in parsers:
        if cells[index] and (value := parse(cells[index])) is not None:
            values[name] = [*values.get(name, ()), value] if name == "reading" else value
    return values


def _skip_or_refuse(line: int, reason: str, may_be_cut: bool, batch: Batch) -> None:
    """Skip a bad row if the file breaks off in it, or if the user allows that. Else stop."""
    if may_be_cut:
        batch.skip(line, f"{reason}; the file may be cut short")
    elif batch.options.skip_bad_rows:
        batch.skip(line, reason)
    else:
        raise InputError(f"line {line}: {reason}. Correct it, or pass --skip-bad-rows.")


def _warn_of_columns(header: Header, batch: Batch) -> None:
    if unused := header.unused():
        batch.warn(
            "columns-unused",
            f"columns not used: {listed(unused, 8)}. --map NAME=COLUMN uses one.",
            *unused,
        )
    for source in header.doubtful_units():
        batch.warn(
            "unit-unknown",
            f"the unit of {source.title} is unknown, so its numbers are not converted.",
            source.title,
        )
