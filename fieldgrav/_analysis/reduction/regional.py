"""The anomaly split into a regional field and a residual."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fieldgrav._analysis.reduction.anomaly import Reduction
from fieldgrav._analysis.reduction.sections import Section, Sections
from fieldgrav._arrays import Floats
from fieldgrav._survey.diagnostics import Diagnosed, Diagnostic
from fieldgrav._survey.settings import Settings
from fieldgrav._survey.settings.depth import parse_baseline, parse_window
from fieldgrav._survey.text import counted
from fieldgrav_core import Voids, fewest_stations, fit_regional, fit_tangent

#: The share of a low that a polynomial may take up without a warning.
_MOST_ABSORBED = 0.55
#: Bauer's tangent touches the curve within so many depths of the void, each plus one spacing.
_TANGENT_REACH = 3


@dataclass(frozen=True, eq=False, kw_only=True)
class Separation(Diagnosed):
    """One section's regional field, in mGal at its stations."""

    section: Section
    regional: Floats
    degree: int | None  # None unless it is a polynomial
    reason: str  # a sentence that says how it was chosen
    errors: tuple[float, ...] = ()  # mGal rms by cross-validation, for each degree from 0
    touches: tuple[float, float] | None = None  # m along the line; the ends of Bauer's tangent

    @property
    def residual(self) -> Floats:
        """The anomaly less the regional field, in mGal."""
        return self.section.anomaly - self.regional


@dataclass(frozen=True)
class Regional(Diagnosed):
    """The regional field of each section of a survey."""

    reduction: Reduction
    parts: tuple[Separation, ...]
    window: tuple[tuple[float, float], ...] = ()  # m; the search window's range on each axis


def separate(
    settings: Settings,
    reduction: Reduction,
    sections: Sections,
    voids_of: Callable[[Section], Voids | None],
) -> Regional:
    """Split each profile, or the map, by the survey's `regional` setting.

    `voids_of` searches a section for voids. It is slow, and called only where the method needs it.
    """
    parts = tuple(separate_section(settings, section, voids_of) for section in sections.each)
    diagnostics = [one for step in (reduction, sections, *parts) for one in step.diagnostics]
    if settings.regional == "baseline" and len(parts) > 1:
        message = "One baseline is laid under every line. Choose the line that it is for."
        diagnostics.append(Diagnostic("shared-baseline", message, ("baseline",), "Choose a line"))
    return Regional(reduction, parts, parse_window(settings.window), diagnostics=tuple(diagnostics))


def separate_section(
    settings: Settings, section: Section, voids_of: Callable[[Section], Voids | None]
) -> Separation:
    """Split one section. Where a drawn curve cannot be laid, warn and fit a polynomial."""
    method = settings.regional
    if method == "none":
        zeros, reason = np.zeros(len(section.u)), "No regional is taken off."
        return Separation(section=section, regional=zeros, degree=None, reason=reason)
    if method.isdigit():
        return _polynomial(section, int(method), f"Regional: degree {method}, as set.")
    if method == "auto":
        return _automatic(section, voids_of(section))
    points = parse_baseline(settings.baseline)
    if section.is_map:
        obstacle = f"The {method} needs a profile: choose a line."
    elif method == "baseline" and points:
        return _baseline(section, np.array(points))
    elif method == "baseline":
        obstacle = "No baseline is set: mark points of the undisturbed curve."
    elif tangent := _tangent(settings, section, voids_of(section)):
        return tangent
    else:
        obstacle = f"No low on {section.label} to lay a tangent over."
    warning = Diagnostic("no-curve", f"{obstacle} A polynomial is used.", ("regional",))
    return _automatic(section, voids_of(section), warning)


def _automatic(section: Section, found: Voids | None, *warnings: Diagnostic) -> Separation:
    """Fit a polynomial whose degree is chosen by cross-validation.

    The bodies that were `found` are taken off first, so that it does not sag into their lows.
    """
    bodies = found.gravity if found else np.zeros(len(section.u))
    choice = fit_regional(section.u, section.anomaly - bodies, y=section.v)
    if len(choice.errors) < 2:
        why = f"as {counted(len(section.u), 'station')} cannot test a higher one"
    else:
        errors = ", ".join(f"{error * 1000:.1f}" for error in choice.errors)
        why = (
            "the lowest that predicts left-out stations about as well as any "
            f"({errors} µGal rms for degrees 0 to {len(choice.errors) - 1})"
        )
    reason = f"Regional: degree {choice.degree}, {why}."
    if not bodies.any():
        return _polynomial(section, choice.degree, reason, choice.errors, warnings)
    reason += " It is fitted together with the bodies that were found."
    return Separation(
        section=section,
        regional=choice.values,
        degree=choice.degree,
        reason=reason,
        errors=choice.errors,
        diagnostics=warnings,
    )


def _polynomial(
    section: Section,
    degree: int,
    reason: str,
    errors: tuple[float, ...] = (),
    warnings: tuple[Diagnostic, ...] = (),
) -> Separation:
    """Fit a polynomial to the anomaly, and warn if it takes up the anomaly itself."""
    fit = fit_regional(section.u, section.anomaly, y=section.v, degree=degree)
    coefficients = math.comb(degree + (2 if section.is_map else 1), degree)
    if degree and len(section.u) <= coefficients:
        message = f"Degree {degree} meets every station of {section.label}: choose less."
        warnings += (
            Diagnostic("degree-too-high", message, ("regional",), "Choose a lower degree"),
        )
    elif (share := fit.absorbed) > _MOST_ABSORBED:
        message = (
            f"{section.label[0].upper()}{section.label[1:]} covers little more than the anomaly, "
            f"so the regional takes up about {share:.0%} of it. Extend the survey."
        )
        warnings += (Diagnostic("small-area", message, advice="Extend the survey"),)
    return Separation(
        section=section,
        regional=fit.values,
        degree=degree,
        reason=reason,
        errors=errors,
        diagnostics=warnings,
    )


def _baseline(section: Section, points: Floats) -> Separation:
    """Lay a natural spline through the operator's points, and run straight on beyond them.

    `points` has rows of a distance in m and an anomaly in mGal.
    """
    if len(points) == 1:
        curve = np.full(len(section.u), points[0, 1])
    else:
        from scipy.interpolate import CubicSpline

        spline = CubicSpline(*points.T, bc_type="natural")
        inside = np.clip(section.u, points[0, 0], points[-1, 0])
        curve = spline(inside) + spline(inside, 1) * (section.u - inside)
    reason = f"Regional: your baseline, through {counted(len(points), 'point')}."
    return Separation(section=section, regional=curve, degree=None, reason=reason)


def _tangent(settings: Settings, section: Section, found: Voids | None) -> Separation | None:
    """Lay Bauer's tangent over the likeliest low in the window, or return None if there is none."""
    part = section.within(parse_window(settings.window))
    if found is None or len(part.u) < fewest_stations():
        return None
    sign = math.copysign(1.0, settings.fill_contrast)
    if found.voids:
        likeliest = found.voids[0]
        near, reach = likeliest.x, _TANGENT_REACH * (likeliest.depth.value + found.spacing)
    else:  # nothing stands out, but the operator asked: take the deepest sag under a straight line
        sag = sign * (part.anomaly - fit_regional(part.u, part.anomaly, degree=1).values)
        near, reach = part.u[sag.argmax()], math.inf
    within = max(near - reach, part.u[0]), min(near + reach, part.u[-1])
    if len(section.within((within,)).u) < fewest_stations():
        return None
    if (tangent := fit_tangent(section.u, section.anomaly, sign, near, within=within)) is None:
        return None
    curve, ends = tangent
    reason = f"Regional: Bauer's tangent from {ends[0]:.6g} to {ends[1]:.6g} m, iterated."
    return Separation(section=section, regional=curve, degree=None, reason=reason, touches=ends)
