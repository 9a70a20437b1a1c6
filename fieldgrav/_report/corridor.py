"""A road's report by chainage: a strip map in sheets, the lines' profiles, and a schedule."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._survey.alignment import alignment_of
from fieldgrav._survey.numbers import chainage_text, offset_text
from fieldgrav._views.common.columns import Rows
from fieldgrav._views.common.pages import Map, Page, Plot, Point, Role, Series, round_step
from fieldgrav._views.common.plan import is_shown_in_plan
from fieldgrav._views.site.map import residual_map
from fieldgrav._views.voids.candidates import CANDIDATES
from fieldgrav._views.voids.ruled_out import ruled_out_map

#: A sheet shows at most so many stations of a line, so that each can be told on paper.
_PER_SHEET = 50
#: A sheet runs on past each of its ends by this share of its length.
_OVERLAP = 0.03
_SCHEDULE = (
    "_chainage",
    "_offset",
    "rank",
    "nature",
    "hit_chance",
    "_cover",
    "drill_depth_m",
    "where",
)
_ROLES: tuple[Role, ...] = ("data", "model", "second", "faint")


def is_corridor(analysis: Analysis) -> bool:
    """Tell whether the survey is a map along an alignment, and so is reported by chainage."""
    return bool(analysis.settings.alignment) and is_shown_in_plan(analysis)


def overview(analysis: Analysis) -> Plot:
    """Plot, along the whole road, the largest void that is not ruled out under any line."""
    plan = _straightened(ruled_out_map(analysis), analysis)
    along, sizes = np.array(plan.x), np.array(plan.values)
    unbounded = along[[state == "unbounded" for state in plan.states]].tolist()
    along, sizes = along[np.isfinite(sizes)], sizes[np.isfinite(sizes)]
    step = _spacing(analysis)
    places, place = np.unique((along / step).round(), return_inverse=True)
    worst = np.zeros(len(places))
    np.maximum.at(worst, place, sizes)
    x = (step * places).tolist()
    label = f"largest void with its roof {analysis.settings.cover:g} m down"
    series = (
        Series("", x[:1] + x[-1:], [0.0] * len(x[:1] + x[-1:]), "line", "faint"),
        Series(label, x, worst.tolist(), "line", "model"),
        Series(
            "any size", unbounded, [1.1 * worst.max(initial=1.0)] * len(unbounded), role="alert"
        ),
    )
    marks = tuple((at[0], text) for at, text in plan.marks if text[0].isdigit())
    return Plot("Chainage", plan.value_label, series, marks, chainage=True)


def corridor_pages(analysis: Analysis) -> Iterator[Page]:
    """Yield the schedule, and each sheet's residual, profiles and voids not ruled out."""
    if analysis.location.error:
        return
    by_chainage = sorted(analysis.location.candidates, key=lambda one: one.chainage or (0.0, 0.0))
    if by_chainage:
        yield Page("Schedule of anomalies", body=Rows(CANDIDATES, by_chainage).table(*_SCHEDULE))
    residual = _straightened(residual_map(analysis), analysis)
    sizes = _straightened(ruled_out_map(analysis), analysis)
    read = [x for x, value in zip(residual.x, residual.values, strict=True) if math.isfinite(value)]
    line_of = {name: place.line for name, place in analysis.places.by_name.items()}
    all_ends = _sheet_ends(min(read), max(read), _spacing(analysis))
    for number, ends in enumerate(all_ends, 1):
        sheet = _sheet(residual, ends)
        if np.isfinite(sheet.values).any():
            span = " to ".join(chainage_text(end, 0) for end in ends)
            title = f"Sheet {number} of {len(all_ends)}: {span}"
            yield Page(title, body=sheet, starts_sheet=number > 1)
            yield Page("", body=_profiles(sheet, [line_of[name] for name in sheet.names]))
            yield Page("", body=_sheet(sizes, ends))


def _sheet_ends(start: float, end: float, spacing: float) -> list[tuple[float, float]]:
    """Divide the chainages from `start` to `end` into equal sheets with round ends. All is in m."""
    step = round_step(spacing, 0.5)  # at least two spacings
    slack = 0.01  # of a step, so that a station just past a round chainage adds no step
    first = step * math.floor(start / step + slack)
    count = math.ceil((end - first) / (_PER_SHEET * spacing)) or 1
    length = step * max(math.ceil((end - first) / count / step - slack), 1)
    return [(first + number * length, first + (number + 1) * length) for number in range(count)]


def _spacing(analysis: Analysis) -> float:
    """Return the median distance between successive stations of a line, in m."""
    by_line: dict[str, list[complex]] = {}
    for place in analysis.places.by_name.values():
        by_line.setdefault(place.line, []).append(complex(place.x, place.y or 0.0))
    steps = np.concatenate([np.abs(np.diff(points)) for points in by_line.values()])
    return float(np.median(steps[steps > 0])) if (steps > 0).any() else 1.0


def _straightened(plan: Map, analysis: Analysis) -> Map:
    """Return the map with chainage as x, and as y the offset to the left, so it is not mirrored."""
    road = alignment_of(analysis.settings)
    assert road

    def laid(points: Sequence[Point]) -> tuple[Point, ...]:
        chainage, offset = road.from_plan(*np.reshape(points, (-1, 2)).T)
        return tuple(zip(chainage.tolist(), (-offset).round(1).tolist(), strict=True))

    x, y = zip(*laid(list(zip(plan.x, plan.y, strict=True))), strict=True)
    return replace(
        plan,
        x=x,
        y=y,
        arrows=(),
        outlines=tuple(replace(one, corners=laid(one.corners)) for one in plan.outlines),
        marks=tuple((laid([at])[0], text) for at, text in plan.marks),
        reach=float(np.nanmax(np.abs([plan.reach, *plan.values]))),
    )


def _sheet(plan: Map, ends: tuple[float, float]) -> Map:
    """Crop a straightened map to the chainages between `ends`, with some overlap."""
    rim = _OVERLAP * (ends[1] - ends[0])
    shown = [n for n, x in enumerate(plan.x) if ends[0] - rim <= x <= ends[1] + rim]
    marks = tuple(mark for mark in plan.marks if ends[0] - rim <= mark[0][0] <= ends[1] + rim)
    return replace(plan.only(shown), marks=marks, strip=(ends[0] - rim, ends[1] + rim))


def _profiles(sheet: Map, lines: Sequence[str]) -> Plot:
    """Stack the lines as they lie on the map, the leftmost at the top."""
    rows: dict[str, list[tuple[float, float, float]]] = {}
    for line, x, y, value in zip(lines, sheet.x, sheet.y, sheet.values, strict=True):
        if math.isfinite(value):
            rows.setdefault(line or offset_text(-round(y)), []).append((x, y, value))
    stacked = sorted(rows.items(), key=lambda item: float(np.median(item[1], axis=0)[1]))
    lift, series = round_step(sheet.reach, 1.5), []
    for level, (line, own) in enumerate(stacked):
        x_along, left, values = np.array(sorted(own)).T
        label = f"line {line}, {offset_text(-float(np.median(left)))}"
        raised = (values + level * lift).tolist()
        series.append(Series(label, x_along.tolist(), raised, "line", _ROLES[level % len(_ROLES)]))
    label = f"µGal, lines {lift:g} apart"
    return Plot("Chainage", label, tuple(series[::-1]), chainage=True, ends=sheet.strip)
