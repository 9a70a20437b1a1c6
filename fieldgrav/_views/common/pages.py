"""Pages: sentences, tables, plots and maps as plain data. The terminal and the report draw them.

No text here is markup, so whoever draws a page must escape it.
"""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Generic, Literal, TypeVar, overload

if TYPE_CHECKING:
    from fieldgrav._analysis.site_grid import Compass
    from fieldgrav._survey.alignment import Alignment

#: What a series means. The theme gives each role a colour, and a glyph for when there is none.
Role = Literal["data", "model", "second", "faint", "alert"]
#: A station's mark on a map: it is read, still to read ("left"), to be read again or skipped, or
#: no size of void is ruled out under it ("unbounded").
State = Literal["read", "left", "re-read", "skipped", "unbounded"]
Point = tuple[float, float]
#: The marks of a borehole that met a void, and of one that met none.
HIT_HOLE, DRY_HOLE = "V", "D"
HOLE_MARKS = {HIT_HOLE: "hole met void", DRY_HOLE: "dry hole"}
#: The mark of the place where a void's cover is thinnest.
THINNEST, THINNEST_MEANING = "T", "thinnest cover"
T = TypeVar("T")
_NUMBER = re.compile(r"[-+±]?[\d.,]*( ?± ?[\d.]+)?")


class Listing(Sequence[Sequence[str]], Generic[T]):
    """A table's rows. Each is written from its item only when it is asked for."""

    def __init__(self, items: Sequence[T], row: Callable[[T], Sequence[str]]) -> None:
        self.items = items
        self._row = row

    def __len__(self) -> int:
        return len(self.items)

    @overload
    def __getitem__(self, index: int) -> Sequence[str]: ...
    @overload
    def __getitem__(self, index: slice) -> list[Sequence[str]]: ...
    def __getitem__(self, index: int | slice) -> Sequence[str] | list[Sequence[str]]:
        if isinstance(index, slice):
            return [self._row(item) for item in self.items[index]]
        return self._row(self.items[index])


@dataclass(frozen=True)
class Table:
    """Headings and rows of text."""

    columns: tuple[str, ...]  # the headings, with their units
    rows: Sequence[Sequence[str]]

    def numeric(self) -> list[bool]:
        """Tell for each column whether it holds numbers, which are set flush right."""
        return [
            index > 0 and all(_NUMBER.fullmatch(row[index]) for row in self.rows[:50])
            for index in range(len(self.columns))
        ]


@dataclass(frozen=True)
class Series:
    """One set of points, or one line, of a plot. A NaN breaks a line."""

    label: str  # for the legend; empty leaves it out
    x: Sequence[float]
    y: Sequence[float]
    style: Literal["points", "line"] = "points"
    role: Role = "data"
    sigma: Sequence[float] | None = None  # half the length of each error bar, in the unit of y


@dataclass(frozen=True)
class Plot:
    """Several series on one pair of axes."""

    x_label: str
    y_label: str
    series: tuple[Series, ...]
    marks: tuple[tuple[float, str], ...] = ()  # labelled vertical lines
    true_scale: bool = False  # a metre is as long across as it is up, as in a cross-section
    clock: bool = False  # x is in hours, and is shown as hours and minutes
    chainage: bool = False  # x is shown as 1+150
    ends: tuple[float, float] | None = None  # the limits of x, to match the road sheet above it


@dataclass(frozen=True)
class Outline:
    """A closed shape on a map, with its corners in m."""

    kind: Literal["void", "structure", "failed polygon"]
    corners: tuple[Point, ...]


@dataclass(frozen=True)
class Cells:
    """Values in square cells that need not fill a map. x and y are their middles, in m."""

    x: Sequence[float]
    y: Sequence[float]
    values: Sequence[float]
    size: float  # of a cell's side


@dataclass(frozen=True)
class Map:
    """A plan, in metres. Its image shows the `cells`, or else is interpolated from `values`."""

    value_label: str
    x: Sequence[float]
    y: Sequence[float]
    values: Sequence[float]  # NaN where a station has none
    arrows: tuple[tuple[Point, Point], ...] = ()  # each one's foot, and its vector in any one unit
    outlines: tuple[Outline, ...] = ()
    marks: tuple[tuple[Point, str], ...] = ()  # one or two characters each
    names: Sequence[str] = ()  # of the stations
    states: Sequence[State] = ()
    #: The colour scale. "about zero" is symmetric, for a residual. "risk" starts at 0, and its
    #: highest value is the darkest. "cover" starts at 0, which is the darkest, and has no white.
    scale: Literal["plain", "about zero", "risk", "cover"] = "plain"
    reach: float = 0.0  # the scale spans at least so much, so that several maps can share one
    compass: "Compass | None" = None  # None if y points north
    road: "Alignment | None" = None  # if given, places are named by chainage and offset
    title: str = ""  # in the report
    is_half: bool = False  # in the report it takes half the page's width
    strip: tuple[float, float] | None = None  # the ends of a road sheet in the report, in m
    cells: Cells | None = None
    readouts: Sequence[str] = ()  # what the cursor says at each station, in place of its value

    def only(self, stations: Sequence[int]) -> "Map":
        """Return the map with only the stations at these indices, and with no arrows."""
        columns = ("x", "y", "values", "names", "states", *(["readouts"] if self.readouts else []))
        kept: dict[str, Any] = {
            name: [getattr(self, name)[n] for n in stations] for name in columns
        }
        return replace(self, arrows=(), **kept)


@dataclass(frozen=True)
class Page:
    """A few sentences over one table or figure. The first sentence is the verdict."""

    title: str  # a word or two: it labels a tab
    lines: Sequence[object] = ()  # sentences, or diagnostics
    body: Table | Plot | Map | None = None
    lead: int = 1  # how many sentences always show; the rest are shown on request
    starts_sheet: bool = False  # when the report is printed, a new sheet of paper begins here

    def __post_init__(self) -> None:
        """Turn diagnostics into text, and drop repeated sentences."""
        object.__setattr__(self, "lines", tuple(dict.fromkeys(map(str, self.lines))))

    @property
    def sentences(self) -> list[str]:
        return list(map(str, self.lines))


def clock_text(hours: float) -> str:
    """Write hours since midnight as HH:MM."""
    return "{:02}:{:02}".format(*divmod(round(hours * 60), 60))


def clock_step(span: float, most: float) -> float:
    """Return the smallest usual step of time that divides `span` into `most` parts or fewer.

    Both `span` and the step are in hours.
    """
    steps = (minutes / 60 for minutes in (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720))
    return next((step for step in steps if step * most >= span), 24 * round_step(span / 24, most))


def round_step(span: float, most: float) -> float:
    """Return the smallest round step that divides `span` into `most` parts or fewer.

    A round step is 1, 2 or 5 times a power of ten.

    >>> round_step(37.0, 5)
    10.0
    """
    least = span / max(most, 1) if span > 0 else 1.0
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)
