"""A result's columns, declared once. Pages, JSON, data frames and spreadsheets all follow."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from typing import Any

from fieldgrav._survey.diagnostics import Diagnostic, graded
from fieldgrav._survey.numbers import fixed, percent
from fieldgrav._views.common.pages import Listing, Page, Table

#: Values are in mGal and m. A page shows them in these units too.
_SCALES = {"µGal": 1000, "µGal/h": 1000, "µGal/m": 1000, "mm": 1000}


@dataclass(frozen=True)
class Column:
    """One with a `label` shows on pages. One whose `key` begins with _ shows only there."""

    key: str  # in JSON, data frames and spreadsheets
    source: str | Callable[[Any], Any] = ""  # an item's attribute, such as "void.cover.low"
    label: str = ""
    unit: str = ""  # on pages; "%" writes a chance
    digits: int | None = None
    signed: bool = False
    text: Callable[[Any], str] | None = None  # writes an item's cell, where the digits do not do
    optional: bool = False  # a page leaves it out if no row has anything in it
    is_list: bool = False  # which no spreadsheet's cell can hold

    @cached_property
    def value(self) -> Callable[[Any], Any]:
        source = self.source or self.key.lstrip("_")
        return attrgetter(source) if isinstance(source, str) else source

    @property
    def heading(self) -> str:
        return f"{self.label}, {self.unit}" if self.unit not in ("", "%") else self.label

    def cell(self, item: object) -> str:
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
    columns: Sequence[Column]
    items: Sequence[Any]

    @property
    def keyed(self) -> list[Column]:
        return [column for column in self.columns if not column.key.startswith("_")]

    def records(self) -> list[dict[str, Any]]:
        getters = [(column.key, column.value) for column in self.keyed]
        return [{key: value(item) for key, value in getters} for item in self.items]

    def table(self, *keys: str) -> Table:
        """Show the columns that have a label, or else the named ones in that order."""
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
    """What a command prints, and what the Python API returns. Only the wanted form is built."""

    data: Callable[[], Mapping[str, object]]  # whose lists may be `Rows`
    pages: Callable[[], Iterable[Page]]
    diagnostics: Sequence[Diagnostic] = ()


def record(columns: Sequence[Column], item: object) -> dict[str, Any]:
    return Rows(columns, [item]).records()[0]


def finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None


#: The name of a line, which a lone line may lack.
LINE = Column("line", lambda one: one.line or None, "Line", optional=True)
#: Of a closure: ok, failed or open.
STATUS = Column("status", label="Verdict", text=lambda one: one.status.replace("failed", "FAILED"))
DIAGNOSTICS = (
    Column("code"),
    Column("severity"),
    Column("subject", lambda one: list(one.subject), is_list=True),
    Column("size_mgal", "size"),
    Column("message"),
    Column("advice", lambda one: one.advice or None),
)


def to_say(diagnostics: Iterable[Diagnostic]) -> tuple[Diagnostic, ...]:
    """What stands beside a result. Findings and doubts are part of the result itself."""
    return graded(diagnostics, "error", "caveat", "warning")


def payload(data: Mapping[str, object], diagnostics: Iterable[Diagnostic]) -> dict[str, Any]:
    """Spell a result out as lists and dictionaries."""
    said = to_say(diagnostics)
    whole = {**data, "diagnostics": Rows(DIAGNOSTICS, said)}
    spelt = {key: one.records() if isinstance(one, Rows) else one for key, one in whole.items()}
    return spelt | {"warnings": list(dict.fromkeys(map(str, said)))}
