"""One candidate: its columns, and the sentences that describe it."""

import math

from fieldgrav._analysis.voids.candidates import Candidate
from fieldgrav._analysis.voids.locate import Location
from fieldgrav._analysis.voids.roof import Roof, beyond_the_stations
from fieldgrav._analysis.voids.round_bodies import as_round, both_shapes
from fieldgrav._analysis.voids.whereabouts import whereabouts
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.numbers import (
    chainage_text,
    metres,
    microgal,
    offset_text,
    percent,
    span,
    two_digits,
)
from fieldgrav._views.common.columns import Column, Rows
from fieldgrav._views.voids.boreholes import proof_lines
from fieldgrav_core import Interval

#: The columns of a sphere or a cylinder. Two groups keep their released places in `CANDIDATES`.
_ROUND_SIZE = (
    Column("shape"),
    Column("depth_m", "depth.value"),
    Column("depth_low_m", "depth.low"),
    Column("depth_high_m", "depth.high"),
    Column("cover_m", "cover"),
    Column("radius_m", "radius"),
    Column("volume_m3", "volume.value"),
)
_ROUND_MASS = (
    Column("mass_t", lambda body: body.contrast * body.volume.value),
    Column("mass_low_t", lambda body: body.masses[0]),
    Column("mass_high_t", lambda body: body.masses[1]),
    Column("per_metre", "is_endless"),
    Column("strike_deg", "strike"),
    Column("length_m", "length"),
)
_SHAPES = (*_ROUND_SIZE, *_ROUND_MASS, Column("allowed"))


def _of_candidate(column: Column) -> Column:
    """Turn a round body's column into a candidate's, by way of its equivalent round body."""
    return Column(column.key, lambda one: column.value(as_round(one)))


#: A spreadsheet keeps this order, so a new column goes at the end.
CANDIDATES = (
    Column("rank", label="Point", text=lambda one: one.mark),
    Column("line", lambda one: one.section.line or None, "Line", optional=True),
    Column("x", lambda one: one.centre[0]),
    Column("y", lambda one: one.centre[1]),
    *map(_of_candidate, _ROUND_SIZE),
    Column("peak_mgal", "void.peak"),
    Column("rms_mgal", "around.rms"),
    Column("confident", label="Verdict", text=lambda one: one.advice or "confident"),
    Column("note", lambda one: " ".join(_note(one))),
    Column("probability", "void.probability", "Chance", "%"),
    Column("form", "void.form", "Form"),
    Column("cover_low_m", "void.cover.low"),
    Column("cover_high_m", "void.cover.high"),
    Column("volume_low_m3", "void.volume.low"),
    Column("volume_high_m3", "void.volume.high"),
    Column("drill_x", lambda one: one.drill[0]),
    Column("drill_y", lambda one: one.drill[1]),
    Column("drill_chance", "void.drill_chance"),
    Column("drill_depth_m", "drill_depth", "Drill to", text=lambda one: _drill_to(one)),
    Column("where", label="By tape"),
    *map(_of_candidate, _ROUND_MASS),
    Column("open_chance", "void.open_chance", "Open", "%"),
    Column("nature", label="What"),
    Column("hit_chance", label="Chance of a hit", unit="%"),
    Column("proved", "void.proved"),
    Column("next_hole_x", lambda one: one.next_hole[0]),
    Column("next_hole_y", lambda one: one.next_hole[1]),
    Column("chainage_m", lambda one: one.chainage and one.chainage[0]),
    Column("_chainage", lambda one: chainage_text(one.chainage[0]), "Chainage"),
    Column("_offset", lambda one: offset_text(one.chainage[1]), "Offset"),
    Column("offset_m", lambda one: one.chainage and one.chainage[1]),
    Column("dip_deg", "void.dip"),
    Column("dip_azimuth_deg", lambda one: Roof(one).dip_azimuth),
    Column("thinnest_x", lambda one: Roof(one).thinnest[0]),
    Column("thinnest_y", lambda one: Roof(one).thinnest[1]),
    Column("drill_cover_m", "void.drill_cover.value"),
    Column("drill_cover_low_m", "void.drill_cover.low"),
    Column("drill_cover_high_m", "void.drill_cover.high"),
    Column("thinner_beyond_chance", "void.thinner_beyond"),
    Column("outline", lambda one: _outline(one), is_list=True),
    Column("doubts", lambda one: [doubt.code for doubt in one.doubts], is_list=True),
    Column("reasons", lambda one: [doubt.message for doubt in one.doubts], is_list=True),
    Column("shapes", lambda one: Rows(_SHAPES, both_shapes(one)).records(), is_list=True),
    Column("_at", label="Drill at"),
    Column("_place", lambda one: f"{one.at} ({one.where})", "Place"),
    Column("_roof", lambda one: _cover(one), "Thinnest cover", "m"),
    Column("_cover", lambda one: _cover_here_and_least(one), "Ground above it", "m"),
)


def summary(location: Location, one: Candidate) -> tuple[str, str]:
    """Return two lines on one candidate: how deep its roof lies, and where to drill."""
    name = f"Point {one.rank}"
    if len(location.candidates) > 1:
        name += f" of {len(location.candidates)}"
        name += f", {one.nature}" if one.confident and not one.void.proved else ""
    if not one.confident:
        state = f"unresolved ({one.advice})"
    elif one.void.proved:
        state = "proved"
    else:
        state = "provisional" if location.provisional else "confident"
    roof = Roof(one)
    depth = f"{name}, {state}: roof {_down(one.void.cover)}"
    depth += f" at its shallowest, {roof.thinnest_at}." if roof.is_thinner_elsewhere else "."
    depth = " ".join([depth, *dip_lines(one)])
    if one.void.proved:
        return depth, " ".join(proof_lines(one))
    hit = "" if math.isnan(one.hit_chance) else f"; chance of a hit {percent(one.hit_chance)}"
    drill = f"Drill at {one.at}: {one.where}{hit}."
    if roof.is_thinner_elsewhere:
        drill += f" {drill_cover_line(one)}"
    return depth, drill


def details(location: Location, one: Candidate) -> tuple[str | Diagnostic, ...]:
    """Return a candidate's summary, and then its chances, doubts, size and fit."""
    return (
        *summary(location, one),
        *drill_depth_lines(one),
        *chance_lines(one),
        *thinnest_lines(one),
        *one.doubts,
        size_line(one),
        fit_line(one),
    )


def drill_cover_line(one: Candidate) -> str:
    """Give the cover at the drill point, after a sentence that names that point."""
    return f"There the roof is {_down(one.void.drill_cover)}."


def dip_lines(one: Candidate) -> list[str]:
    """Give the dip of a candidate's roof, if it is marked."""
    roof = Roof(one)
    along = "" if one.section.is_map else " along the line,"
    return [f"It dips {roof.dip:.0f}°{along} toward {roof.falls_toward}."] if roof.dips else []


def drill_depth_lines(one: Candidate) -> list[str]:
    """Say how deep to drill, if the candidate is ready for its first hole."""
    if one.confident and not one.void.proved and math.isfinite(one.drill_depth):
        return [f"A hole there that is solid to {one.drill_depth:.0f} m has missed it."]
    return []


def thinnest_lines(one: Candidate) -> list[str]:
    """Say where the thinnest cover is by tape, and whether it may be thinner still elsewhere."""
    roof, lines = Roof(one), []
    if roof.is_thinner_elsewhere:
        by_tape = whereabouts(one.section, *roof.thinnest)
        lines.append(f"The cover is thinnest at {roof.thinnest_at}: {by_tape}.")
    return [*lines, *beyond_the_stations([one])]


def chance_lines(one: Candidate) -> list[str]:
    """Give the three factors of the chance of a hit.

    A proved void needs none, and Bauer's sphere may have none: its chances are then NaN.
    """
    void = one.void
    if void.proved or math.isnan(void.probability):
        return []
    lines = [f"The chance that it is there is {percent(void.probability)}."]
    if one.contrast < 0 and not math.isnan(void.open_chance):
        lines.append(
            "If so, the chance that it is open, and not loose ground, is "
            f"{percent(void.open_chance)}: {one.nature}. A hole at the drill point meets it with a "
            f"chance of {percent(void.drill_chance)}."
        )
    return lines


def size_line(one: Candidate) -> str:
    """Give a candidate's form, its volume and the depth of its centre."""
    value, low, high = map(two_digits, one.void.volume)
    volume = f"{value} {'m³ a metre' if one.is_endless else 'm³'} ({low} to {high})"
    strike = "" if one.strike is None else f", striking {one.strike:.0f}°"
    form = f"It is likeliest a {one.void.form}{strike}, of"
    form = f"As a {one.shape} it has" if one.is_round else form
    depth = one.void.depth
    return f"{form} {volume}, with its centre {metres(depth.value)} m down ({span(depth)})."


def fit_line(one: Candidate) -> str:
    """Give the peak of a candidate's gravity effect, and the rms misfit round it."""
    digits = 1 if abs(one.void.peak) < 0.01 else 0
    peak, error = microgal(one.void.peak, digits, True), microgal(one.around.rms, digits + 1)
    method = "Bauer's test sphere" if one.misfits else "The model"
    return f"{method} peaks at {peak} µGal, and misses the stations by {error} µGal rms."


def _cover(one: Candidate) -> str:
    return f"{metres(one.void.cover.value)} ({span(one.void.cover)})"


def _down(cover: Interval) -> str:
    return f"{metres(cover.value)} m down ({span(cover)})"


def _cover_here_and_least(one: Candidate) -> str:
    """Write the thinnest cover, and that at the drill point if it is another."""
    if not Roof(one).is_thinner_elsewhere:
        return _cover(one)
    here = one.void.drill_cover
    return f"{_cover(one)} at its thinnest; {metres(here.value)} ({span(here)}) here"


def _drill_to(one: Candidate) -> str:
    if one.void.proved:
        return "drilled"
    return f"{one.drill_depth:.0f} m" if one.confident else f"not yet: {one.advice}"


def _note(one: Candidate) -> list[str]:
    """Return the sentences that go with a candidate into a spreadsheet."""
    notes = [] if one.confident else ["Unresolved.", *map(str, one.doubts)]
    if one.is_endless:
        notes.append("The volume is that of one metre.")
    return [*notes, *filter(None, [one.searched.settings.caveat])]


def _outline(one: Candidate) -> list[object]:
    """Return its corners as [x, y] on a map, or the x of its two ends on a line."""
    return [*map(list, one.outline)] if one.section.is_map else [x for x, _ in one.outline]
