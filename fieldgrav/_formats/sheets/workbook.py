"""The sheets of an xlsx workbook as grids of text."""

import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from typing import Any

from fieldgrav._errors import InputError
from fieldgrav._formats import limits
from fieldgrav._formats.sheets.grid import Grid, Row

#: What the zip and XML readers, and openpyxl over them, raise on a damaged file.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, SyntaxError, NotImplementedError),
    *(LookupError, ValueError, TypeError, AttributeError, ArithmeticError, RuntimeError),
)
_MOST_PACKED = 100  # times smaller; real sheets pack about tenfold
_SHEET_ROWS = 1_048_576
_PADDED = re.compile(r"(0+)(?:\.(0+))?")


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def read_workbook(data: bytes, only: str, tell: Callable[[float], None]) -> dict[str, Grid]:
    """Return each visible sheet, or only the named one. Formulas give their saved results."""
    import openpyxl

    try:
        _check_size(data)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = [
                sheet
                for sheet in book.worksheets
                if (sheet.title == only if only else sheet.sheet_state == "visible")
            ]
            if not sheets:
                raise InputError(f"it has no sheet {only!r}, only {', '.join(book.sheetnames)}.")
            return {sheet.title: Grid(_rows(sheet, tell)) for sheet in sheets}
    except _DAMAGE as error:
        raise InputError(f"it is damaged, or not an xlsx workbook ({error}).") from None


def _check_size(data: bytes) -> None:
    """Refuse by the declared sizes, past which the zip reader unpacks nothing."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if "content.xml" in archive.namelist():
            raise InputError("it is an OpenDocument file. Save it as .xlsx or CSV.")
    if size > min(limits.MAX_BYTES, max(_MOST_PACKED * len(data), 10_000_000)):
        raise InputError(
            f"it unpacks to {size / 1e6:,.0f} MB. The limit is {limits.MAX_BYTES // 10**6} MB, "
            f"and {_MOST_PACKED} times the file's size. Save the sheet as CSV."
        )


def _rows(sheet: Any, tell: Callable[[float], None]) -> list[Row]:
    stated = sheet.max_row or _SHEET_ROWS
    sheet.reset_dimensions()  # some programs state them wrongly
    rows: list[Row] = []
    for number, row in enumerate(sheet.iter_rows(), 1):
        if number > _SHEET_ROWS or len(rows) >= limits.MAX_LINES:
            raise limits.too_many_rows()
        cells = [_text(cell) for cell in row[: limits.MAX_COLUMNS]]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append((number, cells))
            if len(rows) % 2048 == 0:
                tell(min(number / stated, 1.0))
    return rows


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, timedelta):
        return f"{value / timedelta(days=1):.9f}"
    if isinstance(value, datetime) and value.year <= 1900:
        value = value.time()
    if isinstance(value, datetime | time):
        return str(_to_second(value))
    if isinstance(value, bool | date | str):
        return str(value).strip()
    # A station typed as 007 or 1.10 is a number whose format keeps the zeros.
    if padded := _PADDED.fullmatch(cell.number_format or ""):
        shown = f"{value:0{len(padded[0])}.{len(padded[2] or '')}f}"
        if float(shown) == value:
            return shown
    return f"{value:.15g}"


def _to_second(value: datetime | time) -> datetime | time:
    """Round away the milliseconds that storing a time as a fraction of a day brings."""
    if isinstance(value, time):
        return _rounded(datetime.combine(date(2000, 1, 1), value)).time()
    return _rounded(value)


def _rounded(value: datetime) -> datetime:
    whole = (value + timedelta(milliseconds=500)).replace(microsecond=0)
    return whole if abs(whole - value) <= timedelta(milliseconds=5) else value
