"""What the boreholes found, beside what gravity alone had predicted."""

from dataclasses import dataclass, replace
from functools import cached_property

from fieldgrav._analysis.voids.boreholes import Hole
from fieldgrav._analysis.voids.candidates import Candidate
from fieldgrav._analysis.voids.locate import Location
from fieldgrav._analysis.voids.roof import Roof
from fieldgrav._analysis.voids.whereabouts import whereabouts
from fieldgrav._survey.alignment import place_text
from fieldgrav._survey.numbers import metres, span, two_digits
from fieldgrav._survey.text import counted
from fieldgrav._views.common.columns import Column, Rows
from fieldgrav._views.common.pages import Page
from fieldgrav._views.survey.stored import hole_finding
from fieldgrav_core import Interval, Void

#: m. A hole that is nearer than this to a predicted void's outline counts as over it.
_OVER_THE_VOID = 0.05


@dataclass(frozen=True, kw_only=True)
class _Drilled:
    """One row of the table of boreholes."""

    hole: Hole
    at: str  # its place, in words
    used: bool = False  # it took part in a search
    predicted: Void | None = None  # the void that gravity alone put there
    contradicts: bool = False  # what it found does not fit the gravity

    @cached_property
    def cover(self) -> Interval | None:
        """The depth at which gravity alone had the hole break in."""
        return self.hole.cover_of(self.predicted) if self.predicted else None

    @property
    def prediction(self) -> str:
        if self.predicted is None or self.cover is None:
            return "no void" if self.used else "not searched"
        if (beside := self.hole.distance_to(self.predicted)) >= _OVER_THE_VOID:
            return f"{beside:.1f} beside a void"
        return f"roof {metres(self.cover.value)} ({span(self.cover)})"

    @property
    def roof_held(self) -> bool | None:
        """Whether the top that it met lay within the predicted interval of the roof there."""
        if self.cover is None or (top := self.hole.record.void_top) is None:
            return None
        return self.cover.low <= top <= self.cover.high


_DRILLED = (
    Column("hole", "hole.record.name", "Hole"),
    Column("line", lambda one: one.hole.record.line or None),
    Column("x", "hole.x"),
    Column("y", "hole.y"),
    Column("_at", label="At"),
    Column("depth", "hole.record.depth"),
    Column("void_top", "hole.record.void_top"),
    Column("void_base", "hole.record.void_base"),
    Column("sigma", "hole.record.sigma"),
    Column("note", "hole.record.note"),
    Column("_prediction", label="Predicted without holes", unit="m"),
    Column("_found", lambda one: hole_finding(one.hole.record), "Found", "m"),
    Column("used"),
    Column("contradicts"),
    Column("predicted_probability", lambda one: one.predicted and one.predicted.probability),
    Column("predicted_cover_m", lambda one: one.cover and one.cover.value),
    Column("predicted_cover_low_m", lambda one: one.cover and one.cover.low),
    Column("predicted_cover_high_m", lambda one: one.cover and one.cover.high),
    Column("roof_held"),
)


def drilled_rows(location: Location) -> Rows:
    """Return a row for every hole, whether or not a search could use it."""
    search_of = {hole: searched for searched in location.searches for hole in searched.holes}
    rows = []
    for hole in location.holes:
        row = _Drilled(hole=hole, at=place_text(location.settings, hole.x, hole.y))
        if (searched := search_of.get(hole)) and (found := searched.found):
            without_holes = found.predicted or found
            row = replace(
                row,
                used=True,
                predicted=hole.aimed_at(without_holes.voids),
                contradicts=searched.holes.index(hole) in found.contradictions,
            )
        rows.append(row)
    return Rows(_DRILLED, rows)


def holes_page(location: Location) -> Page:
    rows = drilled_rows(location)
    hits = sum(hole.record.void_top is not None for hole in location.holes)
    lines = [f"{hits} of {counted(len(location.holes), 'hole')} met a void."]
    if held := [one.roof_held for one in rows.items if one.roof_held is not None]:
        lines.append(f"The roof lay within its predicted range in {sum(held)} of {len(held)}.")
    lines.append("A dry hole rules out only what it passed through, and nothing below its end.")
    return Page("Holes", lines, rows.table())


def proof_lines(one: Candidate) -> list[str]:
    """Say how much grout a proved void takes, and where the next hole goes and why."""
    value, low, high = map(two_digits, one.void.volume)
    unit, at = "m³ a metre" if one.is_endless else "m³", one.next_hole
    place = f"{place_text(one.searched.settings, *at)}: {whereabouts(one.section, *at)}"
    next_hole = f"The hole that best bounds it is at {place}."
    if cover := Roof(one).thinner_at_next_hole:
        next_hole = (
            f"Drill next where the roof may be thinnest, as thin as {metres(cover.low)} m, "
            f"at {place}."
        )
    return [f"Grout to order: {value} {unit} ({low} to {high}).", next_hole]
