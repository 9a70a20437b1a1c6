"""How far the answer can be trusted: the checks on the data, and what the method assumes."""

import re
from collections.abc import Iterator, Sequence, Sized
from dataclasses import replace

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._survey.clock import time_text
from fieldgrav._survey.numbers import microgal
from fieldgrav._survey.records import Gradient, Reading, Sight
from fieldgrav._survey.store import Action
from fieldgrav._survey.text import counted, listed
from fieldgrav._views.common.findings import findings_page
from fieldgrav._views.common.pages import Page, Table
from fieldgrav._views.drift.adjustment import loops_page, repeats_line
from fieldgrav._views.gradients.polygons import polygons_status
from fieldgrav._views.levelling import runs_page
from fieldgrav._views.voids.detection import limits_page
from fieldgrav._views.voids.verdict import left_out_page


def quality_pages(analysis: Analysis, history: Sequence[Action]) -> Iterator[Page]:
    """Yield the checks on the data: repeats, closures, findings, exclusions and sensitivity."""
    survey, adjustment = analysis.survey, analysis.adjustment
    held: dict[str, Sized] = {
        "reading": survey.readings,
        "gradient": survey.gradients,
        "station": analysis.values,
    }
    counts = ", ".join(counted(len(them), name) for name, them in held.items() if them)
    lines: list[object] = [f"The survey has {counts or 'no data yet'}."]
    if adjustment.fit:
        worst = max(abs(loop.misclosure) if loop.repeated else 0 for loop in adjustment.loops)
        lines += repeats_line(adjustment), *loops_page(adjustment, adjustment.fit).lines[:1]
        lines.append(f"The largest misclosure, drift included, is {microgal(worst)} µGal.")
    elif analysis.values and not survey.gradients:
        lines.append("The stations' values were given as they are, so no repeat checks them.")
    if survey.sights:
        lines.append(runs_page(analysis.levelling).lines[0])
    if survey.gradients and (polygons := polygons_status(analysis.polygons)):
        lines.append(f"Closures round polygons: {polygons}.")
    yield Page("Repeats and closures", tuple(lines), lead=0)
    yield replace(findings_page(analysis.findings), title="What is in doubt", lead=0)
    yield _excluded(analysis, history)
    if (location := analysis.location).left_out and not analysis.settings.line:
        yield replace(left_out_page(location), title="", lead=0)
    if location.sensitivities:
        limits = limits_page(location.sensitivities, analysis.settings)
        yield replace(limits, title="What would have been found", lead=0)


def method_pages(analysis: Analysis) -> Iterator[Page]:
    """Yield the method, its assumptions and its limits, in words for the client."""
    settings, built = analysis.settings, analysis.structures
    names = [one.structure.name for one in built.outlines] if built else []
    fill = (
        "air" if settings.contrast is None else f"{settings.contrast:+.2f} g/cm³ against the rock"
    )
    method: tuple[str, ...] = (
        "A void is missing mass, so gravity above it is slightly weaker than round about. The "
        "difference is measured in µGal: a thousand millionth of the earth's gravity.",
        "The meter's drift and the tide are taken out of its readings, and the stations are "
        "reduced to one height. The residual is what is left once the broad trend is removed.",
        "Many thousands of rooms, galleries, shafts, thin gaps and pockets of loose ground are "
        "then tried against the data, level or dipping, and with or without rubble under them. The "
        "probability weighs them against rough ground without a void. Each range holds 19 in 20 "
        "of those that fit.",
    )
    if settings.depth_method == "bauer" or settings.shape != "auto":
        method += ("Here the depths were worked out for a sphere or a cylinder alone.",)
    assumed = (
        f"The rock's density is {settings.density:.2f} g/cm³, and the fill is {fill}. A void that "
        "holds water or rubble is larger than stated.",
        "The terrain is corrected for."
        if analysis.anomalies.terrain_source
        else "No terrain correction is made: the ground round each station counts as flat.",
        f"Taken out as known: {listed(names, 12)}."
        if names
        else "No wall, cellar or sewer is taken out. Any nearby would show in the result.",
    )
    limits = (
        "Gravity tells a void from loose ground only by the shape of its low, and often cannot. "
        "Only a hole proves it.",
        "What is not ruled out is the edge of the largest empty cube that could lie under a "
        "station, 19 times in 20. A flat gap of the same volume can be much wider.",
        "The thickness is that of all ground above the roof. It says nothing of its strength, and "
        "holds only under the stations.",
        "A volume is that of the open space. Rubble under a void may take grout too.",
        "The outline is the likeliest one. The true void may reach further, or hold pillars.",
    )
    for title, lines in (("Method", method), ("Assumed", assumed), ("Limits", limits)):
        yield Page(title, lines, lead=0)


def _excluded(analysis: Analysis, history: Sequence[Action]) -> Page:
    """List each excluded observation with its reason, and the tares and skipped stations."""
    survey = analysis.survey
    labels = [action.label for action in history[::-1] if "exclude" in action.label.lower()]

    def reason(one: Reading | Gradient | Sight) -> str:
        """Return its note, and the latest exclusion that names its number or its station."""
        named = re.compile(rf"#{one.id}\b|^[^#]* at {re.escape(one.station)}$")
        why = filter(None, (one.note, next(filter(named.search, labels), "")))
        return "; ".join(why) or "No reason is recorded."

    kinds = survey.readings.values(), survey.gradients.values(), survey.sights.values()
    records: list[Reading | Gradient | Sight] = [r for kind in kinds for r in kind if r.excluded]
    rows = [(f"{type(one).__name__} #{one.id}", one.station, reason(one)) for one in records]
    lines = [f"Excluded: {counted(len(rows), 'observation')}." if rows else "Nothing was excluded."]
    if jumps := [time_text(tare.time, survey.settings) for tare in survey.tares.values()]:
        lines.append(f"A jump of the meter is allowed for at {listed(jumps)}.")
    skipped = (name for plan in survey.plans.values() for name in plan.skipped)
    if unread := [name for name in skipped if name not in analysis.values]:
        lines.append(f"Not reached: {listed(unread, 20)}.")
    table = Table(("What", "Station", "Why"), rows) if rows else None
    return Page("What was left out", tuple(lines), table, lead=0)
