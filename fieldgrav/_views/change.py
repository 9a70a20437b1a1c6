"""Two surveys of one site compared, as pages and as a result."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fieldgrav._analysis.change.comparison import Change, Filled, Part
from fieldgrav._arrays import Floats
from fieldgrav._survey.alignment import alignment_of, place_text
from fieldgrav._survey.diagnostics import graded
from fieldgrav._survey.numbers import metres, span, two_digits
from fieldgrav._views.common.columns import Column, Result, Rows
from fieldgrav._views.common.pages import Map, Page, Plot, Series
from fieldgrav._views.common.plan import with_voids
from fieldgrav._views.voids.figures import along_label
from fieldgrav._views.voids.verdict import low_rows
from fieldgrav_core import fit_regional

_VOIDS = (
    Column("rank", "before.rank", "Point", text=lambda one: one.before.mark),
    Column("line", lambda one: one.before.section.line or None),
    Column("x", lambda one: one.before.centre[0]),
    Column("y", lambda one: one.before.centre[1]),
    Column("_at", "before.at", "At"),
    Column("probability", "before.void.probability"),
    Column("filled_share", "fill.share.value", "Filled", "%", text=lambda one: one.share),
    Column("filled_low", "fill.share.low"),
    Column("filled_high", "fill.share.high"),
    Column("full", "fill.full"),
    Column("mass_t", "fill.mass.value", "Mass added", "t", text=lambda one: _mass(one)),
    Column("mass_low_t", "fill.mass.low"),
    Column("mass_high_t", "fill.mass.high"),
    Column("per_metre", "before.is_endless"),
    Column("gap_x", lambda one: None if one.fill.full else one.gap[0]),
    Column("gap_y", lambda one: None if one.fill.full else one.gap[1]),
    Column("gap_height_m", "fill.gap_height.value"),
)
_STATIONS = (
    Column("station", label="Station"),
    Column("change_mgal", "change", "Change", "µGal", 1, signed=True),
    Column("sigma_mgal", "sigma", "Sigma", "µGal", 1),
)


class _StationChange(NamedTuple):
    station: str
    change: float  # mGal; the later survey less the earlier
    sigma: float  # mGal


def change_result(change: Change) -> Result:
    data = {
        "verdict": {"headline": change.headline, "provisional": change.provisional},
        "fill_density": change.settings.fill_density,
        "voids": Rows(_VOIDS, change.voids),
        "new_lows": low_rows(change.settings, change.new_lows),
        "stations": _station_rows(change),
        "unpaired_before": list(change.pairing.unpaired_before),
        "unpaired_after": list(change.pairing.unpaired_after),
    }
    return Result(lambda: data, lambda: _answer(change), change.diagnostics)


def change_pages(change: Change) -> list[Page]:
    """Return the screen's pages. Of several lines, the figures show that of the first void."""
    answer, *lists = _answer(change)
    figures = (
        Page(title, (change.headline,), one)
        for title, one in _figures(change, change.leading).items()
    )
    return [replace(answer, title="Verdict"), *lists, *figures, stations_page(change)]


def report_pages(change: Change) -> list[Page]:
    """Return the report's answer, with figures of each line that has a void or a new low."""
    shown = [
        part
        for part in change.parts
        if part is change.leading or part.compared.fills or part.compared.new_lows
    ]
    figures = (
        Page("", body=replace(one, is_half=True, title=title) if isinstance(one, Map) else one)
        for part in shown
        for title, one in _figures(change, part).items()
    )
    return [*_answer(change), *figures]


def method_pages(change: Change) -> list[Page]:
    """Explain to the client how the grout was weighed, and what gravity cannot show."""
    settings = change.settings
    lines = (
        "Grout adds mass, so gravity rises over a void that has been filled. The stations of the "
        "two surveys are paired, and their datums tied by the ground away from the voids. Rough "
        "ground is the same in both, and cancels.",
        f"The grout is taken to have a density of {settings.fill_density:.2f} g/cm³ and to fill "
        f"each void from its floor up. The void had a contrast of {settings.fill_contrast:+.2f} "
        "g/cm³. Each range holds 19 in 20 of the voids that fit both surveys.",
        "Gravity weighs the grout. It cannot show a thin gap left under a roof, nor grout that has "
        "soaked into the ground beside a void. Only a hole proves that a void is full to its roof.",
    )
    return [Page("", (*lines, *graded(change.diagnostics, "warning")), lead=0)]


def stations_page(change: Change) -> Page:
    return Page("Stations", ("The later survey less the earlier.",), _station_rows(change).table())


def _station_rows(change: Change) -> Rows:
    rows: list[_StationChange] = []
    for part in change.parts:
        names, compared = (s.station for s in part.section.stations), part.compared
        rows += map(_StationChange, names, compared.change.tolist(), compared.sigma.tolist())
    return Rows(_STATIONS, rows)


def _answer(change: Change) -> list[Page]:
    """Return the verdict over the table of voids, and a page of any new lows."""
    gaps = [
        f"At point {one.before.rank} most of the gap remains at "
        f"{place_text(change.settings, *one.gap)}, about {metres(one.fill.gap_height.value)} m "
        f"high ({span(one.fill.gap_height)})."
        for one in change.voids
        if not one.fill.full
    ]
    lines = (change.headline, *gaps, *graded(change.diagnostics, "caveat"))
    table = Rows(_VOIDS, change.voids).table() if change.voids else None
    pages = [Page("", lines, table, lead=2)]
    if change.new_lows:
        line = (
            "Gravity has fallen here since the earlier survey: a new void, or one that has grown."
        )
        pages.append(Page("New lows", (line,), low_rows(change.settings, change.new_lows).table()))
    return pages


def _mass(one: Filled) -> str:
    """Write the added mass in t, with its interval."""
    value, low, high = (
        f"{'-' if mass < 0 else ''}{two_digits(abs(mass))}" for mass in one.fill.mass
    )
    return f"{value} ({low} to {high}){' a metre' if one.before.is_endless else ''}"


def _figures(change: Change, part: Part) -> dict[str, Map | Plot]:
    """Return figures by title: before, after and the change, in µGal and on one scale.

    The same trend is taken off both surveys. A map gives three figures, and a line one.
    """
    section = part.section
    trend = fit_regional(section.u, section.anomaly - part.searched.gravity, y=section.v).values
    before = 1000 * (section.anomaly - trend)
    shown: dict[str, Floats] = {"Before": before, "After": before + 1000 * part.compared.change}
    shown["Change"] = 1000 * part.compared.change
    u = section.u.tolist()
    candidates = [one.before for one in change.voids if one.before.section is section]
    if not section.is_map:
        series = (
            Series("before", u, shown["Before"].tolist(), "line", "faint"),
            Series("after", u, shown["After"].tolist(), "line", "data"),
            Series("change", u, shown["Change"].tolist(), "line", "model"),
        )
        marks = tuple((one.void.drill_x, one.mark) for one in candidates)
        return {"Change": Plot(along_label(section), "µGal", series, marks)}
    plan = Map(
        value_label="µGal",
        x=u,
        y=section.v.tolist(),
        values=(),
        names=[s.station for s in section.stations],
        scale="about zero",
        reach=float(np.abs(list(shown.values())).max()),
        compass=section.compass,
        road=alignment_of(change.settings),
    )
    plan = with_voids(plan, candidates, part.searched.holes)
    return {title: replace(plan, values=values.tolist()) for title, values in shown.items()}
