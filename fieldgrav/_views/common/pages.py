"""Pages: results ready to show, with no word on how. The terminal and the report draw them.

All text is plain. Whoever draws a page escapes it.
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
#: How far the work has come at a station, or that no size of void is ruled out under it.
State = Literal["read", "left", "re-read", "skipped", "unbounded"]
Point = tuple[float, float]
#: The marks of a borehole that met a void, and of one that met none.
HIT_HOLE, DRY_HOLE = "V", "D"
HOLE_MARKS = {HIT_HOLE: "hole met void", DRY_HOLE: "dry hole"}
T = TypeVar("T")
_NUMBER = re.compile(r"[-+±]?[\d.,]*( ?± ?[\d.]+)?")


class Listing(Sequence[Sequence[str]], Generic[T]):
    """A table's rows, each of which stands for one item."""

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
    columns: tuple[str, ...]  # with units
    rows: Sequence[Sequence[str]]

    def numeric(self) -> list[bool]:
        """Tell for each column whether it holds numbers, which are set flush right."""
        return [
            index > 0 and all(_NUMBER.fullmatch(row[index]) for row in self.rows[:50])
            for index in range(len(self.columns))
        ]


@dataclass(frozen=True)
class Series:
    label: str  # for the legend; empty leaves it out
    x: Sequence[float]
    y: Sequence[float]
    style: Literal["points", "line"] = "points"
    role: Role = "data"
    sigma: Sequence[float] | None = None


@dataclass(frozen=True)
class Plot:
    x_label: str
    y_label: str
    series: tuple[Series, ...]
    marks: tuple[tuple[float, str], ...] = ()  # labelled vertical lines
    true_scale: bool = False  # a metre is as long across as it is up, as in a cross-section
    clock: bool = False  # x is in hours, and is shown as hours and minutes
    chainage: bool = False  # x is shown as 1+150
    ends: tuple[float, float] | None = None  # of x, under a road sheet


@dataclass(frozen=True)
class Outline:
    kind: Literal["void", "structure", "failed polygon"]
    corners: tuple[Point, ...]


@dataclass(frozen=True)
class Map:
    """A plan, in metres. The image and its contours are interpolated from `values`."""

    value_label: str
    x: Sequence[float]
    y: Sequence[float]
    values: Sequence[float]  # NaN where a station has none
    arrows: tuple[tuple[Point, Point], ...] = ()  # foot, and a vector in any one unit
    outlines: tuple[Outline, ...] = ()
    marks: tuple[tuple[Point, str], ...] = ()  # one or two characters each
    names: Sequence[str] = ()  # of the stations
    states: Sequence[State] = ()
    #: Values about zero are a residual. Those of a risk count from 0, and the higher the worse.
    scale: Literal["plain", "about zero", "risk"] = "plain"
    reach: float = 0.0  # the scale spans at least so much, so that several maps can share one
    compass: "Compass | None" = None  # else y is north
    road: "Alignment | None" = None  # by which places are named
    #: On paper: its heading, whether it shares the width with another, and a road sheet's ends.
    title: str = ""
    is_half: bool = False
    strip: tuple[float, float] | None = None

    def only(self, stations: Sequence[int]) -> "Map":
        columns = ("x", "y", "values", "names", "states")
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
    lead: int = 1  # so many sentences always show; the rest are reasons, shown on request
    starts_sheet: bool = False  # on paper

    def __post_init__(self) -> None:
        """Each sentence is said once."""
        object.__setattr__(self, "lines", tuple(dict.fromkeys(map(str, self.lines))))

    @property
    def sentences(self) -> list[str]:
        return list(map(str, self.lines))


def clock_text(hours: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(hours * 60), 60))


def clock_step(span: float, most: float) -> float:
    """Return the smallest step that a clock would take, in hours, to cut a span `most` times."""
    steps = (minutes / 60 for minutes in (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720))
    return next((step for step in steps if step * most >= span), 24 * round_step(span / 24, most))


def round_step(span: float, most: float) -> float:
    """Return the smallest step of 1, 2 or 5 times a power of ten that cuts a span `most` times."""
    least = span / max(most, 1) if span > 0 else 1.0
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)
