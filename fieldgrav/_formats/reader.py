"""One file, recognised by its content and handed to its reader."""

from dataclasses import replace

from fieldgrav._errors import AmbiguityError, InputError
from fieldgrav._formats.batch import Batch
from fieldgrav._formats.decoding import Text, decode
from fieldgrav._formats.meters.burris import BurrisReader
from fieldgrav._formats.meters.cg3 import Cg3Reader
from fieldgrav._formats.meters.cg5 import Cg5Reader
from fieldgrav._formats.meters.cg6 import Cg6Reader
from fieldgrav._formats.meters.meter import MeterReader
from fieldgrav._formats.sheets.delimited import split_text
from fieldgrav._formats.sheets.grid import HEADER_WITHIN, Block, Grid, find_blocks
from fieldgrav._formats.sheets.header import canonical_map
from fieldgrav._formats.sheets.settings_sheet import is_settings, read_settings
from fieldgrav._formats.sheets.sheet import ColumnsError, SheetReader, lacking
from fieldgrav._formats.sheets.workbook import is_workbook, read_workbook
from fieldgrav._survey.text import listed

_RESULTS_SHEET = "candidates"  # of an exported workbook; nothing in it is an observation
_METERS = (Cg6Reader, Cg5Reader, Cg3Reader, BurrisReader)


class NoDataError(InputError):
    """A file holds nothing to import, as a logger's does before its first reading."""


def read_data(data: bytes, batch: Batch, whole_lines: bool = False) -> list[Batch]:
    """Return a batch for each table. With `whole_lines`, an unended last line is left alone."""
    if is_workbook(data):
        batches = _read_workbook(data, batch)
    else:
        text = decode(data, batch.options.encoding)
        if whole_lines and not text.ended:
            text = replace(text, lines=text.lines[:-1], ended=True)
        batches = _read_text(text, batch)
    if not any(one.report().counts for one in batches):
        why = "; ".join(one.why_skipped() for one in batches if one.skipped)
        raise NoDataError("it has a header but no data" + (f": {why}." if why else "."))
    return batches


def _read_text(text: Text, batch: Batch) -> list[Batch]:
    if not any(map(str.strip, text.lines)):
        raise NoDataError("it is empty.")
    chosen = canonical_map(batch.options.map)
    if meter := _meter(text, batch):
        meter(text, batch).read()
        batches = [batch]
    else:
        batch.format = "CSV"
        grid = split_text(text, chosen)
        blocks = find_blocks(grid, chosen)
        if not blocks or blocks[0].header.missing:
            raise _unrecognised(grid, blocks)
        batches = _read_blocks(blocks, batch)
    names = (
        name for one in batches for name in (*one.stations, *(r.station for r in one.readings))
    )
    if text.guessed and (odd := next((name for name in names if not name.isascii()), "")):
        batches[0].warn(f"read as {text.guessed}. If {odd} looks wrong, give --encoding.")
    if damaged := [str(number) for number, line in enumerate(text.lines, 1) if "\ufffd" in line]:
        batches[0].warn(f"bytes that are not text show as \ufffd in line {listed(damaged)}.")
    return batches


def _meter(text: Text, batch: Batch) -> type[MeterReader] | None:
    """Find the instrument that wrote a file, unless it is a typed sheet with look-alike rows."""
    head = text.lines[:HEADER_WITHIN]
    meter = next((one for one in _METERS if one.recognises(head)), None)
    top = " ".join(head[:5]).lower()
    if meter in (None, Cg6Reader) or "feedback" in top or any(s.startswith("/") for s in head):
        return meter
    chosen = canonical_map(batch.options.map)
    blocks = find_blocks(split_text(Text(head[:5]), chosen), chosen)
    typed = blocks and blocks[0].header.kind == "readings" and not blocks[0].header.missing
    return None if typed and meter is not Cg3Reader else meter


def _read_workbook(data: bytes, batch: Batch) -> list[Batch]:
    chosen = canonical_map(batch.options.map)
    tell, batch.format = batch.tell, "xlsx"
    grids = read_workbook(data, batch.options.sheet, lambda part: tell(0.8 * part))
    batch.tell = lambda part: tell(0.8 + 0.2 * part)
    batches: list[Batch] = []
    unread: dict[str, InputError] = {}
    for title, grid in grids.items():
        sheet = batch.sibling(f"{batch.name} [{title}]")
        lines = [""] * (grid.rows[-1][0] if grid.rows else 0)
        for number, cells in grid.rows:
            lines[number - 1] = "\t".join(cell.removesuffix(" 00:00:00") for cell in cells)
        if is_settings(grid):
            read_settings(grid, sheet)
            batches.append(sheet)
        elif meter := _meter(Text(lines), batch):
            meter(Text(lines), sheet).read()
            batches.append(sheet)
        elif (blocks := find_blocks(grid, chosen)) and not blocks[0].header.missing:
            try:
                batches += _read_blocks(blocks, sheet)
            except InputError as error:
                raise located(error, f"sheet {title}") from None
        elif grid.rows and title != _RESULTS_SHEET:
            unread[title] = _unrecognised(grid, blocks)
    if not batches:
        for title, fault in unread.items():
            raise located(fault, f"sheet {title}")
        raise NoDataError("it has no table to import.")
    for title, fault in unread.items():
        batches[0].warn(f"the sheet {title} is not read: {fault}")
    return batches


def _read_blocks(blocks: list[Block], batch: Batch) -> list[Batch]:
    batches: list[Batch] = []
    for block in blocks:
        if block.header.missing:
            batch.warn(f"the table beside the first is not read: {lacking(block)}")
            continue
        one = batch.sibling(f"{batch.name} (table {len(batches) + 1})") if batches else batch
        SheetReader(block, one).read()
        batches.append(one)
    return batches


def _unrecognised(grid: Grid, blocks: list[Block]) -> InputError:
    if blocks:
        return lacking(blocks[0])
    widest = sorted((cells for _, cells in grid.rows[:10]), key=len, reverse=True)
    titles = tuple(widest[0][:40]) if widest else ()
    return ColumnsError(
        "it is not a CG-3, CG-5, CG-6 or Burris file, and no row names columns such as station, "
        "time and reading, or station and x. Add a header row, or use --map NAME=COLUMN.",
        titles,
        {},
    )


def located(error: InputError, where: str) -> InputError:
    """Put the file or the sheet before an error's message, keeping its kind."""
    message = str(error)
    joint = ", " if message.startswith(("line", "sheet ")) else ": "
    error.args = (f"{where}{joint}{message}{'' if message.endswith('.') else '.'}",)
    if isinstance(error, AmbiguityError):
        error.question = f"{where}{joint}{error.question}"
    return error
