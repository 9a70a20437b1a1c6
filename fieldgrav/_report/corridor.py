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
_ROLES: tuple[Role, ...] = ("data", "model", "second", "faint")


def is_corridor(analysis: Analysis) -> bool:
    return bool(analysis.settings.alignment) and is_shown_in_plan(analysis)


def overview(analysis: Analysis) -> Plot:
    """Along the whole road: the largest void that is not ruled out under any of its lines."""
    plan = _straightened(ruled_out_map(analysis), analysis)
    along, sizes = np.array(plan.x), np.array(plan.values)
    unbounded = along[[state == "unbounded" for state in plan.states]].tolist()
    along, sizes = along[np.isfinite(sizes)], sizes[np.isfinite(sizes)]
    step = _spacing(analysis)
    places, place = np.unique((along / step).round(), return_inverse=True)
    worst = np.zeros(len(places))
    np.maximum.at(worst, place, sizes)
    x, label = (
        (step * places).tolist(),
        f"largest void with its roof {analysis.settings.cover:g} m down",
    )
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
    if analysis.location.error:
        return
    by_chainage = sorted(analysis.location.candidates, key=lambda one: one.chainage or (0.0, 0.0))
    keys = (
        "_chainage",
        "_offset",
        "rank",
        "nature",
        "hit_chance",
        "_cover",
        "drill_depth_m",
        "where",
    )
    if by_chainage:
        yield Page("Schedule of anomalies", body=Rows(CANDIDATES, by_chainage).table(*keys))
    residual, sizes = (
        _straightened(plan(analysis), analysis) for plan in (residual_map, ruled_out_map)
    )
    read = [x for x, value in zip(residual.x, residual.values, strict=True) if math.isfinite(value)]
    step = round_step(_spacing(analysis), 0.5)  # the sheets end at its multiples
    first = step * math.floor(min(read) / step + 0.01)
    count = math.ceil((max(read) - first) / (_PER_SHEET * _spacing(analysis))) or 1
    length = step * max(math.ceil((max(read) - first) / count / step - 0.01), 1)
    lines = {name: place.line for name, place in analysis.places.by_name.items()}
    for number in range(count):
        ends = first + number * length, first + (number + 1) * length
        sheets = [_sheet(plan, ends) for plan in (residual, sizes)]
        if np.isfinite(sheets[0].values).any():
            span = " to ".join(chainage_text(end, 0) for end in ends)
            yield Page(
                f"Sheet {number + 1} of {count}: {span}", body=sheets[0], starts_sheet=bool(number)
            )
            yield Page("", body=_profiles(sheets[0], [lines[name] for name in sheets[0].names]))
            yield Page("", body=sheets[1])


def _spacing(analysis: Analysis) -> float:
    """Between the stations of a line."""
    by_line: dict[str, list[complex]] = {}
    for place in analysis.places.by_name.values():
        by_line.setdefault(place.line, []).append(complex(place.x, place.y or 0.0))
    steps = np.concatenate([np.abs(np.diff(points)) for points in by_line.values()])
    return float(np.median(steps[steps > 0])) if (steps > 0).any() else 1.0


def _straightened(plan: Map, analysis: Analysis) -> Map:
    """Lay the road out along x. y counts to its left, so the plan is not mirrored."""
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
    rim = 0.03 * (ends[1] - ends[0])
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
