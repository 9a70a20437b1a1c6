"""What one file or sheet gave, gathered while it is read."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from hashlib import blake2b
from typing import Any, TypeVar

from fieldgrav._formats.options import ImportOptions
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.records import (
    Gradient,
    Instrument,
    Reading,
    Record,
    Setting,
    Station,
    Tare,
    TideSeries,
)
from fieldgrav._survey.settings import Settings
from fieldgrav._survey.text import clean_name, counted, listed

T = TypeVar("T")
_ROWS_PER_REPORT = 4096  # of progress


@dataclass(frozen=True, slots=True)
class Skipped:
    line: int  # counted from 1, as an editor or a spreadsheet shows it
    reason: str


@dataclass(frozen=True)
class FileReport:
    """How one file, or one table in it, was read."""

    name: str
    format: str
    counts: dict[str, int]  # such as {"reading": 487}; kinds that it lacks are absent
    skipped: tuple[Skipped, ...]
    columns: tuple[str, ...]  # the header of a typed sheet
    mapping: dict[str, str]  # canonical column: the file's column


def kind_of(record: Record) -> str:
    name = type(record).__name__.lower()
    return {"loading": "loading site", "crosssection": "cross-section"}.get(name, name)


def place_name(line: str, station: str) -> str:
    """Name a place by line and number together."""
    return f"{line}/{station}" if line else station


@dataclass
class Batch:
    """The records and the warnings of one file or table, which its reader fills in."""

    name: str
    options: ImportOptions
    settings: Settings
    tell: Callable[[float], None] = lambda fraction: None  # progress through the file
    format: str = ""
    readings: list[Reading] = field(default_factory=list)
    reading_lines: list[int] = field(default_factory=list)
    stations: dict[str, Station] = field(default_factory=dict)
    gradients: list[Gradient] = field(default_factory=list)
    tables: list[Instrument] = field(default_factory=list)  # calibration tables
    meters: dict[str, dict[str, float]] = field(default_factory=dict)  # other Instrument fields
    tares: list[Tare] = field(default_factory=list)
    tides: list[TideSeries] = field(default_factory=list)
    chosen: list[Setting] = field(default_factory=list)
    records: list[Record] = field(default_factory=list)  # of any other kind
    skipped: list[Skipped] = field(default_factory=list)
    notes: dict[Diagnostic, None] = field(default_factory=dict)
    columns: tuple[str, ...] = ()
    mapping: dict[str, str] = field(default_factory=dict)
    merged: set[str] = field(default_factory=set)  # the patterns that have matched a name
    _names: dict[str, str] = field(default_factory=dict)
    _seen: Counter[str] = field(default_factory=Counter)

    @property
    def zone_name(self) -> str:
        """The zone of times that give none; empty if nobody has said."""
        return self.options.timezone or self.settings.timezone

    def sibling(self, name: str) -> "Batch":
        """Start a batch for another table of the same file."""
        return Batch(name, self.options, self.settings, self.tell, self.format)

    def each(self, items: Sequence[T]) -> Iterator[T]:
        """Go through the rows, reporting progress."""
        for start in range(0, len(items), _ROWS_PER_REPORT):
            if start:
                self.tell(start / len(items))
            yield from items[start : start + _ROWS_PER_REPORT]

    def warn(self, code: str, message: str, *subject: str, advice: str = "") -> None:
        """Say something of this file, once. Its name leads both the message and the subject."""
        warning = Diagnostic(code, f"{self.name}: {message}", (self.name, *subject), advice)
        self.notes[warning] = None

    def skip(self, line: int, reason: str) -> None:
        self.skipped.append(Skipped(line, reason.rstrip(".")))

    def named(self, station: str, line: str = "") -> str:
        """Return the name under which a file's station is stored, after --merge and --by-line."""
        if station not in self._names:
            name = clean_name(station)
            matches = [p for p in self.options.merge if name == p or fnmatchcase(name, p)]
            self.merged.update(matches)
            self._names[station] = clean_name(self.options.merge[matches[0]]) if matches else name
        name = self._names[station]
        merged_away = name in self.options.merge.values()
        return place_name(line, name) if self.options.by_line and not merged_away else name

    def origin(self, *written: object) -> str:
        """Identify an observation by what is written. The nth equal row is the nth repeat."""
        key = blake2b(repr(written).encode(), digest_size=8).hexdigest()
        self._seen[key] += 1
        return key if self._seen[key] == 1 else f"{key}.{self._seen[key]}"

    def add_reading(self, number: int, **fields: Any) -> None:
        self.readings.append(Reading(**fields))
        self.reading_lines.append(number)

    def report(self) -> FileReport:
        counts = {
            "reading": len(self.readings),
            "station": len(self.stations),
            "gradient": len(self.gradients),
            "calibration row": sum(len(meter.table) for meter in self.tables),
            "tide value": sum(len(series.times) for series in self.tides),
            "setting": len(self.chosen),
            **Counter(map(kind_of, self.records)),
        }
        present = {kind: count for kind, count in counts.items() if count}
        skipped = tuple(sorted(self.skipped, key=lambda one: one.line))
        return FileReport(self.name, self.format, present, skipped, self.columns, self.mapping)

    def diagnostics(self) -> list[Diagnostic]:
        if self.skipped:
            lines = counted(len(self.skipped), "line")
            self.warn("lines-skipped", f"{lines} skipped: {self.why_skipped()}.")
        return list(self.notes)

    def why_skipped(self) -> str:
        """Write the first few reasons for skipping lines, each with its lines."""
        lines: dict[str, list[str]] = {}
        for one in self.skipped:
            lines.setdefault(one.reason, []).append(str(one.line))
        parts = [
            f"{reason} ({'lines' if numbers[1:] else 'line'} {listed(numbers)})"
            for reason, numbers in lines.items()
        ]
        more = f"; and {len(parts) - 5:,} other causes" if len(parts) > 5 else ""
        return "; ".join(parts[:5]) + more
