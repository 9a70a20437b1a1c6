"""Bauer's methods on a profile: a drawn undisturbed curve, and his test sphere under it."""

import math
from dataclasses import replace

import numpy as np

from fieldgrav._analysis.reduction.regional import separate_section
from fieldgrav._analysis.reduction.sections import Section
from fieldgrav._analysis.voids.candidates import Candidate, Misfits, Trace, candidates_of, doubt
from fieldgrav._analysis.voids.search import Searched, search
from fieldgrav._arrays import Floats
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.settings.depth import parse_window
from fieldgrav_core import G, Interval, Void, fit_trial_sphere

_FEWEST = 3  # stations for a test sphere


def by_method(searched: Searched, said: list[Diagnostic]) -> list[Candidate]:
    """Return the free fit's candidates, or those of Bauer's methods where they are asked for."""
    settings, section, free = searched.settings, searched.section, candidates_of(searched)
    is_drawn, is_sphere = (
        settings.regional in ("tangent", "baseline"),
        settings.depth_method == "bauer",
    )
    if section.is_map and (is_sphere or is_drawn):
        message = "Bauer's methods need a profile: choose a line. The map is fitted."
        said.append(Diagnostic("needs-profile", message, advice="Choose a line"))
        return free
    if is_sphere and len(section.u) >= _FEWEST:
        drawn = _test_spheres(searched, free, said)
    elif is_drawn and searched.found:
        bare = replace(settings, regional="none", window="")
        under = search(bare, _under_curve(searched, said), ())
        drawn = candidates_of(replace(under, is_alone=searched.is_alone))
    else:
        return free
    proved = [one for one in free if one.void.proved]  # a drawn curve overrules no borehole
    unproved = (one for one in drawn if not _twin(one, proved))
    return [*proved, *(_checked(one, _twin(one, free)) for one in unproved)]


def _twin(drawn: Candidate, fitted: list[Candidate]) -> Candidate | None:
    def apart(other: Candidate) -> float:
        return abs(other.around.centre - drawn.around.centre)

    twin = min(fitted, key=apart, default=None)
    return twin if twin and apart(twin) <= drawn.void.depth.value else None


def _checked(drawn: Candidate, twin: Candidate | None) -> Candidate:
    """Judge a candidate found under a drawn curve by the free fit at the same place.

    It takes that curve as exact, so its own interval is too narrow and noise can pass for a low.
    The free fit lends its chances and its doubts, and widens the intervals.
    """

    def hull(own: Interval, other: Interval) -> Interval:
        return Interval(own.value, min(own.low, other.low), max(own.high, other.high))

    if twin is None:
        unknown = replace(drawn.void, probability=math.nan)
        return replace(drawn, void=unknown).doubted(doubt("unconfirmed"))
    void = replace(
        drawn.void,
        probability=twin.void.probability,
        open_chance=twin.void.open_chance,
        thin_chance=twin.void.thin_chance,
        drill_chance=twin.void.drill_chance,
        depth=hull(drawn.void.depth, twin.void.depth),
        cover=hull(drawn.void.cover, twin.void.cover),
    )
    return replace(drawn, void=void).doubted(*twin.doubts)


def _under_curve(searched: Searched, said: list[Diagnostic]) -> Section:
    """Return the stations that count, with the undisturbed curve taken off."""
    settings, section = searched.settings, searched.section
    part = separate_section(settings, section, lambda _: searched.found)
    said += part.diagnostics
    pairs = zip(section.stations, part.residual.tolist(), strict=True)
    residual = replace(section, stations=tuple(replace(s, anomaly=value) for s, value in pairs))
    return residual.within((part.touches,) if part.touches else parse_window(settings.window))


def _test_spheres(
    searched: Searched, free: list[Candidate], said: list[Diagnostic]
) -> list[Candidate]:
    settings = searched.settings
    section = searched.section.within(parse_window(settings.window))
    if settings.shape == "cylinder":
        said.append(Diagnostic("sphere-only", "Bauer's method fits a sphere only.", ("shape",)))
    if settings.regional != "auto":
        section = _under_curve(searched, said)
        profiles = [(section.u, section.anomaly)]
    elif _only_falls(math.copysign(1.0, settings.fill_contrast) * section.anomaly):
        message = "A profile that only falls from its peak is taken as a residual."
        said.append(Diagnostic("taken-as-residual", message))
        profiles = [(section.u, section.anomaly)]
    else:
        profiles = [(one.trace.distance, one.trace.measured) for one in free]
    tried = (_test_sphere(replace(searched, section=section), *profile) for profile in profiles)
    return list({round(one.around.centre, 1): one for one in tried if one}.values())


def _only_falls(height: Floats) -> bool:
    """Tell whether the values only fall from a peak at one end towards zero, as Bauer's do."""
    if len(height) < _FEWEST:
        return False
    steps = np.diff(height if height[0] > height[-1] else height[::-1])
    return bool(height.min() >= 0 and steps.max() <= 0 and height.min() < 0.8 * height.max())


def _test_sphere(searched: Searched, u: Floats, residual: Floats) -> Candidate | None:
    """Fit the test sphere to the residual at the distances `u`, if it has a peak."""
    contrast = searched.settings.fill_contrast
    sign = math.copysign(1.0, contrast)
    if len(np.unique(u)) < _FEWEST or (sign * residual).max() <= 0:
        return None
    sphere = fit_trial_sphere(u, residual, sign)
    shallow, deep, limit = sphere.interval(len(u))
    depths = np.array([sphere.depth, max(shallow, 0), deep])
    volumes = sphere.peak * depths**2 / G / contrast
    radii = np.cbrt(0.75 * volumes / math.pi)
    covers = depths - np.nan_to_num(radii, posinf=0)
    checks = {
        "end": min(sphere.x - u[0], u[-1] - sphere.x) < sphere.depth / 2,
        "unbounded": not (math.isfinite(shallow) and math.isfinite(deep)),
        "surface": covers[0] < 0,
    }
    ends = sphere.x - radii[0], sphere.x + radii[0]
    void = Void(
        probability=math.nan,
        form="room",
        x=sphere.x,
        y=0.0,
        cover=Interval(*np.fmax([covers[0], covers.min(), covers.max()], 0).tolist()),
        depth=Interval(sphere.depth, shallow, deep),
        floor=Interval(*(depths + radii).tolist()),
        volume=Interval(*volumes.tolist()),
        length=2 * radii[0],
        strike=0.0,
        drill_x=sphere.x,
        drill_y=0.0,
        drill_chance=math.nan,
        footprints=(np.c_[ends, [0, 0]],),
        outline=np.c_[ends, [0, 0]],
        gravity=sphere.gravity(searched.section.u),
        peak=sphere.peak,
    )
    flat = np.zeros(len(u))
    around = Trace(sphere.x, ends, u, flat, flat, residual, sphere.gravity(u), sphere.mean_error)
    doubts = tuple(doubt(code) for code, holds in checks.items() if holds)
    return Candidate(void, searched, around, doubts, Misfits(sphere.depths, sphere.squares, limit))
