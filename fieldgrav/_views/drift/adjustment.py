"""The adjustment as pages and as a result: loops, drift, repeats, stations and residuals."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fieldgrav._analysis.drift.adjustment import Adjustment
from fieldgrav._analysis.drift.fit import Fit
from fieldgrav._analysis.drift.loops import Loop, Pair, pair_visits
from fieldgrav._analysis.drift.neighbours import horizontal_gradients
from fieldgrav._analysis.drift.repeats import repeatability
from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._analysis.results import StationValue
from fieldgrav._survey.numbers import fixed, microgal
from fieldgrav._survey.text import counted, moment, utc_text
from fieldgrav._views.common.columns import Column, Result, Rows, finite
from fieldgrav._views.common.findings import FINDINGS, findings_page
from fieldgrav._views.common.pages import Listing, Page, Plot, Series, Table
from fieldgrav._views.drift.tide import day_label, midnight, tide_page
from fieldgrav_core import NORMAL_GRADIENT

#: The drift plot shows so many of the latest loops,
_LOOPS_PLOTTED = 8
#: with so many hours of space between them.
_HOURS_BETWEEN_LOOPS = 0.5
#: The words for each `Loop.failure`.
_FAILURES = {
    "unfinished": "not fully checked",
    "fault": "blunder",
    "drift": "fast drift",
    "misclosure": "misclosure",
    "scatter": "scatter",
}
_HORIZONTAL = (
    Column("stations", lambda one: [one.start, one.end], "From, to", is_list=True),
    Column("_distance", label="Apart", unit="m", digits=1),
    Column("measured_e", "measured", "Measured", "E", 0, signed=True),
    Column("levelled_e", lambda one: finite(one.levelled), "Levelled", "E", 0, signed=True),
    Column("sigma_e", "sigma", "Sigma", "E", 0),
)
#: A row of these two tables is a pair: the station's or the meter's name, and a `Measurement`.
_VERTICAL = (
    Column("station", lambda row: row[0], "Station"),
    Column("gradient_mgal_m", lambda row: row[1].value, "Vertical gradient", "mGal/m", 4),
    Column("sigma_mgal_m", lambda row: row[1].sigma, "±", digits=4),
    Column(
        "_excess",
        lambda row: row[1].value - NORMAL_GRADIENT,
        "Less normal",
        "µGal/m",
        1,
        signed=True,
    ),
)
_SCALES = (
    Column("instrument", lambda row: row[0]),
    Column("scale", lambda row: row[1].value),
    Column("sigma", lambda row: row[1].sigma),
)


def adjust_result(analysis: Analysis, full: bool = False) -> Result:
    """Return the result of `fieldgrav adjust`. `full` adds residuals and horizontal gradients."""
    adjustment, findings = analysis.adjustment, analysis.reading_findings
    fit = adjustment.fit

    def data() -> dict[str, object]:
        repeats = repeatability(adjustment)
        usual = {
            "stations": _station_rows(adjustment),
            "loops": _loop_rows(adjustment),
            "findings": Rows(FINDINGS, findings),
            "repeatability": {
                "stations": repeats.stations,
                "repeated": repeats.repeated,
                "share": finite(repeats.share),
                "rms_mgal": finite(repeats.rms),
            },
            "variance_factor": finite(fit.adjusted.variance_factor) if fit else None,
            "mean_error_mgal": finite(fit.adjusted.mean_error) if fit else None,
            "vertical_gradients": Rows(
                _VERTICAL, list(fit.vertical_gradients.items()) if fit else ()
            ),
            "scales": Rows(_SCALES, list(fit.scales.items()) if fit else ()),
        }
        if not full:
            return usual
        residual = Column("residual_mgal", lambda one: adjustment.residual(one.id))
        return usual | {
            "residuals": Rows((Column("id"), Column("station"), residual), analysis.survey.by_time),
            "horizontal_gradients": Rows(_HORIZONTAL, horizontal_gradients(adjustment)),
        }

    def pages() -> list[Page]:
        if fit is None:
            return [findings_page(findings), stations_page(adjustment)]
        loops = loops_page(adjustment, fit)
        return [
            findings_page(findings),
            replace(loops, lines=(*loops.lines, repeats_line(adjustment))),
            stations_page(adjustment),
            *([vertical_page(fit)] if fit.vertical_gradients else []),
            *([residuals_page(adjustment, fit), horizontal_page(adjustment)] if full else []),
        ]

    return Result(data, pages, adjustment.diagnostics)


def _loop_rows(adjustment: Adjustment) -> Rows:
    zone = adjustment.survey.settings.zone

    def verdict(loop: Loop) -> str:
        words = {"ok": "ok", "open": "open, provisional"}
        return words.get(loop.status) or f"FAILED: {_FAILURES[loop.failure]}"

    columns = (
        Column("loop", "name", "Loop"),
        Column("instrument"),
        Column("start_utc", lambda one: utc_text(one.start)),
        Column("end_utc", lambda one: utc_text(one.end)),
        Column("_start", lambda one: f"{moment(one.start, zone):%m-%d %H:%M}", "Start"),
        Column("_hours", lambda one: (one.end - one.start) / 3600, "Hours", digits=1),
        Column("readings"),
        Column(
            "misclosure_mgal",
            lambda one: finite(one.misclosure),
            "Misclosure",
            "µGal",
            0,
            signed=True,
        ),
        Column("drift_mgal_h", lambda one: finite(one.drift)),
        Column("drift_sigma_mgal_h", lambda one: finite(one.drift_sigma)),
        Column("_drift", lambda one: _plus_minus(one.drift, one.drift_sigma, 1), "Drift", "µGal/h"),
        Column("status", label="Verdict", text=verdict),
    )
    return Rows(columns, adjustment.loops)


def _station_rows(adjustment: Adjustment) -> Rows:
    stations, fit = adjustment.stations, adjustment.fit
    visits = fit.visit_counts if fit else Counter()
    datums = fit.datums if fit else {}

    def remark(one: StationValue) -> str:
        count = visits[one.station]
        if math.isnan(one.g):
            return "not tied to the datum" if count else "all readings excluded"
        if one.station in datums:
            return "datum"
        return "read once: unchecked" if count == 1 else ""

    columns = (
        Column("station", label="Station"),
        Column("g_mgal", "g", "g", "mGal", 4),
        Column("sigma_mgal", "sigma", "Sigma", "µGal", 1),
        Column("_visits", lambda one: visits[one.station], "Visits"),
        Column("_remark", remark, "Remark"),
    )
    return Rows(columns, stations)


def drift_pages(adjustment: Adjustment, now: float | None = None) -> list[Page]:
    """Return the drift screen's pages.

    Before the first reading, the tide is shown for the day of `now`, in seconds since 1970.
    """
    if (fit := adjustment.fit) is None:
        advice = "No readings in use yet. Read the base, then the stations, then the base again."
        return [Page("Loops", (advice, *adjustment.warnings)), tide_page(adjustment, now)]
    return [
        loops_page(adjustment, fit),
        drift_plot(adjustment, adjustment.loops[-_LOOPS_PLOTTED:]),
        repeats_page(adjustment, fit),
        stations_page(adjustment),
        tide_page(adjustment, now),
    ]


def loops_page(adjustment: Adjustment, fit: Fit) -> Page:
    loops = adjustment.loops
    lines = [_verdict(adjustment.current_loop or loops[-1])]
    if len(loops) > 1:
        tally = Counter(loop.status for loop in loops)
        lines.insert(0, f"{len(loops)} loops: {', '.join(f'{n} {s}' for s, n in tally.items())}.")
    if math.isfinite(fit.adjusted.mean_error):
        lines.append(
            f"The mean error of one reading is ±{microgal(fit.adjusted.mean_error, 1)} µGal."
        )
    return Page("Loops", (*lines, *adjustment.warnings), _loop_rows(adjustment).table())


def _verdict(loop: Loop) -> str:
    """Say whether a loop is open, closes or has failed, and what its misclosure is made of."""
    title = f"Loop {loop.name}" + (f" ({loop.instrument})" if loop.instrument else "")
    if not loop.closed:
        return f"{title} is open, so its values are provisional. Close it at {loop.base}."
    closure = f"{microgal(loop.misclosure, signed=True)} µGal at {loop.repeated}"
    if loop.failure:
        return f"{title} FAILED ({_FAILURES[loop.failure]}), with a misclosure of {closure}."
    has_tare = round(loop.tares, 3) != 0  # to the nearest µGal
    if has_tare:
        return (
            f"{title} closes: of its misclosure of {closure}, "
            f"{microgal(loop.tares, signed=True)} µGal is a tare and the rest is drift."
        )
    return f"{title} closes: its misclosure of {closure} is taken out as drift."


def drift_plot(adjustment: Adjustment, loops: Sequence[Loop]) -> Page:
    """Plot the fitted drift in µGal, and each repeated visit less its station's adjusted value.

    One loop is drawn against the time of day. Several are laid end to end.
    """
    fit, zone = adjustment.fit, adjustment.survey.settings.zone
    measured = [loop for loop in loops if math.isfinite(loop.drift)]
    if fit is None or not measured:
        return Page("Drift", ("No drift yet. It shows once a station is read a second time.",))
    visits, is_single = fit.adjusted.visits, len(measured) == 1
    x = np.zeros(visits.hours.size)  # each visit's place on the plot, in hours
    series: list[Series] = []
    marks, begin = [], 0.0
    for loop in measured:
        own = np.array(loop.visits)
        zero = midnight(loop.start, zone) / 3600 if is_single else visits.hours[own[0]] - begin
        x[own] = visits.hours[own] - zero
        marks.append((begin, loop.name))
        begin = float(x[own[-1]]) + _HOURS_BETWEEN_LOOPS
        label, drift = "" if series else "fitted drift", visits.drift[own] * 1000
        series.append(Series(label, x[own].tolist(), drift.tolist(), "line", "model"))

    in_loops = np.concatenate([loop.visits for loop in measured])
    repeated = np.intersect1d(np.flatnonzero(visits.checked), in_loops)
    good, doubted = repeated[~visits.doubted[repeated]], repeated[visits.doubted[repeated]]
    y = (visits.drift + visits.residual) * 1000
    series.append(Series("repeats", x[good].tolist(), y[good].tolist()))
    if doubted.size:
        series.append(Series("in doubt", x[doubted].tolist(), y[doubted].tolist(), role="alert"))

    last = measured[-1]
    curved = fit.adjusted.loops.curved[visits.loop[last.visits.start]]
    line = (
        f"Loop {last.name} drifts by {_plus_minus(last.drift, last.drift_sigma, 1)} µGal/h"
        f"{' on average, along a curve' if curved else ''}{'' if last.closed else ', so far'}."
    )
    plot = Plot(day_label(last.start, zone), "Drift, µGal", tuple(series), clock=True)
    if not is_single:
        label = f"h:min, {len(measured)} of {len(adjustment.loops)} loops end to end"
        plot = replace(plot, x_label=label, marks=tuple(marks))
    return Page("Drift", (line,), plot)


def repeats_line(adjustment: Adjustment) -> str:
    repeats = repeatability(adjustment)
    if not repeats.repeated:
        return "No station but the base has been read twice."
    return (
        f"{repeats.repeated:,} of {counted(repeats.stations, 'station')} repeated "
        f"({repeats.share * 100:.0f} %); the repeats differ by {microgal(repeats.rms, 1)} µGal rms."
    )


def repeats_page(adjustment: Adjustment, fit: Fit) -> Page:
    """List each station's first and last visit in a loop, the worst agreement first."""
    pairs = sorted(pair_visits(fit, adjustment.loops), key=lambda pair: -abs(pair.unexplained))
    zone = adjustment.survey.settings.zone

    def row(pair: Pair) -> tuple[str, ...]:
        return (
            pair.station,
            pair.loop,
            *(f"{moment(time, zone):%H:%M}" for time in (pair.first, pair.last)),
            *(microgal(g, 1, signed=True) for g in (pair.difference, pair.unexplained)),
        )

    columns = ("Station", "Loop", "First", "Last", "Last − first, µGal", "Less drift, µGal")
    table = Table(columns, Listing(pairs, row)) if pairs else None
    return Page("Repeats", (repeats_line(adjustment),), table)


def stations_page(adjustment: Adjustment) -> Page:
    stations, fit = adjustment.stations, adjustment.fit
    solved = sum(math.isfinite(one.g) for one in stations)
    provisional = ", provisional" if any(not loop.closed for loop in adjustment.loops) else ""
    lines = [f"{solved:,} of {counted(len(stations), 'station')} solved{provisional}."]
    for name, scale in fit.scales.items() if fit else ():
        lines.append(f"Scale of {name or 'the meter'}: {scale.value:.6f} ± {scale.sigma:.6f}.")
    return Page("Stations", lines, _station_rows(adjustment).table())


def residuals_page(adjustment: Adjustment, fit: Fit) -> Page:
    """List the visits that others check, by their standardised residual, the largest first.

        w = v / (σ √r)

    Here v is a visit's residual, σ its sigma and r its redundancy: the share of an error in it that
    shows in its own residual. This w is the test statistic of Baarda's data snooping.
    """
    visits, settings = fit.adjusted.visits, adjustment.survey.settings
    if math.isnan(fit.adjusted.variance_factor):
        return Page("Residuals", ("No residuals yet. They need two repeats: one gives the drift.",))
    residual, redundancy = visits.residual, visits.redundancy
    standardised = residual / np.sqrt(visits.variance * np.maximum(redundancy, 1e-9))
    checked = np.flatnonzero(visits.checked)
    order = checked[np.argsort(-np.abs(standardised[checked]))]

    def row(visit: int) -> tuple[str, ...]:
        first = fit.readings_of(visit)[0]
        return (
            f"#{first.id}",
            f"{moment(first.time, settings.zone):%m-%d %H:%M}",
            first.station,
            str(visits.count[visit]),
            microgal(residual[visit], 1, signed=True),
            fixed(standardised[visit], 1, signed=True),
            "in doubt" if visits.doubted[visit] else "",
        )

    lines = (
        f"One reading is good to ±{microgal(fit.adjusted.mean_error, 1)} µGal, where "
        f"±{microgal(fit.adjusted.prior_error, 1)} was assumed.",
        f"The variance factor is {fit.adjusted.variance_factor:.2f}, with "
        f"{fit.adjusted.freedom:.0f} degrees of freedom. The largest residuals come first.",
    )
    columns = ("From", "Time", "Station", "Readings", "Residual, µGal", "In sigmas", "")
    return Page("Residuals", lines, Table(columns, Listing(order.tolist(), row)))


def vertical_page(fit: Fit) -> Page:
    """List the vertical gradients of the stations that were read at two sensor heights."""
    if not (measured := fit.vertical_gradients):
        advice = "No vertical gradient yet. Read a station low, high and low, with h= each time."
        return Page("Vertical", (advice,))
    mean = np.mean([one.value for one in measured.values()])
    line = f"Gravity falls by {mean:.4f} mGal/m upward, over {counted(len(measured), 'station')}."
    return Page("Vertical", (line,), Rows(_VERTICAL, list(measured.items())).table())


def horizontal_page(adjustment: Adjustment) -> Page:
    if not (slopes := horizontal_gradients(adjustment)):
        advice = "No horizontal gradient yet. It needs two solved stations with positions."
        return Page("Horizontal", (advice,))

    lines = (
        "Gradients between neighbours, in Eötvös (1 E = 0.1 µGal/m).",
        "Levelled takes out the difference in height, by Bouguer's gradient.",
    )
    return Page("Horizontal", lines, Rows(_HORIZONTAL, slopes).table())


def _plus_minus(value: float, sigma: float, digits: int) -> str:
    """Write a value and its sigma, both given in mGal, in µGal."""
    if math.isnan(value):
        return "-"
    return f"{microgal(value, digits, signed=True)} ± {microgal(sigma, digits)}"
