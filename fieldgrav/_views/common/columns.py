"""A result's columns, declared once for pages, JSON, data frames and spreadsheets."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from operator import attrgetter
from typing import Any

from fieldgrav._survey.diagnostics import Diagnostic, graded
from fieldgrav._survey.numbers import fixed, percent
from fieldgrav._views.common.pages import Listing, Page, Table

#: Values are held in mGal and m. A page multiplies them by these factors to show another unit.
_SCALES = {"µGal": 1000, "µGal/h": 1000, "µGal/m": 1000, "mm": 1000}


@dataclass(frozen=True)
class Column:
    """How one value is taken from an item, and how it is named and written.

    The column appears in JSON, data frames and spreadsheets unless its `key` begins with an
    underscore. It appears on pages if it has a `label`. Only pages scale and round the value.

    >>> Column("peak_mgal", "real", "Peak", "µGal", digits=0).cell(-0.0312)
    '-31'
    """

    key: str  # in JSON, data frames and spreadsheets
    #: A path of attributes, such as "void.cover.low", or a function of the item. By default, `key`.
    source: str | Callable[[Any], Any] = ""
    label: str = ""  # the heading on pages
    unit: str = ""  # on pages; "%" writes a probability from 0 to 1 as a percentage
    digits: int | None = None  # after the decimal point, on pages
    _: KW_ONLY
    signed: bool = False  # a page writes + before a positive value
    text: Callable[[Any], str] | None = None  # writes an item's cell on pages, in place of `digits`
    optional: bool = False  # a page leaves the column out if it is empty in every row
    is_list: bool = False  # the value is a list, so spreadsheets leave the column out

    @cached_property
    def value(self) -> Callable[[Any], Any]:
        """The function that takes this column's value from an item."""
        source = self.source or self.key.lstrip("_")
        return attrgetter(source) if isinstance(source, str) else source

    @property
    def heading(self) -> str:
        return f"{self.label}, {self.unit}" if self.unit not in ("", "%") else self.label

    def cell(self, item: object) -> str:
        """Write an item's value as a page shows it."""
        if self.text:
            return self.text(item)
        value = self.value(item)
        if self.unit == "%":
            return percent(value)
        if self.digits is not None:
            scaled = None if value is None else value * _SCALES.get(self.unit, 1)
            return fixed(scaled, self.digits, self.signed)
        return "" if value is None else " ".join(value) if self.is_list else str(value)


@dataclass(frozen=True)
class Rows:
    """A table that is not yet written out: one row for each of the `items`."""

    columns: Sequence[Column]
    items: Sequence[Any]

    @property
    def keyed(self) -> list[Column]:
        """The columns that appear in JSON, data frames and spreadsheets."""
        return [column for column in self.columns if not column.key.startswith("_")]

    def records(self) -> list[dict[str, Any]]:
        """Return one dictionary for each item, with unrounded values in mGal and m."""
        getters = [(column.key, column.value) for column in self.keyed]
        return [{key: value(item) for key, value in getters} for item in self.items]

    def table(self, *keys: str) -> Table:
        """Return a page's table: the columns that are named, or else all that have a label."""
        by_key = {column.key: column for column in self.columns if column.label}
        shown = [
            column
            for column in map(by_key.__getitem__, keys or by_key)
            if not column.optional or any(map(column.value, self.items))
        ]
        rows = Listing(self.items, lambda item: [column.cell(item) for column in shown])
        return Table(tuple(column.heading for column in shown), rows)


@dataclass(frozen=True)
class Result:
    """What a command prints, and what the Python API returns.

    `data` and `pages` are functions, so that only the form that is asked for is computed.
    """

    data: Callable[[], Mapping[str, object]]  # for JSON; a value may be `Rows`
    pages: Callable[[], Iterable[Page]]
    diagnostics: Sequence[Diagnostic] = ()


def record(columns: Sequence[Column], item: object) -> dict[str, Any]:
    """Return the dictionary of a single item."""
    return Rows(columns, [item]).records()[0]


def finite(value: float | None) -> float | None:
    """Return the value, or None for NaN and infinity, which JSON cannot hold."""
    return value if value is not None and math.isfinite(value) else None


#: The name of an item's line. A survey of one line need not name it.
LINE = Column("line", lambda one: one.line or None, "Line", optional=True)
#: Whether a loop, a polygon or a level run is ok, failed or open.
STATUS = Column("status", label="Verdict", text=lambda one: one.status.replace("failed", "FAILED"))
DIAGNOSTICS = (
    Column("code"),
    Column("severity"),
    Column("subject", lambda one: list(one.subject), is_list=True),
    Column("size_mgal", "size"),
    Column("message"),
    Column("advice", lambda one: one.advice or None),
)


def printed_beside(diagnostics: Iterable[Diagnostic]) -> tuple[Diagnostic, ...]:
    """Select the diagnostics that accompany a result. Findings and doubts are in its own tables."""
    return graded(diagnostics, "error", "caveat", "warning")


def payload(data: Mapping[str, object], diagnostics: Iterable[Diagnostic]) -> dict[str, Any]:
    """Return a result as plain lists and dictionaries, with its diagnostics and their texts."""
    beside = printed_beside(diagnostics)
    whole = {**data, "diagnostics": Rows(DIAGNOSTICS, beside)}
    plain = {key: one.records() if isinstance(one, Rows) else one for key, one in whole.items()}
    return plain | {"warnings": list(dict.fromkeys(map(str, beside)))}
