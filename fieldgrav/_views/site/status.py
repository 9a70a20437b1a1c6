"""The work in a few words: the status lines, the answer to an entry, and the plan's next step."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.numbers import fixed, microgal
from fieldgrav._survey.plans import Step, grid_work
from fieldgrav._survey.records import Station
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.text import counted, moment

if TYPE_CHECKING:  # the first screen needs this module, and must not wait for scipy
    from fieldgrav._analysis.drift.adjustment import Adjustment


@dataclass(frozen=True)
class Closure:
    """The state of the loops and the polygons."""

    text: str
    findings: tuple[Diagnostic, ...]
    base: str = ""
    base_time: float = 0.0  # when it was last read
    due: float | None = None  # when it must be read again


def closure_of(analysis: Analysis) -> Closure:
    from fieldgrav._analysis.drift.repeats import repeatability
    from fieldgrav._views.gradients.polygons import polygons_status

    polygons = polygons_status(analysis.polygons)
    if not analysis.survey.readings:
        return Closure(polygons or "No readings", analysis.findings)
    adjustment = analysis.adjustment
    loop, repeats = adjustment.current_loop, repeatability(adjustment)
    repeated = f"repeats {repeats.share * 100:.0f} %, rms {microgal(repeats.rms)} µGal"
    matter = bool(analysis.survey.gradients) or "fail" in polygons
    parts = (
        loop_status(adjustment),
        polygons if matter else "",
        repeated if repeats.repeated else "",
    )
    base = (loop.base, loop.base_time) if loop else ("", 0.0)
    return Closure(" | ".join(filter(None, parts)), analysis.findings, *base, adjustment.base_due)


def depth_of(analysis: Analysis) -> str:
    return analysis.verdict.brief if analysis.values else ""


def loop_status(adjustment: "Adjustment") -> str:
    """Give the current loop's state and drift, in at most 36 characters."""
    if (loop := adjustment.current_loop) is None:
        return "No loop yet"
    state = {"open": "Loop open", "ok": "Loop closed", "failed": "Loop FAILED"}[loop.status]
    if math.isnan(loop.drift):
        return f"{state}, drift unknown"
    if abs(loop.drift) >= 0.9995:
        return f"{state}, drift {loop.drift:+.3g} mGal/h"
    sigma = f"±{microgal(loop.drift_sigma)}" if 0.0005 < loop.drift_sigma < 0.9995 else ""
    return f"{state}, drift {microgal(loop.drift, signed=True)}{sigma} µGal/h"


def prediction_line(adjustment: "Adjustment", reading_id: int) -> str:
    """Say what the other readings predict for one. Show it only once that one is entered."""
    from fieldgrav._analysis.drift.faults import amount

    fit = adjustment.fit
    if fit is None or (visit := fit.visit_of(reading_id)) is None:
        return ""
    visits, name = fit.adjusted.visits, fit.name(visit)
    if (off := fit.surprise(reading_id)) is not None:
        doubt = any(name in finding.subject for finding in adjustment.findings)
        way = "higher" if off > 0 else "lower"
        return (
            f"{name}: predicted {fixed(adjustment.predicted(reading_id), 3)}, "
            f"read {amount(off)} {way}{'. See the findings.' if doubt else '.'}"
        )
    if visit in fit.adjusted.loops.first:
        return f"{name} opens the loop. Nothing to predict it from yet."
    step = fixed(visits.value[visit] - visits.value[visit - 1], 3, signed=True)
    return f"{name}: {step} mGal from {fit.name(visit - 1)}. Nothing checks it yet."


def step_name(step: Step) -> str:
    if step.purpose:
        return step.station if step.purpose == "new" else f"{step.purpose} {step.station}"
    height = "" if step.sensor_height is None else f" at {step.sensor_height:g} m"
    return f"{step.number}/{step.of} {step.station}{height}"


def step_note(survey: Survey, step: Step, now: float) -> str:
    """Say where a station without a peg is. On a grid, say when the work should end."""
    station = survey.stations.get(step.station) or Station(step.station)
    if station.where:
        return f"at {station.where}"
    if (work := grid_work(survey)) is None:
        known = {"x": station.x, "y": station.y}
        known = {"lat": station.lat, "lon": station.lon} if station.x is None else known
        parts = [f"{axis} {value:.10g}" for axis, value in known.items() if value is not None]
        return f"at {', '.join(parts)}" if parts else ""
    days, end = work.finish(now)
    when = f"{moment(end, survey.settings.zone):%H:%M}"
    when += "" if not days else " tomorrow" if days == 1 else f" in {counted(days, 'day')}"
    done = "day done; " if step.purpose != "base" and work.day_is_over else ""
    road = ""
    if survey.settings.alignment and station.x is not None:
        from fieldgrav._survey.alignment import place_text

        road = f"at {place_text(survey.settings, station.x, station.y)} "
    return f"{road}({done}{len(work.read)} of {step.of} read, ends about {when})"
