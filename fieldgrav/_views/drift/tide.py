"""The tide as a plot and as a result."""

from datetime import tzinfo

import numpy as np

from fieldgrav._analysis.drift.adjustment import Adjustment
from fieldgrav._analysis.drift.tide_curve import LOOP_HOURS, TideCurve, tide_curve
from fieldgrav._survey.numbers import microgal
from fieldgrav._survey.text import listed, moment, utc_text
from fieldgrav._views.common.columns import Column, Result, Rows
from fieldgrav._views.common.pages import Page, Plot, Series


def midnight(time: float, zone: tzinfo) -> float:
    """Return the midnight before `time`, by the clock as it is set at `time`.

    Both are in seconds since 1970. On the day that summer time changes, hours counted from it
    therefore agree with the clock at `time`.
    """
    local = moment(time, zone)
    return time - (local - local.replace(hour=0, minute=0, second=0, microsecond=0)).total_seconds()


def day_label(time: float, zone: tzinfo) -> str:
    return f"Time on {moment(time, zone):%Y-%m-%d %Z}"


def tide_page(adjustment: Adjustment, now: float | None = None) -> Page:
    """Plot the day of the latest reading. Before the first reading, plot the day of `now`."""
    settings, book, tides = adjustment.survey.settings, adjustment.book, adjustment.tides
    lat, lon, time = settings.lat, settings.lon, now
    if book.readings:
        latest = int(book.time.argmax())
        lat, lon, time = tides.lat[latest], tides.lon[latest], float(book.time[latest])
    if lat is None or lon is None or np.isnan(lat):
        return Page("Tide", ("No tide to show. Enter the site's latitude and longitude.",))
    if time is None:
        return Page("Tide", ("The day's tide appears with the first reading.",))
    start = midnight(time, settings.zone)
    curve = tide_curve(lat, lon, settings.elevation, start, 24, 10)
    hours, values = (curve.times - start) / 3600, curve.values * 1000
    series = [Series("tide", hours.tolist(), values.tolist(), "line", "model")]
    for number, run in enumerate(curve.bent):
        label = "" if number else "bends most"
        series.append(Series(label, hours[run].tolist(), values[run].tolist(), "points", "alert"))
    today = np.flatnonzero(book.used & (book.time >= start))
    if today.size and settings.tide != "none":
        x, y = (book.time[today] - start) / 3600, tides.correction[today] * 1000
        series.append(Series("applied", x.tolist(), y.tolist()))
    plot = Plot(day_label(time, settings.zone), "Correction, µGal", tuple(series), clock=True)
    return Page("Tide", _summary(curve, settings.zone), plot)


def tide_result(curve: TideCurve, zone: tzinfo) -> Result:
    """Return the result of `fieldgrav tide`: the correction at each time, in mGal."""
    bent = {step for run in curve.bent for step in run}
    times, values = curve.times.tolist(), curve.values.tolist()
    columns = (
        Column("time_utc", lambda step: utc_text(times[step])),
        Column(
            "_time",
            lambda step: f"{moment(round(times[step]), zone):%Y-%m-%d %H:%M:%S}",
            "Time",
            str(zone),
        ),
        Column("tide_mgal", values.__getitem__, "Add to a reading", "mGal", 4, signed=True),
        Column("_bent", lambda step: "bends most" if step in bent else "", " "),
    )
    rows = Rows(columns, range(len(times)))
    return Result(
        lambda: {"tides": rows}, lambda: [Page("Tide", _summary(curve, zone), rows.table())]
    )


def _summary(curve: TideCurve, zone: tzinfo) -> tuple[str, ...]:
    """Give the tide's range, and the times at which it is furthest from a straight line."""

    def clock(step: int) -> str:
        return f"{moment(curve.times[step], zone):%H:%M}"

    spans = [f"{clock(run[0])}–{clock(run[-1])}" for run in curve.bent]
    low, high = (microgal(v, signed=True) for v in (curve.values.min(), curve.values.max()))
    return (
        f"The correction runs from {low} to {high} µGal.",
        f"It bends most at {listed(spans, 4)}.",
        f"There it is {microgal(np.abs(curve.sag).max())} µGal off a straight line over "
        f"{LOOP_HOURS:g} h, so a wrong clock hurts most: keep loops short.",
    )
