"""The sheets of a workbook as grids of text."""

import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from typing import Any
from xml.etree import ElementTree

from fieldgrav._errors import InputError
from fieldgrav._formats import limits
from fieldgrav._formats.sheets.grid import UNCALCULATED, Grid, Row
from fieldgrav._formats.sheets.merged import Span, unmerged
from fieldgrav._formats.sheets.old_workbook import read_old_workbook

#: What the zip and XML readers, and openpyxl over them, raise on a damaged file.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, SyntaxError, NotImplementedError),
    *(LookupError, ValueError, TypeError, AttributeError, ArithmeticError, RuntimeError),
)
_MOST_PACKED = 100  # times smaller; real sheets pack about tenfold
_SHEET_ROWS = 1_048_576
_PADDED = re.compile(r"(0+)(?:\.(0+))?")
_XLS = b"\xd0\xcf\x11\xe0"
_MERGE = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_FORMULA = re.compile(rb'<c r="([A-Z]+\d+)"([^>]*)><f\b[^>]*?(?:/>|>([^<]*)</f>)(?:<v>([^<]*))?')
#: Days by which a workbook that counts from 1904 is behind one that counts from 1900.
_FROM_1904 = 1462


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", _XLS))


def read_workbook(
    data: bytes, only: str, tell: Callable[[float], None]
) -> tuple[str, dict[str, Grid]]:
    """Return the format, and each visible sheet or only the named one."""
    if data.startswith(_XLS):
        return "xls", _old(data, only)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _check_size(archive, len(data))
            if "content.xml" in archive.namelist():
                return "ods", _old(data, only, archive.read("content.xml"))
            if not any(name.startswith("xl/") for name in archive.namelist()):
                raise InputError("it is a zip archive or a document, but no workbook. Unpack it.")
            return "xlsx", _xlsx(data, archive, only, tell)
    except _DAMAGE as error:
        raise InputError(f"it is damaged, or not an xlsx workbook ({error}).") from None


def _check_size(archive: zipfile.ZipFile, packed: int) -> None:
    """Refuse by the declared sizes, past which the zip reader unpacks nothing."""
    size = sum(member.file_size for member in archive.infolist())
    if size > min(limits.MAX_BYTES, max(_MOST_PACKED * packed, 10_000_000)):
        raise InputError(
            f"it unpacks to {size / 1e6:,.0f} MB. The limit is {limits.MAX_BYTES // 10**6} MB, "
            f"and {_MOST_PACKED} times the file's size. Save the sheet as CSV."
        )


def _old(data: bytes, only: str, content: bytes = b"") -> dict[str, Grid]:
    """Read an xls workbook, or an ods one with its `content`."""
    grids = {}
    for name, (values, spans) in read_old_workbook(data, only, content).items():
        rows = _rows(
            ([_text(v) for v in row[: limits.MAX_COLUMNS]] for row in values), lambda _: None
        )
        too_wide = any(any(row[limits.MAX_COLUMNS :]) for row in values)
        grids[name] = Grid(unmerged(rows, spans) if spans else rows, too_wide=too_wide)
    return grids


def _xlsx(
    data: bytes, archive: zipfile.ZipFile, only: str, tell: Callable[[float], None]
) -> dict[str, Grid]:
    import openpyxl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        paths, grids = _sheet_paths(archive), {}
        for sheet in book.worksheets:
            if sheet.title == only if only else sheet.sheet_state == "visible":
                grid = _sheet_grid(sheet, archive.read(paths[sheet.title]), tell)
                grids[sheet.title] = replace(
                    grid, day_shift=_FROM_1904 if book.epoch.year == 1904 else 0
                )
    if not grids:
        raise InputError(f"it has no sheet {only!r}, only {', '.join(book.sheetnames)}.")
    return grids


def _sheet_paths(archive: zipfile.ZipFile) -> dict[str, str]:
    """Return each sheet's file in the archive, by the sheet's name."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "").removeprefix("/xl/") for link in links}
    return {
        sheet.get("name", ""): f"xl/{targets[value]}"
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id")
    }


def _sheet_grid(sheet: Any, xml: bytes, tell: Callable[[float], None]) -> Grid:
    """openpyxl's quick mode shows neither merged cells nor formulas, so they come from the XML."""
    from openpyxl.utils import coordinate_to_tuple, range_boundaries

    stated = sheet.max_row or _SHEET_ROWS
    sheet.reset_dimensions()  # some programs state them wrongly
    too_wide = False

    def texts(row: Any) -> list[str]:
        nonlocal too_wide
        too_wide = too_wide or any(cell.value is not None for cell in row[limits.MAX_COLUMNS :])
        return [_cell(cell) for cell in row[: limits.MAX_COLUMNS]]

    rows = _rows(map(texts, sheet.iter_rows()), lambda number: tell(min(number / stated, 1.0)))
    formulas = _FORMULA.findall(xml) if b"<f" in xml else []
    # A program that cannot calculate saves no result, or else 0 for every formula.
    all_zero = len(formulas) > 1 and all(result == b"0" for *_, result in formulas)
    by_number = dict(rows)
    for name, attributes, formula, result in formulas:
        number, column = coordinate_to_tuple(name.decode())
        has_result = result or b't="str"' in attributes  # a text may well be empty
        if column <= limits.MAX_COLUMNS and (all_zero or not has_result):
            cells = by_number.setdefault(number, [])
            cells += [""] * (column - len(cells))
            cells[column - 1] = UNCALCULATED + formula.decode(errors="replace")
    rows, spans = sorted(by_number.items()), list[Span]()
    for cells_range in _MERGE.findall(xml):
        left, top, right, bottom = (edge or 1 for edge in range_boundaries(cells_range.decode()))
        spans.append((top, bottom, left - 1, right - 1))
    return Grid(unmerged(rows, spans) if spans else rows, too_wide=too_wide)


def _rows(texts: Iterable[list[str]], tell: Callable[[int], None]) -> list[Row]:
    """Number the rows from 1, and drop the empty ones and the empty cells at their ends."""
    rows: list[Row] = []
    for number, cells in enumerate(texts, 1):
        if number > _SHEET_ROWS or len(rows) >= limits.MAX_LINES:
            raise limits.too_many_rows()
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append((number, cells))
            if len(rows) % 2048 == 0:
                tell(number)
    return rows


def _cell(cell: Any) -> str:
    """A station typed as 007 or 1.10 is a number whose format keeps the zeros."""
    value = cell.value
    if type(value) in (int, float) and (padded := _PADDED.fullmatch(cell.number_format or "")):
        shown = f"{value:0{len(padded[0])}.{len(padded[2] or '')}f}"
        if float(shown) == value:
            return shown
    return _text(value)


def _text(value: Any) -> str:
    """Write a cell's value as a text file would have it."""
    if value is None:
        return ""
    if isinstance(value, timedelta):
        return f"{value / timedelta(days=1):.9f}"
    if isinstance(value, datetime) and value.year <= 1900:
        value = value.time()
    if isinstance(value, datetime | time):
        return str(_to_second(value))
    return str(value).strip() if isinstance(value, bool | date | str) else f"{value:.15g}"


def _to_second(value: datetime | time) -> datetime | time:
    """Round away the milliseconds that storing a time as a fraction of a day brings."""
    if isinstance(value, time):
        return _rounded(datetime.combine(date(2000, 1, 1), value)).time()
    return _rounded(value)


def _rounded(value: datetime) -> datetime:
    whole = (value + timedelta(milliseconds=500)).replace(microsecond=0)
    return whole if abs(whole - value) <= timedelta(milliseconds=5) else value
