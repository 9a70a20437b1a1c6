"""Candidates, next stations and what is ruled out, as pages and for the status line."""

import math
from collections.abc import Sequence

from fieldgrav._analysis.depth.candidates import DOUBTS, Candidate, Location, Sensitivity, Solution
from fieldgrav._survey.text import counted
from fieldgrav._views.depth_figures import misfit_page, model_plot, section_plot
from fieldgrav._views.model import Page, Table, fixed, microgal
from fieldgrav_core._depth.verdict import Range

_NOTHING = "Unresolved: no anomaly stands out from the noise."


def depth_pages(location: Location, selected: int = 0) -> list[Page]:
    """Return the depth screen's pages. `selected` counts round the candidates from 0."""
    if location.lack:
        return [Page("Depth", (location.lack, *location.warnings[:2]))]
    limits = [limits_page(location.sensitivities, location)] if location.sensitivities else []
    if not location.candidates:
        return limits or [Page("Depth", (_NOTHING, *location.warnings[:2]))]
    selected %= len(location.candidates)
    candidate = location.candidates[selected]
    head = _headline(location, selected)
    return [
        Page("Model", (*head, _fit_line(candidate, location)), model_plot(candidate)),
        Page("Section", (*head, _size_line(candidate)), section_plot(candidate)),
        misfit_page(location, candidate, head),
        shapes_page(location, selected),
        candidates_page(location, selected),
        *([next_page(location)] if location.advice else []),
        *limits,
    ]


def depth_status(location: Location) -> str:
    """Sum the result up in at most 28 characters."""
    if location.lack:
        return "no depth yet"
    if not location.candidates:
        return "nothing stands out"
    best = location.candidates[0]
    if not best.confident:
        return f"unresolved: {DOUBTS[best.doubts[0]][0]}"
    depth = f"depth {_metres(best.best.depth)} m"
    full = f"{depth} ({'-'.join(map(_metres, best.depth_range))})"
    return full if len(full) <= 28 else depth


def candidates_page(location: Location, selected: int | None = None) -> Page:
    candidates = location.candidates
    sure = sum(candidate.confident for candidate in candidates)
    columns = {
        "No.": [f"{n + 1}{'*' * (n == selected)}" for n in range(len(candidates))],
        "Line": [one.line for one in candidates],
        "x, m": [fixed(one.x, 1) for one in candidates],
        "y, m": ["" if one.y is None else fixed(one.y, 1) for one in candidates],
        "Shape": [one.best.shape for one in candidates],
        "Depth, m": [_depth(one) for one in candidates],
        "95 %": [_span(one.depth_range) for one in candidates],
        "Verdict": [DOUBTS[c.doubts[0]][0] if c.doubts else "confident" for c in candidates],
    }
    shown = {name: cells for name, cells in columns.items() if any(cells)}
    verdict = f"{counted(len(candidates), 'candidate')}, {sure or 'none'} confident."
    lines = (f"{verdict} Depths are to the centre; {_fill(location)}.", *_caveat(location))
    return Page("Candidates", lines, Table(tuple(shown), list(zip(*shown.values(), strict=True))))


def shapes_page(location: Location, selected: int) -> Page:
    candidate = location.candidates[selected]
    solutions = candidate.solutions
    cells = {
        "In the interval": lambda s: "yes" if s.allowed else "no",
        "Depth, m": lambda s: f"{_metres(s.depth)} ({_span(s.depth_range)})",
        "Cover, m": lambda s: _metres(s.cover),
        "Radius, m": lambda s: _metres(s.radius),
        "Volume, m³": lambda s: _amount(s.volume) + "/m" * s.is_endless,
        "Missing mass, t" if location.contrast < 0 else "Excess mass, t": _mass,
        "Strike, °": lambda s: fixed(s.strike, 0),
        "Length, m": lambda s: fixed(s.length, 0),
    }
    rows = [(name, *map(cell, solutions)) for name, cell in cells.items()]
    names = ("Short cylinder" if s.length else s.shape.capitalize() for s in solutions)
    table = Table(("", *names), [row for row in rows if set(row[1:]) != {"-"}])
    lines = (*_headline(location, selected), *candidate.reasons[1:], _size_line(candidate))
    return Page("Shapes", (*lines, _fit_line(candidate, location)), table)


def next_page(location: Location) -> Page:
    spots = location.next_stations
    rows = [
        (
            str(n),
            s.line or "-",
            f"{s.x:.12g}",
            fixed(s.y, 1),
            "extends" if s.extends else "fills in",
        )
        for n, s in enumerate(spots, 1)
    ]
    table = Table(("No.", "Line", "x, m", "y, m", "Purpose"), rows) if rows else None
    return Page("Next", (f"For candidate 1: {location.advice}",), table)


def limits_page(sensitivities: Sequence[Sensitivity], location: Location) -> Page:
    """State what would have been found. `location` lends the contrast and the caveat."""
    several = len(sensitivities) > 1
    rows = [
        (
            *[one.line] * several,
            f"{limit.depth:g}",
            _radius(limit.sphere_radius),
            _amount(4 / 3 * math.pi * limit.sphere_radius**3),
            _radius(limit.cylinder_radius),
        )
        for one in sensitivities
        for limit in one.limits
    ]
    columns = ("Depth, m", "Chamber radius, m", "Its volume, m³", "Gallery radius, m")
    lines = [] if location.candidates or location.method == "plan" else [_NOTHING]
    if rows:
        lines.append(
            "Bodies of these sizes or more, under the middle half of the stations, stand out "
            f"9 times in 10; {_fill(location)}. Smaller ones are not ruled out, and a depth "
            "takes larger ones."
        )
    else:
        lines.append("The stations span too little to rule anything out. Extend the survey.")
    lines += [_noise_line(one) for one in sensitivities[:3]]
    table = Table((*["Line"] * several, *columns), rows) if rows else None
    return Page("Ruled out", (*lines, *_caveat(location)), table)


def _noise_line(one: Sensitivity) -> str:
    walk = f", and wanders by {microgal(one.walk, 1)} a station" if one.walk else ""
    return (
        f"On {one.label}, {one.stations:,} stations {one.spacing:.3g} m apart, the noise is "
        f"{microgal(one.white, 1)} µGal{walk}."
    )


def _headline(location: Location, selected: int) -> tuple[str, ...]:
    one, count = location.candidates[selected], len(location.candidates)
    number = f"{selected + 1} of {count}. " if count > 1 else ""
    where = f"x {one.x:.1f}" + ("" if one.y is None else f", y {one.y:.1f}")
    where += f" on line {one.line}" if one.line else ""
    depth = f"{_metres(one.best.depth)} m deep (95 %: {_span(one.depth_range)})"
    if one.confident:
        lines = [f"{number}Confident: {depth} at {where}."]
        if rivals := [s for s in one.solutions if s.allowed and s.shape != one.best.shape]:
            other = f"a {rivals[0].shape} would lie at {_metres(rivals[0].depth)} m"
            lines.append(f"That is as a {one.best.shape}; {other} and fits too.")
    elif "flat" in one.doubts:
        lines = [f"{number}No depth for the anomaly at {where}.", one.reasons[0]]
    else:
        lines = [f"{number}Unresolved: perhaps {depth} at {where}.", one.reasons[0]]
    return (*lines, *_caveat(location))


def _caveat(location: Location) -> list[str]:
    return [location.caveat] if location.caveat else []


def _fill(location: Location) -> str:
    return f"contrast {location.contrast:+.2f} g/cm³"


def _fit_line(one: Candidate, location: Location) -> str:
    method = "Bauer's test sphere" if location.method == "bauer" else f"Fitted {one.best.shape}"
    digits = 1 if abs(one.peak) < 0.01 else 0
    peak, error = microgal(one.peak, digits, True), microgal(one.rms, digits + 1)
    return f"{method}: peak {peak} µGal, mean error {error} µGal."


def _size_line(one: Candidate) -> str:
    best = one.best
    volume = f"{_amount(best.volume)} m³{' a metre' * best.is_endless}"
    strike = "" if best.strike is None else f", strike {best.strike:.0f}°"
    return (
        f"Cover {_metres(best.cover)} m ({_span(one.cover_range)}), "
        f"radius {_metres(best.radius)} m, volume {volume}{strike}."
    )


def _depth(one: Candidate) -> str:
    return "-" if "flat" in one.doubts else _metres(one.best.depth)


def _metres(value: float) -> str:
    return fixed(value, 0 if abs(value) >= 30 else 1)


def _radius(value: float) -> str:
    return fixed(value, 1) if math.isfinite(value) else "any size hides"


def _amount(value: float) -> str:
    """Write two significant digits."""
    if not 0 < value < math.inf:
        return fixed(value, 0)
    digits = 1 - math.floor(math.log10(value))
    return fixed(round(value, digits), max(digits, 0))


def _mass(body: Solution) -> str:
    low, high = sorted(map(abs, body.mass_range))
    ends = f"{_amount(low)}-{_amount(high)}" if math.isfinite(high) else "unbounded"
    return f"{_amount(abs(body.mass))} ({ends}){'/m' * body.is_endless}"


def _span(ends: Range) -> str:
    low, high = map(math.isfinite, ends)
    if low and high:
        return f"{_metres(ends[0])} to {_metres(ends[1])}"
    if low or high:
        return f"over {_metres(ends[0])}" if low else f"under {_metres(ends[1])}"
    return "unbounded"
