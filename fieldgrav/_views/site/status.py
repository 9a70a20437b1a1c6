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


#: mGal. A value is written in µGal if that gives from 1 to 999.
_ROUNDS_TO_ONE_MICROGAL, _ROUNDS_TO_ONE_MGAL = 0.0005, 0.9995


@dataclass(frozen=True)
class Closure:
    """The loops and the polygons, for the status line. Times are seconds since 1970."""

    text: str
    findings: tuple[Diagnostic, ...]
    base: str = ""  # of the current loop
    base_time: float = 0.0  # when the base was last read
    due: float | None = None  # when the base must be read again


def closure_of(analysis: Analysis) -> Closure:
    from fieldgrav._analysis.drift.repeats import repeatability
    from fieldgrav._views.gradients.polygons import polygons_status

    polygons = polygons_status(analysis.polygons)
    if not analysis.survey.readings:
        return Closure(polygons or "No readings", analysis.findings)
    adjustment = analysis.adjustment
    loop, repeats = adjustment.current_loop, repeatability(adjustment)
    repeated = f"repeats {repeats.share * 100:.0f} %, rms {microgal(repeats.rms)} µGal"
    shows_polygons = bool(analysis.survey.gradients) or "fail" in polygons
    parts = (
        loop_status(adjustment),
        polygons if shows_polygons else "",
        repeated if repeats.repeated else "",
    )
    return Closure(
        text=" | ".join(filter(None, parts)),
        findings=analysis.findings,
        base=loop.base if loop else "",
        base_time=loop.base_time if loop else 0.0,
        due=adjustment.base_due,
    )


def depth_of(analysis: Analysis) -> str:
    """Return the verdict for the status line. This runs the search for voids."""
    return analysis.verdict.brief if analysis.values else ""


def loop_status(adjustment: "Adjustment") -> str:
    """Give the current loop's state and drift, in at most 36 characters."""
    if (loop := adjustment.current_loop) is None:
        return "No loop yet"
    state = {"open": "Loop open", "ok": "Loop closed", "failed": "Loop FAILED"}[loop.status]
    if math.isnan(loop.drift):
        return f"{state}, drift unknown"
    if abs(loop.drift) >= _ROUNDS_TO_ONE_MGAL:
        return f"{state}, drift {loop.drift:+.3g} mGal/h"
    shows_sigma = _ROUNDS_TO_ONE_MICROGAL < loop.drift_sigma < _ROUNDS_TO_ONE_MGAL
    sigma = f"±{microgal(loop.drift_sigma)}" if shows_sigma else ""
    return f"{state}, drift {microgal(loop.drift, signed=True)}{sigma} µGal/h"


def prediction_line(adjustment: "Adjustment", reading_id: int) -> str:
    """Compare one reading with what the others predict for it.

    Show this only after the reading is entered, so that it cannot sway the operator.
    """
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
    """Name a step of the plan, such as "7/40 S7" or "base B"."""
    if step.purpose:
        return step.station if step.purpose == "new" else f"{step.purpose} {step.station}"
    height = "" if step.sensor_height is None else f" at {step.sensor_height:g} m"
    return f"{step.number}/{step.of} {step.station}{height}"


def step_note(survey: Survey, step: Step, now: float) -> str:
    """Say where a step's station is. On a grid, add the progress and when the work should end.

    `now` is in seconds since 1970.
    """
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
    if days:
        when += " tomorrow" if days == 1 else f" in {counted(days, 'day')}"
    done = "day done; " if step.purpose != "base" and work.day_is_over else ""
    road = ""
    if survey.settings.alignment and station.x is not None:
        from fieldgrav._survey.alignment import place_text

        road = f"at {place_text(survey.settings, station.x, station.y)} "
    return f"{road}({done}{len(work.read)} of {step.of} read, ends about {when})"
