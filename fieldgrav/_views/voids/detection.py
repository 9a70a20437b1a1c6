"""What a survey would find, and the quotation for one."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from fieldgrav._analysis.voids.detection import Quote, Sensitivity
from fieldgrav._survey.numbers import fixed, microgal, two_digits
from fieldgrav._survey.settings import Settings
from fieldgrav._survey.text import counted
from fieldgrav._views.common.columns import LINE, Column, Result, Rows, record
from fieldgrav._views.common.pages import Page


class _Limit(NamedTuple):
    """The smallest sphere and cylinder that one line would find at one depth. All is in m."""

    line: str
    depth: float
    sphere: float  # its radius
    cylinder: float  # its radius


_LIMITS = (
    LINE,
    Column("depth_m", "depth", "Centre's depth", "m", text=lambda row: f"{row.depth:g}"),
    Column(
        "sphere_radius_m", "sphere", "Chamber radius", "m", text=lambda row: _radius(row.sphere)
    ),
    Column("_volume", lambda row: two_digits(4 / 3 * math.pi * row.sphere**3), "Its volume", "m³"),
    Column(
        "cylinder_radius_m",
        "cylinder",
        "Gallery radius",
        "m",
        text=lambda row: _radius(row.cylinder),
    ),
)
_QUOTE = (
    Column("void"),
    Column("size_m", "size"),
    Column("cover_m", "cover"),
    Column("area_m2", "area"),
    Column("spacing_m", "spacing", "Spacing", "m"),
    Column("stations", label="Stations"),
    Column("repeats", label="Repeats"),
    Column("base_visits", label="Base visits"),
    Column("hours", label="Hours", digits=1),
    Column("days", label="Days"),
)


def limit_rows(sensitivities: Sequence[Sensitivity]) -> Rows:
    rows = [
        _Limit(one.line, limit.depth, limit.sphere_radius, limit.cylinder_radius)
        for one in sensitivities
        for limit in one.limits
    ]
    return Rows(_LIMITS, rows)


def limits_result(one: Sensitivity, settings: Settings) -> Result:
    data = {"contrast": settings.fill_contrast, "detectable": limit_rows([one])}
    return Result(lambda: data, lambda: [limits_page([one], settings)])


def limits_page(sensitivities: Sequence[Sensitivity], settings: Settings) -> Page:
    """State the smallest voids that would have been found, and the noise that sets them."""
    rows, line = limit_rows(sensitivities), "The stations span too little. Extend the survey."
    if rows.items:
        line = (
            "Voids of these sizes or more, under the middle half of the stations, are found 9 "
            f"times in 10; contrast {settings.fill_contrast:+.2f} g/cm³. Smaller ones are not "
            "ruled out."
        )
    lines = (line, *map(_noise_line, sensitivities))
    return Page("Detectable", lines, rows.table() if rows.items else None)


def quote_result(quote: Quote) -> Result:
    data = record(_QUOTE, quote) | {"contrast": quote.settings.fill_contrast}
    return Result(lambda: data, lambda: [quote_page(quote)])


def quote_page(quote: Quote) -> Page:
    """State the grid and the days that it takes to find one void, or that no grid finds it."""
    settings = quote.settings
    void = f"a {quote.void} {quote.size:g} m wide under {quote.cover:g} m of cover"
    assumed = (
        f"It assumes quiet, level ground, {microgal(quote.noise, 1)} µGal of noise and a contrast "
        f"of {settings.fill_contrast:+.2f} g/cm³. Made ground hides more."
    )
    if quote.spacing is None or quote.stations is None or quote.days is None:
        line = f"No spacing finds {void}: it is too faint. Do not offer gravity for it."
        return Page("Quote", (line, assumed))
    lines = (
        f"A grid of {quote.spacing:g} m finds {void}, nine times in ten.",
        f"For {quote.area:,.0f} m² that is {counted(quote.stations, 'station')} and "
        f"{counted(quote.days, 'day')}, at {settings.station_minutes:g} minutes a reading and "
        f"{settings.working_hours:g} hours a day. Setting out and levelling come on top.",
        assumed,
    )
    return Page("Quote", lines, Rows(_QUOTE, [quote]).table(), lead=3)


def _noise_line(one: Sensitivity) -> str:
    ground = (
        f", and the ground adds {microgal(one.correlated_noise, 1)} of correlated noise a station"
    )
    return (
        f"On {one.label}, {one.stations:,} stations {one.spacing:.3g} m apart, the noise is "
        f"{microgal(one.noise, 1)} µGal{ground if one.correlated_noise else ''}."
    )


def _radius(value: float) -> str:
    return fixed(value, 1) if math.isfinite(value) else "any size hides"
