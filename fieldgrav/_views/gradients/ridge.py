"""The buried step or ridge as pages and as a result."""

import math

import numpy as np

from fieldgrav._analysis.gradients.profile import GradientProfile
from fieldgrav._analysis.gradients.ridge import Ridge, RidgeFit
from fieldgrav._arrays import Measurement
from fieldgrav._survey.numbers import fixed
from fieldgrav._survey.text import listed
from fieldgrav._views.common.columns import Column, Result, Rows, record
from fieldgrav._views.common.pages import Page, Plot, Series
from fieldgrav_core import Slope, steps_gradient

_TITLES = {"step": "Step", "ridge": "Ridge", "stepped": "Stepped ridge"}
LANDMARKS = (
    Column("crest_m", "crest"),
    Column("trough_m", "trough"),
    Column("steepest_m", "steepest"),
)


def _depth(index: int, label: str) -> tuple[Column, Column]:
    """Return the columns of one of the depths t₁, t₂ and t₃, counted from 0, and of its sigma."""
    name, shown = f"t{index + 1}", lambda fit: _written(fit.depths[index])
    return (
        Column(f"{name}_m", lambda fit: fit.depths[index].value, label, "m", text=shown),
        Column(f"{name}_sigma_m", lambda fit: fit.depths[index].sigma),
    )


_DEPTHS = (
    Column("contrast", label="Contrast", unit="g/cm³", text=lambda fit: f"{fit.contrast:.3g}"),
    *_depth(0, "Top"),
    *_depth(1, "Floor, low x"),
    *_depth(2, "Floor, high x"),
    Column("t2_over_t1", lambda fit: fit.ratios["t2"].value if "t2" in fit.ratios else None),
    Column("t3_over_t1", lambda fit: fit.ratios["t3"].value if "t3" in fit.ratios else None),
)
#: A row is an isogam's x, the depth there, and whether the recursion holds at that depth.
_SLOPE = (
    Column("x", lambda row: row[0], "Isogam at", "m", 1),
    Column("depth_m", lambda row: row[1], "Depth", "m", 1),
    Column("valid", lambda row: row[2], "Within limit", text=lambda row: "yes" if row[2] else "NO"),
)


def ridge_result(result: Ridge) -> Result:
    fit, fitted = result.fit, dict[str, object]()
    if fit:
        fitted = record(_DEPTHS, fit) | {
            "model": fit.model,
            "edges_m": fit.steps.edges.tolist(),
            "edges_sigma_m": None if fit.held else fit.steps.edge_sigma.tolist(),
            "rms_e": _rms(fit, result.profile),
        }
    data = fitted | {
        "azimuth_deg": result.profile.azimuth,
        **record(LANDMARKS, result.profile.landmarks),
        "contrasts": Rows(_DEPTHS, result.over_contrasts),
        "slope": _slope_rows(result.slope),
    }
    return Result(
        lambda: data,
        lambda: [page for page in ridge_pages(result) if page.body],
        result.diagnostics,
    )


def _slope_rows(slope: Slope | None) -> Rows:
    columns = (slope.x.tolist(), slope.depth.tolist(), slope.valid.tolist()) if slope else ()
    return Rows(_SLOPE, list(zip(*columns, strict=True)))


def ridge_pages(result: Ridge) -> list[Page]:
    profile, fit = result.profile, result.fit
    if not profile.stations:
        return [Page("Ridge", result.diagnostics)]
    if fit is None or result.error:
        lines = *filter(None, [result.error]), *landmark_lines(profile)
        return [Page("Gradients", lines, _gradient_plot(profile, None))]
    verdict = (_verdict(fit), *filter(None, [result.caveat]))
    notes = result.warnings[:1] or (_edges_line(fit, profile),)
    pages = [
        Page(
            "Gradients", (*verdict, *notes, *landmark_lines(profile)), _gradient_plot(profile, fit)
        )
    ]
    if not fit.unscaled:
        lines = (*verdict, _edges_line(fit, profile))
        pages.append(Page("Section", lines, _section(profile, fit)))
    return [*pages, _contrasts_page(result), _slope_page(result.slope)]


def landmark_marks(profile: GradientProfile) -> tuple[tuple[float, str], ...]:
    """Return the crest, the trough and the steepest gradient as marks for a plot."""
    found = profile.landmarks
    marks = (found.crest, "crest"), (found.trough, "trough"), (found.steepest, "steepest")
    return tuple((x, label) for x, label in marks if x is not None)


def landmark_lines(profile: GradientProfile) -> tuple[str, ...]:
    """Say where the crest, the trough and the steepest gradient lie."""
    digits = 0 if np.ptp(profile.x) > 300 else 1
    parts = [f"{label} at {fixed(x, digits)} m" for x, label in landmark_marks(profile)]
    if not parts:
        return ("No gradient stands out of the noise.",)
    steepest = fixed(profile.landmarks.steepest_gradient, 0, True)
    return (f"{', '.join(parts).capitalize()} ({steepest} E).",)


def _written(estimate: Measurement) -> str:
    """Write a value to the second digit of its sigma."""
    if not math.isfinite(estimate.value):
        return "-"
    digits = min(2, 1 - math.floor(math.log10(max(estimate.sigma, 1e-3))))
    value, sigma = round(estimate.value, digits), round(estimate.sigma, digits)
    return f"{fixed(value, max(digits, 0))} ± {fixed(sigma, max(digits, 0))}"


def _verdict(fit: RidgeFit) -> str:
    """State the fitted depths. A step has only one floor, on the side to which it falls."""
    if fit.unscaled:
        return f"{_TITLES[fit.model]}: depth unresolved."
    top, low, high = (
        f"{_written(depth)} m" if math.isfinite(depth.value) else "unresolved"
        for depth in fit.depths
    )
    if fit.model != "step":
        return f"{_TITLES[fit.model]}: top {top} deep, floors {low} and {high}."
    falls = fit.steps.levels[1] > fit.steps.levels[0]
    side = "high" if falls else "low"
    return f"Step: top {top} deep, floor {high if falls else low} on the {side}-x side."


def _rms(fit: RidgeFit, profile: GradientProfile) -> float:
    """Return the rms of the fitted gradients less the measured ones, in Eötvös."""
    model = steps_gradient(profile.x, fit.steps.edges, fit.steps.levels, fit.contrast)
    return float(np.sqrt(np.mean((model - profile.gradient) ** 2)))


def _edges_line(fit: RidgeFit, profile: GradientProfile) -> str:
    """State the contrast, where the body's edges lie, and the misfit."""
    steps = fit.steps
    pairs = zip(steps.edges.tolist(), steps.edge_sigma.tolist(), strict=True)
    edges = [
        f"{edge:z.8g}" if fit.held else _written(Measurement(edge, sigma)) for edge, sigma in pairs
    ]
    check = f"misfit {_rms(fit, profile):.1f} E" if steps.spare > 0 else "no spare gradient"
    noun = "edge" if len(edges) == 1 else "edges"
    where = f"{noun} {'held at' if fit.held else 'at'} {listed(edges)} m"
    return f"Contrast {fit.contrast:g} g/cm³, {where}; {check}."


def _plot_limits(profile: GradientProfile, fit: RidgeFit) -> tuple[float, float]:
    """Return the distances in m between which a plot shows all stations and edges."""
    ends = np.concatenate([profile.x, fit.steps.edges])
    margin = 0.15 * np.ptp(ends) or 1.0
    return float(ends.min() - margin), float(ends.max() + margin)


def _distance_label(profile: GradientProfile) -> str:
    return (
        "Distance, m" if profile.azimuth is None else f"Distance towards {profile.azimuth:.0f}°, m"
    )


def _gradient_plot(profile: GradientProfile, fit: RidgeFit | None) -> Plot:
    x, gradient, sigma = profile.x.tolist(), profile.gradient.tolist(), profile.sigma.tolist()
    series = [Series("measured", x, gradient, sigma=sigma)]
    if fit:
        dense = np.union1d(np.linspace(*_plot_limits(profile, fit), 240), fit.steps.edges)
        model = steps_gradient(dense, fit.steps.edges, fit.steps.levels, fit.contrast)
        series.insert(0, Series(fit.model, dense.tolist(), model.tolist(), "line", "model"))
    return Plot(_distance_label(profile), "Gradient, E", tuple(series), landmark_marks(profile))


def _section(profile: GradientProfile, fit: RidgeFit) -> Plot:
    """Draw the top of the fitted body under the stations, to true scale."""
    left, right = _plot_limits(profile, fit)
    x = [left, *np.repeat(fit.steps.edges, 2).tolist(), right]
    series = (
        Series("", (left, right), (0.0, 0.0), "line", "faint"),
        Series("body", x, np.repeat(-fit.steps.levels, 2).tolist(), "line", "model"),
        Series("stations", profile.x.tolist(), [0.0] * len(profile.x)),
    )
    return Plot(_distance_label(profile), "Height, m", series, true_scale=True)


def _contrasts_page(result: Ridge) -> Page:
    misfit = Column("_rms", lambda fit: _rms(fit, result.profile), "Misfit", "E", 1)
    lines = ("Depths trade off against the contrast. Their sigmas hold for a known contrast.",)
    return Page("Contrasts", lines, Rows((*_DEPTHS, misfit), result.over_contrasts).table())


def _slope_page(slope: Slope | None) -> Page:
    if slope is None:
        return Page("Slope", ("Set a slope start depth to follow a gentle slope from it.",))
    lines = (
        f"Slope recursion: {slope.valid.sum()} of {len(slope.x)} depths are within its limit.",
        f"It holds to about {slope.limit:g} m deep, and under half the isogams' spacing.",
        f"A rough guide only: the depths change with the interval, here {slope.interval:.3g} mGal.",
    )
    return Page("Slope", lines, _slope_rows(slope).table())
