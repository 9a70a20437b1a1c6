"""Bauer's hand methods for a profile, which the user may choose in place of the free fit.

Bauer (1975) draws the undisturbed curve over a low, takes it off, and finds the depth of a test
sphere that best fits the residual. The free fit is the core's search, which estimates the voids and
the regional field together. It runs in any case, and checks each result of the hand methods.
"""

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

#: A test sphere needs so many stations.
_FEWEST_STATIONS = 3
#: A profile is taken as a residual only if it falls below this share of its peak.
_FALLS_TO = 0.8


def candidates_by_method(searched: Searched, diagnostics: list[Diagnostic]) -> list[Candidate]:
    """Return one section's candidates, by the method that the settings choose.

    Whatever the user should be told on the way is appended to `diagnostics`.
    """
    settings, section, free_fit = searched.settings, searched.section, candidates_of(searched)
    wants_drawn_curve = settings.regional in ("tangent", "baseline")
    wants_test_sphere = settings.depth_method == "bauer"
    if section.is_map and (wants_test_sphere or wants_drawn_curve):
        message = "Bauer's methods need a profile: choose a line. The map is fitted."
        diagnostics.append(Diagnostic("needs-profile", message, advice="Choose a line"))
        return free_fit
    if wants_test_sphere and len(section.u) >= _FEWEST_STATIONS:
        by_hand = _test_spheres(searched, free_fit, diagnostics)
    elif wants_drawn_curve and searched.found:
        no_regional = replace(settings, regional="none", window="")
        under_curve = search(no_regional, _residual_section(searched, diagnostics), ())
        by_hand = candidates_of(replace(under_curve, is_alone=searched.is_alone))
    else:
        return free_fit
    proved = [one for one in free_fit if one.void.proved]  # a drawn curve overrules no borehole
    unproved = (one for one in by_hand if not _at_same_place(one, proved))
    return [*proved, *(_checked(one, _at_same_place(one, free_fit)) for one in unproved)]


def _at_same_place(candidate: Candidate, others: list[Candidate]) -> Candidate | None:
    """Return the nearest of `others`, if it is no further off than the candidate is deep."""

    def distance(other: Candidate) -> float:
        return abs(other.around.centre - candidate.around.centre)

    nearest = min(others, key=distance, default=None)
    return nearest if nearest and distance(nearest) <= candidate.void.depth.value else None


def _checked(by_hand: Candidate, free_fit: Candidate | None) -> Candidate:
    """Check a candidate of a hand method against that of the free fit at the same place.

    A hand method takes the undisturbed curve as exact, so its intervals are too narrow and noise
    can pass for a low. It therefore takes the free fit's chances and doubts, and its intervals are
    widened to hold the free fit's. If the free fit found nothing there, it is unconfirmed.
    """

    def widened(own: Interval, other: Interval) -> Interval:
        return Interval(own.value, min(own.low, other.low), max(own.high, other.high))

    if free_fit is None:
        void = replace(by_hand.void, probability=math.nan)
        return replace(by_hand, void=void).doubted(doubt("unconfirmed"))
    void = replace(
        by_hand.void,
        probability=free_fit.void.probability,
        open_chance=free_fit.void.open_chance,
        thin_chance=free_fit.void.thin_chance,
        drill_chance=free_fit.void.drill_chance,
        depth=widened(by_hand.void.depth, free_fit.void.depth),
        cover=widened(by_hand.void.cover, free_fit.void.cover),
        drill_cover=widened(by_hand.void.drill_cover, free_fit.void.drill_cover),
        thinner_beyond=free_fit.void.thinner_beyond,
    )
    return replace(by_hand, void=void).doubted(*free_fit.doubts)


def _residual_section(searched: Searched, diagnostics: list[Diagnostic]) -> Section:
    """Take the undisturbed curve off. Keep the stations under the tangent, or in the window."""
    settings, section = searched.settings, searched.section
    separation = separate_section(settings, section, lambda _: searched.found)
    diagnostics += separation.diagnostics
    stations = tuple(
        replace(station, anomaly=residual)
        for station, residual in zip(section.stations, separation.residual.tolist(), strict=True)
    )
    window = (separation.touches,) if separation.touches else parse_window(settings.window)
    return replace(section, stations=stations).within(window)


def _test_spheres(
    searched: Searched, free_fit: list[Candidate], diagnostics: list[Diagnostic]
) -> list[Candidate]:
    """Fit a test sphere to each residual profile.

    The profile is what the chosen regional field leaves. If none is chosen, it is the anomaly
    itself where that looks like a residual, and otherwise the trace of each void of the free fit.
    """
    settings = searched.settings
    section = searched.section.within(parse_window(settings.window))
    if settings.shape == "cylinder":
        message = "Bauer's method fits a sphere only."
        diagnostics.append(Diagnostic("sphere-only", message, ("shape",)))
    if settings.regional != "auto":
        section = _residual_section(searched, diagnostics)
        profiles = [(section.u, section.anomaly)]
    elif _only_falls(math.copysign(1.0, settings.fill_contrast) * section.anomaly):
        message = "A profile that only falls from its peak is taken as a residual."
        diagnostics.append(Diagnostic("taken-as-residual", message))
        profiles = [(section.u, section.anomaly)]
    else:
        profiles = [(one.trace.distance, one.trace.measured) for one in free_fit]
    spheres = (_test_sphere(replace(searched, section=section), *profile) for profile in profiles)
    one_for_each_place = {round(sphere.around.centre, 1): sphere for sphere in spheres if sphere}
    return list(one_for_each_place.values())


def _only_falls(values: Floats) -> bool:
    """Tell whether the values only fall from a peak at one end towards zero, as Bauer's do."""
    if len(values) < _FEWEST_STATIONS:
        return False
    steps = np.diff(values if values[0] > values[-1] else values[::-1])
    never_rises = steps.max() <= 0
    return bool(never_rises and 0 <= values.min() < _FALLS_TO * values.max())


def _test_sphere(searched: Searched, distance: Floats, residual: Floats) -> Candidate | None:
    """Fit the test sphere to a residual in mGal, at distances in m. Return None if it has no peak.

    A sphere at the depth T whose effect peaks at Δg has the volume Δg T² / (G Δρ) (Bauer's L.5).
    """
    contrast = searched.settings.fill_contrast
    sign = math.copysign(1.0, contrast)
    if len(np.unique(distance)) < _FEWEST_STATIONS or (sign * residual).max() <= 0:
        return None
    sphere = fit_trial_sphere(distance, residual, sign)
    shallow, deep, limit = sphere.interval(len(distance))
    # Each of these arrays holds the best fit, the shallowest sphere and the deepest.
    depths = np.array([sphere.depth, max(shallow, 0), deep])
    volumes = sphere.peak * depths**2 / G / contrast
    radii = np.cbrt(0.75 * volumes / math.pi)
    covers = depths - np.nan_to_num(radii, posinf=0)
    ends = sphere.x - radii[0], sphere.x + radii[0]
    cover = Interval(*np.fmax([covers[0], covers.min(), covers.max()], 0).tolist())
    void = Void(
        probability=math.nan,
        form="room",
        x=sphere.x,
        y=0.0,
        cover=cover,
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
        thinnest_x=sphere.x,
        thinnest_y=0.0,
        drill_cover=cover,
    )
    around = Trace(
        centre=sphere.x,
        ends=ends,
        distance=distance,
        aside=np.zeros(len(distance)),
        ground=np.zeros(len(distance)),
        measured=residual,
        model=sphere.gravity(distance),
        rms=sphere.mean_error,
    )
    applies = {
        "end": min(sphere.x - distance[0], distance[-1] - sphere.x) < sphere.depth / 2,
        "unbounded": not (math.isfinite(shallow) and math.isfinite(deep)),
        "surface": covers[0] < 0,
    }
    return Candidate(
        void=void,
        searched=searched,
        around=around,
        doubts=tuple(doubt(code) for code in applies if applies[code]),
        misfits=Misfits(depths=sphere.depths, squares=sphere.squares, limit=limit),
    )
