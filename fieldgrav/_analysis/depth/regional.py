"""The anomaly split into a regional field and a residual."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from fieldgrav._analysis.depth.reduction import Reduction
from fieldgrav._analysis.depth.search import Searched, contrast_of
from fieldgrav._analysis.depth.sections import Section, split_sections
from fieldgrav._survey.settings import Settings
from fieldgrav._survey.settings.depth import parse_baseline, parse_window
from fieldgrav._survey.text import counted
from fieldgrav_core._constants import Floats
from fieldgrav_core._depth.regional import absorbed_share, choose_degree, fit_polynomial
from fieldgrav_core._depth.trial_sphere import tangent_points, undisturbed_curve
from fieldgrav_core._voids.locate import FEWEST

_ABSORBED = 0.55  # the share of a low that the regional may take up without a warning


@dataclass(frozen=True, eq=False)
class Separation:
    """One section's regional field, in mGal at its stations."""

    section: Section
    regional: Floats
    degree: int | None  # None unless it is a polynomial
    reason: str
    errors: tuple[float, ...] = ()  # mGal, by cross-validation, for each degree from 0
    touches: tuple[float, float] | None = None  # the ends of Bauer's tangent
    warnings: tuple[str, ...] = ()

    @property
    def residual(self) -> Floats:
        return self.section.anomaly - self.regional


@dataclass(frozen=True)
class Regional:
    parts: tuple[Separation, ...]
    window: tuple[tuple[float, float], ...] = ()
    warnings: tuple[str, ...] = ()


def separate(
    settings: Settings, reduction: Reduction, searches: Callable[[], Sequence[Searched]]
) -> Regional:
    """Split each profile, or the map, by the survey's `regional` setting.

    `searches` gives each section's bodies. It is slow, and called only if they matter.
    """
    sections, warnings = split_sections(reduction, settings.line)
    parts = tuple(
        separate_section(settings, section, lambda n=number: searches()[n])  # type: ignore[misc]
        for number, section in enumerate(sections)
    )
    warnings += [warning for part in parts for warning in part.warnings]
    if settings.regional == "baseline" and len(parts) > 1:
        warnings.append("One baseline is laid under every line. Choose the line that it is for.")
    return Regional(parts, parse_window(settings.window), (*reduction.warnings, *warnings))


def separate_section(
    settings: Settings, section: Section, searched: Callable[[], Searched]
) -> Separation:
    method = settings.regional
    if method == "none":
        return Separation(section, np.zeros(len(section.u)), None, "No regional is taken off.")
    if method.isdigit():
        return _polynomial(section, int(method), f"Regional: degree {method}, as set.")
    if method == "auto":
        return _automatic(searched())
    points = parse_baseline(settings.baseline)
    if section.is_map:
        lack = f"The {method} needs a profile: choose a line."
    elif method == "baseline" and points:
        return _baseline(section, np.array(points))
    elif method == "baseline":
        lack = "No baseline is set: mark points of the undisturbed curve."
    elif tangent := _tangent(settings, searched()):
        return tangent
    else:
        lack = f"No low on {section.label} to lay a tangent over."
    return _automatic(searched(), f"{lack} A polynomial is used.")


def _automatic(searched: Searched, *warnings: str) -> Separation:
    """Fit a polynomial to what the bodies leave, so that it does not sag into their lows."""
    section, pull = searched.whole, searched.pull
    choice = choose_degree(section.u, section.v, section.anomaly - pull)
    if len(choice.errors) < 2:
        why = f"{counted(len(section.u), 'station')} cannot test a higher one"
    else:
        errors = ", ".join(f"{error * 1000:.1f}" for error in choice.errors)
        why = (
            "the lowest that predicts left-out stations about as well as any "
            f"({errors} µGal rms for degrees 0 to {len(choice.errors) - 1})"
        )
    reason = f"Regional: degree {choice.degree}, {'as ' * (len(choice.errors) < 2)}{why}."
    if not pull.any():
        return _polynomial(section, choice.degree, reason, choice.errors, warnings)
    trend = fit_polynomial(section.u, section.v, section.anomaly - pull, choice.degree)
    reason += " It is fitted together with the bodies that were found."
    return Separation(section, trend, choice.degree, reason, choice.errors, None, warnings)


def _polynomial(
    section: Section,
    degree: int,
    reason: str,
    errors: tuple[float, ...] = (),
    warnings: tuple[str, ...] = (),
) -> Separation:
    data = section.u, section.v, section.anomaly
    terms = math.comb(degree + 1 + section.is_map, degree)
    if degree and len(section.u) <= terms:
        warnings += (f"Degree {degree} meets every station of {section.label}: choose less.",)
    elif (share := absorbed_share(*data, degree)) > _ABSORBED:
        warnings += (
            f"{section.label[0].upper()}{section.label[1:]} covers little more than the anomaly, "
            f"so the regional takes up about {share:.0%} of it. Extend the survey.",
        )
    return Separation(
        section, fit_polynomial(*data, degree), degree, reason, errors, None, warnings
    )


def _baseline(section: Section, points: Floats) -> Separation:
    """Lay a natural spline through the operator's points, and run straight on beyond them."""
    if len(points) == 1:
        curve = np.full(len(section.u), points[0, 1])
    else:
        from scipy.interpolate import CubicSpline

        spline = CubicSpline(*points.T, bc_type="natural")
        inside = np.clip(section.u, points[0, 0], points[-1, 0])
        curve = spline(inside) + spline(inside, 1) * (section.u - inside)
    reason = f"Regional: your baseline, through {counted(len(points), 'point')}."
    return Separation(section, curve, None, reason)


def _tangent(settings: Settings, searched: Searched) -> Separation | None:
    """Lay Bauer's tangent over the clearest low in the window."""
    section, part, found = searched.whole, searched.section, searched.found
    if found is None:
        return None
    sign = math.copysign(1.0, contrast_of(settings))
    if found.voids:
        near, reach = found.voids[0].x, 3 * (found.voids[0].depth.value + found.spacing)
    else:  # nothing stands out, but the operator asked: take the deepest sag under a straight line
        sag = sign * (part.anomaly - fit_polynomial(part.u, part.v, part.anomaly, 1))
        near, reach = part.u[sag.argmax()], math.inf
    u = section.u
    around = np.flatnonzero((np.abs(u - near) <= reach) & (u >= part.u[0]) & (u <= part.u[-1]))
    if len(around) < FEWEST:
        return None
    first, last = around[list(tangent_points(u[around], section.anomaly[around], sign, near))]
    if last - first < 4:
        return None
    curve = undisturbed_curve(u, section.anomaly, sign, first, last)
    reason = f"Regional: Bauer's tangent from {u[first]:.6g} to {u[last]:.6g} m, iterated."
    return Separation(section, curve, None, reason, touches=(float(u[first]), float(u[last])))
