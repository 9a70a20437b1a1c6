"""One file, recognised by its content and handed to its reader."""

from dataclasses import replace
from itertools import chain

from fieldgrav._errors import AmbiguityError, InputError
from fieldgrav._formats.batch import Batch
from fieldgrav._formats.blq import is_blq, read_blq
from fieldgrav._formats.decoding import Text, decode
from fieldgrav._formats.levels import read_levels
from fieldgrav._formats.limits import MAX_COLUMNS
from fieldgrav._formats.meters.burris import BurrisReader
from fieldgrav._formats.meters.cg3 import Cg3Reader
from fieldgrav._formats.meters.cg5 import Cg5Reader
from fieldgrav._formats.meters.cg6 import Cg6Reader
from fieldgrav._formats.meters.lynx import LynxReader
from fieldgrav._formats.meters.meter import MeterReader
from fieldgrav._formats.plans import is_dxf, read_dxf, read_geojson
from fieldgrav._formats.sheets.delimited import split_text
from fieldgrav._formats.sheets.grid import HEADER_WITHIN, Block, Grid, find_blocks
from fieldgrav._formats.sheets.header import canonical_map
from fieldgrav._formats.sheets.headless import headed, no_header
from fieldgrav._formats.sheets.settings_sheet import is_settings, read_settings
from fieldgrav._formats.sheets.sheet import ColumnsError, lacking, read_table
from fieldgrav._formats.sheets.workbook import is_workbook, read_workbook
from fieldgrav._formats.surveyors import geosoft_table, level_entries, point_table, surveyed_points
from fieldgrav._survey.text import listed

_RESULT_SHEETS = ("candidates", "verdict")  # of an exported workbook; they hold no observation
_SHARE_FOR_UNPACKING = 0.8  # of a workbook's progress; the rest is for reading its tables
_METERS = (LynxReader, Cg6Reader, Cg5Reader, Cg3Reader, BurrisReader)


class NoDataError(InputError):
    """A file holds nothing to import, as a logger's does before its first reading."""


def read_data(data: bytes, batch: Batch, whole_lines: bool = False) -> list[Batch]:
    """Return a batch for each table. With `whole_lines`, an unended last line is left alone."""
    if is_workbook(data):
        batches = _read_workbook(data, batch)
    elif is_dxf(data):
        batch.records += read_dxf(data, batch)
        batches = [batch]
    else:
        text = decode(data, batch.options.encoding)
        if whole_lines:
            lines = text.lines if text.ended else text.lines[:-1]
            text = replace(text, lines=lines, ended=True, growing=True)
        batches = _read_text(text, batch)
    if not any(one.report().counts for one in batches):
        why = "; ".join(one.why_skipped() for one in batches if one.skipped)
        raise NoDataError("it has a header but no data" + (f": {why}." if why else "."))
    return batches


def _read_text(text: Text, batch: Batch) -> list[Batch]:
    if not any(map(str.strip, text.lines)):
        raise NoDataError("it is empty.")
    if next(filter(str.strip, text.lines)).lstrip().startswith("{"):
        batch.format, stem = "GeoJSON", batch.name.rpartition(".")[0] or batch.name
        batch.records += read_geojson("\n".join(text.lines), stem, batch.settings.body_density)
        batches = [batch]
    else:
        batch.format = "CSV"
        batches = _read_page(text, batch)
    records = (record for one in batches for record in (*one.readings, *one.records))
    names = chain(
        (name for one in batches for name in one.stations),
        (getattr(record, "station", None) or getattr(record, "name", "") for record in records),
    )
    if text.guessed and (odd := next((name for name in names if not name.isascii()), "")):
        batches[0].warn(
            "encoding-assumed",
            f"read as {text.guessed}. If {odd} looks wrong, give --encoding.",
            "--encoding",
        )
    if damaged := [str(number) for number, line in enumerate(text.lines, 1) if "\ufffd" in line]:
        batches[0].warn(
            "damaged-bytes", f"bytes that are not text show as \ufffd in line {listed(damaged)}."
        )
    return batches


def _read_page(text: Text, batch: Batch, cells: Grid | None = None) -> list[Batch]:
    """Read a text file, or a workbook's sheet with its `cells`, as whatever it holds."""
    if meter := _meter(text, batch):
        meter(text, batch).read()
    elif is_blq(text.lines[:HEADER_WITHIN]):
        read_blq(text.lines, batch)
    elif cells and is_settings(cells):
        read_settings(cells, batch)
    elif (points := surveyed_points(text, batch)) and (entries := level_entries(points)):
        read_levels(entries, batch)
    else:
        grid = geosoft_table(text, batch) if points is None else point_table(points, batch)
        grid = grid or cells or split_text(text, canonical_map(batch.options.map))
        return _read_blocks(_blocks(grid, batch), batch)
    return [batch]


def _meter(text: Text, batch: Batch) -> type[MeterReader] | None:
    """Find the instrument that wrote a file, unless it is a typed sheet with look-alike rows."""
    head = text.lines[:HEADER_WITHIN]
    meter = next((one for one in _METERS if one.recognises(head)), None)
    has_burris_header = "feedback" in " ".join(head[:5]).lower()
    has_scintrex_header = any(line.startswith("/") for line in head)
    if meter in (None, Cg6Reader, LynxReader) or has_burris_header or has_scintrex_header:
        return meter
    chosen = canonical_map(batch.options.map)
    blocks = find_blocks(split_text(Text(head[:5]), chosen), chosen)
    typed = blocks and blocks[0].header.kind == "readings" and not blocks[0].header.missing
    return None if typed and meter is not Cg3Reader else meter


def _read_workbook(data: bytes, batch: Batch) -> list[Batch]:
    """Read each sheet like a file. One that holds no table is an error only if all are so."""
    tell = batch.tell
    batch.format, grids = read_workbook(
        data, batch.options.sheet, lambda part: tell(_SHARE_FOR_UNPACKING * part)
    )
    batch.tell = lambda part: tell(_SHARE_FOR_UNPACKING + (1 - _SHARE_FOR_UNPACKING) * part)
    batches: list[Batch] = []
    unread: dict[str, InputError] = {}
    for title, grid in grids.items():
        if not grid.rows or title in _RESULT_SHEETS:
            continue
        sheet, lines = batch.sibling(f"{batch.name} [{title}]"), [""] * grid.rows[-1][0]
        if grid.too_wide:
            sheet.warn("too-wide", f"its columns past the limit of {MAX_COLUMNS} are not read.")
        for number, cells in grid.rows:
            lines[number - 1] = "\t".join(cell.removesuffix(" 00:00:00") for cell in cells)
        try:
            batches += _read_page(Text(lines), sheet, grid)
        except ColumnsError as error:
            unread[title] = error
        except InputError as error:
            raise located(error, f"sheet {title}") from None
    if not batches:
        for title, fault in unread.items():
            raise located(fault, f"sheet {title}")
        raise NoDataError("it has no table to import.")
    for title, fault in unread.items():
        batches[0].warn("sheet-unread", f"the sheet {title} is not read: {fault}", title)
    return batches


def _blocks(grid: Grid, batch: Batch) -> list[Block]:
    """Return a grid's tables, of which the first is whole, or raise with what it lacks."""
    chosen = canonical_map(batch.options.map)
    blocks = find_blocks(grid, chosen)
    if (not blocks or blocks[0].header.missing) and (titled := headed(grid, batch.options)):
        blocks = find_blocks(*titled)
    if not blocks:
        raise no_header(grid)
    if blocks[0].header.missing:
        raise lacking(blocks[0])
    return blocks


def _read_blocks(blocks: list[Block], batch: Batch) -> list[Batch]:
    """Read the first table into the batch, and each further one into a batch of its own."""
    batches: list[Batch] = []
    for block in blocks:
        unread = f"the other table, from line {block.line}, is not read"
        if block.header.missing:
            batch.warn(
                "table-unread",
                f"{unread}. Its columns are {listed([*filter(None, block.header.titles)])}.",
            )
            continue
        one = batch.sibling(f"{batch.name} (table {len(batches) + 1})") if batches else batch
        read_table(block, one)
        if one is not batch and one.mapping != batch.mapping and _repeats(one, batch):
            batch.warn(
                "table-unread",
                f"{unread}: it repeats the stations and times of the first, as working does.",
            )
        else:
            batches.append(one)
    return batches


def _repeats(one: Batch, first: Batch) -> bool:
    """Tell whether most of a table's readings have the station and time of one in the first."""
    seen = {(r.station, r.time, r.instrument) for r in first.readings}
    repeated = sum((r.station, r.time, r.instrument) in seen for r in one.readings)
    return repeated > len(one.readings) / 2


def located(error: InputError, where: str) -> InputError:
    """Put the file or the sheet before an error's message, keeping its kind."""
    message = str(error)
    joint = ", " if message.startswith(("line", "sheet ")) else ": "
    error.args = (f"{where}{joint}{message}{'' if message.endswith('.') else '.'}",)
    if isinstance(error, AmbiguityError):
        error.question = f"{where}{joint}{error.question}"
    if isinstance(error, ColumnsError):
        error.problem = f"{where}{joint}{error.problem}"
    return error
